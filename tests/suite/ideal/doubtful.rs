//! What may be an accident is listed apart, and nothing is hidden.

use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use vanishing_ideal::{Accident, Ideal, Interpolate, Rational, ideal};

use super::texts;
use crate::common::seeded;

const PRIME: i128 = 2_147_483_647;

/// The dimension of the span of all multiples of both lists up to a degree, among the terms up to `last`.
/// It is found by elimination modulo a prime, with the higher terms first.
fn generated(found: &Ideal, last: u32, reach: u32) -> usize {
    let mut terms = Vec::from_iter(
        (0..(reach + 1).pow(3)).map(|i| [0, 1, 2].map(|k| i / (reach + 1).pow(k) % (reach + 1))),
    );
    terms.retain(|term| term.iter().sum::<u32>() <= reach);
    terms.sort_by_key(|term| std::cmp::Reverse(term.iter().sum::<u32>()));
    let mut pivots: Vec<Option<Vec<i128>>> = vec![None; terms.len()];
    for g in found.equations().iter().chain(found.doubtful().map(|(g, _)| g)) {
        for factor in
            terms.iter().filter(|term| term.iter().sum::<u32>() + g.degree() as u32 <= reach)
        {
            let mut row = vec![0; terms.len()];
            for (term, c) in g.terms().zip(g.coefficients()) {
                let product = [0, 1, 2].map(|k| term.exponents()[k] + factor[k]);
                row[terms.iter().position(|own| *own == product).unwrap()] =
                    (c % PRIME).try_into().unwrap();
            }
            while let Some(first) = row.iter().position(|&c| c != 0) {
                let Some(pivot) = &pivots[first] else {
                    pivots[first] = Some(row);
                    break;
                };
                row = row
                    .iter()
                    .zip(pivot)
                    .map(|(a, b)| (a * pivot[first] - b * row[first]) % PRIME)
                    .collect();
            }
        }
    }
    pivots
        .iter()
        .zip(&terms)
        .filter(|(pivot, term)| pivot.is_some() && term.iter().sum::<u32>() <= last)
        .count()
}

/// Three random polynomials in two parameters, of which the first is a column itself.
fn surface(rng: &mut StdRng) -> impl Fn(i64, i64) -> [i64; 3] + use<> {
    let mut polynomial = || {
        [(); 3].map(|()| (rng.random_range(1..9), rng.random_range(0..4), rng.random_range(0..2)))
    };
    let [first, second] = [polynomial(), polynomial()];
    move |t, s| {
        let at = |terms: [(i64, u32, u32); 3]| {
            terms.iter().map(|&(c, a, b)| c * t.pow(a) * s.pow(b)).sum::<i64>()
        };
        [t, s + at(first), at(second)]
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn both_lists_generate_all_that_holds_in_any_order(seed: u64, levels in 2..6i64, strays in 0..3i64) {
        let mut rng = StdRng::seed_from_u64(seed);
        let point = surface(&mut rng);
        let mut rows = Vec::from_iter((0..25 * levels).map(|i| point(i % levels, i / levels)));
        rows.extend((0..strays).map(|i| [i, 7, -1]));
        for _ in 0..2 {
            let found = Interpolate::new().max_degree(4).fit(&rows).unwrap();
            let last = found.complete_degree();
            let whole = Interpolate::new().finite(true).max_degree(last).fit(&rows).unwrap();
            let vanishing = (last + 1) * (last + 2) * (last + 3) / 6 - whole.order_terms().len();
            prop_assert!(last >= 3, "{}", found.report());
            // Multiples of a higher degree may be needed, whose leading terms cancel.
            let is_generated = (3..8).any(|more| generated(&found, last as u32, last as u32 + more) == vanishing);
            prop_assert!(is_generated, "{}", found.report());
            rows.shuffle(&mut rng);
        }
    }

    #[test]
    fn a_surface_on_a_small_grid_gets_no_false_equation(seed: u64, first in -2..2i64, levels in 4..7i64) {
        let mut rng = StdRng::seed_from_u64(seed);
        let point = surface(&mut rng);
        let mut rows = Vec::from_iter((0..20 * levels).map(|i| point(first + i % levels, i / levels)));
        for _ in 0..2 {
            let found = ideal(&rows).unwrap();
            let values = found.evaluate([point(17, 23), point(-31, 101)]).unwrap();
            prop_assert!(values.concat().iter().all(Rational::is_zero), "{}", found.report());
            rows.shuffle(&mut rng);
        }
    }
}

#[test]
fn a_price_beside_a_flag_keeps_its_law() {
    let row = |n: i64| [n % 2, 7 - 2 * (n % 2), n * n % 997, (7 - 2 * (n % 2)) * (n * n % 997)];
    let found = Interpolate::new().max_degree(5).fit((0..400).map(row)).unwrap();
    assert_eq!(texts(&found), ["x2*x3 - x4"]);
    let doubtful = Vec::from_iter(found.doubtful().map(|(g, reason)| (g.to_string(), reason)));
    assert_eq!(
        doubtful,
        ["2*x1 + x2 - 7", "x1^2 - x1"].map(|g| (g.to_string(), Accident::FewValues))
    );
}

#[test]
fn levels_from_0_are_like_any_others() {
    for first in 0..2 {
        let rows = (0..240i64).map(|i| (first + i % 4, i / 4));
        assert_eq!(texts(&ideal(rows.clone().map(|(t, s)| [t, s, t * t])).unwrap()), ["x^2 - z"]);
        assert!(ideal(rows.map(|(t, s)| [t, s * t])).unwrap().equations().is_empty());
    }
}

#[test]
fn one_row_of_another_kind_hides_no_law() {
    let row = |i: i64| (i * i % 997, i.pow(3) % 991, i64::from(i == 199));
    let found = ideal((0..200).map(row).map(|(t, s, rare)| [t, s, t * s + t, rare])).unwrap();
    assert_eq!(texts(&found), ["x1*x2 + x1 - x3"]);
    assert!(found.doubtful().any(|(_, reason)| reason == Accident::SingleRow));
}

#[test]
fn a_long_table_gives_what_a_short_one_does() {
    // The equation of degree 13 needs more rows than a first look has.
    let row = |i: i128| (i % 173 + 1, i * i % 1009);
    let rows = (0..4500).map(row).map(|(t, s)| [t, s, t + s, t.pow(12) * s]);
    let found = ideal(rows).unwrap();
    assert_eq!(texts(&found), ["x1 + x2 - x3", "x1^12*x2 - x4"]);
}
