//! A wave in a formula's errors, from their periodogram.

use std::f64::consts::TAU;

use crate::formula::Function;
use crate::formula::expression::{Call, Factor, Product, Sum};
use crate::formula::linear::Linear;
use crate::formula::table::Table;
use crate::linalg::dot;

const MOST_CYCLES: usize = 100;
/// The frequencies to each cycle over a column's range.
const FINENESS: usize = 4;
/// The rows that are listened to, and the nats that a wave must gain on them.
const ROWS: usize = 256;
const AUDIBLE: f64 = 7.0;

/// The formula with its loudest wave in one of the `columns`, as large as one of the `stems`.
/// Those are terms with what they do to the formula.
pub(super) fn added(
    table: &Table,
    columns: &[usize],
    linear: &Linear,
    stems: &[(&Product, &[f64])],
    whole: &Sum,
) -> Option<Sum> {
    if table.is_rate() || !table.allows(Function::Wave) {
        return None;
    }
    let errors = &linear.rest[..table.rows.min(ROWS)];
    let signal = |(_, pull): &(&Product, &[f64])| {
        let pull = Vec::from_iter(pull.iter().zip(&linear.factors).take(ROWS).map(|(a, b)| a * b));
        let unit = (errors.len() as f64 / dot(&pull, &pull) / dot(errors, errors)).sqrt();
        Vec::from_iter(pull.iter().zip(errors).map(|(pull, error)| pull * error * unit))
    };
    let signals = Vec::from_iter(stems.iter().take(3).map(signal));
    let peaks = columns.iter().map(|&k| (k, peak(table, k, &signals)));
    let (k, (gain, rate, stem)) = peaks.max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
    let wave = |call: Call, size: f64| {
        let wave = Factor::call(call, Product::free(rate, [table.column(k)]));
        Product::free(size, stems[stem].0.with([wave]).factors)
    };
    (gain > AUDIBLE).then(|| whole.plus(wave(Call::Sin, 1e-30)).plus(wave(Call::Cos, 2e-30)))
}

/// The height, the rate and the signal of the highest peak.
fn peak(table: &Table, k: usize, signals: &[Vec<f64>]) -> (f64, f64, usize) {
    let (input, mut best) = (&table.inputs[k], (0.0, 0.0, 0));
    let step = TAU / FINENESS as f64 / (input.range[1] - input.range[0]);
    let turn = |x: &f64| (step * (x - input.range[0])).sin_cos();
    let (sines, cosines): (Vec<f64>, Vec<f64>) =
        table.columns[k].iter().take(ROWS).map(turn).unzip();
    let (mut s, mut c) = (sines.clone(), cosines.clone());
    for j in 2..FINENESS * MOST_CYCLES.min(input.levels / 2) {
        for (((s, c), sine), cosine) in s.iter_mut().zip(&mut c).zip(&sines).zip(&cosines) {
            (*s, *c) = (*s * cosine + *c * sine, *c * cosine - *s * sine);
        }
        for (number, signal) in signals.iter().enumerate().filter(|_| j >= FINENESS) {
            let height = dot(signal, &s).powi(2) + dot(signal, &c).powi(2);
            if height > best.0 {
                best = (height, step * j as f64, number);
            }
        }
    }
    best
}
