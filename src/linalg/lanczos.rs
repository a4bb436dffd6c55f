//! The largest eigenpair of a symmetric matrix, by Lanczos iteration from a start x with xᵀK x > 0.
//!
//! Every new vector is orthogonalized against all earlier ones. Close eigenvalues then cost a
//! few more steps instead of a stall, and the iteration ends after at most as many steps as
//! the matrix has rows.

use std::ops::ControlFlow;

use super::{add_multiple, dot, norm, normalize, scale};

/// The iteration stops when ‖K y − θ y‖ falls below this times θ.
const TOLERANCE: f64 = 1e-13;
/// One step seldom divides that error by more.
const FASTEST: f64 = 100.0;
/// A remainder below this times θ may be mostly rounding, so its step is always tested.
const BREAKDOWN: f64 = 1e-4;
/// A value is too inaccurate to use if 4 to this power times its rounding is still below the true one.
const MARGINS: i32 = 18;
/// Room is made for so many steps at once.
pub(super) const USUAL_STEPS: usize = 12;

/// An eigenvalue and its vector, or `None` from an iteration that has failed.
pub(super) type Found = Option<(f64, Vec<f64>)>;

/// One iteration. The caller multiplies, so that many iterations can share a matrix product.
pub(super) struct Lanczos {
    size: usize,
    tolerance: f64,
    is_quick: bool,
    vectors: Vec<f64>,
    diagonal: Vec<f64>,
    /// Entry k couples vectors k − 1 and k; entry 0 is zero.
    coupling: Vec<f64>,
    /// At least the largest eigenvalue of the tridiagonal matrix so far.
    value: f64,
    /// That eigenvalue at the last step that was tested.
    tested: f64,
    /// The least relative error that the iteration is likely to have.
    error: f64,
    pivots: Vec<f64>,
    weights: Vec<f64>,
}

impl Lanczos {
    pub fn new(mut start: Vec<f64>) -> Self {
        normalize(&mut start);
        let (size, room) = (start.len(), || Vec::with_capacity(USUAL_STEPS));
        start.reserve_exact(size * (USUAL_STEPS - 1));
        let mut coupling = room();
        coupling.push(0.0);
        Self {
            size,
            tolerance: TOLERANCE,
            is_quick: false,
            tested: 0.0,
            vectors: start,
            diagonal: room(),
            coupling,
            value: 0.0,
            error: 0.0,
            pivots: room(),
            weights: room(),
        }
    }

    /// From a start with no symmetry that could hide the eigenvector from it.
    pub fn generic(size: usize) -> Self {
        Self::new((1..=size).map(|i| ((i * i) as f64).sin()).collect())
    }

    pub fn from_last_axis(size: usize) -> Self {
        Self::new((1..=size).map(|i| f64::from(i == size)).collect())
    }

    /// For a matrix whose other eigenvalues are far away, so that a larger error leaves the
    /// vector as accurate, and any step may be the last.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, is_quick: true, ..self }
    }

    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }

    /// The vector to multiply next.
    pub fn vector(&self) -> &[f64] {
        &self.vectors[self.vectors.len() - self.size..]
    }

    /// Iterates to the end. `multiply` gives the matrix times a vector.
    pub fn run(mut self, mut multiply: impl FnMut(&[f64]) -> Vec<f64>) -> Found {
        loop {
            if let ControlFlow::Break(found) = self.step(&mut multiply(self.vector())) {
                return found;
            }
        }
    }

    /// Takes the product with [`Self::vector`], and breaks once the iteration is over.
    pub fn step(&mut self, product: &mut [f64]) -> ControlFlow<Found> {
        self.diagonal.push(dot(self.vector(), product));
        // The last two vectors hold nearly all there is to remove, so they get a second pass.
        let newest_first = || self.vectors.rchunks(self.size);
        for vector in newest_first().take(2).chain(newest_first()) {
            add_multiple(product, -dot(vector, product), vector);
        }
        let remainder = norm(product);
        self.raise_value();
        let is_last = self.diagonal.len() == self.size;
        // Finding out costs more than a step, so steps that can hardly be the last go untested.
        self.error /= FASTEST;
        let is_far = self.error > self.tolerance && remainder > BREAKDOWN * self.value;
        if is_last || self.is_quick || !is_far {
            if !(remainder.is_finite() && self.update_value() && self.update_weights()) {
                return ControlFlow::Break(None);
            }
            self.error = remainder * self.weights[self.diagonal.len() - 1] / self.value;
            if is_last || self.error <= self.tolerance {
                return ControlFlow::Break(Some((self.value, self.combination(&self.vectors))));
            }
        }
        self.coupling.push(remainder);
        self.vectors.extend(product.iter().map(|x| x / remainder));
        ControlFlow::Continue(())
    }

    /// At most the eigenvalue.
    pub fn least_value(&self) -> f64 {
        self.tested
    }

    /// The sum of the other eigenvalues that the iteration has seen.
    pub fn others(&self) -> f64 {
        self.diagonal.iter().sum::<f64>() - self.value
    }

    /// Combines a vector for each step as the eigenvector combines the iteration's own.
    pub fn combination(&self, vectors: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.size];
        for (&weight, vector) in self.weights.iter().zip(vectors.chunks(self.size)) {
            add_multiple(&mut sum, weight, vector);
        }
        sum
    }

    /// Keeps the value above the largest eigenvalue, now that the matrix has one more row.
    fn raise_value(&mut self) {
        let steps = self.diagonal.len();
        let (alpha, beta) = (self.diagonal[steps - 1], self.coupling[steps - 1]);
        let half_gap = (self.value - alpha) / 2.0;
        self.value = alpha + half_gap + (half_gap * half_gap + beta * beta).sqrt();
    }

    /// Laguerre's method on the characteristic polynomial. From above it descends to the
    /// largest root without passing it, at a cubic rate. Returns whether it came to rest.
    fn update_value(&mut self) -> bool {
        let (mut x, n) = (self.value, self.diagonal.len() as f64);
        for _ in 0..100 {
            // With pivots dₖ of x − T: first = Σ dₖ′/dₖ and second = Σ (dₖ′/dₖ)² − dₖ″/dₖ.
            let (mut first, mut second) = (0.0, 0.0);
            let (mut inverse, mut slope, mut bend) = (0.0, 0.0, 0.0);
            for (alpha, beta) in self.diagonal.iter().zip(&self.coupling) {
                let carried = beta * beta * inverse;
                inverse = 1.0 / (x - alpha - carried);
                bend = carried * (bend - 2.0 * slope * slope) * inverse;
                slope = (1.0 + carried * slope) * inverse;
                first += slope;
                second += slope * slope - bend;
            }
            let step = n / (first + ((n - 1.0) * (n * second - first * first)).max(0.0).sqrt());
            if !(first > 0.0 && step > f64::EPSILON * x) {
                (self.value, self.tested) = (x, x);
                return x > 0.0 && x.is_finite();
            }
            x -= step;
        }
        false
    }

    /// The tridiagonal matrix's eigenvector by inverse iteration. It is positive, and so is
    /// every term summed here, so its small last entry is accurate.
    fn update_weights(&mut self) -> bool {
        // The value's error is the rounding of the largest entry of T, which may be negative and far
        // larger than the value. So the margin grows until all pivots of x − T are positive.
        let mut margins = (1..MARGINS).map(|k| self.value * f64::EPSILON * 4f64.powi(k));
        let is_above = |margin: &f64| {
            let (x, mut inverse) = (self.value + margin, 0.0);
            self.pivots.clear();
            self.diagonal.iter().zip(&self.coupling).all(|(alpha, beta)| {
                inverse = 1.0 / (x - alpha - beta * beta * inverse);
                self.pivots.push(inverse);
                inverse > 0.0 && inverse.is_finite()
            })
        };
        let Some(margin) = margins.find(is_above) else { return false };
        let (steps, y) = (self.diagonal.len(), &mut self.weights);
        y.clear();
        y.resize(steps, 1.0);
        for _ in 0..3 {
            scale(y, margin);
            for k in 1..steps {
                y[k] += self.coupling[k] * self.pivots[k - 1] * y[k - 1];
            }
            y[steps - 1] *= self.pivots[steps - 1];
            for k in (1..steps).rev() {
                y[k - 1] = (y[k - 1] + self.coupling[k] * y[k]) * self.pivots[k - 1];
            }
        }
        normalize(y).is_normal()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_diagonal(entries: &[f64]) -> Found {
        let multiply = |x: &[f64]| x.iter().zip(entries).map(|(x, d)| x * d).collect();
        let start = entries.iter().map(|d| if *d < 0.0 { 0.1 / (1.0 - d).sqrt() } else { 1.0 });
        Lanczos::new(start.collect()).with_tolerance(1e-8).run(multiply)
    }

    #[test]
    fn a_value_is_found_beside_negative_ones_that_are_far_larger() {
        for power in 1..60 {
            let largest = 1.3f64.powi(power);
            let others = (0..40).map(|i| -largest * 0.8f64.powi(i));
            let (value, vector) = of_diagonal(&Vec::from_iter(others.chain([1.0]))).unwrap();
            assert!((value - 1.0).abs() < 1e-7, "{value} beside {largest}");
            assert!((vector[40].abs() - 1.0).abs() < 1e-7, "{vector:?} beside {largest}");
        }
    }

    #[test]
    fn numbers_that_are_not_finite_and_negative_values_are_failures() {
        for entries in [[1.0, f64::NAN, 2.0], [1.0, f64::INFINITY, 2.0], [-1.0, -2.0, -3.0]] {
            assert_eq!(of_diagonal(&entries), None);
        }
    }
}
