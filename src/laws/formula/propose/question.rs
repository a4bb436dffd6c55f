//! The equation T(y / divisor)·D = N, which is linear in the coefficients of N and D.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::Function;
use crate::laws::expression::{Base, Call, Factor, Number, ONE, Product, Sum};
use crate::laws::fit::{Start, Table};
use crate::laws::formula::short::{Rows, Support};
use crate::laws::noise::Scale;
use crate::laws::sample::{rms, typical_size};

/// Where T is flat, noise still moves it. This is the share of y that the noise is taken to be.
const CURVED: f64 = 0.02;

/// The function T.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Response {
    Plain,
    Square,
    Log,
    Sine,
    Cosine,
}

#[derive(Clone)]
pub(super) struct Question {
    pub response: Response,
    pub scale: Scale,
    pub divisor: Vec<Factor>,
    /// What N and D are polynomials in. Each is a product of factors.
    pub slots: Vec<Vec<Factor>>,
}

/// A question's rows, and what turns an equation on them back into a formula.
pub(super) struct Posed {
    pub question: Question,
    /// The size of the response and of each slot, and their values at one row over that.
    sizes: Vec<f64>,
    probe: Vec<f64>,
    sign: f64,
}

impl Response {
    fn function(self) -> Option<Function> {
        match self {
            Self::Plain => None,
            Self::Square => Some(Function::Power),
            Self::Log => Some(Function::Exp),
            Self::Sine | Self::Cosine => Some(Function::Wave),
        }
    }

    /// Whether T can be undone at z.
    fn holds(self, z: f64) -> bool {
        match self {
            Self::Plain => true,
            Self::Square | Self::Log => z > 0.0,
            Self::Sine => z.abs() < FRAC_PI_2,
            Self::Cosine => (0.0..PI).contains(&z),
        }
    }

    /// T(z) and the size of its slope, where z is `blurred` by noise.
    fn at(self, z: f64, blurred: f64) -> (f64, f64) {
        match self {
            Self::Plain => (z, 1.0),
            Self::Square => (z * z, 2.0 * (z.abs() + blurred)),
            Self::Log if z > 0.0 => (z.ln(), 1.0 / z),
            Self::Log => (0.0, 1e6 / blurred),
            Self::Sine => (z.sin(), z.cos().abs() + CURVED),
            Self::Cosine => (z.cos(), z.sin().abs() + CURVED),
        }
    }
}

impl Question {
    /// `None` if T cannot be undone on most rows, or some slot is not finite. The savings on the
    /// rows of any two questions can be compared.
    pub fn pose(self, table: &Table) -> Option<(Posed, Rows)> {
        let (target, response, divisor) =
            (&table.target, self.response, table.values(&self.divisor));
        let z = Vec::from_iter(target.values.iter().zip(&divisor).map(|(y, d)| y / d));
        let is_even = matches!(response, Response::Square | Response::Log);
        let is_negative = is_even && 2 * z.iter().filter(|&&z| z < 0.0).count() > table.rows;
        let sign = if is_negative { -1.0 } else { 1.0 };
        let held = z.iter().filter(|&&z| response.holds(sign * z)).count();
        let is_angle = is_even || response == Response::Plain || rms(&z) > 0.1;
        if 10 * held < 8 * table.rows
            || !is_angle
            || response.function().is_some_and(|f| !table.allows(f))
        {
            return None;
        }
        let units = Vec::from_iter((0..table.rows).map(|i| target.unit(self.scale, i)));
        let level =
            CURVED * rms(&Vec::from_iter(target.values.iter().zip(&units).map(|(y, u)| y / u)));
        let row = |((z, unit), d): ((&f64, &f64), &f64)| {
            let (value, slope) = response.at(sign * z, level * unit / d.abs());
            (value, slope * unit / d.abs())
        };
        let (values, noise): (Vec<f64>, Vec<f64>) =
            z.iter().zip(&units).zip(&divisor).map(row).unzip();
        let mut slots = vec![values];
        slots.extend(self.slots.iter().map(|factors| table.values(factors)));
        let sizes = Vec::from_iter(slots.iter().map(|values| typical_size(values)));
        slots.iter_mut().zip(&sizes).for_each(|(x, size)| x.iter_mut().for_each(|x| *x /= size));
        // Errors count in the target's spread, as if the noise were absolute.
        let spread =
            target.spread[0] * (target.ln_unit[0] - target.ln_unit[self.scale as usize]).exp();
        let noise = Vec::from_iter(noise.iter().map(|noise| noise * spread / sizes[0]));

        if !slots.iter().flatten().all(|x| x.is_finite()) || !noise.iter().all(|x| x.is_normal()) {
            return None;
        }
        let probe = slots.iter().map(|values| values[0]).collect();
        Some((Posed { question: self, sizes, probe, sign }, Rows::new(slots, &noise)))
    }
}

impl Posed {
    /// The formula of an equation that is linear in the response.
    pub fn start(&self, support: &Support, coefficients: &[f64]) -> Start {
        let Question { response, scale, divisor, slots } = &self.question;
        let shifts = Vec::from_iter((0..slots.len()).map(|slot| self.shift(support, slot)));
        let (mut top, mut bottom, mut probe) = (Sum::default(), Sum::default(), 0.0);
        for (term, &c) in support.iter().zip(coefficients) {
            let (mut product, mut value) = (Product::free(c, []), c);
            for (slot, factors) in slots.iter().enumerate() {
                let e = term[slot + 1] - shifts[slot];
                product
                    .factors
                    .extend(factors.iter().filter(|_| e != 0).map(|f| f.to(f64::from(e))));
                product.coefficient =
                    Number::free(product.coefficient.value() / self.sizes[slot + 1].powi(e));
                value *= self.probe[slot + 1].powi(e);
            }
            probe += f64::from(term[0]) * value;
            if term[0] > 0 { &mut bottom } else { &mut top }.terms.push(product);
        }
        // Below a root, both sides must be positive.
        let times = |sum: Sum, factor: f64| -> Sum {
            let times = |t: Product| Product::free(t.coefficient.value() * factor, t.factors);
            sum.terms.into_iter().map(times).collect()
        };
        let is_polynomial = bottom.terms.len() == 1;
        let top = Factor::group(times(top, -self.sizes[0] * probe.signum()));
        let bottom = Factor::group(times(bottom, probe.signum())).to(-1.0);
        let ratio = Product::new(ONE, [top.clone(), bottom.clone()]);
        let factors = match response {
            Response::Plain => ratio.factors,
            Response::Square if is_polynomial => vec![Factor::group(ratio).to(0.5)],
            Response::Square => vec![top.to(0.5), bottom.to(0.5)],
            Response::Log => vec![Factor::call(Call::Exp, ratio)],
            Response::Sine => vec![Factor::call(Call::Asin, ratio)],
            Response::Cosine => vec![Factor::call(Call::Acos, ratio)],
        };
        let sum = Product::new(Number::Fixed(self.sign), factors).with(divisor.clone()).into();
        Start { sum, scale: *scale, suspects: Vec::new() }
    }

    /// The power of a function that N and D are best divided by: that which most terms have.
    fn shift(&self, support: &Support, slot: usize) -> i32 {
        let is_function = self.question.slots[slot].iter().any(|factor| {
            factor.exponent.is_free() || matches!(factor.base, Base::Call(Call::Exp, _))
        });
        let count = |e: &i32| support.iter().filter(|term| term[slot + 1] == *e).count();
        let below = support.iter().filter(|term| term[0] > 0).map(|term| term[slot + 1]);
        below.filter(|_| is_function).max_by_key(|e| (count(e), -e)).unwrap_or(0)
    }
}

/// The columns whose signs multiply to the target's, up to one sign.
pub(super) fn sign_factors(table: &Table, columns: &[usize]) -> Vec<Factor> {
    let signed = Vec::from_iter(columns.iter().copied().filter(|&k| table.domains[k].has_negative));
    let bits = |i: usize| {
        let is_negative = |k: usize| table.columns[k][i] < table.inputs[k].place.origin;
        signed.iter().enumerate().map(|(j, &k)| u32::from(is_negative(k)) << j).sum()
    };
    let rows: Vec<(u32, bool)> =
        (0..table.rows).map(|i| (bits(i), table.target.values[i] < 0.0)).collect();
    let misses = |set: &u32| {
        let count = rows
            .iter()
            .filter(|(bits, sign)| ((bits & set).count_ones() % 2 == 1) != *sign)
            .count();
        count.min(table.rows - count)
    };
    let best = (0..1 << signed.len()).min_by_key(misses).unwrap_or(0);
    signed
        .iter()
        .enumerate()
        .filter(|(j, _)| best >> j & 1 == 1)
        .map(|(_, &k)| table.column(k))
        .collect()
}
