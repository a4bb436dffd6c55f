//! The ideal of exact points: its settings and its entry points.
//!
//! Everything is decided modulo a prime (`walk`). Only the polynomials that are returned are lifted
//! to the integers (`lift`), and each is then proven on all rows (`check`). If that fails, the prime
//! was unlucky, and the work starts again with another.

mod check;
mod euclid;
mod finite;
mod form;
mod hilbert;
mod lex;
mod lift;
mod polynomial;
mod primes;
mod rational;
mod reducer;
mod result;
mod rows;
mod samples;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod walk;

use std::hash::BuildHasher;
use std::ops::ControlFlow;

pub use polynomial::ExactPolynomial;
pub use rational::Rational;
pub use result::{Accident, Ideal};
pub(crate) use samples::MOST_ROWS;
pub use text::ExactDisplay;
#[cfg(feature = "serde")]
pub(crate) use text::{Parser, degree_limit, flat_texts};

use crate::error::require;
use crate::linalg::modular::Field;
use crate::progress::{Progress, Relay, Stage, Watcher};
use crate::{Error, TermOrder};
use primes::Primes;
use rows::Rows;

/// The most order terms. Memory grows as the square of this number.
pub(crate) const TERM_LIMIT: usize = 10_000;
/// Rows of the longest numbers can defeat only a small share of the primes.
const ATTEMPTS: usize = 1000;

/// The equations of the variety that the exact `rows` are samples of. Needs the `exact` feature.
///
/// This is [`Interpolate::fit`] with the default settings.
///
/// # Errors
///
/// Those of [`Interpolate::fit`].
///
/// ```
/// let sums: Vec<[i64; 2]> = (0..30).map(|n| [n, (0..=n).map(|k| k * k).sum()]).collect();
/// let found = vanishing_ideal::ideal(&sums)?;
/// assert_eq!(found.equations()[0].to_string(), "2*x^3 + 3*x^2 + x - 6*y");
/// assert_eq!((found.dimension(), found.degree()), (Some(1), Some(3)));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn ideal(
    rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
) -> Result<Ideal, Error> {
    Interpolate::new().fit(rows)
}

/// The settings of [`ideal()`]. They are checked when it starts.
///
/// ```
/// let found = vanishing_ideal::Interpolate::new().finite(true).fit([[0, 0], [1, 1], [2, 4]])?;
/// assert_eq!(found.to_string(), "y^2 + 6*x - 7*y\nx*y + 2*x - 3*y\nx^2 - y");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Interpolate {
    pub(crate) order: TermOrder,
    pub(crate) is_finite: bool,
    pub(crate) is_homogeneous: bool,
    pub(crate) modulus: Option<u64>,
    has_separators: bool,
    max_degree: Option<usize>,
    multiplicity: Option<usize>,
}

/// The settings of [`Interpolate`] with a grading, from [`Interpolate::weights`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Graded {
    settings: Interpolate,
    weights: Vec<Vec<i64>>,
}

/// What all steps of one fit read.
struct Job<'a> {
    settings: Interpolate,
    /// The field of the settings' modulus.
    field: Option<Field>,
    rows: &'a Rows,
    /// The grading, if there is one.
    weights: &'a [Vec<i64>],
    watcher: Watcher<'a>,
}

impl Job<'_> {
    fn report(&self, degree: usize, stage: Stage, done: usize, total: usize) -> Result<(), Error> {
        self.watcher.map_or(Ok(()), |watcher| watcher(Progress::new(degree, stage, done, total)))
    }
}

impl Interpolate {
    /// The default settings: the rows are samples, affine and rational.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the rows are the whole set. The equations are then its reduced Gröbner basis.
    pub fn finite(self, is_finite: bool) -> Self {
        Self { is_finite, ..self }
    }

    /// Whether the rows are projective points, so that the equations are homogeneous.
    pub fn homogeneous(self, is_homogeneous: bool) -> Self {
        Self { is_homogeneous, ..self }
    }

    /// Works in the field of this prime, which must be below 2³².
    pub fn modulus(self, prime: u64) -> Self {
        Self { modulus: Some(prime), ..self }
    }

    /// The term ordering. The default is [`TermOrder::GrevLex`]. Only a finite set may have
    /// [`TermOrder::Lex`], and it then has no border basis and no Hilbert function, unless it is projective.
    pub fn order(self, order: TermOrder) -> Self {
        Self { order, ..self }
    }

    /// Whether to find the [separators](Ideal::separators) too. This implies [`Self::finite`].
    pub fn separators(self, has_separators: bool) -> Self {
        Self { has_separators, ..self }
    }

    /// The last degree to test. Without it, samples end at degree 100, or sooner where further
    /// degrees would be slow.
    pub fn max_degree(self, degree: usize) -> Self {
        Self { max_degree: Some(degree), ..self }
    }

    /// Says that this column, counted from 0, is no variable, but holds each point's multiplicity m. The
    /// polynomials then vanish there with all their derivatives below order m. This implies
    /// [`Self::finite`]. A point that is repeated has the largest of its multiplicities.
    ///
    /// ```
    /// let found = vanishing_ideal::Interpolate::new().multiplicity(1).fit([[0, 2], [1, 1]])?;
    /// assert_eq!(found.to_string(), "x^3 - x^2");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn multiplicity(self, column: usize) -> Self {
        Self { multiplicity: Some(column), ..self }
    }

    /// Looks only for equations whose terms all have one weight, which takes far fewer samples. Each list
    /// is a component of the grading, with a number for each column. This must be the last setting.
    ///
    /// ```
    /// let rows = (1..20).map(|t: i64| [t.pow(2), t.pow(5)]);
    /// let found = vanishing_ideal::Interpolate::new().max_degree(9).weights([[2, 5]]).fit(rows)?;
    /// assert_eq!(found.to_string(), "x^5 - y^2");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn weights(self, weights: impl IntoIterator<Item: AsRef<[i64]>>) -> Graded {
        Graded {
            settings: self,
            weights: weights.into_iter().map(|own| own.as_ref().to_vec()).collect(),
        }
    }

    /// Finds the ideal of `rows`, whose entries are integers of any type, fractions or
    /// [`Rational`]s.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`] and [`Error::RaggedRows`] for a bad table.
    /// - [`Error::InvalidEntry`] for a number that is too long, a denominator that the modulus
    ///   divides, a projective point that is all zero, or a multiplicity that is no positive whole number.
    /// - [`Error::Unsupported`] for settings that do not go together.
    /// - [`Error::InvalidArgument`] if the modulus is no prime below 2³².
    /// - [`Error::TooLarge`] past the limits on points, terms and digits.
    /// - [`Error::CutOff`] if `max_degree` is too low for separators.
    pub fn fit(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
    ) -> Result<Ideal, Error> {
        self.fit_rows(Rows::new(rows, None)?, &[], None)
    }

    /// [`Self::fit`], calling `watch` for every batch of terms and every prime. The calls come
    /// from the fit's threads, one at a time.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    pub fn fit_with_progress(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Ideal, Error> {
        let relay = Relay::new(watch);
        self.fit_rows(Rows::new(rows, None)?, &[], Some(&|progress| relay.send(progress)))
    }

    pub(crate) fn field(&self) -> Result<Option<Field>, Error> {
        let checked = |n: u64| {
            let (name, expected) = ("the modulus", "a prime below 2^32");
            Field::of_prime(n).ok_or(Error::InvalidArgument { name, expected, value: n as f64 })
        };
        self.modulus.map(checked).transpose()
    }

    pub(crate) fn is_affine_lex(&self) -> bool {
        self.order == TermOrder::Lex && !self.is_homogeneous
    }

    fn check(&self, weights: &[Vec<i64>], width: usize) -> Result<(), Error> {
        let conflicts = [
            (
                self.order == TermOrder::Lex && !self.is_finite,
                "the lexicographic ordering is only for a finite set, since samples are searched by degree",
            ),
            (
                self.is_affine_lex() && self.max_degree.is_some(),
                "the lexicographic ordering does not go by degree, so it takes no `max_degree`",
            ),
            (
                self.has_separators && self.multiplicity.is_some(),
                "multiple points have no separators",
            ),
            (
                self.is_finite && !weights.is_empty(),
                "weights are for samples, and not for a finite set",
            ),
        ];
        if let Some((_, cause)) = conflicts.into_iter().find(|(applies, _)| *applies) {
            return Err(Error::Unsupported(cause));
        }
        weights.iter().try_for_each(|own| {
            require(
                own.len() == width,
                "the length of each list of weights",
                "the number of columns",
                own.len() as f64,
            )
        })
    }

    fn fit_rows(
        &self,
        rows: Rows,
        weights: &[Vec<i64>],
        watcher: Watcher<'_>,
    ) -> Result<Ideal, Error> {
        // The rows choose the primes, so no table meets the same bad luck as another.
        let first = Vec::from_iter((0..rows.count().min(64)).map(|i| rows.row(i)));
        let primes = Primes::new(foldhash::quality::FixedState::default().hash_one(first));
        // Inside the pool, the parallel steps need not wake the caller's thread.
        rayon::scope(|_| self.with_primes(rows, weights, primes, watcher))
    }

    fn with_primes(
        &self,
        mut rows: Rows,
        weights: &[Vec<i64>],
        mut primes: Primes,
        watcher: Watcher<'_>,
    ) -> Result<Ideal, Error> {
        let settings =
            self.finite(self.is_finite || self.has_separators || self.multiplicity.is_some());
        let field = self.field()?;
        settings.check(weights, rows.width)?;
        let multiplicities = self.multiplicity.map(|k| rows.take_multiplicities(k)).transpose()?;
        field.into_iter().try_for_each(|field| rows.reduce(field)).map_err(|mut error| {
            if let Error::InvalidEntry { column, .. } = &mut error {
                *column += usize::from(self.multiplicity.is_some_and(|k| k <= *column));
            }
            error
        })?;
        if settings.is_homogeneous {
            rows.normalize(field)?;
        }
        if !settings.is_finite {
            // The largest variable is the first to be solved for, and results stand last in a table.
            rows.reverse_columns();
        }
        let mut points = rows.distinct();
        let count = points.len();
        if let Some(multiplicities) = multiplicities {
            rows = rows.with_derivatives(&multiplicities, settings.is_homogeneous)?;
            points = (0..rows.count()).collect();
        }
        let job = Job { settings, field, rows: &rows, weights, watcher };
        let attempt = if settings.is_finite { finite::attempt } else { samples::attempt };
        let found = (0..ATTEMPTS).find_map(|_| attempt(&job, &points, &mut primes).transpose());
        let cause = "nearly every prime divides a denominator; use shorter numbers";
        Ok(Ideal { points: count, ..found.unwrap_or_else(|| Err(Error::TooLarge(cause.into())))? })
    }
}

impl Graded {
    /// As [`Interpolate::fit`]. The list is complete among the polynomials that are homogeneous in the weights.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless each list has one weight for each column, and those of that method.
    pub fn fit(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
    ) -> Result<Ideal, Error> {
        self.settings.fit_rows(Rows::new(rows, None)?, &self.weights, None)
    }

    /// As [`Interpolate::fit_with_progress`].
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    pub fn fit_with_progress(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Rational>>>,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Ideal, Error> {
        let relay = Relay::new(watch);
        self.settings.fit_rows(
            Rows::new(rows, None)?,
            &self.weights,
            Some(&|progress| relay.send(progress)),
        )
    }
}
