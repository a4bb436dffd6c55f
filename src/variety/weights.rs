//! How far each row is from some equations, and how much it should count in their fit.
//!
//! The value of an equation at a noisy row has the variance s·‖∇g‖², so the row's weight is the inverse
//! of that. It is taken at the row's *foot*, the nearest point of the zero set. Taken at the row
//! itself, it would depend on the row's noise, and bias the fit.

use faer::Mat;

use super::block::Block;
use super::data::{Rows, values};
use super::thresholds::{fence, level_of_median, median};
use crate::Error;
use crate::linalg::{factor_of_entries, product, vectorized};

/// No row counts more than about a thousand typical ones.
const LEAST_VARIANCE: f64 = 1e-3;
/// A foot is within so many deviations of its row, in each direction across the zero set.
const REACH: f64 = 4.0;
/// Near a cusp or a crossing, noise can move a foot from one branch to another, by up to twice that
/// reach. The variance is averaged over such a distance, so that it does not follow the noise.
const BLUR: f64 = 4.0 * REACH * REACH;

/// The derivatives of a block of equations, in whitened units.
pub(super) struct Derivatives {
    /// As from [`Space::gradients`](super::space::Space::gradients).
    pub slopes: Mat<f64>,
    /// For each order from the first, few polynomials whose squares add up to those of all derivatives.
    orders: Vec<Mat<f64>>,
}

impl Derivatives {
    pub fn new(block: &Block) -> Result<Self, Error> {
        let (space, steps) = (&block.space, &block.chart.steps);
        let slopes = space.gradients(block.polynomials.as_ref(), steps, space.below(1));
        let mut orders = vec![compressed(slopes.clone())?];
        for order in 2..=space.degree {
            orders.push(compressed(space.gradients(
                orders[order - 2].as_ref(),
                steps,
                space.below(order),
            ))?);
        }
        Ok(Self { slopes, orders })
    }
}

/// At most as many polynomials as terms, with the same sum of squares.
fn compressed(polynomials: Mat<f64>) -> Result<Mat<f64>, Error> {
    let (height, width) = polynomials.shape();
    if width <= height {
        return Ok(polynomials);
    }
    let r = factor_of_entries(width, height, |j, i| polynomials[(i, j)])?;
    Ok(Mat::from_fn(height, height, |i, j| r.column(i).get(j).copied().unwrap_or(0.0)))
}

/// For each row, its squared distance over its σ², and its weight.
pub(super) struct Weighed {
    pub distances: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Block {
    pub fn weigh(&self, rows: Rows<'_>) -> Result<Weighed, Error> {
        let derivatives = (self.space.degree > 1).then(|| Derivatives::new(self)).transpose()?;
        let blocks = rows.by_blocks(&self.chart, self.space.degree, &|range, u, storage| {
            let levels = Vec::from_iter(range.map(|row| self.level * rows.sigma(row).powi(2)));
            vectorized(
                #[inline(always)]
                || self.weigh_block(derivatives.as_ref(), &levels, u, storage),
            )
        })?;
        let mut all = Weighed {
            distances: Vec::with_capacity(rows.count),
            weights: Vec::with_capacity(rows.count),
        };
        for Weighed { distances, weights } in blocks {
            all.distances.extend(distances);
            all.weights.extend(weights);
        }
        Ok(all)
    }

    #[inline(always)]
    fn weigh_block(
        &self,
        derivatives: Option<&Derivatives>,
        levels: &[f64],
        mut u: Vec<f64>,
        storage: &mut Vec<f64>,
    ) -> Weighed {
        let (space, count, len) = (&self.space, self.count(), levels.len());
        let terms = values(space, space.size(), &u, storage);
        let g = product(terms, self.polynomials.as_ref());
        let (mut distances, mut weights) = (row_squares(&g), vec![1.0; len]);
        let Some(Derivatives { slopes, orders }) = derivatives else {
            for ((distance, weight), level) in distances.iter_mut().zip(&mut weights).zip(levels) {
                *weight = self.level / level;
                *distance *= *weight / count as f64;
            }
            return Weighed { distances, weights };
        };
        let jacobians = product(terms.get(.., ..slopes.nrows()), slopes.as_ref());
        let across = count.min(space.variables) as f64;
        step_to_feet(&g, &jacobians, &self.chart.steps, levels, REACH * across.sqrt(), &mut u);
        let terms = values(space, space.below(1), &u, storage);
        // What the higher derivatives add to the variance, by Horner's rule.
        let squares = |of: &Mat<f64>| product(terms.get(.., ..of.nrows()), of.as_ref());
        let mut higher = vec![0.0; len];
        for (lower, derivatives) in orders.iter().enumerate().skip(1).rev() {
            let factor = BLUR / across / (lower + 1) as f64;
            for ((sum, square), level) in
                higher.iter_mut().zip(row_squares(&squares(derivatives))).zip(levels)
            {
                *sum = (*sum + square) * level * factor;
            }
        }
        let (here, there) = (row_squares(&jacobians), row_squares(&squares(&orders[0])));
        for i in 0..len {
            let unit = self.level / levels[i];
            distances[i] *= unit / (here[i] + higher[i]);
            weights[i] = unit / ((there[i] + higher[i]) / count as f64 + LEAST_VARIANCE);
        }
        Weighed { distances, weights }
    }

    /// The squared distance beyond which one of so many rows is an outlier, given some `distances`.
    pub fn fence(&self, rows: usize, distances: &[f64]) -> f64 {
        let median = median(distances.iter().map(|x| x.abs()).collect());
        // A fit is nearer to its own rows than the truth is, and farther from all others.
        let level = self.level.min(level_of_median(median)) / (1.0 - self.sizes.share()).powi(2);
        fence(rows) * level.max(self.floor)
    }
}

/// The sum of the squares in each row.
#[inline(always)]
fn row_squares(matrix: &Mat<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    for j in 0..matrix.ncols() {
        sums.iter_mut().zip(matrix.col_as_slice(j)).for_each(|(sum, x)| *sum += x * x);
    }
    sums
}

#[inline(always)]
fn add_products(sums: &mut [f64], a: &[f64], b: &[f64]) {
    sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum += a * b);
}

/// Moves the rows `u` along the steepest descent of Σ g², as far as is best to first order, but at most
/// by `reach` deviations. For one equation, that is Newton's step.
#[inline(always)]
fn step_to_feet(
    g: &Mat<f64>,
    jacobians: &Mat<f64>,
    steps: &[f64],
    levels: &[f64],
    reach: f64,
    u: &mut [f64],
) {
    let (len, variables) = (levels.len(), steps.len());
    let (mut descent, mut change) = (Mat::zeros(len, variables), Mat::zeros(len, g.ncols()));
    for column in 0..jacobians.ncols() {
        let (j, k) = (column / variables, column % variables);
        add_products(
            descent.col_as_slice_mut(k),
            jacobians.col_as_slice(column),
            g.col_as_slice(j),
        );
    }
    for column in 0..jacobians.ncols() {
        let (j, k) = (column / variables, column % variables);
        add_products(
            change.col_as_slice_mut(j),
            jacobians.col_as_slice(column),
            descent.col_as_slice(k),
        );
    }
    let mut strides = row_squares(&descent);
    for ((stride, change), level) in strides.iter_mut().zip(row_squares(&change)).zip(levels) {
        let tiny = f64::MIN_POSITIVE;
        *stride = (*stride / (change + tiny)).min(reach * (level / (*stride + tiny)).sqrt());
    }
    for (k, (u, step)) in u.chunks_mut(len).zip(steps).enumerate() {
        let moves = descent.col_as_slice(k).iter().zip(&strides);
        u.iter_mut().zip(moves).for_each(|(u, (descent, stride))| *u -= step * descent * stride);
    }
}
