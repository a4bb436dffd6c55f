//! Polynomials with exact coefficients.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Pow};

use super::Rational;
use super::lift::Solution;
use crate::Term;

/// A polynomial with integer coefficients. Only a separator, a normal form or one that was
/// [read from text](ExactPolynomial::parse) has a denominator.
///
/// It prints as `x^2 + y^2 - 25`; see [`ExactPolynomial::display`].
#[derive(Clone)]
pub struct ExactPolynomial {
    /// The polynomials of a basis share this list.
    pub(super) terms: Arc<[Term]>,
    /// The places in it of the polynomial's own terms, of which there is at least one. They ascend
    /// in the term ordering.
    pub(super) places: Vec<u32>,
    /// Integers. None is zero, except the one constant of the zero polynomial.
    pub(super) coefficients: Vec<Rational>,
    pub(super) denominator: BigInt,
}

impl ExactPolynomial {
    /// From places among `terms` with their coefficients, of which zeros are left out.
    pub(super) fn new(terms: &Arc<[Term]>, pairs: impl Iterator<Item = (usize, Rational)>) -> Self {
        let room = pairs.size_hint().0;
        let (mut places, mut coefficients) = (Vec::with_capacity(room), Vec::with_capacity(room));
        for (place, c) in pairs.filter(|(_, c)| !c.is_zero()) {
            places.push(place as u32);
            coefficients.push(c);
        }
        places.shrink_to_fit();
        coefficients.shrink_to_fit();
        Self { terms: terms.clone(), places, coefficients, denominator: BigInt::one() }
    }

    /// From ascending terms with their coefficients.
    pub(super) fn from_pairs(pairs: impl IntoIterator<Item = (Term, Rational)>) -> Self {
        let (terms, coefficients): (Vec<Term>, Vec<Rational>) = pairs.into_iter().unzip();
        Self::new(&terms.into(), coefficients.into_iter().enumerate())
    }

    pub(super) fn zero(variables: usize) -> Self {
        Self {
            coefficients: vec![0.into()],
            ..Self::from_pairs([(Term::one(variables), 1.into())])
        }
    }

    /// The equation which says that the term at `leading` is this combination of those at `lower`.
    pub(super) fn equation(
        terms: &Arc<[Term]>,
        lower: &[usize],
        leading: usize,
        solution: Solution,
    ) -> Self {
        let lower = lower.iter().copied().zip(solution.numerators.into_iter().map(|c| (-c).into()));
        Self::new(terms, lower.chain([(leading, solution.denominator.into())]))
    }

    /// This combination of `terms`.
    pub(super) fn quotient(terms: &Arc<[Term]>, solution: Solution) -> Self {
        let pairs = solution.numerators.into_iter().map(Into::into).enumerate();
        Self { denominator: solution.denominator, ..Self::new(terms, pairs) }
    }

    pub(super) fn pairs(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&Term, &Rational)> + ExactSizeIterator + Clone {
        self.places.iter().map(|&place| &self.terms[place as usize]).zip(&self.coefficients)
    }

    /// The terms in ascending order.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = &Term> + ExactSizeIterator {
        self.pairs().map(|(term, _)| term)
    }

    /// The coefficient of each of [`Self::terms`].
    pub fn coefficients(&self) -> impl DoubleEndedIterator<Item = BigInt> + ExactSizeIterator {
        self.coefficients.iter().map(Rational::numerator)
    }

    /// What the whole is divided by.
    pub fn denominator(&self) -> &BigInt {
        &self.denominator
    }

    /// The largest term.
    pub fn leading_term(&self) -> &Term {
        &self.terms[self.places[self.places.len() - 1] as usize]
    }

    /// The highest degree of a term.
    pub fn degree(&self) -> usize {
        self.terms().map(Term::degree).max().unwrap_or(0)
    }

    /// Whether it is the zero polynomial, as a normal form may be.
    pub fn is_zero(&self) -> bool {
        self.coefficients.iter().all(Rational::is_zero)
    }

    /// The value over the rationals, at a point with a coordinate for each variable.
    pub(super) fn value(&self, point: &[Rational]) -> Rational {
        let mut below = self.denominator.clone();
        // For each variable p/q of degree d, the factors pᵉ·qᵈ⁻ᵉ.
        let mut factors = Vec::new();
        for (k, x) in point.iter().enumerate() {
            let degree = self.terms().map(|term| term.exponents()[k]).max().unwrap_or_default();
            let (p, q) = (x.numerator(), x.denominator());
            let first = Pow::pow(&q, degree);
            below *= &first;
            let next = |factor: &BigInt| Some(factor / &q * &p);
            let all = std::iter::successors(Some(first), next).take(degree as usize + 1);
            factors.push(Vec::from_iter(all));
        }
        let summand = |(term, c): (&Term, &Rational)| {
            let own = term.exponents().iter().zip(&factors).map(|(&e, all)| &all[e as usize]);
            own.filter(|factor| !factor.is_one()).product::<BigInt>() * c.numerator()
        };
        Rational::quotient(self.pairs().map(summand).sum(), below)
    }
}

impl PartialEq for ExactPolynomial {
    fn eq(&self, other: &Self) -> bool {
        self.denominator == other.denominator && self.pairs().eq(other.pairs())
    }
}

impl Eq for ExactPolynomial {}

impl std::fmt::Debug for ExactPolynomial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "ExactPolynomial({self})")
    }
}
