//! The search for one rate.
//!
//! The weights of the windows depend on the rate, so the two are found in turns: first among
//! polynomials, and then among all formulas.

use std::sync::Arc;

use super::starts;
use super::weak::Weak;
use super::white::White;
use crate::laws::budget::dynamics::{TURN_WORK, TURNS};
use crate::laws::expression::{Product, Sum};
use crate::laws::fit::{Candidate, Start, Table};
use crate::laws::formula::choose::choose;
use crate::laws::formula::finish::Finished;
use crate::laws::formula::hall::{Hall, Pause};
use crate::laws::noise::{Errors, Scale, Target};
use crate::laws::numeric::Strip;
use crate::laws::sample::{deviation, rms};
use crate::{Doubt, Error, Evidence, Formula, Function};

/// The nats by which a rate must beat the polynomials, if it is none.
const SURCHARGE: f64 = 3.0;
/// An angle that has a rate may go round so many times.
const MOST_TURNS: f64 = 100.0;
/// Weights that settle may leave the same rate so many nats worse off.
const WORSE: f64 = 2.0;
/// Among more columns a round of improvement is dear. So the first turn has none, and a rate whose
/// residuals are at most so many times the noise gets one, and no functions.
const MANY_COLUMNS: usize = 12;
const EXPLAINED: f64 = 1.2;
/// A misfit is seldom quite random. So N windows that have one count as N/(1 + N/this).
const TRUSTED: f64 = 50.0;
/// Residuals so many times what the noise explains are a misfit.
const EXCESS: f64 = 1.5;

pub(super) struct Search<'a> {
    pub weak: &'a Weak,
    /// The column whose change is explained, and those that may explain it.
    pub column: usize,
    pub inputs: &'a [usize],
    /// Those of the inputs that drive the system, and so may do it with a wave of many cycles.
    pub driving: &'a [usize],
    pub functions: &'a [Function],
    pub pause: Pause<'a>,
}

/// A rate with its own weights.
#[derive(Clone)]
struct Guess {
    sum: Sum,
    white: White,
    /// The cost of its form and its constants.
    cost: f64,
    /// The other leaders of its search.
    others: Vec<Sum>,
}

impl Guess {
    fn score(&self) -> f64 {
        self.white.account.loss + self.cost
    }

    fn is_misfit(&self) -> bool {
        self.white.account.has_drift || self.white.account.level > EXCESS
    }

    fn is_explained(&self) -> bool {
        !self.white.account.has_drift && self.white.account.level < EXPLAINED
    }

    /// The share of a gain in likelihood over this rate that counts.
    fn trust(&self) -> f64 {
        if self.is_misfit() { 1.0 / (1.0 + self.white.target.len() as f64 / TRUSTED) } else { 1.0 }
    }

    /// The score without the volume of the covariance.
    fn distance(&self) -> f64 {
        self.white.target.len() as f64 * self.white.account.level.powi(2) / 2.0 + self.cost
    }
}

impl Search<'_> {
    /// The rate, and the share of the noise that the differences showed which its residuals have.
    pub fn run(&self) -> Result<(Formula, f64), Error> {
        let nothing = Sum::default();
        let mut best = Guess {
            white: self.whiten(&nothing, true),
            sum: nothing,
            cost: 0.0,
            others: Vec::new(),
        };
        for surcharge in [f64::INFINITY, SURCHARGE] {
            let (mut last, mut is_strict) = (best.clone(), false);
            for _ in 0..TURNS {
                let next = self.turn(&last, &self.whiten(&last.sum, !is_strict), surcharge)?;
                let is_settled = next.sum.form() == last.sum.form();
                // Steep functions can pass off any misfit as noise that they magnify.
                let trust = if surcharge.is_finite() { best.trust() } else { 1.0 };
                let gain = best.white.account.loss - next.white.account.loss;
                if next.cost - trust * gain < best.cost + WORSE {
                    best = next.clone();
                }
                if is_strict || is_settled && !next.white.account.has_drift {
                    break;
                }
                // Drift may hide the very term that it stands for, so the last turn allows none.
                (last, is_strict) = (next, is_settled);
            }
            best = self.trimmed(best);
            if self.inputs.len() > MANY_COLUMNS && best.is_explained() {
                break;
            }
        }
        self.finish(&best).ok_or(Error::Overflow { degree: 1 })
    }

    /// The `found` rate and the best short polynomials, in the table's columns and with their costs.
    /// For each number of terms up to the `longest`, so many are the best of all, and as many the
    /// nearest of the quadratics.
    pub fn forms(&self, found: &Formula, [longest, count]: [usize; 2]) -> Vec<(Sum, f64)> {
        let table = self.table(&self.whiten(&Sum::default(), true), SURCHARGE);
        let mut all = vec![found.sum.clone().with_free_scale(), Sum::default()];
        for sums in [starts::quadratics(&table, longest), starts::polynomials(&table)] {
            let by_size = sums.chunk_by(|a, b| a.terms.len() == b.terms.len()).take(longest);
            for sum in by_size.flat_map(|same| same.iter().take(count)) {
                let sum = sum.tidy(&table.domains).renumbered(self.inputs);
                all.extend(all.iter().all(|other| other.form() != sum.form()).then_some(sum));
            }
        }
        all.into_iter().map(|sum| (sum.clone(), table.cost(&sum))).collect()
    }

    /// The best rate under these weights.
    fn turn(&self, last: &Guess, white: &White, surcharge: f64) -> Result<Guess, Error> {
        let table = self.table(white, surcharge);
        let mut hall = self.hall(&table, last);
        let (starts, budget) = match surcharge.is_finite() {
            true => {
                (starts::lifted(&table, |k| self.driving.contains(&self.inputs[k])), 2 * TURN_WORK)
            }
            false => (starts::polynomials(&table), TURN_WORK),
        };
        let budget = match self.inputs.len() > MANY_COLUMNS {
            true if last.sum.terms.is_empty() && surcharge.is_infinite() => 0,
            true if last.is_explained() => 1,
            _ => budget,
        };
        hall.offer(starts.into_iter().map(start));
        hall.improve(2, budget, self.pause)?;
        let is_regular = |c: &&Candidate| !self.weak.passes_pole(&c.sum.renumbered(self.inputs));
        let regular = Vec::from_iter(hall.leaders(3).filter(is_regular));
        let leader = regular.iter().min_by(|a, b| a.score.total_cmp(&b.score));
        let Some(leader) = leader else { return Ok(last.clone()) };
        let others =
            regular.iter().filter(|c| c.size <= leader.size + 2).map(|c| c.sum.clone()).collect();
        Ok(Guess { others, ..self.settled(leader) })
    }

    /// A fit after its constants have settled under weights of its own.
    fn settled(&self, fit: &Candidate) -> Guess {
        let guess = |fit: &Candidate| Guess {
            white: self.whiten(&fit.sum, true),
            sum: fit.sum.clone(),
            cost: fit.score - fit.noise.loss,
            others: Vec::new(),
        };
        let mut best = guess(fit);
        for _ in 0..3 {
            let fit = self.table(&best.white, SURCHARGE).fit_as_is(&start(best.sum.clone()), 0.01);
            let Some(next) =
                fit.map(|fit| guess(&fit)).filter(|next| next.score() < best.score() + WORSE)
            else {
                break;
            };
            best = next;
        }
        best
    }

    /// Where the states satisfy an equation, adding a multiple of it lets less noise through, which
    /// the likelihood rewards. So a part of the terms wins if its residuals are as small in its
    /// own weights.
    fn trimmed(&self, whole: Guess) -> Guess {
        let has = |term: &Product| whole.sum.terms.iter().any(|own| own.factors == term.factors);
        let is_part =
            |sum: &&Sum| sum.terms.len() < whole.sum.terms.len() && sum.terms.iter().all(has);
        let table = self.table(&whole.white, SURCHARGE);
        let fits = whole
            .others
            .iter()
            .filter(is_part)
            .filter_map(|sum| table.fit_as_is(&start(sum.clone()), 0.01));
        let parts = fits
            .map(|fit| self.settled(&fit))
            .filter(|part| !part.white.account.has_drift && !whole.white.account.has_drift);
        match parts.min_by(|a, b| a.distance().total_cmp(&b.distance())) {
            Some(part) if part.distance() < whole.distance() => {
                Guess { others: whole.others, ..part }
            }
            _ => whole,
        }
    }

    fn whiten(&self, rate: &Sum, may_drift: bool) -> White {
        self.weak.whiten(self.column, &rate.renumbered(self.inputs), may_drift)
    }

    fn table(&self, white: &White, surcharge: f64) -> Table {
        let (factor, integrals) = (white.account.factor.clone(), self.weak.integrals.clone());
        let values = factor.solve(white.target.clone());
        // A better rate would need less drift, but no less noise.
        let least = if white.account.has_drift { 0.1 } else { white.account.level.max(1.0) };
        let units = vec![least; values.len()];
        let spread = (rms(&values) / units[0]).max(1.0);
        let mut target = Target::new(values, Errors::Known(units));
        (target.is_robust, target.spread[0]) = (false, spread);
        let window =
            move |f: &[f64]| factor.solve(integrals.iter().map(|rule| rule.apply(f)).collect());
        let columns = self.inputs.iter().map(|&k| white.columns[k].clone()).collect();
        let rows = white.columns[0].len();
        Table {
            rows,
            window: Some(Arc::new(window)),
            surcharge,
            has_level: false,
            turns: MOST_TURNS,
            ..Table::new(columns, target, self.functions)
        }
    }

    fn hall<'a>(&self, table: &'a Table, last: &Guess) -> Hall<'a> {
        let mut hall = Hall::new(table, &Vec::from_iter(0..self.inputs.len()));
        hall.offer(
            [last.sum.clone(), Sum::default()].into_iter().chain(last.others.clone()).map(start),
        );
        hall
    }

    fn finish(&self, best: &Guess) -> Option<(Formula, f64)> {
        let (white, trust) = (&best.white, best.trust());
        let table = self.table(white, SURCHARGE);

        let at_rest = table.fit_as_is(&start(Sum::default()), 0.01)?.noise.loss;
        let tempered = |c: &Candidate| Candidate {
            score: c.score + (1.0 - trust) * (at_rest - c.noise.loss),
            ..c.clone()
        };
        let candidates = self.hall(&table, best).leaders(usize::MAX).map(tempered).collect();
        let mut choices = choose(&table, candidates).into_iter();
        let written = |choice| {
            let finished = Finished::new(&table, choice)?;
            Some(finished.formula(&table, self.inputs, self.column, self.weak.columns.len()))
        };
        let mut rate = written(choices.next()?)?;
        let nearest = choices.min_by(|a, b| a.behind.total_cmp(&b.behind));
        let rival = nearest.filter(|_| rate.doubts.contains(&Doubt::NearRival)).and_then(written);
        rate.rival = rival.filter(Formula::is_finite).map(Box::new);
        if best.is_misfit() {
            doubt(&mut rate, Doubt::Misfit);
        }
        let values = rate.sum.values(&white.columns, table.rows);
        let span = |rule: &Strip| rule.weights.iter().sum::<f64>();
        let means =
            |(y, rule): (&f64, &Strip)| (y / span(rule), (y - rule.apply(&values)) / span(rule));
        let (seen, errors): (Vec<f64>, Vec<f64>) =
            white.target.iter().zip(&self.weak.integrals).map(means).unzip();
        (rate.residual, rate.noise) = (rms(&errors), rms(&errors));
        rate.r_squared = (1.0 - (rate.residual / deviation(&seen)).powi(2)).max(0.0);
        rate.is_finite().then_some((rate, white.account.level.min(1.0)))
    }
}

pub(super) fn doubt(rate: &mut Formula, doubt: Doubt) {
    rate.evidence = rate.evidence.min(Evidence::Weak);
    if !rate.doubts.contains(&doubt) && (rate.evidence == Evidence::Weak || doubt == Doubt::Coarse)
    {
        rate.doubts.push(doubt);
    }
}

fn start(sum: Sum) -> Start {
    Start { sum, scale: Scale::Absolute, suspects: Vec::new() }
}
