//! A whole fit: the sample, the whitening of the columns, the search, and the last passes.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::answer::Facts;
use super::chart::Chart;
use super::columns::{EXACT_COLUMN, Offsets};
use super::data::{Data, Rows, Sample};
use super::search::{Found, Search};
use super::space::Spaces;
use super::thresholds::{ALIKE, MARGIN, ROUGH_WORTH, WIDE, median};
use super::verdict::Misfit;
use super::{Noise, Recover, Variety};
use crate::abm::EvaluationMatrix;
use crate::error::require;
use crate::linalg::{Blocks, length, norm, power_of_two};
use crate::points::{Cloud, Frame, Source};
use crate::progress::Watcher;
use crate::{Error, Summary, Termination};

const MOST_COLUMNS: usize = 1000;
/// The rows of the first sample, and of those that follow while a decision is close. With the first,
/// chance in the test for a misfit is about as large as a negligible one.
const SAMPLES: [usize; 3] = [4096, 65_536, 262_144];
/// The rows on which the norms and residuals of the answer are measured.
const MEASURED_ROWS: usize = 1000;
/// The most searches that follow the first, each with the columns' noise that the last one showed.
const REWHITENINGS: usize = 5;

/// Where the points are, by measures that a few wild rows do not move.
struct Place {
    center: Vec<f64>,
    spreads: Vec<f64>,
}

/// The result of a search in one whitening.
struct Attempt {
    found: Found,
    offsets: Offsets,
    /// The gain with the hint, if there is one.
    promise: f64,
}

impl Attempt {
    /// Of two answers that explain about as much, one that leaves only noise is worth more.
    fn worth(&self) -> f64 {
        self.offsets.gain * if self.found.misfit == Misfit::None { 1.0 } else { ROUGH_WORTH }
    }

    /// The whitening that the offsets ask for, if it is another one.
    fn next_scales(&self) -> Option<Vec<f64>> {
        let factors = self.offsets.factors.as_ref()?;
        Some(
            self.found
                .whitened
                .scales
                .iter()
                .zip(factors)
                .map(|(scale, factor)| scale * factor)
                .collect(),
        )
    }

    /// Whether the equations do little more than call some columns constant, and do not look like a
    /// flat shape either. That has one noise, which is normal unless two other columns span a plane.
    fn only_shows_units(&self) -> bool {
        let Self { found, offsets, .. } = self;
        let is_clean = found.misfit == Misfit::None;
        let is_plane = offsets.dimension > 1 && !found.blocks.iter().any(|block| block.is_exact());
        let is_flat = found.has_one_level() && (is_clean || is_plane);
        !is_flat && offsets.gain < if is_clean { MARGIN } else { WIDE.ln() / 2.0 }
    }

    /// Whether it explains something, with one noise and no large misfit.
    fn is_plain(&self) -> bool {
        self.offsets.gain > MARGIN
            && self.found.misfit != Misfit::Large
            && self.found.has_one_level()
    }
}

/// One fit, on one sample or a summary.
struct Run<'a> {
    settings: &'a Recover,
    data: Data<'a>,
    spaces: &'a Spaces,
    watcher: Watcher<'a>,
    place: Place,
}

impl Recover {
    pub(super) fn of_points(
        &self,
        points: &dyn Source,
        watcher: Watcher<'_>,
    ) -> Result<Variety, Error> {
        let (count, columns) = points.dimensions()?;
        self.check(count, columns)?;
        // Inside the pool, the fit's parallel steps need not wake the caller's thread.
        rayon::scope(|_| {
            Cloud::new(points)?;
            let (typical, blocks, spaces) =
                (self.typical_row(), Blocks::default(), Spaces::default());
            let sigmas = match &self.noise {
                Noise::ByRow(all) => Some(Vec::from_iter(all.iter().map(|x| x / typical))),
                _ => None,
            };
            let mut all = Rows {
                source: points,
                count,
                sigmas: sigmas.as_deref(),
                distinct: 1.0,
                blocks: &blocks,
                watcher,
            };
            let mut sizes = SAMPLES.into_iter().peekable();
            let (mut found, offsets, given) = loop {
                let most = sizes.next().unwrap_or(count).max(8 * columns);
                let most = if count <= 2 * most { count } else { most };
                let sample = Sample::new(all, columns, most, None);
                all.distinct = sample.distinct();
                let (data, place) = (Data::Rows(sample.rows(all)), Place::of(sample.points()));
                let run = Run { settings: self, data, spaces: &spaces, watcher, place };
                let Attempt { found, offsets, .. } = run.best(sample.rows(all))?;
                if !found.is_close || most >= count || sizes.peek().is_none() {
                    let given = run.given(&found.whitened.scales);
                    break (found, offsets, given);
                }
            };
            let needs_one_unit = offsets.gain < MARGIN && given.is_none() && !found.is_exact();
            let outliers = found.finish(all)?;
            let some = crate::points::spread_rows(count, 2 * MEASURED_ROWS);
            let kept = Vec::from_iter(some.filter(|row| outliers.binary_search(row).is_err()));
            let sample = Sample::new(all, columns, MEASURED_ROWS, Some(&kept));
            let cloud = Cloud::new(sample.points())?;
            let center = Vec::from_iter(cloud.extents.iter().map(|e| plain_center(e.min, e.max)));
            let frame = Frame::new(center.clone(), &cloud.reach(&center))?;
            let m = EvaluationMatrix::from_points(Arc::new(sample.points()), frame, cloud.count);
            found.answer(
                &spaces,
                Facts {
                    count,
                    degree: usize::MAX,
                    dimension: offsets.dimension,
                    outliers,
                    given,
                    needs_one_unit,
                    m,
                },
            )
        })
    }

    pub(super) fn of_summary(
        &self,
        summary: &Summary,
        watcher: Watcher<'_>,
    ) -> Result<Variety, Error> {
        let (count, columns) = (summary.count, summary.center.len());
        if matches!(self.noise, Noise::ByRow(_)) {
            return Err(Error::SummaryMismatch(
                "it has no rows, so the noise cannot be given by row".into(),
            ));
        }
        summary.check_degree(self.max_degree.unwrap_or(summary.degree).max(1))?;
        self.check(count, columns)?;
        let (frame, r) = (Frame::new(summary.center.clone(), &summary.reach)?, summary.factor());
        let (mut center, mut spreads) = (Vec::new(), Vec::new());
        for k in 0..columns {
            let (column, unit) = (r.column(columns - k), power_of_two(frame.exponents[k]));
            center.push(summary.center[k] + unit * column[0] / r.column(0)[0]);
            spreads.push(unit * norm(&column[1..]) / (count as f64).sqrt());
        }
        let (data, spaces) = (Data::Summary(summary), Spaces::default());
        let settings =
            &Self { max_degree: self.max_degree.or(Some(summary.degree)), ..self.clone() };
        let run =
            Run { settings, data, spaces: &spaces, watcher, place: Place { center, spreads } };
        let found = run.search(run.first_scales(), false)?;
        let (given, dimension) = (run.given(&found.whitened.scales), found.dimension(data)?);
        let m = EvaluationMatrix::from_factor(&summary.table, &r, frame, count);
        found.answer(
            &spaces,
            Facts {
                count,
                degree: summary.degree,
                dimension,
                outliers: Vec::new(),
                given,
                needs_one_unit: false,
                m,
            },
        )
    }

    fn check(&self, count: usize, columns: usize) -> Result<(), Error> {
        if count == 0 {
            return Err(Error::NoPoints);
        } else if columns > MOST_COLUMNS {
            return Err(Error::TooLarge(format!(
                "a fit with no tolerance takes up to {MOST_COLUMNS} columns, and there are {columns}; \
                 choose fewer, or project the points onto their principal components first"
            )));
        }
        let positive =
            |x: &f64| require(*x > 0.0 && x.is_finite(), "the noise", "positive and finite", *x);
        let length = |all: &[f64], wanted: usize, expected| {
            require(all.len() == wanted, "the number of noise values", expected, all.len() as f64)
        };
        match &self.noise {
            Noise::Learnt => Ok(()),
            Noise::Equal(deviation) => positive(deviation),
            Noise::ByRow(all) => length(all, count, "the number of rows")
                .and_then(|()| all.iter().try_for_each(positive)),
            Noise::ByColumn(all) => {
                length(all, columns, "the number of columns")?;
                all.iter().filter(|x| **x != 0.0).try_for_each(positive)?;
                positive(&all.iter().copied().fold(0.0, f64::max))
            }
        }
    }

    /// The median deviation of the rows, if they each have one.
    fn typical_row(&self) -> f64 {
        let Noise::ByRow(all) = &self.noise else { return 1.0 };
        median(all.clone())
    }
}

impl Run<'_> {
    fn attempt(&self, rows: Rows<'_>, scales: Vec<f64>, is_strict: bool) -> Result<Attempt, Error> {
        let found = self.search(scales, is_strict)?;
        let mut offsets = found.offsets(rows)?;
        let mut promise = offsets.gain;
        if let Some(hint) = found.hint.clone().filter(|_| self.settings.noise == Noise::Learnt) {
            let mut hinted = found.clone();
            hinted.blocks.push(hint);
            let own = hinted.offsets(rows)?;
            (offsets.factors, promise) = (own.factors, own.gain);
        }
        Ok(Attempt { found, offsets, promise })
    }

    /// The search in the whitening that suits the rows best.
    fn best(&self, rows: Rows<'_>) -> Result<Attempt, Error> {
        if self.settings.noise != Noise::Learnt {
            return self.attempt(rows, self.first_scales(), false);
        }
        let spreads = self.place.positive_spreads();
        let ratio = spreads.iter().copied().fold(0.0, f64::max)
            / spreads.iter().copied().fold(f64::INFINITY, f64::min);
        // Columns of very unlike spreads probably have different units, so that is tried first.
        let mut by_spreads =
            (ratio > WIDE).then(|| self.attempt(rows, spreads.clone(), false)).transpose()?;
        let mut best = self.attempt(
            rows,
            self.first_scales(),
            by_spreads.as_ref().is_some_and(Attempt::is_plain),
        )?;
        if by_spreads.is_none() && !best.is_plain() && ratio * ratio > ALIKE {
            by_spreads = Some(self.attempt(rows, spreads, false)?);
        }
        let is_empty = best.only_shows_units();
        best = by_spreads
            .filter(|other| is_empty || other.worth() > best.worth() + MARGIN)
            .unwrap_or(best);
        self.rewhitened(rows, best)
    }

    /// Follows the noise that the offsets show, for as long as that explains more.
    fn rewhitened(&self, rows: Rows<'_>, mut best: Attempt) -> Result<Attempt, Error> {
        let (mut scales, mut promise) = (best.next_scales(), best.promise);
        for _ in 0..REWHITENINGS {
            let Some(own) = scales.take() else { break };
            let next = self.attempt(rows, own, false)?;
            if best.found.is_exact() && !best.found.nonlinear().is_empty() {
                let adds = next.offsets.dimension < best.offsets.dimension
                    && next.found.misfit != Misfit::Large;
                return Ok(if adds { next } else { best });
            }
            let is_clean = next.found.misfit == Misfit::None;
            if next.promise
                > promise + if is_clean && next.found.hint.is_none() { 0.0 } else { MARGIN }
            {
                (scales, promise) = (next.next_scales(), next.promise);
            }
            // A hint is not to become an equation by a whitening that still leaves a large misfit.
            let may_win = next.found.misfit != Misfit::Large || best.found.hint.is_none();
            if may_win && next.worth() > best.worth() + if is_clean { 0.0 } else { MARGIN } {
                best = next;
            }
        }
        Ok(best)
    }

    /// Numbers in proportion to the noise of the columns, as it is given or else supposed.
    fn first_scales(&self) -> Vec<f64> {
        let spreads = self.place.positive_spreads();
        let Noise::ByColumn(deviations) = &self.settings.noise else {
            return vec![1.0; spreads.len()];
        };
        let shares = deviations.iter().zip(&spreads).map(|(deviation, spread)| deviation / spread);
        let least =
            EXACT_COLUMN * shares.filter(|share| *share > 0.0).fold(f64::INFINITY, f64::min);
        deviations
            .iter()
            .zip(spreads)
            .map(|(&x, spread)| if x > 0.0 { x } else { least * spread })
            .collect()
    }

    /// The level that the user gave, in a whitening with these scales.
    fn given(&self, scales: &[f64]) -> Option<f64> {
        let deviation = match &self.settings.noise {
            Noise::Learnt => return None,
            Noise::Equal(deviation) => *deviation,
            Noise::ByColumn(_) => self.first_scales()[0],
            Noise::ByRow(_) => self.settings.typical_row(),
        };
        Some((deviation / scales[0]).powi(2))
    }

    /// The search in which the columns' noise is in proportion to `scales`.
    fn search(&self, mut scales: Vec<f64>, is_strict: bool) -> Result<Found, Error> {
        let Place { center, spreads } = &self.place;
        let size = |of: &[f64]| {
            length(&Vec::from_iter(of.iter().zip(&scales).map(|(x, scale)| x / scale)))
        };
        let radius =
            [size(spreads), size(center), 1.0].into_iter().find(|x| *x > 0.0).unwrap_or(1.0);
        scales.iter_mut().for_each(|scale| *scale *= radius);
        if !scales.iter().all(|scale| scale.is_normal() && scale.recip().is_normal()) {
            return Err(Error::Overflow { degree: 1 });
        }
        let (given, whitened) =
            (self.given(&scales), Arc::new(Chart::whitened(center.clone(), scales)));
        let found = Found {
            principal: whitened.clone(),
            whitened,
            blocks: Vec::new(),
            hilbert: vec![1],
            termination: Termination::MaxDegree,
            misfit: Misfit::None,
            hint: None,
            is_close: false,
        };
        let Self { data, spaces, watcher, .. } = *self;
        Search {
            data,
            spaces,
            max_degree: self.settings.max_degree,
            given,
            is_strict,
            watcher,
            found,
        }
        .run()
    }
}

impl Place {
    /// The mean and the deviations of the rows, without those that are a hundred times as far out as
    /// nine in ten.
    fn of(points: &DMatrix<f64>) -> Self {
        let middles =
            Vec::from_iter(points.column_iter().map(|x| median(x.iter().copied().collect())));
        let mut is_tame = vec![true; points.nrows()];
        for (column, middle) in points.column_iter().zip(&middles) {
            let mut sizes = Vec::from_iter(column.iter().map(|x| (x - middle).abs()));
            let limit =
                100.0 * *sizes.select_nth_unstable_by(points.nrows() * 9 / 10, f64::total_cmp).1;
            is_tame
                .iter_mut()
                .zip(&column)
                .for_each(|(is_tame, x)| *is_tame &= (x - middle).abs() <= limit || limit == 0.0);
        }
        let has_tame = is_tame.contains(&true);
        let (mut center, mut spreads) = (Vec::new(), Vec::new());
        for (column, middle) in points.column_iter().zip(middles) {
            let tame = column.iter().zip(&is_tame).filter(|(_, is_tame)| **is_tame || !has_tame);
            let mut offsets = Vec::from_iter(tame.map(|(x, _)| x - middle));
            let count = offsets.len() as f64;
            let mean = offsets.iter().map(|x| x / count).sum::<f64>();
            offsets.iter_mut().for_each(|x| *x -= mean);
            center.push(middle + mean);
            spreads.push(length(&offsets) / count.sqrt());
        }
        Self { center, spreads }
    }

    /// The spreads, where a constant column has the largest of the others.
    fn positive_spreads(&self) -> Vec<f64> {
        let most = Some(self.spreads.iter().copied().fold(0.0, f64::max)).filter(|x| *x > 0.0);
        self.spreads
            .iter()
            .map(|&spread| if spread > 0.0 { spread } else { most.unwrap_or(1.0) })
            .collect()
    }
}

/// The centre of a column in the answer: 0 if that is within the column's width of it, and otherwise
/// its middle, rounded to the first digit of the width.
fn plain_center(min: f64, max: f64) -> f64 {
    let (width, middle) = (max - min, min.midpoint(max));
    if width == 0.0 || middle.abs() <= 1.5 * width {
        return 0.0;
    }
    let digits = middle.abs().log10().floor() - width.log10().floor() + 1.0;
    crate::polynomial::rounded(middle, digits.clamp(1.0, 17.0) as usize)
}
