//! The equations of what the rows were drawn from.
//!
//! The walk goes on while the rows settle each degree. It sees a sample of them, and its equations
//! are checked on all. A second prime must confirm whatever one prime alone could get wrong
//! unseen: which polynomials are news, and that a degree is not settled.

mod accidents;
mod draw;
mod generators;
mod groebner;
mod proof;

use super::hilbert::Series;
use super::primes::Primes;
use super::{Ideal, Job, TERM_LIMIT};
use crate::linalg::modular::Field;
use crate::polynomial::DEGREE_LIMIT;
use crate::{Candidates, Error, Term, Termination};
use accidents::{is_long, lone_rows, rests_on_a_run};
use draw::{Sample, rows_needed};
use generators::{Generators, News};
use groebner::{Groebner, Sparse};
use proof::{Proof, in_table_order};

/// The last degree, unless the caller names one.
const DEFAULT_DEGREE: usize = 100;
/// The rows of a first look at a long table, the most that are used unasked, and the most at all.
const SAMPLES: [usize; 3] = [600, 4000, TERM_LIMIT + TERM_LIMIT / 7];
/// The multiplications for the Gröbner basis that gives the dimension.
const DIMENSION_BUDGET: usize = 50_000_000;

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
    let sizes = &SAMPLES[usize::from(points.len() <= SAMPLES[1])..if is_asked { 3 } else { 2 }];
    let mut larger = sizes[1..].iter();
    let mut sample = Sample::new(points, sizes[0], job.field);
    loop {
        let found = Search::new(job, points, &sample, primes).and_then(Search::complete);
        let ideal = match found {
            Ok(ideal) => ideal,
            Err(Setback::Missed(rows)) => {
                sample.extend(rows);
                continue;
            }
            Err(Setback::UnluckyPrime) => return Ok(None),
            Err(Setback::Failed(error)) => return Err(error),
        };
        // Equations come early, if at all. After as many degrees again without one, that is enough.
        let is_quiet =
            ideal.equations.last().is_some_and(|g| ideal.complete_degree > 2 * g.degree() + 1);
        let could_go_on =
            matches!(ideal.termination, Termination::SizeLimit | Termination::FewRuns)
                && sample.rows.len() < points.len();
        match larger.next().filter(|_| could_go_on && (is_asked || !is_quiet)) {
            Some(&size) => sample = Sample::new(points, size, job.field),
            None => return Ok(Some(ideal)),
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
    /// The equations modulo the first prime, and all leading terms.
    laws: Vec<Sparse>,
    corners: Vec<Term>,
    ideal: Ideal,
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
        let ideal = Ideal { hilbert_function: vec![1], ..Ideal::new(job, points.len()) };
        let (tested, laws, corners) = Default::default();
        Ok(Self { job, points, sample, primes, generators, witness, tested, laws, corners, ideal })
    }

    fn complete(mut self) -> Result<Ideal, Setback> {
        let last = self.job.settings.max_degree.unwrap_or(DEFAULT_DEGREE).min(DEGREE_LIMIT);
        self.ideal.termination = loop {
            if self.ideal.complete_degree == last {
                break Termination::MaxDegree;
            } else if let Some(termination) = self.next_degree()? {
                break termination;
            }
        };
        Ok(self.described())
    }

    /// Adds the equations of the next degree, or says why it cannot.
    fn next_degree(&mut self) -> Result<Option<Termination>, Setback> {
        let (job, sample) = (self.job, self.sample);
        let room = TERM_LIMIT.saturating_sub(self.generators.walk.order_terms.len());
        let Some(candidates) = self.generators.walk.candidates(Candidates::Corners, room) else {
            return Ok(Some(Termination::SizeLimit));
        };
        let news = self.generators.step(&candidates, job, sample)?;
        self.tested.push(candidates);
        let walk = &self.generators.walk;
        let (degree, rank) = (walk.degree, walk.order_terms.len());
        if self.ideal.lone_rows.is_none()
            && self.laws.last().is_none_or(|g| g[g.len() - 1].0.degree() == 1)
        {
            self.ideal.lone_rows = lone_rows(walk, sample).map(|rows| (degree, rows));
        }
        // No prime can raise a rank, so these two need no witness.
        if rank > sample.head {
            let is_all = sample.rows.len() == self.points.len();
            return Ok(Some(if is_all { Termination::FewRows } else { Termination::SizeLimit }));
        } else if news.as_ref().is_none_or(|news| !news.corners.is_empty()) {
            self.confirm(news.as_ref())?;
        }
        let Some(news) = news else { return Ok(Some(Termination::FewRuns)) };
        let proof = Proof { job, points: self.points, sample, field: self.generators.walk.field };
        let equations = proof.equations(&news, self.primes)?;
        let is_fitted = job.field.is_none() && equations.iter().any(|g| is_long(g, job));
        if is_fitted && rests_on_a_run(&self.generators.walk) {
            return Ok(Some(Termination::FewRuns));
        }
        self.ideal.equations.extend(equations.iter().map(|g| in_table_order(g, job)));
        self.ideal.few_values.clone_from(&self.generators.few_values.columns);
        self.ideal.hilbert_function.push(rank);
        self.ideal.complete_degree = degree;
        self.laws.extend(news.laws);
        self.corners.extend(news.corners);
        Ok(None)
    }

    /// Holds the last degree's `news` against the second prime.
    fn confirm(&mut self, news: Option<&News>) -> Result<(), Setback> {
        let Some(witness) = &mut self.witness else { return Ok(()) };
        let skipped = News::default();
        while let Some(candidates) = self.tested.get(witness.walk.degree) {
            let own = witness.step(candidates, self.job, self.sample)?;
            let expected =
                if witness.walk.degree == self.tested.len() { news } else { Some(&skipped) };
            let agrees = match (own, expected) {
                (Some(own), Some(expected)) => own.agrees_with(expected),
                (own, expected) => own.is_none() && expected.is_none(),
            };
            if !agrees {
                return Err(Setback::UnluckyPrime);
            }
        }
        Ok(())
    }

    /// The ideal, with what its leading terms show.
    fn described(self) -> Ideal {
        let Self { job, mut ideal, generators, laws, mut corners, .. } = self;
        let mut basis = Groebner::new(generators.walk.field, job.settings.order);
        laws.iter().for_each(|g| basis.add(g));
        while basis.work < DIMENSION_BUDGET && basis.advance(usize::MAX) {}
        ideal.is_dimension_a_bound = !basis.is_complete();
        let (is_affine, last) = (!job.settings.is_homogeneous, ideal.complete_degree);
        corners.extend(basis.leading_terms().cloned());
        let mut series = Series::new(&corners, job.rows.width);
        let next = series.as_ref().and_then(|series| series.function(last + 1, is_affine).pop());
        ideal.rows_needed = next.map(|terms| rows_needed(terms, job.field));
        // The corners of the rows are those of the equations, unless accidents were left out.
        if !ideal.few_values.is_empty() {
            series = Series::new(&Vec::from_iter(basis.leading_terms().cloned()), job.rows.width);
        }
        if let Some(series) = series {
            ideal.hilbert_function = series.function(last, is_affine);
            ideal.dimension = series.dimension.checked_sub(usize::from(!is_affine));
            ideal.degree = series.degree();
        }
        if ideal.termination != Termination::MaxDegree && ideal.rows_needed > Some(ideal.points) {
            ideal.termination = Termination::FewRows;
        }
        for (columns, _) in &mut ideal.few_values {
            *columns = columns.iter().rev().map(|k| job.rows.width - 1 - k).collect();
        }
        ideal.few_values.sort();
        ideal
    }
}
