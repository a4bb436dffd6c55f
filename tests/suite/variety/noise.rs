//! The kinds of noise that real tables have.

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Error, Polynomial, Recover, Remark, variety};

use super::{case, degrees};
use crate::common::{Dice, circle, distance, gaussian, table};

#[test]
fn exact_and_single_precision_points_need_no_setting() {
    let (points, truth) = (circle(300, 0.0, 0), "x^2 + y^2 - 1".parse::<Polynomial>().unwrap());
    let (double, single) = (variety(&points).unwrap(), variety(points.map(|x| x as f32)).unwrap());
    assert!(distance(&double.equations()[0], &truth) < 1e-14 && double.noise() < 1e-15);
    assert!(
        distance(&single.equations()[0], &truth) < 1e-7 && (1e-9..1e-7).contains(&single.noise())
    );
    assert_eq!(double.displays().next().unwrap().to_string(), "x^2 + y^2 - 1");
    let orbits =
        variety(table(500, |i, _| [2.0, 3.0].map(|e| (e * (i / 166.0 - 1.5)).exp()).to_vec()))
            .unwrap();
    assert!(
        distance(&orbits.equations()[0].expanded().unwrap(), &"x^3 - y^2".parse().unwrap()) < 1e-8
    );
}

#[test]
fn outliers_are_named_and_change_nothing() {
    for (name, seed) in [("torus", 0), ("torus", 1), ("twisted cubic", 2), ("rotations", 3)] {
        let (case, mut dice) = (case(name), Dice::new(seed));
        let mut drawn = case.drawn(3000, 0.005, seed);
        for mut column in drawn.table.column_iter_mut() {
            let (low, high) = (column.min(), column.max());
            column.iter_mut().step_by(20).for_each(|x| *x = dice.uniform(low, high));
        }
        drawn.table[(40, 0)] = 1e30;
        let found = variety(&drawn.table).unwrap();
        assert!(case.is_found(&found) && drawn.error(&found) < 2.0, "{name}: {}", found.report());
        assert!(found.outliers().len() > 125 && found.outliers().iter().all(|row| row % 20 == 0));
        assert_relative_eq!(found.noise(), drawn.noise, max_relative = 0.06);
    }
}

#[test]
fn the_noise_of_columns_in_other_units_is_learnt() {
    for (name, units) in [
        ("torus", [1e3, 1.0, 1e-2]),
        ("twisted cubic", [1.0, 10.0, 1.0]),
        ("torus", [1.0, 1e-3, 1.0]),
    ] {
        let (case, drawn) = (case(name), case(name).drawn(3000, 0.005, 4));
        let found =
            variety(DMatrix::from_fn(3000, 3, |i, k| drawn.table[(i, k)] * units[k])).unwrap();
        assert!(case.is_found(&found), "{name}: {}", found.report());
        for (level, unit) in found.column_noise().iter().zip(units) {
            assert_relative_eq!(*level, drawn.noise * unit, max_relative = 0.25);
        }
    }
}

#[test]
fn noise_in_one_column_is_learnt() {
    let found = variety(table(2000, |_, dice| {
        let x = dice.uniform(-1.0, 1.0);
        vec![x, x * x * x - x + dice.normal(0.02)]
    }))
    .unwrap();
    assert_eq!(degrees(&found), [3]);
    assert!(found.column_noise()[0] < 0.007 && (found.column_noise()[1] - 0.02).abs() < 0.002);
}

#[test]
fn an_exact_equation_hides_no_noisy_one() {
    let beside = |column: fn(f64) -> f64| {
        table(1000, |i, dice| [dice.ring(1.0, 0.01), vec![column(i)]].concat())
    };
    for (points, expected) in [(beside(|_| 7.0), [1, 2]), (beside(|i| i % 2.0), [2, 2])] {
        let found = variety(&points).unwrap();
        assert_eq!((degrees(&found), found.dimension()), (expected.to_vec(), 1));
        assert_relative_eq!(found.column_noise()[0], 0.01, max_relative = 0.1);
    }
}

#[test]
fn noise_that_is_given_is_used() {
    let (clean, errors, truth) =
        (circle(2000, 0.0, 0), gaussian(2000, 2, 5), "x^2 + y^2 - 1".parse().unwrap());
    let sigmas = Vec::from_iter((0..2000).map(|i| if i % 3 == 0 { 1e-4 } else { 0.05 }));
    let by_row = DMatrix::from_fn(2000, 2, |i, k| clean[(i, k)] + sigmas[i] * errors[(i, k)]);
    let found = Recover::new().noise_by_row(&sigmas).fit(&by_row).unwrap();
    assert!(distance(&found.equations()[0], &truth) < 1e-4 && found.remarks().is_empty());
    let by_column =
        DMatrix::from_fn(2000, 2, |i, k| clean[(i, k)] + [0.0, 0.02][k] * errors[(i, k)]);
    let found = Recover::new().noise_by_column(&[0.0, 0.02]).fit(&by_column).unwrap();
    assert!(distance(&found.equations()[0], &truth) < 0.003 && found.remarks().is_empty());
    let given =
        |noise: f64| Recover::new().noise(noise).max_degree(3).fit(circle(2000, 0.01, 6)).unwrap();
    assert_eq!(
        (degrees(&given(0.02)), given(0.02).remarks()),
        (vec![2], &[Remark::OtherNoise][..])
    );
    assert_eq!(degrees(&given(0.002)), [0; 0]);
}

#[test]
fn noise_that_cannot_be_is_refused() {
    let settings = Recover::new;
    for bad in [
        settings().noise(0.0),
        settings().noise(f64::NAN),
        settings().noise_by_column(&[1.0]),
        settings().noise_by_column(&[0.0, 0.0]),
        settings().noise_by_column(&[1.0, -1.0]),
        settings().noise_by_row(&[1.0, 0.0, 1.0]),
        settings().noise_by_row(&[1.0]),
    ] {
        assert!(
            matches!(bad.fit([[1, 2], [3, 4], [5, 7]]), Err(Error::InvalidArgument { .. })),
            "{bad:?}"
        );
    }
}
