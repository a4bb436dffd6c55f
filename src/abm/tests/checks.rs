//! Every polynomial has norm 1 and its residual, and the check that sees to it can fire.

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::{NORMALIZATIONS, gaussian, textbook, wide_points};
use crate::abm::check::hold_on_moments;
use crate::abm::{ByQr, Run};
use crate::linalg::{Eigenpair, Matrices, Triangle};
use crate::{Abm, Basis, Error, Normalization, Polynomial, Term};

/// The norm of each polynomial on the points, with the norms of terms computed once.
fn norms(basis: &Basis, points: &DMatrix<f64>) -> Vec<f64> {
    let norm = |g: &Polynomial| g.norm(basis.normalization(), points).unwrap();
    if basis.normalization() == Normalization::Gradient {
        let partials =
            Vec::from_iter(basis.polynomials().iter().flat_map(|g| g.partials().unwrap()));
        let evaluator =
            crate::polynomial::Evaluator::new(&Vec::from_iter(&partials), basis.center());
        let lengths = evaluator.lengths(points, points.nrows());
        return lengths.chunks(points.ncols()).map(crate::linalg::length).collect();
    }
    let of_term = |term: &Term| norm(&Polynomial::new([(term.clone(), 1.0)]).unwrap());
    let sizes = Vec::from_iter(basis.order_terms().iter().map(of_term));
    let weighted = |g: &Polynomial| {
        let sizes = sizes[..g.coefficients().len() - 1].iter().copied();
        let sizes = sizes.chain([of_term(g.leading_term())]);
        sizes.zip(g.coefficients()).map(|(size, c)| size * c).fold(0.0, f64::hypot)
    };
    basis.polynomials().iter().map(|g| weighted(g)).collect()
}

/// `VANISHING_SEEDS` asks for another number of fits.
#[test]
fn fits_of_hundreds_of_order_terms_have_norm_one_and_their_residuals() {
    let wanted = std::env::var("VANISHING_SEEDS").map_or(24, |text| text.parse().unwrap());
    let fit = |seed: u64| {
        let mut rng = StdRng::seed_from_u64(seed);
        let (variables, degree) = [(12, 3), (7, 4), (24, 2), (9, 4)][rng.random_range(0..4)];
        let count = [400, 700, 1000, 2100][rng.random_range(0..4)];
        let points = wide_points(count, variables, rng.random_range(4..7), seed);
        let normalization = NORMALIZATIONS[seed as usize % 4];
        let unit = if normalization == Normalization::Coefficient { 20.0 } else { 1.0 };
        let eps = unit * 10f64.powf(rng.random_range(-3.7..-2.3));
        let basis =
            Abm::new(eps).normalization(normalization).max_degree(degree).fit(&points).unwrap();
        let values = basis.evaluate(&points).unwrap();
        let measured = values.column_iter().zip(norms(&basis, &points));
        for (g, (values, norm)) in basis.polynomials().iter().zip(measured) {
            assert!((norm - 1.0).abs() < 1e-6, "seed {seed}: {} has norm {norm}", g.leading_term());
            assert!(
                (values.norm() - g.residual()).abs() <= 2e-6 * g.residual() + 1e-11,
                "seed {seed}"
            );
            assert!(g.residual() <= eps && g.coefficient(g.leading_term()) > 0.0, "seed {seed}");
        }
        (100..=600).contains(&basis.order_terms().len()) && !basis.polynomials().is_empty()
    };
    assert_eq!((0..2 * wanted as u64).filter(|&seed| fit(seed)).take(wanted).count(), wanted);
}

#[test]
fn a_wrong_solution_is_replaced_and_one_that_stays_wrong_is_an_error() {
    let (points, eps) = (gaussian(12, 2, 1), 0.2);
    let run = |points| {
        let mut m = Abm::new(eps).evaluation_matrix(Arc::new(points)).unwrap();
        m.keep_terms = true;
        let mut run = Run::<ByQr>::new(Abm::new(eps).max_degree(5), m);
        run.complete(None).unwrap();
        run
    };
    let expected = textbook::fit(&points, eps, 5).polynomials;
    for entry in [0.0, 1.0, f64::NAN] {
        let wrong = |(residual, vector): &(f64, Vec<f64>)| {
            Some(Eigenpair { residual: *residual, vector: vec![entry; vector.len()], kappa: 0.0 })
        };
        let mut sound = run(&points);
        sound.accept(expected.iter().map(wrong).collect()).unwrap();
        let basis = sound.basis(None).unwrap();
        assert_eq!(super::oracle_cases::disagreement(&points, &basis, &expected), None);
    }
    // With the columns of other points, no method's solution has the residual that it claims.
    let (other, mut damaged) = (points.map(|x| x + 1e-3 * x * x), run(&points));
    damaged.m = run(&other).m;
    let term = damaged.leading_terms[0].clone();
    assert_eq!(damaged.basis(None), Err(Error::Unverified { term }));
}

#[test]
fn the_check_on_moments_sees_a_wrong_norm_and_a_wrong_residual() {
    // The matrix (5 4; 4 5) has the least eigenvalue 1, for (−1, 1)/√2.
    let mut gram = Triangle::default();
    gram.push(&[], 5.0);
    gram.push(&[4.0], 5.0);
    let matrices = Matrices { gram: &gram, places: vec![0, 1], squares: vec![1.0; 2], dense: None };
    let holds = |residual: f64, entry: f64| {
        let pair = Eigenpair { residual, vector: vec![-entry, entry], kappa: 0.0 };
        hold_on_moments(&matrices, &[false, true], &[pair])
    };
    let entry = 0.5f64.sqrt();
    assert!(holds(1.0, entry));
    assert!(!holds(1.0001, entry) && !holds(2.0, 2.0 * entry) && !holds(1.0, f64::NAN));
}
