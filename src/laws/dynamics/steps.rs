//! One step along a field of rates, with an estimate of its error.

use nalgebra::{DMatrix, DVector};

use crate::linalg::add_multiple;

const NODES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
/// The last row gives the step itself.
const STAGES: [&[f64]; 6] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERRORS: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -0.025,
];
/// The order of the implicit method.
const ORDER: usize = 6;

/// From a time and a state to one number for each entry.
type Map<'a> = &'a dyn Fn(f64, &[f64]) -> Vec<f64>;

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub rates: Map<'a>,
    /// The sums of the magnitudes of each rate's terms.
    pub gross: Map<'a>,
}

impl Field<'_> {
    /// How far rounding moves each rate: that of its terms, and that of the state.
    pub fn rounding(&self, time: f64, state: &[f64]) -> Vec<f64> {
        // Uneven shifts, so that they do not cancel in a difference of two entries.
        let shift = |(j, x): (usize, &f64)| x * (1.0 + f64::EPSILON * (1 + j % 4) as f64);
        let moved = (self.rates)(time, &Vec::from_iter(state.iter().enumerate().map(shift)));
        let (rates, gross) = ((self.rates)(time, state), (self.gross)(time, state));
        (0..state.len()).map(|j| f64::EPSILON * gross[j] + (moved[j] - rates[j]).abs()).collect()
    }

    fn jacobian(&self, time: f64, state: &[f64], rates: &[f64], step: f64) -> DMatrix<f64> {
        let column = |k: usize| {
            let mut moved = state.to_vec();
            moved[k] += 1e-8 * state[k].abs().max((step * rates[k]).abs()).max(1e-280);
            let (there, shift) = ((self.rates)(time, &moved), moved[k] - state[k]);
            there.into_iter().zip(rates).map(move |(there, here)| (there - here) / shift)
        };
        DMatrix::from_iterator(state.len(), state.len(), (0..state.len()).flat_map(column))
    }
}

pub(super) struct Step {
    pub next: Vec<f64>,
    pub errors: Vec<f64>,
}

/// Dormand and Prince's pair of order 5 and 4.
pub(super) fn explicit(field: Field<'_>, time: f64, state: &[f64], step: f64) -> Step {
    let add = |sum: &mut [f64], weights: &[f64], slopes: &[Vec<f64>]| {
        weights.iter().zip(slopes).for_each(|(w, slope)| add_multiple(sum, step * w, slope));
    };
    let (mut slopes, mut next) = (Vec::with_capacity(ERRORS.len()), state.to_vec());
    slopes.push((field.rates)(time, state));
    for (node, weights) in NODES.into_iter().zip(STAGES) {
        next.copy_from_slice(state);
        add(&mut next, weights, &slopes);
        slopes.push((field.rates)(time + node * step, &next));
    }
    let mut errors = vec![0.0; state.len()];
    add(&mut errors, &ERRORS, &slopes);
    Step { next, errors }
}

/// The linearly implicit Euler method in 1, 2, 3, … parts, extrapolated to infinitely many
/// (Deuflhard). It is stable however fast an entry relaxes.
pub(super) fn implicit(field: Field<'_>, time: f64, state: &[f64], step: f64) -> Step {
    let (n, start) = (state.len(), DVector::from_column_slice(state));
    let jacobian = field.jacobian(time, state, &(field.rates)(time, state), step);
    // The changes of the state, extrapolated ever further.
    let mut row = Vec::<DVector<f64>>::new();
    for parts in 1..=ORDER {
        let (part, mut change) = (step / parts as f64, DVector::zeros(n));
        let system = (DMatrix::identity(n, n) - &jacobian * part).lu();
        for i in 0..parts {
            let rates = (field.rates)(time + i as f64 * part, (&start + &change).as_slice());
            let solved = system.solve(&(DVector::from_vec(rates) * part));
            change += solved.unwrap_or_else(|| DVector::from_element(n, f64::NAN));
        }
        for (k, above) in (1..).zip(&mut row) {
            let better = &change + (&change - &*above) * ((parts - k) as f64 / k as f64);
            *above = std::mem::replace(&mut change, better);
        }
        row.push(change);
    }
    let errors = &row[ORDER - 1] - &row[ORDER - 2];
    Step { next: (start + &row[ORDER - 1]).data.into(), errors: errors.data.into() }
}
