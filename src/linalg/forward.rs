//! Forward selection in least squares, from inner products alone.

use faer::Mat;

use super::{Triangle, add_multiple, dot, scale};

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

    /// The chosen vectors, each with its coefficient.
    pub fn coefficients(&self) -> Vec<(usize, f64)> {
        let mut r = Triangle::default();
        for (step, (j, own)) in self.chosen.iter().enumerate() {
            r.push(
                &Vec::from_iter(self.chosen[..step].iter().map(|(_, along)| along[*j])),
                own[*j],
            );
        }
        let mut solution = Vec::from_iter(self.chosen.iter().map(|(_, along)| along[self.target]));
        r.solve(&mut solution);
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
