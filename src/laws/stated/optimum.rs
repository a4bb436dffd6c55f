//! Least squares within bounds, from many starts.
//!
//! Constants that enter linearly are solved for at each trial, so the steps are in the others alone
//! (variable projection, with Kaufman's Jacobian).

use std::f64::consts::{PI, TAU};

use super::Limits;
use crate::laws::numeric::{Linear, Orthogonal, Part, Residuals};
use crate::linalg::dot;
use crate::{parallel, sorting};

/// Optima whose squares differ by less than this share are equal.
const TIE: f64 = 1e-6;
/// The squares, for each row, that rounding leaves of errors of a target of size 1.
const ROUNDING: f64 = 1e-28;
/// The most equal optima whose images are tried, and the most constants that are tried in pairs.
const MOST_IMAGES: usize = 24;
const MOST_PAIRED: usize = 8;

/// A step that changes some constant by more than this share is also tried as a factor.
const LONG_STEP: f64 = 0.1;
/// The logarithm of the largest such factor.
const LONGEST_STEP: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Effort {
    pub steps: usize,
    /// The share of the squares below which a gain is the last.
    pub tolerance: f64,
}

impl Effort {
    pub const NONE: Self = Self { steps: 0, tolerance: 0.0 };
    pub const QUICK: Self = Self { steps: 15, tolerance: 1e-3 };
    /// For a fit that starts near its optimum.
    pub const NEAR: Self = Self { steps: 25, tolerance: 1e-5 };
    pub const FAIR: Self = Self { steps: 60, tolerance: 1e-7 };
    /// As far as errors that come from an integration allow.
    pub const FINAL: Self = Self { steps: 60, tolerance: 1e-9 };
    pub const FULL: Self = Self { steps: 500, tolerance: 1e-14 };
}

#[derive(Clone)]
pub(crate) struct Optimum {
    pub values: Vec<f64>,
    pub squares: f64,
    /// The squares that are only rounding.
    floor: f64,
}

impl Optimum {
    pub fn ties(&self, other: &Self) -> bool {
        (self.squares - other.squares).abs() <= TIE * self.squares + self.floor
    }

    pub fn is_exact(&self) -> bool {
        self.squares <= 1e4 * self.floor
    }

    fn is_at(&self, other: &Self) -> bool {
        self.values.iter().zip(&other.values).all(|(a, b)| (a - b).abs() <= 1e-3 * a.abs())
    }

    pub fn negatives(&self) -> usize {
        self.values.iter().filter(|&&x| x < 0.0).count()
    }
}

/// The best first, each place once.
pub(crate) fn ranked(mut all: Vec<Optimum>) -> Vec<Optimum> {
    sorting::sort_by(&mut all, |a, b| a.squares.total_cmp(&b.squares));
    let mut kept = Vec::<Optimum>::new();
    for optimum in all {
        if !kept.iter().any(|other| other.is_at(&optimum) && other.squares > 0.99 * optimum.squares)
        {
            kept.push(optimum);
        }
    }
    kept
}

/// Errors that depend on constants, in units in which the target has a size of about 1.
pub(crate) trait Problem: Sync {
    /// `None` unless all are finite.
    fn errors(&self, values: &[f64]) -> Option<Vec<f64>>;

    /// What a unit more of each of the `chosen` constants takes from the errors.
    fn slopes(&self, values: &[f64], chosen: &[usize]) -> Vec<Vec<f64>>;

    /// The slopes of all constants, if most of those act on one part of the errors alone.
    fn parts(&self, _values: &[f64], _limits: &Limits) -> Option<Vec<Part>> {
        None
    }

    /// Sets the constants that the model is linear in.
    fn solve(&self, _values: &mut [f64], _limits: &Limits) {}

    /// Those of them that the errors are linear in too.
    fn projected(&self) -> &[usize] {
        &[]
    }

    /// The cycles of all waves over the rows.
    fn cycles(&self, _values: &[f64]) -> f64 {
        0.0
    }

    /// The values as they are, but for the linear constants.
    fn trial(&self, mut values: Vec<f64>, limits: &Limits) -> Option<Optimum> {
        limits.clamp(&mut values);
        self.solve(&mut values, limits);
        self.measured(values)
    }

    fn measured(&self, values: Vec<f64>) -> Option<Optimum> {
        let errors = self.errors(&values)?;
        let (squares, floor) = (dot(&errors, &errors), ROUNDING * errors.len() as f64);
        (squares.is_finite() && values.iter().all(|x| x.is_finite())).then_some(Optimum {
            values,
            squares,
            floor,
        })
    }

    /// The local optimum near these values.
    fn refined(
        &self,
        values: &[f64],
        limits: &Limits,
        Effort { steps, tolerance }: Effort,
    ) -> Option<Optimum> {
        let start = self.trial(values.to_vec(), limits)?;
        if steps == 0 {
            return Some(start);
        }
        let is_small = |gain: f64, squares: f64| gain <= tolerance * squares + 1e-4 * start.floor;
        let mut descent = Descent {
            problem: self,
            limits,
            values: start.values.clone(),
            errors: self.errors(&start.values),
            base: start.values.clone(),
        };
        descent.descend(1.0, steps, is_small);
        let end = descent.errors.map(|errors| Optimum {
            values: descent.values,
            squares: dot(&errors, &errors),
            ..start
        });
        end.filter(|end| end.squares <= start.squares).or(Some(start))
    }

    /// [`Self::refined`] as values and squares.
    fn refit(&self, values: &[f64], limits: &Limits, effort: Effort) -> Option<(Vec<f64>, f64)> {
        self.refined(values, limits, effort).map(|own| (own.values, own.squares))
    }

    fn all_refined<'a>(
        &self,
        starts: impl IntoIterator<Item = &'a Optimum>,
        limits: &Limits,
        effort: Effort,
    ) -> Vec<Optimum> {
        parallel::flat_map(starts, |start| self.refined(&start.values, limits, effort))
    }

    /// The `kept` best of so many draws, not yet refined.
    fn screened(
        &self,
        count: usize,
        kept: usize,
        limits: &Limits,
        draw: impl Fn(usize) -> Vec<f64> + Sync,
    ) -> Vec<Optimum> {
        let mut trials: Vec<Optimum> =
            parallel::flat_map(0..count, |j| self.trial(draw(j), limits));
        sorting::sort_by(&mut trials, |a, b| a.squares.total_cmp(&b.squares));
        trials.dedup_by(|a, b| a.squares == b.squares);
        trials.truncate(kept);
        trials
    }

    /// Puts first, among the optima that equal the best and their images, the one with the lowest
    /// frequency, then with the fewest negative constants, then with the smallest first ones.
    fn prefer(&self, all: &mut Vec<Optimum>, limits: &Limits) {
        let Some(best) = all.first().cloned() else { return };
        let mut equals = Vec::from_iter(all.extract_if(.., |other| other.ties(&best)));
        let moved = Vec::from_iter(
            limits
                .open()
                .into_iter()
                .filter(|&j| !self.projected().contains(&j) && limits.starts[j].is_nan()),
        );
        let rank = |optimum: &Optimum| {
            let sizes = Vec::from_iter(
                moved.iter().map(|&j| (100.0 * optimum.values[j].abs().ln()) as i64),
            );
            ((10.0 * self.cycles(&optimum.values)).round() as i64, optimum.negatives(), sizes)
        };
        let (has_waves, mut done) = (self.cycles(&best.values) > 0.0, Vec::new());
        while done.len() < MOST_IMAGES
            && let Some(j) = (0..equals.len()).min_by_key(|&j| rank(&equals[j]))
        {
            done.push(equals.remove(j));
            for image in images(&done[done.len() - 1].values, &moved, has_waves) {
                let is_new = |new: &Optimum| !equals.iter().chain(&done).any(|old| old.is_at(new));
                equals
                    .extend(self.trial(image, limits).filter(|new| new.ties(&best) && is_new(new)));
            }
        }
        sorting::sort_by_key(&mut done, rank);
        all.splice(..0, done);
    }
}

/// The values under the symmetries that models often have.
fn images(values: &[f64], moved: &[usize], has_waves: bool) -> Vec<Vec<f64>> {
    let with = |changes: &[(usize, f64)]| {
        let mut image = values.to_vec();
        changes.iter().for_each(|&(j, value)| image[j] = value);
        image
    };
    let mut images = vec![with(&Vec::from_iter(moved.iter().map(|&j| (j, -values[j]))))];
    for (place, &j) in moved.iter().enumerate() {
        let (x, turned) = (values[j], [0.0, PI].map(|turn| (values[j] + turn).rem_euclid(TAU)));
        images.extend(
            [-x].into_iter()
                .chain(turned.into_iter().filter(|_| has_waves))
                .map(|x| with(&[(j, x)])),
        );
        for &i in moved[..place].iter().filter(|_| moved.len() <= MOST_PAIRED) {
            images.extend([with(&[(i, -values[i]), (j, -x)]), with(&[(i, x), (j, values[i])])]);
        }
    }
    images
}

struct Descent<'a, P: ?Sized> {
    problem: &'a P,
    limits: &'a Limits,
    values: Vec<f64>,
    errors: Option<Vec<f64>>,
    /// The values that the step starts from.
    base: Vec<f64>,
}

impl<P: Problem + ?Sized> Descent<'_, P> {
    fn move_to(&mut self, values: Vec<f64>) {
        self.values = values;
        self.limits.clamp(&mut self.values);
        if !self.problem.projected().is_empty() {
            self.problem.solve(&mut self.values, self.limits);
        }
        self.errors =
            self.problem.errors(&self.values).filter(|_| self.values.iter().all(|x| x.is_finite()));
    }
}

impl<P: Problem + ?Sized> Residuals for Descent<'_, P> {
    fn constants(&self) -> Vec<f64> {
        self.values.clone()
    }

    /// Where the rows know a product of constants best, its valley is straight in their logarithms.
    /// So a long step is also tried there, and the better of the two is taken.
    fn set(&mut self, constants: &[f64]) {
        self.move_to(constants.to_vec());
        let shares =
            Vec::from_iter(constants.iter().zip(&self.base).map(|(new, old)| new / old - 1.0));
        if shares.iter().any(|share| (LONG_STEP..f64::MAX).contains(&share.abs())) {
            let (squares, values, errors) =
                (self.squares(1.0), self.values.clone(), self.errors.take());
            let scaled = |j: usize| match shares[j] {
                share if share.is_finite() => {
                    self.base[j] * share.clamp(-LONGEST_STEP, LONGEST_STEP).exp()
                }
                _ => constants[j],
            };
            self.move_to((0..shares.len()).map(scaled).collect());
            if squares <= self.squares(1.0) {
                (self.values, self.errors) = (values, errors);
            }
        }
    }

    fn squares(&self, _: f64) -> f64 {
        self.errors.as_ref().map_or(f64::INFINITY, |errors| dot(errors, errors))
    }

    fn linearized(&mut self) -> Linear {
        self.base.clone_from(&self.values);
        if let Some(mut parts) = self.problem.parts(&self.values, self.limits) {
            Part::hold_back(&mut parts, |j, pull| self.limits.holds_back(j, self.values[j], pull));
            return Linear::bordered(parts);
        }
        let (errors, open) = (self.errors.clone().unwrap_or_default(), self.limits.open());
        let mut effects = vec![(1.0, vec![0.0; errors.len()]); self.values.len()];
        let slopes = open.iter().copied().zip(self.problem.slopes(&self.values, &open));
        let free = slopes.filter(|(j, slopes)| {
            !self.limits.holds_back(*j, self.values[*j], dot(slopes, &errors))
        });
        let (linear, others): (Vec<_>, Vec<_>) =
            free.partition(|(j, _)| self.problem.projected().contains(j));
        let span = Orthogonal::of(linear.into_iter().map(|(_, slopes)| slopes));
        for (j, mut slopes) in others {
            span.take_from(&mut slopes);
            effects[j].1 = slopes;
        }
        Linear::new(effects, errors, Vec::new())
    }
}
