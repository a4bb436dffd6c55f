//! Fitted constants with their covariance, and the errors of what follows from them.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::profile::ALIKE;
use crate::laws::expression::{Sum, Tape};
use crate::laws::noise::student;
use crate::linalg::{dot, length};

/// A function is determined if its changes along a blind direction cancel to this share.
const CANCELLED: f64 = 1e-4;
/// The steps across an interval at which a function must rise or fall.
const IMAGES: u32 = 32;

/// A fitted number. One that a search found has no sign, since that belongs to the form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    value: f64,
    standard_error: f64,
    interval: [f64; 2],
    is_profiled: bool,
}

impl Constant {
    pub(crate) fn new(value: f64, standard_error: f64, freedom: Option<usize>) -> Self {
        let reach = student(freedom) * standard_error;
        Self { value, standard_error, interval: [value - reach, value + reach], is_profiled: false }
    }

    pub(crate) fn with_interval(self, interval: [f64; 2], is_profiled: bool) -> Self {
        Self { interval, is_profiled, ..self }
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

    /// The ends of its 95% confidence interval. Unless it [`Self::is_profiled`], they are the value
    /// less and plus Student's t times the standard error.
    pub fn interval(&self) -> [f64; 2] {
        self.interval
    }

    /// Whether its interval is by profile: it holds the values at which the model, with the other
    /// constants fitted again, is not clearly worse. A stated model has such an interval where it
    /// differs from the symmetric one. An end is infinite where the rows set none.
    pub fn is_profiled(&self) -> bool {
        self.is_profiled
    }
}

/// What two models of the same rows are compared by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goodness {
    pub squares: f64,
    pub aic: f64,
}

impl Goodness {
    /// Each of the `sets` of errors has its own level of normal noise, and is given by its count and
    /// its length. The errors were divided by units, whose `logarithms` have this sum.
    pub fn new(sets: &[(usize, f64)], logarithms: f64, constants: usize) -> Self {
        let deviance = |&(count, length): &(usize, f64)| {
            let level = (length / (count as f64).sqrt()).clamp(f64::MIN_POSITIVE, f64::MAX);
            count as f64 * (2.0 * level.ln() + TAU.ln() + 1.0) + 2.0
        };
        let deviance: f64 = sets.iter().filter(|(count, _)| *count > 0).map(deviance).sum();
        Self {
            squares: sets.iter().map(|(_, length)| length * length).sum::<f64>().min(f64::MAX),
            aic: deviance + 2.0 * (logarithms + constants as f64),
        }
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
    /// For the first constants, the interval by profile where it is not the symmetric one.
    pub profiles: Vec<Option<[f64; 2]>>,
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
        let error = if self.is_blind_to(j) { f64::INFINITY } else { own };
        let plain = Constant::new(self.values[j], error, self.freedom);
        self.profile(j).map_or(plain, |ends| plain.with_interval(ends, true))
    }

    fn profile(&self, j: usize) -> Option<[f64; 2]> {
        *self.profiles.get(j)?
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

    /// A quantity whose columns are the constants, with its error to first order. If it rises or falls
    /// with one constant alone, its interval is the image of that one's.
    pub fn derived(&self, sum: &Sum) -> Constant {
        let mut tape = Tape::with_parameters(sum, &[], 1, &self.values);
        let (gradient, value) = (tape.jacobian(false).concat(), tape.result()[0]);
        let error = if value.is_finite() { self.error(&gradient) } else { f64::INFINITY };
        let plain = Constant::new(value, error, self.freedom);
        let ([j], true) = (&sum.columns()[..], error.is_normal()) else { return plain };
        let ([low, high], mut values) = (self.constant(*j).interval, self.values.clone());
        let mut images = Vec::from_iter((0..=IMAGES).map(|i| {
            values[*j] = if i == IMAGES {
                high
            } else {
                low + (high - low) * f64::from(i) / f64::from(IMAGES)
            };
            sum.at(&values)
        }));
        if gradient[*j] < 0.0 {
            images.reverse();
        }
        let (ends, reach) = ([images[0], images[images.len() - 1]], value - plain.interval[0]);
        let differs = ends.iter().zip(plain.interval).any(|(a, b)| (a - b).abs() > ALIKE * reach);
        if differs && images.is_sorted() { plain.with_interval(ends, true) } else { plain }
    }

    /// The constants of some groups one after the other, each group with its number. The changes that
    /// move a `shared` constant are the same ones in all groups, and the others are a group's own.
    pub fn joined(groups: &[(usize, &Self)], shared: &[usize]) -> Self {
        let is_common = |change: &&Vec<f64>| shared.iter().any(|&j| change[j] != 0.0);
        let join = |list: fn(&Self) -> &[Vec<f64>]| {
            let common = list(groups[0].1).iter().take_while(is_common).count();
            let change = |i: usize, owner: Option<usize>| {
                let part = |&(g, own): &(usize, &Self)| match list(own).get(i) {
                    Some(change) if owner.is_none_or(|owner| owner == g) => change.clone(),
                    _ => vec![0.0; own.values.len()],
                };
                Vec::from_iter(groups.iter().flat_map(part))
            };
            let mut all = Vec::from_iter((0..common).map(|i| change(i, None)));
            for (place, &(g, own)) in groups.iter().enumerate() {
                let is_first = groups[..place].iter().all(|earlier| earlier.0 != g);
                all.extend(
                    (common..list(own).len()).filter(|_| is_first).map(|i| change(i, Some(g))),
                );
            }
            all
        };
        let each =
            || groups.iter().flat_map(|(_, own)| (0..own.values.len()).map(move |j| (own, j)));
        Self {
            names: each().map(|(own, j)| own.names[j].clone()).collect(),
            values: each().map(|(own, j)| own.values[j]).collect(),
            deviations: join(|own| &own.deviations),
            blind: join(|own| &own.blind),
            freedom: groups.iter().filter_map(|(_, own)| own.freedom).min(),
            profiles: each().map(|(own, j)| own.profile(j)).collect(),
        }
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
            profiles: chosen.iter().map(|&j| self.profile(j)).collect(),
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
