//! The search for one more equation: propose, improve, choose.

use super::fit::{Law, Weights};
use super::form::Form;
use super::noise::{Kind, Noise};
use super::pool::Pool;
use super::propose::{self, Dependence, Proposal};
use super::score::{Judge, Scored};
use crate::laws::budget::discover::GROUPS;
use crate::{Error, parallel};

/// Up to this many columns, each is left out in turn once there is an equation among them.
const FEW_COLUMNS: usize = 4;
/// The thinness from which a candidate for a further law is worth improving.
const HOPEFUL: f64 = 1.0;
/// The most terms for which a draw of rows without an outlier is likely.
const MOST_FOR_CONSENSUS: usize = 10;

pub(super) struct Round<'a> {
    pub judge: Judge<'a>,
    pub laws: &'a [Law],
    pub dependences: &'a [Dependence],
    /// Formulas as polynomials, each with its column.
    pub hints: &'a [(usize, Form)],
    /// The caller's degree limit.
    pub asked: Option<usize>,
    /// Hears the degree being tried, and may end the work.
    pub report: &'a dyn Fn(usize) -> Result<(), Error>,
}

impl<'a> Round<'a> {
    pub fn run(&self) -> Result<Pool<'a>, Error> {
        let (mut pool, sets) = (Pool::new(self.judge), self.column_sets());
        for degree in 1..=self.judge.max_degree.max(2) {
            (self.report)(degree)?;
            if degree > 2 && self.is_settled(&pool, degree, sets[0].len()) {
                break;
            }
            pool.offer(self.dense(&sets, degree, &pool));
            if degree == 2 {
                pool.offer([self.robust(&sets), self.hinted(&pool)].concat());
                if self.has_hope(&pool) {
                    pool.improve(|_| false);
                }
            }
        }
        if self.has_hope(&pool) {
            pool.improve(|_| false);
            (self.report)(self.judge.max_degree)?;
            pool.choose();
        }
        Ok(pool)
    }

    /// Whether no form of this degree can do better. On the zero set of known laws, the best one
    /// may be shorter in other columns. In few columns, it costs little to see whether it lacks a term.
    fn is_settled(&self, pool: &Pool<'_>, degree: usize, columns: usize) -> bool {
        let Some(best) = pool.candidates().first() else { return false };
        let is_exact = best.is_exact() && best.mixture.share == 0.0 && best.score() > 0.0;
        let is_open = !self.laws.is_empty() || columns < FEW_COLUMNS && !is_exact;
        !(is_open && degree <= best.law.form().degree()) && (is_exact || pool.is_settled())
    }

    /// Whether some candidate would be a law if it cost nothing. A further law must be thin too.
    fn has_hope(&self, pool: &Pool<'_>) -> bool {
        let least = if self.laws.is_empty() { f64::MIN } else { HOPEFUL };
        let is_hopeful = |c: &Scored| c.score() + c.cost > 0.0 && c.mean_thinness() > least;
        pool.candidates().iter().any(is_hopeful)
    }

    /// All columns, and the clearest groups of related ones.
    fn column_sets(&self) -> Vec<Vec<usize>> {
        let known = self.judge.known;
        let all = known.without_responses(self.judge.sample.continuous());
        let mut sets = vec![all.clone()];
        if all.len() <= FEW_COLUMNS && all.iter().any(|&k| known.explains(k)) {
            sets.extend(all.iter().map(|gone| all.iter().copied().filter(|k| k != gone).collect()));
        }
        let limit = sets.len() + GROUPS;
        for Dependence { column, others, .. } in self.dependences.iter().filter(|d| self.is_open(d))
        {
            let mut set = [&[*column], &others[..]].concat();
            set.sort_unstable();
            if sets.len() < limit && !sets.contains(&set) {
                sets.push(set);
            }
        }
        sets
    }

    /// Whether no known law accounts for a dependence.
    fn is_open(&self, dependence: &Dependence) -> bool {
        let (known, column) = (self.judge.known, dependence.column);
        let is_known = known
            .explained_with(column)
            .iter()
            .any(|k| *k == column || dependence.others.contains(k));
        !is_known
    }

    /// A start from all rows, or from the inliers of the best law so far.
    fn start(&self, form: Form, pool: &Pool<'_>) -> Proposal {
        let best = pool.candidates().first().filter(|best| best.score() > 0.0);
        let inliers =
            best.map_or(vec![1.0; self.judge.sample.rows], |best| best.mixture.inliers.clone());
        let noise = self.judge.first_noise(&form.columns());
        (form, Weights::even(noise, inliers))
    }

    fn dense(&self, sets: &[Vec<usize>], degree: usize, pool: &Pool<'_>) -> Vec<Proposal> {
        let (sample, mut proposals) = (self.judge.sample, Vec::new());
        for set in sets {
            let complete = propose::usual_degree(set.len(), sample.rows, self.asked);
            if degree > (complete + 1).max(2) {
                continue;
            }
            for form in propose::forms_of_degree(sample, self.laws, set, degree, degree <= complete)
            {
                let (form, start) = self.start(form, pool);
                // What are outliers to one law may be another sheet of a larger one.
                if start.inliers.iter().sum::<f64>() < 0.95 * sample.rows as f64 {
                    proposals.push((
                        form.clone(),
                        Weights::even(start.noise.clone(), vec![1.0; sample.rows]),
                    ));
                }
                proposals.push((form, start));
            }
        }
        proposals
    }

    fn hinted(&self, pool: &Pool<'_>) -> Vec<Proposal> {
        let Judge { sample, known, given, .. } = self.judge;
        let is_open = |(k, form): &&(usize, Form)| {
            !known.explains(*k) && form.columns().iter().all(|&k| sample.columns[k].is_continuous)
        };
        let both = |(k, form): &(usize, Form)| {
            let (form, start) = self.start(form.clone(), pool);
            let noise =
                given.cloned().unwrap_or_else(|| Noise::new(Kind::In(*k), sample, &form.columns()));
            [(form.clone(), Weights { noise, ..start.clone() }), (form, start)]
        };
        self.hints.iter().filter(is_open).flat_map(both).collect()
    }

    fn robust(&self, sets: &[Vec<usize>]) -> Vec<Proposal> {
        let (judge, sample) = (self.judge, self.judge.sample);
        let cases = sets
            .iter()
            .filter(|set| set.len() < MOST_FOR_CONSENSUS)
            .flat_map(|set| (1..=3).map(move |degree| (set, degree)));
        let mut forms = Vec::from_iter(cases.flat_map(|(set, degree)| {
            propose::forms_of_degree(sample, self.laws, set, degree, true)
        }));
        forms.retain(|form| form.terms().len() <= MOST_FOR_CONSENSUS);
        let start = |form: Form| {
            let law =
                propose::by_consensus(sample, form.clone(), judge.first_noise(&form.columns()))?;
            Some((form, law.weights))
        };
        parallel::flat_map(forms, start)
    }
}
