//! The public eigenvalue routine.

use approx::assert_relative_eq;
use vanishing_ideal::Error;
use vanishing_ideal::linalg::smallest_eigenpair;
use vanishing_ideal::nalgebra::{DMatrix, DVector, dmatrix, dvector};

use crate::common::gaussian;

#[test]
fn a_planted_eigenpair_is_found_beside_a_close_neighbour() {
    // M = U Σ Vᵀ D has the eigenvalues Σ² and the eigenvectors D⁻¹V.
    let (u, v) = (gaussian(200, 30, 1).qr().q(), gaussian(30, 30, 2).qr().q());
    let d = gaussian(30, 30, 3).upper_triangle() * 0.1 + DMatrix::identity(30, 30);
    let sigma = DVector::from_fn(30, |i, _| 1.0 + 1e-5 * (i * i * i) as f64);
    let m = u * DMatrix::from_diagonal(&sigma) * v.transpose() * &d;
    let (lambda, vector) = smallest_eigenpair(&m, &(d.transpose() * &d)).unwrap();
    assert_relative_eq!(lambda, 1.0, max_relative = 1e-12);
    let image = d * vector;
    assert!((&image - v.column(0)).norm().min((&image + v.column(0)).norm()) < 1e-8);
}

#[test]
fn a_singular_norm_is_eliminated_exactly() {
    // The least of Σ (a + x)² over a is at a = −mean(x).
    let m = dmatrix![1.0, 1.0; 1.0, 2.0; 1.0, 6.0];
    let (lambda, v) = smallest_eigenpair(&m, &dmatrix![0.0, 0.0; 0.0, 1.0]).unwrap();
    assert_relative_eq!(lambda, 14.0, max_relative = 1e-14);
    assert_relative_eq!(v, dvector![-3.0, 1.0], max_relative = 1e-14);
}

#[test]
fn a_residual_that_the_gram_matrix_loses_is_kept() {
    let m = dmatrix![1.0, 1.0; 1e-10, 0.0; 0.0, 1e-10];
    assert_relative_eq!(
        smallest_eigenpair(&m, &DMatrix::identity(2, 2)).unwrap().0.sqrt(),
        1e-10,
        max_relative = 1e-5
    );
}

#[test]
fn matrices_that_form_no_eigenproblem_are_refused() {
    let m = dmatrix![1.0, 2.0; 2.0, 4.0];
    let shared_null_vector = m.clone();
    for bad in
        [dmatrix![1.0], DMatrix::zeros(2, 2), dmatrix![1.0, 2.0; 2.0, 1.0], shared_null_vector]
    {
        assert!(matches!(smallest_eigenpair(&m, &bad), Err(Error::InvalidMatrix(_))), "{bad}");
    }
}
