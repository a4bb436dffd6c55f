//! The doubts about a formula, from its rows and from the other candidates.

use foldhash::HashSet;

use super::misfit::{may_be_series, smoothness};
use super::{AHEAD, CLEAR, Doubt, PRECISE, TIGHT};
use crate::laws::fit::{Candidate, Table};
use crate::laws::sample::deviation;
use crate::linalg::{dot, length};

/// Every law has longer forms that are little more than their cost behind, so those are rivals only
/// within so many nats.
pub(crate) const AHEAD_OF_LONGER: f64 = 2.0;
/// Each term of a series brings it a little nearer, while a law falls into place with its last
/// one. So a shorter formula may explain at most this share of the digits that a law does.
const LEAP: f64 = 0.8;
/// A column is a setting, and no measurement, if it has so many rows for each value.
const REPEATS: usize = 4;

/// Those about the first of the `candidates`, which is `margin` nats ahead of saying nothing.
pub(crate) fn doubts(table: &Table, candidates: &[Candidate], margin: f64) -> Vec<Doubt> {
    let (answer, target) = (&candidates[0], &table.target);
    let (noise, count, columns) = (&answer.noise, target.values.len(), answer.sum.columns());
    let digits = digits(table, answer);
    let enough = 4 * (answer.size + 1) + if digits < PRECISE.ln() { 6 } else { 0 };
    let exceeds_errors = target.is_known && noise.level > 1.0 + 2.0 / (count as f64).sqrt();
    // A long formula can follow a few smooth rows to their last digits.
    let is_beyond_chance = noise.is_finest && !(may_be_series(answer) && answer.sum.is_long());
    Doubt::among([
        (Doubt::FewRows, count < enough && !is_beyond_chance || margin < CLEAR),
        (Doubt::NearRival, rivals(table, candidates).next().is_some()),
        (Doubt::Misfit, exceeds_errors || smoothness(table, answer).1),
        (Doubt::Loose, digits < TIGHT.ln()),
        (Doubt::Series, is_series(table, candidates)),
        (Doubt::Outliers, 10 * noise.outliers.len() > count),
        (Doubt::Confounded, columns.iter().any(|&k| is_confounded(&table.columns, k))),
    ])
}

/// Whether the first candidate looks like a truncated series. A shorter one is nearly as near, and
/// its form is not singled out: it is long, or another of no more constants fits as well.
fn is_series(table: &Table, candidates: &[Candidate]) -> bool {
    let answer = &candidates[0];
    let is_close = |other: &Candidate| {
        other.size < answer.size && digits(table, other) > LEAP * digits(table, answer)
    };
    let fits_as_well = |other: &Candidate| {
        other.size <= answer.size
            && other.noise.loss < answer.noise.loss + CLEAR
            && differ(table, answer, other)
    };
    may_be_series(answer)
        && candidates.iter().any(is_close)
        && (answer.sum.is_long() || candidates.iter().any(fits_as_well))
}

/// The logarithm of how many times a candidate narrows the target.
fn digits(table: &Table, candidate: &Candidate) -> f64 {
    (table.target.spread[candidate.scale as usize] / candidate.noise.level).ln()
}

/// Whether too few different inputs test a formula's form. Repeats show only the noise.
pub(crate) fn has_few_inputs(table: &Table, candidate: &Candidate) -> bool {
    let columns = candidate.sum.columns();
    !columns.is_empty() && distinct(&table.columns, &columns) < 2 * (candidate.size + 1)
}

/// The number of rows that differ in the `chosen` columns.
fn distinct(columns: &[Vec<f64>], chosen: &[usize]) -> usize {
    let row = |i: usize| Vec::from_iter(chosen.iter().map(|&k| (columns[k][i] + 0.0).to_bits()));
    HashSet::from_iter((0..columns[0].len()).map(row)).len()
}

/// Whether column `k` is a setting that was never changed without another, in proportion.
pub(crate) fn is_confounded(columns: &[Vec<f64>], k: usize) -> bool {
    let standardized = |values: &[f64]| {
        let (mean, unit) = (values.iter().sum::<f64>() / values.len() as f64, deviation(values));
        Vec::from_iter(values.iter().map(|x| (x - mean) / unit))
    };
    let (own, rows) = (standardized(&columns[k]), columns[k].len());
    let moves_along =
        |j: usize| dot(&own, &standardized(&columns[j])).abs() > (1.0 - 1e-9) * rows as f64;
    REPEATS * distinct(columns, &[k]) <= rows
        && (0..columns.len()).any(|j| j != k && moves_along(j))
}

/// Whether two formulas are more than two spellings of one function.
pub(crate) fn differ(table: &Table, a: &Candidate, b: &Candidate) -> bool {
    let [ours, theirs] = [a, b].map(|c| table.observed(c.sum.values(&table.columns, table.rows)));
    let gap = |i: usize| (ours[i] - theirs[i]) / table.target.unit(a.scale, i) / a.noise.level;
    a.sum.form() != b.sum.form()
        && length(&Vec::from_iter((0..ours.len()).map(gap).filter(|gap| gap.is_finite()))) > 0.2
}

/// The places of the candidates that are near the first one.
pub(crate) fn rivals<'a>(
    table: &'a Table,
    candidates: &'a [Candidate],
) -> impl Iterator<Item = usize> {
    let answer = &candidates[0];
    (1..candidates.len()).filter(move |&j| {
        let other = &candidates[j];
        let lead = if other.size > answer.size { AHEAD_OF_LONGER } else { AHEAD };
        other.score < answer.score + lead && differ(table, answer, other)
    })
}
