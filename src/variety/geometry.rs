//! The zero set near the rows: its dimension, and the offsets of the rows across it.

use faer::Mat;

use super::block::Block;
use super::data::{Rows, values};
use super::search::Found;
use super::weights::Derivatives;
use crate::Error;
use crate::linalg::{add_multiple, dot, norm, product, scale, symmetric_eigen};

/// The rows whose Jacobians decide on the dimension.
pub(super) const DIMENSION_ROWS: usize = 64;
/// The steps that bring a point to the zero set from anywhere among the rows.
const DESCENTS: usize = 20;
/// A squared singular value below this share of their sum counts as zero.
const FLAT: f64 = 1e-3;

/// The nonlinear equations at one row, in whitened units along the principal axes.
pub(super) struct Linearized {
    pub row: usize,
    /// Each equation's gradient, and then its value.
    equations: Vec<Vec<f64>>,
}

impl Found {
    /// The nonlinear equations at each of the rows.
    pub fn linearized(&self, rows: Rows<'_>) -> Result<Vec<Linearized>, Error> {
        let blocks = self.nonlinear();
        let derivatives: Vec<_> =
            blocks.iter().map(|block| Derivatives::new(block)).collect::<Result<_, _>>()?;
        let m = self.principal.variables();
        let all = rows.by_blocks(&self.principal, 1, &|range, u, storage| {
            let mut all =
                Vec::from_iter(range.map(|row| Linearized { row, equations: Vec::new() }));
            for (block, Derivatives { slopes, .. }) in blocks.iter().zip(&derivatives) {
                let terms = values(&block.space, block.space.size(), &u, storage).transpose();
                let g = product(block.polynomials.transpose(), terms);
                let jacobians = product(slopes.transpose(), terms.get(..slopes.nrows(), ..));
                for (i, local) in all.iter_mut().enumerate() {
                    let gradients = jacobians.col_as_slice(i).chunks(m).enumerate();
                    local
                        .equations
                        .extend(gradients.map(|(j, gradient)| [gradient, &[g[(j, i)]]].concat()));
                }
            }
            all
        })?;
        Ok(all.into_iter().flatten().collect())
    }

    /// The corank of the Jacobian: its singular values are parted at their widest gap. Each is the
    /// median over the rows.
    pub fn dimension(&self, locals: &[Linearized]) -> usize {
        let m = self.principal.variables();
        let count: usize = self.nonlinear().into_iter().map(Block::count).sum();
        if count <= 1 {
            return m - count;
        }
        let mut shares = vec![Vec::new(); m];
        for local in locals.iter().step_by(locals.len().div_ceil(DIMENSION_ROWS).max(1)) {
            let jacobian = Mat::from_fn(count, m, |j, k| local.equations[j][k]);
            let Some((squares, _)) =
                symmetric_eigen(crate::linalg::gram(jacobian.as_ref()).as_ref())
            else {
                continue;
            };
            let sum: f64 = squares.iter().sum();
            shares.iter_mut().zip(squares).for_each(|(shares, square)| shares.push(square / sum));
        }
        let median = |shares: &mut Vec<f64>| {
            shares.sort_unstable_by(f64::total_cmp);
            shares.get(shares.len() / 2).map_or(FLAT, |share| share.max(FLAT))
        };
        let medians = Vec::from_iter(shares.iter_mut().map(median).chain([FLAT]));
        let ratio = |rank: &usize| medians[rank - 1] / medians[*rank];
        m - (1..=m).max_by(|a, b| ratio(a).total_cmp(&ratio(b))).unwrap_or(0)
    }
}

impl Found {
    /// The dimension where there are no rows to take the Jacobian at. Damped Gauss–Newton steps then
    /// find points of the zero set.
    pub fn dimension_without_rows(&self) -> Result<usize, Error> {
        let (chart, blocks) = (&self.principal, self.nonlinear());
        let (n, m) = (chart.center.len(), chart.variables());
        if blocks.iter().map(|block| block.count()).sum::<usize>() <= 1 {
            return Ok(self.dimension(&[]));
        }
        // Starts that are spread as the points are.
        let mut along = Mat::from_fn(DIMENSION_ROWS, m, |i, k| {
            1.4 * (((i + 1) * (i + 2 + k) * (k + 1)) as f64).sin() / chart.steps[k]
        });
        let (storage, mut locals) = (crate::linalg::Blocks::default(), Vec::new());
        for _ in 0..DESCENTS {
            let coordinate =
                |i: usize, j: usize| (0..m).map(|k| along[(i, k)] * chart.axis(j, k)).sum::<f64>();
            let points = nalgebra::DMatrix::from_fn(DIMENSION_ROWS, n, |i, j| {
                chart.center[j] + chart.scales[j] * coordinate(i, j)
            });
            locals = self.linearized(Rows {
                source: &points,
                count: DIMENSION_ROWS,
                sigmas: None,
                blocks: &storage,
                watcher: None,
            })?;
            for (i, Linearized { equations, .. }) in locals.iter().enumerate() {
                let products = crate::linalg::gram(
                    Mat::from_fn(equations.len(), m + 1, |j, k| equations[j][k]).as_ref(),
                );
                let (mut normal, mut step) =
                    (products.get(..m, ..m).to_owned(), products.col_as_slice(m)[..m].to_vec());
                let damping = FLAT * (0..m).map(|k| normal[(k, k)]).sum::<f64>();
                (0..m).for_each(|k| normal[(k, k)] += damping);
                let factor = crate::linalg::cholesky_factor(&normal, 0.0);
                factor.solve_transposed(&mut step, 0);
                factor.solve(&mut step);
                (0..m).for_each(|k| along[(i, k)] -= step[k]);
            }
        }
        Ok(self.dimension(&locals))
    }
}

impl Linearized {
    /// `count` orthonormal directions across the zero set, each followed by the row's offset along it.
    /// They come from the equations with the longest gradients, after Gram and Schmidt.
    pub fn normals(mut self, count: usize) -> Option<Vec<Vec<f64>>> {
        let mut normals = Vec::new();
        for _ in 0..count {
            let length = |equation: &Vec<f64>| norm(&equation[..equation.len() - 1]);
            let lengths = Vec::from_iter(self.equations.iter().map(length));
            let best = (0..lengths.len()).max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]))?;
            let mut normal = self.equations.swap_remove(best);
            scale(&mut normal, 1.0 / lengths[best]);
            for equation in &mut self.equations {
                let along = dot(&normal[..normal.len() - 1], equation);
                add_multiple(equation, -along, &normal);
            }
            normals.push(normal);
        }
        normals.iter().flatten().all(|x| x.is_finite()).then_some(normals)
    }
}
