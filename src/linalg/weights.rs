//! The matrix D, for which ‖D v‖ is the norm of the combination v of the columns of M.

use super::{add_multiple, dot};

/// The columns of D. Products use as many of them as their vector has entries.
///
/// A column that is still being decided is passed apart, as `last`, in the form that
/// [`Self::push`] takes.
#[derive(Clone, Debug)]
pub(crate) enum Weights {
    /// A column is its one entry on the diagonal.
    Diagonal(Vec<f64>),
    /// Columns may be of any length. Their missing entries are zero.
    Dense(Vec<Vec<f64>>),
}

impl Weights {
    pub fn new(is_dense: bool) -> Self {
        if is_dense { Self::Dense(Vec::new()) } else { Self::Diagonal(Vec::new()) }
    }

    pub fn push(&mut self, column: &[f64]) {
        match self {
            Self::Diagonal(entries) => entries.extend(column),
            Self::Dense(columns) => columns.push(column.to_vec()),
        }
    }

    pub fn truncate(&mut self, size: usize) {
        match self {
            Self::Diagonal(entries) => entries.truncate(size),
            Self::Dense(columns) => columns.truncate(size),
        }
    }

    /// D v. The last entry of v belongs to the column `last`, if there is one.
    pub fn times(&self, v: &[f64], last: Option<&[f64]>) -> Vec<f64> {
        let head = &v[..v.len() - usize::from(last.is_some())];
        let mut image = vec![0.0; v.len()];
        match self {
            Self::Diagonal(entries) => {
                image.iter_mut().zip(head.iter().zip(entries)).for_each(|(y, (x, d))| *y = x * d);
                last.inspect(|last| image[head.len()] = v[head.len()] * last[0]);
            }
            Self::Dense(columns) => {
                let columns = columns[..head.len()].iter().map(Vec::as_slice).chain(last);
                for (column, &x) in columns.zip(v) {
                    image.resize(image.len().max(column.len()), 0.0);
                    add_multiple(&mut image, x, column);
                }
            }
        }
        image
    }

    /// Writes Dᵀy to `out`. Its last entry belongs to the column `last`, if there is one.
    pub fn transposed_times(&self, y: &[f64], last: Option<&[f64]>, out: &mut [f64]) {
        let (head, rest) = out.split_at_mut(out.len() - usize::from(last.is_some()));
        let first = match self {
            Self::Diagonal(entries) => {
                head.iter_mut().zip(y.iter().zip(entries)).for_each(|(x, (y, d))| *x = y * d);
                head.len()
            }
            Self::Dense(columns) => {
                head.iter_mut().zip(columns).for_each(|(x, column)| *x = dot(column, y));
                0
            }
        };
        last.inspect(|last| rest[0] = dot(last, &y[first..]));
    }

    /// The next column of a triangular D, from that of DᵀD. With it comes the pivot, whose root is
    /// the column's last entry. A row of D whose diagonal entry is zero stays zero.
    pub fn next_column(&self, mut above: Vec<f64>, diagonal: f64) -> (Vec<f64>, f64) {
        let Self::Dense(columns) = self else { return (vec![diagonal.sqrt()], diagonal) };
        for (i, column) in columns.iter().enumerate() {
            let rest = above[i] - dot(&column[..i], &above);
            above[i] = if column[i] > 0.0 { rest / column[i] } else { 0.0 };
        }
        let pivot = diagonal - dot(&above, &above);
        above.push(pivot.max(0.0).sqrt());
        (above, pivot)
    }
}
