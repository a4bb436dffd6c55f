//! Expressions: sums of products of powers. One type is searched, fitted, printed and stored.
//!
//! A number is fixed or free. Free numbers of one magnitude are one constant, so a constant can
//! recur, with either sign, and needs no name.

mod cleared;
mod cost;
mod tape;
mod text;
mod tidy;

use std::hash::{BuildHasher, Hash, Hasher};

pub(crate) use tape::Tape;
pub(crate) use text::{Numerals, Writer, constant_names};
pub(crate) use tidy::Domain;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Number {
    Fixed(f64),
    Free(f64),
}

#[derive(Clone, Debug, Default, PartialEq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub(crate) struct Sum {
    pub terms: Vec<Product>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Product {
    pub coefficient: Number,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Factor {
    pub base: Base,
    pub exponent: Number,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Base {
    /// A column, counted from an origin.
    Column(usize, f64),
    Group(Sum),
    Call(Call, Sum),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Call {
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Acos,
}

impl Call {
    fn function(self) -> fn(f64) -> f64 {
        match self {
            Self::Exp => f64::exp,
            Self::Ln => f64::ln,
            Self::Sin => f64::sin,
            Self::Cos => f64::cos,
            Self::Asin => f64::asin,
            Self::Acos => f64::acos,
        }
    }
}

pub(crate) const ONE: Number = Number::Fixed(1.0);

impl Number {
    pub fn value(self) -> f64 {
        let (Self::Fixed(value) | Self::Free(value)) = self;
        value
    }

    pub fn is_free(self) -> bool {
        matches!(self, Self::Free(_))
    }

    pub fn is_whole(self) -> bool {
        matches!(self, Self::Fixed(value) if value.fract() == 0.0)
    }

    /// A value that is free if this number or the other is.
    pub fn joined(self, other: Self, value: f64) -> Self {
        if self.is_free() || other.is_free() { Self::Free(value) } else { Self::Fixed(value) }
    }

    pub fn times(self, other: Self) -> Self {
        self.joined(other, self.value() * other.value())
    }

    pub fn negated(self) -> Self {
        self.times(Self::Fixed(-1.0))
    }
}

/// Hashes see the form alone, and not the values of its constants.
impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(if self.is_free() { 1 } else { self.value().to_bits() });
    }
}

impl Hash for Base {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Column(k, _) => (0u8, k).hash(state),
            Self::Group(sum) => (1u8, sum).hash(state),
            Self::Call(call, sum) => (2u8, call, sum).hash(state),
        }
    }
}

fn form_of(part: &impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(part)
}

impl Base {
    pub fn inner(&self) -> Option<&Sum> {
        match self {
            Self::Column(..) => None,
            Self::Group(sum) | Self::Call(_, sum) => Some(sum),
        }
    }

    fn inner_mut(&mut self) -> Option<&mut Sum> {
        match self {
            Self::Column(..) => None,
            Self::Group(sum) | Self::Call(_, sum) => Some(sum),
        }
    }
}

impl Factor {
    pub fn column(k: usize, origin: f64) -> Self {
        Self { base: Base::Column(k, origin), exponent: ONE }
    }

    pub fn group(sum: impl Into<Sum>) -> Self {
        Self { base: Base::Group(sum.into()), exponent: ONE }
    }

    pub fn call(call: Call, argument: impl Into<Sum>) -> Self {
        Self { base: Base::Call(call, argument.into()), exponent: ONE }
    }

    /// This factor to a fixed power.
    pub fn to(&self, power: f64) -> Self {
        Self { base: self.base.clone(), exponent: self.exponent.times(Number::Fixed(power)) }
    }

    pub fn is_wave(&self) -> bool {
        matches!(self.base, Base::Call(Call::Sin | Call::Cos, _))
    }

    pub fn is_natural_power(&self) -> bool {
        self.exponent.is_whole() && self.exponent.value() > 0.0
    }

    /// Whether it is a fixed power of a column.
    pub fn is_plain(&self) -> bool {
        self.base.inner().is_none() && !self.exponent.is_free()
    }
}

impl Product {
    pub fn new(coefficient: Number, factors: impl IntoIterator<Item = Factor>) -> Self {
        Self { coefficient, factors: factors.into_iter().collect() }
    }

    pub fn free(coefficient: f64, factors: impl IntoIterator<Item = Factor>) -> Self {
        Self::new(Number::Free(coefficient), factors)
    }

    pub fn with(&self, factors: impl IntoIterator<Item = Factor>) -> Self {
        Self::new(self.coefficient, self.factors.iter().cloned().chain(factors))
    }
}

impl From<Product> for Sum {
    fn from(term: Product) -> Self {
        Self { terms: vec![term] }
    }
}

impl From<Factor> for Sum {
    fn from(factor: Factor) -> Self {
        Product::new(ONE, [factor]).into()
    }
}

impl FromIterator<Product> for Sum {
    fn from_iter<I: IntoIterator<Item = Product>>(terms: I) -> Self {
        Self { terms: terms.into_iter().collect() }
    }
}

impl Sum {
    /// The same for expressions that differ only in the values of their constants.
    pub fn form(&self) -> u64 {
        form_of(&(self, self.constants().len()))
    }

    pub fn plus(&self, term: Product) -> Self {
        self.terms.iter().cloned().chain([term]).collect()
    }

    /// This sum, and then those inside it.
    pub fn sums(&self) -> Vec<&Self> {
        let factors = self.terms.iter().flat_map(|term| &term.factors);
        let inner = factors.filter_map(|factor| factor.base.inner()).flat_map(Self::sums);
        [self].into_iter().chain(inner).collect()
    }

    /// The factors at any depth.
    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.sums().into_iter().flat_map(|sum| &sum.terms).flat_map(|term| &term.factors)
    }

    /// The columns that occur, ascending.
    pub fn columns(&self) -> Vec<usize> {
        let column = |factor: &Factor| match factor.base {
            Base::Column(k, _) => Some(k),
            _ => None,
        };
        let mut columns = Vec::from_iter(self.factors().filter_map(column));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The numbers, in the order of reading.
    pub fn numbers(&self) -> Vec<Number> {
        let mut numbers = Vec::new();
        for term in &self.terms {
            numbers.push(term.coefficient);
            for factor in &term.factors {
                numbers.extend(factor.base.inner().map(Self::numbers).unwrap_or_default());
                numbers.push(factor.exponent);
            }
        }
        numbers
    }

    /// The magnitudes of the free numbers, each once.
    pub fn constants(&self) -> Vec<f64> {
        let mut constants = Vec::new();
        for number in self.numbers().into_iter().filter(|number| number.is_free()) {
            if !constants.contains(&number.value().abs()) {
                constants.push(number.value().abs());
            }
        }
        constants
    }

    /// A new constant at about this value.
    pub fn fresh(&self, value: f64) -> Number {
        Number::Free(value * (1.0 + 1e-9 * (1 + self.constants().len()) as f64))
    }

    /// Each term with a constant of its own, so that the form holds in any unit. An arc is an
    /// angle, and needs none.
    pub fn with_free_scale(mut self) -> Self {
        for j in 0..self.terms.len() {
            let Product { coefficient, factors } = &self.terms[j];
            let is_arc = matches!(
                factors[..],
                [Factor { base: Base::Call(Call::Asin | Call::Acos, _), .. }]
            );
            if !coefficient.is_free() && !is_arc {
                self.terms[j].coefficient = self.fresh(coefficient.value());
            }
        }
        self
    }

    /// A copy in which `edit` has seen every sum, the inner ones first.
    pub fn edited(&self, edit: &impl Fn(&mut Self)) -> Self {
        let mut copy = self.clone();
        copy.edit(edit);
        copy
    }

    fn edit(&mut self, edit: &impl Fn(&mut Self)) {
        let factors = self.terms.iter_mut().flat_map(|term| &mut term.factors);
        factors.filter_map(|factor| factor.base.inner_mut()).for_each(|sum| sum.edit(edit));
        edit(self);
    }

    /// A copy with `new` wherever `old` stands.
    pub fn replaced(&self, old: &Self, new: &Self) -> Self {
        self.edited(&|sum| {
            if sum == old {
                sum.clone_from(new);
            }
        })
    }

    pub fn map_factors(&self, change: impl Fn(&mut Factor)) -> Self {
        self.edited(&|sum| sum.terms.iter_mut().flat_map(|t| &mut t.factors).for_each(&change))
    }

    /// A copy in which each constant is what `change` makes of its magnitude.
    pub fn map_constants(&self, change: impl Fn(f64) -> Number) -> Self {
        let change = |number: &mut Number| {
            if let Number::Free(value) = *number {
                *number = change(value.abs()).times(Number::Fixed(value.signum()));
            }
        };
        self.edited(&|sum| {
            for term in &mut sum.terms {
                change(&mut term.coefficient);
                term.factors.iter_mut().for_each(|factor| change(&mut factor.exponent));
            }
        })
    }

    /// A copy with these values in place of [`Self::constants`].
    pub fn with_constants(&self, values: &[f64]) -> Self {
        let old = self.constants();
        let new = |c: f64| old.iter().position(|&x| x == c).map_or(c, |j| values[j]);
        self.map_constants(|c| Number::Free(new(c)))
    }

    /// A copy in which column k is column `places[k]`.
    pub fn renumbered(&self, places: &[usize]) -> Self {
        self.map_factors(|factor| {
            if let Base::Column(k, _) = &mut factor.base {
                *k = places[*k];
            }
        })
    }
}

/// The numerator and the denominator of a value, if that is at most 12.
pub(crate) fn fraction(value: f64) -> Option<(f64, f64)> {
    let is_whole = |q: &f64| (value * q - (value * q).round()).abs() <= 1e-12 * value.abs();
    (1..=12).map(f64::from).find(is_whole).map(|q| ((value * q).round(), q))
}
