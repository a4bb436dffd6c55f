//! Whether points have no noise, and lie on a hypersurface of a high degree.

use nalgebra::DMatrix;

use crate::{Abm, Candidates, Normalization};

/// A polynomial is exact if it comes within this share of the points' size.
const EXACT: f64 = 1e-12;
/// The distance of a series from smooth points falls by a steady factor a degree. That of an equation
/// falls by at least this one at once.
const DROP: f64 = 1e5;

/// The lowest degree, up to `highest`, of an equation that holds on the points to rounding.
pub(crate) fn exact_degree(points: &DMatrix<f64>, highest: usize) -> Option<usize> {
    let settings = Abm::new(EXACT * points.amax())
        .normalization(Normalization::Gradient)
        .candidates(Candidates::Corners);
    let basis = settings.max_degree(highest).fit(points).ok()?;
    let first = basis.polynomials().first()?;
    let below = settings.max_degree(first.degree() - 1).fit(points).ok()?.tolerance_range().end;
    (below > DROP * first.residual().max(f64::EPSILON * points.amax())).then(|| first.degree())
}
