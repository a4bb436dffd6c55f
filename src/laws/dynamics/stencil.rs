//! Integrals, slopes and differences on uneven times, from the polynomial through nearby samples.

use std::ops::Range;

use crate::laws::numeric::Strip;
use crate::linalg::{length, scale};

/// The samples that a rule uses, where a run has so many.
pub(super) const WIDE: usize = 8;
/// Between samples that cluster, a polynomial swings. A rule whose weights are so many times
/// those of the simplest one gives way to a narrower.
const SWING: f64 = 6.0;

/// The integral from sample `i` to the next, by at most `count` samples of a `piece`.
pub(super) fn integral(times: &[f64], piece: &Range<usize>, i: usize, count: usize) -> Strip {
    let step = times[i + 1] - times[i];
    let area = |c: &[f64]| c.iter().zip(1..).map(|(c, e)| c / f64::from(e)).sum::<f64>();
    let mut rule =
        steady(count, |count| weights(times, around(piece, i + 1, count), i, step, area));
    scale(&mut rule.weights, step);
    rule
}

/// The derivative at sample `i`.
pub(super) fn slope(times: &[f64], piece: &Range<usize>, i: usize) -> Strip {
    let near = around(piece, i, 3);
    let step = (times[near.end - 1] - times[near.start]) / 2.0;
    let mut rule =
        steady(WIDE + 1, |count| weights(times, around(piece, i, count), i, step, |c| c[1]));
    scale(&mut rule.weights, 1.0 / step);
    rule
}

/// The divided difference of these samples, with length 1. It leaves their noise, and little else.
pub(super) fn difference(times: &[f64], samples: Range<usize>) -> Strip {
    let span = times[samples.end - 1] - times[samples.start];
    let weight = |j: usize| {
        samples.clone().filter(|&m| m != j).map(|m| span / (times[j] - times[m])).product()
    };
    let mut weights = Vec::from_iter(samples.clone().map(weight));
    let size = length(&weights);
    scale(&mut weights, 1.0 / size);
    Strip { start: samples.start, weights }
}

/// At most `count` samples of a piece around `middle`.
pub(super) fn around(piece: &Range<usize>, middle: usize, count: usize) -> Range<usize> {
    let count = count.min(piece.len());
    let start = middle.saturating_sub(count / 2).clamp(piece.start, piece.end - count);
    start..start + count
}

fn steady(count: usize, rule: impl Fn(usize) -> Strip) -> Strip {
    let own = rule(count);
    let is_steady = own.weights.iter().map(|w| w.abs()).sum::<f64>() <= SWING;
    if is_steady || count < 4 { own } else { steady(count - 2, rule) }
}

/// What `measure` makes of each Lagrange polynomial, in powers of (t − tᵢ)/`step`.
fn weights(
    times: &[f64],
    samples: Range<usize>,
    i: usize,
    step: f64,
    measure: impl Fn(&[f64]) -> f64,
) -> Strip {
    let nodes = Vec::from_iter(times[samples.clone()].iter().map(|t| (t - times[i]) / step));
    let weight = |(j, own): (usize, &f64)| {
        let mut c = vec![0.0; nodes.len()];
        c[0] = 1.0;
        for other in nodes[..j].iter().chain(&nodes[j + 1..]) {
            for e in (0..c.len()).rev() {
                c[e] = (if e > 0 { c[e - 1] } else { 0.0 } - other * c[e]) / (own - other);
            }
        }
        measure(&c)
    };
    Strip { start: samples.start, weights: nodes.iter().enumerate().map(weight).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_for_a_cubic_on_uneven_times() {
        let times = Vec::from_iter((0..14).map(f64::from).map(|i| i + 0.2 * (3.0 * i).sin()));
        let cubes = Vec::from_iter(times.iter().map(|t| t.powi(3)));
        for i in 1..13 {
            let area = (times[i + 1].powi(4) - times[i].powi(4)) / 4.0;
            assert!((integral(&times, &(0..14), i, WIDE).apply(&cubes) - area).abs() < 1e-8);
            assert!(
                (slope(&times, &(0..14), i).apply(&cubes) - 3.0 * times[i].powi(2)).abs() < 1e-8
            );
        }
        assert!(difference(&times, 2..7).apply(&cubes).abs() < 1e-10);
    }
}
