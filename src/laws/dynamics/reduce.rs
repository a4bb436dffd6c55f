//! A long log as a few thousand samples.
//!
//! Where samples are much denser than the motion needs, each block of them gives one, which has
//! less noise. Of what is then too long, evenly spread stretches are kept.

use std::ops::Range;

use super::noise::{differences, roughness};
use super::series::Series;
use crate::laws::budget::dynamics::{MOST_SAMPLES, STRETCH};
use crate::laws::numeric::{Orthogonal, Strip};
use crate::laws::sample::{deviation, spread_rows};
use crate::linalg::norm;

/// The most pieces that are simulated without being fitted.
const MOST_OTHERS: usize = 256;
/// Blocks so many times longer must still follow the motion. One length might be a period.
const SAFETY: [usize; 2] = [4, 3];
/// The fewest blocks that a piece is cut into.
const FEWEST_BLOCKS: usize = 12;
/// The roughness, over the spread, that blocks may have where there is less noise.
const SMOOTH: f64 = 1e-4;

impl Series {
    /// The series in blocks if it can be, and the factor by which its noise is then smaller.
    pub(super) fn averaged(self, states: &[usize]) -> (Self, f64) {
        let sizes = std::iter::successors(Some(self.times.len().div_ceil(MOST_SAMPLES)), |size| {
            Some(size / 2)
        });
        let size = sizes
            .take_while(|&size| size > 1)
            .find(|size| SAFETY.iter().all(|factor| self.is_followed(states, factor * size)));
        size.map(|size| self.in_blocks(size)).unwrap_or((self, 1.0))
    }

    /// The stretches that are simulated: those that are fitted, and the opening of each other piece.
    pub(super) fn followed(&self) -> Self {
        let mut stretches = self.stretches();
        let is_other = |piece: &&Range<usize>| !stretches.iter().any(|s| piece.contains(&s.start));
        let opening = |piece: &Range<usize>| piece.start..piece.end.min(piece.start + STRETCH);
        let others = Vec::from_iter(self.pieces.iter().filter(is_other).map(opening));
        let kept = spread_rows(others.len(), others.len().min(MOST_OTHERS));
        stretches.extend(kept.map(|j| others[j].clone()));
        self.select(&stretches)
    }

    /// The stretches that are fitted.
    pub(super) fn stretches(&self) -> Vec<Range<usize>> {
        if self.times.len() <= MOST_SAMPLES {
            return self.pieces.clone();
        }
        let all = Vec::from_iter(
            self.pieces.iter().flat_map(|piece| cut(piece, piece.len().div_ceil(STRETCH))),
        );
        let kept = spread_rows(all.len(), all.len() * MOST_SAMPLES / self.times.len());
        kept.map(|j| all[j].clone()).collect()
    }

    /// Whether blocks of this size keep the spread of each state, and show no more than its noise.
    fn is_followed(&self, states: &[usize], size: usize) -> bool {
        let (blocks, gain) = self.in_blocks(size);
        let [fine, coarse] = [self, &blocks].map(differences);
        states.iter().all(|&k| {
            let (noise, spread) = (roughness(&fine, &self.columns[k]), deviation(&self.columns[k]));
            deviation(&blocks.columns[k]).hypot(noise) >= 0.9 * spread
                && roughness(&coarse, &blocks.columns[k])
                    <= (1.3 * gain * noise).max(SMOOTH * spread)
        })
    }

    fn in_blocks(&self, size: usize) -> (Self, f64) {
        let count = |piece: &Range<usize>| (piece.len() / size).max(FEWEST_BLOCKS).min(piece.len());
        let blocks = self.pieces.iter().flat_map(|piece| cut(piece, count(piece)));
        let rules = Vec::from_iter(blocks.map(|block| middle(&self.times, block)));
        // Around its first value, a constant column stays constant.
        let reduce = |values: &Vec<f64>| {
            let moved = Vec::from_iter(values.iter().map(|x| x - values[0]));
            rules.iter().map(|rule| values[0] + rule.apply(&moved)).collect()
        };
        let gain = rules.iter().map(|rule| norm(&rule.weights)).sum::<f64>() / rules.len() as f64;
        let columns = self.columns.iter().map(reduce).collect();
        (Self::of(reduce(&self.times), columns, self.pieces.iter().map(count)), gain)
    }
}

/// So many parts of about equal length.
fn cut(piece: &Range<usize>, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let (start, length) = (piece.start, piece.len());
    (0..count).map(move |j| start + j * length / count..start + (j + 1) * length / count)
}

/// The value at a block's middle sample of the polynomial that fits the block best.
fn middle(times: &[f64], block: Range<usize>) -> Strip {
    let own = &times[block.clone()];
    let (center, span) = (own[own.len() / 2], own[own.len() - 1] - own[0]);
    let power = |e: i32| own.iter().map(|t| ((t - center) / span).powi(e)).collect();
    let basis = Orthogonal::of((0..own.len().min(6) as i32).map(power));
    let is_middle = |j: usize| f64::from(j == own.len() / 2);
    let mut rest = Vec::from_iter((0..own.len()).map(is_middle));
    basis.reduce(&mut rest);
    Strip { start: block.start, weights: (0..own.len()).map(|j| is_middle(j) - rest[j]).collect() }
}
