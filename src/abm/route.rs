//! The choice between moments and the QR, and whether their results can be trusted.

use std::sync::Arc;

use super::bound::allows;
use super::by_moments::ByMoments;
use super::method::Layout;
use super::moments::ROUNDING;
use super::outlook::Outlook;
use super::{Abm, ByQr, EvaluationMatrix, Run};
use crate::linalg::power_of_two;
use crate::points::{Source, spread_points};
use crate::progress::Watcher;
use crate::{Basis, Error, Normalization, parallel};

/// Up to this many points, the QR takes no longer than laying out moments.
const FEW_POINTS: usize = 2000;
/// The points of a pilot run, and the fewest on which it saves more than it costs.
const PILOT: (usize, usize) = (2000, 60_000);
/// With more terms, a pilot says little of the run on all points.
const PILOT_TERMS: usize = PILOT.0 / 6;

impl Abm {
    /// The basis by the fastest route that is accurate.
    pub(super) fn by_either(
        &self,
        points: Arc<dyn Source + '_>,
        count: usize,
        watcher: Watcher<'_>,
    ) -> Result<Basis, Error> {
        if !self.method.layout.map_or(count > FEW_POINTS, Layout::has_moments) {
            return self.by_qr(self.evaluation_matrix(points)?, watcher);
        }
        // Inside the pool, the fit's parallel steps need not wake the caller's thread.
        rayon::scope(|_| {
            let (outlook, m) = parallel::join(
                || self.pilot(&*points, count),
                || self.evaluation_matrix(points.clone()),
            );
            let mut m = m?;
            if let Some(outlook) = outlook {
                m.outlook = outlook;
                if let Some(basis) = self.by_moments(&mut m, watcher)? {
                    return Ok(basis);
                }
            }
            self.by_qr(m, watcher)
        })
    }

    /// The basis from moments, or `None` where the QR is needed. What the attempt has learnt of
    /// the terms is left in `m`.
    pub(super) fn by_moments(
        &self,
        m: &mut EvaluationMatrix<'_>,
        watcher: Watcher<'_>,
    ) -> Result<Option<Basis>, Error> {
        let Some(mut run) = self.run_on_moments(m.clone()) else { return Ok(None) };
        let basis = match run.complete(watcher) {
            // The QR would meet the same limit, unless a decision on the way was in doubt.
            Err(error @ Error::SizeLimit { .. }) => run
                .confirmed_basis(watcher)
                .and_then(|basis| basis.map_or(Ok(None), |_| Err(error))),
            outcome => outcome.and_then(|()| run.confirmed_basis(watcher)),
        };
        m.outlook = run.outlook();
        match basis {
            Err(Error::Cancelled | Error::SizeLimit { .. }) => basis,
            basis => Ok(basis.ok().flatten()),
        }
    }

    /// What a run on a sample of very many points foretells. `None` if moments fail there.
    fn pilot(&self, points: &dyn Source, count: usize) -> Option<Outlook> {
        if count < PILOT.1 {
            return Some(Outlook::default());
        }
        let sample = spread_points(points, points.dimensions().ok()?, PILOT.0);
        let tolerance = match self.normalization {
            Normalization::Coefficient => self.tolerance * (PILOT.0 as f64 / count as f64).sqrt(),
            _ => self.tolerance,
        };
        let settings = Self { tolerance, size_limit: self.size_limit.min(PILOT_TERMS), ..*self };
        let mut run = settings.run_on_moments(self.evaluation_matrix(Arc::new(sample)).ok()?)?;
        let outlook = run.complete(None).map(|()| run.outlook());
        (run.route.is_whole && run.route.may_go_on()).then(|| outlook.unwrap_or_default())
    }

    /// `None` if ε is too small for moments.
    fn run_on_moments<'a>(&self, m: EvaluationMatrix<'a>) -> Option<Run<'a, ByMoments>> {
        // A term's length over its norm is seldom below a quarter of `size`, and the square of
        // that over ε is the least κ of a vanishing polynomial.
        let size = match self.normalization {
            Normalization::Coefficient => (m.count as f64).sqrt(),
            _ => power_of_two(m.frame.typical),
        };
        allows(ROUNDING, (size / 4.0 / self.tolerance).powi(2)).then(|| Run::new(*self, m))
    }

    /// A few wild rows can drown the others in rounding, so that terms seem to depend on each other.
    /// Terms that the other rows alone show to be independent are then tested again, as such.
    pub(super) fn by_qr(
        &self,
        m: EvaluationMatrix<'_>,
        watcher: Watcher<'_>,
    ) -> Result<Basis, Error> {
        let mut run = Run::<ByQr>::new(*self, m);
        run.complete(watcher)?;
        let basis = run.basis(watcher)?;
        let tame = basis.rounding_decided().then(|| run.m.tame_points(PILOT.0)).flatten();
        let exact = Self::new(0.0).order(self.order).center(true).max_degree(basis.degree());
        let Some(Ok(tame)) = tame.map(|points| exact.fit(points)) else { return Ok(basis) };
        let mut run = run.restarted(self.tolerance);
        run.route.independent = tame.order_terms().to_vec();
        run.complete(watcher)?;
        run.basis(watcher)
    }
}

impl Run<'_, ByMoments> {
    /// What the run foretells for another like it: nothing, if it was given up.
    fn outlook(&self) -> Outlook {
        let tested = || Outlook::new([self.order_terms.as_slice(), &self.leading_terms].concat());
        if self.route.is_whole { tested() } else { Outlook::default() }
    }
}
