//! The values of terms modulo a prime.

use super::reducer::Reducer;
use super::rows::Rows;
use crate::Term;
use crate::linalg::modular::Field;
use crate::linalg::vectorized;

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
