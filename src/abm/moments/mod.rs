//! The triangular factor of some terms, from the moments of the points.
//!
//! The inner product of two terms is the sum of their product over the points. Many pairs share
//! one, which is computed once and kept for the next degrees.

mod layout;

use faer::Mat;
use foldhash::HashMap;

use crate::linalg::{Triangle, factor_of_gram, inner_products};
use crate::points::{Frame, Source};
use crate::{Error, Term};
use layout::{Code, Layout};

/// The error of a moment and of its share in the factorization, relative to the terms' lengths.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// With fewer points for each term, laying out the moments takes longer than the QR.
pub(super) const POINTS_PER_TERM: usize = 6;
/// With more terms, the running sums outgrow the cache, and the QR is as fast.
const MOST_TERMS: usize = 1500;
/// The shares of the diagonal, in units of rounding, that are added in turn until a factor exists.
const SHIFTS: [f64; 4] = [0.0, 4.0, 12.0, 48.0];
/// Below this, the parts of a squared length may have underflowed.
const SMALLEST: f64 = 1e-200;

/// Each row is weighted by a number within this of 1. Equal rows then round differently, and their
/// errors cancel as those of any others do. No residual changes by more than this share.
pub(super) const DITHER: f64 = 1.0 / (1u64 << 37) as f64;

fn dither(row: usize) -> f64 {
    let bits = (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    1.0 + DITHER * f64::from((bits >> 32) as i32) / f64::from(i32::MAX)
}

#[derive(Clone, Default)]
pub(super) struct Moments {
    /// The place in `sums` of each product, by its code.
    places: HashMap<u128, usize>,
    sums: Vec<f64>,
    /// The largest share that was added to a diagonal to make it positive definite.
    pub shift: f64,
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
        let width = terms.len();
        let is_worthwhile = width <= MOST_TERMS.min(count / POINTS_PER_TERM);
        let Some(codes) = Code::of_each(terms).filter(|_| is_worthwhile) else { return Ok(None) };
        let (places, missing) = self.place_products(&codes);
        if !missing.is_empty() {
            let layout = Layout::cheapest(terms, &codes, &missing);
            let (table, tiles) = layout.columns(terms);
            let sums =
                inner_products(0..count, table.terms().len(), &tiles, &|rows, block, stride| {
                    report(rows.len())?;
                    frame.evaluate_weighted(source, &table, rows, block, stride, dither);
                    Ok(())
                })?;
            self.sums.extend(layout.places().map(|place| sums[place]));
        }
        let (mut gram, mut places) = (Mat::zeros(width, width), places.into_iter());
        for j in 0..width {
            let column = gram.col_as_slice_mut(j)[j..].iter_mut();
            column.zip(&mut places).for_each(|(entry, place)| *entry = self.sums[place]);
        }
        Ok(self.shifted_factor(&gram))
    }

    /// The place of each product in the lower half of the Gram matrix, column by column, and a
    /// pair of terms for each new place.
    fn place_products(&mut self, codes: &[Code]) -> (Vec<usize>, Vec<[usize; 2]>) {
        let pairs = codes.len() * (codes.len() + 1) / 2;
        let (mut places, mut missing) = (Vec::with_capacity(pairs), Vec::new());
        self.places.reserve(pairs / 4);
        for j in 0..codes.len() {
            for i in j..codes.len() {
                let next = self.places.len();
                let place = *self.places.entry(codes[i].times(codes[j])).or_insert(next);
                if place == next {
                    missing.push([i, j]);
                }
                places.push(place);
            }
        }
        (places, missing)
    }

    /// Vanishing terms may depend on each other down to rounding. A shift above that is harmless.
    fn shifted_factor(&mut self, gram: &Mat<f64>) -> Option<Triangle> {
        if (0..gram.nrows()).any(|j| gram[(j, j)] < SMALLEST) {
            return None;
        }
        let shifted = |shift: f64| Some((shift, factor_of_gram(gram, shift)?));
        let (shift, r) = SHIFTS.into_iter().map(|shift| shift * f64::EPSILON).find_map(shifted)?;
        self.shift = self.shift.max(shift);
        Some(r)
    }
}
