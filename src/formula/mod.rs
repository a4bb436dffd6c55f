//! One column as a formula in the others.
//!
//! A formula is an `expression`. `fit` gives it its constants and its score, under a model of the
//! `noise`. The `search` takes starts from `propose` and improves them by `moves`, and its `hall`
//! keeps the best of each size. `choose` picks the answer, and `finish` writes it down.

pub(crate) mod choose;
pub(crate) mod expression;
pub(crate) mod finish;
pub(crate) mod fit;
pub(crate) mod hall;
pub(crate) mod linear;
mod misfit;
mod moves;
pub(crate) mod noise;
mod predict;
mod propose;
mod result;
mod search;
pub(crate) mod short;
mod source;
pub(crate) mod table;

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use rayon::prelude::*;

pub use predict::Prediction;
pub use result::{Constant, Formula, FormulaDisplay, Formulas};
pub use table::Function;

use crate::points::Cloud;
use crate::sample::mixed_rows;
use crate::{Error, Points, Progress, Stage};
use hall::Pause;
pub(crate) use search::Effort;
use source::{ErrorColumn, Source};

/// The most rows that the form is chosen on, and that the constants are fitted to.
const SEARCHED_ROWS: usize = 2048;
const FITTED_ROWS: usize = 20_000;
/// Where only a law is wanted, and no approximation: the most constants.
const FEW_CONSTANTS: usize = 6;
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
    target: usize,
    errors: Option<ErrorColumn>,
    functions: Vec<Function>,
}

impl Formulate {
    /// The settings for this column, counted from 0, that assume nothing.
    pub fn new(target: usize) -> Self {
        Self { target, errors: None, functions: Function::ALL.to_vec() }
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
        let (watch, steps) = (RefCell::new(watch), Cell::new(0));
        let pause = || {
            let step = steps.replace(steps.get() + 1);
            let flow = watch.borrow_mut()(Progress::new(0, Stage::Improving, step, step + 1));
            if flow.is_break() { Err(Error::Cancelled) } else { Ok(()) }
        };
        self.fit_among(
            &cloud,
            None,
            &Vec::from_iter(0..cloud.extents.len()),
            Effort::Thorough,
            &pause,
        )
    }

    /// The formulas in some of the columns, on these `rows` in a mixed order or else on all.
    pub(crate) fn fit_among(
        &self,
        cloud: &Cloud<'_>,
        rows: Option<&[usize]>,
        inputs: &[usize],
        effort: Effort,
        pause: Pause<'_>,
    ) -> Result<Formulas, Error> {
        pause()?;
        let source = Source::new(cloud, self.target, self.errors, inputs.iter().copied())?;
        let most = if effort == Effort::Glance { search::PART } else { FITTED_ROWS };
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
            Some(finished.formula(&table, &source.inputs, self.target, cloud.extents.len()))
        };
        Formulas::new(choices.into_par_iter().enumerate().filter_map(finished).collect())
    }

    fn check(&self, columns: usize) -> Result<(), Error> {
        let invalid = |name, expected, value: usize| {
            Err(Error::InvalidArgument { name, expected, value: value as f64 })
        };
        let column = "the number of a column, counted from 0";
        match self.errors.map(ErrorColumn::number) {
            _ if columns > MOST_COLUMNS => {
                invalid("the number of columns", "at most 1000", columns)
            }
            _ if self.target >= columns => invalid("the target", column, self.target),
            Some(k) if k >= columns => invalid("the column of errors", column, k),
            Some(k) if k == self.target => {
                invalid("the column of errors", "another than the target", k)
            }
            _ => Ok(()),
        }
    }
}
