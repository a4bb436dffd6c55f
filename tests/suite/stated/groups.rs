//! Groups, with constants of their own or in common.

use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Error, Formula, Formulate, Statement};

use super::{assert_near, statement, values};
use crate::common::table;

fn by_z(model: Statement, points: &[Vec<f64>]) -> Formula {
    Formulate::default().model(model, &["x", "y", "z"]).by(2).fit(points).unwrap().best().clone()
}

/// The coefficients, the inverse of the normal matrix and the squares of a linear fit.
fn regression(
    points: &[Vec<f64>],
    width: usize,
    entry: impl Fn(&[f64], usize) -> f64,
) -> (DVector<f64>, DMatrix<f64>, f64) {
    let (design, y) = (
        DMatrix::from_fn(points.len(), width, |i, j| entry(&points[i], j)),
        DVector::from_fn(points.len(), |i, _| points[i][1]),
    );
    let inverse = design.tr_mul(&design).try_inverse().unwrap();
    let coefficients = &inverse * design.tr_mul(&y);
    let squares = (y - design * &coefficients).norm_squared();
    (coefficients, inverse, squares)
}

#[test]
fn lines_with_one_slope_are_an_analysis_of_covariance() {
    let points = table(21, |i, dice| vec![i, i % 3.0 + 0.5 * i + dice.normal(0.3), i % 3.0]);
    let is_in = |p: &[f64], group: usize| f64::from(p[2] == group as f64);
    let (expected, inverse, squares) =
        regression(&points, 4, |p, j| if j < 3 { is_in(p, j) } else { p[0] });
    let apart = regression(&points, 6, |p, j| is_in(p, j % 3) * p[0].powi(j as i32 / 3)).2;
    let found = by_z(statement("y = a + b*x").share("b"), &points);
    assert_eq!(found.display().constant_names(), ["a[0]", "a[1]", "a[2]", "b"]);
    assert_near(&values(&found.constants()), expected.as_slice(), 1e-8);
    assert_near(found.covariance().as_slice(), (inverse * squares / 17.0).as_slice(), 1e-8);
    // With 2 degrees of freedom above, p is a power of the ratio of the squares.
    let test = &found.comparisons()[0];
    assert_eq!((test.constants(), test.freedom()), (&["b".to_string()][..], [2, 15]));
    assert_near(
        &[test.f(), test.p()],
        &[(squares / apart - 1.0) * 7.5, (apart / squares).powf(7.5)],
        1e-8,
    );
    assert!(found.comparisons()[1].p() < 1e-6);
    let predicted = found.predict([[4.0, 2.0], [4.0, 0.0]]).unwrap();
    assert_near(
        &[predicted[0].value(), predicted[1].value()],
        &[2, 0].map(|g| expected[g] + 4.0 * expected[3]),
        1e-8,
    );
    assert!(matches!(
        found.predict([[4.0, 2.0], [4.0, 7.0]]),
        Err(Error::InvalidEntry { row: 1, column: 1, .. })
    ));
}

#[test]
fn many_groups_far_apart_each_find_their_own_constants() {
    let rate = |group: f64| 0.01 * 1.1f64.powf(group);
    let points = table(600, |i, _| {
        vec![(i / 60.0).floor(), 7.0 * (-rate(i % 60.0) * (i / 60.0).floor()).exp(), i % 60.0]
    });
    let model = statement("y = a*exp(-k*x)").derive("life = 1/k; twice = 2*a").unwrap();
    for found in [by_z(model.clone(), &points), by_z(model.share("a"), &points)] {
        for group in found.groups() {
            let (own, k) = (group.formula(), rate(group.value()));
            assert_near(
                &[values(&own.constants()), vec![own.derived()[0].1.value()]].concat(),
                &[7.0, k, 1.0 / k],
                1e-7,
            );
        }
        assert_eq!(found.derived().len(), found.constants().len());
    }
}

#[test]
fn a_group_with_too_few_rows_is_named() {
    let mut points = table(10, |x, dice| vec![x, 5.0 + x + dice.normal(0.1), 0.0]);
    points.push(vec![3.0, 4.0, 1.0]);
    let settings = Formulate::default().model(statement("y = a + b*x"), &["x", "y", "z"]).by(2);
    let found = settings.labels(&[(0.0, "many"), (1.0, "lone")]).fit(&points).unwrap();
    assert_eq!(found.best().notes(), ["in lone, the rows determine only a combination of a, b"]);
}

#[test]
fn one_form_is_found_for_all_groups() {
    let points = table(100, |i, dice| {
        let (x, g) = (0.2 * 1.25f64.powf((i / 5.0).floor()), i % 5.0);
        vec![x, (10.0 + 3.0 * g) * x / (1.0 + g + x) + dice.normal(0.03), g]
    });
    let found = Formulate::default().by(2).fit(&points).unwrap();
    for group in found.best().groups() {
        let far = group.formula().predict([[1e4]]).unwrap()[0].value();
        assert_near(&[far], &[10.0 + 3.0 * group.value()], 0.01);
    }
    assert_eq!(found.best().constants().len(), 10);
}
