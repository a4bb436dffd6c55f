//! A grid in one input, between whose points a formula only rises or only falls.
//!
//! A narrow peak cannot be seen in the formula's values on a coarse grid, but it can in its parts: it
//! lies where a bracket or an argument passes 0 or turns. So the grid is refined from the innermost
//! part outwards, and for a wave until each step is a small part of a turn.

use std::f64::consts::FRAC_PI_4;

use crate::laws::expression::Sum;

/// The first steps over the fitted range, even and again in the logarithm.
const INSIDE: usize = 128;
/// Beyond the range, steps grow by √2 from this power of two of its width up to the next.
const OUTSIDE: std::ops::Range<i32> = -8..20;
/// The most points that one part adds.
const MOST_POINTS: usize = 200_000;
/// Points close in on each of the first few places of a part, in so many steps by a factor of 4.
const FEW_PLACES: usize = 8;
const NEARER: i32 = 12;
const MOST_STEPS: usize = 200;

/// The points that differ from this one in a single column.
pub(super) struct Line<'a> {
    pub point: &'a [f64],
    pub column: usize,
}

impl Line<'_> {
    pub fn columns(&self, xs: &[f64]) -> Vec<Vec<f64>> {
        let mut columns = Vec::from_iter(self.point.iter().map(|&x| vec![x; xs.len()]));
        columns[self.column] = xs.to_vec();
        columns
    }

    pub fn value(&self, sum: &Sum, x: f64) -> f64 {
        let mut point = self.point.to_vec();
        point[self.column] = x;
        sum.at(&point)
    }

    /// Ascending values that hold both ends of the fitted `range`, and reach far beyond it.
    pub fn grid(&self, sum: &Sum, range: [f64; 2]) -> Vec<f64> {
        let mut grid = first_grid(range);
        self.refine(sum, range, &mut grid);
        let turns = self.turns(sum, &grid, &sum.values(&self.columns(&grid), grid.len()));
        merge(&mut grid, turns);
        grid
    }

    /// Adds the places where something happens in the parts of a `sum`.
    fn refine(&self, sum: &Sum, [low, high]: [f64; 2], grid: &mut Vec<f64>) {
        let factors = sum.terms.iter().flat_map(|term| &term.factors);
        for factor in factors.filter(|factor| factor.holds(&|k| k == self.column)) {
            let Some(inner) = factor.base.inner() else { continue };
            self.refine(inner, [low, high], grid);
            let values = inner.values(&self.columns(grid), grid.len());
            let (mut places, mut added) = (self.turns(inner, grid, &values), Vec::new());
            for j in 1..grid.len() {
                let [a, b] = [j - 1, j].map(|j| (grid[j], values[j]));
                if a.1 == 0.0 || a.1 * b.1.signum() < 0.0 {
                    places.push(root(a, b, |x| self.value(inner, x)));
                }
                let parts = ((b.1 - a.1).abs() / FRAC_PI_4).ceil() as usize;
                if factor.is_wave() && low <= a.0 && b.0 <= high {
                    let parts = parts.min(MOST_POINTS / INSIDE);
                    added.extend((1..parts).map(|i| a.0 + (b.0 - a.0) * i as f64 / parts as f64));
                }
            }
            for &x in places.iter().take(FEW_PLACES).filter(|_| !factor.is_wave()) {
                let steps =
                    (0..NEARER).map(|power| (high - low) / INSIDE as f64 / 4f64.powi(power));
                added.extend(steps.flat_map(|step| [x - step, x + step]));
            }
            if grid.len() < MOST_POINTS {
                merge(grid, [places, added].concat());
            }
        }
    }

    /// Where a sum with these `values` on the grid turns, by ternary search.
    fn turns(&self, sum: &Sum, grid: &[f64], values: &[f64]) -> Vec<f64> {
        let turn = |j: usize| {
            let [before, after] = [values[j] - values[j - 1], values[j] - values[j + 1]];
            let is_clear = before.abs().max(after.abs()) > 1e-12 * values[j].abs();
            let height = |x: f64| self.value(sum, x) * before.signum();
            (is_clear && before * after.signum() > 0.0).then(|| {
                let (mut low, mut high) = (grid[j - 1], grid[j + 1]);
                for _ in 0..MOST_STEPS / 5 {
                    let [a, b] = [1.0, 2.0].map(|thirds| low + (high - low) * thirds / 3.0);
                    (low, high) = if height(a) < height(b) { (a, high) } else { (low, b) };
                }
                low.midpoint(high)
            })
        };
        (1..grid.len() - 1).filter_map(turn).collect()
    }
}

/// Where `f` changes its sign between two points, each with its value, by the Illinois method. A
/// value that is NaN counts as the sign of the second point.
pub(super) fn root(mut a: (f64, f64), mut b: (f64, f64), f: impl Fn(f64) -> f64) -> f64 {
    let (is_positive, mut last) = (a.1 > 0.0, None);
    for step in 0..MOST_STEPS {
        let (middle, secant) = (a.0.midpoint(b.0), a.0 + (b.0 - a.0) * (a.1 / (a.1 - b.1)));
        if a.1 == 0.0
            || secant == a.0 && step > 0 && b.1.is_finite()
            || middle == a.0
            || middle == b.0
        {
            break;
        }
        // Every fourth step halves, so that no function makes it slow.
        let is_between = (secant - a.0) * (b.0 - secant).signum() > 0.0 && secant != b.0;
        let x = if is_between && step % 4 != 3 { secant } else { middle };
        let y = f(x);
        if y == 0.0 || x == secant && y.abs() <= 1e-15 * (a.1.abs().min(b.1.abs())) {
            return x;
        }
        let is_first = if is_positive { y > 0.0 } else { y < 0.0 };
        let (moved, kept) = if is_first { (&mut a, &mut b) } else { (&mut b, &mut a) };
        *moved = (x, y);
        kept.1 /= if last.replace(is_first) == Some(is_first) { 2.0 } else { 1.0 };
        if a.0 + (b.0 - a.0) * (a.1 / (a.1 - b.1)) == b.0 && a.1.is_finite() {
            return b.0;
        }
    }
    a.0
}

fn first_grid([low, high]: [f64; 2]) -> Vec<f64> {
    let width = if low < high { high - low } else { low.abs().max(1.0) };
    let shares = (1..INSIDE).map(|j| j as f64 / INSIDE as f64);
    let inside =
        shares.flat_map(|share| [low + share * (high - low), low * (high / low).powf(share)]);
    let powers = (2 * OUTSIDE.start..2 * OUTSIDE.end).map(|half| 2f64.powf(f64::from(half) / 2.0));
    let outside = powers.flat_map(|power| {
        [low - width * power, high + width * power, low / (1.0 + power), width / (1.0 + power)]
    });
    let mut grid = vec![low, high];
    merge(&mut grid, inside.chain(outside).collect());
    grid
}

fn merge(grid: &mut Vec<f64>, more: Vec<f64>) {
    grid.extend(more.into_iter().filter(|x| x.is_finite()));
    grid.sort_by(f64::total_cmp);
    grid.dedup();
}
