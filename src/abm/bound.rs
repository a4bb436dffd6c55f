//! When moments give as good a basis as the QR does.
//!
//! Their factors are exact for MᵀM + E, where vᵀE v is about δ‖L v‖² at most and L holds
//! the terms' lengths. So each residual² changes by the share δκ, with κ = ‖L v‖²/‖M v‖². A
//! polynomial's coefficients change by δκ of the order terms, over the gap to the next eigenvalue.

use super::moments::DITHER;
use crate::linalg::TIE;

/// The relative agreement that results have with exact arithmetic.
pub(super) const AGREEMENT: f64 = 1e-6;
/// A decision is beyond doubt if its residual is this many times its error away from ε.
const CLEARANCE: f64 = 4.0;
/// The least error that is assumed, which is above the width of a tie. The dither is in
/// both the values and the norm.
const LEAST_ERROR: f64 = 2.0 * DITHER;

/// Whether a residual with this κ is accurate. It has half the relative error of its square, and
/// is rounded up by as much.
pub(super) fn allows(delta: f64, kappa: f64) -> bool {
    delta * kappa <= AGREEMENT
}

/// How far the results of a run on moments may be off.
pub(super) struct Bound {
    /// The relative error of a residual.
    pub residuals: f64,
    /// That of one which is measured on the points, with the width of a tie.
    pub measured: f64,
    /// The relative gap between a polynomial's eigenvalue and the next that its coefficients need.
    gap: f64,
}

impl Bound {
    /// From the largest κ of the polynomials and of the order terms. `None` if they are too large.
    pub fn new(delta: f64, polynomials: f64, order_terms: f64) -> Option<Self> {
        let (kappa, gap) = (polynomials + order_terms, delta * order_terms / AGREEMENT);
        let residuals = (delta * kappa / 2.0).max(LEAST_ERROR);
        let measured = TIE + delta * (kappa.sqrt() + AGREEMENT * kappa);
        (allows(delta, kappa) && gap < 1.0).then_some(Self { residuals, measured, gap })
    }

    /// Whether a residual could be on the other side of ε.
    pub fn is_near(&self, residual: f64, eps: f64) -> bool {
        (residual / eps - 1.0).abs() <= CLEARANCE * self.residuals
    }

    /// The least that the next residual may be, after a polynomial's own.
    pub fn next_after(&self, residual: f64) -> f64 {
        residual / (1.0 - self.gap).sqrt()
    }
}
