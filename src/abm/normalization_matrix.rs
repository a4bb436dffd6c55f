//! The matrix D, for which ‖D v‖ is the norm of the polynomial with the coefficients v.
//!
//! In the paper D is diagonal, and holds the norm of each term. Under [`Normalization::Gradient`] a
//! term's column is its whole gradient at the points. As ∂t/∂xₖ = degₖ(t) · t/xₖ, both come from
//! columns of M, and need no pass over the points.

use super::{EvaluationMatrix, Normalization};
use crate::linalg::{Matrices, Triangle, Weights, power_of_two};
use crate::{Error, Term};

/// Norms are squared and divided by small remainders, so they must stay well inside `f64`.
const NORMS: std::ops::Range<f64> = 1e-120..1e120;

/// D for the terms of `m`, in the units of its frame.
pub(crate) struct NormalizationMatrix<'m, 'a> {
    pub m: &'m EvaluationMatrix<'a>,
    pub normalization: Normalization,
}

impl Normalization {
    /// A D with no columns yet.
    pub(super) fn no_weights(self) -> Weights {
        Weights::new(self == Self::Gradient)
    }
}

impl NormalizationMatrix<'_, '_> {
    /// ∂t/∂xₖ over t/xₖ.
    fn slope(&self, term: &Term, k: usize) -> f64 {
        let frame = &self.m.frame;
        f64::from(term.exponents()[k]) * power_of_two(frame.typical - frame.exponents[k])
    }

    /// The norm of a term.
    pub fn norm(&self, term: &Term) -> Result<f64, Error> {
        let square = |(k, divisor)| (self.slope(term, k) * self.m.lengths[&divisor]).powi(2);
        let gradient = || term.divisors().map(square).sum::<f64>().sqrt();
        let norm = match self.normalization {
            Normalization::Coefficient => power_of_two(-self.m.frame.exponent_of(term)),
            _ if term.degree() == 0 => 0.0,
            Normalization::GradientWeighted => {
                gradient() / term.powers().map(|(_, e)| f64::from(e).powi(2)).sum::<f64>().sqrt()
            }
            Normalization::GradientWeightedUnscaled | Normalization::Gradient => gradient(),
        };
        if term.degree() > 0 && !NORMS.contains(&norm) {
            return Err(Error::Overflow { degree: term.degree() });
        }
        Ok(norm)
    }

    /// The term's column, as [`Weights::push`] takes it.
    pub fn column(&self, term: &Term) -> Result<Vec<f64>, Error> {
        let norm = self.norm(term)?;
        if self.normalization != Normalization::Gradient {
            return Ok(vec![norm]);
        }
        // The partial derivatives are interleaved, so that short columns stay short.
        let (variables, mut stacked) = (term.exponents().len(), Vec::new());
        for (k, divisor) in term.divisors() {
            let (values, slope) = (self.m.values(&divisor), self.slope(term, k));
            stacked.resize(stacked.len().max(values.len() * variables), 0.0);
            let places = stacked[k..].iter_mut().step_by(variables);
            places.zip(values).for_each(|(x, v)| *x = slope * v);
        }
        Ok(stacked)
    }

    pub fn columns(&self, terms: &[Term]) -> Result<Weights, Error> {
        let mut weights = self.normalization.no_weights();
        terms.iter().try_for_each(|term| self.column(term).map(|column| weights.push(&column)))?;
        Ok(weights)
    }

    /// MᵀM and D² for these terms, where `gram` is MᵀM for all terms of the table.
    pub fn squared<'g>(&self, gram: &'g Triangle, terms: &[Term]) -> Result<Matrices<'g>, Error> {
        let places = terms.iter().map(|term| self.m.table.index(term)).collect();
        let squares =
            terms.iter().map(|term| Ok(self.norm(term)?.powi(2))).collect::<Result<_, Error>>()?;
        let is_dense = self.normalization == Normalization::Gradient;
        Ok(Matrices {
            gram,
            places,
            squares,
            dense: is_dense.then(|| self.gradient_products(gram, terms)),
        })
    }

    /// The inner products of the terms' gradients, from those of their divisors.
    fn gradient_products(&self, gram: &Triangle, terms: &[Term]) -> Triangle {
        // For each variable, the terms so far that have it: their number, divisor and slope.
        let mut partials = vec![Vec::new(); self.m.frame.center.len()];
        let mut products = Triangle::zeros(terms.len());
        for (j, term) in terms.iter().enumerate() {
            for (k, divisor) in term.divisors() {
                let (b, own) = (self.m.table.index(&divisor), self.slope(term, k));
                partials[k].push((j, b, own));
                for &(i, a, slope) in &partials[k] {
                    products.column_mut(j)[i] += slope * own * gram.column(a.max(b))[a.min(b)];
                }
            }
        }
        products
    }
}
