//! From the decisions of a completed run to its basis.

use std::sync::Arc;

use super::Run;
use crate::linalg::power_of_two;
use crate::progress::{Stage, Watcher, counter};
use crate::{Basis, BasisPolynomial, Error, Polynomial, Term};

/// A residual is measured on the points once rounding could hide this share of ε in it.
const NOTICEABLE: f64 = 1e-3;

impl Run<'_> {
    /// Solves for the polynomials of a completed run, and returns to the caller's units.
    pub fn basis(&self, watcher: Watcher<'_>) -> Result<Basis, Error> {
        self.basis_rounded_up(1.0, watcher)
    }

    /// The same, with all residuals times `slack`.
    pub(super) fn basis_rounded_up(
        &self,
        slack: f64,
        watcher: Watcher<'_>,
    ) -> Result<Basis, Error> {
        let Self { settings, columns, .. } = self;
        let exponent = columns.residual_exponent(settings.normalization);
        let unit = |term: &Term| {
            let own = columns.frame.exponent_of(term);
            let fits = own.abs() < 1020 && (exponent - own).abs() < 960;
            fits.then(|| power_of_two(exponent - own))
                .ok_or(Error::Overflow { degree: term.degree() })
        };
        let units: Vec<f64> = self.order_terms.iter().map(unit).collect::<Result<_, _>>()?;
        let order_terms: Arc<[Term]> = self.order_terms.as_slice().into();
        let center: Arc<[f64]> = columns.frame.center.as_slice().into();
        let report = counter(watcher, self.degree, Stage::Solving, self.vanishing.len());
        let mut polynomials = Vec::with_capacity(self.vanishing.len());
        let minima = self.pencil.solve(&self.vanishing, &report)?;
        for ((b, column), minimum) in self.leading_terms.iter().zip(&self.vanishing).zip(minima) {
            let clean = self.pencil.without_dust(column, &minimum.vector);
            let (mut coefficients, last) = (clean.unwrap_or(minimum.vector), unit(b)?);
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
            let residual =
                (minimum.residual * self.residual_unit() * slack).min(settings.tolerance);
            polynomials.push(BasisPolynomial::new(g, residual));
        }
        let center = if settings.center { center } else { vec![0.0; center.len()].into() };
        let largest = polynomials.iter().map(BasisPolynomial::residual).fold(0.0, f64::max);
        let rounding_decided = self.measure_blurred(&mut polynomials) || self.pencil.has_kept_blur;
        let range = largest..self.next_tolerance() * slack;
        let frame = &columns.frame;
        let reach =
            |k: usize| power_of_two(frame.exponents[k]) + (frame.center[k] - center[k]).abs();
        let extent = Some((columns.count, (0..center.len()).map(reach).collect()));
        let mut basis = Basis::new(*settings, center, order_terms, polynomials, range);
        (basis.rounding_decided, basis.extent) = (rounding_decided, extent);
        Ok(basis)
    }

    /// Gives their true residuals to the polynomials whose rounding is not small beside ε, and
    /// returns whether one exceeds ε. A tolerance of 0 asks for nothing finer than rounding.
    fn measure_blurred(&self, polynomials: &mut [BasisPolynomial]) -> bool {
        let (eps, unit) = (self.settings.tolerance, self.residual_unit());
        let blurs =
            polynomials.iter_mut().zip(&self.vanishing).filter_map(|(g, v)| Some((g, v.blur?)));
        let blurred = Vec::from_iter(
            blurs.filter(|(_, blur)| eps > 0.0 && blur.floor * unit > NOTICEABLE * eps),
        );
        let measured = self.columns.measure(&Vec::from_iter(blurred.iter().map(|(g, _)| &***g)));
        let mut exceeds = false;
        for (j, (g, blur)) in blurred.into_iter().enumerate() {
            let residual = measured.as_ref().map(|all| all[j]).filter(|x| x.is_finite());
            *g = BasisPolynomial::new((**g).clone(), residual.unwrap_or(blur.computed * unit));
            exceeds |= residual.unwrap_or(blur.floor * unit) > eps;
        }
        exceeds
    }
}
