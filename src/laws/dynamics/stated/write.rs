//! From the optima of simulated runs to rates, with their errors and remarks.

use std::ops::Range;

use super::runs::{Care, Measured, Runs};
use crate::laws::dynamics::result::Fitted;
use crate::laws::dynamics::{Dynamics, Identify, State};
use crate::laws::evidence::Neighbours;
use crate::laws::expression::Factor;
use crate::laws::formula::Stated;
use crate::laws::numeric::{Linear, Orthogonal};
use crate::laws::sample::{deviation, quantile, rms};
use crate::laws::stated::{
    Bound, Effort, Estimates, Limits, Optimum, Problem, Remark, gain_of_relative_noise, without,
};
use crate::linalg::{dot, length};
use crate::{Constant, Error, Formula};

/// A change of the unknowns that does less than this share of what its parts do is not seen. Their
/// slopes are differences of simulations.
const BLIND: f64 = 1e-7;
/// The standard deviations by which neighbouring errors must agree.
const NOT_RANDOM: f64 = 2.5;
/// Errors below this share of the spread may be those of some integration.
const ROUNDING: f64 = 1e-6;
/// The digits that an integration leaves.
const MOST_DIGITS: usize = 9;

/// The figures of an optimum.
pub(in crate::laws::dynamics) struct Summary {
    /// Of all unknowns.
    pub estimates: Estimates,
    pub level: f64,
    pub digits: usize,
    pub path: Vec<Vec<f64>>,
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
        let (shares, slopes) = (self.shares(&path), self.slopes(values, &open));
        let effects = slopes.iter().map(|slopes| (1.0, slopes.clone())).collect();
        let linear =
            Linear::new(effects, vec![0.0; slopes.first().map_or(0, Vec::len)], Vec::new());
        let placed = |change: Vec<f64>| {
            let mut all = vec![0.0; values.len()];
            open.iter().zip(change).for_each(|(&j, d)| all[j] = d);
            all
        };
        let [deviations, blind] =
            linear.seen_and_blind(BLIND).map(|all| Vec::from_iter(all.into_iter().map(placed)));
        let freedom = self.count().saturating_sub(deviations.len()).max(1);
        let squares = shares
            .iter()
            .zip(self.weights(&shares))
            .map(|(own, weight)| dot(own, own) * weight * weight);
        let level = (squares.sum::<f64>() / freedom as f64).sqrt().max(Care::FINE.least_noise);
        let estimates =
            Estimates { names, values: values.to_vec(), deviations, blind, freedom: None }
                .at_level(level, Some(freedom));
        let state = |&column: &usize| State {
            column,
            noise: 0.0,
            is_relative: false,
            simulation_error: 0.0,
        };
        let (mut states, mut misfits) =
            (Vec::from_iter(self.system.states.iter().map(state)), Vec::new());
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
        let digits = estimates
            .select(&open)
            .digits(&slopes[..open.partition_point(|&j| j < self.parameters)], level);
        Some(Summary { estimates, level, digits: digits.min(MOST_DIGITS), path, states, misfits })
    }

    /// The problem to first order in the parameters, with the starts free to follow them.
    pub(in crate::laws::dynamics) fn in_parameters(&self, values: &[f64]) -> Option<Linear> {
        let mut slopes = self.slopes(values, &Vec::from_iter(0..values.len()));
        let span = Orthogonal::of(slopes.split_off(self.parameters));
        let effect = |(slopes, c): (Vec<f64>, &f64)| {
            (c.abs(), without(&span, slopes).iter().map(|slope| slope * c.abs()).collect())
        };
        Some(Linear::new(
            slopes.into_iter().zip(values).map(effect).collect(),
            self.errors(values)?,
            Vec::new(),
        ))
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
        let Summary { estimates, level, digits, path, states, misfits } =
            runs.summary(&optima[0].values, limits, names).ok_or(overflow.clone())?;
        let firsts = Vec::from_iter(
            rows.iter().map(|run| pieces.partition_point(|piece| piece.start < run.start)),
        );
        let mut shown = limits.clone();
        (0..pieces.len())
            .filter(|piece| !firsts.contains(piece))
            .flat_map(|piece| runs.start(piece))
            .for_each(|j| shown.hold(j, 0.0));
        let mut remarks = estimates.remarks(runs, &shown, level);
        remarks.extend(estimates.rival(runs, optima, level).map(|(_, remark)| remark));
        let state_name = |&j: &usize| model.names[parameters + j].trim_end_matches("(0)");
        remarks.extend((!misfits.is_empty()).then(|| {
            Remark::not_random(&format!(
                " of {}",
                Vec::from_iter(misfits.iter().map(state_name)).join(", ")
            ))
        }));
        remarks.extend((level > ROUNDING).then(|| runs.other_noise(&optima[0], limits)).flatten());
        let stretches = (pieces.len() > rows.len()).then_some(pieces.len());
        remarks.extend(stretches.map(|count| Remark(None, format!("no simulation follows a whole run, as in chaos, so the fit is to {count} stretches with starts of their own"))));
        let mut derived = Vec::new();
        for (name, sum) in &model.derived {
            let has_start = sum.columns().iter().any(|&k| k >= parameters);
            for (run, &piece) in
                firsts.iter().enumerate().take(if has_start { usize::MAX } else { 1 })
            {
                let own =
                    estimates.select(&Vec::from_iter((0..parameters).chain(runs.start(piece))));
                derived.push((
                    if has_start { name.clone() + &suffix(run) } else { name.clone() },
                    own.derived(sum),
                ));
            }
        }
        let (doubts, notes) = Remark::split(remarks);
        let (system, all) = (&runs.system, Vec::from_iter(0..parameters));
        let rate = |j: usize| {
            let own = Vec::from_iter(
                system.rates[j]
                    .columns()
                    .into_iter()
                    .filter_map(|k| k.checked_sub(system.variables)),
            );
            let place = |k: usize| {
                Some(
                    Factor::column(
                        system.variables
                            + own.binary_search(&k.checked_sub(system.variables)?).ok()?,
                        0.0,
                    )
                    .into(),
                )
            };
            let stated = Stated {
                form: system.rates[j].substituted(&place),
                estimates: estimates.select(&own),
                hidden: model.hidden.clone(),
                ..Stated::default()
            };
            let rate = Formula {
                order: 1,
                digits,
                doubts: doubts.clone(),
                ..Formula::of(stated, system.states[j], system.variables)
            };
            Formula { ranges: runs.ranges(&rate, &path), ..rate }.remarked(Vec::new())
        };
        let found = Dynamics {
            rates: (0..system.rates.len()).map(rate).collect(),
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
            }),
        };
        let are_finite =
            found.states.iter().all(|state| (state.noise + state.simulation_error).is_finite());
        (are_finite && found.rates.iter().all(Formula::is_finite)).then_some(found).ok_or(overflow)
    }
}

impl Runs {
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
