//! The best sets of terms of each size, and their search for better ones.

use foldhash::HashSet;

use super::list_cost;
use super::moves::neighbours;
use super::rows::{Fitted, REACH, Rows, Scratch};
use super::{Monomial, Support};
use crate::laws::budget::formula::{BEAM_LOOK_AHEAD, KEPT_SETS};
use crate::{parallel, sorting};

const MOST_TERMS: usize = 12;

#[derive(Clone)]
pub(crate) struct Entry {
    pub support: Support,
    pub fitted: Fitted,
    cost: f64,
    expanded: bool,
}

pub(crate) struct Beam {
    rows: Rows,
    /// How many rows of the sample each of these stands for.
    weight: f64,
    /// Some slot from this one on must occur.
    required: usize,
    /// By the number of terms, the best first.
    entries: Vec<Vec<Entry>>,
    seen: HashSet<Support>,
    /// The multiplications so far, roughly.
    work: usize,
}

impl Beam {
    pub fn new(rows: Rows, sample_rows: usize, required: usize) -> Self {
        let (weight, entries) =
            (sample_rows as f64 / rows.count as f64, vec![Vec::new(); MOST_TERMS + 1]);
        Self { rows, weight, required, entries, seen: HashSet::default(), work: 0 }
    }

    /// What the score on the whole sample is expected to be. Luck on a part of it does not grow.
    pub fn promise(&self, entry: &Entry) -> f64 {
        entry.fitted.saving * self.weight - entry.cost * self.weight.sqrt()
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().flatten()
    }

    /// The best `count` of each size.
    pub fn leaders(&self, count: usize) -> impl Iterator<Item = &Entry> {
        self.entries.iter().flat_map(move |list| list.iter().take(count))
    }

    pub fn best(&self) -> Option<&Entry> {
        self.leaders(1).max_by(|a, b| self.promise(a).total_cmp(&self.promise(b)))
    }

    pub fn best_promise(&self) -> f64 {
        self.best().map_or(f64::NEG_INFINITY, |best| self.promise(best))
    }

    pub fn offer(&mut self, supports: impl IntoIterator<Item = Support>) {
        let valid =
            Vec::from_iter(supports.into_iter().filter_map(|support| self.normalized(support)));
        let new =
            Vec::from_iter(valid.into_iter().filter(|support| self.seen.insert(support.clone())));
        self.work += new.iter().map(|support| support.len() * (support.len() + 8)).sum::<usize>()
            * self.rows.count;
        let fit = |scratch: &mut Scratch, support: Support| {
            let fitted = self.rows.fit(&support, scratch)?;
            let terms = Vec::from_iter(support.iter().map(|term| &term[..self.rows.width()]));
            let cost = list_cost(&terms)
                + (support.len() - 1) as f64 * (self.rows.count as f64).ln() / 2.0;
            Some(Entry { support, fitted, cost, expanded: false })
        };
        let fitted = parallel::flat_map(new.chunks(16), |few| {
            let mut scratch = Scratch::default();
            Vec::from_iter(few.iter().filter_map(|support| fit(&mut scratch, support.clone())))
        });
        let mut entries = std::mem::take(&mut self.entries);
        fitted.into_iter().for_each(|entry| entries[entry.support.len()].push(entry));
        for list in &mut entries {
            sorting::sort_by(list, |a, b| self.promise(b).total_cmp(&self.promise(a)));
            list.truncate(KEPT_SETS);
        }
        self.entries = entries;
    }

    /// Tries the neighbours of the best untried set of each size, again and again, until the
    /// `budget` of work is spent or `patience` turns in a row bring nothing better.
    pub fn search(&mut self, budget: usize, patience: usize) {
        let (limit, mut idle) = (self.work + budget, 0);
        while self.work < limit
            && idle < patience
            && let Some(best) = self.best().filter(|best| !best.fitted.is_exact)
        {
            let (before, largest) = (self.promise(best), best.support.len() + BEAM_LOOK_AHEAD);
            let next = |list: &mut Vec<Entry>| {
                let entry = list.iter_mut().find(|entry| !entry.expanded)?;
                entry.expanded = true;
                Some(entry.support.clone())
            };
            let parents =
                Vec::from_iter(self.entries.iter_mut().take(largest + 1).filter_map(next));
            let additions =
                |support: &Support| support.len() * (support.len() + 4) * self.rows.width().pow(2);
            self.work += parents.iter().map(additions).sum::<usize>() * self.rows.count;
            let children: Vec<Vec<Support>> =
                parallel::map(&parents, |parent| neighbours(parent, &self.rows));
            self.offer(children.into_iter().flatten());
            idle = if self.best_promise() > before { 0 } else { idle + 1 };
        }
    }

    /// The terms without a common factor, sorted, if they can be a law of the response.
    fn normalized(&self, mut support: Support) -> Option<Support> {
        for slot in 0..self.rows.width() {
            let least = support.iter().map(|term| term[slot]).min()?;
            support.iter_mut().for_each(|term| term[slot] -= least);
        }
        let degree = |term: &Monomial| term.iter().sum::<i32>() as usize;
        support.sort_unstable_by_key(|term| (degree(term), *term));
        support.dedup();
        let response = support.iter().map(|term| term[0]).max()?;
        let fits = support.len() <= MOST_TERMS.min(self.rows.count - 1)
            && (1..=REACH as usize).contains(&degree(support.last()?))
            && support.iter().any(|term| term[self.required..].iter().any(|&e| e > 0));
        (fits && response == 1).then_some(support)
    }
}
