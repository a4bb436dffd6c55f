//! Combinations that vanish to rounding, without the entries that are themselves only rounding.

use super::growing_qr::GrowingQr;
use super::{Pencil, Vanishing, Weights, norm, scale};

/// An entry may be dust if its column adds less than this share of the largest.
const SHARE: f64 = 1e-7;
/// A longer combination is not read by anyone, and is left as it is.
const LONGEST: usize = 64;
/// The random errors that show how far rounding moves each entry.
const PROBES: usize = 4;
/// A norm that moves less than this is still 1.
const UNMOVED: f64 = 1e-11;

impl Pencil {
    /// The combination `v` of a vanishing column, solved again without its dust, if it has any and
    /// then still vanishes to rounding. Dust cannot just be dropped, since the other entries make up for it.
    pub fn without_dust(&self, column: &Vanishing, v: &[f64]) -> Option<Vec<f64>> {
        let floor = column.blur.filter(|_| column.remainder == 0.0)?.floor;
        let (&last, lower) = v.split_last()?;
        let sizes =
            Vec::from_iter(lower.iter().zip(&self.lengths).map(|(c, length)| c.abs() * length));
        let least = SHARE * sizes.iter().copied().fold(0.0, f64::max);
        let count = |least: f64| sizes.iter().filter(|&&size| size > least).count();
        if count(least) > LONGEST || count(least) == count(0.0) {
            return None;
        }
        let errors = self.errors(lower.len(), floor);
        let kept = Vec::from_iter(
            (0..lower.len()).filter(|&j| sizes[j] > least || lower[j].abs() > errors[j]),
        );
        let mut shorter =
            (kept.len() <= LONGEST).then(|| self.on_support(lower, &kept, floor))??;
        let weighted = |v: &[f64]| norm(&self.weights.times(v, None));
        let change = Vec::from_iter(shorter.iter().zip(lower).map(|(new, old)| new - old));
        let length = match self.weights {
            Weights::Diagonal(_) => {
                (1.0 + weighted(&shorter).powi(2) - weighted(lower).powi(2)).sqrt()
            }
            Weights::Dense(_) => (weighted(&change) < UNMOVED).then_some(1.0)?,
        };
        shorter.push(last);
        scale(&mut shorter, 1.0 / length);
        length.is_normal().then_some(shorter)
    }

    /// How far errors of `floor` in the values may move each of the first entries of a combination.
    fn errors(&self, size: usize, floor: f64) -> Vec<f64> {
        let mut errors = vec![0f64; size];
        for probe in 1..=PROBES {
            let mut moved =
                Vec::from_iter((1..=size).map(|i| floor * ((probe * i * i) as f64).sin()));
            self.qr.r().solve(&mut moved);
            errors.iter_mut().zip(moved).for_each(|(error, x)| *error = error.max(x.abs()));
        }
        errors
    }

    /// The combination of the `kept` columns that is nearest to `v`, if it is within `floor`.
    fn on_support(&self, v: &[f64], kept: &[usize], floor: f64) -> Option<Vec<f64>> {
        let (r, mut qr) = (self.qr.r(), GrowingQr::default());
        let mut dust = v.to_vec();
        for &j in kept {
            let mut column = r.column(j).to_vec();
            column.resize(v.len(), 0.0);
            qr.push(&qr.rotate_from(0, column));
            dust[j] = 0.0;
        }
        r.multiply(&mut dust);
        let mut rotated = qr.rotate_from(0, dust);
        let (change, rest) = rotated.split_at_mut(kept.len());
        qr.r().solve(change);
        let mut shorter = vec![0.0; v.len()];
        kept.iter().zip(&*change).for_each(|(&j, change)| shorter[j] = v[j] + change);
        (norm(rest) <= floor).then_some(shorter)
    }
}
