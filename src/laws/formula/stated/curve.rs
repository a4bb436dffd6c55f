//! A stated formula on some rows, as a problem in least squares.

use crate::laws::expression::{Sum, Tape};
use crate::laws::numeric::Linear;
use crate::laws::stated::{Limits, Problem};

#[derive(Clone)]
pub(super) struct Curve<'a> {
    pub form: &'a Sum,
    /// The constants that it is linear in.
    pub linear: &'a [usize],
    /// All columns of the table. Those that do not occur are empty.
    pub columns: Vec<Vec<f64>>,
    pub target: Vec<f64>,
    /// What absolute errors are multiplied by.
    pub weights: Vec<f64>,
    pub is_relative: bool,
    /// What all errors are multiplied by, where groups differ in their noise.
    pub scale: f64,
}

impl Curve<'_> {
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| rows.iter().filter_map(|&i| all.get(i).copied()).collect();
        Self {
            columns: self.columns.iter().map(pick).collect(),
            target: pick(&self.target),
            weights: pick(&self.weights),
            ..*self
        }
    }

    pub fn values(&self, values: &[f64]) -> Vec<f64> {
        self.tape(values).result().to_vec()
    }

    /// The columns that occur.
    pub fn inputs(&self) -> impl Iterator<Item = &[f64]> {
        self.columns.iter().map(Vec::as_slice).filter(|column| !column.is_empty())
    }

    fn tape(&self, values: &[f64]) -> Tape<'_> {
        Tape::with_parameters(self.form, &self.columns, self.target.len(), values)
    }

    pub fn error(&self, row: usize, f: f64) -> f64 {
        let y = self.target[row];
        self.scale * if self.is_relative { (y / f).ln() } else { (y - f) * self.weights[row] }
    }
}

impl Problem for Curve<'_> {
    fn errors(&self, values: &[f64]) -> Option<Vec<f64>> {
        let error = |(i, &f): (usize, &f64)| Some(self.error(i, f)).filter(|e| e.is_finite());
        self.tape(values).result().iter().enumerate().map(error).collect()
    }

    fn slopes(&self, values: &[f64], chosen: &[usize]) -> Vec<Vec<f64>> {
        let mut tape = self.tape(values);
        let jacobian = tape.jacobian(false);
        let weight =
            |i: usize| if self.is_relative { 1.0 / tape.result()[i] } else { self.weights[i] };
        chosen
            .iter()
            .map(|&j| {
                jacobian[j].iter().enumerate().map(|(i, d)| d * weight(i) * self.scale).collect()
            })
            .collect()
    }

    /// A constant that passes a bound is held there, and the others are solved for again.
    fn solve(&self, values: &mut [f64], limits: &Limits) {
        let weight =
            |i: usize| if self.is_relative { 1.0 / self.target[i] } else { self.weights[i] };
        let mut open = limits.open();
        open.retain(|j| self.linear.contains(j));
        while !open.is_empty() {
            open.iter().for_each(|&j| values[j] = 0.0);
            let mut tape = self.tape(values);
            let (jacobian, rest) = (tape.jacobian(false), tape.result());
            let effect = |&j: &usize| {
                (1.0, jacobian[j].iter().enumerate().map(|(i, d)| d * weight(i)).collect())
            };
            let errors = (0..rest.len()).map(|i| (self.target[i] - rest[i]) * weight(i)).collect();
            let solved = Linear::new(open.iter().map(effect).collect(), errors, Vec::new())
                .step(&vec![0.0; open.len()], 0.0);
            open.iter().zip(&solved).for_each(|(&j, &x)| values[j] = x);
            limits.clamp(values);
            let inside = Vec::from_iter(
                open.iter().zip(solved).filter(|&(&j, x)| values[j] == x).map(|(&j, _)| j),
            );
            open = if inside.len() < open.len() { inside } else { Vec::new() };
        }
    }

    fn projected(&self) -> &[usize] {
        if self.is_relative { &[] } else { self.linear }
    }

    fn cycles(&self, values: &[f64]) -> f64 {
        let cycles = |angle: &Sum| {
            let angles = Tape::with_parameters(angle, &self.columns, self.target.len(), values)
                .result()
                .to_vec();
            let [low, high] =
                [f64::min, f64::max].map(|end| angles.iter().copied().fold(angles[0], end));
            (high - low) / std::f64::consts::TAU
        };
        self.form.factors().filter(|f| f.is_wave()).filter_map(|f| f.base.inner()).map(cycles).sum()
    }
}
