//! The search for the constants of a stated formula, from no starting values.

use super::curve::Curve;
use crate::laws::formula::hall::Pause;
use crate::laws::numeric::peaks;
use crate::laws::sample::{mixed_rows, rms, spread_rows};
use crate::laws::stated::{Draw, Effort, Limits, Optimum, Problem, ranked};
use crate::{Error, sorting};

/// The rows that optima are sought on, and that draws look at.
const SEARCHED_ROWS: usize = 1000;
const DRAWN_ROWS: usize = 256;
/// So many draws, of which the best are refined: to confirm a known start, and from nothing.
const CHECK: [usize; 2] = [48, 3];
const SEARCH: [usize; 2] = [1500, 40];
/// In a round, each constant is drawn again so often, alone and with its neighbours. The search ends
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
/// The lengths of the stretches of rows that a fit may have missed.
const STRETCHES: [usize; 4] = [1, 4, 16, 64];

/// Some rows, and their targets.
type Points = (Vec<Vec<f64>>, Vec<f64>);

/// A search on some rows of a curve.
struct Search<'a> {
    part: Curve<'a>,
    limits: &'a Limits,
    peaks: Vec<Vec<f64>>,
    /// The constants that are drawn: those that have no start, and are not solved for.
    moved: Vec<usize>,
    pause: Pause<'a>,
}

impl Curve<'_> {
    /// The best optima, the preferred one first. If it `may_confirm` one of the `known` starts by a few
    /// draws, the search ends there. Otherwise it is the same as without them.
    pub fn optima(
        &self,
        limits: &Limits,
        known: &[&[f64]],
        may_confirm: bool,
        pause: Pause<'_>,
    ) -> Result<Vec<Optimum>, Error> {
        let is_moved = |j: &usize| limits.starts[*j].is_nan() && !self.projected().contains(j);
        let (moved, rows) = ((0..limits.starts.len()).filter(is_moved).collect(), self.sample());
        let search = Search { part: self.select(&rows), limits, peaks: self.peaks(), moved, pause };
        let mut all = search.run(known, may_confirm)?;
        if rows.len() < self.target.len() {
            pause()?;
            all = self.finalists(all, limits);
            // On a selection of the rows, a fit may leave a start that is right for all.
            if limits.has_start() {
                let starts = search.screened(self, CHECK);
                all = ranked([all, self.all_refined(&starts, limits, Effort::FULL)].concat());
            }
        }
        self.with_missed_rows(all, rows, search)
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

    /// The best optima of a selection of the rows, on all of them.
    fn finalists(&self, mut all: Vec<Optimum>, limits: &Limits) -> Vec<Optimum> {
        all.dedup_by(|later, first| later.ties(first));
        let least = all.first().map_or(0.0, |best| best.squares);
        let near = all.iter().take(FINALISTS).filter(|other| other.squares <= 1.5 * least);
        ranked(self.all_refined(near, limits, Effort::FULL))
    }

    /// While the best fit misses some rows by far, they join the `rows` of the search, and the
    /// constants are drawn again at them.
    fn with_missed_rows<'a>(
        &'a self,
        mut all: Vec<Optimum>,
        mut rows: Vec<usize>,
        mut search: Search<'a>,
    ) -> Result<Vec<Optimum>, Error> {
        let limits = search.limits;
        for round in (MOST_ROUNDS..2 * MOST_ROUNDS).filter(|_| !search.moved.is_empty()) {
            let Some(best) = all.first().cloned() else { break };
            let Some(missed) = self.missed(&best) else { break };
            rows.extend(&missed);
            rows.sort_unstable();
            rows.dedup();
            search.part = self.select(&rows);
            let found = search.redrawn(&best, &self.points(missed.into_iter()), round)?;
            let mut found = self.finalists(ranked(found), limits);
            if found.first().is_none_or(|new| new.squares > best.squares || new.ties(&best)) {
                break;
            }
            self.prefer(&mut found, limits);
            all.splice(..0, found);
        }
        Ok(all)
    }

    /// The stretch of neighbouring rows whose errors have the largest sum, with as many rows on
    /// either side. It must stand out more than the largest of so many sums of noise would.
    pub fn missed(&self, optimum: &Optimum) -> Option<Vec<usize>> {
        let errors = self.errors(&optimum.values).filter(|_| !optimum.is_exact())?;
        let (count, mut found) = (errors.len(), None);
        let mut most = rms(&errors) * ((2.0 * (count as f64).ln()).sqrt() + 0.5);
        for x in self.inputs() {
            let mut order = Vec::from_iter(0..count);
            sorting::sort_by(&mut order, |&a, &b| x[a].total_cmp(&x[b]));
            let mut sums = vec![0.0];
            order.iter().for_each(|&i| sums.push(sums[sums.len() - 1] + errors[i]));
            for length in STRETCHES.into_iter().filter(|&length| length <= count) {
                for first in 0..=count - length {
                    let size = (sums[first + length] - sums[first]).abs() / (length as f64).sqrt();
                    if size > most {
                        let around = first.saturating_sub(length)..count.min(first + 2 * length);
                        (most, found) = (size, Some(order[around].to_vec()));
                    }
                }
            }
        }
        found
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
    fn sample(&self) -> Vec<usize> {
        let mut rows = Vec::from_iter(spread_rows(self.target.len(), SEARCHED_ROWS));
        for x in self.inputs() {
            let order = |a: &usize, b: &usize| x[*a].total_cmp(&x[*b]);
            rows.extend((0..x.len()).min_by(order).into_iter().chain((0..x.len()).max_by(order)));
        }
        rows.sort_unstable();
        rows.dedup();
        rows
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
}

impl Search<'_> {
    fn run(&self, known: &[&[f64]], may_confirm: bool) -> Result<Vec<Optimum>, Error> {
        let Self { part, limits, .. } = self;
        let drawn = |counts: [usize; 2]| {
            ranked(part.all_refined(&self.screened(part, counts), limits, Effort::FAIR))
        };
        let known = known.iter().filter_map(|values| part.refined(values, limits, Effort::FAIR));
        let (known, mut all) =
            (ranked(known.collect()), drawn(if self.moved.is_empty() { [1, 1] } else { CHECK }));
        let agree = known.first().zip(all.first()).is_some_and(|(old, new)| old.ties(new));
        if !(self.moved.is_empty() || may_confirm && agree) {
            (self.pause)()?;
            all.extend(drawn(SEARCH));
            all = self.improved(ranked(all))?;
        }
        all = ranked([known, all].concat());
        let mut all = ranked(part.all_refined(all.iter().take(KEPT), limits, Effort::FULL));
        part.prefer(&mut all, limits);
        Ok(all)
    }

    /// The best of some draws, by their errors on a `curve`.
    fn screened(&self, curve: &Curve<'_>, [draws, kept]: [usize; 2]) -> Vec<Optimum> {
        let Self { part, limits, peaks, .. } = self;
        let points = part.points(spread_rows(part.target.len(), DRAWN_ROWS));
        curve.screened(draws, kept, limits, |seed| part.drawn(&points, peaks, limits, seed))
    }

    /// In a sum of peaks or waves, few draws have all of them right. So a few constants at a time are
    /// drawn again, in every other round at the rows that fit worst.
    fn improved(&self, mut all: Vec<Optimum>) -> Result<Vec<Optimum>, Error> {
        let mut idle = 0;
        for round in 0..MOST_ROUNDS {
            let Some(best) = all.first().filter(|_| idle < PATIENCE).cloned() else { break };
            let errors = self.part.errors(&best.values).unwrap_or_default();
            let mut rows = Vec::from_iter(0..errors.len());
            sorting::sort_by(&mut rows, |&a, &b| errors[b].abs().total_cmp(&errors[a].abs()));
            rows.truncate(if round % 2 == 0 { rows.len() } else { rows.len().div_ceil(4) });
            let points = self.part.points(spread_rows(rows.len(), DRAWN_ROWS).map(|j| rows[j]));
            all = ranked([all, self.redrawn(&best, &points, round)?].concat());
            idle = if all[0].ties(&best) { idle + 1 } else { 0 };
        }
        Ok(all)
    }

    /// The optima near the `best` one with up to three neighbouring constants drawn again at `points`.
    fn redrawn(
        &self,
        best: &Optimum,
        points: &Points,
        round: usize,
    ) -> Result<Vec<Optimum>, Error> {
        let (Self { part, limits, peaks, .. }, mut found) = (self, Vec::new());
        for chosen in (1..=3).flat_map(|count| self.moved.windows(count)) {
            (self.pause)()?;
            let mut held = Limits { starts: best.values.clone(), ..(*limits).clone() };
            chosen.iter().for_each(|&j| held.starts[j] = f64::NAN);
            let first = SEARCH[0] + round * REDRAWS;
            let draw = |seed: usize| part.drawn(points, peaks, &held, first + seed);
            let starts = part.screened(REDRAWS, 2, limits, draw);
            found.extend(part.all_refined(&starts, limits, Effort::FAIR));
        }
        Ok(found)
    }
}
