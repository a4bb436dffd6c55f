//! The neighbours of a formula: those with a part less, a number changed, or a term more.

mod additions;
mod atoms;
mod prune;
mod simpler;
mod slow;
mod squares;
mod waves;

pub(super) use atoms::Atoms;
pub(super) use simpler::simpler;
pub(super) use waves::fast_wave;

use crate::laws::expression::{Base, Call, Factor, Number, ONE, Product, Sum};
use crate::laws::fit::{Candidate, Fit, Start, Table};
use crate::laws::sample::typical_size;
use additions::LONG;

/// The starts, and the work that it took to find them.
pub(super) fn neighbours(
    table: &Table,
    atoms: &Atoms,
    parent: &Candidate,
    may_grow: bool,
) -> (Vec<Start>, usize) {
    let (whole, mut fit, mut work) = (&parent.sum, Fit::of(table, parent), 0);
    let linear = fit.linear(false);
    let mut found = prune::pruned(whole, &linear.deviations(1.0));
    for sum in whole.sums() {
        found.extend(without_a_term(sum).map(|new| whole.replaced(sum, &new)));
    }
    for factor in whole.factors() {
        if let Base::Call(Call::Exp, argument) = &factor.base {
            found.extend(
                with_a_logarithm(table, argument).map(|new| whole.replaced(argument, &new)),
            );
        }
    }
    found.extend(slow::without_slow_functions(table, whole));
    for factor in whole.factors().filter(|_| parent.size <= LONG) {
        for new in variants(table, whole, factor, may_grow) {
            found.push(whole.map_factors(|other| {
                if other == factor {
                    other.clone_from(&new);
                }
            }));
        }
    }
    if may_grow {
        work = additions::extend(fit, linear, atoms, whole, &mut found);
    }
    (found.into_iter().map(|sum| parent.start(sum)).collect(), work)
}

/// Those that [`prune`] cannot drop, or may drop badly.
fn without_a_term(sum: &Sum) -> impl Iterator<Item = Sum> {
    let without = |j: usize| Sum { terms: [&sum.terms[..j], &sum.terms[j + 1..]].concat() };
    let count = sum.terms.len();
    (0..count)
        .filter(move |&j| count > 1 && (count < 4 || !sum.terms[j].coefficient.is_free()))
        .map(without)
}

/// Several terms in one column may be the series of its logarithm, which exp makes a power.
fn with_a_logarithm(table: &Table, argument: &Sum) -> impl Iterator<Item = Sum> {
    argument.columns().into_iter().filter(|&k| table.is_positive(k)).filter_map(|k| {
        let is_power = |term: &Product| {
            matches!(&term.factors[..], [f] if f.is_plain() && f.base == table.column(k).base)
        };
        let (series, rest): (Vec<_>, Vec<_>) = argument.terms.iter().cloned().partition(is_power);
        let x = typical_size(&table.columns[k]);
        let slope = |term: &Product| {
            let e = term.factors[0].exponent.value();
            term.coefficient.value() * e * x.powf(e)
        };
        let log = Product::free(series.iter().map(slope).sum(), [Factor::call(Call::Ln, table.column(k))]);
        (series.len() > 1).then(|| Sum { terms: rest }.plus(log))
    })
}

/// What may stand in place of a factor.
fn variants(table: &Table, whole: &Sum, factor: &Factor, may_grow: bool) -> Vec<Factor> {
    let (e, is_outer) =
        (factor.exponent.value(), whole.terms.iter().any(|term| term.factors.contains(factor)));
    let to = |exponent: Number| Factor { exponent, ..factor.clone() };
    let mut exponents = Vec::new();
    if factor.exponent.is_free() {
        exponents.extend([e.floor(), e.ceil()]);
        exponents.extend([2.0, 3.0, 4.0].map(|q| (q * e).round() / q));
    } else if is_outer {
        let step = if matches!(factor.base, Base::Group(_)) { 0.5 } else { 1.0 };
        exponents.extend([0.0, (e - step).round(), (e + step).round(), e - step, e + step]);
    } else if matches!(factor.base, Base::Call(..)) {
        exponents.push(0.0);
    }
    exponents.sort_by(f64::total_cmp);
    exponents.dedup();
    let others = exponents.into_iter().filter(|&other| other != e);
    let mut found = Vec::from_iter(others.map(|e| to(Number::Fixed(e + 0.0))));
    match &factor.base {
        Base::Column(k, _)
            if may_grow && table.is_graded(*k) && !table.domains[*k].has_negative =>
        {
            let stands_alone =
                |sum: &&Sum| sum.terms.iter().any(|term| term.factors == [factor.clone()]);
            found.extend(
                (is_outer || whole.sums().iter().any(stands_alone)).then(|| to(Number::free(e))),
            );
            if is_outer && !(factor.exponent.is_whole() && e > 0.0) {
                let shift = Product::free(0.1 * table.inputs[*k].place.spread, []);
                let shifted = Sum::from(to(Number::Fixed(1.0))).plus(shift);
                found.push(Factor { base: Base::Group(shifted), exponent: factor.exponent });
            }
        }
        // A slow exponential is a line.
        Base::Call(Call::Exp, argument)
            if is_outer && argument.terms.iter().all(Product::is_column) =>
        {
            found.push(Factor::group(argument.plus(Product::new(ONE, []))).to(e));
        }
        Base::Group(_) if may_grow && !factor.exponent.is_free() => found.push(to(Number::free(e))),
        _ => {}
    }
    found
}
