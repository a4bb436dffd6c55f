//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser};
use vanishing_ideal::{Abm, Candidates, DateOrder, Function, Normalization, Syntax, TermOrder};

use crate::flag_values::{function_or_none, one_of, pair};
use crate::stated::Stated;
use crate::table::{Needs, Wanted};

/// Finds the equations that the rows of a table satisfy.
#[derive(Parser)]
#[command(name = "vanish", version)]
pub enum Command {
    /// Find short equations and the noise, with no tolerance to choose
    Discover(Discover),
    /// Find one column as a formula in the others, with exp, log, powers and waves
    Formula(Formula),
    /// Find the differential equations behind a time series
    Dynamics(Dynamics),
    /// Find the equations of what noisy points were drawn from, or with --eps their approximate border basis
    Fit(Fit),
    /// Find the exact equations of integers or fractions, with proof
    Ideal(Ideal),
    /// List every distinct basis as the tolerance grows
    Path(Path),
    /// Evaluate a saved model at the rows of a table, as CSV
    Eval(Eval),
    /// Simulate a saved model of `dynamics` from any start, as CSV
    Simulate(Simulate),
}

#[derive(Args, Clone, Default)]
pub struct Input {
    /// The table, one point a row; - for standard input
    pub file: PathBuf,
    /// The columns to use, by name, number (from 1) or range: x,y or 1-3,5 [default: all]
    #[arg(long, value_name = "LIST")]
    pub columns: Vec<String>,
    /// The first row holds names, even if they are numbers
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// No row holds names
    #[arg(long)]
    pub no_header: bool,
    /// Leave out the rows with an empty, NA or NaN cell
    #[arg(long)]
    pub drop_missing: bool,
    /// What stands between cells: one character, or comma, semicolon, tab or space [default: detected]
    #[arg(long, value_name = "MARK", value_parser = separator)]
    pub separator: Option<u8>,
    /// The decimal mark; other marks then stand between thousands [default: detected]
    #[arg(long, value_parser = one_of(&[("point", '.'), ("comma", ','), (".", '.'), (",", ',')]))]
    pub decimal: Option<char>,
    /// Which comes first in a date such as 01/02/2024 [default: detected]
    #[arg(long, value_name = "PART", value_parser = one_of(&[("day", DateOrder::Day), ("month", DateOrder::Month), ("year", DateOrder::Year)]))]
    pub date_order: Option<DateOrder>,
    /// The columns of times that are read, beside those that are named here.
    #[arg(skip)]
    pub times: (Wanted, Vec<String>),
    /// The column that may hold labels.
    #[arg(skip)]
    pub labels: Option<String>,
    /// A column that is read after those of a model, if the table has it.
    #[arg(skip)]
    pub optional: Option<String>,
    #[arg(skip)]
    pub needs: Needs,
}

#[derive(Args)]
pub struct Output {
    #[command(flatten)]
    pub text: Text,
    /// Draw the rows with what was found, or with their offsets from it
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Text {
    /// Save the model as JSON, for `vanish eval`; - for standard output
    #[arg(long, value_name = "MODEL")]
    pub save: Option<PathBuf>,
    /// Print the model as JSON
    #[arg(long)]
    pub json: bool,
    /// Print only the equations, all of them and one a line, for another program
    #[arg(long, conflicts_with = "json", value_parser = one_of(SYNTAXES))]
    pub syntax: Option<Syntax>,
    /// Print everything, however long
    #[arg(long)]
    pub all: bool,
}

#[derive(Args)]
pub struct Settings {
    /// The term ordering [default: grevlex]
    #[arg(long, value_parser = one_of(DEGREE_ORDERS))]
    order: Option<TermOrder>,
    /// The norm in which a polynomial has size 1 [default: gradient-weighted]
    #[arg(long, value_parser = one_of(NORMALIZATIONS))]
    normalization: Option<Normalization>,
    /// The terms to test; corners gives the short list and an order ideal [default: border]
    #[arg(long, value_parser = one_of(&[("border", Candidates::Border), ("corners", Candidates::Corners)]))]
    candidates: Option<Candidates>,
    /// The last degree to test
    #[arg(long, value_name = "D")]
    pub max_degree: Option<usize>,
    /// Subtract the mean first, for data far from the origin
    #[arg(long)]
    center: bool,
}

const SYNTAXES: &[(&str, Syntax)] = &[
    ("sympy", Syntax::SymPy),
    ("singular", Syntax::Singular),
    ("macaulay2", Syntax::Macaulay2),
    ("latex", Syntax::Latex),
];

const ORDERS: &[(&str, TermOrder)] =
    &[("grevlex", TermOrder::GrevLex), ("grlex", TermOrder::GrLex), ("lex", TermOrder::Lex)];
/// A fit goes by degree, and so cannot have the last one.
const DEGREE_ORDERS: &[(&str, TermOrder)] = ORDERS.split_at(2).0;

const NORMALIZATIONS: &[(&str, Normalization)] = &[
    ("gradient-weighted", Normalization::GradientWeighted),
    ("gradient-weighted-unscaled", Normalization::GradientWeightedUnscaled),
    ("gradient", Normalization::Gradient),
    ("coefficient", Normalization::Coefficient),
];

fn separator(given: &str) -> Result<u8, &'static str> {
    match given.as_bytes() {
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[mark] if mark.is_ascii_punctuation() && !b"\"#.+-".contains(&mark) => Ok(mark),
        _ => Err("give comma, semicolon, tab, space, or one mark that is no part of a number"),
    }
}

impl Settings {
    /// The first flag that was given and means something only at a tolerance.
    pub fn needing_eps(&self) -> Option<&'static str> {
        let flags = [
            ("--order", self.order.is_some()),
            ("--normalization", self.normalization.is_some()),
            ("--candidates", self.candidates.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    pub fn at(&self, eps: f64) -> Abm {
        let settings = (Abm::new(eps).center(self.center))
            .order(self.order.unwrap_or_default())
            .normalization(self.normalization.unwrap_or_default())
            .candidates(self.candidates.unwrap_or_default());
        self.max_degree.map_or(settings, |degree| settings.max_degree(degree))
    }
}

#[derive(Args)]
pub struct Fit {
    #[command(flatten)]
    pub input: Input,
    /// The tolerance: the largest residual of a polynomial that counts as vanishing [default: none, and the noise is learnt]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub eps: Option<f64>,
    /// The standard deviation of the noise: one value, or one for each column [default: learnt]
    #[arg(
        long,
        value_name = "S",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "eps"
    )]
    pub noise: Vec<f64>,
    /// The column with the standard deviation of each row's noise
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["eps", "noise"])]
    pub sigma: Option<String>,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub output: Output,
    /// Print the time of the fit alone on standard error
    #[arg(long)]
    pub timing: bool,
}

#[derive(Args)]
pub struct Ideal {
    #[command(flatten)]
    pub input: Input,
    /// The rows are the whole set, and not samples: give its Gröbner basis and its border basis
    #[arg(long)]
    pub finite: bool,
    /// The rows are projective points
    #[arg(long)]
    pub homogeneous: bool,
    /// Work in the field of this prime, which must be below 2^32
    #[arg(long, value_name = "P")]
    pub modulus: Option<u64>,
    /// The term ordering; lex needs a finite set [default: grevlex]
    #[arg(long, value_parser = one_of(ORDERS))]
    pub order: Option<TermOrder>,
    /// As --finite, and this column holds each point's multiplicity
    #[arg(long, value_name = "COLUMN")]
    pub multiplicity: Option<String>,
    /// A grading, as in "1,1,0;0,1,1": a list for each component, with a whole number for each column
    #[arg(long, value_name = "LISTS", value_delimiter = ';', value_parser = crate::flag_values::weights, allow_hyphen_values = true)]
    pub weights: Vec<Box<[i64]>>,
    /// As --finite, and print the normal form of this polynomial in place of the basis; may be repeated
    #[arg(long, value_name = "POLYNOMIAL", conflicts_with_all = ["json", "separators", "border"], allow_hyphen_values = true)]
    pub normal_form: Vec<String>,
    /// The last degree to test [default: as far as the rows settle it quickly]
    #[arg(long, value_name = "D")]
    pub max_degree: Option<usize>,
    /// As --finite, with a polynomial for each point that is 1 there and 0 at the others; --syntax prints these
    #[arg(long)]
    pub separators: bool,
    /// As --finite, and --syntax prints the border basis
    #[arg(long, conflicts_with_all = ["separators", "homogeneous"])]
    pub border: bool,
    #[command(flatten)]
    pub output: Text,
}

#[derive(Args)]
pub struct Discover {
    #[command(flatten)]
    pub input: Input,
    /// The noise's standard deviation: one value, or one for each column [default: estimated]
    #[arg(long, value_name = "S", value_delimiter = ',', allow_hyphen_values = true)]
    pub noise: Vec<f64>,
    /// The column that is measured as a function of the others, by name or number (from 1)
    #[arg(long, value_name = "COLUMN")]
    pub target: Option<String>,
    /// Try all terms up to this degree, and no law above it [default: all terms up to degree 8 in two columns, 6 in three or four, and less in more; short laws up to 20]
    #[arg(long, value_name = "D")]
    pub max_degree: Option<usize>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Formula {
    #[command(flatten)]
    pub input: Input,
    /// The measured column, by name or number (from 1) [default: the last]
    #[arg(long, value_name = "COLUMN")]
    pub target: Option<String>,
    /// The column that holds the standard deviation of each row's target
    #[arg(long, value_name = "COLUMN")]
    pub sigma: Option<String>,
    #[command(flatten)]
    pub family: Family,
    /// Take this formula of the list as the answer [default: 1]
    #[arg(long, value_name = "N")]
    pub pick: Option<usize>,
    /// In a search: take no row for an outlier, and round no constant to a simple number
    #[arg(long)]
    pub keep_all: bool,
    /// The column whose numbers or labels tell groups apart, each with constants of its own
    #[arg(long, value_name = "COLUMN")]
    pub by: Option<String>,
    /// The axes of the plot that are logarithmic: x, y or x,y
    #[arg(long, value_name = "AXES", value_delimiter = ',', requires = "plot", value_parser = one_of(&[("x", 0usize), ("y", 1)]))]
    pub log: Vec<usize>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub stated: Stated,
    /// The constants that all groups hold in common
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires_all = ["model", "by"])]
    pub share: Vec<String>,
    /// Whether each group has its own level of noise [default: if they differ tenfold]
    #[arg(long, value_name = "KIND", requires = "by", value_parser = one_of(&[("own", true), ("pooled", false)]))]
    pub group_noise: Option<bool>,
}

#[derive(Args)]
pub struct Dynamics {
    #[command(flatten)]
    pub input: Input,
    /// The column of the time, by name or number (from 1) [default: the first column if its numbers rise, else the first with changing dates or times, else the first]
    #[arg(long, value_name = "COLUMN")]
    pub time: Option<String>,
    /// The column whose numbers or labels tell the runs apart
    #[arg(long, value_name = "COLUMN")]
    pub run: Option<String>,
    /// Columns that may occur in the rates, but have none; the time may be one
    #[arg(long = "input", value_name = "LIST", value_delimiter = ',')]
    pub inputs: Vec<String>,
    /// 2 if the columns are positions, and their second derivatives are wanted
    #[arg(long, value_name = "1|2", default_value_t = 1)]
    pub order: usize,
    #[command(flatten)]
    pub family: Family,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub stated: Stated,
    /// The time at which every run starts, and so the time of x(0) [default: that of its first row]
    #[arg(long, value_name = "T", requires = "model", allow_hyphen_values = true)]
    pub from: Option<String>,
    /// Inputs that keep a row's value until the next row [default: straight between rows]
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "model")]
    pub hold: Vec<String>,
    /// The column that holds the errors of a state
    #[arg(long, value_name = "STATE=COLUMN", value_delimiter = ',', requires = "model", value_parser = pair)]
    pub sigma: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Simulate {
    /// A model from `vanish dynamics --save`
    pub model: PathBuf,
    /// The value of each state, and at order 2 then that of each velocity [default: the first run's, if it was fitted]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    pub start: Vec<f64>,
    /// The time of the start [default: 0, or that of the fitted start]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub from: Option<String>,
    /// The last time; a date, too, if the model was fitted to dates
    #[arg(long, value_name = "T", required_unless_present = "times", allow_hyphen_values = true)]
    pub until: Option<String>,
    /// The number of rows after the first
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    pub steps: u32,
    /// A table with the times, and with the inputs if the rates have any
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "until", "steps"])]
    pub times: Option<PathBuf>,
}

#[derive(Args)]
pub struct Family {
    /// The functions to allow; none gives ratios of polynomials [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = function_or_none())]
    functions: Vec<Option<Function>>,
}

impl Family {
    pub fn functions(&self) -> Option<Vec<Function>> {
        (!self.functions.is_empty()).then(|| self.functions.iter().flatten().copied().collect())
    }
}

#[derive(Args)]
pub struct Path {
    #[command(flatten)]
    pub input: Input,
    /// The tolerance to start from
    #[arg(long, value_name = "E", default_value_t = 0.0, allow_hyphen_values = true)]
    pub eps: f64,
    #[command(flatten)]
    pub settings: Settings,
    /// Draw the corner polynomials by degree against the tolerance
    #[arg(long, value_name = "OUT.svg")]
    pub plot: Option<PathBuf>,
    /// Print every interval, however many there are
    #[arg(long)]
    pub all: bool,
    /// Print all intervals as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Eval {
    /// A model from `--save`
    pub model: PathBuf,
    #[command(flatten)]
    pub input: Input,
    /// Print each row's distance to the zero set instead of the polynomials' values
    #[arg(long)]
    pub distance: bool,
    /// Read this input back from the measured column, with its interval
    #[arg(long, value_name = "COLUMN", conflicts_with = "distance")]
    pub solve: Option<String>,
    /// Predict with this formula of the saved list [default: 1]
    #[arg(long, value_name = "N")]
    pub pick: Option<usize>,
}
