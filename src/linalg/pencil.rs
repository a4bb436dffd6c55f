//! The eigenproblem MᵀM v = λ DᵀD v, for matrices that grow a column at a time.
//!
//! With M = QR, the whitened factor is R D⁻¹ and the residuals √λ are its singular values.
//! Only its inverse W = D R⁻¹ is ever used, so D may be singular: a direction of norm zero,
//! such as the constant polynomial, is eliminated exactly. With K = WᵀW, every residual exceeds
//! ε exactly when I − ε²K is positive definite, so a new column costs one row of a Cholesky
//! factor, and the sign of its pivot decides.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

use super::growing_qr::GrowingQr;
use super::lanczos::Lanczos;
use super::{Triangle, add_multiple, dot, norm, scale};
use crate::Error;

/// A residual this close above ε counts as equal to it. Rounding then cannot break an exact
/// tie, and a reported residual, used as ε, lets its own column vanish.
const TIE: f64 = 1e-12;
/// Eigenvectors are found this many at a time, on shared matrix products.
const BATCH: usize = 24;

/// One column of D. All columns of a pencil are of one kind.
#[derive(Clone, Debug)]
pub(crate) enum Weight {
    Diagonal(f64),
    Column(Vec<f64>),
}

/// A column whose residual is at most ε, with what its eigenvector needs.
#[derive(Clone, Debug)]
pub(crate) struct Vanishing {
    /// The least-squares combination of the kept columns and this one, with ‖D v‖ = 1.
    direction: Vec<f64>,
    /// ‖M v‖ for that combination; zero if it is only rounding.
    remainder: f64,
    /// Wᵀ D v.
    coupling: Vec<f64>,
}

/// The least ‖M v‖ with ‖D v‖ = 1, and that v.
pub(crate) struct Minimum {
    pub residual: f64,
    pub vector: Vec<f64>,
}

/// The kept columns, whose residual exceeds ε.
#[derive(Clone, Debug)]
pub(crate) struct Pencil {
    eps: f64,
    rows: usize,
    qr: GrowingQr,
    lengths: Vec<f64>,
    weights: Vec<Weight>,
    /// R⁻¹.
    inverse: Triangle,
    /// The upper half of K.
    gram: Triangle,
    /// The Cholesky factor of I − ε²K.
    shifted: Triangle,
}

impl Pencil {
    /// An empty pencil for an M of this many rows.
    pub fn new(eps: f64, rows: usize) -> Self {
        let mut pencil = Self {
            eps,
            rows,
            qr: GrowingQr::default(),
            lengths: Vec::new(),
            weights: Vec::new(),
            inverse: Triangle::default(),
            gram: Triangle::default(),
            shifted: Triangle::default(),
        };
        pencil.raise_tolerance(eps);
        pencil
    }

    /// Keeps the column and returns `None` if the residual with it exceeds ε. O(s²).
    pub fn offer(&mut self, column: &[f64], weight: Weight) -> Option<Vanishing> {
        let size = self.gram.size();
        let rotated = self.qr.rotate(column);
        let mut remainder = norm(&rotated[size..]);
        let mut direction: Vec<f64> = rotated[..size].iter().map(|x| -x).collect();
        self.qr.r().solve(&mut direction);
        direction.push(1.0);
        self.lengths.push(norm(column));
        self.weights.push(weight);

        let cancelled = direction.iter().zip(&self.lengths).map(|(c, length)| c.abs() * length);
        if size == self.rows || remainder <= rounding_floor(self.rows) * cancelled.sum::<f64>() {
            remainder = 0.0;
        }
        let (weighted, mut coupling) = self.weigh(&direction);
        self.inverse.multiply_transposed(&mut coupling);

        if remainder > self.eps * weighted {
            let above: Vec<f64> = coupling.iter().map(|z| z / remainder).collect();
            self.gram.push(&above, (weighted / remainder).powi(2));
            if self.extend_shifted() {
                scale(&mut direction, 1.0 / remainder);
                self.inverse.push(&direction[..size], direction[size]);
                self.qr.push(&rotated);
                return None;
            }
        }
        self.truncate(size);
        // A combination with no values and no norm cannot be normalized.
        let unit = if weighted > 0.0 { 1.0 / weighted } else { 1.0 };
        scale(&mut direction, unit);
        scale(&mut coupling, unit);
        Some(Vanishing { direction, remainder: remainder * unit, coupling })
    }

    /// ‖D v‖, and DᵀD v without its last entry.
    fn weigh(&self, v: &[f64]) -> (f64, Vec<f64>) {
        let mut image = vec![0.0; v.len()];
        for (j, weight) in self.weights.iter().enumerate() {
            match weight {
                Weight::Diagonal(d) => image[j] = d * v[j],
                Weight::Column(column) => {
                    image.resize(image.len().max(column.len()), 0.0);
                    add_multiple(&mut image, v[j], column);
                }
            }
        }
        let back = self.weights[..v.len() - 1].iter().zip(&image).map(|pair| match pair {
            (Weight::Diagonal(d), x) => d * x,
            (Weight::Column(column), _) => dot(column, &image),
        });
        (norm(&image), back.collect())
    }

    /// Adds the next row to the Cholesky factor, unless its pivot is not positive.
    fn extend_shifted(&mut self) -> bool {
        let (j, shift) = (self.shifted.size(), (self.eps * (1.0 + TIE)).powi(2));
        let column = self.gram.column(j);
        let mut above: Vec<f64> = column[..j].iter().map(|k| -shift * k).collect();
        if shift > 0.0 {
            self.shifted.solve_transposed(&mut above);
        }
        let pivot = 1.0 - shift * column[j] - dot(&above, &above);
        if pivot > 0.0 {
            self.shifted.push(&above, pivot.sqrt());
        }
        pivot > 0.0
    }

    fn truncate(&mut self, size: usize) {
        self.qr.truncate(size);
        self.lengths.truncate(size);
        self.weights.truncate(size);
        self.inverse.resize(size);
        self.gram.resize(size);
    }

    /// Drops the kept columns from the first whose residual is at most `eps`, and returns how
    /// many are left.
    pub fn raise_tolerance(&mut self, eps: f64) -> usize {
        // No finite residual is this large, and ε² must stay finite.
        self.eps = eps.min(1e150);
        self.shifted.resize(0);
        while self.shifted.size() < self.gram.size() && self.extend_shifted() {}
        self.truncate(self.shifted.size());
        self.gram.size()
    }

    /// Takes the kept columns anew, in the orthonormal frame that later columns will come in.
    pub fn change_frame<'a>(&mut self, columns: impl Iterator<Item = (&'a [f64], Weight)>) {
        self.qr.truncate(0);
        self.weights.clear();
        for (column, weight) in columns {
            self.qr.push(&self.qr.rotate(column));
            self.weights.push(weight);
        }
    }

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
        // The start has no symmetry that could hide the eigenvector from it.
        let mut lanczos = Lanczos::new((1..=size).map(|i| ((i * i) as f64).sin()).collect());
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
                self.inverse.multiply(&mut vector);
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
        let gram = self.dense_gram();
        let solve = |batch: &[Vanishing]| {
            report(batch.len()).map(|()| self.solve_batch(gram.as_ref(), batch))
        };
        let batches: Result<Vec<_>, Error> = if columns.len() * gram.nrows() < 2048 {
            columns.chunks(BATCH).map(solve).collect()
        } else {
            columns.par_chunks(BATCH).map(solve).collect()
        };
        Ok(batches?.into_iter().flatten().collect())
    }

    /// Each column borders a leading block of K by one row, and its minimum belongs to the
    /// largest eigenvalue of that matrix. Scaled by min(ε, remainder)², this lies in [1, 2].
    fn solve_batch(&self, gram: MatRef<'_, f64>, batch: &[Vanishing]) -> Vec<Minimum> {
        let mut minima: Vec<Minimum> = (batch.iter())
            .map(|column| Minimum { residual: 0.0, vector: column.direction.clone() })
            .collect();
        let last_axis = |size: usize| (0..=size).map(|i| f64::from(i == size)).collect();
        let mut active: Vec<(&Vanishing, &mut Minimum, Lanczos)> = (batch.iter().zip(&mut minima))
            .filter(|(column, _)| column.remainder > 0.0)
            .map(|(c, minimum)| (c, minimum, Lanczos::new(last_axis(c.coupling.len()))))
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
                let Some((value, mut y)) = lanczos.step(product) else { return true };
                minimum.residual = unit / value.sqrt();
                self.inverse.multiply(&mut y[..s]);
                scale(&mut minimum.vector, y[s] * minimum.residual / column.remainder);
                add_multiple(&mut minimum.vector, minimum.residual, &y[..s]);
                false
            });
        }
        minima
    }
}

/// The share of the cancelling columns' lengths that rounding can leave behind.
fn rounding_floor(rows: usize) -> f64 {
    f64::EPSILON * f64::from(1 + rows.max(1).ilog2())
}
