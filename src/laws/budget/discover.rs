//! The budgets of the search for equations.

/// The most rows that the terms are chosen on, and that they are fitted to.
pub(crate) const SEARCHED_ROWS: usize = 2048;
pub(crate) const FITTED_ROWS: usize = 50_000;
/// The most rounds. A family of equations takes one.
pub(crate) const ROUNDS: usize = 24;
/// How many groups of related columns get a search of their own.
pub(crate) const GROUPS: usize = 3;
/// The turns in which the best equations are improved.
pub(crate) const TURNS: usize = 4;
/// The most equations × columns² that are worked through for a family.
pub(crate) const FAMILY_WORK: usize = 10_000_000;
/// A beam of subsets is as wide as this many operations allow, up to a limit.
pub(crate) const BEAM_WORK: usize = 40_000_000;
pub(crate) const WIDEST_BEAM: usize = 100;
/// The most columns for which the answer is compared with the whole ideal.
pub(crate) const COMPARED_COLUMNS: usize = 64;
