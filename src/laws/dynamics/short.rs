//! Runs of a few rows, whose rates are chosen and refined by simulation.
//!
//! Such rows show neither their noise nor the motion between them, which the weak form needs. But
//! its best forms of each size still hold the true one, and a simulation needs neither.

use foldhash::HashMap;

use super::Dynamics;
use super::result::Fitted;
use super::series::Series;
use super::stated::Summary;
use super::stated::runs::{Care, Runs};
use super::system::System;
use crate::laws::budget::dynamics::{FORMS, MOST_SEEDS, MOST_SWEEPS};
use crate::laws::evidence::{AHEAD, AHEAD_OF_LONGER};
use crate::laws::expression::Sum;
use crate::laws::fit::cost_of_constants;
use crate::laws::formula::hall::Pause;
use crate::laws::noise::IS_RELATIVE;
use crate::laws::numeric::Orthogonal;
use crate::laws::stated::{Effort, Limits, Optimum, Problem};
use crate::linalg::length;
use crate::{Doubt, Error, Evidence, Formula, parallel, sorting};

/// The most rows and varying columns of a short table.
pub(super) const MOST_ROWS: usize = 32;
pub(super) const MOST_COLUMNS: usize = 4;
/// Errors below this share of the spread are no noise, so that a short form is the true one.
const NOISELESS: f64 = 1e-4;

/// For each rate, the place of its form among those that are offered.
type Choice = Vec<usize>;

struct Trial {
    runs: Runs,
    optimum: Optimum,
    score: f64,
}

struct Search<'a> {
    system: System,
    series: &'a Series,
    /// For each rate, some forms with first values and their costs.
    forms: &'a [Vec<(Sum, f64)>],
    tried: HashMap<Choice, Option<Trial>>,
}

impl Dynamics {
    /// The rates that simulate the `series` best, if any can. The first of each rate's `forms` is its own.
    pub(super) fn by_simulation(
        &self,
        series: &Series,
        forms: &[Vec<(Sum, f64)>],
        pause: Pause<'_>,
    ) -> Result<Option<Self>, Error> {
        let mut system = self.system();
        let occurs = |k: &usize| forms.iter().flatten().any(|(sum, _)| sum.columns().contains(k));
        system.inputs = (0..system.variables)
            .filter(|k| occurs(k) && *k != self.time && !system.states.contains(k))
            .map(|k| (k, false))
            .collect();
        let mut search = Search { system, series, forms, tried: HashMap::default() };
        search.offer(
            (0..=FORMS[0])
                .flat_map(|size| of_size(forms, size))
                .chain([vec![0; forms.len()]])
                .collect(),
        );
        for j in (0..forms.len()).cycle().take(MOST_SWEEPS * forms.len()) {
            pause()?;
            let Some(best) = search.ranked().first().map(|(choice, _)| (*choice).clone()) else {
                break;
            };
            search.offer(
                (0..forms[j].len())
                    .map(|form| [&best[..j], &[form], &best[j + 1..]].concat())
                    .collect(),
            );
        }
        Ok(search.written(self))
    }
}

/// Systems whose rates are all among the best with so many terms. A wrong rate can make up for
/// another, so that changing one at a time leads nowhere.
fn of_size(forms: &[Vec<(Sum, f64)>], size: usize) -> Vec<Choice> {
    let each = (MOST_SEEDS as f64).powf(1.0 / forms.len() as f64).round() as usize;
    forms.iter().fold(vec![Vec::new()], |all, own| {
        let best = (0..own.len()).filter(|&j| own[j].0.terms.len() == size).take(each);
        best.flat_map(|j| all.iter().map(move |choice| [&choice[..], &[j]].concat())).collect()
    })
}

impl Search<'_> {
    fn offer(&mut self, mut choices: Vec<Choice>) {
        choices.retain(|choice| !self.tried.contains_key(choice));
        let best = |choice: Choice| {
            let both = [false, true]
                .into_iter()
                .filter_map(|is_relative| self.trial(&choice, is_relative));
            let best = both.min_by(|a, b| a.score.total_cmp(&b.score));
            (choice, best)
        };
        let trials = parallel::map(choices, best);
        self.tried.extend(trials);
    }

    fn ranked(&self) -> Vec<(&Choice, &Trial)> {
        let mut all = Vec::from_iter(
            self.tried.iter().filter_map(|(choice, trial)| Some((choice, trial.as_ref()?))),
        );
        sorting::sort_by(&mut all, |a, b| a.1.score.total_cmp(&b.1.score).then(a.0.cmp(b.0)));
        all
    }

    /// Its score is that of a formula: the loss on the rows, and the costs of the forms and the constants.
    fn trial(&self, choice: &[usize], is_relative: bool) -> Option<Trial> {
        let (mut system, mut values, mut cost) = (self.system.clone(), Vec::new(), 0.0);
        for (j, &form) in choice.iter().enumerate() {
            let (sum, own) = &self.forms[j][form];
            system.rates[j] = sum.parametrized(system.variables + values.len());
            values.extend(sum.constants());
            cost += own;
        }
        let runs = Runs::new(system, values.len(), self.series.clone(), &[], is_relative)
            .with(usize::MAX, Care::FAIR);
        let measurements =
            Vec::from_iter(runs.measured.iter().flat_map(|own| &self.series.columns[own.column]));
        (0..self.series.pieces.len())
            .for_each(|piece| values.extend(runs.first_state(piece, &vec![0.0; choice.len()])));
        let (count, limits) = (runs.count() as f64, Limits::none(values.len()));
        if 2 * values.len() > runs.count() || is_relative && !measurements.iter().all(|&&y| y > 0.0)
        {
            return None;
        }
        for reach in [1, 4] {
            values = runs.with(reach, Care::ROUGH).refined(&values, &limits, Effort::QUICK)?.values;
        }
        let optimum = runs.refined(&values, &limits, Effort::QUICK)?;
        let level = (optimum.squares / (count - values.len() as f64)).sqrt();
        let linear = runs.in_parameters(&optimum.values)?;
        let units: f64 = match is_relative {
            true => measurements.iter().map(|y| y.ln()).sum::<f64>() + IS_RELATIVE,
            false => runs
                .measured
                .iter()
                .map(|own| own.spread.ln() * self.series.times.len() as f64)
                .sum(),
        };
        let score =
            count * level.ln() + units + cost + cost_of_constants(&linear, level, runs.count())?;
        score.is_finite().then_some(Trial { runs, optimum, score })
    }

    fn written(&self, found: &Dynamics) -> Option<Dynamics> {
        let ranked = self.ranked();
        let &(choice, best) = ranked.first()?;
        let rates = self.rates(found, choice, best)?;
        let (mut written, summary) =
            (Dynamics { rates: Vec::new(), horizon: None, ..found.clone() }, &rates.1);
        for (j, mut rate) in rates.0.into_iter().enumerate() {
            let is_rival = |(other, trial): &&(&Choice, &Trial)| {
                let (own, theirs) = (&rate.sum, &self.forms[j][other[j]].0);
                let lead = if theirs.constants().len() > own.constants().len() {
                    AHEAD_OF_LONGER
                } else {
                    AHEAD
                };
                other[j] != choice[j] && trial.score < best.score + lead
            };
            let rival = ranked.iter().find(is_rival);
            let is_noiseless = summary.level < NOISELESS
                && 3 * (rate.sum.constants().len() + 1) <= self.series.times.len();
            let was_clear = choice[j] == 0 && found.rates[j].evidence >= Evidence::Strong;
            rate.doubts = Doubt::among([
                (Doubt::FewRows, !is_noiseless && !was_clear),
                (Doubt::NearRival, rival.is_some()),
                (Doubt::Misfit, summary.misfits.contains(&j)),
            ]);
            let kept = found.rates[j].doubts.iter().filter(|doubt| {
                **doubt == Doubt::Confounded || **doubt == Doubt::Coarse && !is_noiseless
            });
            rate.evidence = Evidence::of(
                &[rate.doubts.clone(), kept.clone().copied().collect()].concat(),
                false,
            );
            if rate.sum.terms.is_empty() {
                (rate.evidence, rate.doubts) = (Evidence::None, Vec::new());
            }
            rate.doubts.extend(kept);
            rate.rival =
                rival.filter(|_| rate.evidence == Evidence::Weak).and_then(|(other, trial)| {
                    let rival = self.rates(found, other, trial)?.0.swap_remove(j);
                    Some(
                        Formula {
                            behind: trial.score - best.score,
                            evidence: Evidence::Weak,
                            doubts: vec![Doubt::NearRival],
                            ..rival
                        }
                        .into(),
                    )
                });
            written.rates.push(rate);
        }
        let occurs = |k: &usize| written.rates.iter().any(|rate| rate.columns().contains(k));
        written.inputs = self.system.inputs.iter().map(|&(k, _)| k).filter(occurs).collect();
        let starts = best.runs.starts(&summary.estimates, 0..self.series.pieces.len());
        Some(Dynamics {
            states: summary.states.clone(),
            fitted: Some(Fitted {
                starts,
                estimates: summary.estimates.select(&[]),
                ..Fitted::default()
            }),
            ..written
        })
    }

    /// The rates of a trial after a last fit, as yet without their evidence.
    fn rates(
        &self,
        found: &Dynamics,
        choice: &[usize],
        trial: &Trial,
    ) -> Option<(Vec<Formula>, Summary)> {
        let (runs, limits) =
            (trial.runs.with(usize::MAX, Care::FINE), Limits::none(trial.optimum.values.len()));
        let values = runs.refined(&trial.optimum.values, &limits, Effort::FINAL)?.values;
        let summary = runs.summary(&values, &limits, vec![String::new(); values.len()])?;
        let (mut rates, mut first) = (Vec::new(), 0);
        for (j, &form) in choice.iter().enumerate() {
            let (form, old) = (&self.forms[j][form].0, &found.rates[j]);
            let own = first..first + form.constants().len();
            // The signs of the constants belong to the form.
            let changes = own.clone().map(|k| {
                Vec::from_iter(
                    summary.estimates.deviations.iter().map(|d| d[k] * values[k].signum()),
                )
            });
            let (sum, deviations) =
                (form.with_constants(&values[own.clone()]), square_root(changes.collect()));
            let rate = Formula {
                sum,
                deviations,
                digits: summary.digits,
                freedom: summary.estimates.freedom,
                rival: None,
                ..old.clone()
            };
            rates.push(Formula { ranges: runs.ranges(&rate, &summary.path), ..rate });
            first = own.end;
        }
        let is_known = summary.estimates.blind.is_empty() && rates.iter().all(Formula::is_finite);
        is_known.then_some((rates, summary))
    }
}

/// As many changes as constants, from any number of errors of each, with the same covariance.
fn square_root(errors: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let (sizes, basis) =
        (Vec::from_iter(errors.iter().map(|own| length(own))), Orthogonal::of(errors));
    let change = |i: usize| {
        (0..sizes.len()).map(|j| basis.r.column(j).get(i).map_or(0.0, |r| r * sizes[j])).collect()
    };
    (0..sizes.len()).map(change).collect()
}
