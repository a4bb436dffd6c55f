//! From the optima of simulated runs to rates, with their errors and remarks.

use std::ops::Range;

use super::named_runs;
use super::runs::{Care, FEW_PIECES, Measured, Runs};
use crate::laws::dynamics::result::Fitted;
use crate::laws::dynamics::{Dynamics, Identify, State};
use crate::laws::evidence::Neighbours;
use crate::laws::expression::{Factor, Sum};
use crate::laws::formula::Stated;
use crate::laws::numeric::{Linear, Orthogonal};
use crate::laws::sample::{deviation, quantile, rms};
use crate::laws::stated::{
    Bound, Effort, Estimates, Goodness, Limits, Optimum, Problem, Profile, Remark,
    gain_of_relative_noise,
};
use crate::linalg::{dot, length};
use crate::{Constant, Error, Formula, parallel};

/// A change of the unknowns that does less than this share of what its parts do is not seen. Their
/// slopes are differences of simulations.
const BLIND: f64 = 1e-7;
/// The standard deviations by which neighbouring errors must agree.
const NOT_RANDOM: f64 = 2.5;
/// Errors below this share of the spread may be those of some integration.
const ROUNDING: f64 = 1e-6;
/// Errors below this share of the spread are too small for a profile to differ, or to be computed.
const PROFILED: f64 = 1e-3;
/// The digits that an integration leaves.
const MOST_DIGITS: usize = 9;

/// The figures of an optimum.
pub(in crate::laws::dynamics) struct Summary {
    /// Of all unknowns.
    pub estimates: Estimates,
    pub level: f64,
    pub digits: usize,
    pub path: Vec<Vec<f64>>,
    /// Those of the outputs follow.
    pub states: Vec<State>,
    /// The states whose errors are not random.
    pub misfits: Vec<usize>,
}

impl Runs {
    /// The unknowns have these `names`.
    pub(in crate::laws::dynamics) fn summary(
        &self,
        values: &[f64],
        limits: &Limits,
        names: Vec<String>,
    ) -> Option<Summary> {
        let (path, open) = (self.states(values)?, limits.open());
        let (shares, parts) = (self.shares(&path), self.by_piece(values, limits));
        let shared = Vec::from_iter(open.into_iter().filter(|&j| j < self.parameters));
        let joined = |&j: &usize| parts.iter().flat_map(|part| part.shared[j].clone()).collect();
        let slopes: Vec<Vec<f64>> = shared.iter().map(joined).collect();
        // An unknown that is held has no slopes, but is known.
        let known = |mut change: Vec<f64>| {
            change
                .iter_mut()
                .zip(&limits.bounds)
                .for_each(|(d, [low, high])| *d *= f64::from(low < high));
            Some(change).filter(|change| change.iter().any(|&d| d != 0.0))
        };
        let both = Linear::bordered(parts).seen_and_blind_in_all(BLIND);
        let [deviations, blind] = both.map(|all| Vec::from_iter(all.into_iter().filter_map(known)));
        let freedom = self.count().saturating_sub(deviations.len()).max(1);
        let squares = shares
            .iter()
            .zip(self.weights(&shares))
            .map(|(own, weight)| dot(own, own) * weight * weight);
        let level = (squares.sum::<f64>() / freedom as f64).sqrt().max(Care::FINE.least_noise);
        let estimates =
            Estimates { names, values: values.to_vec(), deviations, blind, ..Estimates::default() }
                .at_level(level, Some(freedom));
        let state =
            |column: usize| State { column, noise: 0.0, is_relative: false, simulation_error: 0.0 };
        let (mut states, mut misfits) =
            (Vec::from_iter(self.system.columns().map(state)), Vec::new());
        for (own, shares) in self.measured.iter().zip(&shares) {
            let (rows, column) = (Vec::from_iter(self.rows(own)), &self.series.columns[own.column]);
            let unit = own
                .sigma
                .map_or(1.0, |k| quantile(rows.iter().map(|&i| self.series.columns[k][i]), 0.5));
            let share =
                length(shares) / (rows.len() as f64 * freedom as f64 / self.count() as f64).sqrt();
            let (seen, errors): (Vec<f64>, Vec<f64>) =
                rows.iter().map(|&i| (column[i], column[i] - path[i][own.state])).unzip();
            let simulation_error = rms(&errors) / deviation(&seen).max(ROUNDING * own.size);
            states[own.state] = State {
                column: own.column,
                noise: share * own.spread * unit,
                is_relative: self.is_relative,
                simulation_error,
            };
            let mut pairs = Neighbours::default();
            for piece in &self.series.pieces {
                let rows = (0..piece.len()).filter(|i| !column[piece.start + i].is_nan());
                pairs.extend([&self.series.times[piece.clone()]].into_iter(), rows, |i| {
                    shares[piece.start + i]
                });
            }
            misfits.extend(
                (share > ROUNDING && pairs.significance() > NOT_RANDOM).then_some(own.state),
            );
        }
        let digits = estimates.select(&shared).digits(&slopes, level);
        Some(Summary { estimates, level, digits: digits.min(MOST_DIGITS), path, states, misfits })
    }

    /// The problem to first order in the parameters, with the starts free to follow them.
    pub(in crate::laws::dynamics) fn in_parameters(&self, values: &[f64]) -> Option<Linear> {
        let mut slopes = self.slopes(values, &Vec::from_iter(0..values.len()));
        let span = Orthogonal::of(slopes.split_off(self.parameters));
        let effect = |(mut slopes, c): (Vec<f64>, &f64)| {
            span.take_from(&mut slopes);
            (c.abs(), slopes.iter().map(|slope| slope * c.abs()).collect())
        };
        Some(Linear::new(
            slopes.into_iter().zip(values).map(effect).collect(),
            self.errors(values)?,
            Vec::new(),
        ))
    }

    /// The intervals of the parameters by profile, at this `level` of noise.
    fn profiles(
        &self,
        estimates: &Estimates,
        limits: &Limits,
        level: f64,
    ) -> Vec<Option<[f64; 2]>> {
        let Estimates { values, freedom, .. } = estimates;
        let runs = self.around(values, Care::PROFILE);
        let ends = |j: usize| {
            let refit = |values: &[f64], limits: &Limits, effort: Effort| {
                runs.refit(values, limits, effort)
            };
            let trace = estimates.trace(j, 0).filter(|_| level > PROFILED)?;
            Profile { values, limits, level, freedom: *freedom, refit: &refit }.ends(
                j,
                &trace,
                trace.error,
            )
        };
        parallel::map(0..self.parameters, ends)
    }

    /// For a `path` that determines so many unknowns.
    fn goodness(&self, path: &[Vec<f64>], unknowns: usize) -> Goodness {
        let set = |(own, shares): (&Measured, Vec<f64>)| {
            (self.rows(own).count(), length(&shares) * own.spread)
        };
        let sets = Vec::from_iter(self.measured.iter().zip(self.shares(path)).map(set));
        let logarithms = |own: &Measured| {
            let Some(k) = own.sigma.or(self.is_relative.then_some(own.column)) else { return 0.0 };
            self.rows(own).map(|i| self.series.columns[k][i].abs().ln()).sum()
        };
        Goodness::new(&sets, self.measured.iter().map(logarithms).sum(), unknowns)
    }

    /// A remark if the other kind of noise can be, and suits far better.
    fn other_noise(&self, best: &Optimum, limits: &Limits) -> Option<Remark> {
        let mut other = Self::new(
            self.system.clone(),
            self.parameters,
            self.series.clone(),
            &[],
            !self.is_relative,
        );
        other = other.around(&best.values, Care::FAIR);
        let absolute = if self.is_relative { &other } else { self };
        let sizes = |own: &Measured| {
            Vec::from_iter(self.rows(own).map(|i| self.series.columns[own.column][i] / own.spread))
        };
        let values = Vec::from_iter(absolute.measured.iter().flat_map(sizes));
        let has_one_sign = |own: &Measured| {
            sizes(own).windows(2).all(|pair| pair[0].signum() * pair[1] > 0.0 && pair[0] != 0.0)
        };
        let is_open = self.measured.iter().all(|own| own.sigma.is_none() && has_one_sign(own));
        let mut both = [
            best.squares,
            is_open.then(|| other.refined(&best.values, limits, Effort::QUICK))??.squares,
        ];
        both.rotate_left(usize::from(self.is_relative));
        let gain = gain_of_relative_noise(both, &values);
        Remark::other_noise(self.is_relative, if self.is_relative { -gain } else { gain })
    }

    /// For each of the `pieces`: its first time, and its start.
    pub(in crate::laws::dynamics) fn starts(
        &self,
        estimates: &Estimates,
        pieces: impl Iterator<Item = usize>,
    ) -> Vec<(f64, Vec<Constant>)> {
        let start = |piece: usize| {
            (
                self.series.times[self.series.pieces[piece].start],
                self.start(piece).map(|j| estimates.constant(j)).collect(),
            )
        };
        pieces.map(start).collect()
    }
}

impl Identify {
    /// The table's runs have these `rows`, and may have been cut into the pieces of `runs`.
    pub(super) fn written(
        &self,
        runs: &Runs,
        rows: &[Range<usize>],
        model: &Bound,
        limits: &Limits,
        optima: &[Optimum],
    ) -> Result<Dynamics, Error> {
        let (parameters, pieces, overflow) =
            (runs.parameters, &runs.series.pieces, Error::Overflow { degree: 1 });
        let suffix =
            |run: usize| if rows.len() > 1 { format!("[{}]", run + 1) } else { String::new() };
        let mut names = model.names[..parameters].to_vec();
        for piece in pieces {
            let run = rows.partition_point(|run| run.end <= piece.start);
            names.extend(model.names[parameters..].iter().map(|name| name.clone() + &suffix(run)));
        }
        let Summary { mut estimates, level, digits, path, mut states, misfits } =
            runs.summary(&optima[0].values, limits, names).ok_or(overflow.clone())?;
        estimates.profiles = runs.profiles(&estimates, limits, level);
        let firsts = Vec::from_iter(
            rows.iter().map(|run| pieces.partition_point(|piece| piece.start < run.start)),
        );
        // Remarks are on the parameters, and on the starts of the first few runs.
        let mut shown = limits.clone();
        (0..pieces.len())
            .filter(|piece| !firsts.iter().take(FEW_PIECES).any(|first| first == piece))
            .flat_map(|piece| runs.start(piece))
            .for_each(|j| shown.hold(j, 0.0));
        let mut remarks = estimates.remarks(&|j| estimates.costs(runs, j), &shown, level);
        remarks.extend(estimates.rival(runs, optima, level).map(|(_, remark)| remark));
        let state_name = |&j: &usize| match model.names.get(parameters + j) {
            Some(start) => start.trim_end_matches("(0)"),
            None => &model.output_names[j - runs.system.states.len()],
        };
        remarks.extend((!misfits.is_empty()).then(|| {
            Remark::not_random(&format!(
                " of {}",
                Vec::from_iter(misfits.iter().map(state_name)).join(", ")
            ))
        }));
        remarks.extend((level > ROUNDING).then(|| runs.other_noise(&optima[0], limits)).flatten());
        let stretches = (pieces.len() > rows.len()).then_some(pieces.len());
        remarks.extend(stretches.map(|count| Remark(None, format!("no simulation follows a whole run, as in chaos, so the fit is to {count} stretches with starts of their own"))));
        let late = rows.iter().map(|run| runs.series.times[run.start]).find(|&time| time != 0.0);
        if let (Some(name), Some(time), None) = (&model.named_start, late, self.start_time) {
            let text = format!(
                "{name} is the value at the first row, where the time is {time}; if it is meant for the time 0, give 0 as the start time (`--from 0`)"
            );
            remarks.push(Remark(None, text));
        }
        let derived = runs.derived(model, &estimates, &firsts)?;
        let (doubts, notes) = Remark::split(remarks);
        let (system, all) = (&runs.system, Vec::from_iter(0..parameters));
        let formula = |sum: &Sum, target: usize, order: usize| {
            let own = Vec::from_iter(
                sum.columns().into_iter().filter_map(|k| k.checked_sub(system.variables)),
            );
            let place = |k: usize| {
                let place = own.binary_search(&k.checked_sub(system.variables)?).ok()?;
                Some(Factor::column(system.variables + place, 0.0).into())
            };
            let stated = Stated {
                form: sum.substituted(&place),
                estimates: estimates.select(&own),
                hidden: model.hidden.clone(),
                ..Stated::default()
            };
            let rate = Formula {
                order,
                digits,
                doubts: doubts.clone(),
                ..Formula::of(stated, target, system.variables)
            };
            Formula { ranges: runs.ranges(&rate, &path), ..rate }.remarked(Vec::new())
        };
        let output = |((k, sum), state): (&(usize, Sum), State)| Formula {
            noise: state.noise,
            knee: state.is_relative.then_some(f64::MIN_POSITIVE),
            r_squared: (1.0 - state.simulation_error.powi(2)).max(f64::MIN),
            ..formula(sum, *k, 0)
        };
        let outputs = system.outputs.iter().zip(states.split_off(system.states.len())).map(output);
        let found = Dynamics {
            rates: system
                .rates
                .iter()
                .zip(&system.states)
                .map(|(sum, &k)| formula(sum, k, 1))
                .collect(),
            sizes: (0..states.len())
                .map(|j| rms(&Vec::from_iter(path.iter().map(|state| state[j]))))
                .collect(),
            states,
            time: system.time,
            run: self.run,
            inputs: system.inputs.iter().map(|&(k, _)| k).collect(),
            held: self.held.clone(),
            order: 1,
            constraints: None,
            horizon: None,
            stretches,
            unused_rows: 0,
            fitted: Some(Fitted {
                estimates: estimates.select(&all),
                derived,
                starts: runs.starts(&estimates, firsts.into_iter()),
                notes,
                outputs: outputs.collect(),
                goodness: Some(runs.goodness(&path, estimates.deviations.len())),
            }),
        };
        let are_finite =
            found.states.iter().all(|state| (state.noise + state.simulation_error).is_finite());
        (are_finite && found.rates.iter().chain(found.outputs()).all(Formula::is_finite))
            .then_some(found)
            .ok_or(overflow)
    }
}

impl Runs {
    /// The derived quantities, for each run if they hold a start. The runs have these `firsts` pieces.
    fn derived(
        &self,
        model: &Bound,
        estimates: &Estimates,
        firsts: &[usize],
    ) -> Result<Vec<(String, Constant)>, Error> {
        let (named, mut derived) = (named_runs(model, firsts.len())?, Vec::new());
        for (name, sum) in &model.derived {
            let has_start =
                sum.columns().iter().any(|k| (self.parameters..model.names.len()).contains(k));
            let count = if has_start { firsts.len() } else { 1 };
            for run in 0..count {
                let places = |&run: &usize| (0..self.parameters).chain(self.start(firsts[run]));
                let own =
                    estimates.select(&Vec::from_iter([run].iter().chain(&named).flat_map(places)));
                let name = if count > 1 { format!("{name}[{}]", run + 1) } else { name.clone() };
                derived.push((name, own.derived(sum)));
            }
        }
        Ok(derived)
    }

    /// Those of the variables of a rate: of the simulated `path` for a state, and of the rows otherwise.
    pub(in crate::laws::dynamics) fn ranges(
        &self,
        rate: &Formula,
        path: &[Vec<f64>],
    ) -> Vec<[f64; 2]> {
        let range = |k: usize| {
            let state = self.system.states.iter().position(|&own| own == k);
            let value = |i: usize| state.map_or_else(|| self.series.columns[k][i], |j| path[i][j]);
            [f64::min, f64::max].map(|end| (0..path.len()).map(value).fold(value(0), end))
        };
        rate.columns().into_iter().map(range).collect()
    }
}
