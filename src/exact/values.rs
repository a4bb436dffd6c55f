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
    /// By variable, if some rows stand for derivatives. The powers are then those derivatives.
    jets: Vec<Jets>,
}

/// The Taylor coefficients of the powers of one variable. They are its derivatives over their
/// factorials, which have a meaning in every field.
struct Jets {
    coordinates: Vec<f64>,
    /// The coefficient that each row stands for, and those of the power 0.
    orders: Vec<usize>,
    of_one: Vec<f64>,
    /// All coefficients of the last power, by order and row.
    last: Vec<Vec<f64>>,
}

impl Jets {
    fn new(coordinates: Vec<f64>, orders: Vec<usize>) -> Self {
        let highest = orders.iter().copied().max().unwrap_or(0);
        let last = (0..=highest).map(|order| vec![f64::from(order == 0); orders.len()]).collect();
        Self {
            coordinates,
            of_one: orders.iter().map(|&order| f64::from(order == 0)).collect(),
            orders,
            last,
        }
    }

    /// The next power, by Leibniz's rule.
    fn next(&mut self, field: Field) -> Vec<f64> {
        vectorized(
            #[inline(always)]
            || {
                for order in (0..self.last.len()).rev() {
                    let (lower, own) = self.last.split_at_mut(order);
                    field.multiply_all(&mut own[0], &self.coordinates);
                    for (x, y) in own[0].iter_mut().zip(lower.last().map_or(&[][..], Vec::as_slice))
                    {
                        *x = field.reduce(*x + y);
                    }
                }
            },
        );
        self.orders.iter().enumerate().map(|(i, &order)| self.last[order][i]).collect()
    }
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
        let mut powers: Vec<Vec<Vec<f64>>> = (0..rows.width).map(column).collect::<Option<_>>()?;
        let mut jets = Vec::new();
        for (k, powers) in powers.iter_mut().enumerate().filter(|_| rows.has_derivatives()) {
            let orders = chosen.iter().map(|&row| rows.derivative(row, k) as usize).collect();
            jets.push(Jets::new(std::mem::take(&mut powers[0]), orders));
            powers[0] = jets[k].next(field);
        }
        Some(Self { field, powers, jets })
    }

    pub fn variable(&self, k: usize) -> &[f64] {
        &self.powers[k][0]
    }

    /// Computes the powers that these terms need.
    pub fn prepare<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for (k, exponent) in terms.into_iter().flat_map(Term::powers) {
            let powers = &mut self.powers[k];
            while powers.len() < exponent as usize {
                if let Some(jets) = self.jets.get_mut(k) {
                    powers.push(jets.next(self.field));
                    continue;
                }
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
        let absent = self.jets.iter().zip(term.exponents()).filter(|(_, e)| **e == 0);
        let present = term.powers().map(|(k, e)| &self.powers[k][e as usize - 1]);
        let mut factors = present.chain(absent.map(|(jets, _)| &jets.of_one));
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
