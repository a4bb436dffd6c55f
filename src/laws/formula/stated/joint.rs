//! Groups that hold some constants in common.
//!
//! Given those, each group is a fit by itself. So the steps are in the shared constants alone.

use super::curve::Curve;
use crate::laws::numeric::{Linear, Part, Residuals};
use crate::laws::stated::{Effort, Estimates, Limits, Optimum, Problem, Profile, Trace};
use crate::parallel;

/// A change of the constants that does less than this share of what its parts do is not seen.
const BLIND: f64 = 1e-11;

pub(super) struct Joint<'a> {
    pub parts: &'a [Curve<'a>],
    limits: &'a Limits,
    pub shared: &'a [usize],
    /// For each group: where the last step ended, and the trial from there.
    pub optima: Vec<Optimum>,
    trial: Option<Vec<Optimum>>,
    effort: Effort,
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
        Self { parts, limits, shared, trial: Some(optima.clone()), optima, effort: Effort::FULL }
    }

    /// The optimum near these `values` of each group, which agree in the `shared` constants.
    pub fn near<'b>(
        parts: &'a [Curve<'a>],
        limits: &'a Limits,
        shared: &'a [usize],
        values: impl Iterator<Item = &'b [f64]>,
        effort: Effort,
    ) -> Option<Self> {
        let start = |(part, values): (&Curve<'_>, &[f64])| {
            let held = limits.holding(shared, shared.iter().map(|&j| values[j]));
            part.refined(values, &held, effort)
        };
        let optima = parallel::map(parts.iter().zip(values), start).into_iter();
        let mut joint =
            Self { effort, ..Self::new(parts, limits, shared, optima.collect::<Option<_>>()?) };
        if effort != Effort::NONE && !shared.is_empty() {
            joint.descend(1.0, effort.steps, |gain, squares| gain <= effort.tolerance * squares);
        }
        Some(joint)
    }

    /// [`Self::near`] from optima.
    pub fn settled(
        parts: &'a [Curve<'a>],
        limits: &'a Limits,
        shared: &'a [usize],
        optima: &[Optimum],
    ) -> Option<Self> {
        Self::near(parts, limits, shared, optima.iter().map(|own| &own.values[..]), Effort::FULL)
    }

    pub fn total(&self) -> f64 {
        self.optima.iter().map(|optimum| optimum.squares).sum()
    }

    pub fn spread(&self, names: &[String]) -> Spread {
        let (linear, places) =
            (Linear::bordered(self.slopes()), [self.shared, &self.own()].concat());
        let common = linear.seen_and_blind(BLIND);
        let placed = |change: Vec<f64>| {
            let mut all = vec![0.0; names.len()];
            places.iter().zip(change).for_each(|(&j, d)| all[j] = d);
            all
        };
        let group = |(g, optimum): (usize, &Optimum)| {
            let both = linear.seen_and_blind_in(g, &common, BLIND);
            let [deviations, blind] = both.map(|all| all.into_iter().map(placed).collect());
            let (names, values) = (names.to_vec(), optimum.values.clone());
            Estimates { names, values, deviations, blind, ..Estimates::default() }
        };
        let estimates: Vec<Estimates> = parallel::map(self.optima.iter().enumerate(), group);
        let common = common[0].len();
        let own: usize = estimates.iter().map(|own| own.deviations.len() - common).sum();
        Spread { estimates, common, rank: own + common }
    }

    /// Gives the `estimates` of each group their intervals by profile, at this `level` of noise. In
    /// the profile of a group's own constant the shared ones are held, and the rise makes up for that.
    pub fn profile(&self, estimates: &mut [Estimates], common: usize, level: f64) {
        let (count, first) = (self.limits.bounds.len(), &estimates[0]);
        let values = Vec::from_iter(self.optima.iter().flat_map(|own| own.values.clone()));
        let refit = |values: &[f64], limits: &Limits, effort: Effort| {
            let fit = Joint::near(self.parts, limits, self.shared, values.chunks(count), effort)?;
            Some((fit.optima.iter().flat_map(|own| own.values.clone()).collect(), fit.total()))
        };
        let (limits, freedom) = (self.limits, first.freedom);
        let all = Profile { values: &values, limits, level, freedom, refit: &refit };
        let of_shared = |&j: &usize| {
            let traces = estimates.iter().map(|own| own.trace(j, 0)).collect::<Option<Vec<_>>>()?;
            let slopes = traces.iter().flat_map(|own| own.slopes.clone()).collect();
            all.ends(j, &Trace { slopes, error: traces[0].error }, traces[0].error)
        };
        let shared = Vec::from_iter(self.shared.iter().map(of_shared));
        let held = self.limits.holding(self.shared, self.shared.iter().map(|&j| values[j]));
        let ends = |place: usize| {
            let (g, j) = (place / count, place % count);
            let (own @ Estimates { values, freedom, .. }, part) = (&estimates[g], &self.parts[g]);
            let refit = |values: &[f64], limits: &Limits, effort: Effort| {
                part.refit(values, limits, effort)
            };
            let profile =
                Profile { values, limits: &held, level, freedom: *freedom, refit: &refit };
            match self.shared.iter().position(|&k| k == j) {
                Some(place) => shared[place],
                None => profile.ends(j, &own.trace(j, common)?, own.constant(j).standard_error()),
            }
        };
        let mut ends = parallel::map(0..estimates.len() * count, ends).into_iter();
        estimates.iter_mut().for_each(|own| own.profiles = ends.by_ref().take(count).collect());
    }

    fn own(&self) -> Vec<usize> {
        (0..self.limits.bounds.len()).filter(|j| !self.shared.contains(j)).collect()
    }

    fn slopes(&self) -> Vec<Part> {
        let places = [self.shared, &self.own()].concat();
        let group = |(part, optimum): (&Curve<'_>, &Optimum)| {
            let mut shared = part.slopes(&optimum.values, &places);
            let own = shared.split_off(self.shared.len());
            Part { shared, own, errors: part.errors(&optimum.values).unwrap_or_default() }
        };
        parallel::map(self.parts.iter().zip(&self.optima), group)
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
        let (limits, effort) =
            (self.limits.holding(self.shared, constants.iter().copied()), self.effort);
        let groups = self.parts.iter().zip(&self.optima);
        self.trial =
            parallel::map(groups, |(part, last)| part.refined(&last.values, &limits, effort))
                .into_iter()
                .collect();
    }

    fn squares(&self, _: f64) -> f64 {
        self.trial.as_ref().map_or(f64::INFINITY, |all| all.iter().map(|own| own.squares).sum())
    }

    fn linearized(&mut self) -> Linear {
        self.trial.iter().for_each(|trial| self.optima.clone_from(trial));
        let (mut parts, own) = (self.slopes(), self.own());
        let shared = self.shared.iter().map(|&j| (j, self.optima[0].values[j]));
        let others = self.optima.iter().flat_map(|group| own.iter().map(|&j| (j, group.values[j])));
        let constants = Vec::from_iter(shared.chain(others));
        Part::hold_back(&mut parts, |place, pull| {
            // A group is at its optimum, so its own constants feel a pull only at a bound.
            self.limits.holds_back(constants[place].0, constants[place].1, pull)
        });
        Linear::bordered(parts)
    }
}
