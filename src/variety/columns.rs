//! The noise of each column.
//!
//! Equal noise in all columns is tried first, since only then can the points be turned. Columns of
//! unlike spreads are also tried with noise in proportion to those. Whichever explains the points better
//! is kept, and if its offsets show that the columns differ further, the search is made again.

use faer::Mat;

use super::data::{Data, Rows, Sample};
use super::search::Found;
use super::thresholds::{ALIKE, NEGLIGIBLE, chi_squared, fence};
use crate::linalg::{add_multiple, cholesky_factor, dot, gram};
use crate::{Error, parallel};

/// The most rows whose offsets are read, and the most that they may be times the columns squared.
const OFFSET_ROWS: (usize, usize) = (4096, 1_000_000);
/// An exact column is given this share of the noise that it would have otherwise.
pub(super) const EXACT_COLUMN: f64 = 1e-3;
/// One search changes the level of a column by at most this factor.
const LONGEST_STEP: f64 = 25.0;

/// What the offsets of the rows from the zero set say.
pub(super) struct Offsets {
    pub dimension: usize,
    /// The nats that the equations save on a row, against columns that are independent. It does not
    /// depend on the whitening, so it can choose between two.
    pub gain: f64,
    /// The factor by which each column's scale should change, if chance cannot explain the offsets.
    pub factors: Option<Vec<f64>>,
}

impl Found {
    pub fn offsets(&self, all: Rows<'_>) -> Result<Offsets, Error> {
        let (chart, n, m) =
            (&self.principal, self.whitened.variables(), self.principal.variables());
        let open = self.inliers(all.count);
        let Some(axes) =
            chart.axes.as_ref().filter(|_| !self.blocks.is_empty() && !open.is_empty())
        else {
            return Ok(Offsets { dimension: n, gain: 0.0, factors: None });
        };
        let sample =
            Sample::new(all, n, OFFSET_ROWS.0.min(OFFSET_ROWS.1 / (n * n)).max(8), Some(&open));
        let rows = sample.rows(all);
        let locals = self.linearized(rows)?;
        let dimension = self.dimension(Data::Rows(all))?;
        let level = self.blocks.iter().map(|block| block.noise()).fold(0.0, f64::max);
        let floor = self.blocks.iter().map(|block| block.floor).fold(0.0, f64::max);
        let variance = |j: usize| {
            (sample.points().column(j).add_scalar(-chart.center[j]) / chart.scales[j]).variance()
        };
        let variances = Vec::from_iter((0..n).map(|j| variance(j).max(floor)));
        // The projection onto the normals of the linear equations.
        // Beside noisy equations, exact ones say nothing of the noise, and are left out.
        let is_exact = self.is_exact();
        let linear = self
            .blocks
            .iter()
            .filter(|block| block.space.degree == 1 && (is_exact || !block.is_exact()));
        let normals = Vec::from_iter(
            linear.flat_map(|block| (0..block.count()).map(|j| block.polynomials.col_as_slice(j))),
        );
        let flat = gram(Mat::from_fn(normals.len(), n, |i, j| normals[i][n - j]).as_ref());
        let across = (normals.len() + m - dimension) as f64;
        let mut locals = locals.into_iter();
        let shares = Vec::from_iter(
            (0..rows.count.div_ceil(128)).map(|_| Vec::from_iter(locals.by_ref().take(128))),
        );
        let parts = parallel::map(shares, |share| {
            let mut sums = Sums::new(n);
            for local in share {
                let (row, sigma) = (local.row, rows.sigma(local.row));
                let Some(normals) = local.normals(m - dimension) else { continue };
                let z = Vec::from_iter(
                    (0..n).map(|j| (sample.points()[(row, j)] - chart.center[j]) / chart.scales[j]),
                );
                let mut offset =
                    Vec::from_iter((0..n).map(|j| dot(flat.col_as_slice(j), &z) / sigma));
                let mut projection = flat.clone();
                for normal in &normals {
                    let mut direction = vec![0.0; n];
                    (0..m).for_each(|k| {
                        add_multiple(&mut direction, normal[k], axes.col_as_slice(k))
                    });
                    add_multiple(&mut offset, normal[m] / sigma, &direction);
                    (0..n).for_each(|j| {
                        add_multiple(projection.col_as_slice_mut(j), direction[j], &direction)
                    });
                }
                if dot(&offset, &offset) <= fence(rows.count) * level * across {
                    sums.add(&offset, &projection, &variances);
                }
            }
            sums
        });
        let sums = parts.into_iter().fold(Sums::new(n), Sums::merged);
        let measured = (sums.squares.iter().sum::<f64>() / sums.rows / across).max(floor);
        let share = open.len() as f64 / all.count as f64;
        let gain = share * (sums.volume / sums.volumes - across * measured.ln()) / 2.0;
        let factors = match is_exact {
            true => sums.exact_columns().filter(|_| !self.nonlinear().is_empty()),
            false => sums.factors(measured, across),
        };
        Ok(Offsets { dimension, gain: if gain.is_finite() { gain } else { 0.0 }, factors })
    }

    /// Whether all equations have noise of one kind.
    pub fn has_one_level(&self) -> bool {
        let noisy = || self.blocks.iter().filter(|block| !block.is_exact());
        let least = noisy().map(|block| block.noise()).fold(f64::INFINITY, f64::min);
        noisy().all(|block| block.noise() * block.unevenness <= ALIKE * least)
    }
}

/// Sums over rows, each of which has an offset δ and a projection P onto the normals of the zero set.
struct Sums {
    rows: f64,
    /// Of δⱼ², of ‖δ‖⁴ and of Pᵢⱼ².
    squares: Vec<f64>,
    fourth: f64,
    couplings: Mat<f64>,
    /// Of the logarithm of the columns' variance across the zero set, for so many of the rows.
    volume: f64,
    volumes: f64,
}

impl Sums {
    fn new(n: usize) -> Self {
        Self {
            rows: 0.0,
            squares: vec![0.0; n],
            fourth: 0.0,
            couplings: Mat::zeros(n, n),
            volume: 0.0,
            volumes: 0.0,
        }
    }

    fn add(&mut self, offset: &[f64], projection: &Mat<f64>, variances: &[f64]) {
        let n = offset.len();
        for (j, own) in offset.iter().enumerate() {
            self.squares[j] += own * own;
            let column = self.couplings.col_as_slice_mut(j).iter_mut();
            column.zip(projection.col_as_slice(j)).for_each(|(sum, p)| *sum += p * p);
        }
        self.fourth += dot(offset, offset).powi(2);
        if self.rows % 16.0 == 0.0 {
            // P C P + I − P has the determinant of C on the normals.
            let mut across =
                gram(Mat::from_fn(n, n, |i, j| variances[i].sqrt() * projection[(i, j)]).as_ref());
            let unit = variances.iter().copied().fold(f64::INFINITY, f64::min);
            let mut along = 0.0;
            for j in 0..n {
                add_multiple(across.col_as_slice_mut(j), -unit, projection.col_as_slice(j));
                across[(j, j)] += unit;
                along += 1.0 - projection[(j, j)];
            }
            let factor = cholesky_factor(&across, f64::EPSILON);
            self.volume +=
                (0..n).map(|j| 2.0 * factor.column(j)[j].ln()).sum::<f64>() - along * unit.ln();
            self.volumes += 1.0;
        }
        self.rows += 1.0;
    }

    fn merged(mut self, other: Self) -> Self {
        add_multiple(&mut self.squares, 1.0, &other.squares);
        for j in 0..self.squares.len() {
            add_multiple(self.couplings.col_as_slice_mut(j), 1.0, other.couplings.col_as_slice(j));
        }
        let (rows, fourth) = (self.rows + other.rows, self.fourth + other.fourth);
        Self {
            rows,
            fourth,
            volume: self.volume + other.volume,
            volumes: self.volumes + other.volumes,
            ..self
        }
    }

    /// The columns that exact equations hold are exact. If there are others, those may still be noisy.
    fn exact_columns(&self) -> Option<Vec<f64>> {
        let is_held = |j: usize| self.couplings[(j, j)] > f64::EPSILON * self.rows;
        let factors = Vec::from_iter(
            (0..self.squares.len()).map(|j| if is_held(j) { EXACT_COLUMN } else { 1.0 }),
        );
        factors.contains(&1.0).then_some(factors)
    }

    /// If column j has ρⱼ times the `level`, the mean of δᵢ² is the level times Σⱼ Pᵢⱼ² ρⱼ. Solving that
    /// for ρ is one step of Fisher's scoring, and the step's length is a χ² statistic.
    fn factors(&self, level: f64, across: f64) -> Option<Vec<f64>> {
        let n = self.squares.len();
        let surplus =
            |j: usize| self.squares[j] / level - self.couplings.col_as_slice(j).iter().sum::<f64>();
        let mut step = Vec::from_iter((0..n).map(surplus));
        // A few rows' worth of equal noise settle what the equations cannot show.
        let mut couplings = self.couplings.clone();
        (0..n).for_each(|j| couplings[(j, j)] += 1.0 + 1e-3 * self.rows * across / n as f64);
        let factor = cholesky_factor(&couplings, 0.0);
        factor.solve_transposed(&mut step, 0);
        // The variance of a squared offset is 2 for normal noise, and more for heavy tails.
        let variance =
            ((self.fourth / self.rows / level.powi(2) - across * across) / across).max(2.0);
        let statistic = dot(&step, &step) / variance;
        factor.solve(&mut step);
        let least = chi_squared((n as f64 - 1.0).max(1.0)) + NEGLIGIBLE / 4.0 * self.rows * across;
        let factor = |step: &f64| (1.0 + step).clamp(1.0 / LONGEST_STEP, LONGEST_STEP).sqrt();
        (statistic > least).then(|| step.iter().map(factor).collect())
    }
}
