//! A fit to first order in its constants.
//!
//! In a·exp(k·x) far from x = 0, a small change of k needs a large one of a, and steps along that
//! curved valley are short. So a is *anchored*: it stands for the term's size amid the rows.

use super::fit::Fit;
use crate::linalg::{Orthogonal, add_multiple, length, norm, scale};

pub(crate) struct Linear {
    pub basis: Orthogonal,
    /// What turns a change in the formula into one in the weighted errors.
    pub factors: Vec<f64>,
    /// The weighted errors: their coordinates in the basis, and the rest.
    pub along: Vec<f64>,
    pub rest: Vec<f64>,
    /// For each constant: its size, and the length of the change that it would make by doubling.
    sizes: Vec<f64>,
    lengths: Vec<f64>,
    /// A coefficient, an exponent, and the mean of ∂ ln(term) / ∂ exponent.
    anchors: Vec<(usize, usize, f64)>,
}

impl Linear {
    pub fn new(fit: &mut Fit<'_>, is_anchored: bool) -> Self {
        let unit = |(i, &f): (usize, &f64)| fit.table.target.unit_at(fit.scale, i, f);
        let weighted = |(unit, w): (f64, &f64)| if unit.is_finite() { w / unit } else { 0.0 };
        let factors =
            fit.values.iter().enumerate().map(unit).zip(&fit.weights).map(weighted).collect();
        let errors = fit.errors.iter().zip(&fit.weights).map(|(e, w)| e * w).collect();
        let jacobian = fit.tape.jacobian(false);
        Self::of(fit, jacobian, factors, errors, is_anchored)
    }

    /// The constants, with the `chosen` ones set by linear least squares.
    pub fn solved(fit: &mut Fit<'_>, chosen: &[bool]) -> Vec<f64> {
        let (target, mut jacobian) = (&fit.table.target, fit.tape.jacobian(false));
        let weight = |(i, w): (usize, &f64)| {
            if fit.values[i].is_finite() { w / target.unit(fit.scale, i) } else { 0.0 }
        };
        let factors = Vec::from_iter(fit.weights.iter().enumerate().map(weight));
        // With those constants at 0, however wrong their first values are.
        let (mut constants, mut rest) = (fit.tape.constants.clone(), fit.tape.result().to_vec());
        for ((column, c), &is_chosen) in jacobian.iter_mut().zip(&mut constants).zip(chosen) {
            match is_chosen {
                true => add_multiple(&mut rest, -std::mem::take(c), column),
                false => column.fill(0.0),
            }
        }
        let is_noise = |(rest, f): (&f64, &f64)| rest.is_nan() || rest.abs() <= 1e-9 * f.abs();
        if rest.iter().zip(fit.tape.result()).all(is_noise) {
            rest.fill(0.0);
        }
        let errors = target.values.iter().zip(fit.table.observed(rest)).zip(&factors);
        let errors = errors.map(|((y, f), &w)| if w > 0.0 { (y - f) * w } else { 0.0 }).collect();
        Self::of(fit, jacobian, factors, errors, false).step(&constants, 0.0)
    }

    fn of(
        fit: &Fit<'_>,
        mut jacobian: Vec<Vec<f64>>,
        factors: Vec<f64>,
        mut rest: Vec<f64>,
        is_anchored: bool,
    ) -> Self {
        let constants = &fit.tape.constants;
        let sizes = Vec::from_iter(constants.iter().map(|&c| if c == 0.0 { 1.0 } else { c.abs() }));
        let mut anchors = Vec::new();
        for &anchor in fit.tape.anchors.iter().filter(|_| is_anchored) {
            let (c, e) = (anchor.coefficient, anchor.exponent);
            let factor = |i: usize| if fit.table.is_rate() { 1.0 } else { factors[i] };
            let (mut total, mut weight) = (0.0, 0.0);
            for (i, rate) in fit.tape.rates(anchor).enumerate().filter(|(_, r)| r.is_finite()) {
                let w = (jacobian[c][i] * sizes[c] * factor(i)).abs();
                (total, weight) = (total + w * rate, weight + w);
            }
            if let Ok([own, coefficient]) = jacobian.get_disjoint_mut([e, c])
                && (total / weight).is_finite()
            {
                add_multiple(own, -total / weight * constants[c], coefficient);
                anchors.push((c, e, total / weight));
            }
        }
        let (mut basis, mut lengths) = (Orthogonal::default(), Vec::new());
        for (column, size) in jacobian.into_iter().zip(&sizes) {
            let mut column = fit.table.observed(column);
            column.iter_mut().zip(&factors).for_each(|(d, factor)| *d *= size * factor);
            let plain = norm(&column);
            let size = if (1e-140..1e140).contains(&plain) { plain } else { length(&column) };
            if size.is_normal() {
                scale(&mut column, 1.0 / size)
            } else {
                column.fill(0.0)
            }
            lengths.push(if size.is_normal() { size } else { 1.0 });
            basis.push(column);
        }
        Self { along: basis.reduce(&mut rest), basis, factors, rest, sizes, lengths, anchors }
    }

    /// The constants after a step of Gauss–Newton, damped so much.
    pub fn step(&self, constants: &[f64], damping: f64) -> Vec<f64> {
        let change = self.in_constants(self.basis.solve(&self.along, damping));
        let mut new = Vec::from_iter(constants.iter().zip(&change).map(|(c, d)| c + d));
        self.anchors.iter().for_each(|&(c, e, rate)| new[c] *= (-rate * change[e]).exp());
        new
    }

    fn in_constants(&self, mut change: Vec<f64>) -> Vec<f64> {
        (0..change.len()).for_each(|j| change[j] = change[j] / self.lengths[j] * self.sizes[j]);
        change
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.sizes.len()).map(|j| self.basis.r.column(j)[j])
    }

    /// The least share of a constant's effect that the earlier ones cannot have.
    pub fn weakest(&self) -> f64 {
        self.diagonal().fold(1.0, f64::min).max(1e-7)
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

    /// Changes of the constants whose outer products sum to their covariance, at this noise.
    pub fn deviations(&self, level: f64) -> Vec<Vec<f64>> {
        let size = self.sizes.len();
        let direction = |j: usize| Vec::from_iter((0..size).map(|i| level * f64::from(i == j)));
        (0..size).map(|j| self.in_constants(self.basis.solve(&direction(j), 0.0))).collect()
    }
}
