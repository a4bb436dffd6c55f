//! Formulas without their least needed terms.
//!
//! Terms that nearly cancel cannot just be left out. So the other constants move as they would to
//! first order, which also shows the term to leave out next.

use crate::laws::budget::formula::SINGLES;
use crate::laws::expression::{Number, Sum};
use crate::laws::numeric::Estimate;

/// The outer products of the `deviations` sum to the covariance of the constants.
pub(super) fn pruned(whole: &Sum, deviations: &[Vec<f64>]) -> Vec<Sum> {
    let sums = Vec::from_iter(whole.sums().into_iter().filter(|sum| sum.terms.len() > 1));
    let may_go = whole.are_coefficients(sums.iter().flat_map(|sum| &sum.terms));
    let row =
        |(j, c): (usize, f64)| [c].into_iter().chain(deviations.iter().map(|d| d[j])).collect();
    let written = |estimate: Estimate| {
        whole.map_constants(|j, c| estimate.value(j).map_or(Number::Fixed(0.0), |x| c.joined(c, x)))
    };
    let (mut estimate, mut found) =
        (Estimate::new(whole.constants().into_iter().enumerate().map(row)), Vec::new());
    while let open @ [least, _, ..] = &estimate.by_need(|j| may_go[j])[..] {
        let count = if found.is_empty() { SINGLES } else { 1 };
        found.extend(open.iter().take(count).map(|&at| written(estimate.clone().without(at))));
        estimate = estimate.without(*least);
    }
    found
}
