//! Coefficients that are small fractions.

use crate::Polynomial;

/// The largest common denominator.
const DENOMINATOR: f64 = 1e4;
/// The odds that some number lies as near to so small a fraction.
const CHANCE: f64 = 1e-3;
/// A coefficient is known to no finer and no coarser share of itself than these.
const ERRORS: (f64, f64) = (1e-13, 1e-7);

impl Polynomial {
    /// The polynomial with exact fractions, if each coefficient is a small one within its error.
    pub(crate) fn snapped(&self, errors: &[f64]) -> Option<Self> {
        let below = self.common_denominator(errors)?;
        let fractions = self.coefficients().iter().map(|c| (c * below).round() / below);
        self.with(fractions.collect(), self.center().into()).ok()
    }

    /// The multiple with whole coefficients, if these are small fractions. One with a coefficient
    /// such as 25 or 100 is rather a law with decimals, as F = 9.81·m is.
    pub(crate) fn whole(&self) -> Option<Self> {
        let below = self.common_denominator(&vec![0.0; self.coefficients().len()])?;
        let whole = Vec::from_iter(self.coefficients().iter().map(|c| (c * below).round()));
        let is_decimal = |c: &f64| c.abs() > 20.0 && 1e6 % c == 0.0;
        let is_plain = below == 1.0 || !whole.iter().any(is_decimal);
        self.with(whole, self.center().into()).ok().filter(|_| is_plain)
    }

    fn common_denominator(&self, errors: &[f64]) -> Option<f64> {
        self.coefficients().iter().zip(errors).try_fold(1.0, |below: f64, (c, error)| {
            let error = error.max(ERRORS.0 * c.abs()).min(ERRORS.1 * c.abs());
            let factor = denominator(c * below, error * below)?;
            Some(below * factor).filter(|&below| below <= DENOMINATOR)
        })
    }
}

/// That of the first convergent of x's continued fraction within `error`, unless it is there by chance.
fn denominator(x: f64, error: f64) -> Option<f64> {
    let (mut rest, mut before, mut q) = (x, 0.0, 1.0);
    while q <= DENOMINATOR {
        let offset = (x * q - (x * q).round()).abs();
        if offset <= error * q {
            return (offset * q <= CHANCE * ERRORS.1 || error * q * q <= CHANCE).then_some(q);
        }
        rest = 1.0 / (rest - rest.floor());
        (before, q) = (q, before + rest.floor() * q);
    }
    None
}
