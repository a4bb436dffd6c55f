//! The best formulas of each size, and their search for better ones nearby.

use foldhash::{HashMap, HashSet};

use super::moves::{Atoms, neighbours, simpler};
use crate::laws::budget::formula::{HALL_LOOK_AHEAD, KEPT_FORMULAS, TRIES};
use crate::laws::fit::{Candidate, Start, Table};
use crate::laws::noise::Scale;
use crate::{Error, parallel, sorting};

/// Hears from the search between its steps. An error ends it.
pub(crate) type Pause<'a> = &'a dyn Fn() -> Result<(), Error>;

struct Entry {
    candidate: Candidate,
    form: u64,
    is_simplified: bool,
    is_expanded: bool,
}

pub(crate) struct Hall<'a> {
    pub table: &'a Table,
    pub(super) atoms: Atoms,
    /// By the number of constants and then by the scale of the noise, the best first.
    entries: Vec<Vec<Entry>>,
    tries: HashMap<(u64, Scale), usize>,
    work: usize,
}

impl<'a> Hall<'a> {
    /// Functions are tried of the `relevant` columns, and most widely of the first ones.
    pub fn new(table: &'a Table, relevant: &[usize]) -> Self {
        let atoms = Atoms::new(table, relevant);
        Self { table, atoms, entries: Vec::new(), tries: HashMap::default(), work: 0 }
    }

    /// The best `count` of each size.
    pub fn leaders(&self, count: usize) -> impl Iterator<Item = &Candidate> {
        self.entries.iter().flat_map(move |list| list.iter().take(count).map(|e| &e.candidate))
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.leaders(1).min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Whether some formula holds on every row to rounding, so that only a shorter one is better.
    pub fn is_exact(&self) -> bool {
        self.best().is_some_and(|best| best.noise.is_finest && best.noise.outliers.is_empty())
    }

    /// Fits the starts, and then the simpler forms of those that are kept.
    pub fn offer(&mut self, starts: impl IntoIterator<Item = Start>) {
        let mut starts = Vec::from_iter(starts);
        while !starts.is_empty() {
            self.fit(std::mem::take(&mut starts));
            for Entry { candidate, is_simplified, .. } in self.entries.iter_mut().flatten() {
                if !std::mem::replace(is_simplified, true) {
                    starts.extend(
                        simpler(&candidate.sum).into_iter().map(|sum| candidate.start(sum)),
                    );
                }
            }
        }
    }

    fn fit(&mut self, starts: Vec<Start>) {
        let table = self.table;
        let tidy =
            |start: Start| Start { sum: start.sum.tidy(&table.domains).with_free_scale(), ..start };
        let mut starts: Vec<Start> = parallel::map(starts, tidy);
        starts.retain(|Start { sum, scale, .. }| {
            let tries = self.tries.entry((sum.form(), *scale)).or_default();
            let is_linear = sum.constants().len() <= sum.terms.len() && sum.function_count() == 0;
            *tries += 1;
            *tries <= if is_linear { 2 } else { TRIES } && table.admits(sum)
        });
        let fits: Vec<Candidate> = parallel::flat_map(&starts, |start| table.fit(start));
        fits.into_iter().for_each(|candidate| self.insert(candidate));
    }

    fn insert(&mut self, candidate: Candidate) {
        self.work += candidate.work;
        let (form, class) = (candidate.sum.form(), 2 * candidate.size + candidate.scale as usize);
        self.entries.resize_with(self.entries.len().max(class + 1), Vec::new);
        let list = &mut self.entries[class];
        let mut is_expanded = false;
        if let Some(j) = list.iter().position(|entry| entry.form == form) {
            if list[j].candidate.score <= candidate.score {
                return;
            }
            let old = list.remove(j);
            is_expanded = old.is_expanded && old.candidate.score < candidate.score + 1.0;
        }
        let place = list.partition_point(|entry| entry.candidate.score <= candidate.score);
        list.insert(place, Entry { candidate, form, is_simplified: false, is_expanded });
        list.truncate(KEPT_FORMULAS);
    }

    /// Tries the neighbours of the best `depth` formulas of each size, the most promising first,
    /// until none is untried or a `budget` of multiplications is spent.
    pub fn improve(&mut self, depth: usize, budget: usize, pause: Pause<'_>) -> Result<(), Error> {
        let limit = self.work + budget;
        while self.work < limit || self.may_shrink() {
            pause()?;
            let parents = self.take_parents(depth);
            if parents.is_empty() {
                break;
            }
            let may_grow = !self.is_exact();
            let expand = |parent| neighbours(self.table, &self.atoms, parent, may_grow);
            let (starts, work): (Vec<_>, Vec<usize>) =
                parallel::map(&parents, expand).into_iter().unzip();
            self.work += work.iter().sum::<usize>();
            self.offer(starts.into_iter().flatten());
        }
        Ok(())
    }

    /// Tries the neighbours of the best formula that are no longer, until none is better. So a
    /// budget never ends a search one exponent short of its answer.
    pub fn polish(&mut self, pause: Pause<'_>) -> Result<(), Error> {
        let mut done = HashSet::default();
        while let Some(best) = self.best().filter(|best| done.insert(best.sum.form())) {
            pause()?;
            self.offer(neighbours(self.table, &self.atoms, best, false).0);
        }
        Ok(())
    }

    /// Whether the best formula is exact, and has not been tried without some of its terms.
    fn may_shrink(&self) -> bool {
        let firsts = self.entries.iter().filter_map(|list| list.first());
        let best = firsts.min_by(|a, b| a.candidate.score.total_cmp(&b.candidate.score));
        self.is_exact() && best.is_some_and(|best| !best.is_expanded)
    }

    fn take_parents(&mut self, depth: usize) -> Vec<Candidate> {
        let Some(best) = self.best() else { return Vec::new() };
        let (sizes, scale) = (best.size.max(2) + HALL_LOOK_AHEAD + 1, best.scale);
        let depth = if self.is_exact() { 1 } else { depth };
        let mut untried = Vec::new();
        for both in self.entries.chunks_mut(2).take(sizes) {
            let mut all = Vec::from_iter(both.iter_mut().flatten());
            sorting::sort_by(&mut all, |a, b| a.candidate.score.total_cmp(&b.candidate.score));
            let mut seen = HashSet::default();
            all.retain(|entry| seen.insert(entry.form));
            // A short formula on the wrong scale may be ahead only since it is wrong.
            let first = all.iter().position(|entry| entry.candidate.scale == scale);
            let open = all.into_iter().enumerate().filter(|(j, _)| *j < depth || Some(*j) == first);
            untried.extend(open.map(|(_, entry)| entry).find(|entry| !entry.is_expanded));
        }
        // The shortest, which long approximations would otherwise crowd out, and the best.
        let others = untried.iter().enumerate().skip(1);
        let best = others.min_by(|a, b| a.1.candidate.score.total_cmp(&b.1.candidate.score));
        let chosen = (0..untried.len().min(1)).chain(best.map(|(j, _)| j));
        let take = |j: usize| {
            untried[j].is_expanded = true;
            untried[j].candidate.clone()
        };
        chosen.map(take).collect()
    }
}
