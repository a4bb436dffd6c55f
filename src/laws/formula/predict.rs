//! A formula's values at new rows, and how far to trust them.

use super::result::Formula;
use crate::laws::expression::Tape;
use crate::laws::noise::student;
use crate::points::Cloud;
use crate::{Error, Points, parallel};

const BLOCK_ROWS: usize = 2048;

/// What a [`Formula`] says of one row. Where the formula is not defined, the numbers are NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    value: f64,
    standard_error: f64,
    interval: [f64; 2],
    is_outside: bool,
}

impl Prediction {
    /// The formula's value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The standard error of that value, from those of the constants.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// The ends between which a new measurement falls 95 times in 100, if the form is right. Where rows
    /// have errors of their own and this one's is not given, it is for the median one of the fit.
    pub fn interval(&self) -> [f64; 2] {
        self.interval
    }

    /// Whether some column is outside the range that it had in the fit.
    pub fn is_outside(&self) -> bool {
        self.is_outside
    }
}

impl Formula {
    /// One prediction for each of the `points`. They have all columns of the fitted points, or all
    /// but the target of a formula that is no rate, or only [`Self::columns`], in that order.
    /// The first two kinds bring their own entries of [`Self::errors_column`].
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`], [`Error::RaggedRows`] and [`Error::NonFinite`], and
    /// [`Error::InvalidEntry`] for a row that is in none of its groups.
    pub fn predict(&self, points: impl Points) -> Result<Vec<Prediction>, Error> {
        self.predict_with_errors(points, &[])
    }

    /// [`Self::predict`] with each row's entry of [`Self::errors_column`] given apart. One that is
    /// missing or not positive counts as not given.
    ///
    /// # Errors
    ///
    /// Those of [`Self::predict`].
    pub fn predict_with_errors(
        &self,
        points: impl Points,
        errors: &[f64],
    ) -> Result<Vec<Prediction>, Error> {
        let (columns, (_, width)) = (self.columns(), points.dimensions()?);
        let lacking =
            self.variables.checked_sub(width).filter(|&count| count == 0 || self.order == 0);
        let is_after = |k: usize, other: usize| usize::from(k > other);
        let place = |k: usize| match (lacking?, self.errors_column()) {
            (0, _) => Some(k),
            (1, _) => Some(k - is_after(k, self.target)),
            (2, Some(own)) if k != own => Some(k - is_after(k, self.target) - is_after(k, own)),
            _ => None,
        };
        let places =
            Vec::from_iter(columns.iter().enumerate().map(|(j, &k)| place(k).unwrap_or(j)));
        let is_whole = columns.iter().all(|&k| place(k).is_some());
        let cloud = Cloud::with_variables(&points, if is_whole { width } else { columns.len() })?;
        let block = |start: usize| {
            let (rows, mut all) =
                (start..cloud.count.min(start + BLOCK_ROWS), vec![Vec::new(); self.variables]);
            columns
                .iter()
                .zip(&places)
                .for_each(|(&k, &place)| all[k] = cloud.block(rows.clone(), place));
            let errors = match self.errors_column().and_then(place).filter(|_| errors.is_empty()) {
                Some(k) => cloud.block(rows.clone(), k),
                None => errors.iter().skip(start).take(rows.len()).copied().collect(),
            };
            let Some(by) = self.by() else { return Ok(self.predict_at(&all, &errors, rows.len())) };
            let (mut predictions, place) =
                (Vec::new(), places[columns.partition_point(|&k| k < by)]);
            for run in all[by].chunk_by(|a, b| a == b) {
                let own = predictions.len()..predictions.len() + run.len();
                let part = |all: &Vec<f64>| {
                    Vec::from_iter(all.iter().take(own.end).skip(own.start).copied())
                };
                let formula = self.of_group(run[0], start + own.start, place)?;
                predictions.extend(formula.predict_at(
                    &Vec::from_iter(all.iter().map(part)),
                    &part(&errors),
                    run.len(),
                ));
            }
            Ok(predictions)
        };
        let blocks: Vec<_> = parallel::map((0..cloud.count).step_by(BLOCK_ROWS), block);
        Ok(blocks.into_iter().collect::<Result<Vec<_>, Error>>()?.concat())
    }

    /// That of the group with the `value` that stands in this row and column.
    pub(super) fn of_group(&self, value: f64, row: usize, column: usize) -> Result<&Self, Error> {
        let place = self.grouping().and_then(|grouping| grouping.place(value));
        let unknown =
            || Error::InvalidEntry { row, column, cause: format!("there is no group {value}") };
        place.map(|g| self.groups()[g].formula()).ok_or_else(unknown)
    }

    /// These full rows, without those that are far off if it has outliers.
    pub(crate) fn inliers(&self, mut points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut predictions = self.predict(&points).unwrap_or_default().into_iter();
        let is_near =
            |y: f64, p: Prediction| (y - p.value).abs() <= 1.5 * (p.interval[1] - p.interval[0]);
        points.retain(|x| {
            self.outliers.is_empty()
                || predictions.next().is_some_and(|p| is_near(x[self.target], p))
        });
        points
    }

    /// For a formula without groups.
    pub(crate) fn predict_at(
        &self,
        columns: &[Vec<f64>],
        errors: &[f64],
        rows: usize,
    ) -> Vec<Prediction> {
        let (estimates, used) = (self.estimates(), self.columns());
        let mut tape = match &self.stated {
            Some(stated) => Tape::with_parameters(&stated.form, columns, rows, &estimates.values),
            None => Tape::new(&self.sum, columns, rows, false),
        };
        let (jacobian, factor) = (tape.jacobian(false), student(self.freedom));
        let mut gradient = vec![0.0; jacobian.len()];
        let row = |(i, &value): (usize, &f64)| {
            gradient.iter_mut().zip(&jacobian).for_each(|(d, slopes)| *d = slopes[i]);
            let error = estimates.error(&gradient);
            let own = self.errors.zip(errors.get(i).filter(|entry| **entry > 0.0));
            let noise =
                self.noise * own.map_or(1.0, |((kind, unit), &entry)| kind.unit(entry) / unit);
            let interval = [-factor, factor].map(|factor| match self.knee {
                None => value + factor * error.hypot(noise),
                Some(knee) => {
                    let reach = factor * (error / (value.abs() + knee)).hypot(self.noise);
                    let end = (value.abs() / knee).ln_1p().copysign(value) + reach;
                    (knee * end.abs().exp_m1()).copysign(end)
                }
            });
            let is_beyond =
                |(&k, [low, high]): (&usize, &[f64; 2])| !(*low..=*high).contains(&columns[k][i]);
            let (standard_error, is_outside) = (
                if value.is_nan() { value } else { error },
                used.iter().zip(&self.ranges).any(is_beyond),
            );
            Prediction { value, standard_error, interval, is_outside }
        };
        tape.result().iter().enumerate().map(row).collect()
    }
}
