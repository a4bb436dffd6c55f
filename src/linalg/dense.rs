//! Products and decompositions of small dense matrices.
//!
//! faer's operators and `Mat` methods read a global setting of its parallelism, which belongs to
//! the caller's program. These calls name their own, so no result depends on it.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::matmul;
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::{Accum, Mat, MatRef, Par, c64};

use super::lanczos::Lanczos;
use super::{Triangle, dot, factor_of_entries};

pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut result, Accum::Replace, a, b, 1.0, Par::Seq);
    result
}

/// The inner products of the columns.
pub(crate) fn gram(a: MatRef<'_, f64>) -> Mat<f64> {
    product(a.transpose(), a)
}

/// The Cholesky factor of a positive semidefinite matrix whose diagonal is raised by this share.
pub(crate) fn cholesky_factor(a: &Mat<f64>, share: f64) -> Triangle {
    let mut factor = Triangle::default();
    for j in 0..a.ncols() {
        let least = (share * a[(j, j)]).max(f64::MIN_POSITIVE);
        factor.border(a.col_as_slice(j)[..j].to_vec(), a[(j, j)] + least, least);
    }
    factor
}

/// The X that makes A X − B least. The columns of A must be independent, and of about length 1.
pub(crate) fn least_squares(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let width = a.ncols();
    let entry = |i: usize, j: usize| if j < width { a[(i, j)] } else { b[(i, j - width)] };
    let r = factor_of_entries(a.nrows(), width + b.ncols(), entry).ok()?;
    let mut x = Mat::from_fn(width, b.ncols(), |i, j| r.column(width + j)[i]);
    r.solve_matrix(x.as_mut(), false);
    x.is_all_finite().then_some(x)
}

/// The eigenvalues of a symmetric matrix, descending, and their vectors.
pub(crate) fn symmetric_eigen(a: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let (size, largest) = (a.nrows(), a.norm_max());
    if !a.is_all_finite() || !largest.is_normal() {
        return None;
    }
    let scaled = Mat::from_fn(size, size, |i, j| a[(i, j)] / largest);
    let (mut values, mut vectors) = (Diag::zeros(size), Mat::zeros(size, size));
    let (wanted, defaults) = (ComputeEigenvectors::Yes, Default::default());
    let mut memory =
        MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(size, wanted, Par::Seq, defaults));
    let (s, u, stack) = (values.as_mut(), Some(vectors.as_mut()), MemStack::new(&mut memory));
    evd::self_adjoint_evd(scaled.as_ref(), s, u, Par::Seq, stack, defaults).ok()?;
    let values = values.column_vector().iter().rev().map(|value| value * largest).collect();
    Some((values, vectors.reverse_cols().to_owned()))
}

/// The eigenvector of the largest eigenvalue of a positive semidefinite matrix.
pub(crate) fn dominant_vector(a: &Mat<f64>) -> Option<Vec<f64>> {
    let (size, largest) = (a.nrows(), a.norm_max());
    if !a.is_all_finite() || !largest.is_normal() {
        return None;
    }
    let multiply = |x: &[f64]| (0..size).map(|j| dot(a.col_as_slice(j), x) / largest).collect();
    Some(Lanczos::generic(size).run(multiply)?.1)
}

/// U, the singular values in descending order, and V.
pub(crate) fn thin_svd(a: MatRef<'_, f64>) -> Option<(Mat<f64>, Vec<f64>, Mat<f64>)> {
    let ((height, width), thin) = (a.shape(), ComputeSvdVectors::Thin);
    let (size, defaults) = (height.min(width), Default::default());
    let (mut u, mut s, mut v) =
        (Mat::zeros(height, size), Diag::zeros(size), Mat::zeros(width, size));
    let mut memory =
        MemBuffer::new(svd::svd_scratch::<f64>(height, width, thin, thin, Par::Seq, defaults));
    let (left, right, stack) = (Some(u.as_mut()), Some(v.as_mut()), MemStack::new(&mut memory));
    svd::svd(a, s.as_mut(), left, right, Par::Seq, stack, defaults).ok()?;
    Some((u, s.column_vector().iter().copied().collect(), v))
}

/// The eigenvalues of a square matrix, and the real and imaginary parts of their vectors.
pub(crate) fn eigen(a: MatRef<'_, f64>) -> Option<(Vec<c64>, [Mat<f64>; 2])> {
    let (size, defaults) = (a.nrows(), Default::default());
    let (mut re, mut im, mut u) = (Diag::zeros(size), Diag::zeros(size), Mat::zeros(size, size));
    let (no, yes) = (ComputeEigenvectors::No, ComputeEigenvectors::Yes);
    let mut memory = MemBuffer::new(evd::evd_scratch::<f64>(size, no, yes, Par::Seq, defaults));
    let (right, stack) = (Some(u.as_mut()), MemStack::new(&mut memory));
    evd::evd_real(a, re.as_mut(), im.as_mut(), None, right, Par::Seq, stack, defaults).ok()?;
    // A conjugate pair shares two columns: the real and imaginary parts of its first vector.
    let (mut imaginary, mut j) = (Mat::zeros(size, size), 0);
    while j + 1 < size {
        if im[j] != 0.0 {
            for i in 0..size {
                (imaginary[(i, j)], imaginary[(i, j + 1)]) = (u[(i, j + 1)], -u[(i, j + 1)]);
                u[(i, j + 1)] = u[(i, j)];
            }
            j += 1;
        }
        j += 1;
    }
    Some(((0..size).map(|j| c64::new(re[j], im[j])).collect(), [u, imaginary]))
}
