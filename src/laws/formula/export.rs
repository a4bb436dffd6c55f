//! Formulas for programs that know only polynomials.

use crate::laws::expression::Sum;
use crate::{Error, Formula, Polynomial, Syntax, Term};

impl Formula {
    /// The right-hand side, if it is a polynomial in the columns.
    pub fn polynomial(&self) -> Option<Polynomial> {
        // Cleared against a further variable, it is a multiple of that variable and the rest.
        let n = Some(self.variables).filter(|_| self.groups().is_empty())?;
        let (own, rest): (Vec<_>, Vec<_>) =
            self.sum.cleared(n, n + 1)?.into_iter().partition(|(term, _)| term[n] > 0);
        let [(term, scale)] = &own[..] else { return None };
        let scaled =
            |(term, c): (Vec<u32>, f64)| (Term::new(term[..n].iter().copied()), -c / scale);
        let zero = rest.is_empty().then(|| (vec![0; n], 0.0));
        let terms = rest.into_iter().chain(zero).map(scaled);
        Polynomial::new(terms).ok().filter(|_| term.iter().sum::<u32>() == 1)
    }

    /// The equation that says that the target is `sum`, if that can be a polynomial one.
    pub(crate) fn cleared(&self, sum: &Sum) -> Option<Polynomial> {
        let terms = sum.cleared(self.target, self.variables)?;
        Polynomial::new(terms.into_iter().map(|(term, c)| (Term::new(term), c))).ok()
    }

    /// A text that a program reads rightly. Singular and Macaulay2 get [`Self::polynomial`], or
    /// failing that the equation for the target, cleared of its denominators and its root.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`] unless there is a name for each column, and
    /// [`Error::NoPolynomial`] if the program needs one and there is none.
    pub fn export(&self, names: &[impl AsRef<str>], syntax: Syntax) -> Result<String, Error> {
        let text = self.display().names(names)?;
        if !matches!(syntax, Syntax::Singular | Syntax::Macaulay2) {
            return Ok(text.syntax(syntax).to_string());
        }
        let g = self.polynomial().or_else(|| {
            self.cleared(&self.sum).filter(|_| self.order == 0 && self.groups().is_empty())
        });
        let g = g.ok_or_else(|| Error::NoPolynomial(format!("{} = {text}", text.target())))?;
        Ok(g.display().names(text.variables())?.syntax(syntax).to_string())
    }
}
