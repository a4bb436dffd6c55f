//! A wave in a formula's errors, from their periodogram.

use crate::Function;
use crate::laws::budget::formula::{CYCLES, FAST_CYCLES};
use crate::laws::expression::{Call, Factor, ONE, Product, Sum};
use crate::laws::fit::{Candidate, Fit, Table};
use crate::laws::numeric::periodogram;
use crate::linalg::dot;

/// The rows that are listened to for a slow wave, and the nats that a wave must gain on them.
const ROWS: usize = 256;
const AUDIBLE: f64 = 7.0;

/// What is left of a formula's weighted errors, and what turns a change of its values into one of those.
pub(super) struct Errors<'a> {
    pub table: &'a Table,
    pub rest: &'a [f64],
    pub factors: &'a [f64],
}

/// A formula with a wave of up to the most cycles that a column's values can show. The rows are
/// mixed, so a few mostly show a wave of far more cycles.
pub(in crate::laws::formula) fn fast_wave(
    table: &Table,
    column: usize,
    parent: &Candidate,
) -> Option<Sum> {
    let (mut fit, one) = (Fit::of(table, parent), Product::new(ONE, []));
    let errors = Errors { table, rest: &fit.linear(false).rest, factors: &fit.factors() };
    errors.with_wave(&parent.sum, &[column], &[(&one, &vec![1.0; table.rows])], FAST_CYCLES)
}

impl Errors<'_> {
    /// The formula with its loudest wave in one of the `columns`, as large as one of the `stems`.
    /// Those are terms with what they do to the formula.
    pub fn with_wave(
        &self,
        whole: &Sum,
        columns: &[usize],
        stems: &[(&Product, &[f64])],
        cycles: usize,
    ) -> Option<Sum> {
        let table = self.table;
        if table.window.is_some() || !table.allows(Function::Wave) {
            return None;
        }
        let errors = &self.rest[..if cycles > CYCLES { table.rows } else { table.rows.min(ROWS) }];
        let signal = |(_, pull): &(&Product, &[f64])| {
            let pull = Vec::from_iter(
                pull.iter().zip(self.factors).take(errors.len()).map(|(a, b)| a * b),
            );
            let unit = (errors.len() as f64 / dot(&pull, &pull) / dot(errors, errors)).sqrt();
            Vec::from_iter(pull.iter().zip(errors).map(|(pull, error)| pull * error * unit))
        };
        let signals = Vec::from_iter(stems.iter().take(3).map(signal));
        let peaks = columns.iter().map(|&k| (k, peak(table, k, &signals, cycles)));
        let (k, (gain, rate, stem)) = peaks.max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        let angle = Product::free(rate, [table.near_zero(k)]);
        let wave = |call: Call| {
            Product::free(1e-30, stems[stem].0.with([Factor::call(call, angle.clone())]).factors)
        };
        // The highest of many peaks is higher by chance.
        let chance = (cycles.min(table.inputs[k].levels / 2) as f64 / CYCLES as f64).ln().max(0.0);
        (gain > AUDIBLE + chance).then(|| whole.plus(wave(Call::Sin)).plus(wave(Call::Cos)))
    }
}

/// The height, the rate and the signal of the highest peak.
fn peak(table: &Table, k: usize, signals: &[Vec<f64>], cycles: usize) -> (f64, f64, usize) {
    let (input, mut best) = (&table.inputs[k], (0.0, 0.0, 0));
    let cycles = cycles.min(input.levels / 2);
    periodogram(&table.columns[k], input.range, signals, cycles, |rate, number, height| {
        if height > best.0 {
            best = (height, rate, number);
        }
    });
    best
}
