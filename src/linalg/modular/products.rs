//! Matrix products and triangular solves modulo a prime, as products of doubles with a late
//! reduction.

use faer::linalg::matmul::matmul;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};

use super::Field;
use crate::linalg::vectorized;
use crate::parallel;

/// Work of fewer products stays on its thread, and so does a side shorter than this.
const SHARED: (usize, usize) = (1 << 21, 64);
/// In a wide field, one factor is split into digits of this base, so that sums of `SPLIT_DEPTH`
/// products stay below 2⁵³.
const SPLIT: f64 = 65536.0;
const SPLIT_DEPTH: usize = 120;
/// A triangle of this size is inverted.
const BLOCK: usize = 16;

/// C −= A·B, reduced. The entries of each column of C must be adjacent.
pub(crate) fn subtract_product(
    field: Field,
    c: MatMut<'_, f64>,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
) {
    share(field, c, a, b, rayon::current_num_threads());
}

fn share(field: Field, c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>, threads: usize) {
    let (rows, columns) = c.shape();
    if threads < 2 || rows * columns * a.ncols() < SHARED.0 || rows.max(columns) < SHARED.1 {
        return subtract(field, c, a, b);
    }
    let ((c1, c2), (a1, a2), (b1, b2)) = match rows > columns {
        true => (c.split_at_row_mut(rows / 2), a.split_at_row(rows / 2), (b, b)),
        false => (c.split_at_col_mut(columns / 2), (a, a), b.split_at_col(columns / 2)),
    };
    let half = threads.div_ceil(2);
    parallel::join(|| share(field, c1, a1, b1, half), || share(field, c2, a2, b2, half));
}

fn subtract(field: Field, mut c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = super::narrow::suits(field, a, b) {
        super::narrow::subtract(simd, field, c.rb_mut(), a, b);
        return scale(field, c, None);
    }
    let depth = if field.is_wide() { SPLIT_DEPTH } else { field.depth() - 1 };
    for start in (0..a.ncols()).step_by(depth).filter(|_| a.nrows() > 0) {
        let length = depth.min(a.ncols() - start);
        let (a, b) = (a.subcols(start, length), b.subrows(start, length));
        if field.is_wide() {
            let high = Mat::from_fn(length, b.ncols(), |i, j| (b[(i, j)] / SPLIT).round());
            let low = Mat::from_fn(length, b.ncols(), |i, j| b[(i, j)] - SPLIT * high[(i, j)]);
            // Dividing C by the base first lets both products be added in place.
            scale(field, c.rb_mut(), Some(field.inverse(SPLIT)));
            matmul(c.rb_mut(), Accum::Add, a, &high, -1.0, Par::Seq);
            scale(field, c.rb_mut(), Some(SPLIT));
            matmul(c.rb_mut(), Accum::Add, a, &low, -1.0, Par::Seq);
        } else {
            matmul(c.rb_mut(), Accum::Add, a, b, -1.0, Par::Seq);
        }
        scale(field, c.rb_mut(), None);
    }
}

/// Reduces the entries, and multiplies them by a factor.
fn scale(field: Field, c: MatMut<'_, f64>, factor: Option<f64>) {
    vectorized(
        #[inline(always)]
        || {
            for column in c.col_iter_mut() {
                let column = entries(column);
                field.reduce_all(column);
                if let Some(factor) = factor {
                    field.scale(column, factor);
                }
            }
        },
    );
}

/// The triangle of a square matrix to solve with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Half {
    /// Below the diagonal, with ones on it.
    UnitLower,
    /// Above the diagonal, with ones on it.
    UnitUpper,
    /// Above the diagonal, which holds the inverses of the pivots.
    Upper,
}

/// X = T⁻¹X. The entries of each column of X must be adjacent.
pub(super) fn solve(field: Field, t: MatRef<'_, f64>, half: Half, x: MatMut<'_, f64>) {
    solve_on(field, t, half, x, rayon::current_num_threads());
}

fn solve_on(field: Field, t: MatRef<'_, f64>, half: Half, x: MatMut<'_, f64>, threads: usize) {
    let (size, columns) = x.shape();
    if threads > 1 && columns >= SHARED.1 && size * size * columns >= 2 * SHARED.0 {
        let (left, right) = x.split_at_col_mut(columns / 2);
        let part = |x| solve_on(field, t, half, x, threads.div_ceil(2));
        parallel::join(|| part(left), || part(right));
        return;
    } else if size <= BLOCK {
        return solve_block(field, t, half, x);
    }
    let middle = (size / 2).next_multiple_of(BLOCK);
    let ((t11, t12, t21, t22), (x1, x2)) = (t.split_at(middle, middle), x.split_at_row_mut(middle));
    let ((first, mut known), between, (second, mut rest)) = match half {
        Half::UnitLower => ((t11, x1), t21, (t22, x2)),
        _ => ((t22, x2), t12, (t11, x1)),
    };
    solve_on(field, first, half, known.rb_mut(), threads);
    share(field, rest.rb_mut(), between, known.rb(), threads);
    solve_on(field, second, half, rest, threads);
}

/// Multiplies by the inverse, whose products do not wait for each other as substitutions do.
fn solve_block(field: Field, t: MatRef<'_, f64>, half: Half, x: MatMut<'_, f64>) {
    let (size, is_wide) = (t.nrows(), field.is_wide());
    let place = |step: usize| if half == Half::UnitLower { size - 1 - step } else { step };
    vectorized(
        #[inline(always)]
        || {
            // The columns of −T⁻¹.
            let mut inverse = [[0.0; BLOCK]; BLOCK];
            for step in 0..size {
                let k = place(step);
                let mut column: [f64; BLOCK] =
                    std::array::from_fn(|i| if i == k { -1.0 } else { 0.0 });
                for j in (0..step).map(place) {
                    field.subtract_multiple(is_wide, &mut column, t[(j, k)], &inverse[j]);
                }
                field.reduce_all(&mut column);
                if half == Half::Upper {
                    field.scale(&mut column, t[(k, k)]);
                }
                inverse[k] = column;
            }
            for column in x.col_iter_mut() {
                let (column, mut sum) = (entries(column), [0.0; BLOCK]);
                for (&factor, part) in column.iter().zip(&inverse) {
                    field.subtract_multiple(is_wide, &mut sum, factor, part);
                }
                field.reduce_all(&mut sum);
                match column.first_chunk_mut() {
                    Some(whole) => *whole = sum,
                    None => column.copy_from_slice(&sum[..size]),
                }
            }
        },
    );
}

#[inline(always)]
pub(super) fn entries(column: ColMut<'_, f64>) -> &mut [f64] {
    column.try_as_col_major_mut().map_or(&mut [], |column| column.as_slice_mut())
}
