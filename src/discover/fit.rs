//! The polynomial of a form that is nearest to the rows, corrected for the bias that noise causes.
//!
//! A noisy xᵉ has the wrong mean, and the Hermite polynomial of x has the right one. Let G hold
//! the inner products of the terms in that version, and B those of their gradients, in the
//! metric of the noise. Then G − σ²B estimates the inner products on the noiseless points, so
//! the law solves G f = λ B f with the least λ. Each row is weighted by the inverse variance of
//! the value of f there, which makes √λ the geometric distance.

use std::sync::Arc;

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, Par};

use super::form::Form;
use super::noise::{Kind, Noise};
use super::sample::{Sample, quantile, scramble};
use super::score::Offsets;
use super::space::{Jets, Powers, Space};
use crate::linalg::{
    add_multiple, dominant_vector, factor_of_entries, gram, length, scale, symmetric_eigen,
};

/// A fit of more unknowns than this is only a start for pruning, and is reweighted less often.
const MANY_UNKNOWNS: usize = 30;

/// A polynomial with the noise that it leaves.
#[derive(Clone)]
pub(super) struct Law {
    pub space: Arc<Space>,
    /// One for each term, around the centre of the space.
    pub coefficients: Vec<f64>,
    pub weights: Weights,
}

/// What one fit hands to the next.
#[derive(Clone)]
pub(super) struct Weights {
    pub noise: Noise,
    /// Each row's chance of being no outlier.
    pub inliers: Vec<f64>,
    /// The inverse standard deviation of the polynomial's value at each row, up to a factor.
    pub precisions: Vec<f64>,
}

/// The eigenproblem, with G = RᵀR taken out. Whitening by the factor of G, not of B, keeps
/// residuals accurate down to rounding.
pub(super) struct Problem {
    r: Mat<f64>,
    whitened: Mat<f64>,
    /// The length that each unknown's column had.
    lengths: Vec<f64>,
}

/// All solutions, the best first.
pub(super) struct Spectrum {
    /// √λ: about the level of noise that each would need.
    pub residuals: Vec<f64>,
    /// The coefficients of each, such that its weighted values have length 1.
    pub vectors: Vec<Vec<f64>>,
}

impl Weights {
    pub fn even(noise: Noise, inliers: Vec<f64>) -> Self {
        Self { noise, precisions: vec![1.0; inliers.len()], inliers }
    }
}

impl Law {
    /// Solves and reweights in turn, until the level of the noise stays.
    pub fn fit(sample: &Sample, form: Form, start: &Weights) -> Option<Self> {
        let space = Arc::new(Space::new(sample, form));
        if space.unknowns < 2 || space.unknowns > sample.rows {
            return None;
        }
        let rounds = if space.unknowns > MANY_UNKNOWNS { 3 } else { 10 };
        // A change of the level by this share changes the score by one nat.
        let settled = 1.0 / sample.rows as f64;
        let mut law = Self { space, coefficients: Vec::new(), weights: start.clone() };
        for round in 0..rounds {
            let unknowns = Problem::new(sample, &law.space, &law.weights)?.best()?;
            law.coefficients = law.space.untied(&unknowns);
            let before = law.weights.noise.level;
            law.weights = law.weigh(sample, law.weights.noise.clone())?;
            if round > 0 && (law.weights.noise.level / before).ln().abs() < settled {
                break;
            }
        }
        Some(law)
    }

    /// A law from coefficients that were found in another way.
    pub fn from_coefficients(
        sample: &Sample,
        space: Space,
        coefficients: Vec<f64>,
        noise: Noise,
    ) -> Option<Self> {
        let law = Self {
            space: Arc::new(space),
            coefficients,
            weights: Weights::even(noise, vec![1.0; sample.rows]),
        };
        Some(Self { weights: law.weigh(sample, law.weights.noise.clone())?, ..law })
    }

    pub fn form(&self) -> &Form {
        &self.space.form
    }

    pub fn noise(&self) -> &Noise {
        &self.weights.noise
    }

    pub fn jets(&self, sample: &Sample) -> Jets {
        self.space.jets(&self.coefficients, sample)
    }

    /// The coefficients of the terms as they are, not centred.
    pub fn plain_coefficients(&self) -> Vec<f64> {
        let mut rows = Vec::from_iter(self.coefficients.iter().map(|&c| vec![c]));
        self.space.uncenter(&mut rows);
        rows.concat()
    }

    /// The weights that this polynomial gives the rows under a model of the noise.
    pub fn weigh(&self, sample: &Sample, mut noise: Noise) -> Option<Weights> {
        let (space, jets) = (&*self.space, self.jets(sample));
        if noise.kind == Kind::ByColumn && space.form.degree() > 1 {
            self.apportion(sample, &jets, &mut noise);
        }
        let variances = jets.variances(space, sample, &noise);
        let deviations = Vec::from_iter(variances.iter().map(|v| v.sqrt().max(1e-150)));
        let offsets = Vec::from_iter((0..sample.rows).map(|i| jets.excess(i) / deviations[i]));
        // To tell outliers, the first-order gain of the best column is close enough.
        let mut gains = vec![1e-100f64; sample.rows];
        for (&k, slopes) in space.columns.iter().zip(&jets.gradient) {
            for (i, gain) in gains.iter_mut().enumerate() {
                *gain = gain.max(slopes[i].abs() * sample.columns[k].rarities[i] / deviations[i]);
            }
        }
        let offsets =
            Offsets { values: &offsets, gains: &gains, ceilings: None, fitted: space.unknowns - 1 };
        let mixture = offsets.mixture(None, noise.has_outliers);
        let level = mixture.level;
        if noise.kind != Kind::Given {
            noise.level = level;
        }
        let variances = self.variances_at_feet(sample, &jets, &noise, level, variances);
        let deviation =
            |(v, rounding): (&f64, &f64)| (level * level * v + rounding * rounding).sqrt();
        let mut precisions = Vec::from_iter(variances.iter().zip(&jets.rounding).map(deviation));
        let typical = quantile(precisions.iter().copied(), 0.5);
        precisions.iter_mut().for_each(|p| *p = if p.is_normal() { typical / *p } else { 0.0 });
        (typical.is_normal() && level.is_finite()).then_some(Weights {
            noise,
            inliers: mixture.inliers,
            precisions,
        })
    }

    /// Shares the variance out among the columns, by steps of maximum likelihood.
    fn apportion(&self, sample: &Sample, jets: &Jets, noise: &mut Noise) {
        for _ in 0..6 {
            let variances = jets.variances(&self.space, sample, noise);
            let mut total = 0.0;
            for (&k, slopes) in self.space.columns.iter().zip(&jets.gradient) {
                let (mut seen, mut expected) = (0.0, 0.0);
                for i in (0..sample.rows).filter(|&i| variances[i] > 0.0) {
                    let share = self.weights.inliers[i] * slopes[i].powi(2) / variances[i];
                    seen += share * jets.values[i].powi(2) / variances[i];
                    expected += share;
                }
                if (seen / expected).is_normal() {
                    noise.shape[k] *= (seen / expected).sqrt();
                }
                total += noise.shape[k] / sample.columns[k].spread;
            }
            self.space.columns.iter().for_each(|&k| noise.shape[k] /= total);
        }
    }

    /// At the rows themselves, variances would depend on the very offsets that they weigh, which
    /// is a bias. So they are taken one standard deviation to either side of the foot points,
    /// which also keeps them from vanishing at a singular point.
    fn variances_at_feet(
        &self,
        sample: &Sample,
        jets: &Jets,
        noise: &Noise,
        level: f64,
        here: Vec<f64>,
    ) -> Vec<f64> {
        let space = &*self.space;
        let noisy = Vec::from_iter(
            (0..space.columns.len()).filter(|&s| noise.shape[space.columns[s]] > 0.0),
        );
        let is_linear =
            space.form.degree() == 1 || matches!(noisy[..], [s] if space.degrees[s] == 1);
        if is_linear && !noise.is_relative() {
            return here;
        }
        let mut variances = vec![0.0; sample.rows];
        let step = |i: usize| {
            let deviation = here[i].sqrt().max(1e-150);
            (jets.values[i] / deviation).clamp(-4.0 * level, 4.0 * level) / deviation
        };
        let steps = Vec::from_iter((0..sample.rows).map(step));
        for side in [-level, level] {
            let mut points = Vec::from_iter(space.points(sample).into_iter().map(<[f64]>::to_vec));
            for &s in &noisy {
                let signs = scramble(s as u64);
                for (i, x) in points[s].iter_mut().enumerate() {
                    let scale = noise.scale(space.columns[s], *x);
                    let aside = if signs >> (i % 64) & 1 == 0 { side } else { -side };
                    *x += scale * (aside - steps[i] * scale * jets.gradient[s][i]);
                }
            }
            let powers = space.powers(&points, None);
            for &s in &noisy {
                let slopes = space.partial(&self.coefficients, &powers, s);
                for ((v, slope), &x) in variances.iter_mut().zip(slopes).zip(&points[s]) {
                    *v += (slope * noise.scale(space.columns[s], x)).powi(2) / 2.0;
                }
            }
        }
        variances
    }

    /// One row for each term: its coefficient, then the parts of that coefficient's error, which
    /// are independent and have variance 1. The terms are those around the centre.
    pub fn estimates(&self, sample: &Sample) -> Option<Vec<Vec<f64>>> {
        let Spectrum { residuals, vectors } =
            Problem::new(sample, &self.space, &self.weights)?.spectrum(&self.space)?;
        let freedom = self.weights.inliers.iter().sum::<f64>() + 1.0 - vectors.len() as f64;
        let factor = |j: usize| match j {
            0 => freedom.max(1.0).sqrt(),
            _ => 1.0 / (1.0 - (residuals[0] / residuals[j]).powi(2)).max(1e-3),
        };
        let row = |t: usize| vectors.iter().enumerate().map(|(j, v)| v[t] * factor(j)).collect();
        Some((0..self.coefficients.len()).map(row).collect())
    }
}

impl Problem {
    pub fn new(sample: &Sample, space: &Space, weights: &Weights) -> Option<Self> {
        let (noise, size, rows) = (&weights.noise, space.unknowns, sample.rows);
        let powers = space.powers(&space.points(sample), Some(noise));
        let roots = Vec::from_iter(
            weights.inliers.iter().zip(&weights.precisions).map(|(w, p)| w.sqrt() * p),
        );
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

        let mut whitened = Mat::zeros(size, size);
        for (slot, &k) in space.columns.iter().enumerate().filter(|(_, k)| noise.shape[**k] > 0.0) {
            let scaled =
                roots.iter().zip(&sample.columns[k].values).map(|(w, &x)| w * noise.scale(k, x));
            let (slopes, unknowns) = design(space, &powers, Some(slot), &Vec::from_iter(scaled));
            let products = gram(slopes.as_ref());
            for (b, &j) in unknowns.iter().enumerate() {
                for (a, &i) in unknowns.iter().enumerate() {
                    whitened[(i, j)] += products[(a, b)] / lengths[i] / lengths[j];
                }
            }
        }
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

/// The weighted values of the unknowns' polynomials, or of their derivatives `by` a slot, with
/// the numbers of the unknowns for which those are not zero.
pub(super) fn design(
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
