//! The choice between moments and the QR, and whether their results can be trusted.

#[cfg(test)]
mod tests;

use super::bound::allows;
use super::by_moments::ByMoments;
use super::columns::Columns;
use super::moments::ROUNDING;
use super::outlook::Outlook;
use super::{Abm, ByQr, Run};
use crate::linalg::power_of_two;
use crate::progress::Watcher;
use crate::{Basis, Error, Normalization};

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
        mut columns: Columns<'_>,
        watcher: Watcher<'_>,
    ) -> Result<Basis, Error> {
        if columns.count <= FEW_POINTS {
            return self.by_qr(columns, watcher);
        }
        // Inside the pool, the fit's parallel steps need not wake the caller's thread.
        rayon::scope(|_| match self.by_moments(&mut columns, watcher)? {
            Some(basis) => Ok(basis),
            None => self.by_qr(columns, watcher),
        })
    }

    /// The basis from moments, or `None` where the QR is needed. What the attempt has learnt of
    /// the terms is left in `columns`.
    fn by_moments(
        &self,
        columns: &mut Columns<'_>,
        watcher: Watcher<'_>,
    ) -> Result<Option<Basis>, Error> {
        // A term's length over its norm is seldom below a quarter of `size`, and the square of
        // that over ε is the least κ of a vanishing polynomial.
        let size = match self.normalization {
            Normalization::Coefficient => (columns.count as f64).sqrt(),
            _ => power_of_two(columns.frame.typical),
        };
        if !allows(ROUNDING, (size / 4.0 / self.tolerance).powi(2)) {
            return Ok(None);
        }
        let Some(outlook) = self.pilot(columns) else { return Ok(None) };
        let mut run = self.run_on_moments(columns.clone(), outlook);
        let basis = run.complete(watcher).and_then(|()| run.confirmed_basis(watcher));
        columns.outlook = run.outlook();
        match basis {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            basis => Ok(basis.ok().flatten()),
        }
    }

    /// What a run on a sample of very many points foretells. `None` if moments fail there.
    fn pilot(&self, columns: &Columns<'_>) -> Option<Outlook> {
        if columns.count < PILOT.1 {
            return Some(Outlook::default());
        }
        let sample = columns.sample(PILOT.0)?;
        let tolerance = match self.normalization {
            Normalization::Coefficient => {
                self.tolerance * (PILOT.0 as f64 / columns.count as f64).sqrt()
            }
            _ => self.tolerance,
        };
        let size_limit = self.size_limit.min(PILOT_TERMS);
        let mut run =
            Self { tolerance, size_limit, ..*self }.run_on_moments(sample, Outlook::default());
        let outlook = run.complete(None).map(|()| run.outlook());
        (run.route.is_whole && run.route.may_go_on()).then(|| outlook.unwrap_or_default())
    }

    fn run_on_moments<'a>(&self, mut columns: Columns<'a>, outlook: Outlook) -> Run<'a, ByMoments> {
        columns.outlook = outlook;
        Run::new(*self, columns)
    }

    /// A few wild rows can drown the others in rounding, so that terms seem to depend on each other.
    /// Terms that the other rows alone show to be independent are then tested again, as such.
    fn by_qr(&self, columns: Columns<'_>, watcher: Watcher<'_>) -> Result<Basis, Error> {
        let mut run = Run::<ByQr>::new(*self, columns);
        run.complete(watcher)?;
        let basis = run.basis(watcher)?;
        let tame = basis.rounding_decided().then(|| run.columns.tame_points(PILOT.0)).flatten();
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
