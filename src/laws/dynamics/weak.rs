//! The weak form of a series.
//!
//! From one sample to the next, x changes by the integral of f. A window ψ sums some of these
//! equations, Σ ψᵢ (xᵢ₊₁ − xᵢ) = Σ ψᵢ ∫ f, which is −∫ ψ′x = ∫ ψ f by parts.

use std::ops::Range;

use super::noise::{Noise, differences};
use super::series::Series;
use super::stencil::{WIDE, integral, slope};
use crate::laws::expression::{Factor, ONE, Sum};
use crate::laws::numeric::{Banded, Strip};
use crate::laws::sample::{deviation, resolution, rms};
use crate::linalg::length;

/// The number of windows that is aimed at, and the most samples from one to the next.
const WINDOWS: usize = 256;
const STRIDE: usize = 4;
/// The standard deviations that a state may move in that time. Wider windows average its motion away.
const BLUR: f64 = 1.5;
/// A divisor dips where it is so many times smaller than at both neighbours.
const DIP: f64 = 4.0;

pub(super) struct Weak {
    /// The table's columns, and then a velocity for each state if the order is 2.
    pub columns: Vec<Vec<f64>>,
    /// For each of the table's columns.
    pub noises: Vec<Noise>,
    /// The noise of each sample of each of `columns`.
    pub deviations: Vec<Vec<f64>>,
    /// The states that have velocities, and the rule for those.
    pub moving: Vec<usize>,
    pub slopes: Vec<Strip>,
    /// For each window: the weights of x and of f, and the error of the latter.
    pub changes: Vec<Strip>,
    pub integrals: Vec<Strip>,
    pub errors: Vec<Strip>,
    /// The covariance that a random push of variance 1 in a unit of time gives them.
    pub drift: Banded,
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

        let motion = |&k: &usize| {
            let squares = series.step(k).powi(2) - 2.0 * rms(&noises[k].each).powi(2);
            squares.max(0.0).sqrt() / deviation(&series.columns[k])
        };
        let followed = (BLUR / states.iter().map(motion).fold(0.0, f64::max)) as usize;
        let stride = times.len().div_ceil(WINDOWS).min(STRIDE).min(followed.max(1));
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

    /// Whether a run passes a pole of this rate, which no rule could integrate. A pole within a
    /// divisor, as in a/(1 + b/x), is none of the rate.
    pub fn passes_pole(&self, rate: &Sum) -> bool {
        rate.terms.iter().flat_map(|term| &term.factors).any(|Factor { base, exponent }| {
            match exponent.value() < 0.0 {
                true => self.passes_zero(&Factor { base: base.clone(), exponent: ONE }.into()),
                false => base.inner().is_some_and(|sum| self.passes_pole(sum)),
            }
        })
    }

    /// Whether a divisor changes its sign at some sample, or dips there alone. One with a pole of
    /// its own does both at that pole, so only its least sample tells.
    fn passes_zero(&self, divisor: &Sum) -> bool {
        let values = divisor.values(&self.columns, self.columns[0].len());
        let least = values.iter().fold(f64::MAX, |least, d| least.min(d.abs()));
        let is_bounded = !self.passes_pole(divisor);
        let within = |rule: &Strip| &values[rule.start..][..rule.weights.len()];
        (self.integrals.iter().flat_map(|rule| within(rule).windows(3)))
            .filter(|d| is_bounded || d[1].abs() == least)
            .any(|d| d[0] * d[2] < 0.0 || DIP * d[1].abs() < d[0].abs().min(d[2].abs()))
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
