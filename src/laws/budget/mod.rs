//! How much each search may see and do. Budgets count work and not seconds, so a result does not
//! depend on the machine.

pub(super) mod discover;
pub(super) mod dynamics;
pub(super) mod formula;
