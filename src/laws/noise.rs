//! The likelihood of the target, given a formula's values.
//!
//! Errors are normal, in y itself or in its logarithm, and never finer than the rounding of y.
//! Up to a quarter of the rows may be outliers, which may lie as far off as the target is wide,
//! and beyond that in any decade alike.
//!
//! Equations have a model of their own, in `discover`: their noise is in all columns. Its soft
//! outliers would also be too slow here, where a search weighs some 10⁵ candidates.

use std::f64::consts::{PI, TAU};

use crate::laws::sample::{Rounding, Spread, quantile, resolution, rms};

/// The nats that it takes to say that there are outliers, and that the noise is relative.
const HAS_OUTLIERS: f64 = 5.0;
pub(crate) const IS_RELATIVE: f64 = 2.5;
/// Rows are set aside only where so many are left over the constants.
const SPARE_ROWS: usize = 8;
/// The relative noise that arithmetic alone makes.
const FINEST: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scale {
    Absolute,
    Relative,
}

/// A column that holds what the caller knows of each row's noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ErrorColumn {
    Sigma(usize),
    Weight(usize),
}

impl ErrorColumn {
    pub fn number(self) -> usize {
        let (Self::Sigma(k) | Self::Weight(k)) = self;
        k
    }

    /// The standard deviation that an entry stands for, up to one factor.
    pub fn unit(self, entry: f64) -> f64 {
        if let Self::Weight(_) = self { 1.0 / entry.sqrt() } else { entry }
    }
}

/// What the caller knows of each row's noise.
pub(crate) enum Errors {
    Unknown,
    /// The standard deviations.
    Known(Vec<f64>),
    /// The same, up to one factor.
    Proportional(Vec<f64>),
}

#[derive(Clone)]
pub(crate) struct Target {
    pub values: Vec<f64>,
    /// The absolute noise of each row, over the level.
    pub units: Vec<f64>,
    /// Relative noise is in proportion to |y| and this, so that it has room for zeros and signs.
    pub knee: f64,
    pub rounding: Rounding,
    pub scales: Vec<Scale>,
    pub is_known: bool,
    /// Whether rows may be outliers.
    pub is_robust: bool,
    /// On each scale: the least level of noise, the spread, and the mean of ln(noise / level).
    pub least: [f64; 2],
    pub spread: [f64; 2],
    pub ln_unit: [f64; 2],
}

/// The noise that some errors show.
#[derive(Clone)]
pub(crate) struct Weighed {
    pub level: f64,
    /// −ln of the likelihood.
    pub loss: f64,
    pub outliers: Vec<usize>,
    /// The error beyond which a row is an outlier.
    pub fence: f64,
    /// Whether the errors are no more than rounding.
    pub is_finest: bool,
}

impl Target {
    pub fn new(values: Vec<f64>, errors: Errors) -> Self {
        let mut sorted = values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let (step, rounding) = (resolution(&sorted), Rounding::of(&sorted));
        let smallest = values.iter().map(|y| y.abs()).filter(|&y| y > 0.0).reduce(f64::min);
        let share = if values.contains(&0.0) { 1.0 } else { 1e-3 };
        let knee = (5.0 * step).max(share * smallest.unwrap_or(1.0)).max(f64::MIN_POSITIVE);
        let is_known = matches!(errors, Errors::Known(_));
        let (units, scales) = match errors {
            Errors::Unknown => (vec![1.0; values.len()], vec![Scale::Absolute, Scale::Relative]),
            Errors::Known(units) | Errors::Proportional(units) => (units, vec![Scale::Absolute]),
        };
        let [least, spread, ln_unit] = [[0.0; 2]; 3];
        let is_robust = true;
        let mut target = Self {
            values,
            units,
            knee,
            rounding,
            scales,
            is_known,
            is_robust,
            least,
            spread,
            ln_unit,
        };
        for scale in [Scale::Absolute, Scale::Relative] {
            target.measure(scale, step, Spread::of(&sorted).median);
        }
        if is_known {
            target.least[0] = 1.0;
        }
        target
    }

    fn measure(&mut self, scale: Scale, step: f64, median: f64) {
        let (rows, s) = (0..self.values.len(), scale as usize);
        let ln_units = rows.clone().map(|i| self.unit(scale, i).ln());
        self.ln_unit[s] = ln_units.sum::<f64>() / rows.len() as f64;
        let sizes = Vec::from_iter(rows.clone().map(|i| self.values[i] / self.unit(scale, i)));
        let size = quantile(sizes.iter().map(|size| size.abs()), 0.9).max(1e-3 * rms(&sizes));
        let coarse = step / 12f64.sqrt() / self.ln_unit[s].exp();
        self.least[s] = coarse.max(size * self.rounding.relative.max(FINEST)).max(1e-300);
        let mut errors = Vec::from_iter(rows.map(|i| self.error(scale, i, median)));
        errors.sort_unstable_by(f64::total_cmp);
        self.spread[s] = Spread::of(&errors).spread.max(self.least[s]);
    }

    pub fn with_rows(&self, values: Vec<f64>, units: Vec<f64>) -> Self {
        let (rows, scales) = (0..values.len(), self.scales.clone());
        let mut part = Self { values, units, scales, ..*self };
        for scale in [Scale::Absolute, Scale::Relative] {
            let total: f64 = rows.clone().map(|i| part.unit(scale, i).ln()).sum();
            part.ln_unit[scale as usize] = total / rows.len().max(1) as f64;
        }
        part
    }

    /// The noise at a row, over its level.
    pub fn unit(&self, scale: Scale, row: usize) -> f64 {
        self.unit_at(scale, row, self.values[row])
    }

    /// The same, if the value there is `f`.
    pub fn unit_at(&self, scale: Scale, row: usize, f: f64) -> f64 {
        if scale == Scale::Absolute { self.units[row] } else { f.abs() + self.knee }
    }

    fn error(&self, scale: Scale, row: usize, f: f64) -> f64 {
        match scale {
            Scale::Absolute => (self.values[row] - f) / self.units[row],
            Scale::Relative => relative_error(self.values[row], f, self.knee),
        }
    }

    /// The errors of these values. Where one is not finite, the error is that of a wild row.
    pub fn errors(&self, scale: Scale, values: &[f64]) -> Vec<f64> {
        let most = 30.0 * self.spread[scale as usize];
        let error =
            |(i, &f): (usize, &f64)| Some(self.error(scale, i, f)).filter(|e| e.is_finite());
        values.iter().enumerate().map(|row| error(row).unwrap_or(most)).collect()
    }

    /// The likelier of two accounts of these errors: without outliers, and with them.
    pub fn weigh(&self, scale: Scale, errors: &[f64], constants: usize) -> Weighed {
        let plain = self.weigh_within(scale, errors, constants, f64::INFINITY);
        let count = errors.len();
        if !self.is_robust || count < constants + SPARE_ROWS {
            return plain;
        }
        let sizes = || errors.iter().map(|error| error.abs());
        let quartile = quantile(sizes(), 0.76);
        let mut level = (quartile / 1.17).max(self.least[scale as usize]);
        if sizes().all(|size| size < 4.0 * level) {
            return plain;
        }
        let (mut best, mut share) = (plain, 0.05);
        for _ in 0..3 {
            let width = (self.spread[scale as usize] / level).max(5.0);
            let fence = level * (2.0 * (1.25 * width * (1.0 - share) / share).ln()).sqrt();
            let trial = self.weigh_within(scale, errors, constants, fence.max(quartile));
            (level, share) = (trial.level, trial.outliers.len().max(1) as f64 / count as f64);
            if trial.loss < best.loss {
                best = trial;
            }
        }
        best
    }

    fn weigh_within(&self, scale: Scale, errors: &[f64], constants: usize, fence: f64) -> Weighed {
        let (s, count) = (scale as usize, errors.len() as f64);
        let outliers = Vec::from_iter((0..errors.len()).filter(|&i| errors[i].abs() > fence));
        let (least, kept) = (self.least[s], count - outliers.len() as f64);
        let inliers = errors.iter().filter(|error| error.abs() <= fence);
        let squares: f64 = inliers.map(|error| (error / self.spread[s]).powi(2)).sum();
        let own = self.spread[s] * (squares / (kept - constants as f64).max(1.0)).sqrt();
        let level = own.max(least);
        let mut loss = kept * (level.ln() + TAU.ln() / 2.0) + count * self.ln_unit[s];
        loss += squares * (self.spread[s] / level).powi(2) / 2.0;
        if !outliers.is_empty() {
            let (width, far) = (self.spread[s].max(5.0 * level), count - kept);
            let rarity =
                |&i: &usize| (1.5 * PI * width).ln() + 1.2 * (errors[i] / width).hypot(1.0).ln();
            loss += outliers.iter().map(rarity).sum::<f64>() + HAS_OUTLIERS;
            loss += far * (count / far).ln() + kept * (count / kept).ln();
        }
        loss += if scale == Scale::Relative { IS_RELATIVE } else { 0.0 };
        Weighed { level, loss, outliers, fence, is_finest: own < 1.3 * least && !self.is_known }
    }
}

/// The difference in sign(y)·ln(1 + |y| / knee), which is ln(y / f) away from zero.
pub(crate) fn relative_error(y: f64, f: f64, knee: f64) -> f64 {
    let (above, below) = (y.abs() + knee, f.abs() + knee);
    match (y < 0.0) == (f < 0.0) {
        true => (above / below).ln() * if y < 0.0 { -1.0 } else { 1.0 },
        false => ((above / knee).ln() + (below / knee).ln()).copysign(y - f),
    }
}

/// The 97.5% quantile of Student's t, or of the normal law. From five degrees of freedom on it is
/// Fisher's series (Abramowitz and Stegun, 26.7.5), which is right to 3 in 10,000 there.
pub(crate) fn student(freedom: Option<usize>) -> f64 {
    const FEW: [f64; 4] = [12.706_205, 4.302_653, 3.182_446, 2.776_445];
    const SERIES: [f64; 5] = [1.959_964, 2.372_271, 2.822_499, 2.555_850, 1.589_534];
    match freedom {
        Some(few @ 1..=4) => FEW[few - 1],
        _ => SERIES.iter().rfold(0.0, |sum, c| c + freedom.map_or(0.0, |n| sum / n as f64)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn quantiles_are_those_of_the_printed_tables() {
        for (freedom, expected) in
            [(Some(5), 2.5706), (Some(12), 2.1788), (Some(60), 2.0003), (None, 1.96)]
        {
            assert!((super::student(freedom) - expected).abs() < 4e-4);
        }
    }
}
