//! A law as a probability density for one column, given the others.
//!
//! Along the line through a row on which only that column x varies, the offset is
//! z(x) = g / √Var g. The density is φ(z/σ)/σ · |dz/dx|, shared among the sheets of g = 0 that the
//! line crosses. With the exact derivative it integrates to at most 1 for any g, so nothing is
//! won by a steep gradient, a double root or a curve that winds through the points.
//! Near a tangent it takes a second form, which is integrated on a grid.

use std::f64::consts::TAU;

use crate::laws::discover::fit::Law;
use crate::laws::discover::sample::Sample;

/// A law that narrows its column by less than e^1.5, about 4.5 times, is only a trend.
pub(in crate::laws::discover) const THIN: f64 = 1.5;
/// The column's range is divided into this many cells, to count sheets and to integrate.
const CELLS: usize = 24;
/// z has a pole where the gradient vanishes, with branches that no count of roots sees. So |dz/dx|
/// counts only up to this multiple of its first-order value.
const STEEPEST: f64 = 1.5;

/// For each row.
pub(super) struct Crossings {
    /// The factor that makes φ(z/σ)/σ a density.
    pub factors: Vec<f64>,
    pub sheets: Vec<f64>,
    /// The exact distance to the root, where that is the offset and a formula gives it.
    pub distances: Option<Vec<f64>>,
    /// Whether the factors are the same for any σ.
    pub holds_at_any_level: bool,
}

/// A polynomial in one variable for each row: the coefficients by exponent and row.
struct Restricted(Vec<Vec<f64>>);

impl Restricted {
    /// The value and the derivative.
    #[inline]
    fn at(&self, row: usize, t: f64) -> (f64, f64) {
        self.0
            .iter()
            .rev()
            .fold((0.0, 0.0), |(value, slope), c| (value * t + c[row], slope * t + value))
    }
}

struct Line<'a> {
    law: &'a Law,
    sample: &'a Sample,
    slot: usize,
    value: Restricted,
    /// The partial derivatives by the slots that have noise.
    partials: Vec<(usize, Restricted)>,
}

pub(super) fn crossings(law: &Law, sample: &Sample, slot: usize, level: f64) -> Crossings {
    let (space, noise) = (&*law.space, law.noise());
    let powers = space.powers(&space.points(sample), None);
    let restricted = |by| Restricted(space.along(&law.coefficients, &powers, slot, by));
    let noisy = (0..space.columns.len()).filter(|&s| noise.shape[space.columns[s]] > 0.0);
    let partials = noisy.map(|s| (s, restricted(Some(s)))).collect();
    let line = Line { law, sample, slot, value: restricted(None), partials };

    let column = &sample.columns[space.columns[slot]];
    let ([low, high], curved) = (column.range, space.degrees[slot] > 1);
    let step = (high - low) / CELLS as f64;
    let nodes = Vec::from_iter((0..=CELLS).map(|j| low + step * j as f64));
    let sheets = if curved { line.sheets(&nodes) } else { vec![1.0; sample.rows] };
    let has_formula =
        space.degrees[slot] == 2 && noise.only_column().is_some() && !noise.is_relative();
    if has_formula
        && let Some(distances) = (0..sample.rows).map(|i| line.root_distance(i)).collect()
    {
        return Crossings {
            factors: sheets.iter().map(|n| 1.0 / n).collect(),
            sheets,
            distances: Some(distances),
            holds_at_any_level: true,
        };
    }
    // Near a tangent the density is wider than a cell, and is integrated as it is.
    let is_wide = |x: f64, slope: f64| curved && slope * step < level && (low..=high).contains(&x);
    let height = |z: f64| (-0.5 * (z / level).powi(2)).exp().max(0.0) / TAU.sqrt();
    let wide_factor = |i: usize| {
        level / step / nodes.iter().map(|&x| height(line.offset(i, x).0)).sum::<f64>().max(1.0)
    };
    let mut wide_rows = 0;
    let factor = |i: usize| {
        let (x, slope) = (column.values[i], line.offset(i, column.values[i]).1);
        wide_rows += usize::from(is_wide(x, slope));
        if is_wide(x, slope) { wide_factor(i) } else { slope / sheets[i] }
    };
    let factors = Vec::from_iter((0..sample.rows).map(factor));

    Crossings { factors, sheets, distances: None, holds_at_any_level: wide_rows == 0 }
}

impl Line<'_> {
    /// z and |dz/dx| where the column has the value `x`.
    fn offset(&self, row: usize, x: f64) -> (f64, f64) {
        let (space, noise) = (&*self.law.space, self.law.noise());
        let t = x - space.center[self.slot];
        // The variance, and half of its derivative.
        let (mut variance, mut change) = (0.0, 0.0);
        for (s, partial) in &self.partials {
            let (k, (slope, bend)) = (space.columns[*s], partial.at(row, t));
            let own = if *s == self.slot { x } else { self.sample.columns[k].values[row] };
            let square = noise.scale(k, own).powi(2);
            variance += square * slope * slope;
            change += square * slope * bend;
            if *s == self.slot && noise.is_relative() {
                change += noise.shape[k].powi(2) * x * slope * slope;
            }
        }
        let ((value, slope), deviation) = (self.value.at(row, t), variance.sqrt());
        let exact = (slope - value * change / variance).abs();
        (value / deviation, exact.min(STEEPEST * slope.abs()) / deviation)
    }

    /// At each row, the number of roots among these values, and at least 1. Two roots in one cell
    /// leave the sign of g as it was. They show as Newton steps that meet from both sides.
    fn sheets(&self, nodes: &[f64]) -> Vec<f64> {
        let [mut counts, mut values, mut slopes, mut last_values, mut last_steps] =
            [(); 5].map(|()| vec![0.0; self.sample.rows]);
        let width = nodes[1] - nodes[0];
        for x in nodes {
            let t = x - self.law.space.center[self.slot];
            values.fill(0.0);
            slopes.fill(0.0);
            for coefficients in self.value.0.iter().rev() {
                for ((value, slope), c) in values.iter_mut().zip(&mut slopes).zip(coefficients) {
                    (*value, *slope) = (*value * t + c, *slope * t + *value);
                }
            }
            let last = last_values.iter_mut().zip(&mut last_steps);
            for (((count, value), slope), (last_value, last_step)) in
                counts.iter_mut().zip(&values).zip(&slopes).zip(last)
            {
                let step = value / slope;
                let is_pair = (*last_step < 0.0) & (step > 0.0) & (step - *last_step < width);
                *count += if value * *last_value < 0.0 { 1.0 } else { 2.0 * f64::from(is_pair) };
                (*last_value, *last_step) = (*value, step);
            }
        }
        counts.into_iter().map(|n: f64| n.max(1.0)).collect()
    }

    /// The signed distance to the nearer root of a quadratic, if it has roots.
    fn root_distance(&self, row: usize) -> Option<f64> {
        let space = &*self.law.space;
        let x = self.sample.columns[space.columns[self.slot]].values[row];
        let (value, slope) = self.value.at(row, x - space.center[self.slot]);
        let root = (slope * slope - 4.0 * value * self.value.0[2][row]).sqrt();
        Some(2.0 * value / (slope.abs() + root)).filter(|distance| distance.is_finite())
    }
}
