//! How much of a polynomial must be written for the text to say what the polynomial does.

use std::borrow::Cow;

use super::rounded;
use crate::linalg::length;
use crate::points::Cloud;
use crate::{Error, Points, Polynomial, PolynomialDisplay, Term};

/// As written, an equation is at most this much farther from the points than the fit. The promise
/// is 5%, with room for the points that are not checked.
pub(crate) const AS_PRINTED: f64 = 1.04;
pub(crate) const CHECKED_POINTS: usize = 2000;
/// Or it is as near as this share of the spread, if the fit is nearer still.
const NEAR_ENOUGH: f64 = 1e-9;
/// A term that stays below this share of the largest one is rounding.
const ROUNDING: f64 = 1e-12;

impl PolynomialDisplay<'_> {
    /// Leaves out the terms that are only rounding at `points`, and takes as many digits, four or
    /// more, as keep the written equation within 5% of this one's distance from them.
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`].
    ///
    /// ```
    /// use vanishing_ideal::{Polynomial, Term};
    ///
    /// let g = Polynomial::new([([2], 1e-18), ([1], 1.0), ([0], -1000.25)].map(|(t, c)| (Term::new(t), c)))?;
    /// assert_eq!(g.display().faithful_to([[1000.24], [1000.26]])?.to_string(), "x - 1000.25");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn faithful_to(self, points: impl Points) -> Result<Self, Error> {
        let (g, n) = (&*self.polynomial, self.polynomial.center().len());
        let cloud = Cloud::with_variables(&points, n)?;
        if cloud.count == 0 {
            return Ok(self);
        }
        let reach = cloud.reach(g.center());
        let unit = |k: usize| if reach[k] > 0.0 { reach[k] } else { 1.0 };
        let size = |(term, c): (&Term, f64)| {
            term.powers().fold(c.abs(), |size, (k, e)| size * unit(k).powi(e as i32))
        };
        let least = ROUNDING * g.pairs().map(size).fold(0.0, f64::max);
        let kept = g
            .pairs()
            .map(|pair| if size(pair) < least && least.is_finite() { 0.0 } else { pair.1 });
        let short = g.with(kept.collect(), g.center().into())?;
        let rows = (0..cloud.count).step_by(cloud.count.div_ceil(CHECKED_POINTS));
        let rows = Vec::from_iter(rows.map(|row| cloud.source.read_row(row, n)));
        let yardstick = Yardstick::new(g, &rows);
        let polynomial =
            if yardstick.as_ref().is_some_and(|y| y.accepts(&short)) { short } else { g.clone() };
        let digits = yardstick.map_or(17, |yardstick| yardstick.digits(&polynomial, 4));
        Ok(Self { polynomial: Cow::Owned(polynomial), digits, ..self })
    }
}

impl Polynomial {
    /// As [`PolynomialDisplay::faithful_to`], for points that are within `reach` of the centre and
    /// at which the values have this RMS. What rounding adds to those is nearly orthogonal to them.
    pub(crate) fn display_within(&self, reach: &[f64], rms: f64) -> PolynomialDisplay<'_> {
        let size =
            |term: &Term| term.powers().map(|(k, e)| reach[k].powi(e as i32)).product::<f64>();
        let pairs = Vec::from_iter(self.terms().map(size).zip(self.coefficients().iter().copied()));
        let largest = pairs.iter().map(|(size, c)| size * c.abs()).fold(0.0, f64::max);
        let allowed = ((AS_PRINTED.powi(2) - 1.0).sqrt() * rms).max(10.0 * ROUNDING * largest);
        let kept =
            |&(size, c): &(f64, f64)| if size * c.abs() < ROUNDING * largest { 0.0 } else { c };
        let holds = |&digits: &usize| {
            pairs
                .iter()
                .map(|pair| pair.0 * (rounded(kept(pair), digits) - pair.1).abs())
                .sum::<f64>()
                <= allowed
        };
        match (
            (4..17).find(holds),
            self.with(pairs.iter().map(kept).collect(), self.center().into()),
        ) {
            (Some(digits), Ok(short)) if allowed.is_finite() => {
                PolynomialDisplay { polynomial: Cow::Owned(short), ..self.display().digits(digits) }
            }
            _ => self.display().digits(17),
        }
    }

    /// The fewest significant digits from `fewest` on that keep it about as near to `points`.
    pub(crate) fn faithful_digits(&self, points: &[Vec<f64>], fewest: usize) -> usize {
        Yardstick::new(self, points).map_or(17, |yardstick| yardstick.digits(self, fewest))
    }
}

/// Distances from points to a zero set, in the columns' own units and in their spreads.
struct Yardstick<'a> {
    points: &'a [Vec<f64>],
    /// For each of the two: the length of the gradient at each point, and the largest distance allowed.
    metrics: [(Vec<f64>, f64); 2],
}

impl<'a> Yardstick<'a> {
    fn new(g: &Polynomial, points: &'a [Vec<f64>]) -> Option<Self> {
        let (values, gradient) = (g.evaluate(points).ok()?, g.gradient(points).ok()?);
        let extents = Cloud::new(&points).ok()?.extents;
        let spreads =
            Vec::from_iter(extents.iter().map(|e| {
                if e.max > e.min { (e.max - e.min) / 4.0 } else { e.max.abs().max(1e-100) }
            }));
        let occurs = |k: &usize| gradient.column(*k).amax() > 0.0;
        let narrowest =
            (0..spreads.len()).filter(occurs).map(|k| spreads[k]).fold(f64::MAX, f64::min);
        let metric = |units: Vec<f64>| {
            let slope = |i: usize| {
                length(&Vec::from_iter(gradient.row(i).iter().zip(&units).map(|(s, u)| s * u)))
            };
            let slopes = Vec::from_iter((0..points.len()).map(slope));
            let allowed = (AS_PRINTED * distance(values.as_slice(), &slopes)).max(NEAR_ENOUGH);
            (slopes, allowed)
        };
        Some(Self {
            points,
            metrics: [vec![narrowest; spreads.len()], spreads.clone()].map(metric),
        })
    }

    fn accepts(&self, g: &Polynomial) -> bool {
        let is_near = |values: &[f64]| {
            self.metrics.iter().all(|(slopes, allowed)| distance(values, slopes) <= *allowed)
        };
        g.evaluate(self.points).is_ok_and(|values| is_near(values.as_slice()))
    }

    fn digits(&self, g: &Polynomial, fewest: usize) -> usize {
        let holds = |digits: &usize| {
            let coefficients = g.coefficients().iter().map(|&c| rounded(c, *digits)).collect();
            g.with(coefficients, g.center().into()).is_ok_and(|printed| self.accepts(&printed))
        };
        (fewest..17).find(holds).unwrap_or(17)
    }
}

fn distance(values: &[f64], slopes: &[f64]) -> f64 {
    let each =
        Vec::from_iter(values.iter().zip(slopes).filter(|(_, s)| **s > 0.0).map(|(g, s)| g / s));
    length(&each) / (each.len().max(1) as f64).sqrt()
}
