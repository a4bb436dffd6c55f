//! From residues to integers: a square system is solved modulo more and more primes, until each
//! solution is a vector of short fractions.
//!
//! The work follows the size of the answer, which for a true law is far below any bound.

mod relations;
mod remainders;

use faer::Mat;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use rayon::prelude::*;

use super::Job;
use super::euclid::gcd;
use super::primes::{PRIME_BITS, Primes};
use super::values::Values;
use super::walk::BATCH;
use crate::linalg::modular::{Echelon, Field};
use crate::progress::Stage;
use crate::{Error, Term};
pub(super) use relations::{Lifter, Support};
use remainders::{Image, Remainders};

/// The most primes, which give a fraction of some 270,000 digits, and the most residues to hold.
const PRIME_LIMIT: usize = 40_000;
const RESIDUE_LIMIT: usize = 150_000_000;
/// The number of primes grows by one part in so many between two tries.
const GROWTH: usize = 10;

/// A column of values to combine from the known terms.
#[derive(Clone)]
pub(super) enum Target {
    Term(Term),
    /// 1 at the row in this position, and 0 at the others.
    Unit(usize),
}

/// As many rows as known terms, on which those are independent.
pub(super) struct System<'a> {
    pub rows: &'a [usize],
    pub known: &'a [Term],
    pub targets: &'a [Target],
}

/// The coefficients of the known terms over their least common denominator.
pub(super) struct Solution {
    pub numerators: Vec<BigInt>,
    pub denominator: BigInt,
}

impl System<'_> {
    /// The solutions modulo a prime, one a column. `None` if the prime divides the determinant
    /// or a denominator.
    pub fn solved(
        &self,
        field: Field,
        job: &Job<'_>,
        report: impl Fn() -> Result<(), Error>,
    ) -> Result<Option<Mat<f64>>, Error> {
        let Some(mut values) = Values::new(field, job.rows, self.rows) else { return Ok(None) };
        let mut echelon = Echelon::new(field, self.rows.len());
        values.prepare(self.terms());
        for batch in self.known.chunks(4 * BATCH) {
            report()?;
            let outcome = echelon.offer(batch.len(), |j, column| values.fill(&batch[j], column));
            if outcome.is_kept.contains(&false) {
                return Ok(None);
            }
        }
        let mut outcome = echelon.offer(self.targets.len(), |j, column| match &self.targets[j] {
            Target::Term(term) => values.fill(term, column),
            Target::Unit(at) => {
                column.fill(0.0);
                column[*at] = 1.0;
            }
        });
        echelon.solve(&mut outcome.dependent);
        Ok(Some(outcome.dependent))
    }

    /// The solutions over the rationals, and the bits of the modulus up to which they are known
    /// to hold on the system's rows. They are not proven yet.
    pub fn lifted(
        &self,
        job: &Job<'_>,
        primes: &mut Primes,
    ) -> Result<(Vec<Solution>, u64), Error> {
        if self.known.is_empty() {
            let empty = |_| Solution { numerators: Vec::new(), denominator: BigInt::one() };
            return Ok((self.targets.iter().map(empty).collect(), 0));
        }
        let (size, threads) = (self.known.len(), rayon::current_num_threads());
        let degree = self.terms().map(Term::degree).max().unwrap_or_default();
        let (mut images, mut denominators) = (Vec::<Image>::new(), Vec::<BigInt>::new());
        let mut tried = 0;
        loop {
            self.check_size(job, tried)?;
            let more = (tried / GROWTH).max(2).next_multiple_of(threads);
            let image = |field: Field| {
                let solved =
                    self.solved(field, job, || job.report(degree, Stage::Lifting, tried, 0))?;
                Ok(solved.map(|solution| Image::new(field, &solution)))
            };
            let found: Result<Vec<_>, Error> =
                primes.take(more).into_par_iter().map(image).collect();
            images.extend(found?.into_iter().flatten());
            tried += more;
            let remainders = Remainders::new(&images, size);
            while denominators.len() < self.targets.len() {
                // Neighbours mostly share their denominator, and trying one is cheap.
                let starts = denominators.last().cloned().into_iter().chain([BigInt::one()]);
                let j = denominators.len();
                match starts.into_iter().find_map(|start| remainders.denominator(j, start)) {
                    Some(denominator) => denominators.push(denominator),
                    None => break,
                }
            }
            if denominators.len() == self.targets.len() {
                let numerators = remainders.numerators(&denominators);
                let solutions = numerators.into_par_iter().zip(denominators).map(Solution::lowest);
                return Ok((solutions.collect(), images.len() as u64 * PRIME_BITS));
            }
        }
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.known.iter().chain(self.targets.iter().filter_map(|target| match target {
            Target::Term(term) => Some(term),
            Target::Unit(_) => None,
        }))
    }

    /// Refuses what passes the limits. Where the size of the determinant foretells that by a wide
    /// margin, only a sixteenth of the work is spent on the chance of a short answer.
    fn check_size(&self, job: &Job<'_>, primes: usize) -> Result<(), Error> {
        let most = PRIME_LIMIT.min(RESIDUE_LIMIT / (self.known.len() * self.targets.len()).max(1));
        if primes < most / 16 {
            return Ok(());
        }
        let bits = |(k, e): (usize, u32)| u64::from(e) * job.rows.bits[k].iter().sum::<u64>();
        let foretold = 2 * self.known.iter().flat_map(Term::powers).map(bits).sum::<u64>();
        if primes < most && foretold / PRIME_BITS < 8 * most as u64 {
            return Ok(());
        }
        Err(Error::TooLarge(format!(
            "the coefficients of {} polynomials of {} terms pass the limit of about {} digits each; \
             use fewer rows, a `max_degree` or a `modulus`",
            self.targets.len(),
            self.known.len() + 1,
            most * 10 / 3,
        )))
    }
}

impl Solution {
    fn lowest((mut numerators, mut denominator): (Vec<BigInt>, BigInt)) -> Self {
        let mut common = denominator.clone();
        for x in &numerators {
            if common.is_one() {
                return Self { numerators, denominator };
            }
            let rest = x % &common;
            if !rest.is_zero() {
                common = gcd(&common, &rest);
            }
        }
        numerators.iter_mut().chain([&mut denominator]).for_each(|x| *x /= &common);
        Self { numerators, denominator }
    }
}
