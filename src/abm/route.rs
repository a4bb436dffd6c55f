//! The choice between moments and the QR.

#[cfg(test)]
mod tests;

use super::bound::allows;
use super::columns::{Columns, Route};
use super::moments::{Moments, POINTS_PER_TERM};
use super::outlook::Outlook;
use super::progress::Watcher;
use super::{Abm, Run};
use crate::linalg::power_of_two;
use crate::{Basis, Error, Normalization};

/// Up to this many points, the QR takes no longer than laying out moments.
const FEW_POINTS: usize = 2000;
/// The points of a pilot run, and the fewest on which it saves more than it costs.
const PILOT: (usize, usize) = (2000, 60_000);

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
        if !allows(&Moments::default(), (size / 4.0 / self.tolerance).powi(2)) {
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
        let size_limit = self.size_limit.min(PILOT.0 / POINTS_PER_TERM);
        let mut run =
            Self { tolerance, size_limit, ..*self }.run_on_moments(sample, Outlook::default());
        let outlook = run.complete(None).map(|()| run.outlook());
        run.may_use_moments().then(|| outlook.unwrap_or_default())
    }

    fn run_on_moments<'a>(&self, mut columns: Columns<'a>, outlook: Outlook) -> Run<'a> {
        (columns.route, columns.outlook) = (Route::Moments(Box::default()), outlook);
        Run::new(*self, columns)
    }

    fn by_qr(&self, columns: Columns<'_>, watcher: Watcher<'_>) -> Result<Basis, Error> {
        let mut run = Run::new(*self, columns);
        run.complete(watcher)?;
        run.basis(watcher)
    }
}
