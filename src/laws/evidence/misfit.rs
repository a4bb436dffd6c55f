//! Whether a formula's errors are noise, or a smooth function that it lacks.

use crate::laws::expression::{Base, Factor};
use crate::laws::fit::{Candidate, Fit, Table};
use crate::laws::sample::ranks;
use crate::linalg::{dot, length};

/// The rows on which errors are compared with those of their neighbours.
const NEIGHBOURS: usize = 1024;

/// The correlation of each error with that of the nearest row, and whether it is beyond chance.
pub(crate) fn smoothness(table: &Table, candidate: &Candidate) -> (f64, bool) {
    let (errors, noise) = (Fit::of(table, candidate).excess(), &candidate.noise);
    let is_inlier = |i: usize| noise.outliers.binary_search(&i).is_err();
    let error = |i: usize| match is_inlier(i) && noise.is_finest {
        true => 0.0,
        false => errors[i].min(noise.fence).max(-noise.fence) / noise.level,
    };
    // The outliers of a series are the corner that it does not reach.
    let has_corner = may_be_series(candidate);
    let counts = |&i: &usize| has_corner || is_inlier(i);
    let mut rows = Vec::from_iter((0..errors.len()).filter(counts).take(NEIGHBOURS));
    let columns = candidate.sum.columns().into_iter().filter(|_| table.window.is_none());
    let places = Vec::from_iter(columns.map(|k| ranks(&table.columns[k])));
    let Some(first) = places.first() else { return (0.0, false) };
    rows.sort_by(|&a, &b| first[a].total_cmp(&first[b]));
    // Each row looks only ahead, so that no pair counts twice.
    let pair = |(j, &i): (usize, &usize)| {
        let distance = |other: usize| places.iter().map(|x| (x[i] - x[other]).powi(2)).sum::<f64>();
        let ahead = rows[j + 1..].iter().take(200).map(|&other| (distance(other), other));
        let (_, nearest) = ahead.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((error(i), error(nearest)))
    };
    let (own, near): (Vec<f64>, Vec<f64>) = rows.iter().enumerate().filter_map(pair).unzip();
    let products = Vec::from_iter(own.iter().zip(&near).map(|(a, b)| a * b));
    let total = dot(&own, &near);
    ((total / length(&own) / length(&near)).min(0.999), total > 3.0 * length(&products))
}

/// Whether it has constants enough to follow a function of another form. Brackets in brackets
/// count as one.
pub(super) fn may_be_series(candidate: &Candidate) -> bool {
    let sum = &candidate.sum;
    let is_linear = sum.terms.iter().all(|t| t.factors.len() < 2)
        && sum.factors().all(|f| f.is_plain() && f.exponent.value() == 1.0);
    let is_group = |factor: &&Factor| matches!(factor.base, Base::Group(_));
    let mut brackets = sum.factors().filter(is_group).filter_map(|group| group.base.inner());
    let is_nested = brackets.any(|inner| inner.factors().any(|factor| is_group(&factor)));
    candidate.size + usize::from(is_nested) > 3 && !is_linear
}
