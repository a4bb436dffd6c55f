//! From optima to formulas: the noise, the errors, the tests and the remarks.

use std::slice::from_ref;

use super::curve::Curve;
use super::joint::{Joint, Spread};
use super::{Task, firsts};
use crate::laws::evidence::Neighbours;
use crate::laws::formula::{Comparison, Group, Grouping, Stated};
use crate::laws::sample::{deviation, mixed_rows, quantile, rms};
use crate::laws::stated::{Effort, Estimates, Optimum, Problem, Remark, gain_of_relative_noise};
use crate::polynomial::number;
use crate::{Doubt, Error, Formula, Formulas, parallel};

/// The standard deviations by which neighbouring errors must agree.
const NOT_RANDOM: f64 = 2.5;
/// Errors below this share of the target are those of the arithmetic.
const ROUNDING: f64 = 1e-12;
/// The share of the smallest target below which relative noise is absolute, which is to say never.
const KNEE: f64 = 1e-30;
/// The most groups that a note names.
const NAMED: usize = 5;

/// The noise of a fit, in the unit of its errors.
struct Noise {
    level: f64,
    freedom: Option<usize>,
    remarks: Vec<Remark>,
}

impl Task<'_> {
    /// The first optimum, and another if that is as good.
    pub(super) fn single(&self, optima: &[Optimum]) -> Result<Formulas, Error> {
        let written = |optima: &[Optimum]| {
            let (best, limits) = (&optima[..1], &self.model.limits);
            let Spread { mut estimates, rank, .. } =
                Joint::new(&self.parts, limits, &[], best.to_vec()).spread(&self.model.names);
            let noise = self.noise(best, rank);
            let estimates = estimates.remove(0).at_level(noise.level, noise.freedom);
            let (rival, remark) = estimates
                .rival(&self.whole, optima, noise.level)
                .map(|(own, remark)| (own.clone(), remark))
                .unzip();
            let remarks = [
                estimates.remarks(&self.whole, limits, noise.level),
                Vec::from_iter(remark),
                noise.remarks.clone(),
            ];
            (
                self.formula(&self.whole, estimates, &noise).remarked(remarks.concat()),
                rival,
                noise.level,
            )
        };
        let (best, rival, level) = written(optima);
        let other = rival.map(|rival| {
            let behind = ((rival.squares - optima[0].squares) / (2.0 * level * level)).max(0.0);
            Formula { behind, ..written(&[rival, optima[0].clone()]).0 }
        });
        checked([best].into_iter().chain(other).collect())
    }

    /// From the fit with all constants in common, those with none, and that with the shared ones.
    pub(super) fn grouped(
        &self,
        pooled: &Optimum,
        separate: &[Vec<Optimum>],
        joint: Option<Joint<'_>>,
    ) -> Result<Formulas, Error> {
        let (names, limits, shared) = (&self.model.names, &self.model.limits, &self.model.shared);
        let apart = Joint::new(&self.parts, limits, &[], firsts(separate));
        let fit = joint.as_ref().unwrap_or(&apart);
        let Spread { estimates, common, rank } = fit.spread(names);
        let noise = self.noise(&fit.optima, rank);
        let one = Joint::new(from_ref(&self.whole), limits, &[], vec![pooled.clone()]);
        let figures = |fit: &Joint<'_>| {
            (fit.total(), self.cloud.count.saturating_sub(fit.spread(names).rank))
        };
        let those = |are_shared: bool| {
            (0..names.len())
                .filter(|j| shared.contains(j) == are_shared)
                .map(|j| names[j].clone())
                .collect()
        };
        let tests = [
            Comparison::new(those(true), figures(fit), figures(&apart)),
            Comparison::new(those(false), figures(&one), figures(fit)),
        ];
        let group = |(g, estimates): (usize, Estimates)| {
            let (part, value) = (&self.parts[g], self.groups[g].0);
            let estimates = estimates.at_level(noise.level, noise.freedom);
            let mut remarks = estimates.remarks(part, limits, noise.level);
            remarks.extend(
                estimates
                    .rival(part, &separate[g], noise.level)
                    .filter(|_| joint.is_none())
                    .map(|(_, remark)| remark),
            );
            let formula = self.formula(part, estimates, &noise).remarked(remarks.clone());
            (Group { value, label: self.settings.label(value), formula }, remarks)
        };
        let (groups, remarks): (Vec<Group>, Vec<_>) =
            parallel::map(estimates.into_iter().enumerate(), group).into_iter().unzip();
        let remarks = [merged(&groups, remarks), noise.remarks.clone()].concat();
        let grouping = Grouping {
            column: self.settings.by.unwrap_or_default(),
            shared: shared.clone(),
            common,
            groups,
            comparisons: tests.into_iter().flatten().collect(),
        };
        checked(vec![self.overall(grouping, &fit.optima).remarked(remarks)])
    }

    /// The `optima` are those of the parts, and determine so many constants.
    fn noise(&self, optima: &[Optimum], rank: usize) -> Noise {
        let (squares, freedom) =
            (optima.iter().map(|own| own.squares).sum::<f64>(), self.cloud.count - rank);
        let (level, mut remarks) = ((squares / freedom as f64).sqrt(), Vec::new());
        let mut pairs = Neighbours::default();
        for (part, optimum) in self.parts.iter().zip(optima).filter(|_| level > ROUNDING) {
            let errors = part.errors(&optimum.values).unwrap_or_default();
            pairs.extend(part.inputs(), mixed_rows(errors.len(), errors.len()).into_iter(), |i| {
                errors[i]
            });
        }
        remarks.extend((pairs.significance() > NOT_RANDOM).then(|| Remark::not_random("")));
        if self.settings.errors.is_none() && level > ROUNDING {
            remarks.extend(self.other_noise(optima, squares));
        }
        let excess = level * self.size;
        if self.is_known() && excess <= 1.0 + 2.0 / (freedom as f64).sqrt() {
            return Noise { level: 1.0 / self.size, freedom: None, remarks };
        } else if self.is_known() {
            let text = format!(
                "the residuals are {} times the given errors, so all errors are taken as much larger",
                number(excess, Some(2))
            );
            remarks.push(Remark(Some(Doubt::Misfit), text));
        }
        Noise { level, freedom: Some(freedom), remarks }
    }

    /// Refits each part under the other kind of noise.
    fn other_noise(&self, optima: &[Optimum], squares: f64) -> Option<Remark> {
        let (shared, is_relative) = (&self.model.shared, self.whole.is_relative);
        let limits = self.model.limits.holding(shared, shared.iter().map(|&j| optima[0].values[j]));
        let refit = |(part, optimum): (&Curve<'_>, &Optimum)| {
            let other = Curve { is_relative: !is_relative, ..part.clone() };
            Some(other.refined(&optimum.values, &limits, Effort::QUICK)?.squares)
        };
        let others: Vec<f64> = parallel::map(self.parts.iter().zip(optima), refit)
            .into_iter()
            .collect::<Option<_>>()?;
        let mut both = [squares, others.iter().sum()];
        both.rotate_left(usize::from(is_relative));
        let gain = gain_of_relative_noise(
            both,
            &Vec::from_iter(self.whole.target.iter().map(|y| y / self.size)),
        );
        Remark::other_noise(is_relative, if is_relative { -gain } else { gain })
    }

    fn formula(&self, part: &Curve<'_>, estimates: Estimates, noise: &Noise) -> Formula {
        let slopes = part.slopes(&estimates.values, &Vec::from_iter(0..estimates.values.len()));
        let (digits, values) =
            (estimates.digits(&slopes, noise.level), part.values(&estimates.values));
        let derived = self
            .model
            .derived
            .iter()
            .map(|(name, sum)| (name.clone(), estimates.derived(sum)))
            .collect();
        let (unit, is_relative) = (quantile(self.units.iter().copied(), 0.5), part.is_relative);
        let smallest = part.target.iter().fold(f64::MAX, |least, y| y.abs().min(least));
        let stated = Stated { form: part.form.clone(), estimates, derived, ..Stated::default() };
        Formula {
            noise: noise.level * if is_relative { 1.0 } else { self.size * unit },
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
            let is_shared = sum.columns().iter().all(|k| grouping.shared.contains(k));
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
