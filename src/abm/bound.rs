//! When moments give as good a basis as the QR does.
//!
//! The factor of the moments is exact for MᵀM + E, where vᵀE v is about δ‖L v‖² at most and L holds
//! the terms' lengths. So each residual² changes by the share δκ, with κ = ‖L v‖²/‖M v‖². A
//! polynomial's coefficients change by δκ of the order terms, over the gap to their least residual.

#[cfg(test)]
mod tests;

use super::columns::{Columns, Route};
use super::moments::{Moments, ROUNDING};
use super::progress::Watcher;
use super::{Abm, Run};
use crate::linalg::power_of_two;
use crate::{Basis, Error, Normalization};

/// The relative agreement that results have with exact arithmetic.
const AGREEMENT: f64 = 1e-6;
/// Up to this many points, the QR takes no longer than laying out moments.
const FEW_POINTS: usize = 2000;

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

impl Abm {
    /// The basis from moments, or `None` where the QR is needed or as fast.
    pub(super) fn by_moments(
        &self,
        columns: &Columns<'_>,
        watcher: Watcher<'_>,
    ) -> Result<Option<Basis>, Error> {
        // A residual of ε has at least about this κ, since a term's length over its norm is about `size`.
        let size = match self.normalization {
            Normalization::Coefficient => (columns.count as f64).sqrt(),
            _ => power_of_two(columns.frame.typical),
        };
        if columns.count <= FEW_POINTS
            || !allows(&Moments::default(), (size / self.tolerance).powi(2) / 16.0)
        {
            return Ok(None);
        }
        let mut columns = columns.clone();
        columns.route = Route::Moments(Box::default());
        let mut run = Run::new(*self, columns);
        let basis = run
            .complete(watcher)
            .and_then(|()| run.may_use_moments().then(|| run.basis(watcher)).transpose());
        match basis {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            basis => Ok(basis.ok().flatten().filter(|basis| run.confirms(basis))),
        }
    }

    pub(super) fn by_qr(&self, columns: Columns<'_>, watcher: Watcher<'_>) -> Result<Basis, Error> {
        let mut run = Run::new(*self, columns);
        run.complete(watcher)?;
        run.basis(watcher)
    }
}
