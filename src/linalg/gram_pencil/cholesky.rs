//! A blocked Cholesky factorization that takes or leaves each column once it has seen its pivot.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::linalg::inversion::Border;
use crate::linalg::triangle::{PARALLEL, SHARE, SMALL};
use crate::linalg::{Triangle, dot};
use crate::{Error, parallel};

/// The columns that share one pass over the factor, while it is small and once it is large.
const PANELS: [usize; 2] = [96, 384];
/// From this many columns on, the work within a large panel is small beside that pass.
const LARGE: usize = 960;

/// `entries(rows, j, out)` writes those rows of column `j` of a symmetric matrix.
pub(crate) type Entries<'a> = dyn Fn(&[usize], usize, &mut [f64]) + Sync + 'a;
/// Hears each pivot in turn, and says whether to take its column.
pub(super) type Takes<'a> = dyn FnMut(f64) -> Result<bool, Error> + 'a;

/// UᵀSU, where S is a diagonal matrix of signs.
#[derive(Default)]
pub(super) struct Cholesky {
    pub u: Triangle,
    /// The places of the negative pivots.
    pub negative: Vec<usize>,
}

impl Cholesky {
    pub fn of(
        entries: &Entries<'_>,
        columns: &[usize],
        report: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut factor = Self::default();
        factor.take_all(entries, columns, report).map(|()| factor)
    }

    /// Takes columns whatever their pivots. `report` hears of no progress, but can end the work.
    pub fn take_all(
        &mut self,
        entries: &Entries<'_>,
        columns: &[usize],
        report: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut seen = 0;
        let mut takes = |_| {
            seen += 1;
            if seen % PANELS[1] == 0 { report(0).map(|()| true) } else { Ok(true) }
        };
        self.extend(entries, columns, &mut takes).map(drop)
    }

    /// Goes through `columns` of a matrix whose first columns are those of the factor. Returns
    /// `None` for each that is taken.
    pub fn extend(
        &mut self,
        entries: &Entries<'_>,
        mut columns: &[usize],
        takes: &mut Takes<'_>,
    ) -> Result<Vec<Option<Border>>, Error> {
        if self.u.size() + columns.len() <= SMALL {
            return self.one_by_one(entries, columns, takes);
        }
        let (mut rows, mut outcomes) = (Vec::from_iter(0..self.u.size()), Vec::new());
        let width = |size: usize| PANELS[usize::from(size >= LARGE)];
        while let Some(panel) = columns.split_off(..width(rows.len()).min(columns.len()))
            && !panel.is_empty()
        {
            let above = self.solved(entries, &rows, panel);
            let (own, left) = Self::of_block(&self.complement(entries, panel, &above), takes)?;
            let (base, mut taken) = (rows.len(), 0..);
            for (j, outcome) in left.into_iter().enumerate() {
                let above = above.col_as_slice(j);
                outcomes.push(
                    outcome
                        .map(|Border { row, pivot }| Border { row: [above, &row].concat(), pivot }),
                );
                if let Some(None) = outcomes.last()
                    && let Some(i) = taken.next()
                {
                    self.u.resize(base + i + 1);
                    let (top, rest) = self.u.column_mut(base + i).split_at_mut(base);
                    top.copy_from_slice(above);
                    self.negative.iter().for_each(|&k| top[k] = -top[k]);
                    rest.copy_from_slice(own.u.column(i));
                    rows.push(panel[j]);
                }
            }
            self.negative.extend(own.negative.iter().map(|k| base + k));
        }
        Ok(outcomes)
    }

    /// The border of each column with so many of the factor's first columns, which are `rows`.
    pub fn borders(
        &self,
        entries: &Entries<'_>,
        rows: &[usize],
        columns: &[(usize, usize)],
    ) -> Vec<Border> {
        let mut borders = Vec::from_iter(columns.iter().map(|&(j, size)| {
            let (row, pivot) = gathered(entries, &rows[..size], j);
            Border { row, pivot }
        }));
        self.u.solve_each(borders.iter_mut().map(|border| &mut border.row[..]), true);
        borders.iter_mut().for_each(|border| border.pivot -= self.square(&border.row));
        borders
    }

    /// zᵀS z.
    fn square(&self, z: &[f64]) -> f64 {
        let negative = self.negative.iter().filter_map(|&k| z.get(k));
        dot(z, z) - 2.0 * negative.map(|x| x * x).sum::<f64>()
    }

    /// Z = U⁻ᵀ times the entries of a panel.
    fn solved(&self, entries: &Entries<'_>, rows: &[usize], panel: &[usize]) -> Mat<f64> {
        let solve = |mut z: MatMut<'_, f64>, columns: &[usize]| {
            let slices = z.as_mut().col_iter_mut().filter_map(|x| x.try_as_col_major_mut());
            slices.zip(columns).for_each(|(x, &j)| entries(rows, j, x.as_slice_mut()));
            self.u.solve_matrix(z, true);
        };
        let mut z = Mat::zeros(rows.len(), panel.len());
        let share = match rows.len().pow(2) * panel.len() < PARALLEL {
            true => panel.len(),
            false => SHARE.min(panel.len().div_ceil(2)),
        };
        let (mut rest, mut shares) = (z.as_mut(), Vec::new());
        for columns in panel.chunks(share) {
            let (own, later) = rest.split_at_col_mut(columns.len());
            shares.push((own, columns));
            rest = later;
        }
        parallel::map(shares, |(z, columns)| solve(z, columns));
        z
    }

    /// The upper half of a panel's own entries less ZᵀS Z.
    fn complement(&self, entries: &Entries<'_>, panel: &[usize], z: &Mat<f64>) -> Mat<f64> {
        let mut block = Mat::zeros(panel.len(), panel.len());
        for (j, &column) in panel.iter().enumerate() {
            entries(&panel[..=j], column, &mut block.col_as_slice_mut(j)[..=j]);
        }
        add_gram(block.as_mut(), z.as_ref(), -1.0);
        self.negative.iter().for_each(|&k| add_gram(block.as_mut(), z.get(k..k + 1, ..), 2.0));
        block
    }

    /// The factor of a matrix that is at hand, and the outcome of each column.
    fn of_block(
        block: &Mat<f64>,
        takes: &mut Takes<'_>,
    ) -> Result<(Self, Vec<Option<Border>>), Error> {
        let entries = |rows: &[usize], j: usize, out: &mut [f64]| {
            let column = block.col_as_slice(j);
            out.iter_mut().zip(rows).for_each(|(x, &i)| *x = column[i]);
        };
        let mut factor = Self::default();
        let outcomes = factor.extend(&entries, &Vec::from_iter(0..block.ncols()), takes)?;
        Ok((factor, outcomes))
    }

    fn one_by_one(
        &mut self,
        entries: &Entries<'_>,
        columns: &[usize],
        takes: &mut Takes<'_>,
    ) -> Result<Vec<Option<Border>>, Error> {
        let (mut rows, mut outcomes) = (Vec::from_iter(0..self.u.size()), Vec::new());
        for &j in columns {
            let (mut row, corner) = gathered(entries, &rows, j);
            self.u.solve_transposed(&mut row, 0);
            let pivot = corner - self.square(&row);
            if !takes(pivot)? {
                outcomes.push(Some(Border { row, pivot }));
                continue;
            }
            self.negative.iter().for_each(|&k| row[k] = -row[k]);
            self.negative.extend((pivot.is_nan() || pivot <= 0.0).then_some(rows.len()));
            self.u.push(&row, pivot.abs().sqrt());
            rows.push(j);
            outcomes.push(None);
        }
        Ok(outcomes)
    }
}

/// These rows of column `j`, and its entry on the diagonal.
fn gathered(entries: &Entries<'_>, rows: &[usize], j: usize) -> (Vec<f64>, f64) {
    let (mut above, mut corner) = (vec![0.0; rows.len()], [0.0]);
    entries(rows, j, &mut above);
    entries(&[j], j, &mut corner);
    (above, corner[0])
}

/// Adds `factor` · ZᵀZ to the upper half of `block`.
fn add_gram(block: MatMut<'_, f64>, z: MatRef<'_, f64>, factor: f64) {
    let upper = |block: MatMut<'_, f64>, z: MatRef<'_, f64>| {
        let (half, whole) = (BlockStructure::TriangularUpper, BlockStructure::Rectangular);
        triangular::matmul(
            block,
            half,
            Accum::Add,
            z.transpose(),
            whole,
            z,
            whole,
            factor,
            Par::Seq,
        );
    };
    if z.ncols() <= PANELS[0] {
        return upper(block, z);
    }
    let middle = z.ncols() / 2;
    let ((first, corner, _, second), (left, right)) =
        (block.split_at_mut(middle, middle), z.split_at_col(middle));
    parallel::join(
        || matmul(corner, Accum::Add, left.transpose(), right, factor, Par::Seq),
        || [(first, left), (second, right)].map(|(block, z)| upper(block, z)),
    );
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::Cholesky;

    #[test]
    fn there_are_as_many_negative_pivots_as_negative_eigenvalues() {
        let size = 230;
        let a = DMatrix::from_fn(size + 9, size, |i, j| ((i * i * (j + 1) + j * j) as f64).sin());
        let (gram, all) = (a.tr_mul(&a), Vec::from_iter(0..size));
        let mut values = gram.symmetric_eigenvalues();
        values.as_mut_slice().sort_by(f64::total_cmp);
        for below in [1, 2, 70, 200] {
            let shift = (values[below - 1] + values[below]) / 2.0;
            let shifted = &gram - DMatrix::identity(size, size) * shift;
            let entries = |rows: &[usize], j: usize, out: &mut [f64]| {
                out.iter_mut().zip(rows).for_each(|(x, &i)| *x = shifted[(i, j)]);
            };
            let factor = Cholesky::of(&entries, &all, &|_| Ok(())).unwrap();
            assert_eq!(factor.negative.len(), below);
            // The last pivot is the inverse of the last entry of the inverse.
            let last = factor.borders(&entries, &all, &[(size - 1, size - 1)]).remove(0);
            let inverse = shifted.clone().try_inverse().unwrap();
            approx::assert_relative_eq!(
                last.pivot * inverse[(size - 1, size - 1)],
                1.0,
                epsilon = 1e-5
            );
        }
    }
}
