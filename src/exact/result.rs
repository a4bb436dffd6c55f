//! What was found for exact points.

use std::fmt;

use rayon::prelude::*;

use super::check::{Check, Wanted};
use super::primes::Primes;
use super::reducer::Reducer;
use super::rows::Rows;
use super::{ExactPolynomial, Interpolate, Job, Rational};
use crate::{Error, Term, TermOrder, Termination};

/// Why an equation that holds on all rows may not hold on what they were drawn from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accident {
    /// Some columns take so few values that its coefficients could be fitted to them.
    FewValues,
    /// A single row sets one of its coefficients.
    SingleRow,
    /// It is fitted to a few runs, such as traces of a loop or lines of a grid.
    FewRuns,
}

impl Accident {
    /// Its name in a model: `few-values`, `single-row` or `few-runs`.
    pub fn name(self) -> &'static str {
        match self {
            Self::FewValues => "few-values",
            Self::SingleRow => "single-row",
            Self::FewRuns => "few-runs",
        }
    }
}

impl fmt::Display for Accident {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FewValues => "some columns take few values",
            Self::SingleRow => "a single row sets a coefficient",
            Self::FewRuns => "it is fitted to a few runs of rows",
        })
    }
}

/// The equations of exact points, from [`ideal()`](crate::ideal()). Each is proven on every row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ideal {
    pub(crate) settings: Interpolate,
    pub(crate) variables: usize,
    pub(crate) points: usize,
    pub(crate) equations: Vec<ExactPolynomial>,
    pub(crate) doubtful: Vec<ExactPolynomial>,
    pub(crate) reasons: Vec<Accident>,
    pub(crate) weights: Vec<Vec<i64>>,
    /// Whether the next degree passes the limit on terms.
    pub(crate) has_too_many_terms: bool,
    /// The border polynomials whose leading terms are no corners.
    pub(crate) others: Vec<ExactPolynomial>,
    pub(crate) separators: Vec<ExactPolynomial>,
    pub(crate) order_terms: Vec<Term>,
    pub(crate) hilbert_function: Vec<usize>,
    pub(crate) dimension: Option<usize>,
    pub(crate) degree: Option<u64>,
    pub(crate) is_dimension_a_bound: bool,
    pub(crate) complete_degree: usize,
    pub(crate) termination: Termination,
    pub(crate) rows_needed: Option<usize>,
    /// Columns that take so few values together that equations rest on it, and how many values.
    pub(crate) few_values: Vec<(Vec<usize>, usize)>,
    /// A degree, and the few rows without which more equations of it would hold.
    pub(crate) lone_rows: Option<(usize, Vec<usize>)>,
    /// Whether some entry is no integer.
    pub(crate) has_fractions: bool,
}

impl Ideal {
    /// The ideal before any degree is tested.
    pub(super) fn new(job: &Job<'_>, points: usize) -> Self {
        Self {
            settings: Interpolate {
                has_separators: false,
                max_degree: None,
                multiplicity: None,
                ..job.settings
            },
            variables: job.rows.width,
            points,
            equations: Vec::new(),
            doubtful: Vec::new(),
            reasons: Vec::new(),
            weights: job.weights.to_vec(),
            has_too_many_terms: false,
            others: Vec::new(),
            separators: Vec::new(),
            order_terms: Vec::new(),
            hilbert_function: Vec::new(),
            dimension: None,
            degree: None,
            is_dimension_a_bound: false,
            complete_degree: 0,
            termination: Termination::Complete,
            rows_needed: None,
            few_values: Vec::new(),
            lone_rows: None,
            has_fractions: job.rows.bits.iter().any(|bits| bits[1] > 0),
        }
    }

    /// For samples, generators by degree and then by length, of which none follows from those
    /// before it. For a finite set, the reduced Gröbner basis, ascending by leading term.
    ///
    /// The coefficients are coprime, and the leading one is positive. With a modulus it is 1, and
    /// the others are the residues nearest to zero.
    pub fn equations(&self) -> &[ExactPolynomial] {
        &self.equations
    }

    /// The generators that hold on all samples but may be accidents, each with its reason.
    pub fn doubtful(&self) -> impl ExactSizeIterator<Item = (&ExactPolynomial, Accident)> {
        self.doubtful.iter().zip(self.reasons.iter().copied())
    }

    /// The [grading](Interpolate::weights), which is empty if none was given.
    pub fn weights(&self) -> &[Vec<i64>] {
        &self.weights
    }

    /// The border basis of a finite affine set, ascending by leading term. Otherwise, and in the
    /// lexicographic ordering, it is empty.
    pub fn border_basis(&self) -> Vec<&ExactPolynomial> {
        let has_border =
            self.is_finite() && !self.is_homogeneous() && self.order() != TermOrder::Lex;
        let mut all =
            Vec::from_iter(self.equations.iter().chain(&self.others).filter(|_| has_border));
        all.sort_by(|g, h| self.order().compare(g.leading_term(), h.leading_term()));
        all
    }

    /// The order terms of a finite set, ascending. For projective points they go on for ever, and
    /// are given up to [`Self::complete_degree`]. Samples have none.
    pub fn order_terms(&self) -> &[Term] {
        &self.order_terms
    }

    /// If they were asked for: for each distinct row, the polynomial that is 1 there and 0 at all
    /// others. A projective point is taken as coprime integers whose first nonzero one is positive,
    /// or with a modulus is 1.
    pub fn separators(&self) -> &[ExactPolynomial] {
        &self.separators
    }

    /// Every polynomial up to this degree that vanishes on all rows follows from the equations and the
    /// [doubtful](Self::doubtful) ones. With a grading, that holds for the homogeneous polynomials.
    pub fn complete_degree(&self) -> usize {
        self.complete_degree
    }

    /// Why no higher degree was tested.
    pub fn termination(&self) -> Termination {
        self.termination
    }

    /// About how many distinct samples the next degree needs, if it brings no new equation.
    pub fn rows_needed(&self) -> Option<usize> {
        self.rows_needed
    }

    /// For each degree from 0 to [`Self::complete_degree`], how many terms up to that degree are
    /// independent modulo the equations. For projective points it counts those of just that degree.
    /// It is empty for affine points in the lexicographic ordering.
    pub fn hilbert_function(&self) -> &[usize] {
        &self.hilbert_function
    }

    /// The dimension, affine or projective, that the leading terms show. They are those of a
    /// Gröbner basis of the equations, as far as it is quick to compute, and otherwise the true
    /// dimension may be lower. `None` if even counting them would take long.
    pub fn dimension(&self) -> Option<usize> {
        self.dimension
    }

    /// Whether what the rows were drawn from may have a lower [dimension](Self::dimension). That is so if
    /// the Gröbner basis was cut short, and for all samples of more than a curve, since an equation above
    /// the [last degree](Self::complete_degree) would lower it.
    pub fn is_dimension_a_bound(&self) -> bool {
        self.is_dimension_a_bound
    }

    /// The degree of the variety, from the same leading terms. That of a finite set is the number of its
    /// points and their derivatives.
    pub fn degree(&self) -> Option<u64> {
        self.degree
    }

    /// The number of distinct points.
    pub fn point_count(&self) -> usize {
        self.points
    }

    /// Whether the rows were taken as the whole set.
    pub fn is_finite(&self) -> bool {
        self.settings.is_finite
    }

    /// Whether the rows were taken as projective points.
    pub fn is_homogeneous(&self) -> bool {
        self.settings.is_homogeneous
    }

    /// The prime of the field, unless it is the rationals.
    pub fn modulus(&self) -> Option<u64> {
        self.settings.modulus
    }

    /// The term ordering.
    pub fn order(&self) -> TermOrder {
        self.settings.order
    }

    /// For each of the `rows`, the exact value of each equation.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`], and those of [`Interpolate::fit`] for bad rows.
    ///
    /// ```
    /// let parabola = vanishing_ideal::ideal((0..20).map(|x| [x, x * x]))?;
    /// assert_eq!(parabola.evaluate([[30, 900], [30, 901]])?, [[0.into()], [(-1).into()]]);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn evaluate(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
    ) -> Result<Vec<Vec<Rational>>, Error> {
        let field = self.settings.field()?;
        let rows = match Rows::new(rows, field) {
            Err(Error::NoPoints) => return Ok(Vec::new()),
            rows => rows?,
        };
        if rows.width != self.variables {
            return Err(Error::WrongVariableCount { expected: self.variables, found: rows.width });
        }
        let job = Job { settings: self.settings, field, rows: &rows, weights: &[], watcher: None };
        let (all, primes) = (Vec::from_iter(0..rows.count()), &mut Primes::new(0));
        let failures = Check::failures(&self.equations, &all, 0, Wanted::All, (&job, primes))?;
        let value = |&(row, j): &(usize, usize)| {
            let value = self.equations[j].value(rows.row(row));
            let Some(field) = field else { return value };
            field.nearest_zero(field.reduce(Reducer::new(field).parts(&value)[0])).into()
        };
        let mut values = vec![vec![Rational::from(0); self.equations.len()]; rows.count()];
        let nonzero: Vec<Rational> = failures.par_iter().map(value).collect();
        failures.iter().zip(nonzero).for_each(|(&(row, j), value)| values[row][j] = value);
        Ok(values)
    }
}

/// One equation a line.
impl fmt::Display for Ideal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.equations.iter().enumerate();
        lines.try_for_each(|(i, g)| write!(f, "{}{g}", if i == 0 { "" } else { "\n" }))
    }
}
