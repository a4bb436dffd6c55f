//! Polynomials as text, for people and for other programs.

use std::borrow::Cow;
use std::fmt;

use crate::{Error, Polynomial, Term};

/// Python parses a sum by recursion, so a long one is written in brackets of this many terms.
pub(crate) const GROUP: usize = 100;

/// The notation that a polynomial is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// `0.48*x^2 - 0.0296*x*y`, for reading. Three significant digits by default.
    #[default]
    Plain,
    /// For SymPy's `sympify`, at full precision by default. A name other than one small letter
    /// with digits is written `Symbol('name')`, so that it is never read as code.
    SymPy,
    /// For Singular, over a ring of reals unless it is exact, at full precision by default. A name other than one
    /// small letter with digits is written `var(i)`.
    Singular,
    /// For LaTeX's math mode. Three significant digits by default.
    Latex,
    /// For Macaulay2, at full precision by default. A name other than one small letter with digits
    /// is written `R_i`, counted from 0, so the ring must be named `R`.
    Macaulay2,
}

/// A polynomial with the way to write it, from [`Polynomial::display`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PolynomialDisplay<'a> {
    pub(super) polynomial: Cow<'a, Polynomial>,
    pub(super) names: Vec<String>,
    pub(super) syntax: Syntax,
    /// The significant digits for people, unless the format string has a precision.
    pub(super) digits: usize,
    /// Whether the coefficients are whole numbers, and are to stay so when it is solved.
    pub(super) is_whole: bool,
}

impl Polynomial {
    /// Writes the polynomial with other names or in another [`Syntax`]. The default names are
    /// x, y, z, or x1, x2, … for more than three variables. A precision in the format string is
    /// the number of significant digits.
    ///
    /// ```
    /// use vanishing_ideal::{Polynomial, Syntax, Term};
    ///
    /// let g = Polynomial::new([(Term::new([2, 0]), 4.90335), (Term::new([0, 1]), -1.0)])?;
    /// assert_eq!(format!("{:.4}", g.display().names(&["t", "h"])?), "4.903*t^2 - h");
    /// assert_eq!(g.display().syntax(Syntax::SymPy).to_string(), "4.90335*x**2 - y");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn display(&self) -> PolynomialDisplay<'_> {
        let names = default_names(self.center().len());
        PolynomialDisplay {
            polynomial: Cow::Borrowed(self),
            names,
            syntax: Syntax::default(),
            digits: 3,
            is_whole: false,
        }
    }

    /// The multiple with whole coefficients, if these are small fractions.
    pub(crate) fn display_whole(&self) -> Option<PolynomialDisplay<'_>> {
        let polynomial = Cow::Owned(self.whole()?);
        Some(PolynomialDisplay { polynomial, digits: 17, is_whole: true, ..self.display() })
    }
}

pub(crate) fn default_names(variables: usize) -> Vec<String> {
    match ["x", "y", "z"].get(..variables) {
        Some(names) => names.iter().map(|name| name.to_string()).collect(),
        None => (1..=variables).map(|k| format!("x{k}")).collect(),
    }
}

pub(crate) fn checked_names(
    names: &[impl AsRef<str>],
    expected: usize,
) -> Result<Vec<String>, Error> {
    if names.len() != expected {
        return Err(Error::WrongVariableCount { expected, found: names.len() });
    }
    Ok(names.iter().map(|name| name.as_ref().to_string()).collect())
}

impl PolynomialDisplay<'_> {
    /// Uses these names for the variables.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`] unless there is one for each.
    pub fn names(self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        Ok(Self { names: checked_names(names, self.names.len())?, ..self })
    }

    /// Uses this notation.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// [`Self::names`] for names that are known to fit.
    pub(crate) fn named(self, names: &[String]) -> Self {
        Self { names: names.to_vec(), ..self }
    }

    pub(crate) fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// Variable `k` less its centre, in a form that no name can break out of.
    fn variable(&self, k: usize) -> String {
        let symbol = symbol(&self.names[k], k, self.syntax);
        match self.polynomial.center()[k] {
            0.0 => symbol,
            c => format!(
                "({symbol} {} {})",
                if c > 0.0 { '-' } else { '+' },
                literal(c.abs(), None, self.syntax)
            ),
        }
    }

    pub(super) fn default_digits(&self) -> Option<usize> {
        matches!(self.syntax, Syntax::Plain | Syntax::Latex).then_some(self.digits)
    }

    pub(super) fn variables(&self) -> Vec<String> {
        (0..self.names.len()).map(|k| self.variable(k)).collect()
    }

    /// The sum of ascending terms, from the largest down.
    pub(super) fn sum(&self, pairs: &[(Term, f64)], digits: Option<usize>) -> String {
        let (variables, descending) =
            (self.variables(), Vec::from_iter(pairs.iter().rev().filter(|(_, c)| *c != 0.0)));
        let signed = |(j, (term, c)): (usize, &&(Term, f64))| {
            let sign = match (j == 0, *c < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let (mut factors, number) =
                (powers(term, &variables, self.syntax), literal(c.abs(), digits, self.syntax));
            if factors.is_empty() || number != "1" {
                factors.insert(0, number);
            }
            sign.to_string() + &product(&factors, self.syntax)
        };
        let flat =
            |group: &[&(Term, f64)]| group.iter().enumerate().map(signed).collect::<String>();
        match descending.len() {
            0 => "0".into(),
            count if count > GROUP && self.syntax == Syntax::SymPy => {
                Vec::from_iter(descending.chunks(GROUP).map(|group| format!("({})", flat(group))))
                    .join(" + ")
            }
            _ => flat(&descending),
        }
    }
}

/// The name of variable `k`, in a form that no name can break out of.
pub(crate) fn symbol(name: &str, k: usize, syntax: Syntax) -> String {
    let (letter, digits) = name.split_at_checked(1).unwrap_or_default();
    let indexed = digits.bytes().all(|b| b.is_ascii_digit());
    let simple = indexed && letter.starts_with(|c: char| c.is_ascii_lowercase());
    let word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    match syntax {
        Syntax::Plain if word => name.into(),
        Syntax::Plain => format!("{name:?}"),
        Syntax::Latex if simple && !digits.is_empty() => format!("{letter}_{{{digits}}}"),
        _ if simple => name.into(),
        Syntax::SymPy => {
            format!("Symbol('{}')", name.chars().map(python_char).collect::<String>())
        }
        Syntax::Singular => format!("var({})", k + 1),
        Syntax::Macaulay2 => format!("R_{k}"),
        Syntax::Latex => {
            format!("\\text{{{}}}", name.chars().map(latex_char).collect::<String>())
        }
    }
}

/// LaTeX would run words together, so there they get a dot.
pub(crate) fn product(factors: &[String], syntax: Syntax) -> String {
    let has_words = factors.len() > 1 && factors.iter().any(|factor| factor.contains("\\text"));
    let is_numeral = |factor: &String| factor.starts_with(|c: char| c.is_ascii_digit());
    factors.join(match syntax {
        Syntax::Latex if has_words || factors.iter().skip(1).any(is_numeral) => " \\cdot ",
        Syntax::Latex => " ",
        _ => "*",
    })
}

pub(crate) fn term_text(term: &Term, names: &[String]) -> String {
    let symbols =
        Vec::from_iter(names.iter().enumerate().map(|(k, name)| symbol(name, k, Syntax::Plain)));
    let factors = powers(term, &symbols, Syntax::Plain);
    if factors.is_empty() { "1".into() } else { factors.join("*") }
}

/// [`number`] in a syntax.
pub(crate) fn literal(value: f64, digits: Option<usize>, syntax: Syntax) -> String {
    let text = number(value, digits);
    let Some((mantissa, exponent)) = text.split_once('e') else { return text };
    match syntax {
        Syntax::Latex => format!("{mantissa} \\cdot 10^{{{exponent}}}"),
        // Singular needs both the decimal point and the exponent's sign.
        Syntax::Singular => {
            let point = if mantissa.contains('.') { "" } else { ".0" };
            let sign = if exponent.starts_with('-') { "" } else { "+" };
            format!("{mantissa}{point}e{sign}{exponent}")
        }
        _ => text,
    }
}

/// The nearest number with so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let rounded = format!("{value:.*e}", digits.clamp(1, 17) - 1).parse().ok();
    rounded.filter(|x: &f64| x.is_finite()).unwrap_or(value)
}

/// A number that is not negative, to so many significant digits or in full.
pub(crate) fn number(value: f64, digits: Option<usize>) -> String {
    let (exact, value) = (value, digits.map_or(value, |digits| rounded(value, digits)));
    // Zeros that only fill the places of unknown digits would read as those of a whole number.
    let is_padded = digits.is_some_and(|digits| {
        digits > 2 && value != exact.round() && value >= 10f64.powi(digits as i32)
    });
    if value == 0.0 || (1e-4..1e9).contains(&value) && !is_padded {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

fn python_char(c: char) -> String {
    if c.is_ascii_alphanumeric() || " _()/.-".contains(c) {
        c.into()
    } else {
        format!("\\U{:08x}", u32::from(c))
    }
}

fn latex_char(c: char) -> String {
    match c {
        '\\' => "\\textbackslash{}".into(),
        '^' | '~' => format!("\\{c}{{}}"),
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.into(),
    }
}

pub(crate) fn powers(term: &Term, variables: &[String], syntax: Syntax) -> Vec<String> {
    let power = |(k, e): (usize, u32)| match (e, syntax) {
        (1, _) => variables[k].clone(),
        (_, Syntax::SymPy) => format!("{}**{e}", variables[k]),
        (_, Syntax::Latex) => format!("{}^{{{e}}}", variables[k]),
        _ => format!("{}^{e}", variables[k]),
    };
    term.powers().map(power).collect()
}

impl fmt::Display for PolynomialDisplay<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = Vec::from_iter(self.polynomial.pairs().map(|(term, c)| (term.clone(), c)));
        f.write_str(&self.sum(&pairs, f.precision().or(self.default_digits())))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&term_text(self, &default_names(self.exponents().len())))
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display().fmt(f)
    }
}

/// One name for each variable. None at all stand for the default ones.
pub(crate) fn names_or_default(names: &[String], variables: usize) -> Result<Vec<String>, Error> {
    if names.is_empty() { Ok(default_names(variables)) } else { checked_names(names, variables) }
}
