//! Every distinct answer as the tolerance grows.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::basis::corner_counts;
use crate::abm::{ByQr, Run};
use crate::progress::{Progress, Relay, Watcher};
use crate::{Abm, Basis, Error, Normalization, Points, Term};

/// The most intervals that [`Abm::tolerances_for`] searches.
const SEARCH_LIMIT: usize = 100_000;

/// A range of tolerances that all give the same answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Interval {
    tolerance_range: Range<f64>,
    order_terms: Vec<Term>,
    leading_terms: Vec<Term>,
}

impl Interval {
    /// The tolerances, cut to the part of the path that was asked for.
    pub fn tolerance_range(&self) -> Range<f64> {
        self.tolerance_range.clone()
    }

    /// As [`Basis::order_terms`].
    pub fn order_terms(&self) -> &[Term] {
        &self.order_terms
    }

    /// As [`Basis::corner_counts_by_degree`].
    pub fn corner_counts_by_degree(&self) -> Vec<usize> {
        corner_counts(&self.order_terms, self.leading_terms.iter())
    }
}

/// The intervals of tolerance in ascending order, without gaps, from [`Abm::path`].
///
/// The path is lazy, since real data has very many tiny intervals. It keeps the factor of the
/// points, and each step redoes only the decisions from the first that changes. It ends after
/// an error.
pub struct TolerancePath<'a> {
    run: Run<'a, ByQr>,
    /// The tolerances still to be covered.
    rest: Range<f64>,
    started: bool,
}

impl Abm {
    /// Every distinct answer from this tolerance upward.
    ///
    /// The path ends at infinity, or at √N under [`Normalization::Coefficient`]. Its first
    /// interval is the largest fit, so give noisy data a `max_degree` or a tolerance above 0.
    ///
    /// # Errors
    ///
    /// Those of [`Self::fit`]. All but the ones for bad input come from the iterator.
    ///
    /// ```
    /// use vanishing_ideal::Abm;
    ///
    /// let points = [[0.0, 0.1], [1.0, 0.9], [2.0, 2.0], [3.0, 3.1]];
    /// for interval in Abm::new(0.0).path(&points)? {
    ///     let interval = interval?;
    ///     println!("{:.3?}: {:?}", interval.tolerance_range(), interval.corner_counts_by_degree());
    /// }
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn path<'a>(&self, points: impl Points + 'a) -> Result<TolerancePath<'a>, Error> {
        let mut m = self.evaluation_matrix(Arc::new(points))?;
        m.keep_terms = true;
        let limit = (m.count as f64).sqrt();
        let end =
            if self.normalization == Normalization::Coefficient { limit } else { f64::INFINITY };
        if self.tolerance >= end && end.is_finite() {
            return Err(Error::ConstantVanishes { tolerance: self.tolerance, limit });
        }
        Ok(TolerancePath { run: Run::new(*self, m), rest: self.tolerance..end, started: false })
    }

    /// The ranges of tolerance, from this one upward, that give a configuration:
    /// `corner_counts[d]` corner polynomials of each degree d. Higher degrees are left open, so
    /// `max_degree` plays no part.
    ///
    /// # Errors
    ///
    /// [`Error::PathLimit`] after 100,000 intervals, and those of [`Self::fit`].
    ///
    /// ```
    /// let points = [[0.39, 0.89], [-0.54, 0.93], [-0.94, -0.20], [-0.58, -0.91], [0.38, -0.81], [0.82, -0.01]];
    /// let one_conic = vanishing_ideal::Abm::new(0.0).tolerances_for(&points, &[0, 0, 1])?;
    /// assert!(one_conic[0].contains(&0.1));
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn tolerances_for(
        &self,
        points: impl Points,
        corner_counts: &[usize],
    ) -> Result<Vec<Range<f64>>, Error> {
        let mut ranges: Vec<Range<f64>> = Vec::new();
        for (i, interval) in
            self.max_degree(corner_counts.len().saturating_sub(1)).path(points)?.enumerate()
        {
            let interval = interval?;
            let (range, mut counts) =
                (interval.tolerance_range(), interval.corner_counts_by_degree());
            counts.resize(corner_counts.len(), 0);
            match ranges.last_mut() {
                _ if i == SEARCH_LIMIT => {
                    return Err(Error::PathLimit { limit: i, reached: range.start });
                }
                _ if counts != corner_counts => {}
                Some(last) if last.end == range.start => last.end = range.end,
                _ => ranges.push(range),
            }
        }
        Ok(ranges)
    }
}

impl TolerancePath<'_> {
    /// Ends the path at this tolerance.
    #[must_use]
    pub fn until(mut self, eps: f64) -> Self {
        self.rest.end = self.rest.end.min(eps);
        self
    }

    /// The basis of an interval that this path has yielded, from the factor it already holds.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] if a coefficient leaves the range of `f64`.
    pub fn basis(&self, interval: &Interval) -> Result<Basis, Error> {
        let Range { start, end } = interval.tolerance_range;
        let mut run = self.run.restarted(start.midpoint(end.min(start * 3.0)));
        run.complete(None)?;
        run.basis(None)
    }

    /// The next interval, calling `watch` as [`Abm::fit_with_progress`] does. Once that breaks, the
    /// path ends with [`Error::Cancelled`].
    pub fn next_with_progress(
        &mut self,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Option<Result<Interval, Error>> {
        let relay = Relay::new(watch);
        self.step(Some(&|progress| relay.send(progress)))
    }

    fn step(&mut self, watcher: Watcher<'_>) -> Option<Result<Interval, Error>> {
        let step = (!self.rest.is_empty()).then(|| self.advance(watcher))?;
        if step.is_err() {
            self.rest.end = 0.0;
        }
        // Under coefficient normalization, the last interval can end within rounding of √N.
        (!matches!(step, Err(Error::ConstantVanishes { .. }))).then_some(step)
    }

    fn advance(&mut self, watcher: Watcher<'_>) -> Result<Interval, Error> {
        let start = self.rest.start;
        if std::mem::replace(&mut self.started, true) {
            // Where rounding hides the change at the very end of an interval, step past it.
            let mut beyond = (0..60).map(|i| start + start * 1e-12 * (2f64.powi(i) - 1.0));
            if !beyond.any(|eps| self.run.raise_tolerance(eps)) {
                return Err(Error::Overflow {
                    degree: self.run.order_terms.last().map_or(0, Term::degree),
                });
            }
        }
        self.run.complete(watcher)?;
        self.rest.start = self.run.next_tolerance()?.min(self.rest.end);
        Ok(Interval {
            tolerance_range: start..self.rest.start,
            order_terms: self.run.order_terms.to_vec(),
            leading_terms: self.run.leading_terms.to_vec(),
        })
    }
}

impl Iterator for TolerancePath<'_> {
    type Item = Result<Interval, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.step(None)
    }
}

impl std::fmt::Debug for TolerancePath<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TolerancePath").field("rest", &self.rest).finish_non_exhaustive()
    }
}
