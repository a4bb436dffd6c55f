//! Expressions: sums of products of powers. One type is searched, fitted and printed.

mod call;
mod cleared;
mod cost;
mod number;
mod parameters;
mod parse;
mod tape;
mod text;
mod tidy;

use std::hash::{BuildHasher, Hash, Hasher};

pub(crate) use call::Call;
pub use call::Function;
pub(crate) use cost::{FLAG, ln_binomial};
pub(crate) use number::{Name, Number, ONE};
pub(crate) use parse::{Equation, is_storable, parse, split_power};
pub(crate) use tape::Tape;
pub(crate) use text::{Numerals, Writer, constant_names};
pub(crate) use tidy::Domain;

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub(crate) struct Sum {
    pub terms: Vec<Product>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct Product {
    pub coefficient: Number,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct Factor {
    pub base: Base,
    pub exponent: Number,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Base {
    /// A column, counted from an origin.
    Column(usize, f64),
    Group(Sum),
    /// A function of two arguments has them as the two terms of its sum.
    Call(Call, Sum),
}

impl Hash for Base {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Column(k, 0.0) => (0u8, k).hash(state),
            Self::Column(k, origin) => (3u8, k, origin.to_bits()).hash(state),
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
        Self::new(Number::free(coefficient), factors)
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

impl From<Factor> for Product {
    fn from(factor: Factor) -> Self {
        Self::new(ONE, [factor])
    }
}

impl From<Factor> for Sum {
    fn from(factor: Factor) -> Self {
        Product::from(factor).into()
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

    /// The arguments of a function of two.
    pub fn pair(&self) -> [&Product; 2] {
        [&self.terms[0], &self.terms[1]]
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
        let mut columns = Vec::from_iter(self.factors().filter_map(Factor::column_number));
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

    /// The free numbers, each constant once.
    fn firsts(&self) -> Vec<Number> {
        let mut firsts = Vec::<Number>::new();
        for number in self.numbers().into_iter().filter(|number| number.is_free()) {
            if firsts.iter().all(|first| first.name() != number.name()) {
                firsts.push(number);
            }
        }
        firsts
    }

    /// The magnitudes of the constants. Their signs belong to the form.
    pub fn constants(&self) -> Vec<f64> {
        self.firsts().into_iter().map(|number| number.value().abs()).collect()
    }

    /// A function that gives the place of a free number among [`Self::constants`].
    pub fn places(&self) -> impl Fn(Number) -> Option<usize> + use<> {
        let firsts = self.firsts();
        move |number| firsts.iter().position(|first| first.name() == number.name())
    }

    /// For each constant, whether it is the coefficient of one of these terms.
    pub fn are_coefficients<'a>(
        &self,
        terms: impl Iterator<Item = &'a Product> + Clone,
    ) -> Vec<bool> {
        let is_one = |c: Number| terms.clone().any(|term| term.coefficient.name() == c.name());
        self.firsts().into_iter().map(is_one).collect()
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
                self.terms[j].coefficient = Number::free(coefficient.value());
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

    /// A copy in which each constant is what `change` makes of its place and its magnitude.
    pub fn map_constants(&self, change: impl Fn(usize, Number) -> Number) -> Self {
        let place = self.places();
        let change = |number: &mut Number| {
            if let Some(j) = place(*number) {
                let sign = Number::Fixed(number.value().signum());
                *number = change(j, number.times(sign)).times(sign);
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
        self.map_constants(|j, _| Number::Free(values[j], Name(j as u64)))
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
