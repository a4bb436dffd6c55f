//! Exact numbers and the values of terms, modulo a prime.

use num_bigint::{BigInt, Sign};

use super::rational::{Parts, Rational};
use super::rows::Rows;
use crate::Term;
use crate::linalg::modular::Field;
use crate::linalg::vectorized;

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

/// The powers of each coordinate at some rows.
pub(super) struct Values {
    field: Field,
    /// By variable, from the first power on.
    powers: Vec<Vec<Vec<f64>>>,
}

impl Values {
    /// `None` if the prime divides a denominator.
    pub fn new(field: Field, rows: &Rows, chosen: &[usize]) -> Option<Self> {
        let mut reducer = Reducer::new(field);
        let column = |k: usize| {
            let parts = chosen.iter().map(|&i| reducer.parts(&rows.row(i)[k]));
            let (mut above, below): (Vec<f64>, Vec<f64>) = match rows.bits[k][1] {
                0 => (parts.map(|[above, _]| above).collect(), Vec::new()),
                _ => parts.map(|[above, below]| (above, below)).unzip(),
            };
            divide(field, &mut above, below).then(|| vec![above])
        };
        Some(Self { field, powers: (0..rows.width).map(column).collect::<Option<_>>()? })
    }

    /// Computes the powers that these terms need.
    pub fn prepare<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for (k, exponent) in terms.into_iter().flat_map(Term::powers) {
            let powers = &mut self.powers[k];
            while powers.len() < exponent as usize {
                let mut next = powers[powers.len() - 1].clone();
                vectorized(
                    #[inline(always)]
                    || self.field.multiply_all(&mut next, &powers[0]),
                );
                powers.push(next);
            }
        }
    }

    /// Writes the values of a term that was prepared.
    pub fn fill(&self, term: &Term, values: &mut [f64]) {
        let mut factors = term.powers().map(|(k, e)| &self.powers[k][e as usize - 1]);
        match factors.next() {
            Some(first) => values.copy_from_slice(first),
            None => values.fill(1.0),
        }
        vectorized(
            #[inline(always)]
            || {
                for factor in factors {
                    self.field.multiply_all(values, factor);
                }
            },
        );
    }
}

/// Reduces `above`, and divides it by `below` as far as that goes. By Fermat's theorem an inverse
/// is a power, which vectors compute faster than Euclid's algorithm does. False if one is 0.
fn divide(field: Field, above: &mut [f64], mut below: Vec<f64>) -> bool {
    vectorized(
        #[inline(always)]
        || {
            field.reduce_all(above);
            field.reduce_all(&mut below);
            let (is_possible, mut exponent) = (!below.contains(&0.0), field.modulus() - 2);
            while exponent > 0 && !below.is_empty() {
                if exponent & 1 == 1 {
                    field.multiply_all(above, &below);
                }
                below.iter_mut().for_each(|x| *x = field.product(*x, *x));
                exponent >>= 1;
            }
            is_possible
        },
    )
}
