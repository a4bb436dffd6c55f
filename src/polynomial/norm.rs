//! The norms of polynomials.

use crate::linalg::length;
use crate::{Error, Points, Polynomial, Term};

/// The norm in which a polynomial g = Σ cᵢtᵢ has size 1 before ‖g(X)‖ is compared with ε.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Normalization {
    /// √Σ cᵢ². The answer depends on the unit of measurement.
    Coefficient,
    /// √Σ cᵢ² ‖∇tᵢ(X)‖² / Zᵢ², with Zᵢ² = Σₖ degₖ(tᵢ)². Scaling the points and ε together keeps
    /// the answer.
    #[default]
    GradientWeighted,
    /// The same with Z = 1.
    GradientWeightedUnscaled,
    /// ‖∇g(X)‖. The residual is then about the RMS distance from the points to g = 0.
    Gradient,
}

impl Polynomial {
    /// The coefficient, gradient-weighted or gradient norm on these points. The first does not
    /// look at them.
    ///
    /// # Errors
    ///
    /// Those of [`Self::evaluate`].
    pub fn norm(&self, normalization: Normalization, points: impl Points) -> Result<f64, Error> {
        let weighted = |(term, c): (&Term, f64)| {
            let alone = Self::collect(vec![(term.clone(), c)], self.center().into())?;
            let z = match normalization {
                Normalization::GradientWeighted => {
                    term.powers().map(|(_, e)| f64::from(e)).fold(0.0, f64::hypot)
                }
                _ => 1.0,
            };
            Ok(length(alone.gradient(&points)?.as_slice()) / z.max(1.0))
        };
        Ok(match normalization {
            Normalization::Coefficient => length(self.coefficients()),
            Normalization::Gradient => length(self.gradient(&points)?.as_slice()),
            _ => length(&self.pairs().map(weighted).collect::<Result<Vec<f64>, Error>>()?),
        })
    }
}
