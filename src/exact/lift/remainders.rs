//! The Chinese remainder theorem, for many numbers at once.
//!
//! With M = Π pᵢ and yᵢ = x·(M/pᵢ)⁻¹ mod pᵢ, the number x is Σ yᵢ·M/pᵢ less a multiple of M. So
//! x/M is the fractional part of Σ yᵢ/pᵢ, and doubles alone tell whether x is small. The sums
//! themselves are one matrix product with the digits of the M/pᵢ.

use faer::Mat;
use num_bigint::{BigInt, Sign};
use rayon::prelude::*;

use crate::exact::euclid::denominator;
use crate::exact::primes::PRIME_BITS;
use crate::linalg::modular::Field;
use crate::linalg::{product, vectorized};

/// A residue below this share of the modulus is taken for the number itself.
const SMALL: f64 = 1.0 / (1u64 << 30) as f64;
/// Up to so many primes, the digits of all M/pᵢ are kept in a table. They have 16 bits.
const TABLE_LIMIT: usize = 2048;
const WORD: f64 = (1u64 << 32) as f64;

/// A matrix modulo one prime, by columns.
pub(super) struct Image {
    field: Field,
    entries: Vec<f32>,
}

impl Image {
    pub fn new(field: Field, matrix: &Mat<f64>) -> Self {
        let mut entries = Vec::with_capacity(matrix.nrows() * matrix.ncols());
        (0..matrix.ncols())
            .for_each(|j| entries.extend(matrix.col_as_slice(j).iter().map(|&x| x as f32)));
        Self { field, entries }
    }
}

/// The yᵢ of some numbers, a column for each prime, and each row's Σ yᵢ/pᵢ.
type Scaled = (Mat<f64>, Vec<f64>);

pub(super) struct Remainders<'a> {
    images: &'a [Image],
    fields: Vec<Field>,
    height: usize,
    /// (M/pᵢ)⁻¹ mod pᵢ.
    weights: Vec<f64>,
}

impl<'a> Remainders<'a> {
    pub fn new(images: &'a [Image], height: usize) -> Self {
        let fields = Vec::from_iter(images.iter().map(|image| image.field));
        let mut others = vec![1.0; fields.len()];
        vectorized(
            #[inline(always)]
            || {
                for (i, prime) in fields.iter().map(|field| field.modulus() as f64).enumerate() {
                    let own = others[i];
                    others
                        .iter_mut()
                        .zip(&fields)
                        .for_each(|(x, field)| *x = field.product(*x, prime));
                    others[i] = own;
                }
            },
        );
        let weights = fields.iter().zip(others).map(|(field, x)| field.inverse(x)).collect();
        Self { images, fields, height, weights }
    }

    /// A multiple of `start` that makes column `j` small integers, if the primes are enough.
    pub fn denominator(&self, j: usize, mut start: BigInt) -> Option<BigInt> {
        while start.bits() + 32 < self.images.len() as u64 * (PRIME_BITS + 1) {
            let (scaled, shares) = self.scaled(j, &start);
            // The highest terms tend to have the shortest coefficients.
            let Some(i) = shares.iter().rposition(|&x| !is_small(x)) else {
                return Some(start);
            };
            let (sum, modulus) = self.sum(&|k| scaled[(i, k)]);
            start *= denominator(&sum, &modulus).filter(|factor| factor.bits() > 1)?;
        }
        None
    }

    /// Each column times its denominator.
    pub fn numerators(&self, denominators: &[BigInt]) -> Vec<Vec<BigInt>> {
        // A fraction takes about twice the primes of its numerator. Fewer do for every column that
        // stays small, which is tried with room for the first constant term.
        let first = self.scaled(0, &denominators[0]);
        let entry = self.entry(&first, 0);
        let bits = denominators.iter().chain([&entry]).map(BigInt::bits).max().unwrap_or_default();
        let count = self.images.len().min((bits / PRIME_BITS) as usize + 6);
        let fewer = Self::new(&self.images[..count], self.height);
        let tables = [&fewer, self].map(|_| std::sync::OnceLock::new());
        let column = |(j, denominator): (usize, &BigInt)| {
            let short =
                Some(fewer.scaled(j, denominator)).filter(|x| x.1.iter().all(|&x| is_small(x)));
            let (own, table) =
                if short.is_some() { (&fewer, &tables[0]) } else { (self, &tables[1]) };
            let scaled = short.unwrap_or_else(|| self.scaled(j, denominator));
            own.column(scaled, table.get_or_init(|| own.table()).as_ref())
        };
        denominators.par_iter().enumerate().map(column).collect()
    }

    /// Column `j` times a positive `factor`.
    fn scaled(&self, j: usize, factor: &BigInt) -> Scaled {
        let mut scaled = Mat::with_capacity(self.height, self.images.len() + 1);
        scaled.resize_with(self.height, self.images.len(), |_, _| 0.0);
        let mut shares = vec![0.0; self.height];
        vectorized(
            #[inline(always)]
            || {
                let mut factors = vec![0.0; self.fields.len()];
                for word in factor.iter_u32_digits().rev().map(f64::from) {
                    for (x, field) in factors.iter_mut().zip(&self.fields) {
                        *x = field.product(*x, WORD) + word;
                    }
                }
                for (k, Image { field, entries }) in self.images.iter().enumerate() {
                    let factor = field.product(factors[k], self.weights[k]);
                    let entries =
                        scaled.col_as_slice_mut(k).iter_mut().zip(&entries[j * self.height..]);
                    for ((y, &x), share) in entries.zip(&mut shares) {
                        *y = field.product(x.into(), factor);
                        *share += field.share(*y);
                    }
                }
            },
        );
        (scaled, shares)
    }

    /// Σ yᵢ·M/pᵢ and M, by halves.
    fn sum(&self, y: &dyn Fn(usize) -> f64) -> (BigInt, BigInt) {
        fn halves(images: &[Image], first: usize, y: &dyn Fn(usize) -> f64) -> (BigInt, BigInt) {
            if images.len() <= 5 {
                let add = |(sum, modulus): (i128, i128), (k, image): (usize, &Image)| {
                    let prime = i128::from(image.field.modulus());
                    (sum * prime + i128::from(y(k) as i32) * modulus, modulus * prime)
                };
                let (sum, modulus) = (first..).zip(images).fold((0, 1), add);
                return (sum.into(), modulus.into());
            }
            let (left, right) = images.split_at(images.len() / 2);
            let ((a, m), (b, n)) = (halves(left, first, y), halves(right, first + left.len(), y));
            (a * &n + b * &m, m * n)
        }
        halves(self.images, 0, y)
    }

    /// The digits of each M/pᵢ, one a column, and then those of M.
    fn table(&self) -> Option<Mat<f64>> {
        if self.images.len() > TABLE_LIMIT {
            return None;
        }
        let modulus = self.sum(&|_| 0.0).1;
        let mut table = Mat::zeros(2 * modulus.iter_u32_digits().len(), self.images.len() + 1);
        let divisors = self.images.iter().map(|image| image.field.modulus()).chain([1]);
        for (k, divisor) in divisors.enumerate() {
            let pairs = table.col_as_slice_mut(k).chunks_mut(2);
            for (pair, word) in pairs.zip((&modulus / divisor).iter_u32_digits()) {
                pair.copy_from_slice(&[word & 0xffff, word >> 16].map(f64::from));
            }
        }
        Some(table)
    }

    fn entry(&self, (scaled, shares): &Scaled, i: usize) -> BigInt {
        let (sum, modulus) = self.sum(&|k| scaled[(i, k)]);
        sum - modulus * shares[i].round() as i64
    }

    fn column(&self, scaled: Scaled, table: Option<&Mat<f64>>) -> Vec<BigInt> {
        let Some(table) = table else {
            return (0..self.height).into_par_iter().map(|i| self.entry(&scaled, i)).collect();
        };
        let (mut scaled, shares) = scaled;
        scaled.resize_with(self.height, table.ncols(), |i, _| -shares[i].round());
        let sums = product(table.as_ref(), scaled.transpose());
        (0..self.height).map(|i| carried(sums.col_as_slice(i))).collect()
    }
}

fn is_small(share: f64) -> bool {
    (share - share.round()).abs() <= SMALL
}

/// The number Σ sumsᵢ·2¹⁶ⁱ.
fn carried(sums: &[f64]) -> BigInt {
    let (mut words, mut carry) = (Vec::with_capacity(sums.len() / 2), 0i64);
    for pair in sums.chunks_exact(2) {
        let low = carry + pair[0] as i64;
        let high = (low >> 16) + pair[1] as i64;
        words.push((low & 0xffff) as u32 | (high as u32) << 16);
        carry = high >> 16;
    }
    if carry < 0 {
        // The words are the complement to a power of two.
        words.iter_mut().for_each(|word| *word = !*word);
        return BigInt::new(Sign::Minus, words) - 1;
    }
    BigInt::new(Sign::Plus, words)
}
