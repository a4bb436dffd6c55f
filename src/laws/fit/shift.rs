//! Whether a form is the same wherever its columns are counted from.
//!
//! A wave with its phase and a whole polynomial are, and a lone sine or square is not. Such a form
//! would take a constant from [`Table::near_zero`] that was never fitted.

use super::{Candidate, Fit, Table};
use crate::laws::expression::{Base, Factor};
use crate::linalg::length;

/// The share of a shift's effect that rounding may leave over.
const LEFT_OVER: f64 = 1e-6;

impl Table {
    /// Whether a change of its constants makes up for one of each chosen origin, to first order.
    /// A formula that holds to rounding has shown its origins to be the true ones.
    pub(super) fn is_closed_under_shifts(&self, candidate: &Candidate) -> bool {
        let is_chosen = |k: usize, origin: f64| origin != self.inputs[k].place.origin;
        let shifted = |factor: &Factor| match factor.base {
            Base::Column(k, origin) if is_chosen(k, origin) => Some(k),
            _ => None,
        };
        let columns = Vec::from_iter(candidate.sum.factors().filter_map(shifted));
        if columns.is_empty() || candidate.noise.is_finest {
            return true;
        }
        let mut fit = Fit::new(self, &candidate.sum, candidate.scale);
        let (basis, factors) = (fit.linear(false).basis, fit.factors());
        fit.tape.jacobian(true);
        columns.into_iter().all(|k| {
            let mut effect = self.observed(fit.tape.by_column_from(k, |at| is_chosen(k, at)));
            effect.iter_mut().zip(&factors).for_each(|(slope, factor)| *slope *= factor);
            let whole = length(&effect);
            basis.reduce(&mut effect);
            length(&effect) <= LEFT_OVER * whole
        })
    }
}
