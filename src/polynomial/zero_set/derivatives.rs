//! The derivatives of many polynomials at once.

use nalgebra::DMatrix;

use crate::linalg::GOLDEN_RATIO;
use crate::points::Source;
use crate::polynomial::Evaluator;
use crate::{Error, Polynomial};

/// The Jacobian of `polynomials` at each point.
pub(crate) fn jacobians(
    polynomials: &[&Polynomial],
    center: &[f64],
    points: &dyn Source,
) -> Result<Vec<DMatrix<f64>>, Error> {
    check_size(polynomials, center.len())?;
    let partials: Vec<_> = polynomials.iter().map(|g| g.partials()).collect::<Result<_, _>>()?;
    let partials = Vec::from_iter(partials.iter().flatten());
    let (values, n) = (Evaluator::new(&partials, center).evaluate(points)?, center.len());
    let at = |i| DMatrix::from_fn(polynomials.len(), n, |j, k| values[(i, j * n + k)]);
    Ok((0..values.nrows()).map(at).collect())
}

/// The evaluator of each polynomial's value, gradient and change of gradient: 2n + 1 columns
/// each. The change is along a direction with no special relation to any polynomial, whose
/// coordinates are about `units` long.
pub(crate) fn jets(
    polynomials: &[&Polynomial],
    center: &[f64],
    units: &[f64],
) -> Result<Evaluator, Error> {
    check_size(polynomials, center.len())?;
    let direction = |k: usize| {
        let sign = if k % 3 == 1 { -1.0 } else { 1.0 };
        sign * units[k] * (0.6 + 0.8 * ((k + 1) as f64 * GOLDEN_RATIO).fract())
    };
    let mut all = Vec::new();
    for g in polynomials {
        let partials = g.partials()?;
        let scaled = partials.iter().enumerate().flat_map(|(k, partial)| {
            partial.pairs().map(move |(term, c)| (term.clone(), c * direction(k)))
        });
        let slope = Polynomial::collect(scaled.collect(), center.into())?;
        all.extend([(*g).clone()].into_iter().chain(partials).chain(slope.partials()?));
    }
    Ok(Evaluator::new(&Vec::from_iter(&all), center))
}

/// Refuses derivatives that would take gigabytes.
fn check_size(polynomials: &[&Polynomial], variables: usize) -> Result<(), Error> {
    let longest = polynomials.iter().map(|g| g.coefficients().len()).max().unwrap_or(0);
    let value = polynomials.len() as f64 * variables as f64 * (longest + variables) as f64;
    let name = "the size of the derivatives, polynomials × variables × (terms + variables),";
    if value > 1e8 {
        return Err(Error::InvalidArgument { name, expected: "at most 100000000", value });
    }
    Ok(())
}
