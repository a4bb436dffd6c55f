//! Finite sets, against Buchberger–Möller in rational arithmetic.

use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use proptest::prelude::*;
use vanishing_ideal::{
    Error, ExactPolynomial, Interpolate, Rational, Stage, TermOrder, Termination,
};

use super::texts;
use crate::common::{Dice, on_threads, seeded};
use crate::exact::{buchberger_moeller, value};

fn finite() -> Interpolate {
    Interpolate::new().finite(true)
}

fn at(g: &ExactPolynomial, point: &[BigRational]) -> BigRational {
    let sum: BigRational = g.terms().zip(g.coefficients()).map(|(t, c)| value(t, point) * c).sum();
    sum / g.denominator()
}

fn points() -> impl Strategy<Value = Vec<Vec<BigRational>>> {
    let number = |reach: i64| {
        let below = prop::sample::select(vec![1, 1, 1, 1, 1, 2, 3, 1000]);
        (-reach..=reach, below).prop_map(|(p, q)| BigRational::new(p.into(), q.into()))
    };
    (1..4usize, prop::sample::select(vec![1, 3, 1 << 40])).prop_flat_map(move |(n, reach)| {
        prop::collection::vec(prop::collection::vec(number(reach), n), 1..14)
    })
}

fn cloud(count: usize, variables: usize, reach: f64) -> Vec<Vec<i64>> {
    let mut dice = Dice::new(3);
    (0..count)
        .map(|_| (0..variables).map(|_| dice.uniform(-reach, reach) as i64).collect())
        .collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_border_basis_is_that_of_rational_arithmetic(points in points(), is_lex: bool) {
        let order = if is_lex { TermOrder::GrLex } else { TermOrder::GrevLex };
        let (order_terms, polynomials) = buchberger_moeller(&points, order);
        let found = finite().order(order).fit(&points).unwrap();
        prop_assert_eq!(found.order_terms(), &order_terms);
        prop_assert_eq!(found.border_basis().len(), polynomials.len());
        for (g, monic) in found.border_basis().into_iter().zip(polynomials) {
            let leading = BigRational::from(g.coefficients().next_back().unwrap());
            let terms = order_terms[..monic.len() - 1].iter().chain([g.leading_term()]);
            let expected = terms.zip(&monic).filter(|(_, c)| !c.is_zero()).map(|(t, c)| (t, c * &leading));
            prop_assert!(g.terms().zip(g.coefficients().map(BigRational::from)).eq(expected));
            // The coefficients are coprime if no smaller multiple is whole.
            let lowest = monic.iter().fold(BigRational::one(), |m, c| &m * (c * &m).denom());
            prop_assert_eq!(leading, lowest);
        }
    }

    #[test]
    fn a_separator_is_one_at_its_point_and_zero_at_the_others(mut points in points()) {
        let found = Interpolate::new().separators(true).fit(&points).unwrap();
        let mut seen = std::collections::HashSet::new();
        points.retain(|point| seen.insert(point.clone()));
        prop_assert_eq!(found.separators().len(), points.len());
        for (i, g) in found.separators().iter().enumerate() {
            for (j, point) in points.iter().enumerate() {
                prop_assert_eq!(at(g, point), BigRational::from(BigInt::from(i == j)));
            }
        }
    }

    #[test]
    fn a_number_is_read_as_it_is_written(above: i128, below in 1..u64::MAX, places in 0..40u32) {
        let fraction = BigRational::new(above.into(), below.into());
        prop_assert_eq!(format!("{above}/{below}").parse(), Ok(Rational::from(fraction)));
        let small = above >> 80;
        let decimal = BigRational::new(BigInt::from(small) * 100 + 25 * small.signum(), BigInt::from(10).pow(places + 2));
        prop_assume!(small != 0);
        prop_assert_eq!(format!("{small}.25e-{places}").parse(), Ok(Rational::from(decimal)));
    }
}

#[test]
fn large_sets_vanish_in_every_field_and_on_any_number_of_threads() {
    let points = cloud(700, 4, 4e9);
    for prime in [2u64, 251, 32_003, 16_777_259, 2_147_483_647, 4_294_967_291] {
        let found = finite().modulus(prime).fit(&points).unwrap();
        assert_eq!(found, on_threads(3, || finite().modulus(prime).fit(&points)).unwrap());
        assert_eq!(found.order_terms().len(), if prime == 2 { 16 } else { 700 });
        let (g, p) = (found.equations().last().unwrap(), i128::from(prime));
        for point in &points {
            let summand = |(term, c): (&vanishing_ideal::Term, BigInt)| {
                let factors =
                    point.iter().zip(term.exponents()).flat_map(|(&x, &e)| vec![x; e as usize]);
                factors.fold(i128::try_from(c).unwrap(), |product, x| product * i128::from(x) % p)
            };
            assert_eq!(g.terms().zip(g.coefficients()).map(summand).sum::<i128>() % p, 0);
        }
    }
}

#[test]
fn coefficients_of_tens_of_thousands_of_digits_are_found() {
    let roots = [3, 5, 7].map(|base| BigInt::from(base).pow(12_000));
    let found = finite().fit(roots.iter().map(|x| [x])).unwrap();
    let [a, b, c] = &roots;
    let expected = [-a * b * c, a * b + a * c + b * c, -(a + b + c), BigInt::one()];
    assert!(found.equations()[0].coefficients().eq(expected));
}

#[test]
fn projective_points_need_not_avoid_any_hyperplane() {
    let settings = finite().homogeneous(true).separators(true);
    let found = settings.fit([[2, 0, 0], [0, -3, 0], [0, 0, 5], [-1, 0, 0]]).unwrap();
    assert_eq!(texts(&found), ["y*z", "x*z", "x*y"]);
    assert_eq!((found.point_count(), found.hilbert_function()), (3, &[1, 3, 3][..]));
    assert_eq!(found.separators()[1].to_string(), "y^2");
    let zero = settings.fit([[1, 2], [0, 0]]);
    assert!(matches!(zero, Err(Error::InvalidEntry { row: 1, .. })));
}

#[test]
fn a_degree_limit_gives_the_start_of_the_basis() {
    let points = Vec::from_iter((0..30).map(|x| [x, x * x]));
    let found = finite().max_degree(3).fit(&points).unwrap();
    assert_eq!(
        (texts(&found), found.termination()),
        (vec!["x^2 - y".into()], Termination::MaxDegree)
    );
    assert!(matches!(
        finite().max_degree(3).separators(true).fit(&points),
        Err(Error::CutOff { .. })
    ));
}

#[test]
fn bad_input_and_sizes_past_the_limits_are_refused() {
    assert_eq!(finite().fit(Vec::<[i32; 2]>::new()), Err(Error::NoPoints));
    assert_eq!(finite().fit([[0; 0]]), Err(Error::NoVariables));
    assert_eq!(
        finite().fit([vec![1, 2], vec![3]]),
        Err(Error::RaggedRows { row: 1, expected: 2, found: 1 })
    );
    for modulus in [0, 1, 32_001, (1 << 61) - 1] {
        assert!(matches!(finite().modulus(modulus).fit([[1]]), Err(Error::InvalidArgument { .. })));
    }
    let seventh: Rational = "1/14".parse().unwrap();
    let refused = finite().modulus(7).fit([[1.into(), seventh]]);
    assert!(matches!(refused, Err(Error::InvalidEntry { row: 0, column: 1, .. })));
    assert!(matches!(finite().fit([[BigInt::one() << 500_000]]), Err(Error::InvalidEntry { .. })));
    assert!(matches!(finite().fit((0..10_001).map(|x| [x])), Err(Error::TooLarge(_))));
    for text in ["1e999999999", "1/0", "", "-", "1.2.3", "0x10", "1e", "NaN", &"9".repeat(100_001)]
    {
        assert!(text.parse::<Rational>().is_err(), "{text}");
    }
}

#[test]
fn each_stage_can_be_cancelled() {
    let parabola = Vec::from_iter((0..50).map(|x| vec![x, x * x]));
    for (settings, rows, stage) in [
        (finite(), cloud(40, 2, 99.0), Stage::Testing),
        (finite(), cloud(40, 2, 99.0), Stage::Lifting),
        (Interpolate::new(), parabola, Stage::Checking),
    ] {
        let watch = |progress: vanishing_ideal::Progress| match progress.stage() == stage {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        assert_eq!(settings.fit_with_progress(rows, watch), Err(Error::Cancelled));
    }
}
