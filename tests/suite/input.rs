//! The forms of input, bad input, and input that is odd but valid.

use proptest::prelude::*;
use vanishing_ideal::nalgebra::{DMatrix, Matrix3x2};
use vanishing_ideal::{Abm, Candidates, Error, Normalization, Term};

use crate::common::{NORMALIZATIONS, SIX_POINTS, circle, distance, gaussian, polynomial, seeded};

#[test]
fn every_form_of_points_gives_the_same_basis() {
    let (settings, rows) = (Abm::new(0.1), [[1.0, 2.0], [3.0, 5.0], [4.0, 4.0]]);
    let expected = settings.fit(rows);
    let wide = DMatrix::from_row_slice(3, 3, &[9, 1, 2, 9, 3, 5, 9, 4, 4]);
    assert!(expected.is_ok());
    assert_eq!(settings.fit(&rows[..]), expected);
    assert_eq!(settings.fit(vec![vec![1f32, 2.0], vec![3.0, 5.0], vec![4.0, 4.0]]), expected);
    assert_eq!(settings.fit([&[1u8, 2][..], &[3, 5], &[4, 4]]), expected);
    assert_eq!(settings.fit(Matrix3x2::new(1i64, 2, 3, 5, 4, 4)), expected);
    assert_eq!(settings.fit(wide.columns(1, 2)), expected);
}

#[test]
fn bad_points_are_named_with_their_place() {
    let settings = Abm::new(0.1);
    assert_eq!(settings.fit(Vec::<[f64; 2]>::new()), Err(Error::NoPoints));
    assert_eq!(settings.fit(DMatrix::<f64>::zeros(3, 0)), Err(Error::NoVariables));
    assert_eq!(
        settings.fit([vec![1, 2], vec![3]]),
        Err(Error::RaggedRows { row: 1, expected: 2, found: 1 })
    );
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut points = gaussian(20_000, 3, 0);
        (points[(12_345, 2)], points[(12_346, 0)], points[(19_000, 0)]) = (bad, bad, bad);
        assert_eq!(settings.fit(&points), Err(Error::NonFinite { row: 12_345, column: 2 }));
    }
}

#[test]
fn bad_tolerances_are_refused() {
    assert_eq!(Abm::new(-1.0).fit(SIX_POINTS), Err(Error::InvalidTolerance(-1.0)));
    assert!(matches!(Abm::new(f64::NAN).fit(SIX_POINTS), Err(Error::InvalidTolerance(_))));
    let coefficient =
        |eps| Abm::new(eps).normalization(Normalization::Coefficient).fit(&SIX_POINTS[..4]);
    assert_eq!(coefficient(2.0), Err(Error::ConstantVanishes { tolerance: 2.0, limit: 2.0 }));
    assert_eq!(coefficient(1.999).unwrap().tolerance_range().end, 2.0);
    assert_eq!(Abm::new(f64::INFINITY).fit(SIX_POINTS).unwrap().counts_by_degree(), [0, 2]);
}

#[test]
fn the_size_limit_names_the_degree_and_the_way_out() {
    let error = Abm::new(0.0).fit(gaussian(400, 200, 0)).unwrap_err();
    assert_eq!(error, Error::SizeLimit { degree: 2, limit: 10_000 });
    assert!(error.to_string().contains("raise the tolerance ε or set `max_degree`"));
    let limited = |limit| Abm::new(0.1).size_limit(limit).fit(SIX_POINTS);
    assert!(limited(11).is_ok());
    assert_eq!(limited(10), Err(Error::SizeLimit { degree: 4, limit: 10 }));
}

#[test]
fn extreme_units_work_until_the_coefficients_do_not_fit() {
    for unit in [1e-150, 1e150] {
        let (settings, points) = (Abm::new(1e-6 * unit), circle(30, 0.0, 0) * unit);
        assert_eq!(settings.max_degree(2).fit(&points).unwrap().counts_by_degree(), [0, 0, 1]);
        assert_eq!(settings.fit(&points), Err(Error::Overflow { degree: 3 }));
    }
}

#[test]
fn degenerate_points_are_valid() {
    for normalization in NORMALIZATIONS {
        let fit =
            |rows: &[[f64; 3]]| Abm::new(1e-9).normalization(normalization).fit(rows).unwrap();
        assert_eq!(fit(&[[1.0, 2.0, 3.0]]).counts_by_degree(), [0, 3]);
        assert_eq!(fit(&[[0.0; 3]; 100]).counts_by_degree(), [0, 3]);
        let basis = fit(&[[0.0, 7.0, 1.0], [0.0, 7.0, 2.0]]);
        assert_eq!(basis.order_terms(), [[0, 0, 0], [0, 0, 1]].map(Term::new));
        assert!(
            distance(&basis.polynomials()[0], &polynomial(&[([0, 1, 0], 1.0), ([0, 0, 0], -7.0)]))
                < 1e-14
        );
    }
}

#[test]
fn centring_recovers_a_circle_far_from_the_origin() {
    let mut points = circle(200, 1e-4, 5).rows(0, 150) * 2.0;
    points.column_mut(0).add_scalar_mut(500_000.0);
    points.column_mut(1).add_scalar_mut(4_000_000.0);
    let basis = Abm::new(1e-3).center(true).max_degree(2).fit(&points).unwrap();
    assert_eq!(basis.counts_by_degree(), [0, 0, 1]);
    // (x − 500000)² + (y − 4000000)² − 4 at the centre and at three other points.
    let probes =
        [[500_000, 4_000_000], [500_002, 4_000_000], [500_000, 3_999_998], [500_003, 4_000_000]];
    let values = basis.polynomials()[0].monic().unwrap().evaluate(probes).unwrap();
    assert!(
        values.iter().zip([-4.0, 0.0, 0.0, 5.0]).all(|(ours, exact)| (ours - exact).abs() < 2e-3)
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_numbers_give_an_error_or_a_finite_basis(
        points in prop::collection::vec(
            prop::array::uniform2(prop_oneof![prop::num::f64::ANY, -2.0..2.0, (-90..90).prop_map(|p| 10f64.powi(p))]),
            1..7,
        ),
        eps in prop_oneof![prop::num::f64::POSITIVE | prop::num::f64::ZERO, 0.0..1.0],
        normalization in prop::sample::select(&NORMALIZATIONS),
        candidates in prop::sample::select(&[Candidates::Border, Candidates::Corners]),
        center in any::<bool>(),
    ) {
        let settings = Abm::new(eps).normalization(normalization).candidates(candidates).center(center);
        if let Ok(basis) = settings.fit(&points) {
            prop_assert!(basis.order_terms().len() <= points.len());
            prop_assert!(basis.tolerance_range().contains(&eps));
            prop_assert!(basis.polynomials().iter().flat_map(|g| g.coefficients()).all(|c| c.is_finite()));
        }
    }
}

#[test]
fn vectors_flat_slices_and_arrays_give_the_basis_of_their_rows() {
    use vanishing_ideal::Flat;
    use vanishing_ideal::nalgebra::{DVector, Point2, RowVector2, Vector2};

    let (settings, rows) = (Abm::new(0.1), crate::common::SIX_POINTS);
    let expected = settings.fit(rows);
    assert_eq!(settings.fit(rows.map(Point2::from)), expected);
    assert_eq!(settings.fit(rows.map(Vector2::from).to_vec()), expected);
    assert_eq!(settings.fit(rows.map(RowVector2::from)), expected);
    assert_eq!(settings.fit(rows.map(|row| DVector::from_row_slice(&row))), expected);
    assert_eq!(settings.fit(Flat::new(rows.as_flattened(), 2)), expected);
    let ragged = Error::RaggedRows { row: 2, expected: 5, found: 2 };
    assert_eq!(settings.fit(Flat::new(rows.as_flattened(), 5)), Err(ragged));
    assert_eq!(settings.fit(Flat::new(rows.as_flattened(), 0)), Err(Error::NoVariables));
    #[cfg(feature = "ndarray")]
    {
        assert_eq!(settings.fit(ndarray::arr2(&rows)), expected);
        let transposed = ndarray::Array2::from_shape_fn((2, 6), |(k, i)| rows[i][k]);
        assert_eq!(settings.fit(transposed.t()), expected);
    }
}
