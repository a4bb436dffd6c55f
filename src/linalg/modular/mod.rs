//! Linear algebra modulo a prime, on residues that are held in doubles.

// A fit in floating point needs only the rank.
#![cfg_attr(not(feature = "exact"), allow(dead_code))]

mod echelon;
mod field;
#[cfg(target_arch = "x86_64")]
mod narrow;
mod products;

pub(crate) use echelon::Echelon;
pub(crate) use field::Field;
pub(crate) use products::subtract_product;
