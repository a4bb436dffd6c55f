//! The loop over degrees. Where Algorithm 1 tests one term against a tolerance, this tests a whole
//! degree against the noise that the degree itself shows.

use std::sync::Arc;

use faer::Mat;

use super::block::{Block, Task};
use super::chart::Chart;
use super::data::Data;
use super::quotient::Quotient;
use super::scan::Scan;
use super::space::{Spaces, size};
use super::thresholds::{ALIKE, STRAY, THIN, WIDE};
use super::verdict::{Misfit, Verdict};
use crate::progress::{Stage, Watcher, counter};
use crate::{Error, Termination};

/// The most terms of one degree, if the user has set the last degree.
pub(super) const MOST_TERMS: usize = 2000;
/// Otherwise the search ends at this degree or at so many terms.
const USUAL: (usize, usize) = (10, 500);
/// Once it has nonlinear equations, it goes one degree past them, and on as far as this many terms.
const CHEAP_TERMS: usize = 120;

/// A search in one whitening of the columns.
pub(super) struct Search<'a> {
    pub data: Data<'a>,
    pub spaces: &'a Spaces,
    pub max_degree: Option<usize>,
    /// The level of the noise, if the user has given it.
    pub given: Option<f64>,
    /// Whether to give up at a large misfit, since another whitening has done better.
    pub is_strict: bool,
    pub watcher: Watcher<'a>,
    pub found: Found,
}

#[derive(Clone)]
pub(super) struct Found {
    pub whitened: Arc<Chart>,
    /// The chart of the space that the linear equations leave.
    pub principal: Arc<Chart>,
    pub blocks: Vec<Block>,
    /// The dimension of the quotient at each degree up to which the list is complete.
    pub hilbert: Vec<usize>,
    pub termination: Termination,
    /// The worst of the blocks.
    pub misfit: Misfit,
    /// The thin block with the widest gap, if no nonlinear one was accepted. Another whitening may suit it.
    pub hint: Option<Block>,
    /// Whether a decision was so close that more rows might change it.
    pub is_close: bool,
}

impl Found {
    pub fn nonlinear(&self) -> Vec<&Block> {
        self.blocks.iter().filter(|block| block.space.degree > 1).collect()
    }

    pub fn is_exact(&self) -> bool {
        self.blocks.iter().all(Block::is_exact)
    }

    pub fn inliers(&self, count: usize) -> Vec<usize> {
        self.open_rows(count)
            .into_iter()
            .enumerate()
            .filter_map(|(row, is_open)| is_open.then_some(row))
            .collect()
    }

    /// For each of so many rows, whether no equation has it as an outlier.
    pub fn open_rows(&self, count: usize) -> Vec<bool> {
        (0..count).map(|i| self.blocks.iter().all(|block| block.weights[i] > 0.0)).collect()
    }
}

impl<'a> Search<'a> {
    /// Finds blocks of equations, each modulo the earlier ones, until no more can be told.
    pub fn run(mut self) -> Result<Found, Error> {
        self.found.principal = self.principal_chart()?;
        while let Some((block, misfit)) = self.next_block()? {
            // The block's own degree is searched again, for equations with another noise.
            self.found.hilbert.truncate(block.space.degree);
            self.found.misfit = self.found.misfit.max(misfit);
            self.found.is_close |= block.gap < ALIKE;
            self.found.hint = None;
            let is_linear = block.space.degree == 1;
            self.found.blocks.push(block);
            if is_linear {
                self.found.principal = self.principal_chart()?;
            }
        }
        // The last block's own degree counts, even if its second search has not come to an end.
        if let Some(last) =
            self.found.blocks.last().filter(|last| last.space.degree >= self.found.hilbert.len())
        {
            self.found.hilbert.push(last.span.ncols() + 1 - last.count());
        }
        Ok(self.found)
    }

    /// The equations of the lowest degree, unless a higher one explains what they leave over.
    fn next_block(&mut self) -> Result<Option<(Block, Misfit)>, Error> {
        let mut scan = Scan::new();
        self.found.termination = loop {
            let degree = self.found.hilbert.len();
            counter(self.watcher, degree, Stage::Testing, 1)(0)?;
            let task = match self.task(degree)? {
                Ok(task) if !scan.is_over(self, &task) => task,
                Ok(_) => break Termination::Noise,
                Err(end) => break end,
            };
            let dimension = task.span.ncols() + 1;
            if dimension > 1 {
                let (block, verdict, level) = match self.best_block(&task, &scan.levels) {
                    Err(Error::Overflow { .. }) if degree > 1 => break Termination::Noise,
                    outcome => outcome?,
                };
                self.note_hint(&block);
                if self.is_strict && verdict == Verdict::Equations(Misfit::Large) {
                    break Termination::Noise;
                } else if let Some(equations) = scan.offer(self, block, verdict, level) {
                    return Ok(Some(equations));
                }
            }
            // Once the quotient has stopped growing, the points are finitely many.
            let is_finite = self.found.hilbert.last() == Some(&dimension);
            self.found.hilbert.push(dimension);
            if is_finite {
                break Termination::Complete;
            }
        };
        Ok(scan.conclude(&mut self.found))
    }

    fn note_hint(&mut self, block: &Block) {
        let is_thin = block.space.degree > 1
            && self.thickness(block) <= THIN
            && self.lost_share(block) <= STRAY;
        let widest = self.found.hint.as_ref().map_or(ALIKE, |hint| hint.gap);
        if is_thin && block.gap > widest && self.found.nonlinear().is_empty() {
            self.found.hint = Some(block.clone());
        }
    }

    /// The independent rows that no equation so far has as outliers.
    pub fn rows_left(&self) -> f64 {
        let all = self.data.count() as f64 * self.data.distinct();
        self.found.blocks.last().map_or(all, |last| last.sizes.rows)
    }

    /// What is to be searched at this degree, or why nothing is.
    fn task(&self, degree: usize) -> Result<Result<Task<'a>, Termination>, Error> {
        let (found, nonlinear) = (&self.found, self.found.nonlinear());
        let chart = if degree == 1 { &found.whitened } else { &found.principal };
        let is_far = nonlinear.last().is_some_and(|last| degree > last.space.degree + 1);
        let (last, most) = match self.max_degree {
            Some(last) => (last, MOST_TERMS),
            None if degree == 1 => (1, MOST_TERMS),
            None => (USUAL.0, if is_far { CHEAP_TERMS } else { USUAL.1 }),
        };
        if degree > last.min(self.data.degree()) {
            return Ok(Err(Termination::MaxDegree));
        }
        let Some(space) = self.spaces.get(chart.variables(), degree, most) else {
            return Ok(Err(Termination::SizeLimit));
        };
        let known = if degree == 1 { found.blocks.iter().collect() } else { nonlinear };
        let quotient = Quotient::new(&space, &known).ok_or(Error::Overflow { degree })?;
        if quotient.dimension() as f64 > self.rows_left().round() {
            return Ok(Err(Termination::FewRows));
        }
        let known = self.given.or(found.blocks.last().map(Block::noise));
        Ok(Ok(Task {
            data: self.data,
            chart: chart.clone(),
            space,
            span: Arc::new(quotient.span()),
            known,
        }))
    }

    /// The principal axes of the space that the linear equations leave. Far rows count less.
    fn principal_chart(&self) -> Result<Arc<Chart>, Error> {
        let (whitened, failed) = (&self.found.whitened, Error::Overflow { degree: 1 });
        let n = whitened.variables();
        let limit = || Error::SizeLimit { degree: 1, limit: MOST_TERMS };
        let space = self.spaces.get(n, 1, size(n, 1)).ok_or_else(limit)?;
        let span = Quotient::new(&space, &Vec::from_iter(&self.found.blocks))
            .ok_or(failed.clone())?
            .span();
        let is_open = self.found.open_rows(self.data.rows().map_or(0, |rows| rows.count));
        let weight = |row: usize, square: f64| {
            if is_open[row] { (1.0 + square / WIDE).powi(-2) } else { 0.0 }
        };
        let weights = self.data.rows().map(|rows| rows.by_radius(whitened, &weight)).transpose()?;
        let pencil = self.data.pencil(whitened, &space, &weights.unwrap_or_default())?;
        let means = pencil.gram(0.0);
        let center =
            (0..n).map(|j| whitened.center[j] + whitened.scales[j] * means[(0, space.variable(j))]);
        let (mut axes, mut steps) = (Mat::zeros(n, 0), Vec::new());
        if span.ncols() > 0 {
            let spectrum = pencil.spectrum(&pencil.whitened(&span), 0.0).ok_or(failed)?;
            let lengths = Vec::from_iter(
                (0..span.ncols())
                    .map(|k| crate::linalg::norm(&spectrum.polynomials.col_as_slice(k)[1..])),
            );
            axes = Mat::from_fn(n, span.ncols(), |j, k| {
                spectrum.polynomials[(space.variable(j), k)] / lengths[k]
            });
            steps = (0..span.ncols())
                .map(|k| lengths[k] / spectrum.values[k].max(spectrum.floors[k]).sqrt())
                .collect();
        }
        Ok(Arc::new(Chart {
            center: center.collect(),
            scales: whitened.scales.clone(),
            axes: Some(axes),
            steps,
        }))
    }
}
