//! Groups that hold some constants in common.
//!
//! Given those, each group is a fit by itself. So the steps are in the shared constants alone, with
//! what each group's own constants could do taken out of their slopes. That is the Schur complement
//! of a bordered block-diagonal system, and its cost is in proportion to the number of groups.

use super::curve::Curve;
use crate::laws::numeric::{Linear, Orthogonal, Residuals};
use crate::laws::stated::{Effort, Estimates, Limits, Optimum, Problem, without};
use crate::linalg::{add_multiple, dot};
use crate::parallel;

/// A change of the constants that does less than this share of what its parts do is not seen.
const BLIND: f64 = 1e-11;
const MOST_STEPS: usize = 200;
const SETTLED: f64 = 1e-13;

pub(super) struct Joint<'a> {
    parts: &'a [Curve<'a>],
    limits: &'a Limits,
    shared: &'a [usize],
    /// For each group: where the last step ended, and the trial from there.
    pub optima: Vec<Optimum>,
    trial: Option<Vec<Optimum>>,
}

/// The estimates of each group, at noise 1.
pub(super) struct Spread {
    pub estimates: Vec<Estimates>,
    /// The number of first deviations that all groups have in common.
    pub common: usize,
    /// The number of constants that the rows determine.
    pub rank: usize,
}

impl Limits {
    /// With the `shared` constants held at these values.
    pub(super) fn holding(&self, shared: &[usize], values: impl IntoIterator<Item = f64>) -> Self {
        let mut limits = self.clone();
        shared
            .iter()
            .zip(values)
            .for_each(|(&j, x)| limits.hold(j, x.clamp(self.bounds[j][0], self.bounds[j][1])));
        limits
    }
}

impl<'a> Joint<'a> {
    /// The `optima` agree in the `shared` constants.
    pub fn new(
        parts: &'a [Curve<'a>],
        limits: &'a Limits,
        shared: &'a [usize],
        optima: Vec<Optimum>,
    ) -> Self {
        Self { parts, limits, shared, trial: Some(optima.clone()), optima }
    }

    pub fn settled(mut self) -> Self {
        self.descend(1.0, MOST_STEPS, |gain, squares| gain <= SETTLED * squares);
        self
    }

    pub fn total(&self) -> f64 {
        self.optima.iter().map(|optimum| optimum.squares).sum()
    }

    pub fn spread(&self, names: &[String]) -> Spread {
        let [seen, blind] = self.reduced(false).seen_and_blind(BLIND);
        let own = self.own();
        let group = |(part, optimum): (&Curve<'_>, &Optimum)| {
            let linear = |rest: Vec<f64>| {
                let effects =
                    part.slopes(&optimum.values, &own).into_iter().map(|slopes| (1.0, slopes));
                Linear::new(effects.collect(), rest, Vec::new())
            };
            let placed = |places: &[usize], change: &[f64]| {
                let mut all = vec![0.0; names.len()];
                places.iter().zip(change).for_each(|(&j, &d)| all[j] = d);
                all
            };
            // What the own constants would have to do in place of each shared one.
            let instead =
                |slopes: Vec<f64>| placed(&own, &linear(slopes).step(&vec![0.0; own.len()], 0.0));
            let responses =
                Vec::from_iter(part.slopes(&optimum.values, self.shared).into_iter().map(instead));
            let followed = |change: &Vec<f64>| {
                let mut all = placed(self.shared, change);
                change
                    .iter()
                    .zip(&responses)
                    .for_each(|(d, response)| add_multiple(&mut all, -d, response));
                all
            };
            let joined = |common: &[Vec<f64>], alone: Vec<Vec<f64>>| {
                common
                    .iter()
                    .map(followed)
                    .chain(alone.iter().map(|change| placed(&own, change)))
                    .collect()
            };
            let [own_seen, own_blind] = linear(vec![0.0; part.target.len()]).seen_and_blind(BLIND);
            let (deviations, blind) = (joined(&seen, own_seen), joined(&blind, own_blind));
            Estimates {
                names: names.to_vec(),
                values: optimum.values.clone(),
                deviations,
                blind,
                freedom: None,
            }
        };
        let estimates: Vec<Estimates> = parallel::map(self.parts.iter().zip(&self.optima), group);
        let rank = estimates.iter().map(|own| own.deviations.len() - seen.len()).sum::<usize>()
            + seen.len();
        Spread { estimates, common: seen.len(), rank }
    }

    fn own(&self) -> Vec<usize> {
        (0..self.limits.bounds.len()).filter(|j| !self.shared.contains(j)).collect()
    }

    /// The problem in the shared constants. Those at a bound may be `held` there.
    fn reduced(&self, held: bool) -> Linear {
        let own = self.own();
        let group = |(part, optimum): (&Curve<'_>, &Optimum)| {
            let inside = own
                .iter()
                .filter(|&&j| !(held && self.limits.bounds[j].contains(&optimum.values[j])));
            let span =
                Orthogonal::of(part.slopes(&optimum.values, &Vec::from_iter(inside.copied())));
            let slopes = part
                .slopes(&optimum.values, self.shared)
                .into_iter()
                .map(|slopes| without(&span, slopes));
            (Vec::from_iter(slopes), part.errors(&optimum.values).unwrap_or_default())
        };
        let (slopes, errors): (Vec<_>, Vec<_>) =
            parallel::map(self.parts.iter().zip(&self.optima), group).into_iter().unzip();
        let errors = errors.concat();
        let effect = |(place, &j): (usize, &usize)| {
            let all = Vec::from_iter(slopes.iter().flat_map(|group| &group[place]).copied());
            let is_held =
                held && self.limits.holds_back(j, self.optima[0].values[j], dot(&all, &errors));
            (1.0, if is_held { vec![0.0; all.len()] } else { all })
        };
        Linear::new(Vec::from_iter(self.shared.iter().enumerate().map(effect)), errors, Vec::new())
    }
}

impl Residuals for Joint<'_> {
    fn constants(&self) -> Vec<f64> {
        self.shared.iter().map(|&j| self.optima[0].values[j]).collect()
    }

    fn set(&mut self, constants: &[f64]) {
        if !constants.iter().all(|c| c.is_finite()) {
            return self.trial = None;
        }
        let limits = self.limits.holding(self.shared, constants.iter().copied());
        let groups = self.parts.iter().zip(&self.optima);
        self.trial =
            parallel::map(groups, |(part, last)| part.refined(&last.values, &limits, Effort::FULL))
                .into_iter()
                .collect();
    }

    fn squares(&self, _: f64) -> f64 {
        self.trial.as_ref().map_or(f64::INFINITY, |all| all.iter().map(|own| own.squares).sum())
    }

    fn linearized(&mut self) -> Linear {
        self.trial.iter().for_each(|trial| self.optima.clone_from(trial));
        self.reduced(true)
    }
}
