//! What the search for a formula returns.

use std::fmt;

use crate::laws::expression::{Numerals, Sum, Writer, constant_names};
use crate::laws::noise::{ErrorColumn, student};
use crate::linalg::length;
use crate::polynomial::{checked_names, default_names, symbol};
use crate::{Doubt, Error, Evidence, Syntax};

/// The formulas that [`formula`](crate::formula()) found for one column. It prints as its answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Formulas {
    formulas: Vec<Formula>,
    labels: Vec<usize>,
}

impl Formulas {
    pub(crate) fn new(formulas: Vec<Formula>) -> Option<Self> {
        (!formulas.is_empty()).then_some(Self { formulas, labels: Vec::new() })
    }

    pub(crate) fn with_labels(self, labels: Vec<usize>) -> Self {
        Self { labels, ..self }
    }

    /// The columns that were left out because their whole numbers seem only to label blocks of rows.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The answer.
    pub fn best(&self) -> &Formula {
        &self.formulas[0]
    }

    /// The answer, then the best formula of each size, and then the close rivals.
    pub fn all(&self) -> &[Formula] {
        &self.formulas
    }

    /// The same list with another formula of [`Self::all`], counted from 0, as its answer.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if there is no such formula.
    pub fn pick(mut self, place: usize) -> Result<Self, Error> {
        let (name, expected) = ("the pick", "the place of a formula in the list");
        let refusal = Error::InvalidArgument { name, expected, value: place as f64 };
        self.formulas.get_mut(..=place).ok_or(refusal)?.rotate_right(1);
        Ok(self)
    }
}

impl fmt::Display for Formulas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.best().fmt(f)
    }
}

/// One column as a function of others. It prints as `y = 81.4 + 103*exp(-0.00488*x)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub(crate) sum: Sum,
    pub(crate) target: usize,
    /// The number of columns, with the `velocities`.
    pub(crate) variables: usize,
    /// The derivative of the target that it gives, which is 0 but in a rate.
    pub(crate) order: usize,
    /// The columns whose velocities follow those of the table.
    pub(crate) velocities: Vec<usize>,
    /// Changes of the constants whose outer products sum to their covariance.
    pub(crate) deviations: Vec<Vec<f64>>,
    pub(crate) noise: f64,
    /// For relative noise, the size of y below which it is absolute.
    pub(crate) knee: Option<f64>,
    /// The degrees of freedom of the noise, unless that was given.
    pub(crate) freedom: Option<usize>,
    pub(crate) residual: f64,
    pub(crate) r_squared: f64,
    pub(crate) digits: usize,
    pub(crate) evidence: Evidence,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) behind: f64,
    pub(crate) margin: f64,
    /// The spread of the target over the noise.
    pub(crate) narrowing: f64,
    /// For each column that occurs, its least and greatest value in the fit.
    pub(crate) ranges: Vec<[f64; 2]>,
    pub(crate) outliers: Vec<usize>,
    /// The column of each row's errors, and the unit of the row that `noise` belongs to.
    pub(crate) errors: Option<(ErrorColumn, f64)>,
    pub(crate) rival: Option<Box<Formula>>,
}

/// A fitted number of a [`Formula`], without its sign, which belongs to the form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    value: f64,
    standard_error: f64,
    reach: f64,
}

impl Constant {
    /// Its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error, given that the form is the right one.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// The ends of its 95% confidence interval.
    pub fn interval(&self) -> [f64; 2] {
        [self.value - self.reach, self.value + self.reach]
    }
}

impl Formula {
    /// The same as a derivative of a `column`, which is one of these `states`.
    pub(crate) fn into_rate(self, column: usize, order: usize, states: &[usize]) -> Self {
        let velocities = if order == 2 { states.to_vec() } else { Vec::new() };
        let rival = self.rival.map(|rival| rival.into_rate(column, order, states).into());
        Self { target: column, order, velocities, rival, ..self }
    }

    /// The target, and the columns that occur.
    pub(crate) fn all_columns(&self) -> Vec<usize> {
        [vec![self.target], self.columns()].concat()
    }

    /// The number of columns of the table.
    pub(crate) fn width(&self) -> usize {
        self.variables - self.velocities.len()
    }

    /// The column that it gives, counted from 0.
    pub fn target(&self) -> usize {
        self.target
    }

    /// The columns that occur in it, ascending.
    pub fn columns(&self) -> Vec<usize> {
        self.sum.columns()
    }

    /// The right-hand side, for other names or another [`Syntax`]. By default it has as many digits
    /// as it takes to lie at most 5% farther from the rows. A precision in the format string sets them.
    pub fn display(&self) -> FormulaDisplay<'_> {
        let (names, syntax) = (Vec::new(), Syntax::default());
        FormulaDisplay { formula: self, names, syntax, is_template: false }
            .named(&default_names(self.width()))
    }

    /// The constants, in the order of [`FormulaDisplay::constant_names`].
    pub fn constants(&self) -> Vec<Constant> {
        let constant = |(j, value): (usize, f64)| {
            let standard_error =
                length(&Vec::from_iter(self.deviations.iter().map(|change| change[j])));
            Constant { value, standard_error, reach: student(self.freedom) * standard_error }
        };
        self.sum.constants().into_iter().enumerate().map(constant).collect()
    }

    /// The standard deviation of the noise: in the target's unit, or as a share of the value if it
    /// [`Self::is_relative`]. Where rows have errors of their own, it is that of the median row.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// Whether the noise is in proportion to the value.
    pub fn is_relative(&self) -> bool {
        self.knee.is_some()
    }

    /// The root mean square of the errors, in the target's unit and without the outliers.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The share of the target's variance that it explains, without the outliers.
    pub fn r_squared(&self) -> f64 {
        self.r_squared
    }

    /// The rows that it does not hold for, ascending and counted from 0. The answer is checked
    /// on every row, and the other formulas on those that they were fitted to.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// [`Evidence::Strong`] says that the form is the true one. The mean has [`Evidence::None`].
    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    /// Why the evidence is weak, if it is.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// For a rate with the doubt [`Doubt::NearRival`], that rival. Other formulas come in a list with theirs.
    pub fn rival(&self) -> Option<&Formula> {
        self.rival.as_deref()
    }

    /// The column of standard deviations or weights that it was fitted with, if any.
    pub fn errors_column(&self) -> Option<usize> {
        self.errors.map(|(column, _)| column.number())
    }

    /// The nats by which its score is behind that of the search's answer. Where no formula is
    /// free of smooth errors, a longer one may be ahead.
    pub fn behind(&self) -> f64 {
        self.behind
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = ", self.display().target())?;
        self.display().fmt(f)
    }
}

/// A formula's right-hand side with the way to write it, from [`Formula::display`].
#[derive(Clone, Debug)]
#[must_use]
pub struct FormulaDisplay<'a> {
    formula: &'a Formula,
    names: Vec<String>,
    syntax: Syntax,
    is_template: bool,
}

impl FormulaDisplay<'_> {
    /// Uses these names for the columns.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`] unless there is one for each column of the fitted points.
    pub fn names(self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        checked_names(names, self.formula.width()).map(|names| self.named(&names))
    }

    /// [`Self::names`] for names that are known to fit.
    pub(crate) fn named(self, names: &[String]) -> Self {
        Self { names: with_velocities(names, &self.formula.velocities), ..self }
    }

    /// Uses this notation. For other programs, a fitted constant is in full, with a point or an exponent.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// Writes the constants by name, as in `a + b*exp(-c*x)`.
    pub fn template(self) -> Self {
        Self { is_template: true, ..self }
    }

    /// The names of [`Formula::constants`]: a, b, c and so on, but for those of columns.
    pub fn constant_names(&self) -> Vec<String> {
        constant_names(self.formula.deviations.len(), &self.names)
    }

    /// The names of all columns that may occur. In a rate of order 2, the velocities come last.
    pub fn variables(&self) -> &[String] {
        &self.names
    }

    /// The left-hand side. That of a rate has primes.
    pub fn target(&self) -> String {
        let &Formula { target, order, .. } = self.formula;
        symbol(&self.names[target], target, self.syntax) + &"'".repeat(order)
    }
}

fn with_velocities(names: &[String], velocities: &[usize]) -> Vec<String> {
    let mut all = names.to_vec();
    for &k in velocities {
        let mut name = format!("{}_dot", names[k]);
        while all.contains(&name) {
            name.push('_');
        }
        all.push(name);
    }
    all
}

impl fmt::Display for FormulaDisplay<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Formula { sum, digits, .. } = self.formula;
        let letters = self.constant_names();
        let numerals = match (f.precision(), self.syntax) {
            _ if self.is_template => Numerals::Names(sum, &letters),
            (Some(digits), _) => Numerals::Digits(digits),
            (None, Syntax::Plain | Syntax::Latex) => Numerals::Digits(*digits),
            _ => Numerals::Full,
        };
        f.write_str(&Writer { names: &self.names, syntax: self.syntax, numerals }.sum(sum))
    }
}
