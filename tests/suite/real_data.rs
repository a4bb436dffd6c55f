//! Known answers on the public data sets, computed with one LAPACK SVD for each candidate.

use vanishing_ideal::{Abm, Candidates, Normalization, TermOrder};

use crate::datasets::{load, reversed, scaled};

#[test]
#[ignore = "needs VANISHING_DATA"]
fn gradient_weighted_border_fits_have_the_known_counts() {
    let rows = [
        (load("so3.csv"), Abm::new(1e-8).max_degree(2), 35, vec![0, 0, 20], true),
        (load("so3.csv"), Abm::new(1e-8).max_degree(3), 84, vec![0, 0, 20, 76], true),
        (load("cyclooctane.csv"), Abm::new(1e-3).max_degree(2), 61, vec![0, 6, 237], false),
        (scaled("htru2.csv"), Abm::new(1e-3), 40, vec![0, 0, 12, 96, 45, 8], false),
        (scaled("skin.txt"), Abm::new(1e-3), 38, vec![0, 0, 0, 0, 0, 18, 7], true),
    ];
    for (points, settings, order_terms, counts, ideal) in rows {
        let basis = settings.fit(&points).unwrap();
        assert_eq!(
            (basis.order_terms().len(), basis.counts_by_degree(), basis.is_order_ideal()),
            (order_terms, counts, ideal)
        );
        for (g, values) in
            basis.polynomials().iter().zip(basis.evaluate(&points).unwrap().column_iter())
        {
            approx::assert_relative_eq!(
                values.norm(),
                g.residual(),
                epsilon = 1e-12,
                max_relative = 1e-8
            );
        }
    }
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn coefficient_corner_fits_have_the_known_counts() {
    for (name, order_terms, counts) in
        [("htru2.csv", 57, vec![0, 0, 5, 70, 12]), ("skin.txt", 36, vec![0, 0, 0, 0, 0, 20])]
    {
        let points = reversed(&scaled(name));
        let settings = Abm::new((1e-7 * points.nrows() as f64).sqrt())
            .normalization(Normalization::Coefficient)
            .order(TermOrder::GrLex)
            .candidates(Candidates::Corners);
        let basis = settings.fit(&points).unwrap();
        assert_eq!((basis.order_terms().len(), basis.counts_by_degree()), (order_terms, counts));
    }
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn crowded_residuals_agree_with_the_textbook_solver() {
    let points = scaled("htru2.csv");
    let expected = crate::textbook::fit(&points, 1e-3, 5).polynomials;
    assert_eq!(
        crate::oracle_cases::disagreement(
            &points,
            &Abm::new(1e-3).fit(&points).unwrap(),
            &expected
        ),
        None
    );
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn rotations_give_twenty_short_quadrics_with_or_without_noise() {
    for noise in [0.0, 0.01] {
        let found =
            vanishing_ideal::discover(crate::varieties::noisy(&load("so3.csv"), noise, 0)).unwrap();
        assert_eq!(found.equations().len(), 20, "{}", found.report());
        assert!(noise > 0.0 || found.dimension() == Some(3));
        assert!(found.equations().iter().all(|g| g.degree() == 2 && g.coefficients().len() <= 7));
        let values = found.evaluate(load("so3.csv")).unwrap();
        assert!(values.amax() < noise + 1e-12);
    }
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn cyclooctane_has_six_linear_equations_and_sixteen_distances() {
    let found = vanishing_ideal::discover(load("cyclooctane.csv")).unwrap();
    let degrees = Vec::from_iter(found.equations().iter().map(|g| g.degree()));
    assert_eq!(degrees, [&[1; 6][..], &[2; 16]].concat());
    assert!(found.equations().iter().all(|g| g.rms_distance() < 1e-4));
    // Each is the squared distance from an atom to the next or the next but one.
    let mut pairs = Vec::from_iter(found.equations()[6..].iter().map(|g| {
        assert_eq!(g.terms().count(), 10, "{g}");
        let atoms =
            g.terms().flat_map(|t| (0..24).filter(|&k| t.exponents()[k] > 0).map(|k| k / 3));
        Vec::from_iter(std::collections::BTreeSet::from_iter(atoms))
    }));
    pairs.sort();
    let all = (0..8).flat_map(|i| (i + 1..8).map(move |j| vec![i, j]));
    assert_eq!(pairs, Vec::from_iter(all.filter(|p| [1, 2, 6, 7].contains(&(p[1] - p[0])))));
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn orthogonality_has_the_normal_form_zero_on_rotations() {
    let points = load("so3.csv");
    let basis = Abm::new(1e-8).candidates(Candidates::Corners).max_degree(2).fit(&points).unwrap();
    let prebasis = basis.prebasis(&points).unwrap();
    for (i, j) in (0..9).map(|entry| (entry / 3, entry % 3)) {
        let product = |k: usize| {
            std::array::from_fn(|v| u32::from(v == 3 * k + i) + u32::from(v == 3 * k + j))
        };
        let terms =
            [(product(0), 1.0), (product(1), 1.0), (product(2), 1.0), ([0; 9], -f64::from(i == j))];
        let form = prebasis.normal_form(&crate::common::polynomial(&terms)).unwrap();
        assert!(form.coefficients().iter().copied().fold(0.0, f64::hypot) < 1e-8);
    }
}
