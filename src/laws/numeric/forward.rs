//! Forward selection in least squares, from inner products alone.

use faer::Mat;

use super::Estimate;
use crate::linalg::{Triangle, add_multiple, dot, gram, scale};

/// A vector of which less than this share is outside the span so far adds only rounding.
const DEPENDENT: f64 = 1e-12;

/// Explains one vector by others, taking the one that helps most each time. It yields that
/// vector's number and the sum of squares that is left.
pub(crate) struct Forward<'a> {
    gram: &'a Mat<f64>,
    target: usize,
    /// For each vector: its squared length, and its product with the target, outside the span.
    lengths: Vec<f64>,
    products: Vec<f64>,
    /// The chosen vectors, and the coordinates of all along the direction that each added.
    chosen: Vec<(usize, Vec<f64>)>,
}

impl<'a> Forward<'a> {
    pub fn new(gram: &'a Mat<f64>, target: usize, allowed: impl Fn(usize) -> bool) -> Self {
        let length = |j: usize| if j != target && allowed(j) { gram[(j, j)] } else { 0.0 };
        let (lengths, products) =
            ((0..gram.nrows()).map(length).collect(), gram.col_as_slice(target).to_vec());
        Self { gram, target, lengths, products, chosen: Vec::new() }
    }

    pub fn left(&self) -> f64 {
        self.products[self.target].max(0.0)
    }

    fn triangle(&self) -> Triangle {
        let mut r = Triangle::default();
        for (step, (j, own)) in self.chosen.iter().enumerate() {
            r.push(
                &Vec::from_iter(self.chosen[..step].iter().map(|(_, along)| along[*j])),
                own[*j],
            );
        }
        r
    }

    /// The chosen vectors, the most needed first: the reverse of the order in which backward
    /// elimination drops them.
    pub fn by_need(&self) -> Vec<usize> {
        let (r, coefficients) = (self.triangle(), self.coefficients());
        let row = |(j, &(_, c)): (usize, &(usize, f64))| {
            let mut errors = Vec::from_iter((0..r.size()).map(|i| f64::from(i == j)));
            r.solve_transposed(&mut errors, 0);
            [vec![c], errors].concat()
        };
        let (mut estimate, mut order) =
            (Estimate::new(coefficients.iter().enumerate().map(row)), Vec::new());
        while let Some(&at) = estimate.by_need(|_| true).first() {
            order.insert(0, coefficients[estimate.kept[at]].0);
            estimate = estimate.without(at);
        }
        order
    }

    /// The chosen vectors, each with its coefficient.
    pub fn coefficients(&self) -> Vec<(usize, f64)> {
        let mut solution = Vec::from_iter(self.chosen.iter().map(|(_, along)| along[self.target]));
        self.triangle().solve(&mut solution);
        self.chosen.iter().map(|(j, _)| *j).zip(solution).collect()
    }
}

impl Iterator for Forward<'_> {
    type Item = (usize, f64);

    fn next(&mut self) -> Option<(usize, f64)> {
        let open = (0..self.lengths.len())
            .filter(|&j| self.lengths[j] > DEPENDENT * self.gram[(j, j)].abs());
        let gains = open.map(|j| (self.products[j].powi(2) / self.lengths[j], j));
        let (_, best) = gains.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut along = self.gram.col_as_slice(best).to_vec();
        self.chosen
            .iter()
            .for_each(|(_, earlier)| add_multiple(&mut along, -earlier[best], earlier));
        scale(&mut along, 1.0 / self.lengths[best].sqrt());
        self.lengths.iter_mut().zip(&along).for_each(|(length, x)| *length -= x * x);
        self.lengths[best] = 0.0;
        add_multiple(&mut self.products, -along[self.target], &along);
        self.chosen.push((best, along));
        Some((best, self.left()))
    }
}

/// The columns with their weighted means taken out, times the roots of the weights.
pub(crate) fn centered(columns: &[Vec<f64>], weights: &[f64]) -> Mat<f64> {
    let total: f64 = weights.iter().sum();
    let means = Vec::from_iter(columns.iter().map(|x| dot(x, weights) / total));
    let roots = Vec::from_iter(weights.iter().map(|w| w.sqrt()));
    Mat::from_fn(weights.len(), columns.len(), |i, j| (columns[j][i] - means[j]) * roots[i])
}

/// The coefficients with which a constant and the other vectors best give the first, and the sum
/// of squares that is left.
pub(crate) fn regression(vectors: &[Vec<f64>], weights: &[f64]) -> (Vec<f64>, f64) {
    let products = gram(centered(vectors, weights).as_ref());
    let (mut steps, mut all) = (Forward::new(&products, 0, |_| true), vec![0.0; vectors.len() - 1]);
    steps.by_ref().for_each(drop);
    steps.coefficients().into_iter().for_each(|(j, c)| all[j - 1] = c);
    (all, steps.left().max(1e-14 * products[(0, 0)]))
}

/// The slopes at the mean and the Hessian of the quadratic in the other vectors that best gives
/// the first.
pub(crate) fn hessian_of(vectors: &[Vec<f64>], weights: &[f64]) -> (Vec<f64>, Mat<f64>) {
    let (width, total) = (vectors.len() - 1, weights.iter().sum::<f64>());
    let shifted = |x: &Vec<f64>| {
        let mean = dot(x, weights) / total;
        x.iter().map(|x| x - mean).collect()
    };
    let mut all: Vec<Vec<f64>> = vectors.iter().map(shifted).collect();
    let pairs = Vec::from_iter((0..width).flat_map(|j| (0..=j).map(move |i| (i, j))));
    for &(i, j) in &pairs {
        all.push(all[i + 1].iter().zip(&all[j + 1]).map(|(a, b)| a * b).collect());
    }
    let (mut slopes, mut hessian) = (regression(&all, weights).0, Mat::zeros(width, width));
    for (&(i, j), c) in pairs.iter().zip(slopes.split_off(width)) {
        hessian[(i, j)] += c;
        hessian[(j, i)] += c;
    }
    (slopes, hessian)
}
