//! Expressions as they are stored. The tree that is searched may change, and this one may not.

use serde::{Deserialize, Serialize};

use crate::laws::expression::{Base, Call, Factor, Name, Number, Product, Sum};

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct StoredSum(Vec<StoredProduct>);

#[derive(Serialize, Deserialize)]
struct StoredProduct {
    coefficient: StoredNumber,
    factors: Vec<StoredFactor>,
}

#[derive(Serialize, Deserialize)]
struct StoredFactor {
    base: StoredBase,
    exponent: StoredNumber,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredNumber {
    Fixed(f64),
    Free(f64),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredBase {
    Column(usize, f64),
    Group(StoredSum),
    Call(#[serde(with = "CallName")] Call, StoredSum),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Call", rename_all = "snake_case")]
enum CallName {
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Acos,
    Tan,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Log10,
    Abs,
    Sign,
    Power,
    Min,
    Max,
    Erf,
    Erfc,
}

impl StoredSum {
    pub fn new(sum: &Sum) -> Self {
        let number = |number: Number| match number {
            Number::Fixed(value) => StoredNumber::Fixed(value),
            Number::Free(value, _) => StoredNumber::Free(value),
        };
        let factor = |Factor { base, exponent }: &Factor| StoredFactor {
            exponent: number(*exponent),
            base: match base {
                Base::Column(k, origin) => StoredBase::Column(*k, *origin),
                Base::Group(sum) => StoredBase::Group(Self::new(sum)),
                Base::Call(call, sum) => StoredBase::Call(*call, Self::new(sum)),
            },
        };
        let product = |term: &Product| StoredProduct {
            coefficient: number(term.coefficient),
            factors: term.factors.iter().map(factor).collect(),
        };
        Self(sum.terms.iter().map(product).collect())
    }

    /// The expression. `constants` has the number of the constant of each free number, in the order
    /// of reading. Without it, those of one magnitude are one constant.
    pub fn loaded(&self, constants: Option<&[usize]>) -> Sum {
        let mut given = constants.into_iter().flatten();
        self.named(&mut |value| {
            Name(given.next().map_or(value.abs().to_bits(), |&number| number as u64))
        })
    }

    fn named(&self, name: &mut dyn FnMut(f64) -> Name) -> Sum {
        let mut sum = Sum::default();
        for term in &self.0 {
            let mut product = Product::new(term.coefficient.named(name), []);
            for factor in &term.factors {
                let base = match &factor.base {
                    StoredBase::Column(k, origin) => Base::Column(*k, *origin),
                    StoredBase::Group(sum) => Base::Group(sum.named(name)),
                    StoredBase::Call(call, sum) => Base::Call(*call, sum.named(name)),
                };
                product.factors.push(Factor { base, exponent: factor.exponent.named(name) });
            }
            sum.terms.push(product);
        }
        sum
    }
}

impl StoredNumber {
    fn named(self, name: &mut dyn FnMut(f64) -> Name) -> Number {
        match self {
            Self::Fixed(value) => Number::Fixed(value),
            Self::Free(value) => Number::Free(value, name(value)),
        }
    }
}
