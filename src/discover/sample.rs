//! The rows that discovery works on, column by column.

use super::score::rarities;
use crate::Error;
use crate::linalg::{GOLDEN_RATIO, exponent, length, power_of_two};
use crate::points::Cloud;

/// Of more rows than this, an evenly spread selection is used.
const MOST_ROWS: usize = 50_000;
/// A column this many spreads from zero, such as a time stamp, is counted from a round value.
/// Its square would otherwise lose ten digits.
const REMOTE: f64 = 1e5;
/// The distance between the 10% and 90% quantiles of a standard normal variable.
const DECILE_RANGE: f64 = 2.563;

/// Distinct rows in a mixed order, so that the first few are a fair selection.
#[derive(Clone)]
pub(super) struct Sample {
    pub columns: Vec<Column>,
    pub rows: usize,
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
    /// Where the values lie, apart from wild ones.
    pub range: [f64; 2],
    /// The step to which the values were rounded, or 0.
    pub resolution: f64,
    /// At each row, 1 / the density of its value if the column is unrelated to the others.
    pub rarities: Vec<f64>,
}

impl Sample {
    pub fn new(cloud: &Cloud<'_>) -> Result<Self, Error> {
        let points = distinct_rows(cloud);
        let column = |k: usize| Column::new(Vec::from_iter(points.iter().map(|point| point[k])));
        let columns = (0..cloud.extents.len()).map(column).collect::<Option<_>>();
        Ok(Self { columns: columns.ok_or(Error::Overflow { degree: 1 })?, rows: points.len() })
    }

    /// These rows, in the same coordinates.
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &[f64]| rows.iter().map(|&i| all[i]).collect();
        let column =
            |c: &Column| Column { values: pick(&c.values), rarities: pick(&c.rarities), ..*c };
        Self { columns: self.columns.iter().map(column).collect(), rows: rows.len() }
    }

    /// Rows of the whole table in the same coordinates, without their rarities.
    pub fn read(&self, cloud: &Cloud<'_>, rows: std::ops::Range<usize>) -> Self {
        let column = |(k, c): (usize, &Column)| {
            let mut values = vec![0.0; rows.len()];
            cloud.source.read_column(rows.start, k, &mut values);
            values.iter_mut().for_each(|x| *x = (*x - c.origin) / c.unit);
            Column { values, rarities: Vec::new(), ..*c }
        };
        Self { columns: self.columns.iter().enumerate().map(column).collect(), rows: rows.len() }
    }

    /// At most this many rows.
    pub fn head(&self, rows: usize) -> Self {
        self.select(&Vec::from_iter(0..rows.min(self.rows)))
    }

    /// The columns that are not constant.
    pub fn varying(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&k| self.columns[k].spread > 0.0).collect()
    }
}

impl Column {
    /// `None` if the values differ by more than `f64` can hold.
    fn new(mut values: Vec<f64>) -> Option<Self> {
        let mut sorted = values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |share: f64| sorted[(share * (sorted.len() - 1) as f64).round() as usize];
        let (median, width) = (at(0.5), at(1.0) - at(0.0));
        let spread = match (at(0.9) - at(0.1)) / DECILE_RANGE {
            _ if width <= 4.0 * f64::EPSILON * median.abs() => 0.0,
            0.0 => width / (values.len() as f64).sqrt(),
            spread => spread,
        };
        let remote = spread > 0.0 && median.abs() > REMOTE * spread;
        let origin = if remote { round_value(median, spread) } else { 0.0 };
        let unit = power_of_two(exponent((median - origin).abs().max(spread)));
        let resolution = decimal_step(&sorted).max(lattice_step(&sorted)) / unit;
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

/// `value` without the digits that vary within `spread`.
pub(super) fn round_value(value: f64, spread: f64) -> f64 {
    let digits = (value.abs().log10().floor() - spread.log10().floor()).clamp(0.0, 16.0);
    crate::polynomial::rounded(value, digits as usize + 1)
}

/// The largest power of ten that divides all values, or 0. Where no value repeats, nothing shows
/// that the last digit was rounded, and the values are trusted to one digit more.
fn decimal_step(sorted: &[f64]) -> f64 {
    let largest = sorted.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let top = largest.log10().floor() as i32;
    let divides = |step: &f64| {
        sorted
            .iter()
            .map(|x| x / step)
            .all(|q| (q - q.round()).abs() <= 4.0 * f64::EPSILON * q.abs())
    };
    let step = (top - 11..=top).rev().map(|power| 10f64.powi(power)).find(divides).unwrap_or(0.0);
    if sorted.windows(2).any(|pair| pair[0] == pair[1]) { step } else { step / 10.0 }
}

/// The step between the levels of a column whose values mostly repeat, such as counts of a
/// sensor in some other unit. Otherwise 0.
fn lattice_step(sorted: &[f64]) -> f64 {
    let runs = Vec::from_iter(sorted.chunk_by(|a, b| a == b));
    let gaps = runs.windows(2).map(|pair| pair[1][0] - pair[0][0]);
    if 2 * runs.len() <= sorted.len() { quantile(gaps, 0.25) } else { 0.0 }
}

/// Repeats say nothing new about a zero set.
fn distinct_rows(cloud: &Cloud<'_>) -> Vec<Vec<f64>> {
    let (kept, n) = (cloud.count.min(MOST_ROWS), cloud.extents.len());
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

pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let rank = ((share * values.len() as f64) as usize).min(values.len().saturating_sub(1));
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

pub(super) fn rms(values: &[f64]) -> f64 {
    length(values) / (values.len().max(1) as f64).sqrt()
}
