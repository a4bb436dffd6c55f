//! The equations of one degree: how many there are, their coefficients and their noise.

use std::sync::Arc;

use faer::Mat;

use super::chart::Chart;
use super::data::Data;
use super::pencil::{Pencil, Spectrum};
use super::space::Space;
use super::thresholds::{ALIKE, Sizes, WIDE};
use crate::Error;

/// A level is settled once it changes by less than this share.
pub(super) const SETTLED: f64 = 0.02;
/// The most decompositions in one fit. Each is at the level that the last one gave.
const TRIES: usize = 3;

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
            rows: rows as f64 * self.data.distinct(),
            coefficients: (basis.ncols() + 1 - count) as f64,
        };
        let mut tries = 0;
        loop {
            let spectrum = self.spectrum(&pencil, &basis, level)?;
            let least = (spectrum.level + spectrum.values[0]).max(0.0);
            let mut heights = spectrum.heights(least);
            // That all polynomials vanish cannot be seen from a gap, but only from the level.
            let known = spectrum.heights(self.known.unwrap_or(0.0));
            let all_vanish = known.iter().all(|&height| height <= ALIKE);
            heights.push(if all_vanish { f64::INFINITY } else { 0.0 });
            let is_same = std::mem::replace(&mut count, counted(&heights, sizes(1))) == count;
            let floor = spectrum.floors[..count].iter().sum::<f64>() / count as f64;
            let last = std::mem::replace(&mut level, pencil.level(&spectrum, count));
            tries += 1;
            if (is_same && (level - last).abs() <= SETTLED * level.max(floor)) || tries == TRIES {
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
}

/// The ratio across the gap after `count` polynomials.
fn ratio(heights: &[f64], count: usize) -> f64 {
    heights[count] / heights[count - 1].max(1.0)
}

/// The number of polynomials below the first wide gap. Without one, it is the widest gap among those
/// that chance allows to be equations. A gap above 2 outweighs an unevenness of the root of its half.
fn counted(heights: &[f64], sizes: Sizes) -> usize {
    let is_even = |count: &usize| {
        heights[count - 1]
            <= (1.0 + sizes.resolution(*count)) * (ratio(heights, *count) / 2.0).sqrt().max(1.0)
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
