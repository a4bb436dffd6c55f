//! Features for classification, from one basis for each class.

use nalgebra::DMatrix;

use crate::points::Cloud;
use crate::score::by_label;
use crate::{Abm, Basis, Error, Points};

/// Maps a point to |g(x)| for every polynomial g of every class. A class's own polynomials are
/// near 0 on its points and not on others, so a linear classifier can tell the classes apart.
///
/// ```
/// use vanishing_ideal::{Abm, FeatureMap};
///
/// let points = [[0, 0], [1, 1], [2, 2], [0, 4], [1, 3], [4, 0]];
/// let labels = ["up", "up", "up", "down", "down", "down"];
/// let map = FeatureMap::fit(&Abm::new(1e-9).max_degree(1), &points, &labels)?;
/// assert_eq!(map.classes(), ["down", "up"]);
/// let features = map.evaluate(&[[7, 7]])?;
/// assert!(features[(0, 0)] > 1.0 && features[(0, 1)] < 1e-12);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FeatureMap<Label> {
    classes: Vec<Label>,
    bases: Vec<Basis>,
}

impl<Label: Ord + Clone> FeatureMap<Label> {
    /// Fits the points of each label with the same settings.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless each point has one label, and those of [`Abm::fit`].
    pub fn fit(settings: &Abm, points: impl Points, labels: &[Label]) -> Result<Self, Error> {
        let (classes, members) = by_label(&Cloud::new(&points)?, labels)?;
        let bases = members.iter().map(|rows| settings.fit(rows)).collect::<Result<_, _>>()?;
        Ok(Self { classes, bases })
    }

    /// The distinct labels, ascending.
    pub fn classes(&self) -> &[Label] {
        &self.classes
    }

    /// The basis of each of [`Self::classes`].
    pub fn bases(&self) -> &[Basis] {
        &self.bases
    }

    /// The features: one row for each point, and one column for each polynomial, class by class.
    ///
    /// # Errors
    ///
    /// Those of [`Basis::evaluate`].
    pub fn evaluate(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        let columns = self.bases.iter().map(|basis| basis.polynomials().len()).sum();
        let (count, mut features) = (points.dimensions()?.0, Vec::new());
        for basis in &self.bases {
            features.extend(basis.evaluate(&points)?.as_slice().iter().map(|value| value.abs()));
        }
        Ok(DMatrix::from_vec(count, columns, features))
    }
}
