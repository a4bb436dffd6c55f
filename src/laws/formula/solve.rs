//! An input read back from a measured value, as from a calibration curve.
//!
//! The formula is followed along a grid in that input. Each end of the interval is where the band of
//! predictions meets the measured value.

use crate::error::require;
use crate::points::Cloud;
use crate::{Error, Formula, Points, Prediction, parallel, sorting};

/// The steps of the grid over the fitted range, even and again in the logarithm.
const INSIDE: usize = 128;
/// Beyond the range, steps grow by √2 from this power of two of its width up to the next.
const OUTSIDE: std::ops::Range<i32> = -8..20;
const HALVINGS: usize = 60;

/// What [`Formula::solve`] says of one row. Without a solution, the numbers are NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solution {
    value: f64,
    interval: [f64; 2],
    count: usize,
    is_outside: bool,
}

impl Solution {
    /// The input at which the formula has the measured value. Of several, it is the least in the
    /// fitted range, or the nearest to that.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The ends of the stretch around it where the 95% prediction interval holds the measured value.
    /// An end is infinite where there is none, as on a plateau.
    pub fn interval(&self) -> [f64; 2] {
        self.interval
    }

    /// The number of solutions in the fitted range, or failing that, next to its ends.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether the value is outside the fitted range.
    pub fn is_outside(&self) -> bool {
        self.is_outside
    }
}

/// A formula as a function of one column, against a measured value.
struct Section<'a> {
    formula: &'a Formula,
    point: Vec<f64>,
    column: usize,
    measured: f64,
    error: Option<f64>,
}

impl Formula {
    /// The values of a `column` at which it gives measured ones. The `points` have the
    /// [`Self::columns`], with the measured value in place of that one. The `errors` are as for
    /// [`Self::predict_with_errors`], and may be empty.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] for a column that is no input, and those of [`Self::predict`].
    pub fn solve(
        &self,
        column: usize,
        points: impl Points,
        errors: &[f64],
    ) -> Result<Vec<Solution>, Error> {
        let is_input = self.sum.columns().contains(&column);
        require(
            is_input,
            "the column to solve for",
            "one that occurs in the formula",
            column as f64,
        )?;
        let columns = self.columns();
        let cloud = Cloud::with_variables(&points, columns.len())?;
        let solved = |row: usize| {
            let mut point = vec![0.0; self.variables];
            columns
                .iter()
                .zip(cloud.source.read_row(row, columns.len()))
                .for_each(|(&k, x)| point[k] = x);
            let by = self.by().map(|by| (point[by], columns.partition_point(|&k| k < by)));
            let formula = by.map_or(Ok(self), |(value, place)| self.of_group(value, row, place))?;
            Ok(Section {
                formula,
                measured: point[column],
                point,
                column,
                error: errors.get(row).copied(),
            }
            .solved())
        };
        parallel::map(0..cloud.count, solved).into_iter().collect()
    }
}

impl Section<'_> {
    fn solved(&self) -> Solution {
        let place = self.formula.columns().partition_point(|&k| k < self.column);
        let [low, high] = self.formula.ranges[place];
        let grid = grid(low, high);
        let (band, [first, last]) =
            (self.at(&grid), [low, high].map(|end| grid.partition_point(|&x| x < end)));
        // Between two neighbours: nothing, a root, or a pole or the edge of the domain.
        let crossing = |j: usize| {
            let [a, b] = [j, j + 1].map(|j| band[j].value() - self.measured);
            let is_same = |p: Prediction| (p.value() > self.measured) == (a > 0.0);
            (a == 0.0
                || (a * b.signum()).partial_cmp(&0.0).is_none_or(|order| order.is_lt()) && b != 0.0)
                .then(|| {
                    let x =
                        if a == 0.0 { grid[j] } else { self.edge(grid[j], grid[j + 1], is_same) };
                    ((self.at(&[x])[0].value() - self.measured).abs() <= 1e-3 * (a - b).abs())
                        .then_some(x)
                })
        };
        let mut roots =
            Vec::from_iter((first..last.min(grid.len() - 1)).filter_map(crossing).flatten());
        if roots.is_empty() {
            let sides = [
                (0..first.min(grid.len() - 1)).rev().find_map(crossing),
                (last..grid.len().saturating_sub(1)).find_map(crossing),
            ];
            roots.extend(sides.into_iter().flatten().flatten());
            let distance = |x: &f64| (low - x).max(x - high);
            sorting::sort_by(&mut roots, |a, b| distance(a).total_cmp(&distance(b)));
        }
        let Some(&value) = roots.first() else {
            return Solution {
                value: f64::NAN,
                interval: [f64::NAN; 2],
                count: 0,
                is_outside: false,
            };
        };
        let holds = |p: Prediction| (p.interval()[0]..=p.interval()[1]).contains(&self.measured);
        let after = grid.partition_point(|&x| x <= value);
        let below = (0..after)
            .rfind(|&j| !holds(band[j]))
            .map(|j| self.edge(grid.get(j + 1).map_or(value, |x| x.min(value)), grid[j], holds));
        let above = (after..grid.len())
            .find(|&j| !holds(band[j]))
            .map(|j| self.edge(grid[j.max(1) - 1].max(value), grid[j], holds));
        let interval = [below.unwrap_or(f64::NEG_INFINITY), above.unwrap_or(f64::INFINITY)];
        Solution { value, interval, count: roots.len(), is_outside: !(low..=high).contains(&value) }
    }

    fn at(&self, xs: &[f64]) -> Vec<Prediction> {
        let mut columns = Vec::from_iter(self.point.iter().map(|&x| vec![x; xs.len()]));
        columns[self.column] = xs.to_vec();
        self.formula.predict_at(
            &columns,
            &self.error.map_or(Vec::new(), |error| vec![error; xs.len()]),
            xs.len(),
        )
    }

    /// The last value from `inside` on at which something `holds`, by bisection.
    fn edge(&self, mut inside: f64, mut outside: f64, holds: impl Fn(Prediction) -> bool) -> f64 {
        for _ in 0..HALVINGS {
            let middle = inside.midpoint(outside);
            *if holds(self.at(&[middle])[0]) { &mut inside } else { &mut outside } = middle;
        }
        inside
    }
}

/// Ascending values that hold both ends of a range.
fn grid(low: f64, high: f64) -> Vec<f64> {
    let width = if low < high { high - low } else { low.abs().max(1.0) };
    let shares = (1..INSIDE).map(|j| j as f64 / INSIDE as f64);
    let mut grid = Vec::from_iter(
        shares.flat_map(|share| [low + share * (high - low), low * (high / low).powf(share)]),
    );
    for power in (2 * OUTSIDE.start..2 * OUTSIDE.end).map(|half| 2f64.powf(f64::from(half) / 2.0)) {
        grid.extend([
            low - width * power,
            high + width * power,
            low / (1.0 + power),
            width / (1.0 + power),
        ]);
    }
    grid.extend([low, high]);
    grid.retain(|x| x.is_finite());
    grid.sort_by(f64::total_cmp);
    grid.dedup();
    grid
}
