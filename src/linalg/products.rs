//! Inner products of the columns of a matrix that is never stored.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use super::tall_qr::{Fill, LINE, aligned};
use super::{add_multiple, dot, product};
use crate::{Error, parallel};

/// A tile's sums, one side's entries and one of the other's fill the 16 registers of AVX2.
pub(crate) const TILE: (usize, usize) = (3, 4);
const SUMS: usize = TILE.0 * TILE.1;
/// The doubles in a block, which is to fit the second-level cache.
const BLOCK: usize = 24_000;
/// The least and the most cache lines in a column of a block.
const LINES: (usize, usize) = (15, 63);
/// No more rows are summed one after another, which bounds the rounding.
const LEAF_ROWS: usize = 8192;
/// The first halvings buy threads, and go down to this many rows.
const THREAD_ROWS: usize = 1024;
/// The rows that one matrix product takes. An odd number of cache lines keeps columns from aliasing.
const PRODUCT_ROWS: usize = 47 * LINE;

/// Each of the `left` columns with each of the `right` ones.
pub(crate) struct Tile {
    pub left: [usize; TILE.0],
    pub right: [usize; TILE.1],
}

/// Each of the first `height` columns with each of these.
pub(crate) struct Strip {
    pub height: usize,
    pub columns: Vec<usize>,
}

/// Blocks that threads have done with. In a short fit, touching the pages of new ones would take
/// a fifth of the time.
#[derive(Default)]
pub(crate) struct Blocks(Mutex<Vec<Vec<f64>>>);

impl Blocks {
    fn with_one<R>(&self, work: impl FnOnce(&mut Vec<f64>) -> R) -> R {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let free = lock().pop();
        let mut storage = free.unwrap_or_else(|| vec![0.0; BLOCK + LINE]);
        let result = work(&mut storage);
        lock().push(storage);
        result
    }
}

/// The products of each tile, row by row. As in [`triangular_factor`](super::triangular_factor),
/// `fill` writes the matrix, and the bits do not depend on the threads.
pub(crate) fn inner_products(
    rows: Range<usize>,
    width: usize,
    tiles: &[Tile],
    blocks: &Blocks,
    fill: &Fill<'_>,
) -> Result<Vec<f64>, Error> {
    let leaf = (rows.len().div_ceil(4)).clamp(THREAD_ROWS, LEAF_ROWS);
    subtree(rows, leaf, &|rows| {
        blocks.with_one(|storage| Arch::new().dispatch(Leaf { rows, width, tiles, storage, fill }))
    })
}

/// The inner products of each strip, by matrix products on one block of rows after another.
pub(crate) fn strip_products(
    count: usize,
    width: usize,
    strips: &[Strip],
    fill: &Fill<'_>,
) -> Result<Vec<Mat<f64>>, Error> {
    let zeros = |strip: &Strip| Mat::zeros(strip.height, strip.columns.len());
    let mut sums = parallel::map(strips, zeros);
    for_blocks(0..count, width, fill, |block| {
        parallel::map(sums.iter_mut().zip(strips), |(sum, strip)| {
            let mut right = Mat::zeros(block.nrows(), strip.columns.len());
            let columns = right.col_iter_mut().zip(&strip.columns);
            columns.for_each(|(mut column, &j)| column.copy_from(block.col(j)));
            let left = block.get(.., ..strip.height).transpose();
            matmul(sum, Accum::Add, left, &right, 1.0, Par::Seq);
        });
    })?;
    Ok(sums)
}

/// The squared length of each column, and then of each combination that a column of
/// `coefficients` gives.
pub(crate) fn squared_lengths(
    count: usize,
    coefficients: MatRef<'_, f64>,
    fill: &Fill<'_>,
) -> Result<Vec<f64>, Error> {
    let (width, combinations) = coefficients.shape();
    subtree(0..count, count.div_ceil(4).min(LEAF_ROWS), &|rows| {
        let mut sums = vec![0.0; width + combinations];
        for_blocks(rows, width, fill, |block| {
            let combined = product(block, coefficients);
            let columns = block.col_iter().chain(combined.col_iter());
            let slices = columns.filter_map(|x| Some(x.try_as_col_major()?.as_slice()));
            sums.iter_mut().zip(slices).for_each(|(sum, x)| *sum += dot(x, x));
        })?;
        Ok(sums)
    })
}

fn for_blocks(
    rows: Range<usize>,
    width: usize,
    fill: &Fill<'_>,
    mut work: impl FnMut(MatRef<'_, f64>),
) -> Result<(), Error> {
    let mut storage = Vec::new();
    let block = aligned(&mut storage, PRODUCT_ROWS * width);
    for start in rows.clone().step_by(PRODUCT_ROWS) {
        let end = rows.end.min(start + PRODUCT_ROWS);
        fill(start..end, block, PRODUCT_ROWS)?;
        work(MatRef::from_column_major_slice_with_stride(block, end - start, width, PRODUCT_ROWS));
    }
    Ok(())
}

type Sums<'a> = dyn Fn(Range<usize>) -> Result<Vec<f64>, Error> + Sync + 'a;

fn subtree(rows: Range<usize>, leaf: usize, sums: &Sums<'_>) -> Result<Vec<f64>, Error> {
    if rows.len() <= leaf {
        return sums(rows);
    }
    let middle = rows.start + rows.len() / 2;
    let (top, bottom) = parallel::join(
        || subtree(rows.start..middle, leaf, sums),
        || subtree(middle..rows.end, leaf, sums),
    );
    let mut top = top?;
    add_multiple(&mut top, 1.0, &bottom?);
    Ok(top)
}

struct Leaf<'a> {
    rows: Range<usize>,
    width: usize,
    tiles: &'a [Tile],
    storage: &'a mut Vec<f64>,
    fill: &'a Fill<'a>,
}

impl WithSimd for Leaf<'_> {
    type Output = Result<Vec<f64>, Error>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { rows, width, tiles, storage, fill } = self;
        // An odd number of cache lines keeps the columns from aliasing.
        // Blocks of equal length leave few rows of zeros in the last.
        let most = (((BLOCK / width / LINE).clamp(LINES.0, LINES.1) - 1) | 1) * LINE;
        let stride = (rows.len().div_ceil(rows.len().div_ceil(most)).div_ceil(LINE) | 1) * LINE;
        let block = aligned(storage, stride * width);
        let mut totals = vec![[0.0; SUMS]; tiles.len()];
        for start in rows.clone().step_by(stride) {
            let end = rows.end.min(start + stride);
            if end - start < stride {
                block.chunks_mut(stride).for_each(|column| column[end - start..].fill(0.0));
            }
            fill(start..end, block, stride)?;
            for (tile, total) in tiles.iter().zip(&mut totals) {
                add_tile(simd, block.as_chunks().0, stride / LINE, tile, total);
            }
        }
        Ok(totals.into_flattened())
    }
}

#[inline(always)]
fn add_tile<S: Simd>(
    simd: S,
    block: &[[f64; LINE]],
    len: usize,
    tile: &Tile,
    total: &mut [f64; SUMS],
) {
    let column = |j: usize| &block[j * len..][..len];
    let left = [column(tile.left[0]), column(tile.left[1]), column(tile.left[2])];
    let right = [
        column(tile.right[0]),
        column(tile.right[1]),
        column(tile.right[2]),
        column(tile.right[3]),
    ];
    let mut sums = [simd.splat_f64s(0.0); SUMS];
    for line in 0..len {
        for i in 0..LINE / S::F64_LANES {
            let entry = |column: &[[f64; LINE]]| S::as_simd_f64s(&column[line]).0[i];
            let x = [entry(left[0]), entry(left[1]), entry(left[2])];
            for b in 0..TILE.1 {
                for a in 0..TILE.0 {
                    sums[a * TILE.1 + b] =
                        simd.mul_add_e_f64s(x[a], entry(right[b]), sums[a * TILE.1 + b]);
                }
            }
        }
    }
    for j in 0..SUMS {
        total[j] += simd.reduce_sum_f64s(sums[j]);
    }
}
