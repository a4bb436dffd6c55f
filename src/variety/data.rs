//! What a fit knows of the points: some or all of their rows, or only a summary.

use std::hash::BuildHasher;
use std::ops::Range;

use faer::{Mat, MatRef};
use foldhash::HashMap;
use nalgebra::DMatrix;

use super::chart::Chart;
use super::pencil::Pencil;
use super::space::Space;
use crate::linalg::{Blocks, add_multiple, gram, power_of_two, product, vectorized};
use crate::points::{Frame, Source, multiply_out, spread_rows};
use crate::progress::{Stage, Watcher, counter};
use crate::{Error, Summary, parallel};

/// The rows that are worked on at a time. Their terms stay in the cache.
const BLOCK_ROWS: usize = 248;
/// The blocks of one task.
const TASK_BLOCKS: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Data<'a> {
    Rows(Rows<'a>),
    Summary(&'a Summary),
}

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub source: &'a dyn Source,
    pub count: usize,
    /// The deviation of each row's noise over the typical one, if the rows differ in it.
    pub sigmas: Option<&'a [f64]>,
    /// The share of the rows that are independent of each other.
    pub distinct: f64,
    pub blocks: &'a Blocks,
    pub watcher: Watcher<'a>,
}

/// A copy of some rows, which are spread evenly over all.
pub(super) struct Sample {
    points: DMatrix<f64>,
    sigmas: Option<Vec<f64>>,
}

impl Sample {
    /// At most `most` of the rows with these `numbers`, or of all.
    pub fn new(all: Rows<'_>, variables: usize, most: usize, numbers: Option<&[usize]>) -> Self {
        let chosen = spread_rows(numbers.map_or(all.count, <[usize]>::len), most);
        let chosen = Vec::from_iter(chosen.map(|i| numbers.map_or(i, |numbers| numbers[i])));
        let mut points = DMatrix::zeros(chosen.len(), variables);
        for (i, &row) in chosen.iter().enumerate() {
            for k in 0..variables {
                all.source.read_column(row, k, std::slice::from_mut(&mut points[(i, k)]));
            }
        }
        Self {
            points,
            sigmas: all.sigmas.map(|sigmas| chosen.iter().map(|&row| sigmas[row]).collect()),
        }
    }

    /// The share of the rows that are distinct. If every row is repeated, the sample has shown all of a
    /// finite set, as Good and Turing's estimate says. Then each repeat counts.
    pub fn distinct(&self) -> f64 {
        let mut counts = HashMap::<u64, usize>::default();
        let hasher = foldhash::quality::FixedState::default();
        for row in self.points.row_iter() {
            *counts
                .entry(row.iter().fold(0, |hash, x| hasher.hash_one((hash, x.to_bits()))))
                .or_default() += 1;
        }
        let is_finite = counts.values().all(|&count| count > 1);
        if is_finite { 1.0 } else { counts.len() as f64 / self.points.nrows() as f64 }
    }

    pub fn points(&self) -> &DMatrix<f64> {
        &self.points
    }

    pub fn rows<'a>(&'a self, all: Rows<'a>) -> Rows<'a> {
        Rows {
            source: &self.points,
            count: self.points.nrows(),
            sigmas: self.sigmas.as_deref(),
            ..all
        }
    }
}

/// The values of the first `count` terms at `len` rows, whose coordinates are `u`.
pub(super) fn values<'a>(
    space: &Space,
    count: usize,
    u: &[f64],
    storage: &'a mut Vec<f64>,
) -> MatRef<'a, f64> {
    let len = u.len() / space.variables;
    storage.resize(storage.len().max(len * count), 0.0);
    storage[..len].fill(1.0);
    vectorized(
        #[inline(always)]
        || multiply_out(space.products(count), u, len, len, storage, len),
    );
    MatRef::from_column_major_slice(&storage[..len * count], len, count)
}

/// Gets the numbers of some rows, their coordinates, and storage that it may use.
type Work<'a, T> = dyn Fn(Range<usize>, Vec<f64>, &mut Vec<f64>) -> T + Sync + 'a;

impl Rows<'_> {
    pub fn sigma(&self, row: usize) -> f64 {
        self.sigmas.map_or(1.0, |sigmas| sigmas[row])
    }

    /// The result of `work` for each block of rows, on all threads.
    pub fn by_blocks<T: Send>(
        &self,
        chart: &Chart,
        degree: usize,
        work: &Work<'_, T>,
    ) -> Result<Vec<T>, Error> {
        let report = counter(self.watcher, degree, Stage::Factoring, self.count);
        let tasks = parallel::map((0..self.count).step_by(TASK_BLOCKS * BLOCK_ROWS), |first| {
            let (mut storage, mut results) = (Vec::new(), Vec::new());
            for start in (first..self.count).step_by(BLOCK_ROWS).take(TASK_BLOCKS) {
                let rows = start..self.count.min(start + BLOCK_ROWS);
                report(rows.len())?;
                results.push(work(rows.clone(), chart.place(self.source, rows), &mut storage));
            }
            Ok(results)
        });
        let mut all = Vec::new();
        for results in tasks {
            all.extend(results?);
        }
        Ok(all)
    }

    /// One number for each row, from its squared distance to the chart's centre.
    pub fn by_radius(
        &self,
        chart: &Chart,
        number: &(dyn Fn(usize, f64) -> f64 + Sync),
    ) -> Result<Vec<f64>, Error> {
        let blocks = self.by_blocks(chart, 1, &|rows, u, _| {
            let square = |i: usize| u[i..].iter().step_by(rows.len()).map(|u| u * u).sum();
            Vec::from_iter(rows.clone().enumerate().map(|(i, row)| number(row, square(i))))
        });
        Ok(blocks?.concat())
    }

    /// The moments with each row's weight times its σ to this power.
    fn moments(
        &self,
        chart: &Chart,
        space: &Space,
        weights: &[f64],
        power: usize,
    ) -> Result<Vec<f64>, Error> {
        let report = counter(self.watcher, space.degree, Stage::Factoring, self.count);
        space.plan().sums(self.count, self.blocks, &|rows, block, stride| {
            report(rows.len())?;
            let (len, u) = (rows.len(), chart.place(self.source, rows.clone()));
            vectorized(
                #[inline(always)]
                || {
                    block.iter_mut().zip(&weights[rows.clone()]).for_each(|(x, w)| *x = w.sqrt());
                    if power > 0 {
                        block
                            .iter_mut()
                            .zip(rows)
                            .for_each(|(x, row)| *x *= self.sigma(row).powi(power as i32));
                    }
                    multiply_out(space.table.products(), &u, len, len, block, stride);
                },
            );
            Ok(())
        })
    }

    /// The weighted means of t·g for each term t, and of Σ g², from the values of the polynomials g.
    /// They are accurate even where those values are only rounding.
    pub fn residuals(
        &self,
        chart: &Chart,
        space: &Space,
        weights: &[f64],
        polynomials: &Mat<f64>,
    ) -> Result<(Mat<f64>, f64), Error> {
        let (total, (height, width)) = (weights.iter().sum::<f64>(), polynomials.shape());
        let (mut sums, mut square) = (Mat::zeros(height, width), 0.0);
        // The rows go in turns, since each block's result is as large as the polynomials.
        for first in (0..self.count).step_by(16 * BLOCK_ROWS) {
            let parts = parallel::map((first..self.count).step_by(BLOCK_ROWS).take(16), |start| {
                let (rows, mut storage) = (start..self.count.min(start + BLOCK_ROWS), Vec::new());
                let mut u = chart.place(self.source, rows.clone());
                // An outlier may be so far away that its terms overflow.
                u.iter_mut()
                    .zip(weights[rows.clone()].iter().cycle())
                    .for_each(|(u, w)| *u *= f64::from(*w > 0.0));
                let terms = values(space, height, &u, &mut storage);
                let (mut g, mut square) = (product(terms, polynomials.as_ref()), 0.0);
                for j in 0..width {
                    for (g, w) in g.col_as_slice_mut(j).iter_mut().zip(&weights[rows.clone()]) {
                        square += w * *g * *g;
                        *g *= w;
                    }
                }
                (product(terms.transpose(), g.as_ref()), square)
            });
            for (part, own) in parts {
                (0..width).for_each(|j| {
                    add_multiple(sums.col_as_slice_mut(j), 1.0 / total, part.col_as_slice(j))
                });
                square += own / total;
            }
            counter(self.watcher, space.degree, Stage::Solving, width)(width)?;
        }
        Ok((sums, square))
    }
}

impl<'a> Data<'a> {
    pub fn rows(self) -> Option<Rows<'a>> {
        if let Self::Rows(rows) = self { Some(rows) } else { None }
    }

    pub fn count(self) -> usize {
        match self {
            Self::Rows(rows) => rows.count,
            Self::Summary(summary) => summary.count,
        }
    }

    pub fn distinct(self) -> f64 {
        self.rows().map_or(1.0, |rows| rows.distinct)
    }

    /// The highest degree of which the moments can be had.
    pub fn degree(self) -> usize {
        if let Self::Summary(summary) = self { summary.degree } else { usize::MAX }
    }

    /// The pencil of the rows with these weights. A summary has no weights.
    pub fn pencil<'s>(
        self,
        chart: &Chart,
        space: &'s Space,
        weights: &[f64],
    ) -> Result<Pencil<'s>, Error> {
        let moments = match self {
            Self::Rows(rows) => {
                let powers = 0..=if rows.sigmas.is_some() { space.degree } else { 0 };
                powers
                    .map(|power| rows.moments(chart, space, weights, power))
                    .collect::<Result<_, _>>()?
            }
            Self::Summary(summary) => {
                vec![space.plan().of_gram(&summary_gram(summary, chart, space)?)]
            }
        };
        Ok(Pencil::new(space, &chart.steps, moments))
    }
}

/// The Gram matrix of the chart's terms. Each is a polynomial in the summary's own coordinates.
fn summary_gram(summary: &Summary, chart: &Chart, space: &Space) -> Result<Mat<f64>, Error> {
    let (frame, r) = (Frame::new(summary.center.clone(), &summary.reach)?, summary.factor());
    let (table, columns) = (&summary.table, summary.center.len());
    let (size, lower) =
        (super::space::size(columns, space.degree), super::space::size(columns, space.degree - 1));
    let up =
        Vec::from_iter((0..columns).map(|j| {
            Vec::from_iter(table.terms()[..lower].iter().map(|t| table.index(&t.times(j))))
        }));
    let mut terms = Mat::zeros(size, space.size());
    terms[(0, 0)] = 1.0;
    for step in space.table.products() {
        for (j, up) in up.iter().enumerate() {
            let slope = chart.steps[step.variable] * chart.axis(j, step.variable) / chart.scales[j];
            let (shift, unit) =
                (frame.center[j] - chart.center[j], power_of_two(frame.exponents[j]));
            for (i, &above) in up.iter().enumerate() {
                let c = slope * terms[(i, step.source)];
                terms[(i, step.target)] += c * shift;
                terms[(above, step.target)] += c * unit;
            }
        }
    }
    (0..space.size()).for_each(|j| r.multiply(terms.col_as_slice_mut(j)));
    Ok(gram(terms.as_ref()))
}
