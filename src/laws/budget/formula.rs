//! The budgets of the search for a formula.

/// The rows that are explored, that the form is chosen on, and that the constants are fitted to.
pub(crate) const EXPLORED_ROWS: usize = 256;
pub(crate) const SEARCHED_ROWS: usize = 2048;
pub(crate) const FITTED_ROWS: usize = 20_000;

/// The multiplications in a unit of work, for each of up to `WIDEST` columns. The family grows with them.
pub(crate) const UNIT: usize = 1_000_000;
pub(crate) const WIDEST: usize = 4;
/// A unit is so many times smaller in a quick search, and larger while the best formula is plainly wrong.
pub(crate) const HASTE: usize = 3;
pub(crate) const STUBBORN: usize = 4;
/// Where only a law is wanted, and no approximation: the most constants.
pub(crate) const FEW_CONSTANTS: usize = 6;

/// The most promising `beams` go on, each for so much `work` or so many steps without a gain.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    pub beams: usize,
    pub work: usize,
    pub patience: usize,
}

pub(crate) const RATIOS: Round = Round { beams: 4, work: 8, patience: 4 };
pub(crate) const FUNCTIONS: [Round; 3] = [
    Round { beams: 64, work: 1, patience: 2 },
    Round { beams: 12, work: 4, patience: 3 },
    Round { beams: 4, work: 10, patience: 6 },
];
/// Its work is for each column.
pub(crate) const LAST_ROUND: Round = Round { beams: 2, work: 10, patience: 12 };
pub(crate) const ROUND_ON_MORE_ROWS: Round = Round { beams: 2, work: 25, patience: 2 };

/// The best `depth` formulas of each size try their neighbours, for so much `work`.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub depth: usize,
    pub work: usize,
}

pub(crate) const AFTER_REGRESSIONS: Pass = Pass { depth: 1, work: 3 };
pub(crate) const AFTER_RATIOS: Pass = Pass { depth: 1, work: 8 };
pub(crate) const AFTER_FUNCTIONS: Pass = Pass { depth: 1, work: 15 };
pub(crate) const LAST_PASS: Pass = Pass { depth: 3, work: 60 };
/// In a quick search, and in a thorough one.
pub(crate) const PASS_ON_MORE_ROWS: [Pass; 2] =
    [Pass { depth: 1, work: 10 }, Pass { depth: 1, work: 60 }];
/// The formulas of each size that go on to more rows, in the same two.
pub(crate) const CARRIED: [usize; 2] = [2, 5];
/// The best formulas of a beam that are fitted: on the way, and at the end.
pub(crate) const STARTS: [usize; 2] = [2, 4];

/// How many formulas of each size the hall keeps.
pub(crate) const KEPT_FORMULAS: usize = 6;
/// Formulas this much larger than the best are still searched. Adding a term and dropping another
/// is how the search replaces one.
pub(crate) const HALL_LOOK_AHEAD: usize = 2;
/// A form with functions has local optima, so it is fitted from this many starts.
pub(crate) const TRIES: usize = 4;
/// How many sets of terms of each size a beam keeps.
pub(crate) const KEPT_SETS: usize = 24;
/// Sets this much larger than the best one are still searched. Dropping terms from them is how
/// a beam replaces several at once.
pub(crate) const BEAM_LOOK_AHEAD: usize = 3;
/// In a beam, so many new terms climb to a local best, and so many are then fitted.
pub(crate) const BEAM_CLIMBERS: usize = 6;
pub(crate) const BEAM_ADDITIONS: usize = 16;
/// In the hall, so many climb, so many are then offered, and so many also as a series' start.
pub(crate) const CLIMBERS: usize = 5;
pub(crate) const ADDITIONS: usize = 8;
pub(crate) const SUMMED: usize = 3;
/// How many terms are each left out alone.
pub(crate) const SINGLES: usize = 3;
/// The most columns whose functions are tried at many rates.
pub(crate) const SCANNED: usize = 4;
/// How many arguments of a function are improved, and how many are offered.
pub(crate) const IMPROVED_ARGUMENTS: usize = 3;
pub(crate) const ARGUMENTS: usize = 2;
/// The rows that a grid of curves is tried on, and its starts of each size for each kind of function.
pub(crate) const GRID_ROWS: usize = 96;
pub(crate) const GRID_STARTS: usize = 5;
/// The most cycles over a column's range: at each step of the search, and once.
pub(crate) const CYCLES: usize = 100;
pub(crate) const FAST_CYCLES: usize = 10_000;
