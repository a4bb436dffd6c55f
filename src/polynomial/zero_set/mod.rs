//! The common zeros of polynomials: distances to them, and projection onto them.

mod derivatives;
mod linearize;
mod nearest;

use faer::Mat;
use nalgebra::DMatrix;

pub(crate) use derivatives::{jacobians, jets};
pub(crate) use linearize::Linearization;
use linearize::linearize;

use crate::linalg::length;
use crate::points::{Cloud, Source};
use crate::polynomial::Evaluator;
use crate::{Error, Polynomial, parallel};

/// Points handled at a time.
const BLOCK_ROWS: usize = 64;

/// Points moved onto a zero set, from [`Basis::project`](crate::Basis::project).
#[derive(Clone, Debug, PartialEq)]
pub struct Projection {
    points: DMatrix<f64>,
    converged: Vec<bool>,
}

impl Projection {
    /// The moved points, one a row. A point that did not converge is left where it was.
    pub fn points(&self) -> &DMatrix<f64> {
        &self.points
    }

    /// For each point, whether it reached a point of the zero set that is nearer than those around it.
    pub fn converged(&self) -> &[bool] {
        &self.converged
    }
}

/// How nearly equations must hold at a point of their zero set. Equations that were fitted to
/// noisy points and are more than the dimension needs have no exact common zero.
#[derive(Clone, Copy)]
pub(crate) enum Slack {
    Value(f64),
    Distance(f64),
}

pub(crate) struct ZeroSet {
    /// For each polynomial: its value, its gradient, and the gradient's change along one
    /// direction. That change stands for the Hessian, at the price of a gradient.
    jets: Evaluator,
    center: Vec<f64>,
    slack: Slack,
}

impl ZeroSet {
    pub fn new(polynomials: &[&Polynomial], center: &[f64], slack: Slack) -> Result<Self, Error> {
        let jets = jets(polynomials, center, &vec![1.0; center.len()])?;
        Ok(Self { jets, center: center.to_vec(), slack })
    }

    /// `None` where a polynomial overflows.
    pub fn linearize(&self, points: &[Vec<f64>]) -> Vec<Option<Linearization>> {
        let mut values = Mat::zeros(points.len(), self.jets.columns());
        self.jets.fill(&points, 0..points.len(), values.as_mut());
        let row = |i| linearize(&Vec::from_iter(values.row(i).iter().copied()), self.center.len());
        (0..points.len()).map(row).collect()
    }

    /// Applies `work` to blocks of points on all threads. It gets each block's first row number.
    pub fn by_blocks<T: Send>(
        &self,
        points: &dyn Source,
        work: impl Fn(usize, Vec<Vec<f64>>) -> Result<Vec<T>, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let count = Cloud::with_variables(points, self.center.len())?.count;
        let block = |number: usize| {
            let rows = number * BLOCK_ROWS..count.min((number + 1) * BLOCK_ROWS);
            work(rows.start, rows.map(|row| points.read_row(row, self.center.len())).collect())
        };
        let blocks: Vec<_> = parallel::map(0..count.div_ceil(BLOCK_ROWS), block);
        let blocks: Vec<Vec<T>> = blocks.into_iter().collect::<Result<_, _>>()?;
        Ok(blocks.into_iter().flatten().collect())
    }

    pub fn distances(&self, points: &dyn Source) -> Result<Vec<f64>, Error> {
        self.by_blocks(points, |start, block| {
            let distance = |(local, row): (Option<Linearization>, usize)| {
                let local = local.ok_or(Error::ValueOverflow { row })?;
                let stuck = local.normals.is_empty() && local.largest_value > 0.0;
                Ok(if stuck {
                    local.longest_step
                } else {
                    length(&local.step).hypot(local.unsolved)
                })
            };
            self.linearize(&block).into_iter().zip(start..).map(distance).collect()
        })
    }

    pub fn project(&self, points: &dyn Source) -> Result<Projection, Error> {
        let moved = self.by_blocks(points, |_, block| Ok(self.nearest(block)))?;
        Ok(Projection {
            points: DMatrix::from_fn(moved.len(), self.center.len(), |i, k| moved[i].0[k]),
            converged: moved.iter().map(|(_, converged)| *converged).collect(),
        })
    }
}
