//! The triangular factor of some terms, from the moments of the points.
//!
//! The inner product of two terms is the sum of their product over the points, and many pairs
//! share one. Each such product is split into its part in the first half of the variables and its
//! part in the second. Its sum is the inner product of those parts, so each is computed once.

use faer::Mat;
use foldhash::HashMap;

use crate::linalg::{TILE, Tile, Triangle, factor_of_gram, inner_products};
use crate::points::{Frame, Source};
use crate::terms::TermTable;
use crate::{Error, Term};

/// The error of a moment and of its share in the factorization, relative to the terms' lengths.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// The shares of the diagonal, in units of rounding, that are added in turn until a factor exists.
const SHIFTS: [f64; 4] = [0.0, 4.0, 12.0, 48.0];
/// Below this, the parts of a squared length may have underflowed.
const SMALLEST: f64 = 1e-200;
/// With fewer points for each term, laying out the moments takes longer than the QR.
const POINTS_PER_TERM: usize = 6;
/// Evaluating a term takes as long as this many multiply-adds.
const TERM_COST: usize = 4;
/// A pass of this many multiply-adds a point is worth making for the degrees that follow.
const CHEAP: usize = 1000;

#[derive(Clone, Default)]
pub(super) struct Moments {
    halves: [Parts; 2],
    /// By the numbers of the two parts. They carry over from one degree to the next.
    sums: HashMap<[u32; 2], f64>,
    /// The largest share that was added to a diagonal to make it positive definite.
    pub shift: f64,
}

/// Numbered terms in one half of the variables.
#[derive(Clone, Default)]
struct Parts {
    terms: Vec<Term>,
    numbers: HashMap<Term, u32>,
}

/// For some terms, the part of each product in one half of the variables.
struct Products {
    /// For each term, its own part's row and column in `numbers`.
    places: Vec<usize>,
    numbers: Vec<Vec<u32>>,
}

impl Parts {
    fn number(&mut self, term: Term) -> u32 {
        *self.numbers.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            self.terms.len() as u32 - 1
        })
    }

    fn products(&mut self, terms: &[Term], is_own: impl Fn(usize) -> bool) -> Products {
        let part = |term: &Term| {
            Term::new(
                term.exponents().iter().enumerate().map(|(k, &e)| if is_own(k) { e } else { 0 }),
            )
        };
        let mut own = Self::default();
        let places = terms.iter().map(|term| own.number(part(term)) as usize).collect();
        let row = |(j, a): (usize, &Term)| {
            own.terms[..=j].iter().map(|b| self.number(a.product(b))).collect()
        };
        Products { places, numbers: own.terms.iter().enumerate().map(row).collect() }
    }

    /// The parts that occur in `wanted`, by degree, so that those with like partners are together.
    fn ranked(&self, wanted: impl Iterator<Item = u32>) -> (Vec<u32>, Vec<usize>) {
        let mut ranks = vec![0; self.terms.len()];
        wanted.for_each(|number| ranks[number as usize] = 1);
        let mut order =
            Vec::from_iter((0..ranks.len() as u32).filter(|&number| ranks[number as usize] == 1));
        order.sort_by_cached_key(|&number| self.terms[number as usize].degree());
        order.iter().enumerate().for_each(|(rank, &number)| ranks[number as usize] = rank);
        (order, ranks)
    }
}

impl Products {
    #[inline]
    fn of(&self, i: usize, j: usize) -> u32 {
        let (a, b) = (self.places[i], self.places[j]);
        self.numbers[a.max(b)][a.min(b)]
    }
}

impl Moments {
    /// `None` if the QR would be about as fast, or if no factor exists in double precision.
    pub fn factor(
        &mut self,
        terms: &[Term],
        source: &dyn Source,
        frame: &Frame,
        count: usize,
        report: &(dyn Fn(usize) -> Result<(), Error> + Sync),
    ) -> Result<Option<Triangle>, Error> {
        let (width, half) = (terms.len(), frame.center.len() / 2);
        if count < POINTS_PER_TERM * width {
            return Ok(None);
        }
        let (left, right) = (
            self.halves[0].products(terms, |k| k < half),
            self.halves[1].products(terms, |k| k >= half),
        );
        let (key, mut missing) = (|i: usize, j: usize| [left.of(i, j), right.of(i, j)], Vec::new());
        for (i, j) in (0..width).flat_map(|j| (j..width).map(move |i| (i, j))) {
            self.sums.entry(key(i, j)).or_insert_with_key(|key| {
                missing.push(*key);
                f64::NAN
            });
        }

        let [(lefts, left_ranks), (rights, right_ranks)] =
            [0, 1].map(|side| self.halves[side].ranked(missing.iter().map(|key| key[side])));
        let ranks = |key: &[u32; 2]| (left_ranks[key[0] as usize], right_ranks[key[1] as usize]);
        let corner = |(a, b): (usize, usize)| (a - a % TILE.0, b - b % TILE.1);
        let mut corners = Vec::from_iter(foldhash::HashSet::from_iter(
            missing.iter().map(|key| corner(ranks(key))),
        ));
        corners.sort_unstable();
        // The QR takes width² multiply-adds a point. Moments must save enough to be worth the risk of
        // falling back, though less while nothing vanishes, since the next degree saves more.
        let degree = terms.iter().map(Term::degree).max().unwrap_or(0);
        let all = (1..=degree).fold(1.0, |all, d| all * (frame.center.len() + d) as f64 / d as f64);
        let budget = if width as f64 >= all { width * width * 3 / 4 } else { width * width / 3 };
        if corners.len() * TILE.0 * TILE.1 + TERM_COST * (lefts.len() + rights.len())
            > CHEAP.max(budget)
        {
            return Ok(None);
        }
        let part = |side: usize, number: &u32| &self.halves[side].terms[*number as usize];
        let table = TermTable::new(
            lefts.iter().map(|n| part(0, n)).chain(rights.iter().map(|n| part(1, n))).cloned(),
        );
        let rights = Vec::from_iter(rights.iter().map(|number| table.index(part(1, number))));
        let tile = |&(a, b): &(usize, usize)| Tile {
            left: std::array::from_fn(|i| (a + i).min(lefts.len() - 1)),
            right: std::array::from_fn(|j| rights[(b + j).min(rights.len() - 1)]),
        };
        let sums = inner_products(
            0..count,
            table.terms().len().max(1),
            &Vec::from_iter(corners.iter().map(tile)),
            &|rows, block, stride| {
                report(rows.len())?;
                frame.evaluate(source, &table, rows, block, stride);
                Ok(())
            },
        )?;
        for key in missing {
            let (a, b) = ranks(&key);
            let tile = corners.partition_point(|own| *own < corner((a, b)));
            self.sums.insert(key, sums[(tile * TILE.0 + a % TILE.0) * TILE.1 + b % TILE.1]);
        }

        let gram =
            Mat::from_fn(width, width, |i, j| if i < j { 0.0 } else { self.sums[&key(i, j)] });
        if (0..width).any(|j| gram[(j, j)] < SMALLEST) {
            return Ok(None);
        }
        // Vanishing terms may depend on each other down to rounding. A shift above that is harmless.
        let shifted = |shift: f64| Some((shift, factor_of_gram(&gram, shift)?));
        let Some((shift, r)) =
            SHIFTS.into_iter().map(|shift| shift * f64::EPSILON).find_map(shifted)
        else {
            return Ok(None);
        };
        self.shift = self.shift.max(shift);
        Ok(Some(r))
    }
}
