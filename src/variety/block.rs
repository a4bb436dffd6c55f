//! The equations of one degree: how many there are, their coefficients and their noise.

use std::sync::Arc;

use faer::Mat;

use super::chart::Chart;
use super::data::{Data, Rows, values};
use super::pencil::{Pencil, Spectrum};
use super::space::Space;
use super::thresholds::{ALIKE, MAJORITY, Sizes, WIDE};
use crate::Error;
use crate::linalg::{cholesky_factor, dot};

/// The fewest and the most fits, with new weights for each.
const ROUNDS: (usize, usize) = (3, 12);
/// A level is settled once it changes by less than this share.
const SETTLED: f64 = 0.02;
/// The steps that narrow the rows down to a core.
const CONCENTRATIONS: usize = 4;

/// The polynomials of one degree that come nearest to the points, and that a gap parts from the rest.
#[derive(Clone)]
pub(super) struct Block {
    pub chart: Arc<Chart>,
    pub space: Arc<Space>,
    /// What they were chosen from: with the constant, this spans the quotient by earlier equations.
    pub span: Arc<Mat<f64>>,
    pub polynomials: Mat<f64>,
    /// The level of noise that makes them equations. It is at least `floor`, the rounding in it.
    pub level: f64,
    pub floor: f64,
    /// The ratio of the squared distances across the gap, and of the farthest one to the level.
    pub gap: f64,
    pub unevenness: f64,
    /// Those of the rows that are no outliers.
    pub sizes: Sizes,
    /// The weight of each row. It is 0 for an outlier.
    pub weights: Vec<f64>,
}

/// Where a block is sought.
pub(super) struct Task<'a> {
    pub data: Data<'a>,
    pub chart: Arc<Chart>,
    pub space: Arc<Space>,
    pub span: Arc<Mat<f64>>,
    /// The level of the noise, if it is given or earlier equations have shown it.
    pub known: Option<f64>,
}

impl Block {
    pub fn count(&self) -> usize {
        self.polynomials.ncols()
    }

    /// The level, with the part of the noise that went into the coefficients.
    pub fn noise(&self) -> f64 {
        self.level / (1.0 - self.sizes.share())
    }

    /// Whether its noise is too fine for moments to show.
    pub fn is_exact(&self) -> bool {
        self.level <= ALIKE * self.floor
    }
}

impl Task<'_> {
    /// The block for rows with these weights. `level` and `count` are guesses.
    pub fn fit(&self, weights: Vec<f64>, mut level: f64, mut count: usize) -> Result<Block, Error> {
        let pencil = self.data.pencil(&self.chart, &self.space, &weights)?;
        let basis = pencil.whitened(&self.span);
        let rows = self.data.count() - weights.iter().filter(|w| **w == 0.0).count();
        let sizes = |count: usize| Sizes {
            rows: rows as f64,
            coefficients: (basis.ncols() + 1 - count) as f64,
        };
        let mut tries = 0;
        loop {
            let spectrum = self.spectrum(&pencil, &basis, level)?;
            let least = pencil.level(&spectrum, 1);
            let mut heights = spectrum.heights((spectrum.level + spectrum.values[0]).max(0.0));
            // That all polynomials vanish cannot be seen from a gap, but only from the level.
            let all_vanish = least <= ALIKE * self.known.unwrap_or(0.0).max(spectrum.floors[0]);
            heights.push(if all_vanish { f64::INFINITY } else { 0.0 });
            let is_same = std::mem::replace(&mut count, counted(&heights, sizes(1))) == count;
            let floor = spectrum.floors[..count].iter().sum::<f64>() / count as f64;
            let last = std::mem::replace(&mut level, pencil.level(&spectrum, count));
            tries += 1;
            if (is_same && (level - last).abs() <= SETTLED * level.max(floor)) || tries == 4 {
                let (gap, own) = (ratio(&heights, count), spectrum.heights(level));
                let polynomials = spectrum.polynomials.get(.., ..count).to_owned();
                let (chart, space, span) =
                    (self.chart.clone(), self.space.clone(), self.span.clone());
                let (level, unevenness, sizes) = (level.max(floor), own[count - 1], sizes(count));
                return Ok(Block {
                    chart,
                    space,
                    span,
                    polynomials,
                    level,
                    floor,
                    gap,
                    unevenness,
                    sizes,
                    weights,
                });
            }
        }
    }

    pub fn spectrum(
        &self,
        pencil: &Pencil<'_>,
        basis: &Mat<f64>,
        level: f64,
    ) -> Result<Spectrum, Error> {
        pencil.spectrum(basis, level).ok_or(Error::Overflow { degree: self.space.degree })
    }

    /// Weighs the rows by the block and fits it again, until it settles. `is_open` says of each row
    /// whether earlier equations allow it. The work ends early on a block that `is_hopeless`.
    pub fn refine(
        &self,
        mut block: Block,
        is_open: &[bool],
        is_hopeless: &dyn Fn(&Block) -> bool,
    ) -> Result<Block, Error> {
        let Some(rows) = self.data.rows() else { return Ok(block) };
        for round in 2..=ROUNDS.1 {
            let mut weighed = block.weigh(rows)?;
            let fence = block.fence(rows.count, &weighed.distances);
            for ((weight, distance), is_open) in
                weighed.weights.iter_mut().zip(weighed.distances).zip(is_open)
            {
                *weight =
                    if *is_open && distance <= fence && weight.is_finite() { *weight } else { 0.0 };
            }
            if weighed.weights.iter().filter(|w| **w > 0.0).count() <= self.span.ncols() {
                break;
            }
            let next = self.fit(weighed.weights, block.level, block.count())?;
            let last = std::mem::replace(&mut block, next);
            let is_settled =
                (block.level - last.level).abs() <= SETTLED * block.level || block.is_exact();
            let is_settled = is_settled && block.count() == last.count();
            if (is_settled && round >= ROUNDS.0)
                || (is_hopeless(&block) && block.level > last.level / 2.0)
            {
                break;
            }
        }
        Ok(block)
    }

    /// Weights that keep only a majority of the rows, which lie nearest to a common subspace of the
    /// terms' values. These are the concentration steps of Rousseeuw and Van Driessen's estimator of
    /// least determinant, and they need not know how many equations there are.
    pub fn core(&self, rows: Rows<'_>, start: &[f64]) -> Result<Vec<f64>, Error> {
        let (space, mut weights) = (&self.space, start.to_vec());
        for _ in 0..CONCENTRATIONS {
            let gram = self.data.pencil(&self.chart, space, &weights)?.gram(0.0);
            let mut inverse = Mat::identity(space.size(), space.size());
            cholesky_factor(&gram, 1e-12).solve_matrix(inverse.as_mut(), true);
            let leverages = rows.by_blocks(&self.chart, space.degree, &|range, u, storage| {
                let terms = values(space, space.size(), &u, storage);
                let whitened = crate::linalg::product(inverse.as_ref(), terms.transpose());
                let square = |i: usize| dot(whitened.col_as_slice(i), whitened.col_as_slice(i));
                Vec::from_iter(range.enumerate().map(|(i, row)| (start[row] * square(i)).abs()))
            })?;
            let leverages = leverages.concat();
            let last = (MAJORITY * rows.count as f64) as usize;
            let limit = *leverages.clone().select_nth_unstable_by(last, f64::total_cmp).1;
            for (i, leverage) in leverages.into_iter().enumerate() {
                weights[i] = if leverage <= limit { start[i] } else { 0.0 };
            }
        }
        Ok(weights)
    }
}

/// The ratio across the gap after `count` polynomials.
fn ratio(heights: &[f64], count: usize) -> f64 {
    heights[count] / heights[count - 1].max(1.0)
}

/// The number of polynomials below the first wide gap. Without one, it is the widest gap among those
/// that chance allows to be equations. The cluster may be uneven by the cube root of its gap.
fn counted(heights: &[f64], sizes: Sizes) -> usize {
    let is_even = |count: &usize| {
        heights[count - 1] <= (1.0 + sizes.resolution(*count)) * ratio(heights, *count).cbrt()
    };
    let is_wide = |count: &usize| {
        ratio(heights, *count) >= WIDE.max(heights[count - 1]).max(sizes.least_gap(*count))
            && heights[*count].is_finite()
    };
    let widest = || {
        (1..heights.len())
            .filter(is_even)
            .max_by(|a, b| ratio(heights, *a).total_cmp(&ratio(heights, *b)))
    };
    (1..heights.len()).find(is_wide).or_else(widest).unwrap_or(1)
}
