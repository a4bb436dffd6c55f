//! The subsets of terms that the data misses least.
//!
//! Terms can stand in for each other, so dropping the weakest one at a time often loses a true term
//! early. A beam of subsets of each size does not.

use foldhash::HashSet;

use crate::laws::budget::discover::{BEAM_WORK, WIDEST_BEAM};
use crate::laws::numeric::Estimate;
use crate::sorting;

/// For each size down to 2, the χ² of the best subset and its rows, ascending. A row may go
/// only once those in its entry of `after` are gone.
pub(super) fn best_subsets(rows: Vec<Vec<f64>>, after: &[Vec<usize>]) -> Vec<(f64, Vec<usize>)> {
    let size = rows.len();
    let width = (BEAM_WORK / size.pow(3).max(1)).clamp(1, WIDEST_BEAM);
    let mut best = vec![(0.0, Vec::from_iter(0..size))];
    let mut beam = vec![Estimate::new(rows)];
    for size in (2..size).rev() {
        let mut moves = Vec::new();
        for subset in &beam {
            let is_free = |&at: &usize| {
                after[subset.kept[at]].iter().all(|j| subset.kept.binary_search(j).is_err())
            };
            let costed =
                (0..=size).filter(is_free).map(|at| (subset.misfit_without(at), subset, at));
            moves.extend(costed.filter(|(misfit, ..)| misfit.is_finite()));
        }
        sorting::sort_by(&mut moves, |a, b| a.0.total_cmp(&b.0));
        let mut seen = HashSet::default();
        let smaller = moves.into_iter().filter_map(|(_, subset, position)| {
            let mut kept = subset.kept.clone();
            kept.remove(position);
            seen.insert(kept).then(|| subset.clone().without(position))
        });
        beam = smaller.take(width).collect();
        best.extend(beam.first().map(|first| (first.misfit, first.kept.clone())));
    }
    best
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
        let best = best_subsets(rows, &[vec![], vec![], vec![], vec![]]);
        assert_eq!((&best[1].1[..], &best[2].1[..]), (&[1, 2, 3][..], &[0, 3][..]));
        assert!((best[2].0 - 1.0).abs() < 1e-3);
    }
}
