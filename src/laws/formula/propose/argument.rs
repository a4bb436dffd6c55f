//! The monomials m and u for which y is most nearly m times some function of u.
//!
//! Then ln |y| is linear in the ln |x|, plus a curve in ln |u|. All short arguments are tried
//! with a free curve, and the best are improved one exponent at a time.

use super::regress::{logarithms, weights_of_logarithms};
use crate::laws::budget::formula::{ARGUMENTS, IMPROVED_ARGUMENTS};
use crate::laws::expression::Factor;
use crate::laws::fit::Table;
use crate::laws::noise::Scale;
use crate::laws::numeric::regression;
use crate::laws::sample::ranks;
use crate::linalg::add_multiple;
use crate::{parallel, sorting};

const MOST_PIECES: usize = 20;

/// The exponents of the argument, and those of the monomial before its function.
#[derive(Clone)]
pub(super) struct Split {
    pub argument: Vec<i32>,
    pub outside: Vec<f64>,
    cost: f64,
}

struct Logarithms {
    target: Vec<f64>,
    columns: Vec<Vec<f64>>,
    signs: Vec<Vec<f64>>,
    weights: Vec<f64>,
}

pub(super) fn splits(table: &Table, columns: &[Factor], scale: Scale) -> Vec<Split> {
    let mut weights = weights_of_logarithms(table, scale);
    let values = Vec::from_iter(columns.iter().map(|f| table.values(std::slice::from_ref(f))));
    let logs = Logarithms {
        target: logarithms(&table.target.values, &mut weights),
        columns: values.iter().map(|x| logarithms(x, &mut weights)).collect(),
        signs: values.iter().map(|x| x.iter().map(|x| x.signum()).collect()).collect(),
        weights,
    };
    let mut found = logs.ranked(short_arguments(columns.len()));
    found.truncate(IMPROVED_ARGUMENTS);
    let mut found: Vec<Split> = parallel::map(found, |split| logs.climb(split));
    sorting::sort_by(&mut found, |a, b| a.cost.total_cmp(&b.cost));
    found.dedup_by(|a, b| a.argument == b.argument);
    found.truncate(ARGUMENTS);
    found
}

/// Those of up to three columns, each to the power 1 or −1.
fn short_arguments(width: usize) -> Vec<Vec<i32>> {
    let all = (0..3usize.pow(width as u32)).map(|code| {
        Vec::from_iter((0..width as u32).map(|k| (code / 3usize.pow(k) % 3) as i32 - 1))
    });
    all.filter(|u| u.iter().filter(|&&e| e != 0).count() <= 3).collect()
}

/// The least power of a monomial, with a positive first exponent.
fn primitive(argument: Vec<i32>) -> Option<Vec<i32>> {
    let first = *argument.iter().find(|&&e| e != 0)?;
    let divisor = (1..=first.abs()).rfind(|d| argument.iter().all(|e| e % d == 0))?;
    Some(argument.into_iter().map(|e| e / divisor * first.signum()).collect())
}

impl Logarithms {
    fn ranked(&self, arguments: Vec<Vec<i32>>) -> Vec<Split> {
        let mut arguments = Vec::from_iter(arguments.into_iter().filter_map(primitive));
        arguments.sort_unstable();
        arguments.dedup();
        let mut splits: Vec<Split> = parallel::map(arguments, |u| self.split(u));
        splits.retain(|split| split.cost.is_finite());
        sorting::sort_by(&mut splits, |a, b| a.cost.total_cmp(&b.cost));
        splits
    }

    fn climb(&self, mut split: Split) -> Split {
        loop {
            let steps =
                (0..split.argument.len()).flat_map(|k| [-2, -1, 1, 2].map(|step| (k, step)));
            let near = steps.map(|(k, step)| {
                let mut argument = split.argument.clone();
                argument[k] += step;
                argument
            });
            match self.ranked(near.collect()).into_iter().next() {
                Some(best) if best.cost < split.cost => split = best,
                _ => return split,
            }
        }
    }

    /// The curve is a broken line in ln |u|, plus multiples of u, 1/u and their squares.
    fn split(&self, argument: Vec<i32>) -> Split {
        let rows = self.target.len();
        let (mut ln_u, mut signs) = (vec![0.0; rows], vec![1.0; rows]);
        for (k, &e) in argument.iter().enumerate() {
            add_multiple(&mut ln_u, f64::from(e), &self.columns[k]);
            signs.iter_mut().zip(&self.signs[k]).filter(|_| e % 2 != 0).for_each(|(s, x)| *s *= x);
        }
        // The curve holds any power of u, so one of its columns needs no exponent of its own.
        let pivot =
            (0..argument.len()).filter(|&k| argument[k] != 0).min_by_key(|&k| argument[k].abs());
        let own =
            |k: usize| if Some(k) == pivot { vec![0.0; rows] } else { self.columns[k].clone() };
        let mut vectors =
            Vec::from_iter([self.target.clone()].into_iter().chain((0..argument.len()).map(own)));
        let (pieces, places) = ((rows / 10).clamp(2, MOST_PIECES), ranks(&ln_u));
        for piece in 0..pieces {
            let beyond = (0..rows).filter(|&i| places[i] * pieces as f64 >= piece as f64);
            let knot = beyond.map(|i| ln_u[i]).fold(f64::MAX, f64::min);
            vectors.push(ln_u.iter().map(|x| (x - knot).max(0.0)).collect());
        }
        let mean = ln_u.iter().sum::<f64>() / rows as f64;
        let u = Vec::from_iter(ln_u.iter().zip(&signs).map(|(x, sign)| sign * (x - mean).exp()));
        vectors.extend([1, -1, 2, -2].map(|e| u.iter().map(|u| u.powi(e)).collect()));
        let (coefficients, left) = regression(&vectors, &self.weights);
        let length: i32 = argument.iter().map(|&e| e.abs() + i32::from(e != 0)).sum();
        let cost = left.ln() * rows as f64 / 2.0 + f64::from(length);
        Split { outside: coefficients[..argument.len()].to_vec(), argument, cost }
    }
}
