//! Dormand and Prince's pair of order 5 and 4, with steps that control the error.

use crate::Error;
use crate::linalg::add_multiple;

const TOLERANCE: f64 = 1e-10;
const NODES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
/// The last row gives the step itself.
const STAGES: [&[f64]; 6] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERRORS: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -0.025,
];

pub(super) struct Integrator {
    pub state: Vec<f64>,
    /// For each entry, the size below which its error is absolute.
    floors: Vec<f64>,
    step: f64,
    steps_left: usize,
}

impl Integrator {
    /// The entries of the state have these typical `sizes`.
    pub fn new(state: Vec<f64>, sizes: &[f64], most_steps: usize) -> Self {
        let floors = sizes.iter().map(|size| 1e-4 * size).collect();
        Self { state, floors, step: f64::MAX, steps_left: most_steps }
    }

    /// Moves from one time to a later one. The `field` takes the time since the first.
    pub fn advance(
        &mut self,
        [from, to]: [f64; 2],
        field: impl Fn(f64, &[f64]) -> Vec<f64>,
    ) -> Result<(), Error> {
        let (mut done, span) = (0.0, to - from);
        while done < span {
            let step = self.step.min(span - done);
            let failure = |cause| Err(Error::Simulation { time: from + done, cause });
            if self.steps_left == 0 {
                return failure(
                    "it takes too many steps; the system is stiff, or the time is very long",
                );
            } else if self.step <= 4.0 * f64::EPSILON * done.max(1e-200 * span) {
                return failure(
                    "the solution blows up, or leaves the range where its rates are defined",
                );
            }
            let (next, error) = self.attempt(done, step, &field);
            let proposed = step * (0.9 * error.powf(-0.2)).clamp(0.1, 5.0);
            // A step that was cut short to land on a time says little about the next.
            self.step =
                if error <= 1.0 && step < self.step { self.step.max(proposed) } else { proposed };
            self.steps_left -= 1;
            if error <= 1.0 {
                (self.state, done) = (next, if step == span - done { span } else { done + step });
            }
        }
        Ok(())
    }

    /// The state after a step, and its error over the tolerance.
    fn attempt(
        &self,
        time: f64,
        step: f64,
        field: &impl Fn(f64, &[f64]) -> Vec<f64>,
    ) -> (Vec<f64>, f64) {
        let (mut slopes, mut next) = (vec![field(time, &self.state)], Vec::new());
        for (node, weights) in NODES.into_iter().zip(STAGES) {
            next.clone_from(&self.state);
            weights
                .iter()
                .zip(&slopes)
                .for_each(|(w, slope)| add_multiple(&mut next, step * w, slope));
            slopes.push(field(time + node * step, &next));
        }
        let error = |j: usize| {
            let error: f64 = ERRORS.iter().zip(&slopes).map(|(w, slope)| step * w * slope[j]).sum();
            let share =
                error.abs() / TOLERANCE / (self.state[j].abs() + self.floors[j]).max(1e-290);
            if share.is_finite() && next[j].is_finite() { share } else { f64::MAX }
        };
        let error = (0..next.len()).map(error).fold(0.0, f64::max);
        (next, error)
    }
}
