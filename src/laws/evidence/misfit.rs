//! Whether a formula's errors are noise, or a smooth function that it lacks.

use crate::laws::expression::{Base, Factor};
use crate::laws::fit::{Candidate, Fit, Table};
use crate::laws::sample::ranks;
use crate::linalg::{dot, length};
use crate::sorting;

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
    let columns = candidate.sum.columns().into_iter().filter(|_| table.window.is_none());
    let mut pairs = Neighbours::default();
    pairs.extend(columns.map(|k| &table.columns[k][..]), (0..errors.len()).filter(counts), error);
    (pairs.correlation(), pairs.significance() > 3.0)
}

/// Errors, each with that of the nearest row.
#[derive(Default)]
pub(crate) struct Neighbours(Vec<f64>, Vec<f64>);

impl Neighbours {
    /// Pairs the first of some `rows` by their ranks in these `columns`.
    pub fn extend<'a>(
        &mut self,
        columns: impl Iterator<Item = &'a [f64]>,
        rows: impl Iterator<Item = usize>,
        error: impl Fn(usize) -> f64,
    ) {
        let (mut rows, places) =
            (Vec::from_iter(rows.take(NEIGHBOURS)), Vec::from_iter(columns.map(ranks)));
        let Some(first) = places.first() else { return };
        sorting::sort_by(&mut rows, |&a, &b| first[a].total_cmp(&first[b]));
        // Each row looks only ahead, so that no pair counts twice.
        for (j, &i) in rows.iter().enumerate() {
            let distance =
                |other: usize| places.iter().map(|x| (x[i] - x[other]).powi(2)).sum::<f64>();
            let ahead = rows[j + 1..].iter().take(200).map(|&other| (distance(other), other));
            if let Some((_, nearest)) = ahead.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.0.push(error(i));
                self.1.push(error(nearest));
            }
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
        self.1.extend(other.1);
    }

    fn correlation(&self) -> f64 {
        if self.0.is_empty() {
            0.0
        } else {
            (dot(&self.0, &self.1) / length(&self.0) / length(&self.1)).min(0.999)
        }
    }

    /// The standard deviations by which the pairs agree, even if their noise is uneven.
    pub fn significance(&self) -> f64 {
        dot(&self.0, &self.1)
            / length(&Vec::from_iter(self.0.iter().zip(&self.1).map(|(a, b)| a * b)))
    }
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
