//! The covariance of the windows' residuals, given a rate.
//!
//! They have three sources: the noise of the samples, on the left and through the slopes of f on
//! the right; the error of the integration rule; and *drift*, a random push that stands for all
//! that f lacks.
//!
//! Least squares on noisy columns would shrink f, to shrink the noise that passes through it. So
//! the noise that the residuals reveal is first taken out of the columns (Gauss–Helmert).

use super::weak::Weak;
use crate::laws::expression::Sum;
use crate::laws::numeric::{Banded, Strip};
use crate::laws::sample::rms;
use crate::linalg::{add_multiple, scale};

/// The error of a rule is taken as so many times its difference from a narrower one. It is not
/// random, so it does not average out.
const CAUTION: f64 = 3.0;
/// The nats that drift must gain to be assumed.
const HAS_DRIFT: f64 = 4.0;

/// A problem in least squares: the integrals of a rate at these columns against the target, both
/// divided by the factor.
#[derive(Clone)]
pub(super) struct White {
    pub columns: Vec<Vec<f64>>,
    pub target: Vec<f64>,
    pub account: Account,
}

/// A covariance, and how well it explains the residuals.
#[derive(Clone)]
pub(super) struct Account {
    /// Its Cholesky factor.
    pub factor: Banded,
    /// The RMS of the residuals, in units of what was expected of them.
    pub level: f64,
    pub has_drift: bool,
    /// −ln of the likelihood, up to a constant.
    pub loss: f64,
}

impl Weak {
    /// The problem for column `k`, as if this were its rate.
    pub fn whiten(&self, k: usize, rate: &Sum, may_drift: bool) -> White {
        let values = finite_values(rate, &self.columns);
        let (slopes, unbiased) = self.responses(rate, &values);
        let sides = self.changes.iter().zip(&self.integrals);
        let residuals =
            Vec::from_iter(sides.map(|(a, b)| a.apply(&self.columns[k]) - b.apply(&unbiased)));

        let errors = Vec::from_iter(self.errors.iter().map(|rule| CAUTION * rule.apply(&values)));
        let nearby = |w: usize| rms(&errors[w.saturating_sub(1)..errors.len().min(w + 2)]).powi(2);
        let effects =
            Vec::from_iter((0..self.noises.len()).map(|source| self.effects(source, k, &slopes)));
        let by_rule = Banded::diagonal_of((0..errors.len()).map(nearby));
        let parts = Vec::from_iter(effects.iter().map(|rows| Banded::gram(rows)));
        let mut account = self.account(
            &parts.iter().fold(by_rule, |sum, part| sum.plus(1.0, part)),
            &residuals,
            may_drift,
        );
        // The likelihood is that of the state's samples, of which the residuals are a function.
        let state = k.checked_sub(parts.len()).map_or(k, |j| self.moving[j]);
        account.loss -= volume(&parts[state].clone().cholesky());

        // Residuals beyond what noise can do are the rate's own fault.
        let mut multipliers =
            account.factor.solve_transposed(account.factor.solve(residuals.clone()));
        scale(&mut multipliers, (account.level / 1.2).max(1.0).powi(-2));
        let columns = self.cleaned(&effects, &multipliers);
        let values = finite_values(rate, &columns);
        let target = residuals
            .iter()
            .zip(&self.integrals)
            .map(|(r, rule)| r + rule.apply(&values))
            .collect();
        White { columns, target, account }
    }

    /// The slopes of a rate over the width of the noise, by column, and its values without what
    /// noise adds to their mean.
    fn responses(&self, rate: &Sum, values: &[f64]) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (rows, mut moved) = (values.len(), self.columns.clone());
        let (mut slopes, mut unbiased) = (vec![vec![0.0; rows]; moved.len()], values.to_vec());
        for j in rate.columns() {
            let [down, up] = [-1.0, 1.0].map(|sign| {
                moved[j] = self.columns[j]
                    .iter()
                    .zip(&self.deviations[j])
                    .map(|(x, d)| x + sign * d)
                    .collect();
                rate.values(&moved, rows)
            });
            moved[j].clone_from(&self.columns[j]);
            for i in (0..rows).filter(|&i| (up[i] - down[i]).is_finite()) {
                slopes[j][i] = (up[i] - down[i]) / 2.0 / self.deviations[j][i];
                unbiased[i] -= (up[i] + down[i]) / 2.0 - values[i];
            }
        }
        (slopes, unbiased)
    }

    /// What one standard deviation of each sample of a `source` takes from the residuals for column `k`.
    fn effects(&self, source: usize, k: usize, slopes: &[Vec<f64>]) -> Vec<Strip> {
        let velocity = self.moving.iter().position(|&j| j == source).map(|j| self.noises.len() + j);
        let matters = |j: usize| j == k || slopes[j].iter().any(|&slope| slope != 0.0);
        if !matters(source) && !velocity.is_some_and(matters) {
            return Vec::new();
        }
        let effect = |(change, integral): (&Strip, &Strip)| {
            let of = |j: usize| {
                let mut row = integral.scaled(&slopes[j]);
                row.add(-f64::from(j == k), change);
                row
            };
            let mut row = of(source);
            velocity.into_iter().for_each(|j| row.add(1.0, &of(j).through(&self.slopes)));
            row.scaled(&self.deviations[source])
        };
        self.changes.iter().zip(&self.integrals).map(effect).collect()
    }

    /// The covariance with the likeliest drift.
    fn account(&self, covariance: &Banded, residuals: &[f64], may_drift: bool) -> Account {
        let with = |drift: f64| {
            let factor = covariance.clone().plus(drift, &self.drift).cholesky();
            let (level, has_drift) = (rms(&factor.solve(residuals.to_vec())), drift > 0.0);
            let each = level.max(1.0).ln() + level.min(1.0).powi(2) / 2.0;
            let loss =
                residuals.len() as f64 * each + volume(&factor) + f64::from(has_drift) * HAS_DRIFT;
            Account { factor, level, has_drift, loss }
        };
        let most = 2.0 * rms(&self.drift.clone().cholesky().solve(residuals.to_vec())).powi(2);
        let drifts = (0..16).filter(|_| may_drift).map(|j| with(most / 4f64.powi(j)));
        drifts.fold(with(0.0), |best, other| if other.loss < best.loss { other } else { best })
    }

    /// The columns without their likeliest noise, from C⁻¹ times the residuals.
    fn cleaned(&self, effects: &[Vec<Strip>], multipliers: &[f64]) -> Vec<Vec<f64>> {
        let mut columns = self.columns[..effects.len()].to_vec();
        for ((column, rows), deviations) in columns.iter_mut().zip(effects).zip(&self.deviations) {
            for (row, &multiplier) in rows.iter().zip(multipliers).filter(|(_, m)| m.is_finite()) {
                add_multiple(&mut column[row.start..], multiplier, &row.scaled(deviations).weights);
            }
        }
        for &k in &self.moving {
            columns.push(self.slopes.iter().map(|rule| rule.apply(&columns[k])).collect());
        }
        columns
    }
}

fn volume(factor: &Banded) -> f64 {
    factor.diagonal().map(f64::ln).sum()
}

fn finite_values(rate: &Sum, columns: &[Vec<f64>]) -> Vec<f64> {
    let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
    rate.values(columns, columns[0].len()).into_iter().map(finite).collect()
}
