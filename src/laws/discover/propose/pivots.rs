//! The terms that are left once the multiples of known equations are taken out.
//!
//! These are the order terms of the equations, except that each equation gives up a term with
//! a large coefficient. Under noise, the largest term that occurs may be an accident.

use foldhash::{HashMap, HashSet};

use crate::Term;
use crate::laws::discover::fit::Law;
use crate::laws::discover::form::Form;
use crate::laws::discover::sample::Sample;
use crate::linalg::{length, pivoted, scale};

/// A combination of unit multiples that is smaller than this cancels but for noise.
pub(super) const CANCELLED: f64 = 0.03;
const ROUNDING: f64 = 1e-6;
/// A pivot has at least this share of the largest coefficient that is left.
const PIVOT: f64 = 0.3;

pub(super) struct Reduction<'a> {
    sample: &'a Sample,
    known: &'a [Law],
    pivots: HashSet<Term>,
}

impl<'a> Reduction<'a> {
    pub fn new(sample: &'a Sample, known: &'a [Law]) -> Self {
        Self { sample, known, pivots: HashSet::default() }
    }

    /// What is left of all terms up to a degree, unless nothing of that degree is.
    pub fn without_multiples(mut self, all: &Form) -> Option<Form> {
        for degree in 1..=all.degree() {
            let top = multiples(self.known, all)
                .filter(|(g, factor)| g.form().degree() + factor.degree() == degree);
            let forms = Vec::from_iter(top.map(|(g, factor)| self.leading_form(g, factor)));
            let layer = Vec::from_iter(all.terms().iter().filter(|term| term.degree() == degree));
            let pivots = self.choose(&layer, &forms);
            self.pivots.extend(pivots);
        }
        Some(all.filtered(|j| !self.pivots.contains(&all.terms()[j])))
            .filter(|left| left.degree() == all.degree())
    }

    /// Gram–Schmidt on the terms' columns of coefficients, from the largest term down.
    fn choose(&self, terms: &[&Term], forms: &[HashMap<Term, f64>]) -> Vec<Term> {
        let terms = Vec::from_iter(terms.iter().rev().copied());
        let column = |&term| forms.iter().map(|form| *form.get(term).unwrap_or(&0.0)).collect();
        // Multiples of earlier pivots go first, so that what is left holds its own divisors.
        let due = |term: &Term| term.divisors().any(|(_, d)| self.pivots.contains(&d));
        let due = Vec::from_iter(terms.iter().map(|term| due(term)));
        // Planes are independent, however small their angles. Only multiples can cancel.
        let least = if terms.iter().all(|term| term.degree() == 1) { ROUNDING } else { CANCELLED };
        let chosen = pivoted(terms.iter().map(column).collect(), &mut |chosen, sizes| {
            let enough = least.max(PIVOT * sizes.iter().copied().fold(0.0, f64::max));
            let next = (0..sizes.len()).find(|&j| due[j] && sizes[j] > ROUNDING);
            next.or(sizes.iter().position(|&size| size >= enough))
                .filter(|_| chosen.len() < forms.len())
        });
        chosen.into_iter().map(|j| terms[j].clone()).collect()
    }

    /// The part of highest degree of `factor` · g, with the columns in their spreads, as a unit
    /// vector in the Bombieri norm, in which multiplication is well conditioned.
    fn leading_form(&self, g: &Law, factor: &Term) -> HashMap<Term, f64> {
        let factorials =
            |term: &Term| term.powers().flat_map(|(_, e)| 1..=e).map(f64::from).product();
        let spread = |term: &Term| {
            term.powers()
                .map(|(k, e)| self.sample.columns[k].spread.powi(e as i32))
                .product::<f64>()
        };
        let top = g
            .form()
            .terms()
            .iter()
            .zip(&g.coefficients)
            .filter(|(term, _)| term.degree() == g.form().degree());
        let (terms, mut values): (Vec<Term>, Vec<f64>) = top
            .map(|(term, c)| {
                (
                    term.product(factor),
                    c * spread(term) * f64::sqrt(factorials(&term.product(factor))),
                )
            })
            .unzip();
        let size = length(&values).max(1e-300);
        scale(&mut values, 1.0 / size);
        terms.into_iter().zip(values).collect()
    }
}

/// The products of a known law and a term that lie in the span of all terms up to a degree.
pub(super) fn multiples<'a>(
    known: &'a [Law],
    all: &'a Form,
) -> impl Iterator<Item = (&'a Law, &'a Term)> {
    known.iter().filter(|g| all.contains(g.form())).flat_map(|g| {
        let room = all.degree() - g.form().degree();
        all.terms()
            .iter()
            .take_while(move |term| term.degree() <= room)
            .map(move |factor| (g, factor))
    })
}
