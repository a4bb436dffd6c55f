//! Matrix products modulo a prime below 2¹⁵, in 16-bit integers.
//!
//! One AVX2 instruction makes 16 such products, and only 4 of doubles. faer has no integer product,
//! so this is a kernel of our own. Two residues that follow each other in a sum share 32 bits.

use faer::{MatMut, MatRef};
use pulp::x86::V3;
use pulp::{NullaryFnOnce, cast};

use super::Field;
use super::field::ROUNDER;
use super::products::entries;

/// The rows and columns of a tile of C.
const ROWS: usize = 16;
const COLUMNS: usize = 4;
/// So many pairs of products can be added to a folded sum before 32 bits overflow.
const PAIRS: usize = 3;
/// The depth of one pass, at which a strip of A stays in the fastest cache.
const DEPTH: usize = 2 * PAIRS * 128;
/// In a product of less depth, doubles were measured to be as fast.
const LEAST_DEPTH: usize = 48;
/// Turns the unsigned low half of a sum into a signed one, which is less by this much.
const BIAS: i32 = 1 << 15;

/// The instructions, if the field is narrow enough, and the product large enough to repay packing it.
pub(super) fn suits(field: Field, a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Option<V3> {
    let is_large = a.nrows().min(b.ncols()) >= ROWS && a.ncols() >= LEAST_DEPTH;
    V3::try_new().filter(|_| {
        field.modulus() < 1 << 15 && is_large && a.row_stride() == 1 && b.row_stride() == 1
    })
}

/// C −= A·B, not reduced.
pub(super) fn subtract(
    simd: V3,
    field: Field,
    c: MatMut<'_, f64>,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
) {
    simd.vectorize(Product { simd, field, c, a, b });
}

/// A closure of this size would not be inlined, and so would lose the instructions.
struct Product<'a> {
    simd: V3,
    field: Field,
    c: MatMut<'a, f64>,
    a: MatRef<'a, f64>,
    b: MatRef<'a, f64>,
}

impl NullaryFnOnce for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        let Self { simd, field, mut c, a, b } = self;
        // 2¹⁶ is congruent to this, so the high half of a sum times it can join the low half.
        let fold = pair(1.0, field.reduce(65536.0));
        for first in (0..a.ncols()).step_by(DEPTH) {
            let depth = DEPTH.min(a.ncols() - first);
            let pairs = depth.div_ceil(2).next_multiple_of(PAIRS);
            let mut right = vec![[0; COLUMNS]; pairs * b.ncols().div_ceil(COLUMNS)];
            for j in 0..b.ncols() {
                let values = column(b, j)[first..first + depth].chunks(2);
                for (to, two) in right[j / COLUMNS * pairs..].iter_mut().zip(values) {
                    to[j % COLUMNS] = pair(
                        field.reduce(two[0]),
                        field.reduce(two.get(1).copied().unwrap_or(0.0)),
                    );
                }
            }
            let (mut left, lost) =
                (vec![[0; ROWS]; pairs], f64::from(BIAS) * (pairs / PAIRS) as f64);
            for top in (0..a.nrows()).step_by(ROWS) {
                let strip = a.get(top..a.nrows().min(top + ROWS), first..first + depth);
                for (k, to) in left.iter_mut().enumerate().take(depth.div_ceil(2)) {
                    let [even, odd] = [padded(strip, 2 * k), padded(strip, 2 * k + 1)];
                    for i in 0..ROWS {
                        to[i] = pair(field.reduce(even[i]), field.reduce(odd[i]));
                    }
                }
                for (tile, right) in right.chunks(pairs).enumerate() {
                    for (j, sums) in (tile * COLUMNS..b.ncols()).zip(sums(simd, &left, right, fold))
                    {
                        let to = &mut entries(c.as_mut().col_mut(j))[top..];
                        to.iter_mut().zip(sums).for_each(|(x, sum)| *x -= f64::from(sum) + lost);
                    }
                }
            }
        }
    }
}

/// The columns of one tile. Each fold has taken [`BIAS`] from them.
#[inline(always)]
fn sums(
    simd: V3,
    left: &[[i32; ROWS]],
    right: &[[i32; COLUMNS]],
    fold: i32,
) -> [[i32; ROWS]; COLUMNS] {
    let (avx, avx2) = (simd.avx, simd.avx2);
    let (fold, bias) = (avx._mm256_set1_epi32(fold), avx._mm256_set1_epi32(BIAS));
    let mut sums = [[avx._mm256_setzero_si256(); 2]; COLUMNS];
    for (left, right) in left.as_chunks::<PAIRS>().0.iter().zip(right.as_chunks::<PAIRS>().0) {
        for sum in sums.as_flattened_mut() {
            *sum = avx2._mm256_madd_epi16(avx2._mm256_xor_si256(*sum, bias), fold);
        }
        for (&left, right) in left.iter().zip(right) {
            let halves: [_; 2] = cast(left);
            for (sums, &factor) in sums.iter_mut().zip(right) {
                let factor = avx._mm256_set1_epi32(factor);
                for (sum, half) in sums.iter_mut().zip(halves) {
                    *sum = avx2._mm256_add_epi32(*sum, avx2._mm256_madd_epi16(half, factor));
                }
            }
        }
    }
    cast(sums)
}

/// Two small whole numbers in the halves of one. After the addition, a double has its value in its last bits.
#[inline(always)]
fn pair(low: f64, high: f64) -> i32 {
    let [low, high] = [(low + ROUNDER).to_bits(), (high + ROUNDER).to_bits()];
    (low & 0xffff | high << 16) as i32
}

#[inline(always)]
fn column(matrix: MatRef<'_, f64>, j: usize) -> &[f64] {
    matrix.col(j).try_as_col_major().map_or(&[], |column| column.as_slice())
}

/// Column `k` of a strip, with zeros beyond its ends.
#[inline(always)]
fn padded(strip: MatRef<'_, f64>, k: usize) -> [f64; ROWS] {
    let values = if k < strip.ncols() { column(strip, k) } else { &[] };
    values
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|i| values.get(i).copied().unwrap_or(0.0)))
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::super::subtract_product;
    use super::*;

    #[test]
    fn products_are_those_of_whole_numbers_even_at_the_largest_residues() {
        for (p, depth) in
            [(2, 48), (3, 49), (251, 769), (26_209, 101), (32_003, 1600), (32_749, 1601)]
        {
            let field = Field::new(p as u32);
            let mixed =
                |i: usize, j: usize| ((i * i * 7919 + j * j * j * 31 + i * j) as i64 % p) - p / 2;
            let entries: [&dyn Fn(usize, usize) -> i64; 3] =
                [&mixed, &|_, _| p / 2, &|_, _| -p / 2];
            for (left, right) in [(0, 0), (1, 1), (1, 2)].map(|(a, b)| (entries[a], entries[b])) {
                let a = Mat::from_fn(37, depth, |i, k| left(i, k) as f64);
                let b = Mat::from_fn(depth, 18, |k, j| right(k, j) as f64);
                let mut c = Mat::from_fn(37, 18, |i, j| mixed(i, j) as f64);
                subtract_product(field, c.as_mut(), a.as_ref(), b.as_ref());
                for (i, j) in (0..37).flat_map(|i| (0..18).map(move |j| (i, j))) {
                    let sum: i64 = (0..depth).map(|k| left(i, k) * right(k, j)).sum();
                    assert_eq!((c[(i, j)] as i64 - mixed(i, j) + sum) % p, 0, "{p}: {i}, {j}");
                }
            }
        }
    }
}
