//! The laws of a table: its explicit ones, its implicit ones, and the choice where they overlap.

use super::evidence::Finding;
use super::explicit::{Explicit, form_of, is_tight};
use super::noise::Kind;
use super::score::{CLEAR, Judge, Known, Scored, THIN};
use super::system::{System, Task};
use crate::laws::evidence::AHEAD;
use crate::{Doubt, Error, Evidence, Formula};

/// Within so many nats the formula wins, since it is solved for its column.
const TIE: f64 = 0.5;

pub(super) struct Laws {
    pub explicit: Explicit,
    pub system: System,
    /// The number of columns that follow from the others.
    pub explained: usize,
}

impl Laws {
    pub fn find(
        mut explicit: Explicit,
        task: &Task<'_>,
        target: Option<usize>,
    ) -> Result<Self, Error> {
        let sample = task.sample;

        let is_asked = |law: &Formula| Some(law.target) == target;
        let is_too_high =
            |law: &Formula| form_of(law).is_some_and(|form| form.degree() > task.highest_degree());
        explicit.laws.retain(|law| is_asked(law) || !is_too_high(law));
        let is_done = task.given.is_none() && explicit.is_complete(sample);
        let mut system = if is_done { System::default() } else { task.solve(&explicit.hints)? };
        if task.given.is_some() || is_whole(&system, explicit.laws.len()) {
            explicit.laws.retain(is_asked);
        }
        let nothing = Known::default();
        let judge = task.judge(&nothing);
        // The answer for a target yields only if it is no law.
        explicit.laws.retain(|law| {
            is_asked(law) && is_tight(law, sample)
                || !system.findings.iter().any(|f| is_better(f, law, &judge))
        });
        // A long equation that only does what some formula does is an approximation too.
        let is_covered = |finding: &Finding, formula: &Formula| {
            finding.scored.law.space.slot(formula.target).is_some()
        };
        let count = system.findings.len();
        system.findings.retain(|finding| {
            let is_long =
                finding.is_long() && explicit.approximation.iter().any(|f| is_covered(finding, f));
            let (space, is_exact) = (&finding.scored.law.space, finding.scored.is_exact());
            let is_trend = !is_exact
                && space.form.terms().len() <= space.columns.len() + 1
                && explicit.is_trend(&space.columns);
            !is_long && !is_trend && !explicit.laws.iter().any(|law| is_covered(finding, law))
        });
        let implicit = system.known.len().saturating_sub(count - system.findings.len());
        Ok(Self { explained: explicit.laws.len() + implicit, explicit, system })
    }

    /// Columns that are closely related, though no law that was found says how.
    pub fn related(&self) -> Vec<usize> {
        let by_formula = self.explicit.approximation.iter().map(Formula::all_columns);
        let is_thin =
            |nearest: &&Scored| nearest.mean_thinness() >= THIN && nearest.score() > CLEAR;
        let by_equation =
            self.system.nearest.iter().filter(is_thin).map(|c| c.law.space.columns.clone());
        let is_held = |&k: &usize| {
            self.explicit.explains(k)
                || self.system.findings.iter().any(|f| f.scored.law.space.slot(k).is_some())
        };
        by_formula
            .chain(by_equation)
            .find(|columns| !columns.iter().any(is_held))
            .unwrap_or_default()
    }
}

/// Whether several equations with one noise describe a curve or a surface, as far as the formulas do.
fn is_whole(system: &System, formulas: usize) -> bool {
    let has = |finding: &Finding, is_exact: bool| {
        let scored = &finding.scored;
        if is_exact { scored.is_exact() } else { scored.law.noise().kind == Kind::Equal }
    };
    let is_alike =
        [true, false].into_iter().any(|is_exact| system.findings.iter().all(|f| has(f, is_exact)));
    let is_redundant = system.findings.len() > system.known.len();
    system.known.len() >= formulas.max(2)
        && (is_alike || is_redundant || system.known.len() > 2 * formulas + 2)
}

/// Whether an equation in a formula's column is the better account of the rows. An exact law comes
/// first, a long one in doubt last, and otherwise the nats that each saves decide.
fn is_better(finding: &Finding, formula: &Formula, judge: &Judge<'_>) -> bool {
    let scored = &finding.scored;
    // An equation that another matches has won among many by luck. No formula is credited with its lumps.
    let luck = if finding.doubts().contains(&Doubt::NearRival) { AHEAD } else { TIE };
    let saved = scored.score() - scored.deviation.unwrap_or(0.0) - luck;
    let own = || judge.score_formula(formula, form_of(formula).as_ref()).unwrap_or(f64::MIN);
    scored.law.space.slot(formula.target).is_some()
        && (scored.is_exact(), !finding.is_long(), saved)
            > (formula.evidence == Evidence::Exact, true, own())
}
