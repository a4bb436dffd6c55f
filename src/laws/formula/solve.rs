//! An input read back from a measured value, as from a calibration curve.
//!
//! The formula is followed along a `grid` in that input, which all rows with the same other inputs
//! share. Each end of the interval is where the band of predictions meets the measured value.

use std::sync::OnceLock;

use super::grid::{Line, root};
use crate::error::require;
use crate::laws::sample::quantile;
use crate::points::Cloud;
use crate::{Error, Formula, Points, Prediction, parallel, sorting};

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

/// A formula as a function of one column.
struct Section<'a> {
    formula: &'a Formula,
    line: Line<'a>,
    error: Option<f64>,
    range: [f64; 2],
    grid: Vec<f64>,
    band: Vec<Prediction>,
    /// The median size of its values.
    size: f64,
    /// For each step of the grid, once that has been asked, whether it has no pole and no gap.
    is_smooth: Vec<OnceLock<bool>>,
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
        let read = |row: usize| {
            let mut point = vec![0.0; self.variables];
            columns
                .iter()
                .zip(cloud.source.read_row(row, columns.len()))
                .for_each(|(&k, x)| point[k] = x);
            let by = self.by().map(|by| (point[by], columns.partition_point(|&k| k < by)));
            let formula = by.map_or(Ok(self), |(value, place)| self.of_group(value, row, place))?;
            Ok((formula, std::mem::take(&mut point[column]), point))
        };
        let rows = (0..cloud.count).map(read).collect::<Result<Vec<_>, Error>>()?;
        let key = |&row: &usize| rows[row].2.iter().chain(errors.get(row)).map(|x| x.to_bits());
        let mut order = Vec::from_iter(0..cloud.count);
        sorting::sort_by(&mut order, |a, b| key(a).cmp(key(b)));
        let solved = |alike: &[usize]| {
            let (formula, _, point) = &rows[alike[0]];
            let section =
                Section::new(formula, Line { point, column }, errors.get(alike[0]).copied());
            parallel::map(alike, |&row| (row, section.solved(rows[row].1)))
        };
        let mut all = parallel::flat_map(order.chunk_by(|a, b| key(a).eq(key(b))), solved);
        sorting::sort_by_key(&mut all, |(row, _)| *row);
        Ok(all.into_iter().map(|(_, solution)| solution).collect())
    }
}

impl<'a> Section<'a> {
    fn new(formula: &'a Formula, line: Line<'a>, error: Option<f64>) -> Self {
        let range = formula.ranges[formula.columns().partition_point(|&k| k < line.column)];
        let grid = line.grid(&formula.sum, range);
        let is_smooth = vec![OnceLock::new(); grid.len()];
        let mut section =
            Self { formula, line, error, range, grid, band: Vec::new(), size: 0.0, is_smooth };
        section.band = section.at(&section.grid);
        let sizes = section.band.iter().map(|p| p.value().abs()).filter(|size| size.is_finite());
        section.size = quantile(sizes.chain([0.0]), 0.5);
        section
    }

    fn solved(&self, measured: f64) -> Solution {
        let (Self { grid, band, .. }, [low, high]) = (self, self.range);
        let [first, last] = [low, high].map(|end| grid.partition_point(|&x| x < end));
        let steps = grid.len() - 1;
        let may_cross = |&j: &usize| {
            let [a, b] = [j, j + 1].map(|j| band[j].value() - measured);
            a == 0.0
                || b != 0.0 && (a * b.signum()).partial_cmp(&0.0).is_none_or(|order| order.is_lt())
        };
        let mut inside = (first..last.min(steps)).filter(may_cross);
        let mut found = inside.by_ref().find_map(|j| self.root(j, measured));
        let is_root =
            |&j: &usize| *self.is_smooth[j].get_or_init(|| self.root(j, measured).is_some());
        let mut count = usize::from(found.is_some()) + inside.filter(is_root).count();
        if found.is_none() {
            let sides = [(0..first.min(steps)).rfind(may_cross), (last..steps).find(may_cross)];
            let roots = Vec::from_iter(sides.into_iter().filter_map(|j| self.root(j?, measured)));
            let distance = |x: &f64| (low - x).max(x - high);
            count = roots.len();
            found = roots.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        }
        match found {
            None => Solution { value: f64::NAN, interval: [f64::NAN; 2], count, is_outside: false },
            Some(value) => {
                let (interval, is_outside) =
                    (self.interval(value, measured), !(low..=high).contains(&value));
                Solution { value, interval, count, is_outside }
            }
        }
    }

    /// The solution in step `j` of the grid, unless the sign changes at a pole or at the edge of the domain.
    fn root(&self, j: usize, measured: f64) -> Option<f64> {
        let f = |x: f64| self.line.value(&self.formula.sum, x) - measured;
        let [a, b] = [j, j + 1].map(|j| (self.grid[j], self.band[j].value() - measured));
        if a.1 == 0.0 {
            return Some(a.0);
        }
        let x = (!a.1.is_nan() && !b.1.is_nan()).then(|| root(a, b, f))?;
        // Beside a pole one end is huge, and so it cannot be the measure of what is near 0.
        let [small, large] = [f64::min, f64::max].map(|end| end(a.1.abs(), b.1.abs()));
        let rounding = 8.0 * f64::EPSILON * measured.abs();
        (f(x).abs() <= 1e-3 * large.min(small.max(self.size)) + rounding).then_some(x)
    }

    /// The stretch around a `value` where the band holds the measured one.
    fn interval(&self, value: f64, measured: f64) -> [f64; 2] {
        let Self { grid, band, .. } = self;
        let margin = |p: Prediction| {
            let [below, above] = [measured - p.interval()[0], p.interval()[1] - measured];
            if below < above { below } else { above }
        };
        let is_out =
            |&j: &usize| margin(band[j]).partial_cmp(&0.0).is_none_or(|order| order.is_lt());
        let f = |x: f64| margin(self.at(&[x])[0]);
        let edge = |inside: f64, j: usize| root((inside, f(inside)), (grid[j], margin(band[j])), f);
        let after = grid.partition_point(|&x| x <= value);
        let below = (0..after)
            .rfind(is_out)
            .map(|j| edge(grid.get(j + 1).map_or(value, |x| x.min(value)), j));
        let above =
            (after..grid.len()).find(is_out).map(|j| edge(grid[j.max(1) - 1].max(value), j));
        [below.unwrap_or(f64::NEG_INFINITY).min(value), above.unwrap_or(f64::INFINITY).max(value)]
    }

    fn at(&self, xs: &[f64]) -> Vec<Prediction> {
        let errors = self.error.map_or(Vec::new(), |error| vec![error; xs.len()]);
        self.formula.predict_at(&self.line.columns(xs), &errors, xs.len())
    }
}
