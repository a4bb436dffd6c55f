//! Models of the noise.

use super::form::Form;
use super::sample::Sample;

/// How the noise is spread over the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Equal,
    ByColumn,
    Relative,
    /// In this column alone, of one size.
    In(usize),
    /// In this column alone, in proportion to its value.
    RelativeIn(usize),
    /// As the caller says.
    Given,
}

/// Gaussian noise whose standard deviation in column k is `level` · `shape[k]`, in the sample's
/// coordinates, times the value itself if the noise is relative.
#[derive(Clone, Debug)]
pub(super) struct Noise {
    pub kind: Kind,
    pub shape: Vec<f64>,
    pub level: f64,
    /// Whether some rows may be outliers.
    pub has_outliers: bool,
}

/// Columns whose spreads differ by more than this are probably in different units.
const SAME_UNIT: f64 = 10.0;
/// A sphere says that its columns are alike, and noise in one column says that the law can be
/// solved for it. A form and a model that disagree in this cost so many nats more.
const MISMATCH: f64 = 4.0;
/// The share of the noise that an exact column keeps, so that a law among exact columns is seen.
const TRACE: f64 = 1e-6;

impl Noise {
    /// The noise of a law in these columns, before its level is known.
    pub fn new(kind: Kind, sample: &Sample, columns: &[usize]) -> Self {
        let finest = columns.iter().map(|&k| sample.columns[k].unit).fold(f64::MAX, f64::min);
        let shape = |k: usize| match kind {
            Kind::Equal => finest / sample.columns[k].unit,
            Kind::ByColumn | Kind::Given => sample.columns[k].spread,
            Kind::Relative => 1.0,
            Kind::In(noisy) | Kind::RelativeIn(noisy) => f64::from(k == noisy),
        };
        Self {
            kind,
            shape: (0..sample.columns.len()).map(shape).collect(),
            level: 0.0,
            has_outliers: true,
        }
    }

    /// The caller's standard deviations, one for each column.
    pub fn given(deviations: &[f64], sample: &Sample) -> Self {
        let own = |k: usize| deviations[k] / sample.columns[k].unit;
        let in_spreads = sample.varying().into_iter().map(|k| own(k) / sample.columns[k].spread);
        let level = in_spreads.fold(0.0, f64::max).min(1e100);
        let shape = |k: usize| (own(k) / level).min(1e100).max(TRACE * sample.columns[k].spread);
        let mut noise = Self { level, ..Self::new(Kind::Given, sample, &[]) };
        if level.is_normal() {
            noise.shape = (0..deviations.len()).map(shape).collect();
        }
        noise
    }

    /// The model to start from: equal noise, or noise in proportion to the spreads where those
    /// differ much. The score then chooses among all models.
    pub fn first_guess(sample: &Sample, columns: &[usize]) -> Self {
        Self::new(
            if are_alike(sample, columns) { Kind::Equal } else { Kind::ByColumn },
            sample,
            columns,
        )
    }

    pub fn is_relative(&self) -> bool {
        matches!(self.kind, Kind::Relative | Kind::RelativeIn(_))
    }

    /// The one column that has noise, if it is so.
    pub fn only_column(&self) -> Option<usize> {
        match self.kind {
            Kind::In(k) | Kind::RelativeIn(k) => Some(k),
            _ => None,
        }
    }

    /// The standard deviation over `level`, where column `k` has this value.
    #[inline]
    pub fn scale(&self, k: usize, value: f64) -> f64 {
        if self.is_relative() { self.shape[k] * value.abs() } else { self.shape[k] }
    }

    /// The nats that it takes to name the model, for a law of this form.
    pub fn cost(&self, sample: &Sample, form: &Form) -> f64 {
        let is_round = form.terms().iter().any(|term| form.is_tied(term));
        let is_odd = is_round || self.only_column().is_some_and(|k| !form.is_solvable(k));
        let name = self.name_cost(sample, &form.columns());
        name + if is_odd && name > 0.0 { MISMATCH } else { 0.0 }
    }

    /// The same for any law in these columns. Each further standard deviation is a parameter that
    /// the rows fix to 1/√N.
    pub fn name_cost(&self, sample: &Sample, columns: &[usize]) -> f64 {
        let width = columns.len() as f64;
        let (choice, parameter) = (width.ln(), 1.0 + (sample.rows as f64).ln() / 2.0);
        match self.kind {
            Kind::Given => 0.0,
            Kind::Equal if are_alike(sample, columns) => 0.0,
            // Across different units, that is only another way to single out a column.
            Kind::Equal => 2.0 + choice,
            Kind::Relative => 1.0,
            Kind::In(_) => 1.0 + choice,
            Kind::RelativeIn(_) => 2.0 + choice,
            Kind::ByColumn => 1.0 + (width - 1.0) * parameter,
        }
    }
}

/// Whether the columns may well share a unit.
fn are_alike(sample: &Sample, columns: &[usize]) -> bool {
    let spreads = || columns.iter().map(|&k| sample.columns[k].spread * sample.columns[k].unit);
    spreads().fold(0.0, f64::max) <= SAME_UNIT * spreads().fold(f64::MAX, f64::min)
}
