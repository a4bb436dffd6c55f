//! The rows that formulas are fitted to.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::laws::expression::{Base, Call, Domain, Factor, Function, Number, Product, Sum};
use crate::laws::noise::Target;
use crate::laws::sample::{Rounding, Spread, ranks, round_value};
use crate::linalg::dot;
use crate::sorting;

/// A column this many spreads from zero, such as a year, may be counted from a round value.
const FAR: f64 = 20.0;
/// The most different functions in a formula.
const MOST_FUNCTIONS: usize = 3;
const MOST_CONSTANTS: usize = 10;
const HIGHEST_POWER: f64 = 12.0;

/// A linear map from the values of a formula to what is compared with the target.
pub(crate) type Window = Arc<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Table {
    pub columns: Vec<Vec<f64>>,
    pub rows: usize,
    pub inputs: Vec<Input>,
    pub domains: Vec<Domain>,
    pub target: Target,
    /// Without one, each row has its own value of the target. With one, whatever compares a row's
    /// error with its columns, such as its rounding or its neighbours, has no meaning.
    pub window: Option<Window>,
    pub functions: Vec<Function>,
    /// The nats that it costs to be no polynomial in the columns and their sines. If that is
    /// infinite, there are no waves either.
    pub surcharge: f64,
    /// The most constants in a formula that has functions or brackets.
    pub most_constants: usize,
    /// Whether the target has a level of its own. If so, a formula that says nothing is its mean, and otherwise 0.
    pub has_level: bool,
    /// The most turns of a column that is taken for an angle in radians.
    pub turns: f64,
    /// Whether a constant may become a simple number in the end.
    pub may_round: bool,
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
            has_level: true,
            turns: 2.0,
            may_round: true,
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
            ..*self
        }
    }

    /// The table with its columns in an order that follows from their values, so that the caller's
    /// order changes nothing, and the old place of each.
    pub fn in_own_order(mut self) -> (Self, Vec<usize>) {
        let target = Vec::from_iter(ranks(&self.target.values).iter().map(|rank| rank - 0.5));
        let keys =
            Vec::from_iter(self.columns.iter().map(|x| (dot(&ranks(x), &target).abs(), x[0])));
        let mut order = Vec::from_iter(0..keys.len());
        sorting::sort_by(&mut order, |&a, &b| {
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

    /// Whether an expression says nothing.
    pub fn is_blank(&self, sum: &Sum) -> bool {
        if self.has_level { sum.columns().is_empty() } else { sum.terms.is_empty() }
    }

    pub fn cost(&self, sum: &Sum) -> f64 {
        let is_angle =
            |f: &Factor| f.is_wave() && f.base.inner().is_some_and(|u| u.constants().is_empty());
        let is_free_of_charge = |f: &Factor| f.is_natural_power() && (f.is_plain() || is_angle(f));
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

    /// A column for the forms that a shift leaves whole: exp, a wave with its phase, a polynomial.
    /// Their constants then cost the same wherever its origin is.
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
        let (unit, _) =
            [(1.0, self.turns * 2.0 * PI), (PI / 180.0, 360.0)].into_iter().find(fits)?;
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
        let is_square =
            |f: &Factor| matches!(f.base, Base::Group(_)) && f.exponent == Number::Fixed(2.0);
        match base {
            Base::Call(call, _) if !self.allows(call.definition().kind) => false,
            Base::Call(Call::Asin | Call::Acos, _) => true,
            Base::Call(Call::Exp, _) if deep == 1 => columns == 1 || inner.factors().any(is_square),
            Base::Call(..) => columns > 0 && deep == 0,
            _ => inner.factors().filter(|factor| matches!(factor.base, Base::Group(_))).count() < 2,
        }
    }
}
