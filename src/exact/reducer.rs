//! Exact numbers modulo a prime.

use num_bigint::{BigInt, Sign};

use super::rational::{Parts, Rational};
use crate::linalg::modular::Field;

/// Gives doubles that are congruent to integers, and that [`Field::reduce`] takes.
pub(super) struct Reducer {
    modulus: u64,
    /// The powers of 2⁶⁴, so that a long number costs one product a word.
    radices: Vec<u64>,
}

impl Reducer {
    pub fn new(field: Field) -> Self {
        Self { modulus: field.modulus(), radices: Vec::new() }
    }

    /// The numerator and the denominator.
    #[inline]
    pub fn parts(&mut self, x: &Rational) -> [f64; 2] {
        let word = |x: u64| (if x < 1 << 50 { x } else { x % self.modulus }) as i64 as f64;
        match &x.0 {
            Parts::Small(above, below) => {
                [word(above.unsigned_abs()).copysign(*above as f64), word(below.get())]
            }
            Parts::Large(parts) => [self.integer(&parts[0]), self.integer(&parts[1])],
        }
    }

    pub fn integer(&mut self, x: &BigInt) -> f64 {
        let (words, modulus) = (x.iter_u64_digits(), u128::from(self.modulus));
        while self.radices.len() < words.len() {
            let next = self.radices.last().map_or(1, |&last| (u128::from(last) << 64) % modulus);
            self.radices.push(next as u64);
        }
        let sum: u128 = words.zip(&self.radices).map(|(a, &b)| u128::from(a) * u128::from(b)).sum();
        let size = f64::from((sum % modulus) as u32);
        if x.sign() == Sign::Minus { -size } else { size }
    }
}
