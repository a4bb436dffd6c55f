//! Polynomials from text.

use std::str::FromStr;
use std::sync::Arc;

use super::{DEGREE_LIMIT, default_names, symbol};
use crate::{Error, Polynomial, Syntax, Term};

/// The most brackets that may be open at once.
const DEPTH_LIMIT: usize = 100;
/// The most exponents that all products of terms in one text may have.
const WORK_LIMIT: usize = 100_000_000;
/// The highest number in a default name such as `x12`.
const VARIABLE_LIMIT: usize = 10_000;

/// The polynomials that a text is read into. An operation gives `None` where its result is out of range.
pub(crate) trait Algebra {
    type Value;

    fn number(&self, text: &str) -> Option<Self::Value>;
    fn variable(&self, k: usize) -> Option<Self::Value>;
    fn sum(&self, all: Vec<Self::Value>) -> Option<Self::Value>;
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Option<Self::Value>;
    /// `None` unless `b` is a number other than 0.
    fn over(&self, a: Self::Value, b: &Self::Value) -> Option<Self::Value>;
    /// The words that its coefficients take.
    fn size(&self, value: &Self::Value) -> usize;
}

/// The real polynomials around a centre.
struct Reals(Arc<[f64]>);

impl Algebra for Reals {
    type Value = Polynomial;

    fn number(&self, text: &str) -> Option<Polynomial> {
        Polynomial::collect(vec![(Term::one(self.0.len()), text.parse().ok()?)], self.0.clone())
            .ok()
    }

    fn variable(&self, k: usize) -> Option<Polynomial> {
        let one = Term::one(self.0.len());
        Polynomial::collect(vec![(one.times(k), 1.0), (one, self.0[k])], self.0.clone()).ok()
    }

    fn sum(&self, all: Vec<Polynomial>) -> Option<Polynomial> {
        let terms = all.iter().flat_map(Polynomial::pairs).map(|(term, c)| (term.clone(), c));
        Polynomial::collect(terms.collect(), self.0.clone()).ok()
    }

    fn times(&self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        a.times(b).ok()
    }

    fn over(&self, a: Polynomial, b: &Polynomial) -> Option<Polynomial> {
        (b.degree() == 0 && b.coefficients[0] != 0.0).then(|| a / b.coefficients[0])
    }

    fn size(&self, value: &Polynomial) -> usize {
        value.coefficients.len()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64, &'a str),
    Variable(usize),
    Sign(char),
    End,
}

impl Polynomial {
    /// Reads a polynomial in the variables with these `names`.
    ///
    /// The text has numbers, variables, brackets, `+`, `-`, `*`, division by a number, and whole
    /// powers with `^` or `**`. That covers every [`Syntax`] but LaTeX. A variable that is always
    /// written as in `(x - 2.5)` gets that [centre](Self::center), so a centred polynomial loses no
    /// digits on its way through text. For the default names, use [`str::parse`].
    ///
    /// # Errors
    ///
    /// [`Error::Syntax`] with the place of the fault, and [`Error::NoVariables`] without a name.
    ///
    /// ```
    /// let g = vanishing_ideal::Polynomial::parse("h - 9.81*t^2/2", &["t", "h"])?;
    /// assert_eq!(g.evaluate(&[[2.0, 19.62]])?[0], 0.0);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let names = Vec::from_iter(names.iter().map(AsRef::as_ref));
        read(text, &names, |tokens| Reals(center(tokens, names.len())))
    }
}

/// Reads a polynomial in x, y and z, or in x1, x2, …. Its variables go up to the last that occurs.
impl FromStr for Polynomial {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let words = || text.split(|c: char| !c.is_alphanumeric());
        let numbers = words().filter_map(|word| word.strip_prefix('x')?.parse::<usize>().ok());
        let names = match numbers.max() {
            Some(last) => {
                Vec::from_iter((1..=last.clamp(1, VARIABLE_LIMIT)).map(|k| format!("x{k}")))
            }
            None => default_names(
                words()
                    .filter_map(|word| ["x", "y", "z"].iter().position(|name| *name == word))
                    .max()
                    .unwrap_or(0)
                    + 1,
            ),
        };
        Self::parse(text, &names)
    }
}

pub(crate) fn read<A: Algebra>(
    text: &str,
    names: &[&str],
    algebra: impl FnOnce(&[Token]) -> A,
) -> Result<A::Value, Error> {
    if names.is_empty() {
        return Err(Error::NoVariables);
    }
    let (places, tokens): (Vec<usize>, Vec<Token>) = tokens(text, names)?.into_iter().unzip();
    let mut parser = Parser {
        algebra: algebra(&tokens),
        variables: names.len(),
        tokens: &tokens,
        next: 0,
        work: 0,
    };
    let g = parser.sum(0).and_then(|g| match tokens[parser.next] {
        Token::End => Ok(g),
        _ => Err("an operator such as `*` or `+` should come"),
    });
    g.map_err(|cause| fault(text, places[parser.next], cause))
}

fn fault(text: &str, byte: usize, cause: &str) -> Error {
    let (before, rest) = text.split_at(byte);
    let place = match rest {
        "" => "at the end".into(),
        _ => format!("at `{}`", String::from_iter(rest.chars().take(12))),
    };
    Error::Syntax { at: before.chars().count(), cause: format!("{place}: {cause}") }
}

/// The tokens, each with the byte at which it starts.
fn tokens<'a>(text: &'a str, names: &[&str]) -> Result<Vec<(usize, Token<'a>)>, Error> {
    let mut spellings = Vec::new();
    for (k, name) in names.iter().enumerate() {
        let syntaxes = [Syntax::Plain, Syntax::SymPy, Syntax::Singular, Syntax::Macaulay2];
        spellings.extend(syntaxes.map(|syntax| (symbol(name, k, syntax), k)));
    }
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let (mut all, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, len) = if rest.starts_with("**") {
            (Token::Sign('^'), 2)
        } else if "+-*/^()".contains(first) {
            (Token::Sign(first), 1)
        } else if first.is_ascii_digit() || first == '.' {
            let len = number_length(rest);
            let number =
                rest[..len].parse().map_err(|_| fault(text, start, "this is no number"))?;
            (Token::Number(number, &rest[..len]), len)
        } else {
            let is_next = |(spelling, _): &&(String, usize)| {
                rest.strip_prefix(spelling).is_some_and(|after| !after.starts_with(is_letter))
            };
            // A name of the user's goes before the same text as another variable's stand-in.
            let mut found = spellings.iter().step_by(4).chain(&spellings);
            let unknown = || fault(text, start, "this is none of the variables");
            let (spelling, k) = found.find(is_next).ok_or_else(unknown)?;
            (Token::Variable(*k), spelling.len())
        };
        all.push((start, token));
        rest = rest[len..].trim_start();
    }
    all.push((text.len(), Token::End));
    Ok(all)
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(|b| b.is_ascii_digit() || *b == b'.').count();
    let (mantissa, rest) = text.split_at(digits(text));
    let exponent = rest.strip_prefix(['e', 'E']).map(|x| x.strip_prefix(['+', '-']).unwrap_or(x));
    exponent.filter(|x| digits(x) > 0).map_or(mantissa.len(), |x| text.len() - x.len() + digits(x))
}

/// For each variable, the number that is subtracted from it wherever it occurs, or else 0.
fn center(tokens: &[Token], variables: usize) -> Arc<[f64]> {
    let mut center = vec![None; variables];
    for (i, token) in tokens.iter().enumerate() {
        let Token::Variable(k) = *token else { continue };
        let own = match tokens.get(i.wrapping_sub(1)..i + 4) {
            Some(
                &[Token::Sign('('), _, Token::Sign('-'), Token::Number(c, _), Token::Sign(')')],
            ) => c,
            Some(
                &[Token::Sign('('), _, Token::Sign('+'), Token::Number(c, _), Token::Sign(')')],
            ) => -c,
            _ => 0.0,
        };
        center[k] = Some(if center[k].is_none_or(|c| c == own) { own } else { 0.0 });
    }
    center.into_iter().map(Option::unwrap_or_default).collect()
}

/// A polynomial, or what is wrong at the next token.
type Parsed<A> = Result<<A as Algebra>::Value, &'static str>;

const OVERFLOW: &str = "a coefficient before this overflows, or a degree is above 1000";

struct Parser<'a, A> {
    tokens: &'a [Token<'a>],
    next: usize,
    algebra: A,
    variables: usize,
    work: usize,
}

impl<A: Algebra> Parser<'_, A> {
    /// Passes the next token if it is this sign.
    fn takes(&mut self, sign: char) -> bool {
        let is_next = self.tokens[self.next] == Token::Sign(sign);
        self.next += usize::from(is_next);
        is_next
    }

    fn sum(&mut self, depth: usize) -> Parsed<A> {
        let mut terms = Vec::new();
        loop {
            terms.push(self.product(depth)?);
            if !matches!(self.tokens[self.next], Token::Sign('+' | '-')) {
                return self.algebra.sum(terms).ok_or(OVERFLOW);
            }
        }
    }

    fn product(&mut self, depth: usize) -> Parsed<A> {
        let mut product = self.power(depth)?;
        loop {
            if self.takes('*') {
                let factor = self.power(depth)?;
                product = self.times(&product, &factor)?;
            } else if self.takes('/') {
                let (start, divisor) = (self.next, self.power(depth)?);
                let Some(quotient) = self.algebra.over(product, &divisor) else {
                    self.next = start;
                    return Err("a divisor must be a number other than 0");
                };
                product = quotient;
            } else {
                return Ok(product);
            }
        }
    }

    /// A power, with the signs before it.
    fn power(&mut self, depth: usize) -> Parsed<A> {
        let mut is_negative = false;
        while let Token::Sign(own @ ('+' | '-')) = self.tokens[self.next] {
            (is_negative, self.next) = (is_negative != (own == '-'), self.next + 1);
        }
        let base = self.atom(depth)?;
        let mut power =
            self.algebra.number(if is_negative { "-1" } else { "1" }).ok_or(OVERFLOW)?;
        let exponent = match self.takes('^').then(|| self.tokens[self.next]) {
            None => 1,
            Some(Token::Number(e, _)) if e.fract() == 0.0 && e <= DEGREE_LIMIT as f64 => {
                self.next += 1;
                e as usize
            }
            Some(_) => return Err("an exponent must be a whole number from 0 to 1000"),
        };
        for _ in 0..exponent {
            power = self.times(&power, &base)?;
        }
        Ok(power)
    }

    fn atom(&mut self, depth: usize) -> Parsed<A> {
        let atom = match self.tokens[self.next] {
            Token::Number(_, text) => {
                self.algebra.number(text).ok_or("this is no finite number")?
            }
            Token::Variable(k) => self.algebra.variable(k).ok_or(OVERFLOW)?,
            Token::Sign('(') if depth == DEPTH_LIMIT => return Err("too many brackets are open"),
            Token::Sign('(') => {
                self.next += 1;
                let inner = self.sum(depth + 1)?;
                return if self.takes(')') { Ok(inner) } else { Err("a `)` should come") };
            }
            _ => return Err("a number, a variable or a `(` should come"),
        };
        self.next += 1;
        Ok(atom)
    }

    fn times(&mut self, a: &A::Value, b: &A::Value) -> Parsed<A> {
        // Making a term costs about as much as 16 of its exponents.
        self.work += self.algebra.size(a) * self.algebra.size(b) * (16 + self.variables);
        if self.work > WORK_LIMIT {
            return Err("the products before this have too many terms");
        }
        self.algebra.times(a, b).ok_or(OVERFLOW)
    }
}
