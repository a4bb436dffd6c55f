//! The coordinates that a fit works in, and the values of terms in them.

use std::ops::Range;

use super::Source;
use crate::Error;
use crate::linalg::{LINE, aligned, exponent, power_of_two, vectorized};
use crate::terms::{Product, Term, TermTable};

/// The coordinates (xₖ − centerₖ) / 2^exponentₖ. Scaling by powers of two changes no digit, and
/// keeps every term within [−1, 1] whatever the units.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub center: Vec<f64>,
    pub exponents: Vec<i64>,
    /// An exponent midway between those of the variables.
    pub typical: i64,
}

impl Frame {
    /// The frame for points within `reach` of `center`.
    pub fn new(center: Vec<f64>, reach: &[f64]) -> Result<Self, Error> {
        if !center.iter().chain(reach).all(|x| x.is_finite()) {
            return Err(Error::Overflow { degree: 1 });
        }
        let known = || reach.iter().filter(|&&x| x > 0.0).map(|&x| exponent(x));
        let typical = (known().min().unwrap_or(0) + known().max().unwrap_or(0)) / 2;
        let exponents = reach.iter().map(|&x| if x > 0.0 { exponent(x) } else { typical });
        Ok(Self { center, exponents: exponents.collect(), typical })
    }

    pub fn unscaled(center: Vec<f64>) -> Self {
        Self { exponents: vec![0; center.len()], center, typical: 0 }
    }

    /// The power of two by which the frame divides `term`.
    pub fn exponent_of(&self, term: &Term) -> i64 {
        term.powers().map(|(k, e)| self.exponents[k] * i64::from(e)).sum()
    }

    /// Writes the values of the table's term `j` at these rows from `block[j * stride]` on.
    /// Each column is one product of an earlier column and a coordinate.
    pub fn evaluate(
        &self,
        source: &dyn Source,
        table: &TermTable,
        rows: Range<usize>,
        block: &mut [f64],
        stride: usize,
    ) {
        self.evaluate_weighted(source, table, rows, block, stride, |_| 1.0);
    }

    /// The same with each row times its `weight`.
    pub fn evaluate_weighted(
        &self,
        source: &dyn Source,
        table: &TermTable,
        rows: Range<usize>,
        block: &mut [f64],
        stride: usize,
        weight: impl Fn(usize) -> f64,
    ) {
        let (len, step) = (rows.len(), rows.len().next_multiple_of(LINE));
        let mut storage = Vec::new();
        let coordinates = aligned(&mut storage, step * self.center.len());
        for (k, x) in coordinates.chunks_mut(step).enumerate() {
            source.read_column(rows.start, k, &mut x[..len]);
        }
        vectorized(
            #[inline(always)]
            || {
                if let Some(one) = table.constant() {
                    let column = block[one * stride..][..len].iter_mut();
                    column.enumerate().for_each(|(i, x)| *x = weight(rows.start + i));
                }
                for ((x, center), &exponent) in
                    coordinates.chunks_mut(step).zip(&self.center).zip(&self.exponents)
                {
                    let unit = power_of_two(-exponent);
                    x.iter_mut().for_each(|x| *x = (*x - center) * unit);
                }
                multiply_out(table.products(), coordinates, step, len, block, stride);
            },
        );
    }
}

/// Makes the columns of terms from that of the constant, for `len` rows. Coordinate k starts at
/// `coordinates[k * step]`, and term j at `block[j * stride]`.
#[inline(always)]
pub(crate) fn multiply_out(
    products: &[Product],
    coordinates: &[f64],
    step: usize,
    len: usize,
    block: &mut [f64],
    stride: usize,
) {
    for &Product { target, source, variable } in products {
        let columns = [target, source].map(|j| j * stride..j * stride + len);
        if let Ok([target, source]) = block.get_disjoint_mut(columns) {
            let factors = source.iter().zip(&coordinates[variable * step..]);
            target.iter_mut().zip(factors).for_each(|(t, (s, x))| *t = s * x);
        }
    }
}
