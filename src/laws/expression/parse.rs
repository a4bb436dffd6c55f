//! Equations from text, by recursive descent.
//!
//! Each name becomes a column, whose number is its place in a list of names. Nothing is simplified,
//! so an expression prints much as it was written.

use super::{Base, Call, Factor, Number, ONE, Product, Sum};
use crate::Error;

/// The most characters in a text, numbers in one side, and brackets within each other. A stored
/// expression must stay within what a model may hold.
const LONGEST: usize = 10_000;
const MOST_NUMBERS: usize = 1000;
const DEEPEST: usize = 14;
/// The characters that an error shows on either side of its place.
const SHOWN: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equation {
    /// The name on the left, and the order of its derivative.
    pub left: usize,
    pub primes: usize,
    pub right: Sum,
}

/// The equations between semicolons or on lines of their own. New names join the `names`. On the
/// right, `x'` is the name `x_dot`, and `x(0)` and `k[label]` are one name each. So is `r²`, since a
/// column may be called that, but `r` joins the names too.
pub(crate) fn parse(text: &str, names: &mut Vec<String>) -> Result<Vec<Equation>, Error> {
    let chars = text.chars().take(LONGEST + 1).collect();
    let (mut parser, mut equations) = (Parser { chars, at: 0, names, depth: 0 }, Vec::new());
    if parser.chars.len() > LONGEST {
        return Err(parser.error_at(LONGEST, "the text is longer than 10,000 characters"));
    }
    while equations.is_empty() || parser.peek().is_some() {
        equations.push(parser.equation()?);
        while parser.take(";") {}
    }
    Ok(equations)
}

struct Parser<'a> {
    chars: Vec<char>,
    at: usize,
    names: &'a mut Vec<String>,
    depth: usize,
}

impl Parser<'_> {
    fn equation(&mut self) -> Result<Equation, Error> {
        let start = self.at;
        let name =
            self.name()?.ok_or_else(|| self.error("a name must come first, as in y = a*x"))?;
        let (left, primes) = (self.number_of(name), self.primes());
        if !self.take("=") {
            return Err(self.error("= must follow one name, as in y = a*x"));
        }
        let right = self.sum()?;
        let is_last = self.peek().is_none_or(|c| c == ';');
        let mut gap = self.chars[..self.at].iter().rev().take_while(|c| c.is_whitespace());
        if !is_last && gap.all(|&c| c != '\n') {
            let is_closing = self.peek() == Some(')');
            return Err(self.error(if is_closing {
                "this bracket was not opened"
            } else {
                "an operator such as * is missing"
            }));
        } else if right.numbers().len() > MOST_NUMBERS {
            return Err(self.error_at(start, "the equation has more than 1,000 terms and factors"));
        } else if right.depth() > DEEPEST {
            return Err(self.error_at(start, TOO_DEEP));
        }
        Ok(Equation { left, primes, right })
    }

    fn sum(&mut self) -> Result<Sum, Error> {
        let mut terms = vec![self.product()?];
        while matches!(self.peek(), Some('+' | '-' | '−')) {
            terms.push(self.product()?);
        }
        Ok(Sum { terms })
    }

    fn product(&mut self) -> Result<Product, Error> {
        let mut term = self.signed()?;
        loop {
            let power = match self.peek() {
                Some('*' | '·' | '×') => 1.0,
                Some('/') => -1.0,
                _ => return Ok(term),
            };
            self.at += 1;
            let Product { coefficient, factors } = self.signed()?;
            let (sign, size) = (coefficient.value().signum(), coefficient.value().abs());
            term.coefficient = term.coefficient.times(Number::Fixed(sign));
            term.factors.extend((size != 1.0).then(|| Factor::group(number(size)).to(power)));
            term.factors.extend(factors.iter().map(|factor| factor.to(power)));
        }
    }

    /// A power after any signs, so that −x² is −(x²).
    fn signed(&mut self) -> Result<Product, Error> {
        let mut sign = 1.0;
        while let Some(c @ ('+' | '-' | '−')) = self.peek() {
            (self.at, sign) = (self.at + 1, if c == '+' { sign } else { -sign });
        }
        self.depth += 1;
        if self.depth > 2 * DEEPEST {
            return Err(self.error(TOO_DEEP));
        }
        let mut term = self.atom()?;
        let (at, power) = (self.at, self.run(is_raised));
        if !power.is_empty() {
            let power = exponent(&power).ok_or_else(|| self.error_at(at, "this is no power"))?;
            term = raised(term, number(power));
        }
        if self.take("^") || self.take("**") {
            term = raised(term, self.signed()?);
        }
        self.depth -= 1;
        Ok(Product { coefficient: term.coefficient.times(Number::Fixed(sign)), ..term })
    }

    fn atom(&mut self) -> Result<Product, Error> {
        if self.peek().is_some_and(|c| c.is_ascii_digit() || c == '.') {
            return self.numeral().map(number);
        } else if self.take("(") {
            let inside = self.argument()?;
            return self.close().map(|()| inside);
        }
        let start = self.at;
        let mut name =
            self.name()?.ok_or_else(|| self.error("a number, a name or a bracket is missing"))?;
        match Call::named(&name) {
            Some(call) if self.take("(") => return self.call(call),
            _ if name == "sqrt" && self.take("(") => {
                let root = Factor::group(self.sum()?).to(0.5);
                return self.close().map(|()| root.into());
            }
            _ if self.chars[self.at..].starts_with(&['(', '0', ')']) && self.take("(0)") => {
                name += "(0)"
            }
            _ if self.chars.get(self.at) == Some(&'(') => {
                return Err(self.error_at(
                    start,
                    &format!("there is no function {name:?}; a product needs a *"),
                ));
            }
            _ => (0..self.primes().min(2)).for_each(|_| name += "_dot"),
        }
        if self.chars.get(self.at) == Some(&'[') {
            name += &self.run(|c| c != ']');
            if !self.take("]") {
                return Err(self.error_at(start, "the bracket after this name is not closed"));
            }
            name.push(']');
        } else if let Some((base, Some(_))) = split_power(&name) {
            self.number_of(base.into());
        }
        Ok(Factor::column(self.number_of(name), 0.0).into())
    }

    fn call(&mut self, call: Call) -> Result<Product, Error> {
        if !call.takes_two() {
            let argument = self.sum()?;
            return self.close().map(|()| Factor::call(call, argument).into());
        }
        let first = self.argument()?;
        if !self.take(",") {
            return Err(self.error("this function takes two arguments, with a comma between"));
        }
        let terms = vec![first, self.argument()?];
        self.close().map(|()| Factor::call(call, Sum { terms }).into())
    }

    fn argument(&mut self) -> Result<Product, Error> {
        self.sum().map(Sum::into_term)
    }

    fn close(&mut self) -> Result<(), Error> {
        if self.take(")") {
            Ok(())
        } else {
            Err(self.error("an operator or a closing bracket is missing"))
        }
    }

    fn numeral(&mut self) -> Result<f64, Error> {
        let start = self.at;
        let mut text = self.run(|c| c.is_ascii_digit() || c == '.');
        if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] =
            self.chars[self.at..]
        {
            text.extend(&self.chars[self.at..self.at + 2]);
            self.at += 2;
            text += &self.run(|c| c.is_ascii_digit());
        }
        let value = text.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| self.error_at(start, "this is no finite number"))
    }

    /// A word, or any text between quotes, in which a backslash takes the next character as it is.
    fn name(&mut self) -> Result<Option<String>, Error> {
        let quote = match self.peek() {
            Some(c) if c.is_alphabetic() || c == '_' => {
                return Ok(Some(self.run(|c| c.is_alphanumeric() || matches!(c, '_' | '.'))));
            }
            Some(quote @ ('"' | '`' | '\'')) => quote,
            _ => return Ok(None),
        };
        let (start, mut name) = (self.at, String::new());
        loop {
            self.at += 1;
            let is_escaped = self.chars.get(self.at) == Some(&'\\');
            self.at += usize::from(is_escaped);
            match self.chars.get(self.at) {
                Some(&c) if c != quote || is_escaped => name.push(c),
                Some(_) => break,
                None => return Err(self.error_at(start, "this quote is not closed")),
            }
        }
        self.at += 1;
        Ok(Some(name))
    }

    fn primes(&mut self) -> usize {
        self.run(|c| matches!(c, '\'' | '′' | '’')).chars().count()
    }

    fn number_of(&mut self, name: String) -> usize {
        self.names.iter().position(|own| *own == name).unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    fn run(&mut self, belongs: impl Fn(char) -> bool) -> String {
        let run = Vec::from_iter(self.chars[self.at..].iter().take_while(|&&c| belongs(c)));
        self.at += run.len();
        run.into_iter().collect()
    }

    /// The next character that is no space.
    fn peek(&mut self) -> Option<char> {
        self.run(char::is_whitespace);
        self.chars.get(self.at).copied()
    }

    fn take(&mut self, token: &str) -> bool {
        self.peek();
        let is_next = token.chars().eq(self.chars[self.at..].iter().copied().take(token.len()));
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn error(&self, cause: &str) -> Error {
        self.error_at(self.at, cause)
    }

    fn error_at(&self, at: usize, cause: &str) -> Error {
        let shown = |part: &[char]| String::from_iter(part).replace(char::is_control, " ");
        let before = shown(&self.chars[at.saturating_sub(SHOWN)..at]);
        let after = shown(&self.chars[at..self.chars.len().min(at + SHOWN)]);
        Error::Syntax { at, cause: format!("{cause}: {before}▶{after}") }
    }
}

const TOO_DEEP: &str = "there are more than 14 brackets, functions and powers within each other";

const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

fn is_raised(c: char) -> bool {
    RAISED.contains(c)
}

fn exponent(text: &str) -> Option<f64> {
    let plain = |c: char| RAISED.chars().zip("0123456789-".chars()).find(|pair| pair.0 == c);
    let digits: Option<String> = text.chars().map(|c| Some(plain(c)?.1)).collect();
    digits?.parse::<i32>().ok().map(f64::from)
}

/// For a name with raised digits: what stands before them, and the power if nothing else follows.
pub(crate) fn split_power(name: &str) -> Option<(&str, Option<f64>)> {
    let (base, rest) = name.split_at(name.find(is_raised).filter(|_| !name.ends_with(']'))?);
    Some((base, exponent(rest)))
}

/// Whether an expression is within what a text, and so a model, may hold.
pub(crate) fn is_storable(sum: &Sum) -> bool {
    sum.numbers().len() <= MOST_NUMBERS && sum.depth() <= DEEPEST
}

fn number(value: f64) -> Product {
    Product::new(Number::Fixed(value), [])
}

fn raised(base: Product, exponent: Product) -> Product {
    let fixed = Some(Sum::from(exponent.clone())).filter(|sum| sum.columns().is_empty());
    match (
        fixed.map(|sum| sum.at(&[])).filter(|e| e.is_finite()),
        base.coefficient,
        &base.factors[..],
    ) {
        (None, ..) => Factor::call(Call::Power, Sum { terms: vec![base, exponent] }).into(),
        (Some(e), ONE, [only @ Factor { exponent: ONE, .. }])
            if !matches!(only.base, Base::Call(Call::Power, _)) =>
        {
            only.to(e).into()
        }
        (Some(e), ..) => Factor::group(base).to(e).into(),
    }
}
