//! Euclid's algorithm on large integers, many steps at a time, after Lehmer.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// A quotient of this many bits is no chance: one in 2³¹ is so large.
const SURPRISE: u64 = 32;

pub(super) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let mut pair = [a.abs().max(b.abs()), a.abs().min(b.abs())];
    while !pair[1].is_zero() {
        match (pair[0].to_u128(), pair[1].to_u128()) {
            (Some(a), Some(b)) => return a.gcd(&b).into(),
            _ if gap(&pair) >= SURPRISE => pair = [pair[1].clone(), &pair[0] % &pair[1]],
            _ => advance(&mut pair, &mut Default::default()),
        }
    }
    std::mem::take(&mut pair[0])
}

/// The denominator of a fraction that is `residue` modulo `modulus`, and is far shorter than
/// that. Such a fraction shows as one very large quotient, whatever the sizes of its two parts.
pub(super) fn denominator(residue: &BigInt, modulus: &BigInt) -> Option<BigInt> {
    // Each remainder is its cofactor times the residue.
    let mut pair = [modulus.clone(), residue.mod_floor(modulus)];
    let mut cofactors = [BigInt::ZERO, 1.into()];
    while !pair[1].is_zero() {
        if gap(&pair) >= SURPRISE {
            return Some(cofactors[1].abs());
        }
        advance(&mut pair, &mut cofactors);
    }
    None
}

fn gap(pair: &[BigInt; 2]) -> u64 {
    pair[0].bits() - pair[1].bits()
}

/// Takes the steps that the leading bits show, up to the next large quotient. The last may be off
/// by one, which only changes a sign or the order of the two.
fn advance(pair: &mut [BigInt; 2], cofactors: &mut [BigInt; 2]) {
    let shift = pair[0].bits().saturating_sub(126);
    let [mut a, mut b] = [0, 1].map(|i| (&pair[i] >> shift).to_i128().unwrap_or_default());
    let (mut upper, mut lower) = ([1, 0], [0, 1]);
    loop {
        let quotient = a / b;
        (a, b) = (b, a - quotient * b);
        (upper, lower) = (lower, [0, 1].map(|i| upper[i] - quotient * lower[i]));
        if b == 0 || shift > 0 && b < 1 << 66 || a >> (SURPRISE - 1) >= b {
            break;
        }
    }
    for both in [&mut *pair, &mut *cofactors] {
        *both = [upper, lower].map(|row: [i128; 2]| &both[0] * row[0] + &both[1] * row[1]);
    }
    for (remainder, cofactor) in pair.iter_mut().zip(cofactors.iter_mut()) {
        if remainder.is_negative() {
            (*remainder, *cofactor) = (-&*remainder, -&*cofactor);
        }
    }
    if pair[0] < pair[1] {
        pair.swap(0, 1);
        cofactors.swap(0, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn power(base: u32, exponent: u32) -> BigInt {
        BigInt::from(base).pow(exponent)
    }

    #[test]
    fn the_gcd_is_that_of_the_binary_algorithm() {
        for i in 0..200 {
            let common = power(7, i % 50) + i;
            let (a, b) = ((power(3, 2 * i) + 5) * &common, (power(5, 200 - i) - 9) * -common);
            assert_eq!(gcd(&a, &b), a.gcd(&b));
        }
    }

    #[test]
    fn a_short_fraction_is_recovered_whichever_part_is_longer() {
        let modulus = power(1_000_003, 50);
        for i in 0..100 {
            let (above, below) = (-power(2, 9 * i), power(3, 5 * (100 - i)));
            let residue = above * below.modinv(&modulus).unwrap();
            assert_eq!(denominator(&residue, &modulus), Some(below));
        }
        assert_eq!(denominator(&power(7, 1001), &modulus), None);
    }
}
