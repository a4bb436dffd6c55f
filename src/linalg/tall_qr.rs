//! The triangular factor of a matrix that is never stored: its rows are made a block at a
//! time and folded into R by Householder reflections.
//!
//! The kernel is written by hand because faer has no QR of a triangle stacked on a block
//! (LAPACK's `tpqrt`), and a general QR would spend its time on the triangle's zeros.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::Triangle;
use crate::{Error, parallel};

/// Reflections are built and applied this many columns at a time.
const PANEL: usize = 4;
/// Rows in a block. Two panels fit the first-level cache, and an odd number of cache lines
/// keeps the columns from aliasing.
const BLOCK_ROWS: usize = 376;
/// Doubles in a cache line, and in the widest vector.
pub(crate) const LINE: usize = 8;
/// A squared length below this counts as zero, which keeps subnormal numbers out. Callers
/// scale their columns to about 1.
pub(super) const NEGLIGIBLE: f64 = 1e-270;

pub(crate) type Fill<'a> = dyn Fn(Range<usize>, &mut [f64], usize) -> Result<(), Error> + Sync + 'a;

/// So many entries of `storage` that start on a cache line. New ones are zero.
pub(crate) fn aligned(storage: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if storage.len() < len + LINE {
        *storage = vec![0.0; len + LINE];
    }
    let offset = storage.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
    &mut storage[offset..][..len]
}

/// The R of the QR factorization of a matrix with `width` columns.
///
/// `fill(rows, block, stride)` writes those rows of column `j` from `block[j * stride]` on.
/// The rows are halved along a tree that depends on the shape alone, so the result has the
/// same bits on any number of threads, and rounding grows with the tree's depth, not its size.
pub(crate) fn triangular_factor(
    rows: Range<usize>,
    width: usize,
    fill: &Fill<'_>,
) -> Result<Triangle, Error> {
    factor_subtree(rows, width, 0, fill)
}

/// [`triangular_factor`] of a matrix that is given entry by entry.
pub(crate) fn factor_of_entries(
    height: usize,
    width: usize,
    entry: impl Fn(usize, usize) -> f64 + Sync,
) -> Result<Triangle, Error> {
    triangular_factor(0..height, width, &|rows, block, stride| {
        for (j, column) in block.chunks_mut(stride).take(width).enumerate() {
            rows.clone().zip(column).for_each(|(i, x)| *x = entry(i, j));
        }
        Ok(())
    })
}

fn factor_subtree(
    rows: Range<usize>,
    width: usize,
    depth: u32,
    fill: &Fill<'_>,
) -> Result<Triangle, Error> {
    // Each halving costs a merge. The first few buy threads, so they are made more readily.
    if rows.len() > width.max(1024) << (2 * depth).min(depth + 1).min(4) {
        let middle = rows.start + rows.len() / 2;
        let (top, bottom) = parallel::join(
            || factor_subtree(rows.start..middle, width, depth + 1, fill),
            || factor_subtree(middle..rows.end, width, depth + 1, fill),
        );
        let mut top = top?;
        merge(&mut top, &bottom?);
        return Ok(top);
    }
    let mut r = Triangle::zeros(width);
    fold_rows(&mut r, rows, false, fill)?;
    Ok(r)
}

/// Replaces `r` by the triangular factor of `r` stacked on `other`.
pub(crate) fn merge(r: &mut Triangle, other: &Triangle) {
    let fill = |rows: Range<usize>, block: &mut [f64], stride: usize| {
        for (j, out) in block.chunks_mut(stride).enumerate().take(other.size()) {
            let column = other.column(j);
            let part = &column[rows.start.min(j + 1)..rows.end.min(j + 1)];
            out[..part.len()].copy_from_slice(part);
            out[part.len()..].fill(0.0);
        }
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = fold_rows(r, 0..other.size(), true, &fill);
}

fn fold_rows<E>(
    r: &mut Triangle,
    rows: Range<usize>,
    triangular: bool,
    fill: &(impl Fn(Range<usize>, &mut [f64], usize) -> Result<(), E> + ?Sized),
) -> Result<(), E> {
    let width = r.size();
    r.resize(width.next_multiple_of(PANEL));
    let blocks = rows.len().div_ceil(BLOCK_ROWS).max(1);
    let stride = (rows.len().div_ceil(blocks).div_ceil(LINE) | 1) * LINE;
    let mut storage = Vec::new();
    let block = aligned(&mut storage, stride * r.size());
    let mut panels = Vec::with_capacity(r.size() / PANEL);
    for start in rows.clone().step_by(stride) {
        let end = rows.end.min(start + stride);
        if end - start < stride {
            block.fill(0.0);
        }
        fill(start..end, block, stride)?;
        let first = if triangular { start / PANEL } else { 0 };
        Arch::new().dispatch(Fold { r, block, stride, first, panels: &mut panels });
    }
    r.resize(width);
    Ok(())
}

/// The reflections I − τ u uᵀ of one panel. Each u has one entry, its head, in a row of R,
/// and the rest is a column of the block.
#[derive(Default)]
struct Panel {
    head: [f64; PANEL],
    tau: [f64; PANEL],
    /// `overlap[j][i]` is uⱼ · uᵢ for i < j.
    overlap: [[f64; PANEL]; PANEL],
}

/// One block to fold into `r`. Its panels before `first` are zero.
struct Fold<'a> {
    r: &'a mut Triangle,
    block: &'a mut [f64],
    stride: usize,
    first: usize,
    panels: &'a mut Vec<Panel>,
}

impl WithSimd for Fold<'_> {
    type Output = ();

    /// Left-looking: a tile of columns stays in the first-level cache while all earlier panels
    /// stream past it, and then becomes the next panel.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { r, block, stride, first, panels } = self;
        let len = stride / S::F64_LANES;
        let (vectors, _) = S::as_mut_simd_f64s(block);
        panels.clear();
        for column in (first * PANEL..r.size()).step_by(PANEL) {
            let (done, rest) = vectors.split_at_mut(column * len);
            let tile = &mut rest[..PANEL * len];
            for (p, panel) in (first..).zip(panels.iter()) {
                let u = &done[p * PANEL * len..][..PANEL * len];
                if S::REGISTER_COUNT >= 32 {
                    reflect::<S, PANEL>(simd, panel, u, tile, r, p * PANEL, column);
                } else {
                    let (left, right) = tile.split_at_mut(2 * len);
                    reflect::<S, 2>(simd, panel, u, left, r, p * PANEL, column);
                    reflect::<S, 2>(simd, panel, u, right, r, p * PANEL, column + 2);
                }
            }
            let mut panel = Panel::default();
            eliminate::<S, 0>(simd, &mut panel, tile, r, column);
            eliminate::<S, 1>(simd, &mut panel, tile, r, column);
            eliminate::<S, 2>(simd, &mut panel, tile, r, column);
            eliminate::<S, 3>(simd, &mut panel, tile, r, column);
            panels.push(panel);
        }
    }
}

#[inline(always)]
fn split<T, const C: usize>(mut tile: &mut [T], len: usize) -> [&mut [T]; C] {
    std::array::from_fn(
        #[inline(always)]
        |_| {
            let (column, rest) = std::mem::take(&mut tile).split_at_mut(len);
            tile = rest;
            column
        },
    )
}

/// Applies a panel, whose heads start at `row` of R, to `C` columns from `column` on.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the indices name registers")]
fn reflect<S: Simd, const C: usize>(
    simd: S,
    panel: &Panel,
    u: &[S::f64s],
    tile: &mut [S::f64s],
    r: &mut Triangle,
    row: usize,
    column: usize,
) {
    let len = u.len() / PANEL;
    let u = [&u[..len], &u[len..][..len], &u[2 * len..][..len], &u[3 * len..][..len]];
    let a = split::<_, C>(tile, len);
    let mut sums = [[simd.splat_f64s(0.0); PANEL]; C];
    for i in 0..len {
        for c in 0..C {
            for j in 0..PANEL {
                sums[c][j] = simd.mul_add_e_f64s(u[j][i], a[c][i], sums[c][j]);
            }
        }
    }
    let mut steps = [[0.0; PANEL]; C];
    for c in 0..C {
        for j in 0..PANEL {
            steps[c][j] = simd.reduce_sum_f64s(sums[c][j]);
        }
    }
    for c in 0..C {
        let top = &mut r.column_mut(column + c)[row..row + PANEL];
        for j in 0..PANEL {
            let mut along = steps[c][j] + panel.head[j] * top[j];
            for i in 0..j {
                along += panel.overlap[j][i] * steps[c][i];
            }
            steps[c][j] = -panel.tau[j] * along;
            top[j] += steps[c][j] * panel.head[j];
        }
    }
    for i in 0..len {
        let u = [u[0][i], u[1][i], u[2][i], u[3][i]];
        for c in 0..C {
            let mut entry = a[c][i];
            for j in 0..PANEL {
                entry = simd.mul_add_e_f64s(u[j], simd.splat_f64s(steps[c][j]), entry);
            }
            a[c][i] = entry;
        }
    }
}

/// Builds the reflection that moves column `J` of the tile into R, and applies it to the
/// tile's later columns.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the indices name registers")]
fn eliminate<S: Simd, const J: usize>(
    simd: S,
    panel: &mut Panel,
    tile: &mut [S::f64s],
    r: &mut Triangle,
    column: usize,
) {
    let len = tile.len() / PANEL;
    let a = split::<_, PANEL>(tile, len);
    let mut sums = [simd.splat_f64s(0.0); PANEL];
    for i in 0..len {
        for c in 0..PANEL {
            sums[c] = simd.mul_add_e_f64s(a[J][i], a[c][i], sums[c]);
        }
    }
    let mut dots = [0.0; PANEL];
    for c in 0..PANEL {
        dots[c] = simd.reduce_sum_f64s(sums[c]);
    }
    if dots[J] < NEGLIGIBLE {
        return;
    }
    let row = column + J;
    let diagonal = &mut r.column_mut(row)[row];
    let length = (*diagonal * *diagonal + dots[J]).sqrt().copysign(*diagonal);
    let head = *diagonal + length;
    let tau = 1.0 / (length * head);
    *diagonal = -length;
    (panel.head[J], panel.tau[J], panel.overlap[J]) = (head, tau, dots);
    for c in J + 1..PANEL {
        let top = &mut r.column_mut(column + c)[row];
        let step = -tau * (dots[c] + head * *top);
        *top += step * head;
        sums[c] = simd.splat_f64s(step);
    }
    for i in 0..len {
        let u = a[J][i];
        for c in J + 1..PANEL {
            a[c][i] = simd.mul_add_e_f64s(u, sums[c], a[c][i]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dot;

    /// Small integers, so that the Gram matrix is exact.
    fn entry(i: usize, j: usize) -> f64 {
        ((i * i * 31 + j * j * j * 17 + i * j * 7) % 23) as f64 - 11.0
    }

    fn assert_factors(r: &Triangle, rows: usize) {
        for j in 0..r.size() {
            for k in 0..=j {
                let exact: f64 = (0..rows).map(|i| entry(i, j) * entry(i, k)).sum();
                assert!((dot(r.column(j), r.column(k)) - exact).abs() < 1e-12 * rows as f64);
            }
        }
    }

    #[test]
    fn the_factor_has_the_gram_matrix_of_the_rows() {
        for (rows, width) in [(1, 1), (3, 7), (377, 5), (9001, 30)] {
            let fill = |rows: Range<usize>, block: &mut [f64], stride: usize| {
                for j in 0..width {
                    rows.clone().for_each(|i| block[j * stride + i - rows.start] = entry(i, j));
                }
                Ok(())
            };
            assert_factors(&triangular_factor(0..rows, width, &fill).unwrap(), rows);
        }
    }

    #[test]
    fn the_kernel_is_right_without_wide_registers() {
        let mut r = Triangle::zeros(12);
        let block = &mut (0..12 * 24).map(|i| entry(i % 24, i / 24)).collect::<Vec<_>>();
        let fold = Fold { r: &mut r, block, stride: 24, first: 0, panels: &mut Vec::new() };
        fold.with_simd(pulp::Scalar::new());
        assert_factors(&r, 24);
    }
}
