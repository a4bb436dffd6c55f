//! The fewest terms that the data supports.
//!
//! Each coefficient is an estimate plus a combination of independent unit errors. Setting some
//! to zero costs the least χ² of errors that do so. The best subset has the least sum of that
//! and a penalty for each term kept. Terms can stand in for each other, so dropping the weakest
//! one at a time often loses a true term early. A beam of the best subsets of each size does not.

use foldhash::HashSet;

use crate::linalg::{add_multiple, dot};

/// The beam is as wide as this many operations allow.
const BUDGET: usize = 60_000_000;
const WIDEST_BEAM: usize = 200;

struct Subset {
    kept: Vec<usize>,
    /// For each term kept: its estimate and its errors, given that the others are zero.
    rows: Vec<Vec<f64>>,
    misfit: f64,
}

impl Subset {
    fn misfit_without(&self, position: usize) -> f64 {
        let (estimate, errors) = (self.rows[position][0], &self.rows[position][1..]);
        self.misfit + estimate * estimate / dot(errors, errors)
    }

    fn without(&self, position: usize, kept: Vec<usize>) -> Self {
        let mut rows = self.rows.clone();
        let gone = rows.remove(position);
        let variance = dot(&gone[1..], &gone[1..]);
        for row in &mut rows {
            let share = dot(&row[1..], &gone[1..]) / variance;
            add_multiple(row, -share, &gone);
        }
        Self { kept, rows, misfit: self.misfit_without(position) }
    }
}

/// The numbers of the rows to keep, ascending. Row number `needed` is always among them.
pub(super) fn best_subset(rows: Vec<Vec<f64>>, penalty: f64, needed: Option<usize>) -> Vec<usize> {
    let size = rows.len();
    let width = (BUDGET / size.pow(3).max(1)).clamp(1, WIDEST_BEAM);
    let mut best = (penalty * size as f64, Vec::from_iter(0..size));
    let mut beam = vec![Subset { kept: best.1.clone(), rows, misfit: 0.0 }];
    for size in (1..size).rev() {
        let mut moves = Vec::new();
        for subset in &beam {
            let free = (0..=size).filter(|&position| Some(subset.kept[position]) != needed);
            let costed = free.map(|position| (subset.misfit_without(position), subset, position));
            moves.extend(costed.filter(|(misfit, ..)| *misfit < best.0));
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = HashSet::default();
        let smaller = moves.into_iter().filter_map(|(_, subset, position)| {
            let mut kept = subset.kept.clone();
            kept.remove(position);
            seen.insert(kept.clone()).then(|| subset.without(position, kept))
        });
        beam = smaller.take(width).collect();
        let Some(first) = beam.first() else { break };
        let score = first.misfit + penalty * size as f64;
        if score < best.0 {
            best = (score, first.kept.clone());
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_true_term_that_looks_weakest_is_kept() {
        // The data fixes a + b and a + c well, and a itself badly. With a dropped, b and c are
        // both needed. With b and c dropped, a = 1 does their work at a misfit of 1.
        let rows = vec![
            vec![0.0, 1.0, 0.0, 0.0],
            vec![1.0, -1.0, 0.01, 0.0],
            vec![1.0, -1.0, 0.0, 0.01],
            vec![1.0, 0.0, 0.0, 0.0],
        ];
        assert_eq!(best_subset(rows.clone(), 10.0, None), [0, 3]);
        assert_eq!(best_subset(rows, 10.0, Some(1)), [0, 1, 3]);
    }
}
