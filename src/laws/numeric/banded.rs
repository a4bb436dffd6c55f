//! Rows that are zero outside a short range, and the Cholesky factor of a matrix of such rows.

use crate::linalg::{add_multiple, dot};

/// The share that is added to a diagonal, so that rounding leaves it positive definite.
const RIDGE: f64 = 1e-11;

/// The entries of a row from `start` on.
#[derive(Clone, Default)]
pub(crate) struct Strip {
    pub start: usize,
    pub weights: Vec<f64>,
}

impl Strip {
    pub fn end(&self) -> usize {
        self.start + self.weights.len()
    }

    pub fn apply(&self, values: &[f64]) -> f64 {
        short_dot(&self.weights, &values[self.start..self.end().min(values.len())])
    }

    pub fn dot(&self, other: &Self) -> f64 {
        let start = self.start.max(other.start);
        let [ours, theirs] = [self, other].map(|row| row.weights.get(start - row.start..));
        ours.zip(theirs).map_or(0.0, |(a, b)| dot(a, b))
    }

    /// Adds a multiple of another row.
    pub fn add(&mut self, factor: f64, other: &Self) {
        if self.weights.is_empty() {
            self.start = other.start;
        } else if other.start < self.start {
            self.weights.splice(..0, vec![0.0; self.start - other.start]);
            self.start = other.start;
        }
        self.weights.resize(self.end().max(other.end()) - self.start, 0.0);
        add_multiple(&mut self.weights[other.start - self.start..], factor, &other.weights);
    }

    /// This row times a diagonal matrix.
    pub fn scaled(&self, diagonal: &[f64]) -> Self {
        let weights = self.weights.iter().zip(&diagonal[self.start..]).map(|(w, d)| w * d);
        Self { start: self.start, weights: weights.collect() }
    }

    /// This row times a matrix.
    pub fn through(&self, matrix: &[Self]) -> Self {
        let mut sum = Self::default();
        self.weights.iter().zip(&matrix[self.start..]).for_each(|(&w, row)| sum.add(w, row));
        sum
    }
}

/// An inner product that is too short to pay for choosing the processor's instructions.
#[inline]
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((fours, rest), (others, _)) = (b.as_chunks::<4>(), a.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (x, y) in fours.iter().zip(others) {
        sums = std::array::from_fn(|k| sums[k] + x[k] * y[k]);
    }
    let whole = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    rest.iter().zip(&a[4 * fours.len()..]).fold(whole, |sum, (x, y)| sum + x * y)
}

/// The lower half of a symmetric matrix, or a lower triangular one. Each row ends on the diagonal.
#[derive(Clone)]
pub(crate) struct Banded(pub Vec<Strip>);

impl Banded {
    /// The inner products of rows whose ends ascend.
    pub fn gram(rows: &[Strip]) -> Self {
        let row = |(i, own): (usize, &Strip)| {
            let start = i - rows[..i].iter().rev().take_while(|row| row.end() > own.start).count();
            Strip { start, weights: rows[start..=i].iter().map(|row| row.dot(own)).collect() }
        };
        Self(rows.iter().enumerate().map(row).collect())
    }

    pub fn diagonal_of(entries: impl Iterator<Item = f64>) -> Self {
        Self(entries.enumerate().map(|(start, x)| Strip { start, weights: vec![x] }).collect())
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.0.iter().filter_map(|row| row.weights.last().copied())
    }

    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(row, more)| row.add(factor, more));
        self
    }

    /// The L whose L Lᵀ is this matrix.
    pub fn cholesky(self) -> Self {
        let mut factor: Vec<Strip> = Vec::with_capacity(self.0.len());
        for Strip { start, weights } in self.0 {
            let mut row = Strip { start, weights: Vec::with_capacity(weights.len()) };
            for (j, entry) in (start..).zip(weights) {
                row.weights.push(match factor.get(j) {
                    Some(above) => (entry - row.dot(above)) / above.weights[j - above.start],
                    None => ((entry - row.dot(&row)).max(0.0) + RIDGE * entry).sqrt(),
                });
            }
            factor.push(row);
        }
        Self(factor)
    }

    /// L⁻¹ x, for a triangular matrix.
    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (i, Strip { start, weights }) in self.0.iter().enumerate() {
            // One entry at a time, the newest last: a wider load would wait for the stores before it.
            let rest = weights.iter().zip(&x[*start..i]).fold(x[i], |rest, (w, x)| rest - w * x);
            x[i] = rest * weights[i - start].recip();
        }
        x
    }

    /// L⁻ᵀ x.
    pub fn solve_transposed(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (i, Strip { start, weights }) in self.0.iter().enumerate().rev() {
            let own = x[i] / weights[i - start];
            add_multiple(&mut x[*start..i], -own, weights);
            x[i] = own;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Differences have the covariance tridiag(−1, 2, −1), with Lᵢᵢ² = (i + 2)/(i + 1).
    #[test]
    fn the_factor_for_differences_has_the_known_diagonal() {
        let rows = Vec::from_iter((0..6).map(|start| Strip { start, weights: vec![-1.0, 1.0] }));
        let factor = Banded::gram(&rows).cholesky();
        for (pivot, i) in factor.diagonal().zip((0..).map(f64::from)) {
            assert!((pivot * pivot - (i + 2.0) / (i + 1.0)).abs() < 1e-9);
        }
        // 1ᵀC⁻¹1 is n(n + 1)(n + 2)/12.
        let white = factor.solve(vec![1.0; 6]);
        assert!((dot(&white, &white) - 28.0).abs() < 1e-7);
        assert!((factor.solve_transposed(white).iter().sum::<f64>() - 28.0).abs() < 1e-7);
    }
}
