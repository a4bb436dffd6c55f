//! The two tests that tell a law from an approximation or an accident.

use super::sample::{Offset, Sample, feet, offsets, quantile, scatter, scramble};
use crate::linalg::{add_multiple, dot};
use crate::polynomial::{Linearization, Slack, ZeroSet};
use crate::{Error, Polynomial};

/// The most points that a test looks at.
const PROBES: usize = 1000;
/// Zero sets that meet at a smaller angle describe the same law.
const LEAST_ANGLE: f64 = 0.05;
const NEIGHBOURS: usize = 8;
/// The points among which neighbours are sought.
const CROWD: usize = 2000;

/// The points and shaken copies of them, all moved onto the equations found so far.
pub(super) struct Probes {
    data: Vec<(Vec<f64>, Linearization)>,
    shaken: Vec<(Vec<f64>, Linearization)>,
}

impl Probes {
    pub fn new(sample: &Sample, known: &[&Polynomial]) -> Result<Self, Error> {
        let (all, n) = (&sample.points, sample.variables());
        // Each coordinate moves by about half its spread, independently of the others.
        let shake = |i: usize| -> Vec<f64> {
            let other = |k, draw| scramble((2 * (i * n + k) + draw) as u64) as usize >> 8;
            let step = |k: usize| match sample.constant[k] {
                true => (other(k, 0) % 5) as f64 - 1.9,
                false => all[other(k, 0) % all.len()][k] - all[other(k, 1) % all.len()][k],
            };
            (0..n).map(|k| all[i % all.len()][k] + 0.35 * step(k)).collect()
        };
        let zero_set = ZeroSet::new(known, &sample.origin(), Slack::Value(0.0))?;
        let onto_zero_set = |_, mut points: Vec<Vec<f64>>| {
            for _ in 0..4 {
                for (local, point) in zero_set.linearize(&points).iter().zip(&mut points) {
                    local.iter().for_each(|local| add_multiple(point, 1.0, &local.step));
                }
            }
            let located = zero_set.linearize(&points).into_iter().zip(points);
            let near = |point: &[f64]| point.iter().all(|x| x.abs() < 1e3);
            Ok(located
                .filter_map(|(local, p)| local.filter(|_| near(&p)).map(|l| (p, l)))
                .collect())
        };
        Ok(Self {
            data: zero_set.by_blocks(&&all[..all.len().min(PROBES)], onto_zero_set)?,
            shaken: zero_set.by_blocks(&Vec::from_iter((0..PROBES).map(shake)), onto_zero_set)?,
        })
    }

    /// Whether the known equations leave a direction for another one to fix.
    pub fn have_freedom(&self) -> bool {
        let free = self.data.iter().filter(|(point, local)| local.normals.len() < point.len());
        2 * free.count() > self.data.len()
    }

    /// How much nearer g = 0 is to the points than to their shaken copies, along the known
    /// equations. It is about 1 for a polynomial that merely winds through the points, whatever
    /// its degree, infinite for one that hugs the known zero set, and small for a law.
    pub fn thickness(&self, g: &Polynomial) -> Result<f64, Error> {
        // For each probe: the distance, and the sine of the angle at which g = 0 cuts.
        let measure = |probes: &[(Vec<f64>, Linearization)]| -> Result<(Vec<_>, Vec<_>), Error> {
            let points: Vec<Vec<f64>> = probes.iter().map(|(point, _)| point.clone()).collect();
            let offsets = offsets(g, &points, &vec![1.0; g.center().len()])?;
            let along = |(offset, (_, local)): (Offset, &(_, Linearization))| {
                let slope = offset.slope().max(1e-100);
                let along = Offset { gradient: local.tangential(offset.gradient), ..offset };
                (along.distance(), along.slope() / slope)
            };
            Ok(offsets.into_iter().zip(probes).map(along).unzip())
        };
        let ((distances, sines), (shaken, _)) = (measure(&self.data)?, measure(&self.shaken)?);
        if quantile(sines.into_iter(), 0.5) < LEAST_ANGLE {
            return Ok(f64::INFINITY);
        }
        let by_chance = quantile(shaken.into_iter(), 0.5) / 0.6745;
        // Distances that small are rounding, and their ratio means nothing.
        Ok(scatter(distances.into_iter()).max(1e-14) / by_chance.max(1e-14))
    }
}

/// The share of the offsets from g = 0 that neighbouring points have in common, beyond what
/// noise gives by chance. Noise has none, whatever its distribution. The misfit of a degree that
/// is too low is smooth, and has. `distance` is the size of the offsets.
pub(super) fn smooth_share(sample: &Sample, g: &Polynomial, distance: f64) -> Result<f64, Error> {
    if distance <= sample.rounding {
        return Ok(0.0);
    }
    let (points, shape) = (&sample.points[..sample.points.len().min(CROWD)], &sample.shape);
    let here = offsets(g, points, shape)?;
    let cap = 2.0 * scatter(here.iter().map(Offset::distance));
    // Near a singular point it is unclear which sheet a point came from, so it counts less.
    let clarity = |o: &Offset| 1.0 / (1.0 + (4.0 * cap * o.bend / o.slope().max(1e-100)).powi(2));
    let arrow = |o: &Offset| {
        let size = o.distance().min(cap) * clarity(o);
        o.direction().map(|x| x * size).collect()
    };
    let arrows: Vec<Vec<f64>> = here.iter().map(arrow).collect();
    // Neighbours are found among the foot points, since near points have like offsets anyway.
    // After one step, large offsets would still show in them.
    let stepped = feet(&here, points, shape);
    let feet = feet(&offsets(g, &stepped, shape)?, &stepped, shape);
    let neighbours = NEIGHBOURS.min(points.len() / 20).max(1);
    let (mut shared, mut total, mut gaps) = (0.0, 1e-300, Vec::new());
    for (i, foot) in feet.iter().enumerate().take(PROBES) {
        let gap = |other: &[f64]| other.iter().zip(foot).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        gaps.clear();
        gaps.extend(feet.iter().enumerate().filter(|(j, _)| *j != i).map(|(j, f)| (gap(f), j)));
        gaps.select_nth_unstable_by(neighbours - 1, |a, b| a.0.total_cmp(&b.0));
        for &(_, j) in &gaps[..neighbours] {
            shared += dot(&arrows[i], &arrows[j]);
            total += dot(&arrows[i], &arrows[i]);
        }
    }
    // A small allowance, and three standard errors.
    let pairs = points.len().min(PROBES) * neighbours;
    let by_chance = 0.05 + 3.0 * (1.5 / pairs as f64).sqrt();
    Ok((shared / total - by_chance).max(0.0))
}
