//! Small values on their way to and from Python.

use pyo3::prelude::*;
use vanishing_ideal::{Doubt, Syntax, Term, TermOrder, Termination};

use crate::work::named;

/// Sets the items of a dictionary.
macro_rules! set {
    ($dict:ident, $($key:ident: $value:expr),*) => { $($dict.set_item(stringify!($key), $value)?;)* };
}

pub(crate) use set;

pub fn exponents<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Vec<u32>> {
    terms.into_iter().map(|term| term.exponents().to_vec()).collect()
}

pub fn doubt_names(doubts: &[Doubt]) -> Vec<&'static str> {
    doubts.iter().map(|doubt| doubt.name()).collect()
}

pub fn termination_name(end: Termination) -> &'static str {
    match end {
        Termination::Complete => "complete",
        Termination::FewRows => "few-rows",
        Termination::FewRuns => "few-runs",
        Termination::SizeLimit => "size-limit",
        Termination::Noise => "noise",
        _ => "max-degree",
    }
}

pub fn order_of(order: &str) -> PyResult<TermOrder> {
    named(
        "order",
        order,
        &[("grevlex", TermOrder::GrevLex), ("grlex", TermOrder::GrLex), ("lex", TermOrder::Lex)],
    )
}

pub fn syntax_of(syntax: &str) -> PyResult<Syntax> {
    let syntaxes = [
        ("plain", Syntax::Plain),
        ("sympy", Syntax::SymPy),
        ("singular", Syntax::Singular),
        ("macaulay2", Syntax::Macaulay2),
        ("latex", Syntax::Latex),
    ];
    named("syntax", syntax, &syntaxes)
}
