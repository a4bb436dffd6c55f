//! The answer of a search over samples as it grows: its equations, its doubtful ones and its dimension.

use super::Setback;
use super::doubts::{MANY_RUNS, Needed, Scrutiny, is_long};
use super::draw::{Sample, rows_needed};
use super::few_values::FewValues;
use super::generators::News;
use super::groebner::{Groebner, Sparse};
use super::proof::{Proof, in_table_order};
use crate::exact::hilbert::Series;
use crate::exact::primes::Primes;
use crate::exact::{Accident, Ideal, Job};
use crate::linalg::modular::{Echelon, Field};
use crate::{Term, Termination};

/// The multiplications for the Gröbner basis that gives the dimension, without a grading and with
/// one. A graded search is so quick that the larger budget would take most of its time.
const DIMENSION_BUDGETS: [usize; 2] = [20_000_000, 4_000_000];
/// Equations are tried one by one, the shortest first, until the squares of their lengths add up to this.
const SCRUTINY_BUDGET: usize = 4_000_000;
/// A doubtful equation of more terms interpolates the rows, and ends the search.
const DENSE: usize = 64;
/// If those of one degree have more terms together, that degree is left out.
const MOST_DENSE_TERMS: usize = 2000;

pub(super) struct Record<'a> {
    proof: Proof<'a>,
    scrutiny: Scrutiny,
    /// The equations modulo the prime, and the leading terms of all that holds.
    laws: Vec<Sparse>,
    corners: Vec<Term>,
    pub ideal: Ideal,
}

impl<'a> Record<'a> {
    pub fn new(
        job: &'a Job<'a>,
        points: &'a [usize],
        sample: &'a Sample,
        field: Field,
    ) -> Result<Self, Setback> {
        Ok(Self {
            proof: Proof { job, points, sample, field },
            scrutiny: Scrutiny::new(job, field, sample).ok_or(Setback::UnluckyPrime)?,
            laws: Vec::new(),
            corners: Vec::new(),
            ideal: Ideal { hilbert_function: vec![1], ..Ideal::new(job, points.len()) },
        })
    }

    /// Proves and sorts the generators of the next degree, at which so many terms are independent. `all` has
    /// the values of those. Says why the search must end, if it must.
    pub fn take(
        &mut self,
        news: News,
        all: Option<&Echelon>,
        rank: usize,
        few_values: &FewValues,
        primes: &mut Primes,
    ) -> Result<Option<Termination>, Setback> {
        let job = self.proof.job;
        self.proof.try_on_all_rows(&news)?;
        let overall = all.filter(|_| !news.laws.is_empty()).map(|all| self.scrutiny.of_terms(all));
        let mut work = 0;
        let mut needed = |g: &Sparse| {
            work += g.len().pow(2);
            match overall {
                Some(all) if all.accident(1).is_none() || work > SCRUTINY_BUDGET => all,
                _ => self.scrutiny.of_equation(g),
            }
        };
        let mut laws: Vec<(Needed, Sparse)> =
            news.laws.into_iter().map(|g| (needed(&g), g)).collect();
        let is_dense = |(needed, g): &(Needed, Sparse)| {
            g.len() > DENSE && needed.accident(MANY_RUNS).is_some()
        };
        let dense: usize = laws.iter().filter(|law| is_dense(law)).map(|(_, g)| g.len()).sum();
        let is_left_out = dense > MOST_DENSE_TERMS;
        laws.retain(|law| !(is_left_out && is_dense(law)));
        let polynomials = Vec::from_iter(laws.iter().map(|(_, g)| g).chain(&news.accidents));
        let mut equations = self.proof.equations(&polynomials, primes)?.into_iter();
        let mut is_last = dense > 0;
        for ((needed, residues), g) in laws.into_iter().zip(equations.by_ref()) {
            let is_long = job.field.is_none() && is_long(&g, job);
            match needed.accident(if is_long { 1 } else { MANY_RUNS }) {
                Some(reason) => {
                    is_last |= residues.len() > DENSE;
                    self.ideal.doubtful.push(in_table_order(&g, job));
                    self.ideal.reasons.push(reason);
                }
                None => {
                    self.ideal.equations.push(in_table_order(&g, job));
                    self.laws.push(residues);
                }
            }
        }
        self.ideal.doubtful.extend(equations.map(|g| in_table_order(&g, job)));
        self.ideal.reasons.resize(self.ideal.doubtful.len(), Accident::FewValues);
        self.ideal.few_values.clone_from(&few_values.columns);
        if !is_left_out {
            self.ideal.hilbert_function.push(rank);
            self.ideal.complete_degree += 1;
            self.corners.extend(news.corners);
        }
        let is_at_limit = Some(self.ideal.complete_degree) == job.settings.max_degree;
        Ok((is_last && !is_at_limit).then_some(Termination::FewRuns))
    }

    /// The ideal, with what its leading terms show.
    pub fn described(self, termination: Termination) -> Ideal {
        let Self { proof: Proof { job, field, .. }, mut ideal, laws, mut corners, .. } = self;
        let mut basis = Groebner::new(field, job.settings.order);
        laws.iter().for_each(|g| basis.add(g));
        let budget = DIMENSION_BUDGETS[usize::from(!job.weights.is_empty())];
        while basis.work < budget && basis.advance(usize::MAX) {}
        let (is_affine, last) = (!job.settings.is_homogeneous, ideal.complete_degree);
        corners.extend(basis.leading_terms().cloned());
        let mut series = Series::new(&corners, job.rows.width);
        if job.weights.is_empty() {
            let next =
                series.as_ref().and_then(|series| series.function(last + 1, is_affine).pop());
            ideal.rows_needed = next.map(|terms| rows_needed(terms, job.field));
        }
        // The corners of the rows are those of the equations, unless some are doubtful.
        if !ideal.doubtful.is_empty() {
            series = Series::new(&Vec::from_iter(basis.leading_terms().cloned()), job.rows.width);
        }
        if let Some(series) = series {
            if job.weights.is_empty() || !ideal.doubtful.is_empty() {
                ideal.hilbert_function = series.function(last, is_affine);
            }
            ideal.dimension = series.dimension.checked_sub(usize::from(!is_affine));
            ideal.degree = series.degree();
        }
        ideal.is_dimension_a_bound = !basis.is_complete() || ideal.dimension > Some(1);
        let has_few_rows =
            termination != Termination::MaxDegree && ideal.rows_needed > Some(ideal.points);
        ideal.termination = if has_few_rows { Termination::FewRows } else { termination };
        for (columns, _) in &mut ideal.few_values {
            *columns = columns.iter().rev().map(|k| job.rows.width - 1 - k).collect();
        }
        ideal.few_values.sort();
        ideal
    }
}
