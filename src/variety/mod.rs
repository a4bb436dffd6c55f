//! The ideal of what noisy points were drawn from, with no tolerance: a sequel to Algorithm 1.
//!
//! | Algorithm 1 | Here |
//! | --- | --- |
//! | MᵀM, which the noise biases | The Gram matrix of the clean points, in `pencil` |
//! | Every row counts alike | Each counts by the variance of its values, in `weights` |
//! | One term at a time | A whole degree at a time, modulo earlier equations, in `block` and `quotient` |
//! | √λ ≤ ε | A gap above eigenvalues that only noise lifts from 0, in `verdict` |
//! | The loop over degrees | `search`, with `scan` for equations that leave more than noise |
//! | Leading terms by a term ordering | Leading terms by pivoting, afterwards, in `border` |
//!
//! The search runs on a sample, and `finish` then makes two passes over all rows. `thresholds` holds
//! the numbers that decisions rest on.

mod answer;
mod block;
mod border;
mod chart;
mod columns;
mod data;
mod finish;
mod geometry;
mod moments;
mod pencil;
mod quotient;
mod result;
mod robust;
mod run;
mod scan;
mod search;
mod space;
mod thresholds;
mod verdict;
mod weights;

use std::ops::ControlFlow;

pub use result::{Remark, Variety};

use crate::progress::{Progress, Relay};
use crate::{Error, Points, Summary};

/// The equations of what noisy `points` were drawn from. The noise is learnt from the points.
///
/// This is [`Recover::fit`] with the default settings.
///
/// # Errors
///
/// Those of [`Recover::fit`].
///
/// ```
/// // A circle that was measured to two decimals.
/// let measure = |t: f64| [t.cos(), t.sin()].map(|x| (x * 100.0).round() / 100.0);
/// let points: Vec<[f64; 2]> = (0..500).map(f64::from).map(measure).collect();
/// let circle = vanishing_ideal::variety(&points)?;
/// assert_eq!((circle.equations().len(), circle.dimension()), (1, 1));
/// assert!((circle.noise() - 0.01 / 12f64.sqrt()).abs() < 4e-4);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn variety(points: impl Points) -> Result<Variety, Error> {
    Recover::new().fit(points)
}

/// The settings of [`variety`]. They are checked when a fit starts.
///
/// ```
/// let points: Vec<[f64; 2]> = (0..200).map(|i| f64::from(i) / 50.0).map(|t| [t, t * t]).collect();
/// let parabola = vanishing_ideal::Recover::new().max_degree(3).fit(&points)?;
/// assert_eq!(parabola.counts_by_degree(), [0, 0, 1, 0]);
/// assert_eq!(parabola.hilbert_function(), [1, 3, 5, 7]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Recover {
    max_degree: Option<usize>,
    noise: Noise,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum Noise {
    #[default]
    Learnt,
    Equal(f64),
    ByColumn(Vec<f64>),
    ByRow(Vec<f64>),
}

impl Recover {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The last degree to search, as far as its terms are at most 2,000. By default the search ends at
    /// degree 10 or at 500 terms. Past its last equations it then goes one degree further, and on up to
    /// 120 terms.
    pub fn max_degree(self, degree: usize) -> Self {
        Self { max_degree: Some(degree), ..self }
    }

    /// Gives the standard deviation of the noise, which is the same in every column. No polynomial is
    /// then an equation if it is more than twice as far from the points.
    pub fn noise(self, deviation: f64) -> Self {
        Self { noise: Noise::Equal(deviation), ..self }
    }

    /// The same with one deviation for each column. That of an exact column is 0.
    pub fn noise_by_column(self, deviations: &[f64]) -> Self {
        Self { noise: Noise::ByColumn(deviations.to_vec()), ..self }
    }

    /// The same with one deviation for each row, which holds in all its columns.
    pub fn noise_by_row(self, deviations: &[f64]) -> Self {
        Self { noise: Noise::ByRow(deviations.to_vec()), ..self }
    }

    /// Finds the variety of `points`. That it has no equation is no error.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and [`Error::NonFinite`]
    ///   for bad points.
    /// - [`Error::InvalidArgument`] for noise that is not positive and finite, or whose length is wrong.
    /// - [`Error::TooLarge`] at once, for more than 1,000 columns.
    /// - [`Error::Overflow`] if coefficients leave the range of `f64`.
    pub fn fit(&self, points: impl Points) -> Result<Variety, Error> {
        self.of_points(&points, None)
    }

    /// [`Self::fit`], calling `watch` as [`Abm::fit_with_progress`](crate::Abm::fit_with_progress) does.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    pub fn fit_with_progress(
        &self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Variety, Error> {
        let relay = Relay::new(watch);
        self.of_points(&points, Some(&|progress| relay.send(progress)))
    }

    /// [`Self::fit`] on the points that went into `summary`, up to its degree.
    ///
    /// A summary has no rows, so they cannot be weighed, and the coefficients are up to a few times
    /// less accurate. Outliers are not found, and spoil the fit. The noise is taken to be equal in all
    /// columns, unless it is given. An equation is tested for a misfit only if the summary has a higher
    /// degree than it, so two degrees to spare are best. Noise below 10⁻⁷ of the spread is not measured.
    ///
    /// # Errors
    ///
    /// [`Error::SummaryMismatch`] if `max_degree` exceeds the summary's degree or the noise is given by
    /// row, and otherwise those of [`Self::fit`].
    pub fn fit_summary(&self, summary: &Summary) -> Result<Variety, Error> {
        self.of_summary(summary, None)
    }

    /// [`Self::fit_summary`], calling `watch` before each degree.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit_summary`].
    pub fn fit_summary_with_progress(
        &self,
        summary: &Summary,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Variety, Error> {
        let relay = Relay::new(watch);
        self.of_summary(summary, Some(&|progress| relay.send(progress)))
    }
}
