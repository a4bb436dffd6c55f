//! When moments give as good a basis as the QR does.
//!
//! The factor of the moments is exact for MᵀM + E, where vᵀE v is about δ‖L v‖² at most and L holds
//! the terms' lengths. So each residual² changes by the share δκ, with κ = ‖L v‖²/‖M v‖². A
//! polynomial's coefficients change by δκ of the order terms, over the gap to their least residual.

use super::moments::{Moments, ROUNDING};
use crate::Basis;

/// The relative agreement that results have with exact arithmetic.
const AGREEMENT: f64 = 1e-6;

/// The largest κ of a run.
pub(super) struct Sensitivity {
    pub polynomials: f64,
    pub order_terms: f64,
}

fn error(moments: &Moments, kappa: f64) -> f64 {
    (ROUNDING + moments.shift) * kappa
}

/// Whether a residual with this κ is accurate. It has half the relative error of its square.
pub(super) fn allows(moments: &Moments, kappa: f64) -> bool {
    error(moments, kappa) / 2.0 <= AGREEMENT
}

impl Sensitivity {
    /// Whether no decision could have gone the other way, and all figures are accurate.
    /// `least_before` gives the least residual of the order terms before a polynomial.
    pub fn allows(
        &self,
        moments: &Moments,
        basis: &Basis,
        least_before: impl Fn(usize) -> f64,
    ) -> bool {
        let (range, eps) = (basis.tolerance_range(), basis.tolerance());
        // Far from a tie, residuals that agree decide alike.
        let is_clear = range.start * (1.0 + AGREEMENT) < eps && eps < range.end * (1.0 - AGREEMENT);
        let has_gap = |residual: f64, next: f64| {
            error(moments, self.order_terms) <= AGREEMENT * (1.0 - (residual / next).powi(2))
        };
        let mut residuals = basis.polynomials().iter().map(|g| g.residual()).enumerate();
        is_clear
            && allows(moments, self.polynomials + self.order_terms)
            && residuals.all(|(j, r)| has_gap(r, range.end) || has_gap(r, least_before(j)))
    }
}
