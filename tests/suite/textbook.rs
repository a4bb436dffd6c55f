//! The textbook solver, as a reference: gradient-weighted, grevlex, one SVD for each candidate.

use std::collections::BTreeSet;

use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Term, TermOrder};

pub struct Answer {
    pub order_terms: Vec<Term>,
    /// The residual and the coefficients of each polynomial.
    pub polynomials: Vec<(f64, Vec<f64>)>,
}

pub fn values(points: &DMatrix<f64>, exponents: &[u32]) -> DVector<f64> {
    DVector::from_fn(points.nrows(), |i, _| {
        exponents.iter().enumerate().map(|(k, &e)| points[(i, k)].powi(e as i32)).product()
    })
}

pub fn weight(points: &DMatrix<f64>, exponents: &[u32]) -> f64 {
    let (mut gradient, mut z) = (0.0, 0.0);
    for (k, &e) in exponents.iter().enumerate().filter(|(_, e)| **e > 0) {
        let mut divisor = exponents.to_vec();
        divisor[k] -= 1;
        gradient += f64::from(e * e) * values(points, &divisor).norm_squared();
        z += f64::from(e * e);
    }
    (gradient / z).sqrt()
}

/// The border of `layer`, ascending in grevlex.
pub fn border(layer: &[Term]) -> Vec<Term> {
    let mut all = BTreeSet::new();
    for term in layer {
        for k in 0..term.exponents().len() {
            let mut product = term.exponents().to_vec();
            product[k] += 1;
            all.insert(product);
        }
    }
    let mut all: Vec<Term> = all.into_iter().map(Term::new).collect();
    all.sort_by(|a, b| TermOrder::GrevLex.compare(a, b));
    all
}

pub fn fit(points: &DMatrix<f64>, eps: f64, max_degree: usize) -> Answer {
    let mut answer =
        Answer { order_terms: vec![Term::new(vec![0; points.ncols()])], polynomials: Vec::new() };
    // For each term but the constant: its centred, whitened values, its mean and its weight.
    let mut columns: Vec<(DVector<f64>, f64, f64)> = Vec::new();
    let mut first = 0;
    for _ in 0..max_degree {
        let candidates = border(&answer.order_terms[first..]);
        first = answer.order_terms.len();
        for b in candidates {
            let (column, weight) = (values(points, b.exponents()), weight(points, b.exponents()));
            columns.push((column.add_scalar(-column.mean()) / weight, column.mean(), weight));
            let m = faer::Mat::from_fn(points.nrows(), columns.len(), |i, j| columns[j].0[i]);
            let (svd, last) = (m.thin_svd().expect("the SVD converges"), columns.len() - 1);
            if svd.S()[last] > eps {
                answer.order_terms.push(b);
                continue;
            }
            let sign = svd.V()[(last, last)].signum();
            let mut g: Vec<f64> =
                (0..=last).map(|j| sign * svd.V()[(j, last)] / columns[j].2).collect();
            g.insert(0, -g.iter().zip(&columns).map(|(c, column)| c * column.1).sum::<f64>());
            answer.polynomials.push((svd.S()[last], g));
            columns.pop();
        }
    }
    answer
}
