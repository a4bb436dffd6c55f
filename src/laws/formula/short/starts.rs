//! The supports that a beam starts from.

use super::{Monomial, Rows, Support};
use crate::laws::numeric::{Forward, centered};
use crate::linalg::gram;

impl Rows {
    /// The response as a constant, as a sum of columns, and as a product of their
    /// powers, with more and more columns.
    pub fn starts(&self) -> Vec<Support> {
        let power = |slot: usize, e: i32| -> Monomial {
            std::array::from_fn(|s| if s == slot { e } else { 0 })
        };
        let values = Vec::from_iter((0..self.width()).map(|slot| self.slot(slot).to_vec()));
        let mut starts = vec![vec![power(0, 0), power(0, 1)]];
        let mut sum = starts[0].clone();
        for (slot, _) in
            Forward::new(&gram(centered(&values, &vec![1.0; self.count]).as_ref()), 0, |_| true)
        {
            sum.push(power(slot, 1));
            starts.push(sum.clone());
        }
        let logarithms = Vec::from_iter(
            values.iter().map(|x| x.iter().map(|x| x.abs().max(1e-30).ln()).collect()),
        );
        // An error δ of y is an error δ/y of its logarithm.
        let weights = Vec::from_iter(self.units.iter().map(|unit| unit.powi(-2)));
        let products = gram(centered(&logarithms, &weights).as_ref());
        let mut steps = Forward::new(&products, 0, |_| true);
        while steps.next().is_some() {
            let mut term = power(0, 0);
            for (slot, exponent) in steps.coefficients() {
                term[slot] = exponent.round().clamp(-99.0, 99.0) as i32;
            }
            starts.push(vec![power(0, 1), term]);
        }
        starts
    }
}
