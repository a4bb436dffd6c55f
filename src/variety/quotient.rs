//! Polynomials modulo the multiples of the equations that are known.

use faer::Mat;

use super::block::Block;
use super::space::Space;
use super::thresholds::SINGULAR;
use crate::linalg::{cholesky_factor, gram, norm, normalize, product, scale, symmetric_eigen};

/// The polynomials that are orthogonal, in Bombieri's norm, to all multiples of some equations.
pub(super) struct Quotient {
    norms: Vec<f64>,
    /// An orthonormal basis, with each coefficient times its term's norm.
    basis: Mat<f64>,
}

impl Quotient {
    /// The `blocks` must have the variables of `space`. Those of a higher degree are passed over.
    pub fn new(space: &Space, blocks: &[&Block]) -> Option<Self> {
        let (norms, size) = (space.bombieri(), space.size());
        let mut columns = Vec::new();
        for block in blocks.iter().filter(|block| block.space.degree <= space.degree) {
            columns.extend(multiples(space, &norms, block));
        }
        if columns.is_empty() {
            return Some(Self { norms, basis: Mat::identity(size, size) });
        }
        let mut products = gram(Mat::from_fn(columns.len(), size, |j, i| columns[j][i]).as_ref());
        // The solver may not converge on a matrix with many eigenvalues of 0.
        (0..size).for_each(|i| products[(i, i)] += 1.0);
        let (squares, vectors) = symmetric_eigen(products.as_ref())?;
        let sizes = squares.iter().map(|square| (square - 1.0).max(0.0).sqrt().max(SINGULAR.0));
        // No constant is a multiple.
        let sizes = Vec::from_iter(sizes.take(columns.len().min(size - 1)).chain([SINGULAR.1]));
        let ratio = |rank: &usize| sizes[rank - 1] / sizes[*rank];
        let rank = (1..sizes.len()).max_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;
        Some(Self { norms, basis: vectors.get(.., rank..).to_owned() })
    }

    /// The dimension of the quotient, which is the Hilbert function if no equation is missing.
    pub fn dimension(&self) -> usize {
        self.basis.ncols()
    }

    /// The coefficients of polynomials without a constant term that span the quotient together with
    /// the constant. A reflection gathers the constant terms in the first of the basis, which is dropped.
    pub fn span(&self) -> Mat<f64> {
        let mut mirror = Vec::from_iter(self.basis.row(0).iter().copied());
        mirror[0] += norm(&mirror).copysign(mirror[0]);
        let length = norm(&mirror);
        scale(&mut mirror, 2f64.sqrt() / length);
        let along = product(self.basis.as_ref(), faer::ColRef::from_slice(&mirror).as_mat());
        let entry =
            |i: usize, j: usize| (self.basis[(i, j)] - along[(i, 0)] * mirror[j]) / self.norms[i];
        Mat::from_fn(self.norms.len(), self.dimension() - 1, |i, j| {
            if i == 0 { 0.0 } else { entry(i, j + 1) }
        })
    }

    /// The coordinates of polynomials in the quotient.
    pub fn classes(&self, polynomials: &[Vec<f64>]) -> Mat<f64> {
        let entry = |i: usize, j: usize| polynomials[j].get(i).map_or(0.0, |c| c * self.norms[i]);
        product(
            self.basis.transpose(),
            Mat::from_fn(self.norms.len(), polynomials.len(), entry).as_ref(),
        )
    }
}

/// Each term times each of an orthonormal basis of the block, with length 1 and coefficients times `norms`.
fn multiples(space: &Space, norms: &[f64], block: &Block) -> Vec<Vec<f64>> {
    let (own, (height, count)) = (block.space.bombieri(), block.polynomials.shape());
    let weighted = Mat::from_fn(height, count, |i, j| block.polynomials[(i, j)] * own[i]);
    let mut basis = block.polynomials.transpose().to_owned();
    cholesky_factor(&gram(weighted.as_ref()), f64::EPSILON).solve_matrix(basis.as_mut(), true);
    // For each factor, where it takes each term of the block.
    let mut places = vec![Vec::from_iter(0..height); space.below(block.space.degree)];
    for step in space.products(places.len()) {
        places[step.target] =
            places[step.source].iter().map(|&i| space.antiderivative(i, step.variable).0).collect();
    }
    let mut all = Vec::new();
    for places in &places {
        for j in 0..count {
            let mut multiple = vec![0.0; space.size()];
            places
                .iter()
                .enumerate()
                .for_each(|(i, &place)| multiple[place] = basis[(j, i)] * norms[place]);
            normalize(&mut multiple);
            all.push(multiple);
        }
    }
    all
}
