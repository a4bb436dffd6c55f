//! The degree loop: Algorithm 1 of the paper.

use super::columns::{Columns, Route};
use super::{Abm, Normalization};
use crate::Error;
use crate::linalg::{Column, Pencil, Vanishing, power_of_two};
use crate::progress::{Stage, Watcher, counter};
use crate::terms::{Term, border, from_degree};

/// The state of the algorithm. It can be taken back to go on with a larger tolerance.
pub(crate) struct Run<'a> {
    pub(super) settings: Abm,
    pub(super) columns: Columns<'a>,
    pub(super) pencil: Pencil,
    /// O.
    pub(super) order_terms: Vec<Term>,
    /// G: the leading terms, and what it takes to find their polynomials.
    pub(super) leading_terms: Vec<Term>,
    pub(super) vanishing: Vec<Vanishing>,
    pub(super) degree: usize,
    /// The candidates of this degree that are still to be tested.
    candidates: Vec<Term>,
    /// Terms, ascending, that are known to be no combinations of smaller ones.
    pub(super) independent: Vec<Term>,
}

impl<'a> Run<'a> {
    /// A run whose first candidate is the constant.
    pub fn new(settings: Abm, columns: Columns<'a>) -> Self {
        let unit = power_of_two(-columns.residual_exponent(settings.normalization));
        Self {
            settings,
            pencil: Pencil::new(settings.tolerance * unit, columns.count),
            order_terms: Vec::new(),
            leading_terms: Vec::new(),
            vanishing: Vec::new(),
            degree: 0,
            independent: Vec::new(),
            candidates: vec![Term::one(columns.frame.center.len())],
            columns,
        }
    }

    /// Sorts candidates into O and G, degree by degree, until there are none left.
    pub fn complete(&mut self, watcher: Watcher<'_>) -> Result<(), Error> {
        loop {
            let candidates = std::mem::take(&mut self.candidates);
            if !self.evaluate(&candidates, watcher)? {
                return Ok(());
            }
            let report = counter(watcher, self.degree, Stage::Testing, candidates.len());
            // For each b in turn: is there a g in span(O ∪ {b}) of norm 1 with ‖g(X)‖ ≤ ε?
            let outcomes = self.pencil.offer(candidates.iter().map(|b| {
                report(1)?;
                let weight = self.columns.weight(b, self.settings.normalization)?;
                let known =
                    self.independent.binary_search_by(|t| self.settings.order.compare(t, b));
                Ok(Column {
                    values: self.columns.values(b).to_vec(),
                    weight,
                    is_independent: known.is_ok(),
                })
            }))?;
            for (b, outcome) in candidates.into_iter().zip(outcomes) {
                match outcome {
                    Some(g) => {
                        self.leading_terms.push(b);
                        self.vanishing.push(g);
                    }
                    None => self.order_terms.push(b),
                }
            }
            if self.order_terms.is_empty() {
                let limit = (self.columns.count as f64).sqrt();
                return Err(Error::ConstantVanishes { tolerance: self.settings.tolerance, limit });
            }
            if Some(self.degree) == self.settings.max_degree {
                return Ok(());
            }
            self.candidates = self.next_border()?;
            if self.candidates.is_empty() {
                return Ok(());
            }
            self.degree += 1;
        }
    }

    fn next_border(&self) -> Result<Vec<Term>, Error> {
        let Abm { order, candidates, size_limit: limit, .. } = self.settings;
        let room = limit.saturating_sub(self.order_terms.len() + self.leading_terms.len());
        border(from_degree(&self.order_terms, self.degree), order, candidates, room)
            .ok_or(Error::SizeLimit { degree: self.degree + 1, limit })
    }

    /// Makes the candidates' values available. Returns false if the run has to be abandoned.
    fn evaluate(&mut self, candidates: &[Term], watcher: Watcher<'_>) -> Result<bool, Error> {
        if !matches!(self.columns.route, Route::Qr) && !self.may_use_moments() {
            return Ok(false);
        }
        let report = counter(watcher, self.degree, Stage::Factoring, self.columns.count);
        let has_new_frame =
            self.columns.prepare(&self.settings, &self.order_terms, candidates, &report)?;
        if matches!(self.columns.route, Route::Abandoned) {
            return Ok(false);
        } else if has_new_frame {
            let weight = |term| self.columns.weight(term, self.settings.normalization);
            let weights: Vec<_> = self.order_terms.iter().map(weight).collect::<Result<_, _>>()?;
            let values = self.order_terms.iter().map(|term| self.columns.values(term));
            self.pencil.change_frame(values.zip(weights));
        }
        Ok(true)
    }

    /// Takes the run back to the first decision that the larger tolerance `eps` changes.
    /// Returns whether there is one.
    pub fn raise_tolerance(&mut self, eps: f64) -> bool {
        self.settings.tolerance = eps;
        let kept = self.pencil.raise_tolerance(eps / self.residual_unit());
        let Some(first) = self.order_terms.get(kept).cloned() else { return false };
        let order = self.settings.order;
        let earlier = self.leading_terms.partition_point(|b| order.compare(b, &first).is_lt());
        self.degree = first.degree();
        self.vanishing.truncate(earlier);
        let undone = self.order_terms.drain(kept..).chain(self.leading_terms.drain(earlier..));
        self.candidates = undone.filter(|term| term.degree() == self.degree).collect();
        self.candidates.sort_unstable_by(|a, b| order.compare(a, b));
        true
    }

    /// A new run on the columns of this one.
    pub fn restarted(&self, eps: f64) -> Self {
        Self::new(Abm { tolerance: eps, ..self.settings }, self.columns.clone())
    }

    pub fn order_terms(&self) -> &[Term] {
        &self.order_terms
    }

    pub fn leading_terms(&self) -> &[Term] {
        &self.leading_terms
    }

    pub(super) fn residual_unit(&self) -> f64 {
        power_of_two(self.columns.residual_exponent(self.settings.normalization))
    }

    /// The least residual of O: the first tolerance that changes the answer.
    pub fn next_tolerance(&self) -> f64 {
        let least = match (self.order_terms.len(), self.settings.normalization) {
            (1, Normalization::Coefficient) => (self.columns.count as f64).sqrt(),
            _ => self.pencil.minimum().residual * self.residual_unit(),
        };
        least.max(self.settings.tolerance.next_up())
    }
}
