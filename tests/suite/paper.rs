//! The paper's example and its claims.

use approx::{assert_relative_eq, relative_eq};
use proptest::prelude::*;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Candidates, Normalization, Term, TermOrder, Termination, abm};

use crate::common::{NORMALIZATIONS, SIX_POINTS, gaussian, leading_terms, seeded};
use crate::oracle::disagreement;
use crate::textbook;

#[test]
fn the_six_points_give_the_circle() {
    let basis = abm(SIX_POINTS, 0.1, TermOrder::GrevLex, Normalization::GradientWeighted).unwrap();
    let g = &basis.polynomials()[0];
    assert_eq!(
        format!("{g:.5}"),
        "0.47988*x^2 - 0.029587*x*y + 0.34451*y^2 + 0.088491*x - 0.017019*y - 0.37323"
    );
    let printed = [-0.382, -0.0165, 0.0866, 0.350, -0.0322, 0.491];
    assert!(
        g.coefficients().iter().zip(printed).all(|(ours, theirs)| (ours - theirs).abs() < 0.012)
    );
    assert_eq!(basis.counts_by_degree(), [0, 0, 1, 2, 2]);
    assert_relative_eq!(basis.tolerance_range().start, 0.049648, epsilon = 5e-7);
    assert_relative_eq!(basis.tolerance_range().end, 0.38132, epsilon = 5e-6);
    assert_eq!(basis.termination(), Termination::Complete);
    assert_eq!(
        Abm::new(0.1).max_degree(4).fit(SIX_POINTS).unwrap().termination(),
        Termination::Complete
    );
    assert_eq!(
        Abm::new(0.1).max_degree(3).fit(SIX_POINTS).unwrap().termination(),
        Termination::MaxDegree
    );
}

#[test]
fn the_border_rule_can_miss_an_order_ideal_and_corners_cannot() {
    let points = [[-5.9, -0.2], [-4.3, 0.5], [2.7, 0.8], [-2.6, 0.3]];
    let basis = Abm::new(0.2).fit(points).unwrap();
    assert_eq!(basis.order_terms(), [[0, 0], [0, 1], [1, 1]].map(Term::new));
    assert!(!basis.is_order_ideal());
    assert!(Abm::new(0.2).candidates(Candidates::Corners).fit(points).unwrap().is_order_ideal());
}

fn cloud() -> impl Strategy<Value = DMatrix<f64>> {
    (prop_oneof![3..16usize, 60..90usize], 2..4usize, any::<u64>())
        .prop_map(|(count, n, seed)| gaussian(count, n, seed))
}

fn tolerance() -> impl Strategy<Value = f64> {
    (-2.5..-0.3).prop_map(|power| 10f64.powf(power))
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn polynomials_have_unit_norm_and_their_reported_residual(x in cloud(), eps in tolerance()) {
        for normalization in NORMALIZATIONS {
            let basis = Abm::new(eps).normalization(normalization).max_degree(6).fit(&x).unwrap();
            let values = basis.evaluate(&x).unwrap();
            for (g, values) in basis.polynomials().iter().zip(values.column_iter()) {
                prop_assert!(relative_eq!(g.norm(normalization, &x).unwrap(), 1.0, epsilon = 1e-9));
                prop_assert!(relative_eq!(values.norm(), g.residual(), epsilon = 1e-9));
                prop_assert!(g.residual() <= eps && g.coefficient(g.leading_term()) > 0.0);
            }
        }
    }

    #[test]
    fn nothing_in_the_span_of_the_order_terms_vanishes(x in cloud(), eps in tolerance()) {
        let basis = Abm::new(eps).fit(&x).unwrap();
        let whitened: Vec<_> = basis.order_terms()[1..].iter().map(|term| {
            let values = textbook::values(&x, term.exponents());
            values.add_scalar(-values.mean()) / textbook::weight(&x, term.exponents())
        }).collect();
        prop_assume!(!whitened.is_empty());
        let least = DMatrix::from_columns(&whitened).singular_values().min();
        prop_assert!(least > eps);
        prop_assert!(relative_eq!(least, basis.tolerance_range().end, max_relative = 1e-8));
    }

    #[test]
    fn the_tolerance_range_includes_its_start_and_not_its_end(x in cloud(), eps in tolerance()) {
        let basis = Abm::new(eps).fit(&x).unwrap();
        let range = basis.tolerance_range();
        prop_assume!(range.end.is_finite());
        let same = |eps| Abm::new(eps).fit(&x).unwrap().order_terms() == basis.order_terms();
        prop_assert!(same(range.start) && same(range.end * (1.0 - 1e-9)) && !same(range.end));
        prop_assert!(range.start == 0.0 || !same(range.start * (1.0 - 1e-9)));
    }

    #[test]
    fn scaling_points_and_tolerance_scales_the_basis(
        x in cloud(), eps in tolerance(), power in -20.0..=20.0, negative in any::<bool>(),
    ) {
        let alpha = 10f64.powf(power) * if negative { -1.0 } else { 1.0 };
        for &normalization in &NORMALIZATIONS[1..] {
            let fit = |alpha: f64| {
                Abm::new(eps * alpha.abs()).normalization(normalization).max_degree(6).fit(&x * alpha).unwrap()
            };
            let (predicted, scaled) = (fit(1.0).rescaled(alpha).unwrap(), fit(alpha));
            prop_assert_eq!(predicted.order_terms(), scaled.order_terms());
            let expected: Vec<_> =
                predicted.polynomials().iter().map(|g| (g.residual(), g.coefficients().to_vec())).collect();
            prop_assert_eq!(disagreement(&(&x * alpha), &scaled, &expected), None);
        }
    }

    #[test]
    fn gradients_are_bounded(x in cloud(), eps in tolerance()) {
        let root = (x.nrows() as f64).sqrt();
        for g in Abm::new(eps).fit(&x).unwrap().polynomials() {
            prop_assert!(g.gradient(&x).unwrap().norm() <= g.degree() as f64 * root);
        }
        let unscaled = Abm::new(eps).normalization(Normalization::GradientWeightedUnscaled);
        for g in unscaled.fit(&x).unwrap().polynomials() {
            prop_assert!(g.gradient(&x).unwrap().norm() <= root);
        }
    }

    #[test]
    fn a_perturbation_raises_the_residual_by_a_bounded_amount(x in cloud(), eps in tolerance(), seed in any::<u64>()) {
        let shift = gaussian(x.nrows(), x.ncols(), seed) * 1e-6;
        let largest = shift.row_iter().map(|row| row.norm()).fold(0.0, f64::max);
        for g in Abm::new(eps).fit(&x).unwrap().polynomials() {
            let bound = g.residual() + largest * g.degree() as f64 * (x.nrows() as f64).sqrt();
            prop_assert!(g.evaluate(&x + &shift).unwrap().norm() <= bound);
        }
    }

    #[test]
    fn corner_coefficients_are_bounded(x in cloud(), eps in tolerance()) {
        for g in Abm::new(eps).candidates(Candidates::Corners).fit(&x).unwrap().polynomials() {
            let m = eps.powi(g.degree() as i32 - 1).min(1.0) * (x.nrows() as f64).sqrt();
            let squared = g.norm(Normalization::Coefficient, &x).unwrap().powi(2);
            prop_assert!(squared <= (1.0 / (m * m) + g.coefficients()[0].powi(2)) * (1.0 + 1e-12));
        }
    }

    #[test]
    fn the_order_of_the_rows_does_not_matter(x in cloud(), eps in tolerance(), seed in any::<u64>()) {
        let keys = gaussian(x.nrows(), 1, seed);
        let mut rows: Vec<usize> = (0..x.nrows()).collect();
        rows.sort_by(|&i, &j| keys[i].total_cmp(&keys[j]));
        let (basis, shuffled) = (Abm::new(eps).fit(&x).unwrap(), Abm::new(eps).fit(x.select_rows(&rows)).unwrap());
        prop_assert_eq!(leading_terms(&basis), leading_terms(&shuffled));
        let expected: Vec<_> = basis.polynomials().iter().map(|g| (g.residual(), g.coefficients().to_vec())).collect();
        prop_assert_eq!(disagreement(&x, &shuffled, &expected), None);
    }
}
