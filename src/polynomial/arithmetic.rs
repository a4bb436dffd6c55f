//! Sums, products and derivatives of polynomials.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use super::DEGREE_LIMIT;
use crate::error::require;
use crate::{Error, Polynomial, Term};

impl Polynomial {
    /// The partial derivative by variable `k`, counted from 0.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if there is no such variable, and [`Error::Overflow`] if a
    /// coefficient overflows.
    ///
    /// ```
    /// let g: vanishing_ideal::Polynomial = "x^2*y + 3*y".parse()?;
    /// assert_eq!(g.derivative(1)?.to_string(), "x^2 + 3");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn derivative(&self, k: usize) -> Result<Self, Error> {
        let expected = "the number of a variable, counted from 0";
        require(k < self.center.len(), "the variable", expected, k as f64)?;
        let terms = self.pairs().filter(|(term, _)| term.exponents()[k] > 0);
        let terms = terms.map(|(term, c)| (term.over(k), c * f64::from(term.exponents()[k])));
        Self::collect(terms.collect(), self.center.clone())
    }

    /// The partial derivative by each variable.
    pub(crate) fn partials(&self) -> Result<Vec<Self>, Error> {
        (0..self.center.len()).map(|k| self.derivative(k)).collect()
    }

    pub(super) fn constant(value: f64, center: Arc<[f64]>) -> Self {
        let (lower_terms, leading_term) = (Arc::from([]), Term::one(center.len()));
        Self { lower_terms, leading_term, coefficients: vec![value], center }
    }

    /// The product with a polynomial that has the same centre.
    pub(super) fn times(&self, other: &Self) -> Result<Self, Error> {
        let degree = self.degree() + other.degree();
        require(degree <= DEGREE_LIMIT, "the degree of a term", "at most 1000", degree as f64)?;
        let mut terms = Vec::new();
        for (term, c) in self.pairs() {
            terms.extend(other.pairs().map(|(factor, d)| (term.product(factor), c * d)));
        }
        Self::collect(terms, self.center.clone())
    }

    fn plus(&self, other: &Self) -> Result<Self, Error> {
        let terms = self.pairs().chain(other.pairs()).map(|(term, c)| (term.clone(), c));
        Self::collect(terms.collect(), self.center.clone())
    }

    /// The same polynomial in powers of x − `center`, which may have more variables.
    fn widened(&self, center: &[f64]) -> Result<Self, Error> {
        let more = &center[self.center.len()..];
        let wide = |term: &Term| Term::new([term.exponents(), &vec![0; more.len()]].concat());
        let terms = self.pairs().map(|(term, c)| (wide(term), c)).collect();
        Self::collect(terms, [&self.center, more].concat().into())?.around(center)
    }

    /// Applies an operation once both have the variables of the wider, and the centre of this one.
    fn combined(&self, other: &Self, operation: fn(&Self, &Self) -> Result<Self, Error>) -> Self {
        let center =
            [&self.center, other.center.get(self.center.len()..).unwrap_or_default()].concat();
        let result =
            self.widened(&center).and_then(|own| operation(&own, &other.widened(&center)?));
        result.unwrap_or_else(|_| Self::constant(f64::NAN, center.into()))
    }

    fn mapped(&self, change: &dyn Fn(f64) -> f64) -> Self {
        let terms = self.pairs().map(|(term, c)| (term.clone(), change(c))).collect();
        let result = Self::collect(terms, self.center.clone());
        result.unwrap_or_else(|_| Self::constant(f64::NAN, self.center.clone()))
    }
}

/// Implements an operator for polynomials, references to them and numbers, on either side.
macro_rules! operator {
    ($name:ident, $method:ident, $apply:expr) => {
        operator!($name, $method, $apply, Polynomial);
        operator!($name, $method, $apply, &Polynomial);
    };
    ($name:ident, $method:ident, $apply:expr, $own:ty) => {
        impl $name<Polynomial> for $own {
            type Output = Polynomial;
            fn $method(self, other: Polynomial) -> Polynomial {
                self.combined(&other, $apply)
            }
        }

        impl $name<&Polynomial> for $own {
            type Output = Polynomial;
            fn $method(self, other: &Polynomial) -> Polynomial {
                self.combined(other, $apply)
            }
        }

        impl $name<f64> for $own {
            type Output = Polynomial;
            fn $method(self, number: f64) -> Polynomial {
                self.combined(&Polynomial::constant(number, self.center.clone()), $apply)
            }
        }

        impl $name<$own> for f64 {
            type Output = Polynomial;
            fn $method(self, g: $own) -> Polynomial {
                Polynomial::constant(self, g.center.clone()).combined(&g, $apply)
            }
        }
    };
}

operator!(Add, add, Polynomial::plus);
operator!(Sub, sub, |a, b| a.plus(&-b));
operator!(Mul, mul, Polynomial::times);

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        self.mapped(&|c| -c)
    }
}

impl Neg for Polynomial {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl Div<f64> for &Polynomial {
    type Output = Polynomial;
    fn div(self, divisor: f64) -> Polynomial {
        self.mapped(&|c| c / divisor)
    }
}

impl Div<f64> for Polynomial {
    type Output = Self;
    fn div(self, divisor: f64) -> Self {
        &self / divisor
    }
}
