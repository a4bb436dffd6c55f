//! The route that never squares the terms' values. It serves any tolerance, and a run on it can
//! be taken back to go on with a larger one.

use super::check::check_on_columns;
use super::run::{Route, Run};
use super::{Abm, Normalization, NormalizationMatrix};
use crate::linalg::{Column, Eigenpair, Pencil, Solver, Vanishing};
use crate::progress::{Stage, Watcher, counter};
use crate::{Basis, BasisPolynomial, Error, Term, sorting};

/// A residual is measured on the points once rounding could hide this share of ε in it.
const NOTICEABLE: f64 = 1e-3;

pub(crate) struct ByQr {
    pencil: Pencil,
    /// One for each leading term.
    vanishing: Vec<Vanishing>,
    /// The checked solutions of the first leading terms.
    solutions: Vec<Eigenpair>,
    /// Terms, ascending, that are known to be no combinations of smaller ones.
    pub(super) independent: Vec<Term>,
}

impl Route for ByQr {
    fn new(settings: &Abm, eps: f64, count: usize) -> Self {
        let pencil =
            Pencil::new(eps, count, settings.normalization.no_weights(), settings.method.solver);
        Self { pencil, vanishing: Vec::new(), solutions: Vec::new(), independent: Vec::new() }
    }

    fn test(
        run: &mut Run<'_, Self>,
        candidates: &[Term],
        watcher: Watcher<'_>,
    ) -> Result<Option<Vec<bool>>, Error> {
        if let Some(table) = run.m.next_table(&run.settings, &run.order_terms, candidates, false) {
            // The pass drops the columns of the leading terms, which their check needs.
            if !run.m.keep_terms {
                run.solve(watcher)?;
            }
            let report = counter(watcher, run.degree, Stage::Factoring, run.m.count);
            if run.m.evaluate(&run.settings, table, &report)? {
                let values = run.order_terms.iter().map(|term| run.m.values(term).to_vec());
                let weights = run.d().columns(&run.order_terms)?;
                run.route.pencil.change_frame(values.collect(), weights);
            }
        }
        let Run { settings, m, route, degree, .. } = run;
        let d = NormalizationMatrix { m, normalization: settings.normalization };
        let report = counter(watcher, *degree, Stage::Testing, candidates.len());
        let outcomes = route.pencil.offer(candidates.iter().map(|b| {
            report(1)?;
            let weight = d.column(b)?;
            let known = route.independent.binary_search_by(|t| settings.order.compare(t, b));
            Ok(Column { values: m.values(b).to_vec(), weight, is_independent: known.is_ok() })
        }))?;
        let vanishes = outcomes.iter().map(Option::is_some).collect();
        route.vanishing.extend(outcomes.into_iter().flatten());
        Ok(Some(vanishes))
    }
}

impl Run<'_, ByQr> {
    /// Takes the run back to the first decision that the larger tolerance `eps` changes.
    /// Returns whether there is one.
    pub fn raise_tolerance(&mut self, eps: f64) -> bool {
        self.settings.tolerance = eps;
        let kept = self.route.pencil.raise_tolerance(eps / self.residual_unit());
        let Some(first) = self.order_terms.get(kept).cloned() else { return false };
        let order = self.settings.order;
        let earlier = self.leading_terms.partition_point(|b| order.compare(b, &first).is_lt());
        self.degree = first.degree();
        self.route.vanishing.truncate(earlier);
        let undone = self.order_terms.drain(kept..).chain(self.leading_terms.drain(earlier..));
        self.candidates = undone.filter(|term| term.degree() == self.degree).collect();
        sorting::sort_by(&mut self.candidates, |a, b| order.compare(a, b));
        true
    }

    /// A new run on the columns of this one.
    pub fn restarted(&self, eps: f64) -> Self {
        Self::new(Abm { tolerance: eps, ..self.settings }, self.m.clone())
    }

    /// The least residual of O: the first tolerance that changes the answer.
    pub fn next_tolerance(&self) -> Result<f64, Error> {
        let failed =
            || Error::Unverified { term: self.order_terms[self.order_terms.len() - 1].clone() };
        let least = match (self.order_terms.len(), self.settings.normalization) {
            (1, Normalization::Coefficient) => (self.m.count as f64).sqrt(),
            _ => self.route.pencil.minimum().ok_or_else(failed)?.residual * self.residual_unit(),
        };
        Ok(least.max(self.settings.tolerance.next_up()))
    }

    /// Finds the polynomials of the leading terms that have none yet.
    fn solve(&mut self, watcher: Watcher<'_>) -> Result<(), Error> {
        let ByQr { pencil, vanishing, solutions, .. } = &self.route;
        let new = &vanishing[solutions.len()..];
        let Some(b) = self.leading_terms.last().filter(|_| !new.is_empty()) else { return Ok(()) };
        let mut pairs =
            pencil.solve(new, &counter(watcher, b.degree(), Stage::Solving, new.len()))?;
        for (slot, column) in pairs.iter_mut().zip(new) {
            slot.take_if(|pair| {
                self.settings.method.solver == Some(Solver::Dense) && pair.residual > 0.0
            });
            let Some(Eigenpair { vector, .. }) = slot else { continue };
            *vector = pencil.without_dust(column, vector).unwrap_or_else(|| std::mem::take(vector));
        }
        self.accept(pairs)
    }

    /// Takes the next solutions once they have passed their check. One that is missing or fails is
    /// found again by the dense method, and checked again.
    pub(super) fn accept(&mut self, mut pairs: Vec<Option<Eigenpair>>) -> Result<(), Error> {
        let first = self.route.solutions.len();
        let leading = Vec::from_iter(&self.leading_terms[first..]);
        check_on_columns(&self.d(), &self.order_terms, &leading, &mut pairs)?;
        for ((pair, b), column) in
            pairs.into_iter().zip(leading).zip(&self.route.vanishing[first..])
        {
            let mut pair = [pair];
            if pair[0].is_none() {
                pair = [self.route.pencil.solve_densely(column, &self.d().column(b)?)];
                check_on_columns(&self.d(), &self.order_terms, &[b], &mut pair)?;
            }
            self.route
                .solutions
                .push(pair[0].take().ok_or_else(|| Error::Unverified { term: b.clone() })?);
        }
        Ok(())
    }

    /// The basis of a completed run.
    pub fn basis(&mut self, watcher: Watcher<'_>) -> Result<Basis, Error> {
        self.solve(watcher)?;
        let solutions = std::mem::take(&mut self.route.solutions).into_iter();
        self.basis_of(solutions.map(|g| (g.vector, g.residual)), self.next_tolerance()?, |all| {
            self.measure_blurred(all) || self.route.pencil.has_kept_blur
        })
    }

    /// Gives their true residuals to the polynomials whose rounding is not small beside ε, and
    /// returns whether one exceeds ε. A tolerance of 0 asks for nothing finer than rounding.
    fn measure_blurred(&self, polynomials: &mut [BasisPolynomial]) -> bool {
        let (eps, unit) = (self.settings.tolerance, self.residual_unit());
        let blurs = polynomials
            .iter_mut()
            .zip(&self.route.vanishing)
            .filter_map(|(g, v)| Some((g, v.blur?)));
        let blurred = Vec::from_iter(
            blurs.filter(|(_, blur)| eps > 0.0 && blur.floor * unit > NOTICEABLE * eps),
        );
        let measured = self.m.measure(&Vec::from_iter(blurred.iter().map(|(g, _)| &***g)));
        let mut exceeds = false;
        for (j, (g, blur)) in blurred.into_iter().enumerate() {
            let residual = measured.as_ref().map(|all| all[j]).filter(|x| x.is_finite());
            *g = BasisPolynomial::new((**g).clone(), residual.unwrap_or(blur.computed * unit));
            exceeds |= residual.unwrap_or(blur.floor * unit) > eps;
        }
        exceeds
    }
}
