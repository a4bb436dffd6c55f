//! The flags of a stated model.

use clap::Args;
use vanishing_ideal::Statement;

use crate::flag_values::{bounds, one_of, value};
use crate::table::Table;
use crate::{Failure, fail, tell};

#[derive(Args)]
#[command(next_help_heading = "A model of your own")]
pub struct Stated {
    /// Fit this, with no starting values: "y = a*exp(-k*t)", or for dynamics "x' = a*x - b*x*y; y' = …"
    #[arg(long, value_name = "TEXT", conflicts_with = "functions")]
    model: Option<String>,
    /// Give constants their values: a=1,b=2. The start of a state x is x(0)
    #[arg(long, value_name = "NAME=V", value_delimiter = ',', requires = "model", value_parser = value)]
    fix: Vec<(String, f64)>,
    /// Keep constants within bounds: k=0:5, or k=0: for no upper one
    #[arg(long, value_name = "NAME=LOW:HIGH", value_delimiter = ',', requires = "model", value_parser = bounds)]
    bound: Vec<(String, [f64; 2])>,
    /// Start constants at these values, to choose among optima
    #[arg(long, value_name = "NAME=V", value_delimiter = ',', requires = "model", value_parser = value)]
    start: Vec<(String, f64)>,
    /// Give a quantity with its error: "half = ln(2)/k"
    #[arg(long, value_name = "TEXT", requires = "model")]
    derive: Vec<String>,
    /// Whether the noise is of one size, or in proportion to the value [default: absolute in a model]
    #[arg(long = "noise", value_name = "KIND", value_parser = one_of(&[("absolute", false), ("relative", true)]))]
    pub is_relative: Option<bool>,
}

impl Stated {
    pub fn statement(&self) -> Result<Option<Statement>, Failure> {
        let Some(text) = &self.model else { return Ok(None) };
        let mut model = Statement::new(text).or_else(|error| fail(format!("--model: {error}")))?;
        model = self.fix.iter().fold(model, |model, (name, value)| model.fix(name, *value));
        model = self.start.iter().fold(model, |model, (name, value)| model.start(name, *value));
        model = self
            .bound
            .iter()
            .fold(model, |model, (name, [low, high])| model.bound(name, *low, *high));
        let derived = self.derive.iter().try_fold(model, |model, text| model.derive(text));
        derived.map(Some).or_else(|error| fail(format!("--derive: {error}")))
    }
}

/// The only columns that are read for a model, with those that other flags name.
pub fn needed<'a>(
    model: &Option<Statement>,
    others: impl IntoIterator<Item = &'a String>,
) -> (Vec<String>, Vec<String>) {
    model.as_ref().map_or_else(Default::default, |model| {
        (model.names().to_vec(), others.into_iter().cloned().collect())
    })
}

pub fn note_near_misses(model: &Statement, table: &Table) {
    model.near_misses(&table.header).iter().for_each(|note| tell(format_args!("note: {note}")));
}
