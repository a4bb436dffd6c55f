//! From one degree's polynomials modulo a prime to equations that are proven on all rows.

use num_traits::Signed;

use super::Setback;
use super::draw::Sample;
use super::generators::News;
use super::groebner::Sparse;
use crate::Term;
use crate::exact::check::{Check, Wanted};
use crate::exact::lift::{Lifter, Support};
use crate::exact::primes::Primes;
use crate::exact::reducer::Reducer;
use crate::exact::{ExactPolynomial, Job};
use crate::linalg::modular::Field;
use crate::progress::Stage;

pub(super) struct Proof<'a> {
    pub job: &'a Job<'a>,
    pub points: &'a [usize],
    pub sample: &'a Sample,
    pub field: Field,
}

impl Proof<'_> {
    pub fn equations(
        &self,
        all: &[&Sparse],
        primes: &mut Primes,
    ) -> Result<Vec<ExactPolynomial>, Setback> {
        let Self { job, points, sample, field } = *self;
        if job.field.is_some() {
            return Ok(all.iter().map(|g| self.residues(g)).collect());
        }
        let mut terms =
            Vec::from_iter(all.iter().flat_map(|g| g.iter()).map(|pair| pair.0.clone()));
        let order = job.settings.order;
        terms.sort_unstable_by(|a, b| order.compare(a, b));
        terms.dedup();
        let place =
            |(term, _): &(Term, u32)| terms.partition_point(|own| order.compare(own, term).is_lt());
        let support = |g: &&Sparse| Support {
            lower: g[..g.len() - 1].iter().map(place).collect(),
            leading: place(&g[g.len() - 1]),
        };
        let supports = Vec::from_iter(all.iter().map(support));
        let lifter = Lifter { job, field, rows: &sample.rows, points };
        lifter.proven(&terms.into(), &supports, None, primes)?.ok_or(Setback::UnluckyPrime)
    }

    /// Finds rows that the sample should have had, before any work goes into lifting.
    pub fn try_on_all_rows(&self, news: &News) -> Result<(), Setback> {
        if self.sample.rows.len() == self.points.len() {
            return Ok(());
        }
        let all = Vec::from_iter(news.laws.iter().chain(&news.accidents).map(|g| self.residues(g)));
        let Some(degree) = all.first().map(ExactPolynomial::degree) else { return Ok(()) };
        let (enough, report) =
            (self.sample.rows.len() / 4, || self.job.report(degree, Stage::Checking, 0, 1));
        let failures = Check::new(&all).modulo(
            self.field,
            self.job,
            self.points,
            Wanted::Some(enough),
            &report,
        )?;
        let mut missed =
            Vec::from_iter(failures.ok_or(Setback::UnluckyPrime)?.into_iter().map(|(row, _)| row));
        missed.dedup();
        let step = missed.len().div_ceil(enough);
        if missed.is_empty() {
            Ok(())
        } else {
            Err(Setback::Missed(missed.into_iter().step_by(step).collect()))
        }
    }

    fn residues(&self, g: &Sparse) -> ExactPolynomial {
        let pair =
            |(term, c): &(Term, u32)| (term.clone(), self.field.nearest_zero((*c).into()).into());
        ExactPolynomial::from_pairs(g.iter().map(pair))
    }
}

/// An equation in the reversed columns as one in the table's, with its new leading coefficient
/// made positive, or in a field 1.
pub(super) fn in_table_order(g: &ExactPolynomial, job: &Job<'_>) -> ExactPolynomial {
    let reversed = |term: &Term| Term::new(term.exponents().iter().rev().copied());
    let mut pairs = Vec::from_iter(g.terms().map(reversed).zip(g.coefficients()));
    pairs.sort_unstable_by(|a, b| job.settings.order.compare(&a.0, &b.0));
    let leading = pairs[pairs.len() - 1].1.clone();
    let scaled = |c: num_bigint::BigInt| match job.field {
        None => (c * leading.signum()).into(),
        Some(field) => {
            let [c, leading] = [&c, &leading].map(|x| field.reduce(Reducer::new(field).integer(x)));
            field.nearest_zero(field.product(c, field.inverse(leading))).into()
        }
    };
    ExactPolynomial::from_pairs(pairs.into_iter().map(|(term, c)| (term, scaled(c))))
}
