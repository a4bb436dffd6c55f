//! Values and gradients of polynomials at points, as blocked matrix products.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::{DMatrix, DVector};

use crate::points::{Cloud, Frame, Source};
use crate::terms::TermTable;
use crate::{Error, Points, Polynomial, parallel};

/// Points evaluated at a time. The working memory is this many rows of terms for each thread.
const BLOCK_ROWS: usize = 256;

/// Polynomials with one centre, laid out for evaluation.
pub(crate) struct Evaluator {
    frame: Frame,
    table: TermTable,
    /// One column for each polynomial, over the terms below the leading ones. These come first
    /// in the table, so the product does not grow with the number of leading terms.
    lower: Mat<f64>,
    leading: Vec<(usize, f64)>,
}

impl Evaluator {
    pub fn new(polynomials: &[&Polynomial], center: &[f64]) -> Self {
        // The polynomials of a basis use prefixes of one list, which is then read only once.
        let longest = polynomials.iter().map(|g| g.lower_terms()).max_by_key(|terms| terms.len());
        let longest = longest.unwrap_or_default();
        let shares = |g: &Polynomial| g.lower_terms().as_ptr() == longest.as_ptr();
        let others = polynomials.iter().filter(|g| !shares(g)).flat_map(|g| g.lower_terms());
        let leading = polynomials.iter().map(|g| g.leading_term());
        let table = TermTable::new(longest.iter().chain(others.clone()).chain(leading).cloned());
        let width = others.map(|term| table.index(term) + 1).fold(longest.len(), usize::max);
        let mut lower = Mat::zeros(width, polynomials.len());
        let mut leading = Vec::with_capacity(polynomials.len());
        for (j, g) in polynomials.iter().enumerate() {
            for (i, (term, &c)) in g.lower_terms().iter().zip(g.coefficients()).enumerate() {
                lower[(if shares(g) { i } else { table.index(term) }, j)] = c;
            }
            leading.push((table.index(g.leading_term()), g.coefficients()[g.lower_terms().len()]));
        }
        Self { frame: Frame::unscaled(center.to_vec()), table, lower, leading }
    }

    /// The number of polynomials.
    pub fn columns(&self) -> usize {
        self.leading.len()
    }

    /// The values at points that are not yet checked.
    pub fn evaluate(&self, points: &dyn Source) -> Result<DMatrix<f64>, Error> {
        let count = Cloud::with_variables(points, self.frame.center.len())?.count;
        let columns = self.leading.len();
        let mut values = DMatrix::from_vec(count, columns, vec![0.0; count * columns]);
        let out = MatMut::from_column_major_slice_mut(values.as_mut_slice(), count, columns);
        self.fill(points, 0..count, out).map_or(Ok(values), |row| Err(Error::ValueOverflow { row }))
    }

    /// The length of each polynomial's values at `count` checked points.
    pub fn lengths(&self, points: &dyn Source, count: usize) -> Vec<f64> {
        let (mut lengths, step) = (vec![0f64; self.columns()], 32 * BLOCK_ROWS);
        for start in (0..count).step_by(step) {
            let mut values = Mat::zeros(step.min(count - start), self.columns());
            self.fill(points, start..start + values.nrows(), values.as_mut());
            lengths
                .iter_mut()
                .zip(values.col_iter())
                .for_each(|(sum, x)| *sum = sum.hypot(x.norm_l2()));
        }
        lengths
    }

    /// Writes the values at these rows, and returns the first row where one is not finite.
    pub fn fill(
        &self,
        points: &dyn Source,
        rows: Range<usize>,
        mut out: MatMut<'_, f64>,
    ) -> Option<usize> {
        if rows.len() > 8 * BLOCK_ROWS {
            let half = (rows.len() / 2).next_multiple_of(BLOCK_ROWS);
            let (top, bottom) = out.split_at_row_mut(half);
            let (top, bottom) = parallel::join(
                || self.fill(points, rows.start..rows.start + half, top),
                || self.fill(points, rows.start + half..rows.end, bottom),
            );
            return top.or(bottom);
        }
        let mut block = vec![0.0; rows.len().min(BLOCK_ROWS) * self.table.terms().len()];
        let mut overflow = None;
        for start in rows.clone().step_by(BLOCK_ROWS) {
            let len = BLOCK_ROWS.min(rows.end - start);
            self.frame.evaluate(points, &self.table, start..start + len, &mut block, len);
            let mut out = out.as_mut().subrows_mut(start - rows.start, len);
            let lower = MatRef::from_column_major_slice(
                &block[..len * self.lower.nrows()],
                len,
                self.lower.nrows(),
            );
            matmul(out.as_mut(), Accum::Replace, lower, &self.lower, 1.0, Par::Seq);
            for (column, &(term, c)) in out.as_mut().col_iter_mut().zip(&self.leading) {
                let Some(column) = column.try_as_col_major_mut() else { continue };
                let column = column.as_slice_mut();
                crate::linalg::add_multiple(column, c, &block[term * len..][..len]);
                if !column.iter().fold(true, |all, x| all & x.is_finite()) {
                    let here = column.iter().position(|x| !x.is_finite()).map(|i| start + i);
                    overflow = overflow.into_iter().chain(here).min();
                }
            }
        }
        overflow
    }
}

impl Polynomial {
    /// The value at each point.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`], [`Error::RaggedRows`] and [`Error::NonFinite`] for bad
    /// points, and [`Error::ValueOverflow`] at a point that is too large.
    pub fn evaluate(&self, points: impl Points) -> Result<DVector<f64>, Error> {
        let values = Evaluator::new(&[self], self.center()).evaluate(&points)?;
        Ok(DVector::from_vec(values.data.into()))
    }

    /// The gradient at each point, one a row.
    ///
    /// # Errors
    ///
    /// Those of [`Self::evaluate`].
    pub fn gradient(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        Evaluator::new(&Vec::from_iter(&self.partials()?), self.center()).evaluate(&points)
    }
}
