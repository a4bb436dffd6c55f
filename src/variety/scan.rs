//! What the degrees since the last equations have shown.
//!
//! Real errors are never only noise, so a misfit or many outliers do not refute equations. Such a block
//! is left *standing* while higher degrees are searched, and it yields only to one that explains it.

use super::block::{Block, Task};
use super::search::{Found, Search};
use super::space::size;
use super::thresholds::{ALIKE, FLAT, SMOOTH, STRAY, SUPPORT, WIDE};
use super::verdict::{Misfit, Verdict};
use crate::Termination;

/// Past a degree that is unclear, so many more are searched for equations that are far nearer.
const LOOKAHEAD: usize = 3;

pub(super) struct Scan {
    /// The level that each degree has reached, and the lowest of any block that misses few rows.
    pub levels: Vec<f64>,
    lowest: f64,
    standing: Option<(Block, Misfit)>,
    /// The first block that could be neither accepted nor refuted, and whether more rows may help.
    unclear: Option<(Block, bool)>,
}

impl Scan {
    pub fn new() -> Self {
        Self { levels: Vec::new(), lowest: f64::INFINITY, standing: None, unclear: None }
    }

    /// Takes the best block of the next degree. Returns it if no higher degree could do better.
    pub fn offer(
        &mut self,
        search: &Search<'_>,
        block: Block,
        verdict: Verdict,
        level: f64,
    ) -> Option<(Block, Misfit)> {
        self.levels.push(level);
        if search.lost_share(&block) <= STRAY {
            let is_smooth = block.is_exact() && block.level < SMOOTH;
            self.lowest = self.lowest.min(if is_smooth { 0.0 } else { block.level });
        }
        if self.unclear.as_ref().is_some_and(|(old, _)| old.noise() <= WIDE * block.noise()) {
            return None;
        }
        match verdict {
            Verdict::Refuted => {}
            Verdict::Unclear { wants_rows } => self.unclear = Some((block, wants_rows)),
            Verdict::Equations(misfit) => {
                if self.standing.as_ref().is_some_and(|old| !search.outdoes(&block, misfit, old)) {
                    return None;
                }
                let next = size(block.space.variables, block.space.degree + 1);
                if misfit != Misfit::Large && !search.may_explain_outliers(&block, next) {
                    return Some((block, misfit));
                }
                (self.standing, self.unclear) = (Some((block, misfit)), None);
            }
        }
        None
    }

    /// Whether the `task` and those after it can no longer change the outcome.
    pub fn is_over(&self, search: &Search<'_>, task: &Task<'_>) -> bool {
        let (degree, is_later) = (task.space.degree, !search.found.nonlinear().is_empty());
        let is_flat = matches!(*self.levels, [.., before, _, last] if before < FLAT * last);
        // The square of a block has twice its degree. Past that, the level must still be falling.
        let is_settled = |(block, misfit): &(Block, Misfit)| {
            (is_flat && degree > 2 * block.space.degree + 2)
                || (*misfit != Misfit::Large
                    && !search.may_explain_outliers(block, task.space.size()))
        };
        let is_spent =
            |(block, _): &(Block, bool)| is_later || degree > block.space.degree + LOOKAHEAD;
        self.standing.as_ref().is_some_and(is_settled)
            || self.unclear.as_ref().is_some_and(is_spent)
    }

    /// The block that still stands. Without one, the list ends below a degree that is unclear.
    pub fn conclude(mut self, found: &mut Found) -> Option<(Block, Misfit)> {
        // A block that higher degrees outdo by far more than its gap is one step of a slow descent. So is
        // one of points that are smooth down to the rounding.
        let is_a_step = |(block, _): &mut (Block, Misfit)| {
            !block.is_exact() && block.level > WIDE * block.gap * self.lowest
        };
        let unclear =
            self.standing.take_if(is_a_step).map(|(block, _)| (block, false)).or(self.unclear);
        if let Some((block, wants_rows)) = unclear.filter(|_| self.standing.is_none()) {
            found.hilbert.truncate(block.space.degree);
            found.termination = Termination::Noise;
            found.is_close |= wants_rows;
        }
        self.standing
    }
}

impl Search<'_> {
    /// Whether the block has so many outliers that they are not stray, or could support this many `coefficients`.
    fn may_explain_outliers(&self, block: &Block, coefficients: usize) -> bool {
        let are_many = self.rows_left() - block.sizes.rows > SUPPORT * coefficients as f64;
        self.found.nonlinear().is_empty() && (are_many || self.lost_share(block) > STRAY)
    }

    /// Whether a block accounts for what one of a lower degree left over: for most of its outliers, or
    /// for its misfit. One that has a large misfit itself must also have the wider gap.
    fn outdoes(&self, block: &Block, misfit: Misfit, (old, old_misfit): &(Block, Misfit)) -> bool {
        let (gained, fall) = (block.sizes.rows - old.sizes.rows, old.noise() / block.noise());
        let has_outliers = gained
            > (SUPPORT * block.sizes.coefficients).max((self.rows_left() - old.sizes.rows) / 2.0);
        match misfit {
            Misfit::Large => fall > ALIKE && block.gap > old.gap,
            _ if has_outliers => {
                fall > 1.0 / ALIKE && (misfit == Misfit::None || block.gap > old.gap)
            }
            _ => {
                *old_misfit == Misfit::Large && (fall > WIDE || (fall > FLAT && block.gap >= ALIKE))
            }
        }
    }
}
