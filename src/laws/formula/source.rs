//! The caller's points as tables: a sample to fit, and all rows to check.

use super::finish::Finished;
use crate::Function;
use crate::laws::fit::{Fit, Table};
use crate::laws::noise::{ErrorColumn, Errors, Target};
use crate::laws::sample::quantile;
use crate::points::Cloud;
use crate::{Error, Formula, parallel};

/// The rows that are checked at a time.
const BLOCK_ROWS: usize = 4096;

pub(super) struct Source<'a> {
    cloud: &'a Cloud<'a>,
    target: usize,
    errors: Option<ErrorColumn>,
    /// The columns that a formula may hold, ascending.
    pub inputs: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(
        cloud: &'a Cloud<'a>,
        target: usize,
        errors: Option<ErrorColumn>,
        inputs: impl IntoIterator<Item = usize>,
    ) -> Result<Self, Error> {
        let own = errors.map(ErrorColumn::number);
        if let Some(column) = own.filter(|&k| cloud.extents[k].min <= 0.0) {
            let values = cloud.column(column);
            let row = values.iter().position(|&x| x <= 0.0).unwrap_or(0);
            let cause = format!("an error or a weight must be positive, but it is {}", values[row]);
            return Err(Error::InvalidEntry { row, column, cause });
        }
        let varies = |k: usize| cloud.extents[k].min < cloud.extents[k].max;
        let is_input = |&k: &usize| k != target && Some(k) != own && varies(k);
        Ok(Self { cloud, target, errors, inputs: inputs.into_iter().filter(is_input).collect() })
    }

    pub fn table(&self, rows: &[usize], functions: &[Function]) -> Table {
        let (columns, values, units) = self.read(|k| self.cloud.entries(rows, k));
        let errors = match self.errors {
            None => Errors::Unknown,
            Some(ErrorColumn::Sigma(_)) => Errors::Known(units),
            Some(ErrorColumn::Weight(_)) => Errors::Proportional(units),
        };
        Table::new(columns, Target::new(values, errors), functions)
    }

    /// The inputs, the target, and the unit of its noise.
    pub fn read(&self, column: impl Fn(usize) -> Vec<f64>) -> (Vec<Vec<f64>>, Vec<f64>, Vec<f64>) {
        let values = column(self.target);
        let units = match self.errors {
            None => vec![1.0; values.len()],
            Some(errors) => column(errors.number()).into_iter().map(|x| errors.unit(x)).collect(),
        };
        (self.inputs.iter().map(|&k| column(k)).collect(), values, units)
    }

    /// The formula in the caller's columns, with the ranges of all rows.
    pub fn formula(&self, table: &Table, finished: Finished) -> Formula {
        let (extents, units) = (&self.cloud.extents, table.target.units.iter().copied());
        let formula = finished.formula(table, &self.inputs, self.target, extents.len());
        Formula {
            errors: self.errors.map(|column| (column, quantile(units, 0.5))),
            ranges: formula
                .columns()
                .into_iter()
                .map(|k| [extents[k].min, extents[k].max])
                .collect(),
            ..formula
        }
    }

    /// Numbers the outliers as the caller does. The `table` holds these `rows`. If that is not
    /// all, the others are looked at too where the formula `is_answer`. A row at which it is not
    /// defined is an outlier, though a fit takes the nearest argument that a root has.
    pub fn check_rows(
        &self,
        table: &Table,
        rows: &[usize],
        finished: &mut Finished,
        is_answer: bool,
    ) {
        let (candidate, count) = (&finished.choice.candidate, self.cloud.count);
        if !is_answer || rows.len() == count || !table.target.is_robust {
            let values = candidate.sum.values(&table.columns, table.rows);
            let fails = |i: &usize| {
                !values[*i].is_finite() || candidate.noise.outliers.binary_search(i).is_ok()
            };
            finished.outliers = (0..table.rows).filter(fails).map(|i| rows[i]).collect();
            return finished.outliers.sort_unstable();
        }
        // Without outliers in the sample: the error that noise reaches in one such table of 100.
        let by_chance = candidate.noise.level * (2.0 * (100.0 * count as f64).ln()).sqrt();
        let fence = Some(candidate.noise.fence).filter(|f| f.is_finite()).unwrap_or(by_chance);
        let block = |start: usize| {
            let rows = start..count.min(start + BLOCK_ROWS);
            let (columns, values, units) = self.read(|k| self.cloud.block(rows.clone(), k));
            let block = table.with_rows(columns, values, units);
            let errors = Fit::of(&block, candidate).excess();
            let values = candidate.sum.values(&block.columns, block.rows);
            let fails = |i: usize| errors[i].abs() > fence || !values[i].is_finite();
            Vec::from_iter(rows.filter(|row| fails(row - start)))
        };
        if !candidate.sum.columns().is_empty() || finished.is_exact {
            finished.outliers = parallel::flat_map((0..count).step_by(BLOCK_ROWS), block);
        }
    }
}
