//! The zeros of a border basis, from the eigenvectors of its multiplication matrices.

use faer::{Mat, Scale, c64};
use nalgebra::Complex;

use super::Prebasis;
use crate::Error;
use crate::linalg::{eigen, power_of_two};

/// The number of combinations of the matrices that are tried.
const TRIES: usize = 4;

/// A common zero of the polynomials of a [`Prebasis`].
#[derive(Clone, Debug, PartialEq)]
pub struct Zero {
    coordinates: Vec<Complex<f64>>,
}

impl Zero {
    /// The coordinates. Zeros that are not real come in conjugate pairs.
    pub fn coordinates(&self) -> &[Complex<f64>] {
        &self.coordinates
    }

    /// The coordinates of a real zero, and `None` for a complex one.
    pub fn real(&self) -> Option<Vec<f64>> {
        self.coordinates.iter().map(|z| (z.im == 0.0).then_some(z.re)).collect()
    }
}

impl Prebasis {
    /// One zero for each order term, ascending by the real part of the first coordinate.
    ///
    /// At a zero p, the vector of the order terms' values is an eigenvector of every Mₖᵀ, with
    /// the eigenvalue pₖ. Where the matrices commute only nearly, the zeros are as approximate.
    ///
    /// # Errors
    ///
    /// Those of [`Self::multiplication_matrices`].
    pub fn zeros(&self) -> Result<Vec<Zero>, Error> {
        let (frame, size) = (&self.frame, self.order_terms.len());
        // In the frame of the fit all terms have like sizes, which eigenvectors need.
        let units: Vec<i64> = self.order_terms.iter().map(|t| frame.exponent_of(t)).collect();
        let balanced = |(matrix, exponent): (&nalgebra::DMatrix<f64>, &i64)| {
            Mat::from_fn(size, size, |i, j| {
                matrix[(j, i)] * power_of_two(units[j] - units[i] - exponent)
            })
        };
        let matrices: Vec<Mat<f64>> =
            self.centered_matrices()?.iter().zip(&frame.exponents).map(balanced).collect();
        let tried = (0..TRIES).filter_map(|attempt| decomposition(&matrices, attempt));
        let best = tried.max_by(|a, b| least_gap(&a.0).total_cmp(&least_gap(&b.0)));
        let (values, vectors) = best.ok_or_else(|| self.overflow())?;
        let mut zeros = vec![Zero { coordinates: Vec::new() }; size];
        for (k, matrix) in matrices.iter().enumerate() {
            let images = Mat::from_fn(size, size, |i, j| (0..size).map(|l| vectors[(l, j)] * matrix[(i, l)]).sum::<c64>());
            for (j, zero) in zeros.iter_mut().enumerate() {
                let quotient =
                    (0..size).map(|i| vectors[(i, j)].conj() * images[(i, j)]).sum::<c64>() / vectors.col(j).squared_norm_l2();
                let z = quotient * power_of_two(frame.exponents[k]) + frame.center[k];
                if !z.is_finite() {
                    return Err(self.overflow());
                }
                zero.coordinates
                    .push(Complex::new(z.re, if values[j].im == 0.0 { 0.0 } else { z.im }));
            }
        }
        zeros.sort_by(|a, b| a.coordinates[0].re.total_cmp(&b.coordinates[0].re));
        Ok(zeros)
    }
}

/// The eigenvalues and eigenvectors of a combination that is unlikely to take two zeros to
/// the same value.
fn decomposition(matrices: &[Mat<f64>], attempt: usize) -> Option<(Vec<c64>, Mat<c64>)> {
    let weight = |k: usize| ((1 + k * TRIES + attempt) as f64).powi(2).sin();
    let scaled = matrices.iter().enumerate().map(|(k, matrix)| matrix * Scale(weight(k)));
    let (values, [re, im]) = eigen(scaled.reduce(|a, b| a + b).filter(|sum| sum.is_all_finite())?.as_ref())?;
    Some((values, Mat::from_fn(re.nrows(), re.ncols(), |i, j| c64::new(re[(i, j)], im[(i, j)]))))
}

fn least_gap(values: &[c64]) -> f64 {
    let gaps =
        (0..values.len()).flat_map(|j| (0..j).map(move |i| (values[i] - values[j]).norm_sqr()));
    gaps.fold(f64::INFINITY, f64::min)
}
