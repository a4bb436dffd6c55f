//! From one degree's polynomials modulo a prime to equations that are proven on all rows.

use std::sync::Arc;

use num_traits::Signed;

use super::Setback;
use super::draw::Sample;
use super::generators::News;
use super::groebner::Sparse;
use crate::Term;
use crate::exact::check::{Check, Wanted};
use crate::exact::lift::{System, Target};
use crate::exact::primes::Primes;
use crate::exact::reducer::Reducer;
use crate::exact::values::Values;
use crate::exact::{ExactPolynomial, Job};
use crate::linalg::modular::{Echelon, Field};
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
        news: &News,
        primes: &mut Primes,
    ) -> Result<Vec<ExactPolynomial>, Setback> {
        if self.sample.rows.len() < self.points.len() {
            self.try_on_all_rows(news)?;
        }
        if self.job.field.is_some() || news.laws.is_empty() {
            return Ok(news.laws.iter().map(|g| self.residues(g)).collect());
        }
        // Only the terms that occur are solved for, so a short law is a small system.
        let mut known = Vec::from_iter(
            news.laws.iter().flat_map(|g| &g[..g.len() - 1]).map(|pair| pair.0.clone()),
        );
        known.sort_unstable_by(|a, b| self.job.settings.order.compare(a, b));
        known.dedup();
        let leading_terms = news.laws.iter().map(|g| g[g.len() - 1].0.clone());
        let terms: Arc<[Term]> = known.iter().cloned().chain(leading_terms.clone()).collect();
        let equations = if known.is_empty() {
            Vec::from_iter(news.laws.iter().map(|g| self.residues(g)))
        } else {
            let (rows, targets) =
                (self.pivots(&known)?, Vec::from_iter(leading_terms.map(Target::Term)));
            let system = System { rows: &rows, known: &known, targets: &targets };
            let solutions = system.lifted(self.job, primes)?.0.into_iter().enumerate();
            solutions.map(|(j, x)| ExactPolynomial::equation(&terms, known.len() + j, x)).collect()
        };
        let failures =
            Check::failures(&equations, self.points, 0, Wanted::Some(1), (self.job, primes))?;
        if failures.is_empty() { Ok(equations) } else { Err(Setback::UnluckyPrime) }
    }

    /// Finds rows that the sample should have had, before any work goes into lifting.
    fn try_on_all_rows(&self, news: &News) -> Result<(), Setback> {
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

    /// Rows on which the order terms `known` are independent.
    fn pivots(&self, known: &[Term]) -> Result<Vec<usize>, Setback> {
        let rows = &self.sample.rows[..self.sample.head];
        let mut values =
            Values::new(self.field, self.job.rows, rows).ok_or(Setback::UnluckyPrime)?;
        values.prepare(known);
        let mut echelon = Echelon::new(self.field, rows.len());
        echelon.offer(known.len(), |j, column| values.fill(&known[j], column));
        Ok(echelon.pivots().iter().map(|&i| rows[i]).collect())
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
