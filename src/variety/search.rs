//! The loop over degrees. Where Algorithm 1 tests one term against a tolerance, this tests a whole
//! degree against the noise that the degree itself shows.

use std::sync::Arc;

use faer::Mat;

use super::block::{Block, Task};
use super::chart::Chart;
use super::data::Data;
use super::quotient::Quotient;
use super::space::{Spaces, size};
use super::thresholds::{ALIKE, FLAT, STRAY, SUPPORT, THIN, WIDE};
use super::verdict::{Misfit, Verdict};
use crate::progress::{Stage, Watcher, counter};
use crate::{Error, Termination};

/// The most terms of one degree, if the user has set the last degree.
pub(super) const MOST_TERMS: usize = 2000;
/// Otherwise the search ends at this degree or at so many terms.
const USUAL: (usize, usize) = (10, 500);
/// Once it has nonlinear equations, it goes one degree past them, and on as far as this many terms.
const CHEAP_TERMS: usize = 120;

/// Past a degree that is unclear, so many more are searched for equations that are far nearer.
const LOOKAHEAD: usize = 3;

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
        Ok(self.found)
    }

    /// The equations of the lowest degree, unless a higher one explains what they leave over.
    fn next_block(&mut self) -> Result<Option<(Block, Misfit)>, Error> {
        let (mut standing, mut unclear, mut levels) =
            (None::<(Block, Misfit)>, None::<(Block, bool)>, Vec::new());
        let mut lowest = f64::INFINITY;
        self.found.termination = loop {
            let degree = self.found.hilbert.len();
            counter(self.watcher, degree, Stage::Testing, 1)(0)?;
            let task = match self.task(degree)? {
                Ok(task) => task,
                Err(end) => break end,
            };
            let is_spent = |(block, _): &(Block, bool)| {
                degree > block.space.degree + LOOKAHEAD || !self.found.nonlinear().is_empty()
            };
            let is_settled =
                |(block, misfit): &(Block, Misfit)| self.is_settled(block, *misfit, &task, &levels);
            if standing.as_ref().is_some_and(is_settled) || unclear.as_ref().is_some_and(is_spent) {
                break Termination::Noise;
            }
            let dimension = task.span.ncols() + 1;
            if dimension > 1 {
                let (block, verdict, level) = match self.best_block(&task, &levels) {
                    Err(Error::Overflow { .. }) if degree > 1 => break Termination::Noise,
                    outcome => outcome?,
                };
                levels.push(level);
                lowest = lowest.min(if block.is_exact() { 0.0 } else { block.level });
                self.note_hint(&block);
                let is_nearer =
                    unclear.as_ref().is_none_or(|(old, _)| WIDE * block.noise() < old.noise());
                match verdict {
                    Verdict::Equations(Misfit::Large) if self.is_strict => {
                        break Termination::Noise;
                    }
                    Verdict::Equations(misfit)
                        if is_nearer
                            && standing
                                .as_ref()
                                .is_none_or(|old| self.outdoes(&block, misfit, old)) =>
                    {
                        if misfit != Misfit::Large
                            && !self.may_explain_outliers(
                                &block,
                                size(task.space.variables, degree + 1),
                            )
                        {
                            return Ok(Some((block, misfit)));
                        }
                        (standing, unclear) = (Some((block, misfit)), None);
                    }
                    Verdict::Unclear { wants_rows } if is_nearer => {
                        unclear = Some((block, wants_rows))
                    }
                    _ => {}
                }
            }
            // Once the quotient has stopped growing, the points are finitely many.
            let is_finite = self.found.hilbert.last() == Some(&dimension);
            self.found.hilbert.push(dimension);
            if is_finite && unclear.is_none() {
                break Termination::Complete;
            }
        };
        // A block that higher degrees outdo by far more than its gap is one step of a slow descent. So is
        // one of points that are smooth down to the rounding.
        if let Some((block, _)) = standing
            .take_if(|(block, _)| !block.is_exact() && block.level > WIDE * block.gap * lowest)
        {
            unclear = Some((block, false));
        }
        if let Some((block, wants_rows)) = unclear.filter(|_| standing.is_none()) {
            self.found.hilbert.truncate(block.space.degree + usize::from(self.is_second(&block)));
            self.found.termination = Termination::Noise;
            self.found.is_close |= wants_rows;
        }
        Ok(standing)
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

    /// Whether the block has so many outliers that they are not stray, or could support this many `coefficients`.
    fn may_explain_outliers(&self, block: &Block, coefficients: usize) -> bool {
        let are_many = self.rows_left() - block.sizes.rows > SUPPORT * coefficients as f64;
        self.found.nonlinear().is_empty() && (are_many || self.lost_share(block) > STRAY)
    }

    /// Whether the `task` and those after it can no longer explain what a standing block leaves. Its
    /// square has twice its degree, and past that the level must still be falling.
    fn is_settled(&self, block: &Block, misfit: Misfit, task: &Task<'_>, levels: &[f64]) -> bool {
        let is_flat = matches!(*levels, [.., before, _, last] if before < FLAT * last);
        let is_past = task.space.degree > 2 * block.space.degree + 2 && is_flat;
        is_past || (misfit != Misfit::Large && !self.may_explain_outliers(block, task.space.size()))
    }

    /// Whether a block accounts for what one of a lower degree left over: for most of its outliers, or
    /// for its misfit. One that has a large misfit itself must also have the wider gap.
    fn outdoes(&self, block: &Block, misfit: Misfit, (old, old_misfit): &(Block, Misfit)) -> bool {
        let (gained, fall) = (block.sizes.rows - old.sizes.rows, old.noise() / block.noise());
        let has_outliers = gained
            > (SUPPORT * block.sizes.coefficients).max((self.rows_left() - old.sizes.rows) / 2.0);
        match misfit {
            Misfit::Large => fall > ALIKE && block.gap > old.gap,
            _ if has_outliers => {
                fall > 1.0 / ALIKE && (misfit == Misfit::None || block.gap > old.gap)
            }
            _ => {
                *old_misfit == Misfit::Large && (fall > WIDE || (fall > FLAT && block.gap >= ALIKE))
            }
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
