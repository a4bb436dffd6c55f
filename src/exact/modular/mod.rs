//! Linear algebra modulo a prime, on residues that are held in doubles.

mod echelon;
mod field;
mod primes;
mod products;
mod values;

pub(super) use echelon::Echelon;
pub(super) use field::Field;
pub(super) use primes::{PRIME_BITS, Primes};
pub(super) use products::subtract_product;
pub(super) use values::{Reducer, Values};
