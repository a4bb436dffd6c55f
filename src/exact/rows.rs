//! A table of exact numbers.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::RandomState;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use rayon::prelude::*;

use super::euclid::gcd;
use super::rational::DIGIT_LIMIT;
use super::reducer::Reducer;
use super::{Rational, TERM_LIMIT};
use crate::linalg::modular::Field;
use crate::terms::{all_terms, count_up_to};
use crate::{Error, Term};

/// The bits of a number that has the most digits and the largest exponent, with room to spare.
const BIT_LIMIT: u64 = 4 * DIGIT_LIMIT as u64;

pub(super) struct Rows {
    pub width: usize,
    /// Row after row.
    cells: Vec<Rational>,
    /// For each column, bounds on the bits of its numerators and denominators.
    pub bits: Vec<[u64; 2]>,
    /// For multiple points, the derivative that each row stands for.
    derivatives: Vec<Term>,
}

impl Rows {
    /// The rows, or their residues in a `field`.
    pub fn new(
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
        field: Option<Field>,
    ) -> Result<Self, Error> {
        let (rows, mut cells, mut width) = (rows.into_iter(), Vec::<Rational>::new(), None);
        let expected_rows = rows.size_hint().0;
        for (row, entries) in rows.enumerate() {
            let before = cells.len();
            cells.extend(entries.into_iter().map(Into::into));
            let found = cells.len() - before;
            let expected = *width.get_or_insert_with(|| {
                // Without the room, the list only grows in steps.
                let _ = cells.try_reserve(found.saturating_mul(expected_rows.saturating_sub(1)));
                found
            });
            if found != expected {
                return Err(Error::RaggedRows { row, expected, found });
            } else if found == 0 {
                return Err(Error::NoVariables);
            }
        }
        let mut rows = Self {
            width: width.ok_or(Error::NoPoints)?,
            cells,
            bits: Vec::new(),
            derivatives: Vec::new(),
        };
        rows.measure();
        if let Some(column) = rows.bits.iter().position(|bits| bits[0].max(bits[1]) > BIT_LIMIT) {
            let is_long = |i: &usize| rows.row(*i)[column].bits().iter().any(|&b| b > BIT_LIMIT);
            let cause = "it has more digits than the limit of 100,000".into();
            let row = (0..rows.count()).find(is_long).unwrap_or_default();
            return Err(Error::InvalidEntry { row, column, cause });
        }
        field.into_iter().try_for_each(|field| rows.reduce(field)).map(|()| rows)
    }

    pub fn count(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn row(&self, i: usize) -> &[Rational] {
        &self.cells[i * self.width..][..self.width]
    }

    /// The first of each set of equal rows. Sorting their hashes is faster than a table of them,
    /// which would not fit the cache.
    pub fn distinct(&self) -> Vec<usize> {
        let (hasher, mask) = (RandomState::default(), self.count().next_power_of_two() as u64 - 1);
        let key = |i: usize| hasher.hash_one(self.row(i)) & !mask | i as u64;
        let mut keys: Vec<u64> = (0..self.count()).into_par_iter().map(key).collect();
        keys.par_sort_unstable();
        let (mut is_first, mut firsts) = (vec![true; keys.len()], Vec::new());
        for alike in keys.chunk_by(|a, b| a ^ b <= mask).filter(|alike| alike.len() > 1) {
            firsts.clear();
            for i in alike.iter().map(|key| (key & mask) as usize) {
                is_first[i] = firsts.iter().all(|&first| self.row(first) != self.row(i));
                firsts.extend(is_first[i].then_some(i));
            }
        }
        (0..keys.len()).filter(|&i| is_first[i]).collect()
    }

    pub fn has_derivatives(&self) -> bool {
        !self.derivatives.is_empty()
    }

    /// How often row `i` differentiates by variable `k`.
    pub fn derivative(&self, i: usize, k: usize) -> u32 {
        self.derivatives.get(i).map_or(0, |term| term.exponents()[k])
    }

    /// Takes a column of multiplicities out of the table.
    pub fn take_multiplicities(&mut self, column: usize) -> Result<Vec<usize>, Error> {
        crate::error::require_column("the multiplicity", column, self.width)?;
        let multiplicity = |row: usize| {
            let cell = &self.row(row)[column];
            let whole = cell
                .numerator()
                .to_usize()
                .filter(|m| (1..=TERM_LIMIT).contains(m) && cell.bits()[1] == 0);
            let cause = || format!("a multiplicity must be a whole number from 1 to {TERM_LIMIT}");
            whole.ok_or_else(|| Error::InvalidEntry { row, column, cause: cause() })
        };
        let all = (0..self.count()).map(multiplicity).collect::<Result<_, _>>()?;
        let mut columns = (0..self.width).cycle();
        self.cells.retain(|_| columns.next() != Some(column));
        self.width -= 1;
        self.bits.remove(column);
        if self.width == 0 { Err(Error::NoVariables) } else { Ok(all) }
    }

    /// One row for each derivative of a distinct point below its largest multiplicity. A projective point is
    /// not differentiated by its first coordinate that is not zero.
    pub fn with_derivatives(
        &self,
        multiplicities: &[usize],
        is_projective: bool,
    ) -> Result<Self, Error> {
        let mut largest = HashMap::<&[Rational], usize>::default();
        for (i, &own) in multiplicities.iter().enumerate() {
            largest.entry(self.row(i)).and_modify(|m| *m = own.max(*m)).or_insert(own);
        }
        let free = self.width - usize::from(is_projective);
        let count = |m: &usize| count_up_to(free, m - 1).min(TERM_LIMIT + 1);
        let too_large = || {
            Error::TooLarge(format!(
                "the points and their derivatives are more than the limit of {TERM_LIMIT}; use fewer points or lower multiplicities"
            ))
        };
        if largest.values().map(count).sum::<usize>() > TERM_LIMIT {
            return Err(too_large());
        }
        let (mut cells, mut derivatives) = (Vec::new(), Vec::new());
        for row in self.distinct().into_iter().map(|i| self.row(i)) {
            let fixed = row.iter().position(|x| is_projective && !x.is_zero());
            for term in all_terms(free, largest[row] - 1, usize::MAX).ok_or_else(too_large)? {
                let mut exponents = term.exponents().to_vec();
                fixed.into_iter().for_each(|k| exponents.insert(k, 0));
                derivatives.push(Term::new(exponents));
                cells.extend_from_slice(row);
            }
        }
        Ok(Self { width: self.width, cells, bits: self.bits.clone(), derivatives })
    }

    pub fn reverse_columns(&mut self) {
        self.cells.par_chunks_mut(self.width).for_each(<[_]>::reverse);
        self.bits.reverse();
    }

    /// Makes the rows of one projective point equal: coprime integers whose first nonzero one is
    /// positive, or in a field is 1.
    pub fn normalize(&mut self, field: Option<Field>) -> Result<(), Error> {
        let is_zero = |i: &usize| self.row(*i).iter().all(Rational::is_zero);
        if let Some(row) = (0..self.count()).find(is_zero) {
            let cause = "the whole row is zero, which is no projective point".into();
            return Err(Error::InvalidEntry { row, column: 0, cause });
        }
        self.cells.par_chunks_mut(self.width).for_each(|row| {
            let (mut above, mut below) = (BigInt::ZERO, BigInt::from(1));
            let first = row.iter().map(Rational::numerator).find(|x| !x.is_zero());
            for x in row.iter().filter(|_| field.is_none()) {
                above = gcd(&above, &x.numerator());
                below *= x.denominator() / gcd(&below, &x.denominator());
            }
            let first = first.unwrap_or_default();
            let above = if field.is_some() { first } else { above * first.signum() };
            for x in row {
                *x = Rational::quotient(x.numerator() * &below, x.denominator() * &above);
            }
        });
        self.measure();
        field.into_iter().try_for_each(|field| self.reduce(field))
    }

    pub fn reduce(&mut self, field: Field) -> Result<(), Error> {
        let mut reducer = Reducer::new(field);
        for (at, cell) in self.cells.iter_mut().enumerate() {
            let [above, below] = reducer.parts(cell).map(|x| field.reduce(x));
            if below == 0.0 {
                let cause = format!("its denominator is a multiple of {}", field.modulus());
                let (row, column) = (at / self.width, at % self.width);
                return Err(Error::InvalidEntry { row, column, cause });
            }
            *cell = field.nearest_zero(field.product(above, field.inverse(below))).into();
        }
        self.measure();
        Ok(())
    }

    fn measure(&mut self) {
        self.bits = vec![[0; 2]; self.width];
        for row in self.cells.chunks(self.width) {
            for (most, bits) in self.bits.iter_mut().zip(row.iter().map(Rational::bits)) {
                *most = [most[0].max(bits[0]), most[1].max(bits[1])];
            }
        }
    }
}
