//! The residuals and eigenvectors of a [`Pencil`], once its decisions are made.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

use super::lanczos::Lanczos;
use super::pencil::LARGE;
use super::{Pencil, Vanishing, add_multiple, dot, scale};
use crate::Error;

/// Eigenvectors are found this many at a time, on shared matrix products.
const BATCH: usize = 24;
/// The same for those that come from the Cholesky factor.
const CROWDED_BATCH: usize = 192;
/// After shift and inversion, the wanted eigenvalue is the only positive one, so this is the error
/// of its vector.
const INVERTED_TOLERANCE: f64 = 1e-8;
/// Rounding errors in the factor grow with the size of its failed pivot.
const PIVOTS: std::ops::Range<f64> = -1e9..-1e-100;

/// The least ‖M v‖ with ‖D v‖ = 1, and that v.
#[derive(Default)]
pub(crate) struct Minimum {
    pub residual: f64,
    pub vector: Vec<f64>,
}

impl Vanishing {
    /// Whether its residual is at least ε/√2, in a large pencil.
    fn is_crowded(&self) -> bool {
        self.failed
            .as_ref()
            .is_some_and(|(row, pivot)| row.len() >= LARGE && PIVOTS.contains(pivot))
    }
}

/// Each vector without its last entry.
fn heads(vectors: &mut [Vec<f64>]) -> impl Iterator<Item = &mut [f64]> {
    vectors.iter_mut().filter_map(|x| Some(x.split_last_mut()?.1))
}

impl Pencil {
    fn dense_gram(&self) -> Mat<f64> {
        let size = self.gram.size();
        Mat::from_fn(size, size, |i, j| self.gram.column(i.max(j))[i.min(j)])
    }

    /// The minimum over the kept columns. Its residual is infinite if they all have norm zero.
    pub fn minimum(&self) -> Minimum {
        let size = self.gram.size();
        let largest = (0..size).map(|j| self.gram.column(j)[j]).fold(0.0, f64::max);
        if largest == 0.0 {
            return Minimum { residual: f64::INFINITY, vector: vec![0.0; size] };
        }
        let mut lanczos = Lanczos::generic(size);
        let mut product = vec![0.0; size];
        loop {
            let x = lanczos.vector();
            for j in 0..size {
                let column = self.gram.column(j);
                add_multiple(&mut product, x[j], &column[..j]);
                product[j] = dot(column, x);
            }
            scale(&mut product, 1.0 / largest);
            if let Some((value, mut vector)) = lanczos.step(&mut product) {
                let residual = 1.0 / (value * largest).sqrt();
                self.qr.r().solve(&mut vector);
                scale(&mut vector, residual);
                return Minimum { residual, vector };
            }
        }
    }

    /// The minimum of each vanishing column with the columns kept before it. The last entry of
    /// each vector is positive. `report` hears how many more are being solved.
    pub fn solve(
        &self,
        columns: &[Vanishing],
        report: &(dyn Fn(usize) -> Result<(), Error> + Sync),
    ) -> Result<Vec<Minimum>, Error> {
        let (crowded, apart): (Vec<_>, Vec<_>) =
            columns.iter().partition(|column| column.is_crowded());
        let is_needed = apart.iter().any(|column| column.remainder > 0.0);
        let gram = if is_needed { self.dense_gram() } else { Mat::new() };
        let solve = |batch: &[&Vanishing]| {
            report(batch.len())?;
            let minima = match batch[0].is_crowded() {
                true => self.by_inversion(batch),
                false => self.by_products(gram.as_ref(), batch),
            };
            Ok(self.unwhitened(minima, batch))
        };
        let in_batches = |columns: &[&Vanishing], most: usize| {
            let size = columns
                .len()
                .div_ceil(columns.len().div_ceil(most).next_multiple_of(2).max(1))
                .max(BATCH);
            let batches: Result<Vec<_>, Error> = match columns.len() * self.gram.size() < 2048 {
                true => columns.chunks(size).map(solve).collect(),
                false => columns.par_chunks(size).with_max_len(1).map(solve).collect(),
            };
            Ok::<_, Error>(batches?.into_iter().flatten())
        };
        let mut minima = [in_batches(&apart, BATCH)?, in_batches(&crowded, CROWDED_BATCH)?];
        Ok(columns
            .iter()
            .filter_map(|column| minima[usize::from(column.is_crowded())].next())
            .collect())
    }

    /// A residual just below ε is close to the next one, which slows plain iteration. With B for
    /// the bordered K, it belongs to the one positive eigenvalue of (ε²B − I)⁻¹, and the decision has
    /// factored that matrix already.
    fn by_inversion(&self, batch: &[&Vanishing]) -> Vec<Minimum> {
        let mut minima: Vec<Minimum> = batch.iter().map(|_| Minimum::default()).collect();
        let mut active =
            Vec::from_iter(batch.iter().zip(&mut minima).filter_map(|(column, minimum)| {
                let (row, pivot) = column.failed.as_ref()?;
                let lanczos =
                    Lanczos::from_last_axis(row.len() + 1).with_tolerance(INVERTED_TOLERANCE);
                Some((row, pivot, minimum, lanczos))
            }));
        let mut is_first = true;
        while !active.is_empty() {
            let mut images =
                Vec::from_iter(active.iter().map(|(.., lanczos)| lanczos.vector().to_vec()));
            // All but the last entry of the start are zero.
            if !std::mem::take(&mut is_first) {
                self.shifted.solve_together(heads(&mut images), true);
            }
            for (x, (row, pivot, ..)) in images.iter_mut().zip(&active) {
                let last = (x[row.len()] - dot(row, x)) / **pivot;
                add_multiple(x, -last, row);
                x[row.len()] = last;
                scale(x, -1.0);
            }
            self.shifted.solve_together(heads(&mut images), false);
            let mut images = images.into_iter();
            active.retain_mut(|(.., minimum, lanczos)| {
                let found = images.next().and_then(|mut image| lanczos.step(&mut image));
                let Some((value, vector)) = found else { return true };
                **minimum =
                    Minimum { residual: (self.shift() / (1.0 + 1.0 / value)).sqrt(), vector };
                false
            });
        }
        minima
    }

    /// Each column borders a leading block of K by one row, and its minimum belongs to the
    /// largest eigenvalue of that matrix. Scaled by min(ε, remainder)², this lies in [1, 2].
    fn by_products(&self, gram: MatRef<'_, f64>, batch: &[&Vanishing]) -> Vec<Minimum> {
        let mut minima: Vec<Minimum> = batch.iter().map(|_| Minimum::default()).collect();
        let mut active: Vec<(&Vanishing, &mut Minimum, Lanczos)> =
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
            matmul(out, Accum::Replace, gram.get(..size, ..size), x, 1.0, Par::Seq);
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
                let Some((value, vector)) = lanczos.step(product) else { return true };
                **minimum = Minimum { residual: unit / value.sqrt(), vector };
                false
            });
        }
        minima
    }

    /// The eigenvector (y, η) stands for R⁻¹y + η · direction / remainder, whose ‖M v‖ is 1.
    fn unwhitened(&self, mut minima: Vec<Minimum>, batch: &[&Vanishing]) -> Vec<Minimum> {
        let heads =
            minima.iter_mut().filter_map(|minimum| Some(minimum.vector.split_last_mut()?.1));
        self.qr.r().solve_together(heads, false);
        for (Minimum { residual, vector }, column) in minima.iter_mut().zip(batch) {
            let share = vector.pop().map_or(1.0, |eta| eta * *residual / column.remainder);
            scale(vector, *residual);
            vector.resize(column.direction.len(), 0.0);
            add_multiple(vector, share, &column.direction);
        }
        minima
    }
}
