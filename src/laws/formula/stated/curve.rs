//! A stated formula on some rows, and the search for its constants.

use crate::laws::expression::{Sum, Tape};
use crate::laws::formula::hall::Pause;
use crate::laws::numeric::{Linear, peaks};
use crate::laws::sample::{mixed_rows, spread_rows};
use crate::laws::stated::{Draw, Effort, Limits, Optimum, Problem, ranked};
use crate::{Error, sorting};

/// The rows that optima are sought on, and that draws look at.
const SEARCHED_ROWS: usize = 1000;
const DRAWN_ROWS: usize = 256;
/// So many draws, of which the best are refined: to confirm a known start, and from nothing.
const CHECK: [usize; 2] = [48, 3];
const SEARCH: [usize; 2] = [1500, 40];
/// In a round, each constant is drawn again so often, alone and with a neighbour. The search ends
/// after so many rounds without a gain.
const REDRAWS: usize = 40;
const PATIENCE: usize = 2;
const MOST_ROUNDS: usize = 8;
/// The optima that are kept, and those that go on to all rows.
const KEPT: usize = 12;
const FINALISTS: usize = 3;
/// The peaks of a periodogram that are tried, and its most cycles.
const PEAKS: usize = 8;
const MOST_CYCLES: usize = 10_000;

#[derive(Clone)]
pub(super) struct Curve<'a> {
    pub form: &'a Sum,
    /// The constants that it is linear in.
    pub linear: &'a [usize],
    /// All columns of the table. Those that do not occur are empty.
    pub columns: Vec<Vec<f64>>,
    pub target: Vec<f64>,
    /// What absolute errors are multiplied by.
    pub weights: Vec<f64>,
    pub is_relative: bool,
}

impl Curve<'_> {
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| rows.iter().filter_map(|&i| all.get(i).copied()).collect();
        Self {
            columns: self.columns.iter().map(pick).collect(),
            target: pick(&self.target),
            weights: pick(&self.weights),
            ..*self
        }
    }

    pub fn values(&self, values: &[f64]) -> Vec<f64> {
        self.tape(values).result().to_vec()
    }

    /// The columns that occur.
    pub fn inputs(&self) -> impl Iterator<Item = &[f64]> {
        self.columns.iter().map(Vec::as_slice).filter(|column| !column.is_empty())
    }

    /// The best optima, the preferred one first. The search is short if it confirms a `known` start.
    pub fn optima(
        &self,
        limits: &Limits,
        known: &[&[f64]],
        pause: Pause<'_>,
    ) -> Result<Vec<Optimum>, Error> {
        let (part, peaks) = (self.sample(), self.peaks());
        let points = part.points(spread_rows(part.target.len(), DRAWN_ROWS));
        let search = |[draws, kept]: [usize; 2]| {
            let best = part
                .screened(draws, kept, limits, |seed| part.drawn(&points, &peaks, limits, seed));
            ranked(part.all_refined(&best, limits, Effort::FAIR))
        };
        let moved = Vec::from_iter(
            (0..limits.starts.len())
                .filter(|j| limits.starts[*j].is_nan() && !self.projected().contains(j)),
        );
        let mut all = ranked(
            known.iter().filter_map(|values| part.refined(values, limits, Effort::FAIR)).collect(),
        );
        let check = search(if moved.is_empty() { [1, 1] } else { CHECK });
        let is_confirmed = all.first().zip(check.first()).is_some_and(|(old, new)| old.ties(new));
        all.extend(check);
        if !is_confirmed && !moved.is_empty() {
            pause()?;
            all.extend(search(SEARCH));
            all = part.redrawn(ranked(all), &moved, &peaks, limits, pause)?;
        }
        let mut all = ranked(part.all_refined(ranked(all).iter().take(KEPT), limits, Effort::FULL));
        part.prefer(&mut all, limits);
        if part.target.len() < self.target.len() {
            pause()?;
            all.dedup_by(|later, first| later.ties(first));
            let least = all.first().map_or(0.0, |best| best.squares);
            let near = all.iter().take(FINALISTS).filter(|other| other.squares <= 1.5 * least);
            all = ranked(self.all_refined(near, limits, Effort::FULL));
        }
        Ok(all)
    }

    /// A row at which no draw gives a value that can be compared with the target.
    pub fn undefined_row(&self, limits: &Limits) -> Option<usize> {
        let points = self.points(spread_rows(self.target.len(), DRAWN_ROWS));
        let mut rows = Vec::from_iter(0..self.target.len());
        for seed in 0..CHECK[0] {
            let values = self.values(&self.drawn(&points, &[], limits, seed));
            rows.retain(|&i| !self.error(i, values[i]).is_finite());
        }
        rows.first().copied()
    }

    /// In a sum of peaks or waves, few draws have all of them right. So one constant at a time is
    /// drawn again, in every other round at the rows that fit worst.
    fn redrawn(
        &self,
        mut all: Vec<Optimum>,
        moved: &[usize],
        peaks: &[Vec<f64>],
        limits: &Limits,
        pause: Pause<'_>,
    ) -> Result<Vec<Optimum>, Error> {
        let mut idle = 0;
        for round in 0..MOST_ROUNDS {
            let Some(best) = all.first().filter(|_| idle < PATIENCE).cloned() else { break };
            let errors = self.errors(&best.values).unwrap_or_default();
            let mut rows = Vec::from_iter(0..errors.len());
            sorting::sort_by(&mut rows, |&a, &b| errors[b].abs().total_cmp(&errors[a].abs()));
            rows.truncate(if round % 2 == 0 { rows.len() } else { rows.len().div_ceil(4) });
            let points = self.points(spread_rows(rows.len(), DRAWN_ROWS).map(|j| rows[j]));
            for chosen in moved.chunks(1).chain(moved.windows(2)) {
                pause()?;
                let mut held = Limits { starts: best.values.clone(), ..limits.clone() };
                chosen.iter().for_each(|&j| held.starts[j] = f64::NAN);
                let draw = |seed: usize| {
                    self.drawn(&points, peaks, &held, SEARCH[0] + round * REDRAWS + seed)
                };
                all.extend(self.all_refined(
                    &self.screened(REDRAWS, 2, limits, draw),
                    limits,
                    Effort::FAIR,
                ));
            }
            all = ranked(all);
            idle = if all[0].ties(&best) { idle + 1 } else { 0 };
        }
        Ok(all)
    }

    fn drawn(&self, points: &Points, peaks: &[Vec<f64>], limits: &Limits, seed: usize) -> Vec<f64> {
        let mut draw = Draw::new(&points.0, peaks, limits, seed);
        let size = points.1[draw.below(points.1.len())];
        draw.sized(self.form, if size == 0.0 { 1.0 } else { size });
        draw.values().to_vec()
    }

    fn points(&self, rows: impl Iterator<Item = usize>) -> Points {
        let point =
            |i: usize| self.columns.iter().map(|x| x.get(i).copied().unwrap_or(0.0)).collect();
        rows.map(|i| (point(i), self.target[i])).unzip()
    }

    /// A fair selection of the rows, and those at the ends of each column, where a form may be undefined.
    fn sample(&self) -> Self {
        let mut rows = Vec::from_iter(spread_rows(self.target.len(), SEARCHED_ROWS));
        for x in self.inputs() {
            let order = |a: &usize, b: &usize| x[*a].total_cmp(&x[*b]);
            rows.extend((0..x.len()).min_by(order).into_iter().chain((0..x.len()).max_by(order)));
        }
        rows.sort_unstable();
        rows.dedup();
        self.select(&rows)
    }

    fn peaks(&self) -> Vec<Vec<f64>> {
        let of_column = |k: usize| {
            if !self.form.factors().any(|factor| factor.is_wave() && factor.holds(&|own| own == k))
            {
                return Vec::new();
            }
            let part = self.select(&mixed_rows(self.target.len(), 2 * SEARCHED_ROWS));
            peaks(&part.columns[k], &part.target, (self.target.len() / 2).min(MOST_CYCLES), PEAKS)
        };
        (0..self.columns.len()).map(of_column).collect()
    }

    fn tape(&self, values: &[f64]) -> Tape<'_> {
        Tape::with_parameters(self.form, &self.columns, self.target.len(), values)
    }

    fn error(&self, row: usize, f: f64) -> f64 {
        if self.is_relative {
            (self.target[row] / f).ln()
        } else {
            (self.target[row] - f) * self.weights[row]
        }
    }
}

/// Some rows, and their targets.
type Points = (Vec<Vec<f64>>, Vec<f64>);

impl Problem for Curve<'_> {
    fn errors(&self, values: &[f64]) -> Option<Vec<f64>> {
        let error = |(i, &f): (usize, &f64)| Some(self.error(i, f)).filter(|e| e.is_finite());
        self.tape(values).result().iter().enumerate().map(error).collect()
    }

    fn slopes(&self, values: &[f64], chosen: &[usize]) -> Vec<Vec<f64>> {
        let mut tape = self.tape(values);
        let jacobian = tape.jacobian(false);
        let weight =
            |i: usize| if self.is_relative { 1.0 / tape.result()[i] } else { self.weights[i] };
        chosen
            .iter()
            .map(|&j| jacobian[j].iter().enumerate().map(|(i, d)| d * weight(i)).collect())
            .collect()
    }

    /// A constant that passes a bound is held there, and the others are solved for again.
    fn solve(&self, values: &mut [f64], limits: &Limits) {
        let weight =
            |i: usize| if self.is_relative { 1.0 / self.target[i] } else { self.weights[i] };
        let mut open = limits.open();
        open.retain(|j| self.linear.contains(j));
        while !open.is_empty() {
            open.iter().for_each(|&j| values[j] = 0.0);
            let mut tape = self.tape(values);
            let (jacobian, rest) = (tape.jacobian(false), tape.result());
            let effect = |&j: &usize| {
                (1.0, jacobian[j].iter().enumerate().map(|(i, d)| d * weight(i)).collect())
            };
            let errors = (0..rest.len()).map(|i| (self.target[i] - rest[i]) * weight(i)).collect();
            let solved = Linear::new(open.iter().map(effect).collect(), errors, Vec::new())
                .step(&vec![0.0; open.len()], 0.0);
            open.iter().zip(&solved).for_each(|(&j, &x)| values[j] = x);
            limits.clamp(values);
            let inside = Vec::from_iter(
                open.iter().zip(solved).filter(|&(&j, x)| values[j] == x).map(|(&j, _)| j),
            );
            open = if inside.len() < open.len() { inside } else { Vec::new() };
        }
    }

    fn projected(&self) -> &[usize] {
        if self.is_relative { &[] } else { self.linear }
    }

    fn cycles(&self, values: &[f64]) -> f64 {
        let cycles = |angle: &Sum| {
            let angles = Tape::with_parameters(angle, &self.columns, self.target.len(), values)
                .result()
                .to_vec();
            let [low, high] =
                [f64::min, f64::max].map(|end| angles.iter().copied().fold(angles[0], end));
            (high - low) / std::f64::consts::TAU
        };
        self.form.factors().filter(|f| f.is_wave()).filter_map(|f| f.base.inner()).map(cycles).sum()
    }
}
