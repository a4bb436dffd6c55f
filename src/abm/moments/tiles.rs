//! Which moment each pair of terms has, and which tiles of pairs hold the new ones.

use foldhash::HashMap;

use crate::Term;
use crate::linalg::{TILE, Tile};

/// Each term with a prime number put in for each variable, so that products of terms have products
/// for codes, and no two have the same. `None` if those do not fit.
pub(crate) fn codes(terms: &[Term]) -> Option<Vec<u64>> {
    let variables = terms.first()?.exponents().len();
    let is_prime = |n: &u32| (2..=n.isqrt()).all(|d| !n.is_multiple_of(d));
    let primes = Vec::from_iter((2..).filter(is_prime).take(variables));
    let times =
        |code: u32, (k, exponent): (usize, u32)| code.checked_mul(primes[k].checked_pow(exponent)?);
    terms.iter().map(|term| term.powers().try_fold(1, times).map(u64::from)).collect()
}

/// The number of each pair's moment, in the upper half of the Gram matrix, column by column.
pub(crate) struct Numbering {
    width: usize,
    numbers: Vec<u32>,
}

impl Numbering {
    /// Products that are not yet `known` get the next numbers.
    pub fn new(codes: &[u64], known: &mut HashMap<u64, u32>) -> Self {
        let (width, pairs) = (codes.len(), codes.len() * (codes.len() + 1) / 2);
        let mut numbers = Vec::with_capacity(pairs);
        known.reserve(pairs / 4);
        for (j, code) in codes.iter().enumerate() {
            numbers.extend(codes[..=j].iter().map(|other| {
                let next = known.len() as u32;
                *known.entry(code * other).or_insert(next)
            }));
        }
        Self { width, numbers }
    }

    pub fn column(&self, j: usize) -> &[u32] {
        &self.numbers[j * (j + 1) / 2..][..=j]
    }

    /// The moments of the `left` terms with one other.
    #[inline(always)]
    fn moments(&self, left: [usize; TILE.0], right: usize) -> [usize; TILE.0] {
        std::array::from_fn(|a| self.column(left[a].max(right))[left[a].min(right)] as usize)
    }

    /// The moment of each product of a tile, row by row.
    pub fn of_tile(&self, tile: &Tile) -> impl Iterator<Item = usize> {
        let columns = tile.right.map(|right| self.moments(tile.left, right));
        (0..TILE.0).flat_map(move |a| columns.map(|column| column[a]))
    }

    /// Tiles that hold all moments from the number `first` to `end`. Any pair with the right product
    /// will do, so each group of left terms first takes the right ones with which all its
    /// products are still wanted, and only later those with fewer.
    pub fn tiles(&self, first: usize, end: usize) -> Vec<Tile> {
        let mut wanted = Vec::from_iter((0..end).map(|number| u8::from(number >= first)));
        let group = |last: usize| (std::array::from_fn(|a| last.saturating_sub(a)), Vec::new());
        let mut groups = Vec::from_iter((0..self.width).rev().step_by(TILE.0).rev().map(group));
        for least in (1..=TILE.0 as u8).rev() {
            for (left, rights) in &mut groups {
                for right in 0..=left[0] {
                    let moments = self.moments(*left, right);
                    if moments.iter().map(|&number| wanted[number]).sum::<u8>() >= least {
                        moments.into_iter().for_each(|number| wanted[number] = 0);
                        rights.push(right);
                    }
                }
            }
        }
        let tile = |left, rights: &[usize]| Tile {
            left,
            right: std::array::from_fn(|b| rights[b.min(rights.len() - 1)]),
        };
        groups
            .iter()
            .flat_map(|(left, rights)| rights.chunks(TILE.1).map(move |rights| tile(*left, rights)))
            .collect()
    }
}
