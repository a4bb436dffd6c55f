//! What the rows of a table show before any law: where its columns lie, and how they were rounded.

use crate::linalg::length;
pub(crate) use crate::points::spread_rows;
use crate::sorting;

/// A column this many spreads from zero, such as a time stamp, is counted from a round value.
/// Its square would otherwise lose ten digits.
const REMOTE: f64 = 1e5;
/// The distance between the 10% and 90% quantiles of a standard normal variable.
const DECILE_RANGE: f64 = 2.563;

/// Where a column lies, taken so that wild values do not move it.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub median: f64,
    /// The standard deviation. 0 for a constant.
    pub spread: f64,
    /// What its values are best counted from.
    pub origin: f64,
}

impl Spread {
    pub fn of(sorted: &[f64]) -> Self {
        let at = |share: f64| sorted[(share * (sorted.len() - 1) as f64).round() as usize];
        let (median, width) = (at(0.5), at(1.0) - at(0.0));
        let spread = match (at(0.9) - at(0.1)) / DECILE_RANGE {
            _ if width <= 4.0 * f64::EPSILON * median.abs() => 0.0,
            0.0 => width / (sorted.len() as f64).sqrt(),
            spread => spread,
        };
        let remote = spread > 0.0 && median.abs() > REMOTE * spread;
        Self { median, spread, origin: if remote { round_value(median, spread) } else { 0.0 } }
    }
}

/// The rows of [`spread_rows`] in a mixed order, so that the first few are a fair selection.
pub(crate) fn mixed_rows(count: usize, most: usize) -> Vec<usize> {
    let mut rows = Vec::from_iter(spread_rows(count, most));
    sorting::sort_by_key(&mut rows, |&row| scramble(row as u64));
    rows
}

/// How the values of a column were written down.
#[derive(Clone, Copy)]
pub(crate) struct Rounding {
    /// The last decimal place, or 0.
    pub step: f64,
    /// The largest relative error, where they have many significant digits. Otherwise 0.
    pub relative: f64,
}

impl Rounding {
    pub fn of(sorted: &[f64]) -> Self {
        let some = || spread_rows(sorted.len(), 200).map(|i| sorted[i]);
        let digits =
            |x: f64| format!("{:e}", x.abs()).find('e').map_or(1, |end| end.max(2) as i32 - 1);
        // One value with all the digits of an `f64` settles it.
        let longer = |most: i32, x: f64| Some(most.max(digits(x))).filter(|&most| most < 16);
        let (step, most) = (decimal_step(sorted), some().try_fold(1, longer).unwrap_or(17));
        // An `f32` is written with its own few digits, or widened first, and then often cut to 15.
        let is_single = |x: f64| {
            (f64::from(x as f32) - x).abs() <= 1e-14 * x.abs()
                || format!("{:e}", x as f32).parse() == Ok(x)
        };
        let largest = some().fold(0.0, |most, x| x.abs().max(most));
        let relative = match most {
            // The step says more where the largest values end in it too.
            _ if step > largest * 10f64.powi(-most) => 0.0,
            7.. if some().all(is_single) => f64::from(f32::EPSILON),
            6..=15 => 5.0 * 10f64.powi(-most),
            _ => 0.0,
        };
        Self { step, relative }
    }
}

/// The step to which the values were rounded, or 0. Where no value repeats, nothing shows that
/// the last digit was rounded, and the values are trusted to one digit more.
pub(crate) fn resolution(sorted: &[f64]) -> f64 {
    let repeats = sorted.windows(2).any(|pair| pair[0] == pair[1]);
    (decimal_step(sorted) / if repeats { 1.0 } else { 10.0 }).max(lattice_step(sorted))
}

/// `value` without the digits that vary within `spread`.
pub(crate) fn round_value(value: f64, spread: f64) -> f64 {
    let digits = (value.abs().log10().floor() - spread.log10().floor()).clamp(0.0, 16.0);
    crate::polynomial::rounded(value, digits as usize + 1)
}

/// The largest power of ten that divides all values, or 0.
fn decimal_step(sorted: &[f64]) -> f64 {
    let largest = sorted.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let top = largest.log10().floor() as i32;
    let divides = |step: &f64| {
        sorted
            .iter()
            .map(|x| x / step)
            .all(|q| (q - q.round()).abs() <= 4.0 * f64::EPSILON * q.abs())
    };
    (top - 11..=top).rev().map(|power| 10f64.powi(power)).find(divides).unwrap_or(0.0)
}

/// The step between the levels of a column whose values mostly repeat, such as counts of a
/// sensor in some other unit. Otherwise 0.
fn lattice_step(sorted: &[f64]) -> f64 {
    let runs = Vec::from_iter(sorted.chunk_by(|a, b| a == b));
    let gaps = runs.windows(2).map(|pair| pair[1][0] - pair[0][0]);
    if 2 * runs.len() <= sorted.len() { quantile(gaps, 0.25) } else { 0.0 }
}

/// A fixed bijection that looks random.
pub(crate) fn scramble(i: u64) -> u64 {
    (0..3).fold(i.wrapping_add(1), |x, _| (x ^ (x >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

pub(crate) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let rank = ((share * values.len() as f64) as usize).min(values.len().saturating_sub(1));
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

pub(crate) fn rms(values: &[f64]) -> f64 {
    length(values) / (values.len().max(1) as f64).sqrt()
}

/// The median size of the values that are not zero, or 1.
pub(crate) fn typical_size(values: &[f64]) -> f64 {
    let size = quantile(values.iter().map(|x| x.abs()).filter(|x| x.is_normal()), 0.5);
    if size > 0.0 { size } else { 1.0 }
}

/// For each value, the share of the others that are smaller. Equal ones count half.
pub(crate) fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut before) = (vec![0.0; values.len()], 0.0);
    for run in order.chunk_by(|&a, &b| values[a] == values[b]) {
        run.iter()
            .for_each(|&i| ranks[i] = (before + run.len() as f64 / 2.0) / values.len() as f64);
        before += run.len() as f64;
    }
    ranks
}

/// The standard deviation.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    rms(&Vec::from_iter(values.iter().map(|x| x - mean)))
}
