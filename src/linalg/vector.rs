//! Inner products, lengths and sums of vectors, with the widest instructions that the processor has.

use pulp::{Arch, Simd, WithSimd};

/// The inner product of the entries that `a` and `b` both have.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let (a, a_tail) = S::as_simd_f64s(self.0);
            let (b, b_tail) = S::as_simd_f64s(self.1);
            let mut sums = [simd.splat_f64s(0.0); 2];
            for (&x, &y) in a.iter().zip(b) {
                sums = [sums[1], simd.mul_add_e_f64s(x, y, sums[0])];
            }
            let tail: f64 = a_tail.iter().zip(b_tail).map(|(x, y)| x * y).sum();
            simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1])) + tail
        }
    }
    let len = a.len().min(b.len());
    if len < SHORT {
        return a.iter().zip(b).fold(0.0, |sum, (x, y)| sum + x * y);
    }
    Arch::new().dispatch(Dot(&a[..len], &b[..len]))
}

/// Runs `work`, which must be inlined, with the processor's widest instructions. The bound makes
/// the closure one that is called once; any other goes through a shim that has only the baseline's.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// Below this length, choosing vector instructions costs more than they save.
const SHORT: usize = 16;

/// The Euclidean length, for entries whose squares stay within the range of `f64`.
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The same for entries of any size, which is slower.
pub(crate) fn length(values: &[f64]) -> f64 {
    faer::ColRef::from_slice(values).norm_l2()
}

/// y += factor · x, on the entries that both have.
pub(crate) fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    if x.len() < 2 * SHORT {
        return y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
    }
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x),
    );
}

pub(crate) fn scale(x: &mut [f64], factor: f64) {
    x.iter_mut().for_each(|x| *x *= factor);
}

/// Divides `x` by its [`norm`], and returns that norm.
pub(crate) fn normalize(x: &mut [f64]) -> f64 {
    let length = norm(x);
    scale(x, 1.0 / length);
    length
}

type Pivot<'a> = dyn FnMut(&[usize], &[f64]) -> Option<usize> + 'a;

/// Gram–Schmidt with pivoting. `next` is shown the length of what each vector has outside those chosen
/// so far, and chooses one more or none. The places of the chosen ones are returned.
pub(crate) fn pivoted(mut vectors: Vec<Vec<f64>>, next: &mut Pivot<'_>) -> Vec<usize> {
    let mut chosen = Vec::new();
    while let Some(j) = next(&chosen, &Vec::from_iter(vectors.iter().map(|x| norm(x)))) {
        let mut unit = std::mem::take(&mut vectors[j]);
        normalize(&mut unit);
        for x in &mut vectors {
            let along = dot(&unit, x);
            add_multiple(x, -along, &unit);
        }
        chosen.push(j);
    }
    chosen
}
