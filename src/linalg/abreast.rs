//! Triangular solves in which each vector takes one lane of the processor's instructions.
//!
//! A small triangle has columns too short for those instructions, and matrix products cost more
//! to set up than to do, above all on their first call.

use pulp::{Simd, WithSimd};

use super::{Triangle, aligned};

/// x ← U⁻¹ x or U⁻ᵀ x for vectors of up to `size` entries.
pub(super) struct Abreast<'a, 'b> {
    pub u: &'a Triangle,
    pub vectors: &'a mut [&'b mut [f64]],
    pub size: usize,
    pub transposed: bool,
}

impl WithSimd for Abreast<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { u, vectors, size, transposed } = self;
        let mut storage = Vec::new();
        let entries = aligned(&mut storage, size * S::F64_LANES);
        for few in vectors.chunks_mut(S::F64_LANES) {
            entries.fill(0.0);
            for (lane, x) in few.iter().enumerate() {
                entries
                    .chunks_exact_mut(S::F64_LANES)
                    .zip(&**x)
                    .for_each(|(row, x)| row[lane] = *x);
            }
            let used = few.iter().map(|x| x.len()).max().unwrap_or(0);
            let rows = &mut S::as_mut_simd_f64s(entries).0[..used];
            if transposed {
                forward(simd, u, rows)
            } else {
                backward(simd, u, rows)
            }
            for (lane, x) in few.iter_mut().enumerate() {
                x.iter_mut()
                    .zip(entries.chunks_exact(S::F64_LANES))
                    .for_each(|(x, row)| *x = row[lane]);
            }
        }
    }
}

#[inline(always)]
fn forward<S: Simd>(simd: S, u: &Triangle, rows: &mut [S::f64s]) {
    for j in 0..rows.len() {
        let (column, mut sums) = (u.column(j), [simd.splat_f64s(0.0); 4]);
        for (row, &entry) in rows[..j].iter().zip(column) {
            sums = [
                sums[1],
                sums[2],
                sums[3],
                simd.mul_add_e_f64s(simd.splat_f64s(entry), *row, sums[0]),
            ];
        }
        let sum = simd.add_f64s(simd.add_f64s(simd.add_f64s(sums[0], sums[1]), sums[2]), sums[3]);
        rows[j] = simd.mul_f64s(simd.sub_f64s(rows[j], sum), simd.splat_f64s(1.0 / column[j]));
    }
}

#[inline(always)]
fn backward<S: Simd>(simd: S, u: &Triangle, rows: &mut [S::f64s]) {
    for j in (0..rows.len()).rev() {
        let column = u.column(j);
        rows[j] = simd.mul_f64s(rows[j], simd.splat_f64s(1.0 / column[j]));
        let less = simd.neg_f64s(rows[j]);
        // From below, since the next step waits for the nearest row.
        for (row, &entry) in rows[..j].iter_mut().zip(column).rev() {
            *row = simd.mul_add_e_f64s(simd.splat_f64s(entry), less, *row);
        }
    }
}
