//! Whether a formula's errors are noise, or a smooth function that it lacks.

use super::fit::{Candidate, Fit};
use super::table::Table;
use crate::linalg::{dot, length};
use crate::sample::ranks;

/// The rows on which errors are compared with those of their neighbours.
const NEIGHBOURS: usize = 1024;

/// The correlation of each error with that of the nearest row, and whether it is beyond chance.
pub(super) fn smoothness(table: &Table, candidate: &Candidate) -> (f64, bool) {
    let (errors, outliers) = (Fit::of(table, candidate).excess(), &candidate.noise.outliers);
    let is_inlier = |i: &usize| outliers.binary_search(i).is_err();
    let mut rows = Vec::from_iter((0..errors.len()).filter(is_inlier).take(NEIGHBOURS));
    let columns = candidate.sum.columns().into_iter().filter(|_| !table.is_rate());
    let places = Vec::from_iter(columns.map(|k| ranks(&table.columns[k])));
    let Some(first) = places.first() else { return (0.0, false) };
    rows.sort_by(|&a, &b| first[a].total_cmp(&first[b]));
    // Each row looks only ahead, so that no pair counts twice.
    let pair = |(j, &i): (usize, &usize)| {
        let distance = |other: usize| places.iter().map(|x| (x[i] - x[other]).powi(2)).sum::<f64>();
        let ahead = rows[j + 1..].iter().take(200).map(|&other| (distance(other), other));
        let (_, nearest) = ahead.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((errors[i] / candidate.noise.level, errors[nearest] / candidate.noise.level))
    };
    let (own, near): (Vec<f64>, Vec<f64>) = rows.iter().enumerate().filter_map(pair).unzip();
    let products = Vec::from_iter(own.iter().zip(&near).map(|(a, b)| a * b));
    let total = dot(&own, &near);
    ((total / length(&own) / length(&near)).min(0.999), total > 3.0 * length(&products))
}
