//! The noise of a stated formula: its level, whether groups differ in it, and whether it is noise.

use statrs::function::gamma::checked_gamma_ur;

use super::Task;
use super::curve::Curve;
use super::joint::Joint;
use crate::laws::evidence::Neighbours;
use crate::laws::sample::mixed_rows;
use crate::laws::stated::{Effort, Goodness, Optimum, Problem, Remark, gain_of_relative_noise};
use crate::polynomial::number;
use crate::{Doubt, parallel};

/// The standard deviations by which neighbouring errors must agree.
const NOT_RANDOM: f64 = 2.5;
/// Errors below this share of the target are those of the arithmetic.
pub(super) const ROUNDING: f64 = 1e-12;
/// Groups differ in their noise if equal noise would give such levels with less than this chance.
const UNLIKELY: f64 = 1e-3;
/// One level for all is the custom, and is what other programs give. It is given up unasked only where
/// the levels are so many times apart.
const FAR_APART: f64 = 10.0;
/// The fewest degrees of freedom from which a group learns a level of its own.
pub(super) const LEAST_FREEDOM: usize = 2;

pub(super) struct Levels {
    /// If each group has its own noise, the factor that brings it to the level of all.
    pub scales: Option<Vec<f64>>,
    /// If the groups differ by Bartlett's test, the words for that.
    pub remark: Option<Remark>,
}

/// The noise of a fit, in the unit of its errors.
pub(super) struct Noise {
    pub level: f64,
    pub freedom: Option<usize>,
    pub remarks: Vec<Remark>,
    /// The groups whose errors are not random.
    pub misfits: Vec<usize>,
}

impl Task<'_> {
    /// The levels of the groups, which are fitted `apart`.
    pub(super) fn levels(&self, apart: &Joint<'_>) -> Levels {
        let estimates = apart.spread(&self.model.names).estimates;
        let variance = |g: usize| {
            let freedom = self.parts[g].target.len().saturating_sub(estimates[g].deviations.len());
            let variance = apart.optima[g].squares / freedom as f64;
            (freedom >= LEAST_FREEDOM && variance.sqrt() > ROUNDING)
                .then_some((freedom as f64, variance))
        };
        let each = Vec::from_iter((0..self.parts.len()).map(variance));
        let sum =
            |f: &dyn Fn(f64, f64) -> f64| each.iter().flatten().map(|&(n, v)| f(n, v)).sum::<f64>();
        let (others, freedom) = (sum(&|_, _| 1.0) - 1.0, sum(&|n, _| n));
        let pooled = sum(&|n, variance| n * variance) / freedom;
        let correction = 1.0 + (sum(&|n, _| 1.0 / n) - 1.0 / freedom) / (3.0 * others);
        let statistic = sum(&|n, variance| n * (pooled / variance).ln()) / correction;
        let differ = checked_gamma_ur(others / 2.0, statistic / 2.0).is_ok_and(|p| p < UNLIKELY)
            && !self.is_known();
        let scales =
            Vec::from_iter(each.iter().map(|own| own.map_or(1.0, |(_, v)| (pooled / v).sqrt())));
        let order = |a: &usize, b: &usize| scales[*b].total_cmp(&scales[*a]);
        let ends = [(0..scales.len()).min_by(order), (0..scales.len()).max_by(order)]
            .map(Option::unwrap_or_default);
        let ratio = scales[ends[0]] / scales[ends[1]];
        let are_own =
            self.settings.has_own_noise.unwrap_or(differ && ratio >= FAR_APART) && !self.is_known();
        let [quiet, loud] = ends.map(|g| self.settings.label(self.groups[g].0));
        let outcome = if are_own {
            "so each has its own"
        } else {
            "but they have one level, unless each is given its own (`--group-noise own`)"
        };
        let note = format!(
            "the groups differ in their noise, which is {} times as large in {loud} as in {quiet}, {outcome}",
            number(ratio, Some(2))
        );
        Levels { scales: are_own.then_some(scales), remark: differ.then_some(Remark(None, note)) }
    }

    /// The `fit` determines so many constants.
    pub(super) fn noise(&self, fit: &Joint<'_>, rank: usize) -> Noise {
        let freedom = self.cloud.count - rank;
        let (level, mut remarks) = ((fit.total() / freedom as f64).sqrt(), Vec::new());
        let (mut all, mut misfits) = (Neighbours::default(), Vec::new());
        // The largest of so many groups' figures reaches further by chance.
        let least = NOT_RANDOM.hypot((2.0 * (fit.parts.len() as f64).ln()).sqrt());
        for (g, part) in fit.parts.iter().enumerate().filter(|_| level > ROUNDING) {
            let errors = part.errors(&fit.optima[g].values).unwrap_or_default();
            let (rows, mut own) = (mixed_rows(errors.len(), errors.len()), Neighbours::default());
            own.extend(part.inputs(), rows.into_iter(), |i| errors[i]);
            misfits.extend((own.significance() > least).then_some(g));
            all.append(own);
        }
        if misfits.is_empty() && all.significance() > NOT_RANDOM {
            remarks.push(Remark::not_random(""));
        }
        if self.settings.errors.is_none() && level > ROUNDING {
            remarks.extend(self.other_noise(fit, rank));
        }
        let excess = level * self.size;
        if self.is_known() && excess <= 1.0 + 2.0 / (freedom as f64).sqrt() {
            return Noise { level: 1.0 / self.size, freedom: None, remarks, misfits };
        } else if self.is_known() {
            let text = format!(
                "the residuals are {} times the given errors, so all errors are taken as much larger",
                number(excess, Some(2))
            );
            remarks.push(Remark(Some(Doubt::Misfit), text));
        }
        Noise { level, freedom: Some(freedom), remarks, misfits }
    }

    /// The sum of squares of a `fit` that determines so many constants, and its AIC.
    pub(super) fn goodness(&self, fit: &Joint<'_>, rank: usize) -> Goodness {
        let unit = if self.whole.is_relative { 1.0 } else { self.size };
        let logarithms = match self.whole.is_relative {
            true => self.whole.target.iter().map(|y| y.abs().ln()).sum(),
            false => self.units.iter().map(|unit| unit.ln()).sum(),
        };
        // Groups with no level of their own have one together.
        let mut sets = vec![(0, 0.0)];
        for (part, optimum) in fit.parts.iter().zip(&fit.optima) {
            let own = (part.target.len(), optimum.squares.sqrt() / part.scale * unit);
            match part.scale {
                1.0 => sets[0] = (sets[0].0 + own.0, own.1.hypot(sets[0].1)),
                _ => sets.push(own),
            }
        }
        Goodness::new(&sets, logarithms, rank)
    }

    /// Refits each part under the other kind of noise, which then has one level.
    fn other_noise(&self, fit: &Joint<'_>, rank: usize) -> Option<Remark> {
        let (shared, is_relative) = (fit.shared, self.whole.is_relative);
        let limits =
            self.model.limits.holding(shared, shared.iter().map(|&j| fit.optima[0].values[j]));
        let refit = |g: usize| {
            let other = Curve { is_relative: !is_relative, ..self.parts[g].clone() };
            Some(other.refined(&fit.optima[g].values, &limits, Effort::QUICK)?.squares)
        };
        let others = parallel::map(0..self.parts.len(), refit).into_iter().sum::<Option<f64>>()?;
        let plain = Joint::new(&self.parts, &limits, &[], fit.unscaled());
        let mut both = [plain.total(), others];
        both.rotate_left(usize::from(is_relative));
        let values = Vec::from_iter(self.whole.target.iter().map(|y| y / self.size));
        let gain = gain_of_relative_noise(both, &values) * if is_relative { -1.0 } else { 1.0 };
        let by_groups = (self.goodness(&plain, rank).aic - self.goodness(fit, rank).aic) / 2.0;
        Remark::other_noise(is_relative, gain - by_groups)
    }
}

impl Joint<'_> {
    /// Its optima, with the squares that they have if no part is scaled.
    fn unscaled(&self) -> Vec<Optimum> {
        let mut optima = self.optima.clone();
        optima.iter_mut().zip(self.parts).for_each(|(own, part)| own.squares /= part.scale.powi(2));
        optima
    }
}
