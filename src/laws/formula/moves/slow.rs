//! A function whose argument stays small may only stand in for the start of its series.
//!
//! A fit drifts there when the law is that start: as c goes to 0, (exp(c·x) − 1)/c becomes x.

use crate::laws::expression::{Base, Call, Factor, Number, Product, Sum};
use crate::laws::fit::Table;

const SMALL: f64 = 0.1;

/// `None` if there are none.
pub(super) fn without_slow_functions(table: &Table, whole: &Sum) -> Option<Sum> {
    let new = whole.edited(&|sum| {
        sum.terms = sum.terms.iter().flat_map(|term| series(table, term)).collect();
    });
    (new != *whole).then_some(new)
}

/// A term to its first order, and to the next if that is a constant, which may cancel.
fn series(table: &Table, term: &Product) -> Vec<Product> {
    let is_small = |u: &Sum| u.values(&table.columns, table.rows).iter().all(|u| u.abs() < SMALL);
    let (mut first, mut next) = (Product::new(term.coefficient, []), Vec::new());
    for factor @ Factor { base, exponent } in &term.factors {
        let power = |u: &Sum, e: f64, share: f64| {
            let coefficient = term.coefficient.times(*exponent).times(Number::Fixed(share));
            Product::new(coefficient, [Factor::group(u.clone()).to(e)])
        };
        match base {
            Base::Call(Call::Exp, u) if is_small(u) => next.push(power(u, 1.0, 1.0)),
            Base::Call(Call::Cos, u) if is_small(u) => next.push(power(u, 2.0, -0.5)),
            Base::Call(Call::Sin | Call::Asin, u) if is_small(u) => {
                first.factors.push(Factor { base: Base::Group(u.clone()), exponent: *exponent });
            }
            _ => first.factors.push(factor.clone()),
        }
    }
    next.retain(|_| first.factors.is_empty());
    [vec![first], next].concat()
}
