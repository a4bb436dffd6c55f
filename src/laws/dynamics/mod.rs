//! The differential equations behind a time series.
//!
//! The rows become a `series`, which `reduce` keeps short. Its `weak` form compares the change of
//! a state with the integral of a formula, by the rules of `stencil` and under the `noise` that its
//! differences show. `white` makes those windows independent. Each `rate` is then sought as any formula is, from `starts` of its own.
//! `follow` compares the runs with their simulations, which `integrate` makes of `steps`
//! along a `system`. Rates that are `stated`, and those of `short` runs, are fitted by such simulations.

mod follow;
mod integrate;
mod noise;
mod rate;
mod reduce;
mod result;
mod series;
mod short;
mod starts;
mod stated;
mod stencil;
mod steps;
mod system;
mod weak;
mod white;

use std::ops::ControlFlow;

#[cfg(feature = "serde")]
pub(crate) use result::Fitted;
pub use result::{Dynamics, State};

use crate::error::{require, require_column};
use crate::laws::budget::dynamics::{CONSTRAINED_ROWS, FORMS};
use crate::laws::evidence::is_confounded;
use crate::laws::formula::hall::Pause;
use crate::laws::sample::{deviation, rms, spread_rows};
use crate::laws::stated::refusal;
use crate::points::Cloud;
use crate::polynomial::names_or_default;
use crate::progress::cancellable;
use crate::{
    Discover, Discovery, Doubt, Equation, Error, Evidence, Function, Points, Progress, Stage,
    Statement,
};
use series::Series;
use weak::Weak;

const MOST_COLUMNS: usize = 100;
/// A state that moves by its standard deviation from one sample to the next, as a wave does at six
/// samples a period, is not followed.
const COARSE: f64 = 1.0;

/// The rate of each column of `points`, whose column `time` is counted from 0.
///
/// This is [`Identify::fit`] for one run without inputs.
///
/// # Errors
///
/// Those of [`Identify::fit`].
///
/// ```
/// let logistic = |t: f64| [t, (1e4 * 50.0 / (1.0 + 24.0 * (-0.7 * t).exp())).round() / 1e4];
/// let points: Vec<[f64; 2]> = (0..100).map(|i| logistic(f64::from(i) / 10.0)).collect();
/// let found = vanishing_ideal::dynamics(&points, 0)?;
/// assert_eq!(format!("{found:.3}"), "y' = 0.7*y - 0.014*y^2");
/// assert!((found.simulate(&[10.0], &[0.0, 30.0])?[(1, 0)] - 50.0).abs() < 0.01);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn dynamics(points: impl Points, time: usize) -> Result<Dynamics, Error> {
    Identify::new(time).fit(points)
}

/// The settings of [`dynamics`]. Columns are counted from 0, and each that is not named here is a state.
///
/// ```
/// use vanishing_ideal::Identify;
///
/// let swing = |t: f64| [t, (-0.2 * t).exp() * (3.0 * t).cos()];
/// let points: Vec<[f64; 2]> = (0..300).map(|i| swing(f64::from(i) / 30.0)).collect();
/// let found = Identify::new(0).order(2).fit(&points)?;
/// assert_eq!(format!("{found:.3}"), "y'' = -9.04*y - 0.4*y_dot");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Identify {
    time: Option<usize>,
    run: Option<usize>,
    inputs: Vec<usize>,
    order: usize,
    functions: Vec<Function>,
    model: Option<(Statement, Vec<String>)>,
    held: Vec<usize>,
    /// Each a state and its column of errors.
    sigmas: Vec<[usize; 2]>,
    is_relative: Option<bool>,
    start_time: Option<f64>,
}

/// The time is the first column that does not tell the runs apart.
impl Default for Identify {
    fn default() -> Self {
        Self {
            time: None,
            run: None,
            inputs: Vec::new(),
            order: 1,
            functions: Function::all(),
            model: None,
            held: Vec::new(),
            sigmas: Vec::new(),
            is_relative: None,
            start_time: None,
        }
    }
}

impl Identify {
    /// The settings for one run, with its time in this column.
    pub fn new(time: usize) -> Self {
        Self { time: Some(time), ..Self::default() }
    }

    /// Says that the rows with one value in this column are one run.
    pub fn run(self, column: usize) -> Self {
        Self { run: Some(column), ..self }
    }

    /// Says that these columns may occur in rates, but have none. The time may be one of them.
    pub fn inputs(self, columns: &[usize]) -> Self {
        let mut inputs = columns.to_vec();
        inputs.sort_unstable();
        inputs.dedup();
        Self { inputs, ..self }
    }

    /// With 2, the states are positions, and their second derivatives are sought.
    pub fn order(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// As [`Formulate::functions`](crate::Formulate::functions).
    pub fn functions(self, functions: &[Function]) -> Self {
        Self { functions: functions.to_vec(), ..self }
    }

    /// Fits these rates by simulation, in place of a search. The `names` are as for [`Formulate::model`](crate::Formulate::model).
    ///
    /// A state that is no column is hidden, and a column with no equation is an input if it occurs.
    /// States and inputs may have gaps, which are NaN, and times may repeat.
    ///
    /// ```
    /// use vanishing_ideal::{Identify, Statement};
    ///
    /// let dose = |t: f64| [t, 5.0 * ((-0.2 * t).exp() - (-1.5 * t).exp())];
    /// let points = [0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0].map(dose);
    /// let model = Statement::new("gut' = -a*gut; blood' = a*gut - b*blood")?.bound("a", 0.5, 9.0);
    /// let found = Identify::new(0).model(model, &["hour", "blood"]).fit(&points)?;
    /// assert_eq!(format!("{found:.3}"), "gut' = -1.5*gut\ny' = 1.5*gut - 0.2*y");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn model(self, model: Statement, names: &[impl AsRef<str>]) -> Self {
        Self {
            model: Some((model, names.iter().map(|name| name.as_ref().into()).collect())),
            ..self
        }
    }

    /// For a model: these inputs keep a row's value until the next row, as a controller's do.
    pub fn hold(self, columns: &[usize]) -> Self {
        Self { held: columns.to_vec(), ..self }
    }

    /// For a model: a `column` holds the errors of a `state`, up to a factor that is learnt.
    pub fn sigma(mut self, state: usize, column: usize) -> Self {
        self.sigmas.push([state, column]);
        self
    }

    /// For a model: whether the noise of each state is in proportion to its value. By default it is not.
    pub fn relative_noise(self, is_relative: bool) -> Self {
        Self { is_relative: Some(is_relative), ..self }
    }

    /// For stated rates, the time at which every run starts, such as that of a dose. `x(0)` is then
    /// the value at this time. By default a run starts at its first row.
    pub fn start_time(self, time: f64) -> Self {
        Self { start_time: Some(time), ..self }
    }

    /// Looks for the rates. There is one for each state, if only 0.
    ///
    /// Steps may be uneven, and a run is cut where it has a gap. Of a long log, 2,048 samples are
    /// used: local averages as far as the motion allows, and evenly spread stretches of those.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and
    ///   [`Error::NonFinite`] for bad points.
    /// - [`Error::InvalidEntry`] for a time that repeats or falls within a run.
    /// - [`Error::InvalidArgument`] for a setting that is no column, no state, more than 100
    ///   columns, an order other than 1 or 2, or fewer than 8 rows.
    /// - [`Error::Statement`] for a model that does not suit the columns, its settings or so few rows.
    /// - [`Error::Overflow`] for values whose squares leave the range of `f64`.
    pub fn fit(&self, points: impl Points) -> Result<Dynamics, Error> {
        self.fit_with_progress(points, |_| ControlFlow::Continue(()))
    }

    /// [`Self::fit`], calling `watch` on the caller's thread between the steps of the search,
    /// with [`Stage::Rates`].
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    pub fn fit_with_progress(
        &self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Dynamics, Error> {
        let watch = cancellable(watch);
        if let Some((statement, names)) = &self.model {
            let model = statement.bind(&names_or_default(names, points.dimensions()?.1)?, true)?;
            return self.fit_stated(&points, &model, &|| {
                watch(Progress::new(0, Stage::Rates, 0, model.equations.len()))
            });
        } else if !self.held.is_empty()
            || !self.sigmas.is_empty()
            || self.is_relative.is_some()
            || self.start_time.is_some()
        {
            return refusal(
                "held inputs, errors, a kind of noise and a start time are for stated rates, and there are none",
            );
        }
        self.search(&Cloud::new(&points)?, &watch)
    }

    fn search(
        &self,
        cloud: &Cloud<'_>,
        watch: &dyn Fn(Progress) -> Result<(), Error>,
    ) -> Result<Dynamics, Error> {
        let n = cloud.extents.len();
        let states = self.states(n)?;
        let report = |done: usize| watch(Progress::new(0, Stage::Rates, done, states.len()));
        let size = |k: usize| cloud.extents[k].max.max(-cloud.extents[k].min);
        if states.iter().any(|&k| 0.0 < size(k) && size(k) < noise::SMALLEST) {
            return Err(Error::Overflow { degree: 1 });
        }
        report(0)?;
        let (all, runs) = Series::new(cloud, self.time(), self.run)?;
        let unused_rows = cloud.count - all.times.len();
        let (all, gain) = all.averaged(&states);
        let (series, followed) = (all.select(&all.stretches()), all.followed());
        let is_whole = followed.pieces.len() == runs && followed.times.len() == all.times.len();
        let weak = Weak::new(&series, &states, self.order);
        let may_occur = |k: usize| k >= n || states.contains(&k) || self.inputs.contains(&k);
        let varies = |k: usize| weak.columns[k].iter().any(|&x| x != weak.columns[k][0]);
        let inputs = Vec::from_iter((0..weak.columns.len()).filter(|&k| may_occur(k) && varies(k)));

        let settings = Vec::from_iter(self.inputs.iter().map(|&k| series.columns[k].clone()));
        let confounded = (0..settings.len()).filter(|&j| is_confounded(&settings, j));
        let confounded = Vec::from_iter(confounded.map(|j| self.inputs[j]));

        let is_short = is_whole
            && self.order == 1
            && series.times.len() <= short::MOST_ROWS
            && inputs.len() <= short::MOST_COLUMNS;
        let (mut rates, mut learnt, mut forms) = (Vec::new(), Vec::new(), Vec::new());
        for (j, &k) in states.iter().enumerate() {
            let (column, functions) = (if self.order == 2 { n + j } else { k }, &self.functions);
            let search = rate::Search {
                weak: &weak,
                column,
                inputs: &inputs,
                driving: &self.inputs,
                functions,
                pause: &|| report(j),
            };
            let (mut rate, share) = search.run()?;
            forms.extend(is_short.then(|| search.forms(&rate, FORMS)));
            if series.step(k) > COARSE * deviation(&series.columns[k]) {
                rate::doubt(&mut rate, Doubt::Coarse);
            }
            if rate.columns().iter().any(|k| confounded.contains(k)) {
                rate::doubt(&mut rate, Doubt::Confounded);
            }
            rates.push(rate.into_rate(k, self.order, &states));
            let (noise, is_relative) =
                (weak.noises[k].level * share / gain, weak.noises[k].is_relative);
            learnt.push(State { column: k, noise, is_relative, simulation_error: 0.0 });
        }

        let is_needed = |k: &usize| {
            self.inputs.contains(k)
                && *k != self.time()
                && rates.iter().any(|r| r.columns().contains(k))
        };
        let measured =
            Vec::from_iter(inputs.iter().copied().filter(|&k| k < n && k != self.time()));
        let mut found = Dynamics {
            inputs: (0..n).filter(is_needed).collect(),
            sizes: states
                .iter()
                .copied()
                .chain(n..weak.columns.len())
                .map(|k| rms(&weak.columns[k]))
                .collect(),
            constraints: constraints(&series, &weak, &measured, &|| report(states.len()))?,
            rates,
            states: learnt,
            time: self.time(),
            run: self.run,
            order: self.order,
            horizon: None,
            stretches: (!is_whole).then_some(followed.pieces.len()),
            unused_rows,
            held: Vec::new(),
            fitted: None,
        };
        found.follow(&followed);
        let simulated =
            is_short.then(|| found.by_simulation(&series, &forms, &|| report(states.len())));
        Ok(simulated.transpose()?.flatten().unwrap_or(found))
    }

    fn time(&self) -> usize {
        self.time.unwrap_or(usize::from(self.run == Some(0)))
    }

    /// Checks the settings for so many columns.
    fn states(&self, n: usize) -> Result<Vec<usize>, Error> {
        let column = |name, k: usize| require_column(name, k, n);
        require(n <= MOST_COLUMNS, "the number of columns", "at most 100 for dynamics", n as f64)?;
        require((1..=2).contains(&self.order), "the order", "1 or 2", self.order as f64)?;
        column("the time", self.time())?;
        self.inputs.iter().try_for_each(|&k| column("an input", k))?;
        if let Some(k) = self.run {
            column("the run", k)?;
            let is_own = k != self.time() && !self.inputs.contains(&k);
            require(
                is_own,
                "the column of the run",
                "another than the time and the inputs",
                k as f64,
            )?;
        }
        let is_state =
            |k: &usize| *k != self.time() && Some(*k) != self.run && !self.inputs.contains(k);
        let states = Vec::from_iter((0..n).filter(is_state));
        require(
            !states.is_empty(),
            "the number of columns beside the time, the run and the inputs",
            "at least 1",
            0.0,
        )?;
        Ok(states)
    }
}

#[cfg(feature = "plot")]
impl Dynamics {
    /// The simulation of each run of a table like the fitted one: its times, and the states at those.
    pub(crate) fn followed(
        &self,
        points: &dyn crate::points::Source,
    ) -> Result<Vec<follow::Run>, Error> {
        if self.rates[0].stated.is_some() {
            return self.refollowed(points);
        }
        let states = Vec::from_iter(self.states.iter().map(State::column));
        let series = Series::new(&Cloud::new(points)?, self.time, self.run)?
            .0
            .averaged(&states)
            .0
            .followed();
        let run = |trace: follow::Trace| {
            series.times[trace.first..].iter().copied().zip(trace.states).collect()
        };
        Ok(self.traces(&series).into_iter().map(run).collect())
    }
}

/// The clear equations among these columns. They are sought in a table whose other columns are 0.
fn constraints(
    series: &Series,
    weak: &Weak,
    columns: &[usize],
    pause: Pause<'_>,
) -> Result<Option<Discovery>, Error> {
    let entry = |i: usize, k: usize| if columns.contains(&k) { series.columns[k][i] } else { 0.0 };
    let point = |i: usize| Vec::from_iter((0..series.columns.len()).map(|k| entry(i, k)));
    let points = Vec::from_iter(spread_rows(series.times.len(), CONSTRAINED_ROWS).map(point));
    let mut found = match Discover::new().max_degree(2).implicit(&Cloud::new(&points)?, pause) {
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        Err(_) => return Ok(None),
        Ok(found) => found,
    };
    // Large noise makes any equation loose, but it still holds if it leaves no more than that.
    let noise =
        |g: &Equation| g.occurring().iter().map(|&k| rms(&weak.noises[k].each)).fold(0.0, f64::max);
    let holds = |g: &Equation| {
        g.evidence() >= Evidence::Strong
            || g.doubts() == [Doubt::Loose] && g.rms_distance() < 1.2 * noise(g)
    };
    found.equations.retain(|g| holds(g) && g.occurring().len() > 1);
    found.outliers.clear();
    Ok(Some(found).filter(|found| !found.equations.is_empty()))
}
