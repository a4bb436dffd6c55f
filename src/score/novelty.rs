//! The score of one set of points.
//!
//! Its terms are those of the points' principal axes. There the gradient-weighted norm D is the norm
//! of the whole gradient up to degree 2, and the score does not depend on how the columns are turned.

use std::ops::Range;

use faer::Mat;
use nalgebra::DMatrix;

use crate::linalg::{gram, product, scale, symmetric_eigen};
use crate::points::{Cloud, Source, multiply_out};
use crate::terms::{TermTable, all_terms};
use crate::{Error, Points, parallel};

const BLOCK_ROWS: usize = 256;
/// The Gram matrix is summed in so many parts, whatever the number of threads.
const PARTS: usize = 8;
/// D is taken on the points blurred by this share of the ranges, so that no term has the norm 0.
const BLUR: f64 = 0.1;

/// Says how unlike some fitted points others are. It comes from [`Scoring::novelty`](crate::Scoring::novelty).
#[derive(Clone, Debug)]
pub struct Novelty {
    pub(crate) center: Vec<f64>,
    /// Takes x − center to the principal axes, in units of the columns' ranges.
    pub(crate) axes: Mat<f64>,
    pub(crate) degree: usize,
    pub(crate) smoothing: f64,
    pub(crate) data: Data,
    table: TermTable,
    /// The mean of each term, and the inverse of its norm. The constant has 0 for that.
    means: Vec<f64>,
    units: Vec<f64>,
    /// The eigenpairs. With fewer rows than terms, those of the eigenvalue 0 are left out.
    values: Vec<f64>,
    vectors: Mat<f64>,
}

/// What is kept of the points, which is the smaller of the two.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Rows(DMatrix<f64>),
    /// The means of the products of all terms.
    Gram(Mat<f64>),
}

impl PartialEq for Novelty {
    fn eq(&self, other: &Self) -> bool {
        (&self.center, &self.axes, self.degree, self.smoothing, &self.data)
            == (&other.center, &other.axes, other.degree, other.smoothing, &other.data)
    }
}

impl Novelty {
    pub(super) fn fit(
        points: &DMatrix<f64>,
        ranges: &[f64],
        degree: usize,
        smoothing: f64,
    ) -> Result<Self, Error> {
        let ((count, n), center) = (points.shape(), Cloud::new(points)?.means());
        let mut scatter =
            gram(Mat::from_fn(count, n, |i, k| (points[(i, k)] - center[k]) / ranges[k]).as_ref());
        // The solver may not converge on a matrix with many eigenvalues of 0.
        (0..n).for_each(|k| scatter[(k, k)] += 1.0);
        let (_, turn) = symmetric_eigen(scatter.as_ref()).ok_or(Error::Overflow { degree: 1 })?;
        let axes = Mat::from_fn(n, n, |k, j| turn[(k, j)] / ranges[k]);
        let blank = Self::blank(center, axes, degree, smoothing);
        let size = blank.table.terms().len();
        if count < size {
            return blank.solved(Data::Rows(points.clone()));
        }
        let parts = parallel::map(0..PARTS, |part| {
            let mut sum = Mat::zeros(size, size);
            for start in (part * BLOCK_ROWS..count).step_by(PARTS * BLOCK_ROWS) {
                sum += gram(blank.terms_at(points, start..count.min(start + BLOCK_ROWS)).as_ref());
            }
            sum
        });
        let mean = |i: usize, j: usize| {
            parts.iter().map(|part| part[(i.min(j), i.max(j))]).sum::<f64>() / count as f64
        };
        blank.solved(Data::Gram(Mat::from_fn(size, size, mean)))
    }

    /// A score that has its terms, and has seen no points yet.
    pub(crate) fn blank(center: Vec<f64>, axes: Mat<f64>, degree: usize, smoothing: f64) -> Self {
        let table = TermTable::new(all_terms(center.len(), degree, usize::MAX).unwrap_or_default());
        let (data, vectors) = (Data::Gram(Mat::new()), Mat::new());
        let [means, units, values] = [const { Vec::new() }; 3];
        Self { center, axes, degree, smoothing, data, table, means, units, values, vectors }
    }

    /// The score with the eigenpairs of `data`.
    pub(crate) fn solved(mut self, data: Data) -> Result<Self, Error> {
        let (size, overflow) = (self.table.terms().len(), Error::Overflow { degree: self.degree });
        // A shift keeps the solver from a matrix of zeros, and is far below any smoothing.
        let eigenpairs = |mut matrix: Mat<f64>| {
            (0..matrix.nrows()).for_each(|i| matrix[(i, i)] += 1e-18);
            symmetric_eigen(matrix.as_ref()).ok_or(overflow)
        };
        match &data {
            Data::Gram(gram) => {
                self.means = gram.col_as_slice(0).to_vec();
                self.units = self.inverse_norms((0..size).map(|j| gram[(j, j)]).collect());
                let Self { means, units, .. } = &self;
                let entry =
                    |i: usize, j: usize| (gram[(i, j)] - means[i] * means[j]) * units[i] * units[j];
                (self.values, self.vectors) = eigenpairs(Mat::from_fn(size, size, entry))?;
            }
            Data::Rows(rows) => {
                let (terms, count) = (self.terms_at(rows, 0..rows.nrows()), rows.nrows() as f64);
                let mean = |j: usize, power: i32| {
                    terms.col_as_slice(j).iter().map(|x| x.powi(power)).sum::<f64>() / count
                };
                self.means = (0..size).map(|j| mean(j, 1)).collect();
                self.units = self.inverse_norms((0..size).map(|j| mean(j, 2)).collect());
                let m = self.normalized(terms);
                let (squares, left) = eigenpairs(gram(m.transpose()))?;
                let rank =
                    squares.partition_point(|&square| square > (1e-10 * squares[0]).max(1e-16));
                self.vectors = product(m.transpose(), left.get(.., ..rank));
                (0..rank).for_each(|j| {
                    scale(self.vectors.col_as_slice_mut(j), squares[j].sqrt().recip())
                });
                self.values = squares[..rank].iter().map(|square| square / count).collect();
            }
        }
        self.values.iter_mut().for_each(|value| *value = value.max(0.0));
        Ok(Self { data, ..self })
    }

    /// 1/‖∇t‖ for each term t, from the mean squares of the terms.
    fn inverse_norms(&self, mut squares: Vec<f64>) -> Vec<f64> {
        let mut units = vec![0.0; squares.len()];
        for (j, term) in self.table.terms().iter().enumerate().skip(1) {
            let part =
                |(k, e): (usize, u32)| f64::from(e * e) * squares[self.table.index(&term.over(k))];
            let slope: f64 = term.powers().map(part).sum();
            squares[j] += BLUR * BLUR * slope;
            units[j] = slope.sqrt().recip();
        }
        units
    }

    /// The values of the terms at some rows.
    fn terms_at(&self, points: &dyn Source, rows: Range<usize>) -> Mat<f64> {
        let (len, n, size) = (rows.len(), self.center.len(), self.table.terms().len());
        let mut offsets = Mat::zeros(len, n);
        for (k, center) in self.center.iter().enumerate() {
            points.read_column(rows.start, k, offsets.col_as_slice_mut(k));
            offsets.col_as_slice_mut(k).iter_mut().for_each(|x| *x -= center);
        }
        let along = product(offsets.as_ref(), self.axes.as_ref());
        let along = Vec::from_iter((0..n).flat_map(|k| along.col_as_slice(k)).copied());
        let mut values = vec![1.0; len * size];
        multiply_out(self.table.products(), &along, len, len, &mut values, len);
        faer::MatRef::from_column_major_slice(&values, len, size).to_owned()
    }

    /// Takes each term's mean away, and divides it by its norm.
    fn normalized(&self, mut terms: Mat<f64>) -> Mat<f64> {
        for (j, (mean, unit)) in self.means.iter().zip(&self.units).enumerate() {
            terms.col_as_slice_mut(j).iter_mut().for_each(|x| *x = (*x - mean) * unit);
        }
        terms
    }

    /// The score of each point. It is at least 1. On the fitted points it is on average below the number
    /// of terms, and it grows as the square of the distance from any polynomial that vanishes on them.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`], [`Error::RaggedRows`], [`Error::NonFinite`], and
    /// [`Error::ValueOverflow`] for a point so far away that its score overflows.
    pub fn scores(&self, points: impl Points) -> Result<Vec<f64>, Error> {
        self.scores_of(&Cloud::with_variables(&points, self.center.len())?)
    }

    pub(super) fn scores_of(&self, cloud: &Cloud<'_>) -> Result<Vec<f64>, Error> {
        let scores = self.at_smoothings(cloud.source, cloud.count, &[self.smoothing]).remove(0);
        match scores.iter().position(|score| !score.is_finite()) {
            Some(row) => Err(Error::ValueOverflow { row }),
            None => Ok(scores),
        }
    }

    /// For each of the smoothings, the scores of so many points.
    pub(super) fn at_smoothings(
        &self,
        points: &dyn Source,
        count: usize,
        all: &[f64],
    ) -> Vec<Vec<f64>> {
        let weights = Mat::from_fn(self.values.len(), all.len(), |j, s| {
            1.0 / (self.values[j] + all[s] * all[s])
        });
        let blocks = parallel::map((0..count).step_by(BLOCK_ROWS), |start| {
            let m = self.normalized(self.terms_at(points, start..count.min(start + BLOCK_ROWS)));
            let mut squares = product(m.as_ref(), self.vectors.as_ref());
            // What the eigenvectors leave of a point's terms belongs to the eigenvalue 0.
            let mut rest = vec![0.0; m.nrows()];
            if self.vectors.ncols() < m.ncols() {
                for j in 0..m.ncols() {
                    rest.iter_mut().zip(m.col_as_slice(j)).for_each(|(rest, x)| *rest += x * x);
                }
            }
            for j in 0..squares.ncols() {
                for (x, rest) in squares.col_as_slice_mut(j).iter_mut().zip(&mut rest) {
                    *x *= *x;
                    *rest -= *x;
                }
            }
            let sums = product(squares.as_ref(), weights.as_ref());
            let left = |i: usize| if rest[i] < 0.0 { 0.0 } else { rest[i] };
            Mat::from_fn(m.nrows(), all.len(), |i, s| {
                1.0 + sums[(i, s)] + left(i) / (all[s] * all[s])
            })
        });
        let column =
            |s: usize| blocks.iter().flat_map(|block| block.col_as_slice(s)).copied().collect();
        (0..all.len()).map(column).collect()
    }

    /// The score that one of the `count` fitted points would have, had it been left out of the fit.
    pub(super) fn left_out(&self, score: f64, count: usize, smoothing: f64) -> f64 {
        let (share, largest) = (score / count as f64, self.values.first().copied().unwrap_or(0.0));
        let rounding = 16.0 * f64::EPSILON * (1.0 + largest / (smoothing * smoothing));
        // Where rounding hides how near the share is to 1, the point counts as far from all others.
        let rest = if 1.0 - share > rounding { 1.0 - share } else { f64::EPSILON };
        (count - 1) as f64 * share / rest
    }

    /// The multiplications that the score of one point takes.
    pub(super) fn work(&self) -> usize {
        self.vectors.nrows() * (1 + self.vectors.ncols())
    }

    /// The degree of its polynomials.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Its smoothing, as a share of each column's range.
    pub fn smoothing(&self) -> f64 {
        self.smoothing
    }
}
