//! From the solutions of a completed run to its basis.

use std::sync::Arc;

use super::run::{Route, Run};
use crate::linalg::power_of_two;
use crate::{Basis, BasisPolynomial, Error, Polynomial, Term};

impl<R: Route> Run<'_, R> {
    /// The basis in the caller's units, from each polynomial's coefficients and residual in the
    /// frame's. It holds up to the tolerance `end`. `review` may correct residuals, and says
    /// whether rounding decided.
    pub(super) fn basis_of(
        &self,
        solutions: impl Iterator<Item = (Vec<f64>, f64)>,
        end: f64,
        review: impl FnOnce(&mut [BasisPolynomial]) -> bool,
    ) -> Result<Basis, Error> {
        let Self { settings, m, .. } = self;
        let exponent = m.residual_exponent(settings.normalization);
        let unit = |term: &Term| {
            let own = m.frame.exponent_of(term);
            let fits = own.abs() < 1020 && (exponent - own).abs() < 960;
            fits.then(|| power_of_two(exponent - own))
                .ok_or(Error::Overflow { degree: term.degree() })
        };
        let units: Vec<f64> = self.order_terms.iter().map(unit).collect::<Result<_, _>>()?;
        let order_terms: Arc<[Term]> = self.order_terms.as_slice().into();
        let center: Arc<[f64]> = m.frame.center.as_slice().into();
        let mut polynomials = Vec::with_capacity(self.leading_terms.len());
        for (b, (mut coefficients, residual)) in self.leading_terms.iter().zip(solutions) {
            let last = unit(b)?;
            let units = units[..coefficients.len() - 1].iter().chain([&last]);
            coefficients.iter_mut().zip(units).for_each(|(c, unit)| *c *= unit);
            let mut g = Polynomial::from_parts(
                order_terms.clone(),
                b.clone(),
                coefficients,
                center.clone(),
            )?;
            if !settings.center {
                g = g.expanded()?;
            }
            let residual = (residual * self.residual_unit()).min(settings.tolerance);
            polynomials.push(BasisPolynomial::new(g, residual));
        }
        let center = if settings.center { center } else { vec![0.0; center.len()].into() };
        let largest = polynomials.iter().map(BasisPolynomial::residual).fold(0.0, f64::max);
        let rounding_decided = review(&mut polynomials);
        let range = largest..end;
        let frame = &m.frame;
        let reach =
            |k: usize| power_of_two(frame.exponents[k]) + (frame.center[k] - center[k]).abs();
        let extent = Some((m.count, (0..center.len()).map(reach).collect()));
        let mut basis = Basis::new(*settings, center, order_terms, polynomials, range);
        (basis.rounding_decided, basis.extent) = (rounding_decided, extent);
        Ok(basis)
    }
}
