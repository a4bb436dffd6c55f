//! The fewest terms that the data supports.
//!
//! Each coefficient is an estimate plus a combination of independent unit errors. Setting one
//! to zero costs the χ² of its estimate, and earns the Bayesian reward for a simpler model: the
//! logarithm of its variance before the data over its variance after. So a tiny, well measured
//! term needs more proof than a large, uncertain one.
//!
//! Terms can stand in for each other, so dropping the weakest one at a time often loses a true
//! term early. A beam of the best subsets of each size does not.

use foldhash::HashSet;

use crate::linalg::{add_multiple, dot};

/// The beam is as wide as this many operations allow.
const BUDGET: usize = 60_000_000;
const WIDEST_BEAM: usize = 200;
/// However uncertain a term is, it must be two standard errors from zero.
const LEAST_REWARD: f64 = 4.0;

struct Subset {
    kept: Vec<usize>,
    /// For each term kept: its estimate and its errors, given that the others are zero.
    rows: Vec<Vec<f64>>,
    cost: f64,
}

impl Subset {
    fn cost_without(&self, position: usize, most_reward: f64) -> f64 {
        let (estimate, errors) = (self.rows[position][0], &self.rows[position][1..]);
        let variance = dot(errors, errors);
        let reward = (-variance.ln()).min(most_reward).max(LEAST_REWARD);
        self.cost + estimate * estimate / variance - reward
    }

    fn rows_without(&self, position: usize) -> Vec<Vec<f64>> {
        let mut rows = self.rows.clone();
        let gone = rows.remove(position);
        let variance = dot(&gone[1..], &gone[1..]);
        for row in &mut rows {
            let share = dot(&row[1..], &gone[1..]) / variance;
            add_multiple(row, -share, &gone);
        }
        rows
    }
}

/// The numbers of the rows to keep, ascending. The rows are scaled so that a coefficient of 1
/// is to be expected. The `needed` rows are always kept.
pub(super) fn best_subset(rows: Vec<Vec<f64>>, most_reward: f64, needed: &[usize]) -> Vec<usize> {
    let size = rows.len();
    let width = (BUDGET / size.pow(3).max(1)).clamp(1, WIDEST_BEAM);
    let mut best = (0.0, Vec::from_iter(0..size));
    let mut beam = vec![Subset { kept: best.1.clone(), rows, cost: 0.0 }];
    for size in (1..size).rev() {
        let hopeless = best.0 + most_reward.max(LEAST_REWARD) * size as f64;
        let mut moves = Vec::new();
        for subset in &beam {
            let free = (0..=size).filter(|&position| !needed.contains(&subset.kept[position]));
            let costed = free.map(|at| (subset.cost_without(at, most_reward), subset, at));
            moves.extend(costed.filter(|(cost, ..)| *cost < hopeless));
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = HashSet::default();
        let smaller = moves.into_iter().filter_map(|(cost, subset, position)| {
            let mut kept = subset.kept.clone();
            kept.remove(position);
            seen.insert(kept.clone()).then(|| Subset {
                kept,
                rows: subset.rows_without(position),
                cost,
            })
        });
        beam = smaller.take(width).collect();
        let Some(first) = beam.first() else { break };
        if first.cost < best.0 {
            best = (first.cost, first.kept.clone());
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_true_term_that_looks_weakest_is_kept() {
        // The data fixes a + b and a + c well, and a itself badly. Dropping a is free, but then
        // b and c are both needed. With those dropped, a = 1 does their work at a χ² of 1.
        let rows = vec![
            vec![0.0, 1.0, 0.0, 0.0],
            vec![1.0, -1.0, 0.01, 0.0],
            vec![1.0, -1.0, 0.0, 0.01],
            vec![1.0, 0.0, 0.0, 0.0],
        ];
        assert_eq!(best_subset(rows.clone(), 10.0, &[]), [0, 3]);
        assert_eq!(best_subset(rows, 10.0, &[1]), [1, 2, 3]);
    }
}
