//! The constants of an expression, and its score.
//!
//! The score is in nats, and less is better: the loss on the rows, the cost of the form, and for
//! each constant the logarithm of its size over its error. The constants come from
//! Levenberg–Marquardt steps, between which the rows are weighed anew.

mod linear;
mod shift;
mod table;

pub(crate) use table::Table;

use crate::laws::expression::{Sum, Tape};
use crate::laws::noise::{Scale, Weighed};
use crate::laws::numeric::{Linear, Residuals};
use crate::linalg::norm;

/// The price of a denominator that passes through zero between the rows.
const POLE: f64 = 6.0;
/// A row that has a constant to itself, as a fill value may, is not predicted. It costs this, and
/// its number, which is more than it would as an outlier.
const LONE: f64 = 10.0;
const MOST_STEPS: usize = 30;
/// A step that gains fewer nats than this is the last.
const SETTLED: f64 = 0.01;
/// Noise this many times the rounding hides what rounding does to a formula. It is also the most
/// that a formula may magnify rounding by.
const MAGNIFIED: f64 = 1e5;

#[derive(Clone)]
pub(crate) struct Candidate {
    pub sum: Sum,
    pub scale: Scale,
    pub noise: Weighed,
    pub score: f64,
    /// The number of constants.
    pub size: usize,
    /// The multiplications that its fit took, roughly.
    pub work: usize,
}

/// An expression with first values of its constants, and the rows that may be outliers.
#[derive(Clone)]
pub(crate) struct Start {
    pub sum: Sum,
    pub scale: Scale,
    pub suspects: Vec<usize>,
}

impl Candidate {
    /// A start that has this one's noise.
    pub fn start(&self, sum: Sum) -> Start {
        Start { sum, scale: self.scale, suspects: self.noise.outliers.clone() }
    }
}

impl Table {
    /// The fit of a tidy start on its own scale, and on the other if that may be as good. There is
    /// none for a form that rests on an origin which was only chosen.
    pub fn fit(&self, start: &Start) -> Vec<Candidate> {
        let own = self.fit_as_is(start, SETTLED);
        let Some(own) = own.filter(|own| self.is_closed_under_shifts(own)) else {
            return Vec::new();
        };
        let is_worth = |&&scale: &&Scale| {
            let errors = || self.target.errors(scale, &own.sum.values(&self.columns, self.rows));
            let is_near = || {
                self.target.weigh(scale, &errors(), own.size).loss
                    < own.noise.loss + 2.0 * own.size as f64
            };
            scale != own.scale && (own.noise.is_finest && scale == Scale::Relative || is_near())
        };
        let other = self.target.scales.iter().find(is_worth);
        let other = other.and_then(|&scale| {
            self.fit_as_is(&Start { scale, ..own.start(own.sum.clone()) }, SETTLED)
        });
        [own].into_iter().chain(other).collect()
    }

    /// The fit on the start's scale, until a step gains less than `tolerance` nats. `None` if it
    /// has too many constants, or one to spare.
    pub fn fit_as_is(&self, start: &Start, tolerance: f64) -> Option<Candidate> {
        let mut fit = Fit::new(self, &start.sum, start.scale);
        let (size, count) = (fit.tape.constants.len(), self.target.values.len());
        if size >= count.max(2) {
            return None;
        }
        fit.solve_coefficients(start);
        let mut noise = fit.reweigh();
        let mut linear = fit.settle(&noise, tolerance);
        for turn in 0..4 {
            let before = std::mem::replace(&mut noise, fit.reweigh());
            if before.outliers == noise.outliers && (turn > 0 || fit.floors.is_empty()) {
                break;
            }
            linear = fit.settle(&noise, tolerance);
        }
        // A formula is forgiven the digits that it cancels, but its constants get no cheaper by that.
        let kept = (count - noise.outliers.len()).max(1) as f64;
        let weight = norm(&fit.weights) / kept.sqrt();
        let constants = cost_of_constants(&linear, noise.level * weight, count)?;
        let sum = start.sum.with_constants(&fit.tape.constants);
        let pole = if fit.tape.has_pole() { POLE } else { 0.0 };
        let lone = if count > 4 * size + 10 && self.window.is_none() {
            linear.basis.lone_rows() as f64 * (LONE + (count as f64).ln())
        } else {
            0.0
        };
        let score = noise.loss + constants + pole + lone + self.cost(&sum);
        let work = fit.sweeps * self.rows * (4 * fit.tape.len() + size * size + 20);
        let is_finite = score.is_finite() && fit.tape.constants.iter().all(|c| c.is_finite());
        is_finite.then_some(Candidate { sum, scale: start.scale, noise, score, size, work })
    }
}

/// The nats that it takes to state constants as precisely as so many rows with this noise show them.
/// One near 0 costs as the luckiest of the many terms that were tried would gain.
pub(crate) fn cost_of_constants(linear: &Linear, level: f64, rows: usize) -> Option<f64> {
    let cost = |precision: f64| 0.5 + precision.ln().max(0.65 * (rows as f64).ln());
    Some(linear.precisions(level)?.into_iter().map(cost).sum())
}

/// An expression on its way to the rows.
pub(crate) struct Fit<'a> {
    pub table: &'a Table,
    pub tape: Tape<'a>,
    pub scale: Scale,
    /// The values, as they are compared with the target, and their errors.
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
    /// The error that rounding may cause at each row. It is empty while the noise is far larger.
    floors: Vec<f64>,
    /// What the errors are multiplied by in least squares.
    pub weights: Vec<f64>,
    sweeps: usize,
}

impl<'a> Fit<'a> {
    pub fn new(table: &'a Table, sum: &Sum, scale: Scale) -> Self {
        let tape = Tape::new(sum, &table.columns, table.rows, true);
        let values = table.observed(tape.result().to_vec());
        let (errors, weights) = (table.target.errors(scale, &values), vec![1.0; values.len()]);
        Self { table, tape, scale, values, errors, floors: Vec::new(), weights, sweeps: 1 }
    }

    /// A candidate as its fit left it.
    pub fn of(table: &'a Table, candidate: &Candidate) -> Self {
        let mut fit = Self::new(table, &candidate.sum, candidate.scale);
        fit.reweigh();
        fit
    }

    /// The errors, less what rounding explains.
    pub fn excess(&self) -> Vec<f64> {
        let mut errors = self.errors.clone();
        let beyond = |(e, floor): (&mut f64, &f64)| *e = (e.abs() - floor).max(0.0).copysign(*e);
        errors.iter_mut().zip(&self.floors).for_each(beyond);
        errors
    }

    fn weigh(&self) -> Weighed {
        self.table.target.weigh(self.scale, &self.excess(), self.tape.constants.len())
    }

    pub fn reweigh(&mut self) -> Weighed {
        let (table, mut noise) = (self.table, self.weigh());
        let least = table.target.least[self.scale as usize];
        let is_fine = least < table.target.spread[self.scale as usize] / MAGNIFIED;
        if is_fine && noise.level < MAGNIFIED * least && table.window.is_none() {
            self.floors = self.rounding(MAGNIFIED * least);
            noise = self.weigh();
        }
        self.weights.fill(1.0);
        let weight = |(w, floor): (&mut f64, &f64)| *w = 1.0 / (floor / noise.level).hypot(1.0);
        self.weights.iter_mut().zip(&self.floors).for_each(weight);
        noise.outliers.iter().for_each(|&i| self.weights[i] = 0.0);
        noise
    }

    /// What the last digits of the columns and of the arithmetic do to each row's error.
    fn rounding(&mut self, most: f64) -> Vec<f64> {
        let Table { columns, inputs, target, .. } = self.table;
        self.tape.jacobian(true);
        let own = |(steps, y): (f64, &f64)| {
            8.0 * f64::EPSILON * steps + target.rounding.relative * y.abs()
        };
        let mut floors =
            Vec::from_iter(self.tape.sensitivity().into_iter().zip(&target.values).map(own));
        for k in (0..columns.len()).filter(|&k| inputs[k].rounding.relative > 0.0) {
            let parts =
                self.tape.by_column(k).into_iter().zip(&columns[k]).map(|(d, x)| (d * x).abs());
            floors
                .iter_mut()
                .zip(parts)
                .for_each(|(f, part)| *f += inputs[k].rounding.relative * part);
        }
        let in_units = |(i, floor): (usize, f64)| (floor / target.unit(self.scale, i)).min(most);
        floors.into_iter().enumerate().map(in_units).collect()
    }

    /// Solves for the coefficients of the outermost sum, which a start need not know.
    fn solve_coefficients(&mut self, start: &Start) {
        let old = self.tape.constants.clone();
        let before = self.weigh().loss;
        let suspects = start.suspects.iter().take_while(|&&i| i < self.values.len());
        suspects.for_each(|&i| self.weights[i] = 0.0);
        let solved = self.solved(&start.sum.are_coefficients(start.sum.terms.iter()));
        self.set(&solved);
        if self.weigh().loss.partial_cmp(&before).is_none_or(|order| order.is_gt()) {
            self.set(&old);
        }
    }

    /// Descends until a step gains less than `tolerance` nats.
    fn settle(&mut self, noise: &Weighed, tolerance: f64) -> Linear {
        let (count, least) =
            (self.errors.len() as f64, self.table.target.least[self.scale as usize]);
        let floor = count * (tolerance.sqrt() * least / noise.level).powi(2);
        let is_small =
            |gain: f64, squares: f64| count * gain < 2.0 * tolerance * squares.max(floor);
        self.descend(noise.level, MOST_STEPS + (SETTLED / tolerance).min(200.0) as usize, is_small)
    }
}

impl Residuals for Fit<'_> {
    fn constants(&self) -> Vec<f64> {
        self.tape.constants.clone()
    }

    fn set(&mut self, constants: &[f64]) {
        self.tape.set(constants);
        self.values = self.table.observed(self.tape.result().to_vec());
        self.errors = self.table.target.errors(self.scale, &self.values);
        self.sweeps += 1;
    }

    fn squares(&self, unit: f64) -> f64 {
        self.errors.iter().zip(&self.weights).map(|(e, w)| (e * w / unit).powi(2)).sum()
    }

    fn linearized(&mut self) -> Linear {
        self.linear(true)
    }
}
