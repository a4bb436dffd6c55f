//! The factorization M = L·U modulo a prime, for a matrix that grows by columns.
//!
//! A column is kept if it is no combination of the kept ones before it. Its pivot is the first row
//! that can serve, so the pivots are the rows that add rank to those above them. Halves of the
//! new columns are eliminated recursively, which leaves nearly all work to matrix products.

use std::ops::Range;

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::products::{Half, solve};
use super::{Field, subtract_product};
use crate::linalg::vectorized;

/// So many columns are eliminated one by one.
const NARROW: usize = 8;
/// Fewer values than these are computed on one thread.
const SHARED: usize = 1 << 16;

pub(crate) struct Echelon {
    field: Field,
    /// The row at each position, pivots first.
    rows: Vec<usize>,
    is_permuted: bool,
    rank: usize,
    /// Column after column: U, the inverse of the pivot, and L.
    entries: Vec<f64>,
}

/// What became of some columns.
pub(crate) struct Outcome {
    pub is_kept: Vec<bool>,
    /// For each of the others, its column of U, which [`Echelon::solve`] makes a combination.
    pub dependent: Mat<f64>,
}

impl Echelon {
    pub fn new(field: Field, rows: usize) -> Self {
        Self { field, rows: (0..rows).collect(), is_permuted: false, rank: 0, entries: Vec::new() }
    }

    /// The row of each kept column's pivot.
    pub fn pivots(&self) -> &[usize] {
        &self.rows[..self.rank]
    }

    /// The other rows, in the order of [`Self::other_rows`].
    pub fn rest(&self) -> &[usize] {
        &self.rows[self.rank..]
    }

    /// Takes `count` more columns, each of which `fill` writes.
    pub fn offer(&mut self, count: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Outcome {
        let (height, first) = (self.rows.len(), self.rank);
        self.entries.resize((first + count) * height, 0.0);
        let columns = self.entries[first * height..].par_chunks_mut(height).enumerate();
        columns.with_min_len(SHARED / height).for_each(|(j, column)| {
            fill(j, column);
            if self.is_permuted {
                let values = column.to_vec();
                column.iter_mut().zip(&self.rows).for_each(|(x, &row)| *x = values[row]);
            }
        });
        let mut is_kept = vec![false; count];
        self.apply(0..first, 0, first..first + count);
        self.eliminate(first, &mut is_kept);
        let others = self.matrix(first + count).get(..self.rank, self.rank..).to_owned();
        self.entries.truncate(self.rank * height);
        Outcome { is_kept, dependent: others }
    }

    /// Turns dependent columns into their coefficients on the kept ones.
    pub fn solve(&self, dependent: &mut Mat<f64>) {
        let size = dependent.nrows();
        solve(self.field, self.matrix(size).get(..size, ..), Half::Upper, dependent.as_mut());
    }

    /// The rows that are no pivots as combinations of the pivots, one a column. With `weights`,
    /// it is the one sum of them with these weights.
    pub fn other_rows(&self, weights: Option<&dyn Fn(usize) -> f64>) -> Mat<f64> {
        let (top, rest) = self.matrix(self.rank).split_at_row(self.rank);
        let mut rows = match weights {
            None => rest.transpose().to_owned(),
            Some(weight) => {
                let mut sum = Mat::zeros(self.rank, 1);
                let weights = Mat::from_fn(rest.nrows(), 1, |i, _| -weight(i));
                subtract_product(self.field, sum.as_mut(), rest.transpose(), weights.as_ref());
                sum
            }
        };
        solve(self.field, top.transpose(), Half::UnitUpper, rows.as_mut());
        rows
    }

    fn matrix(&self, columns: usize) -> MatRef<'_, f64> {
        let height = self.rows.len();
        MatRef::from_column_major_slice(&self.entries[..height * columns], height, columns)
    }

    /// Eliminates with the `kept` columns, whose pivots start at position `top`, from later ones.
    fn apply(&mut self, kept: Range<usize>, top: usize, later: Range<usize>) {
        let height = self.rows.len();
        let entries = &mut self.entries[..height * later.end];
        let all = MatMut::from_column_major_slice_mut(entries, height, later.end);
        let (left, right) = all.get_mut(top.., ..).split_at_col_mut(later.start);
        let (triangle, below) = left.rb().get(.., kept.clone()).split_at_row(kept.len());
        let (mut upper, lower) = right.split_at_row_mut(kept.len());
        solve(self.field, triangle, Half::UnitLower, upper.rb_mut());
        subtract_product(self.field, lower, below, upper.rb());
    }

    /// Decides the columns from `start` on, and moves the kept ones to the front of them.
    fn eliminate(&mut self, start: usize, is_kept: &mut [bool]) {
        let (height, count, top) = (self.rows.len(), is_kept.len(), self.rank);
        if top == height {
            return;
        } else if count <= NARROW {
            for (j, is_kept) in is_kept.iter_mut().enumerate() {
                let next = start + self.rank - top;
                *is_kept = self.eliminate_one(start..next, top, start + j);
                if *is_kept {
                    self.entries[next * height..(start + j + 1) * height].rotate_right(height);
                }
            }
            return;
        }
        let (left, right) = is_kept.split_at_mut((count / 2).next_multiple_of(NARROW));
        self.eliminate(start, left);
        let (next, middle, between) = (start + self.rank - top, start + left.len(), self.rank);
        self.apply(start..next, top, middle..start + count);
        self.eliminate(middle, right);
        let found = self.rank - between;
        self.entries[next * height..(middle + found) * height].rotate_right(found * height);
    }

    /// [`Self::apply`] for column `j`, and then its own pivot, if it has one.
    fn eliminate_one(&mut self, kept: Range<usize>, top: usize, j: usize) -> bool {
        let (field, height, rank) = (self.field, self.rows.len(), self.rank);
        let (before, column) = self.entries[..(j + 1) * height].split_at_mut(j * height);
        let is_wide = field.is_wide();
        vectorized(
            #[inline(always)]
            || {
                for (i, k) in (top..).zip(kept) {
                    let (factor, lower) =
                        (field.reduce(column[i]), &before[k * height..][..height]);
                    field.subtract_multiple(is_wide, &mut column[i + 1..], factor, &lower[i + 1..]);
                }
                field.reduce_all(&mut column[top..]);
            },
        );
        let mut nonzero = (rank..height).filter(|&i| column[i] != 0.0);
        let pivot =
            if self.is_permuted { nonzero.min_by_key(|&i| self.rows[i]) } else { nonzero.next() };
        let Some(pivot) = pivot else { return false };
        if pivot != rank {
            self.is_permuted = true;
            self.rows.swap(rank, pivot);
            self.entries.chunks_mut(height).for_each(|column| column.swap(rank, pivot));
        }
        let column = &mut self.entries[j * height..][rank..height];
        let inverse = field.inverse(column[0]);
        vectorized(
            #[inline(always)]
            || field.scale(column, inverse),
        );
        column[0] = inverse;
        self.rank += 1;
        true
    }
}
