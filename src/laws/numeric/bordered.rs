//! Least squares whose residuals fall into parts, each with some constants of its own.
//!
//! What a part's own constants could do is taken out of the slopes of the shared ones. That is the
//! Schur complement of a bordered block-diagonal system, and its cost is in proportion to the
//! number of parts.

use super::Linear;
use crate::linalg::{add_multiple, dot};
use crate::parallel;

/// Some residuals, and what a unit more of each constant takes from them.
pub(crate) struct Part {
    pub shared: Vec<Vec<f64>>,
    pub own: Vec<Vec<f64>>,
    pub errors: Vec<f64>,
}

/// A part to first order in its own constants.
pub(super) struct Block {
    pub own: Linear,
    /// For each shared constant, what the own ones would have to do in its place.
    responses: Vec<Vec<f64>>,
}

impl Block {
    /// The change of the own constants that makes up for one of the shared constants.
    pub fn following(&self, change: &[f64]) -> Vec<f64> {
        let mut own = vec![0.0; self.own.along.len()];
        change.iter().zip(&self.responses).for_each(|(d, own_d)| add_multiple(&mut own, -d, own_d));
        own
    }
}

impl Part {
    /// Takes the slopes from each constant that `is_held` against the pull of the errors. Constants
    /// are counted as in [`Linear::bordered`].
    pub fn hold_back(parts: &mut [Self], is_held: impl Fn(usize, f64) -> bool) {
        let shared = parts.first().map_or(0, |part| part.shared.len());
        for j in 0..shared {
            if is_held(j, parts.iter().map(|part| dot(&part.shared[j], &part.errors)).sum()) {
                parts.iter_mut().for_each(|part| part.shared[j].fill(0.0));
            }
        }
        let own = parts.iter_mut().flat_map(|Self { own, errors, .. }| {
            own.iter_mut().map(|slopes| (dot(slopes, errors), slopes))
        });
        for (j, (pull, slopes)) in (shared..).zip(own) {
            if is_held(j, pull) {
                slopes.fill(0.0);
            }
        }
    }
}

impl Linear {
    /// Its constants are the shared ones, and then those of each part.
    pub fn bordered(parts: Vec<Part>) -> Self {
        let reduce = |Part { mut shared, own, errors }: Part| {
            let own = Self::of(own, errors);
            let response = |slopes: &mut Vec<f64>| {
                let along = own.basis.take_from(slopes);
                own.in_constants(own.basis.solve(&along, 0.0))
            };
            let responses = shared.iter_mut().map(response).collect();
            (Block { own, responses }, shared)
        };
        let (blocks, left): (Vec<Block>, Vec<_>) = parallel::map(parts, reduce).into_iter().unzip();
        let joined = |j: usize| left.iter().flat_map(|part| &part[j]).copied().collect();
        let slopes = (0..left.first().map_or(0, Vec::len)).map(joined).collect();
        let mut all = Self::of(slopes, blocks.iter().flat_map(|b| b.own.rest.clone()).collect());
        all.blocks = blocks;
        all
    }

    /// [`Self::seen_and_blind`] for the shared constants and then the own ones of one `part`. The
    /// changes of the shared constants, which all parts have in `common`, come first.
    pub fn seen_and_blind_in(
        &self,
        part: usize,
        common: &[Vec<Vec<f64>>; 2],
        least: f64,
    ) -> [Vec<Vec<f64>>; 2] {
        let (block, still) = (&self.blocks[part], vec![0.0; self.along.len()]);
        let own = block.own.seen_and_blind(least);
        [0, 1].map(|kind| {
            let followed = common[kind].iter().map(|d| [&d[..], &block.following(d)].concat());
            followed.chain(own[kind].iter().map(|d| [&still[..], d].concat())).collect()
        })
    }

    /// The same for the constants of all parts at once.
    pub fn seen_and_blind_in_all(&self, least: f64) -> [Vec<Vec<f64>>; 2] {
        let mut all = self.seen_and_blind(least);
        for change in all.iter_mut().flatten() {
            change.extend(Vec::from_iter(self.blocks.iter().flat_map(|b| b.following(change))));
        }
        let mut first = self.along.len();
        let count = first + self.blocks.iter().map(|block| block.own.along.len()).sum::<usize>();
        for block in &self.blocks {
            let placed = |own: Vec<f64>| {
                let mut change = vec![0.0; count];
                change[first..first + own.len()].copy_from_slice(&own);
                change
            };
            for (all, own) in all.iter_mut().zip(block.own.seen_and_blind(least)) {
                all.extend(own.into_iter().map(placed));
            }
            first += block.own.along.len();
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn steps_and_covariance_are_those_of_the_whole_matrix() {
        // Three parts of five rows, with two shared constants and two of their own.
        let entry = |i: usize, j: usize| ((1 + i * i + 7 * i * j + 3 * j) as f64).sin();
        let is_used = |i: usize, j: usize| j < 2 || (j - 2) / 2 == i / 5;
        let whole = DMatrix::from_fn(15, 8, |i, j| if is_used(i, j) { entry(i, j) } else { 0.0 });
        let column = |g: usize, j: usize| Vec::from_iter((5 * g..5 * g + 5).map(|i| entry(i, j)));
        let part = |g: usize| Part {
            shared: vec![column(g, 0), column(g, 1)],
            own: vec![column(g, 2 + 2 * g), column(g, 3 + 2 * g)],
            errors: column(g, 9),
        };
        let linear = Linear::bordered((0..3).map(part).collect());
        let covariance = (whole.transpose() * &whole).try_inverse().unwrap();
        let step = &covariance * whole.transpose() * DVector::from_fn(15, |i, _| entry(i, 9));
        assert!((DVector::from_vec(linear.step(&[0.0; 8], 0.0)) - step).amax() < 1e-10);
        let [seen, blind] = linear.seen_and_blind_in_all(1e-9);
        let changes = DMatrix::from_vec(8, 8, seen.concat());
        assert!(blind.is_empty() && (&changes * changes.transpose() - covariance).amax() < 1e-10);
    }
}
