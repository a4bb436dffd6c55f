//! The route through the terms' Gram matrix. It takes a fraction of the QR's operations, and gives
//! up wherever its [`Bound`] does not show that it is as good.

use faer::Mat;

use super::bound::{Bound, allows};
use super::check::hold_on_moments;
use super::moments::Moments;
use super::run::{Route, Run};
use super::{Abm, Normalization, NormalizationMatrix};
use crate::linalg::{Eigenpair, GramPencil, Triangle, squared_lengths};
use crate::progress::{Counter, Stage, Watcher, counter};
use crate::terms::TermTable;
use crate::{Basis, Error, Term, parallel};

/// The factor by which the cancellation in polynomials tends to grow from one degree to the next.
const GROWTH: f64 = 4.0;

pub(super) struct ByMoments {
    eps: f64,
    moments: Moments,
    /// That of the terms in the table of M.
    gram: Triangle,
    pencil: GramPencil,
    /// One for each leading term.
    solutions: Vec<Eigenpair>,
    /// The largest κ over the order terms.
    condition: f64,
    /// Whether the last degree that was begun has been decided.
    pub is_whole: bool,
}

impl Route for ByMoments {
    fn new(settings: &Abm, eps: f64, _: usize) -> Self {
        let (gram, solutions, condition, is_whole) = Default::default();
        let moments = Moments::new(settings.method.layout);
        let pencil = GramPencil::new(eps, settings.normalization.no_weights());
        Self { eps, moments, gram, pencil, solutions, condition, is_whole }
    }

    fn test(
        run: &mut Run<'_, Self>,
        candidates: &[Term],
        watcher: Watcher<'_>,
    ) -> Result<Option<Vec<bool>>, Error> {
        run.route.is_whole = false;
        if !run.route.may_go_on() || !run.evaluate(candidates, watcher)? {
            return Ok(None);
        }
        let Run { settings, m, route, order_terms, degree, .. } = run;
        let d = NormalizationMatrix { m, normalization: settings.normalization };
        let matrices = d.squared(&route.gram, &[order_terms, candidates].concat())?;
        let report = counter(watcher, *degree, Stage::Testing, candidates.len());
        let Some(outcomes) = route.pencil.offer(&matrices, &report)? else { return Ok(None) };
        let vanishing = outcomes.iter().filter(|&&vanishes| vanishes).count();
        let report = counter(watcher.filter(|_| vanishing > 0), *degree, Stage::Solving, vanishing);
        let Some(solved) = route.pencil.solve(&matrices, settings.method.solver, &report)? else {
            return Ok(None);
        };
        let check = || hold_on_moments(&matrices, &outcomes, &solved);
        let (true, condition) = parallel::join(check, || route.pencil.condition()) else {
            return Ok(None);
        };
        let first = route.solutions.len();
        route.solutions.extend(solved);
        route.condition = condition;
        let Some(bound) = route.bound() else { return Ok(None) };
        // The next residual after a polynomial's own is above ε, so most have the gap they need.
        let is_crowded =
            |i: &usize| bound.next_after(route.solutions[first + i].residual) > route.eps;
        let (crowded, limit) =
            (Vec::from_iter((0..vanishing).filter(is_crowded)), bound.next_after(route.eps));
        route.is_whole =
            crowded.is_empty() || route.pencil.have_gaps(&matrices, limit, &crowded, &report)?;
        Ok(route.is_whole.then_some(outcomes))
    }
}

impl ByMoments {
    /// Whether the moments are likely to stay accurate, as more terms come.
    pub fn may_go_on(&self) -> bool {
        allows(self.moments.rounding(), GROWTH * self.cancellation())
    }

    fn cancellation(&self) -> f64 {
        self.solutions.iter().map(|solution| solution.kappa).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    fn bound(&self) -> Option<Bound> {
        Bound::new(self.moments.rounding(), self.cancellation(), self.condition)
    }
}

impl Run<'_, ByMoments> {
    /// Makes the candidates' products available, and returns whether that could be done.
    fn evaluate(&mut self, candidates: &[Term], watcher: Watcher<'_>) -> Result<bool, Error> {
        let Self { settings, m, route, .. } = self;
        let Some(table) = m.next_table(settings, &self.order_terms, candidates, true) else {
            return Ok(true);
        };
        let Some(source) = m.source.as_deref() else { return Ok(false) };
        let report = counter(watcher, self.degree, Stage::Factoring, m.count);
        route.gram = Triangle::default();
        let Some(gram) = route.moments.gram(&table, source, &m.frame, m.count, &report)? else {
            return Ok(false);
        };
        m.set_lengths(table, &Vec::from_iter((0..gram.size()).map(|j| gram.column(j)[j].sqrt())));
        route.gram = gram;
        Ok(true)
    }

    /// The basis of a completed run, if the moments are accurate enough for it.
    pub fn confirmed_basis(&mut self, watcher: Watcher<'_>) -> Result<Option<Basis>, Error> {
        if !self.route.is_whole {
            return Ok(None);
        }
        // From here on, the last solution is the order terms' own.
        let Some(minimum) = self.route.pencil.minimum() else { return Ok(None) };
        self.route.solutions.push(minimum);
        let Some(mut residuals) = self.settled_residuals(watcher)? else { return Ok(None) };
        let end = residuals.pop().unwrap_or(f64::INFINITY) * self.residual_unit();
        let vectors = std::mem::take(&mut self.route.solutions).into_iter().map(|g| g.vector);
        self.basis_of(vectors.zip(residuals), end, |_| false).map(Some)
    }

    /// The residuals, if no decision could have gone the other way. Those that are too near ε for
    /// the moments to tell are measured on the points. Each is rounded up by its error, so that it
    /// still lets its own term vanish when it is used as ε.
    fn settled_residuals(&mut self, watcher: Watcher<'_>) -> Result<Option<Vec<f64>>, Error> {
        let ByMoments { eps, ref solutions, ref pencil, .. } = self.route;
        let Some(bound) = self.route.bound() else { return Ok(None) };
        let mut residuals =
            Vec::from_iter(solutions.iter().map(|g| g.residual * (1.0 + bound.residuals)));
        let doubtful =
            Vec::from_iter((0..solutions.len()).filter(|&i| bound.is_near(residuals[i], eps)));
        if doubtful.is_empty() {
            return Ok(Some(residuals));
        }
        let report = counter(watcher, self.degree, Stage::Factoring, self.m.count);
        let last = self.leading_terms.len();
        // The order terms' vector is as accurate as a polynomial's, given the same gap.
        if doubtful.contains(&last) {
            let matrices = self.d().squared(&self.route.gram, &self.order_terms)?;
            if !pencil.has_gap(&matrices, bound.next_after(eps), &report)? {
                return Ok(None);
            }
        }
        let Some(measured) = self.measure(&doubtful, &report)? else { return Ok(None) };
        for (i, residual) in doubtful.into_iter().zip(measured) {
            let side = if i == last { residual / eps } else { eps / residual };
            residuals[i] = residual * (1.0 + bound.measured);
            if side.is_nan() || side <= 1.0 + 2.0 * bound.measured {
                return Ok(None);
            }
        }
        Ok(Some(residuals))
    }

    /// ‖g(X)‖ over the norm of g for these solutions, by a pass over the points. The error of a
    /// vector enters only by its square. `None` for the norm that does not go term by term.
    fn measure(
        &mut self,
        chosen: &[usize],
        report: &Counter<'_>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let Self { m, route, order_terms, leading_terms, .. } = self;
        let normalization = self.settings.normalization;
        let Some(source) = m.source.clone().filter(|_| normalization != Normalization::Gradient)
        else {
            return Ok(None);
        };
        let leading = chosen.iter().filter_map(|&i| leading_terms.get(i));
        let terms = Vec::from_iter(order_terms.iter().chain(leading).cloned());
        let divisors = terms.iter().flat_map(Term::divisors).map(|(_, divisor)| divisor);
        let table = TermTable::new(terms.iter().cloned().chain(divisors));
        let mut coefficients = Mat::zeros(table.terms().len(), chosen.len());
        for (j, &i) in chosen.iter().enumerate() {
            let (vector, column) = (&route.solutions[i].vector, coefficients.col_as_slice_mut(j));
            column[..vector.len()].copy_from_slice(vector);
            if let Some(b) = leading_terms.get(i) {
                column.swap(vector.len() - 1, table.index(b));
            }
        }
        let squares = squared_lengths(m.count, coefficients.as_ref(), &|rows, block, stride| {
            report(rows.len())?;
            m.frame.evaluate(&*source, &table, rows, block, stride);
            Ok(())
        })?;
        let lengths = Vec::from_iter(squares.into_iter().map(f64::sqrt));
        m.set_lengths(table, &lengths);
        let sizes: Vec<f64> =
            terms.iter().map(|term| self.d().norm(term)).collect::<Result<_, _>>()?;
        let residual = |(j, length): (usize, &f64)| {
            let weighted =
                coefficients.col_as_slice(j).iter().zip(&sizes).map(|(c, size)| (c * size).powi(2));
            length / weighted.sum::<f64>().sqrt()
        };
        Ok(Some(lengths[coefficients.nrows()..].iter().enumerate().map(residual).collect()))
    }
}
