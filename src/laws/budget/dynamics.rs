//! The budgets of the search for rates.

/// The most samples that rates are sought on, and the length of the stretches that they are taken in.
pub(crate) const MOST_SAMPLES: usize = 2048;
pub(crate) const STRETCH: usize = 256;
/// The samples on which equations among the states are sought.
pub(crate) const CONSTRAINED_ROWS: usize = 300;
/// The turns between a rate and its weights, and the multiplications of one turn's improvement.
pub(crate) const TURNS: usize = 4;
pub(crate) const TURN_WORK: usize = 60_000_000;
/// How many starts of each length are kept.
pub(crate) const KEPT_STARTS: usize = 6;
/// On a short table: the most terms of the forms that are tried, and the forms of each size.
pub(crate) const FORMS: [usize; 2] = [3, 4];
/// The systems of each size that are tried first, roughly, and the turns of each rate after those.
pub(crate) const MOST_SEEDS: usize = 25;
pub(crate) const MOST_SWEEPS: usize = 3;
