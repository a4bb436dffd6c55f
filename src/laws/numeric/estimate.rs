//! Backward elimination, to first order and without another look at the rows.
//!
//! Each coefficient is an estimate plus a combination of independent unit errors. Setting one to
//! zero costs the χ² of its estimate, and moves the others as they are correlated with it.

use crate::linalg::{add_multiple, dot, length, scale};
use crate::sorting;

#[derive(Clone)]
pub(crate) struct Estimate {
    /// The numbers of the coefficients that are not set to zero, ascending.
    pub kept: Vec<usize>,
    /// For each: its unit, and in that its estimate and then its errors.
    rows: Vec<(f64, Vec<f64>)>,
    /// The χ² of setting the others to zero.
    pub misfit: f64,
}

impl Estimate {
    /// From each coefficient's estimate, followed by its errors.
    pub fn new(rows: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let in_own_unit = |mut row: Vec<f64>| {
            let unit = length(&row[1..]);
            scale(&mut row, 1.0 / unit);
            (unit, row)
        };
        let rows = Vec::from_iter(rows.into_iter().map(in_own_unit));
        Self { kept: (0..rows.len()).collect(), rows, misfit: 0.0 }
    }

    /// The estimate of coefficient `j`, unless it was set to zero.
    pub fn value(&self, j: usize) -> Option<f64> {
        self.kept.binary_search(&j).ok().map(|at| self.rows[at].0 * self.rows[at].1[0])
    }

    /// The misfit if the coefficient at this position among the kept ones goes too.
    pub fn misfit_without(&self, at: usize) -> f64 {
        let row = &self.rows[at].1;
        self.misfit + row[0] * row[0] / dot(&row[1..], &row[1..])
    }

    /// The positions of the coefficients that may go, the least needed first.
    pub fn by_need(&self, may_go: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut all = Vec::from_iter((0..self.kept.len()).filter(|&at| may_go(self.kept[at])));
        let needs = Vec::from_iter((0..self.kept.len()).map(|at| self.misfit_without(at)));
        sorting::sort_by(&mut all, |&a, &b| needs[a].total_cmp(&needs[b]));
        all
    }

    pub fn without(mut self, at: usize) -> Self {
        self.misfit = self.misfit_without(at);
        self.kept.remove(at);
        let (_, gone) = self.rows.remove(at);
        let variance = dot(&gone[1..], &gone[1..]);
        for (_, row) in &mut self.rows {
            let share = dot(&row[1..], &gone[1..]) / variance;
            add_multiple(row, -share, &gone);
        }
        self
    }
}
