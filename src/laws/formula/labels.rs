//! Columns that only tell blocks of rows apart, as the number of a subject does.
//!
//! The outer loop of a planned experiment looks the same. So such a column is kept where the
//! answer with it is clearly better than the one without.

use foldhash::HashSet;

use crate::points::Cloud;
use crate::{Doubt, Evidence, Formula};

/// Two blocks make a switch, which is a fair input.
const FEWEST_BLOCKS: usize = 3;
/// The share of the residual that a column must at most leave, unless the evidence is strong.
const LEFT: f64 = 0.5;

/// The `inputs` whose whole numbers each fill one block of rows. There are none unless another is left.
pub(super) fn suspects(cloud: &Cloud<'_>, inputs: &[usize]) -> Vec<usize> {
    let is_suspect = |&k: &usize| {
        let values = cloud.column(k);
        let (mut blocks, mut seen) = (values.chunk_by(|a, b| a == b), HashSet::default());
        blocks.all(|block| block[0].fract() == 0.0 && seen.insert(block[0].to_bits()))
            && (FEWEST_BLOCKS..=values.len() / 2).contains(&seen.len())
    };
    let suspects = Vec::from_iter(inputs.iter().copied().filter(is_suspect));
    if suspects.len() < inputs.len() { suspects } else { Vec::new() }
}

/// Whether the answer `with` the `suspects` shows that they are quantities.
pub(super) fn are_quantities(
    cloud: &Cloud<'_>,
    suspects: &[usize],
    with: &Formula,
    without: &Formula,
) -> bool {
    let used = with.columns().into_iter().filter(|k| suspects.contains(k));
    let blocks = used.map(|k| cloud.column(k).chunk_by(|a, b| a == b).count()).max();
    // With a constant for every block or two, any levels can be followed.
    let added = with.constants().len().saturating_sub(without.constants().len());
    let is_nearer = |blocks| 2 * added < blocks && with.residual() < LEFT * without.residual();
    let is_series = with.doubts().contains(&Doubt::Series);
    blocks.is_some_and(|blocks| {
        with.evidence() >= Evidence::Strong || is_nearer(blocks) && !is_series
    })
}
