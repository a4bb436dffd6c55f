//! The search for one rate.
//!
//! The weights of the windows depend on the rate, so the two are found in turns: first among
//! polynomials, and then among all formulas.

use std::sync::Arc;

use super::starts;
use super::weak::{Weak, White};
use crate::formula::choose::choose;
use crate::formula::expression::Sum;
use crate::formula::finish::Finished;
use crate::formula::fit::Start;
use crate::formula::hall::{Hall, Pause};
use crate::formula::noise::{Errors, Scale, Target};
use crate::formula::table::Table;
use crate::linalg::Strip;
use crate::sample::{deviation, rms};
use crate::{Doubt, Error, Evidence, Formula, Function};

/// The nats by which a rate must beat the polynomials, if it is none.
const SURCHARGE: f64 = 8.0;
const TURNS: usize = 4;
/// The multiplications of one turn's improvement.
const BUDGET: usize = 60_000_000;
/// Residuals so many times what the noise explains are a misfit.
const EXCESS: f64 = 1.5;

pub(super) struct Search<'a> {
    pub weak: &'a Weak,
    /// The column whose change is explained, and those that may explain it.
    pub column: usize,
    pub inputs: &'a [usize],
    pub functions: &'a [Function],
    pub pause: Pause<'a>,
}

impl Search<'_> {
    /// The rate, and the share of the noise that the differences showed which its residuals have.
    pub fn run(&self) -> Result<(Formula, f64), Error> {
        let (mut best, mut kept) = (Sum::default(), Vec::new());
        for surcharge in [f64::INFINITY, SURCHARGE] {
            for turn in 0..TURNS {
                let table = self.table(&self.whiten(&best), surcharge);
                let mut hall = self.hall(&table, &kept);
                let propose =
                    if surcharge == SURCHARGE { starts::lifted } else { starts::polynomials };
                hall.offer(propose(&table).into_iter().map(start));
                hall.improve(2, BUDGET * if surcharge == SURCHARGE { 3 } else { 1 }, self.pause)?;
                let Some(leader) = hall.best() else { break };
                let is_settled =
                    leader.sum.form() == best.form() && (turn > 0 || !self.whiten(&best).has_drift);
                kept = hall
                    .leaders(3)
                    .filter(|c| c.size <= leader.size + 2)
                    .map(|c| c.sum.clone())
                    .collect();
                best = leader.sum.clone();
                if is_settled {
                    break;
                }
            }
        }
        self.finish(&best, &kept).ok_or(Error::Overflow { degree: 1 })
    }

    fn whiten(&self, rate: &Sum) -> White {
        self.weak.whiten(self.column, &rate.renumbered(self.inputs))
    }

    fn table(&self, white: &White, surcharge: f64) -> Table {
        let (factor, integrals) = (white.factor.clone(), self.weak.integrals.clone());
        let values = factor.solve(white.target.clone());
        let units = vec![white.level.max(1.0); values.len()];
        let spread = (rms(&values) / units[0]).max(1.0);
        let mut target = Target::new(values, Errors::Known(units));
        (target.is_robust, target.spread[0]) = (false, spread);
        let window =
            move |f: &[f64]| factor.solve(integrals.iter().map(|rule| rule.apply(f)).collect());
        let columns = self.inputs.iter().map(|&k| self.weak.columns[k].clone()).collect();
        let rows = self.weak.columns[0].len();
        Table {
            rows,
            window: Some(Arc::new(window)),
            surcharge,
            ..Table::new(columns, target, self.functions)
        }
    }

    fn hall<'a>(&self, table: &'a Table, kept: &[Sum]) -> Hall<'a> {
        let mut hall = Hall::new(table, &Vec::from_iter(0..self.inputs.len()));
        hall.offer(kept.iter().cloned().chain([Sum::default()]).map(start));
        hall
    }

    fn finish(&self, best: &Sum, kept: &[Sum]) -> Option<(Formula, f64)> {
        let white = self.whiten(best);
        let table = self.table(&white, SURCHARGE);
        let candidates = self.hall(&table, kept).leaders(usize::MAX).cloned().collect();
        let choice = choose(&table, candidates).into_iter().next()?;
        let mut rate = Finished::new(&table, choice)?.formula(
            &table,
            self.inputs,
            self.column,
            self.weak.columns.len(),
        );
        if white.has_drift || white.level > EXCESS {
            doubt(&mut rate, Doubt::Misfit);
        }
        let values = rate.sum.values(&self.weak.columns, table.rows);
        let span = |rule: &Strip| rule.weights.iter().sum::<f64>();
        let means =
            |(y, rule): (&f64, &Strip)| (y / span(rule), (y - rule.apply(&values)) / span(rule));
        let (seen, errors): (Vec<f64>, Vec<f64>) =
            white.target.iter().zip(&self.weak.integrals).map(means).unzip();
        (rate.residual, rate.noise) = (rms(&errors), rms(&errors));
        rate.r_squared = (1.0 - (rate.residual / deviation(&seen)).powi(2)).max(0.0);
        Some((rate, white.level.min(1.0)))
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
