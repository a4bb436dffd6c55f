//! Polynomials modulo the multiples of the equations that are known.

use faer::Mat;

use super::block::Block;
use super::space::Space;
use crate::linalg::{cholesky_factor, gram, norm, product, scale, symmetric_eigen};

/// Multiples of noisy equations are independent, if barely, where those of the true ones are not. So
/// their rank is read from the widest gap in their singular values. Those below the first number
/// count as equal, and a last one of the second stands for the case that all are independent.
const SINGULAR: (f64, f64) = (1e-3, 0.02);

/// The polynomials that are orthogonal, in Bombieri's norm, to all multiples of some equations.
pub(super) struct Quotient {
    norms: Vec<f64>,
    /// An orthonormal basis of those without a constant term, with each coefficient times its norm.
    rest: Mat<f64>,
    /// Multiples in the same form, whose terms other than the constant are an orthonormal basis.
    multiples: Mat<f64>,
}

impl Quotient {
    /// The `blocks` must have the variables of `space`. Those of a higher degree are passed over.
    pub fn new(space: &Space, blocks: &[&Block]) -> Option<Self> {
        let (norms, size) = (space.bombieri(), space.size());
        let mut columns = Vec::new();
        for block in blocks.iter().filter(|block| block.space.degree <= space.degree) {
            columns.extend(multiples(space, &norms, block));
        }
        let multiples = Mat::from_fn(size, columns.len(), |i, j| columns[j][i]);
        if columns.is_empty() {
            let rest = Mat::from_fn(size, size - 1, |i, j| f64::from(i == j + 1));
            return Some(Self { norms, rest, multiples });
        }
        // A multiple is known by its other terms, since no constant vanishes.
        let others = multiples.get(1.., ..);
        let (squares, vectors) = symmetric_eigen(product(others, others.transpose()).as_ref())?;
        let sizes = squares.iter().map(|square| square.max(0.0).sqrt().max(SINGULAR.0));
        let sizes = Vec::from_iter(sizes.take(columns.len()).chain([SINGULAR.1]));
        let ratio = |rank: &usize| sizes[rank - 1] / sizes[*rank];
        let rank = (1..sizes.len()).max_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;
        let rest = Mat::from_fn(size, size - 1 - rank, |i, j| {
            if i == 0 { 0.0 } else { vectors[(i - 1, rank + j)] }
        });
        let mixtures = product(others.transpose(), vectors.get(.., ..rank));
        let mut multiples = product(multiples.as_ref(), mixtures.as_ref());
        (0..rank).for_each(|j| scale(multiples.col_as_slice_mut(j), 1.0 / squares[j]));
        Some(Self { norms, rest, multiples })
    }

    /// The dimension of the quotient, which is the Hilbert function if no equation is missing.
    pub fn dimension(&self) -> usize {
        self.rest.ncols() + 1
    }

    /// The coefficients of polynomials that span the quotient together with the constant.
    pub fn span(&self) -> Mat<f64> {
        Mat::from_fn(self.rest.nrows(), self.rest.ncols(), |i, j| self.rest[(i, j)] / self.norms[i])
    }

    /// The coordinates of polynomials in the quotient. The first is that of the constant.
    pub fn classes(&self, polynomials: &[Vec<f64>]) -> Mat<f64> {
        let entry = |i: usize, j: usize| polynomials[j].get(i).map_or(0.0, |c| c * self.norms[i]);
        let all = Mat::from_fn(self.norms.len(), polynomials.len(), entry);
        let along = product(self.multiples.get(1.., ..).transpose(), all.get(1.., ..));
        let constants = product(self.multiples.get(..1, ..), along.as_ref());
        let others = product(self.rest.transpose(), all.as_ref());
        Mat::from_fn(self.dimension(), polynomials.len(), |i, j| match i {
            0 => all[(0, j)] - constants[(0, j)],
            _ => others[(i - 1, j)],
        })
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
            let length = norm(&multiple);
            scale(&mut multiple, 1.0 / length);
            all.push(multiple);
        }
    }
    all
}
