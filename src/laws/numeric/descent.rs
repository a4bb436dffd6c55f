//! The one nonlinear fitter: steps of Levenberg and Marquardt on any residuals with a Jacobian.
//!
//! In a·exp(k·x) far from x = 0, a small change of k needs a large one of a, and steps along that
//! curved valley are short. So a may be *anchored*: it then stands for the term's size amid the rows.

use faer::Mat;

use super::Orthogonal;
use super::bordered::Block;
use crate::linalg::{add_multiple, dot, length, norm, scale, thin_svd};

/// Residuals that depend on constants.
pub(crate) trait Residuals {
    fn constants(&self) -> Vec<f64>;
    /// Takes other constants.
    fn set(&mut self, constants: &[f64]);
    /// The sum of the squares of the residuals, in this unit.
    fn squares(&self, unit: f64) -> f64;
    fn linearized(&mut self) -> Linear;

    /// Takes up to so many `steps`, until one gains what `is_small` beside the squares that it leaves.
    fn descend(&mut self, unit: f64, steps: usize, is_small: impl Fn(f64, f64) -> bool) -> Linear {
        let (mut damping, mut squares) = (0.0, self.squares(unit));
        let (mut linear, mut has_stalled) = (self.linearized(), false);
        for _ in 0..steps {
            let own = linear.blocks.iter().flat_map(|block| &block.own.along);
            let along = Vec::from_iter(linear.along.iter().chain(own).map(|x| x / unit));
            if has_stalled || is_small(dot(&along, &along), squares) {
                break;
            }
            let (old, before, least) = (self.constants(), squares, 1e-2 * linear.weakest().powi(2));
            loop {
                self.set(&linear.step(&old, damping));
                squares = self.squares(unit);
                if squares < before {
                    break;
                }
                damping = (30.0 * damping).max(least);
                if damping > 100.0 {
                    self.set(&old);
                    return linear;
                }
            }
            has_stalled = is_small(before - squares, squares);
            damping = if damping < least { 0.0 } else { damping / 10.0 };
            linear = self.linearized();
        }
        linear
    }
}

/// The same for a few constants of size 1, whose Jacobian comes from finite differences.
pub(crate) fn descend(
    constants: Vec<f64>,
    steps: usize,
    residuals: impl Fn(&[f64]) -> Option<Vec<f64>>,
) -> Option<(Vec<f64>, Linear)> {
    let mut nudged = Nudged { own: Some(residuals(&constants)?), constants, residuals };
    let linear = nudged.descend(1.0, steps, |gain, squares| gain <= NUDGE * squares);
    Some((nudged.constants, linear))
}

const NUDGE: f64 = 1e-6;

struct Nudged<F> {
    constants: Vec<f64>,
    own: Option<Vec<f64>>,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Option<Vec<f64>>> Residuals for Nudged<F> {
    fn constants(&self) -> Vec<f64> {
        self.constants.clone()
    }

    fn set(&mut self, constants: &[f64]) {
        (self.constants, self.own) = (constants.to_vec(), (self.residuals)(constants));
    }

    fn squares(&self, unit: f64) -> f64 {
        self.own.as_ref().map_or(f64::INFINITY, |own| (norm(own) / unit).powi(2))
    }

    fn linearized(&mut self) -> Linear {
        let own = self.own.clone().unwrap_or_default();
        let effect = |j: usize| {
            let mut moved = self.constants.clone();
            moved[j] += NUDGE;
            let other = (self.residuals)(&moved).unwrap_or_else(|| own.clone());
            (1.0, own.iter().zip(other).map(|(a, b)| (a - b) / NUDGE).collect())
        };
        Linear::new(Vec::from_iter((0..self.constants.len()).map(effect)), own, Vec::new())
    }
}

/// A fit to first order in its constants.
pub(crate) struct Linear {
    pub basis: Orthogonal,
    /// The residuals: their coordinates in the basis, and the rest.
    pub along: Vec<f64>,
    pub rest: Vec<f64>,
    /// For each constant: its size, and the length of the change that it would make by doubling.
    sizes: Vec<f64>,
    lengths: Vec<f64>,
    /// A coefficient, an exponent, and the mean of ∂ ln(term) / ∂ exponent.
    anchors: Vec<(usize, usize, f64)>,
    /// Further constants, which act on a part of the residuals alone.
    pub(super) blocks: Vec<Block>,
}

impl Linear {
    /// From each constant's size, with what so much more of it would take from the residuals.
    pub fn new(
        effects: Vec<(f64, Vec<f64>)>,
        mut rest: Vec<f64>,
        anchors: Vec<(usize, usize, f64)>,
    ) -> Self {
        let (mut basis, mut sizes, mut lengths) = (Orthogonal::default(), Vec::new(), Vec::new());
        for (size, mut column) in effects {
            let plain = norm(&column);
            let length = if (1e-140..1e140).contains(&plain) { plain } else { length(&column) };
            match length.is_normal() {
                true => scale(&mut column, 1.0 / length),
                false => column.fill(0.0),
            }
            sizes.push(size);
            lengths.push(if length.is_normal() { length } else { 1.0 });
            basis.push(column);
        }
        Self {
            along: basis.reduce(&mut rest),
            basis,
            rest,
            sizes,
            lengths,
            anchors,
            blocks: Vec::new(),
        }
    }

    /// From what a unit more of each constant would take from the residuals.
    pub fn of(slopes: Vec<Vec<f64>>, residuals: Vec<f64>) -> Self {
        Self::new(slopes.into_iter().map(|own| (1.0, own)).collect(), residuals, Vec::new())
    }

    /// The constants after a step of Gauss–Newton, damped so much.
    pub fn step(&self, constants: &[f64], damping: f64) -> Vec<f64> {
        let mut change = self.change(damping);
        for block in &self.blocks {
            let mut own = block.following(&change);
            add_multiple(&mut own, 1.0, &block.own.change(damping));
            change.extend(own);
        }
        let mut new = Vec::from_iter(constants.iter().zip(&change).map(|(c, d)| c + d));
        self.anchors.iter().for_each(|&(c, e, rate)| new[c] *= (-rate * change[e]).exp());
        new
    }

    fn change(&self, damping: f64) -> Vec<f64> {
        self.in_constants(self.basis.solve(&self.along, damping))
    }

    pub(super) fn in_constants(&self, mut change: Vec<f64>) -> Vec<f64> {
        (0..change.len()).for_each(|j| change[j] = change[j] / self.lengths[j] * self.sizes[j]);
        change
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.sizes.len()).map(|j| self.basis.r.column(j)[j])
    }

    /// The least share of a constant's effect that the earlier ones cannot have.
    fn weakest(&self) -> f64 {
        let own = self.blocks.iter().flat_map(|block| block.own.diagonal());
        self.diagonal().chain(own).fold(1.0, f64::min).max(1e-7)
    }

    /// Each constant's size over its error at this noise, with the later ones held. One that may be
    /// 0 is small only by chance, so its size is taken as some errors. `None` if some constant does
    /// nothing that the others cannot.
    pub fn precisions(&self, level: f64) -> Option<Vec<f64>> {
        let deviations = self.deviations(level);
        let share = |j: usize| {
            deviations.iter().map(|change| change[j] / self.sizes[j]).fold(0.0, f64::hypot)
        };
        let precision = |(j, r): (usize, f64)| {
            (r > 10.0 * Orthogonal::DEPENDENT)
                .then(|| r * self.lengths[j] / level * (2.0 * share(j)).max(1.0))
        };
        self.diagonal().enumerate().map(precision).collect()
    }

    /// [`Self::deviations`] at noise 1 where some constants may be spare, and the changes that do
    /// less than the share `least` of what their parts do.
    pub fn seen_and_blind(&self, least: f64) -> [Vec<Vec<f64>>; 2] {
        let (size, mut found) = (self.sizes.len(), [Vec::new(), Vec::new()]);
        let r =
            Mat::from_fn(size, size, |i, j| self.basis.r.column(j).get(i).copied().unwrap_or(0.0));
        let (_, strengths, directions) = Some(r)
            .filter(|_| size > 0)
            .and_then(|r| thin_svd(r.as_ref()))
            .unwrap_or((Mat::new(), vec![0.0; size], Mat::identity(size, size)));
        for (direction, strength) in directions.col_iter().zip(strengths) {
            let part = |&x: &f64| {
                if strength > least { x / strength } else { x * f64::from(x * x > least) }
            };
            found[usize::from(strength <= least)]
                .push(self.in_constants(direction.iter().map(part).collect()));
        }
        found
    }

    /// Changes of the constants whose outer products sum to their covariance, at this noise.
    pub fn deviations(&self, level: f64) -> Vec<Vec<f64>> {
        let size = self.sizes.len();
        let direction = |j: usize| Vec::from_iter((0..size).map(|i| level * f64::from(i == j)));
        (0..size).map(|j| self.in_constants(self.basis.solve(&direction(j), 0.0))).collect()
    }
}
