//! D² and its triangular factor D.

use crate::linalg::{Triangle, add_multiple, dot};

/// D².
pub(crate) enum Squares {
    Diagonal(Vec<f64>),
    /// Its upper half.
    Dense(Triangle),
}

impl Squares {
    pub(super) fn diagonal(&self, j: usize) -> f64 {
        match self {
            Self::Diagonal(squares) => squares[j],
            Self::Dense(upper) => upper.column(j)[j],
        }
    }

    /// Takes `factor` times these rows of column `j` from `out`. The rows ascend, up to `j` at most.
    pub(super) fn subtract(&self, factor: f64, rows: &[usize], j: usize, out: &mut [f64]) {
        match self {
            Self::Diagonal(squares) if rows.last() == Some(&j) => {
                out[rows.len() - 1] -= factor * squares[j]
            }
            Self::Diagonal(_) => {}
            Self::Dense(upper) => {
                out.iter_mut().zip(rows).for_each(|(x, &i)| *x -= factor * upper.column(j)[i])
            }
        }
    }
}

/// A column of D, from its first entry that may be nonzero down to the diagonal.
pub(super) type Weight = Vec<f64>;

/// The D of the kept columns. One of its two forms stays empty.
#[derive(Default)]
pub(super) struct Norm {
    diagonal: Vec<f64>,
    dense: Triangle,
}

impl Norm {
    /// The column that `j` would add to the factor of the `kept` ones. `None` if its pivot is lost
    /// in rounding. Only the first column may be zero.
    pub fn column(&self, squares: &Squares, kept: &[usize], j: usize) -> Option<Weight> {
        let Squares::Dense(upper) = squares else { return Some(vec![squares.diagonal(j).sqrt()]) };
        let mut column = Vec::from_iter(kept.iter().map(|&i| upper.column(j)[i]));
        let zeros = usize::from(!kept.is_empty() && self.dense.column(0)[0] == 0.0);
        self.dense.solve_transposed(&mut column, zeros);
        let pivot = squares.diagonal(j) - dot(&column, &column);
        column.push(pivot.sqrt());
        (pivot > 0.0 || kept.is_empty()).then_some(column)
    }

    pub fn push(&mut self, squares: &Squares, weight: &Weight) {
        let Some((&last, above)) = weight.split_last() else { return };
        match squares {
            Squares::Diagonal(_) => self.diagonal.push(last),
            Squares::Dense(_) => self.dense.push(above, last),
        }
    }

    /// x ← D x, where D is a leading block and then the column `last`, which may be empty.
    pub fn multiply(&self, x: &mut [f64], last: &[f64]) {
        let (size, first) = (x.len() - usize::from(!last.is_empty()), x.len() - last.len());
        let own = x.get_mut(size).map_or(0.0, std::mem::take);
        match self.diagonal.is_empty() {
            true => self.dense.multiply(&mut x[..size]),
            false => x[..size].iter_mut().zip(&self.diagonal).for_each(|(x, d)| *x *= d),
        }
        add_multiple(&mut x[first..], own, last);
    }

    /// x ← Dᵀx, for the same D.
    pub fn multiply_transposed(&self, x: &mut [f64], last: &[f64]) {
        let (size, first) = (x.len() - usize::from(!last.is_empty()), x.len() - last.len());
        let own = dot(&x[first..], last);
        x[size..].fill(own);
        match self.diagonal.is_empty() {
            true => (0..size).rev().for_each(|j| x[j] = dot(self.dense.column(j), x)),
            false => x[..size].iter_mut().zip(&self.diagonal).for_each(|(x, d)| *x *= d),
        }
    }
}
