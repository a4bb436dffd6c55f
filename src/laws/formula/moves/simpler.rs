//! Formulas in which a constant is fixed, or is the same as another.

use super::squares::squares;
use crate::laws::expression::{Factor, Number, ONE, Product, Sum};

/// Constants within this factor of each other may be one.
const NEAR: f64 = 1.3;

pub(in crate::laws::formula) fn simpler(whole: &Sum) -> Vec<Sum> {
    let mut found = Vec::from_iter(total(whole, 3));
    let inner = whole.sums().into_iter().skip(1);
    found.extend(inner.filter_map(|sum| Some(whole.replaced(sum, &total(sum, 2)?))));
    for sum in whole.sums() {
        found.extend(ties(sum).map(|new| whole.replaced(sum, &new)));
    }
    found.extend(squares(whole));
    let fixed = |factor: &mut Factor, parts: f64| {
        if let Number::Free(e, _) = factor.exponent {
            factor.exponent = Number::Fixed((parts * e).round() / parts + 0.0);
        }
    };
    let free = Vec::from_iter(whole.factors().filter(|factor| factor.exponent.is_free()));
    for parts in [1.0, 2.0].into_iter().filter(|_| !free.is_empty()) {
        found.push(whole.map_factors(|f| fixed(f, parts)));
    }
    found
}

fn is_near(a: f64, b: f64) -> bool {
    (1.0 / NEAR..NEAR).contains(&(a / b).abs())
}

fn tied(term: &Product, to: Number) -> Product {
    let sign = (term.coefficient.value() / to.value()).signum();
    Product::new(to.times(Number::Fixed(sign)), term.factors.clone())
}

/// Terms in the same powers of the columns have one unit, so their coefficients may be equal.
fn ties(sum: &Sum) -> impl Iterator<Item = Sum> {
    let pairs = (0..sum.terms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    pairs.filter_map(|(i, j)| {
        let [a, b] = [i, j].map(|j| &sum.terms[j]);
        let plain = |term: &Product| {
            Vec::from_iter(term.factors.iter().filter(|f| f.base.inner().is_none()).cloned())
        };
        // So may those of m·x and m·y, where x and y have one unit.
        let shared = a.factors.iter().filter(|factor| b.factors.contains(factor)).count();
        let is_swap = sum.terms.len() == 2
            && shared > 0
            && [a, b].iter().all(|t| {
                t.factors.len() == shared + 1 && t.factors.iter().all(|f| f.exponent == ONE)
            });
        let is_tie = is_near(a.coefficient.value(), b.coefficient.value())
            && (plain(a) == plain(b) || is_swap);
        (is_tie && b.coefficient.is_free() && *b != tied(b, a.coefficient)).then(|| {
            let mut new = sum.clone();
            new.terms[j] = tied(b, a.coefficient);
            new
        })
    })
}

/// A total or a mean of so many columns or more has one coefficient.
fn total(sum: &Sum, fewest: usize) -> Option<Sum> {
    let first = sum.terms.first()?.coefficient;
    let is_part =
        |term: &Product| term.is_column() && is_near(term.coefficient.value(), first.value());
    (sum.terms.len() >= fewest
        && sum.terms.iter().all(is_part)
        && sum.constants().len() > usize::from(first.is_free()))
    .then(|| sum.terms.iter().map(|term| tied(term, first)).collect())
}
