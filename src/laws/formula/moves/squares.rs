//! Perfect squares in brackets and arguments: p² + 2·p·q + q² as (p + q)².

use crate::laws::expression::{Base, Factor, Number, ONE, Product, Sum};

/// The share by which the middle coefficient may be off.
const NEAR: f64 = 0.05;

pub(super) fn squares(whole: &Sum) -> impl Iterator<Item = Sum> {
    let squared = |sum: &Sum| Some(whole.replaced(sum, &with_square(sum)?));
    let all = whole.sums().into_iter().skip(1).filter_map(squared).chain([whole.clone()]);
    all.map(|sum| sum.map_factors(take_root)).filter(move |sum| sum != whole)
}

fn with_square(sum: &Sum) -> Option<Sum> {
    let terms = Vec::from_iter(sum.terms.iter().filter(|t| t.factors.iter().all(Factor::is_plain)));
    let pairs = terms.iter().flat_map(|&first| terms.iter().map(move |&middle| (first, middle)));
    pairs.filter(|(first, middle)| first != middle).find_map(|(first, middle)| {
        let last = terms.iter().copied().find(|last| is_square(first, middle, last))?;
        let ratio = middle.with(first.factors.iter().map(|factor| factor.to(-1.0))).factors;
        let half = middle.coefficient.value() / first.coefficient.value() / 2.0;
        let root = Sum::from(Product::new(ONE, [])).plus(Product::free(half, ratio));
        let rest = sum.terms.iter().filter(|term| ![first, middle, last].contains(term));
        Some(rest.cloned().chain([first.with([Factor::group(root).to(2.0)])]).collect())
    })
}

/// Whether middle² = 4·first·last.
fn is_square(first: &Product, middle: &Product, last: &Product) -> bool {
    let all = [first, middle, last];
    let [a, b, c] = all.map(|term| term.coefficient.value());
    let is_mean = |factor: &Factor| {
        let [p, q, r] = all.map(|term| {
            let same = term.factors.iter().find(|other| other.base == factor.base);
            same.map_or(0.0, |other| other.exponent.value())
        });
        p + r == 2.0 * q
    };
    (b / a * b / c / 4.0 - 1.0).abs() < 2.0 * NEAR
        && all.iter().flat_map(|term| &term.factors).all(is_mean)
}

/// √(p²) as p. Where p changes its sign, the fit will be worse and lose.
fn take_root(factor: &mut Factor) {
    if let Factor { base: Base::Group(sum), exponent: Number::Fixed(e) } = factor
        && let [term] = &mut sum.terms[..]
        && e.fract().abs() == 0.5
    {
        let c = term.coefficient;
        let halves = term.factors.iter().map(|factor| factor.to(0.5));
        (*term, *e) = (Product::new(c.joined(c, c.value().abs().sqrt()), halves), 2.0 * *e);
    }
}
