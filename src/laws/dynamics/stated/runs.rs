//! Measured runs against their simulations, as a problem in least squares.
//!
//! Its unknowns are the parameters, and then the start of each piece. Each column has its own
//! noise, so the likeliest fit has the least product of the columns' mean squares. The errors are
//! weighted so that their squares sum to that.

use std::ops::Range;

use crate::laws::dynamics::integrate::{Integrator, Taken};
use crate::laws::dynamics::series::Series;
use crate::laws::dynamics::steps::Field;
use crate::laws::dynamics::system::System;
use crate::laws::noise::relative_error;
use crate::laws::numeric::Part;
use crate::laws::sample::{deviation, rms};
use crate::laws::stated::{Limits, Problem};
use crate::linalg::dot;
use crate::parallel;

/// The share by which an unknown is moved to find its slopes.
const NUDGE: f64 = 1e-6;
/// A start near 0 is moved as if it were this share of its state.
const SMALL: f64 = 1e-3;
/// The steps that a trial may take beside those for each row. Random constants are often stiff.
const SPARE_STEPS: usize = 300;
/// Up to so many pieces, a step damps all unknowns together, which is safer far from an optimum.
/// With more it takes the starts apart, so that its cost is in proportion to the pieces.
pub(super) const FEW_PIECES: usize = 8;

/// The tolerance of the integration, its most steps for each row, and the least noise as a share of
/// a column's spread.
#[derive(Clone, Copy)]
pub(in crate::laws::dynamics) struct Care {
    pub tolerance: f64,
    pub steps: usize,
    pub least_noise: f64,
}

impl Care {
    pub const ROUGH: Self = Self { tolerance: 1e-4, steps: 12, least_noise: 0.01 };
    pub const PROFILE: Self = Self { tolerance: 1e-6, steps: 40, least_noise: 1e-5 };
    pub const FAIR: Self = Self { tolerance: 1e-7, steps: 40, least_noise: 1e-5 };
    pub const FINE: Self = Self { tolerance: 1e-10, steps: 1000, least_noise: 1e-8 };
}

/// A state or an output that has a column.
#[derive(Clone)]
pub(in crate::laws::dynamics) struct Measured {
    /// Its place among the states, which the outputs follow.
    pub state: usize,
    pub column: usize,
    /// The column of its errors, which count up to a factor.
    pub sigma: Option<usize>,
    /// Its spread in the unit of its errors, and its size in its own.
    pub spread: f64,
    pub size: f64,
    /// The size at which a simulation must still be accurate.
    resolved: f64,
    /// The least noise that it is taken to have, as a share of that spread.
    pub least_noise: f64,
}

#[derive(Clone)]
pub(in crate::laws::dynamics) struct Runs {
    pub system: System,
    pub parameters: usize,
    /// A gap in a state is NaN.
    pub series: Series,
    pub measured: Vec<Measured>,
    pub is_relative: bool,
    /// After so many rows, the measured states are set to their measurements.
    pub reach: usize,
    pub care: Care,
}

/// The states at each row of a piece, and the steps that led to each.
struct Path {
    states: Vec<Vec<f64>>,
    steps: Vec<Vec<Taken>>,
}

impl Runs {
    /// `sigmas` has the column of errors of some states.
    pub fn new(
        system: System,
        parameters: usize,
        series: Series,
        sigmas: &[[usize; 2]],
        is_relative: bool,
    ) -> Self {
        let measured = |(state, column): (usize, usize)| {
            let (all, sigma) = (
                series.columns.get(column)?,
                sigmas.iter().find(|pair| pair[0] == column).map(|pair| pair[1]),
            );
            let rows = || (0..all.len()).filter(|&i| !all[i].is_nan());
            let values = Vec::from_iter(rows().map(|i| all[i]));
            let unit =
                sigma.map_or(1.0, |k| rms(&Vec::from_iter(rows().map(|i| series.columns[k][i]))));
            let size = Some(rms(&values)).filter(|size| size.is_normal()).unwrap_or(1.0);
            let spread =
                if is_relative { 1.0 } else { deviation(&values).max(SMALL * size) / unit };
            let smallest = values.iter().fold(size, |least, y| y.abs().min(least));
            let resolved = if is_relative && smallest > 0.0 { smallest } else { size };
            Some(Measured { state, column, sigma, spread, size, resolved, least_noise: 0.0 })
        };
        let measured = system.columns().enumerate().filter_map(measured).collect();
        Self {
            system,
            parameters,
            series,
            measured,
            is_relative,
            reach: usize::MAX,
            care: Care::FINE,
        }
    }

    pub fn with(&self, reach: usize, care: Care) -> Self {
        Self { reach, care, ..self.clone() }
    }

    /// With only a few times the steps that these values take, so that a stiff trial ends soon.
    pub fn around(&self, values: &[f64], care: Care) -> Self {
        let mut runs = self.with(self.reach, care);
        let steps = |piece: usize| {
            Some(
                runs.path(piece, values)?.steps.iter().map(Vec::len).sum::<usize>()
                    / self.series.pieces[piece].len(),
            )
        };
        let most =
            (0..self.series.pieces.len()).map(steps).try_fold(0, |most, own| Some(own?.max(most)));
        runs.care.steps = most.map_or(care.steps, |most| 3 * (most + 1));
        runs
    }

    /// The places of a piece's start among the unknowns.
    pub fn start(&self, piece: usize) -> Range<usize> {
        let count = self.system.states.len();
        self.parameters + piece * count..self.parameters + (piece + 1) * count
    }

    pub fn measured_states(&self) -> impl Iterator<Item = &Measured> {
        self.measured.iter().filter(|own| own.state < self.system.states.len())
    }

    /// The rows in which a state was measured.
    pub fn rows<'a>(&'a self, own: &'a Measured) -> impl Iterator<Item = usize> + 'a {
        (0..self.series.times.len()).filter(|&i| !self.series.columns[own.column][i].is_nan())
    }

    /// The state and the outputs at each row.
    pub fn states(&self, values: &[f64]) -> Option<Vec<Vec<f64>>> {
        let each =
            (0..self.series.pieces.len()).map(|piece| Some(self.path(piece, values)?.states));
        Some(each.collect::<Option<Vec<_>>>()?.concat())
    }

    /// For each measured state, its errors over its spread, which are 0 in its gaps.
    pub fn shares(&self, states: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let column = |own: &Measured| {
            states.iter().enumerate().map(|(i, state)| self.share(own, i, state)).collect()
        };
        self.measured.iter().map(column).collect()
    }

    /// The RMS of each column's shares, as far as it counts.
    pub fn levels(&self, shares: &[Vec<f64>]) -> Vec<f64> {
        let level = |(own, shares): (&Measured, &Vec<f64>)| {
            (dot(shares, shares) / self.rows(own).count().max(1) as f64)
                .sqrt()
                .hypot(self.least_noise(own))
        };
        self.measured.iter().zip(shares).map(level).collect()
    }

    /// The number of measurements.
    pub fn count(&self) -> usize {
        self.measured.iter().map(|own| self.rows(own).count()).sum()
    }

    /// What brings each column's level to the geometric mean of all.
    pub fn weights(&self, shares: &[Vec<f64>]) -> Vec<f64> {
        let levels = self.levels(shares);
        let logarithms = self
            .measured
            .iter()
            .zip(&levels)
            .map(|(own, level)| self.rows(own).count() as f64 * level.ln());
        let mean = (logarithms.sum::<f64>() / self.count() as f64).exp();
        levels.iter().map(|level| mean / level).collect()
    }

    fn least_noise(&self, own: &Measured) -> f64 {
        own.least_noise.max(self.care.least_noise)
    }

    fn share(&self, own: &Measured, row: usize, state: &[f64]) -> f64 {
        let (y, f) = (self.series.columns[own.column][row], state[own.state]);
        match own.sigma {
            _ if y.is_nan() => 0.0,
            _ if self.is_relative => relative_error(y, f, 1e-12 * y.abs()),
            sigma => (y - f) / own.spread / sigma.map_or(1.0, |k| self.series.columns[k][row]),
        }
    }

    /// Moves a piece's state from row to row by `advance`.
    fn walk(
        &self,
        piece: usize,
        values: &[f64],
        mut advance: impl FnMut(usize, &mut Vec<f64>, Field<'_>) -> Option<()>,
    ) -> Option<Vec<Vec<f64>>> {
        let (Series { times, columns, pieces }, mut state) =
            (&self.series, values[self.start(piece)].to_vec());
        let (rows, parameters) = (&pieces[piece], &values[..self.parameters]);
        let inputs = Vec::from_iter(self.system.inputs.iter().map(|&(k, _)| &columns[k][..]));
        let observed =
            |state: &[f64], i: usize| self.system.observed(state, i, times, &inputs, parameters);
        let mut states = vec![observed(&state, rows.start)];
        for i in rows.clone().skip(1) {
            self.system.between([i - 1, i], times, &inputs, parameters, |field| {
                advance(i, &mut state, field)
            })?;
            states.push(observed(&state, i));
            for own in self.measured_states().filter(|own| {
                (i - rows.start) % self.reach == 0 && !columns[own.column][i].is_nan()
            }) {
                state[own.state] = columns[own.column][i];
            }
        }
        Some(states)
    }

    fn path(&self, piece: usize, values: &[f64]) -> Option<Path> {
        let least = self.measured.iter().map(|own| own.resolved).fold(f64::MAX, f64::min);
        let mut sizes = Vec::from_iter(
            values[self.start(piece)].iter().map(|&x| if x == 0.0 { least } else { x.abs() }),
        );
        self.measured_states().for_each(|own| sizes[own.state] = own.resolved);
        let (most, times) =
            (self.care.steps * self.series.pieces[piece].len() + SPARE_STEPS, &self.series.times);
        let (mut integrator, mut steps) =
            (Integrator::new(Vec::new(), &sizes, most).for_fit(self.care.tolerance), Vec::new());
        let states = self.walk(piece, values, |i, state, field| {
            integrator.state = std::mem::take(state);
            integrator.advance([times[i - 1], times[i]], field, &|| Ok(())).ok()?;
            *state = std::mem::take(&mut integrator.state);
            steps.push(std::mem::take(&mut integrator.taken));
            Some(())
        })?;
        Some(Path { states, steps })
    }

    /// Two nearby values of unknown `j`, each with the states of a piece. Those runs take the steps
    /// of the `path`, so that their differences are smooth.
    fn changes(
        &self,
        piece: usize,
        path: &Path,
        values: &[f64],
        j: usize,
    ) -> [(f64, Vec<Vec<f64>>); 2] {
        let own = j.checked_sub(self.start(piece).start);
        let peak = own
            .map_or(0.0, |k| path.states.iter().fold(0.0, |most, state| state[k].abs().max(most)));
        let size =
            Some(values[j].abs().max(SMALL * peak)).filter(|size| size.is_normal()).unwrap_or(1.0);
        let is_central = self.care.tolerance < Care::FAIR.tolerance;
        [NUDGE * size, -NUDGE * size * f64::from(is_central)].map(|nudge| {
            let (mut moved, first) = (values.to_vec(), self.series.pieces[piece].start + 1);
            moved[j] += nudge;
            let replay = |i: usize, state: &mut Vec<f64>, field: Field<'_>| {
                path.steps[i - first].iter().for_each(|step| *state = step.again(field, state));
                state.iter().all(|x| x.is_finite()).then_some(())
            };
            let states = (nudge != 0.0).then(|| self.walk(piece, &moved, replay)).flatten();
            states.map_or_else(|| (values[j], path.states.clone()), |states| (moved[j], states))
        })
    }

    /// The slopes of a piece's errors in unknown `j`, column after column.
    fn slopes_in(
        &self,
        piece: usize,
        path: &Path,
        values: &[f64],
        j: usize,
        weights: &[f64],
    ) -> Vec<f64> {
        let [(high, above), (low, below)] = self.changes(piece, path, values, j);
        let mut slopes = Vec::new();
        for (own, weight) in self.measured.iter().zip(weights) {
            for ((i, above), below) in self.series.pieces[piece].clone().zip(&above).zip(&below) {
                let slope =
                    (self.share(own, i, below) - self.share(own, i, above)) / (high - low) * weight;
                slopes.push(if slope.is_finite() { slope } else { 0.0 });
            }
        }
        slopes
    }

    /// The paths of all pieces, or of none if one fails, and the weights of the columns.
    fn weighted_paths(&self, values: &[f64]) -> (Vec<Path>, Vec<f64>) {
        let paths = (0..self.series.pieces.len()).map(|piece| self.path(piece, values));
        let paths: Vec<Path> = paths.collect::<Option<_>>().unwrap_or_default();
        let states = Vec::from_iter(paths.iter().flat_map(|path| path.states.clone()));
        (paths, self.weights(&self.shares(&states)))
    }

    /// The slopes and the errors of each piece. An unknown that the `limits` hold has slopes of 0.
    pub fn by_piece(&self, values: &[f64], limits: &Limits) -> Vec<Part> {
        let (paths, weights) = self.weighted_paths(values);
        let part = |(piece, path): (usize, &Path)| {
            let mut errors = Vec::new();
            for (own, weight) in self.measured.iter().zip(&weights) {
                let rows = self.series.pieces[piece].clone().zip(&path.states);
                errors.extend(rows.map(|(i, state)| self.share(own, i, state) * weight));
            }
            let slopes = |j: usize| match limits.bounds[j] {
                [low, high] if low < high => self.slopes_in(piece, path, values, j, &weights),
                _ => vec![0.0; errors.len()],
            };
            let shared = (0..self.parameters).map(slopes).collect();
            Part { shared, own: self.start(piece).map(slopes).collect(), errors }
        };
        parallel::map(paths.iter().enumerate(), part)
    }
}

impl Problem for Runs {
    /// Each column's errors end with one that stands for its least noise.
    fn errors(&self, values: &[f64]) -> Option<Vec<f64>> {
        let (shares, mut errors) = (self.shares(&self.states(values)?), Vec::new());
        for ((own, shares), weight) in self.measured.iter().zip(&shares).zip(self.weights(&shares))
        {
            let least = self.least_noise(own) * (self.rows(own).count() as f64).sqrt();
            errors.extend(shares.iter().chain([&least]).map(|share| share * weight));
        }
        errors.iter().all(|error| error.is_finite()).then_some(errors)
    }

    fn slopes(&self, values: &[f64], chosen: &[usize]) -> Vec<Vec<f64>> {
        let (stride, (paths, weights)) = (self.series.times.len() + 1, self.weighted_paths(values));
        let slopes = |&j: &usize| {
            let mut slopes = vec![0.0; stride * self.measured.len()];
            for (piece, (path, rows)) in paths.iter().zip(&self.series.pieces).enumerate() {
                if j < self.parameters || self.start(piece).contains(&j) {
                    let own = self.slopes_in(piece, path, values, j, &weights);
                    for (all, own) in slopes.chunks_mut(stride).zip(own.chunks(rows.len())) {
                        all[rows.clone()].copy_from_slice(own);
                    }
                }
            }
            slopes
        };
        parallel::map(chosen, slopes)
    }

    fn parts(&self, values: &[f64], limits: &Limits) -> Option<Vec<Part>> {
        (self.series.pieces.len() > FEW_PIECES).then(|| self.by_piece(values, limits))
    }
}
