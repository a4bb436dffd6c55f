//! The degree loop: Algorithm 1 of the paper.

use std::sync::Arc;

use super::bound::{Bound, allows};
use super::columns::{Columns, Route};
use super::outlook::Outlook;
use super::progress::{Stage, Watcher, counter};
use super::{Abm, Normalization};
use crate::linalg::{Pencil, Vanishing, power_of_two};
use crate::terms::{Term, border, from_degree};
use crate::{Basis, BasisPolynomial, Error, Polynomial};

/// The factor by which the cancellation in polynomials tends to grow from one degree to the next.
const GROWTH: f64 = 4.0;

/// The state of the algorithm. It can be taken back to go on with a larger tolerance.
pub(crate) struct Run<'a> {
    settings: Abm,
    columns: Columns<'a>,
    pencil: Pencil,
    /// O.
    order_terms: Vec<Term>,
    /// G: the leading terms, and what it takes to find their polynomials.
    leading_terms: Vec<Term>,
    vanishing: Vec<Vanishing>,
    degree: usize,
    /// The candidates of this degree that are still to be tested.
    candidates: Vec<Term>,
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
                Ok((self.columns.values(b), self.columns.weight(b, self.settings.normalization)?))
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

    /// Whether the run rests on moments that are likely to stay accurate, as more terms come.
    pub fn may_use_moments(&self) -> bool {
        matches!(&self.columns.route, Route::Moments(moments) if allows(moments, GROWTH * self.cancellation()))
    }

    /// The basis of a completed run on moments, if they are accurate enough for it.
    pub fn confirmed_basis(&self, watcher: Watcher<'_>) -> Result<Option<Basis>, Error> {
        let Route::Moments(moments) = &self.columns.route else { return Ok(None) };
        let bound = Bound::new(moments, self.cancellation(), self.pencil.condition());
        let Some(bound) = bound.filter(|_| self.is_whole()) else { return Ok(None) };
        // Rounded up, a reported residual still lets its own term vanish when it is used as ε.
        let basis = self.basis_rounded_up(1.0 + bound.residuals, watcher)?;
        let range = basis.tolerance_range();
        // The next residual after a polynomial's own is at least the least one of the order terms.
        let is_crowded = |g: &BasisPolynomial| bound.next_after(g.residual()) > range.end;
        let crowded = self.vanishing.iter().zip(basis.polynomials()).filter(|(_, g)| is_crowded(g));
        let next = bound.next_after(range.start) / self.residual_unit();
        let has_gaps = self.pencil.has_one_residual_below(next, crowded.map(|(column, _)| column));
        Ok((has_gaps && bound.is_clear_of_ties(&basis)).then_some(basis))
    }

    /// Whether the run was not abandoned.
    fn is_whole(&self) -> bool {
        let lasts = [self.order_terms.last(), self.leading_terms.last()];
        lasts.into_iter().flatten().any(|term| term.degree() == self.degree)
    }

    /// What the run foretells for another like it: nothing, if it was abandoned.
    pub(super) fn outlook(&self) -> Outlook {
        let tested = || Outlook::new([self.order_terms.as_slice(), &self.leading_terms].concat());
        if self.is_whole() { tested() } else { Outlook::default() }
    }

    fn cancellation(&self) -> f64 {
        let each =
            |(b, g): (&Term, &Vanishing)| self.pencil.cancellation(g, self.columns.length(b));
        self.leading_terms.iter().zip(&self.vanishing).map(each).fold(0.0, f64::max)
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

    fn residual_unit(&self) -> f64 {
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

    /// Solves for the polynomials of a completed run, and returns to the caller's units.
    pub fn basis(&self, watcher: Watcher<'_>) -> Result<Basis, Error> {
        self.basis_rounded_up(1.0, watcher)
    }

    /// The same, with all residuals times `slack`.
    fn basis_rounded_up(&self, slack: f64, watcher: Watcher<'_>) -> Result<Basis, Error> {
        let Self { settings, columns, .. } = self;
        let exponent = columns.residual_exponent(settings.normalization);
        let unit = |term: &Term| {
            let own = columns.frame.exponent_of(term);
            let fits = own.abs() < 1020 && (exponent - own).abs() < 960;
            fits.then(|| power_of_two(exponent - own))
                .ok_or(Error::Overflow { degree: term.degree() })
        };
        let units: Vec<f64> = self.order_terms.iter().map(unit).collect::<Result<_, _>>()?;
        let order_terms: Arc<[Term]> = self.order_terms.as_slice().into();
        let center: Arc<[f64]> = columns.frame.center.as_slice().into();
        let report = counter(watcher, self.degree, Stage::Solving, self.vanishing.len());
        let mut polynomials = Vec::with_capacity(self.vanishing.len());
        for (b, minimum) in
            self.leading_terms.iter().zip(self.pencil.solve(&self.vanishing, &report)?)
        {
            let (mut coefficients, last) = (minimum.vector, unit(b)?);
            let units = units[..coefficients.len() - 1].iter().chain([&last]);
            coefficients.iter_mut().zip(units).for_each(|(c, unit)| *c *= unit);
            let mut g = Polynomial::from_parts(
                order_terms.clone(),
                b.clone(),
                coefficients,
                center.clone(),
            )?;
            if !settings.center {
                g = g.expanded()?;
            }
            let residual =
                (minimum.residual * self.residual_unit() * slack).min(settings.tolerance);
            polynomials.push(BasisPolynomial::new(g, residual));
        }
        let center = if settings.center { center } else { vec![0.0; center.len()].into() };
        let largest = polynomials.iter().map(BasisPolynomial::residual).fold(0.0, f64::max);
        Ok(Basis::new(
            *settings,
            center,
            order_terms,
            polynomials,
            largest..self.next_tolerance() * slack,
        ))
    }
}
