//! What the search for rates returns, and its simulation.

use std::fmt;
use std::ops::ControlFlow;

use nalgebra::DMatrix;

use super::integrate::Integrator;
use super::system::System;
use crate::error::require;
use crate::laws::expression::{Factor, Sum};
use crate::laws::stated::{Estimates, Goodness};
use crate::points::Cloud;
use crate::progress::cancellable;
use crate::{Constant, Discovery, Equation, Error, Evidence, Formula, Points, Progress, Stage};

/// The most steps of a simulation, beside one for each of its times.
const MOST_STEPS: usize = 2_000_000;

/// The differential equations that [`dynamics`](crate::dynamics()) found. It prints one a line.
#[derive(Clone, Debug, PartialEq)]
pub struct Dynamics {
    pub(crate) rates: Vec<Formula>,
    pub(crate) states: Vec<State>,
    pub(crate) time: usize,
    pub(crate) run: Option<usize>,
    pub(crate) inputs: Vec<usize>,
    /// Those of the inputs that are held between rows.
    pub(crate) held: Vec<usize>,
    pub(crate) order: usize,
    /// The typical size of each entry of a start.
    pub(crate) sizes: Vec<f64>,
    pub(crate) constraints: Option<Discovery>,
    pub(crate) horizon: Option<f64>,
    /// The number of stretches that were simulated, unless they are the whole runs.
    pub(crate) stretches: Option<usize>,
    pub(crate) unused_rows: usize,
    pub(crate) fitted: Option<Fitted>,
}

/// What a fit by simulation has found, beside the rates.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fitted {
    /// Of the constants of all rates.
    pub estimates: Estimates,
    pub derived: Vec<(String, Constant)>,
    /// For each run: the time of its first row, and its states there.
    pub starts: Vec<(f64, Vec<Constant>)>,
    pub notes: Vec<String>,
    pub outputs: Vec<Formula>,
    pub goodness: Option<Goodness>,
}

/// What was learnt of a column that has a rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    pub(crate) column: usize,
    pub(crate) noise: f64,
    pub(crate) is_relative: bool,
    pub(crate) simulation_error: f64,
}

impl State {
    /// Its column, counted from 0. Hidden states count on after the columns, and have no noise.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The standard deviation of its measurements, as a share of the value if it [`Self::is_relative`].
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// Whether the noise is in proportion to the value.
    pub fn is_relative(&self) -> bool {
        self.is_relative
    }

    /// The RMS distance of the simulated runs from the measured ones, up to [`Dynamics::horizon`],
    /// as a share of the column's standard deviation.
    pub fn simulation_error(&self) -> f64 {
        self.simulation_error
    }
}

impl Dynamics {
    /// The derivative of each state, of [`Self::order`]. At order 2, the velocities of the states
    /// count as further columns, and that of `x` is written `x_dot`.
    ///
    /// The noise, the residual and R² of a rate are those of its means over a few samples.
    /// A stated rate has none: see [`Self::states`].
    pub fn rates(&self) -> &[Formula] {
        &self.rates
    }

    /// The states, one for each rate: ascending by column, or as they were stated.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The column of the time.
    pub fn time(&self) -> usize {
        self.time
    }

    /// The column that tells the runs apart, if there is one.
    pub fn run(&self) -> Option<usize> {
        self.run
    }

    /// The columns of the inputs that a simulation needs, ascending. The time is not among them.
    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    /// 1 or 2.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The evidence of the least clear rate.
    pub fn evidence(&self) -> Evidence {
        self.rates.iter().map(Formula::evidence).min().unwrap_or(Evidence::None)
    }

    /// The equations up to degree 2 that the states and inputs satisfy. Any multiple of one can be
    /// added to a rate, so the rates are then the shortest of many.
    pub fn constraints(&self) -> &[Equation] {
        self.constraints.as_ref().map_or(&[], Discovery::equations)
    }

    /// The time after which the simulation of some run parts from its measurements, as any does
    /// in chaos. `None` if all are followed to their ends. Of a long log, and of a run with gaps,
    /// stretches are simulated.
    pub fn horizon(&self) -> Option<f64> {
        self.horizon
    }

    /// The number of rows that were left out, for being in runs of fewer than 3 or between gaps.
    pub fn unused_rows(&self) -> usize {
        self.unused_rows
    }

    /// The constants of stated rates, each once.
    pub fn constants(&self) -> Vec<(String, Constant)> {
        self.fitted.as_ref().map_or(Vec::new(), |fitted| fitted.estimates.named())
    }

    /// Their covariance. It is NaN for one that the rows do not determine.
    pub fn covariance(&self) -> DMatrix<f64> {
        self.fitted.as_ref().map_or(DMatrix::zeros(0, 0), |fitted| fitted.estimates.covariance())
    }

    /// The quantities of [`Statement::derive`](crate::Statement::derive). One that holds a start
    /// stands once for each of several runs, as in `R[2]`.
    pub fn derived(&self) -> &[(String, Constant)] {
        self.fitted.as_ref().map_or(&[], |fitted| &fitted.derived)
    }

    /// After a fit by simulation, for each run: the time of its first row, and the states there.
    pub fn starts(&self) -> &[(f64, Vec<Constant>)] {
        self.fitted.as_ref().map_or(&[], |fitted| &fitted.starts)
    }

    /// As [`Formula::notes`], for stated rates.
    pub fn notes(&self) -> &[String] {
        self.fitted.as_ref().map_or(&[], |fitted| &fitted.notes)
    }

    /// The columns that stated rates give as functions of the states, as in `V = V1 + V2`. Each has
    /// the noise of its column.
    pub fn outputs(&self) -> &[Formula] {
        self.fitted.as_ref().map_or(&[], |fitted| &fitted.outputs)
    }

    /// For stated rates, [`Formula::sum_of_squares`] over all measured columns.
    pub fn sum_of_squares(&self) -> Option<f64> {
        Some(self.fitted.as_ref()?.goodness?.squares)
    }

    /// For stated rates, [`Formula::aic`], with a level of noise for each column.
    pub fn aic(&self) -> Option<f64> {
        Some(self.fitted.as_ref()?.goodness?.aic)
    }

    /// The states at these rising `times`, one row for each, from the `start` at the first. At
    /// order 2, the start and each row hold the states and then their velocities. Any
    /// [`Self::outputs`] follow in each row.
    ///
    /// # Errors
    ///
    /// - [`Error::Simulation`] if the solution blows up, or takes two million steps.
    /// - [`Error::InvalidArgument`] for a start of another length, a start or a time that is not
    ///   finite, times that fall, or rates that need inputs.
    pub fn simulate(&self, start: &[f64], times: &[f64]) -> Result<DMatrix<f64>, Error> {
        require(
            self.inputs.is_empty(),
            "the number of inputs",
            "0 unless their values are given",
            self.inputs.len() as f64,
        )?;
        self.simulate_with(start, times, DMatrix::<f64>::zeros(times.len(), 0))
    }

    /// [`Self::simulate`] with a row of [`Self::inputs`] for each time. Between two times, an
    /// input follows a straight line, unless it was [held](crate::Identify::hold).
    ///
    /// # Errors
    ///
    /// Those of [`Self::simulate`], [`Error::WrongVariableCount`] and [`Error::NonFinite`] for bad
    /// inputs, and [`Error::InvalidArgument`] unless they have a row for each time.
    pub fn simulate_with(
        &self,
        start: &[f64],
        times: &[f64],
        inputs: impl Points,
    ) -> Result<DMatrix<f64>, Error> {
        self.simulate_with_progress(start, times, inputs, |_| ControlFlow::Continue(()))
    }

    /// [`Self::simulate_with`], calling `watch` every few hundred steps with [`Stage::Simulating`].
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::simulate_with`].
    pub fn simulate_with_progress(
        &self,
        start: &[f64],
        times: &[f64],
        inputs: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<DMatrix<f64>, Error> {
        let length =
            if self.order == 1 { "the number of states" } else { "twice the number of states" };
        require(
            start.len() == self.sizes.len(),
            "the length of the start",
            length,
            start.len() as f64,
        )?;
        start
            .iter()
            .chain(times)
            .try_for_each(|&x| require(x.is_finite(), "a start or a time", "finite", x))?;
        let is_next = |pair: &[f64]| (0.0..=f64::MAX).contains(&(pair[1] - pair[0]));
        times.windows(2).try_for_each(|pair| {
            require(is_next(pair), "each time", "at least the one before", pair[1])
        })?;
        let cloud = Cloud::with_variables(&inputs, self.inputs.len())?;
        require(
            cloud.count == times.len(),
            "the number of rows of inputs",
            "that of the times",
            cloud.count as f64,
        )?;
        let inputs = Vec::from_iter((0..self.inputs.len()).map(|k| cloud.column(k)));
        let watch = cancellable(watch);
        let pause = |done: usize| watch(Progress::new(0, Stage::Simulating, done, times.len()));
        let mut path = DMatrix::zeros(times.len(), start.len() + self.outputs().len());
        for (i, state) in self.path(start, times, &inputs, MOST_STEPS, pause).enumerate() {
            path.row_mut(i).copy_from_slice(&state?);
        }
        Ok(path)
    }

    /// The state and the outputs at each time. What follows an error has no meaning.
    pub(super) fn path(
        &self,
        start: &[f64],
        times: &[f64],
        inputs: &[Vec<f64>],
        most_steps: usize,
        pause: impl Fn(usize) -> Result<(), Error>,
    ) -> impl Iterator<Item = Result<Vec<f64>, Error>> {
        let mut integrator = Integrator::new(start.to_vec(), &self.sizes, most_steps + times.len());
        let (system, inputs) = (self.system(), Vec::from_iter(inputs.iter().map(Vec::as_slice)));
        (0..times.len()).map(move |i| {
            let rows = [i.saturating_sub(1), i];
            system.between(rows, times, &inputs, &[], |field| {
                integrator.advance(rows.map(|row| times[row]), field, &|| pause(i))
            })?;
            Ok(system.observed(&integrator.state, i, times, &inputs, &[]))
        })
    }

    /// At order 2, the velocities are states too.
    pub(super) fn system(&self) -> System {
        let (n, variables) = (self.variable_count(), self.rates[0].variables);
        let velocities = (n..variables).filter(|_| self.order == 2);
        let rates = self.rates.iter().map(|rate| rate.sum.clone());
        System {
            rates: velocities
                .clone()
                .map(|k| Sum::from(Factor::column(k, 0.0)))
                .chain(rates)
                .collect(),
            states: self.states.iter().map(State::column).chain(velocities).collect(),
            outputs: self.outputs().iter().map(|own| (own.target, own.sum.clone())).collect(),
            time: self.time,
            inputs: self.inputs.iter().map(|k| (*k, self.held.contains(k))).collect(),
            variables,
        }
    }

    /// The number of columns of the table.
    pub(crate) fn variable_count(&self) -> usize {
        self.rates[0].width()
    }
}

impl fmt::Display for Dynamics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (j, rate) in self.rates.iter().chain(self.outputs()).enumerate() {
            f.write_str(if j > 0 { "\n" } else { "" })?;
            rate.fmt(f)?;
        }
        Ok(())
    }
}
