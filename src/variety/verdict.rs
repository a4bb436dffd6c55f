//! Whether the nearest polynomials of a degree are equations.
//!
//! Three things mark a true generator. It leaves only noise. A gap parts it from the next polynomial.
//! And it drops into the noise at once, whereas on a bounded piece of anything, polynomials of rising
//! degree sink into it by a steady factor.

use faer::Mat;

use super::block::Block;
use super::search::Search;
use super::space::size;
use super::thresholds::{ALIKE, EXACT_GAP, LATE_STRAY, MAJORITY, NEGLIGIBLE, SLIGHT, STRAY};
use super::thresholds::{THICK, THIN, VERY_WIDE, WIDE, chi_squared, level_of_median, median};
use crate::Error;
use crate::linalg::{GOLDEN_RATIO, add_multiple, cholesky_factor, dot, product};
use crate::points::spread_rows;

/// The pairs of rows whose distances give a typical spread.
const PAIRS: usize = 100;
/// The misfit is sought among the terms of up to so many degrees more, as far as they are at most so
/// many and at most the cube of the equation. One degree more is taken up to the third number of terms.
const PROBE: (usize, usize, usize) = (4, 100, 500);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// They are equations, unless a higher degree explains their misfit or their outliers.
    Equations(Misfit),
    /// This degree has no equation.
    Refuted,
    /// They are within the noise, but may only have sunk into it.
    Unclear { wants_rows: bool },
}

/// How much of their offsets some equations leave that is not plain noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Misfit {
    None,
    Slight,
    Large,
}

impl Search<'_> {
    /// `levels` are those of the best blocks of the degrees before, since the last equations.
    pub fn judge(&self, block: &Block, levels: &[f64]) -> Result<Verdict, Error> {
        let (thickness, lost, is_first) =
            (self.thickness(block), self.lost_share(block), self.found.nonlinear().is_empty());
        let is_above = |known: f64| block.level > ALIKE * known.max(block.floor);
        let has_own_noise =
            self.found.nonlinear().last().is_some_and(|last| is_above(last.noise()));
        let has_gap =
            block.gap >= block.sizes.least_gap(block.count()) && self.clears_rounding(block)?;
        let is_wide = has_gap && block.gap >= WIDE;
        // Only a wide gap speaks for a block that has a noise of its own, that misses many rows, or that
        // lies above the gap of another of its degree.
        let needs_wide = has_own_noise || lost > STRAY || self.is_second(block);
        if thickness > THICK
            || self.given.is_some_and(is_above)
            || lost > if is_first { 1.0 - MAJORITY } else { LATE_STRAY }
            || (needs_wide && !is_wide)
        {
            return Ok(Verdict::Refuted);
        }
        let measured = self.misfit(block)?;
        let (share, allowed) = measured.unwrap_or((0.0, 1.0));
        let is_even =
            block.is_exact() || block.unevenness <= 1.0 + block.sizes.resolution(block.count());
        let has_dropped = self.drop(block, levels) >= 1.0;
        let (misfit, is_clear) = if share <= allowed && (is_even || !is_wide) {
            // Where the misfit cannot be measured, the gap must make up for that.
            (Misfit::None, has_gap && has_dropped && (measured.is_some() || block.gap >= ALIKE))
        } else if share < allowed + SLIGHT
            && (allowed < SLIGHT / 2.0 || share <= allowed)
            && !has_own_noise
        {
            (Misfit::Slight, is_wide && has_dropped)
        } else {
            (Misfit::Large, is_wide && block.gap >= VERY_WIDE && has_dropped && !has_own_noise)
        };
        Ok(if is_clear && thickness <= THIN && self.holds_on_rows(block)? && self.cuts(block)? {
            Verdict::Equations(misfit)
        } else if has_own_noise || self.is_second(block) || (is_first && share > ALIKE * allowed) {
            Verdict::Refuted
        } else {
            Verdict::Unclear { wants_rows: thickness <= THIN && (is_first || has_dropped) }
        })
    }

    /// Whether the rows bear out what the moments say. Where a few far rows dominate the moments, they may
    /// not: most rows are then outliers, or lie no farther along a linear block than across it.
    fn holds_on_rows(&self, block: &Block) -> Result<bool, Error> {
        let Some(rows) = self.data.rows() else { return Ok(true) };
        let (distances, free) = (block.weigh(rows)?.distances, block.span.ncols() - block.count());
        let fence = block.fence(rows.count, &distances);
        let near =
            distances.iter().filter(|&&distance| distance <= fence).count() as f64 * rows.distinct;
        let place = |row: usize| block.chart.place(rows.source, row..row + 1);
        let apart = |(row, i): (usize, usize)| {
            let (mut own, other) =
                (place(row), (f64::fract(i as f64 * GOLDEN_RATIO) * rows.count as f64) as usize);
            add_multiple(&mut own, -1.0, &place(other));
            dot(&own, &own) / 2.0
        };
        let typical = median(spread_rows(rows.count, PAIRS).zip(1..).map(apart).collect());
        let is_spread = block.space.degree > 1
            || block.is_exact()
            || level_of_median(typical) >= WIDE * block.noise() * free as f64;
        Ok(is_spread && near >= (1.0 - STRAY / 2.0) * block.sizes.rows)
    }

    /// Whether a block that is exact to the moments has the gap that this asks for. The rows' own values
    /// are far finer than moments, and may show it where those do not.
    fn clears_rounding(&self, block: &Block) -> Result<bool, Error> {
        let is_clear = !block.is_exact() || block.gap >= EXACT_GAP;
        let Some(rows) = self.data.rows().filter(|_| !is_clear) else { return Ok(is_clear) };
        let (_, square) =
            rows.residuals(&block.chart, &block.space, &block.weights, &block.polynomials)?;
        Ok(block.gap * block.level >= EXACT_GAP * VERY_WIDE * square / block.count() as f64)
    }

    /// Whether equations of the block's degree have been found already.
    pub fn is_second(&self, block: &Block) -> bool {
        self.found.blocks.last().is_some_and(|last| last.space.degree == block.space.degree)
    }

    /// How far the points are from the block, over how far they would be if they filled their space.
    pub fn thickness(&self, block: &Block) -> f64 {
        let narrowest = block.chart.steps.iter().fold(0f64, |most, step| most.max(*step)).recip();
        match block.space.degree {
            1 if block.gap >= WIDE => 0.0,
            1 => f64::INFINITY,
            degree => block.noise().sqrt() * degree as f64 / narrowest,
        }
    }

    /// The share of the rows that the block adds to the outliers.
    pub fn lost_share(&self, block: &Block) -> f64 {
        1.0 - block.sizes.rows / self.rows_left()
    }

    /// Whether two or more nonlinear equations, with this block, cut the dimension by two or more. If
    /// not, they touch the same hypersurface, and at most one is true. A wide gap at once overrules
    /// this, as the points may lie on a hypersurface and something smaller.
    fn cuts(&self, block: &Block) -> Result<bool, Error> {
        let is_first = self.found.nonlinear().is_empty();
        if block.space.degree == 1
            || block.space.variables == 1
            || (is_first && (block.count() == 1 || block.gap >= WIDE))
        {
            return Ok(true);
        }
        let mut found = self.found.clone();
        found.blocks.push(block.clone());
        Ok(found.dimension(self.data)? + 2 <= block.space.variables)
    }

    /// How far the block has dropped from the degree before, over what a steady factor explains.
    fn drop(&self, block: &Block, levels: &[f64]) -> f64 {
        let excesses =
            Vec::from_iter(levels.iter().map(|level| (level / block.noise() - 1.0).max(0.0)));
        let Some(&last) = excesses.last() else { return f64::INFINITY };
        let factors = excesses.windows(2).rev().take(2).map(|pair| pair[0] / pair[1]);
        let is_later = !self.found.nonlinear().is_empty();
        let steady = factors.fold(if is_later { ALIKE } else { 1.0 }, f64::max);
        // A polynomial with this excess could not be told from an equation.
        let unseen = match block.is_exact() || is_later {
            true => 1.0,
            false => NEGLIGIBLE.max(block.sizes.share()),
        };
        last / unseen / (ALIKE * steady)
    }

    /// The share of the block's offsets that the place predicts, and the most that noise allows.
    /// `None` for exact points, and where the next degree has too many terms for the rows.
    ///
    /// For a true equation g, the mean of exp(−sΔ/2)(t·g) is 0 for every term t, up to an error whose
    /// covariance is s times the terms' Gram matrix. So these means give a χ² statistic.
    fn misfit(&self, block: &Block) -> Result<Option<(f64, f64)>, Error> {
        let (space, rows) = (&block.space, block.sizes.rows);
        let fits = |degree: &usize| {
            let most = if *degree == space.degree + 1 { PROBE.2 } else { PROBE.1 };
            size(space.variables, *degree) <= most.min(rows as usize / 6)
                && *degree <= self.data.degree()
        };
        let degree = (space.degree + 1..=space.degree + PROBE.0.min(2 * space.degree))
            .take_while(fits)
            .last();
        let Some(probe) = degree
            .and_then(|d| self.spaces.get(space.variables, d, PROBE.2))
            .filter(|_| !block.is_exact())
        else {
            return Ok(None);
        };
        let pencil = self.data.pencil(&block.chart, &probe, &block.weights)?;
        let mut means: Mat<f64> =
            product(pencil.gram(block.level).get(.., ..space.size()), block.polynomials.as_ref());
        cholesky_factor(&pencil.gram(0.0), 1e-12).solve_matrix(means.as_mut(), true);
        let count = block.count();
        let predicted =
            (0..count).map(|j| dot(means.col_as_slice(j), means.col_as_slice(j))).sum::<f64>();
        // The equations of a system are correlated, so they count as one. A term that is a multiple of
        // g has twice the variance that the Gram matrix says.
        let chance = chi_squared((2 * probe.size()) as f64 - block.sizes.coefficients * 2.0) / rows;
        Ok(Some((predicted / count as f64 / block.noise(), chance + NEGLIGIBLE)))
    }
}
