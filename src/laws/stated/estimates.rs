//! Fitted constants with their covariance, and the errors of what follows from them.

use nalgebra::DMatrix;

use crate::laws::expression::{Sum, Tape};
use crate::laws::noise::student;
use crate::linalg::{dot, length};

/// A function is determined if its changes along a blind direction cancel to this share.
const CANCELLED: f64 = 1e-4;

/// A fitted number. One that a search found has no sign, since that belongs to the form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    value: f64,
    standard_error: f64,
    reach: f64,
}

impl Constant {
    pub(crate) fn new(value: f64, standard_error: f64, freedom: Option<usize>) -> Self {
        Self { value, standard_error, reach: student(freedom) * standard_error }
    }

    /// Its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error, given that the form is the right one. It is infinite where the rows do
    /// not determine it.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// The ends of its 95% confidence interval.
    pub fn interval(&self) -> [f64; 2] {
        [self.value - self.reach, self.value + self.reach]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Estimates {
    pub names: Vec<String>,
    pub values: Vec<f64>,
    /// Changes of the constants whose outer products sum to their covariance.
    pub deviations: Vec<Vec<f64>>,
    /// Changes that the rows do not see.
    pub blind: Vec<Vec<f64>>,
    /// The degrees of freedom of the noise, unless that was given.
    pub freedom: Option<usize>,
}

impl Estimates {
    /// The standard error of a function with this gradient.
    pub fn error(&self, gradient: &[f64]) -> f64 {
        let moves = |change: &Vec<f64>| {
            let gross: f64 = change.iter().zip(gradient).map(|(d, slope)| (d * slope).abs()).sum();
            dot(change, gradient).abs() > CANCELLED * gross
        };
        match self.blind.iter().any(moves) {
            true => f64::INFINITY,
            false => {
                self.deviations.iter().map(|change| dot(change, gradient)).fold(0.0, f64::hypot)
            }
        }
    }

    pub fn is_blind_to(&self, j: usize) -> bool {
        self.blind.iter().any(|change| change[j] != 0.0)
    }

    pub fn constant(&self, j: usize) -> Constant {
        let own = length(&Vec::from_iter(self.deviations.iter().map(|change| change[j])));
        Constant::new(
            self.values[j],
            if self.is_blind_to(j) { f64::INFINITY } else { own },
            self.freedom,
        )
    }

    pub fn named(&self) -> Vec<(String, Constant)> {
        self.names.iter().enumerate().map(|(j, name)| (name.clone(), self.constant(j))).collect()
    }

    /// It is NaN for a constant that the rows do not determine.
    pub fn covariance(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.values.len(), self.values.len(), |i, j| {
            self.covariance_with(i, self, j, usize::MAX)
        })
    }

    /// That of constant `i` with constant `j` of others, whose first deviations are `common` with these.
    pub fn covariance_with(&self, i: usize, other: &Self, j: usize, common: usize) -> f64 {
        let pairs = self.deviations.iter().zip(&other.deviations).take(common);
        if self.is_blind_to(i) || other.is_blind_to(j) {
            f64::NAN
        } else {
            pairs.fold(0.0, |sum, (a, b)| sum + a[i] * b[j])
        }
    }

    /// A quantity whose columns are the constants, with its error to first order.
    pub fn derived(&self, sum: &Sum) -> Constant {
        let mut tape = Tape::with_parameters(sum, &[], 1, &self.values);
        let (gradient, value) = (tape.jacobian(false).concat(), tape.result()[0]);
        Constant::new(
            value,
            if value.is_finite() { self.error(&gradient) } else { f64::INFINITY },
            self.freedom,
        )
    }

    /// Those of the `chosen` constants alone.
    pub fn select(&self, chosen: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| Vec::from_iter(chosen.iter().map(|&j| all[j]));
        let picked = |all: &[Vec<f64>]| {
            all.iter().map(pick).filter(|change| change.iter().any(|&d| d != 0.0)).collect()
        };
        Self {
            names: chosen.iter().map(|&j| self.names[j].clone()).collect(),
            values: pick(&self.values),
            deviations: picked(&self.deviations),
            blind: picked(&self.blind),
            freedom: self.freedom,
        }
    }

    /// Multiplies the errors by the level of the noise.
    pub fn at_level(mut self, level: f64, freedom: Option<usize>) -> Self {
        self.deviations.iter_mut().flatten().for_each(|d| *d *= level);
        Self { freedom, ..self }
    }

    /// The significant digits that keep every constant within a tenth of the error that it has with
    /// the others held. Those errors are the `level` of the noise over the lengths of the `slopes`.
    pub fn digits(&self, slopes: &[Vec<f64>], level: f64) -> usize {
        let precisions =
            self.values.iter().zip(slopes).map(|(c, slopes)| c.abs() * length(slopes) / level);
        (precisions.fold(1.0, f64::max).log10() + 2.0).clamp(3.0, 15.0) as usize
    }
}
