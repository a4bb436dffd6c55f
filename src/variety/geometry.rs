//! The zero set near the rows: its dimension, and the offsets of the rows across it.

use faer::Mat;

use super::block::Block;
use super::data::{Data, Rows, Sample, values};
use super::search::Found;
use super::thresholds::NULL;
use super::weights::Derivatives;
use crate::linalg::{
    Blocks, add_multiple, cholesky_factor, dot, gram, norm, product, scale, symmetric_eigen,
};
use crate::{Error, parallel};

/// The rows whose Jacobians decide on the dimension.
const DIMENSION_ROWS: usize = 64;
/// The steps that bring a point to the zero set from anywhere among the rows.
const DESCENTS: usize = 20;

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

    /// The dimension of the zero set, which is the corank of the Jacobian on it.
    pub fn dimension(&self, data: Data<'_>) -> Result<usize, Error> {
        let (chart, count) =
            (&self.principal, self.nonlinear().into_iter().map(Block::count).sum::<usize>());
        if count <= 1 {
            return Ok(chart.variables() - count);
        }
        let locals = match data.rows() {
            Some(rows) => {
                let sample = Sample::new(
                    rows,
                    chart.center.len(),
                    DIMENSION_ROWS,
                    Some(&self.inliers(rows.count)),
                );
                self.linearized(sample.rows(rows))?
            }
            None => self.at_zeros()?,
        };
        Ok(chart.variables() - self.rank(&locals, count))
    }

    /// The rank of the Jacobians. Their squared singular values are taken as shares of their sum, and
    /// the medians of those are parted at the widest gap.
    fn rank(&self, locals: &[Linearized], count: usize) -> usize {
        // So that the rank does not depend on the noise, the variables are in units of their spreads, and
        // the equations are made orthonormal in their gradients.
        let (steps, m) = (&self.principal.steps, self.principal.variables());
        let mut all = Mat::from_fn(count, m * locals.len(), |j, i| {
            locals[i / m].equations[j][i % m] / steps[i % m]
        });
        for i in 0..locals.len() {
            let length = all.get(.., i * m..(i + 1) * m).norm_l2().max(f64::MIN_POSITIVE);
            (i * m..(i + 1) * m)
                .for_each(|column| scale(all.col_as_slice_mut(column), 1.0 / length));
        }
        cholesky_factor(&gram(all.transpose()), NULL).solve_matrix(all.as_mut(), true);
        let squares = parallel::flat_map(0..locals.len(), |i| {
            Some(symmetric_eigen(gram(all.get(.., i * m..(i + 1) * m)).as_ref())?.0)
        });
        let mut shares = vec![Vec::new(); m];
        for squares in squares {
            let sum: f64 = squares.iter().sum();
            shares.iter_mut().zip(squares).for_each(|(shares, square)| shares.push(square / sum));
        }
        let median = |shares: &mut Vec<f64>| {
            shares.sort_unstable_by(f64::total_cmp);
            shares.get(shares.len() / 2).map_or(NULL, |share| share.max(NULL))
        };
        let medians = Vec::from_iter(shares.iter_mut().map(median).chain([NULL]));
        let ratio = |rank: &usize| medians[rank - 1] / medians[*rank];
        (1..=m).max_by(|a, b| ratio(a).total_cmp(&ratio(b))).unwrap_or(0)
    }

    /// The equations at points of the zero set, which damped Gauss–Newton steps find without any row.
    fn at_zeros(&self) -> Result<Vec<Linearized>, Error> {
        let chart = &self.principal;
        let (n, m) = (chart.center.len(), chart.variables());
        // Starts that are spread as the points are.
        let mut along = Mat::from_fn(DIMENSION_ROWS, m, |i, k| {
            1.4 * (((i + 1) * (i + 2 + k) * (k + 1)) as f64).sin() / chart.steps[k]
        });
        let (storage, mut locals) = (Blocks::default(), Vec::new());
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
                distinct: 1.0,
                blocks: &storage,
                watcher: None,
            })?;
            for (i, Linearized { equations, .. }) in locals.iter().enumerate() {
                let products =
                    gram(Mat::from_fn(equations.len(), m + 1, |j, k| equations[j][k]).as_ref());
                let (mut normal, mut step) =
                    (products.get(..m, ..m).to_owned(), products.col_as_slice(m)[..m].to_vec());
                let damping = NULL * (0..m).map(|k| normal[(k, k)]).sum::<f64>();
                (0..m).for_each(|k| normal[(k, k)] += damping);
                let factor = cholesky_factor(&normal, 0.0);
                factor.solve_transposed(&mut step, 0);
                factor.solve(&mut step);
                (0..m).for_each(|k| along[(i, k)] -= step[k]);
            }
        }
        Ok(locals)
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
