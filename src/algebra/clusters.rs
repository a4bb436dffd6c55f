//! The zeros of polynomials that vanish only within a tolerance.
//!
//! In powers of x, the multiplication matrices of such polynomials are badly conditioned. In a basis
//! of the order terms that is orthonormal on the points, they are symmetric: Aₖ = Qᵀ diag(xₖ) Q. Each
//! eigenvector is then a polynomial that is large on one cluster of points alone, and vᵀAₖv is a mean
//! of xₖ over that cluster.

use faer::{Mat, MatMut};
use nalgebra::DMatrix;

use super::{TRIES, combination, middle_frame};
use crate::linalg::{add_multiple, dot, length, power_of_two, product, symmetric_eigen};
use crate::linalg::{scale, triangular_factor};
use crate::points::{Cloud, Source};
use crate::terms::TermTable;
use crate::{Basis, Error, Normalization, parallel};

const BLOCK_ROWS: usize = 1024;
/// The most times that the zeros move to the means of their points.
const MOVES: usize = 8;
/// Noise that puts points at the distance d from each polynomial puts them at d·√n from their zero.
/// They may be this many times as far.
const SLACK: f64 = 3.0;
/// The share of a coordinate that a mean of equal numbers may be off by.
const ROUNDING: f64 = 1e-10;

/// Some centres, each with the points that are nearest to it.
pub(super) struct Clusters {
    centres: Vec<Vec<f64>>,
    pub counts: Vec<usize>,
    /// For each centre, the sum of its points' offsets, and the root of the sum of their squares.
    sums: Vec<Vec<f64>>,
    lengths: Vec<f64>,
    /// The row that is farthest from its centre.
    farthest: usize,
}

impl Clusters {
    pub fn around(centres: Vec<Vec<f64>>, points: &DMatrix<f64>) -> Self {
        let (size, (count, n)) = (centres.len(), points.shape());
        // In this unit, no square overflows or underflows.
        let unit = power_of_two(-crate::linalg::exponent(points.amax()));
        let nearest = parallel::flat_map((0..count).step_by(BLOCK_ROWS), |start| {
            Vec::from_iter((start..count.min(start + BLOCK_ROWS)).filter_map(|i| {
                let square = |centre: &Vec<f64>| {
                    (0..n).map(|k| ((points[(i, k)] - centre[k]) * unit).powi(2)).sum::<f64>()
                };
                centres.iter().map(square).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
            }))
        });
        let (mut counts, mut sums, mut squares) =
            (vec![0; size], vec![vec![0.0; n]; size], vec![0.0; size]);
        let mut farthest = 0;
        for (i, &(j, square)) in nearest.iter().enumerate() {
            counts[j] += 1;
            squares[j] += square;
            (0..n).for_each(|k| sums[j][k] += points[(i, k)] - centres[j][k]);
            if square > nearest[farthest].1 {
                farthest = i;
            }
        }
        let lengths = squares.iter().map(|square: &f64| square.sqrt() / unit).collect();
        Self { centres, counts, sums, lengths, farthest }
    }

    pub fn radius(&self, j: usize) -> f64 {
        self.lengths[j] / (self.counts[j].max(1) as f64).sqrt()
    }

    /// The RMS distance of all points from their centres.
    fn spread(&self) -> f64 {
        length(&self.lengths) / (self.counts.iter().sum::<usize>() as f64).sqrt()
    }

    /// Moves each centre to the mean of its points until none changes hands. A centre that has no
    /// point moves to the one that is served worst.
    fn settled(mut self, points: &DMatrix<f64>) -> Self {
        for _ in 0..MOVES {
            let mut centres = self.centres.clone();
            for ((centre, sum), &count) in centres.iter_mut().zip(&self.sums).zip(&self.counts) {
                add_multiple(centre, 1.0 / count.max(1) as f64, sum);
            }
            let idle = self.counts.iter().position(|&count| count == 0);
            if let Some(j) = idle {
                centres[j] = points.read_row(self.farthest, points.ncols());
            }
            let before = std::mem::replace(&mut self, Self::around(centres, points));
            if idle.is_none() && before.counts == self.counts {
                break;
            }
        }
        self
    }
}

/// One centre for each order term of a complete basis.
pub(super) fn centres(basis: &Basis, points: &DMatrix<f64>) -> Result<Vec<Vec<f64>>, Error> {
    let cloud = Cloud::new(points)?;
    let (frame, size) = (middle_frame(&cloud)?, basis.order_terms().len());
    let table = TermTable::new(basis.order_terms().iter().cloned());
    let r = triangular_factor(0..cloud.count, size, &|rows, block, stride| {
        frame.evaluate(points, &table, rows, block, stride);
        Ok(())
    })?;
    let matrices = parallel::map(0..points.ncols(), |k| {
        let (mut sum, unit) = (Mat::zeros(size, size), power_of_two(-frame.exponents[k]));
        for start in (0..cloud.count).step_by(BLOCK_ROWS) {
            let len = BLOCK_ROWS.min(cloud.count - start);
            let mut values = vec![0.0; len * size];
            frame.evaluate(points, &table, start..start + len, &mut values, len);
            let mut q =
                MatMut::from_column_major_slice_mut(&mut values, len, size).transpose().to_owned();
            r.solve_matrix(q.as_mut(), true);
            let mut times_x = q.clone();
            for i in 0..len {
                scale(
                    times_x.col_as_slice_mut(i),
                    (points[(start + i, k)] - frame.center[k]) * unit,
                );
            }
            sum += product(times_x.as_ref(), q.transpose());
        }
        sum
    });
    let attempt = |number: usize| {
        let (_, vectors) = symmetric_eigen(combination(&matrices, number)?.as_ref())?;
        let mut centres = vec![frame.center.clone(); size];
        for (k, matrix) in matrices.iter().enumerate() {
            let images = product(matrix.as_ref(), vectors.as_ref());
            for (j, centre) in centres.iter_mut().enumerate() {
                let mean = dot(vectors.col_as_slice(j), images.col_as_slice(j));
                centre[k] += mean * power_of_two(frame.exponents[k]);
            }
        }
        Some(Clusters::around(centres, points).settled(points))
    };
    let best = (0..TRIES).filter_map(attempt).min_by(|a, b| a.spread().total_cmp(&b.spread()));
    let allowed = SLACK * (points.ncols() as f64).sqrt() * distance(basis, points)?;
    match best.filter(|best| best.spread() <= allowed + ROUNDING * points.amax()) {
        Some(best) => Ok(best.centres),
        None => Err(Error::UnreliableZeros(
            "the points are much farther from them than from each polynomial, so they do not form \
             one cluster for each order term; try another tolerance, or a fit with none",
        )),
    }
}

/// The RMS distance of the points from the corner polynomial that is farthest from them.
fn distance(basis: &Basis, points: &DMatrix<f64>) -> Result<f64, Error> {
    basis.corner_polynomials().try_fold(0f64, |farthest, g| {
        Ok(farthest.max(g.residual() / g.norm(Normalization::Gradient, points)?))
    })
}
