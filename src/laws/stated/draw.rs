//! Random values for constants, at which each has an effect on the rows.
//!
//! A constant is chosen so that its term has a fitting size at a random row: that of the terms
//! beside it, or about 1 in a function. Or it cancels those terms there, which makes it a place in a
//! column's range. So the draws follow any units, without a list of known models.

use std::f64::consts::{PI, TAU};

use super::Limits;
use crate::laws::expression::{Base, Call, Factor, Product, Sum};
use crate::laws::sample::scramble;
use crate::sorting;

/// The standard deviation of the logarithm of a size around its first guess.
const WIDTH: f64 = 1.3;
/// The chances of a negative constant, of one that cancels, and of a frequency from the periodogram.
const NEGATIVE: f64 = 0.25;
const CANCELS: f64 = 0.4;
const LOUD: f64 = 0.75;
/// The rows that are tried for one at which a term is not 0.
const TRIES: usize = 4;

pub(crate) struct Draw<'a> {
    /// Some rows of the table. The parameters follow their columns.
    points: &'a [Vec<f64>],
    /// For each column, the angular frequencies that stand out in the target.
    peaks: &'a [Vec<f64>],
    bounds: &'a [[f64; 2]],
    /// NaN for those that are still to be drawn.
    values: Vec<f64>,
    state: u64,
}

/// What a sum should be like.
#[derive(Clone, Copy, Default)]
struct Want {
    size: Option<f64>,
    /// A value that it may pass through.
    middle: f64,
    is_angle: bool,
}

/// What a term should be: at one row, or its change from another.
#[derive(Clone, Copy)]
struct Aim {
    row: usize,
    from: Option<usize>,
    value: f64,
    is_signed: bool,
}

impl<'a> Draw<'a> {
    /// The constants that have starts keep them.
    pub fn new(
        points: &'a [Vec<f64>],
        peaks: &'a [Vec<f64>],
        limits: &'a Limits,
        seed: usize,
    ) -> Self {
        Self {
            points,
            peaks,
            bounds: &limits.bounds,
            values: limits.starts.clone(),
            state: scramble(seed as u64),
        }
    }

    /// Draws the constants of a sum that should have about this size.
    pub fn sized(&mut self, sum: &Sum, size: f64) {
        self.sum(sum, Want { size: Some(size.abs()), ..Want::default() });
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes a value, or one like it within the bounds.
    pub fn set(&mut self, j: usize, value: f64) {
        let [low, high] = self.bounds[j];
        let near = if low.is_finite() { low + value.abs() } else { high - value.abs() };
        let inside = [value, -value, low + self.uniform() * (high - low), near];
        self.values[j] = inside
            .into_iter()
            .find(|x| x.is_finite() && (low..=high).contains(x))
            .unwrap_or(1f64.clamp(low, high));
    }

    pub fn uniform(&mut self) -> f64 {
        self.state = scramble(self.state >> 1);
        (self.state >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    /// A factor around 1.
    pub fn wide(&mut self) -> f64 {
        (2.0 * WIDTH * (self.uniform() + self.uniform() + self.uniform() - 1.5)).exp()
    }

    fn sum(&mut self, sum: &Sum, want: Want) {
        let (mut open, mut known): (Vec<_>, Vec<_>) =
            sum.terms.iter().partition(|term| self.is_open(term));
        sorting::sort_by_key(&mut open, |term| !self.varies(term));
        for term in open {
            for _ in 0..TRIES {
                if self.is_open(term) {
                    let aim = self.aim(term, &known, want, sum.terms.len() > 1);
                    self.product(term, aim);
                }
            }
            while let Some(j) = self.open_factor(term).map(|(j, _)| j) {
                self.set(j, 1.0);
            }
            known.push(term);
        }
    }

    fn aim(&mut self, term: &Product, known: &[&Product], want: Want, is_part: bool) -> Aim {
        let [row, other] = [(); 2].map(|()| self.below(self.points.len()));
        let [rest, elsewhere] =
            [row, other].map(|i| known.iter().map(|term| self.at(term, i)).sum::<f64>());
        let sized = |value: f64, from: Option<usize>| Aim { row, from, value, is_signed: false };
        if want.is_angle {
            return match (0..self.peaks.len()).find(|&k| term.holds(&|own| own == k)) {
                Some(k) if !self.peaks[k].is_empty() && self.uniform() < LOUD => {
                    // The square of a wave has twice its frequency.
                    let share = if self.uniform() < LOUD { 1.0 } else { 0.5 };
                    let peak = self.peaks[k]
                        [(self.uniform().powi(2) * self.peaks[k].len() as f64) as usize];
                    sized(share * peak * (self.points[row][k] - self.points[other][k]), Some(other))
                }
                Some(_) => sized(TAU * self.wide(), Some(other)),
                None => sized(PI * self.uniform(), None),
            };
        }
        let from = (self.varies(term) && self.uniform() < CANCELS).then_some(other);
        if (rest != elsewhere || want.middle != 0.0) && self.uniform() < CANCELS {
            // Not at a row itself, where it may be a pole.
            let value = want.middle - rest - (elsewhere - rest) * self.uniform().powi(4);
            return Aim { row, from: None, value, is_signed: true };
        }
        let beside = Some(rest)
            .filter(|rest| rest.is_normal() && (want.size.is_none() || self.uniform() < 0.5));
        let size = beside.or(want.size).unwrap_or(1.0);
        sized(if is_part { size * self.wide() } else { size }, from)
    }

    /// Draws inside its brackets and functions, and then its own factors. The last meets the aim.
    fn product(&mut self, term: &Product, aim: Aim) {
        for (j, factor) in term.factors.iter().enumerate() {
            if factor.base.inner().is_some() && self.is_open(&factor.clone().into()) {
                let mut others = term.clone();
                others.factors.remove(j);
                let size = (aim.value / self.at(&others, aim.row))
                    .abs()
                    .powf(1.0 / factor.exponent.value());
                self.inside(
                    &factor.base,
                    Some(size).filter(|size| size.is_normal() && !self.is_open(&others)),
                );
            }
        }
        while let Some((j, exponent)) = self.open_factor(term) {
            self.values[j] = 1.0;
            let unit = self.at(term, aim.row) - aim.from.map_or(0.0, |i| self.at(term, i));
            let ratio = if self.is_open(term) { self.wide() } else { aim.value / unit };
            if !ratio.is_normal() {
                return self.values[j] = f64::NAN;
            }
            let is_negative = if aim.is_signed { ratio < 0.0 } else { self.uniform() < NEGATIVE };
            self.set(j, ratio.abs().powf(1.0 / exponent) * if is_negative { -1.0 } else { 1.0 });
        }
    }

    /// Draws the constants of a bracket or a function, whose value may have a `size`.
    fn inside(&mut self, base: &Base, size: Option<f64>) {
        let near_one = Want { size: Some(self.wide()), ..Want::default() };
        match base {
            Base::Column(..) => {}
            Base::Group(sum) | Base::Call(Call::Abs | Call::Min | Call::Max, sum) => {
                self.sum(sum, Want { size, ..near_one })
            }
            Base::Call(Call::Exp, sum) => {
                self.sum(sum, Want { middle: size.map_or(0.0, f64::ln), ..near_one })
            }
            Base::Call(Call::Sin | Call::Cos | Call::Tan, sum) => {
                self.sum(sum, Want { is_angle: true, ..near_one })
            }
            Base::Call(Call::Power, sum) => {
                let [base, exponent] = sum.pair();
                self.sum(&exponent.clone().into(), near_one);
                let row = self.below(self.points.len());
                let value = size.unwrap_or_else(|| self.wide()).powf(1.0 / self.at(exponent, row));
                self.sum(
                    &base.clone().into(),
                    Want { size: Some(value).filter(|x| x.is_normal()), ..near_one },
                );
            }
            Base::Call(_, sum) => self.sum(sum, near_one),
        }
    }

    /// The first constant to be drawn that is a factor of the term, and its exponent.
    fn open_factor(&self, term: &Product) -> Option<(usize, f64)> {
        let own =
            |factor: &Factor| Some((self.open(factor.column_number()?)?, factor.exponent.value()));
        term.factors.iter().find_map(own)
    }

    fn open(&self, column: usize) -> Option<usize> {
        column.checked_sub(self.points[0].len()).filter(|&j| self.values[j].is_nan())
    }

    fn is_open(&self, term: &Product) -> bool {
        term.holds(&|k| self.open(k).is_some())
    }

    fn varies(&self, term: &Product) -> bool {
        term.holds(&|k| k < self.points[0].len())
    }

    fn at(&self, term: &Product, row: usize) -> f64 {
        term.at(&[&self.points[row][..], &self.values].concat())
    }
}
