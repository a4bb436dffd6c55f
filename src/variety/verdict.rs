//! Whether the nearest polynomials of a degree are equations.
//!
//! Three things mark a true generator. It leaves only noise. A gap parts it from the next polynomial.
//! And it drops into the noise at once, whereas on a bounded piece of anything, polynomials of rising
//! degree sink into it by a steady factor.

use faer::Mat;

use super::block::Block;
use super::search::Search;
use super::space::size;
use super::thresholds::{ALIKE, MAJORITY, NEGLIGIBLE, STRAY, WIDE, chi_squared};
use crate::Error;
use crate::linalg::{cholesky_factor, dot, product};

/// The misfit is sought among the terms of up to so many degrees more, as far as they are at most so
/// many. One degree more is taken up to the third number of terms.
const PROBE: (usize, usize, usize) = (4, 100, 500);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Equations,
    /// They have a wide gap, but leave more than noise, or miss many rows.
    Rough,
    /// This degree has no equation.
    Refuted,
    /// They are within the noise, but may only have sunk into it.
    Unclear {
        wants_rows: bool,
    },
}

impl Search<'_> {
    /// `levels` are those of the best blocks of the degrees before, since the last equations.
    pub fn judge(&self, block: &Block, levels: &[f64]) -> Result<Verdict, Error> {
        let verdict = self.judge_(block, levels);
        if std::env::var_os("VDEBUG").is_some() {
            eprintln!(
                "  d{} k{} sigma {:.3e} gap {:.2} (least {:.2}) uneven {:.2} rows {} thin {} misfit {:.2} drop {:.1} -> {verdict:?}",
                block.space.degree,
                block.count(),
                block.noise().sqrt(),
                block.gap,
                block.sizes.least_gap(block.count()),
                block.unevenness,
                block.sizes.rows,
                self.is_thin(block),
                self.misfit(block)?,
                self.drop(block, levels)
            );
        }
        verdict
    }
    pub fn judge_(&self, block: &Block, levels: &[f64]) -> Result<Verdict, Error> {
        let (count, last) = (block.count(), self.found.nonlinear().last().map(|last| last.noise()));
        let is_above = |known: Option<f64>| {
            known.is_some_and(|known| block.level > ALIKE * known.max(block.floor))
        };
        let has_gap = block.gap >= block.sizes.least_gap(count);
        let is_wide = has_gap && block.gap >= WIDE;
        let lost = self.lost_share(block);
        if !self.is_thin(block)
            || is_above(self.given)
            || (is_above(last) && !is_wide)
            || lost > 1.0 - MAJORITY
        {
            return Ok(Verdict::Refuted);
        }
        let has_dropped = self.drop(block, levels) >= 1.0;
        let is_even = block.is_exact() || block.unevenness <= 1.0 + block.sizes.resolution(count);
        if lost > STRAY || (is_wide && !is_even) || self.misfit(block)? > 1.0 {
            let stands = is_wide && !is_above(last) && (last.is_none() || has_dropped);
            return Ok(match stands {
                true => Verdict::Rough,
                false if last.is_some() && !is_above(last) => {
                    Verdict::Unclear { wants_rows: false }
                }
                false => Verdict::Refuted,
            });
        }
        Ok(match has_gap && has_dropped {
            true => Verdict::Equations,
            false if is_above(last) => Verdict::Refuted,
            false => Verdict::Unclear { wants_rows: last.is_none() || has_dropped },
        })
    }

    /// How far the block has dropped from the degree before, over what a steady factor explains.
    fn drop(&self, block: &Block, levels: &[f64]) -> f64 {
        let excesses =
            Vec::from_iter(levels.iter().map(|level| (level / block.noise() - 1.0).max(0.0)));
        let Some(&last) = excesses.last() else { return f64::INFINITY };
        let factors = excesses.windows(2).rev().take(2).map(|pair| pair[0] / pair[1]);
        let is_later = !self.found.nonlinear().is_empty();
        let steady = factors.fold(if is_later { WIDE } else { 1.0 }, f64::max);
        // A polynomial with this excess could not be told from an equation.
        let unseen = match block.is_exact() || is_later {
            true => 1.0,
            false => NEGLIGIBLE.max(block.sizes.share()),
        };
        last / unseen / (ALIKE * steady)
    }

    /// The share of the block's offsets that the place predicts, over the most that noise allows.
    ///
    /// For a true equation g, the mean of exp(−sΔ/2)(t·g) is 0 for every term t, up to an error whose
    /// covariance is s times the terms' Gram matrix. So these means give a χ² statistic.
    fn misfit(&self, block: &Block) -> Result<f64, Error> {
        let (space, rows) = (&block.space, block.sizes.rows);
        let fits = |degree: &usize| {
            let most = if *degree == space.degree + 1 { PROBE.2 } else { PROBE.1 };
            size(space.variables, *degree) <= most.min(rows as usize / 4)
                && *degree <= self.data.degree()
        };
        let degree = (space.degree + 1..=space.degree + PROBE.0).take_while(fits).last();
        let Some(probe) = degree
            .and_then(|d| self.spaces.get(space.variables, d, PROBE.2))
            .filter(|_| !block.is_exact())
        else {
            return Ok(0.0);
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
        Ok(predicted / count as f64 / block.level / (chance + NEGLIGIBLE))
    }
}
