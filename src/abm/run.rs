//! The degree loop: Algorithm 1 of the paper.

use super::{Abm, EvaluationMatrix, NormalizationMatrix};
use crate::Error;
use crate::linalg::power_of_two;
use crate::progress::Watcher;
use crate::terms::{Term, border, from_degree};

/// A way to find out which candidates vanish.
pub(crate) trait Route: Sized {
    /// For the tolerance `eps`, in the frame's unit, and this many points.
    fn new(settings: &Abm, eps: f64, count: usize) -> Self;

    /// For each candidate b in turn: is there a g in span(O ∪ {b}) of norm 1 with ‖g(X)‖ ≤ ε?
    /// If not, b counts as an order term for the next. `None` if this route cannot tell.
    fn test(
        run: &mut Run<'_, Self>,
        candidates: &[Term],
        watcher: Watcher<'_>,
    ) -> Result<Option<Vec<bool>>, Error>;
}

/// The state of the algorithm.
pub(crate) struct Run<'a, R> {
    pub(super) settings: Abm,
    pub(super) m: EvaluationMatrix<'a>,
    pub(super) route: R,
    /// O.
    pub(super) order_terms: Vec<Term>,
    /// The leading terms of G. The route has what it takes to find their polynomials.
    pub(super) leading_terms: Vec<Term>,
    pub(super) degree: usize,
    /// The candidates of this degree that are still to be tested.
    pub(super) candidates: Vec<Term>,
}

impl<'a, R: Route> Run<'a, R> {
    /// A run whose first candidate is the constant.
    pub fn new(settings: Abm, m: EvaluationMatrix<'a>) -> Self {
        let unit = power_of_two(-m.residual_exponent(settings.normalization));
        Self {
            settings,
            route: R::new(&settings, settings.tolerance * unit, m.count),
            order_terms: Vec::new(),
            leading_terms: Vec::new(),
            degree: 0,
            candidates: vec![Term::one(m.frame.center.len())],
            m,
        }
    }

    /// Sorts candidates into O and G, degree by degree, until there are none left or the route
    /// gives up.
    pub fn complete(&mut self, watcher: Watcher<'_>) -> Result<(), Error> {
        loop {
            let candidates = std::mem::take(&mut self.candidates);
            let Some(outcomes) = R::test(self, &candidates, watcher)? else { return Ok(()) };
            for (b, vanishes) in candidates.into_iter().zip(outcomes) {
                match vanishes {
                    true => self.leading_terms.push(b),
                    false => self.order_terms.push(b),
                }
            }
            if self.order_terms.is_empty() {
                let limit = (self.m.count as f64).sqrt();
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

    pub(super) fn d(&self) -> NormalizationMatrix<'_, 'a> {
        NormalizationMatrix { m: &self.m, normalization: self.settings.normalization }
    }

    pub(super) fn residual_unit(&self) -> f64 {
        power_of_two(self.m.residual_exponent(self.settings.normalization))
    }
}
