//! What the search for a formula returns.

mod stated;

use std::fmt;

pub use stated::{Comparison, Group};
pub(crate) use stated::{Grouping, Stated};

use crate::laws::expression::{Numerals, Sum, Writer, constant_names};
use crate::laws::noise::ErrorColumn;
use crate::polynomial::{checked_names, default_names, symbol};
use crate::{Constant, Doubt, Error, Evidence, Syntax};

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
    /// With this, `sum` is its form at the values of its constants, and `deviations` is empty.
    pub(crate) stated: Option<Box<Stated>>,
}

impl Formula {
    /// 0, with nothing known of it.
    pub(crate) fn blank(target: usize, variables: usize) -> Self {
        Self {
            sum: Sum::default(),
            target,
            variables,
            order: 0,
            velocities: Vec::new(),
            deviations: Vec::new(),
            noise: 0.0,
            knee: None,
            freedom: None,
            residual: 0.0,
            r_squared: 0.0,
            digits: 3,
            evidence: Evidence::None,
            doubts: Vec::new(),
            behind: 0.0,
            margin: 0.0,
            narrowing: 0.0,
            ranges: Vec::new(),
            outliers: Vec::new(),
            errors: None,
            rival: None,
            stated: None,
        }
    }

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
        self.variables - self.velocities.len() - self.hidden().len()
    }

    /// The column that it gives, counted from 0.
    pub fn target(&self) -> usize {
        self.target
    }

    /// The columns that occur in it and that of [`Self::by`], ascending.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns = self.sum.columns();
        columns.extend(self.by().filter(|k| !columns.contains(k)));
        columns.sort_unstable();
        columns
    }

    /// The right-hand side, for other names or another [`Syntax`]. By default it has as many digits
    /// as it takes to lie at most 5% farther from the rows. A precision in the format string sets them.
    /// With groups it is the template, and each of [`Self::groups`] has its numbers.
    pub fn display(&self) -> FormulaDisplay<'_> {
        let (names, syntax) = (Vec::new(), Syntax::default());
        FormulaDisplay { formula: self, names, syntax, is_template: false }
            .named(&default_names(self.width()))
    }

    /// The constants, in the order of [`FormulaDisplay::constant_names`]. With groups, each fitted
    /// number stands once.
    pub fn constants(&self) -> Vec<Constant> {
        let Some(grouping) = self.grouping() else {
            let estimates = self.estimates();
            return (0..estimates.values.len()).map(|j| estimates.constant(j)).collect();
        };
        let own =
            |(g, j, _): (usize, usize, String)| grouping.groups[g].formula.estimates().constant(j);
        grouping.entries().into_iter().map(own).collect()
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
    /// Of a stated model it says only that there is no doubt.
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

    /// That column, if it holds standard deviations.
    #[cfg(feature = "plot")]
    pub(crate) fn sigma_column(&self) -> Option<usize> {
        self.errors.and_then(|(column, _)| {
            matches!(column, ErrorColumn::Sigma(_)).then(|| column.number())
        })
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
        let names =
            [&with_velocities(names, &self.formula.velocities), self.formula.hidden()].concat();
        Self { names, ..self }
    }

    /// Uses this notation. For other programs, a fitted constant is in full, with a point or an exponent.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// Writes the constants by name, as in `a + b*exp(-c*x)`.
    pub fn template(self) -> Self {
        Self { is_template: true, ..self }
    }

    /// The names of [`Formula::constants`]: the user's, or a, b, c and so on, but for those of
    /// columns. A group's own constant has its label after it, as in `k[treated]`.
    pub fn constant_names(&self) -> Vec<String> {
        match (self.formula.grouping(), &self.formula.stated) {
            (Some(grouping), _) => grouping.entries().into_iter().map(|(.., name)| name).collect(),
            (_, Some(stated)) => stated.estimates.names.clone(),
            _ => constant_names(self.formula.deviations.len(), &self.names),
        }
    }

    /// The names of all columns that may occur. In a rate of order 2, the velocities come last,
    /// and in a stated one the hidden states.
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
        let is_symbolic = self.is_template || self.formula.grouping().is_some();
        if let Some(stated) = self.formula.stated.as_ref().filter(|_| is_symbolic) {
            let names = [&self.names[..], &stated.estimates.names].concat();
            return f.write_str(
                &Writer { names: &names, syntax: self.syntax, numerals: Numerals::Full }
                    .sum(&stated.form),
            );
        }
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
