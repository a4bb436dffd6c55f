//! Columns that follow from others, the tightest first.
//!
//! The columns that depend most on others each get a glance for a formula, and the best one a
//! search. A column that is explained may still be an input, but never in
//! a circle.

use foldhash::{HashMap, HashSet};

use super::form::Form;
use super::propose::dependences;
use super::sample::Sample;
use crate::laws::evidence::{AHEAD, CLEAR, PRECISE, TIGHT};
use crate::laws::formula::Effort;
use crate::laws::formula::hall::Pause;
use crate::points::Cloud;
use crate::{Doubt, Error, Evidence, Formula, Formulas, Formulate, Term, parallel};

/// How many columns are tried at a time. On few rows, a regression tells little, and more are.
const TRIED: usize = 4;
const FEW_ROWS: usize = 40;
/// The nats a row that a regression must save on a column for it to be tried, first and later.
const DEPENDENT: [f64; 2] = [0.4, 1.0];
/// Those that it may save on unrelated columns.
const UNRELATED: f64 = 0.03;
/// A formula with more constants than this is a law only if nothing says that it approximates.
const SHORT: usize = 3;
/// A formula in doubt is a law only if it narrows its column so many times.
const SHARP: f64 = 10.0;
/// On few rows, further constants can mend single rows. So a formula with this share of the digits
/// that the answer explains is as good.
const MOSTLY: f64 = 0.5;
const MOST_LAWS: usize = 24;

#[derive(Clone, Default)]
pub(super) struct Explicit {
    /// The target's comes first, whatever it is worth.
    pub laws: Vec<Formula>,
    /// The best formula that is tight and no law.
    pub approximation: Option<Formula>,
    /// The short formulas that were listed for a column, as polynomials.
    pub hints: Vec<(usize, Form)>,
}

/// A column, and those that may explain it.
type Question = (usize, Vec<usize>);

impl Explicit {
    pub fn find(
        cloud: &Cloud<'_>,
        sample: &Sample,
        target: Option<usize>,
        pause: Pause<'_>,
    ) -> Result<Self, Error> {
        let (mut found, mut known) = (Self::default(), HashMap::default());
        if let Some(k) = target {
            let list = search(cloud, None, &found.question(sample, k), Effort::Thorough, pause)?;
            found.laws.extend(list.map(|list| list.best().clone()));
        }
        while found.laws.len() < MOST_LAWS {
            pause()?;
            let Some(first) = tightest(cloud, sample, &found.questions(sample), &mut known)? else {
                break;
            };
            if first.evidence != Evidence::Exact && found.is_trend(&first.all_columns()) {
                break;
            }
            // Each search may show that the column is worth a deeper one.
            let (question, mut done, mut list) =
                (found.question(sample, first.target), Effort::Glance, None);
            while let effort = found.effort(list.as_ref().map_or(&first, Formulas::best))
                && effort > done
            {
                (list, done) = (search(cloud, Some(sample), &question, effort, pause)?, effort);
            }
            let Some(list) = list else { break };
            let formula = found.take(&list).clone();
            // On few rows, some trend is always left.
            if !found.laws.is_empty() && formula.doubts.contains(&Doubt::FewRows) {
                break;
            } else if !is_law(&formula, sample) {
                found.approximation = Some(formula);
                break;
            }
            found.laws.push(formula);
        }
        Ok(found)
    }

    /// The search that a column is worth, after one with this answer.
    fn effort(&self, glance: &Formula) -> Effort {
        let is_hopeless = !self.laws.is_empty() && is_long(glance);
        if glance.evidence == Evidence::Exact || is_plain(glance) || is_hopeless {
            Effort::Quick
        } else if self.laws.is_empty() && glance.narrowing > PRECISE {
            Effort::Thorough
        } else {
            Effort::Fair
        }
    }

    /// Keeps the hints of a list. Its answer yields to the shortest polynomial that the rows cannot
    /// rule out.
    fn take<'a>(&mut self, list: &'a Formulas) -> &'a Formula {
        let best = list.best();
        let short = list.all().iter().filter(|f| f.constants().len() <= best.constants().len());
        let polynomials =
            Vec::from_iter(short.filter_map(|formula| Some((formula, form_of(formula)?))));
        self.hints.extend(polynomials.iter().map(|(_, form)| (best.target, form.clone())));
        let has_few_rows = best.doubts.contains(&Doubt::FewRows);
        let is_near = |f: &&Formula| {
            f.behind < AHEAD || has_few_rows && f.narrowing > best.narrowing.powf(MOSTLY).max(SHARP)
        };
        let near = polynomials
            .into_iter()
            .map(|(formula, _)| formula)
            .filter(is_near)
            .min_by_key(|f| f.constants().len());
        near.filter(|_| !is_approximation(best)).unwrap_or(best)
    }

    pub fn explains(&self, column: usize) -> bool {
        self.laws.iter().any(|law| law.target == column)
    }

    /// Whether all these columns are in exact laws. Any looser relation among them only says that
    /// the part that the exact law adds is small.
    pub fn is_trend(&self, columns: &[usize]) -> bool {
        let exact = || self.laws.iter().filter(|law| law.evidence == Evidence::Exact);
        columns.iter().all(|k| exact().any(|law| law.all_columns().contains(k)))
    }

    /// Whether there is one clear law, which is no shape with noise in all its columns, and the
    /// columns that it leaves are unrelated.
    pub fn is_complete(&self, sample: &Sample) -> bool {
        let may_be_shape = |law: &Formula| {
            law.columns().len() < 4 || form_of(law).is_some_and(|form| form.degree() == 1)
        };
        let is_final = |law: &Formula| {
            law.evidence == Evidence::Exact
                || law.evidence == Evidence::Strong && !may_be_shape(law)
        };
        matches!(&self.laws[..], [law] if is_final(law))
            && dependences(sample, &self.free(sample)).iter().all(|d| d.saving < UNRELATED)
    }

    fn free(&self, sample: &Sample) -> Vec<usize> {
        sample.varying().into_iter().filter(|&k| !self.explains(k)).collect()
    }

    fn questions(&self, sample: &Sample) -> Vec<Question> {
        let free = self.free(sample);
        let (least, mut seen) = (DEPENDENT[self.laws.len().min(1)], HashSet::default());
        let mut clear = dependences(sample, &free);
        clear.retain(|d| d.saving > least && seen.insert(d.column));
        // Where most of a wide table follows from a few columns, its laws are a system.
        let is_system = clear.iter().filter(|d| d.saving > SHARP.ln()).count() > 2 * MOST_LAWS;
        let count = if sample.rows < FEW_ROWS { 3 * TRIED } else { TRIED };
        clear
            .iter()
            .take(count)
            .filter(|_| !is_system)
            .map(|d| self.question(sample, d.column))
            .collect()
    }

    /// The column with those that do not follow from it.
    fn question(&self, sample: &Sample, column: usize) -> Question {
        let mut later = vec![column];
        while let Some(law) = (self.laws.iter()).find(|law| {
            !later.contains(&law.target) && law.columns().iter().any(|k| later.contains(k))
        }) {
            later.push(law.target);
        }
        (column, sample.varying().into_iter().filter(|k| !later.contains(k)).collect())
    }
}

/// The best of the answers at a glance, if it is tight. Those that are `known` are not sought again.
fn tightest(
    cloud: &Cloud<'_>,
    sample: &Sample,
    open: &[Question],
    known: &mut HashMap<Question, Option<Formulas>>,
) -> Result<Option<Formula>, Error> {
    let new = Vec::from_iter(open.iter().filter(|&question| !known.contains_key(question)));
    let quick = |question: &Question| {
        Ok((question.clone(), search(cloud, Some(sample), question, Effort::Glance, &|| Ok(()))?))
    };
    known.extend(parallel::map(new, quick).into_iter().collect::<Result<Vec<_>, Error>>()?);
    let is_exact = |formula: &Formula| formula.evidence == Evidence::Exact;
    let margin = |formula: &Formula| own_margin(formula, sample);
    let answers = open.iter().filter_map(|question| known[question].as_ref().map(Formulas::best));
    let order = |a: &&Formula, b: &&Formula| {
        is_exact(a).cmp(&is_exact(b)).then(margin(a).total_cmp(&margin(b)))
    };
    Ok(answers.filter(|formula| is_tight(formula, sample)).max_by(order).cloned())
}

/// The formulas for a column, on the rows of a sample or on all, unless the answer is the mean or
/// leaves the range of `f64`.
fn search(
    cloud: &Cloud<'_>,
    sample: Option<&Sample>,
    (column, inputs): &Question,
    effort: Effort,
    pause: Pause<'_>,
) -> Result<Option<Formulas>, Error> {
    let all = Formulate::new(*column).fit_among(
        cloud,
        sample.map(|sample| &sample.places[..]),
        inputs,
        effort,
        pause,
    );
    Ok(all?.filter(|found| !found.best().columns().is_empty()))
}

/// The margin on the points that differ in the formula's own columns. Fifty rows at five places
/// are five points, and each constant can go through one. A formula with none shows on every row.
fn own_margin(formula: &Formula, sample: &Sample) -> f64 {
    let (points, size) = (sample.distinct(&formula.all_columns()), formula.constants().len());
    if points == sample.rows || size == 0 && formula.evidence == Evidence::Exact {
        return formula.margin;
    }
    let saving = points.saturating_sub(size) as f64 * formula.narrowing.ln();
    formula.margin.min(saving - formula.sum.cost(sample.columns.len()))
}

/// Whether a formula narrows its column much, and by more than an accident could.
pub(super) fn is_tight(formula: &Formula, sample: &Sample) -> bool {
    (formula.narrowing > TIGHT || formula.evidence == Evidence::Exact)
        && own_margin(formula, sample) >= CLEAR
}

fn is_law(formula: &Formula, sample: &Sample) -> bool {
    let is_sharp = formula.evidence >= Evidence::Strong || formula.narrowing > SHARP;
    is_tight(formula, sample) && is_sharp && !is_approximation(formula)
}

/// Whether it is short and leaves only noise, so that a longer search could add little.
fn is_plain(formula: &Formula) -> bool {
    let size = formula.constants().len();
    !formula.doubts.contains(&Doubt::Misfit)
        && (size <= 1 || size <= SHORT && formula.sum.function_count() == 0)
}

fn is_long(formula: &Formula) -> bool {
    formula.constants().len() > SHORT && formula.doubts.contains(&Doubt::Series)
}

pub(super) fn is_approximation(formula: &Formula) -> bool {
    let has = |doubt: Doubt| formula.doubts.contains(&doubt);
    has(Doubt::Misfit) || has(Doubt::NearRival) && is_long(formula)
}

pub(super) fn form_of(formula: &Formula) -> Option<Form> {
    let terms = formula.sum.cleared(formula.target, formula.variables)?;
    Some(Form::new(terms.into_iter().map(|(term, _)| Term::new(term))))
}
