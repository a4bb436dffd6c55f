//! Points reduced to a triangular factor, for data that does not fit in one place.

use std::ops::ControlFlow;

use crate::abm::{ByQr, EvaluationMatrix, Run, SIZE_LIMIT};
use crate::linalg::{Triangle, merge, power_of_two, scale, triangular_factor};
use crate::points::{Cloud, Frame};
use crate::progress::{Progress, Relay, Stage, counter};
use crate::terms::{TermTable, all_terms};
use crate::{Abm, Basis, Error, Points};

/// All that a fit up to some degree needs to know about any number of points: the triangular
/// factor of all terms up to that degree.
///
/// Its size does not depend on the number of points. Summaries of parts can be made anywhere
/// and merged in any order. With the `serde` feature they serialize.
///
/// ```
/// use vanishing_ideal::{Abm, Summary};
///
/// let (mut here, mut there) = (Summary::new(2, 2)?, Summary::new(2, 2)?);
/// here.add(&[[5, 0], [3, 4], [0, 5]])?;
/// there.add(&[[-4, 3], [-3, -4], [4, -3]])?;
/// here.merge(&there)?;
/// assert_eq!(Abm::new(1e-9).fit_summary(&here)?.counts_by_degree(), [0, 0, 1]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) degree: usize,
    pub(crate) center: Vec<f64>,
    pub(crate) table: TermTable,
    pub(crate) count: usize,
    /// The largest distance of each coordinate from the centre. It fixes the frame of `parts`.
    pub(crate) reach: Vec<f64>,
    /// Factors with their numbers of points, each more than twice the next. Merging only like
    /// with like keeps rounding from growing with the number of chunks.
    pub(crate) parts: Vec<(usize, Triangle)>,
}

impl Summary {
    /// An empty summary for fits up to `degree`.
    ///
    /// # Errors
    ///
    /// [`Error::NoVariables`], and [`Error::SizeLimit`] for more than 10,000 terms.
    pub fn new(variables: usize, degree: usize) -> Result<Self, Error> {
        Self::centered(&vec![0.0; variables.min(SIZE_LIMIT + 1)], degree)
    }

    /// An empty summary that subtracts `center` from every point, for data far from the origin.
    /// The mean is not known in advance, but any point near the data does as well.
    ///
    /// # Errors
    ///
    /// Those of [`Self::new`], and [`Error::NonFinite`].
    pub fn centered(center: &[f64], degree: usize) -> Result<Self, Error> {
        let variables = Cloud::new(&[center])?.extents.len();
        let terms = all_terms(variables, degree, SIZE_LIMIT)
            .ok_or(Error::SizeLimit { degree, limit: SIZE_LIMIT })?;
        let (table, reach) = (TermTable::new(terms), vec![0.0; variables]);
        Ok(Self { degree, center: center.to_vec(), table, count: 0, reach, parts: Vec::new() })
    }

    /// The number of points taken in.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The highest degree that can be fitted.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The point that is subtracted from every point.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// Takes in a chunk of points. Chunks of some thousand points or more are the fastest.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`], [`Error::RaggedRows`], [`Error::NonFinite`] and
    /// [`Error::Overflow`]. The summary is then unchanged.
    pub fn add(&mut self, points: impl Points) -> Result<(), Error> {
        self.add_with_progress(points, |_| ControlFlow::Continue(()))
    }

    /// [`Self::add`], calling `watch` as [`Abm::fit_with_progress`] does.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::add`].
    pub fn add_with_progress(
        &mut self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        let cloud = Cloud::with_variables(&points, self.center.len())?;
        if cloud.count == 0 {
            return Ok(());
        }
        let reach = cloud.reach(&self.center);
        let frame = Frame::new(self.center.clone(), &reach)?;
        let relay = Relay::new(watch);
        let send = |progress| relay.send(progress);
        let report = counter(Some(&send), self.degree, Stage::Factoring, cloud.count);
        let r =
            triangular_factor(0..cloud.count, self.table.terms().len(), &|rows, block, stride| {
                report(rows.len())?;
                frame.evaluate(cloud.source, &self.table, rows, block, stride);
                Ok(())
            })?;
        self.take(cloud.count, r, &reach)
    }

    /// Takes in the points of another summary.
    ///
    /// # Errors
    ///
    /// [`Error::SummaryMismatch`] unless both have the same variables, degree and centre. The
    /// summary is then unchanged.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let differ = |what: &str, ours: &dyn std::fmt::Debug, theirs: &dyn std::fmt::Debug| {
            Err(Error::SummaryMismatch(format!("one has {what} {ours:?} and the other {theirs:?}")))
        };
        if self.center.len() != other.center.len() {
            return differ("the number of variables", &self.center.len(), &other.center.len());
        } else if self.degree != other.degree {
            return differ("degree", &self.degree, &other.degree);
        } else if self.center != other.center {
            return differ("the centre", &self.center, &other.center);
        }
        self.take(other.count, other.factor(), &other.reach)
    }

    fn take(&mut self, mut count: usize, mut r: Triangle, reach: &[f64]) -> Result<(), Error> {
        let too_many =
            || Error::SummaryMismatch("together they hold more points than can be counted".into());
        let total = self.count.checked_add(count).ok_or_else(too_many)?;
        let joint: Vec<f64> = self.reach.iter().zip(reach).map(|(a, b)| a.max(*b)).collect();
        let frame = |reach: &[f64]| Frame::new(self.center.clone(), reach);
        let (ours, theirs, new) = (frame(&self.reach)?, frame(reach)?, frame(&joint)?);
        let convert = |r: &mut Triangle, old: &Frame| {
            if old.exponents != new.exponents {
                for (j, term) in self.table.terms().iter().enumerate() {
                    // Only a column of zeros, from a coordinate that was zero so far, can grow.
                    let shift = (old.exponent_of(term) - new.exponent_of(term)).min(0);
                    scale(r.column_mut(j), power_of_two(shift));
                }
            }
        };
        self.parts.iter_mut().for_each(|(_, part)| convert(part, &ours));
        convert(&mut r, &theirs);
        while let Some((more, part)) = self.parts.pop_if(|(size, _)| *size / 2 <= count) {
            merge(&mut r, &part);
            count += more;
        }
        self.parts.push((count, r));
        (self.count, self.reach) = (total, joint);
        Ok(())
    }

    pub(crate) fn check_degree(&self, degree: usize) -> Result<(), Error> {
        let cause =
            || format!("`max_degree` is {degree}, but the summary ends at degree {}", self.degree);
        if degree > self.degree { Err(Error::SummaryMismatch(cause())) } else { Ok(()) }
    }

    pub(crate) fn factor(&self) -> Triangle {
        let mut parts = self.parts.iter().rev().map(|(_, part)| part);
        let mut r =
            parts.next().cloned().unwrap_or_else(|| Triangle::zeros(self.table.terms().len()));
        parts.for_each(|part| merge(&mut r, part));
        r
    }
}

impl Abm {
    /// [`Self::fit`] on the points that went into `summary`, up to its degree unless
    /// [`Self::max_degree`] is lower. The basis has the summary's centre.
    ///
    /// # Errors
    ///
    /// [`Error::SummaryMismatch`] if `max_degree` exceeds the summary's degree, or if
    /// [`Self::center`] is set and the summary is not [`Summary::centered`]. Otherwise those of
    /// [`Self::fit`].
    pub fn fit_summary(&self, summary: &Summary) -> Result<Basis, Error> {
        self.fit_summary_with_progress(summary, |_| ControlFlow::Continue(()))
    }

    /// [`Self::fit_summary`], calling `watch` as [`Self::fit_with_progress`] does.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit_summary`].
    pub fn fit_summary_with_progress(
        &self,
        summary: &Summary,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Basis, Error> {
        self.check(summary.center.len())?;
        let degree = self.max_degree.unwrap_or(summary.degree);
        summary.check_degree(degree)?;
        if summary.count == 0 {
            return Err(Error::NoPoints);
        } else if self.center && summary.center.iter().all(|&c| c == 0.0) {
            let advice =
                "a summary cannot be centred afterwards; build it with `Summary::centered`";
            return Err(Error::SummaryMismatch(advice.into()));
        }
        let frame = Frame::new(summary.center.clone(), &summary.reach)?;
        let m =
            EvaluationMatrix::from_factor(&summary.table, &summary.factor(), frame, summary.count);
        let mut run = Run::<ByQr>::new(self.max_degree(degree).center(true), m);
        let relay = Relay::new(watch);
        let send = |progress| relay.send(progress);
        run.complete(Some(&send))?;
        run.basis(Some(&send))
    }
}
