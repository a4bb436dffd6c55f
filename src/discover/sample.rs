//! The points that discovery works on, and their offsets from a polynomial's zero set.

use std::sync::Arc;

use crate::linalg::{GOLDEN_RATIO, length};
use crate::points::Cloud;
use crate::polynomial::jets;
use crate::{Error, Polynomial};

/// Of more points than this, an evenly spread selection is used.
const MOST_POINTS: usize = 50_000;
/// Columns whose spreads differ by more than this are taken to be in different units.
const SAME_UNIT: f64 = 10.0;

/// Distinct points in a mixed order, in coordinates u = (x − mean) / spread.
pub(super) struct Sample {
    pub points: Vec<Vec<f64>>,
    pub mean: Vec<f64>,
    pub spread: Vec<f64>,
    /// Which columns hold one value only. They have u = 0.
    pub constant: Vec<bool>,
    /// The noise in uₖ is σ · shapeₖ. The largest entry is 1.
    pub shape: Vec<f64>,
    /// σ, if the caller knows it.
    pub noise: Option<f64>,
    /// The σ below which nothing but rounding is left.
    pub rounding: f64,
}

impl Sample {
    /// `noise` has one value for each column, in the caller's units.
    pub fn new(cloud: &Cloud<'_>, noise: Option<&[f64]>) -> Result<Self, Error> {
        let (n, mut points) = (cloud.extents.len(), distinct_points(cloud));
        let count = points.len() as f64;
        let mean = Cloud::new(&points)?.means();
        let deviation = |k: usize| {
            length(&Vec::from_iter(points.iter().map(|p| (p[k] - mean[k]) / count.sqrt())))
        };
        let mut spread: Vec<f64> = (0..n).map(deviation).collect();
        let constant = Vec::from_iter((0..n).map(|k| spread[k] <= 4e-16 * mean[k].abs()));
        let varying = || (0..n).filter(|&k| !constant[k]);
        let widest = varying().map(|k| spread[k]).reduce(f64::max).unwrap_or(1.0);
        (0..n).filter(|&k| constant[k]).for_each(|k| spread[k] = widest);
        if !spread.iter().chain(&mean).all(|x| x.is_finite()) || !widest.is_normal() {
            return Err(Error::Overflow { degree: 1 });
        }
        for (k, x) in points.iter_mut().flat_map(|point| point.iter_mut().enumerate()) {
            *x = if constant[k] { 0.0 } else { (*x - mean[k]) / spread[k] };
        }

        let given = noise.map(|noise| Vec::from_iter((0..n).map(|k| noise[k] / spread[k])));
        let level = given.as_deref().map(largest);
        let shape: Vec<f64> = match given.zip(level) {
            // An exact column keeps a trace of noise, so that a law in exact columns is seen.
            Some((given, level)) if level.is_normal() => {
                given.iter().map(|s| (s / level).max(1e-6)).collect()
            }
            _ if spread.iter().all(|s| s * SAME_UNIT >= widest) => equal_noise(&spread),
            _ => vec![1.0; n],
        };
        let lost = varying().map(|k| 16.0 * f64::EPSILON * mean[k].abs() / spread[k] / shape[k]);
        let rounding = lost.fold(1e-12, f64::max);
        Ok(Self { points, mean, spread, constant, shape, noise: level, rounding })
    }

    pub fn variables(&self) -> usize {
        self.mean.len()
    }

    /// The degrees of freedom that a fit of so many terms leaves.
    pub fn freedom(&self, size: usize) -> f64 {
        (self.points.len() + 1).saturating_sub(size).max(1) as f64
    }

    /// The origin of the coordinates u.
    pub fn origin(&self) -> Arc<[f64]> {
        vec![0.0; self.variables()].into()
    }

    /// The distances from the points to g = 0 in the caller's units.
    pub fn distances(&self, g: &Polynomial) -> Result<Vec<f64>, Error> {
        let unit = self.spread.iter().copied().fold(f64::INFINITY, f64::min);
        let shape = equal_noise(&self.spread);
        // One step falls short of a curved zero set, so a second is added to it.
        let first = offsets(g, &self.points, &shape)?;
        let second = offsets(g, &feet(&first, &self.points, &shape), &shape)?;
        let both = |(a, b): (&Offset, &Offset)| {
            let cosine: f64 = a.direction().zip(b.direction()).map(|(x, y)| x * y).sum();
            (a.distance() + cosine * b.distance()).abs() * unit
        };
        Ok(first.iter().zip(&second).map(both).collect())
    }
}

/// The shape of noise that is the same in all columns before they are divided by their spreads.
fn equal_noise(spread: &[f64]) -> Vec<f64> {
    let narrowest = spread.iter().copied().fold(f64::INFINITY, f64::min);
    spread.iter().map(|s| narrowest / s).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// Repeats say nothing new about a zero set, and would pass for structure in the offsets.
/// The order is mixed so that any run of points is a fair selection.
fn distinct_points(cloud: &Cloud<'_>) -> Vec<Vec<f64>> {
    let (kept, n) = (cloud.count.min(MOST_POINTS), cloud.extents.len());
    let row = |i: usize| {
        let (start, end) = (i * cloud.count / kept, (i + 1) * cloud.count / kept);
        start + ((i as f64 * GOLDEN_RATIO).fract() * (end - start) as f64) as usize
    };
    let mut points = Vec::from_iter((0..kept).map(|i| cloud.source.read_row(row(i), n)));
    points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup();
    let mut numbered: Vec<(u64, Vec<f64>)> = (0..).map(scramble).zip(points).collect();
    numbered.sort_unstable_by_key(|(key, _)| *key);
    numbered.into_iter().map(|(_, point)| point).collect()
}

/// A fixed bijection that looks random.
pub(super) fn scramble(i: u64) -> u64 {
    (0..3).fold(i + 1, |x, _| (x ^ (x >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// A polynomial at a point, in coordinates in which the noise is the same in all directions.
pub(super) struct Offset {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// The size of the second derivative.
    pub bend: f64,
}

impl Offset {
    pub fn slope(&self) -> f64 {
        crate::linalg::norm(&self.gradient)
    }

    /// The distance to the zero set. This is |g| / ‖∇g‖, kept finite near critical points by the
    /// second-order term.
    pub fn distance(&self) -> f64 {
        let (value, slope) = (self.value.abs(), self.slope());
        let reach = slope + (slope * slope + 2.0 * value * self.bend).sqrt();
        2.0 * value / reach.max(1e-100)
    }

    /// The unit vector from the zero set to the point.
    pub fn direction(&self) -> impl Iterator<Item = f64> {
        let factor = self.value.signum() / self.slope().max(1e-100);
        self.gradient.iter().map(move |x| x * factor)
    }

    /// The point of the zero set that `point` came from.
    fn foot(&self, point: &[f64], shape: &[f64]) -> Vec<f64> {
        let distance = self.distance().min(1e3);
        self.direction().zip(shape).zip(point).map(|((d, s), x)| x - distance * d * s).collect()
    }
}

pub(super) fn offsets(
    g: &Polynomial,
    points: &[Vec<f64>],
    shape: &[f64],
) -> Result<Vec<Offset>, Error> {
    let (jets, n) = (jets(&[g], g.center(), shape)?.evaluate(&points)?, shape.len());
    let offset = |i: usize| Offset {
        value: jets[(i, 0)],
        gradient: (0..n).map(|k| shape[k] * jets[(i, 1 + k)]).collect(),
        bend: (0..n).map(|k| (shape[k] * jets[(i, 1 + n + k)]).powi(2)).sum::<f64>().sqrt(),
    };
    Ok((0..points.len()).map(offset).collect())
}

/// The points after one step towards the zero set that they have these offsets from.
pub(super) fn feet(offsets: &[Offset], points: &[Vec<f64>], shape: &[f64]) -> Vec<Vec<f64>> {
    offsets.iter().zip(points).map(|(offset, point)| offset.foot(point, shape)).collect()
}

pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let rank = (share * values.len() as f64) as usize;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// The standard deviation of Gaussian noise that gives these distances. A few outliers do not
/// move it.
pub(super) fn scatter(distances: impl Iterator<Item = f64>) -> f64 {
    quantile(distances, 0.9) / 1.645
}

/// 1 for a distance that noise of this scatter explains, and falling to 0 for an outlier.
pub(super) fn inlier_weight(distance: f64, scatter: f64) -> f64 {
    1.0 / (1.0 + (distance / (5.0 * scatter).max(1e-300)).powi(8))
}
