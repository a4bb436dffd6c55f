//! The paper's two experiments, with the exact tolerance path in place of its grid of ε.

use std::ops::Range;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Error, Normalization, Polynomial};

use crate::varieties::{Variety, distance, perturbed};

pub const SCALES: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];
pub const RUNS: u64 = 20;

/// A run that found the configuration. Tolerances and values are in the tables' unit.
pub struct Success {
    /// The widest range of tolerances that gives it.
    pub range: Range<f64>,
    /// The mean distance of the corner polynomials from those of the noiseless points.
    pub distance: f64,
    /// Their mean ‖g‖ at the noiseless points.
    pub vanishing: f64,
}

/// The successes among the runs of one row of the tables.
pub fn row(
    variety: Variety,
    normalization: Normalization,
    noise: f64,
    alpha: f64,
) -> Result<Vec<Success>, Error> {
    let clean = variety.paper_sample();
    let degree = variety.configuration().len() - 1;
    let exact = Abm::new(1e-9).max_degree(degree).fit(&clean)?.rescaled(alpha)?;
    // The tables divide the gradient-weighted norm by √N.
    let unit = if normalization == Normalization::Coefficient { 1.0 } else { 50f64.sqrt() };
    let settings = |eps: f64| Abm::new(eps / unit).normalization(normalization).max_degree(degree);
    let mut successes = Vec::new();
    for seed in 0..RUNS {
        let points = perturbed(&clean, noise, seed) * alpha;
        // The paper searches from 1e-5 α up to α.
        let ranges = settings(1e-5 * alpha).tolerances_for(&points, variety.configuration())?;
        let Some(range) =
            widest(ranges.into_iter().map(|r| r.start * unit..alpha.min(r.end * unit)))
        else {
            continue;
        };
        let basis = settings(range.start.midpoint(range.end)).fit(&points)?;
        let mut success = Success { range, distance: 0.0, vanishing: 0.0 };
        let count = basis.corner_polynomials().count() as f64;
        for (g, truth) in basis.corner_polynomials().zip(exact.corner_polynomials()) {
            success.distance += distance(g, truth) / count;
            success.vanishing += g.evaluate(&clean * alpha)?.norm() * unit / count;
        }
        successes.push(success);
    }
    Ok(successes)
}

fn widest(ranges: impl Iterator<Item = Range<f64>>) -> Option<Range<f64>> {
    ranges
        .filter(|range| !range.is_empty())
        .max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start)))
}

/// For V₂ with 1% noise at scale α under coefficient normalization: the bound ξ, and the β in
/// 0.01, 0.02, …, 1 for which some tolerance gives βX the order terms of X. `None` if no
/// tolerance gives X the configuration.
pub fn scaling_bound(alpha: f64, seed: u64) -> Result<Option<(f64, Vec<f64>)>, Error> {
    let points: DMatrix<f64> = perturbed(&Variety::V2.paper_sample(), 0.01, seed) * alpha;
    let settings = |eps| Abm::new(eps).normalization(Normalization::Coefficient).max_degree(3);
    let Some(range) =
        widest(settings(0.0).tolerances_for(&points, Variety::V2.configuration())?.into_iter())
    else {
        return Ok(None);
    };
    let basis = settings(range.start.midpoint(range.end)).fit(&points)?;
    // The bound holds for the plane and each order term of degree 3, so the largest counts.
    let mut xi: f64 = 0.0;
    for term in basis.order_terms().iter().filter(|term| term.degree() == 3) {
        let values = Polynomial::new([(term.clone(), 1.0)])?.evaluate(&points)?;
        xi = xi.max((basis.polynomials()[0].residual() / values.norm()).sqrt());
    }
    let mut valid = Vec::new();
    for beta in (1..=100).map(|i| f64::from(i) / 100.0) {
        let intervals = settings(0.0).path(&points * beta)?.collect::<Result<Vec<_>, _>>()?;
        valid.extend(
            intervals.iter().any(|i| i.order_terms() == basis.order_terms()).then_some(beta),
        );
    }
    Ok(Some((xi, valid)))
}
