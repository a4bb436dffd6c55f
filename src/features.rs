//! Features for classification, from one basis for each class.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use crate::points::Cloud;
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
        let cloud = Cloud::new(&points)?;
        if labels.len() != cloud.count {
            let (name, expected) = ("the number of labels", "the number of points");
            return Err(Error::InvalidArgument { name, expected, value: labels.len() as f64 });
        }
        let (n, mut members) = (cloud.extents.len(), BTreeMap::<&Label, Vec<f64>>::new());
        for (row, label) in labels.iter().enumerate() {
            members.entry(label).or_default().extend(cloud.source.read_row(row, n));
        }
        let fit = |rows: &Vec<f64>| settings.fit(DMatrix::from_row_slice(rows.len() / n, n, rows));
        let bases = members.values().map(fit).collect::<Result<_, _>>()?;
        Ok(Self { classes: members.into_keys().cloned().collect(), bases })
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
