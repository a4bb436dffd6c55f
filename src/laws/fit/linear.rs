//! An expression on its rows, to first order in its constants.

use super::Fit;
use crate::laws::numeric::Linear;
use crate::linalg::add_multiple;

impl Fit<'_> {
    /// What turns a change in the formula into one in the weighted errors.
    pub fn factors(&self) -> Vec<f64> {
        let unit = |(i, &f): (usize, &f64)| self.table.target.unit_at(self.scale, i, f);
        let weighted = |(unit, w): (f64, &f64)| if unit.is_finite() { w / unit } else { 0.0 };
        self.values.iter().enumerate().map(unit).zip(&self.weights).map(weighted).collect()
    }

    pub fn linear(&mut self, is_anchored: bool) -> Linear {
        let errors = self.errors.iter().zip(&self.weights).map(|(e, w)| e * w).collect();
        let jacobian = self.tape.jacobian(false);
        self.linear_of(jacobian, &self.factors(), errors, is_anchored)
    }

    /// The constants, with the `chosen` ones set by linear least squares.
    pub(super) fn solved(&mut self, chosen: &[bool]) -> Vec<f64> {
        let (target, mut jacobian) = (&self.table.target, self.tape.jacobian(false));
        let weight = |(i, w): (usize, &f64)| {
            if self.values[i].is_finite() { w / target.unit(self.scale, i) } else { 0.0 }
        };
        let factors = Vec::from_iter(self.weights.iter().enumerate().map(weight));
        // With those constants at 0, however wrong their first values are.
        let (mut constants, mut rest) = (self.tape.constants.clone(), self.tape.result().to_vec());
        for ((column, c), &is_chosen) in jacobian.iter_mut().zip(&mut constants).zip(chosen) {
            match is_chosen {
                true => add_multiple(&mut rest, -std::mem::take(c), column),
                false => column.fill(0.0),
            }
        }
        let is_noise = |(rest, f): (&f64, &f64)| rest.is_nan() || rest.abs() <= 1e-9 * f.abs();
        if rest.iter().zip(self.tape.result()).all(is_noise) {
            rest.fill(0.0);
        }
        let errors = target.values.iter().zip(self.table.observed(rest)).zip(&factors);
        let errors = errors.map(|((y, f), &w)| if w > 0.0 { (y - f) * w } else { 0.0 }).collect();
        self.linear_of(jacobian, &factors, errors, false).step(&constants, 0.0)
    }

    fn linear_of(
        &self,
        mut jacobian: Vec<Vec<f64>>,
        factors: &[f64],
        errors: Vec<f64>,
        is_anchored: bool,
    ) -> Linear {
        let constants = &self.tape.constants;
        let sizes = Vec::from_iter(constants.iter().map(|&c| if c == 0.0 { 1.0 } else { c.abs() }));
        let mut anchors = Vec::new();
        for &anchor in self.tape.anchors.iter().filter(|_| is_anchored) {
            let (c, e) = (anchor.coefficient, anchor.exponent);
            let factor = |i: usize| if self.table.window.is_some() { 1.0 } else { factors[i] };
            let (mut total, mut weight) = (0.0, 0.0);
            for (i, rate) in self.tape.rates(anchor).enumerate().filter(|(_, r)| r.is_finite()) {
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
        let effect = |(column, &size): (Vec<f64>, &f64)| {
            let mut column = self.table.observed(column);
            column.iter_mut().zip(factors).for_each(|(d, factor)| *d *= size * factor);
            (size, column)
        };
        Linear::new(jacobian.into_iter().zip(&sizes).map(effect).collect(), errors, anchors)
    }
}
