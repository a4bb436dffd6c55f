//! What the equations found so far have explained already.
//!
//! Each explains one column. A further one is coded along the zero set of the earlier ones, so
//! a multiple or a variation of those saves nothing.

use std::collections::BTreeMap;

use super::scored::Scored;
use crate::laws::discover::fit::Law;
use crate::laws::discover::noise::Noise;
use crate::laws::discover::sample::Sample;
use crate::laws::discover::space::{Jets, Space};

/// Zero sets that meet at a smaller angle than this are the same but for rounding.
const PARALLEL: f64 = 1e-6;

/// A gradient on the rows, by column.
pub(super) type Field = BTreeMap<usize, Vec<f64>>;

#[derive(Clone, Default)]
pub(in crate::laws::discover) struct Known(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    law: Law,
    column: usize,
    /// Whether the law has noise, and all of it in one column.
    is_response: bool,
    values: Vec<f64>,
    gradient: Field,
    /// The gradient while the columns explained before keep their equations.
    reduced: Field,
}

impl Known {
    pub fn push(&mut self, scored: &Scored, sample: &Sample) {
        let jets = scored.law.jets(sample);
        let gradient = field(&scored.law.space, &jets);
        let values =
            (0..sample.rows).map(|i| jets.excess(i) * scored.mixture.inliers[i].round()).collect();
        self.0.push(Entry {
            law: scored.law.clone(),
            column: scored.column,
            is_response: scored.law.noise().only_column().is_some() && !scored.is_exact(),
            values,
            reduced: self.reduce(gradient.clone()),
            gradient,
        });
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn explains(&self, column: usize) -> bool {
        self.0.iter().any(|entry| entry.column == column)
    }

    /// The explained columns whose equations hold `column`.
    pub fn explained_with(&self, column: usize) -> Vec<usize> {
        self.0.iter().filter(|e| e.reduced.contains_key(&column)).map(|e| e.column).collect()
    }

    /// `columns` without each one that holds all the noise of a law and follows from the rest of
    /// them. It adds nothing to those but that noise.
    pub fn without_responses(&self, mut columns: Vec<usize>) -> Vec<usize> {
        for entry in self.0.iter().filter(|e| e.is_response) {
            if columns.iter().all(|k| entry.gradient.contains_key(k)) {
                columns.retain(|&k| k != entry.column);
            }
        }
        columns
    }

    /// The laws that explain one of these columns.
    pub fn explaining(&self, columns: &[usize]) -> Vec<&Law> {
        self.0.iter().filter(|e| columns.contains(&e.column)).map(|e| &e.law).collect()
    }

    /// The derivatives by the free columns, when the explained ones follow their equations.
    pub(super) fn reduce(&self, mut gradient: Field) -> Field {
        for Entry { column, reduced, .. } in &self.0 {
            let Some(own) = gradient.remove(column) else { continue };
            let ratios =
                Vec::from_iter(own.iter().zip(&reduced[column]).map(|(a, b)| finite(a / b)));
            for (k, slopes) in reduced.iter().filter(|(k, _)| *k != column) {
                let target = gradient.entry(*k).or_insert_with(|| vec![0.0; ratios.len()]);
                for ((t, ratio), slope) in target.iter_mut().zip(&ratios).zip(slopes) {
                    let rest = *t - ratio * slope;
                    *t = if rest.abs() > PARALLEL * t.abs() { rest } else { 0.0 };
                }
            }
        }
        gradient
    }

    /// The values and their variances, given the values of the known equations: what is left
    /// after Gram–Schmidt on the gradients, in the metric of the noise.
    pub(super) fn condition(
        &self,
        sample: &Sample,
        noise: &Noise,
        values: Vec<f64>,
        gradient: &Field,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let related = Vec::from_iter(
            self.0.iter().filter(|e| e.gradient.keys().any(|k| gradient.contains_key(k))),
        );
        if related.is_empty() || noise.only_column().is_some() {
            return None;
        }
        let mut done: Vec<(Vec<f64>, Field, Vec<f64>)> = Vec::new();
        for (mut values, own) in
            related.iter().map(|e| (e.values.clone(), &e.gradient)).chain([(values, gradient)])
        {
            let scaled = |(&k, slopes): (&usize, &Vec<f64>)| {
                (
                    k,
                    slopes
                        .iter()
                        .zip(&sample.columns[k].values)
                        .map(|(s, &x)| s * noise.scale(k, x))
                        .collect(),
                )
            };
            let mut normal: Field = own.iter().map(scaled).collect();
            for (earlier_values, earlier, squares) in &done {
                let along = Vec::from_iter(
                    inner(&normal, earlier, sample.rows)
                        .iter()
                        .zip(squares)
                        .map(|(a, b)| finite(a / b)),
                );
                subtract(&mut values, &along, earlier_values);
                for (k, slopes) in earlier {
                    subtract(
                        normal.entry(*k).or_insert_with(|| vec![0.0; sample.rows]),
                        &along,
                        slopes,
                    );
                }
            }
            let squares = inner(&normal, &normal, sample.rows);
            done.push((values, normal, squares));
        }
        done.pop().map(|(values, _, variances)| (values, variances))
    }
}

pub(super) fn field(space: &Space, jets: &Jets) -> Field {
    space.columns.iter().copied().zip(jets.gradient.iter().cloned()).collect()
}

fn inner(a: &Field, b: &Field, rows: usize) -> Vec<f64> {
    let mut sums = vec![0.0; rows];
    for (x, y) in a.iter().filter_map(|(k, x)| Some((x, b.get(k)?))) {
        sums.iter_mut().zip(x).zip(y).for_each(|((sum, x), y)| *sum += x * y);
    }
    sums
}

fn subtract(target: &mut [f64], factors: &[f64], source: &[f64]) {
    target.iter_mut().zip(factors).zip(source).for_each(|((t, f), s)| *t -= f * s);
}

fn finite(x: f64) -> f64 {
    if x.is_finite() { x } else { 0.0 }
}
