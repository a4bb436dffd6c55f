//! The search for one more equation: the proposers in turn, from the quickest.

use rayon::prelude::*;

use super::fit::{Law, Weights};
use super::form::Form;
use super::pool::Pool;
use super::propose::{self, Dependence, Proposal};
use super::score::{Judge, Scored};
use crate::Error;

/// How many groups of related columns get a dense search of their own.
const GROUPS: usize = 3;
/// Up to this many columns, each is left out in turn once there is an equation among them.
const FEW_COLUMNS: usize = 4;
/// A law of so few terms that leaves only noise is beaten by no dense one of higher degree.
const FEW_TERMS: usize = 4;
/// The thinness from which a candidate for a further law is worth improving.
const HOPEFUL: f64 = 1.0;
const MANY_LAWS: usize = 4;
/// A law in more columns than this is beyond the search for short ones.
const WIDE: usize = 12;
/// The thinness of a law that narrows its column 150 times.
const BEYOND_DOUBT: f64 = 5.0;
/// The most terms for which a draw of rows without an outlier is likely.
const MOST_FOR_CONSENSUS: usize = 10;
/// The share of outliers that is worth a search without them.
const SOME_OUTLIERS: f64 = 0.001;

pub(super) struct Round<'a> {
    pub judge: Judge<'a>,
    pub laws: &'a [Law],
    pub dependences: &'a [Dependence],
    /// The caller's degree limit.
    pub asked: Option<usize>,
    /// Hears the degree being tried, and may end the work.
    pub report: &'a dyn Fn(usize) -> Result<(), Error>,
}

impl<'a> Round<'a> {
    pub fn run(&self) -> Result<Pool<'a>, Error> {
        let (mut pool, sets) = (Pool::new(self.judge), self.column_sets());
        let all_rows = Vec::from_iter(0..self.judge.sample.rows);
        for degree in 1..=2 {
            (self.report)(degree)?;
            pool.offer(self.dense(&sets, degree, &pool));
        }
        pool.offer(self.robust(&sets));
        if self.is_one_of_many(&pool) {
            pool.improve(|_| false);
            return Ok(pool);
        }
        pool.offer(self.short(&pool, &all_rows, false)?);
        if pool.settled_size().is_none()
            && let Some(rows) = self.near_a_power_law(&sets)
        {
            pool.offer(self.short(&pool, &rows, false)?);
        }
        if self.has_hope(&pool) {
            pool.improve(|_| false);
        }

        let settled = pool.settled_size();
        for degree in 3..=self.judge.max_degree {
            (self.report)(degree)?;
            // On the zero set of known laws, the best one may be shorter in other columns. In few
            // columns, it costs little to see whether it lacks a term.
            let is_open = !self.laws.is_empty() || sets[0].len() < FEW_COLUMNS && !is_exact(&pool);
            let may_be_better = is_open
                && pool.candidates().first().is_some_and(|best| degree <= best.law.form().degree());
            if !may_be_better
                && (is_exact(&pool) || settled.is_some_and(|terms| terms <= FEW_TERMS))
            {
                break;
            }
            pool.offer(self.dense(&sets, degree, &pool));
        }
        pool.offer(self.graphs(&pool));
        if !self.has_hope(&pool) {
            return Ok(pool);
        }
        pool.improve_dense();

        let is_open = !is_exact(&pool) && settled != Some(2);
        if is_open && pool.candidates().first().is_some_and(|best| best.score() > 0.0) {
            pool.offer(self.short(&pool, &all_rows, true)?);
            pool.improve(|_| false);
        }
        if let Some(best) = pool
            .candidates()
            .first()
            .filter(|best| best.mixture.share > SOME_OUTLIERS && !best.is_exact())
        {
            pool.offer(self.short(&pool, &Vec::from_iter(best.inliers()), false)?);
            pool.improve(|_| false);
        }
        (self.report)(self.judge.max_degree)?;
        pool.complete_symmetric();
        pool.retry_cheaper();
        pool.allow_deviations();
        pool.leave_clutter();
        pool.prefer_cheapest();
        pool.keep_whole_shape();
        Ok(pool)
    }

    /// Whether some candidate would be a law if it cost nothing. A further law must be thin too.
    fn has_hope(&self, pool: &Pool<'_>) -> bool {
        let least = if self.laws.is_empty() { f64::MIN } else { HOPEFUL };
        let is_hopeful = |c: &&Scored| c.score() + c.cost > 0.0 && c.mean_thinness() > least;
        let Some(best) = pool.candidates().iter().find(is_hopeful) else { return false };
        // Where many laws leave few dimensions, every column is a smooth function of the others.
        self.judge.known.len() < MANY_LAWS
            || self.judge.margin_over_smooth(best, true) + best.cost > 0.0
    }

    /// Whether a wide table has a plane or a quadric that is beyond doubt. It is taken at once,
    /// since its other laws have rounds of their own.
    fn is_one_of_many(&self, pool: &Pool<'_>) -> bool {
        let is_sure = pool.candidates().first().is_some_and(|best| {
            best.thinness > BEYOND_DOUBT && best.law.space.columns.len() > WIDE
        });
        is_sure && self.judge.target.is_none() && pool.settled_size().is_some()
    }

    /// All columns, and the clearest groups of related ones.
    fn column_sets(&self) -> Vec<Vec<usize>> {
        let known = self.judge.known;
        let all = known.without_responses(self.judge.sample.varying());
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

    /// Whether a dependence is about the target, and no known law accounts for it.
    fn is_open(&self, dependence: &Dependence) -> bool {
        let (known, column) = (self.judge.known, dependence.column);
        let is_known = known
            .explained_with(column)
            .iter()
            .any(|k| *k == column || dependence.others.contains(k));
        !is_known && self.judge.target.is_none_or(|target| target == column)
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

    /// The best law's column as a polynomial in the one that tells most about it.
    fn graphs(&self, pool: &Pool<'_>) -> Vec<Proposal> {
        let open = self.dependences.iter().filter(|d| d.others.len() == 1 && self.is_open(d));
        let mut pairs = Vec::from_iter(open.map(|d| (d.column, d.others[0])).take(4));
        pairs.sort_unstable();
        pairs.dedup();
        let mut proposals = Vec::new();
        for (column, other) in pairs {
            let judge = Judge { target: Some(column), ..self.judge };
            for (form, start) in
                propose::graphs(judge.sample, column, other).map(|form| self.start(form, pool))
            {
                proposals.push((form, Weights { noise: judge.first_noise(&[column]), ..start }));
            }
        }
        proposals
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
        forms.into_par_iter().with_max_len(1).filter_map(start).collect()
    }

    /// The rows that a law of two terms holds for, if there is one with outliers.
    fn near_a_power_law(&self, sets: &[Vec<usize>]) -> Option<Vec<usize>> {
        let sample = self.judge.sample;
        let is_signed = |set: &&Vec<usize>| {
            set.len() < MOST_FOR_CONSENSUS && set.iter().all(|&k| sample.columns[k].has_one_sign())
        };
        let inliers = propose::power_law_by_consensus(sample, sets.iter().find(is_signed)?)?;
        let rows = Vec::from_iter((0..sample.rows).filter(|&i| inliers[i] > 0.0));
        (1..sample.rows).contains(&rows.len()).then_some(rows)
    }

    fn short(
        &self,
        pool: &Pool<'_>,
        rows: &[usize],
        thorough: bool,
    ) -> Result<Vec<Proposal>, Error> {
        let known = Vec::from_iter(pool.candidates().iter().take(20).map(|c| c.law.form().clone()));
        propose::short_laws(&self.judge, self.dependences, rows, &known, thorough, &|| {
            (self.report)(self.judge.max_degree)
        })
    }
}

/// Whether a law holds on every row to rounding, so that only a shorter one could do better.
fn is_exact(pool: &Pool<'_>) -> bool {
    pool.candidates()
        .first()
        .is_some_and(|best| best.is_exact() && best.mixture.share == 0.0 && best.score() > 0.0)
}
