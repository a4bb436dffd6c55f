//! The paper's theorems, by every method.

use approx::relative_eq;
use nalgebra::DMatrix;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::oracle_cases::disagreement;
use super::{NORMALIZATIONS, forced, gaussian, methods, textbook};
use crate::abm::bound::AGREEMENT;
use crate::abm::method::{Layout, Method};
use crate::{Candidates, Normalization};

fn cloud() -> impl Strategy<Value = DMatrix<f64>> {
    (prop_oneof![3..16usize, 60..90usize], 2..4usize, any::<u64>())
        .prop_map(|(count, n, seed)| gaussian(count, n, seed))
}

/// How far a residual may have been rounded up, as a share. The QR rounds none.
fn rounding(method: Method) -> f64 {
    if method.layout.is_some_and(Layout::has_moments) { AGREEMENT } else { 0.0 }
}

fn tolerance() -> impl Strategy<Value = f64> {
    (-2.5..-0.3).prop_map(|power| 10f64.powf(power))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn polynomials_have_unit_norm_and_their_reported_residual(x in cloud(), eps in tolerance(), method in select(methods())) {
        for normalization in NORMALIZATIONS {
            let basis = forced(method, eps).normalization(normalization).max_degree(6).fit(&x).unwrap();
            let values = basis.evaluate(&x).unwrap();
            for (g, values) in basis.polynomials().iter().zip(values.column_iter()) {
                prop_assert!(relative_eq!(g.norm(normalization, &x).unwrap(), 1.0, epsilon = 1e-9));
                prop_assert!(relative_eq!(values.norm(), g.residual(), epsilon = 1e-9, max_relative = rounding(method)));
                prop_assert!(g.residual() <= eps && g.coefficient(g.leading_term()) > 0.0);
            }
        }
    }

    #[test]
    fn nothing_in_the_span_of_the_order_terms_vanishes(x in cloud(), eps in tolerance(), method in select(methods())) {
        let basis = forced(method, eps).fit(&x).unwrap();
        let whitened: Vec<_> = basis.order_terms()[1..].iter().map(|term| {
            let values = textbook::values(&x, term.exponents());
            values.add_scalar(-values.mean()) / textbook::weight(&x, term.exponents())
        }).collect();
        prop_assume!(!whitened.is_empty());
        let least = DMatrix::from_columns(&whitened).singular_values().min();
        prop_assert!(least > eps);
        prop_assert!(relative_eq!(least, basis.tolerance_range().end, max_relative = 1e-8 + rounding(method)));
    }

    #[test]
    fn the_tolerance_range_includes_its_start_and_not_its_end(x in cloud(), eps in tolerance(), method in select(methods())) {
        let basis = forced(method, eps).fit(&x).unwrap();
        let range = basis.tolerance_range();
        prop_assume!(range.end.is_finite());
        let same = |eps| forced(method, eps).fit(&x).unwrap().order_terms() == basis.order_terms();
        prop_assert!(same(range.start) && same(range.end * (1.0 - 1e-9 - rounding(method))) && !same(range.end));
        prop_assert!(range.start == 0.0 || !same(range.start * (1.0 - 1e-9 - rounding(method))));
    }

    #[test]
    fn scaling_points_and_tolerance_scales_the_basis(
        x in cloud(), eps in tolerance(), method in select(methods()), power in -20.0..=20.0, negative in any::<bool>(),
    ) {
        let alpha = 10f64.powf(power) * if negative { -1.0 } else { 1.0 };
        for &normalization in &NORMALIZATIONS[1..] {
            let fit = |alpha: f64| {
                forced(method, eps * alpha.abs()).normalization(normalization).max_degree(6).fit(&x * alpha).unwrap()
            };
            let (predicted, scaled) = (fit(1.0).rescaled(alpha).unwrap(), fit(alpha));
            prop_assert_eq!(predicted.order_terms(), scaled.order_terms());
            let expected: Vec<_> =
                predicted.polynomials().iter().map(|g| (g.residual(), g.coefficients().to_vec())).collect();
            prop_assert_eq!(disagreement(&(&x * alpha), &scaled, &expected), None);
        }
    }

    #[test]
    fn gradients_are_bounded(x in cloud(), eps in tolerance(), method in select(methods())) {
        let root = (x.nrows() as f64).sqrt();
        for g in forced(method, eps).fit(&x).unwrap().polynomials() {
            prop_assert!(g.gradient(&x).unwrap().norm() <= g.degree() as f64 * root);
        }
        let unscaled = forced(method, eps).normalization(Normalization::GradientWeightedUnscaled);
        for g in unscaled.fit(&x).unwrap().polynomials() {
            prop_assert!(g.gradient(&x).unwrap().norm() <= root);
        }
    }

    #[test]
    fn a_perturbation_raises_the_residual_by_a_bounded_amount(x in cloud(), eps in tolerance(), method in select(methods()), seed in any::<u64>()) {
        let shift = gaussian(x.nrows(), x.ncols(), seed) * 1e-6;
        let largest = shift.row_iter().map(|row| row.norm()).fold(0.0, f64::max);
        for g in forced(method, eps).fit(&x).unwrap().polynomials() {
            let bound = g.residual() + largest * g.degree() as f64 * (x.nrows() as f64).sqrt();
            prop_assert!(g.evaluate(&x + &shift).unwrap().norm() <= bound);
        }
    }

    #[test]
    fn corner_coefficients_are_bounded(x in cloud(), eps in tolerance(), method in select(methods())) {
        for g in forced(method, eps).candidates(Candidates::Corners).fit(&x).unwrap().polynomials() {
            let m = eps.powi(g.degree() as i32 - 1).min(1.0) * (x.nrows() as f64).sqrt();
            let squared = g.norm(Normalization::Coefficient, &x).unwrap().powi(2);
            prop_assert!(squared <= (1.0 / (m * m) + g.coefficients()[0].powi(2)) * (1.0 + 1e-12));
        }
    }

    #[test]
    fn the_order_of_the_rows_does_not_matter(x in cloud(), eps in tolerance(), method in select(methods()), seed in any::<u64>()) {
        let keys = gaussian(x.nrows(), 1, seed);
        let mut rows: Vec<usize> = (0..x.nrows()).collect();
        rows.sort_by(|&i, &j| keys[i].total_cmp(&keys[j]));
        let (basis, shuffled) = (forced(method, eps).fit(&x).unwrap(), forced(method, eps).fit(x.select_rows(&rows)).unwrap());
        prop_assert_eq!(basis.order_terms(), shuffled.order_terms());
        let expected: Vec<_> = basis.polynomials().iter().map(|g| (g.residual(), g.coefficients().to_vec())).collect();
        prop_assert_eq!(disagreement(&x, &shuffled, &expected), None);
    }
}
