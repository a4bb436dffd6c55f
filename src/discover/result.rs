//! What discovery returns.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use nalgebra::DMatrix;

use crate::polynomial::{Evaluator, Slack, ZeroSet, jacobians};
use crate::{Error, Points, Polynomial, PolynomialDisplay, Projection};

/// How clearly the points show their equations. The variants ascend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Evidence {
    /// No relation was found.
    None,
    /// The equations fit, but so might others: the noise is large, another polynomial or a
    /// lower degree does nearly as well, or the errors are smooth rather than random.
    Weak,
    /// What is left looks like small random noise, and no rival comes near.
    Strong,
    /// The equations hold to rounding.
    Exact,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Weak => "weak",
            Self::Strong => "strong",
            Self::Exact => "exact",
        })
    }
}

/// An equation g = 0 with leading coefficient 1. It dereferences to the [`Polynomial`] g.
///
/// It is in powers of the caller's coordinates. Only where those would cancel down to
/// rounding, for data very far from the origin, it has a [`Polynomial::center`].
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    pub(crate) polynomial: Polynomial,
    pub(crate) standard_errors: Vec<f64>,
    pub(crate) rms_distance: f64,
    pub(crate) digits: usize,
}

impl Equation {
    /// As [`Polynomial::display`], but with more digits by default where the noise is small or
    /// the terms cancel, so that the equation holds as printed.
    pub fn display(&self) -> PolynomialDisplay<'_> {
        let mut display = self.polynomial.display();
        display.digits = self.digits;
        display
    }

    /// The standard error of each of [`Polynomial::coefficients`], given that the terms are the
    /// right ones. The leading coefficient is fixed, so its error is 0.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The root mean square of the distances from the points to g = 0.
    pub fn rms_distance(&self) -> f64 {
        self.rms_distance
    }
}

impl Deref for Equation {
    type Target = Polynomial;

    fn deref(&self) -> &Polynomial {
        &self.polynomial
    }
}

impl AsRef<Polynomial> for Equation {
    fn as_ref(&self) -> &Polynomial {
        self
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display().fmt(f)?;
        f.write_str(" = 0")
    }
}

/// The equations that [`discover`](crate::discover()) found. It prints as
/// `x^2 + y^2 - 1 = 0, noise about 0.01`.
#[derive(Clone, Debug, PartialEq)]
pub struct Discovery {
    pub(crate) equations: Vec<Equation>,
    pub(crate) center: Arc<[f64]>,
    pub(crate) noise: f64,
    pub(crate) evidence: Evidence,
    pub(crate) max_degree: usize,
}

impl Discovery {
    /// The equations, ascending by leading term. None follows from those of lower degree by
    /// multiplying and adding. The list is empty if there is no relation.
    pub fn equations(&self) -> &[Equation] {
        &self.equations
    }

    /// The standard deviation of the noise in each coordinate: the estimate, or the RMS of the
    /// values given. Without a relation, the estimate is the RMS distance to the nearest
    /// polynomial that was tried, and 0 if there were too few points to try any.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// A tolerance just above the noise, for [`Abm`](crate::Abm) under
    /// [`Normalization::Gradient`](crate::Normalization::Gradient).
    pub fn tolerance(&self) -> f64 {
        1.3 * self.noise
    }

    /// How clear the evidence was, for the least clear equation.
    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    /// The degree limit of the search. There must be more distinct points than terms, and by
    /// default twice as many above degree 2.
    pub fn max_degree(&self) -> usize {
        self.max_degree
    }

    /// As [`Basis::evaluate`](crate::Basis::evaluate).
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`].
    pub fn evaluate(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        Evaluator::new(&self.polynomials(), &self.center).evaluate(&points)
    }

    /// As [`Basis::jacobians`](crate::Basis::jacobians).
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`].
    pub fn jacobians(&self, points: impl Points) -> Result<Vec<DMatrix<f64>>, Error> {
        jacobians(&self.polynomials(), &self.center, &points)
    }

    /// As [`Basis::distances`](crate::Basis::distances).
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`].
    pub fn distances(&self, points: impl Points) -> Result<Vec<f64>, Error> {
        self.zero_set()?.distances(&points)
    }

    /// As [`Basis::project`](crate::Basis::project). Where the equations have no exact common
    /// zero, a point within the noise of each counts.
    ///
    /// # Errors
    ///
    /// Those of [`Basis::project`](crate::Basis::project).
    pub fn project(&self, points: impl Points) -> Result<Projection, Error> {
        self.zero_set()?.project(&points)
    }

    fn zero_set(&self) -> Result<ZeroSet, Error> {
        ZeroSet::new(&self.polynomials(), &self.center, Slack::Distance(3.0 * self.noise))
    }

    pub(crate) fn polynomials(&self) -> Vec<&Polynomial> {
        self.equations.iter().map(|equation| &equation.polynomial).collect()
    }
}

impl fmt::Display for Discovery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for equation in &self.equations {
            equation.fmt(f)?;
            f.write_str(if self.equations.len() == 1 { ", " } else { ",\n" })?;
        }
        let noise = crate::polynomial::number(self.noise, Some(1));
        match self.evidence {
            Evidence::None if self.max_degree == 0 => {
                f.write_str("no relation found: no degree could be tried")
            }
            Evidence::None => write!(f, "no relation found up to degree {}", self.max_degree),
            Evidence::Exact => f.write_str("exact to rounding"),
            Evidence::Strong => write!(f, "noise about {noise}"),
            Evidence::Weak => write!(f, "noise about {noise}, on weak evidence"),
        }
    }
}
