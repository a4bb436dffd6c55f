//! The Gram matrix of some terms, from the moments of the points.
//!
//! The inner product of two terms is the sum of their product over the points. Many pairs share
//! one. Among few terms it is found by its code, and kept for the next degrees. Among many it is
//! found by its halves, if they are most terms of their degree. Otherwise all products are computed.

mod halves;
mod tiles;

use std::ops::Range;

use foldhash::HashMap;

use super::method::Layout;
use crate::Error;
use crate::linalg::{Blocks, Fill, Strip, Triangle, inner_products, strip_products};
use crate::points::{Frame, Source};
use crate::progress::Counter;
use crate::terms::TermTable;
use halves::{Halves, STRIP};
pub(crate) use tiles::{Numbering, codes};

/// The error of a moment and of its share in the factorization, relative to the terms' lengths.
pub(super) const ROUNDING: f64 = 4.0 * f64::EPSILON;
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

#[inline(always)]
fn dither(row: usize) -> f64 {
    let bits = (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    1.0 + f64::from((bits >> 32) as i32) * (DITHER / (1u64 << 31) as f64)
}

#[derive(Default)]
pub(super) struct Moments {
    /// The layout to use wherever it can be, if the size is not to decide.
    forced: Option<Layout>,
    /// The place in `sums` of each product, by its code.
    places: HashMap<u64, u32>,
    sums: Vec<f64>,
    /// The most rows that plain products have summed.
    plain_rows: usize,
    blocks: Blocks,
}

impl Moments {
    pub fn new(forced: Option<Layout>) -> Self {
        Self { forced, ..Self::default() }
    }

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
        report: &Counter<'_>,
    ) -> Result<Option<Triangle>, Error> {
        let (terms, width) = (table.terms(), table.terms().len());
        let are_few = width <= MOST_TERMS.min(count / POINTS_PER_TERM);
        let layout = self.forced.unwrap_or(if are_few { Layout::Tiles } else { Layout::Halves });
        let codes = (layout == Layout::Tiles).then(|| codes(terms)).flatten();
        let may_halve = codes.is_none() && layout != Layout::Pairs;
        let halves = may_halve.then(|| Halves::new(terms, self.forced.is_some())).flatten();
        let evaluated = halves.as_ref().map_or(table, Halves::table);
        let fill = |rows: Range<usize>, block: &mut [f64], stride: usize| {
            report(rows.len())?;
            frame.evaluate_weighted(source, evaluated, rows, block, stride, dither);
            Ok(())
        };
        if codes.is_none() {
            self.plain_rows = count;
        }
        let gram = match (codes, &halves) {
            (Some(codes), _) => self.by_products(&codes, count, &fill)?,
            (None, Some(halves)) => halves.gram(terms, count, &fill)?,
            (None, None) => by_pairs(count, width, &fill)?,
        };
        Ok((0..width).all(|j| gram.column(j)[j] >= SMALLEST).then_some(gram))
    }

    /// Sums the products that no earlier degree had, and puts each wherever it occurs.
    fn by_products(
        &mut self,
        codes: &[u64],
        count: usize,
        fill: &Fill<'_>,
    ) -> Result<Triangle, Error> {
        let numbering = Numbering::new(codes, &mut self.places);
        let (width, first, end) = (codes.len(), self.sums.len(), self.places.len());
        if end > first {
            let tiles = numbering.tiles(first, end);
            let sums = inner_products(0..count, width, &tiles, &self.blocks, fill)?;
            self.sums.resize(end, 0.0);
            let places = tiles.iter().flat_map(|tile| numbering.of_tile(tile));
            places
                .zip(sums)
                .filter(|(place, _)| *place >= first)
                .for_each(|(place, sum)| self.sums[place] = sum);
        }
        let mut gram = Triangle::zeros(width);
        for j in 0..width {
            let column = gram.column_mut(j).iter_mut().zip(numbering.column(j));
            column.for_each(|(x, &place)| *x = self.sums[place as usize]);
        }
        Ok(gram)
    }
}

/// The inner product of every pair of terms.
fn by_pairs(count: usize, width: usize, fill: &Fill<'_>) -> Result<Triangle, Error> {
    let all = Vec::from_iter(0..width);
    let strip = |few: &[usize]| Strip { height: few[0] + few.len(), columns: few.to_vec() };
    let sums = strip_products(count, width, &Vec::from_iter(all.chunks(STRIP).map(strip)), fill)?;
    Ok(Triangle::from_columns(width, &|j, column| {
        column.copy_from_slice(&sums[j / STRIP].col_as_slice(j % STRIP)[..=j]);
    }))
}
