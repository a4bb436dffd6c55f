//! The nearest point of a zero set: a drop onto it, then slides along it.

use super::{Linearization, Slack, ZeroSet};
use crate::linalg::{add_multiple, dot, length};

/// Steps that shrink may cross the whole range of `f64`. Few may fail to.
const NEWTON_STEPS: usize = 5000;
const SETBACKS: usize = 60;
const SLIDES: usize = 300;
/// From this share of the radius of curvature on, a foot may be a maximum of the distance.
const FAR: f64 = 0.1;
/// The share of that radius by which such a foot is pushed aside.
const PUSH: f64 = 0.02;

struct Foot {
    point: Vec<f64>,
    local: Linearization,
}

impl ZeroSet {
    /// For each start: its nearest point and true, or itself and false.
    pub(super) fn nearest(&self, starts: Vec<Vec<f64>>) -> Vec<(Vec<f64>, bool)> {
        let mut feet = self.slide(&starts, self.settle(starts.clone()));
        // On an axis of symmetry nothing pulls a foot aside, though its neighbours may be nearer.
        let pushed = |(i, foot): (usize, &Option<Foot>)| {
            let Foot { point, local } = foot.as_ref()?;
            let aside =
                local.tangential((1..=point.len()).map(|k| ((k * k) as f64).sin()).collect());
            let (gap, mut moved) = (length(&difference(&starts[i], point)), point.clone());
            add_multiple(
                &mut moved,
                PUSH * gap.min(1.0 / local.curvature) / length(&aside),
                &aside,
            );
            (gap * local.curvature > FAR && local.normals.len() < point.len()).then_some((i, moved))
        };
        let (rows, moved): (Vec<usize>, Vec<Vec<f64>>) =
            feet.iter().enumerate().filter_map(pushed).unzip();
        let own = Vec::from_iter(rows.iter().map(|&i| starts[i].clone()));
        for (i, other) in rows.into_iter().zip(self.slide(&own, self.settle(moved))) {
            // A foot that has only slid back is the less accurate of the two.
            let has_left = feet[i].as_ref().zip(other.as_ref()).is_some_and(|(old, new)| {
                length(&difference(&old.point, &new.point)) * old.local.curvature > 1e-4
            });
            if has_left && gain(&starts[i], &feet[i], &other) > 0.0 {
                feet[i] = other;
            }
        }
        let result = |(foot, start): (Option<Foot>, _)| {
            foot.map_or((start, false), |foot| (foot.point, true))
        };
        feet.into_iter().zip(starts).map(result).collect()
    }

    /// Moves the feet along the zero set for as long as that brings them nearer to their starts.
    /// One that does not come to rest is lost.
    fn slide(&self, starts: &[Vec<f64>], mut feet: Vec<Option<Foot>>) -> Vec<Option<Foot>> {
        let mut strides = vec![1.0f64; starts.len()];
        for turn in 0..=SLIDES {
            let (mut moving, mut trials) = (Vec::new(), Vec::new());
            for (i, foot) in feet.iter().enumerate() {
                let Some(Foot { point, local }) = foot else { continue };
                let offset = difference(&starts[i], point);
                // No slide is longer than the zero set stays straight.
                let reach = length(&offset).min(1.0 / local.curvature);
                let slide = local.tangential(offset);
                let way = strides[i] * length(&slide).min(reach);
                if strides[i] > 1e-4 && way > 1e-7 * reach {
                    let mut trial = point.clone();
                    add_multiple(&mut trial, way / length(&slide), &slide);
                    moving.push(i);
                    trials.push(trial);
                }
            }
            if moving.is_empty() || turn == SLIDES {
                moving.into_iter().for_each(|i| feet[i] = None);
                break;
            }
            for (i, trial) in moving.into_iter().zip(self.settle(trials)) {
                let is_nearer = gain(&starts[i], &feet[i], &trial) > 0.0;
                strides[i] *= if is_nearer { 1.2 } else { 0.25 };
                if is_nearer {
                    feet[i] = trial;
                }
            }
        }
        feet
    }

    /// Gauss–Newton steps from each point. `None` where they find no point of the zero set.
    fn settle(&self, mut points: Vec<Vec<f64>>) -> Vec<Option<Foot>> {
        let mut settled: Vec<_> = points.iter().map(|_| None).collect();
        // For each point under way: its number, the length of its last step, and its setbacks.
        let mut states: Vec<_> = (0..points.len()).map(|i| (i, f64::INFINITY, 0)).collect();
        for _ in 0..NEWTON_STEPS {
            let locals = if points.is_empty() { break } else { self.linearize(&points) };
            let going = std::mem::take(&mut points).into_iter().zip(std::mem::take(&mut states));
            for ((mut point, (i, last, setbacks)), local) in going.zip(locals) {
                let Some(local) = local else { continue };
                let step = length(&local.step);
                let size = length(&difference(&point, &self.center)) + 1e-3 * length(&point);
                // Small steps that no longer shrink are rounding.
                let is_moving = step > 1e-14 * size && (step < last || step > 1e-6 * size);
                if is_moving && setbacks < SETBACKS {
                    add_multiple(&mut point, 1.0, &local.step);
                    points.push(point);
                    states.push((i, step, setbacks + usize::from(step > 0.99 * last)));
                    continue;
                }
                let left = if is_moving { local.unsolved.hypot(step) } else { local.unsolved };
                let solved =
                    |slack: f64| !local.normals.is_empty() && left <= slack.max(1e-6 * size);
                let reached = match self.slack {
                    Slack::Value(slack) => solved(0.0) || local.largest_value <= slack,
                    Slack::Distance(slack) => solved(slack) || local.largest_value == 0.0,
                };
                settled[i] = reached.then_some(Foot { point, local });
            }
        }
        settled
    }
}

/// How much nearer to `start` the `new` foot is, as a share of the way between the feet. The
/// distances themselves may agree in all their digits.
fn gain(start: &[f64], old: &Option<Foot>, new: &Option<Foot>) -> f64 {
    let (Some(old), Some(new)) = (old, new) else { return -1.0 };
    let (way, mut toward) = (difference(&new.point, &old.point), difference(start, &old.point));
    add_multiple(&mut toward, -0.5, &way);
    dot(&way, &toward) / length(&way) / length(&toward)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
