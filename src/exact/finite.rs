//! The ideal of a finite set: its reduced Gröbner basis, its border basis and its separators.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::check::{Check, Wanted};
use super::hilbert::Series;
use super::lift::{Lifter, Support, System, Target};
use super::primes::Primes;
use super::walk::{Relations, Walk};
use super::{ExactPolynomial, Ideal, Job, TERM_LIMIT, lex};
use crate::linalg::modular::Field;
use crate::polynomial::DEGREE_LIMIT;
use crate::progress::Stage;
use crate::{Candidates, Error, Term, Termination};

/// The most values of terms at points, and the most exponents.
const ENTRY_LIMIT: usize = 200_000_000;

/// Relations on one list of order terms, and the rows of their pivots. Affine points have one such
/// block, and projective points one for each degree.
struct Block {
    field: Field,
    order_terms: Vec<Term>,
    pivots: Vec<usize>,
    relations: Vec<Relations>,
}

/// The ideal of the `points`, which are distinct rows. `None` if the prime was unlucky.
pub(super) fn attempt(
    job: &Job<'_>,
    points: &[usize],
    primes: &mut Primes,
) -> Result<Option<Ideal>, Error> {
    if points.len() > TERM_LIMIT {
        return Err(Error::TooLarge(format!(
            "a finite set may have {TERM_LIMIT} points, but there are {}; take the rows as samples",
            points.len()
        )));
    }
    let mut ideal = Ideal::new(job, points.len());
    (ideal.dimension, ideal.degree) = (Some(0), Some(points.len() as u64));
    let field = job.field.unwrap_or_else(|| primes.draw());
    let decide = if job.settings.is_affine_lex() { decide_lex } else { decide };
    let Some(blocks) = decide(job, points, field, &mut ideal)? else { return Ok(None) };
    let mut polynomials = Vec::new();
    for block in &blocks {
        ideal.order_terms.extend_from_slice(&block.order_terms);
        let Some(found) = block.polynomials(job, points, primes)? else { return Ok(None) };
        polynomials.extend(found);
    }
    let members: HashSet<&Term> = ideal.order_terms.iter().collect();
    (ideal.equations, ideal.others) =
        polynomials.into_iter().partition(|g| g.leading_term().is_corner(&members));
    if let Some(last) = blocks.last().filter(|_| job.settings.has_separators) {
        if last.pivots.len() < points.len() {
            let fitted = ideal.complete_degree;
            return Err(Error::CutOff { needed: fitted + 1, fitted });
        }
        let Some(separators) = last.separators(job, points, primes)? else { return Ok(None) };
        ideal.separators = separators;
    }
    Ok(Some(ideal))
}

/// The one block of affine points in the lexicographic ordering. It has only the corners, since the
/// border is far longer than the basis.
fn decide_lex(
    job: &Job<'_>,
    points: &[usize],
    field: Field,
    ideal: &mut Ideal,
) -> Result<Option<Vec<Block>>, Error> {
    if points.len().saturating_add(job.rows.width).saturating_mul(job.rows.width.pow(2))
        > 10 * ENTRY_LIMIT
    {
        return Err(Error::TooLarge(
            "there are too many columns for the lexicographic ordering; use fewer".into(),
        ));
    }
    let [order_terms, leading_terms] = lex::terms(job.rows, points);
    ideal.complete_degree =
        leading_terms.iter().chain(&order_terms).map(Term::degree).max().unwrap_or(0);
    let targets = Vec::from_iter(leading_terms.iter().cloned().map(Target::Term));
    let system = System { rows: points, known: &order_terms, targets: &targets };
    let solved =
        system.solved(field, job, || job.report(ideal.complete_degree, Stage::Solving, 0, 1))?;
    Ok(solved.map(|combinations| {
        let relations = vec![Relations { leading_terms, combinations }];
        vec![Block { field, order_terms, pivots: points.to_vec(), relations }]
    }))
}

/// Walks until the leading terms are all known, and notes in `ideal` what the walk shows.
fn decide(
    job: &Job<'_>,
    points: &[usize],
    field: Field,
    ideal: &mut Ideal,
) -> Result<Option<Vec<Block>>, Error> {
    let settings = job.settings;
    let Some(mut walk) = Walk::new(settings, field, job.rows, points) else { return Ok(None) };
    let rule = if settings.is_homogeneous { Candidates::Corners } else { Candidates::Border };
    let limit = ENTRY_LIMIT / points.len().max(job.rows.width).max(1000);
    let (mut blocks, mut relations, mut leading_terms) = (Vec::new(), Vec::new(), Vec::new());
    ideal.hilbert_function = vec![1];
    loop {
        let (degree, rank) = (walk.degree, walk.order_terms.len());
        // The Hilbert function of distinct points grows until it reaches their number.
        let has_stalled = degree > 0 && ideal.hilbert_function[degree - 1] == rank;
        if has_stalled && rank < points.len() {
            return Ok(None);
        }
        let is_complete = match settings.is_homogeneous {
            true => rank == points.len() && is_whole(&leading_terms, job, rank, degree),
            false => has_stalled,
        };
        let is_last = is_complete || Some(degree) == settings.max_degree;
        if is_last || settings.is_homogeneous {
            blocks.push(Block {
                field,
                order_terms: walk.order_terms.clone(),
                pivots: walk.echelon.pivots().iter().map(|&i| points[i]).collect(),
                relations: std::mem::take(&mut relations),
            });
        }
        if is_last {
            ideal.complete_degree = degree;
            ideal.termination =
                if is_complete { Termination::Complete } else { Termination::MaxDegree };
            return Ok(Some(blocks));
        }
        let room = limit.saturating_sub(rank + leading_terms.len());
        let candidates =
            walk.candidates(rule, room).filter(|_| degree < DEGREE_LIMIT).ok_or_else(|| {
                Error::TooLarge(format!(
                    "degree {} passes the limit of {limit} terms and of degree {DEGREE_LIMIT}; \
                 use fewer rows or columns, or a `max_degree`",
                    degree + 1
                ))
            })?;
        for found in walk.step(&candidates, points.len(), job)?.unwrap_or_default() {
            leading_terms.extend_from_slice(&found.leading_terms);
            relations.push(found);
        }
        ideal.hilbert_function.push(walk.order_terms.len());
    }
}

/// Whether the leading terms leave just as many terms as there are projective points, in each
/// degree from `degree` on. By Gotzmann's theorem they do once the degree passes that number.
fn is_whole(leading_terms: &[Term], job: &Job<'_>, points: usize, degree: usize) -> bool {
    let is_steady = |series: Series| {
        let counts = series.function(degree.max(series.regularity()), false);
        series.dimension == 1 && counts[degree..].iter().all(|&count| count == points)
    };
    degree > points || Series::new(leading_terms, job.rows.width).is_some_and(is_steady)
}

impl Block {
    /// One proven polynomial for each relation.
    fn polynomials(
        &self,
        job: &Job<'_>,
        points: &[usize],
        primes: &mut Primes,
    ) -> Result<Option<Vec<ExactPolynomial>>, Error> {
        let leading_terms = self.relations.iter().flat_map(|found| &found.leading_terms);
        let terms: Arc<[Term]> = self.order_terms.iter().chain(leading_terms).cloned().collect();
        let size = self.order_terms.len();
        let columns = Vec::from_iter(self.relations.iter().flat_map(|found| {
            (0..found.leading_terms.len()).map(|j| found.combinations.col_as_slice(j))
        }));
        if let Some(field) = job.field {
            let polynomial = |(j, column): (usize, &[f64])| {
                let lower = column.iter().map(|&c| field.nearest_zero(-c).into());
                ExactPolynomial::new(&terms, lower.enumerate().chain([(size + j, 1.into())]))
            };
            return Ok(Some(columns.into_par_iter().enumerate().map(polynomial).collect()));
        }
        let support = |(j, column): (usize, &[f64])| Support {
            lower: (0..column.len()).filter(|&i| column[i] != 0.0).collect(),
            leading: size + j,
        };
        let supports = Vec::from_iter(columns.into_iter().enumerate().map(support));
        let lifter = Lifter { job, field: self.field, rows: &self.pivots, points };
        let found = lifter.proven(&terms, &supports, Some(size), primes)?;
        // A prime that put a term too early leaves a polynomial with terms above its leading one.
        let ascends = |g: &ExactPolynomial| {
            let mut last = g.pairs().rev().map(|(term, _)| term);
            last.next()
                .zip(last.next())
                .is_none_or(|(b, t)| job.settings.order.compare(t, b).is_lt())
        };
        Ok(found.filter(|found| found.iter().all(ascends)))
    }

    /// For each point, the combination of order terms that is 1 there and 0 at the others.
    fn separators(
        &self,
        job: &Job<'_>,
        points: &[usize],
        primes: &mut Primes,
    ) -> Result<Option<Vec<ExactPolynomial>>, Error> {
        let terms: Arc<[Term]> = self.order_terms.as_slice().into();
        let targets = Vec::from_iter((0..points.len()).map(Target::Unit));
        let system = System { rows: points, known: &terms, targets: &targets };
        if let Some(field) = job.field {
            let degree = terms.last().map_or(0, Term::degree);
            let solved = system.solved(field, job, || job.report(degree, Stage::Solving, 0, 1))?;
            let separator = |column: &[f64]| {
                let coefficients = column.iter().map(|&c| field.nearest_zero(c).into());
                ExactPolynomial::new(&terms, coefficients.enumerate())
            };
            return Ok(
                solved.map(|x| (0..x.ncols()).map(|j| separator(x.col_as_slice(j))).collect())
            );
        }
        let (solutions, bits) = system.lifted(job, primes)?;
        let found =
            Vec::from_iter(solutions.into_iter().map(|x| ExactPolynomial::quotient(&terms, x)));
        let failures = Check::failures(&found, points, bits, Wanted::All, (job, primes))?;
        let is_one = |(g, &row): (&ExactPolynomial, &usize)| g.value(job.rows.row(row)) == 1.into();
        let holds = failures.iter().all(|&(row, j)| row == points[j])
            && found.par_iter().zip(points).all(is_one);
        Ok(holds.then_some(found))
    }
}
