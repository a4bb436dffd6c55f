//! The first-order solution of equations that may be redundant or singular.

use faer::Mat;

use crate::linalg::{add_multiple, dot, length, scale, thin_svd};

/// The equations at one point, to first order.
pub(crate) struct Linearization {
    /// The shortest step that solves them.
    pub step: Vec<f64>,
    /// An orthonormal basis of the directions that they fix.
    pub normals: Vec<Vec<f64>>,
    /// The part of them that no step can solve, as a distance.
    pub(super) unsolved: f64,
    pub(super) largest_value: f64,
    /// The step is cut to this length: four times as far as the second derivatives alone would
    /// take. Near a singular point the first-order step is a ratio of two errors.
    pub(super) longest_step: f64,
    /// About the inverse radius of the sharpest bend.
    pub(super) curvature: f64,
}

impl Linearization {
    /// The part of `vector` along the zero set.
    pub fn tangential(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for normal in &self.normals {
            let along = dot(normal, &vector);
            add_multiple(&mut vector, -along, normal);
        }
        vector
    }
}

/// Solves g + J·step = 0 in the least-squares sense, from one row of [`jets`](super::jets).
pub(super) fn linearize(jets: &[f64], n: usize) -> Option<Linearization> {
    if !jets.iter().all(|x| x.is_finite()) {
        return None;
    }
    let count = jets.len() / (2 * n + 1);
    let (mut jacobian, mut values) = (Mat::zeros(count, n), vec![0.0; count]);
    let (mut curvature, mut largest_value, mut longest_step) = (0f64, 0f64, 0f64);
    for (j, jet) in jets.chunks(2 * n + 1).enumerate() {
        // Each equation is scaled to measure distance. The second part of the unit keeps one
        // whose value and gradient are both mere noise from counting as much as the others.
        let bend = length(&jet[n + 1..]);
        let unit = length(&jet[1..=n]).hypot(jet[0].abs().sqrt() * bend.sqrt());
        largest_value = largest_value.max(jet[0].abs());
        longest_step = longest_step.max(4.0 * (2.0 * jet[0].abs() / bend).sqrt());
        if unit.is_normal() {
            (0..n).for_each(|k| jacobian[(j, k)] = jet[1 + k] / unit);
            values[j] = jet[0] / unit;
            curvature = curvature.max(bend / unit);
        }
    }
    let (mut step, mut normals) = (vec![0.0; n], Vec::new());
    if count > 0 {
        let (u, gains, v) = thin_svd(jacobian.as_ref())?;
        for (i, &gain) in gains.iter().enumerate() {
            let mixture: Vec<f64> = u.col_as_slice(i).to_vec();
            let part = dot(&mixture, &values);
            // Redundant equations seem independent off their zero set, by as much as their
            // gradients turn on the way there. A weak direction counts if that cannot explain it.
            let way = length(&step).max(part.abs() / gain);
            if gain > 0.1 * gains[0] || gain > (4.0 * curvature * way).max(1e-8 * gains[0]) {
                let normal: Vec<f64> = v.col_as_slice(i).to_vec();
                add_multiple(&mut step, -part / gain, &normal);
                add_multiple(&mut values, -part, &mixture);
                normals.push(normal);
            }
        }
    }
    let shortening = (longest_step / length(&step)).min(1.0);
    scale(&mut step, shortening);
    let unsolved = values.iter().fold(0f64, |most, x| most.max(x.abs()));
    (step.iter().chain(&values).all(|x| x.is_finite())).then_some(Linearization {
        step,
        normals,
        unsolved,
        largest_value,
        longest_step,
        curvature,
    })
}
