//! The residuals and eigenvectors of a [`Pencil`], once its decisions are made.

use std::ops::ControlFlow;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::inversion::Inversion;
use super::lanczos::Lanczos;
use super::{
    Eigenpair, Pencil, Vanishing, Weights, add_multiple, dot, gram, normalize, scale,
    symmetric_eigen,
};
use crate::progress::Counter;
use crate::{Error, parallel};

/// Eigenvectors are found this many at a time, on shared matrix products.
const BATCH: usize = 24;
/// The same for those that come from the Cholesky factor.
const CROWDED_BATCH: usize = 192;
/// Rounding errors in the factor grow with the size of its failed pivot.
const PIVOTS: std::ops::Range<f64> = -1e9..-1e-100;

/// A residual and its eigenvector of K, or `None` from an iteration that has failed.
type Whitened = Option<(f64, Vec<f64>)>;

impl Pencil {
    /// Whether the column's residual is at least ε/√2, in a large pencil.
    fn is_crowded(&self, column: &Vanishing) -> bool {
        column
            .failed
            .as_ref()
            .is_some_and(|b| b.row.len() >= self.large && PIVOTS.contains(&b.pivot))
    }

    /// The minimum over the kept columns. Its residual is infinite if they all have norm zero.
    pub fn minimum(&self) -> Option<Eigenpair> {
        let size = self.inverse.size();
        let largest = (0..size).map(|j| self.inverse.column(j)[j]).fold(0.0, f64::max);
        if largest == 0.0 {
            return Some(Eigenpair { residual: f64::INFINITY, ..Eigenpair::default() });
        }
        let multiply = |x: &[f64]| {
            let mut product = vec![0.0; size];
            for (j, column) in (0..size).map(|j| (j, self.inverse.column(j))) {
                add_multiple(&mut product, x[j], &column[..j]);
                product[j] = dot(column, x);
            }
            scale(&mut product, 1.0 / largest);
            product
        };
        let Some((value, mut vector)) = Lanczos::generic(size).run(multiply) else {
            return self.densely(size, None);
        };
        let residual = 1.0 / (value * largest).sqrt();
        self.qr.r().solve(&mut vector);
        scale(&mut vector, residual);
        Some(Eigenpair { residual, vector, kappa: 0.0 })
    }

    /// The minimum of a vanishing column, whose column of D is `weight`, by [`Self::densely`].
    pub fn solve_densely(&self, column: &Vanishing, weight: &[f64]) -> Option<Eigenpair> {
        self.densely(column.coupling.len(), Some((column, weight)))
    }

    /// The minimum over the first `size` columns and the `last`, with no iteration and no use of K.
    /// The columns of Z are combinations whose values are orthonormal, so it is Z y for the y that makes
    /// ‖D Z y‖ largest.
    fn densely(&self, size: usize, last: Option<(&Vanishing, &[f64])>) -> Option<Eigenpair> {
        let width = size + usize::from(last.is_some());
        let mut z = Mat::<f64>::identity(width, width);
        self.qr.r().solve_matrix(z.get_mut(..size, ..size), false);
        if let Some((Vanishing { direction, remainder, .. }, _)) = last {
            z.col_as_slice_mut(size)
                .iter_mut()
                .zip(direction)
                .for_each(|(z, x)| *z = x / remainder);
        }
        let image = |j| self.weights.times(z.col_as_slice(j), last.map(|(_, weight)| weight));
        let images = Vec::from_iter((0..width).map(image));
        let w = Mat::from_fn(images.first()?.len(), width, |i, j| images[j][i]);
        let (values, vectors) = symmetric_eigen(gram(w.as_ref()).as_ref())?;
        let (residual, y, mut vector) =
            (1.0 / values[0].sqrt(), vectors.col_as_slice(0), vec![0.0; width]);
        let factor = residual.copysign(y[width - 1]);
        (0..width).for_each(|j| add_multiple(&mut vector, factor * y[j], z.col_as_slice(j)));
        Some(Eigenpair { residual, vector, kappa: 0.0 })
    }

    /// The minimum of each vanishing column with the columns kept before it, or `None` where its
    /// iteration fails. The last entry of each vector is positive.
    pub fn solve(
        &self,
        columns: &[Vanishing],
        report: &Counter<'_>,
    ) -> Result<Vec<Option<Eigenpair>>, Error> {
        let (crowded, apart): (Vec<_>, Vec<_>) = columns.iter().partition(|x| self.is_crowded(x));
        let is_needed = apart.iter().any(|column| column.remainder > 0.0);
        let size = if is_needed { self.inverse.size() } else { 0 };
        let inverse = Mat::from_fn(size, size, |i, j| self.inverse.column(i.max(j))[i.min(j)]);
        let solve = |batch: &[&Vanishing]| {
            report(batch.len())?;
            let minima = match self.is_crowded(batch[0]) {
                true => self.by_inversion(batch),
                false => self.by_products(inverse.as_ref(), batch),
            };
            Ok(self.unwhitened(minima, batch))
        };
        let in_batches = |columns: &[&Vanishing], most: usize| {
            let size = columns
                .len()
                .div_ceil(columns.len().div_ceil(most).next_multiple_of(2).max(1))
                .max(BATCH);
            let batches: Result<Vec<_>, Error> = match columns.len() * self.inverse.size() < 2048 {
                true => columns.chunks(size).map(solve).collect(),
                false => parallel::map(columns.chunks(size), solve).into_iter().collect(),
            };
            Ok::<_, Error>(batches?.into_iter().flatten())
        };
        let mut minima = [in_batches(&apart, BATCH)?, in_batches(&crowded, CROWDED_BATCH)?];
        Ok(columns
            .iter()
            .filter_map(|column| minima[usize::from(self.is_crowded(column))].next())
            .collect())
    }

    /// A residual just below ε is close to the next one, which slows plain iteration. With B for
    /// the bordered K, it belongs to the one positive eigenvalue of (ε²B − I)⁻¹, and the decision has
    /// factored that matrix already.
    fn by_inversion(&self, batch: &[&Vanishing]) -> Vec<Whitened> {
        let weights = &Weights::Diagonal(vec![1.0; self.shifted.size()]);
        let inversion =
            Inversion { u: &self.shifted, weights, is_shifted: true, square: f64::INFINITY };
        let borders = batch.iter().filter_map(|column| Some((column.failed.as_ref()?, &[1.0][..])));
        let whitened = |(value, mut vector): (f64, Vec<f64>)| {
            normalize(&mut vector);
            ((self.shift() / (1.0 + 1.0 / value)).sqrt(), vector)
        };
        inversion
            .solve(&Vec::from_iter(borders))
            .into_iter()
            .map(|found| found.map(whitened))
            .collect()
    }

    /// Each column borders a leading block of K by one row, and its minimum belongs to the
    /// largest eigenvalue of that matrix. Scaled by min(ε, remainder)², this lies in [1, 2].
    fn by_products(&self, inverse: MatRef<'_, f64>, batch: &[&Vanishing]) -> Vec<Whitened> {
        let mut minima = vec![Some((0.0, Vec::new())); batch.len()];
        let mut active: Vec<(&Vanishing, &mut Whitened, Lanczos)> =
            (batch.iter().copied().zip(&mut minima))
                .filter(|(column, _)| column.remainder > 0.0)
                .map(|(c, minimum)| (c, minimum, Lanczos::from_last_axis(c.coupling.len() + 1)))
                .collect();
        let size = batch.iter().map(|column| column.coupling.len()).max().unwrap_or(0);
        let mut vectors = Mat::zeros(size, active.len());
        let mut products = Mat::zeros(size + 1, active.len());
        while !active.is_empty() {
            for (j, (column, _, lanczos)) in active.iter().enumerate() {
                let (used, unused) =
                    vectors.col_as_slice_mut(j).split_at_mut(column.coupling.len());
                used.copy_from_slice(&lanczos.vector()[..used.len()]);
                unused.fill(0.0);
            }
            let (out, x) =
                (products.get_mut(..size, ..active.len()), vectors.get(.., ..active.len()));
            matmul(out, Accum::Replace, inverse.get(..size, ..size), x, 1.0, Par::Seq);
            let mut j = 0;
            active.retain_mut(|(column, minimum, lanczos)| {
                let (s, x) = (column.coupling.len(), lanczos.vector());
                let unit = column.remainder.min(self.eps);
                let ratio = unit / column.remainder;
                let product = &mut products.col_as_slice_mut(j)[..=s];
                j += 1;
                scale(product, unit * unit);
                add_multiple(product, unit * ratio * x[s], &column.coupling);
                product[s] = ratio * (unit * dot(&column.coupling, x) + ratio * x[s]);
                let ControlFlow::Break(found) = lanczos.step(product) else { return true };
                **minimum = found.map(|(value, vector)| (unit / value.sqrt(), vector));
                false
            });
        }
        minima
    }

    /// The eigenvector (y, η) stands for R⁻¹y + η · direction / remainder, whose ‖M v‖ is 1.
    fn unwhitened(
        &self,
        mut minima: Vec<Whitened>,
        batch: &[&Vanishing],
    ) -> Vec<Option<Eigenpair>> {
        let heads = minima.iter_mut().flatten().filter_map(|(_, y)| Some(y.split_last_mut()?.1));
        self.qr.r().solve_together(&mut Vec::from_iter(heads), false);
        let pairs = minima.into_iter().zip(batch).map(|(minimum, column)| {
            let (residual, mut vector) = minimum?;
            let share = vector.pop().map_or(1.0, |eta| eta * residual / column.remainder);
            scale(&mut vector, residual);
            vector.resize(column.direction.len(), 0.0);
            add_multiple(&mut vector, share, &column.direction);
            Some(Eigenpair { residual, vector, kappa: 0.0 })
        });
        pairs.collect()
    }
}
