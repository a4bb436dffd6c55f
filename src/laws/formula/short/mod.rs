//! The search over short supports: few terms of any degree, in a response and some other slots.
//!
//! A law of two terms is linear in logarithms, so a regression finds it. From there a beam
//! changes, adds and drops terms.

mod beam;
mod cost;
mod dense;
mod moves;
mod rows;
mod starts;

pub(crate) use beam::{Beam, Entry};
pub(crate) use cost::list_cost;
pub(crate) use rows::{Rows, Scratch};

/// The most slots in a short law.
pub(crate) const WIDTH: usize = 12;
/// The exponents of the response and the other slots.
pub(crate) type Monomial = [i32; WIDTH];
pub(crate) type Support = Vec<Monomial>;
