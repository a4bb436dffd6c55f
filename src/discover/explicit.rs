//! Columns that follow from others, the tightest first.
//!
//! The columns that depend most on others each get a quick search for a formula, and the best one
//! a thorough search. A column that is explained may still be an input, but never in a circle.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::form::Form;
use super::propose::dependences;
use super::sample::Sample;
use crate::formula::Effort;
use crate::formula::choose::{CLEAR, TIGHT};
use crate::formula::hall::Pause;
use crate::points::Cloud;
use crate::{Doubt, Error, Evidence, Formula, Formulas, Formulate, Term};

/// How many columns are tried at a time. On few rows, a regression tells little, and more are.
const TRIED: usize = 4;
const FEW_ROWS: usize = 40;
/// The nats a row that a regression must save on a column for it to be tried.
const DEPENDENT: f64 = 0.4;
/// A formula with more constants than this is a law only if nothing says that it approximates.
const SHORT: usize = 3;
/// A polynomial that is at most this many nats behind the answer takes its place.
const AS_GOOD: f64 = 2.0;
const MOST_LAWS: usize = 24;

#[derive(Default)]
pub(super) struct Explicit {
    /// The target's comes first, whatever it is worth.
    pub laws: Vec<Formula>,
    /// The best formula that is tight and no law.
    pub approximation: Option<Formula>,
    /// The short formulas that were listed for a column, as polynomials.
    pub hints: Vec<(usize, Form)>,
}

impl Explicit {
    pub fn find(
        cloud: &Cloud<'_>,
        sample: &Sample,
        target: Option<usize>,
        pause: Pause<'_>,
    ) -> Result<Self, Error> {
        let (mut found, mut known) = (Self::default(), HashMap::default());
        if let Some(k) = target {
            let list = search(cloud, k, &found.inputs(sample, k), Effort::Thorough, pause)?;
            found.laws.extend(list.map(|list| list.best().clone()));
        }
        while found.laws.len() < MOST_LAWS {
            pause()?;
            let open = Vec::from_iter(
                found.responses(sample).into_iter().map(|k| (k, found.inputs(sample, k))),
            );
            let new = Vec::from_iter(open.iter().filter(|&question| !known.contains_key(question)));
            let quick = |(k, inputs): &(usize, Vec<usize>)| {
                search(cloud, *k, inputs, Effort::Quick, &|| Ok(()))
            };
            let answers = new.into_par_iter().with_max_len(1).map(|q| Ok((q.clone(), quick(q)?)));
            known.extend(answers.collect::<Result<Vec<_>, Error>>()?);
            let worth = |list: &&Formulas| {
                (list.best().evidence == Evidence::Exact, own_margin(list.best(), sample))
            };
            let lists = open
                .iter()
                .filter_map(|q| known[q].as_ref())
                .filter(|list| is_tight(list.best(), sample));
            let order = |a: &&Formulas, b: &&Formulas| {
                worth(a).partial_cmp(&worth(b)).unwrap_or(Ordering::Equal)
            };
            let Some(mut list) = lists.max_by(order).cloned() else { break };
            let &Formula { target, evidence, .. } = list.best();
            if evidence < Evidence::Strong
                || evidence < Evidence::Exact && list.best().constants().len() > 1
            {
                list =
                    search(cloud, target, &found.inputs(sample, target), Effort::Thorough, pause)?
                        .unwrap_or(list);
            }
            let short =
                list.all().iter().filter(|f| f.constants().len() <= list.best().constants().len());
            let polynomials =
                Vec::from_iter(short.filter_map(|formula| Some((formula, form_of(formula)?))));
            found.hints.extend(polynomials.iter().map(|(_, form)| (target, form.clone())));
            let near = polynomials
                .iter()
                .map(|(formula, _)| *formula)
                .find(|formula| formula.behind < AS_GOOD);
            let formula =
                near.filter(|_| !is_approximation(list.best())).unwrap_or(list.best()).clone();
            if found.is_trend(&[formula.columns(), vec![target]].concat())
                && formula.evidence < Evidence::Exact
            {
                break;
            }
            if !is_tight(&formula, sample) || is_approximation(&formula) {
                found.approximation = Some(formula);
                break;
            }
            found.laws.push(formula);
        }
        Ok(found)
    }

    pub fn explains(&self, column: usize) -> bool {
        self.laws.iter().any(|law| law.target == column)
    }

    /// Whether all these columns are in exact laws. Any looser relation among them only says that
    /// the part that the exact law adds is small.
    pub fn is_trend(&self, columns: &[usize]) -> bool {
        let exact = || self.laws.iter().filter(|law| law.evidence == Evidence::Exact);
        columns.iter().all(|k| exact().any(|law| law.target == *k || law.columns().contains(k)))
    }

    fn responses(&self, sample: &Sample) -> Vec<usize> {
        let free = Vec::from_iter(sample.varying().into_iter().filter(|&k| !self.explains(k)));
        let clear = dependences(sample, &free).into_iter().filter(|d| d.saving > DEPENDENT);
        let mut seen = HashSet::default();
        let count = if sample.rows < FEW_ROWS { 3 * TRIED } else { TRIED };
        clear.map(|d| d.column).filter(|&k| seen.insert(k)).take(count).collect()
    }

    /// The columns that do not follow from `column`.
    fn inputs(&self, sample: &Sample, column: usize) -> Vec<usize> {
        let mut later = vec![column];
        while let Some(law) = (self.laws.iter()).find(|law| {
            !later.contains(&law.target) && law.columns().iter().any(|k| later.contains(k))
        }) {
            later.push(law.target);
        }
        sample.varying().into_iter().filter(|k| !later.contains(k)).collect()
    }
}

/// The formulas for a column, unless the answer is the mean or leaves the range of `f64`.
fn search(
    cloud: &Cloud<'_>,
    column: usize,
    inputs: &[usize],
    effort: Effort,
    pause: Pause<'_>,
) -> Result<Option<Formulas>, Error> {
    match Formulate::new(column).fit_among(cloud, inputs.iter().copied(), effort, pause) {
        Ok(found) => Ok(Some(found).filter(|found| !found.best().columns().is_empty())),
        Err(Error::Overflow { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}

/// The margin on the points that differ in the formula's own columns. Fifty rows at five places
/// are five points, and each constant can go through one. A formula with none shows on every row.
fn own_margin(formula: &Formula, sample: &Sample) -> f64 {
    let columns = [formula.columns(), vec![formula.target]].concat();
    let (points, size) = (sample.distinct(&columns), formula.constants().len());
    if points == sample.rows || size == 0 && formula.evidence == Evidence::Exact {
        return formula.margin;
    }
    let spread = &sample.columns[formula.target];
    let digits = (spread.spread * spread.unit
        / formula.residual.max(spread.resolution * spread.unit / 3.0))
    .ln();
    formula.margin.min(
        points.saturating_sub(size) as f64 * digits.min(30.0)
            - formula.sum.cost(sample.columns.len()),
    )
}

/// Whether a formula narrows its column much, and by more than an accident could.
pub(super) fn is_tight(formula: &Formula, sample: &Sample) -> bool {
    let is_narrow =
        !formula.doubts.contains(&Doubt::Loose) || formula.r_squared > 1.0 - TIGHT.powi(-2);
    is_narrow && own_margin(formula, sample) >= CLEAR
}

pub(super) fn is_approximation(formula: &Formula) -> bool {
    let has = |doubt: Doubt| formula.doubts.contains(&doubt);
    has(Doubt::Misfit)
        || has(Doubt::Series) && has(Doubt::NearRival) && formula.constants().len() > SHORT
}

pub(super) fn form_of(formula: &Formula) -> Option<Form> {
    let terms = formula.sum.cleared(formula.target, formula.variables)?;
    Some(Form::new(terms.into_iter().map(|(term, _)| Term::new(term))))
}
