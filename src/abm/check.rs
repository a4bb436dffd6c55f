//! The norm and the residual of each polynomial, measured anew before it is returned.
//!
//! Eigenvectors come from factorizations, triangular solves and iterations. The check uses none of
//! those: it multiplies each vector with M and D, or with MᵀM and D², as the points gave them.

use std::borrow::Cow;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::bound::AGREEMENT;
use super::normalization_matrix::NormalizationMatrix;
use crate::linalg::{
    Eigenpair, Entries, Matrices, Weights, add_multiple, dot, rounding_floor, scale, vectorized,
};
use crate::{Error, Term, parallel};

/// A measurement may be off by this many times the rounding that is likely in it.
const SLACK: f64 = 16.0;
/// The columns and the vectors of one matrix product. Up to one strip, plain loops are as fast.
const STRIP: usize = 96;
const BATCH: usize = 512;

/// Column `j` of a matrix, for a vector that has `size` entries before that column's own.
type Columns<'a> = dyn Fn(usize, usize) -> Cow<'a, [f64]> + Sync + 'a;

/// A vector over the first columns of a matrix, and then the column with this number.
type Combination<'a> = (&'a [f64], usize);

/// Gives each pair the norm 1, or drops it if it does not have the residual that it claims. The
/// pairs belong to the `leading` terms, and all terms must have columns in M.
pub(super) fn check_on_columns(
    d: &NormalizationMatrix<'_, '_>,
    order_terms: &[Term],
    leading: &[&Term],
    pairs: &mut [Option<Eigenpair>],
) -> Result<(), Error> {
    let terms = Vec::from_iter(order_terms.iter().chain(leading.iter().copied()).cloned());
    let (weights, size) = (d.columns(&terms)?, order_terms.len());
    let values = Vec::from_iter(terms.iter().map(|term| d.m.values(term)));
    let vectors = pairs.iter().map(|pair| pair.as_ref().map_or(&[0.0][..], |pair| &pair.vector));
    let all = Vec::from_iter(vectors.zip(size..));
    let squares = products(&|j, _| values[j].into(), &all, |_, image| dot(image, image));
    let lengths = Vec::from_iter(terms.iter().map(|term| d.m.lengths[term]));
    let (norms, sizes) = match &weights {
        Weights::Diagonal(sizes) => (sums(sizes, &all, |x, d| (x * d).powi(2)), sizes.clone()),
        Weights::Dense(columns) => (
            products(&|j, _| columns[j][..].into(), &all, |_, image| dot(image, image)),
            columns.iter().map(|column| dot(column, column).sqrt()).collect(),
        ),
    };
    let floor = SLACK * rounding_floor(d.m.count);
    let [blurs, blurred_norms] =
        [lengths, sizes].map(|of| sums(&of, &all, |x, size| floor * x.abs() * size));
    for (i, slot) in pairs.iter_mut().enumerate() {
        let norm = norms[i].sqrt();
        slot.take_if(|pair| {
            let error = (AGREEMENT * norm + blurred_norms[i]) * pair.residual + blurs[i];
            scale(&mut pair.vector, 1.0 / norm);
            !(norm.is_normal() && (squares[i].sqrt() - pair.residual * norm).abs() <= error)
        });
    }
    Ok(())
}

/// Whether each pair has the norm 1 and the residual that it claims. `vanishes` says of the last
/// columns of `matrices` whether they have a pair or were kept.
pub(super) fn hold_on_moments(
    matrices: &Matrices<'_>,
    vanishes: &[bool],
    pairs: &[Eigenpair],
) -> bool {
    let base = matrices.places.len() - vanishes.len();
    let (left, kept): (Vec<usize>, Vec<usize>) =
        (0..matrices.places.len()).partition(|&j| j >= base && vanishes[j - base]);
    let numbers = [&kept[..], &left].concat();
    let all = Vec::from_iter(pairs.iter().map(|pair| &pair.vector[..]).zip(kept.len()..));
    // vᵀA v is twice vᵀT v, where T is the upper half of A with half of the diagonal.
    let forms = |entries: &Entries<'_>| {
        let upper = |j: usize, size: usize| {
            let mut column = vec![0.0; size + 1];
            entries(&kept[..size], numbers[j], &mut column[..size]);
            entries(&[numbers[j]], numbers[j], &mut column[size..]);
            column[size] /= 2.0;
            Cow::from(column)
        };
        products(&upper, &all, |v, image| 2.0 * dot(v, image))
    };
    let norms = match &matrices.dense {
        Some(dense) => forms(&|rows, j, out| {
            out.iter_mut().zip(rows).for_each(|(x, &i)| *x = dense.column(j)[i])
        }),
        None => {
            sums(&Vec::from_iter(numbers.iter().map(|&j| matrices.squares[j])), &all, |x, d| {
                x * x * d
            })
        }
    };
    // The bound on moments allows each square this error, and its measurement has as much.
    let agree = |measured: f64, claimed: f64| (measured / claimed - 1.0).abs() <= 2.0 * AGREEMENT;
    let mut measured = forms(&matrices.shifted(0.0)).into_iter().zip(norms).zip(pairs);
    measured.all(|((square, norm), pair)| agree(norm, 1.0) && agree(square, pair.residual.powi(2)))
}

/// For each combination, the sum of `part` over its entries and the `sizes` of their columns.
fn sums(sizes: &[f64], all: &[Combination<'_>], part: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let sum = |&(v, last): &Combination<'_>| {
        let sizes = sizes[..v.len() - 1].iter().chain([&sizes[last]]);
        v.iter().zip(sizes).map(|(&x, &size)| part(x, size)).sum()
    };
    all.iter().map(sum).collect()
}

/// `read(v, A v)` for each combination v of the columns of A.
fn products(
    column: &Columns<'_>,
    all: &[Combination<'_>],
    read: fn(&[f64], &[f64]) -> f64,
) -> Vec<f64> {
    let batch = |batch: &[Combination<'_>]| {
        let width = batch.iter().map(|(v, _)| v.len() - 1).max().unwrap_or(0);
        let plain = if width > STRIP { 0 } else { width };
        let first = Vec::from_iter((0..plain).map(|j| column(j, j)));
        let last = Vec::from_iter(batch.iter().map(|&(v, j)| column(j, v.len() - 1)));
        let height =
            |columns: &[Cow<'_, [f64]>]| columns.iter().map(|x| x.len()).max().unwrap_or(0);
        let mut images = Mat::zeros(height(&first).max(height(&last)), batch.len());
        for start in (plain..width).step_by(STRIP) {
            let strip = Vec::from_iter((start..width.min(start + STRIP)).map(|j| column(j, j)));
            images.resize_with(images.nrows().max(height(&strip)), batch.len(), |_, _| 0.0);
            let head = |j: usize| &batch[j].0[..batch[j].0.len() - 1];
            let v = Mat::from_fn(strip.len(), batch.len(), |i, j| {
                head(j).get(start + i).copied().unwrap_or(0.0)
            });
            let mut a = Mat::zeros(height(&strip), strip.len());
            strip
                .iter()
                .enumerate()
                .for_each(|(j, x)| a.col_as_slice_mut(j)[..x.len()].copy_from_slice(x));
            matmul(images.get_mut(..a.nrows(), ..), Accum::Add, &a, &v, 1.0, Par::Seq);
        }
        Vec::from_iter(batch.iter().zip(&last).enumerate().map(|(j, ((v, _), last))| {
            let (image, size) = (images.col_as_slice_mut(j), v.len() - 1);
            vectorized(
                #[inline(always)]
                || {
                    for (column, x) in first.iter().zip(&v[..size]) {
                        image.iter_mut().zip(&column[..]).for_each(|(y, a)| *y += x * a);
                    }
                },
            );
            add_multiple(image, v[size], last);
            read(v, image)
        }))
    };
    if all.len() <= STRIP / 2 {
        return batch(all);
    }
    let size = all.len().div_ceil(all.len().div_ceil(BATCH).next_multiple_of(2));
    parallel::flat_map(all.chunks(size), batch)
}
