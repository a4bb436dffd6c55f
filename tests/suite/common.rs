//! Inputs and helpers that several test modules use.

use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Basis, Error, Normalization, Term};

pub use crate::varieties::{distance, polynomial};

pub const SIX_POINTS: [[f64; 2]; 6] =
    [[0.39, 0.89], [-0.54, 0.93], [-0.94, -0.20], [-0.58, -0.91], [0.38, -0.81], [0.82, -0.01]];

pub const NORMALIZATIONS: [Normalization; 4] = [
    Normalization::Coefficient,
    Normalization::GradientWeighted,
    Normalization::GradientWeightedUnscaled,
    Normalization::Gradient,
];

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

pub fn gaussian(count: usize, variables: usize, seed: u64) -> DMatrix<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    DMatrix::from_fn(count, variables, |_, _| rng.sample(StandardNormal))
}

/// Equally spaced points of the unit circle, with Gaussian noise.
pub fn circle(count: usize, noise: f64, seed: u64) -> DMatrix<f64> {
    let angle = |i| std::f64::consts::TAU * i as f64 / count as f64;
    DMatrix::from_fn(count, 2, |i, k| [angle(i).cos(), angle(i).sin()][k])
        + gaussian(count, 2, seed) * noise
}

pub fn leading_terms(basis: &Basis) -> Vec<Term> {
    basis.polynomials().iter().map(|g| g.leading_term().clone()).collect()
}

pub struct Dice(StdRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn normal(&mut self, deviation: f64) -> f64 {
        deviation * self.0.sample::<f64, _>(StandardNormal)
    }

    pub fn ring(&mut self, radius: f64, noise: f64) -> Vec<f64> {
        let (sin, cos) = self.uniform(0.0, std::f64::consts::TAU).sin_cos();
        vec![radius * cos + self.normal(noise), radius * sin + self.normal(noise)]
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal(1.0)).collect()
    }
}

pub fn table(count: usize, mut row: impl FnMut(f64, &mut Dice) -> Vec<f64>) -> Vec<Vec<f64>> {
    let mut dice = Dice::new(0);
    (0..count).map(|i| row(i as f64, &mut dice)).collect()
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Whether the error is an overflow, and a square of the table's `values` does leave the range.
pub fn is_true_overflow(error: &Error, values: &[f64]) -> bool {
    matches!(error, Error::Overflow { .. })
        && values.iter().any(|&x| x != 0.0 && !(x * x).is_normal())
}
