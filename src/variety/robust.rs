//! The fit of one degree, in rounds that weigh the rows anew and set outliers aside.

use faer::Mat;

use super::block::{Block, SETTLED, Task};
use super::data::{Rows, values};
use super::search::Search;
use super::thresholds::{ALIKE, MAJORITY, STRAY, SUPPORT, THICK, WIDE};
use super::verdict::{Misfit, Verdict};
use crate::Error;
use crate::linalg::{cholesky_factor, dot, product};

/// The fewest and the most fits, with new weights for each.
const ROUNDS: (usize, usize) = (3, 12);
/// The steps that narrow the rows down to a core, and the most terms for which that is tried.
const CONCENTRATIONS: usize = 4;
const CORE_TERMS: usize = 250;
/// With fewer outliers than this, good equations are not fitted again from a core.
const FEW_OUTLIERS: f64 = 2.5;

impl Search<'_> {
    /// The block of all rows, or else that of their core if it is better. With it comes the least level
    /// that this degree reaches on all but stray rows. `levels` are those of the degrees before.
    pub fn best_block(
        &self,
        task: &Task<'_>,
        levels: &[f64],
    ) -> Result<(Block, Verdict, f64), Error> {
        let is_open = self.found.open_rows(self.data.rows().map_or(0, |rows| rows.count));
        let start = self.start(task, &is_open)?;
        let mut block = task.fit(start.clone(), 0.0, 1)?;
        let (first, is_far) = (block.noise(), self.is_far(&block));
        let has_all = |block: &Block| {
            self.rows_left() - block.sizes.rows <= SUPPORT * block.sizes.coefficients
                && self.lost_share(block) <= STRAY
        };
        let level = |block: &Block| if has_all(block) { block.noise() } else { first };
        let is_hopeless = |block: &Block| self.thickness(block) > THICK || self.is_far(block);
        if !is_far {
            block = task.refine(block, &is_open, &is_hopeless)?;
        }
        let (verdict, plain) = (self.judge(&block, levels)?, level(&block));
        // Outliers that lie far out can bend a fit until it passes through them.
        let is_good = matches!(verdict, Verdict::Equations(Misfit::None | Misfit::Slight));
        let is_safe = is_good && self.rows_left() - block.sizes.rows < FEW_OUTLIERS;
        let is_small = task.space.size() <= CORE_TERMS.min(self.rows_left() as usize / 4);
        let may_trim = is_small && !is_safe && !is_far && self.found.nonlinear().is_empty();
        let Some(rows) = self.data.rows().filter(|_| may_trim) else {
            return Ok((block, verdict, plain));
        };
        let core =
            task.refine(task.fit(task.core(rows, &start)?, 0.0, 1)?, &is_open, &is_hopeless)?;
        let is_better =
            core.level < block.level || (core.gap > block.gap && core.level <= ALIKE * block.level);
        if is_better
            && core.gap >= ALIKE
            && let own @ Verdict::Equations(misfit) = self.judge(&core, levels)?
            && (!is_good
                || block.gap < ALIKE
                || (misfit != Misfit::Large && self.lost_share(&core) <= STRAY))
        {
            let level = level(&core);
            return Ok((core, own, level));
        }
        Ok((block, verdict, plain))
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

    /// Whether earlier equations have set the outliers aside, and the block is still far from being one more.
    fn is_far(&self, block: &Block) -> bool {
        let is_above = |last: &&Block| block.level > ALIKE * last.noise();
        block.gap < WIDE
            && (self.is_second(block) || self.found.nonlinear().last().is_some_and(is_above))
    }
}

impl Task<'_> {
    /// Weighs the rows by the block and fits it again, until it settles. `is_open` says of each row
    /// whether earlier equations allow it. The work ends early on a block that `is_hopeless`.
    fn refine(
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
    fn core(&self, rows: Rows<'_>, start: &[f64]) -> Result<Vec<f64>, Error> {
        let (space, mut weights) = (&self.space, start.to_vec());
        for _ in 0..CONCENTRATIONS {
            let gram = self.data.pencil(&self.chart, space, &weights)?.gram(0.0);
            let mut inverse = Mat::identity(space.size(), space.size());
            cholesky_factor(&gram, 1e-12).solve_matrix(inverse.as_mut(), true);
            let leverages = rows.by_blocks(&self.chart, space.degree, &|range, u, storage| {
                let terms = values(space, space.size(), &u, storage);
                let whitened = product(inverse.as_ref(), terms.transpose());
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
