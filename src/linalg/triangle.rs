//! Upper triangular matrices that grow a column at a time, and the vector kernels under them.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::abreast::Abreast;
use super::gram;

/// The inner product of the entries that `a` and `b` both have.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let (a, a_tail) = S::as_simd_f64s(self.0);
            let (b, b_tail) = S::as_simd_f64s(self.1);
            let mut sums = [simd.splat_f64s(0.0); 2];
            for (&x, &y) in a.iter().zip(b) {
                sums = [sums[1], simd.mul_add_e_f64s(x, y, sums[0])];
            }
            let tail: f64 = a_tail.iter().zip(b_tail).map(|(x, y)| x * y).sum();
            simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1])) + tail
        }
    }
    let len = a.len().min(b.len());
    if len < SHORT {
        return a.iter().zip(b).fold(0.0, |sum, (x, y)| sum + x * y);
    }
    Arch::new().dispatch(Dot(&a[..len], &b[..len]))
}

/// Runs `work`, which must be inlined, with the processor's widest instructions. The bound makes
/// the closure one that is called once; any other goes through a shim that has only the baseline's.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// Below this length, choosing vector instructions costs more than they save.
const SHORT: usize = 16;

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The Euclidean length, without overflow in the squares.
pub(crate) fn length(values: &[f64]) -> f64 {
    faer::ColRef::from_slice(values).norm_l2()
}

/// y += factor · x, on the entries that both have.
pub(crate) fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    if x.len() < 2 * SHORT {
        return y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
    }
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x),
    );
}

pub(crate) fn scale(x: &mut [f64], factor: f64) {
    x.iter_mut().for_each(|x| *x *= factor);
}

/// An upper triangular matrix U, stored by columns. The products and solves use the leading
/// block that matches their vector.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Triangle {
    entries: Vec<f64>,
    size: usize,
}

/// After this many packed columns, as many at a time share one stride, and so are a dense matrix.
const STRIP: usize = 96;
/// A triangle of up to this size has no use for matrix products.
pub(super) const SMALL: usize = 128;
/// The strips that one thread adds products to.
const GROUP: usize = 3;
/// The most vectors that one thread takes through a matrix product.
pub(super) const SHARE: usize = 96;
/// From this many operations on, triangular solves are worth a second thread.
pub(super) const PARALLEL: usize = 1 << 21;

/// With a cache line to spare, so that the columns of a strip do not alias.
const fn stride(strip: usize) -> usize {
    STRIP * (strip + 1) + 8
}

#[inline(always)]
const fn start(column: usize) -> usize {
    if column <= STRIP {
        return column * (column + 1) / 2;
    }
    let strip = column / STRIP;
    let earlier = (strip - 1) * (stride(1) + stride(strip - 1)) / 2;
    STRIP * (STRIP + 1) / 2 + STRIP * earlier + column % STRIP * stride(strip)
}

/// Hands out columns of this `height` in shares that do not depend on the number of threads.
pub(super) fn in_shares<T: Send>(columns: &mut [T], height: usize, work: impl Fn(&mut [T]) + Sync) {
    let shares = columns.len().div_ceil(SHARE).next_multiple_of(2);
    match columns.len() * height * height < PARALLEL {
        true => work(columns),
        false => columns.par_chunks_mut(columns.len().div_ceil(shares)).for_each(&work),
    }
}

/// Works on vectors as the columns of one matrix of this height, padded with zeros.
pub(super) fn as_matrix(
    vectors: &mut [impl AsMut<[f64]>],
    height: usize,
    work: impl FnOnce(&mut Mat<f64>),
) {
    let mut all = Mat::zeros(height, vectors.len());
    for (j, x) in vectors.iter_mut().map(AsMut::as_mut).enumerate() {
        all.col_as_slice_mut(j)[..x.len()].copy_from_slice(x);
    }
    work(&mut all);
    for (j, x) in vectors.iter_mut().map(AsMut::as_mut).enumerate() {
        x.copy_from_slice(&all.col_as_slice(j)[..x.len()]);
    }
}

impl Triangle {
    pub fn zeros(size: usize) -> Self {
        Self { entries: vec![0.0; start(size)], size }
    }

    /// `write(j, column)` makes each column, on all threads.
    pub fn from_columns(size: usize, write: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        let mut triangle = Self::zeros(size);
        let mut rest = &mut triangle.entries[..];
        let columns = (0..size).filter_map(|j| rest.split_off_mut(..start(j + 1) - start(j)));
        let columns = Vec::from_iter(columns).into_par_iter().enumerate();
        columns.for_each(|(j, column)| write(j, &mut column[..=j]));
        triangle
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Column `j`, down to the diagonal.
    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.entries[start(j)..][..=j]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[start(j)..][..=j]
    }

    pub fn push(&mut self, above: &[f64], diagonal: f64) {
        debug_assert_eq!(above.len(), self.size);
        self.entries.extend_from_slice(above);
        self.entries.push(diagonal);
        self.resize(self.size + 1);
    }

    /// Extends a Cholesky factor by the next column of its matrix, with a pivot of at least `least`.
    /// Returns whether the true pivot is positive.
    #[inline(always)]
    pub fn border(&mut self, mut above: impl AsMut<[f64]>, diagonal: f64, least: f64) -> bool {
        let above = above.as_mut();
        self.solve_transposed(above, 0);
        let pivot = diagonal - dot(above, above);
        self.push(above, pivot.max(least).sqrt());
        pivot > 0.0
    }

    /// Drops the last columns, or appends columns of zeros.
    pub fn resize(&mut self, size: usize) {
        self.entries.resize(start(size), 0.0);
        self.size = size;
    }

    /// Adds the inner products of the columns of `block`, on all threads. This triangle is the
    /// upper half of a symmetric matrix.
    pub(super) fn add_gram(&mut self, block: MatRef<'_, f64>) {
        let (size, mut rest) = (self.size, &mut self.entries[..]);
        let mut strips = Vec::from_iter((0..size).step_by(STRIP).filter_map(|first| {
            let end = size.min(first + STRIP);
            Some((first..end, rest.split_off_mut(..start(end) - start(first))?))
        }));
        let Some(((first, packed), strips)) = strips.split_first_mut() else { return };
        let corner = gram(block.get(.., first.clone()));
        for j in first.clone() {
            add_multiple(&mut packed[start(j)..][..=j], 1.0, corner.col_as_slice(j));
        }
        // Each tile of the left side serves several strips while it is in the cache.
        strips.par_rchunks_mut(GROUP).with_max_len(1).for_each(|group| {
            for top in (0..size).step_by(2 * STRIP) {
                for (columns, entries) in group.iter_mut().filter(|(columns, _)| top < columns.end)
                {
                    let (rows, stride) =
                        (top..columns.end.min(top + 2 * STRIP), stride(columns.start / STRIP));
                    let strip = MatMut::from_column_major_slice_with_stride_mut(
                        entries,
                        columns.end,
                        columns.len(),
                        stride,
                    );
                    let (left, right) =
                        (block.get(.., rows.clone()).transpose(), block.get(.., columns.clone()));
                    matmul(strip.get_mut(rows, ..), Accum::Add, left, right, 1.0, Par::Seq);
                }
            }
        });
    }

    /// x ← U x
    pub fn multiply(&self, x: &mut [f64]) {
        for j in 0..x.len() {
            let (column, factor) = (self.column(j), x[j]);
            add_multiple(x, factor, &column[..j]);
            x[j] = factor * column[j];
        }
    }

    /// x ← U⁻¹ x
    pub fn solve(&self, x: &mut [f64]) {
        for j in (0..x.len()).rev() {
            let column = self.column(j);
            x[j] /= column[j];
            let factor = -x[j];
            add_multiple(x, factor, &column[..j]);
        }
    }

    /// x ← U⁻ᵀ x, where the entries before `solved` are done already.
    pub fn solve_transposed(&self, x: &mut [f64], solved: usize) {
        for j in solved..x.len() {
            let column = self.column(j);
            x[j] = (x[j] - dot(&column[..j], x)) / column[j];
        }
    }

    /// x ← U⁻¹ x or U⁻ᵀ x for each vector, on all threads.
    pub fn solve_each<'a>(&self, vectors: impl Iterator<Item = &'a mut [f64]>, transposed: bool) {
        in_shares(&mut Vec::from_iter(vectors), self.size, |share| {
            self.solve_together(share.iter_mut().map(|x| &mut **x), transposed);
        });
    }

    /// The same on one thread. Several vectors share one pass over U, as matrix products.
    pub fn solve_together<'a>(
        &self,
        vectors: impl Iterator<Item = &'a mut [f64]>,
        transposed: bool,
    ) {
        let mut vectors: Vec<&mut [f64]> = vectors.collect();
        let size = vectors.iter().map(|x| x.len()).max().unwrap_or(0);
        if vectors.len() > 1 && size <= SMALL {
            return Arch::new().dispatch(Abreast {
                u: self,
                vectors: &mut vectors,
                size,
                transposed,
            });
        } else if vectors.len() < 4 {
            let solve = |x| if transposed { self.solve_transposed(x, 0) } else { self.solve(x) };
            return vectors.into_iter().for_each(solve);
        }
        as_matrix(&mut vectors, size, |all| self.solve_matrix(all.as_mut(), transposed));
    }

    /// [`Self::solve_together`] for the columns of a matrix.
    pub(super) fn solve_matrix(&self, mut all: MatMut<'_, f64>, transposed: bool) {
        let size = all.nrows();
        let mut packed = Mat::zeros(size.min(STRIP), size.min(STRIP));
        (0..packed.ncols())
            .for_each(|j| packed.col_as_slice_mut(j)[..=j].copy_from_slice(self.column(j)));
        let strips = size.div_ceil(STRIP);
        for step in 0..strips {
            let number = if transposed { step } else { strips - 1 - step };
            let (first, end) = (STRIP * number, size.min(STRIP * (number + 1)));
            let (entries, width) = (&self.entries[start(first)..], end - first);
            let strip = match number {
                0 => packed.as_ref(),
                _ => {
                    MatRef::from_column_major_slice_with_stride(entries, end, width, stride(number))
                }
            };
            let (above, diagonal) = strip.split_at_row(first);
            let (top, mut own) = all.as_mut().get_mut(..end, ..).split_at_row_mut(first);
            if transposed {
                matmul(&mut own, Accum::Add, above.transpose(), &top, -1.0, Par::Seq);
                solve_lower_triangular_in_place(diagonal.transpose(), own, Par::Seq);
            } else {
                solve_upper_triangular_in_place(diagonal, own.as_mut(), Par::Seq);
                matmul(top, Accum::Add, above, &own, -1.0, Par::Seq);
            }
        }
    }
}
