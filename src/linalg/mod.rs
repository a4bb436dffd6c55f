//! The generalized symmetric eigenproblem MᵀM v = λ D² v, for matrices that grow a column at a time.
//!
//! This module knows no terms, and has two solvers. One works on a triangular factor of M, never
//! forms MᵀM, and is accurate for any data. The other is given MᵀM and factors MᵀM − ε²D², which is
//! faster, and accurate enough for noisy data. [`abm`](crate::abm()) chooses between them, and hands
//! over one column for each candidate. [`smallest_eigenpair`] hands the first all columns in one go.

mod abreast;
mod dense;
mod dust;
mod gram_pencil;
mod growing_qr;
mod inversion;
mod lanczos;
mod minima;
pub(crate) mod modular;
mod pencil;
mod products;
mod tall_qr;
mod triangle;
mod vector;
mod weights;

use nalgebra::{DMatrix, DVector};

use crate::Error;
pub(crate) use dense::{
    cholesky_factor, dominant_vector, eigen, gram, least_squares, product, symmetric_eigen,
    thin_svd,
};
pub(crate) use gram_pencil::{Entries, GramPencil, Matrices};
pub(crate) use pencil::{Column, Pencil, TIE, Vanishing, rounding_floor};
pub(crate) use products::{
    Blocks, Strip, TILE, Tile, inner_products, squared_lengths, strip_products,
};
pub(crate) use tall_qr::{Fill, LINE, aligned, factor_of_entries, merge, triangular_factor};
pub(crate) use triangle::Triangle;
pub(crate) use vector::{add_multiple, dot, length, norm, normalize, pivoted, scale, vectorized};
pub(crate) use weights::Weights;

/// The least ‖M v‖ with ‖D v‖ = 1, and that v.
#[derive(Clone, Default)]
pub(crate) struct Eigenpair {
    pub residual: f64,
    pub vector: Vec<f64>,
    /// By how much forming MᵀM magnifies the rounding in the residual². It is 0 where that is not done.
    pub kappa: f64,
}

/// How eigenvectors are found. A fit chooses for each, and tests can force one way.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(test), expect(dead_code, reason = "only tests choose the plain iteration"))]
pub(crate) enum Solver {
    /// By iteration with the shift ε², for those whose residual is near ε.
    Shifted,
    Unshifted,
    /// By a full decomposition. Otherwise it serves only where a result fails its check.
    Dense,
}

/// The fractional parts of its multiples spread evenly and never repeat.
pub(crate) const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// The smallest λ of MᵀM v = λ D² v, and its v with vᵀD²v = 1.
///
/// MᵀM is never formed, so √λ = ‖M v‖ is accurate down to the rounding of M's columns; below
/// that it is 0. D² may be singular. Only its upper triangle is read. The last nonzero entry of
/// v is positive.
///
/// # Errors
///
/// [`Error::InvalidMatrix`] if D² is zero, is not positive semidefinite, does not match M, or
/// shares a null vector with it. [`Error::NonFinite`] for a NaN or infinite entry, and
/// [`Error::Overflow`] if the scales of the columns differ beyond the range of `f64`.
///
/// ```
/// use vanishing_ideal::{linalg::smallest_eigenpair, nalgebra::dmatrix};
///
/// let (lambda, v) = smallest_eigenpair(&dmatrix![3.0, 0.0; 0.0, 4.0], &dmatrix![1.0, 0.0; 0.0, 4.0])?;
/// assert!((lambda - 4.0).abs() < 1e-12 && (v[1] - 0.5).abs() < 1e-12);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn smallest_eigenpair(
    m: &DMatrix<f64>,
    d_squared: &DMatrix<f64>,
) -> Result<(f64, DVector<f64>), Error> {
    let size = m.ncols();
    if m.is_empty() || d_squared.shape() != (size, size) {
        return Err(Error::InvalidMatrix(
            "M must have entries, and D² one row and column for each of its columns",
        ));
    }
    for matrix in [m, d_squared] {
        if let Some(i) = matrix.iter().position(|x| !x.is_finite()) {
            return Err(Error::NonFinite { row: i % matrix.nrows(), column: i / matrix.nrows() });
        }
    }
    let d = cholesky(d_squared)?;
    // Columns are scaled to about 1, and the weights so that the largest is.
    let units: Vec<f64> = m.column_iter().map(|c| power_of_two(-exponent(c.amax()))).collect();
    let largest = (0..size).map(|j| norm(&d[j]) * units[j]).fold(0.0, f64::max);
    if largest == 0.0 {
        return Err(Error::InvalidMatrix("D² is zero"));
    }
    let r = factor_of_entries(m.nrows(), size, |i, j| m[(i, j)] * units[j])?;
    let mut pencil = Pencil::new(0.0, m.nrows(), Weights::new(true), None);
    let outcomes = pencil.offer((0..size).map(|j| {
        let weight = d[j].iter().map(|x| x * units[j] / largest).collect();
        Ok(Column { values: r.column(j).to_vec(), weight, is_independent: false })
    }))?;
    let dependent = outcomes.into_iter().flatten().next();
    let solved = pencil.solve(dependent.as_slice(), &|_| Ok(()))?.pop();
    let Eigenpair { residual, vector, .. } =
        solved.unwrap_or_else(|| pencil.minimum()).ok_or(Error::Overflow { degree: 1 })?;
    let entry = |j: usize| vector.get(j).map_or(0.0, |x| x * units[j] / largest);
    let sign = vector.iter().rfind(|x| **x != 0.0).map_or(1.0, |x| x.signum());
    let (lambda, v) =
        ((residual / largest).powi(2), DVector::from_fn(size, |j, _| sign * entry(j)));
    if !(lambda.is_finite() && v.iter().all(|x| x.is_finite())) {
        return Err(Error::Overflow { degree: 1 });
    }
    let cancelled: f64 = (0..size).map(|j| v[j].abs() * norm(&d[j])).sum();
    if norm(&Weights::Dense(d).times(v.as_slice(), None))
        <= 8.0 * size as f64 * f64::EPSILON * cancelled
    {
        return Err(Error::InvalidMatrix("M and D² share a null vector"));
    }
    Ok((lambda, v))
}

/// The D with DᵀD = `matrix`. A pivot that is zero to rounding gives a row of zeros.
fn cholesky(matrix: &DMatrix<f64>) -> Result<Vec<Vec<f64>>, Error> {
    let rounding = 8.0 * matrix.nrows() as f64 * f64::EPSILON;
    let indefinite = Err(Error::InvalidMatrix("D² is not positive semidefinite"));
    let mut d = Vec::<Vec<f64>>::new();
    for j in 0..matrix.nrows() {
        let mut above = Vec::with_capacity(j);
        for i in 0..j {
            let (rest, pivot) = (matrix[(i, j)] - dot(&d[i], &above), d[i][i]);
            if pivot == 0.0 && rest * rest > rounding * matrix[(i, i)] * matrix[(j, j)] {
                return indefinite;
            }
            above.push(if pivot > 0.0 { rest / pivot } else { 0.0 });
        }
        let pivot = matrix[(j, j)] - dot(&above, &above);
        if pivot < -rounding.sqrt() * matrix[(j, j)].abs() {
            return indefinite;
        }
        above.push(if pivot > rounding * matrix[(j, j)] { pivot.sqrt() } else { 0.0 });
        d.push(above);
    }
    Ok(d)
}

/// The e with 2^(e−1) ≤ x < 2^e, kept where 2^±e is a normal number. It is 0 for 0.
pub(crate) fn exponent(x: f64) -> i64 {
    if x == 0.0 { 0 } else { ((x.to_bits() >> 52) as i64 - 1022).clamp(-1022, 1022) }
}

/// 2^e exactly; 0 or infinity where that is no normal number.
pub(crate) fn power_of_two(e: i64) -> f64 {
    f64::from_bits(((e + 1023).clamp(0, 2047) as u64) << 52)
}
