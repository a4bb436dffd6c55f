//! The paper's three varieties, and ways to sample and compare.

use std::collections::HashSet;
use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Polynomial, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variety {
    /// (x² + y²)³ = 4x²y²
    V1,
    /// x + y = z and x³ = 9(x² − 3y²)
    V2,
    /// x² − y²z² + z³ = 0
    V3,
}

impl Variety {
    pub const ALL: [Self; 3] = [Self::V1, Self::V2, Self::V3];

    /// The number of equations of each degree.
    pub fn configuration(self) -> &'static [usize] {
        match self {
            Self::V1 => &[0, 0, 0, 0, 0, 0, 1],
            Self::V2 => &[0, 1, 0, 1],
            Self::V3 => &[0, 0, 0, 0, 1],
        }
    }

    /// The point for parameters in [0, 1]. The curves use only the first.
    pub fn point(self, [a, b]: [f64; 2]) -> Vec<f64> {
        match self {
            Self::V1 => {
                [(TAU * a).cos(), (TAU * a).sin()].map(|x| x * (2.0 * TAU * a).sin()).into()
            }
            Self::V2 => {
                let t = 5.0 * a - 2.5;
                let w = 3.0 - t * t;
                vec![3.0 * w, t * w, 3.0 * w + t * w]
            }
            Self::V3 => {
                let (u, v) = (2.0 * a - 1.0, 2.0 * b - 1.0);
                vec![v * (u * u - v * v), u, u * u - v * v]
            }
        }
    }

    /// Fifty points with mean zero and a mean length of 1. The first parameter is evenly
    /// spaced, and the second steps by the golden ratio, which spreads the points of V₃.
    pub fn paper_sample(self) -> DMatrix<f64> {
        let point = |i| {
            self.point([
                (f64::from(i) + 0.5) / 50.0,
                ((f64::from(i) + 0.5) * 0.618_033_988_75).fract(),
            ])
        };
        let points = centred(matrix(&(0..50).map(point).collect::<Vec<_>>()));
        let mean_length = points.row_iter().map(|row| row.norm()).sum::<f64>() / 50.0;
        points / mean_length
    }
}

pub fn matrix(rows: &[Vec<f64>]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

fn centred(mut points: DMatrix<f64>) -> DMatrix<f64> {
    points.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
    points
}

/// The points plus Gaussian noise of this standard deviation.
pub fn noisy(points: &DMatrix<f64>, noise: f64, seed: u64) -> DMatrix<f64> {
    let mut rng = StdRng::seed_from_u64(seed);
    points.map(|x| x + noise * rng.sample::<f64, _>(StandardNormal))
}

/// Noisy and centred again, as in the paper.
pub fn perturbed(points: &DMatrix<f64>, noise: f64, seed: u64) -> DMatrix<f64> {
    centred(noisy(points, noise, seed))
}

pub fn polynomial<const N: usize>(terms: &[([u32; N], f64)]) -> Polynomial {
    Polynomial::new(terms.iter().map(|&(term, c)| (Term::new(term), c)))
        .expect("the terms are valid")
}

/// The distance between unit coefficient vectors, up to sign: 0 is equal, 1.41 unrelated.
pub fn distance(a: &Polynomial, b: &Polynomial) -> f64 {
    let [la, lb] = [a, b].map(|g| g.coefficients().iter().copied().fold(0.0, f64::hypot));
    let terms: HashSet<&Term> = a.terms().chain(b.terms()).collect();
    let with = |sign: f64| {
        terms
            .iter()
            .map(|t| a.coefficient(t) / la - sign * b.coefficient(t) / lb)
            .fold(0.0, f64::hypot)
    };
    with(1.0).min(with(-1.0))
}
