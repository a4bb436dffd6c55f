//! Laws of a few terms and any degree.
//!
//! One column at a time is taken as the response of a beam. That runs on a part of the rows, goes
//! on for the most promising responses, and ends on all rows.

use rayon::prelude::*;

use super::{Dependence, Proposal};
use crate::Error;
use crate::discover::fit::Law;
use crate::discover::form::{Form, spread_out};
use crate::discover::noise::{Kind, Noise};
use crate::discover::sample::Sample;
use crate::discover::score::Judge;
use crate::discover::space::Space;
use crate::formula::short::{Beam, Entry, Rows, Support, WIDTH};
use crate::sample::quantile;

const PART: usize = 256;
/// For each stage: how many beams go on, their budget of multiplications, and their patience.
const STAGES: [(usize, usize, usize); 3] =
    [(6, 10_000_000, 3), (3, 40_000_000, 6), (1, 400_000_000, 16)];
/// The same for the last stage, on all rows.
const LAST: (usize, usize) = (200_000_000, 2);
/// A response that varies less than this factor has relative and absolute noise that look alike.
const WIDE_RANGE: f64 = 3.0;

/// A response, in the first of `columns`, and a kind of noise on it.
struct Question {
    columns: Vec<usize>,
    relative: bool,
}

/// Short laws on the `trusted` rows. `known` forms are further starts. `pause` may end the work.
pub(in crate::discover) fn short_laws(
    judge: &Judge<'_>,
    dependences: &[Dependence],
    trusted: &[usize],
    known: &[Form],
    thorough: bool,
    pause: &dyn Fn() -> Result<(), Error>,
) -> Result<Vec<Proposal>, Error> {
    let whole = judge.sample.select(trusted);
    let part = whole.head(PART);
    let open = |question: Question| {
        let mut beam = question.beam(&part, whole.rows, judge.max_degree);
        beam.offer(
            beam.rows()
                .starts()
                .into_iter()
                .chain(known.iter().filter_map(|form| question.support(form))),
        );
        (question, beam)
    };
    let mut beams: Vec<(Question, Beam)> =
        questions(judge, dependences).into_par_iter().map(open).collect();
    let stages = if thorough { &STAGES[..] } else { &STAGES[..2] };
    let mut proposals = Vec::new();
    for &(count, budget, patience) in stages {
        beams.sort_by(|a, b| b.1.best_promise().total_cmp(&a.1.best_promise()));
        for (question, beam) in beams.drain(count.min(beams.len())..).take(3) {
            proposals.extend(beam.best().and_then(|entry| question.proposal(judge, entry)));
        }
        pause()?;
        beams.par_iter_mut().for_each(|(_, beam)| beam.search(budget, patience));
    }
    for (question, mut beam) in beams {
        pause()?;
        if part.rows < whole.rows {
            let found = Vec::from_iter(
                beam.leaders(if thorough { usize::MAX } else { 3 })
                    .map(|entry| entry.support.clone()),
            );
            beam = question.beam(&whole, whole.rows, judge.max_degree);
            beam.offer(found);
            beam.search(if thorough { LAST.0 } else { 0 }, LAST.1);
        }
        let mut ranked = Vec::from_iter(beam.entries());
        ranked.sort_by(|a, b| beam.promise(b).total_cmp(&beam.promise(a)));
        let size = ranked.first().map_or(0, |best| best.support.len());
        let shorter = beam.leaders(1).filter(|entry| entry.support.len() < size);
        let chosen =
            Vec::from_iter(ranked.into_iter().take(if thorough { 8 } else { 2 }).chain(shorter));
        proposals
            .par_extend(chosen.into_par_iter().filter_map(|entry| question.proposal(judge, entry)));
    }
    Ok(proposals)
}

/// In a wide table, the responses are the columns that depend most on others.
fn questions(judge: &Judge<'_>, dependences: &[Dependence]) -> Vec<Question> {
    let (sample, varying) = (judge.sample, judge.sample.varying());
    let mut responses = unique(
        judge
            .target
            .into_iter()
            .chain(dependences.iter().map(|d| d.column))
            .chain(varying.iter().copied()),
    );
    responses.retain(|&k| !judge.known.explains(k));
    responses.truncate(if judge.target.is_some() { 1 } else { WIDTH });
    let mut questions = Vec::new();
    for response in responses {
        let own = dependences
            .iter()
            .filter(|d| d.column == response)
            .flat_map(|d| d.others.iter().copied());
        let rest = varying.iter().copied().filter(|_| varying.len() <= WIDTH);
        let mut columns = unique([response].into_iter().chain(own).chain(rest));
        // Or the search would find the known laws again.
        let explained = judge.known.explained_with(response);
        columns.retain(|k| !explained.contains(k));
        columns.truncate(WIDTH);
        let column = &sample.columns[response];
        let size = |share: f64| quantile(column.values.iter().map(|y| y.abs()), share);
        if column.has_one_sign() && size(0.95) > WIDE_RANGE * size(0.05) {
            questions.push(Question { columns: columns.clone(), relative: true });
        }
        questions.push(Question { columns, relative: false });
    }
    questions
}

fn unique(columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = foldhash::HashSet::default();
    columns.filter(|k| seen.insert(*k)).collect()
}

impl Question {
    fn beam(&self, sample: &Sample, all_rows: usize, max_degree: usize) -> Beam {
        let slots = Vec::from_iter(self.columns.iter().map(|&k| sample.columns[k].values.clone()));
        let response = &sample.columns[self.columns[0]];
        let noise =
            Vec::from_iter(response.values.iter().map(|&y| if self.relative { y } else { 1.0 }));
        let rows = Rows::new(slots, &noise, &response.rarities, Some(response.range));
        Beam::new(rows, all_rows, max_degree)
    }

    fn support(&self, form: &Form) -> Option<Support> {
        let exponents = |term: &crate::Term| {
            std::array::from_fn(|s| self.columns.get(s).map_or(0, |&k| term.exponents()[k] as i32))
        };
        form.columns()
            .iter()
            .all(|k| self.columns.contains(k))
            .then(|| form.terms().iter().map(exponents).collect())
    }

    fn proposal(&self, judge: &Judge<'_>, entry: &Entry) -> Option<Proposal> {
        let (sample, response) = (judge.sample, self.columns[0]);
        let terms = entry
            .support
            .iter()
            .map(|term| spread_out(sample.columns.len(), &self.columns, &term.map(|e| e as u32)));
        let (form, mut coefficients) = (Form::new(terms.clone()), vec![0.0; entry.support.len()]);
        for (term, &c) in terms.zip(&entry.fitted.coefficients) {
            coefficients[form.position(&term)?] = c;
        }
        let kind = if self.relative { Kind::RelativeIn(response) } else { Kind::In(response) };
        let noise = judge.given.cloned().unwrap_or_else(|| Noise::new(kind, sample, &self.columns));
        let law = Law::from_coefficients(
            sample,
            Space::uncentered(sample, form.clone()),
            coefficients,
            noise,
        )?;
        Some((form, law.weights))
    }
}
