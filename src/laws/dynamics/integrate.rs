//! Steps that control the error, by an explicit method or, where that is cheaper, an implicit one.

use super::steps::{Field, Step, explicit, implicit};
use crate::Error;

const TOLERANCE: f64 = 1e-10;
/// The share of its typical size against which the error of an entry counts while that is 0.
const AT_ZERO: f64 = 1e-4;
/// An error of so many roundings of a rate cannot be avoided.
const ROUNDINGS: f64 = 64.0;
/// After so many explicit steps, an implicit one is tried.
const TRIAL: usize = 32;
/// The steps between two chances to stop.
const PAUSE: usize = 256;

/// A step that was accepted.
pub(super) struct Taken {
    time: f64,
    step: f64,
    is_implicit: bool,
}

impl Taken {
    /// The same step from another state, or in another field.
    pub fn again(&self, field: Field<'_>, state: &[f64]) -> Vec<f64> {
        (if self.is_implicit { implicit } else { explicit })(field, self.time, state, self.step)
            .next
    }
}

pub(super) struct Integrator<'a> {
    pub state: Vec<f64>,
    sizes: &'a [f64],
    step: f64,
    steps_left: usize,
    passed: usize,
    /// While the steps are implicit, the length at which they pay.
    pays_from: Option<f64>,
    /// In a fit: its own tolerance, and the steps so far.
    tolerance: Option<f64>,
    pub taken: Vec<Taken>,
}

impl<'a> Integrator<'a> {
    /// The entries of the state have these typical `sizes`.
    pub fn new(state: Vec<f64>, sizes: &'a [f64], most_steps: usize) -> Self {
        Self {
            state,
            sizes,
            step: f64::MAX,
            steps_left: most_steps,
            passed: 0,
            pays_from: None,
            tolerance: None,
            taken: Vec::new(),
        }
    }

    /// For a fit, in which an entry far below its size matters little.
    pub fn for_fit(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Moves from one time to a later one. The `field` takes the time since the first.
    pub fn advance(
        &mut self,
        [from, to]: [f64; 2],
        field: Field<'_>,
        pause: &dyn Fn() -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut done, span) = (0.0, to - from);
        while done < span {
            let failure = |cause| Err(Error::Simulation { time: from + done, cause });
            if self.steps_left == 0 {
                return failure("it takes too many steps; the time is very long for this motion");
            } else if self.step <= 4.0 * f64::EPSILON * done.max(1e-200 * span) {
                return failure(
                    "the solution blows up, or leaves the range where its rates are defined",
                );
            } else if self.steps_left.is_multiple_of(PAUSE) {
                pause()?;
            }
            self.steps_left -= 1;
            let step = self.step.min(span - done);
            let method = if self.pays_from.is_some() { implicit } else { explicit };
            let taken = method(field, done, &self.state, step);
            let error = self.error(field, done, step, &taken);
            let proposed = step * (0.9 * error.powf(-0.2)).clamp(0.1, 5.0);
            // A step that was cut short to land on a time says little about the next.
            self.step =
                if error <= 1.0 && step < self.step { self.step.max(proposed) } else { proposed };
            if error <= 1.0 {
                self.state = taken.next;
                self.taken.extend(self.tolerance.map(|_| Taken {
                    time: done,
                    step,
                    is_implicit: self.pays_from.is_some(),
                }));
                done = if step == span - done { span } else { done + step };
                self.choose_method(done, span - done, field);
            }
        }
        Ok(())
    }

    /// A system is stiff where one implicit step gets further than explicit ones of the same cost.
    /// That is tried only after a step has passed: a far longer one would damp any wave unseen.
    fn choose_method(&mut self, time: f64, left: f64, field: Field<'_>) {
        self.pays_from.take_if(|least| self.step < 0.5 * *least);
        let long = self.step * (4.0 + self.state.len() as f64 / 4.0);
        self.passed += 1;
        if self.pays_from.is_none()
            && self.passed.is_multiple_of(TRIAL)
            && long < left
            && self.error(field, time, long, &implicit(field, time, &self.state, long)) <= 1.0
        {
            (self.pays_from, self.step) = (Some(long), long);
        }
    }

    /// The largest relative error of an entry, over the tolerance.
    fn error(&self, field: Field<'_>, time: f64, step: f64, taken: &Step) -> f64 {
        let allowed = |j: usize| {
            let floor = if self.state[j] == 0.0 { AT_ZERO * self.sizes[j] } else { 0.0 };
            (TOLERANCE * self.state[j].abs().max(floor)).max(1e-290)
        };
        let worst = |allowed: &dyn Fn(usize) -> f64| {
            let share = |j: usize| match taken.errors[j].abs() / allowed(j) {
                share if share.is_finite() && taken.next[j].is_finite() => share,
                _ => f64::MAX,
            };
            (0..self.state.len()).map(share).fold(0.0, f64::max)
        };
        if let Some(tolerance) = self.tolerance {
            return worst(&|j| {
                tolerance
                    * self.state[j].abs().max(taken.next[j].abs()).max(AT_ZERO * self.sizes[j])
            });
        }
        // Rounding matters only to an entry that is far below its usual size.
        if self.state.iter().zip(self.sizes).all(|(x, size)| x.abs() > AT_ZERO * size) {
            return worst(&allowed);
        }
        let rounding = field.rounding(time, &self.state);
        worst(&|j| allowed(j) + ROUNDINGS * step * rounding[j])
    }
}
