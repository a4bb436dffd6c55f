//! From laws in the sample's coordinates to equations in the caller's.

use std::sync::Arc;

use super::fit::Law;
use super::result::Equation;
use super::sample::Sample;
use crate::laws::sample::{rms, round_value};
use crate::linalg::length;
use crate::polynomial::{AS_PRINTED, CHECKED_POINTS, Slack, ZeroSet};
use crate::{Error, Formula, Polynomial, Term};

/// Rounding may move an equation by this share of its noise, or else by this share of the spread.
const SAFE: (f64, f64) = (0.01, 1e-5);

/// The share of a standard error over which coefficients change as straight lines do.
pub(super) const STEP: f64 = 0.01;

pub(super) struct Writer<'a> {
    pub sample: &'a Sample,
    /// The point that the equations are written around.
    pub center: Arc<[f64]>,
}

impl<'a> Writer<'a> {
    /// The centre is the origin, unless powers of x would cancel so badly that a law drowns in
    /// rounding. Then it is a round point among the data, in that law's columns.
    pub fn new(sample: &'a Sample, laws: &[Law]) -> Self {
        let mut center = vec![0.0; sample.columns.len()];
        let middle =
            |k: usize| sample.columns[k].origin + sample.columns[k].median * sample.columns[k].unit;
        let spread = |k: usize| sample.columns[k].spread * sample.columns[k].unit;
        for law in laws {
            let (columns, noise) = (&law.space.columns, law.noise());
            let moved = || {
                columns
                    .iter()
                    .copied()
                    .filter(|&k| law.form().is_movable(k) || sample.columns[k].origin != 0.0)
            };
            let growth = |term: &Term| {
                term.powers()
                    .filter(|(k, _)| moved().any(|own| own == *k))
                    .map(|(k, e)| (1.0 + middle(k).abs() / spread(k)).powi(e as i32))
                    .product::<f64>()
            };
            let lost = f64::EPSILON * law.form().terms().iter().map(growth).fold(0.0, f64::max);
            let share = |&k: &usize| {
                noise.level * noise.scale(k, sample.columns[k].median) / sample.columns[k].spread
            };
            if lost > (SAFE.0 * columns.iter().map(share).fold(0.0, f64::max)).max(SAFE.1) {
                for k in moved().filter(|&k| middle(k).abs() > 10.0 * spread(k)) {
                    let origin = sample.columns[k].origin;
                    center[k] =
                        if origin == 0.0 { round_value(middle(k), spread(k)) } else { origin };
                }
            }
        }
        Self { sample, center: center.into() }
    }

    /// The polynomial with these coefficients of the law's centred terms, in the caller's units.
    fn rewritten(
        &self,
        law: &Law,
        coefficients: impl Iterator<Item = f64>,
    ) -> Result<Polynomial, Error> {
        let (space, terms) = (&law.space, law.form().terms());
        let (mut center, overflow) =
            (self.center.to_vec(), Error::Overflow { degree: space.form.degree() });
        for (&k, own) in space.columns.iter().zip(&space.center) {
            center[k] = self.sample.columns[k].origin + own * self.sample.columns[k].unit;
        }
        let leading = &terms[terms.len() - 1];
        let mut scaled = Vec::with_capacity(terms.len());
        for (term, c) in terms.iter().zip(coefficients) {
            let power = |k: usize| leading.exponents()[k] as i32 - term.exponents()[k] as i32;
            let unit: f64 =
                space.columns.iter().map(|&k| self.sample.columns[k].unit.powi(power(k))).product();
            scaled.push(if unit.is_normal() { c * unit } else { return Err(overflow) });
        }
        Polynomial::from_parts(
            terms[..terms.len() - 1].into(),
            leading.clone(),
            scaled,
            center.into(),
        )?
        .around(&self.center)
    }

    /// The law as a polynomial with leading coefficient 1.
    pub fn polynomial(&self, law: &Law) -> Result<Polynomial, Error> {
        self.rewritten(law, law.coefficients.iter().copied())?.monic()
    }

    /// The equation, as yet without its evidence.
    pub fn equation(&self, law: &Law) -> Result<Equation, Error> {
        let polynomial = self.polynomial(law)?;
        let overflow = Error::Overflow { degree: polynomial.degree() };
        let rows = law.estimates(self.sample).ok_or(overflow.clone())?;
        let top = &rows[rows.len() - 1];
        let moved = |j: usize| {
            let change = rows.iter().map(|row| STEP * (row[j] - row[0] / top[0] * top[j]) / top[0]);
            let change = self.rewritten(law, change)?;
            Polynomial::collect(
                polynomial.pairs().chain(change.pairs()).map(|(t, c)| (t.clone(), c)).collect(),
                self.center.clone(),
            )
        };
        let (moved, inliers) =
            ((1..top.len()).map(moved).collect::<Result<Vec<_>, _>>()?, self.inliers(law));
        let mut equation =
            self.measured(polynomial, &moved, &self.points(&inliers)).ok_or(overflow)?;
        // A coefficient that is tied to the leading one has no error either.
        let is_fixed =
            |term: &Term| term == equation.polynomial.leading_term() || law.form().is_tied(term);
        let errors = equation.standard_errors.iter_mut().zip(equation.polynomial.terms());
        errors.filter(|(_, term)| is_fixed(term)).for_each(|(error, _)| *error = 0.0);
        Ok(Equation { subject: law.noise().only_column(), ..equation })
    }

    pub fn inliers(&self, law: &Law) -> Vec<usize> {
        (0..self.sample.rows).filter(|&i| law.weights.inliers[i] > 0.5).collect()
    }

    /// The equation of a formula, if that is a polynomial one within the range of `f64`.
    pub fn stated(&self, formula: &Formula) -> Option<Equation> {
        let constants = formula.sum.constants();
        let at = |change: &[f64], share: f64| {
            let moved = Vec::from_iter(constants.iter().zip(change).map(|(c, d)| c + share * d));
            let plain = formula.cleared(&formula.sum.with_constants(&moved))?;
            plain.around(&self.center).and_then(|g| g.monic()).ok()
        };
        let moved =
            formula.deviations.iter().map(|change| at(change, STEP)).collect::<Option<Vec<_>>>()?;
        let points = formula.inliers(self.points(&Vec::from_iter(0..self.sample.rows)));
        let equation = self.measured(at(&constants, 0.0)?, &moved, &points)?;
        // A plane is a shape only where it may be in coordinates.
        let is_shape = equation.shape().is_some_and(|shape| shape.variables().len() <= 3);
        Some(Equation {
            evidence: formula.evidence,
            doubts: formula.doubts.clone(),
            formula: Some(formula.clone()),
            margin: Some(formula.margin),
            subject: Some(formula.target),
            shape_digits: equation.shape_digits.filter(|_| is_shape),
            ..equation
        })
    }

    /// The equation of a column that holds one value, up to a standard deviation of `scatter`.
    pub fn level(&self, k: usize, mean: f64, scatter: f64) -> Result<Equation, Error> {
        let one = Term::one(self.center.len());
        let polynomial = Polynomial::collect(
            vec![(one.times(k), 1.0), (one, self.center[k] - mean)],
            self.center.clone(),
        )?;
        let mut standard_errors = vec![scatter / (self.sample.rows as f64).sqrt(), 0.0];
        standard_errors.drain(..2 - polynomial.coefficients().len());
        let is_near = |digits: &usize| {
            (crate::polynomial::rounded(mean, *digits) - mean).hypot(scatter)
                <= AS_PRINTED * scatter + 4.0 * f64::EPSILON * mean.abs()
        };
        let digits = (3..17).find(is_near).unwrap_or(17);
        Ok(Equation {
            subject: Some(k),
            ..Equation::new(polynomial, standard_errors, scatter, digits)
        })
    }

    /// The RMS distance of the points from g = 0.
    pub fn distance(&self, g: &Polynomial, points: &[Vec<f64>]) -> Option<f64> {
        let zero_set = ZeroSet::new(&[g], &self.center, Slack::Distance(0.0)).ok()?;
        let distances = zero_set.distances(&points).ok()?;
        Some(rms(&Vec::from_iter(distances.into_iter().filter(|distance| distance.is_finite()))))
    }

    /// The fewest significant digits with which the equation still holds as it was fitted.
    pub fn digits(&self, g: &Polynomial, inliers: &[usize]) -> usize {
        g.faithful_digits(&self.points(inliers), 3)
    }

    pub fn points(&self, rows: &[usize]) -> Vec<Vec<f64>> {
        let point = |&i: &usize| {
            self.sample.columns.iter().map(|c| c.origin + c.values[i] * c.unit).collect()
        };
        rows.iter().take(CHECKED_POINTS).map(point).collect()
    }

    /// The equation of g on the points. Each of the `moved` ones is a [`STEP`] along
    /// one of its independent errors. `None` if some figure is not finite.
    pub fn measured(
        &self,
        g: Polynomial,
        moved: &[Polynomial],
        points: &[Vec<f64>],
    ) -> Option<Equation> {
        let distance = self.distance(&g, points)?;
        let errors = |figures: &dyn Fn(&Polynomial) -> Option<Vec<f64>>| {
            let (own, others) =
                (figures(&g)?, moved.iter().map(figures).collect::<Option<Vec<_>>>()?);
            let error = |(j, x): (usize, &f64)| {
                others
                    .iter()
                    .map(|other| (other.get(j).unwrap_or(x) - x) / STEP)
                    .fold(0.0, f64::hypot)
            };
            Some(Vec::from_iter(own.iter().enumerate().map(error)))
                .filter(|errors| length(errors).is_finite())
        };
        let standard_errors =
            errors(&|other| Some(g.terms().map(|term| other.coefficient(term)).collect()))?;
        let shape_errors =
            errors(&|other| Some(other.shape()?.figures()).filter(|_| g.degree() == 2))
                .unwrap_or_default();
        let (shape_digits, digits) = (
            g.shape().and_then(|shape| shape.digits_at(points, distance)),
            g.faithful_digits(points, 3),
        );
        distance.is_finite().then(|| Equation {
            shape_digits,
            shape_errors,
            ..Equation::new(g, standard_errors, distance, digits)
        })
    }
}
