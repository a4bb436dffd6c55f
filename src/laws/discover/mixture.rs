//! The level of the noise and the share of outliers, by maximum likelihood.
//!
//! A row is an outlier with chance π, and is then coded as if there were no law. Otherwise its
//! offset z is normal with standard deviation σ, and the law makes it `gain` · φ(z/σ)/σ times as
//! likely.

use crate::laws::sample::quantile;

/// A law holds for at least half of the rows.
const MOST_OUTLIERS: f64 = 0.5;
/// The level of offsets that are all zero.
const EXACT_LEVEL: f64 = 1e-40;
const ROOT_OF_TAU: f64 = 2.506_628_274_631;
/// Twice the lower quartile of normal offsets in size is 0.64 σ. This is a little less.
const NORMAL_CORE: f64 = 0.57;
const STEPS: usize = 20;

pub(super) struct Offsets<'a> {
    pub values: &'a [f64],
    pub gains: &'a [f64],
    /// The most that each row can become more likely, since it was rounded.
    pub ceilings: Option<&'a [f64]>,
    /// The number of coefficients that were fitted to the rows.
    pub fitted: usize,
}

#[derive(Clone)]
pub(super) struct Mixture {
    pub level: f64,
    /// π.
    pub share: f64,
    /// Each row's chance of being no outlier.
    pub inliers: Vec<f64>,
    /// The logarithm of the likelihood ratio, less the cost of π.
    pub saving: f64,
}

impl Offsets<'_> {
    /// The better of the models with and without outliers. A `given` level is not fitted.
    pub fn mixture(&self, given: Option<f64>, has_outliers: bool) -> Mixture {
        let count = self.values.len();
        let given = given.map(|level| level.max(EXACT_LEVEL));
        let inliers = vec![1.0; count];
        let level = given.unwrap_or_else(|| self.level(&inliers));
        let saving = (0..count).map(|i| self.saving(i, level)).sum();
        let clean = Mixture { level, share: 0.0, inliers, saving };
        if !has_outliers {
            return clean;
        }

        // The median of the half of the rows that must be inliers, past those that a fit can hit.
        let low = 0.25 + 0.75 * self.fitted as f64 / count as f64;
        let start = 2.0 * quantile(self.values.iter().map(|z| z.abs()), low);
        // With a core as wide as the whole, outliers help only if the likelihood rises from π = 0.
        let falls = || (0..count).map(|i| 1.0 / self.ratio(i, level)).sum::<f64>() < count as f64;
        if start > NORMAL_CORE * level && falls() {
            return clean;
        }
        let mut mixed =
            Mixture { level: given.unwrap_or(start.max(EXACT_LEVEL)), share: 0.1, ..clean.clone() };
        let price = 1.0 + (count as f64).ln() / 2.0;
        for _ in 0..STEPS {
            for (i, inlier) in mixed.inliers.iter_mut().enumerate() {
                let odds = (1.0 - mixed.share) * self.ratio(i, mixed.level);
                *inlier = odds / (odds + mixed.share);
            }
            let share = 1.0 - mixed.inliers.iter().sum::<f64>() / count as f64;
            let level = given.unwrap_or_else(|| self.level(&mixed.inliers));
            let change = (level / mixed.level).ln().hypot(share - mixed.share);
            (mixed.level, mixed.share) = (level, share.clamp(0.5 / count as f64, MOST_OUTLIERS));
            if change * (count as f64).sqrt() < 0.1 {
                break;
            }
        }
        let row = |i: usize| ((1.0 - mixed.share) * self.ratio(i, mixed.level) + mixed.share).ln();
        mixed.saving = (0..count).map(row).sum::<f64>() - price;
        let is_better = mixed.saving > clean.saving || clean.saving.is_nan();
        if is_better && mixed.share < MOST_OUTLIERS { mixed } else { clean }
    }

    fn level(&self, inliers: &[f64]) -> f64 {
        let counted = self.values.iter().zip(inliers).filter(|(_, w)| **w > 0.0);
        let squares: f64 = counted.map(|(z, w)| w * z * z).sum();
        let freedom = (inliers.iter().sum::<f64>() - self.fitted as f64).max(0.5);
        (squares / freedom).sqrt().max(EXACT_LEVEL)
    }

    fn ceiling(&self, i: usize) -> f64 {
        self.ceilings.map_or(1e200, |ceilings| ceilings[i])
    }

    /// The likelihood ratio of row `i` if its offset were zero.
    pub fn peak(&self, i: usize, level: f64) -> f64 {
        (self.gains[i] / (level * ROOT_OF_TAU)).min(self.ceiling(i))
    }

    fn ratio(&self, i: usize, level: f64) -> f64 {
        let density = (-0.5 * (self.values[i] / level).powi(2)).exp() / (level * ROOT_OF_TAU);
        (self.gains[i] * density).max(0.0).min(self.ceiling(i))
    }

    /// The logarithm of [`Self::ratio`], which does not underflow.
    fn saving(&self, i: usize, level: f64) -> f64 {
        let (peak, fall) =
            (self.gains[i] / (level * ROOT_OF_TAU), 0.5 * (self.values[i] / level).powi(2));
        match self.ceiling(i) {
            ceiling if peak > ceiling => (peak.ln() - fall).min(ceiling.ln()),
            _ => peak.ln() - fall,
        }
    }
}
