//! Rates that the user states, fitted by simulation.
//!
//! `runs` is the problem in least squares, `search` finds its optima, and `write` makes the result.

pub(super) mod runs;
mod search;
mod write;

pub(super) use write::Summary;

use super::series::{Series, disorder};
use super::system::System;
use super::{Dynamics, Identify};
use crate::error::require_column;
use crate::laws::formula::hall::Pause;
use crate::laws::sample::{deviation, rms};
use crate::laws::stated::{Bound, Effort, Limits, Optimum, Problem, ranked, refusal};
use crate::points::Source;
use crate::{Error, sorting};
use runs::{Care, Runs};
use search::Stages;

/// The most constants and entries of starts.
const MOST_UNKNOWNS: usize = 1000;
/// A column with so few measurements could be met exactly, so its noise is at least that of all.
const FEW_MEASUREMENTS: usize = 6;
/// A simulation is lost where its errors are this share of the spread, and so many times those of
/// one in pieces.
const LOST: f64 = 0.5;
const NEARER: f64 = 4.0;
/// The optima that get a last fit.
const FINALISTS: usize = 4;
const NO_SIMULATION: &str =
    "no constants that were tried let it be simulated over all rows; start or bound some";

impl Identify {
    pub(super) fn fit_stated(
        &self,
        points: &dyn Source,
        model: &Bound,
        pause: Pause<'_>,
    ) -> Result<Dynamics, Error> {
        let system = self.system(model, points.dimensions()?.1)?;
        let parameters = model.names.len() - system.states.len();
        let series = self.read(points, &system)?;
        named_runs(model, series.pieces.len())?;
        let mut runs =
            Runs::new(system, parameters, series, &self.sigmas, self.is_relative == Some(true));
        let unknowns = runs.limits(&model.limits).open().len();
        if unknowns > MOST_UNKNOWNS {
            return refusal(format!(
                "its constants and the starts of all runs are {unknowns}, and the limit is {MOST_UNKNOWNS}"
            ));
        } else if runs.count() <= unknowns {
            return refusal(format!(
                "{unknowns} constants and starts need more than {} measurements; fix some",
                runs.count()
            ));
        }
        let stages = runs.search(&model.limits, pause)?;
        let whole = ranked(stages.last().map(|(_, optima)| optima.clone()).unwrap_or_default());
        let (firsts, is_lost) =
            (runs.series.pieces.clone(), whole.first().is_none_or(|best| runs.misfit(best) > LOST));
        let in_pieces = is_lost.then(|| runs.in_pieces(&stages, &model.limits)).flatten();
        let (mut optima, limits) = match in_pieces.filter(|(cut, best, _)| {
            whole.first().is_none_or(|own| NEARER * cut.misfit(best) < runs.misfit(own))
        }) {
            Some((cut, best, limits)) => {
                runs = cut;
                (vec![best], limits)
            }
            None => (whole, runs.limits(&model.limits)),
        };
        pause()?;
        let Some(best) = optima.first().cloned() else { return refusal(NO_SIMULATION) };
        // Images are tried of the constants and the first start alone.
        let mut moved = limits.clone();
        moved.starts[runs.start(0).end..].fill(0.0);
        runs.around(&best.values, Care::FAIR).prefer(&mut optima, &moved);
        for k in 0..runs.measured.len() {
            let is_sparse = runs.rows(&runs.measured[k]).count() <= FEW_MEASUREMENTS.min(unknowns);
            runs.measured[k].least_noise = if is_sparse { runs.misfit(&best) } else { 0.0 };
        }
        pause()?;
        let refined = |own: &Optimum| {
            runs.around(&own.values, Care::FINE).refined(&own.values, &limits, Effort::FINAL)
        };
        let mut optima = Vec::from_iter(optima.iter().take(FINALISTS).filter_map(refined));
        let least = optima.iter().min_by(|a, b| a.squares.total_cmp(&b.squares));
        let Some(first) = least.and_then(|least| optima.iter().position(|own| own.ties(least)))
        else {
            return refusal(NO_SIMULATION);
        };
        optima[..=first].rotate_right(1);
        self.written(&runs, &firsts, model, &limits, &optima)
    }

    /// Checks the settings for so many columns.
    fn system(&self, model: &Bound, n: usize) -> Result<System, Error> {
        let (states, rates): (Vec<usize>, Vec<_>) = model.equations.iter().cloned().unzip();
        let measured =
            Vec::from_iter(model.equations.iter().chain(&model.outputs).map(|(k, _)| *k));
        let is_input = |k: &usize| {
            *k != self.time()
                && !measured.contains(k)
                && rates
                    .iter()
                    .chain(model.outputs.iter().map(|(_, sum)| sum))
                    .any(|rate| rate.columns().contains(k))
        };
        let inputs = Vec::from_iter((0..n).filter(is_input).map(|k| (k, self.held.contains(&k))));
        require_column("the time", self.time(), n)?;
        self.run.iter().try_for_each(|&k| require_column("the run", k, n))?;
        self.sigmas
            .iter()
            .flatten()
            .try_for_each(|&k| require_column("a column of errors, or its state", k, n))?;
        let is_used = |k: usize| k == self.time() || measured.contains(&k) || is_input(&k);
        let faults = [
            (
                measured.contains(&self.time()),
                "the time has a rate; name another column as the time",
            ),
            (measured.iter().all(|&k| k >= n), "none of its states is a column"),
            (self.run.is_some_and(is_used), "the column of the run is the time, or occurs in it"),
            (!self.held.iter().all(|k| *k < n && is_input(k)), "only its inputs can be held"),
            (
                self.sigmas.iter().any(|&[state, k]| !measured.contains(&state) || is_used(k)),
                "errors must be a further column, and be those of a state",
            ),
            (
                !self.sigmas.is_empty() && self.is_relative == Some(true),
                "each row has its own error, so the noise cannot be relative too",
            ),
            (!model.shared.is_empty(), "all runs share its constants already"),
            (
                self.start_time.is_some_and(|time| !time.is_finite()),
                "the start time must be finite",
            ),
            (self.order != 1, "its primes give the order, as in x'' = -k*x - c*x'"),
        ];
        match faults.into_iter().find(|(holds, _)| *holds) {
            Some((_, cause)) => refusal(cause),
            None => Ok(System {
                rates,
                states,
                outputs: model.outputs.clone(),
                time: self.time(),
                inputs,
                variables: n + model.hidden.len(),
            }),
        }
    }

    /// Each run as one piece. States keep their gaps, and those of inputs are filled.
    pub(super) fn read(&self, points: &dyn Source, system: &System) -> Result<Series, Error> {
        let (count, n) = points.dimensions()?;
        let mut columns = vec![vec![0.0; count]; n];
        let inputs = system.inputs.iter().map(|&(k, _)| k);
        let may_lack = Vec::from_iter(system.columns().filter(|&k| k < n).chain(inputs));
        for column in [system.time].into_iter().chain(self.run).chain(may_lack.clone()) {
            points.read_column(0, column, &mut columns[column]);
            let is_bad = |x: &f64| x.is_infinite() || x.is_nan() && !may_lack.contains(&column);
            if let Some(row) = columns[column].iter().position(is_bad) {
                return Err(Error::NonFinite { row, column });
            } else if columns[column].iter().all(|x| x.is_nan()) {
                return Err(if count == 0 {
                    Error::NoPoints
                } else {
                    entry(0, column, "the column has no value at all")
                });
            } else if self.is_relative == Some(true)
                && system.columns().any(|k| k == column)
                && let Some(row) = columns[column].iter().position(|&x| x == 0.0)
            {
                return Err(entry(row, column, "0 has no relative noise"));
            }
        }
        for &[state, column] in &self.sigmas {
            points.read_column(0, column, &mut columns[column]);
            let is_bad = |&i: &usize| {
                !(columns[state][i].is_nan()
                    || columns[column][i].is_normal() && columns[column][i] > 0.0)
            };
            (0..count)
                .find(is_bad)
                .map_or(Ok(()), |row| Err(entry(row, column, "an error must be positive")))?;
        }
        let (times, mut rows) = (&columns[system.time], Vec::from_iter(0..count));
        let label = |i: usize| self.run.map_or(0.0, |k| columns[k][i] + 0.0);
        sorting::sort_by(&mut rows, |&a, &b| label(a).total_cmp(&label(b)));
        if let Some(pair) = rows
            .windows(2)
            .find(|pair| label(pair[0]) == label(pair[1]) && times[pair[1]] < times[pair[0]])
        {
            return Err(disorder(times, [pair[0], pair[1]], system.time, self.run.is_some()));
        }
        // A run that starts before its first row gets a row of gaps there.
        let (mut runs, mut added) = (Vec::new(), Vec::new());
        for run in rows.chunk_by(|&a, &b| label(a) == label(b)) {
            let start = self.start_time.unwrap_or(times[run[0]]);
            if times[run[0]] < start {
                return Err(entry(
                    run[0],
                    system.time,
                    &format!("this is before the start time, {start}"),
                ));
            }
            let is_early = start < times[run[0]];
            added.push(is_early.then_some(start));
            runs.push([&run[..usize::from(is_early)], run].concat());
        }
        let rows = runs.concat();
        let pick = |all: &Vec<f64>| rows.iter().map(|&i| all[i]).collect();
        let mut series =
            Series::of(pick(times), columns.iter().map(pick).collect(), runs.iter().map(Vec::len));
        for (piece, start) in
            series.pieces.iter().zip(added).filter_map(|(own, time)| Some((own, time?)))
        {
            (series.times[piece.start], series.columns[system.time][piece.start]) = (start, start);
            system
                .columns()
                .filter(|&k| k < n)
                .for_each(|k| series.columns[k][piece.start] = f64::NAN);
        }
        for (&(k, is_held), piece) in system
            .inputs
            .iter()
            .flat_map(|input| series.pieces.iter().map(move |piece| (input, piece)))
        {
            fill_gaps(&series.times[piece.clone()], &mut series.columns[k][piece.clone()], is_held);
            if series.columns[k][piece.start].is_nan() {
                return Err(entry(rows[piece.start], k, "the input has no value in this run"));
            }
        }
        Ok(series)
    }
}

impl Runs {
    /// The geometric mean of the columns' errors, as a share of their spreads.
    fn misfit(&self, optimum: &Optimum) -> f64 {
        let spread = |own: &runs::Measured| {
            let logarithms = self.rows(own).map(|i| self.series.columns[own.column][i].abs().ln());
            deviation(&Vec::from_iter(logarithms))
        };
        let unit = if self.is_relative {
            rms(&Vec::from_iter(self.measured.iter().map(spread)))
        } else {
            1.0
        };
        (optimum.squares / self.count() as f64).sqrt() / unit
    }

    /// In chaos no simulation follows a long run. So the runs are cut where the last stage that still
    /// followed them had its nodes, and each piece has a start of its own.
    fn in_pieces(&self, stages: &Stages, given: &Limits) -> Option<(Self, Optimum, Limits)> {
        let follows = |(reach, optima): &(usize, Vec<Optimum>)| {
            let nodes = self.with(*reach, Care::ROUGH);
            let best = nodes
                .measured(optima.first()?.values.clone())
                .filter(|best| nodes.misfit(best) < LOST / NEARER)?;
            Some((*reach, nodes.states(&best.values)?, best))
        };
        let (reach, states, best) = stages.iter().rev().skip(1).find_map(follows)?;
        let (mut cut, mut values) =
            (self.with(usize::MAX, Care::FAIR), best.values[..self.parameters].to_vec());
        let count = self.system.states.len();
        let length = reach.max(self.series.times.len() * count / (MOST_UNKNOWNS / 2));
        let parts = |run: &std::ops::Range<usize>| {
            Vec::from_iter(run.clone().step_by(length).map(|i| i..run.end.min(i + length)))
        };
        cut.series.pieces = self.series.pieces.iter().flat_map(parts).collect();
        let mut limits = cut.limits(given);
        for (j, piece) in cut.series.pieces.iter().enumerate() {
            values.extend(cut.first_state(j, &states[piece.start][..count]));
            if self.series.pieces.iter().all(|run| run.start != piece.start) {
                limits.bounds[cut.start(j)].fill([f64::NEG_INFINITY, f64::INFINITY]);
            }
        }
        let best = cut.refined(&values, &limits, Effort::FAIR)?;
        Some((cut.with(usize::MAX, Care::FINE), best, limits))
    }
}

/// The runs, among so many, that derived quantities name. Their labels count from 1.
fn named_runs(model: &Bound, count: usize) -> Result<Vec<usize>, Error> {
    let place = |label: &String| match label.parse::<usize>() {
        Ok(run) if (1..=count).contains(&run) => Ok(run - 1),
        _ => refusal(format!(
            "a derived quantity names the run {label:?}, but the runs go from 1 to {count}"
        )),
    };
    model.labels.iter().map(place).collect()
}

fn entry(row: usize, column: usize, cause: &str) -> Error {
    Error::InvalidEntry { row, column, cause: cause.into() }
}

/// Puts a straight line in each gap, or the value before it. The ends take the nearest value.
fn fill_gaps(times: &[f64], values: &mut [f64], is_held: bool) {
    let known = Vec::from_iter((0..values.len()).filter(|&i| !values[i].is_nan()));
    for i in (0..values.len()).filter(|_| !known.is_empty()) {
        let next = known.partition_point(|&j| j <= i);
        let [a, b] = [next.max(1) - 1, next.min(known.len() - 1)].map(|place| known[place]);
        let share = if is_held || times[a] == times[b] {
            0.0
        } else {
            (times[i] - times[a]) / (times[b] - times[a])
        };
        values[i] = values[a] + share.clamp(0.0, 1.0) * (values[b] - values[a]);
    }
}

#[cfg(feature = "plot")]
impl Dynamics {
    /// The simulations of stated rates, from starts that are fitted to these rows. A few rows get
    /// further times between them, so that the lines are smooth.
    pub(super) fn refollowed(&self, points: &dyn Source) -> Result<Vec<super::follow::Run>, Error> {
        const TIMES: usize = 300;
        let (settings, system) =
            (Identify { run: self.run, ..Identify::new(self.time) }, self.system());
        let first = self.starts().first().map(|(time, _)| *time);
        let start_time = first.filter(|first| self.starts().iter().all(|(time, _)| time == first));
        let from_start = Identify { start_time, ..settings.clone() }.read(points, &system);
        let series = from_start.or_else(|_| settings.read(points, &system))?;
        let run = |(j, piece): (usize, &std::ops::Range<usize>)| {
            let own = series.select(std::slice::from_ref(piece));
            let runs =
                Runs::new(system.clone(), 0, own.clone(), &[], false).with(usize::MAX, Care::FAIR);
            let (time, start) = self.starts().get(j).or(self.starts().first())?;
            let mut start = Vec::from_iter(start.iter().map(crate::Constant::value));
            if *time != own.times[0] || self.starts().len() != series.pieces.len() {
                start = runs
                    .refined(
                        &runs.first_state(0, &start),
                        &Limits::none(start.len()),
                        Effort::QUICK,
                    )?
                    .values;
            }
            let parts = TIMES.div_ceil(piece.len());
            let finer = |k: usize| {
                let (x, is_held) = (&own.columns[k], self.held.contains(&k));
                let at = |i: usize| {
                    x[i / parts]
                        + if is_held {
                            0.0
                        } else {
                            (x[i.div_ceil(parts)] - x[i / parts]) * (i % parts) as f64
                                / parts as f64
                        }
                };
                Vec::from_iter((0..=(piece.len() - 1) * parts).map(at))
            };
            let (times, inputs) =
                (finer(self.time), Vec::from_iter(self.inputs.iter().map(|&k| finer(k))));
            let states = self
                .path(&start, &times, &inputs, Care::FINE.steps * times.len(), |_| Ok(()))
                .map_while(Result::ok);
            Some(times.iter().copied().zip(states).collect())
        };
        Ok(series.pieces.iter().enumerate().filter_map(run).collect())
    }
}
