//! Upper triangular matrices that grow a column at a time.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use pulp::Arch;

use super::abreast::Abreast;
use super::{add_multiple, dot};
use crate::parallel;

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
pub(super) fn in_shares<T: Send>(
    columns: &mut [T],
    height: usize,
    work: &(dyn Fn(&mut [T]) + Sync),
) {
    let shares = columns.len().div_ceil(SHARE).next_multiple_of(2);
    match columns.len() * height * height < PARALLEL {
        true => work(columns),
        false => drop(parallel::map(columns.chunks_mut(columns.len().div_ceil(shares)), work)),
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
    pub fn from_columns(size: usize, write: &(dyn Fn(usize, &mut [f64]) + Sync)) -> Self {
        let mut triangle = Self::zeros(size);
        let mut rest = &mut triangle.entries[..];
        let columns = (0..size).filter_map(|j| rest.split_off_mut(..start(j + 1) - start(j)));
        parallel::map(columns.enumerate(), |(j, column)| write(j, &mut column[..=j]));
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
        let solve = |share: &mut [&'a mut [f64]]| self.solve_together(share, transposed);
        in_shares(&mut Vec::from_iter(vectors), self.size, &solve);
    }

    /// The same on one thread. Several vectors share one pass over U, as matrix products.
    pub fn solve_together(&self, vectors: &mut [&mut [f64]], transposed: bool) {
        let size = vectors.iter().map(|x| x.len()).max().unwrap_or(0);
        if vectors.len() > 1 && size <= SMALL {
            return Arch::new().dispatch(Abreast { u: self, vectors, size, transposed });
        } else if vectors.len() < 4 {
            return vectors.iter_mut().for_each(|x| match transposed {
                true => self.solve_transposed(x, 0),
                false => self.solve(x),
            });
        }
        as_matrix(vectors, size, |all| self.solve_matrix(all.as_mut(), transposed));
    }

    /// [`Self::solve_together`] for the columns of a matrix.
    pub fn solve_matrix(&self, mut all: MatMut<'_, f64>, transposed: bool) {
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
