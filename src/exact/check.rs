//! The proof that polynomials vanish on rows.
//!
//! A value times its denominators is an integer of bounded size. If it is a multiple of primes
//! whose product passes that bound, it is zero.

use faer::{Mat, MatMut};
use foldhash::HashMap;
use rayon::prelude::*;

use super::primes::{PRIME_BITS, Primes};
use super::reducer::Reducer;
use super::values::Values;
use super::{ExactPolynomial, Job};
use crate::linalg::modular::{Field, subtract_product};
use crate::progress::Stage;
use crate::{Error, Term};

/// The most primes in a proof, which leaves most of them to be passed over.
const PRIME_LIMIT: usize = 100_000;
/// The primes between two looks at the failures.
const ROUND: usize = 16;
/// The values that are held at a time, which are to fit the second-level cache.
const BLOCK: usize = 1 << 16;

/// A row at which a polynomial does not vanish, and the number of that polynomial.
pub(super) type Failure = (usize, usize);

/// Polynomials on one list of terms.
pub(super) struct Check<'a> {
    polynomials: &'a [ExactPolynomial],
    terms: Vec<Term>,
    places: HashMap<&'a Term, usize>,
}

/// How much a check is to find out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    All,
    /// It may end once it has so many failures.
    Some(usize),
}

impl<'a> Check<'a> {
    pub fn new(polynomials: &'a [ExactPolynomial]) -> Self {
        let (mut terms, mut places) = (Vec::new(), HashMap::default());
        for (term, _) in polynomials.iter().flat_map(ExactPolynomial::pairs) {
            places.entry(term).or_insert_with(|| {
                terms.push(term.clone());
                terms.len() - 1
            });
        }
        Self { polynomials, terms, places }
    }

    /// The failures among the `chosen` rows, ascending. The values are known to be multiples of
    /// earlier primes that have `known` bits together.
    pub fn failures(
        polynomials: &[ExactPolynomial],
        chosen: &[usize],
        known: u64,
        wanted: Wanted,
        (job, primes): (&Job<'_>, &mut Primes),
    ) -> Result<Vec<Failure>, Error> {
        let bits = polynomials.par_iter().map(|g| bound(g, job)).max().unwrap_or_default();
        if bits <= known || chosen.is_empty() {
            return Ok(Vec::new());
        }
        let check = Check::new(polynomials);
        let degree = polynomials.iter().map(ExactPolynomial::degree).max().unwrap_or_default();
        if let Some(field) = job.field {
            let report = || job.report(degree, Stage::Checking, 0, 1);
            return Ok(check.modulo(field, job, chosen, wanted, &report)?.unwrap_or_default());
        }
        let needed = (bits - known).div_ceil(PRIME_BITS) as usize;
        let (mut failures, mut done, mut tried) = (Vec::new(), 0, 0);
        while done < needed && (failures.is_empty() || wanted == Wanted::All) {
            if needed.max(tried) > PRIME_LIMIT {
                let cause =
                    "the values to check pass the limit of 660,000 digits; use shorter numbers";
                return Err(Error::TooLarge(cause.into()));
            }
            let fields = primes.take(ROUND.min(needed - done));
            tried += fields.len();
            let report = || job.report(degree, Stage::Checking, done, needed);
            let each =
                fields.into_par_iter().map(|p| check.modulo(p, job, chosen, wanted, &report));
            for found in each.collect::<Result<Vec<_>, _>>()?.into_iter().flatten() {
                failures.extend(found);
                done += 1;
            }
            failures.sort();
            failures.dedup();
        }
        Ok(failures)
    }

    /// The failures modulo one prime. `None` if it divides a denominator.
    pub fn modulo(
        &self,
        field: Field,
        job: &Job<'_>,
        chosen: &[usize],
        wanted: Wanted,
        report: &(dyn Fn() -> Result<(), Error> + Sync),
    ) -> Result<Option<Vec<Failure>>, Error> {
        let (mut reducer, width) = (Reducer::new(field), self.terms.len());
        let mut coefficients = Mat::zeros(width, self.polynomials.len());
        for (j, g) in self.polynomials.iter().enumerate() {
            for (term, c) in g.pairs() {
                coefficients[(self.places[term], j)] = field.reduce(reducer.parts(c)[0]);
            }
        }
        let block = |matrix: &mut Vec<f64>, rows: &[usize]| {
            let mut values = Values::new(field, job.rows, rows)?;
            values.prepare(&self.terms);
            matrix.resize(rows.len() * width, 0.0);
            matrix.chunks_mut(rows.len()).zip(&self.terms).for_each(|(to, t)| values.fill(t, to));
            let matrix = MatMut::from_column_major_slice_mut(matrix, rows.len(), width);
            let mut sums = Mat::zeros(rows.len(), self.polynomials.len());
            subtract_product(field, sums.as_mut(), matrix.as_ref(), coefficients.as_ref());
            let mut failures = Vec::new();
            for j in 0..sums.ncols() {
                let failing = rows.iter().zip(sums.col_as_slice(j)).filter(|(_, x)| **x != 0.0);
                failures.extend(failing.map(|(&row, _)| (row, j)));
            }
            Some(failures)
        };
        let (height, mut failures) = ((BLOCK / width).clamp(64, 1024), Vec::new());
        for part in chosen.chunks(64 * height) {
            report()?;
            let found: Option<Vec<_>> = part.par_chunks(height).map_init(Vec::new, block).collect();
            let Some(found) = found else { return Ok(None) };
            failures.extend(found.into_iter().flatten());
            if matches!(wanted, Wanted::Some(enough) if failures.len() >= enough) {
                break;
            }
        }
        failures.sort_unstable();
        Ok(Some(failures))
    }
}

/// The bits of a number above |g(x)|·Π qₖ^(degree of g in xₖ), where xₖ has the denominator qₖ.
fn bound(g: &ExactPolynomial, job: &Job<'_>) -> u64 {
    let bits = &job.rows.bits;
    let (mut degrees, mut largest) = (vec![0; bits.len()], i64::MIN);
    for (term, c) in g.pairs() {
        let mut size = c.bits()[0] as i64;
        for (k, e) in term.powers() {
            degrees[k] = e.max(degrees[k]);
            let step = bits[k][0] as i64 - bits[k][1] as i64;
            // A derivative has a lower power, times a binomial coefficient below 2ᵉ.
            size += i64::from(e) * if job.rows.has_derivatives() { step.max(0) + 1 } else { step };
        }
        largest = largest.max(size);
    }
    let cleared: u64 = degrees.iter().zip(bits).map(|(&e, bits)| u64::from(e) * bits[1]).sum();
    cleared.saturating_add_signed(largest) + u64::from((2 * g.pairs().len() + 1).ilog2()) + 1
}
