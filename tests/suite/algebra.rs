//! Prebases, normal forms, multiplication matrices and zeros.

use approx::assert_relative_eq;
use proptest::prelude::*;
use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Abm, Candidates, Error, Normalization, Prebasis, Term};

use crate::common::{NORMALIZATIONS, circle, gaussian, polynomial, seeded};

fn prebasis(settings: Abm, points: &DMatrix<f64>) -> Prebasis {
    settings.candidates(Candidates::Corners).fit(points).unwrap().prebasis(points).unwrap()
}

/// The largest distance from one of `points` to the nearest zero, all of which must be real.
fn miss(prebasis: &Prebasis, points: &DMatrix<f64>) -> f64 {
    let zeros = Vec::from_iter(
        prebasis.zeros().unwrap().iter().map(|z| DVector::from_vec(z.real().unwrap())),
    );
    assert_eq!(zeros.len(), points.nrows());
    let nearest =
        |i| zeros.iter().map(|z| (z - points.row(i).transpose()).norm()).fold(f64::MAX, f64::min);
    (0..points.nrows()).map(nearest).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exact_matrices_commute_and_their_zeros_are_the_points(
        cells in prop::sample::subsequence(Vec::from_iter(0..25usize), 1..=20),
        variables in 2..4usize,
        jitter in prop::sample::select(&[0.0, 0.05][..]),
        seed in any::<u64>(),
        normalization in prop::sample::select(&NORMALIZATIONS),
        center in any::<bool>(),
    ) {
        let side: usize = if variables == 2 { 5 } else { 3 };
        let grid = |i: usize, k: usize| (cells[i] / side.pow(k as u32) % side) as f64 / 2.0 - 1.0;
        let points = DMatrix::from_fn(cells.len(), variables, grid) + gaussian(cells.len(), variables, seed) * jitter;
        let prebasis = prebasis(Abm::new(0.0).normalization(normalization).center(center), &points);
        prop_assert!(prebasis.commutation_error().unwrap() < 1e-8);
        prop_assert!(miss(&prebasis, &points) < 1e-8);
        for (k, matrix) in prebasis.multiplication_matrices().unwrap().iter().enumerate() {
            prop_assert!((matrix.trace() - points.column(k).sum()).abs() < 1e-8);
        }
    }
}

#[test]
fn the_zeros_of_three_clusters_are_their_centres() {
    let centres = DMatrix::from_row_slice(3, 2, &[0.0, 0.0, 1.0, 0.2, 0.3, 1.0]);
    let points = DMatrix::from_fn(300, 2, |i, k| centres[(i % 3, k)]) + gaussian(300, 2, 0) * 0.003;
    let prebasis = prebasis(Abm::new(0.03), &points);
    assert!(miss(&prebasis, &centres) < 0.002);
    assert!((1e-9..0.01).contains(&prebasis.commutation_error().unwrap()));
}

#[test]
fn zeros_are_found_in_any_unit() {
    for scale in [1e-12, 1e12] {
        let points = gaussian(9, 2, 0) * scale;
        assert!(miss(&prebasis(Abm::new(0.0), &points), &points) < 1e-8 * scale);
    }
}

#[cfg(feature = "serde")]
#[test]
fn complex_zeros_are_marked() {
    let json = r#"{"format": 1, "variables": ["x"], "center": [0], "order": "grevlex",
        "normalization": "coefficient", "candidates": "border", "tolerance": 9, "tolerance_range": [0, null],
        "order_terms": [[0], [1]], "polynomials": [{"leading_term": [2], "residual": 0, "coefficients": [4, 0, 1]}]}"#;
    let model = vanishing_ideal::Model::from_json(json).unwrap();
    let zeros = model.basis().unwrap().prebasis([[1], [-1]]).unwrap().zeros().unwrap();
    assert!(zeros.iter().all(|zero| zero.real().is_none()));
    let [a, b] = [0, 1].map(|i| zeros[i].coordinates()[0]);
    assert_relative_eq!(a.im * b.im, -4.0, epsilon = 1e-12);
    assert_relative_eq!(a.im + b.im + a.re.abs() + b.re.abs(), 0.0, epsilon = 1e-12);
}

#[test]
fn the_prebasis_has_every_border_term_with_its_true_residual() {
    let points = circle(100, 0.01, 0);
    for normalization in NORMALIZATIONS {
        let eps = if normalization == Normalization::Coefficient { 0.3 } else { 0.03 };
        let prebasis = prebasis(Abm::new(eps).normalization(normalization).max_degree(4), &points);
        // The order terms are 1, and yᵈ and xyᵈ⁻¹ for each degree d.
        let leading =
            Vec::from_iter(prebasis.polynomials().iter().map(|g| g.leading_term().to_string()));
        assert_eq!(leading, ["x^2", "x^2*y", "x^2*y^2"]);
        for g in prebasis.polynomials() {
            assert_relative_eq!(g.norm(normalization, &points).unwrap(), 1.0, epsilon = 1e-10);
            assert_relative_eq!(
                g.evaluate(&points).unwrap().norm(),
                g.residual(),
                max_relative = 1e-9
            );
        }
    }
}

#[test]
fn a_residual_above_the_tolerance_is_reported() {
    // x is about ±0.01, so ‖x(X)‖ = 0.1. But y is ±100, and no order term explains x·y = ±1.
    let sign = |bit: usize| 1.0 - 2.0 * (bit % 2) as f64;
    let points = DMatrix::from_fn(100, 2, |i, k| [0.01 * sign(i), 100.0 * sign(i / 2)][k]);
    let prebasis = prebasis(Abm::new(0.2).normalization(Normalization::Coefficient), &points);
    let xy =
        prebasis.polynomials().iter().find(|g| *g.leading_term() == Term::new([1, 1])).unwrap();
    assert_relative_eq!(xy.residual(), 10.0, epsilon = 1e-9);
}

#[test]
fn the_normal_form_on_a_circle_replaces_x_squared() {
    let points = circle(40, 0.0, 0);
    let prebasis = prebasis(Abm::new(1e-9).max_degree(4), &points);
    let form = prebasis.normal_form(&polynomial(&[([4, 0], 1.0), ([3, 0], 2.0)])).unwrap();
    // (1 − y²)² + 2x(1 − y²)
    let expected =
        polynomial(&[([0, 4], 1.0), ([0, 2], -2.0), ([0, 0], 1.0), ([1, 0], 2.0), ([1, 2], -2.0)]);
    for term in form.terms().chain(expected.terms()) {
        assert_relative_eq!(form.coefficient(term), expected.coefficient(term), epsilon = 1e-12);
    }
    let cut_off = Error::CutOff { needed: 5, fitted: 4 };
    assert_eq!(prebasis.normal_form(&polynomial(&[([5, 0], 1.0)])), Err(cut_off.clone()));
    assert_eq!(prebasis.zeros(), Err(cut_off));
}

#[test]
fn a_normal_form_of_any_degree_agrees_on_the_points() {
    let points = gaussian(7, 2, 0).add_scalar(1.0);
    let g = polynomial(&[([5, 3], 1.0), ([0, 1], -2.0)]);
    let form = prebasis(Abm::new(0.0).center(true), &points).normal_form(&g).unwrap();
    assert!(form.degree() == 3 && form.coefficients().len() == 7);
    assert_relative_eq!(
        form.evaluate(&points).unwrap(),
        g.evaluate(&points).unwrap(),
        epsilon = 1e-8
    );
}

#[test]
fn without_an_order_ideal_the_error_names_the_cure() {
    let points = [[-5.9, -0.2], [-4.3, 0.5], [2.7, 0.8], [-2.6, 0.3]];
    let error = Abm::new(0.2).fit(points).unwrap().prebasis(points).unwrap_err();
    assert_eq!(error, Error::NoOrderIdeal { term: Term::new([1, 1]), divisor: Term::new([1, 0]) });
    assert!(error.to_string().contains("Candidates::Corners"));
}

#[test]
fn zeros_far_from_the_origin_are_right_or_refused() {
    let line = |count: usize| DMatrix::from_fn(count, 1, |i, _| i as f64 + 1.0);
    let grid = DMatrix::from_fn(100, 2, |i, k| [i / 10, i % 10][k] as f64);
    for points in [grid, line(17)] {
        let [plain, centred] = [false, true]
            .map(|center| miss(&prebasis(Abm::new(0.0).center(center), &points), &points));
        assert!(plain < 1e-5, "{plain}, and {centred} if centred");
    }
    for count in [25, 60] {
        let prebasis = prebasis(Abm::new(0.0), &line(count));
        assert!(
            matches!(prebasis.zeros(), Err(Error::UnreliableZeros(_)))
                || miss(&prebasis, &line(count)) < 1e-2
        );
    }
}

/// So many centres that are 0.35 apart, and 60 points around each with the noise 0.005.
fn clusters(count: usize, variables: usize, seed: u64) -> (Vec<DVector<f64>>, DMatrix<f64>) {
    let (mut dice, mut centres) = (crate::common::Dice::new(seed), Vec::<DVector<f64>>::new());
    while centres.len() < count {
        let next = DVector::from_fn(variables, |_, _| dice.uniform(-1.0, 1.0));
        if centres.iter().all(|centre| (centre - &next).norm() >= 0.35) {
            centres.push(next);
        }
    }
    let points =
        DMatrix::from_fn(60 * count, variables, |i, k| centres[i % count][k] + dice.normal(0.005));
    (centres, points)
}

#[test]
fn the_zeros_of_clusters_are_right_or_refused() {
    let mut right = 0;
    for seed in 0..60 {
        let (centres, points) = clusters(5 + seed % 12, 2 + seed / 15, seed as u64);
        let prebasis = prebasis(Abm::new(0.0065).normalization(Normalization::Gradient), &points);
        let Ok(zeros) = prebasis.zeros() else { continue };
        assert_eq!(zeros.iter().map(|zero| zero.count()).sum::<usize>(), points.nrows());
        let miss = |centre: &DVector<f64>| {
            let offsets = zeros.iter().map(|zero| DVector::from_vec(zero.real().unwrap()) - centre);
            offsets.map(|offset| offset.norm()).fold(f64::MAX, f64::min)
        };
        let worst = centres.iter().map(miss).fold(0.0, f64::max);
        assert!(worst < 0.01, "seed {seed}: {worst}");
        right += usize::from(worst < 0.005);
    }
    assert!(right >= 54, "{right}");
}

#[test]
fn zeros_that_are_far_from_the_points_are_refused() {
    let fitted = DMatrix::from_fn(100, 1, |i, _| (i % 2) as f64) + gaussian(100, 1, 0) * 0.001;
    let basis = Abm::new(0.01).normalization(Normalization::Gradient).fit(&fitted).unwrap();
    let three = DMatrix::from_fn(99, 1, |i, _| (i % 3) as f64 / 2.0);
    assert!(matches!(basis.prebasis(&three).unwrap().zeros(), Err(Error::UnreliableZeros(_))));
}

#[test]
fn the_exact_basis_has_the_same_order_terms_and_vanishes_on_the_zeros() {
    // Eight clusters on a circle, so that x² is a border term below order terms of degree 3 and 4.
    let centres = circle(8, 0.0, 0);
    let points = DMatrix::from_fn(400, 2, |i, k| centres[(i % 8, k)]) + gaussian(400, 2, 1) * 0.002;
    let near = prebasis(Abm::new(0.004).normalization(Normalization::Gradient), &points);
    let (zeros, exact) = (near.zeros().unwrap(), near.exact_basis().unwrap());
    for zero in &zeros {
        assert_eq!(zero.count(), 50);
        assert_relative_eq!(zero.radius(), 0.002 * 2f64.sqrt(), max_relative = 0.25);
    }
    let zeros = Vec::from_iter(zeros.iter().map(|zero| zero.real().unwrap()));
    assert_eq!(exact.order_terms(), near.order_terms());
    assert!(exact.evaluate(&zeros).unwrap().amax() < 1e-13);
    let error = exact.prebasis(&zeros).unwrap().commutation_error().unwrap();
    assert!(error < 1e-12, "{error:e}");
    let conic = exact.polynomials()[0].monic().unwrap();
    assert!(conic.degree() == 4 && (conic.coefficient(&Term::new([0, 2])) - 1.0).abs() < 0.01);
    #[cfg(feature = "serde")]
    {
        use vanishing_ideal::Model;
        let json = Model::from(exact.clone()).to_json().unwrap();
        assert_eq!(Model::from_json(&json).unwrap().basis(), Some(&exact));
    }
}
