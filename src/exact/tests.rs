//! Rows that are built to defeat the first primes.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::*;

const SEED: u64 = 7;

/// The product of the primes that a fit starts with, without the first `spared`.
fn trap(spared: usize) -> BigInt {
    Primes::new(SEED).take(30)[spared..].iter().map(|field| BigInt::from(field.modulus())).product()
}

fn equations<T: Into<Rational>>(settings: Interpolate, rows: Vec<[T; 2]>) -> Vec<String> {
    let ideal = settings.with_primes(Rows::new(rows, None).unwrap(), &[], Primes::new(SEED), None);
    ideal.unwrap().equations().iter().map(ToString::to_string).collect()
}

#[test]
fn points_that_meet_or_line_up_modulo_the_primes_keep_their_basis() {
    let finite = Interpolate::new().finite(true);
    for p in [trap(0), trap(1)] {
        let point = |x: i32, y: &BigInt| [BigInt::from(x), y.clone()];
        let meeting = vec![point(0, &BigInt::ZERO), point(0, &p)];
        assert_eq!(equations(finite, meeting), ["x".into(), format!("y^2 - {p}*y")]);
        let level = vec![point(0, &BigInt::ZERO), point(1, &p)];
        assert_eq!(equations(finite, level), [format!("{p}*x - y"), format!("y^2 - {p}*y")]);
        let projective = vec![point(1, &BigInt::ZERO), point(1, &p)];
        assert_eq!(equations(finite.homogeneous(true), projective), [format!("{p}*x*y - y^2")]);
    }
}

#[test]
fn a_law_that_holds_only_modulo_the_primes_is_not_returned() {
    for p in [trap(0), trap(1), trap(2)] {
        let rows = (0..40).map(|x| [BigInt::from(x), x * x + &p * x * x * x]).collect();
        assert_eq!(equations(Interpolate::new(), rows), [format!("{p}*x^3 + x^2 - y")]);
    }
}

#[test]
fn denominators_that_the_primes_divide_only_cost_time() {
    let p = trap(0);
    let rows = (0..20).map(|x| [BigInt::from(x).into(), BigRational::new(x.into(), p.clone())]);
    assert_eq!(equations(Interpolate::new(), rows.collect()), [format!("x - {p}*y")]);
}

#[test]
fn a_degree_that_one_prime_leaves_unsettled_is_tested_again() {
    // Modulo the first prime, y is 0 but for the last row.
    let p = BigInt::from(Primes::new(SEED).draw().modulus());
    let row = |x: BigInt| [x.clone(), &x * &x];
    let rows = (1..30).map(|k| row(&p * k)).chain([row(1.into())]).collect();
    assert_eq!(equations(Interpolate::new(), rows), ["x^2 - y"]);
}
