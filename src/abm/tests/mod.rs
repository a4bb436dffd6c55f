//! Tests that force the route, the layout and the solver of a fit.

mod checks;
#[path = "../../../tests/suite/oracle_cases.rs"]
mod oracle_cases;
mod routes;
#[path = "../../../tests/suite/textbook.rs"]
mod textbook;
mod theorems;

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

use super::method::{Layout, Method};
use crate::linalg::Solver;
use crate::{Abm, Normalization};

const NORMALIZATIONS: [Normalization; 4] = [
    Normalization::Coefficient,
    Normalization::GradientWeighted,
    Normalization::GradientWeightedUnscaled,
    Normalization::Gradient,
];

/// The fit's own choice, and each layout with each solver that it has.
fn methods() -> Vec<Method> {
    let mut all = vec![Method::default()];
    for layout in [Layout::Values, Layout::Factor, Layout::Tiles, Layout::Halves, Layout::Pairs] {
        let solvers = [Solver::Shifted, Solver::Unshifted, Solver::Dense];
        let solvers = &solvers[..if layout.has_moments() { 2 } else { 3 }];
        all.extend(
            solvers.iter().map(|&solver| Method { layout: Some(layout), solver: Some(solver) }),
        );
    }
    all
}

fn forced(method: Method, eps: f64) -> Abm {
    Abm { method, ..Abm::new(eps) }
}

fn gaussian(count: usize, variables: usize, seed: u64) -> DMatrix<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    DMatrix::from_fn(count, variables, |_, _| rng.sample(StandardNormal))
}

/// Points of low rank in many variables. Their last residuals crowd ε from both sides.
fn wide_points(count: usize, variables: usize, rank: usize, seed: u64) -> DMatrix<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut normal = |rows, columns| {
        DMatrix::from_fn(rows, columns, |_, _| rng.sample::<f64, _>(StandardNormal))
    };
    (normal(count, rank) * normal(rank, variables) / (rank as f64).sqrt()).map(f64::tanh)
}

#[test]
fn every_oracle_case_agrees_by_every_method() {
    for method in methods() {
        let mut by_moments = 0;
        for (i, (settings, points, answer)) in oracle_cases::cases().into_iter().enumerate() {
            let settings = Abm { method, ..settings };
            let basis = settings.fit(&points).unwrap();
            let fault = oracle_cases::oracle_disagreement(&points, &basis, &answer);
            assert_eq!(fault, None, "case {i} by {method:?}");
            let mut m = settings.evaluation_matrix(Arc::new(&points)).unwrap();
            by_moments += usize::from(settings.by_moments(&mut m, None) == Ok(Some(basis)));
        }
        // Moments give up on exact cases, but must answer a good share themselves.
        let has_moments = method.layout.is_some_and(Layout::has_moments);
        assert!(!has_moments || by_moments >= 20, "{by_moments} by {method:?}");
    }
}
