//! The loop over degrees. Where Algorithm 1 tests one term against a tolerance, this tests a whole
//! degree against the noise that the degree itself shows.

use std::sync::Arc;

use faer::Mat;

use super::block::{Block, Task};
use super::chart::Chart;
use super::data::Data;
use super::quotient::Quotient;
use super::space::{Spaces, size};
use super::thresholds::{ALIKE, MAJORITY, STRAY, THIN, WIDE};
use super::verdict::Verdict;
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
    /// Whether some equations leave more than noise.
    pub is_rough: bool,
    /// Whether a decision was so close that more rows might change it.
    pub is_close: bool,
}

impl Found {
    pub fn nonlinear(&self) -> Vec<&Block> {
        self.blocks.iter().filter(|block| block.space.degree > 1).collect()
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
        while let Some((block, is_rough)) = self.next_block()? {
            self.found.hilbert.truncate(block.space.degree);
            self.found.is_rough |= is_rough;
            self.found.is_close |= block.gap < WIDE;
            let is_linear = block.space.degree == 1;
            self.found.blocks.push(block);
            if is_linear {
                self.found.principal = self.principal_chart()?;
            }
        }
        Ok(self.found)
    }

    /// The first block that leaves only noise. If there is none, it is the best of those that leave
    /// more but have a wide gap, and `true` comes with it.
    fn next_block(&mut self) -> Result<Option<(Block, bool)>, Error> {
        let (mut standing, mut levels) = (None::<Block>, Vec::new());
        self.found.termination = loop {
            let degree = self.found.hilbert.len();
            counter(self.watcher, degree, Stage::Testing, 1)(0)?;
            let task = match self.task(degree)? {
                Ok(task) => task,
                Err(end) => break end,
            };
            let Some((block, verdict)) = self.best_block(&task, &levels)? else {
                self.found.hilbert.push(1);
                break Termination::Complete;
            };
            levels.push(block.noise());
            match (verdict, &standing) {
                (Verdict::Equations, None) => return Ok(Some((block, false))),
                (Verdict::Equations, Some(old)) if block.explains(old) => {
                    return Ok(Some((block, false)));
                }
                (Verdict::Rough, None) => standing = Some(block),
                (Verdict::Rough, Some(old))
                    if block.gap > old.gap && ALIKE * block.level < old.level =>
                {
                    standing = Some(block);
                }
                (Verdict::Unclear { wants_rows }, _) => {
                    self.found.is_close |= wants_rows && standing.is_none();
                    break Termination::Noise;
                }
                _ => {}
            }
            let dimension = task.span.ncols() + 1;
            if self.found.hilbert.last() == Some(&dimension) && degree > 1 {
                // The quotient has stopped growing, so the points are finitely many.
                self.found.hilbert.push(dimension);
                break Termination::Complete;
            }
            self.found.hilbert.push(dimension);
        };
        Ok(standing.map(|block| (block, true)))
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
        let rows = found.blocks.last().map_or(self.data.count() as f64, |block| block.sizes.rows);
        if quotient.dimension() as f64 >= rows {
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

    /// The block of all rows, or else that of their core if it is better. `None` if there is no
    /// polynomial left to test. `levels` are those of the degrees before.
    fn best_block(
        &self,
        task: &Task<'_>,
        levels: &[f64],
    ) -> Result<Option<(Block, Verdict)>, Error> {
        if task.span.ncols() == 0 {
            return Ok(None);
        }
        let is_open = self.found.open_rows(self.data.rows().map_or(0, |rows| rows.count));
        let start = self.start(task, &is_open)?;
        let is_hopeless = |block: &Block| !self.is_thin(block) || self.is_far(block);
        let mut block = task.fit(start.clone(), 0.0, 1)?;
        if !self.is_far(&block) {
            block = task.refine(block, &is_open, &is_hopeless)?;
        }
        let verdict = self.judge(&block, levels)?;
        let may_trim =
            self.found.nonlinear().is_empty() && self.data.count() >= 4 * task.space.size();
        let Some(rows) = self.data.rows().filter(|_| may_trim && verdict != Verdict::Equations)
        else {
            return Ok(Some((block, verdict)));
        };
        let core =
            task.refine(task.fit(task.core(rows, &start)?, 0.0, 1)?, &is_open, &is_hopeless)?;
        if core.sizes.rows >= MAJORITY * rows.count as f64
            && (ALIKE * core.level < block.level || core.count() > block.count())
            && core.gap >= WIDE
        {
            let own = self.judge(&core, levels)?;
            if matches!(own, Verdict::Equations | Verdict::Rough) {
                return Ok(Some((core, own)));
            }
        }
        Ok(Some((block, verdict)))
    }

    /// The first weights. They allow for gradients that grow with the distance from the centre.
    fn start(&self, task: &Task<'_>, is_open: &[bool]) -> Result<Vec<f64>, Error> {
        let Some(rows) = self.data.rows() else { return Ok(Vec::new()) };
        let (variables, power) = (task.space.variables as f64, 1 - task.space.degree as i32);
        rows.by_radius(&task.chart, &|row, square| match is_open[row] && square < 1e20 {
            true => (1.0 + square / variables).powi(power) / rows.sigma(row).powi(2),
            false => 0.0,
        })
    }

    /// Whether the points are much nearer to the block than they would be if they filled their space.
    pub fn is_thin(&self, block: &Block) -> bool {
        let narrowest = block.chart.steps.iter().fold(0f64, |most, step| most.max(*step)).recip();
        match block.space.degree {
            1 => block.gap >= WIDE,
            degree => block.noise().sqrt() * degree as f64 <= THIN * narrowest,
        }
    }

    /// Whether the block is so far above the noise of earlier nonlinear equations that it cannot be
    /// one more, unless it has a wide gap and a noise of its own.
    fn is_far(&self, block: &Block) -> bool {
        self.found
            .nonlinear()
            .last()
            .is_some_and(|last| block.level > ALIKE * last.noise() && block.gap < WIDE)
    }

    /// The share of the rows that the block adds to the outliers.
    pub fn lost_share(&self, block: &Block) -> f64 {
        1.0 - block.sizes.rows
            / self.found.blocks.last().map_or(self.data.count() as f64, |last| last.sizes.rows)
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

impl Block {
    /// Whether this block, which leaves only noise, accounts for what a `rough` one of a lower degree
    /// left over: for its misfit, or for most of its outliers.
    fn explains(&self, rough: &Self) -> bool {
        let gained = self.sizes.rows / rough.sizes.rows - 1.0;
        self.gap >= ALIKE
            && (gained > STRAY / 2.0
                || self.noise() * (1.0 + self.sizes.resolution(self.count())) < rough.noise())
    }
}
