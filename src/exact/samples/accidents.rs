//! Equations that hold on the rows, but not on what they were drawn from.
//!
//! The tail of the table shows those of too few rows, and of runs that follow each other. What is
//! here does not depend on the order of the rows.

use faer::Mat;
use foldhash::HashSet;

use super::draw::Sample;
use super::groebner::Sparse;
use crate::Term;
use crate::exact::reducer::Reducer;
use crate::exact::walk::Walk;
use crate::exact::{ExactPolynomial, Job};
use crate::linalg::modular::{Echelon, Field};

/// A coefficient of more bits may hold what was fitted to single runs.
const SHORT: u64 = 16;
/// The runs to try, and the largest share of the rows in one. Two halves are a variety's components.
const RUNS: (usize, f64) = (16, 0.4);
/// More rows that each add rank alone are a sign of few rows, and not of stray ones.
const LONE_ROWS: usize = 3;

/// The accidents that come from columns with few values.
#[derive(Default)]
pub(super) struct FewValues {
    /// Sets of columns, and how many values each takes.
    pub columns: Vec<(Vec<usize>, usize)>,
    /// The lower terms of the accidents in several columns. They can interpolate any function of those.
    interpolants: Vec<Vec<Term>>,
}

impl FewValues {
    /// Whether `g` only lists the values of a column, has more terms than its columns have values,
    /// or holds a factor that interpolates such values. A constant column is a law, and so is a
    /// polynomial with the coefficients ±1, which nothing was fitted to.
    pub fn explain(&mut self, g: &Sparse, field: Field, job: &Job<'_>, sample: &Sample) -> bool {
        let occurs = |k: &usize| g.iter().any(|(term, _)| term.exponents()[*k] > 0);
        let columns = Vec::from_iter((0..job.rows.width).filter(occurs));
        let is_affine = !job.settings.is_homogeneous;
        let is_single = columns.len() == 1 + usize::from(!is_affine);
        let is_unit = |c: u32| c == 1 || u64::from(c) + 1 == field.modulus();
        let degree = g[g.len() - 1].0.degree();
        let lists_values = is_single && degree > 1 && (is_affine || g.len() > 1);
        if !lists_values && (is_single || g.iter().all(|(_, c)| is_unit(*c))) {
            return false;
        }
        let count = count_values(&columns, g.len().max(degree + 1), field, job, sample);
        if !lists_values && count >= g.len() {
            return self.interpolants.iter().any(|lower| has_multiple(g, lower));
        }
        if !lists_values {
            self.interpolants.push(g[..g.len() - 1].iter().map(|(term, _)| term.clone()).collect());
        }
        if self.columns.iter().all(|(known, _)| *known != columns) {
            self.columns.push((columns, count));
        }
        true
    }
}

/// How many values the columns take together, up to `enough`.
fn count_values(
    columns: &[usize],
    enough: usize,
    field: Field,
    job: &Job<'_>,
    sample: &Sample,
) -> usize {
    let (mut reducer, mut seen) = (Reducer::new(field), HashSet::default());
    for &row in &sample.rows {
        let mut value = Vec::from_iter(columns.iter().map(|&k| {
            let [above, below] = reducer.parts(&job.rows.row(row)[k]).map(|x| field.reduce(x));
            field.product(above, field.inverse(below))
        }));
        if job.settings.is_homogeneous {
            let Some(&first) = value.iter().find(|x| **x != 0.0) else { continue };
            field.scale(&mut value, field.inverse(first));
        }
        seen.insert(Vec::from_iter(value.into_iter().map(|x| field.unsigned(x))));
        if seen.len() == enough {
            break;
        }
    }
    seen.len()
}

/// Whether `g` holds all of `terms`, times one factor.
fn has_multiple(g: &Sparse, terms: &[Term]) -> bool {
    let own: HashSet<&Term> = g.iter().map(|(term, _)| term).collect();
    let Some(last) = terms.last() else { return false };
    let mut factors = own.iter().filter(|term| last.divides(term)).map(|term| term.without(last));
    factors.any(|factor| terms.iter().all(|term| own.contains(&term.product(&factor))))
}

/// Whether `g` has room for what was fitted. Where it gives a column as a polynomial in the others,
/// that would show in the divisor, beyond the column's own denominators.
pub(super) fn is_long(g: &ExactPolynomial, job: &Job<'_>) -> bool {
    let gives_column = |(term, c): (&Term, &crate::Rational)| {
        let Some((k, _)) = term.powers().next().filter(|_| term.degree() == 1) else {
            return false;
        };
        g.terms().filter(|other| other.exponents()[k] > 0).count() == 1
            && c.bits()[0] <= job.rows.bits[k][1] + SHORT / 2
    };
    g.pairs().any(|(_, c)| c.bits()[0] > SHORT) && !g.pairs().any(gives_column)
}

/// Whether the rank would fall without one run. If so, each new run would refute some equation.
///
/// A run shows in any order of the rows: one of its rows is a combination of few others, which then
/// span the rest of it.
pub(super) fn rests_on_a_run(walk: &Walk) -> bool {
    let rows = walk.echelon.other_rows(None);
    let support = |j: usize| Vec::from_iter((0..rows.nrows()).filter(|&i| rows[(i, j)] != 0.0));
    let supports = Vec::from_iter((0..rows.ncols()).map(support));
    let mut spans =
        Vec::from_iter(supports.iter().filter(|span| 2 * span.len() <= rows.nrows() + 2));
    spans.sort_unstable_by_key(|&span| (span.len(), span));
    spans.dedup();
    let is_needed = |span: &&Vec<usize>| {
        let is_outside = |j: &usize| supports[*j].iter().any(|i| span.binary_search(i).is_err());
        let outside = Vec::from_iter((0..rows.ncols()).filter(is_outside));
        let inside = span.len() + rows.ncols() - outside.len();
        inside as f64 <= RUNS.1 * (rows.nrows() + rows.ncols()) as f64
            && !has_full_rank(walk.field, &rows, span, &outside)
    };
    // The shortest combinations may be of rows that several runs share, such as their starts.
    spans.iter().step_by(spans.len().div_ceil(RUNS.0).max(1)).any(is_needed)
}

fn has_full_rank(field: Field, matrix: &Mat<f64>, rows: &[usize], columns: &[usize]) -> bool {
    let fill = |i: usize, to: &mut [f64]| {
        to.iter_mut().zip(columns).for_each(|(x, &j)| *x = matrix[(rows[i], j)])
    };
    !columns.is_empty()
        && !Echelon::new(field, columns.len()).offer(rows.len(), fill).is_kept.contains(&false)
}

/// The few rows of the table without which the rank would fall: no other row needs them.
pub(super) fn lone_rows(walk: &Walk, sample: &Sample) -> Option<Vec<usize>> {
    let (field, pivots) = (walk.field, walk.echelon.pivots());
    // In a small field, a sum is zero by chance.
    if field.modulus() < 1 << 20 || 2 * pivots.len() > sample.rows.len() {
        return None;
    }
    let weight = |i: usize| field.inverse(field.reduce((i * i + 12_345) as f64));
    let sum = walk.echelon.other_rows(Some(&weight));
    let lone = pivots.iter().zip(sum.col_as_slice(0)).filter(|(_, c)| **c == 0.0);
    let mut rows = Vec::from_iter(lone.map(|(&position, _)| sample.rows[position]));
    rows.sort_unstable();
    (1..=LONE_ROWS).contains(&rows.len()).then_some(rows)
}
