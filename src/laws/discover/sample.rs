//! The rows that discovery works on, column by column.

use std::sync::Arc;

use super::density::rarities;
use crate::laws::budget::discover::FITTED_ROWS;
use crate::laws::sample::{Rounding, Spread, resolution, rms, scramble, spread_rows};
use crate::linalg::{exponent, power_of_two};
use crate::points::Cloud;
use crate::{Error, sorting};

/// A column with at most so many values, most of them repeated, holds flags, counts or groups.
const FEW_LEVELS: usize = 10;

/// Distinct rows in a mixed order, so that the first few are a fair selection.
#[derive(Clone)]
pub(super) struct Sample {
    pub columns: Vec<Column>,
    pub rows: usize,
    /// Where the rows of the first, whole sample stand in the table.
    pub places: Arc<[usize]>,
}

/// One variable in the coordinate (x − origin) / unit, in which it has a size of about 1.
#[derive(Clone)]
pub(super) struct Column {
    pub origin: f64,
    pub unit: f64,
    pub values: Vec<f64>,
    pub median: f64,
    /// The standard deviation, taken so that wild values do not move it. 0 for a constant.
    pub spread: f64,
    /// Whether it has a density, and so can be a coordinate of a shape.
    pub is_continuous: bool,
    /// Where the values lie, apart from wild ones.
    pub range: [f64; 2],
    /// The step to which the values were rounded, or 0.
    pub resolution: f64,
    /// At each row, 1 / the density of its value if the column is unrelated to the others.
    pub rarities: Vec<f64>,
}

impl Sample {
    pub fn new(cloud: &Cloud<'_>) -> Result<Self, Error> {
        let (points, places): (Vec<_>, Vec<_>) = distinct_rows(cloud).into_iter().unzip();
        let column = |k: usize| Column::new(Vec::from_iter(points.iter().map(|point| point[k])));
        let columns = (0..cloud.extents.len()).map(column).collect::<Option<_>>();
        Ok(Self {
            columns: columns.ok_or(Error::Overflow { degree: 1 })?,
            rows: points.len(),
            places: places.into(),
        })
    }

    /// These rows, in the same coordinates.
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &[f64]| rows.iter().map(|&i| all[i]).collect();
        let column =
            |c: &Column| Column { values: pick(&c.values), rarities: pick(&c.rarities), ..*c };
        Self {
            columns: self.columns.iter().map(column).collect(),
            rows: rows.len(),
            places: self.places.clone(),
        }
    }

    /// Rows of the whole table in the same coordinates, without their rarities.
    pub fn read(&self, cloud: &Cloud<'_>, rows: std::ops::Range<usize>) -> Self {
        let column = |(k, c): (usize, &Column)| {
            let mut values = vec![0.0; rows.len()];
            cloud.source.read_column(rows.start, k, &mut values);
            values.iter_mut().for_each(|x| *x = (*x - c.origin) / c.unit);
            Column { values, rarities: Vec::new(), ..*c }
        };
        Self {
            columns: self.columns.iter().enumerate().map(column).collect(),
            rows: rows.len(),
            places: self.places.clone(),
        }
    }

    /// At most this many rows.
    pub fn head(&self, rows: usize) -> Self {
        self.select(&Vec::from_iter(0..rows.min(self.rows)))
    }

    /// The columns that are not constant.
    pub fn varying(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&k| self.columns[k].spread > 0.0).collect()
    }

    pub fn continuous(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&k| self.columns[k].is_continuous).collect()
    }

    /// The number of rows that differ in these columns.
    pub fn distinct(&self, columns: &[usize]) -> usize {
        let point =
            |i: usize| Vec::from_iter(columns.iter().map(|&k| self.columns[k].values[i].to_bits()));
        (0..self.rows).map(point).collect::<foldhash::HashSet<_>>().len()
    }
}

impl Column {
    /// The values as the caller has them.
    pub fn in_units(&self) -> Vec<f64> {
        self.values.iter().map(|x| self.origin + x * self.unit).collect()
    }

    /// The width within which row `i` was written down.
    pub fn cell(&self, i: usize) -> f64 {
        super::density::cell(self.values[i].abs() + self.spread, self.resolution)
    }

    /// `None` if the values differ by more than `f64` can hold.
    fn new(mut values: Vec<f64>) -> Option<Self> {
        let mut sorted = values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |share: f64| sorted[(share * (sorted.len() - 1) as f64).round() as usize];
        let (Spread { median, spread, origin }, width) = (Spread::of(&sorted), at(1.0) - at(0.0));
        let unit = power_of_two(exponent((median - origin).abs().max(spread)));
        let last_digits = Rounding::of(&sorted).relative * (median.abs() + spread);
        let resolution = resolution(&sorted).max(last_digits) / unit;
        let runs = Vec::from_iter(sorted.chunk_by(|a, b| a == b).map(<[f64]>::len));
        let has_few = runs.len() <= FEW_LEVELS && 2 * runs.len() < sorted.len();
        let is_continuous =
            spread > 0.0 && !has_few && runs.iter().all(|run| 2 * run <= sorted.len().max(4));
        let margin = 0.15 * (at(0.98) - at(0.02));
        let range = [at(0.02) - margin, at(0.98) + margin].map(|x| (x - origin) / unit);
        values.iter_mut().for_each(|x| *x = (*x - origin) / unit);
        (width.is_finite() && values.iter().all(|x| x.is_finite())).then(|| Self {
            rarities: rarities(&values, resolution),
            median: (median - origin) / unit,
            spread: spread / unit,
            origin,
            unit,
            values,
            is_continuous,
            range,
            resolution,
        })
    }

    /// Whether all values have one sign, so that they have logarithms and relative errors.
    pub fn has_one_sign(&self) -> bool {
        self.origin == 0.0 && self.values.iter().all(|x| x * self.median > 0.0)
    }

    /// The root mean square of the values.
    pub fn size(&self) -> f64 {
        rms(&self.values)
    }
}

/// Repeats say nothing new about a zero set.
fn distinct_rows(cloud: &Cloud<'_>) -> Vec<(Vec<f64>, usize)> {
    let (rows, n) = (spread_rows(cloud.count, FITTED_ROWS), cloud.extents.len());
    let mut points = Vec::from_iter(rows.map(|row| (cloud.source.read_row(row, n), row)));
    sorting::sort_by(&mut points, |a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup_by(|a, b| a.0 == b.0);
    // The order follows from the values, whatever the order of the rows and the columns.
    sorting::sort_by_key(&mut points, |(x, _)| {
        x.iter().fold(0u64, |key, x| key.wrapping_add(scramble((x + 0.0).to_bits())))
    });
    points
}
