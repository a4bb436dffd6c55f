//! The evaluation matrix M, whose column for a term t is t(X): the values of t at the points.
//!
//! The algorithm needs only inner products of these columns, and the short columns of a triangular
//! factor of M have the same ones. Past this file, nothing depends on the number of points.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::DMatrix;

use super::method::Layout;
use super::outlook::Outlook;
use super::{Abm, Normalization};
use crate::linalg::{Triangle, norm, power_of_two, triangular_factor};
use crate::points::{Frame, Source, spread_points};
use crate::polynomial::Evaluator;
use crate::progress::Counter;
use crate::terms::{Term, TermTable, border};
use crate::{Error, Polynomial};

/// Up to this many points, the evaluation vectors are short enough as they are.
const FEW_POINTS: usize = 64;
/// From this many terms on, matrix products on the vectors themselves beat a pass that first
/// shortens them, up to so many points for each term.
const WIDE: (usize, usize) = (1000, 4);
/// A row is wild if it is this many times as far from the centre as most.
const WILD: f64 = 8.0;

#[derive(Clone)]
pub(crate) struct EvaluationMatrix<'a> {
    pub frame: Frame,
    /// The number of points.
    pub count: usize,
    /// Whether a new factor keeps the terms of the old, for runs that come back to them.
    pub keep_terms: bool,
    pub(super) outlook: Outlook,
    /// `None` where the columns came ready-made.
    pub(super) source: Option<Arc<dyn Source + 'a>>,
    pub(super) table: TermTable,
    columns: Vec<Vec<f64>>,
    factored: bool,
    /// ‖t(X)‖ of every term that ever had a column.
    pub(super) lengths: HashMap<Term, f64>,
}

impl<'a> EvaluationMatrix<'a> {
    pub fn from_points(source: Arc<dyn Source + 'a>, frame: Frame, count: usize) -> Self {
        let empty = Self::from_factor(&TermTable::default(), &Triangle::default(), frame, count);
        Self { source: Some(source), factored: false, ..empty }
    }

    /// From the factor of a table that holds every term the run can ask for.
    pub fn from_factor(table: &TermTable, r: &Triangle, frame: Frame, count: usize) -> Self {
        let mut columns = Self {
            frame,
            count,
            keep_terms: false,
            outlook: Outlook::default(),
            source: None,
            table: TermTable::default(),
            columns: Vec::new(),
            factored: true,
            lengths: HashMap::default(),
        };
        columns.store(table.clone(), (0..r.size()).map(|j| r.column(j)));
        columns
    }

    /// Up to `count` points without the wild ones, if there are any of those.
    pub(super) fn tame_points(&self, count: usize) -> Option<DMatrix<f64>> {
        let points = spread_points(
            self.source.as_deref()?,
            (self.count, self.frame.center.len()),
            count.min(self.count),
        );
        let Frame { center, exponents, .. } = &self.frame;
        let offset =
            |i: usize, k: usize| (points[(i, k)] - center[k]).abs() * power_of_two(-exponents[k]);
        let size = |i: usize| (0..center.len()).map(|k| offset(i, k)).fold(0.0, f64::max);
        let mut sizes = Vec::from_iter((0..points.nrows()).map(size));
        let limit = WILD * *sizes.select_nth_unstable_by(points.nrows() / 2, f64::total_cmp).1;
        let tame = Vec::from_iter((0..points.nrows()).filter(|&i| size(i) <= limit));
        (limit < 0.5).then(|| points.select_rows(&tame))
    }

    /// ‖g(X)‖ as a caller would measure it, if the points are at hand.
    pub(super) fn measure(&self, polynomials: &[&Polynomial]) -> Option<Vec<f64>> {
        let (source, center) = (self.source.as_ref()?, polynomials.first()?.center());
        Some(Evaluator::new(polynomials, center).lengths(&**source, self.count))
    }

    fn store<'c>(&mut self, table: TermTable, columns: impl Iterator<Item = &'c [f64]>) {
        self.columns = columns.map(<[f64]>::to_vec).collect();
        self.set_lengths(table, &Vec::from_iter(self.columns.iter().map(|column| norm(column))));
    }

    /// Goes on with this table, whose terms have these lengths.
    pub(super) fn set_lengths(&mut self, table: TermTable, lengths: &[f64]) {
        self.lengths.extend(table.terms().iter().cloned().zip(lengths.iter().copied()));
        self.table = table;
    }

    /// The terms of the next pass over the points. `None` if the last pass has all that these
    /// candidates need, or if there are no points to read.
    pub fn next_table(
        &self,
        settings: &Abm,
        order_terms: &[Term],
        candidates: &[Term],
        by_moments: bool,
    ) -> Option<TermTable> {
        self.source.as_ref()?;
        let missing = |term: &Term| self.table.position(term).is_none();
        // Without an order ideal, a divisor may be a term that was never a candidate.
        let divisors = |terms: &[Term]| -> Vec<Term> {
            let all = terms.iter().flat_map(Term::divisors).map(|(_, divisor)| divisor);
            match settings.normalization {
                Normalization::Coefficient => Vec::new(),
                Normalization::Gradient => all.collect(),
                _ => all.filter(|divisor| !self.lengths.contains_key(divisor)).collect(),
            }
        };
        if !candidates.iter().chain(&divisors(candidates)).any(missing) {
            return None;
        }
        let mut terms = [order_terms, candidates].concat();
        if order_terms.is_empty() && self.count <= FEW_POINTS {
            terms.extend(
                border(candidates, settings.order, settings.candidates, FEW_POINTS)
                    .unwrap_or_default(),
            );
        } else if self.count > FEW_POINTS {
            terms.extend(self.outlook.ahead(settings, order_terms, candidates, by_moments));
        }
        if self.keep_terms {
            terms.extend_from_slice(self.table.terms());
        }
        terms.extend(divisors(&terms));
        Some(TermTable::new(terms))
    }

    /// Makes the columns of this table by one pass over the points. Returns whether they are now
    /// in another orthonormal frame.
    pub fn evaluate(
        &mut self,
        settings: &Abm,
        table: TermTable,
        report: &Counter<'_>,
    ) -> Result<bool, Error> {
        let Some(source) = self.source.clone() else { return Ok(false) };
        let (count, width, source) = (self.count, table.terms().len(), &*source);
        let most = if width < WIDE.0 { FEW_POINTS.max(width / 3) } else { WIDE.1 * width };
        let layout = if count > most { Layout::Factor } else { Layout::Values };
        let is_factor = settings.method.layout.unwrap_or(layout) != Layout::Values;
        let was_factored = std::mem::replace(&mut self.factored, is_factor);
        if self.factored {
            let r = triangular_factor(0..count, width, &|rows, block, stride| {
                report(rows.len())?;
                self.frame.evaluate(source, &table, rows, block, stride);
                Ok(())
            })?;
            self.store(table, (0..width).map(|j| r.column(j)));
        } else {
            report(count)?;
            let mut block = vec![0.0; count * width];
            self.frame.evaluate(source, &table, 0..count, &mut block, count);
            self.store(table, block.chunks(count));
        }
        Ok(was_factored || self.factored)
    }

    /// The vector that stands for t(X).
    pub fn values(&self, term: &Term) -> &[f64] {
        &self.columns[self.table.index(term)]
    }

    /// The power of two that residuals are measured in.
    pub fn residual_exponent(&self, normalization: Normalization) -> i64 {
        if normalization == Normalization::Coefficient { 0 } else { self.frame.typical }
    }
}
