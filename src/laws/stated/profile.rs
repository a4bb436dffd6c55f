//! Confidence intervals by profile.
//!
//! The profile of a constant is the least sum of squares with that constant held at a value. Its
//! interval ends where the profile has risen by t² times the variance of the noise. For a linear
//! model that is the value ± t errors, and otherwise it is lopsided (Bates and Watts, 1988, ch. 6).

use super::{Effort, Estimates, Limits};
use crate::laws::noise::student;

/// The symmetric interval stands while both ends are within this share of its reach.
pub(super) const ALIKE: f64 = 0.05;
/// An end is found once the root of the rise is right to this share.
const MET: f64 = 0.004;
/// The most fits for one end, and the reaches after which there is none.
const MOST_FITS: usize = 40;
const FARTHEST: f64 = 1e5;

/// From values, limits that hold one of them, and an effort, to the best values and their squares.
type Refit<'a> = &'a dyn Fn(&[f64], &Limits, Effort) -> Option<(Vec<f64>, f64)>;

/// An optimum, and the way to fit it again with a constant held.
pub(crate) struct Profile<'a> {
    pub values: &'a [f64],
    pub limits: &'a Limits,
    /// The standard deviation of the errors, and its degrees of freedom.
    pub level: f64,
    pub freedom: Option<usize>,
    pub refit: Refit<'a>,
}

/// How the constants follow one of them to first order, and the standard error of that one.
pub(crate) struct Trace {
    pub slopes: Vec<f64>,
    pub error: f64,
}

/// A place on the profile. Its `distance` and its `height` are 1 at an end of the symmetric interval.
#[derive(Clone)]
struct Place {
    distance: f64,
    height: f64,
    values: Vec<f64>,
}

impl Estimates {
    /// That of constant `j`, along the deviations after the first `skipped`.
    pub fn trace(&self, j: usize, skipped: usize) -> Option<Trace> {
        let changes = self.deviations.get(skipped..)?;
        let error = changes.iter().map(|change| change[j]).fold(0.0, f64::hypot);
        let slope = |i: usize| changes.iter().map(|d| d[j] / error * d[i]).sum::<f64>() / error;
        (error.is_normal() && !self.is_blind_to(j))
            .then(|| Trace { slopes: (0..self.values.len()).map(slope).collect(), error })
    }
}

impl Profile<'_> {
    /// The interval of constant `j`, if it differs from the symmetric one. The `error` is its
    /// standard error, which exceeds that of the trace if some constants are held that it depends on.
    pub fn ends(&self, j: usize, trace: &Trace, error: f64) -> Option<[f64; 2]> {
        let (value, t) = (self.values[j], student(self.freedom));
        let least = (self.refit)(self.values, self.limits, Effort::NONE)?.1;
        let rise = (t * self.level * error / trace.error).powi(2);
        let sides = [-t * error, t * error].map(|reach| {
            let along = Vec::from_iter(trace.slopes.iter().map(|slope| slope * reach));
            Side { profile: self, j, along, least, rise }
        });
        // On one side alone, a bend of the valley can hide a profile that is flatter than the trace.
        if sides.iter().all(Side::is_linear) {
            return None;
        }
        let distances = sides.map(|side| side.end());
        let [low, high] = self.limits.bounds[j];
        let ends = [-distances[0], distances[1]].map(|d| (value + d * t * error).clamp(low, high));
        let differs = distances.iter().any(|distance| (distance - 1.0).abs() > ALIKE);
        Some(ends).filter(|_| differs)
    }
}

/// The profile on one side of the optimum.
struct Side<'a> {
    profile: &'a Profile<'a>,
    j: usize,
    /// The change of all constants up to the symmetric end, to first order.
    along: Vec<f64>,
    least: f64,
    rise: f64,
}

impl Side<'_> {
    fn optimum(&self) -> Place {
        Place { distance: 0.0, height: 0.0, values: self.profile.values.to_vec() }
    }

    /// The distance of the constant's bound.
    fn room(&self) -> f64 {
        let (Profile { values, limits, .. }, reach) = (self.profile, self.along[self.j]);
        (limits.bounds[self.j][usize::from(reach > 0.0)] - values[self.j]) / reach
    }

    /// Whether the squares at the symmetric end of the trace are those of a linear model.
    fn is_linear(&self) -> bool {
        let end = self.place(&self.optimum(), &self.along, 1.0, Effort::NONE);
        self.room() >= 1.0 && end.is_some_and(|end| (end.height - 1.0).abs() < ALIKE / 2.0)
    }

    /// The distance of the end. Each fit starts from the last place inside, so a fit that fails from
    /// afar is tried again from nearer.
    fn end(&self) -> f64 {
        let (most, mut inside, mut along) = (self.room(), self.optimum(), self.along.clone());
        let (mut step, mut outside) = (1.0, f64::INFINITY);
        for _ in 0..MOST_FITS {
            let distance = (inside.distance + step).min(most).min(outside);
            let next = self.place(&inside, &along, distance, Effort::NEAR);
            let height = next.as_ref().map_or(f64::INFINITY, |next| next.height);
            let width = distance - inside.distance;
            let share = (1.0 - inside.height) / (height - inside.height).max(0.0);
            match next {
                _ if (height - 1.0).abs() < MET => return inside.distance + width * share.min(2.0),
                Some(next) if height < 1.0 => {
                    if distance >= most || distance > FARTHEST {
                        return most;
                    }
                    let changes = next.values.iter().zip(&inside.values);
                    along = changes.map(|(new, old)| (new - old) / width).collect();
                    outside = if distance < outside { outside } else { f64::INFINITY };
                    (step, inside) = ((width * (share - 1.0)).min(3.0 * distance), next);
                }
                _ if width < 1e-5 * distance => return inside.distance,
                _ => (step, outside) = (width * share.clamp(0.3, 0.98), distance),
            }
        }
        if inside.distance > 0.0 { inside.distance } else { 1.0 }
    }

    /// The fit at a `distance`. It starts on a line `along` from a known place, or at that place if
    /// the model fits better there.
    fn place(&self, from: &Place, along: &[f64], distance: f64, effort: Effort) -> Option<Place> {
        let Profile { values, limits, refit, .. } = self.profile;
        let (mut held, [low, high]) = ((*limits).clone(), limits.bounds[self.j]);
        held.hold(self.j, (values[self.j] + distance * self.along[self.j]).clamp(low, high));
        let moved = from.values.iter().zip(along).map(|(x, d)| x + (distance - from.distance) * d);
        let mut fit = refit(&Vec::from_iter(moved), &held, Effort::NONE);
        if effort != Effort::NONE {
            let both = fit.into_iter().chain(refit(&from.values, &held, Effort::NONE));
            fit = refit(&both.min_by(|a, b| a.1.total_cmp(&b.1))?.0, &held, effort);
        }
        let (values, squares) = fit?;
        let height = ((squares - self.least).max(0.0) / self.rise).sqrt();
        Some(Place { distance, height, values })
    }
}
