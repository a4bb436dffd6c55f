//! Exact polynomials as text.

mod decimal;
#[cfg(feature = "serde")]
mod parse;
mod pen;

use std::fmt;

use num_traits::One;

#[cfg(feature = "serde")]
pub(crate) use parse::{Parser, degree_limit};
use pen::Pen;
#[cfg(feature = "serde")]
pub(crate) use pen::flat_texts;

use super::ExactPolynomial;
use crate::polynomial::{checked_names, default_names, symbol};
use crate::{Error, Syntax, Term};

/// An exact polynomial with the way to write it, from [`ExactPolynomial::display`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ExactDisplay<'a> {
    polynomial: &'a ExactPolynomial,
    names: Vec<String>,
    syntax: Syntax,
}

impl ExactPolynomial {
    /// Writes the polynomial with other names or in another [`Syntax`], always with all digits.
    ///
    /// ```
    /// use vanishing_ideal::{Syntax, ideal};
    ///
    /// let found = ideal((0..20).map(|n| [n, n * (n + 1) / 2]))?;
    /// let text = found.equations()[0].display().names(&["n", "s"])?;
    /// assert_eq!(text.solved().unwrap(), "s = (n^2 + n)/2");
    /// assert_eq!(text.syntax(Syntax::SymPy).to_string(), "n**2 + n - 2*s");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn display(&self) -> ExactDisplay<'_> {
        let names = default_names(self.leading_term().exponents().len());
        ExactDisplay { polynomial: self, names, syntax: Syntax::default() }
    }
}

impl ExactDisplay<'_> {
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

    /// The equation solved for a variable in which it is linear, or `None` if there is none. It is
    /// the last of those with the simplest factor. In SymPy's syntax, an equation is an `Eq`.
    pub fn solved(&self) -> Option<String> {
        let g = self.polynomial;
        let holding = |k: usize| g.terms().filter(move |term| term.exponents()[k] > 0);
        let is_linear = |k: &usize| {
            let count = holding(*k).count();
            holding(*k).all(|term| term.exponents()[*k] == 1)
                && count > 0
                && (count < g.terms().len() || g.degree() == 1)
        };
        let cost = |&k: &usize| (holding(k).map(Term::degree).max(), holding(k).count());
        let k = (0..self.names.len()).rev().filter(is_linear).min_by_key(cost)?;
        let pairs = g.terms().zip(g.coefficients());
        let (with, without): (Vec<_>, Vec<_>) =
            pairs.partition(|(term, _)| term.exponents()[k] > 0);
        let sign = num_traits::Signed::signum(&with.last()?.1);
        let below = ExactPolynomial::from_pairs(
            with.into_iter().map(|(t, c)| (t.over(k), (c * &sign).into())),
        );
        let above = ExactPolynomial::from_pairs(
            without.into_iter().map(|(t, c)| (t.clone(), (c * -&sign).into())),
        );
        let (left, right) =
            (symbol(&self.names[k], k, self.syntax), self.fraction(&above, &self.sum(&below)));
        Some(if self.syntax == Syntax::SymPy {
            format!("Eq({left}, {right})")
        } else {
            format!("{left} = {right}")
        })
    }

    fn sum(&self, g: &ExactPolynomial) -> String {
        Pen::new(std::slice::from_ref(g), &self.names, self.syntax)
            .sum(g, self.syntax == Syntax::SymPy)
    }

    fn fraction(&self, above: &ExactPolynomial, below: &str) -> String {
        let (top, is_sum) = (self.sum(above), above.places.len() > 1);
        // Singular reads the 2/3 of `x^2/3` as one number.
        let ends_in_power = top.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('^');
        let top_in_brackets = if is_sum || ends_in_power && self.syntax == Syntax::Singular {
            format!("({top})")
        } else {
            top.clone()
        };
        match self.syntax {
            _ if below == "1" || above.places.is_empty() => top,
            Syntax::Latex => format!("\\frac{{{top}}}{{{below}}}"),
            _ if below.contains(['*', ' ']) => format!("{top_in_brackets}/({below})"),
            _ => format!("{top_in_brackets}/{below}"),
        }
    }
}

impl fmt::Display for ExactDisplay<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let g = self.polynomial;
        if g.denominator.is_one() {
            return f.write_str(&self.sum(g));
        }
        let below = [(Term::one(self.names.len()), g.denominator.clone().into())];
        f.write_str(&self.fraction(g, &self.sum(&ExactPolynomial::from_pairs(below))))
    }
}

impl fmt::Display for ExactPolynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display().fmt(f)
    }
}
