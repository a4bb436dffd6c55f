//! The search: proposers in turn, from the quickest, each followed by local improvement.
//!
//! It runs on a part of the rows, and ends on more of them, where small terms show.

use super::choose::blank;
use super::hall::{Hall, Pause};
use super::moves::fast_wave;
use super::propose::{Beams, curves, regressions, relevant_columns};
use crate::Error;
use crate::laws::budget::formula::{self as budget, EXPLORED_ROWS, Pass, STARTS};
use crate::laws::evidence::{TIGHT, smoothness};
use crate::laws::fit::{Candidate, Start, Table};
use crate::laws::noise::Scale;

/// A scale is searched on while its best formula is at most this many nats a row behind.
const BEHIND: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Effort {
    /// A quick search that sees only the part of the rows.
    Glance,
    /// Without sines, and with small budgets.
    Quick,
    /// With no more for a formula that is plainly wrong than for any other.
    Fair,
    Thorough,
}

struct Search<'a> {
    hall: Hall<'a>,
    relevant: &'a [usize],
    all_rows: usize,
    /// Budgets grow with the number of columns, since the family does.
    unit: usize,
    pause: Pause<'a>,
}

/// The best formulas of each size.
pub(crate) fn search(
    table: &Table,
    effort: Effort,
    pause: Pause<'_>,
) -> Result<Vec<Candidate>, Error> {
    let (part, relevant) = (table.head(EXPLORED_ROWS), relevant_columns(table));
    let is_thorough = effort > Effort::Quick;
    let unit = budget::UNIT * relevant.len().clamp(1, budget::WIDEST)
        / if is_thorough { 1 } else { budget::HASTE };
    let mut search = Search {
        hall: Hall::new(&part, &relevant),
        relevant: &relevant,
        all_rows: table.rows,
        unit,
        pause,
    };
    let mut beams = search.explore(effort)?;
    if part.rows < table.rows {
        let sizes = search.hall.best().map_or(0, |best| best.size + 3);
        let kept = search
            .hall
            .leaders(budget::CARRIED[usize::from(is_thorough)])
            .filter(|c| c.size <= sizes);
        let starts = Vec::from_iter(kept.map(|candidate| candidate.start(candidate.sum.clone())));
        search.hall = Hall::new(table, &relevant);
        search.hall.offer(starts);
        if is_thorough && !search.hall.is_exact() {
            beams.keep(budget::ROUND_ON_MORE_ROWS.beams);
            beams = beams.moved(&search.trusted());
            beams.round(budget::ROUND_ON_MORE_ROWS, unit);
            search.hall.offer(beams.starts(STARTS[1]));
            // On few rows, a fast wave may have an alias that is as loud.
            let is_loose =
                |c: &Candidate| c.noise.level * TIGHT > table.target.spread[c.scale as usize];
            if search.hall.best().is_some_and(is_loose) {
                search.hall.offer(search.fast_waves());
            }
        }
        search.improve(Vec::new(), budget::PASS_ON_MORE_ROWS[usize::from(is_thorough)])?;
    }
    if effort > Effort::Glance {
        search.hall.polish(pause)?;
    }
    Ok(search.hall.leaders(usize::MAX).cloned().collect())
}

impl Search<'_> {
    /// Returns the beams that did best.
    fn explore(&mut self, effort: Effort) -> Result<Beams, Error> {
        let (table, relevant, unit) = (self.hall.table, self.relevant, self.unit);
        self.hall.offer(table.target.scales.iter().map(|&scale| blank(table, scale)));
        let suspects = self.hall.best().map(|best| best.noise.outliers.clone()).unwrap_or_default();
        for (rows, suspects) in [(table, Vec::new()), (&self.trusted(), suspects)] {
            for &scale in &table.target.scales {
                let sums = regressions(rows, relevant, scale).into_iter();
                self.hall.offer(sums.map(|sum| Start { sum, scale, suspects: suspects.clone() }));
            }
        }
        if self.improve(Vec::new(), budget::AFTER_REGRESSIONS)? {
            return Ok(Beams::default());
        }

        let mut beams =
            Beams::plain(&self.trusted(), relevant, &table.target.scales, self.all_rows);
        beams.round(budget::RATIOS, unit);
        if self.improve(beams.starts(STARTS[0]), budget::AFTER_RATIOS)? {
            return Ok(beams);
        }
        if self.is_settled(1)
            || self.improve(self.curves(effort), budget::AFTER_FUNCTIONS)?
            || effort <= Effort::Quick
        {
            return Ok(beams);
        }

        let stubborn = if effort == Effort::Thorough { budget::STUBBORN * unit } else { unit };
        let unit = if self.is_settled(usize::MAX) { unit } else { stubborn };
        let mut lifted = Beams::lifted(&self.trusted(), relevant, &self.scales(), self.all_rows);
        for round in budget::FUNCTIONS {
            (self.pause)()?;
            lifted.round(round, unit);
        }
        if self.improve(lifted.starts(STARTS[0]), budget::AFTER_FUNCTIONS)? {
            return Ok(lifted);
        }
        beams.join(lifted);
        let unit = if self.is_settled(usize::MAX) { self.unit } else { stubborn };
        beams.round(budget::LAST_ROUND, unit * relevant.len().min(budget::WIDEST));
        self.improve(beams.starts(STARTS[1]), budget::LAST_PASS)?;
        Ok(beams)
    }

    /// Functions of one argument, sums of those, and a fast wave on the best formula.
    fn curves(&self, effort: Effort) -> Vec<Start> {
        let table = self.hall.table;
        let mut starts = curves(&self.trusted(), self.relevant, &self.scales());
        if effort > Effort::Quick {
            let sums = self.hall.atoms.sums(table).into_iter();
            starts.extend(sums.map(|sum| Start {
                sum,
                scale: table.target.scales[0],
                suspects: Vec::new(),
            }));
            starts.extend(self.fast_waves());
        }
        starts
    }

    fn fast_waves(&self) -> Vec<Start> {
        let Some(best) = self.hall.best() else { return Vec::new() };
        let wave = |&k: &usize| Some(best.start(fast_wave(self.hall.table, k, best)?));
        self.relevant.iter().take(budget::WIDEST).filter_map(wave).collect()
    }

    /// Whether the best formula has at most so many constants and leaves only noise, on so many
    /// rows that a misfit would show.
    fn is_settled(&self, size: usize) -> bool {
        let table = self.hall.table;
        let is_tight =
            |best: &Candidate| TIGHT * best.noise.level < table.target.spread[best.scale as usize];
        let is_settled = |best: &Candidate| {
            best.size <= size && (size > 1 || is_tight(best)) && !smoothness(table, best).1
        };
        self.hall.best().is_some_and(is_settled) && (table.rows == EXPLORED_ROWS || size > 1)
    }

    /// Takes new starts, improves the hall, and says whether a formula is exact.
    fn improve(&mut self, starts: Vec<Start>, Pass { depth, work }: Pass) -> Result<bool, Error> {
        self.hall.offer(starts);
        self.hall.improve(depth, work * self.unit, self.pause)?;
        Ok(self.hall.is_exact() || self.relevant.is_empty())
    }

    /// The rows that are no outliers to the best formula so far.
    fn trusted(&self) -> Table {
        let outliers = self.hall.best().map_or(&[][..], |best| &best.noise.outliers);
        let rows = (0..self.hall.table.rows).filter(|i| outliers.binary_search(i).is_err());
        self.hall.table.select(&Vec::from_iter(rows))
    }

    fn scales(&self) -> Vec<Scale> {
        let Some(best) = self.hall.best() else { return Vec::new() };
        let limit = best.score + BEHIND * self.hall.table.rows as f64;
        let is_near = |&scale: &Scale| {
            self.relevant.len() == 1
                || self.hall.leaders(1).any(|c| c.scale == scale && c.score < limit)
        };
        self.hall.table.target.scales.iter().copied().filter(is_near).collect()
    }
}
