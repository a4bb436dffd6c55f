//! A law with what it saves and what it costs.

use crate::laws::discover::fit::Law;
use crate::laws::discover::mixture::Mixture;

/// The densities of the columns are estimates, which are off by up to this many nats a row.
pub(super) const SLACK: f64 = 0.04;

#[derive(Clone)]
pub(in crate::laws::discover) struct Scored {
    pub law: Law,
    /// The column that the law explains.
    pub column: usize,
    pub offsets: Vec<f64>,
    pub mixture: Mixture,
    /// The nats saved on a typical inlier: the logarithm of how much narrower the law makes it.
    pub thinness: f64,
    /// The nats that it takes to state the terms, the coefficients and the noise.
    pub cost: f64,
    /// What coding the offsets as a smooth function saves, once that has been tried.
    pub deviation: Option<f64>,
}

impl Scored {
    pub fn score(&self) -> f64 {
        self.mixture.saving - SLACK * self.offsets.len() as f64 + self.deviation.unwrap_or(0.0)
            - self.cost
    }

    /// The thinness over all rows, of which the outliers have none.
    pub fn mean_thinness(&self) -> f64 {
        self.thinness * (1.0 - self.mixture.share)
    }

    /// Whether the law holds to rounding on all its inliers.
    pub fn is_exact(&self) -> bool {
        self.inliers().all(|i| self.offsets[i] == 0.0)
    }

    pub fn inliers(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.offsets.len()).filter(|&i| self.mixture.inliers[i] > 0.5)
    }
}
