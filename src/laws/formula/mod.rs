//! One column as a formula in the others.
//!
//! The `search` takes starts from `propose` and improves them by `moves`, within its `budget`, and
//! its `hall` keeps the best of each size. `choose` picks the answer, and `finish` writes it down.

mod budget;
pub(crate) mod choose;
mod export;
pub(super) mod finish;
pub(crate) mod hall;
mod labels;
mod moves;
mod predict;
mod propose;
mod result;
mod search;
pub(crate) mod short;
mod source;

use std::cell::Cell;
use std::ops::ControlFlow;

use rayon::prelude::*;

pub use predict::Prediction;
pub use result::{Constant, Formula, FormulaDisplay, Formulas};

use crate::error::{require, require_column};
use crate::laws::noise::ErrorColumn;
use crate::laws::sample::mixed_rows;
use crate::points::Cloud;
use crate::progress::cancellable;
use crate::{Error, Function, Points, Progress, Stage};
use budget::{EXPLORED_ROWS, FEW_CONSTANTS, FITTED_ROWS, SEARCHED_ROWS};
use hall::Pause;
pub(crate) use search::Effort;
use source::Source;

const MOST_COLUMNS: usize = 1000;

/// The column `target` of `points`, counted from 0, as a formula in the other columns.
///
/// This is [`Formulate::fit`] with nothing known in advance.
///
/// # Errors
///
/// Those of [`Formulate::fit`].
///
/// ```
/// let cooling = |t: f64| [t, (10.0 * (21.0 + 64.0 * (-t / 25.0).exp())).round() / 10.0];
/// let points: Vec<[f64; 2]> = (0..60).map(f64::from).map(cooling).collect();
/// let found = vanishing_ideal::formula(&points, 1)?;
/// assert_eq!(format!("{:.3}", found.best()), "y = 21 + 64*exp(-0.04*x)");
/// assert!((found.best().predict(&[[90.0]])?[0].value() - 22.75).abs() < 0.05);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn formula(points: impl Points, target: usize) -> Result<Formulas, Error> {
    Formulate::new(target).fit(points)
}

/// The settings of [`formula`].
///
/// ```
/// use vanishing_ideal::Formulate;
///
/// // A concentration, a rate, and the rate's known error. Only rational formulas are wanted.
/// let row = |c: f64| [c, 5.3 * c / (2.7 + c) + 0.01 * (9.0 * c * c).sin(), 0.01];
/// let points: Vec<[f64; 3]> = (1..40).map(f64::from).map(row).collect();
/// let found = Formulate::new(1).sigma(2).functions(&[]).fit(&points)?;
/// assert_eq!(found.best().display().template().to_string(), "a*x/(x + b)");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Formulate {
    target: Option<usize>,
    errors: Option<ErrorColumn>,
    functions: Vec<Function>,
}

/// The target is the last column that holds no errors.
impl Default for Formulate {
    fn default() -> Self {
        Self { target: None, errors: None, functions: Function::all() }
    }
}

impl Formulate {
    /// The settings for this column, counted from 0, that assume nothing.
    pub fn new(target: usize) -> Self {
        Self { target: Some(target), ..Self::default() }
    }

    /// Says that this column is no input, but the standard deviation of each row's target.
    pub fn sigma(self, column: usize) -> Self {
        Self { errors: Some(ErrorColumn::Sigma(column)), ..self }
    }

    /// Says that this column is no input, but each row's weight: 1 over the variance of its
    /// target, up to a factor that is learnt. It takes the place of [`Self::sigma`].
    pub fn weights(self, column: usize) -> Self {
        Self { errors: Some(ErrorColumn::Weight(column)), ..self }
    }

    /// Allows only these functions. With none, formulas are ratios of polynomials.
    pub fn functions(self, functions: &[Function]) -> Self {
        Self { functions: functions.to_vec(), ..self }
    }

    /// Looks for formulas. There is always one, if only the mean.
    ///
    /// The form is chosen on at most 2,048 rows and the constants are fitted to at most 20,000,
    /// evenly spread.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and
    ///   [`Error::NonFinite`] for bad points.
    /// - [`Error::InvalidArgument`] for a target or a column of errors that is no column, if they
    ///   are the same, or for more than 1,000 columns.
    /// - [`Error::InvalidEntry`] for an error or a weight that is not positive.
    /// - [`Error::Overflow`] for a target whose squares leave the range of `f64`.
    pub fn fit(&self, points: impl Points) -> Result<Formulas, Error> {
        self.fit_with_progress(points, |_| ControlFlow::Continue(()))
    }

    /// [`Self::fit`], calling `watch` on the caller's thread between the steps of the search,
    /// with [`Stage::Improving`].
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    pub fn fit_with_progress(
        &self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Formulas, Error> {
        let cloud = Cloud::new(&points)?;
        self.check(cloud.extents.len())?;
        let (watch, steps) = (cancellable(watch), Cell::new(0));
        let pause = || {
            let step = steps.replace(steps.get() + 1);
            watch(Progress::new(0, Stage::Improving, step, step + 1))
        };
        let among = |inputs: &[usize]| {
            let found = self.fit_among(&cloud, None, inputs, Effort::Thorough, &pause)?;
            // Not even the mean could be fitted.
            found.ok_or(Error::Overflow { degree: 1 })
        };
        let n = cloud.extents.len();
        let mut inputs = Source::new(&cloud, self.target(n), self.errors, 0..n)?.inputs;
        let (with, suspects) = (among(&inputs)?, labels::suspects(&cloud, &inputs));
        let holds_one = |f: &Formula| f.columns().iter().any(|k| suspects.contains(k));
        if !with.all().iter().any(holds_one) {
            return Ok(with.with_labels(suspects));
        }
        inputs.retain(|k| !suspects.contains(k));
        let without = among(&inputs)?;
        match labels::are_quantities(&cloud, &suspects, with.best(), without.best()) {
            true => Ok(with),
            false => Ok(without.with_labels(suspects)),
        }
    }

    /// The formulas in some of the columns, on these `rows` in a mixed order or else on all.
    pub(crate) fn fit_among(
        &self,
        cloud: &Cloud<'_>,
        rows: Option<&[usize]>,
        inputs: &[usize],
        effort: Effort,
        pause: Pause<'_>,
    ) -> Result<Option<Formulas>, Error> {
        pause()?;
        let target = self.target(cloud.extents.len());
        let source = Source::new(cloud, target, self.errors, inputs.iter().copied())?;
        let most = if effort == Effort::Glance { EXPLORED_ROWS } else { FITTED_ROWS };
        let rows = rows.map_or_else(
            || mixed_rows(cloud.count, most),
            |rows| rows[..most.min(rows.len())].to_vec(),
        );
        let table = source.table(&rows, &self.functions);
        let (mut searched, order) = table.head(SEARCHED_ROWS).in_own_order();
        if effort != Effort::Thorough {
            searched.most_constants = FEW_CONSTANTS;
        }
        let candidates = search::search(&searched, effort, pause)?;
        let mut choices = choose::choose(&searched, candidates);
        choices.truncate(if effort == Effort::Glance { 1 } else { usize::MAX });
        pause()?;
        let finished = |(place, choice): (usize, choose::Choice)| {
            let mut finished = finish::Finished::new(&table, choice.renumbered(&order))?;
            source.check_rows(&table, &rows, &mut finished, place == 0 && effort > Effort::Glance);
            Some(source.formula(&table, finished))
        };
        Ok(Formulas::new(choices.into_par_iter().enumerate().filter_map(finished).collect()))
    }

    fn target(&self, columns: usize) -> usize {
        let is_free = |&k: &usize| self.errors.map(ErrorColumn::number) != Some(k);
        self.target.or((0..columns).rfind(is_free)).unwrap_or_default()
    }

    fn check(&self, columns: usize) -> Result<(), Error> {
        let (target, name) = (self.target(columns), "the column of errors");
        require(columns <= MOST_COLUMNS, "the number of columns", "at most 1000", columns as f64)?;
        require_column("the target", target, columns)?;
        self.errors.map(ErrorColumn::number).map_or(Ok(()), |k| {
            require_column(name, k, columns)?;
            require(k != target, name, "another than the target", k as f64)
        })
    }
}
