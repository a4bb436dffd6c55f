//! The coordinates in which equations are sought.
//!
//! First each column is divided by a scale, such that the noise is equal in all. Equations of degree
//! 1 are sought in those *whitened* coordinates. Higher degrees are sought along the principal axes
//! that the linear equations leave, each in units of its spread, which keeps the moments well conditioned.

use std::ops::Range;

use faer::Mat;

use crate::linalg::{product, vectorized};
use crate::points::Source;

/// The coordinates uₖ = `steps`ₖ · (`axes`ₖ · z), where z = (x − `center`) / `scales` is whitened.
pub(super) struct Chart {
    pub center: Vec<f64>,
    pub scales: Vec<f64>,
    /// Orthonormal columns. `None` stands for the identity.
    pub axes: Option<Mat<f64>>,
    /// How far a whitened unit goes in each coordinate. So uₖ has `steps`ₖ² times the level of noise.
    pub steps: Vec<f64>,
}

impl Chart {
    pub fn whitened(center: Vec<f64>, scales: Vec<f64>) -> Self {
        Self { steps: vec![1.0; center.len()], center, scales, axes: None }
    }

    pub fn variables(&self) -> usize {
        self.steps.len()
    }

    /// Entry `j` of axis `k`.
    pub fn axis(&self, j: usize, k: usize) -> f64 {
        self.axes.as_ref().map_or(f64::from(j == k), |axes| axes[(j, k)])
    }

    /// The coordinates of these rows, one variable after another.
    pub fn place(&self, source: &dyn Source, rows: Range<usize>) -> Vec<f64> {
        let (len, columns) = (rows.len(), self.center.len());
        let mut z = vec![0.0; len * columns];
        z.chunks_mut(len).enumerate().for_each(|(j, z)| source.read_column(rows.start, j, z));
        vectorized(
            #[inline(always)]
            || {
                for ((z, center), scale) in z.chunks_mut(len).zip(&self.center).zip(&self.scales) {
                    let unit = 1.0 / scale;
                    z.iter_mut().for_each(|z| *z = (*z - center) * unit);
                }
            },
        );
        let Some(axes) = &self.axes else { return z };
        let along = product(faer::MatRef::from_column_major_slice(&z, len, columns), axes.as_ref());
        z.truncate(len * self.variables());
        for (k, (u, step)) in z.chunks_mut(len).zip(&self.steps).enumerate() {
            u.iter_mut().zip(along.col_as_slice(k)).for_each(|(u, x)| *u = x * step);
        }
        z
    }
}
