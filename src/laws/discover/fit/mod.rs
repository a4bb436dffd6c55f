//! The polynomial of a form that is nearest to the rows, corrected for the bias that noise causes.
//!
//! A noisy xᵉ has the wrong mean, and the Hermite polynomial of x has the right one. Let G hold
//! the inner products of the terms in that version, and B those of their gradients, in the
//! metric of the noise. Then G − σ²B estimates the inner products on the noiseless points, so
//! the law solves G f = λ B f with the least λ. Each row is weighted by the inverse variance of
//! the value of f there, which makes √λ the geometric distance.

mod problem;
mod weights;

use std::sync::Arc;

pub(super) use problem::{Problem, Spectrum, design, shifted_products};
pub(super) use weights::Weights;

use super::form::Form;
use super::mixture::Offsets;
use super::noise::{Kind, Noise};
use super::sample::Sample;
use super::space::{Jets, Space};
use crate::laws::sample::{quantile, scramble};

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
