//! Searches over short supports, in rounds that fewer and fewer questions take part in.

use super::question::{Posed, Question, Response, sign_factors};
use crate::laws::budget::formula::Round;
use crate::laws::expression::{Call, Factor, Product, Sum};
use crate::laws::fit::{Start, Table};
use crate::laws::formula::short::{Beam, Entry, Support};
use crate::laws::noise::Scale;
use crate::{Function, parallel, sorting};

/// Lifted questions are many, so only those with so few slots get dense starts.
const NARROW: usize = 7;

#[derive(Default)]
pub(in crate::laws::formula) struct Beams {
    /// Each with the first slot that its supports must hold one of.
    beams: Vec<(Posed, usize, Beam)>,
}

impl Beams {
    /// y and y² as ratios of polynomials in the columns.
    pub fn plain(table: &Table, columns: &[usize], scales: &[Scale], all_rows: usize) -> Self {
        let responses = [Response::Plain, Response::Square];
        Self::new(table, columns, scales, all_rows, responses.map(|r| (r, Vec::new())).to_vec())
    }

    /// The same with a sine and a cosine or a logarithm beside the columns, or of y.
    pub fn lifted(table: &Table, columns: &[usize], scales: &[Scale], all_rows: usize) -> Self {
        let angles = Vec::from_iter(columns.iter().filter_map(|&k| table.angle(k)));
        let waves =
            |angle: Sum| [Call::Sin, Call::Cos].map(|f| Factor::call(f, angle.clone())).to_vec();
        let mut kinds = Vec::from_iter(
            [Response::Log, Response::Sine, Response::Cosine].map(|r| (r, Vec::new())),
        );
        for (j, a) in angles.iter().enumerate() {
            let responses = [Response::Plain, Response::Square, Response::Sine, Response::Cosine];
            kinds.extend(responses.map(|response| (response, waves(a.clone().into()))));
            for b in angles[..j].iter().filter(|b| b.coefficient == a.coefficient) {
                let less = Product::new(a.coefficient.negated(), a.factors.clone());
                let difference = waves(Sum::from(b.clone()).plus(less));
                kinds.extend(responses[..2].iter().map(|&response| (response, difference.clone())));
            }
        }
        for &k in columns.iter().filter(|&&k| table.is_positive(k) && table.is_graded(k)) {
            let ln = vec![Factor::call(Call::Ln, table.column(k))];
            kinds.extend(table.allows(Function::Log).then(|| (Response::Plain, ln.clone())));
            kinds.push((Response::Log, ln));
        }
        Self::new(table, columns, scales, all_rows, kinds)
    }

    fn new(
        table: &Table,
        columns: &[usize],
        scales: &[Scale],
        all_rows: usize,
        kinds: Vec<(Response, Vec<Factor>)>,
    ) -> Self {
        let signs = sign_factors(table, columns);
        let open = |(scale, (response, lifts)): (Scale, &(Response, Vec<Factor>))| {
            let slots = columns.iter().map(|&k| table.column(k)).chain(lifts.clone());
            let is_even = matches!(response, Response::Square | Response::Log);
            let divisor = if is_even { signs.clone() } else { Vec::new() };
            let slots = slots.map(|factor| vec![factor]).collect();
            let required = if lifts.is_empty() { 0 } else { 1 + columns.len() };
            open(Question { response: *response, scale, divisor, slots }, required, table, all_rows)
        };
        let all =
            Vec::from_iter(scales.iter().flat_map(|&s| kinds.iter().map(move |kind| (s, kind))));
        Self { beams: parallel::flat_map(all, open) }
    }

    pub fn join(&mut self, other: Self) {
        self.beams.extend(other.beams);
    }

    /// Keeps the `count` most promising.
    pub fn keep(&mut self, count: usize) {
        sorting::sort_by(&mut self.beams, |a, b| b.2.best_promise().total_cmp(&a.2.best_promise()));
        self.beams.truncate(count);
    }

    /// A `unit` of work is so many multiplications.
    pub fn round(&mut self, Round { beams, work, patience }: Round, unit: usize) {
        self.keep(beams);
        parallel::map(&mut self.beams, |(_, _, beam)| beam.search(work * unit, patience));
    }

    /// The same questions and supports on other rows.
    pub fn moved(&self, table: &Table) -> Self {
        let moved = |(posed, required, old): &(Posed, usize, Beam)| {
            let mut new = open(posed.question.clone(), *required, table, table.rows)?;
            new.2.offer(old.leaders(8).map(|entry| entry.support.clone()));
            Some(new)
        };
        Self { beams: parallel::flat_map(&self.beams, moved) }
    }

    /// Of each beam, its best `count` formulas and the best of each smaller size.
    pub fn starts(&self, count: usize) -> Vec<Start> {
        let mut starts = Vec::new();
        for (posed, _, beam) in &self.beams {
            let mut ranked = Vec::from_iter(beam.entries());
            sorting::sort_by(&mut ranked, |a, b| beam.promise(b).total_cmp(&beam.promise(a)));
            let size = ranked.first().map_or(0, |best| best.support.len());
            let shorter = beam.leaders(1).filter(|entry| entry.support.len() < size);
            let start = |entry: &Entry| posed.start(&entry.support, &entry.fitted.coefficients);
            starts.extend(ranked.into_iter().take(count).chain(shorter).map(start));
        }
        starts
    }
}

fn open(
    question: Question,
    required: usize,
    table: &Table,
    all_rows: usize,
) -> Option<(Posed, usize, Beam)> {
    let (posed, rows) = question.pose(table)?;
    let mut starts = rows.starts();
    let lifts = (required..rows.width()).filter(|_| required > 0);
    starts.extend(Vec::from_iter(
        lifts.flat_map(|slot| starts.iter().flat_map(move |s| lifted(s, slot))),
    ));
    starts.extend(if required == 0 || rows.width() <= NARROW {
        rows.dense_starts()
    } else {
        Vec::new()
    });
    let mut beam = Beam::new(rows, all_rows, required);
    beam.offer(starts);
    Some((posed, required, beam))
}

/// A law of two terms, with either one also times a slot.
fn lifted(support: &Support, slot: usize) -> Vec<Support> {
    let times = |j: usize| std::array::from_fn(|s| support[j][s] + i32::from(s == slot));
    let both = |j: usize| [[&support[..], &[times(j)]].concat(), vec![support[1 - j], times(j)]];
    (0..2).filter(|_| support.len() == 2).flat_map(both).collect()
}
