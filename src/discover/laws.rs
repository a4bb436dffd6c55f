//! The laws of a table: its explicit ones, its implicit ones, and the choice where they overlap.

use super::evidence::{FEW, Finding};
use super::explicit::{Explicit, all_columns, form_of, is_tight};
use super::noise::Kind;
use super::sample::Sample;
use super::score::{CLEAR, Scored, THIN};
use super::system::{System, Task};
use crate::{Doubt, Error, Evidence, Formula};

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
        explicit.laws.retain(|law| {
            !system.findings.iter().any(|f| is_better(f, law, sample, is_asked(law)))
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
        let by_formula = self.explicit.approximation.iter().map(all_columns);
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

/// Whether an equation is a better account of a formula's column: a clearer one, or a shorter.
/// The answer for a target yields only if it is no law.
fn is_better(finding: &Finding, formula: &Formula, sample: &Sample, is_asked: bool) -> bool {
    let (space, noise, scored) =
        (&finding.scored.law.space, finding.scored.law.noise(), &finding.scored);
    let is_clear =
        [finding.evidence(), formula.evidence].map(|evidence| evidence >= Evidence::Strong);
    let fails_more =
        scored.mixture.share > FEW + formula.outliers.len() as f64 / sample.rows as f64;
    if space.slot(formula.target).is_none()
        || fails_more
        || formula.evidence == Evidence::Exact && !scored.is_exact()
    {
        false
    } else if is_asked {
        is_clear[0]
            && space.degrees[space.slot(formula.target).unwrap_or(0)] > 1
            && !is_tight(formula, sample)
    } else if let Some(form) = form_of(formula).filter(|form| {
        form.terms() == space.form.terms()
            || noise.kind == Kind::Equal
            || is_clear[0] && noise.only_column().is_none() && space.unknowns < form.terms().len()
    }) {
        // The formula was a candidate too. Noise in all columns fits a line or a shape better.
        let is_shared = noise.kind == Kind::Equal
            || noise.only_column().is_none()
                && (form.degree() == 1 || space.unknowns < form.terms().len());
        let is_higher = space.form.degree() > form.degree();
        let is_shorter = !is_higher
            && space.form.terms().len() < form.terms().len()
            && is_clear[0] >= is_clear[1];
        let is_total = !is_shorter
            && formula.columns().len() > 1
            && formula.constants().len() + 2 < form.terms().len() + usize::from(is_higher);
        is_shared && !is_total && !scored.is_exact() && space.unknowns <= form.terms().len()
    } else if noise.kind == Kind::Equal
        && space.form.degree() <= 2
        && !finding.doubts().contains(&Doubt::Misfit)
        && space.unknowns <= formula.constants().len() + 2
    {
        // A shape that leaves only noise, in all its columns, needs no function to follow it.
        true
    } else if is_clear[0] != is_clear[1] {
        is_clear[0]
    } else {
        // On a tie, a polynomial that can be solved for a column wins, and a conic that cannot loses.
        let is_solvable = space.degrees.contains(&1)
            && form_of(formula).is_none()
            && (!is_clear[1] || noise.kind != Kind::In(formula.target));
        space.unknowns - 1 < formula.constants().len() + usize::from(is_solvable)
            || scored.is_exact() && form_of(formula).is_none()
    }
}
