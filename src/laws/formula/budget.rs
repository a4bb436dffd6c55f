//! How much the search may see and do. Budgets count work and not seconds, so a result does not
//! depend on the machine.

/// The rows that are explored, that the form is chosen on, and that the constants are fitted to.
pub(super) const EXPLORED_ROWS: usize = 256;
pub(super) const SEARCHED_ROWS: usize = 2048;
pub(super) const FITTED_ROWS: usize = 20_000;

/// The multiplications in a unit of work, for each of up to `WIDEST` columns. The family grows with them.
pub(super) const UNIT: usize = 1_000_000;
pub(super) const WIDEST: usize = 4;
/// A unit is so many times smaller in a quick search, and larger while the best formula is plainly wrong.
pub(super) const HASTE: usize = 3;
pub(super) const STUBBORN: usize = 4;
/// Where only a law is wanted, and no approximation: the most constants.
pub(super) const FEW_CONSTANTS: usize = 6;

/// The most promising `beams` go on, each for so much `work` or so many steps without a gain.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub beams: usize,
    pub work: usize,
    pub patience: usize,
}

pub(super) const RATIOS: Round = Round { beams: 4, work: 8, patience: 4 };
pub(super) const FUNCTIONS: [Round; 3] = [
    Round { beams: 64, work: 1, patience: 2 },
    Round { beams: 12, work: 4, patience: 3 },
    Round { beams: 4, work: 10, patience: 6 },
];
/// Its work is for each column.
pub(super) const LAST_ROUND: Round = Round { beams: 2, work: 10, patience: 12 };
pub(super) const ROUND_ON_MORE_ROWS: Round = Round { beams: 2, work: 25, patience: 2 };

/// The best `depth` formulas of each size try their neighbours, for so much `work`.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub depth: usize,
    pub work: usize,
}

pub(super) const AFTER_REGRESSIONS: Pass = Pass { depth: 1, work: 3 };
pub(super) const AFTER_RATIOS: Pass = Pass { depth: 1, work: 8 };
pub(super) const AFTER_FUNCTIONS: Pass = Pass { depth: 1, work: 15 };
pub(super) const LAST_PASS: Pass = Pass { depth: 3, work: 60 };
/// In a quick search, and in a thorough one.
pub(super) const PASS_ON_MORE_ROWS: [Pass; 2] =
    [Pass { depth: 1, work: 10 }, Pass { depth: 1, work: 60 }];
/// The formulas of each size that go on to more rows, in the same two.
pub(super) const CARRIED: [usize; 2] = [2, 5];
/// The best formulas of a beam that are fitted: on the way, and at the end.
pub(super) const STARTS: [usize; 2] = [2, 4];
