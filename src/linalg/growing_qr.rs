//! A Householder QR factorization that takes one column at a time.

use super::tall_qr::NEGLIGIBLE;
use super::{Triangle, add_multiple, dot, norm};

/// Columns may be of any length; their missing entries are zero. A column that is already
/// triangular costs only a copy.
#[derive(Clone, Debug, Default)]
pub(super) struct GrowingQr {
    r: Triangle,
    /// The reflection I − τ u uᵀ of column j acts from row j on. Most are empty.
    reflections: Vec<(f64, Vec<f64>)>,
}

impl GrowingQr {
    pub fn r(&self) -> &Triangle {
        &self.r
    }

    /// Qᵀ · column: its coordinates along the columns so far, then the part outside their span.
    pub fn rotate(&self, column: &[f64]) -> Vec<f64> {
        let mut x = column.to_vec();
        x.resize(x.len().max(self.r.size() + 1), 0.0);
        for (j, (tau, u)) in self.reflections.iter().enumerate() {
            if !u.is_empty() {
                x.resize(x.len().max(j + u.len()), 0.0);
                let step = -tau * dot(u, &x[j..]);
                add_multiple(&mut x[j..], step, u);
            }
        }
        x
    }

    /// Appends a column that [`Self::rotate`] returned.
    pub fn push(&mut self, rotated: &[f64]) {
        let (above, outside) = rotated.split_at(self.r.size());
        if dot(&outside[1..], &outside[1..]) < NEGLIGIBLE {
            self.reflections.push((0.0, Vec::new()));
            return self.r.push(above, outside[0]);
        }
        let length = norm(outside).copysign(outside[0]);
        let mut u = outside.to_vec();
        u[0] += length;
        self.reflections.push((1.0 / (length * u[0]), u));
        self.r.push(above, -length);
    }

    pub fn truncate(&mut self, size: usize) {
        self.r.resize(size);
        self.reflections.truncate(size);
    }
}
