//! Sources of starts. They only suggest; the score decides.
//!
//! `regress` finds sums of columns and products of powers. A `question` turns T(y) = N/D into an
//! equation that is linear in its coefficients. `beams` search such equations in the columns and
//! their sines, and `curves` in the functions of one `argument`, over a grid of their rates.

mod argument;
mod beams;
mod curves;
mod question;
mod regress;

pub(super) use beams::Beams;
pub(super) use curves::curves;
pub(super) use regress::{regressions, relevant_columns};
