//! The nats that it takes to write a form down, apart from the values of its constants.

use super::{Base, Call, Factor, Number, Product, Sum, fraction};

/// The price of saying which of two codes is used, or where a list ends.
pub(crate) const FLAG: f64 = std::f64::consts::LN_2;
/// The price of a sum's second term, and of each after it.
const TERM: f64 = 2.0;
const FURTHER_TERM: f64 = 3.0;
/// The price of brackets, of exp or ln, of a wave, and of any of them a second time.
const GROUP: f64 = 1.0;
const CALL: f64 = 2.0;
const WAVE: f64 = 4.0;
const AGAIN: f64 = 2.0;

/// Up to this size, one free exponent is as likely as another.
const STEEP: f64 = 8.0;

/// Long laws are rare, but for sums of columns. Beyond this many nats, times the root of the number
/// of columns with the target, each counts twice.
const USUAL: f64 = 13.0;

impl Sum {
    /// The cost, where there are so many `inputs` to choose from.
    pub fn cost(&self, inputs: usize) -> f64 {
        let (cost, excess) = self.spelling();
        ln_binomial(inputs, self.columns().len()) + cost + excess
    }

    /// Whether it is longer than laws usually are.
    pub fn is_long(&self) -> bool {
        self.spelling().1 > 0.0
    }

    /// The cost in the columns that occur, and the part of it that is beyond the usual.
    fn spelling(&self) -> (f64, f64) {
        let used = self.columns().len();
        let mention = 0.3 + 0.7 * (used.max(1) as f64).ln();
        let cost = Coder { mention, arguments: Vec::new() }.sum(self);
        let is_total = self.terms.iter().all(|t| t.is_column() || t.factors.is_empty());
        (cost, if is_total { 0.0 } else { (cost - USUAL * (1.0 + used as f64).sqrt()).max(0.0) })
    }

    /// The number of different arguments of functions, and of free exponents.
    pub fn function_count(&self) -> usize {
        let mut seen = Vec::new();
        for factor in self.factors() {
            let argument = match &factor.base {
                Base::Call(Call::Asin | Call::Acos, _) | Base::Group(_) | Base::Column(..) => None,
                Base::Call(_, argument) => Some((Some(argument), None)),
            };
            let exponent = factor.exponent.name().map(|name| (None, Some(name)));
            for function in argument.into_iter().chain(exponent) {
                if !seen.contains(&function) {
                    seen.push(function);
                }
            }
        }
        seen.len()
    }
}

struct Coder<'a> {
    /// The price of naming one of the columns that occur.
    mention: f64,
    arguments: Vec<&'a Sum>,
}

impl<'a> Coder<'a> {
    /// A term is spelt out, or given by how its columns differ from those of an earlier one.
    fn sum(&mut self, sum: &'a Sum) -> f64 {
        if let [one, linear, higher @ ..] = &sum.terms[..]
            && one.factors.is_empty()
            && linear.is_column()
            && higher
                .iter()
                .zip(2..)
                .all(|(term, e)| term.factors == [linear.factors[0].to(f64::from(e))])
        {
            // All powers of a column up to a degree.
            return self.change(None, linear) + TERM * (1 + higher.len()) as f64;
        }
        let mut cost: f64 =
            (1..sum.terms.len()).map(|j| if j == 1 { TERM } else { FURTHER_TERM }).sum();
        for (j, term) in sum.terms.iter().enumerate() {
            let changed = |earlier| FLAG + (j as f64).ln() + self.change(Some(earlier), term);
            cost += sum.terms[..j].iter().map(changed).fold(self.change(None, term), f64::min);
            for factor in term.factors.iter().filter(|factor| !factor.is_plain()) {
                cost += self.base(&factor.base) + exponent_cost(factor.exponent);
            }
            if matches!(term.coefficient, Number::Fixed(c) if c.abs() != 1.0) {
                cost += TERM;
            }
        }
        cost
    }

    fn base(&mut self, base: &'a Base) -> f64 {
        match base {
            Base::Column(..) => self.mention,
            Base::Group(sum) | Base::Call(_, sum) if self.arguments.contains(&sum) => AGAIN,
            Base::Group(sum) | Base::Call(_, sum) => {
                self.arguments.push(sum);
                self.sum(sum)
                    + match base {
                        Base::Group(_) => GROUP,
                        Base::Call(Call::Exp | Call::Ln, _) => CALL,
                        _ => WAVE,
                    }
            }
        }
    }

    /// The powers of columns that turn one term into another.
    fn change(&self, from: Option<&Product>, to: &Product) -> f64 {
        let power = |factors: &[Factor], base: &Base| {
            let found = factors.iter().find(|factor| factor.is_plain() && factor.base == *base);
            found.map_or(0.0, |factor| factor.exponent.value())
        };
        let (from, to) = (from.map_or(&[][..], |term| &term.factors), &to.factors);
        let gone = from.iter().filter(|factor| power(to, &factor.base) == 0.0);
        let steps = (to.iter().chain(gone).filter(|factor| factor.is_plain()))
            .map(|factor| power(to, &factor.base) - power(from, &factor.base));
        let cost = |step: f64| self.mention + exponent_cost(Number::Fixed(step));
        steps.filter(|&step| step != 0.0).map(cost).sum()
    }
}

fn exponent_cost(exponent: Number) -> f64 {
    let (value, sign) = (exponent.value().abs(), if exponent.value() < 0.0 { 0.5 } else { 0.0 });
    match fraction(value).filter(|_| !exponent.is_free()) {
        Some((p, q)) => 0.7 + sign + 1.2 * (p - 1.0) + 2.0 * (q - 1.0).min(2.0),
        // A steep power is as rare with any exponent as with a whole one.
        None => 2.0 + 1.2 * (value - STEEP).max(0.0),
    }
}

pub(crate) fn ln_binomial(n: usize, k: usize) -> f64 {
    (0..k.min(n.saturating_sub(k))).map(|i| ((n - i) as f64 / (i + 1) as f64).ln()).sum()
}
