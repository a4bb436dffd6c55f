//! What discovery returns.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use nalgebra::DMatrix;

use crate::polynomial::{Evaluator, Slack, ZeroSet, jacobians};
use crate::{
    Doubt, Error, Evidence, Formula, Points, Polynomial, PolynomialDisplay, Projection, Shape,
};

/// How the noise is spread over the columns. [`Discovery::column_noise`] has the figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseModel {
    /// The same in all columns of the equations.
    Equal,
    /// Each column has its own.
    ByColumn,
    /// In proportion to each value, in the columns that have any.
    Relative,
    /// In this column alone, counted from 0.
    OneColumn(usize),
}

/// The best other equation for the same relation. It dereferences to its [`Polynomial`].
#[derive(Clone, Debug, PartialEq)]
pub struct Rival {
    pub(crate) polynomial: Polynomial,
    pub(crate) digits: usize,
    pub(crate) margin: f64,
}

impl Rival {
    /// As [`Equation::display`].
    pub fn display(&self) -> PolynomialDisplay<'_> {
        self.polynomial.display().digits(self.digits)
    }

    /// The nats by which the equation beat this one: the logarithm of the odds between them.
    pub fn margin(&self) -> f64 {
        self.margin
    }
}

impl Deref for Rival {
    type Target = Polynomial;

    fn deref(&self) -> &Polynomial {
        &self.polynomial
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
    pub(crate) evidence: Evidence,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) formula: Option<Formula>,
    pub(crate) margin: Option<f64>,
    pub(crate) rival: Option<Rival>,
    /// The column that it is best solved for.
    pub(crate) subject: Option<usize>,
    /// The digits of its shape, unless the points do not show that.
    pub(crate) shape_digits: Option<usize>,
    pub(crate) shape_errors: Vec<f64>,
}

impl Equation {
    /// An equation with nothing yet known for it.
    pub(super) fn new(
        polynomial: Polynomial,
        standard_errors: Vec<f64>,
        rms_distance: f64,
        digits: usize,
    ) -> Self {
        Self {
            polynomial,
            standard_errors,
            rms_distance,
            digits,
            evidence: Evidence::Weak,
            doubts: Vec::new(),
            formula: None,
            margin: None,
            rival: None,
            subject: None,
            shape_digits: None,
            shape_errors: Vec::new(),
        }
    }

    /// As [`Polynomial::display`], but by default with as many digits as it takes for the printed
    /// equation to lie at most 5% farther from the points than this one. An exact equation whose
    /// coefficients are small fractions is written with whole numbers.
    pub fn display(&self) -> PolynomialDisplay<'_> {
        self.display_whole().unwrap_or_else(|| self.polynomial.display().digits(self.digits))
    }

    pub(crate) fn display_whole(&self) -> Option<PolynomialDisplay<'_>> {
        (self.evidence == Evidence::Exact).then(|| self.polynomial.display_whole())?
    }

    /// As [`Polynomial::shape`], with faithful digits and standard errors, and without an ellipsoid that the points
    /// cannot tell from an open surface.
    pub fn shape(&self) -> Option<Shape> {
        let mut shape = self.polynomial.shape()?;
        (shape.digits, shape.errors) = (self.shape_digits?, self.shape_errors.clone());
        Some(shape)
    }

    /// How clearly the points show this equation.
    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    /// Why the evidence is weak, if it is. A stored model may lack them.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// The formula that this equation states, if it gives one column from the others.
    pub fn formula(&self) -> Option<&Formula> {
        self.formula.as_ref()
    }

    /// The nats by which the equation describes the points more briefly than no law does. `None`
    /// for a column that holds one value, and in a stored model that lacks it.
    pub fn margin(&self) -> Option<f64> {
        self.margin
    }

    /// The best candidate that says something else, if one beat no law. The members of a family
    /// of equations have none, since they can be combined in many ways.
    pub fn rival(&self) -> Option<&Rival> {
        self.rival.as_ref()
    }

    /// The standard error of each of [`Polynomial::coefficients`], given that the terms are the
    /// right ones. The leading coefficient is fixed, so its error is 0.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The root mean square of the distances from the points to g = 0, without its outliers.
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
    pub(crate) formulas: Vec<Formula>,
    pub(crate) related: Vec<usize>,
    pub(crate) center: Arc<[f64]>,
    pub(crate) noise: f64,
    pub(crate) evidence: Evidence,
    pub(crate) max_degree: usize,
    pub(crate) complete_degree: usize,
    pub(crate) noise_model: NoiseModel,
    pub(crate) column_noise: Vec<f64>,
    pub(crate) outliers: Vec<usize>,
    pub(crate) dimension: Option<usize>,
    pub(crate) whole_counts: Vec<usize>,
}

impl Discovery {
    /// The equations: that of the target, then ascending by leading term. None follows from those of lower degree by
    /// multiplying and adding. The list is empty if there is no relation.
    pub fn equations(&self) -> &[Equation] {
        &self.equations
    }

    /// The laws that are no polynomials, such as a column that is an exponential of another. Each
    /// has its own evidence, noise and outliers.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// Columns that are closely related though no short law holds, if some were seen. The first is
    /// the one to ask [`formula`](crate::formula()) about.
    pub fn related(&self) -> &[usize] {
        &self.related
    }

    /// If the points satisfy more equations than these, the number of all generators of each degree
    /// from 0. They are too long for laws, and [`variety`](crate::variety()) gives them. Otherwise it is empty.
    pub fn whole_counts(&self) -> &[usize] {
        &self.whole_counts
    }

    /// The circle or ellipse in space, if a plane and a quadric in three columns meet in one.
    pub fn curve(&self) -> Option<Shape> {
        let within = |g: &Equation| {
            let mut curve = self.equations.iter().find_map(|plane| g.curve_in(plane))?;
            curve.digits = g.shape_digits.unwrap_or(g.digits + 1);
            Some(curve)
        };
        self.equations.iter().find_map(within)
    }

    /// One figure for the noise: the RMS of the estimates in [`Self::column_noise`] that are not
    /// 0. Without a relation it is the RMS distance to the best candidate,
    /// and 0 if there were too few points for any.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The model of the noise that scored best, or the one given. It is
    /// [`NoiseModel::ByColumn`] where equations differ in it.
    pub fn noise_model(&self) -> NoiseModel {
        self.noise_model
    }

    /// The standard deviation of the noise in each column, in its own unit. Relative noise is
    /// taken at the RMS of the column's values. It is 0 where no equation shows any.
    pub fn column_noise(&self) -> &[f64] {
        &self.column_noise
    }

    /// The rows that some equation does not hold for, ascending and counted from 0.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// The dimension of the zero set at the points: 1 for a curve, 2 for a surface. Columns that
    /// are in no equation count too. `None` in a stored model that lacks it.
    pub fn dimension(&self) -> Option<usize> {
        self.dimension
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

    /// The degree limit that was given. Without one, it is [`Self::complete_degree`] or the
    /// highest degree of an equation, whichever is larger.
    pub fn max_degree(&self) -> usize {
        self.max_degree
    }

    /// The degree up to which all terms in all columns were tried at once. Above it, only short
    /// laws and groups of related columns were. By default it is 8 for two variables, 6 for three
    /// or four, 5 for five, and so on down to 2 for eleven and 1 for 44. There must be more
    /// distinct points than terms, and by default twice as many above degree 2. It is below the degree
    /// of any equation that [the list lacks](Self::whole_counts).
    pub fn complete_degree(&self) -> usize {
        self.complete_degree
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
        for (j, formula) in self.formulas.iter().enumerate() {
            formula.fmt(f)?;
            f.write_str(if j + 1 < self.formulas.len() + self.equations.len() {
                ",\n"
            } else {
                ""
            })?;
        }
        for equation in &self.equations {
            equation.fmt(f)?;
            f.write_str(if self.equations.len() == 1 { ", " } else { ",\n" })?;
        }
        let noise = crate::polynomial::number(self.noise, Some(1));
        match self.evidence {
            Evidence::None if !self.formulas.is_empty() => Ok(()),
            Evidence::None if self.related.len() + self.whole_counts.len() > 0 => {
                f.write_str("no short law found")
            }
            Evidence::None => f.write_str("no relation found"),
            Evidence::Exact => f.write_str("exact to rounding"),
            Evidence::Strong => write!(f, "noise about {noise}"),
            Evidence::Weak => write!(f, "noise about {noise}, on weak evidence"),
        }
    }
}
