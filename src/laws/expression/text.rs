//! Expressions as text, for people and for other programs.

use std::f64::consts::PI;

use super::{Base, Call, Factor, Number, ONE, Product, Sum, fraction};
use crate::Syntax;
use crate::polynomial::{literal, product, symbol};

/// How constants are written.
#[derive(Clone, Copy)]
pub(crate) enum Numerals<'a> {
    Digits(usize),
    /// In full, and always with a point or an exponent.
    Full,
    /// The constants of this expression by these names.
    Names(&'a Sum, &'a [String]),
}

pub(crate) struct Writer<'a> {
    pub names: &'a [String],
    pub syntax: Syntax,
    pub numerals: Numerals<'a>,
}

/// a, b, c, … without the names that are `taken`.
pub(crate) fn constant_names(count: usize, taken: &[String]) -> Vec<String> {
    let letters = "abcdfghkmnpqrs".chars().map(String::from);
    let all = letters.chain((1..).map(|k| format!("a{k}")));
    all.filter(|name| !taken.contains(name)).take(count).collect()
}

impl Writer<'_> {
    pub fn sum(&self, sum: &Sum) -> String {
        let mut terms = Vec::from_iter(&sum.terms);
        let is_negative = |term: &Product| term.coefficient.value() < 0.0;
        if let Some(first) = terms.iter().position(|term| !is_negative(term)) {
            terms[..=first].rotate_right(1);
        }
        let signed = |(j, term): (usize, &&Product)| {
            let sign =
                ["", "-", " + ", " - "][2 * usize::from(j > 0) + usize::from(is_negative(term))];
            format!("{sign}{}", self.product(term))
        };
        if terms.is_empty() { "0".into() } else { terms.iter().enumerate().map(signed).collect() }
    }

    /// A term without its sign.
    fn product(&self, term: &Product) -> String {
        let (mut above, mut below) = self.magnitude(term.coefficient);
        for factor in &term.factors {
            match factor.exponent {
                Number::Fixed(e) if e < 0.0 => below.push(self.factor(&factor.to(-1.0))),
                _ => above.push(self.factor(factor)),
            }
        }
        let top = if above.is_empty() { "1".into() } else { product(&above, self.syntax) };
        match (below.len(), product(&below, self.syntax)) {
            (0, _) => top,
            (_, bottom) if self.syntax == Syntax::Latex => format!("\\frac{{{top}}}{{{bottom}}}"),
            (1, bottom) => format!("{top}/{bottom}"),
            (_, bottom) => format!("{top}/({bottom})"),
        }
    }

    /// What a number puts above and below the line.
    fn magnitude(&self, number: Number) -> (Vec<String>, Vec<String>) {
        let value = number.value().abs();
        let unless_one = |x: f64| Vec::from_iter((x != 1.0).then(|| literal(x, None, self.syntax)));
        let pi = if self.syntax == Syntax::Latex { "\\pi" } else { "pi" };
        match (number, fraction(value)) {
            (Number::Free(..), _) => (vec![self.constant(number)], Vec::new()),
            _ if value == PI => (vec![pi.into()], Vec::new()),
            _ if value == PI / 180.0 => (vec![pi.into()], unless_one(180.0)),
            (_, Some((p, q))) => (unless_one(p), unless_one(q)),
            _ => (unless_one(value), Vec::new()),
        }
    }

    fn constant(&self, number: Number) -> String {
        let value = number.value().abs();
        match self.numerals {
            Numerals::Digits(digits) => literal(value, Some(digits), self.syntax),
            Numerals::Full => {
                let text = literal(value, None, self.syntax);
                if text.contains(['.', 'e', '^']) { text } else { text + ".0" }
            }
            Numerals::Names(sum, names) => {
                sum.places()(number).map_or_else(String::new, |j| names[j].clone())
            }
        }
    }

    fn factor(&self, factor: &Factor) -> String {
        let is_latex = self.syntax == Syntax::Latex;
        let (inner, is_bare) = match &factor.base {
            Base::Column(k, 0.0) => (symbol(&self.names[*k], *k, self.syntax), true),
            Base::Column(k, origin) => {
                let (name, sign) = (symbol(&self.names[*k], *k, self.syntax), *origin > 0.0);
                let origin = literal(origin.abs(), None, self.syntax);
                (format!("{name} {} {origin}", if sign { '-' } else { '+' }), false)
            }
            Base::Group(sum) => (
                self.sum(sum),
                matches!(&sum.terms[..], [only] if only.factors.is_empty() && self.is_bare(only)),
            ),
            Base::Call(call, sum) => (self.call(*call, sum), true),
        };
        let base = if is_bare { inner.clone() } else { self.bracketed(&inner) };
        let exponent = self.sum(&Product::new(factor.exponent, []).into());
        let is_simple = !exponent.contains(['-', '/']);
        let sign = if self.syntax == Syntax::SymPy { "**" } else { "^" };
        match factor.exponent {
            Number::Fixed(1.0) => base,
            Number::Fixed(0.5) if is_latex => format!("\\sqrt{{{inner}}}"),
            Number::Fixed(0.5) => format!("sqrt({inner})"),
            _ if is_latex => format!("{base}^{{{exponent}}}"),
            _ if is_simple => format!("{base}{sign}{exponent}"),
            _ => format!("{base}{sign}({exponent})"),
        }
    }

    fn call(&self, call: Call, sum: &Sum) -> String {
        let plain = |term: &Product| self.sum(&Sum::from(term.clone()).unbracketed());
        let operand = |term: &Product| {
            if self.is_bare(term) { plain(term) } else { self.bracketed(&plain(term)) }
        };
        match (call, self.syntax, &sum.terms[..]) {
            (Call::Power, Syntax::Latex, [a, b]) => format!("{}^{{{}}}", operand(a), plain(b)),
            (Call::Power, Syntax::SymPy, [a, b]) => format!("{}**{}", operand(a), operand(b)),
            (Call::Power, _, [a, b]) => format!("{}^{}", operand(a), operand(b)),
            (Call::Log10, Syntax::SymPy, _) => format!("(log({})/log(10))", self.sum(sum)),
            (.., [a, b]) if call.takes_two() => {
                self.name(call) + &self.bracketed(&format!("{}, {}", plain(a), plain(b)))
            }
            _ => self.name(call) + &self.bracketed(&self.sum(sum)),
        }
    }

    /// Whether a term can stand in a power without brackets.
    fn is_bare(&self, term: &Product) -> bool {
        match &term.factors[..] {
            [] => term.coefficient.value() >= 0.0 && !self.product(term).contains(['/', '^', '{']),
            [only] => {
                term.coefficient == ONE
                    && only.exponent == ONE
                    && matches!(only.base, Base::Column(_, 0.0))
            }
            _ => false,
        }
    }

    fn bracketed(&self, text: &str) -> String {
        match self.syntax {
            Syntax::Latex => format!("\\left({text}\\right)"),
            _ => format!("({text})"),
        }
    }

    fn name(&self, call: Call) -> String {
        let [plain, sympy, latex] = call.definition().names;
        match self.syntax {
            Syntax::Plain => plain.into(),
            Syntax::Latex => latex.into(),
            _ => sympy.into(),
        }
    }
}
