//! The primes to work with.

use crate::linalg::modular::Field;

/// Each prime has more bits than this, and less than one more. Then some 500 products of residues
/// sum exactly in a double, and a residue fits in a single.
pub(super) const PRIME_BITS: u64 = 22;
const LEAST: u32 = 1 << PRIME_BITS;
/// Twice an odd number, so that the steps reach every odd number of the range before one recurs.
const STEP: u32 = 2 * 1_296_121;

/// The 268,216 primes of that size in a scattered order, again and again.
#[derive(Clone)]
pub(super) struct Primes(u32);

impl Primes {
    pub fn new(seed: u64) -> Self {
        Self(seed as u32 | 1)
    }

    pub fn draw(&mut self) -> Field {
        loop {
            self.0 = self.0.wrapping_add(STEP) % LEAST;
            if let Some(field) = Field::of_prime(u64::from(LEAST + self.0)) {
                return field;
            }
        }
    }

    pub fn take(&mut self, count: usize) -> Vec<Field> {
        (0..count).map(|_| self.draw()).collect()
    }
}

impl Field {
    /// `None` unless `n` is a prime below 2³². The test of Miller and Rabin to the bases 2, 7 and
    /// 61 is never wrong there.
    pub fn of_prime(n: u64) -> Option<Self> {
        let narrow = u32::try_from(n).ok().filter(|&n| n > 1)?;
        if let Some(factor) = [2, 3, 5, 7, 11, 13, 61].into_iter().find(|f| narrow % f == 0) {
            return (narrow == factor).then(|| Self::new(narrow));
        }
        let twos = (n - 1).trailing_zeros();
        let passes = |base: u64| {
            let (odd, mut x) = ((n - 1) >> twos, 1);
            for bit in (0..=odd.ilog2()).rev() {
                x = x * x % n * if odd >> bit & 1 == 1 { base } else { 1 } % n;
            }
            let squares = std::iter::successors(Some(x), |x| Some(x * x % n));
            x == 1 || squares.take(twos as usize).any(|x| x == n - 1)
        };
        [2, 7, 61].into_iter().all(passes).then(|| Self::new(narrow))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primes_are_those_of_trial_division() {
        for n in (0..3000).chain(3_215_031_700..3_215_031_800).chain(4_294_967_200..1 << 32) {
            let is_prime = n > 1 && (2..=u64::isqrt(n)).all(|f| n % f != 0);
            assert_eq!(Field::of_prime(n).is_some(), is_prime, "{n}");
        }
    }

    #[test]
    fn no_prime_recurs_before_all_have_come() {
        // π(2²³) − π(2²²).
        let count = 564_163 - 295_947;
        let all = Primes::new(5).take(count).into_iter().map(Field::modulus);
        assert_eq!(foldhash::HashSet::from_iter(all).len(), count);
    }
}
