//! The weights of the rows.

use crate::laws::discover::noise::Noise;

/// What one fit hands to the next.
#[derive(Clone)]
pub(in crate::laws::discover) struct Weights {
    pub noise: Noise,
    /// Each row's chance of being no outlier.
    pub inliers: Vec<f64>,
    /// The inverse standard deviation of the polynomial's value at each row, up to a factor.
    pub precisions: Vec<f64>,
}

impl Weights {
    pub fn even(noise: Noise, inliers: Vec<f64>) -> Self {
        Self { noise, precisions: vec![1.0; inliers.len()], inliers }
    }

    /// The square root of each row's weight.
    pub(super) fn roots(&self) -> Vec<f64> {
        self.inliers.iter().zip(&self.precisions).map(|(w, p)| w.sqrt() * p).collect()
    }
}
