//! The Gram matrix of some terms, from the moments of the points.
//!
//! The inner product of two terms is the sum of their product over the points. Many pairs share
//! one, which is computed once and kept for the next degrees. Where finding those pairs would take
//! longer than it saves, all products are computed.

mod layout;

use std::ops::Range;

use foldhash::HashMap;

use crate::Error;
use crate::linalg::{Triangle, gram_matrix, inner_products};
use crate::points::{Frame, Source};
use crate::terms::TermTable;
use layout::{Code, Layout};

/// The error of a moment and of its share in the factorization, relative to the terms' lengths.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// Plain products add their blocks of rows one after another. Beyond this many rows, that error
/// is the larger, and grows as the root of their number.
const PLAIN_ROWS: f64 = 65_536.0;
/// With fewer points for each term, laying out the moments takes longer than it saves.
const POINTS_PER_TERM: usize = 6;
/// With more terms, the running sums outgrow the cache.
const MOST_TERMS: usize = 1500;
/// Below this, the parts of a squared length may have underflowed.
const SMALLEST: f64 = 1e-200;

/// Each row is weighted by a number within this of 1. Equal rows then round differently, and their
/// errors cancel as those of any others do. No residual changes by more than this share.
pub(super) const DITHER: f64 = 1.0 / (1u64 << 37) as f64;

fn dither(row: usize) -> f64 {
    let bits = (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    1.0 + DITHER * f64::from((bits >> 32) as i32) / f64::from(i32::MAX)
}

#[derive(Default)]
pub(super) struct Moments {
    /// The place in `sums` of each product, by its code.
    places: HashMap<u128, usize>,
    sums: Vec<f64>,
    /// The most rows that plain products have summed.
    plain_rows: usize,
}

impl Moments {
    /// The δ of all matrices so far.
    pub fn rounding(&self) -> f64 {
        ROUNDING * (self.plain_rows as f64 / PLAIN_ROWS).sqrt().max(1.0)
    }

    /// The upper half of the Gram matrix. `None` if a term's length is lost to underflow.
    pub fn gram(
        &mut self,
        table: &TermTable,
        source: &dyn Source,
        frame: &Frame,
        count: usize,
        report: &(dyn Fn(usize) -> Result<(), Error> + Sync),
    ) -> Result<Option<Triangle>, Error> {
        let fill = |table: &TermTable, rows: Range<usize>, block: &mut [f64], stride: usize| {
            report(rows.len())?;
            frame.evaluate_weighted(source, table, rows, block, stride, dither);
            Ok(())
        };
        let (terms, width) = (table.terms(), table.terms().len());
        let is_worthwhile = width <= MOST_TERMS.min(count / POINTS_PER_TERM);
        let gram = if is_worthwhile && let Some(codes) = Code::of_each(terms) {
            let (places, missing) = self.place_products(&codes);
            if !missing.is_empty() {
                let layout = Layout::cheapest(terms, &codes, &missing);
                let (table, tiles) = layout.columns(terms);
                let fill = |rows, block: &mut [f64], stride| fill(&table, rows, block, stride);
                let sums = inner_products(0..count, table.terms().len(), &tiles, &fill)?;
                self.sums.extend(layout.places().map(|place| sums[place]));
            }
            let (mut gram, mut places) = (Triangle::zeros(width), places.into_iter());
            for j in 0..width {
                gram.column_mut(j)
                    .iter_mut()
                    .zip(&mut places)
                    .for_each(|(x, place)| *x = self.sums[place]);
            }
            gram
        } else {
            self.plain_rows = count;
            gram_matrix(count, width, &|rows, block, stride| fill(table, rows, block, stride))?
        };
        Ok((0..width).all(|j| gram.column(j)[j] >= SMALLEST).then_some(gram))
    }

    /// The place of each product in the upper half of the Gram matrix, column by column, and a
    /// pair of terms for each new place.
    fn place_products(&mut self, codes: &[Code]) -> (Vec<usize>, Vec<[usize; 2]>) {
        let pairs = codes.len() * (codes.len() + 1) / 2;
        let (mut places, mut missing) = (Vec::with_capacity(pairs), Vec::new());
        self.places.reserve(pairs / 4);
        for j in 0..codes.len() {
            for i in 0..=j {
                let next = self.places.len();
                let place = *self.places.entry(codes[i].times(codes[j])).or_insert(next);
                if place == next {
                    missing.push([j, i]);
                }
                places.push(place);
            }
        }
        (places, missing)
    }
}
