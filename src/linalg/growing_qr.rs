//! A Householder QR factorization that takes one column at a time.

use super::tall_qr::NEGLIGIBLE;
use super::{Triangle, add_multiple, dot, norm};

/// Columns may be of any length; their missing entries are zero. A column that is already
/// triangular costs only a copy. R has a positive diagonal, so it is the same whatever
/// orthonormal frame the columns come in.
#[derive(Clone, Debug, Default)]
pub(super) struct GrowingQr {
    r: Triangle,
    reflections: Vec<Reflection>,
}

/// I − τ u uᵀ from the column's own row on, then `sign` on that row. Often u is empty.
#[derive(Clone, Debug)]
struct Reflection {
    tau: f64,
    u: Vec<f64>,
    sign: f64,
}

impl GrowingQr {
    pub fn r(&self) -> &Triangle {
        &self.r
    }

    /// Qᵀ · column: its coordinates along the columns so far, then the part outside their span.
    pub fn rotate(&self, column: &[f64]) -> Vec<f64> {
        let mut x = column.to_vec();
        x.resize(x.len().max(self.r.size() + 1), 0.0);
        for (j, Reflection { tau, u, sign }) in self.reflections.iter().enumerate() {
            if !u.is_empty() {
                x.resize(x.len().max(j + u.len()), 0.0);
                let step = -tau * dot(u, &x[j..]);
                add_multiple(&mut x[j..], step, u);
            }
            x[j] *= sign;
        }
        x
    }

    /// Appends a column that [`Self::rotate`] returned.
    pub fn push(&mut self, rotated: &[f64]) {
        let (above, outside) = rotated.split_at(self.r.size());
        let (length, sign) = (norm(outside), outside[0].signum());
        self.r.push(above, length);
        self.reflections.push(if dot(&outside[1..], &outside[1..]) < NEGLIGIBLE {
            Reflection { tau: 0.0, u: Vec::new(), sign }
        } else {
            let mut u = outside.to_vec();
            u[0] += sign * length;
            Reflection { tau: 1.0 / (length * u[0].abs()), u, sign: -sign }
        });
    }

    pub fn truncate(&mut self, size: usize) {
        self.r.resize(size);
        self.reflections.truncate(size);
    }
}
