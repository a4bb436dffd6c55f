//! The forms that points may come in. They are read in place, a block at a time.

mod forms;
mod frame;

use std::ops::Range;

use nalgebra::DMatrix;

pub use forms::Flat;
pub(crate) use frame::{Frame, multiply_out};

use crate::linalg::{GOLDEN_RATIO, vectorized};
use crate::{Error, parallel};

/// Points, one a row, with coordinates of any primitive number type.
///
/// - A nalgebra matrix or view, and with the `ndarray` feature a two-dimensional array or view.
/// - A slice, array or vector of rows. A row is an array, a vector or a slice, or a nalgebra point
///   or vector. A nalgebra matrix as a row gives its entries column by column.
/// - One slice of all coordinates, as a [`Flat`].
///
/// Coordinates are converted to `f64` as they are read, and the input is never copied whole.
pub trait Points: Source {}

impl<P: Source + ?Sized> Points for P {}

/// The workings of [`Points`], out of reach of other crates.
pub trait Source: Send + Sync {
    /// The numbers of points and of variables.
    fn dimensions(&self) -> Result<(usize, usize), Error>;
    /// Writes one coordinate of the points from `start` on, as many as fill `out`.
    fn read_column(&self, start: usize, column: usize, out: &mut [f64]);
    /// One point, of which `variables` is the length.
    fn read_row(&self, row: usize, variables: usize) -> Vec<f64> {
        let mut point = vec![0.0; variables];
        point.chunks_mut(1).enumerate().for_each(|(k, x)| self.read_column(row, k, x));
        point
    }
}

/// At most so many of `count` rows, evenly spread but in step with no period.
pub(crate) fn spread_rows(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = count.min(most);
    (0..kept).map(move |i| {
        let (start, end) = (i * count / kept, (i + 1) * count / kept);
        start + ((i as f64 * GOLDEN_RATIO).fract() * (end - start) as f64) as usize
    })
}

/// So many of the points, spread evenly over a source of this shape.
pub(crate) fn spread_points(
    source: &dyn Source,
    (rows, variables): (usize, usize),
    count: usize,
) -> DMatrix<f64> {
    let mut points = DMatrix::zeros(count, variables);
    for i in 0..count {
        let row = ((i as f64 * GOLDEN_RATIO).fract() * rows as f64) as usize;
        for k in 0..variables {
            source.read_column(row, k, std::slice::from_mut(&mut points[(i, k)]));
        }
    }
    points
}

/// The range and the mean of one coordinate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub min: f64,
    pub max: f64,
    pub mean: f64,
}

/// Points that are known to be rectangular and finite.
pub(crate) struct Cloud<'a> {
    pub source: &'a dyn Source,
    pub count: usize,
    pub extents: Vec<Extent>,
}

impl<'a> Cloud<'a> {
    /// Checks points to fit.
    pub fn new(source: &'a dyn Source) -> Result<Self, Error> {
        match source.dimensions()? {
            (0, _) => Err(Error::NoPoints),
            (_, 0) => Err(Error::NoVariables),
            (count, variables) => {
                Ok(Self { source, count, extents: measure(source, 0..count, variables)? })
            }
        }
    }

    /// Checks points for something that has its variables already. There may be none.
    pub fn with_variables(source: &'a dyn Source, expected: usize) -> Result<Self, Error> {
        match source.dimensions()? {
            (0, _) => Ok(Self { source, count: 0, extents: Vec::new() }),
            (count, found) if found == expected => {
                Ok(Self { source, count, extents: measure(source, 0..count, found)? })
            }
            (_, found) => Err(Error::WrongVariableCount { expected, found }),
        }
    }

    /// Points that are only drawn, and may have gaps.
    #[cfg(feature = "plot")]
    pub fn unchecked(source: &'a dyn Source, count: usize, variables: usize) -> Self {
        Self {
            source,
            count,
            extents: vec![Extent { min: f64::NAN, max: f64::NAN, mean: f64::NAN }; variables],
        }
    }

    /// One coordinate of a run of points.
    pub fn block(&self, rows: Range<usize>, column: usize) -> Vec<f64> {
        let mut values = vec![0.0; rows.len()];
        self.source.read_column(rows.start, column, &mut values);
        values
    }

    pub fn column(&self, column: usize) -> Vec<f64> {
        self.block(0..self.count, column)
    }

    /// One coordinate of these points.
    pub fn entries(&self, rows: &[usize], column: usize) -> Vec<f64> {
        let mut values = vec![0.0; rows.len()];
        values
            .chunks_mut(1)
            .zip(rows)
            .for_each(|(x, &row)| self.source.read_column(row, column, x));
        values
    }

    /// A copy of at most so many of the points, evenly spread.
    pub fn at_most(&self, most: usize) -> DMatrix<f64> {
        let (rows, n) = (Vec::from_iter(spread_rows(self.count, most)), self.extents.len());
        DMatrix::from_iterator(rows.len(), n, (0..n).flat_map(|k| self.entries(&rows, k)))
    }

    pub fn means(&self) -> Vec<f64> {
        self.extents.iter().map(|extent| extent.mean).collect()
    }

    /// The largest distance of each coordinate from `center`.
    pub fn reach(&self, center: &[f64]) -> Vec<f64> {
        self.extents.iter().zip(center).map(|(e, c)| (e.max - c).max(c - e.min)).collect()
    }
}

/// Finds the extents, or the first entry that is not finite, along a fixed tree.
fn measure(
    source: &dyn Source,
    rows: Range<usize>,
    variables: usize,
) -> Result<Vec<Extent>, Error> {
    if rows.len() > 2048 {
        let middle = rows.start + rows.len() / 2;
        let top = || measure(source, rows.start..middle, variables);
        let bottom = || measure(source, middle..rows.end, variables);
        let (top, bottom) =
            if rows.len() > 8192 { parallel::join(top, bottom) } else { (top(), bottom()) };
        let share = (rows.end - middle) as f64 / rows.len() as f64;
        let join = |(a, b): (Extent, Extent)| Extent {
            min: a.min.min(b.min),
            max: a.max.max(b.max),
            mean: a.mean + (b.mean - a.mean) * share,
        };
        return Ok(top?.into_iter().zip(bottom?).map(join).collect());
    }
    let mut values = vec![0.0; rows.len().next_multiple_of(8)];
    let mut extents = Vec::with_capacity(variables);
    let mut bad: Option<(usize, usize)> = None;
    for column in 0..variables {
        source.read_column(rows.start, column, &mut values[..rows.len()]);
        // Summing differences from the first value keeps the mean of a constant exact.
        let first = values[0];
        values[rows.len()..].fill(first);
        let (min, max, sum) = vectorized(
            #[inline(always)]
            || {
                let (mut min, mut max, mut sum) = ([first; 8], [first; 8], [0.0; 8]);
                for chunk in values.as_chunks::<8>().0 {
                    for (i, &x) in chunk.iter().enumerate() {
                        min[i] = if x < min[i] { x } else { min[i] };
                        max[i] = if x > max[i] { x } else { max[i] };
                        sum[i] += x - first;
                    }
                }
                (min, max, sum)
            },
        );
        let mean = first + sum.iter().sum::<f64>() / rows.len() as f64;
        if !mean.is_finite() {
            let here = values.iter().position(|x| !x.is_finite()).map(|i| (rows.start + i, column));
            bad = bad.into_iter().chain(here).min();
        }
        let (min, max) =
            (min.into_iter().fold(first, f64::min), max.into_iter().fold(first, f64::max));
        extents.push(Extent { min, max, mean });
    }
    bad.map_or(Ok(extents), |(row, column)| Err(Error::NonFinite { row, column }))
}
