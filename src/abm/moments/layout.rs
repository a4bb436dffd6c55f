//! Which columns to evaluate, and which tiles of their inner products hold the wanted moments.
//!
//! A moment is the inner product of any two terms with the right product. The two that asked for
//! it need no further columns, but leave tiles half empty. Its parts in the first and the second
//! half of the variables fill the tiles, and pay where few of the terms of a degree are absent.

use foldhash::HashMap;

use crate::Term;
use crate::linalg::{TILE, Tile};
use crate::terms::TermTable;

/// Evaluating a term takes as long as this many multiply-adds.
const TERM_COST: usize = 8;

/// A term with a prime number put in for each variable, so that products of terms have products
/// for codes, and no two have the same.
#[derive(Clone, Copy)]
pub(super) struct Code {
    whole: u64,
    halves: [u64; 2],
}

impl Code {
    /// `None` if a degree is too high for that.
    pub fn of_each(terms: &[Term]) -> Option<Vec<Self>> {
        let variables = terms.first()?.exponents().len();
        let is_prime = |n: &u64| (2..=n.isqrt()).all(|d| !n.is_multiple_of(d));
        let primes = Vec::from_iter((2..).filter(is_prime).take(variables));
        let code = |term: &Term| {
            let mut halves = [1u64; 2];
            for (k, exponent) in term.powers() {
                let half = &mut halves[half_of(k, variables)];
                *half = half.checked_mul(primes[k].checked_pow(exponent)?)?;
            }
            Some(Self { whole: halves[0].checked_mul(halves[1])?, halves })
        };
        terms.iter().map(code).collect()
    }

    pub fn times(self, other: Self) -> u128 {
        u128::from(self.whole) * u128::from(other.whole)
    }
}

fn half_of(variable: usize, variables: usize) -> usize {
    usize::from(variable >= variables / 2)
}

/// Where the wanted moments are, among the inner products of left columns with right ones.
pub(super) struct Layout {
    /// For each column, two terms in whose product it is that side's half. `None` where the
    /// columns of both sides are the terms themselves.
    parts: Option<[Vec<[usize; 2]>; 2]>,
    /// The left and the right column of each moment.
    cells: Vec<[usize; 2]>,
    /// By row and column of tiles, the number of each tile that is needed, counting from 1.
    grid: Vec<Vec<usize>>,
    cost: usize,
}

impl Layout {
    /// The layout for the products of the `wanted` pairs of terms.
    pub fn cheapest(terms: &[Term], codes: &[Code], wanted: &[[usize; 2]]) -> Self {
        let direct = Self::new(None, wanted.to_vec(), [terms.len(); 2], terms.len());
        let [(lefts, rows), (rights, columns)] =
            [0, 1].map(|side| parts(terms, codes, wanted, side));
        let (shape, count) = ([lefts.len(), rights.len()], lefts.len() + rights.len());
        if wanted.len() + TERM_COST * count >= direct.cost {
            return direct;
        }
        let cells = rows.into_iter().zip(columns).map(<[usize; 2]>::from).collect();
        let halved = Self::new(Some([lefts, rights]), cells, shape, count);
        if halved.cost < direct.cost { halved } else { direct }
    }

    fn new(
        parts: Option<[Vec<[usize; 2]>; 2]>,
        cells: Vec<[usize; 2]>,
        shape: [usize; 2],
        columns: usize,
    ) -> Self {
        let (mut grid, mut tiles) = (vec![Vec::new(); shape[0].div_ceil(TILE.0)], 0);
        for [a, b] in &cells {
            let row = &mut grid[a / TILE.0];
            row.resize(row.len().max(b / TILE.1 + 1), 0);
            row[b / TILE.1] = 1;
        }
        for number in grid.iter_mut().flatten().filter(|number| **number > 0) {
            tiles += 1;
            *number = tiles;
        }
        Self { parts, cells, grid, cost: tiles * TILE.0 * TILE.1 + TERM_COST * columns }
    }

    /// The terms to evaluate, and the tiles over them.
    pub fn columns(&self, terms: &[Term]) -> (TermTable, Vec<Tile>) {
        let sides = [0, 1].map(|side| match &self.parts {
            Some(parts) => parts[side].iter().map(|pair| part(terms, *pair, side)).collect(),
            None => terms.to_vec(),
        });
        let table = TermTable::new(sides.iter().flatten().cloned());
        let [left, right] = sides.map(|side| Vec::from_iter(side.iter().map(|t| table.index(t))));
        let mut tiles = Vec::new();
        for (a, row) in self.grid.iter().enumerate() {
            tiles.extend((0..row.len()).filter(|&b| row[b] > 0).map(|b| Tile {
                left: std::array::from_fn(|i| left[(a * TILE.0 + i).min(left.len() - 1)]),
                right: std::array::from_fn(|j| right[(b * TILE.1 + j).min(right.len() - 1)]),
            }));
        }
        (table, tiles)
    }

    /// The place of each moment among the sums of the tiles.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().map(|[a, b]| {
            let tile = self.grid[a / TILE.0][b / TILE.1] - 1;
            (tile * TILE.0 + a % TILE.0) * TILE.1 + b % TILE.1
        })
    }
}

/// One half of the product of two terms.
fn part(terms: &[Term], [i, j]: [usize; 2], side: usize) -> Term {
    let (a, b) = (terms[i].exponents(), terms[j].exponents());
    Term::new((0..a.len()).map(|k| if half_of(k, a.len()) == side { a[k] + b[k] } else { 0 }))
}

/// A pair for each distinct half of the `wanted` products, and the half that each product has.
/// They ascend by degree, so that those with like partners are together.
fn parts(
    terms: &[Term],
    codes: &[Code],
    wanted: &[[usize; 2]],
    side: usize,
) -> (Vec<[usize; 2]>, Vec<usize>) {
    let (mut numbers, mut pairs) = (HashMap::default(), Vec::new());
    let mut own = Vec::from_iter(wanted.iter().map(|&[i, j]| {
        let code = u128::from(codes[i].halves[side]) * u128::from(codes[j].halves[side]);
        *numbers.entry(code).or_insert_with(|| {
            pairs.push([i, j]);
            pairs.len() - 1
        })
    }));
    let degree = |term: &Term| -> u32 {
        let is_own = |(k, _): &(usize, u32)| half_of(*k, term.exponents().len()) == side;
        term.powers().filter(is_own).map(|(_, exponent)| exponent).sum()
    };
    let degrees = Vec::from_iter(terms.iter().map(degree));
    let (mut order, mut ranks) = (Vec::from_iter(0..pairs.len()), vec![0; pairs.len()]);
    order.sort_by_key(|&number| degrees[pairs[number][0]] + degrees[pairs[number][1]]);
    order.iter().enumerate().for_each(|(rank, &number)| ranks[number] = rank);
    own.iter_mut().for_each(|number| *number = ranks[*number]);
    (order.into_iter().map(|number| pairs[number]).collect(), own)
}
