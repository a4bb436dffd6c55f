//! The types that serve as [`Points`](super::Points).

use nalgebra::{Dim, IsContiguous, Matrix, Point, RawStorage, Scalar};
use num_traits::AsPrimitive;

use super::Source;
use crate::Error;

/// Points that follow one another in one slice.
///
/// ```
/// use vanishing_ideal::{Abm, Flat};
///
/// let line = Abm::new(1e-9).max_degree(1).fit(Flat::new(&[0, 1, 1, 3, 2, 5], 2))?;
/// assert_eq!(line.polynomials()[0].monic()?.to_string(), "x - 0.5*y + 0.5");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Flat<'a, T> {
    entries: &'a [T],
    width: usize,
}

impl<'a, T> Flat<'a, T> {
    /// Points of `width` coordinates each. If the last is cut short, their use gives
    /// [`Error::RaggedRows`].
    pub fn new(entries: &'a [T], width: usize) -> Self {
        Self { entries, width }
    }
}

impl<T: AsPrimitive<f64> + Send + Sync> Source for Flat<'_, T> {
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        let rows = self.entries.len().checked_div(self.width).ok_or(Error::NoVariables)?;
        match self.entries.len() % self.width {
            0 => Ok((rows, self.width)),
            found => Err(Error::RaggedRows { row: rows, expected: self.width, found }),
        }
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        let rows = self.entries[start * self.width..].chunks_exact(self.width);
        out.iter_mut().zip(rows).for_each(|(x, row)| *x = row[column].as_());
    }
}

#[cfg(feature = "ndarray")]
impl<T, S> Source for ndarray::ArrayBase<S, ndarray::Ix2>
where
    T: AsPrimitive<f64>,
    S: ndarray::Data<Elem = T> + Send + Sync,
{
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        Ok(self.dim())
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        out.iter_mut().zip(start..).for_each(|(x, row)| *x = self[(row, column)].as_());
    }
}

impl<T, R: Dim, C: Dim, S> Source for Matrix<T, R, C, S>
where
    T: AsPrimitive<f64> + Send + Sync,
    S: RawStorage<T, R, C> + Send + Sync,
{
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        Ok(self.shape())
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        let part = self.view((start, column), (out.len(), 1));
        out.iter_mut().enumerate().for_each(|(i, x)| *x = part[(i, 0)].as_());
    }
}

/// One point.
pub trait Row: Send + Sync {
    type Coordinate: AsPrimitive<f64>;
    fn coordinates(&self) -> &[Self::Coordinate];
}

impl<T: AsPrimitive<f64> + Send + Sync, const N: usize> Row for [T; N] {
    type Coordinate = T;
    fn coordinates(&self) -> &[T] {
        self
    }
}

impl<T: AsPrimitive<f64> + Send + Sync> Row for Vec<T> {
    type Coordinate = T;
    fn coordinates(&self) -> &[T] {
        self
    }
}

impl<T: AsPrimitive<f64> + Send + Sync> Row for &[T] {
    type Coordinate = T;
    fn coordinates(&self) -> &[T] {
        self
    }
}

impl<T, R: Dim, C: Dim, S> Row for Matrix<T, R, C, S>
where
    T: AsPrimitive<f64> + Send + Sync,
    S: RawStorage<T, R, C> + IsContiguous + Send + Sync,
{
    type Coordinate = T;
    fn coordinates(&self) -> &[T] {
        self.as_slice()
    }
}

impl<T: AsPrimitive<f64> + Scalar + Send + Sync, const N: usize> Row for Point<T, N> {
    type Coordinate = T;
    fn coordinates(&self) -> &[T] {
        self.coords.as_slice()
    }
}

impl<R: Row> Source for [R] {
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        let lengths = || self.iter().map(|row| row.coordinates().len());
        let expected = lengths().next().unwrap_or(0);
        match lengths().enumerate().find(|&(_, found)| found != expected) {
            Some((row, found)) => Err(Error::RaggedRows { row, expected, found }),
            None => Ok((self.len(), expected)),
        }
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        for (x, row) in out.iter_mut().zip(&self[start..]) {
            *x = row.coordinates()[column].as_();
        }
    }
}

impl<R: Row, const N: usize> Source for [R; N] {
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        self[..].dimensions()
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        self[..].read_column(start, column, out);
    }
}

impl<R: Row> Source for Vec<R> {
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        self[..].dimensions()
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        self[..].read_column(start, column, out);
    }
}

impl<P: Source + ?Sized> Source for &P {
    fn dimensions(&self) -> Result<(usize, usize), Error> {
        (**self).dimensions()
    }

    fn read_column(&self, start: usize, column: usize, out: &mut [f64]) {
        (**self).read_column(start, column, out);
    }
}
