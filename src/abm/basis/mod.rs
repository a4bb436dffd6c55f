//! The result of a fit.

mod geometry;

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use foldhash::HashSet;

use crate::terms::{border, corner_test, from_degree};
use crate::{
    Abm, Candidates, Error, Normalization, Polynomial, PolynomialDisplay, Term, TermOrder,
};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// No candidate was left.
    Complete,
    /// The degree limit was reached with candidates still to test.
    MaxDegree,
    /// The rows are too few to settle the next degree.
    FewRows,
    /// Exact samples would be enough for the next degree, but they come from too few runs.
    FewRuns,
    /// The next degree has too many terms.
    SizeLimit,
    /// At the next degree, equations cannot be told from polynomials that only sink into the noise.
    Noise,
}

/// A polynomial of a [`Basis`] or a [`Prebasis`](crate::Prebasis), with its residual. It
/// dereferences to a [`Polynomial`].
#[derive(Clone, Debug, PartialEq)]
pub struct BasisPolynomial {
    polynomial: Polynomial,
    residual: f64,
}

impl BasisPolynomial {
    pub(crate) fn new(polynomial: Polynomial, residual: f64) -> Self {
        Self { polynomial, residual }
    }

    /// ‖g(X)‖ on the fitted points. It is 0 where nothing but rounding is left, if ε is 0 or far
    /// above that rounding.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

impl Deref for BasisPolynomial {
    type Target = Polynomial;

    fn deref(&self) -> &Polynomial {
        &self.polynomial
    }
}

impl AsRef<Polynomial> for BasisPolynomial {
    fn as_ref(&self) -> &Polynomial {
        self
    }
}

/// The order terms O and the polynomials G that a fit found.
///
/// Each polynomial has norm 1, a positive leading coefficient, and ‖g(X)‖ ≤ ε. No combination
/// of order terms vanishes that well. The exception is a basis where [`Self::rounding_decided`].
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    tolerance: f64,
    order: TermOrder,
    normalization: Normalization,
    candidates: Candidates,
    center: Arc<[f64]>,
    order_terms: Arc<[Term]>,
    polynomials: Vec<BasisPolynomial>,
    tolerance_range: Range<f64>,
    pub(crate) rounding_decided: bool,
    /// The number of points, and bounds on their distances from the centre. A stored basis may
    /// lack them.
    pub(crate) extent: Option<(usize, Vec<f64>)>,
    /// In the basis of a [`Variety`](crate::Variety), or one through zeros, the places of the
    /// polynomials that generate the others. Its order terms do not follow from the term ordering.
    pub(crate) generators: Option<Vec<usize>>,
}

impl Basis {
    pub(crate) fn new(
        settings: Abm,
        center: Arc<[f64]>,
        order_terms: Arc<[Term]>,
        polynomials: Vec<BasisPolynomial>,
        tolerance_range: Range<f64>,
    ) -> Self {
        let Abm { tolerance, order, normalization, candidates, .. } = settings;
        Self {
            tolerance,
            order,
            normalization,
            candidates,
            center,
            order_terms,
            polynomials,
            tolerance_range,
            rounding_decided: false,
            extent: None,
            generators: None,
        }
    }

    /// The order terms in the order found, which is ascending. The first is 1.
    pub fn order_terms(&self) -> &[Term] {
        &self.order_terms
    }

    /// The polynomials in the order found, which is ascending by leading term.
    pub fn polynomials(&self) -> &[BasisPolynomial] {
        &self.polynomials
    }

    /// The polynomials whose leading term is a *corner*: all its divisors are order terms. The
    /// others have a leading term that is a multiple of an earlier one.
    pub fn corner_polynomials(&self) -> impl Iterator<Item = &BasisPolynomial> {
        let mut is_corner = corner_test();
        self.polynomials.iter().filter(move |g| is_corner(g.leading_term()))
    }

    /// One of the polynomials without the terms that are only rounding, and with as many digits as
    /// keep the written one's residual within 5% of its own.
    pub fn faithful<'a>(&self, g: &'a BasisPolynomial) -> PolynomialDisplay<'a> {
        match self.extent.as_ref().filter(|(_, reach)| reach.len() == g.center().len()) {
            Some((count, reach)) => g.display_within(reach, g.residual / (*count as f64).sqrt()),
            None => g.display().digits(17),
        }
    }

    /// The highest degree that was tested.
    pub fn degree(&self) -> usize {
        let last = self.order_terms.last().map(Term::degree);
        last.max(self.polynomials.last().map(|g| g.degree())).unwrap_or(0)
    }

    /// The number of polynomials of each degree, from 0 to [`Self::degree`].
    pub fn counts_by_degree(&self) -> Vec<usize> {
        count_by_degree(self.polynomials.iter().map(|g| g.leading_term()), self.degree())
    }

    /// The number of corner polynomials of each degree, from 0 to [`Self::degree`]. The paper
    /// calls this the configuration.
    pub fn corner_counts_by_degree(&self) -> Vec<usize> {
        corner_counts(&self.order_terms, self.polynomials.iter().map(|g| g.leading_term()))
    }

    /// Whether every divisor of an order term is an order term. [`Candidates::Corners`]
    /// guarantees it; the paper's rule does not.
    pub fn is_order_ideal(&self) -> bool {
        self.missing_divisor().is_none()
    }

    /// The first order term with a divisor that is none, and that divisor.
    pub(crate) fn missing_divisor(&self) -> Option<(&Term, Term)> {
        let members: HashSet<&Term> = self.order_terms.iter().collect();
        let mut divisors =
            self.order_terms.iter().flat_map(|term| term.divisors().map(move |(_, d)| (term, d)));
        divisors.find(|(_, divisor)| !members.contains(divisor))
    }

    /// Why the run ended.
    pub fn termination(&self) -> Termination {
        let layer = from_degree(&self.order_terms, self.degree());
        match border(layer, self.order, self.candidates, 0) {
            Some(_) => Termination::Complete,
            None => Termination::MaxDegree,
        }
    }

    /// The ε of the fit.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// All ε that give this same answer: from the largest residual of a polynomial up to the
    /// least residual of the order terms, which may be infinite.
    pub fn tolerance_range(&self) -> Range<f64> {
        self.tolerance_range.clone()
    }

    /// Whether rounding decided on some terms, and not the points.
    ///
    /// Above ε = 0 this means that ε is below their rounding. Residuals are then as measured, and
    /// may exceed ε. What helps is to remove wild rows, to [centre](Abm::center), to lower the
    /// degree or to raise ε.
    ///
    /// At ε = 0 it means that the points are whole numbers or short decimals, and that exact
    /// arithmetic gives other order terms. `ideal`, with the `exact` feature, gives those.
    pub fn rounding_decided(&self) -> bool {
        self.rounding_decided
    }

    /// The term ordering of the fit.
    pub fn order(&self) -> TermOrder {
        self.order
    }

    /// The normalization of the fit.
    pub fn normalization(&self) -> Normalization {
        self.normalization
    }

    /// The candidate rule of the fit.
    pub fn candidates(&self) -> Candidates {
        self.candidates
    }

    /// The terms are powers of x − center. It is the origin unless the fit was centred.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// The basis of the points αX at the tolerance |α|ε, without a new fit. By the paper's
    /// scaling theorem, the coefficient of a term t is divided by α^(deg t − 1).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if α is zero or not finite, or if it is not ±1 under
    /// [`Normalization::Coefficient`], for which the theorem fails. [`Error::Overflow`] if a
    /// coefficient leaves the range of `f64`.
    pub fn rescaled(&self, alpha: f64) -> Result<Self, Error> {
        let invalid =
            |expected| Err(Error::InvalidArgument { name: "the scale", expected, value: alpha });
        if !alpha.is_normal() {
            return invalid("finite and not zero");
        } else if self.normalization == Normalization::Coefficient && alpha.abs() != 1.0 {
            return invalid(
                "1 or -1 under coefficient normalization, which needs a new fit at any other scale",
            );
        }
        let size = alpha.abs();
        let center: Arc<[f64]> = self.center.iter().map(|c| c * alpha + 0.0).collect();
        let rescale = |g: &BasisPolynomial| {
            let sign = alpha.signum().powi(g.leading_term().degree() as i32 - 1);
            let factor = |term: &Term| sign * alpha.powi(1 - term.degree() as i32);
            if !factor(g.leading_term()).is_normal() {
                return Err(Error::Overflow { degree: g.degree() });
            }
            let coefficients = g.pairs().map(|(term, c)| c * factor(term)).collect();
            Ok(BasisPolynomial::new(g.with(coefficients, center.clone())?, g.residual * size))
        };
        Ok(Self {
            polynomials: self.polynomials.iter().map(rescale).collect::<Result<_, _>>()?,
            tolerance: self.tolerance * size,
            tolerance_range: self.tolerance_range.start * size..self.tolerance_range.end * size,
            order_terms: self.order_terms.clone(),
            generators: self.generators.clone(),
            center,
            extent: self
                .extent
                .as_ref()
                .map(|(count, reach)| (*count, reach.iter().map(|x| x * size).collect())),
            ..*self
        })
    }
}

/// The number of corners among the leading terms, for each degree that was tested.
pub(crate) fn corner_counts<'a>(
    order_terms: &'a [Term],
    leading_terms: impl Iterator<Item = &'a Term> + Clone,
) -> Vec<usize> {
    let degree = leading_terms.clone().chain(order_terms.last()).map(Term::degree).max();
    let mut is_corner = corner_test();
    count_by_degree(leading_terms.filter(|term| is_corner(term)), degree.unwrap_or(0))
}

fn count_by_degree<'a>(terms: impl Iterator<Item = &'a Term>, degree: usize) -> Vec<usize> {
    let mut counts = vec![0; degree + 1];
    terms.for_each(|term| counts[term.degree()] += 1);
    counts
}

impl fmt::Display for BasisPolynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display().fmt(f)
    }
}

/// One polynomial a line.
impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, g) in self.polynomials().iter().enumerate() {
            f.write_str(if i == 0 { "" } else { "\n" })?;
            g.fmt(f)?;
        }
        Ok(())
    }
}
