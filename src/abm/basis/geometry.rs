//! A basis at other points: values, distances and projection.

use nalgebra::DMatrix;

use super::Basis;
use crate::polynomial::{Evaluator, Slack, ZeroSet, jacobians};
use crate::{Error, Points, Polynomial, Projection};

impl Basis {
    /// The values of all polynomials: one row for each point, one column for each polynomial.
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`].
    ///
    /// ```
    /// let basis = vanishing_ideal::Abm::new(1e-9).max_degree(1).fit(&[[0, 1], [1, 3], [2, 5]])?;
    /// let values = basis.evaluate(&[[10, 21], [10, 0]])?;
    /// assert!(values[(0, 0)].abs() < 1e-12 && values[(1, 0)].abs() > 1.0);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn evaluate(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        Evaluator::new(&self.plain_polynomials(), self.center()).evaluate(&points)
    }

    pub(crate) fn plain_polynomials(&self) -> Vec<&Polynomial> {
        self.polynomials().iter().map(|g| &**g).collect()
    }

    /// The Jacobian at each point: one row for each polynomial, one column for each variable.
    ///
    /// # Errors
    ///
    /// Those of [`Polynomial::evaluate`], and [`Error::InvalidArgument`] if the derivatives
    /// would have more than 10⁸ entries.
    pub fn jacobians(&self, points: impl Points) -> Result<Vec<DMatrix<f64>>, Error> {
        jacobians(&self.plain_polynomials(), self.center(), &points)
    }

    /// Each point's distance to the zero set, to first order.
    ///
    /// A complete basis has only as many zeros as order terms, and the distance is to the nearest of
    /// those. For the distance from a curve or a surface, fit with [no tolerance](crate::variety()) or set
    /// [`max_degree`](crate::Abm::max_degree). To find unusual points, use a [`Novelty`](crate::Novelty).
    ///
    /// The zero set is that of the [corner polynomials](Self::corner_polynomials), which
    /// generate the others. For one polynomial the distance is |g| / ‖∇g‖, and redundant ones
    /// do not count twice. Near a critical point the second derivatives bound it. It is never
    /// NaN, and infinite only where the first two derivatives are zero and the value is not.
    ///
    /// # Errors
    ///
    /// Those of [`Self::jacobians`].
    ///
    /// ```
    /// let basis = vanishing_ideal::Abm::new(1e-9).max_degree(1).fit(&[[0, 0], [3, 4], [6, 8]])?;
    /// assert!((basis.distances(&[[4, -3]])?[0] - 5.0).abs() < 1e-12);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn distances(&self, points: impl Points) -> Result<Vec<f64>, Error> {
        self.zero_set()?.distances(&points)
    }

    /// Moves each point to the locally nearest common zero of the corner polynomials. Where they
    /// have no exact one, a point at which all are within the tolerance counts.
    ///
    /// # Errors
    ///
    /// Those of [`Self::jacobians`], except that a point that overflows or finds no zero is no
    /// error; see [`Projection::converged`].
    ///
    /// ```
    /// let circle = [[5, 0], [3, 4], [0, 5], [-4, 3], [-3, -4], [4, -3]];
    /// let basis = vanishing_ideal::Abm::new(1e-9).max_degree(2).fit(&circle)?;
    /// let projection = basis.project(&[[6, 8]])?;
    /// assert!(projection.converged()[0] && (projection.points()[(0, 0)] - 3.0).abs() < 1e-9);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn project(&self, points: impl Points) -> Result<Projection, Error> {
        self.zero_set()?.project(&points)
    }

    fn zero_set(&self) -> Result<ZeroSet, Error> {
        // Noisy equations that are more than the dimension needs miss each other by less than this.
        let slack = match self.generators {
            Some(_) => Slack::Distance(self.tolerance()),
            None => Slack::Value(self.tolerance()),
        };
        ZeroSet::new(&self.generating(), self.center(), slack)
    }

    /// The polynomials that define the zero set.
    pub(crate) fn generating(&self) -> Vec<&Polynomial> {
        match &self.generators {
            Some(places) => places.iter().map(|&j| &*self.polynomials()[j]).collect(),
            None => self.corner_polynomials().map(AsRef::as_ref).collect(),
        }
    }
}
