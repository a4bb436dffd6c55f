//! One column as a formula in the others.
//!
//! The `search` takes starts from `propose` and improves them by `moves`, within its `budget`, and
//! its `hall` keeps the best of each size. `choose` picks the answer, and `finish` writes it down.
//! A form that is `stated` needs only its constants.

pub(crate) mod choose;
mod export;
pub(super) mod finish;
mod grid;
pub(crate) mod hall;
mod labels;
mod moves;
mod predict;
mod propose;
mod result;
mod search;
pub(crate) mod short;
mod solve;
mod source;
mod stated;

use std::cell::Cell;
use std::ops::ControlFlow;

pub use predict::Prediction;
pub use result::{Comparison, Formula, FormulaDisplay, Formulas, Group};
pub(crate) use result::{Grouping, Stated};
pub use solve::Solution;

use crate::error::{require, require_column};
use crate::laws::budget::formula::{EXPLORED_ROWS, FEW_CONSTANTS, FITTED_ROWS, SEARCHED_ROWS};
use crate::laws::fit::Table;
use crate::laws::noise::{ErrorColumn, Scale};
use crate::laws::sample::mixed_rows;
use crate::laws::stated::refusal;
use crate::points::Cloud;
use crate::polynomial::names_or_default;
use crate::progress::cancellable;
use crate::{Error, Function, Points, Progress, Stage, Statement, parallel, sorting};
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
    model: Option<Statement>,
    names: Vec<String>,
    by: Option<usize>,
    times: Vec<usize>,
    /// Ascending.
    labels: Vec<(f64, String)>,
    is_relative: Option<bool>,
    has_own_noise: Option<bool>,
    keeps_all: bool,
}

/// The target is the last column that holds no errors and no groups, and if possible no times.
impl Default for Formulate {
    fn default() -> Self {
        Self {
            target: None,
            errors: None,
            functions: Function::all(),
            model: None,
            names: Vec::new(),
            by: None,
            times: Vec::new(),
            labels: Vec::new(),
            is_relative: None,
            has_own_noise: None,
            keeps_all: false,
        }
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

    /// Says that these columns count dates or durations, so that another is the default target.
    pub fn times(self, columns: &[usize]) -> Self {
        Self { times: columns.to_vec(), ..self }
    }

    /// Allows only these functions. With none, formulas are ratios of polynomials.
    pub fn functions(self, functions: &[Function]) -> Self {
        Self { functions: functions.to_vec(), ..self }
    }

    /// Fits this model in place of a search, by plain least squares on all rows. The `names` are
    /// those of the columns, or empty for x, y, z or x1, x2, …. The model's left side is the target.
    pub fn model(self, model: Statement, names: &[impl AsRef<str>]) -> Self {
        Self { model: Some(model), ..self.names(names) }
    }

    /// The names of the columns, which the constants of a form for groups then avoid.
    pub fn names(self, names: &[impl AsRef<str>]) -> Self {
        Self { names: names.iter().map(|name| name.as_ref().into()).collect(), ..self }
    }

    /// Gives the rows with one value in this column constants of their own, but for those that the
    /// model shares. Without a model, one form is sought for all groups.
    pub fn by(self, column: usize) -> Self {
        Self { by: Some(column), ..self }
    }

    /// The text for each value in that column.
    pub fn labels(self, labels: &[(f64, impl AsRef<str>)]) -> Self {
        let mut labels = Vec::from_iter(
            labels.iter().map(|(value, text)| (value + 0.0, text.as_ref().to_string())),
        );
        sorting::sort_by(&mut labels, |a, b| a.0.total_cmp(&b.0));
        Self { labels, ..self }
    }

    /// Whether each group has a level of noise of its own. By default it has if the levels clearly
    /// differ, and by a factor of 10 or more.
    pub fn noise_by_group(self, has_own: bool) -> Self {
        Self { has_own_noise: Some(has_own), ..self }
    }

    /// Says whether the noise is in proportion to the value, so that the squares are those of ln y.
    /// By default a search learns it, and a model has absolute noise.
    pub fn relative_noise(self, is_relative: bool) -> Self {
        Self { is_relative: Some(is_relative), ..self }
    }

    /// Has a search fit all rows, take none for an outlier, and round no constant to a simple number.
    pub fn keep_all(self) -> Self {
        Self { keeps_all: true, ..self }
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
    /// - [`Error::InvalidEntry`] for an error or a weight that is not positive, and for a row at
    ///   which a model has no value.
    /// - [`Error::Statement`] for a model that does not suit the columns, its settings or so few rows.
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
        let (watch, steps) = (cancellable(watch), Cell::new(0));
        let pause = || {
            let step = steps.replace(steps.get() + 1);
            watch(Progress::new(0, Stage::Improving, step, step + 1))
        };
        let n = cloud.extents.len();
        if let Some(statement) = &self.model {
            let model = statement.bind(&names_or_default(&self.names, n)?, false)?;
            let target = model.equations[0].0;
            if self.target.is_some_and(|own| own != target) {
                return refusal("its left side is not the target");
            }
            self.check(n, target)?;
            return self.fit_stated(&cloud, &model, &[], &pause);
        }
        self.check(n, self.target(n))?;
        if self.by.is_some() {
            return self.fit_common(&cloud, &pause);
        }
        let among = |inputs: &[usize]| {
            let found = self.fit_among(&cloud, None, inputs, Effort::Thorough, &pause)?;
            // Not even the mean could be fitted.
            found.ok_or(Error::Overflow { degree: 1 })
        };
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
        let most = if self.keeps_all { cloud.count } else { FITTED_ROWS };
        let most = if effort == Effort::Glance { EXPLORED_ROWS } else { most };
        let rows = rows.map_or_else(
            || mixed_rows(cloud.count, most),
            |rows| rows[..most.min(rows.len())].to_vec(),
        );
        let table = self.table(&source, &rows);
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
        Ok(Formulas::new(parallel::flat_map(choices.into_iter().enumerate(), finished)))
    }

    fn table(&self, source: &Source<'_>, rows: &[usize]) -> Table {
        let mut table = Table { may_round: !self.keeps_all, ..source.table(rows, &self.functions) };
        (table.target.scales, table.target.is_robust) = (self.scales(), !self.keeps_all);
        table
    }

    fn scales(&self) -> Vec<Scale> {
        match self.is_relative.or(self.errors.map(|_| false)) {
            None => vec![Scale::Absolute, Scale::Relative],
            Some(is_relative) => vec![if is_relative { Scale::Relative } else { Scale::Absolute }],
        }
    }

    fn label(&self, value: f64) -> String {
        let given = self.labels.binary_search_by(|(own, _)| own.total_cmp(&value));
        given.map_or_else(|_| value.to_string(), |j| self.labels[j].1.clone())
    }

    fn target(&self, columns: usize) -> usize {
        let is_free =
            |&k: &usize| self.errors.map(ErrorColumn::number) != Some(k) && self.by != Some(k);
        let last = (0..columns).filter(is_free).max_by_key(|k| !self.times.contains(k));
        self.target.or(last).unwrap_or_default()
    }

    fn check(&self, columns: usize, target: usize) -> Result<(), Error> {
        let errors = self.errors.map(ErrorColumn::number);
        require(columns <= MOST_COLUMNS, "the number of columns", "at most 1000", columns as f64)?;
        require_column("the target", target, columns)?;
        for (name, column) in [("the column of errors", errors), ("the column of groups", self.by)]
        {
            let Some(k) = column else { continue };
            require_column(name, k, columns)?;
            require(k != target, name, "another than the target", k as f64)?;
        }
        if errors.is_some() && self.is_relative == Some(true) {
            return refusal("each row has its own error, so the noise cannot be relative too");
        }
        Ok(())
    }
}
