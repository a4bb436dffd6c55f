//! An equation solved for one of its variables.

use super::display::powers;
use crate::{PolynomialDisplay, Syntax, Term};

impl PolynomialDisplay<'_> {
    /// The equation g = 0 solved for `variable`, counted from 0, or for its power if it occurs in
    /// one power only. Failing that, it is solved for a variable in which it is linear: the last
    /// of those that occur in the fewest terms. `None` if there is none.
    ///
    /// ```
    /// use vanishing_ideal::{Polynomial, Term};
    ///
    /// let g = Polynomial::new([(Term::new([0, 2, 1]), 1.0), (Term::new([1, 0, 0]), -9.81)])?;
    /// let text = g.display().names(&["m", "r", "F"])?;
    /// assert_eq!(text.solved(None).unwrap(), "F = 9.81*m/r^2");
    /// assert_eq!(text.solved(Some(1)).unwrap(), "r^2 = 9.81*m/F");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn solved(&self, variable: Option<usize>) -> Option<String> {
        variable.and_then(|k| self.solved_for(k)).or_else(|| self.solution(None))
    }

    /// The same for this variable and no other. In SymPy's syntax, an equation is an `Eq`.
    pub fn solved_for(&self, variable: usize) -> Option<String> {
        self.solution(Some(variable))
    }

    fn solution(&self, variable: Option<usize>) -> Option<String> {
        let pairs = Vec::from_iter(self.polynomial.pairs().filter(|(_, c)| *c != 0.0));
        let n = self.polynomial.center().len();
        // The one power of a variable, and the number of terms that hold it.
        let occurrence = |k: usize| {
            let exponents = Vec::from_iter(
                pairs.iter().map(|(term, _)| term.exponents()[k]).filter(|&e| e > 0),
            );
            let power = *exponents.first()?;
            (exponents.iter().all(|&e| e == power)
                && (exponents.len() < pairs.len() || variable.is_some() && pairs.len() == 1))
                .then_some((k, power, exponents.len()))
        };
        let linear = || {
            (0..n)
                .rev()
                .filter_map(occurrence)
                .filter(|(_, power, _)| *power == 1)
                .min_by_key(|(.., count)| *count)
        };
        let (k, power, _) = variable.map_or_else(linear, |k| (k < n).then(|| occurrence(k))?)?;

        let (holding, rest): (Vec<_>, Vec<_>) =
            pairs.into_iter().partition(|(term, _)| term.exponents()[k] > 0);
        let unit = if self.is_whole { holding.last()?.1.signum() } else { holding.last()?.1 };
        let with_power = |term: &Term, e: u32| {
            Term::new((0..n).map(|l| if l == k { e } else { term.exponents()[l] }))
        };
        let below = Vec::from_iter(holding.iter().map(|(term, c)| (with_power(term, 0), c / unit)));
        let above = Vec::from_iter(rest.iter().map(|(term, c)| ((*term).clone(), -c / unit)));
        if !above.iter().chain(&below).all(|(_, c)| c.is_normal()) {
            return None;
        }
        // Dividing rounds once more.
        let digits = self.default_digits().map(|digits| digits + usize::from(unit.abs() != 1.0));
        let left =
            powers(&with_power(&Term::one(n), power), &self.variables(), self.syntax).concat();
        let (top, bottom) = (self.sum(&above, digits), self.sum(&below, digits));
        let bracketed =
            |text: String, is_needed: bool| if is_needed { format!("({text})") } else { text };
        let factors = below[0].0.powers().count() + usize::from(below[0].1 != 1.0);
        let is_product = below.len() > 1 || factors > 1;
        let right = match self.syntax {
            _ if bottom == "1" => top,
            Syntax::Latex => format!("\\frac{{{top}}}{{{bottom}}}"),
            _ => format!("{}/{}", bracketed(top, above.len() > 1), bracketed(bottom, is_product)),
        };
        Some(if self.syntax == Syntax::SymPy {
            format!("Eq({left}, {right})")
        } else {
            format!("{left} = {right}")
        })
    }
}
