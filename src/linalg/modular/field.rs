//! Arithmetic modulo a prime below 2³².
//!
//! A residue is a double of about p/2 at most in size. Only 0 has just one form. Everything is
//! inlined, so that it takes the vector instructions of the loop around it.

/// Adding this rounds a double below 2⁵¹ to a whole number.
pub(super) const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Field {
    prime: f64,
    reciprocal: f64,
}

impl Field {
    pub fn new(prime: u32) -> Self {
        Self { prime: prime.into(), reciprocal: 1.0 / f64::from(prime) }
    }

    pub fn modulus(self) -> u64 {
        self.prime as u64
    }

    /// How many products of residues a double can sum exactly.
    pub fn depth(self) -> usize {
        ((1u64 << 53) / (self.modulus() / 2 + 2).pow(2)).min(1 << 16) as usize
    }

    /// Whether products must be split or reduced, since too few of them fit in a sum.
    pub fn is_wide(self) -> bool {
        self.depth() < 64
    }

    /// The residue of a whole number below 2⁵⁰·p.
    #[inline(always)]
    pub fn reduce(self, x: f64) -> f64 {
        (x.mul_add(self.reciprocal, ROUNDER) - ROUNDER).mul_add(-self.prime, x)
    }

    /// The fused operation recovers what the product loses to rounding.
    #[inline(always)]
    pub fn product(self, a: f64, b: f64) -> f64 {
        let high = a * b;
        self.reduce(high) + a.mul_add(b, -high)
    }

    /// y −= factor·x, not reduced. That may be done 63 times in a row.
    #[inline(always)]
    pub fn subtract_multiple(self, is_wide: bool, y: &mut [f64], factor: f64, x: &[f64]) {
        if is_wide {
            y.iter_mut().zip(x).for_each(|(y, &x)| *y -= self.product(factor, x));
        } else {
            y.iter_mut().zip(x).for_each(|(y, &x)| *y = x.mul_add(-factor, *y));
        }
    }

    #[inline(always)]
    pub fn reduce_all(self, values: &mut [f64]) {
        values.iter_mut().for_each(|x| *x = self.reduce(*x));
    }

    #[inline(always)]
    pub fn scale(self, values: &mut [f64], factor: f64) {
        values.iter_mut().for_each(|x| *x = self.product(*x, factor));
    }

    #[inline(always)]
    pub fn multiply_all(self, values: &mut [f64], factors: &[f64]) {
        values.iter_mut().zip(factors).for_each(|(x, &factor)| *x = self.product(*x, factor));
    }

    /// The inverse of a residue that is not 0.
    pub fn inverse(self, x: f64) -> f64 {
        let (mut a, mut b) = (self.prime as u32, self.unsigned(x));
        let (mut before, mut cofactor) = (0, 1i64);
        while b > 1 {
            (before, cofactor) = (cofactor, before - i64::from(a / b) * cofactor);
            (a, b) = (b, a % b);
        }
        cofactor as f64
    }

    /// The form from 0 to p − 1.
    #[inline(always)]
    pub fn unsigned(self, x: f64) -> u32 {
        (if x < 0.0 { x + self.prime } else { x }) as u32
    }

    /// The form above −p/2 and up to p/2, of anything between −p and p.
    #[inline(always)]
    pub fn nearest_zero(self, x: f64) -> i64 {
        let x = if x < 0.0 { x + self.prime } else { x };
        (if 2.0 * x > self.prime { x - self.prime } else { x }) as i64
    }

    /// x/p.
    #[inline(always)]
    pub fn share(self, x: f64) -> f64 {
        x * self.reciprocal
    }
}
