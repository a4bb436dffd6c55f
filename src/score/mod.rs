//! A score that says how unlike some points another one is, with no tolerance to cut at.
//!
//! The pencil MᵀM v = λ D² v of [`abm`](crate::abm()) has a polynomial gⱼ for each eigenvalue λⱼ, and a fit
//! keeps those with √λⱼ ≤ ε. The score keeps all, and weighs each by how well it vanishes:
//!
//! ```text
//! score(x) = 1 + Σⱼ gⱼ(x)² / (λⱼ + τ²)
//! ```
//!
//! With the values v(x) of the terms, that is v(x)ᵀ(MᵀM/N + τ²D²)⁻¹v(x). The *smoothing* τ is a distance,
//! below which no polynomial counts as vanishing better than another.

mod classifier;
mod novelty;
mod odds;

pub use classifier::Classifier;
pub(crate) use classifier::by_label;
pub use novelty::Novelty;
#[cfg(feature = "serde")]
pub(crate) use {novelty::Data, odds::Odds};

use crate::error::require;
use crate::points::Cloud;
use crate::terms::count_up_to;
use crate::{Error, Points};

/// The most terms, and the most eigenvalues, of one set of points.
const MOST_TERMS: usize = 5000;
pub(crate) const MOST_EIGENVALUES: usize = 1200;
const HIGHEST_DEGREE: usize = 12;
/// The smoothing of a [`Novelty`] that is given none.
const SMOOTHING: f64 = 0.03;

/// The settings of a [`Novelty`] or a [`Classifier`]. They are checked when a fit starts.
///
/// ```
/// let ring: Vec<[f64; 2]> = (0..100).map(f64::from).map(|t| [t.cos(), t.sin()]).collect();
/// let scores = vanishing_ideal::Scoring::new().novelty(&ring)?.scores(&[[0.6, 0.8], [0.0, 0.0]])?;
/// assert!(scores[1] > 10.0 * scores[0]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Scoring {
    degree: Option<usize>,
    smoothing: Option<f64>,
}

impl Scoring {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The degree of the polynomials, from 1 to 12. By default a classifier chooses it, and a novelty
    /// has degree 2, or 1 for more than 98 columns.
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The smoothing τ, as a share of each column's range. By default a classifier chooses it, and a
    /// novelty has 0.03.
    pub fn smoothing(self, share: f64) -> Self {
        Self { smoothing: Some(share), ..self }
    }

    /// The score of how unlike `points` others are.
    ///
    /// # Errors
    ///
    /// - Those of [`Abm::fit`](crate::Abm::fit) for bad points, and [`Error::Overflow`].
    /// - [`Error::InvalidArgument`] for a degree outside 1 to 12, or a smoothing outside 10⁻⁶ to 10⁶.
    /// - [`Error::TooLarge`] for more than 1,200 columns or 5,000 terms.
    pub fn novelty(&self, points: impl Points) -> Result<Novelty, Error> {
        let cloud = Cloud::new(&points)?;
        let n = cloud.extents.len();
        self.check(n)?;
        let degree = self.degree.unwrap_or(if count_up_to(n, 2) <= MOST_TERMS { 2 } else { 1 });
        let rows = cloud.at_most(most_rows(n, degree));
        Novelty::fit(&rows, &ranges(&cloud)?, degree, self.smoothing.unwrap_or(SMOOTHING))
    }

    pub(crate) fn check(&self, variables: usize) -> Result<(), Error> {
        let (degree, smoothing) = (self.degree.unwrap_or(1), self.smoothing.unwrap_or(1.0));
        require(
            (1..=HIGHEST_DEGREE).contains(&degree),
            "the degree",
            "from 1 to 12",
            degree as f64,
        )?;
        require((1e-6..=1e6).contains(&smoothing), "the smoothing", "from 1e-6 to 1e6", smoothing)?;
        if variables > MOST_EIGENVALUES || count_up_to(variables, degree) > MOST_TERMS {
            return Err(Error::TooLarge(format!(
                "a score takes up to {MOST_EIGENVALUES} columns and {MOST_TERMS} terms, and degree \
                 {degree} in {variables} columns is more; lower the degree or choose fewer columns"
            )));
        }
        Ok(())
    }
}

/// There are as many eigenvalues as terms or rows, whichever are fewer.
fn most_rows(variables: usize, degree: usize) -> usize {
    if count_up_to(variables, degree) <= MOST_EIGENVALUES + 1 {
        usize::MAX
    } else {
        MOST_EIGENVALUES
    }
}

/// The range of each column. A constant one gets the widest, so that leaving its value counts.
fn ranges(cloud: &Cloud<'_>) -> Result<Vec<f64>, Error> {
    let own = Vec::from_iter(cloud.extents.iter().map(|extent| extent.max - extent.min));
    let widest = own.iter().copied().filter(|range| *range > 0.0).reduce(f64::max).unwrap_or(1.0);
    let ranges = Vec::from_iter(own.iter().map(|&range| if range > 0.0 { range } else { widest }));
    Some(ranges)
        .filter(|all| all.iter().all(|x| x.is_normal()))
        .ok_or(Error::Overflow { degree: 1 })
}
