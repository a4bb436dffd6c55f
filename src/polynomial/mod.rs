//! Polynomials as values.

mod arithmetic;
mod display;
mod evaluate;
mod faithful;
mod norm;
mod parse;
mod shape;
mod solved;
mod whole;
mod zero_set;

use std::sync::Arc;

use foldhash::HashMap;

#[cfg(feature = "exact")]
pub(crate) use display::{GROUP, powers};
pub use display::{PolynomialDisplay, Syntax};
pub(crate) use display::{
    checked_names, default_names, literal, names_or_default, number, product, rounded,
};
pub(crate) use display::{symbol, term_text};
pub(crate) use evaluate::Evaluator;
pub(crate) use faithful::{AS_PRINTED, CHECKED_POINTS};
pub use norm::Normalization;
#[cfg(feature = "exact")]
pub(crate) use parse::{Algebra, read};
pub(crate) use shape::{Quadric, across};
pub use shape::{Shape, ShapeKind};
pub use zero_set::Projection;
pub(crate) use zero_set::{Slack, ZeroSet, jacobians};

use crate::{Error, Term, TermOrder};

/// The highest degree of a polynomial that is built by hand or loaded. A fit stays far below.
pub(crate) const DEGREE_LIMIT: usize = 1000;

/// A real polynomial Σ cᵢ tᵢ(x − center), its terms ascending to the leading term.
///
/// It prints as `0.48*x^2 - 0.0296*x*y + …`; see [`Polynomial::display`]. That text can be
/// [read back](Polynomial::parse).
///
/// Polynomials and numbers can be added, subtracted and multiplied. The result has the centre of
/// the left polynomial, and the variables of the one that has more. As with `f64`, operators do
/// not fail: where a coefficient overflows or the degree passes 1,000, the result is the constant
/// NaN, and evaluating that is an error.
///
/// ```
/// use vanishing_ideal::Polynomial;
///
/// let (x, y): (Polynomial, Polynomial) = ("x".parse()?, "y".parse()?);
/// let g = (&x + &y) * (&x - &y) - 1.0;
/// assert_eq!(g, "x^2 - y^2 - 1".parse()?);
/// assert_eq!(g.derivative(0)?.to_string(), "2*x");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone)]
pub struct Polynomial {
    /// The polynomials of a basis share this list, and each uses a prefix of it.
    lower_terms: Arc<[Term]>,
    leading_term: Term,
    coefficients: Vec<f64>,
    center: Arc<[f64]>,
}

impl Polynomial {
    /// The sum of these terms times their coefficients, ordered by [`TermOrder::GrevLex`].
    ///
    /// # Errors
    ///
    /// [`Error::NoVariables`] without a term, [`Error::WrongVariableCount`] if the terms differ
    /// in length, and [`Error::InvalidArgument`] for a coefficient that is not finite or a
    /// degree above 1,000.
    ///
    /// ```
    /// use vanishing_ideal::{Polynomial, Term};
    ///
    /// let g = Polynomial::new([(Term::new([1, 1]), 2.0), (Term::new([0, 0]), -1.0)])?;
    /// assert_eq!(g.to_string(), "2*x*y - 1");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn new(terms: impl IntoIterator<Item = (Term, f64)>) -> Result<Self, Error> {
        let terms: Vec<(Term, f64)> = terms.into_iter().collect();
        let expected = terms.first().map_or(0, |(term, _)| term.exponents().len());
        for &(ref term, value) in &terms {
            let invalid =
                |name, expected, value| Err(Error::InvalidArgument { name, expected, value });
            if term.exponents().len() != expected {
                return Err(Error::WrongVariableCount { expected, found: term.exponents().len() });
            } else if term.degree() > DEGREE_LIMIT {
                return invalid("the degree of a term", "at most 1000", term.degree() as f64);
            } else if !value.is_finite() {
                return invalid("a coefficient", "finite", value);
            }
        }
        if expected == 0 {
            return Err(Error::NoVariables);
        }
        Self::collect(terms, vec![0.0; expected].into())
    }

    /// Adds up like terms, and leaves out those whose sum is zero.
    pub(crate) fn collect(terms: Vec<(Term, f64)>, center: Arc<[f64]>) -> Result<Self, Error> {
        let mut sums: HashMap<Term, f64> = HashMap::default();
        for (term, coefficient) in terms {
            *sums.entry(term).or_default() += coefficient;
        }
        let mut sums: Vec<(Term, f64)> = sums.into_iter().filter(|(_, c)| *c != 0.0).collect();
        sums.sort_unstable_by(|a, b| TermOrder::GrevLex.compare(&a.0, &b.0));
        let (leading_term, last) = sums.pop().unwrap_or_else(|| (Term::one(center.len()), 0.0));
        let (lower_terms, mut coefficients): (Vec<Term>, Vec<f64>) = sums.into_iter().unzip();
        coefficients.push(last);
        Self::from_parts(lower_terms.into(), leading_term, coefficients, center)
    }

    /// The last coefficient is the leading term's, and the others go with a prefix of `lower_terms`.
    pub(crate) fn from_parts(
        lower_terms: Arc<[Term]>,
        leading_term: Term,
        coefficients: Vec<f64>,
        center: Arc<[f64]>,
    ) -> Result<Self, Error> {
        if !coefficients.iter().chain(center.iter()).all(|c| c.is_finite()) {
            return Err(Error::Overflow { degree: leading_term.degree() });
        }
        Ok(Self { lower_terms, leading_term, coefficients, center })
    }

    /// The same terms with other coefficients and another centre.
    pub(crate) fn with(&self, coefficients: Vec<f64>, center: Arc<[f64]>) -> Result<Self, Error> {
        Self::from_parts(self.lower_terms.clone(), self.leading_term.clone(), coefficients, center)
    }

    /// The largest term. In a border basis it is the border term, which an order term may exceed.
    pub fn leading_term(&self) -> &Term {
        &self.leading_term
    }

    /// The highest degree of a term.
    pub fn degree(&self) -> usize {
        self.leading_term.degree().max(self.lower_terms().last().map_or(0, Term::degree))
    }

    /// The terms in ascending order. In a basis, these are the order terms found before the
    /// polynomial, then its leading term.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = &Term> + Clone {
        self.lower_terms().iter().chain([&self.leading_term])
    }

    pub(crate) fn lower_terms(&self) -> &[Term] {
        &self.lower_terms[..self.coefficients.len() - 1]
    }

    /// The coefficient of each of [`Self::terms`].
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The coefficient of one term; 0 if it does not occur.
    pub fn coefficient(&self, term: &Term) -> f64 {
        self.pairs().find(|(own, _)| *own == term).map_or(0.0, |(_, c)| c)
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&Term, f64)> {
        self.terms().zip(self.coefficients.iter().copied())
    }

    /// The point that is subtracted from x before the terms are taken. It is the origin unless
    /// the fit was centred.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// The multiple whose leading coefficient is 1.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] if the leading coefficient is zero, or too small to divide by.
    pub fn monic(&self) -> Result<Self, Error> {
        let leading = self.coefficients[self.coefficients.len() - 1];
        self.with(self.coefficients.iter().map(|c| c / leading).collect(), self.center.clone())
    }

    /// The same polynomial in powers of x rather than of x − center. Far from the origin, its
    /// terms then cancel, and its values lose digits.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] if a coefficient does.
    pub fn expanded(&self) -> Result<Self, Error> {
        self.around(&vec![0.0; self.center.len()])
    }

    /// The same polynomial in powers of x − `center`. It keeps its list of terms if that holds
    /// their divisors.
    pub(crate) fn around(&self, center: &[f64]) -> Result<Self, Error> {
        if *self.center == *center {
            return Ok(self.clone());
        }
        let mut terms: Vec<(Term, f64)> = self.pairs().map(|(t, c)| (t.clone(), c)).collect();
        let mut positions: HashMap<Term, usize> = self.terms().cloned().zip(0..).collect();
        for (k, shift) in
            center.iter().zip(self.center.iter()).map(|(new, old)| new - old).enumerate()
        {
            if shift == 0.0 {
                continue;
            }
            // (y + shift)ᵉ by the binomial theorem, one variable at a time.
            for (mut term, mut part) in terms.clone() {
                let power = term.exponents()[k];
                for taken in 1..=power {
                    term = term.over(k);
                    part *= shift * f64::from(power - taken + 1) / f64::from(taken);
                    let position = *positions.entry(term.clone()).or_insert_with(|| {
                        terms.push((term.clone(), 0.0));
                        terms.len() - 1
                    });
                    terms[position].1 += part;
                }
            }
        }
        if terms.len() > self.coefficients.len() {
            return Self::collect(terms, center.into());
        }
        self.with(terms.into_iter().map(|(_, c)| c).collect(), center.into())
    }
}

impl AsRef<Polynomial> for Polynomial {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl PartialEq for Polynomial {
    fn eq(&self, other: &Self) -> bool {
        self.center == other.center && self.pairs().eq(other.pairs())
    }
}

impl std::fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Polynomial({self:.17})")
    }
}
