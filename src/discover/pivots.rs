//! The terms that are left once the multiples of known equations are taken out.
//!
//! These are the order terms of the equations, except that each equation gives up a term with
//! a large coefficient. Under noise, the largest term that occurs may be an accident.

use foldhash::{HashMap, HashSet};

use crate::linalg::{add_multiple, dot, norm, scale};
use crate::terms::from_degree;
use crate::{Polynomial, Term, TermOrder};

/// A combination of unit leading forms that is smaller than this cancels but for noise.
const CANCELLED: f64 = 0.03;

pub(super) struct Reduction<'a> {
    /// All terms up to the degree limit, ascending.
    all: &'a [Term],
    /// The variable that is the first to be eliminated.
    first: usize,
    known: &'a [Polynomial],
    pivots: HashSet<Term>,
    /// The terms left, up to `degree`.
    pub terms: Vec<Term>,
    degree: usize,
}

impl<'a> Reduction<'a> {
    pub fn new(all: &'a [Term], known: &'a [Polynomial], first: usize) -> Self {
        let terms = all[..1].to_vec();
        Self { all, first, known, pivots: HashSet::default(), terms, degree: 0 }
    }

    /// Goes one degree up. Returns whether any term of that degree is left.
    pub fn advance(&mut self) -> bool {
        self.degree += 1;
        let mut multiples = Vec::new();
        for g in self.known.iter().filter(|g| g.degree() <= self.degree) {
            let factors = self.layer(self.degree - g.degree()).iter();
            multiples.extend(factors.map(|factor| leading_form(g, factor)));
        }
        let layer = self.layer(self.degree);
        let pivots = self.choose(layer, &multiples, CANCELLED);
        self.pivots.extend(pivots);
        let before = self.terms.len();
        self.terms.extend(layer.iter().filter(|term| !self.pivots.contains(term)).cloned());
        self.terms.len() > before
    }

    /// One term for each of these new equations of the present degree, as far as their leading
    /// forms are independent.
    pub fn pivots_of(&self, equations: &[Polynomial]) -> Vec<Term> {
        let forms = Vec::from_iter(equations.iter().map(|g| leading_form(g, &self.all[0])));
        self.choose(from_degree(&self.terms, self.degree), &forms, 1e-8)
    }

    fn layer(&self, degree: usize) -> &'a [Term] {
        let rest = from_degree(self.all, degree);
        &rest[..rest.len() - from_degree(rest, degree + 1).len()]
    }

    /// Gram–Schmidt on the terms' columns of coefficients, until all are below `least`.
    fn choose(&self, terms: &[Term], forms: &[HashMap<Term, f64>], least: f64) -> Vec<Term> {
        let rotated = |term: &Term| {
            let (front, back) = term.exponents().split_at(self.first);
            Term::new(back.iter().chain(front).copied())
        };
        let column = |term| forms.iter().map(|form| *form.get(term).unwrap_or(&0.0)).collect();
        let mut columns: Vec<(&Term, Vec<f64>)> = terms.iter().map(|t| (t, column(t))).collect();
        columns.sort_by(|a, b| TermOrder::GrevLex.compare(&rotated(b.0), &rotated(a.0)));
        // Multiples of earlier pivots go first, so that what is left holds its own divisors.
        let due = |term: &Term| term.divisors().any(|(_, d)| self.pivots.contains(&d));
        let due: HashSet<&Term> = terms.iter().filter(|term| due(term)).collect();
        let mut chosen = Vec::new();
        while chosen.len() < forms.len() {
            let sizes: Vec<f64> = columns.iter().map(|(_, column)| norm(column)).collect();
            let enough = least.max(0.3 * sizes.iter().copied().fold(0.0, f64::max));
            let next = (0..sizes.len())
                .find(|&j| due.contains(columns[j].0) && sizes[j] > 1e-6)
                .or_else(|| sizes.iter().position(|&size| size >= enough));
            let Some(next) = next else { break };
            let (term, mut unit) = columns.remove(next);
            scale(&mut unit, 1.0 / sizes[next]);
            for (_, column) in &mut columns {
                let along = dot(&unit, column);
                add_multiple(column, -along, &unit);
            }
            chosen.push(term.clone());
        }
        chosen
    }
}

/// The part of highest degree of `factor` · g, as a unit vector in the Bombieri norm, in which
/// multiplication is well conditioned.
fn leading_form(g: &Polynomial, factor: &Term) -> HashMap<Term, f64> {
    let factorials = |term: &Term| term.powers().flat_map(|(_, e)| 1..=e).map(f64::from).product();
    let top = g.pairs().filter(|(term, _)| term.degree() == g.degree());
    let (terms, mut values): (Vec<Term>, Vec<f64>) = top
        .map(|(term, c)| (term.product(factor), c * f64::sqrt(factorials(&term.product(factor)))))
        .unzip();
    let size = crate::linalg::length(&values).max(1e-300);
    scale(&mut values, 1.0 / size);
    terms.into_iter().zip(values).collect()
}
