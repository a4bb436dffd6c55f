//! Models that the user states, and their fit from no starting values.
//!
//! A [`Statement`] meets the names of a table in `define` and `bind`. Curves and simulated runs are both a
//! `Problem`. `draw` makes up values for its constants, `optimum` refines the best and chooses among
//! equals, and `estimates`, `profile` and `remarks` say what the rows have shown.

mod bind;
mod define;
mod draw;
mod estimates;
mod labels;
mod optimum;
mod profile;
mod remarks;

pub(crate) use bind::{Bound, Limits};
pub(crate) use draw::Draw;
pub use estimates::Constant;
pub(crate) use estimates::{Estimates, Goodness};
pub use labels::Labels;
pub(crate) use optimum::{Effort, Optimum, Problem, ranked};
pub(crate) use profile::{Profile, Trace};
pub(crate) use remarks::{Remark, gain_of_relative_noise};

use crate::Error;
use crate::laws::expression::{Equation, parse, split_power};

/// A model in the user's words, for [`Formulate::model`](crate::Formulate::model) or
/// [`Identify::model`](crate::Identify::model).
///
/// A name is a column if the table has it, and otherwise a constant. The text may hold numbers,
/// `pi` or `π`, `+ - * /`, powers by `^`, `**` or raised digits, and exp, ln, log (which is ln), log10,
/// sqrt, abs, sign, min, max, erf, erfc, and the circular and hyperbolic functions with their
/// inverses. Any name can be written between quotes.
///
/// An equation without a prime names a quantity for the other equations to use. If that name is a
/// column, the quantity is what was measured.
///
/// ```
/// use vanishing_ideal::{Formulate, Statement};
///
/// let points = [[0.0, 80.2], [5.0, 48.4], [10.0, 29.6], [15.0, 17.7], [20.0, 10.9]];
/// let model = Statement::new("mass = m0*exp(-k*day)")?.derive("half = ln(2)/k")?;
/// let found = Formulate::default().model(model, &["day", "mass"]).fit(&points)?;
/// let (name, half) = &found.best().derived()[0];
/// assert_eq!(format!("{name} = {:.1}", half.value()), "half = 6.9");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Statement {
    /// Those of the equations come first.
    names: Vec<String>,
    own_names: usize,
    equations: Vec<Equation>,
    derived: Vec<Equation>,
    settings: Vec<(String, Setting)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Setting {
    Fix(f64),
    Bound(f64, f64),
    Start(f64),
    Share,
}

impl Statement {
    /// Reads `y = a*x + b`, or rates such as `S' = -b*S*I; I' = b*S*I - g*I`.
    ///
    /// # Errors
    ///
    /// [`Error::Syntax`], also for more than 10,000 characters or 14 levels of brackets.
    pub fn new(text: &str) -> Result<Self, Error> {
        let mut names = Vec::new();
        let equations = parse(text, &mut names)?;
        Ok(Self {
            own_names: names.len(),
            names,
            equations,
            derived: Vec::new(),
            settings: Vec::new(),
        })
    }

    /// The names in its equations, in their order. The first is on the left.
    pub fn names(&self) -> &[String] {
        &self.names[..self.own_names]
    }

    /// Gives a constant its value. Among rates, `S(0)` is the start of the state `S`.
    pub fn fix(self, name: &str, value: f64) -> Self {
        self.with(name, Setting::Fix(value))
    }

    /// Keeps a constant between two ends, which may be infinite.
    pub fn bound(self, name: &str, low: f64, high: f64) -> Self {
        self.with(name, Setting::Bound(low, high))
    }

    /// Starts a constant at this value and no other, to choose among optima.
    pub fn start(self, name: &str, value: f64) -> Self {
        self.with(name, Setting::Start(value))
    }

    /// Holds a constant in common among the groups of [`Formulate::by`](crate::Formulate::by).
    pub fn share(self, name: &str) -> Self {
        self.with(name, Setting::Share)
    }

    /// Asks for quantities such as `half = ln(2)/k`, in the constants and in earlier ones. `k[label]` is
    /// that of one group, and `x(0)[2]` the start of the second run.
    ///
    /// # Errors
    ///
    /// Those of [`Self::new`].
    pub fn derive(mut self, text: &str) -> Result<Self, Error> {
        self.derived.extend(parse(text, &mut self.names)?);
        Ok(self)
    }

    /// A note on each name that is none of these `columns`, but may be a slip for one.
    pub fn near_misses(&self, columns: &[impl AsRef<str>]) -> Vec<String> {
        let unused = || {
            columns.iter().map(AsRef::as_ref).filter(|c| !self.names().iter().any(|own| own == c))
        };
        let note = |name: &String| {
            let column = unused().find(|column| is_near(name, column))?;
            Some(format!("{name:?} is not read from the table, which has the column {column:?}"))
        };
        let others = self.names().iter().filter(|name| columns.iter().all(|c| c.as_ref() != *name));
        let others = others.filter(|name| split_power(name).is_none());
        others.filter_map(note).collect()
    }

    fn with(mut self, name: &str, setting: Setting) -> Self {
        self.settings.push((name.into(), setting));
        self
    }
}

/// Whether two names differ only in case and marks, or, if they are words, by a slip or an ending.
fn is_near(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""));
    let is_word = a.chars().count().min(b.chars().count()) >= 3;
    a == b
        || is_word && (b.starts_with(&a) || a.starts_with(&b) || strsim::osa_distance(&a, &b) == 1)
}

pub(crate) fn refusal<T>(cause: impl Into<String>) -> Result<T, Error> {
    Err(Error::Statement(cause.into()))
}
