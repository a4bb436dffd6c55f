//! Equations that hold only because some columns take few values.

use foldhash::{HashMap, HashSet};

use super::draw::Sample;
use super::groebner::{Groebner, Sparse};
use crate::exact::Job;
use crate::exact::reducer::Reducer;
use crate::linalg::modular::Field;
use crate::terms::all_terms;
use crate::{Term, TermOrder, sorting};

/// The most terms that are tried in place of a sum.
const MOST_TRIED: usize = 500;

/// The accidents that come from columns with few values.
#[derive(Default)]
pub(super) struct FewValues {
    /// Sets of columns, and how many values each takes.
    pub columns: Vec<(Vec<usize>, usize)>,
    /// The lower terms of the accidents in several columns. They can interpolate any function of those.
    interpolants: Vec<Vec<Term>>,
}

impl FewValues {
    /// `g` with each sum in the columns of few values replaced by a single term that equals it, if
    /// there is one. The accidents in `known` have turned such terms into those sums.
    pub fn shortened(
        &self,
        g: Sparse,
        known: &mut Groebner,
        field: Field,
        order: TermOrder,
    ) -> Sparse {
        let (width, degree) = (g[0].0.exponents().len(), g[g.len() - 1].0.degree());
        let few = Vec::from_iter(
            (0..width).filter(|k| self.columns.iter().any(|(own, _)| own.contains(k))),
        );
        let embedded = |term: &Term| {
            Term::new(
                (0..width).map(|k| few.binary_search(&k).map_or(0, |at| term.exponents()[at])),
            )
        };
        let mut sums = HashMap::<Term, Sparse>::default();
        for (term, c) in g.iter().filter(|_| !few.is_empty()) {
            let inner = embedded(&Term::new(few.iter().map(|&k| term.exponents()[k])));
            sums.entry(term.without(&inner)).or_default().push((inner, *c));
        }
        if sums.len() < 2 || sums.len() == g.len() {
            return g;
        }
        let top = (1..=degree).rev().find_map(|degree| all_terms(few.len(), degree, MOST_TRIED));
        let tried = top.unwrap_or_default().iter().map(embedded).collect::<Vec<_>>();
        let forms = Vec::from_iter(tried.iter().map(|term| known.reduced(&[(term.clone(), 1)])));
        let (p, inverse) = (field.modulus(), |c: u32| field.unsigned(field.inverse(c.into())));
        let times = |a: u32, b: u32| (u64::from(a) * u64::from(b) % p) as u32;
        let mut short = Sparse::new();
        for (outer, sum) in sums {
            let single = |(term, form): (&Term, &Sparse)| {
                let factor = times(sum[0].1, inverse(form.first()?.1));
                let is_equal = form
                    .iter()
                    .map(|(t, c)| (t, times(*c, factor)))
                    .eq(sum.iter().map(|(t, c)| (t, *c)));
                (is_equal && term.degree() + outer.degree() <= degree)
                    .then(|| vec![(term.clone(), factor)])
            };
            let found = tried.iter().zip(&forms).filter(|_| sum.len() > 1).find_map(single);
            short.extend(
                found.unwrap_or(sum).into_iter().map(|(term, c)| (term.product(&outer), c)),
            );
        }
        sorting::sort_by(&mut short, |a, b| order.compare(&a.0, &b.0));
        let factor = inverse(short[short.len() - 1].1);
        short.into_iter().map(|(term, c)| (term, times(c, factor))).collect()
    }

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
        let count = count_values(&columns, g.len().max(degree) + 1, field, job, sample);
        // Where all terms are zero, an equation holds whatever its coefficients are.
        let is_trivial = |row: &usize| columns.iter().all(|&k| job.rows.row(*row)[k].is_zero());
        let trivial = is_affine
            && g[0].0.degree() > 0
            && count <= g.len()
            && sample.rows.iter().any(is_trivial);
        if !lists_values && count - usize::from(trivial) >= g.len() {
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
