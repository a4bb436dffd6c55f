//! An expression's values and derivatives on many rows.
//!
//! It is laid out as a list of steps, in which equal parts occur once. A sweep forwards gives the
//! values, and one backwards the derivatives by everything. Steps that hold no constant are done once.

use super::call::Rule;
use super::{Base, Call, Factor, Name, Number, ONE, Product, Sum};
use crate::linalg::add_multiple;

/// A factor on a constant, or else the value itself.
#[derive(Clone, Copy, PartialEq)]
struct Scalar(f64, Option<usize>);

#[derive(Clone, PartialEq)]
enum Step {
    One,
    Column(usize, f64),
    Parameter(usize),
    Sum(Vec<(Scalar, usize)>),
    Times(usize, usize),
    Power(usize, Scalar),
    /// A function of one argument has it twice.
    Call(Call, [usize; 2]),
}

/// A constant in the exponent of a term, and the term's coefficient. The logarithm of the term
/// changes with it at the rate that [`Tape::rates`] gives.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub coefficient: usize,
    pub exponent: usize,
    factor: f64,
    step: usize,
    is_base: bool,
}

pub(crate) struct Tape<'a> {
    columns: &'a [Vec<f64>],
    steps: Vec<Step>,
    /// For each step, whether it depends on a constant.
    moves: Vec<bool>,
    values: Vec<Vec<f64>>,
    adjoints: Vec<Vec<f64>>,
    /// The step of each of [`Sum::sums`].
    sums: Vec<usize>,
    /// Whether roots and arcs take the nearest argument that they can.
    is_lenient: bool,
    rows: usize,
    names: Vec<Option<Name>>,
    pub constants: Vec<f64>,
    pub anchors: Vec<Anchor>,
}

impl Sum {
    /// The values on so many rows of these columns.
    pub fn values(&self, columns: &[Vec<f64>], rows: usize) -> Vec<f64> {
        Tape::new(self, columns, rows, false).values.pop().unwrap_or_default()
    }

    /// The value at one point, for which no tape would pay.
    pub fn at(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|term| term.at(point)).sum()
    }

    /// The sum of the magnitudes of its terms.
    pub fn gross_at(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|term| term.at(point).abs()).sum()
    }
}

impl Product {
    #[inline]
    pub fn at(&self, point: &[f64]) -> f64 {
        let factor = |factor: &Factor| match *factor {
            Factor { base: Base::Column(k, origin), exponent: ONE } => point[k] - origin,
            _ => factor.at(point),
        };
        self.factors.iter().map(factor).product::<f64>() * self.coefficient.value()
    }
}

impl Factor {
    fn at(&self, point: &[f64]) -> f64 {
        let base = match &self.base {
            Base::Column(k, origin) => point[*k] - origin,
            Base::Group(sum) => sum.at(point),
            Base::Call(call, sum) => match call.definition().rule {
                Rule::One { value, .. } => value(sum.at(point)),
                Rule::Two { value, .. } => value(sum.pair()[0].at(point), sum.pair()[1].at(point)),
            },
        };
        match self.exponent {
            ONE => base,
            Number::Fixed(-1.0) => 1.0 / base,
            Number::Fixed(e) if f64::from(e as i32) == e => base.powi(e as i32),
            e => base.powf(e.value()),
        }
    }
}

impl<'a> Tape<'a> {
    pub fn new(sum: &Sum, columns: &'a [Vec<f64>], rows: usize, is_lenient: bool) -> Self {
        Self::laid_out(sum, columns, rows, is_lenient, &[])
    }

    /// With these values for the columns after the given ones. They are the last of its constants.
    pub fn with_parameters(
        sum: &Sum,
        columns: &'a [Vec<f64>],
        rows: usize,
        values: &[f64],
    ) -> Self {
        Self::laid_out(sum, columns, rows, false, values)
    }

    fn laid_out(
        sum: &Sum,
        columns: &'a [Vec<f64>],
        rows: usize,
        is_lenient: bool,
        parameters: &[f64],
    ) -> Self {
        let firsts = sum.firsts();
        let mut tape = Self {
            columns,
            steps: Vec::new(),
            moves: Vec::new(),
            values: Vec::new(),
            adjoints: Vec::new(),
            sums: Vec::new(),
            is_lenient,
            rows,
            names: firsts.iter().map(|first| first.name()).collect(),
            constants: firsts
                .iter()
                .map(|first| first.value().abs())
                .chain(parameters.iter().copied())
                .collect(),
            anchors: Vec::new(),
        };
        tape.lay_sum(sum);
        tape.values = vec![vec![0.0; rows]; tape.steps.len()];
        (0..tape.steps.len()).for_each(|at| tape.compute(at));
        tape
    }

    /// The work of a sweep, for each row.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn result(&self) -> &[f64] {
        &self.values[self.steps.len() - 1]
    }

    pub fn set(&mut self, constants: &[f64]) {
        self.constants.copy_from_slice(constants);
        for at in 0..self.steps.len() {
            if self.moves[at] {
                self.compute(at);
            }
        }
    }

    fn scalar(&self, number: Number) -> Scalar {
        let place = self.names.iter().position(|&name| name == number.name());
        Scalar(if place.is_some() { number.value().signum() } else { number.value() }, place)
    }

    fn read(&self, Scalar(factor, place): Scalar) -> f64 {
        place.map_or(factor, |j| factor * self.constants[j])
    }

    fn lay(&mut self, step: Step) -> usize {
        self.steps.iter().position(|other| *other == step).unwrap_or_else(|| {
            self.moves.push(match &step {
                Step::One | Step::Column(..) => false,
                Step::Sum(terms) => terms.iter().any(|(c, a)| c.1.is_some() || self.moves[*a]),
                Step::Times(a, b) => self.moves[*a] || self.moves[*b],
                Step::Power(a, exponent) => self.moves[*a] || exponent.1.is_some(),
                Step::Parameter(_) => true,
                Step::Call(_, [a, b]) => self.moves[*a] || self.moves[*b],
            });
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    fn lay_sum(&mut self, sum: &Sum) -> usize {
        let number = self.sums.len();
        self.sums.push(0);
        let term = |term: &Product| (self.scalar(term.coefficient), self.lay_product(term));
        let terms = sum.terms.iter().map(term).collect();
        self.sums[number] = self.lay(Step::Sum(terms));
        self.sums[number]
    }

    fn lay_product(&mut self, term: &Product) -> usize {
        let (mut product, coefficient) = (None, self.scalar(term.coefficient).1);
        for factor in &term.factors {
            let step = self.lay_factor(factor, coefficient);
            product = Some(product.map_or(step, |product| self.lay(Step::Times(product, step))));
        }
        product.unwrap_or_else(|| self.lay(Step::One))
    }

    fn lay_factor(&mut self, factor: &Factor, coefficient: Option<usize>) -> usize {
        let exponent = self.scalar(factor.exponent);
        let (base, mut rates) = match &factor.base {
            Base::Column(k, _) if *k >= self.columns.len() => {
                (self.lay(Step::Parameter(self.names.len() + k - self.columns.len())), Vec::new())
            }
            Base::Call(call, sum) if call.takes_two() => {
                let arguments = sum.pair().map(|term| self.lay_sum(&term.clone().into()));
                (self.lay(Step::Call(*call, arguments)), Vec::new())
            }
            Base::Column(k, origin) => (self.lay(Step::Column(*k, *origin)), Vec::new()),
            Base::Group(sum) => (self.lay_sum(sum), Vec::new()),
            Base::Call(call, sum) => {
                let argument = self.lay_sum(sum);
                let rates = match (call, &self.steps[argument]) {
                    (Call::Exp, Step::Sum(terms)) => terms
                        .iter()
                        .map(|&(c, a)| (Scalar(c.0 * exponent.0, c.1), a, false))
                        .collect(),
                    _ => Vec::new(),
                };
                (self.lay(Step::Call(*call, [argument; 2])), rates)
            }
        };
        rates.push((exponent, base, true));
        for (Scalar(factor, place), step, is_base) in rates {
            if let (Some(coefficient), Some(exponent)) = (coefficient, place) {
                self.anchors.push(Anchor { coefficient, exponent, factor, step, is_base });
            }
        }
        if factor.exponent == ONE { base } else { self.lay(Step::Power(base, exponent)) }
    }

    fn compute(&mut self, at: usize) {
        let mut out = std::mem::take(&mut self.values[at]);
        let low = if self.is_lenient { 0.0 } else { f64::NEG_INFINITY };
        let x = |a: &usize| &self.values[*a][..];
        match &self.steps[at] {
            Step::One => out.fill(1.0),
            Step::Column(k, origin) => fill(&mut out, &self.columns[*k], |x| x - origin),
            Step::Sum(terms) => {
                out.fill(0.0);
                terms.iter().for_each(|(c, a)| add_multiple(&mut out, self.read(*c), x(a)));
            }
            Step::Times(a, b) => {
                out.iter_mut().zip(x(a)).zip(x(b)).for_each(|((out, a), b)| *out = a * b);
            }
            Step::Power(a, exponent) => match self.read(*exponent) {
                -1.0 => fill(&mut out, x(a), |x| 1.0 / x),
                2.0 => fill(&mut out, x(a), |x| x * x),
                0.5 => fill(&mut out, x(a), |x| x.clamp(low, f64::INFINITY).sqrt()),
                -0.5 => fill(&mut out, x(a), |x| 1.0 / x.sqrt()),
                e if e.fract() == 0.0 && e.abs() < 99.0 => {
                    fill(&mut out, x(a), |x| x.powi(e as i32))
                }
                e => fill(&mut out, x(a), |x| x.powf(e)),
            },
            Step::Parameter(j) => out.fill(self.constants[*j]),
            Step::Call(call, [a, b]) => match call.definition().rule {
                Rule::One { value, reach, .. } => {
                    let reach = if self.is_lenient { reach } else { f64::INFINITY };
                    fill(&mut out, x(a), |x| value(x.clamp(-reach, reach)));
                }
                Rule::Two { value, .. } => out
                    .iter_mut()
                    .zip(x(a))
                    .zip(x(b))
                    .for_each(|((out, &a), &b)| *out = value(a, b)),
            },
        }
        self.values[at] = out;
    }

    /// The derivatives by each constant, which are 0 where they do not exist. With `is_whole`, the
    /// sweep also goes through the steps that hold no constant.
    pub fn jacobian(&mut self, is_whole: bool) -> Vec<Vec<f64>> {
        let mut jacobian = vec![vec![0.0; self.rows]; self.constants.len()];
        let mut adjoints = std::mem::take(&mut self.adjoints);
        adjoints.resize(self.steps.len(), Vec::new());
        for (adjoint, &moves) in adjoints.iter_mut().zip(&self.moves) {
            adjoint.clear();
            adjoint.resize(if is_whole || moves { self.rows } else { 0 }, 0.0);
        }
        adjoints[self.steps.len() - 1].fill(1.0);
        for at in (0..self.steps.len()).rev().filter(|&at| is_whole || self.moves[at]) {
            let (earlier, own) = adjoints.split_at_mut(at);
            self.pass_back(at, &own[0], earlier, &mut jacobian);
        }
        self.adjoints = adjoints;
        jacobian.iter_mut().flatten().for_each(|d| *d = if d.is_finite() { *d } else { 0.0 });
        jacobian
    }

    fn pass_back(&self, at: usize, own: &[f64], to: &mut [Vec<f64>], jacobian: &mut [Vec<f64>]) {
        let x = |a: &usize| [own, &self.values[*a], &self.values[at]];
        match &self.steps[at] {
            Step::One | Step::Column(..) => {}
            Step::Sum(terms) => {
                for (c, a) in terms {
                    add_multiple(&mut to[*a], self.read(*c), own);
                    c.1.into_iter().for_each(|j| chain(&mut jacobian[j], x(a), |x, _| c.0 * x));
                }
            }
            Step::Times(a, b) => {
                chain(&mut to[*a], x(b), |b, _| b);
                chain(&mut to[*b], x(a), |a, _| a);
            }
            Step::Power(a, exponent) => {
                let e = self.read(*exponent);
                chain(&mut to[*a], x(a), |x, y| if x == 0.0 { 0.0 } else { e * y / x });
                if let Scalar(sign, Some(j)) = *exponent {
                    chain(
                        &mut jacobian[j],
                        x(a),
                        |x, y| if y == 0.0 { y } else { sign * y * x.ln() },
                    );
                }
            }
            Step::Parameter(j) => add_multiple(&mut jacobian[*j], 1.0, own),
            Step::Call(call, [a, b]) => match call.definition().rule {
                Rule::One { slope, .. } => chain(&mut to[*a], x(a), slope),
                Rule::Two { slopes, .. } => {
                    for (i, own) in own.iter().enumerate() {
                        let slopes =
                            slopes(self.values[*a][i], self.values[*b][i], self.values[at][i]);
                        for (&argument, slope) in [a, b].into_iter().zip(slopes) {
                            to[argument].get_mut(i).into_iter().for_each(|d| *d += own * slope);
                        }
                    }
                }
            },
        }
    }

    /// At each row, ∂ ln(term) / ∂ exponent.
    pub fn rates(&self, anchor: Anchor) -> impl Iterator<Item = f64> {
        let values = self.values[anchor.step].iter();
        values.map(move |x| anchor.factor * if anchor.is_base { x.abs().ln() } else { *x })
    }

    /// After a whole sweep: the derivative by one of [`Sum::sums`].
    pub fn by_sum(&self, number: usize) -> &[f64] {
        &self.adjoints[self.sums[number]]
    }

    /// After a whole sweep: the derivative by a column.
    pub fn by_column(&self, column: usize) -> Vec<f64> {
        self.by_column_from(column, |_| true)
    }

    /// The same only where the column is counted from a `chosen` origin.
    pub fn by_column_from(&self, column: usize, chosen: impl Fn(f64) -> bool) -> Vec<f64> {
        let mut slopes = vec![0.0; self.rows];
        for (step, adjoint) in self.steps.iter().zip(&self.adjoints) {
            if matches!(step, Step::Column(k, origin) if *k == column && chosen(*origin)) {
                add_multiple(&mut slopes, 1.0, adjoint);
            }
        }
        slopes.into_iter().map(|d| if d.is_finite() { d } else { 0.0 }).collect()
    }

    /// After a whole sweep: what a relative error of 1 in every step does to the result.
    pub fn sensitivity(&self) -> Vec<f64> {
        let mut total = vec![0.0; self.rows];
        for (values, adjoint) in self.values.iter().zip(&self.adjoints) {
            let parts = values.iter().zip(adjoint).map(|(x, d)| (x * d).abs().max(0.0));
            total.iter_mut().zip(parts).for_each(|(total, part)| *total += part);
        }
        total
    }

    /// Whether something that is divided by has both signs.
    pub fn has_pole(&self) -> bool {
        self.steps.iter().any(|step| match step {
            Step::Power(a, exponent) if self.moves[*a] && self.read(*exponent) < 0.0 => {
                let base = &self.values[*a];
                base.iter().any(|x| x * base[0].signum() < 0.0)
            }
            _ => false,
        })
    }
}

#[inline(always)]
fn fill(out: &mut [f64], x: &[f64], function: impl Fn(f64) -> f64) {
    out.iter_mut().zip(x).for_each(|(out, &x)| *out = function(x));
}

/// Adds an adjoint times a slope, which follows from a step's argument x and its value y.
#[inline(always)]
fn chain(out: &mut [f64], [adjoint, x, y]: [&[f64]; 3], slope: impl Fn(f64, f64) -> f64) {
    for (((out, d), &x), &y) in out.iter_mut().zip(adjoint).zip(x).zip(y) {
        *out += d * slope(x, y);
    }
}
