//! The equations of what the rows were drawn from.
//!
//! The walk goes on while the rows are enough for each degree. It sees a sample of them, and its equations
//! are checked on all. A second prime must confirm which polynomials are generators, since one prime alone
//! could get that wrong unseen. The `record` then sorts them into equations and doubtful ones.

mod doubts;
mod draw;
mod few_values;
mod generators;
mod graded;
mod groebner;
mod proof;
mod record;
#[cfg(test)]
mod singular;

use super::primes::Primes;
use super::{Ideal, Job, TERM_LIMIT};
use crate::linalg::modular::Field;
use crate::polynomial::DEGREE_LIMIT;
use crate::{Candidates, Error, Term, Termination};
use doubts::lone_rows;
use draw::Sample;
use generators::{Generators, News};
use record::Record;

/// The last degree, unless the caller names one.
const DEFAULT_DEGREE: usize = 100;
/// The rows of a first look at a long table, the most that are used unasked, and the most at all. The
/// first look is only for a degree limit, which it may reach.
const SAMPLES: [usize; 3] = [600, 4000, MOST_ROWS];
pub(crate) const MOST_ROWS: usize = TERM_LIMIT + TERM_LIMIT / 7;

/// Why a search has to start again.
enum Setback {
    UnluckyPrime,
    /// Rows outside the sample refute an equation.
    Missed(Vec<usize>),
    Failed(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The ideal that the `points`, which are distinct rows, are samples of. `None` if a prime was unlucky.
pub(super) fn attempt(
    job: &Job<'_>,
    points: &[usize],
    primes: &mut Primes,
) -> Result<Option<Ideal>, Error> {
    let is_asked = job.settings.max_degree.is_some();
    let sizes = &SAMPLES
        [usize::from(!is_asked || points.len() <= SAMPLES[1])..if is_asked { 3 } else { 2 }];
    let mut larger = sizes[1..].iter();
    let mut sample = Sample::new(points, sizes[0], job.field);
    loop {
        let found = match job.weights {
            [] => Search::new(job, points, &sample, primes).and_then(Search::complete),
            _ => graded::search(job, points, &sample, primes),
        };
        let ideal = match found {
            Ok(ideal) => ideal,
            Err(Setback::Missed(rows)) => {
                sample.extend(rows);
                continue;
            }
            Err(Setback::UnluckyPrime) => return Ok(None),
            Err(Setback::Failed(error)) => return Err(error),
        };
        let could_go_on =
            matches!(ideal.termination, Termination::SizeLimit | Termination::FewRuns)
                && sample.rows.len() < points.len()
                && !ideal.has_too_many_terms;
        match larger.next().filter(|_| could_go_on) {
            Some(&size) => sample = Sample::new(points, size, job.field),
            None => {
                let is_full = is_asked && ideal.termination == Termination::SizeLimit;
                return Ok(Some(Ideal {
                    has_too_many_terms: ideal.has_too_many_terms || is_full,
                    ..ideal
                }));
            }
        }
    }
}

/// One walk over one sample.
struct Search<'a> {
    job: &'a Job<'a>,
    points: &'a [usize],
    sample: &'a Sample,
    primes: &'a mut Primes,
    generators: Generators,
    /// The same modulo a second prime, which catches up only when it is needed.
    witness: Option<Generators>,
    /// The candidates of each degree from 1.
    tested: Vec<Vec<Term>>,
    record: Record<'a>,
}

impl<'a> Search<'a> {
    fn new(
        job: &'a Job<'a>,
        points: &'a [usize],
        sample: &'a Sample,
        primes: &'a mut Primes,
    ) -> Result<Self, Setback> {
        let mut start = |field: Option<Field>| {
            Generators::new(job, field.unwrap_or_else(|| primes.draw()), sample)
                .ok_or(Setback::UnluckyPrime)
        };
        let generators = start(job.field)?;
        let witness = job.field.is_none().then(|| start(None)).transpose()?;
        let record = Record::new(job, points, sample, generators.walk.field)?;
        Ok(Self { job, points, sample, primes, generators, witness, tested: Vec::new(), record })
    }

    fn complete(mut self) -> Result<Ideal, Setback> {
        let last = self.job.settings.max_degree.unwrap_or(DEFAULT_DEGREE).min(DEGREE_LIMIT);
        let termination = loop {
            if self.record.ideal.complete_degree == last {
                break Termination::MaxDegree;
            } else if let Some(termination) = self.next_degree()? {
                break termination;
            }
        };
        Ok(self.record.described(termination))
    }

    /// Adds the equations of the next degree, or says why it cannot.
    fn next_degree(&mut self) -> Result<Option<Termination>, Setback> {
        let (job, sample) = (self.job, self.sample);
        let room = TERM_LIMIT.saturating_sub(self.generators.walk.order_terms.len());
        let Some(candidates) = self.generators.walk.candidates(Candidates::Corners, room) else {
            self.record.ideal.has_too_many_terms = true;
            return Ok(Some(Termination::SizeLimit));
        };
        let news = self.generators.step(&candidates, job, sample)?;
        self.tested.push(candidates);
        let walk = &self.generators.walk;
        let (degree, rank) = (walk.degree, walk.order_terms.len());
        let ideal = &mut self.record.ideal;
        if ideal.lone_rows.is_none() && ideal.equations.last().is_none_or(|g| g.degree() == 1) {
            ideal.lone_rows = lone_rows(walk, sample).map(|rows| (degree, rows));
        }
        // No prime can raise a rank, so this needs no witness.
        let Some(news) = news else {
            let is_all = sample.rows.len() == self.points.len();
            return Ok(Some(if is_all { Termination::FewRows } else { Termination::SizeLimit }));
        };
        if !news.corners.is_empty() {
            self.confirm(&news)?;
        }
        let Generators { walk, few_values, .. } = &self.generators;
        self.record.take(news, Some(&walk.echelon), rank, few_values, self.primes)
    }

    /// Holds the last degree's `news` against the second prime.
    fn confirm(&mut self, news: &News) -> Result<(), Setback> {
        let Some(witness) = &mut self.witness else { return Ok(()) };
        let skipped = News::default();
        while let Some(candidates) = self.tested.get(witness.walk.degree) {
            let own = witness.step(candidates, self.job, self.sample)?;
            let expected = if witness.walk.degree == self.tested.len() { news } else { &skipped };
            if !own.is_some_and(|own| own.agrees_with(expected)) {
                return Err(Setback::UnluckyPrime);
            }
        }
        Ok(())
    }
}
