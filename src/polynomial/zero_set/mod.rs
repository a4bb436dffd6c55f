//! The common zeros of polynomials: distances to them, and projection onto them.

mod derivatives;
mod linearize;

use faer::Mat;
use nalgebra::DMatrix;
use rayon::prelude::*;

pub(crate) use derivatives::{jacobians, jets};
pub(crate) use linearize::Linearization;
use linearize::linearize;

use crate::linalg::{add_multiple, length};
use crate::points::{Cloud, Source};
use crate::polynomial::Evaluator;
use crate::{Error, Polynomial};

/// Points handled at a time.
const BLOCK_ROWS: usize = 64;
const NEWTON_STEPS: usize = 100;
const SLIDES: usize = 40;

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

    /// For each point, whether it reached the zero set.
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
        let blocks: Vec<_> = (0..count.div_ceil(BLOCK_ROWS)).into_par_iter().map(block).collect();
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

    /// Drops onto the zero set, then slides along it for as long as that comes closer.
    fn nearest(&self, starts: Vec<Vec<f64>>) -> Vec<(Vec<f64>, bool)> {
        let mut feet = self.settle(starts.clone());
        let mut strides = vec![1.0; starts.len()];
        for _ in 0..SLIDES {
            let (mut moving, mut trials) = (Vec::new(), Vec::new());
            for (i, foot) in feet.iter().enumerate() {
                let Some((foot, local)) = foot else { continue };
                let offset = difference(&starts[i], foot);
                let (least, slide) = (1e-7 * length(&offset), local.tangential(offset));
                if strides[i] > 1e-3 && strides[i] * length(&slide) > least {
                    moving.push(i);
                    trials.push(foot.iter().zip(slide).map(|(x, s)| x + strides[i] * s).collect());
                }
            }
            if moving.is_empty() {
                break;
            }
            for (i, trial) in moving.into_iter().zip(self.settle(trials)) {
                let gap = |foot: &Option<(Vec<f64>, _)>| {
                    foot.as_ref().map_or(f64::INFINITY, |(p, _)| length(&difference(&starts[i], p)))
                };
                if gap(&trial) < gap(&feet[i]) { feet[i] = trial } else { strides[i] /= 2.0 }
            }
        }
        let result =
            |(foot, start): (Option<_>, _)| foot.map_or((start, false), |(p, _)| (p, true));
        feet.into_iter().zip(starts).map(result).collect()
    }

    /// Gauss–Newton steps from each point. `None` where they find no point of the zero set.
    fn settle(&self, mut points: Vec<Vec<f64>>) -> Vec<Option<(Vec<f64>, Linearization)>> {
        let mut settled: Vec<_> = points.iter().map(|_| None).collect();
        // For each point under way: its number, the length of its last step and of all its steps.
        let mut states: Vec<_> = (0..points.len()).map(|i| (i, f64::INFINITY, 0.0)).collect();
        for _ in 0..NEWTON_STEPS {
            let locals = if points.is_empty() { break } else { self.linearize(&points) };
            let going = std::mem::take(&mut points).into_iter().zip(std::mem::take(&mut states));
            for ((mut point, (i, last, travelled)), local) in going.zip(locals) {
                let Some(local) = local else { continue };
                let step = length(&local.step);
                let size =
                    length(&difference(&point, &self.center)) + travelled + 1e-3 * length(&point);
                // Steps that no longer shrink are rounding.
                if step > 1e-12 * size && (step < last || step > 1e-6 * size) {
                    add_multiple(&mut point, 1.0, &local.step);
                    points.push(point);
                    states.push((i, step, travelled + step));
                    continue;
                }
                let solved = |slack: f64| {
                    !local.normals.is_empty() && local.unsolved <= slack.max(1e-6 * size)
                };
                let reached = match self.slack {
                    Slack::Value(slack) => solved(0.0) || local.largest_value <= slack,
                    Slack::Distance(slack) => solved(slack) || local.largest_value == 0.0,
                };
                settled[i] = reached.then_some((point, local));
            }
        }
        settled
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
