//! The one error type.

use std::path::PathBuf;

use crate::Term;

/// What went wrong. Rows and columns of points are counted from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input has no rows.
    #[error("there are no points")]
    NoPoints,
    /// The input has no columns.
    #[error("the points have no coordinates")]
    NoVariables,
    /// A row differs in length from the first.
    #[error("row {row} (counted from 0) has {found} coordinates, but the first has {expected}")]
    RaggedRows {
        /// The first such row.
        row: usize,
        /// The length of row 0.
        expected: usize,
        /// The length of this row.
        found: usize,
    },
    /// An entry is NaN or infinite.
    #[error("the entry in row {row}, column {column} (counted from 0) is NaN or infinite")]
    NonFinite {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// An entry cannot be what its column is said to hold.
    #[error("row {row}, column {column} (counted from 0): {cause}")]
    InvalidEntry {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// Points, terms or names are for another number of variables.
    #[error("expected {expected} variables, but found {found}")]
    WrongVariableCount {
        /// The number that fits.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// ε is negative or NaN.
    #[error("the tolerance must be zero or positive, but it is {0}")]
    InvalidTolerance(f64),
    /// Under coefficient normalization, ε ≥ √N.
    #[error(
        "with coefficient normalization the constant 1 vanishes at tolerance {tolerance}; \
         choose one below {limit}, the square root of the number of points"
    )]
    ConstantVanishes {
        /// The ε given.
        tolerance: f64,
        /// √N.
        limit: f64,
    },
    /// The values or coefficients of some terms are too large or too small for `f64`.
    #[error(
        "terms of degree {degree} overflow or underflow double precision; \
         use units that bring the coordinates closer to 1"
    )]
    Overflow {
        /// The degree of those terms.
        degree: usize,
    },
    /// Neither an iteration nor a dense method gave a polynomial that passes the check of its norm
    /// and residual.
    #[error(
        "the result for the term {term} failed its check, as double precision cannot resolve it; \
         centre the points, lower the degree or raise the tolerance"
    )]
    Unverified {
        /// The polynomial's leading term.
        term: Term,
    },
    /// A polynomial's value at a point is too large for `f64`.
    #[error("a polynomial overflows double precision at the point in row {row} (counted from 0)")]
    ValueOverflow {
        /// The first such point.
        row: usize,
    },
    /// The run would pass its size limit.
    #[error(
        "degree {degree} would put more than {limit} terms in play; \
         raise the tolerance ε or set `max_degree` below {degree}"
    )]
    SizeLimit {
        /// The degree that does not fit.
        degree: usize,
        /// The limit on order terms, polynomials and candidates together.
        limit: usize,
    },
    /// Exact work would pass a limit. The text names it, and says what helps.
    #[error("{0}")]
    TooLarge(String),
    /// Settings or values do not go together. The text says which.
    #[error("{0}")]
    Unsupported(&'static str),
    /// A text is no exact number. The text says why.
    #[error("{0}")]
    InvalidNumber(&'static str),
    /// A search along the tolerance path met too many intervals.
    #[error(
        "the tolerance path has more than {limit} intervals below {reached:e}; \
         start at a larger tolerance or lower the degree"
    )]
    PathLimit {
        /// The number of intervals searched.
        limit: usize,
        /// The tolerance at which the search stopped.
        reached: f64,
    },
    /// Most columns of a wide table follow from a few, which is too much to write out.
    #[error(
        "the {columns} columns satisfy {equations} equations, which is too many to shorten; \
         choose fewer columns, or project the points onto their {} principal components first",
        columns.saturating_sub(*equations)
    )]
    TooManyEquations {
        /// The number of independent equations.
        equations: usize,
        /// The number of columns that vary.
        columns: usize,
    },
    /// The quotient algebra needs order terms that hold all their divisors.
    #[error(
        "the order terms are no order ideal, since they hold {term} but not {divisor}; \
         fit with `Candidates::Corners`"
    )]
    NoOrderIdeal {
        /// An order term.
        term: Term,
        /// A divisor of it that is none.
        divisor: Term,
    },
    /// `max_degree` cut off what an operation needs.
    #[error(
        "this needs degree {needed} or more, but the fit stopped at degree {fitted}; \
         raise or remove `max_degree`"
    )]
    CutOff {
        /// The least degree that may do.
        needed: usize,
        /// The last degree of the fit.
        fitted: usize,
    },
    /// The zeros of a prebasis would be wrong. The text says why, and what helps.
    #[error("the zeros cannot be trusted: {0}")]
    UnreliableZeros(&'static str),
    /// A simulation cannot go on.
    #[error("the simulation ends at time {time}: {cause}")]
    Simulation {
        /// How far it came.
        time: f64,
        /// Why.
        cause: &'static str,
    },
    /// A model is damaged or too large.
    #[error("invalid model: {0}")]
    InvalidModel(String),
    /// A model was written by a later version.
    #[error(
        "the model has format {found}, but this version reads up to format {known}; upgrade vanishing-ideal"
    )]
    NewerFormat {
        /// The model's format number.
        found: u64,
        /// The highest that this version reads.
        known: u64,
    },
    /// A file cannot be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What could not be done, and the system's reason.
        cause: String,
    },
    /// A column of dates or durations cannot be read.
    #[error("row {row} (counted from 0): {cause}")]
    Times {
        /// The row, counted from 0.
        row: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// The text of a polynomial or of a stated model cannot be read.
    #[error("at character {}, {cause}", at + 1)]
    Syntax {
        /// The place, in characters and counted from 0.
        at: usize,
        /// What is wrong, and the text around the place.
        cause: String,
    },
    /// A stated model does not suit its table or its settings, or cannot be fitted.
    #[error("cannot fit the model: {0}")]
    Statement(String),
    /// A formula is wanted for a program that reads only polynomials.
    #[error("{0} is no polynomial, and this syntax has nothing else; use that of SymPy or LaTeX")]
    NoPolynomial(String),
    /// A picture cannot be drawn.
    #[error("cannot plot: {0}")]
    Plot(String),
    /// The caller's progress function asked to stop.
    #[error("the fit was cancelled")]
    Cancelled,
    /// An argument is outside its range.
    #[error("{name} must be {expected}, but it is {value}")]
    InvalidArgument {
        /// What the argument is.
        name: &'static str,
        /// The values it may take.
        expected: &'static str,
        /// The value given.
        value: f64,
    },
    /// A summary does not match another, or the settings of a fit.
    #[error("mismatched summary: {0}")]
    SummaryMismatch(String),
    /// The matrices do not form an eigenproblem.
    #[error("invalid eigenproblem: {0}")]
    InvalidMatrix(&'static str),
}

/// Refuses the argument `name` unless something `holds` of its value.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
    value: f64,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidArgument { name, expected, value }) }
}

/// Refuses the argument `name` unless it is one of so many columns.
pub(crate) fn require_column(
    name: &'static str,
    column: usize,
    columns: usize,
) -> Result<(), Error> {
    require(column < columns, name, "the number of a column, counted from 0", column as f64)
}
