//! Constants that stand in an expression as further columns.
//!
//! In a search, a constant is a coefficient or an exponent, and its sign belongs to the form. A
//! user's may stand anywhere and have either sign. So it is a column after those of the table, with
//! one value in all rows: a *parameter*.

use super::{Base, Call, Factor, Name, Number, ONE, Product, Sum};

impl Sum {
    /// A copy in which each column k is what `new` gives for it, if anything.
    pub fn substituted(&self, new: &impl Fn(usize) -> Option<Product>) -> Self {
        self.edited(&|sum| {
            for term in &mut sum.terms {
                for factor in std::mem::take(&mut term.factors) {
                    match factor.column_number().and_then(new) {
                        Some(value) => term.multiply_by(value, factor.exponent),
                        None => term.factors.push(factor),
                    }
                }
            }
        })
    }

    /// A copy with these values for the parameters, which start at the column `first`.
    pub fn with_values(&self, first: usize, values: &[f64]) -> Self {
        let constant =
            |j: usize| Some(Product::new(Number::Free(*values.get(j)?, Name(j as u64)), []));
        self.substituted(&|k| constant(k.checked_sub(first)?))
    }

    /// A copy with a parameter for each of [`Self::constants`], from the column `first` on.
    pub fn parametrized(&self, first: usize) -> Self {
        let place = self.places();
        let parameter = |number: Number| {
            let sign = Number::Fixed(number.value().signum());
            Some(Product::new(sign, [Factor::column(first + place(number)?, 0.0)]))
        };
        self.edited(&|sum| {
            for term in &mut sum.terms {
                for factor in &mut term.factors {
                    if let Some(exponent) = parameter(factor.exponent) {
                        let terms =
                            vec![Factor { exponent: ONE, ..factor.clone() }.into(), exponent];
                        *factor = Factor::call(Call::Power, Self { terms });
                    }
                }
                if let Some(own) = parameter(term.coefficient) {
                    *term = own.with(std::mem::take(&mut term.factors));
                }
            }
        })
    }

    /// Whether it is linear in all the `chosen` columns at once.
    pub fn is_linear_in(&self, chosen: &[usize]) -> bool {
        let holds = |factor: &&Factor| factor.holds(&|k| chosen.contains(&k));
        self.terms.iter().all(|term| match Vec::from_iter(term.factors.iter().filter(holds))[..] {
            [] | [Factor { base: Base::Column(..), exponent: ONE }] => true,
            [Factor { base: Base::Group(sum), exponent: ONE }] => sum.is_linear_in(chosen),
            _ => false,
        })
    }

    /// The most brackets and functions within each other.
    pub fn depth(&self) -> usize {
        let inner = self.terms.iter().flat_map(|term| &term.factors).filter_map(|f| f.base.inner());
        inner.map(|sum| 1 + sum.depth()).max().unwrap_or(0)
    }

    /// Its one term, or else itself in brackets.
    pub fn into_term(mut self) -> Product {
        if self.terms.len() == 1 { self.terms.remove(0) } else { Factor::group(self).into() }
    }
}

impl Product {
    /// The first number becomes the coefficient, and any other stays where it was written.
    fn multiply_by(&mut self, value: Self, exponent: Number) {
        let is_first = exponent == ONE && matches!(self.coefficient, Number::Fixed(1.0 | -1.0));
        match (value.coefficient, &value.factors[..]) {
            (ONE, [only @ Factor { exponent: ONE, base: Base::Column(..) }]) => {
                self.factors.push(Factor { exponent, ..only.clone() })
            }
            (number, []) if is_first => self.coefficient = self.coefficient.times(number),
            _ => self.factors.push(Factor { exponent, ..Factor::group(value) }),
        }
    }

    /// Whether some column in it is `chosen`.
    pub fn holds(&self, chosen: &dyn Fn(usize) -> bool) -> bool {
        self.factors.iter().any(|factor| factor.holds(chosen))
    }
}

impl Factor {
    pub fn column_number(&self) -> Option<usize> {
        if let Base::Column(k, _) = self.base { Some(k) } else { None }
    }

    /// Whether some column in it is `chosen`.
    pub fn holds(&self, chosen: &dyn Fn(usize) -> bool) -> bool {
        let mut terms = self.base.inner().into_iter().flat_map(|sum| &sum.terms);
        self.column_number().is_some_and(chosen) || terms.any(|term| term.holds(chosen))
    }
}
