//! How well simulations follow the measured runs.

use std::ops::Range;

use super::result::Dynamics;
use super::series::Series;
use super::stencil::slope;
use crate::laws::numeric::descend;
use crate::laws::sample::{deviation, quantile, rms};
use crate::linalg::length;
use crate::parallel;

/// The most steps for each sample.
const STEPS: usize = 100;
/// The start of a simulation is fitted to so many samples.
const OPENING: usize = 32;
/// A simulation has parted from a run where most of so many samples are a standard deviation off.
const STRETCH: usize = 8;

/// A simulation from the sample `first` on. It ends early if it fails.
pub(crate) struct Trace {
    pub first: usize,
    pub states: Vec<Vec<f64>>,
}

/// Times, each with a state.
#[cfg(feature = "plot")]
pub(crate) type Run = Vec<(f64, Vec<f64>)>;

impl Dynamics {
    pub(super) fn traces(&self, series: &Series) -> Vec<Trace> {
        let trace = |piece: &Range<usize>| Trace {
            first: piece.start,
            states: self.along(series, piece.clone(), &self.start(series, piece)),
        };
        parallel::map(&series.pieces, trace)
    }

    /// Sets the horizon, and each state's error up to it.
    pub(super) fn follow(&mut self, series: &Series) {
        let (spreads, mut kept) = (self.spreads(series), Vec::new());
        for (trace, piece) in self.traces(series).iter().zip(&series.pieces) {
            let mut errors = self.errors(series, trace, &spreads);
            let is_off = |near: &[Vec<f64>]| quantile(near.iter().map(|e| length(e)), 0.4) > 1.0;
            let end =
                errors.windows(STRETCH).position(is_off).map_or(errors.len(), |start| start + 1);
            if end < piece.len() {
                let lasted = series.times[piece.start + end - 1] - series.times[piece.start];
                self.horizon = Some(self.horizon.map_or(lasted, |other| other.min(lasted)));
            }
            kept.extend(errors.drain(..end));
        }
        for (j, state) in self.states.iter_mut().enumerate() {
            state.simulation_error =
                rms(&Vec::from_iter(kept.iter().map(|errors| errors[j]))).min(f64::MAX);
        }
    }

    fn spreads(&self, series: &Series) -> Vec<f64> {
        let spread =
            |values: &[f64]| deviation(values).max(1e-8 * rms(values)).max(super::noise::SMALLEST);
        self.states.iter().map(|state| spread(&series.columns[state.column])).collect()
    }

    /// For each sample and state, in units of its spread.
    fn errors(&self, series: &Series, trace: &Trace, spreads: &[f64]) -> Vec<Vec<f64>> {
        let row = |(x, i): (&Vec<f64>, usize)| {
            let error = |j: usize| (x[j] - series.columns[self.states[j].column][i]) / spreads[j];
            (0..spreads.len()).map(error).collect()
        };
        trace.states.iter().zip(trace.first..).map(row).collect()
    }

    fn along(&self, series: &Series, samples: Range<usize>, start: &[f64]) -> Vec<Vec<f64>> {
        let inputs = Vec::from_iter(
            self.inputs.iter().map(|&k| series.columns[k][samples.clone()].to_vec()),
        );
        self.path(start, &series.times[samples.clone()], &inputs, STEPS * samples.len(), |_| Ok(()))
            .map_while(Result::ok)
            .collect()
    }

    /// The first sample is noisy, so steps of Gauss–Newton bring the simulation nearer to the next.
    fn start(&self, series: &Series, piece: &Range<usize>) -> Vec<f64> {
        let (first, spreads) = (piece.start, self.spreads(series));
        let (opening, columns) = (
            first..piece.end.min(first + OPENING),
            self.states.iter().map(|s| &series.columns[s.column]),
        );
        let rule = slope(&series.times, piece, first);
        let velocities = columns.clone().filter(|_| self.order == 2).map(|x| rule.apply(x));
        let start = Vec::from_iter(columns.map(|x| x[first]).chain(velocities));
        let moved = |shares: &[f64]| {
            Vec::from_iter((0..start.len()).map(|j| start[j] + shares[j] * self.sizes[j]))
        };
        let errors = |shares: &[f64]| {
            let states = self.along(series, opening.clone(), &moved(shares));
            (states.len() == opening.len())
                .then(|| self.errors(series, &Trace { first, states }, &spreads).concat())
        };
        descend(vec![0.0; start.len()], 3, errors)
            .map_or(start.clone(), |(shares, _)| moved(&shares))
    }
}
