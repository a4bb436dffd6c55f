//! From the scores of the classes to their probabilities.

use faer::Mat;

use crate::linalg::{add_multiple, cholesky_factor, dot, gram};

/// Normal priors keep the fit finite where no row is in doubt. These are their inverse variances, for
/// the power around 1 and for each offset around 0.
const PRIORS: (f64, f64) = (0.01, 0.1);
const STEPS: usize = 40;
/// The fit ends once a step promises less than so many nats.
const SETTLED: f64 = 1e-3;

/// The probability of class c is in proportion to exp(`offsets[c]`) / score^`power`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Odds {
    pub power: f64,
    pub offsets: Vec<f64>,
}

impl Odds {
    /// Turns the logarithms of one point's scores into those of its probabilities.
    pub fn apply(&self, row: &mut [f64]) {
        row.iter_mut().zip(&self.offsets).for_each(|(x, offset)| *x = offset - self.power * *x);
        let largest = row.iter().copied().fold(f64::MIN, f64::max);
        let total = largest + row.iter().map(|x| (x - largest).exp()).sum::<f64>().ln();
        row.iter_mut().for_each(|x| *x -= total);
    }

    /// The likeliest odds, by Newton's method, and the nats that they leave of the classes. Column i of
    /// `logarithms` has those of the scores of a point whose class is `classes[i]`.
    pub fn fit(logarithms: &Mat<f64>, classes: &[usize]) -> (Self, f64) {
        let mut odds = Self { power: 1.0, offsets: vec![0.0; logarithms.nrows()] };
        let mut state = odds.loss(logarithms, classes);
        for _ in 0..STEPS {
            let (step, promise) = odds.step(logarithms, classes, &state.1);
            let moved = |halvings: i32| {
                let (mut next, share) = (odds.clone(), -0.5f64.powi(halvings));
                add_multiple(&mut next.offsets, share, &step);
                next.power += share * step[next.offsets.len()];
                // Under a negative power, left-out rows would win by being far from their own class.
                Some((next.loss(logarithms, classes), next))
                    .filter(|(own, next)| own.0 < state.0 && next.power > 0.0)
            };
            let Some(next) = (0..20).filter(|_| promise > SETTLED).find_map(moved) else { break };
            (state, odds) = next;
        }
        (odds, state.0)
    }

    /// The nats, and the probabilities.
    fn loss(&self, logarithms: &Mat<f64>, classes: &[usize]) -> (f64, Mat<f64>) {
        let prior =
            PRIORS.0 * (self.power - 1.0).powi(2) + PRIORS.1 * dot(&self.offsets, &self.offsets);
        let (mut loss, mut chances) = (prior / 2.0, logarithms.clone());
        for (i, &class) in classes.iter().enumerate() {
            let row = chances.col_as_slice_mut(i);
            self.apply(row);
            loss -= row[class];
            row.iter_mut().for_each(|x| *x = x.exp());
        }
        (loss, chances)
    }

    /// Newton's step for the offsets and then the power, and the nats that it promises.
    fn step(
        &self,
        logarithms: &Mat<f64>,
        classes: &[usize],
        chances: &Mat<f64>,
    ) -> (Vec<f64>, f64) {
        let last = self.offsets.len();
        let products = gram(chances.transpose());
        let mut hessian =
            Mat::from_fn(
                last + 1,
                last + 1,
                |a, b| if a.max(b) < last { -products[(a, b)] } else { 0.0 },
            );
        let mut slopes = Vec::from_iter(self.offsets.iter().map(|offset| PRIORS.1 * offset));
        slopes.push(PRIORS.0 * (self.power - 1.0));
        (0..=last).for_each(|c| hessian[(c, c)] += if c < last { PRIORS.1 } else { PRIORS.0 });
        for (i, &class) in classes.iter().enumerate() {
            let (scores, chances) = (logarithms.col_as_slice(i), chances.col_as_slice(i));
            let mean = dot(scores, chances);
            slopes[class] -= 1.0;
            slopes[last] += scores[class] - mean;
            for (c, (score, chance)) in scores.iter().zip(chances).enumerate() {
                slopes[c] += chance;
                hessian[(c, c)] += chance;
                hessian[(c, last)] += chance * (mean - score);
                hessian[(last, last)] += chance * (mean - score).powi(2);
            }
        }
        let factor = cholesky_factor(&hessian, f64::EPSILON);
        factor.solve_transposed(&mut slopes, 0);
        let promise = dot(&slopes, &slopes) / 2.0;
        factor.solve(&mut slopes);
        (slopes, promise)
    }
}
