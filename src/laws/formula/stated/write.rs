//! From optima to formulas: the errors, the tests and the remarks.

use std::slice::from_ref;

use super::curve::Curve;
use super::joint::{Joint, Spread};
use super::noise::{LEAST_FREEDOM, Noise, ROUNDING};
use super::{Task, firsts};
use crate::laws::evidence::AHEAD;
use crate::laws::expression::Sum;
use crate::laws::formula::{Comparison, Group, Grouping, Stated};
use crate::laws::sample::{deviation, quantile, rms};
use crate::laws::stated::{Estimates, Optimum, Problem, Remark};
use crate::polynomial::number;
use crate::{Constant, Doubt, Error, Formula, Formulas, Labels, parallel};

/// The share of the smallest target below which relative noise is absolute, which is to say never.
const KNEE: f64 = 1e-30;
/// The most groups that a note names.
const NAMED: usize = 5;

/// What a fit has shown: the estimates of each group, of which so many first deviations are `common`.
struct Shown {
    estimates: Vec<Estimates>,
    common: usize,
    rank: usize,
    noise: Noise,
    /// Those of each group.
    remarks: Vec<Vec<Remark>>,
}

impl Task<'_> {
    /// The first optimum, and another if that is as good. Where constants are not determined, the
    /// model has lost a part or has a cusp at a few rows. Such an optimum must be clearly ahead of
    /// the best regular one to be the answer.
    pub(super) fn single(&self, optima: &[Optimum]) -> Result<Formulas, Error> {
        let written = |optima: &[Optimum]| {
            let fit = Joint::new(&self.parts, &self.model.limits, &[], optima[..1].to_vec());
            let Shown { estimates, rank, noise, mut remarks, .. } = self.shown(&fit);
            let (rival, remark) = estimates[0].rival(&self.whole, optima, noise.level).unzip();
            remarks.extend([Vec::from_iter(remark), noise.remarks.clone()]);
            let mut formula = self.formula(&self.whole, &estimates, 0, &[], noise.level);
            formula
                .stated
                .iter_mut()
                .for_each(|own| own.goodness = Some(self.goodness(&fit, rank)));
            (formula.remarked(remarks.concat()), rival.cloned(), noise.level)
        };
        let (best, rival, level) = written(optima);
        if best.doubts.contains(&Doubt::Undetermined) && !self.model.limits.has_start() {
            let is_near = |&j: &usize| {
                let own = &optima[j];
                own.squares <= optima[0].squares + 2.0 * AHEAD * level * level
                    && !own.ties(&optima[0])
            };
            let mut others = (1..optima.len()).filter(is_near).map(|j| written(&optima[j..]).0);
            if let Some(other) = others.find(|own| !own.doubts.contains(&Doubt::Undetermined)) {
                let squares = number(best.sum_of_squares().unwrap_or_default(), Some(5));
                let text = format!(
                    "the second of the list has a smaller sum of squares, {squares}, but the rows do not determine its constants"
                );
                return checked(vec![
                    other.remarked(vec![Remark(Some(Doubt::NearRival), text)]),
                    best,
                ]);
            }
        }
        let other = rival.map(|rival| {
            let behind = ((rival.squares - optima[0].squares) / (2.0 * level * level)).max(0.0);
            Formula { behind, ..written(&[rival, optima[0].clone()]).0 }
        });
        checked([best].into_iter().chain(other).collect())
    }

    /// From the fit with all constants in common, those with none, and that with the shared ones. The
    /// `parts` are scaled if groups differ in their noise.
    pub(super) fn grouped(
        &self,
        parts: &[Curve<'_>],
        pooled: &Optimum,
        separate: &[Vec<Optimum>],
        joint: Option<Joint<'_>>,
        on_noise: Option<Remark>,
    ) -> Result<Formulas, Error> {
        let apart = Joint::new(parts, &self.model.limits, &[], firsts(separate));
        let (fit, named) = (joint.as_ref().unwrap_or(&apart), self.named_groups()?);
        let Shown { estimates, common, rank, noise, remarks } = self.shown(fit);
        let group = |(g, mut remarks): (usize, Vec<Remark>)| {
            let (part, value) = (&parts[g], self.groups[g].0);
            let rival = estimates[g].rival(part, &separate[g], noise.level);
            remarks.extend(rival.filter(|_| joint.is_none()).map(|(_, remark)| remark));
            let formula =
                self.formula(part, &estimates, g, &named, noise.level).remarked(remarks.clone());
            (Group { value, label: self.settings.label(value), formula }, remarks)
        };
        let (groups, remarks): (Vec<Group>, Vec<_>) =
            parallel::map(remarks.into_iter().enumerate(), group).into_iter().unzip();
        let labels = Labels::new(&Vec::from_iter(groups.iter().map(Group::label)));
        let notes = labels.notes().into_iter().map(|text| Remark(None, text));
        let remarks =
            [merged(&groups, remarks), noise.remarks, on_noise.into_iter().chain(notes).collect()]
                .concat();
        let grouping = Grouping {
            column: self.settings.by.unwrap_or_default(),
            shared: self.model.shared.clone(),
            common,
            groups,
            comparisons: self.comparisons(pooled, fit, &apart),
        };
        let mut all = self.overall(grouping, &fit.optima);
        all.noise *= parts[0].scale;
        all.stated.iter_mut().for_each(|own| own.goodness = Some(self.goodness(fit, rank)));
        checked(vec![all.remarked(remarks)])
    }

    fn shown(&self, fit: &Joint<'_>) -> Shown {
        let Spread { estimates, common, rank } = fit.spread(&self.model.names);
        let (noise, is_scaled) = (self.noise(fit, rank), is_scaled(fit.parts));
        let at_level = |(own, part): (Estimates, &Curve<'_>)| {
            let freedom = part.target.len().saturating_sub(own.deviations.len());
            let is_alone = is_scaled && fit.shared.is_empty() && freedom >= LEAST_FREEDOM;
            own.at_level(noise.level, if is_alone { Some(freedom) } else { noise.freedom })
        };
        let mut estimates = Vec::from_iter(estimates.into_iter().zip(fit.parts).map(at_level));
        if noise.level > ROUNDING {
            fit.profile(&mut estimates, common, noise.level);
        }
        let in_all = |&j: &usize| {
            let each = estimates.iter().zip(fit.parts).map(|(own, part)| own.costs(part, j));
            each.fold([0.0; 2], |[a, b], [c, d]| [a + c, b + d])
        };
        let shared = Vec::from_iter(fit.shared.iter().map(in_all));
        let remarks = |g: usize| {
            let costs = |j: usize| match fit.shared.iter().position(|&k| k == j) {
                Some(place) => shared[place],
                None => estimates[g].costs(&fit.parts[g], j),
            };
            let mut remarks = estimates[g].remarks(&costs, &self.model.limits, noise.level);
            remarks.extend(noise.misfits.binary_search(&g).map(|_| Remark::not_random("")));
            remarks
        };
        let remarks = parallel::map(0..estimates.len(), remarks);
        Shown { estimates, common, rank, noise, remarks }
    }

    /// The tests of a `fit` against the groups `apart`, and against the `pooled` optimum of all rows.
    fn comparisons(&self, pooled: &Optimum, fit: &Joint<'_>, apart: &Joint<'_>) -> Vec<Comparison> {
        let (names, limits) = (&self.model.names, &self.model.limits);
        let all = Vec::from_iter(0..names.len());
        let one = match is_scaled(fit.parts) {
            true => Joint::settled(fit.parts, limits, &all, &vec![pooled.clone(); fit.parts.len()]),
            false => Some(Joint::new(from_ref(&self.whole), limits, &[], vec![pooled.clone()])),
        };
        let figures = |fit: &Joint<'_>| {
            (fit.total(), self.cloud.count.saturating_sub(fit.spread(names).rank))
        };
        let those = |are_shared: bool| {
            let chosen = all.iter().filter(|j| fit.shared.contains(j) == are_shared);
            chosen.map(|&j| names[j].clone()).collect()
        };
        let tests = [
            Comparison::new(those(true), figures(fit), figures(apart)),
            one.and_then(|one| Comparison::new(those(false), figures(&one), figures(fit))),
        ];
        tests.into_iter().flatten().collect()
    }

    /// The derived quantities of group `g`. They may hold constants of the `named` groups.
    fn derived(&self, all: &[Estimates], g: usize, named: &[usize]) -> Vec<(String, Constant)> {
        let derive = |(name, sum): &(String, Sum)| {
            let count = self.model.names.len();
            let is_used = |place: usize| sum.columns().iter().any(|k| k / count == place);
            let groups = Vec::from_iter([g].iter().chain(named).map(|&g| (g, &all[g])));
            let mut joined = Estimates::joined(&groups, &self.model.shared);
            let used = groups.iter().enumerate().filter(|(place, _)| is_used(*place));
            joined.freedom = used.filter_map(|(_, (_, own))| own.freedom).min();
            (name.clone(), joined.derived(sum))
        };
        self.model.derived.iter().map(derive).collect()
    }

    /// That of group `g`, whose errors on its `part` have noise of this `level`.
    fn formula(
        &self,
        part: &Curve<'_>,
        all: &[Estimates],
        g: usize,
        named: &[usize],
        level: f64,
    ) -> Formula {
        let (estimates, derived) = (all[g].clone(), self.derived(all, g, named));
        let slopes = part.slopes(&estimates.values, &Vec::from_iter(0..estimates.values.len()));
        let (digits, values) = (estimates.digits(&slopes, level), part.values(&estimates.values));
        let (unit, is_relative) = (quantile(self.units.iter().copied(), 0.5), part.is_relative);
        let smallest = part.target.iter().fold(f64::MAX, |least, y| y.abs().min(least));
        let stated = Stated { form: part.form.clone(), estimates, derived, ..Stated::default() };
        Formula {
            noise: level / part.scale * if is_relative { 1.0 } else { self.size * unit },
            knee: is_relative.then_some((KNEE * smallest).max(f64::MIN_POSITIVE)),
            digits,
            ranges: part.inputs().map(range).collect(),
            errors: self.settings.errors.map(|column| (column, unit)),
            ..Formula::of(stated, self.model.equations[0].0, self.cloud.extents.len())
        }
        .measured(&part.target, &values)
    }

    /// The formula that stands for all groups.
    fn overall(&self, grouping: Grouping, optima: &[Optimum]) -> Formula {
        let (first, n) = (grouping.groups[0].formula.clone(), self.cloud.extents.len());
        let mut derived = Vec::new();
        for (j, (_, sum)) in self.model.derived.iter().enumerate() {
            let is_shared = sum
                .columns()
                .iter()
                .all(|k| *k >= self.model.names.len() || grouping.shared.contains(k));
            derived.extend(grouping.each(is_shared).map(|(_, group, suffix)| {
                let (name, quantity) = &group.formula.derived()[j];
                (name.clone() + &suffix, *quantity)
            }));
        }
        let digits =
            grouping.groups.iter().map(|group| group.formula.digits).max().unwrap_or(first.digits);
        let (form, estimates) = (self.whole.form.clone(), first.estimates().into_owned());
        let stated =
            Stated { form, estimates, derived, grouping: Some(grouping), ..Stated::default() };
        let mut all = Formula {
            noise: first.noise,
            knee: first.knee,
            errors: first.errors,
            digits,
            ..Formula::of(stated, first.target, n)
        };
        all.ranges = all
            .columns()
            .into_iter()
            .map(|k| [self.cloud.extents[k].min, self.cloud.extents[k].max])
            .collect();
        let values =
            self.parts.iter().zip(optima).flat_map(|(part, optimum)| part.values(&optimum.values));
        all.measured(
            &Vec::from_iter(self.parts.iter().flat_map(|part| part.target.clone())),
            &Vec::from_iter(values),
        )
    }
}

impl Formula {
    /// With the figures for its `values` against the `target`.
    pub(crate) fn measured(self, target: &[f64], values: &[f64]) -> Self {
        let (residual, spread) = (
            rms(&Vec::from_iter(target.iter().zip(values).map(|(y, f)| y - f))),
            deviation(target),
        );
        let r_squared =
            if spread > 0.0 { (1.0 - (residual / spread).powi(2)).max(f64::MIN) } else { 0.0 };
        Self { residual, r_squared, narrowing: (spread / residual).min(f64::MAX), ..self }
    }
}

fn is_scaled(parts: &[Curve<'_>]) -> bool {
    parts.iter().any(|part| part.scale != 1.0)
}

fn range(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|end| values.iter().copied().fold(values[0], end))
}

/// Each different remark once, with the groups that it is about.
fn merged(groups: &[Group], remarks: Vec<Vec<Remark>>) -> Vec<Remark> {
    let mut all = Vec::<(Remark, Vec<&str>)>::new();
    for (group, remark) in groups
        .iter()
        .zip(remarks)
        .flat_map(|(group, own)| own.into_iter().map(move |remark| (group, remark)))
    {
        match all.iter_mut().find(|(other, _)| *other == remark) {
            Some((_, labels)) => labels.push(&group.label),
            None => all.push((remark, vec![&group.label])),
        }
    }
    let about = |(Remark(doubt, text), labels): (Remark, Vec<&str>)| match labels.len() {
        count if count == groups.len() => Remark(doubt, text),
        count if count > NAMED => {
            Remark(doubt, format!("in {count} groups, such as {}, {text}", labels[0]))
        }
        _ => Remark(doubt, format!("in {}, {text}", labels.join(", "))),
    };
    all.into_iter().map(about).collect()
}

/// A result must be one that can be stored.
fn checked(formulas: Vec<Formula>) -> Result<Formulas, Error> {
    let is_finite = |own: &Formula| {
        own.groups().iter().map(Group::formula).chain([own]).all(Formula::is_finite)
    };
    let are_finite = formulas.iter().all(is_finite);
    Formulas::new(formulas).filter(|_| are_finite).ok_or(Error::Overflow { degree: 1 })
}
