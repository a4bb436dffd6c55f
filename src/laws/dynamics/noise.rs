//! The noise of a column, from its high differences, in which a smooth signal leaves little.

use super::series::Series;
use super::stencil::{WIDE, around, difference};
use crate::laws::numeric::Strip;
use crate::laws::sample::{quantile, rms, spread_rows};
use crate::linalg::length;

/// The share of a column's size below which nothing is trusted. Simulated runs have smooth
/// errors of their own.
const FINEST: f64 = 1e-8;
/// The least size of a column at which the square of that noise is still a normal number.
pub(super) const SMALLEST: f64 = 1e-140;
/// The median size of a standard normal variable, and its RMS within ±3.
const MEDIAN_SIZE: f64 = 0.6745;
const TRIMMED_SIZE: f64 = 0.9866;
/// The shares of a column's size below which relative noise may turn absolute.
const KNEES: [f64; 5] = [1.0, 0.2, 0.03, 1e-3, 1e-5];
/// The nats that relative noise must gain. Neighbouring differences are much alike.
const IS_RELATIVE: f64 = 12.0;
/// A difference of so many standard deviations is a wild value, or motion too fast to follow.
const WILD: f64 = 5.0;
const MOST_DIFFERENCES: usize = 4096;

pub(super) struct Noise {
    /// The standard deviation, as a share of the value if it `is_relative`.
    pub level: f64,
    pub is_relative: bool,
    /// That of each sample.
    pub each: Vec<f64>,
}

/// Differences that cover the series, or an even selection of them.
pub(super) fn differences(series: &Series) -> Vec<Strip> {
    let mut stencils = Vec::from_iter(spread_rows(series.times.len(), MOST_DIFFERENCES).map(|i| {
        around(&series.pieces[series.pieces.partition_point(|piece| piece.end <= i)], i, WIDE + 1)
    }));
    stencils.dedup();
    stencils.into_iter().map(|samples| difference(&series.times, samples)).collect()
}

/// The RMS of a column's differences.
pub(super) fn roughness(differences: &[Strip], values: &[f64]) -> f64 {
    rms(&Vec::from_iter(differences.iter().map(|row| row.apply(values))))
}

impl Noise {
    /// The values were rounded to `step`.
    pub fn of(differences: &[Strip], values: &[f64], step: f64) -> Self {
        let size =
            quantile(values.iter().map(|x| x.abs()), 0.95).max(1e-3 * rms(values)).max(SMALLEST);
        let least = (FINEST * size).max(step / 12f64.sqrt());
        let seen = Vec::from_iter(differences.iter().map(|row| row.apply(values).abs()));
        let model = |knee: Option<f64>| {
            let units = Vec::from_iter(
                values.iter().map(|x| knee.map_or(1.0, |knee| x.hypot(knee * size))),
            );
            let scales =
                Vec::from_iter(differences.iter().map(|row| length(&row.scaled(&units).weights)));
            // A state that dies out has values far below any knee, and they say nothing of the level.
            let is_large =
                |&j: &usize| knee.is_none_or(|knee| knee > 0.1 || scales[j] > 1.5 * knee * size);
            let level = robust_level(&Vec::from_iter(
                (0..seen.len()).filter(is_large).map(|j| seen[j] / scales[j]),
            ));
            // The loss is that of Student's t with eight degrees of freedom.
            let loss = |(d, scale): (&f64, &f64)| {
                let deviation = (level * scale).max(least);
                deviation.ln() + 4.5 * ((d / deviation).powi(2) / 8.0).ln_1p()
            };
            let loss =
                seen.iter().zip(&scales).map(loss).sum::<f64>() + knee.map_or(0.0, |_| IS_RELATIVE);
            let each = units.iter().map(|unit| (level * unit).max(least)).collect();
            let is_relative = knee.is_some_and(|knee| knee < 1.0) && level * size > least;
            let typical = (level * quantile(units.into_iter(), 0.5)).max(least);
            (loss, Self { level: if is_relative { level } else { typical }, is_relative, each })
        };
        let best = |a: (f64, Self), b: (f64, Self)| if b.0 < a.0 { b } else { a };
        let (_, mut noise) =
            KNEES.into_iter().map(|knee| model(Some(knee))).fold(model(None), best);
        let usual = noise.each.clone();
        for (row, &d) in differences.iter().zip(&seen) {
            if d > WILD * length(&row.scaled(&usual).weights) {
                noise.each[row.start..row.end()].iter_mut().for_each(|own| *own = own.max(d));
            }
        }
        noise
    }
}

/// The standard deviation of normal values of these sizes, of which some are wild.
fn robust_level(sizes: &[f64]) -> f64 {
    let fence = 3.0 * quantile(sizes.iter().copied(), 0.5) / MEDIAN_SIZE;
    rms(&Vec::from_iter(sizes.iter().copied().filter(|&size| size <= fence))) / TRIMMED_SIZE
}
