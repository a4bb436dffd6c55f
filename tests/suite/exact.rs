//! Tolerance zero against Buchberger–Möller in rational arithmetic.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use proptest::prelude::*;
use vanishing_ideal::{Abm, Candidates, Term, TermOrder, discover};

use crate::common::{NORMALIZATIONS, circle, distance, polynomial, seeded};
use crate::textbook::border;

pub fn value(term: &Term, point: &[BigRational]) -> BigRational {
    point.iter().zip(term.exponents()).map(|(x, &e)| x.pow(e as i32)).product()
}

/// The order terms, and the monic polynomials' coefficients.
pub fn buchberger_moeller(
    points: &[Vec<BigRational>],
    order: TermOrder,
) -> (Vec<Term>, Vec<Vec<BigRational>>) {
    let (mut order_terms, mut polynomials) = (Vec::new(), Vec::new());
    // Rows of an echelon form: the values, then the coefficients that give them.
    let mut echelon: Vec<(usize, Vec<BigRational>)> = Vec::new();
    let mut candidates = vec![Term::new(vec![0; points[0].len()])];
    while !candidates.is_empty() {
        let first = order_terms.len();
        for b in candidates {
            let mut row: Vec<BigRational> = points.iter().map(|p| value(&b, p)).collect();
            row.extend(vec![BigRational::zero(); order_terms.len()]);
            row.push(BigRational::one());
            for (pivot, other) in &echelon {
                let factor = &row[*pivot] / &other[*pivot];
                row.iter_mut().zip(other).for_each(|(x, y)| *x -= &factor * y);
            }
            if let Some(pivot) = row[..points.len()].iter().position(|x| !x.is_zero()) {
                echelon.push((pivot, row));
                order_terms.push(b);
            } else {
                polynomials.push(row[points.len()..].to_vec());
            }
        }
        candidates = border(&order_terms[first..]);
        candidates.sort_by(|a, b| order.compare(a, b));
    }
    (order_terms, polynomials)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn tolerance_zero_equals_exact_buchberger_moeller(
        points in (1..4usize).prop_flat_map(|n| prop::collection::vec(prop::collection::vec(-5..=5, n), 1..25)),
    ) {
        let rationals = points.iter().map(|p| p.iter().map(|&x| BigInt::from(x).into()).collect());
        let (order_terms, polynomials) = buchberger_moeller(&Vec::from_iter(rationals), TermOrder::GrevLex);
        for normalization in NORMALIZATIONS {
            let basis = Abm::new(0.0).normalization(normalization).fit(&points).unwrap();
            prop_assert_eq!(basis.order_terms(), &order_terms);
            prop_assert!(!basis.rounding_decided());
            prop_assert_eq!(basis.polynomials().len(), polynomials.len());
            for (g, exact) in basis.polynomials().iter().zip(&polynomials) {
                let exact = Vec::from_iter(exact.iter().map(|x| x.to_f64().unwrap()));
                let size = exact.iter().fold(0.0f64, |max, c| max.max(c.abs()));
                prop_assert_eq!(g.residual(), 0.0);
                for (ours, exact) in g.monic().unwrap().coefficients().iter().zip(exact) {
                    prop_assert!((ours - exact).abs() <= 1e-8 * size);
                }
            }
        }
    }

    #[test]
    fn repeating_points_adds_no_order_term(
        points in prop::collection::vec(prop::array::uniform2(-9.0..9.0), 1..12),
        copies in 2..3000usize,
    ) {
        let basis = Abm::new(0.0).fit(points.repeat(copies)).unwrap();
        prop_assert_eq!(basis.order_terms().len(), points.len());
    }
}

#[test]
fn a_million_copies_of_three_points_give_three_order_terms() {
    let points = [[0.1, 0.7], [1.3, -0.9], [0.3, 0.3]];
    let sorted: Vec<[f64; 2]> = points.iter().flat_map(|&p| vec![p; 1_000_000]).collect();
    for copies in [points.repeat(1_000_000), sorted] {
        assert_eq!(Abm::new(0.0).fit(&copies).unwrap().order_terms().len(), 3);
    }
}

#[test]
fn forty_points_of_a_circle_give_the_circle_and_forty_order_terms() {
    let basis = Abm::new(1e-9).fit(circle(40, 0.0, 0)).unwrap();
    let truth = polynomial(&[([2, 0], 1.0), ([0, 2], 1.0), ([0, 0], -1.0)]);
    assert!(distance(&basis.polynomials()[0], &truth) < 1e-13);
    assert_eq!(basis.order_terms().len(), 40);
}

pub fn fibonacci(count: usize) -> Vec<[i128; 2]> {
    std::iter::successors(Some([0, 1]), |&[a, b]| Some([b, a + b])).take(count).collect()
}

pub fn fifth_powers() -> Vec<[i128; 2]> {
    (0..60i128).map(|n| [n, (0..=n).map(|k| k.pow(5)).sum()]).collect()
}

#[test]
fn tolerance_zero_says_when_exact_arithmetic_decides_otherwise() {
    let settings = Abm::new(0.0).candidates(Candidates::Corners);
    let thousandths = fifth_powers().iter().map(|row| row.map(|x| x as f64 / 1e3)).collect();
    let floats =
        |rows: Vec<[i128; 2]>| Vec::from_iter(rows.iter().map(|row| row.map(|x| x as f64)));
    for rows in [floats(fibonacci(40)), floats(fifth_powers()), thousandths] {
        for basis in [12, 6].map(|degree| settings.max_degree(degree).fit(&rows).unwrap()) {
            assert!(basis.rounding_decided() && basis.report().to_string().contains("`ideal`"));
        }
    }
    assert!(settings.max_degree(4).fit(fibonacci(100)).unwrap().rounding_decided());
    assert!(!settings.max_degree(4).fit(fibonacci(12)).unwrap().rounding_decided());
    assert!(!settings.max_degree(4).fit(circle(300, 0.0, 0) * 1e20).unwrap().rounding_decided());
}

#[test]
fn terms_that_do_not_occur_have_no_dust() {
    // The partial sums x of a·zᵏ, with y the last power.
    let sums = |(a, z): (i64, i64)| {
        (0..9).map(move |k| [a, z, a * (z.pow(k + 1) - 1) / (z - 1), z.pow(k)])
    };
    let rows = Vec::from_iter((0..30).map(|i| (1 + i * i % 37, 2 + i * 7 % 23)).flat_map(sums));
    let basis = Abm::new(0.0).max_degree(3).fit(&rows).unwrap();
    let [g] = basis.polynomials() else { panic!("{basis}") };
    assert_eq!(format!("{:.4}", g.monic().unwrap()), "x1*x2*x4 - x2*x3 - x1 + x3");
}

#[test]
fn an_exact_law_of_small_fractions_prints_with_whole_numbers() {
    let found = discover(fifth_powers()).unwrap();
    assert_eq!(found.equations()[0].to_string(), "2*x^6 + 6*x^5 + 5*x^4 - x^2 - 12*y = 0");
    assert_eq!(found.equations()[0].coefficient(&Term::new([2, 0])), -0.5);
    assert!(found.report().to_string().contains("y = (2*x^6 + 6*x^5 + 5*x^4 - x^2)/12"));
    let weights =
        discover(Vec::from_iter((1..50).map(|m| f64::from(m).sqrt()).map(|m| [m, 9.81 * m])));
    assert!(weights.unwrap().report().to_string().contains("y = 9.81*x"));
}
