//! The Gram matrix that the clean points would have, against that of the gradients.
//!
//! With noise of the level s, the mean of exp(−sΔ/2)t over the noisy points estimates the mean of t
//! over the clean ones, for any polynomial t. For the products of terms this gives a matrix G(s). Its
//! first two parts are G − s·∇Mᵀ∇M, which is the paper's pencil under `Normalization::Gradient`.
//! (Usevich and Markovsky, arXiv:1412.2291; González-Sanz, Mordant, Samperio and Sen, arXiv:2508.01976.)

use faer::Mat;

use super::space::Space;
use crate::linalg::{Triangle, cholesky_factor, dot, product, scale, symmetric_eigen};

/// The relative error of a moment, with its share in the decompositions.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

pub(super) struct Pencil<'s> {
    space: &'s Space,
    /// The coefficients of the clean moments, as a polynomial in s. The weights add up to 1.
    series: Vec<Vec<f64>>,
    /// ∇Mᵀ∇M.
    gradients: Mat<f64>,
}

/// The eigenpairs at one level, in ascending order.
pub(super) struct Spectrum {
    pub level: f64,
    /// The mean squared distance of the clean points from each polynomial's zero set.
    pub values: Vec<f64>,
    /// How much of each value may be rounding.
    pub floors: Vec<f64>,
    /// The polynomials. The weighted mean of each one's squared gradient is 1.
    pub polynomials: Mat<f64>,
}

impl<'s> Pencil<'s> {
    /// From the moments with the weights w·σ^(2j), for each j. Those for 0 serve for all that are missing.
    pub fn new(space: &'s Space, steps: &[f64], mut moments: Vec<Vec<f64>>) -> Self {
        let (plan, total) = (space.plan(), moments[0][0]);
        moments.iter_mut().for_each(|moments| scale(moments, 1.0 / total));
        let step = |part: Vec<f64>, j: usize| plan.laplacian(&part, steps, -0.5 / j as f64);
        let mut series = vec![moments[0].clone()];
        for j in 1..=space.degree {
            let own = moments.get(j).map(|own| (1..=j).fold(own.clone(), step));
            series.push(own.unwrap_or_else(|| step(series[j - 1].clone(), j)));
        }
        let lower = plan.gram(&moments[1.min(moments.len() - 1)], space.below(1));
        let mut gradients = Mat::zeros(space.size(), space.size());
        for (k, step) in steps.iter().enumerate() {
            let above = Vec::from_iter((0..lower.nrows()).map(|i| space.antiderivative(i, k)));
            for (j, &(b, own)) in above.iter().enumerate() {
                let column = gradients.col_as_slice_mut(b);
                for (&(a, factor), entry) in above.iter().zip(lower.col_as_slice(j)) {
                    column[a] += step * step * own * factor * entry;
                }
            }
        }
        Self { space, series, gradients }
    }

    /// G(s).
    pub fn gram(&self, level: f64) -> Mat<f64> {
        let mut moments = vec![0.0; self.series[0].len()];
        for part in self.series.iter().rev() {
            moments.iter_mut().zip(part).for_each(|(sum, x)| *sum = *sum * level + x);
        }
        self.space.plan().gram(&moments, self.space.size())
    }

    /// A basis of `span` whose gradients are orthonormal. The span must hold no constant.
    pub fn whitened(&self, span: &Mat<f64>) -> Mat<f64> {
        let products =
            product(span.transpose(), product(self.gradients.as_ref(), span.as_ref()).as_ref());
        let (factor, mut basis): (Triangle, _) =
            (cholesky_factor(&products, ROUNDING), span.transpose().to_owned());
        factor.solve_matrix(basis.as_mut(), true);
        basis.transpose().to_owned()
    }

    /// The eigenpairs in the span of a whitened `basis` and the constant. `None` if they overflow.
    pub fn spectrum(&self, basis: &Mat<f64>, level: f64) -> Option<Spectrum> {
        let (gram, mut basis) = (self.gram(level), basis.clone());
        // The constant has no gradient, so it takes the value that makes each mean 0.
        (0..basis.ncols())
            .for_each(|j| basis[(0, j)] = -dot(gram.col_as_slice(0), basis.col_as_slice(j)));
        let mut reduced =
            product(basis.transpose(), product(gram.as_ref(), basis.as_ref()).as_ref());
        // The solver refuses a matrix of zeros, which points that are all equal give.
        (0..basis.ncols()).for_each(|j| reduced[(j, j)] += 1e-200);
        let (mut values, vectors) = symmetric_eigen(reduced.as_ref())?;
        let polynomials = product(basis.as_ref(), vectors.as_ref().reverse_cols());
        let largest = values[0].max(ROUNDING);
        let floor = |j: usize| {
            let parts = polynomials.col_as_slice(j).iter().enumerate();
            ROUNDING * (largest + parts.map(|(i, c)| c * c * gram[(i, i)].abs()).sum::<f64>())
        };
        let floors = (0..values.len()).map(floor).collect();
        values.reverse();
        Some(Spectrum { level, values, floors, polynomials })
    }

    /// The level at which the first `count` polynomials of a spectrum have the mean distance 0.
    pub fn level(&self, spectrum: &Spectrum, count: usize) -> f64 {
        let first = spectrum.polynomials.get(.., ..count);
        let squares = self.space.plan().folded(&product(first, first.transpose()));
        let parts =
            Vec::from_iter(self.series.iter().map(|part| dot(part, &squares) / count as f64));
        let mut level = spectrum.level;
        for _ in 0..4 {
            let horner = |(value, slope): (f64, f64), part: &f64| {
                (value * level + part, slope * level + value)
            };
            let (value, slope) = parts.iter().rev().fold((0.0, 0.0), horner);
            // The slope is −1 at level 0. Far from any equation it may flatten, and is not followed then.
            level = (level - value / slope.min(-0.3)).max(0.0);
        }
        level
    }
}

impl Spectrum {
    /// Each polynomial's squared distance from the noisy points, over the `level`. It is 1 plus its
    /// excess. Where the noise is below the rounding, the rounding takes its place.
    pub fn heights(&self, level: f64) -> Vec<f64> {
        let height =
            |(value, floor): (&f64, &f64)| 1.0 + (value + self.level - level) / level.max(*floor);
        self.values.iter().zip(&self.floors).map(height).collect()
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use crate::linalg::Blocks;
    use crate::variety::chart::Chart;
    use crate::variety::data::{Data, Rows};
    use crate::variety::space::Spaces;

    /// Errors of −√3, 0, 0, 0, 0 and √3 have the moments of normal ones up to degree 5.
    #[test]
    fn the_series_gives_the_gram_matrix_of_the_clean_points() {
        let (clean, sigmas, level) =
            ([[0.3, -1.0], [1.2, 0.4], [-0.7, 2.0]], [1.0, 0.5, 3.0], 0.04f64);
        let error =
            |digit: usize| [-1.0, 0.0, 0.0, 0.0, 0.0, 1.0][digit % 6] * (3.0 * level).sqrt();
        let (chart, space) =
            (Chart::whitened(vec![0.0; 2], vec![1.0; 2]), Spaces::default().get(2, 2, 6).unwrap());
        for by_row in [false, true] {
            let sigmas =
                Vec::from_iter((0..108).map(|i| if by_row { sigmas[i / 36] } else { 1.0 }));
            let noisy = DMatrix::from_fn(108, 2, |i, k| {
                clean[i / 36][k] + sigmas[i] * error(i / [1, 6][k])
            });
            let (blocks, sigmas) = (&Blocks::default(), by_row.then_some(&sigmas[..]));
            let rows =
                Rows { source: &noisy, count: 108, sigmas, distinct: 1.0, blocks, watcher: None };
            let gram = Data::Rows(rows).pencil(&chart, &space, &[1.0; 108]).unwrap().gram(level);
            for (i, a) in space.table.terms().iter().enumerate() {
                for (j, b) in space.table.terms().iter().enumerate() {
                    let value = |x: &[f64; 2]| {
                        a.product(b).powers().map(|(k, e)| x[k].powi(e as i32)).product::<f64>()
                    };
                    assert!(
                        (gram[(i, j)] - clean.iter().map(value).sum::<f64>() / 3.0).abs() < 1e-12
                    );
                }
            }
        }
    }
}
