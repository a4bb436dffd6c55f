//! The rows that formulas are fitted to.

use std::f64::consts::PI;
use std::sync::Arc;

use super::expression::{Base, Call, Domain, Factor, Number, Product, Sum};
use super::noise::Target;
use crate::linalg::dot;
use crate::sample::{Rounding, Spread, ranks, round_value};

/// A column this many spreads from zero, such as a year, is counted from a round value in exp.
const FAR: f64 = 20.0;
/// The most different functions in a formula.
const MOST_FUNCTIONS: usize = 3;
const MOST_CONSTANTS: usize = 10;
const HIGHEST_POWER: f64 = 12.0;

/// A kind of function that a formula may hold, beside sums, products and ratios.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Function {
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Log,
    /// Roots and other powers that are not whole.
    Power,
    /// The sine, the cosine and their inverses.
    Wave,
}

impl Function {
    pub(crate) const ALL: [Self; 4] = [Self::Exp, Self::Log, Self::Power, Self::Wave];
}

/// A linear map from the values of a formula to what is compared with the target.
pub(crate) type Window = Arc<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Table {
    pub columns: Vec<Vec<f64>>,
    pub rows: usize,
    pub inputs: Vec<Input>,
    pub domains: Vec<Domain>,
    pub target: Target,
    /// Without one, each row has its own value of the target.
    pub window: Option<Window>,
    pub functions: Vec<Function>,
    /// The nats that it costs to be no polynomial in the columns and their waves. If that is
    /// infinite, there are no waves either.
    pub surcharge: f64,
    /// The most constants in a formula that has functions or brackets.
    pub most_constants: usize,
}

/// What is known of a column.
#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub place: Spread,
    pub range: [f64; 2],
    pub rounding: Rounding,
    /// The number of different values.
    pub levels: usize,
}

impl Input {
    fn new(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        Self {
            place: Spread::of(&sorted),
            range: [sorted[0], sorted[sorted.len() - 1]],
            rounding: Rounding::of(&sorted),
            levels: sorted.chunk_by(|a, b| a == b).count(),
        }
    }
}

impl Table {
    /// There is at least one row.
    pub fn new(columns: Vec<Vec<f64>>, target: Target, functions: &[Function]) -> Self {
        let inputs = Vec::from_iter(columns.iter().map(|values| Input::new(values)));
        let domain = |(values, input): (&Vec<f64>, &Input)| Domain {
            has_zero: values.contains(&input.place.origin),
            has_negative: input.range[0] < input.place.origin,
        };
        Self {
            rows: columns.first().map_or(target.values.len(), Vec::len),
            domains: columns.iter().zip(&inputs).map(domain).collect(),
            columns,
            inputs,
            target,
            window: None,
            functions: functions.to_vec(),
            surcharge: 0.0,
            most_constants: MOST_CONSTANTS,
        }
    }

    /// These rows of a table without a window.
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| rows.iter().map(|&i| all[i]).collect();
        self.with_rows(
            self.columns.iter().map(pick).collect(),
            pick(&self.target.values),
            pick(&self.target.units),
        )
    }

    /// Other rows of the same columns, with their values of the target and their units of noise.
    pub fn with_rows(&self, columns: Vec<Vec<f64>>, values: Vec<f64>, units: Vec<f64>) -> Self {
        Self {
            columns,
            rows: values.len(),
            inputs: self.inputs.clone(),
            domains: self.domains.clone(),
            target: self.target.with_rows(values, units),
            window: None,
            functions: self.functions.clone(),
            surcharge: self.surcharge,
            most_constants: self.most_constants,
        }
    }

    /// The table with its columns in an order that follows from their values, so that the caller's
    /// order changes nothing, and the old place of each.
    pub fn in_own_order(mut self) -> (Self, Vec<usize>) {
        let target = Vec::from_iter(ranks(&self.target.values).iter().map(|rank| rank - 0.5));
        let keys =
            Vec::from_iter(self.columns.iter().map(|x| (dot(&ranks(x), &target).abs(), x[0])));
        let mut order = Vec::from_iter(0..keys.len());
        order.sort_by(|&a, &b| {
            keys[b].0.total_cmp(&keys[a].0).then(keys[b].1.total_cmp(&keys[a].1))
        });
        self.columns = order.iter().map(|&k| std::mem::take(&mut self.columns[k])).collect();
        self.inputs = order.iter().map(|&k| self.inputs[k]).collect();
        self.domains = order.iter().map(|&k| self.domains[k]).collect();
        (self, order)
    }

    pub fn head(&self, rows: usize) -> Self {
        self.select(&Vec::from_iter(0..rows.min(self.rows)))
    }

    /// Whether the formulas are rates, which are seen through windows.
    pub fn is_rate(&self) -> bool {
        self.window.is_some()
    }

    /// Whether an expression says nothing: the mean of a target, or a rate of 0.
    pub fn is_blank(&self, sum: &Sum) -> bool {
        if self.is_rate() { sum.terms.is_empty() } else { sum.columns().is_empty() }
    }

    pub fn cost(&self, sum: &Sum) -> f64 {
        let is_free_of_charge = |f: &Factor| f.is_natural_power() && (f.is_plain() || f.is_wave());
        sum.cost(self.columns.len())
            + if sum.factors().all(is_free_of_charge) { 0.0 } else { self.surcharge }
    }

    pub fn observed(&self, values: Vec<f64>) -> Vec<f64> {
        match &self.window {
            Some(window) => window(&values),
            None => values,
        }
    }

    pub fn values(&self, factors: &[Factor]) -> Vec<f64> {
        Sum::from(Product::new(Number::Fixed(1.0), factors.to_vec()))
            .values(&self.columns, self.rows)
    }

    pub fn column(&self, k: usize) -> Factor {
        Factor::column(k, self.inputs[k].place.origin)
    }

    /// A column for the argument of exp, where a far origin would overflow.
    pub fn near_zero(&self, k: usize) -> Factor {
        let Input { place: Spread { median, spread, .. }, range: [low, _], .. } = self.inputs[k];
        let is_far = median.abs() > FAR * spread;
        if is_far { Factor::column(k, round_value(low, spread)) } else { self.column(k) }
    }

    pub fn is_positive(&self, k: usize) -> bool {
        !self.domains[k].has_zero && !self.domains[k].has_negative
    }

    /// Whether a column has enough different values to show a function's shape.
    pub fn is_graded(&self, k: usize) -> bool {
        self.inputs[k].levels > 3
    }

    /// The column in radians, if its range is that of an angle in radians or in degrees.
    pub fn angle(&self, k: usize) -> Option<Product> {
        let [low, high] = self.inputs[k].range;
        let fits = |&(unit, most): &(f64, f64)| (high - low) * unit > 0.5 && high.max(-low) <= most;
        // An angle that has a rate may go round many times.
        let turns = if self.is_rate() { 100.0 } else { 2.0 };
        let (unit, _) = [(1.0, turns * 2.0 * PI), (PI / 180.0, 360.0)].into_iter().find(fits)?;
        (self.allows(Function::Wave) && self.is_graded(k))
            .then(|| Product::new(Number::Fixed(unit), [Factor::column(k, 0.0)]))
    }

    pub fn allows(&self, function: Function) -> bool {
        self.functions.contains(&function)
    }

    /// Whether an expression is in the family: it holds only allowed functions, few of them, and
    /// none deep in another.
    pub fn admits(&self, sum: &Sum) -> bool {
        let is_allowed = |factor: &Factor| {
            let is_power = !factor.exponent.is_whole();
            let is_high =
                !factor.exponent.is_free() && factor.exponent.value().abs() > HIGHEST_POWER;
            // 1/ln(x) has its pole where x is 1, so it would hold in one unit only.
            let is_odd =
                matches!(factor.base, Base::Call(Call::Ln, _)) && factor.exponent.value() < 0.0;
            !is_high
                && !is_odd
                && (!is_power || self.allows(Function::Power))
                && self.admits_base(&factor.base)
        };
        // exp(u)² alone is only another way to write exp(2u).
        let is_spare = |factor: &Factor| {
            matches!(factor.base, Base::Call(Call::Exp, _))
                && factor.exponent != Number::Fixed(1.0)
                && sum.factors().all(|other| other.base != factor.base || other == factor)
        };
        sum.factors().all(|f| is_allowed(f) && !is_spare(f))
            && sum.function_count() <= MOST_FUNCTIONS
            && (sum.factors().all(Factor::is_plain) || sum.constants().len() <= self.most_constants)
            && (self.surcharge.is_finite()
                || sum.factors().all(|f| f.is_plain() && f.is_natural_power()))
    }

    fn admits_base(&self, base: &Base) -> bool {
        let (Base::Group(inner) | Base::Call(_, inner)) = base else { return true };
        let deep = inner.factors().filter(|factor| !factor.is_plain()).count();
        let columns = inner.columns().len();
        match base {
            Base::Call(Call::Exp, _) => {
                let is_square = |f: &Factor| {
                    matches!(f.base, Base::Group(_)) && f.exponent == Number::Fixed(2.0)
                };
                self.allows(Function::Exp)
                    && columns > 0
                    && (deep == 0 || deep == 1 && (columns == 1 || inner.factors().any(is_square)))
            }
            Base::Call(Call::Ln, _) => self.allows(Function::Log) && columns > 0 && deep == 0,
            Base::Call(Call::Sin | Call::Cos, _) => {
                self.allows(Function::Wave) && columns > 0 && deep == 0
            }
            Base::Call(..) => self.allows(Function::Wave),
            _ => inner.factors().filter(|factor| matches!(factor.base, Base::Group(_))).count() < 2,
        }
    }
}
