//! Samples of known varieties and loops.

use rand::seq::SliceRandom;
use rand::{SeedableRng, rngs::StdRng};
use vanishing_ideal::{Interpolate, Rational, Termination, ideal};

use super::texts;
use crate::common::Dice;
use crate::exact::{fibonacci, fifth_powers};

fn draws<const N: usize>(count: usize, reach: f64, seed: u64) -> Vec<[i128; N]> {
    let mut dice = Dice::new(seed);
    (0..count).map(|_| [(); N].map(|()| dice.uniform(2.0, reach) as i128)).collect()
}

/// Runs of x = a·(1 + z + … + zᵏ), y = zᵏ.
fn geometric_sums(runs: usize, length: u32, seed: u64) -> Vec<[i128; 4]> {
    let run = |[a, z]: [i128; 2]| {
        (0..length).map(move |k| [a, z, a * (z.pow(k + 1) - 1) / (z - 1), z.pow(k)])
    };
    draws(runs, 60.0, seed).into_iter().flat_map(run).collect()
}

#[test]
fn the_laws_of_loops_are_found_with_no_degree_given() {
    let found = ideal(fibonacci(40)).unwrap();
    assert_eq!(texts(&found), ["x^4 + 2*x^3*y - x^2*y^2 - 2*x*y^3 + y^4 - 1"]);
    // A quartic leaves 4d − 2 terms up to degree d, and 35 rows are not held back.
    assert_eq!(found.hilbert_function(), [1, 3, 6, 10, 14, 18, 22, 26, 30, 34]);
    assert_eq!((found.termination(), found.rows_needed()), (Termination::FewRows, Some(43)));
    assert_eq!(ideal(fibonacci(43)).unwrap().complete_degree(), 10);
    let found = ideal(fifth_powers()).unwrap();
    assert_eq!(
        found.equations()[0].display().solved().unwrap(),
        "y = (2*x^6 + 6*x^5 + 5*x^4 - x^2)/12"
    );
    assert_eq!((found.equations().len(), found.dimension(), found.degree()), (1, Some(1), Some(6)));
}

#[test]
fn no_generator_follows_from_the_earlier_ones() {
    // The third quadric of the twisted cubic follows only through multiples of degree 3.
    let found = ideal((0..60).map(|t| [t, t * t, t * t * t])).unwrap();
    assert_eq!(texts(&found), ["x^2 - y", "x*y - z"]);
    let found = Interpolate::new()
        .homogeneous(true)
        .fit(draws(60, 99.0, 0).iter().map(|&[s, t]| [s * s * s, s * s * t, s * t * t, t * t * t]));
    let found = found.unwrap();
    assert_eq!((found.equations().len(), found.dimension(), found.degree()), (3, Some(1), Some(3)));
    assert_eq!(found.hilbert_function()[..4], [1, 4, 7, 10]);
}

#[test]
fn the_grassmannian_has_its_dimension_and_degree_in_any_field() {
    let minors = |m: [i128; 10]| {
        Vec::from_iter((0..5).flat_map(|j| (0..j).map(move |i| m[i] * m[5 + j] - m[j] * m[5 + i])))
    };
    let rows = Vec::from_iter(draws(150, 999.0, 1).into_iter().map(minors));
    let projective = Interpolate::new().homogeneous(true);
    for settings in [projective, projective.modulus(101), projective.modulus(2_147_483_647)] {
        let found = settings.fit(&rows).unwrap();
        assert_eq!(
            (found.equations().len(), found.dimension(), found.degree()),
            (5, Some(6), Some(5))
        );
        assert!(found.equations().iter().all(|g| g.terms().len() == 3));
    }
}

#[test]
fn fractions_give_whole_coefficients() {
    let point = |t: i64| [format!("{}/{}", 1 - t * t, 2 + 2 * t * t), format!("{t}/{}", 1 + t * t)];
    let found = ideal((0..30).map(|t| point(t).map(|x| x.parse::<Rational>().unwrap())));
    assert_eq!(texts(&found.unwrap()), ["4*x^2 + 4*y^2 - 1"]);
}

#[test]
fn what_holds_on_a_few_runs_is_left_out_in_any_order_of_the_rows() {
    let others = geometric_sums(30, 12, 99);
    for (runs, seed) in
        [2, 3, 4, 6, 12, 25, 40].into_iter().flat_map(|runs| (0..4).map(move |seed| (runs, seed)))
    {
        let mut rows = geometric_sums(runs, 18, seed);
        for order in 0..3 {
            match order {
                1 => rows.sort_by_key(|row| row[3]),
                2 => rows.shuffle(&mut StdRng::seed_from_u64(seed)),
                _ => {}
            }
            let found = ideal(&rows).unwrap();
            let holds = found.evaluate(&others).unwrap().concat().iter().all(Rational::is_zero);
            assert!(holds, "{runs} runs, seed {seed}, order {order}: {}", found.report());
            assert!(
                runs < 25 || texts(&found) == ["x1*x2*x4 - x2*x3 - x1 + x3"],
                "{}",
                found.report()
            );
        }
    }
}

#[test]
fn the_few_values_of_a_column_are_no_equation_and_hide_none() {
    assert!(ideal(draws::<4>(500, 8.0, 0)).unwrap().equations().is_empty());
    let sale = |[kind, count]: [i128; 2]| {
        let price = [1999, 450, 12_345][kind as usize % 3];
        [kind % 3, price, count, price * count, 7]
    };
    let found = ideal(draws(300, 999.0, 0).into_iter().map(sale)).unwrap();
    assert_eq!(texts(&found), ["x5 - 7", "x2*x3 - x4"]);
    assert!(found.report().to_string().contains("3 of (x1, x2)"));
    // A rare flag is no run, however long the coefficients are.
    let row = |[a, b, c]: [i128; 3]| {
        [a, b, i128::from(c % 9 == 0), 1_234_567 * a * b + 7_654_321 * i128::from(c % 9 == 0)]
    };
    let found = ideal(draws(300, 999.0, 0).into_iter().map(row)).unwrap();
    assert_eq!(texts(&found), ["1234567*x1*x2 + 7654321*x3 - x4"]);
}

#[test]
fn one_row_in_a_long_table_refutes_a_law_and_is_named() {
    let mut rows = Vec::from_iter(draws(20_000, 9999.0, 0).into_iter().map(|[x, y]| [x, y, x * y]));
    let law = ideal(&rows).unwrap();
    assert_eq!(texts(&law), ["x*y - z"]);
    for wrong in [12_345, 19_990] {
        rows[wrong][2] += 1;
        let found = ideal(&rows).unwrap();
        assert!(found.equations().iter().all(|g| g.degree() > 2));
        assert!(found.report().to_string().contains(&format!("Without data row {},", wrong + 1)));
        let values = law.evaluate(&rows).unwrap().concat();
        assert!(values.iter().enumerate().all(|(i, x)| *x == (-i32::from(i == wrong)).into()));
        rows[wrong][2] -= 1;
    }
}

#[test]
fn few_rows_claim_nothing() {
    for count in 1..=6 {
        let found = ideal((0..count).map(|x| [x, 2 * x])).unwrap();
        assert_eq!((found.equations().len(), found.termination()), (0, Termination::FewRows));
    }
    assert_eq!(texts(&ideal((0..7).map(|x| [x, 2 * x])).unwrap()), ["2*x - y"]);
}
