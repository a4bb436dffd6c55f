//! The eigenproblem G f = λ B f of one form under fixed weights.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, Par};

use super::weights::Weights;
use crate::laws::discover::sample::Sample;
use crate::laws::discover::space::{Powers, Space};
use crate::linalg::{
    add_multiple, dominant_vector, factor_of_entries, gram, length, scale, symmetric_eigen,
};

/// The eigenproblem, with G = RᵀR taken out. Whitening by the factor of G, not of B, keeps
/// residuals accurate down to rounding.
pub(in crate::laws::discover) struct Problem {
    r: Mat<f64>,
    whitened: Mat<f64>,
    /// The length that each unknown's column had.
    lengths: Vec<f64>,
}

/// All solutions, the best first.
pub(in crate::laws::discover) struct Spectrum {
    /// √λ: about the level of noise that each would need.
    pub residuals: Vec<f64>,
    /// The coefficients of each, such that its weighted values have length 1.
    pub vectors: Vec<Vec<f64>>,
}

impl Problem {
    pub fn new(sample: &Sample, space: &Space, weights: &Weights) -> Option<Self> {
        let (noise, size, rows) = (&weights.noise, space.unknowns, sample.rows);
        let (powers, roots) = (space.powers(&space.points(sample), Some(noise)), weights.roots());
        let (mut values, _) = design(space, &powers, None, &roots);
        let lengths = Vec::from_iter((0..size).map(|j| length(values.col_as_slice(j))));
        if !lengths.iter().all(|length| length.is_normal()) {
            return None;
        }
        (0..size).for_each(|j| scale(values.col_as_slice_mut(j), 1.0 / lengths[j]));
        // Rows at the level of rounding keep R invertible.
        let entry = |i: usize, j: usize| {
            if i < rows { values[(i, j)] } else { f64::from(i == rows + j) * f64::EPSILON }
        };
        let factor = factor_of_entries(rows + size, size, entry).ok()?;
        let r = Mat::from_fn(size, size, |i, j| factor.column(j).get(i).copied().unwrap_or(0.0));

        let slopes = gradient_products(sample, space, &powers, weights);
        let mut whitened =
            Mat::from_fn(size, size, |i, j| slopes[(i, j)] / lengths[i] / lengths[j]);
        solve_lower_triangular_in_place(r.transpose(), whitened.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(r.transpose(), whitened.as_mut().transpose_mut(), Par::Seq);
        Some(Self { r, whitened, lengths })
    }

    /// The unknowns of the best solution.
    pub fn best(&self) -> Option<Vec<f64>> {
        let mut vector = self.unwhiten(dominant_vector(&self.whitened)?);
        let size = length(&vector);
        scale(&mut vector, 1.0 / size);
        size.is_normal().then_some(vector)
    }

    pub fn spectrum(&self, space: &Space) -> Option<Spectrum> {
        let (inverses, vectors) = symmetric_eigen(self.whitened.as_ref())?;
        let vector = |j: usize| space.untied(&self.unwhiten(vectors.col_as_slice(j).to_vec()));
        Some(Spectrum {
            residuals: inverses.iter().map(|x| x.max(1e-60).powf(-0.5)).collect(),
            vectors: (0..inverses.len()).map(vector).collect(),
        })
    }

    fn unwhiten(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let column = MatMut::from_column_major_slice_mut(&mut vector, self.lengths.len(), 1);
        solve_upper_triangular_in_place(self.r.as_ref(), column, Par::Seq);
        vector.iter_mut().zip(&self.lengths).for_each(|(c, length)| *c /= length);
        vector
    }
}

/// G − level² B, which is positive definite on those forms whose least residual exceeds `level`.
pub(in crate::laws::discover) fn shifted_products(
    sample: &Sample,
    space: &Space,
    weights: &Weights,
    level: f64,
) -> Mat<f64> {
    let powers = space.powers(&space.points(sample), Some(&weights.noise));
    let values = gram(design(space, &powers, None, &weights.roots()).0.as_ref());
    let slopes = gradient_products(sample, space, &powers, weights);
    Mat::from_fn(space.unknowns, space.unknowns, |i, j| {
        values[(i, j)] - level * level * slopes[(i, j)]
    })
}

/// B.
fn gradient_products(
    sample: &Sample,
    space: &Space,
    powers: &Powers,
    weights: &Weights,
) -> Mat<f64> {
    let (noise, roots) = (&weights.noise, weights.roots());
    let mut total = Mat::zeros(space.unknowns, space.unknowns);
    for (slot, &k) in space.columns.iter().enumerate().filter(|(_, k)| noise.shape[**k] > 0.0) {
        let scaled =
            roots.iter().zip(&sample.columns[k].values).map(|(w, &x)| w * noise.scale(k, x));
        let (slopes, unknowns) = design(space, powers, Some(slot), &Vec::from_iter(scaled));
        let products = gram(slopes.as_ref());
        for (b, &j) in unknowns.iter().enumerate() {
            for (a, &i) in unknowns.iter().enumerate() {
                total[(i, j)] += products[(a, b)];
            }
        }
    }
    total
}

/// The weighted values of the unknowns' polynomials, or of their derivatives `by` a slot, with
/// the numbers of the unknowns for which those are not zero.
pub(in crate::laws::discover) fn design(
    space: &Space,
    powers: &Powers,
    by: Option<usize>,
    roots: &[f64],
) -> (Mat<f64>, Vec<usize>) {
    let occurs =
        |j: &usize| by.is_none_or(|slot| space.monomials[*j].iter().any(|(s, _)| *s == slot));
    let terms = Vec::from_iter((0..space.ties.len()).filter(occurs));
    let mut unknowns = Vec::from_iter(terms.iter().map(|&j| space.ties[j].0));
    unknowns.dedup();
    let (mut values, mut term) = (Mat::zeros(roots.len(), unknowns.len()), vec![0.0; roots.len()]);
    for j in terms {
        let (unknown, factor) = space.ties[j];
        powers.write(&space.monomials[j], by, None, &mut term);
        // A wild row has no weight, though its terms may overflow.
        term.iter_mut().zip(roots).for_each(|(t, &w)| *t = if w == 0.0 { 0.0 } else { *t * w });
        add_multiple(
            values.col_as_slice_mut(unknowns.partition_point(|&u| u < unknown)),
            factor,
            &term,
        );
    }
    (values, unknowns)
}
