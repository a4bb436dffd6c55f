//! The approximate Buchberger–Möller algorithm: its settings and its entry points.
//!
//! | In the paper | Here |
//! | --- | --- |
//! | Algorithm 1 | [`Run::complete`] |
//! | The tolerance ε, the term ordering σ | [`Abm`] |
//! | The order terms O, the leading terms of G | [`Run::order_terms`], [`Run::leading_terms`] |
//! | L, the terms of one degree in the border ∂O | [`border`](crate::terms::border) |
//! | The evaluation matrix M = (b(X) O(X)) | [`EvaluationMatrix`] |
//! | D, which holds the gradient-weighted norm of each term | [`NormalizationMatrix`] |
//! | Is √λ ≤ ε, for the least λ of MᵀM v = λ D² v? | [`run::Route::test`], in `by_qr` and `by_moments` |
//! | The polynomial g with the coefficients v | [`Run::basis_of`], once `check` has passed v |
//! | The output G and O | [`Basis`] |

mod audit;
mod basis;
mod bound;
mod by_moments;
mod by_qr;
mod check;
mod evaluation_matrix;
mod exact_degree;
mod method;
mod moments;
mod normalization_matrix;
mod outlook;
mod path;
mod route;
mod run;
mod solve;
mod summary;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use basis::{Basis, BasisPolynomial, Termination};
use by_qr::ByQr;
pub(crate) use evaluation_matrix::EvaluationMatrix;
pub(crate) use exact_degree::exact_degree;
use method::Method;
pub(crate) use moments::{Numbering, codes};
pub(crate) use normalization_matrix::NormalizationMatrix;
pub use path::{Interval, TolerancePath};
use run::Run;
pub use summary::Summary;

use crate::points::{Cloud, Frame, Source};
use crate::progress::{Progress, Relay, Watcher};
use crate::terms::{Candidates, TermOrder};
use crate::{Error, Normalization, Points};

/// The default limit on the terms in play.
pub(crate) const SIZE_LIMIT: usize = 10_000;

/// The polynomials that vanish on `points` within the tolerance `eps`.
///
/// This is [`Abm::fit`] with the paper's choices for all other settings.
///
/// # Errors
///
/// Those of [`Abm::fit`].
///
/// ```
/// use vanishing_ideal::{Normalization, TermOrder, abm};
///
/// let points = [[5, 0], [3, 4], [0, 5], [-4, 3], [-3, -4], [4, -3]];
/// let basis = abm(&points, 1e-9, TermOrder::GrevLex, Normalization::GradientWeighted)?;
/// assert_eq!(basis.polynomials()[0].degree(), 2);
/// assert_eq!(basis.order_terms().len(), 6);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn abm(
    points: impl Points,
    eps: f64,
    order: TermOrder,
    normalization: Normalization,
) -> Result<Basis, Error> {
    Abm::new(eps).order(order).normalization(normalization).fit(points)
}

/// The settings of a fit. They are checked when it starts.
///
/// ```
/// use vanishing_ideal::{Abm, Candidates};
///
/// let parabola: Vec<[f64; 2]> = (-9..9).map(f64::from).map(|x| [x * x, x]).collect();
/// let basis = Abm::new(1e-9).candidates(Candidates::Corners).max_degree(4).fit(&parabola)?;
/// assert_eq!(basis.counts_by_degree(), [0, 0, 1, 0, 0]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Abm {
    pub(crate) tolerance: f64,
    pub(crate) order: TermOrder,
    pub(crate) normalization: Normalization,
    pub(crate) candidates: Candidates,
    pub(crate) max_degree: Option<usize>,
    pub(crate) center: bool,
    pub(crate) size_limit: usize,
    method: Method,
}

impl Abm {
    /// The default settings with the tolerance `eps`.
    pub fn new(eps: f64) -> Self {
        Self {
            tolerance: eps,
            order: TermOrder::default(),
            normalization: Normalization::default(),
            candidates: Candidates::default(),
            max_degree: None,
            center: false,
            size_limit: SIZE_LIMIT,
            method: Method::default(),
        }
    }

    /// The term ordering. The default is [`TermOrder::GrevLex`].
    pub fn order(self, order: TermOrder) -> Self {
        Self { order, ..self }
    }

    /// The norm of polynomials. The default is [`Normalization::GradientWeighted`].
    pub fn normalization(self, normalization: Normalization) -> Self {
        Self { normalization, ..self }
    }

    /// The terms to test. The default is [`Candidates::Border`].
    pub fn candidates(self, candidates: Candidates) -> Self {
        Self { candidates, ..self }
    }

    /// The last degree to test. By default the run goes on until no candidate is left.
    pub fn max_degree(self, degree: usize) -> Self {
        Self { max_degree: Some(degree), ..self }
    }

    /// Whether to subtract the mean from the points; off by default. Use it for data far from
    /// the origin. The polynomials are then in x − [`Basis::center`], and still evaluate and
    /// print in the original coordinates.
    pub fn center(self, center: bool) -> Self {
        Self { center, ..self }
    }

    /// The most terms in play: order terms, polynomials and candidates together. The default is
    /// 10,000. Memory grows as the square of this number.
    pub fn size_limit(self, terms: usize) -> Self {
        Self { size_limit: terms, ..self }
    }

    /// Runs the algorithm on `points`.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and
    ///   [`Error::NonFinite`] for bad points.
    /// - [`Error::InvalidTolerance`] and [`Error::ConstantVanishes`] for a bad ε.
    /// - [`Error::Unsupported`] for [`TermOrder::Lex`].
    /// - [`Error::SizeLimit`], before the work on the degree that would pass it.
    /// - [`Error::Overflow`] if terms or coefficients leave the range of `f64`.
    /// - [`Error::Unverified`] if a polynomial fails the check of its norm and residual.
    pub fn fit(&self, points: impl Points) -> Result<Basis, Error> {
        self.fit_source(Arc::new(points), None)
    }

    /// [`Self::fit`], calling `watch` for every block of points, candidate and batch of
    /// polynomials. The calls come from the fit's threads, one at a time. No thread waits for
    /// one, so `watch` may itself use rayon.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use vanishing_ideal::{Abm, Error};
    ///
    /// let result = Abm::new(0.0).fit_with_progress(&[[1], [2], [3], [4]], |progress| {
    ///     if progress.degree() < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert_eq!(result, Err(Error::Cancelled));
    /// ```
    pub fn fit_with_progress(
        &self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Basis, Error> {
        let relay = Relay::new(watch);
        self.fit_source(Arc::new(points), Some(&|progress| relay.send(progress)))
    }

    fn fit_source(
        &self,
        points: Arc<dyn Source + '_>,
        watcher: Watcher<'_>,
    ) -> Result<Basis, Error> {
        let (count, variables) = points.dimensions()?;
        self.check(variables)?;
        let mut basis = self.by_either(points.clone(), count, watcher)?;
        basis.rounding_decided |=
            self.tolerance == 0.0 && audit::is_refuted(&basis, &*points, count);
        Ok(basis)
    }

    /// Checks the settings and the points, and chooses the frame to work in.
    pub(crate) fn evaluation_matrix<'a>(
        &self,
        points: Arc<dyn Source + 'a>,
    ) -> Result<EvaluationMatrix<'a>, Error> {
        self.check(points.dimensions()?.1)?;
        let cloud = Cloud::new(&*points)?;
        // This mode's answer does not depend on the origin, so it takes the most accurate one.
        let invariant =
            (self.normalization, self.candidates) == (Normalization::Gradient, Candidates::Corners);
        let center =
            if self.center || invariant { cloud.means() } else { vec![0.0; cloud.extents.len()] };
        let (reach, count) = (cloud.reach(&center), cloud.count);
        Ok(EvaluationMatrix::from_points(points, Frame::new(center, &reach)?, count))
    }

    pub(crate) fn check(&self, variables: usize) -> Result<(), Error> {
        if self.tolerance.is_nan() || self.tolerance < 0.0 {
            return Err(Error::InvalidTolerance(self.tolerance));
        }
        if self.order == TermOrder::Lex {
            return Err(Error::Unsupported(
                "this fit goes by degree, so it cannot have the lexicographic ordering; that is for the exact ideal of a finite set",
            ));
        }
        if variables >= self.size_limit && self.max_degree != Some(0) {
            return Err(Error::SizeLimit { degree: 1, limit: self.size_limit });
        }
        Ok(())
    }
}
