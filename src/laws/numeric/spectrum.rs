//! Periodograms on uneven points.

use std::f64::consts::TAU;

use crate::linalg::dot;
use crate::sorting;

/// The frequencies to each cycle over a range.
const FINENESS: usize = 4;

/// Shows `hear` each angular frequency from one cycle over the `range` of `x` up to so many `cycles`,
/// with the number of each of the `signals` and its power there.
pub(crate) fn periodogram(
    x: &[f64],
    range: [f64; 2],
    signals: &[Vec<f64>],
    cycles: usize,
    mut hear: impl FnMut(f64, usize, f64),
) {
    let step = TAU / FINENESS as f64 / (range[1] - range[0]);
    let turn = |x: &f64| (step * (x - range[0])).sin_cos();
    let (sines, cosines): (Vec<f64>, Vec<f64>) =
        x.iter().take(signals.first().map_or(0, Vec::len)).map(turn).unzip();
    let (mut s, mut c) = (sines.clone(), cosines.clone());
    for j in 2..FINENESS * cycles {
        for (((s, c), sine), cosine) in s.iter_mut().zip(&mut c).zip(&sines).zip(&cosines) {
            (*s, *c) = (*s * cosine + *c * sine, *c * cosine - *s * sine);
        }
        for (number, signal) in signals.iter().enumerate().filter(|_| j >= FINENESS) {
            hear(step * j as f64, number, dot(signal, &s).powi(2) + dot(signal, &c).powi(2));
        }
    }
}

/// The frequencies of the `count` highest peaks of what a line in `x` leaves of `y`, the highest first.
pub(crate) fn peaks(x: &[f64], y: &[f64], cycles: usize, count: usize) -> Vec<f64> {
    let range = [f64::min, f64::max].map(|end| x.iter().copied().reduce(end).unwrap_or(0.0));
    let (mut rest, mut powers) = (y.to_vec(), vec![(0.0, 0.0)]);
    super::Orthogonal::of([vec![1.0; x.len()], x.iter().map(|x| x - range[0]).collect()])
        .reduce(&mut rest);
    periodogram(x, range, &[rest], cycles, |rate, _, power| powers.push((rate, power)));
    let mut tops = Vec::from_iter(
        powers.windows(3).filter(|near| near[1].1 > near[0].1.max(near[2].1)).map(|near| near[1]),
    );
    sorting::sort_by(&mut tops, |a, b| b.1.total_cmp(&a.1));
    tops.into_iter().take(count).map(|(rate, _)| rate).collect()
}
