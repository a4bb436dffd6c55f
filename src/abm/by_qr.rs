//! The route that never squares the terms' values. It serves any tolerance, and a run on it can
//! be taken back to go on with a larger one.

use super::run::{Route, Run};
use super::{Abm, Normalization};
use crate::linalg::{Column, Pencil, Vanishing};
use crate::progress::{Stage, Watcher, counter};
use crate::{Basis, BasisPolynomial, Error, Term};

/// A residual is measured on the points once rounding could hide this share of ε in it.
const NOTICEABLE: f64 = 1e-3;

pub(crate) struct ByQr {
    pencil: Pencil,
    /// One for each leading term.
    vanishing: Vec<Vanishing>,
    /// Terms, ascending, that are known to be no combinations of smaller ones.
    pub(super) independent: Vec<Term>,
}

impl Route for ByQr {
    fn new(eps: f64, count: usize) -> Self {
        Self { pencil: Pencil::new(eps, count), vanishing: Vec::new(), independent: Vec::new() }
    }

    fn test(
        run: &mut Run<'_, Self>,
        candidates: &[Term],
        watcher: Watcher<'_>,
    ) -> Result<Option<Vec<bool>>, Error> {
        let Run { settings, columns, route, order_terms, degree, .. } = run;
        let report = counter(watcher, *degree, Stage::Factoring, columns.count);
        if columns.prepare(settings, order_terms, candidates, &report)? {
            let weight = |term| columns.weight(term, settings.normalization);
            let weights: Vec<_> = order_terms.iter().map(weight).collect::<Result<_, _>>()?;
            route
                .pencil
                .change_frame(order_terms.iter().map(|term| columns.values(term)).zip(weights));
        }
        let report = counter(watcher, *degree, Stage::Testing, candidates.len());
        let outcomes = route.pencil.offer(candidates.iter().map(|b| {
            report(1)?;
            let weight = columns.weight(b, settings.normalization)?;
            let known = route.independent.binary_search_by(|t| settings.order.compare(t, b));
            Ok(Column { values: columns.values(b).to_vec(), weight, is_independent: known.is_ok() })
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
        self.candidates.sort_unstable_by(|a, b| order.compare(a, b));
        true
    }

    /// A new run on the columns of this one.
    pub fn restarted(&self, eps: f64) -> Self {
        Self::new(Abm { tolerance: eps, ..self.settings }, self.columns.clone())
    }

    /// The least residual of O: the first tolerance that changes the answer.
    pub fn next_tolerance(&self) -> f64 {
        let least = match (self.order_terms.len(), self.settings.normalization) {
            (1, Normalization::Coefficient) => (self.columns.count as f64).sqrt(),
            _ => self.route.pencil.minimum().residual * self.residual_unit(),
        };
        least.max(self.settings.tolerance.next_up())
    }

    /// Solves for the polynomials of a completed run.
    pub fn basis(&self, watcher: Watcher<'_>) -> Result<Basis, Error> {
        let ByQr { pencil, vanishing, .. } = &self.route;
        let report = counter(watcher, self.degree, Stage::Solving, vanishing.len());
        let minima = pencil.solve(vanishing, &report)?.into_iter().zip(vanishing);
        let solutions = minima.map(|(minimum, column)| {
            let clean = pencil.without_dust(column, &minimum.vector);
            (clean.unwrap_or(minimum.vector), minimum.residual)
        });
        self.basis_of(solutions, self.next_tolerance(), |polynomials| {
            self.measure_blurred(polynomials) || pencil.has_kept_blur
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
        let measured = self.columns.measure(&Vec::from_iter(blurred.iter().map(|(g, _)| &***g)));
        let mut exceeds = false;
        for (j, (g, blur)) in blurred.into_iter().enumerate() {
            let residual = measured.as_ref().map(|all| all[j]).filter(|x| x.is_finite());
            *g = BasisPolynomial::new((**g).clone(), residual.unwrap_or(blur.computed * unit));
            exceeds |= residual.unwrap_or(blur.floor * unit) > eps;
        }
        exceeds
    }
}
