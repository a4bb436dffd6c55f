//! The weak form, and the covariance of its residuals.
//!
//! From one sample to the next, x changes by the integral of f. A window ψ sums some of these
//! equations, Σ ψᵢ (xᵢ₊₁ − xᵢ) = Σ ψᵢ ∫ f, which is −∫ ψ′x = ∫ ψ f by parts. Its residual has three
//! sources: the noise of the samples, on the left and through the slopes of f on the right; the
//! error of the integration rule; and *drift*, a random push that stands for all that f lacks.

use std::ops::Range;

use super::noise::{Noise, differences};
use super::series::Series;
use super::stencil::{WIDE, integral, slope};
use crate::formula::expression::Sum;
use crate::linalg::{Banded, Strip, length};
use crate::sample::{resolution, rms};

/// The number of windows that is aimed at, and the most samples from one to the next.
const WINDOWS: usize = 256;
const STRIDE: usize = 4;
/// The error of a rule is taken as so many times its difference from a narrower one. It is not
/// random, so it does not average out.
const CAUTION: f64 = 3.0;
/// The nats that drift must gain to be assumed.
const HAS_DRIFT: f64 = 4.0;

pub(super) struct Weak {
    /// The table's columns, and then a velocity for each state if the order is 2.
    pub columns: Vec<Vec<f64>>,
    /// For each of the table's columns.
    pub noises: Vec<Noise>,
    /// The noise of each sample of each of `columns`.
    deviations: Vec<Vec<f64>>,
    /// The states that have velocities, and the rule for those.
    moving: Vec<usize>,
    slopes: Vec<Strip>,
    /// For each window: the weights of x and of f, and the error of the latter.
    pub changes: Vec<Strip>,
    pub integrals: Vec<Strip>,
    errors: Vec<Strip>,
    drift: Banded,
}

/// The windows of one rate, made independent and of variance 1.
pub(super) struct White {
    pub factor: Banded,
    pub target: Vec<f64>,
    /// The RMS of the residuals, in units of what was expected of them.
    pub level: f64,
    pub has_drift: bool,
}

impl Weak {
    pub fn new(series: &Series, states: &[usize], order: usize) -> Self {
        let (times, differences) = (&series.times, differences(series));
        let noise = |(k, values): (usize, &Vec<f64>)| {
            let mut sorted = values.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            Noise::of(
                &differences,
                values,
                if states.contains(&k) { resolution(&sorted) } else { 0.0 },
            )
        };
        let noises = Vec::from_iter(series.columns.iter().enumerate().map(noise));
        let (mut columns, mut deviations) =
            (series.columns.clone(), Vec::from_iter(noises.iter().map(|n| n.each.clone())));
        let moving = if order == 2 { states.to_vec() } else { Vec::new() };
        let slopes = Vec::from_iter(series.samples().map(|(i, piece)| slope(times, piece, i)));
        for &k in &moving {
            columns.push(slopes.iter().map(|rule| rule.apply(&series.columns[k])).collect());
            deviations.push(
                slopes.iter().map(|rule| length(&rule.scaled(&noises[k].each).weights)).collect(),
            );
        }

        let stride = times.len().div_ceil(WINDOWS).min(STRIDE);
        let windows = Vec::from_iter(series.pieces.iter().flat_map(|piece| windows(piece, stride)));
        let summed = |rule: &dyn Fn(usize, &Range<usize>) -> Strip| {
            let step = |(i, piece): (usize, &Range<usize>)| {
                if i + 1 < piece.end { rule(i, piece) } else { Strip::default() }
            };
            let steps = Vec::from_iter(series.samples().map(step));
            Vec::from_iter(windows.iter().map(|window| window.through(&steps)))
        };
        let error = |i: usize, piece: &Range<usize>| {
            let mut rule = integral(times, piece, i, WIDE);
            rule.add(-1.0, &integral(times, piece, i, rule.weights.len().saturating_sub(2).max(1)));
            rule
        };
        let push = |start: usize, _: &Range<usize>| Strip {
            start,
            weights: vec![(times[start + 1] - times[start]).sqrt()],
        };
        Self {
            changes: summed(&|start, _| Strip { start, weights: vec![-1.0, 1.0] }),
            integrals: summed(&|i, piece| integral(times, piece, i, WIDE)),
            errors: summed(&error),
            drift: Banded::gram(&summed(&push)),
            columns,
            noises,
            deviations,
            moving,
            slopes,
        }
    }

    /// The whitening for column `k`, as if this were its rate.
    pub fn whiten(&self, k: usize, rate: &Sum) -> White {
        let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
        let values = Vec::from_iter(
            rate.values(&self.columns, self.columns[k].len()).into_iter().map(finite),
        );
        let (slopes, bias) = self.responses(rate, &values);
        let sides = || self.changes.iter().zip(&self.integrals);
        let target =
            Vec::from_iter(sides().map(|(a, b)| a.apply(&self.columns[k]) + b.apply(&bias)));
        let residuals =
            Vec::from_iter(target.iter().zip(&self.integrals).map(|(y, b)| y - b.apply(&values)));

        let errors = Vec::from_iter(self.errors.iter().map(|rule| CAUTION * rule.apply(&values)));
        let nearby = |w: usize| rms(&errors[w.saturating_sub(1)..errors.len().min(w + 2)]).powi(2);
        let mut covariance = Banded::diagonal_of((0..errors.len()).map(nearby));
        for source in 0..self.noises.len() {
            covariance = covariance.plus(1.0, &Banded::gram(&self.effects(source, k, &slopes)));
        }

        let with = |drift: f64| {
            let factor = covariance.clone().plus(drift, &self.drift).cholesky();
            let level = rms(&factor.solve(residuals.clone()));
            let each = level.max(1.0).ln() + level.min(1.0).powi(2) / 2.0;
            let loss = residuals.len() as f64 * each + factor.diagonal().map(f64::ln).sum::<f64>();
            (
                loss + if drift > 0.0 { HAS_DRIFT } else { 0.0 },
                White { factor, target: target.clone(), level, has_drift: drift > 0.0 },
            )
        };
        let most = 2.0 * rms(&self.drift.clone().cholesky().solve(residuals.clone())).powi(2);
        let drifts = (0..30).map(|j| with(most / 3f64.powi(j)));
        drifts.fold(with(0.0), |best, other| if other.0 < best.0 { other } else { best }).1
    }

    /// The slopes of a rate over the width of the noise, by column, and what noise adds to its mean.
    fn responses(&self, rate: &Sum, values: &[f64]) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (rows, mut moved) = (values.len(), self.columns.clone());
        let (mut slopes, mut bias) = (vec![vec![0.0; rows]; moved.len()], vec![0.0; rows]);
        for j in rate.columns() {
            let [down, up] = [-1.0, 1.0].map(|sign| {
                moved[j] = self.columns[j]
                    .iter()
                    .zip(&self.deviations[j])
                    .map(|(x, d)| x + sign * d)
                    .collect();
                rate.values(&moved, rows)
            });
            moved[j].clone_from(&self.columns[j]);
            for i in (0..rows).filter(|&i| (up[i] - down[i]).is_finite()) {
                slopes[j][i] = (up[i] - down[i]) / 2.0 / self.deviations[j][i];
                bias[i] += (up[i] + down[i]) / 2.0 - values[i];
            }
        }
        (slopes, bias)
    }

    /// What the noise of each sample of a `source` does to the residuals for column `k`.
    fn effects(&self, source: usize, k: usize, slopes: &[Vec<f64>]) -> Vec<Strip> {
        let velocity = self.moving.iter().position(|&j| j == source).map(|j| self.noises.len() + j);
        let effect = |(change, integral): (&Strip, &Strip)| {
            let of = |j: usize| {
                let mut row = integral.scaled(&slopes[j]);
                row.add(-f64::from(j == k), change);
                row
            };
            let mut row = of(source);
            velocity.into_iter().for_each(|j| row.add(1.0, &of(j).through(&self.slopes)));
            row.scaled(&self.deviations[source])
        };
        self.changes.iter().zip(&self.integrals).map(effect).collect()
    }
}

/// Quadratic B-splines over the steps of a piece. They sum to 1, so its ends count in full.
fn windows(piece: &Range<usize>, stride: usize) -> Vec<Strip> {
    let (steps, spans) = (piece.len() - 1, (piece.len() - 1) / stride);
    if stride == 1 || spans < 3 {
        return (piece.start..piece.end - 1)
            .map(|start| Strip { start, weights: vec![1.0] })
            .collect();
    }
    let mut windows = vec![Strip::default(); spans + 2];
    for step in 0..steps {
        let place = (step as f64 + 0.5) * spans as f64 / steps as f64;
        let u = place.fract();
        let shares = [(1.0 - u).powi(2) / 2.0, 0.5 + u * (1.0 - u), u * u / 2.0];
        let own = Strip { start: piece.start + step, weights: vec![1.0] };
        windows[place as usize..]
            .iter_mut()
            .zip(shares)
            .for_each(|(window, share)| window.add(share, &own));
    }
    windows
}
