//! Tolerance zero against Buchberger–Möller in rational arithmetic.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use proptest::prelude::*;
use vanishing_ideal::{Abm, Term};

use crate::common::{NORMALIZATIONS, circle, distance, polynomial, seeded};
use crate::textbook::border;

/// The order terms, and the monic polynomials' coefficients without the last.
fn buchberger_moeller(points: &[Vec<i32>]) -> (Vec<Term>, Vec<Vec<f64>>) {
    let (mut order_terms, mut polynomials) = (Vec::new(), Vec::new());
    // Rows of an echelon form: the values, then the coefficients that give them.
    let mut echelon: Vec<(usize, Vec<BigRational>)> = Vec::new();
    let mut candidates = vec![Term::new(vec![0; points[0].len()])];
    while !candidates.is_empty() {
        let first = order_terms.len();
        for b in candidates {
            let value = |p: &Vec<i32>| {
                p.iter()
                    .zip(b.exponents())
                    .map(|(&x, &e)| BigInt::from(x).pow(e))
                    .product::<BigInt>()
            };
            let mut row: Vec<BigRational> = points.iter().map(|p| value(p).into()).collect();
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
                polynomials.push(row[points.len()..].iter().map(|x| x.to_f64().unwrap()).collect());
            }
        }
        candidates = border(&order_terms[first..]);
    }
    (order_terms, polynomials)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn tolerance_zero_equals_exact_buchberger_moeller(
        points in (1..4usize).prop_flat_map(|n| prop::collection::vec(prop::collection::vec(-5..=5, n), 1..25)),
    ) {
        let (order_terms, polynomials) = buchberger_moeller(&points);
        for normalization in NORMALIZATIONS {
            let basis = Abm::new(0.0).normalization(normalization).fit(&points).unwrap();
            prop_assert_eq!(basis.order_terms(), &order_terms);
            prop_assert_eq!(basis.polynomials().len(), polynomials.len());
            for (g, exact) in basis.polynomials().iter().zip(&polynomials) {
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
