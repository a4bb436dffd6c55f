//! Jacobians, distances, projection and features.

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::{DMatrix, dmatrix};
use vanishing_ideal::{Abm, Basis, Error, FeatureMap, discover};

use crate::common::{circle, gaussian};
use crate::laws::{ARC, OTHERS};

/// The unit circle and two multiples of it.
fn redundant_circle() -> Basis {
    let basis = Abm::new(1e-9).max_degree(4).fit(circle(40, 0.0, 0)).unwrap();
    assert_eq!(basis.polynomials().len(), 3);
    basis
}

fn rms_off_circle(points: &DMatrix<f64>) -> f64 {
    let squares = points.row_iter().map(|point| (point.norm() - 1.0).powi(2));
    (squares.sum::<f64>() / points.nrows() as f64).sqrt()
}

#[test]
fn jacobians_match_finite_differences() {
    let (basis, at) = (redundant_circle(), dmatrix![0.3, -0.7; 1.2, 0.4]);
    let jacobians = basis.jacobians(&at).unwrap();
    for k in 0..2 {
        let moved = |h: f64| {
            basis.evaluate(at.map_with_location(|_, l, x| x + h * f64::from(l == k))).unwrap()
        };
        let slopes = (moved(1e-6) - moved(-1e-6)) / 2e-6;
        for (i, jacobian) in jacobians.iter().enumerate() {
            assert_relative_eq!(
                jacobian.column(k).transpose(),
                slopes.row(i).into_owned(),
                epsilon = 1e-8
            );
        }
    }
}

#[test]
fn projection_denoises_a_circle() {
    let points = circle(2000, 0.02, 0);
    let projection = discover(&points).unwrap().project(&points).unwrap();
    assert!(projection.converged().iter().all(|&converged| converged));
    assert!(5.0 * rms_off_circle(projection.points()) < rms_off_circle(&points));
}

#[test]
fn planted_outliers_get_the_top_scores() {
    let factor =
        |i: usize| if i.is_multiple_of(100) { [0.2, 0.8, 1.2, 3.0][i / 100 % 4] } else { 1.0 };
    let points = circle(2000, 0.01, 0).map_with_location(|i, _, x| x * factor(i));
    let scores = discover(&points).unwrap().distances(&points).unwrap();
    let mut rows = Vec::from_iter(0..2000);
    rows.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    assert!(rows[..20].iter().all(|row| row % 100 == 0));
}

#[test]
fn redundant_polynomials_do_not_count_twice() {
    for radius in [0.999, 1.0, 1.01] {
        for distance in redundant_circle().distances(circle(28, 0.0, 0) * radius).unwrap() {
            assert_relative_eq!(
                distance,
                (radius - 1.0f64).abs(),
                epsilon = 1e-12,
                max_relative = 0.1
            );
        }
    }
    let projection = redundant_circle().project(circle(28, 0.0, 0) * 1.3).unwrap();
    assert_relative_eq!(*projection.points(), circle(28, 0.0, 0), epsilon = 1e-6);
}

#[test]
fn projection_finds_the_nearest_point_of_an_ellipse() {
    // A point on the normal at (2 cos t, sin t) has that as its nearest point.
    let (found, (sin, cos)) = (discover(ARC.sample(100, 0.0, 0)).unwrap(), 0.9f64.sin_cos());
    for reach in [-0.2, 0.5, 4.0] {
        let projection =
            found.project([[2.0 * cos + reach * cos / 2.0, sin + reach * sin]]).unwrap();
        assert_relative_eq!(*projection.points(), dmatrix![2.0 * cos, sin], epsilon = 1e-5);
    }
}

#[test]
fn noisy_redundant_equations_still_project() {
    let cubic = OTHERS.iter().find(|law| law.name == "twisted cubic").unwrap();
    let points = cubic.sample(1000, 0.01, 0);
    let found = discover(&points).unwrap();
    let projection = found.project(&points).unwrap();
    assert!(found.equations().len() == 3 && projection.converged().iter().all(|&c| c));
    assert!(
        projection
            .points()
            .row_iter()
            .all(|p| (p[1] - p[0].powi(2)).hypot(p[2] - p[0].powi(3)) < 0.01)
    );
    // Noise of 0.01 in two normal directions.
    let squares: f64 = found.distances(&points).unwrap().iter().map(|d| d * d / 1000.0).sum();
    assert_relative_eq!(squares.sqrt(), 0.01 * 2f64.sqrt(), max_relative = 0.1);
}

#[test]
fn nearly_parallel_planes_are_not_taken_for_one() {
    let line = DMatrix::from_fn(9, 3, |i, k| i as f64 * [1.0, 1.0, 1e-4][k]);
    let basis = Abm::new(1e-9).max_degree(1).fit(line).unwrap();
    assert_relative_eq!(
        basis.distances([[1, -1, 0]]).unwrap()[0],
        2f64.sqrt(),
        max_relative = 1e-6
    );
}

#[test]
fn singular_points_give_no_nan_and_failures_are_marked() {
    let cone = OTHERS.iter().find(|law| law.name == "cone").unwrap();
    let found = discover(cone.sample(200, 0.0, 0)).unwrap();
    assert_eq!(found.distances([[0, 0, 0]]).unwrap(), [0.0]);
    assert_eq!(found.project([[0, 0, 0]]).unwrap().converged(), [true]);

    // A basis has a trace of rounding in both the value and the gradient at the apex.
    let basis = Abm::new(1e-9).max_degree(3).fit(cone.sample(200, 0.0, 0)).unwrap();
    assert!(basis.distances([[0, 0, 0]]).unwrap()[0] < 1e-6);

    let found = discover(circle(50, 0.0, 0)).unwrap();
    assert!((1.0..5.0).contains(&found.distances([[0, 0]]).unwrap()[0]));
    let points = dmatrix![0.0, 0.0; 1e200, 0.0; 2.0, 0.0];
    let projection = found.project(&points).unwrap();
    assert_eq!(projection.converged(), [false, false, true]);
    assert_eq!(projection.points().rows(0, 2), points.rows(0, 2));
    assert_eq!(found.distances(&points), Err(Error::ValueOverflow { row: 1 }));
}

#[test]
fn without_polynomials_every_point_is_on_the_zero_set() {
    let basis = Abm::new(0.0).max_degree(1).fit(gaussian(9, 2, 0)).unwrap();
    assert_eq!(basis.distances([[1, 2]]).unwrap(), [0.0]);
    assert_eq!(basis.project([[1, 2]]).unwrap().converged(), [true]);
}

#[test]
fn features_vanish_on_their_own_class_only() {
    let labels = Vec::from_iter((0..40).map(|i| i % 2));
    let points = circle(40, 0.0, 0).map_with_location(|i, _, x| x * (1 + labels[i]) as f64);
    let settings = Abm::new(1e-9).max_degree(2);
    let features = FeatureMap::fit(&settings, &points, &labels).unwrap().evaluate(&points).unwrap();
    assert_eq!(features.ncols(), 2);
    for (i, &label) in labels.iter().enumerate() {
        assert!(features[(i, label)] < 1e-12 && features[(i, 1 - label)] > 0.1);
    }
    assert!(FeatureMap::fit(&settings, &points, &labels[1..]).is_err());
}

#[test]
fn projection_converges_only_at_nearest_points() {
    let far = discover(circle(50, 0.0, 0)).unwrap().project([[1e13, 3e12]]).unwrap();
    assert_eq!(far.converged(), [true]);
    assert_relative_eq!(*far.points(), dmatrix![1.0, 0.3].normalize(), epsilon = 1e-5);
    let ellipse = discover(ARC.sample(100, 0.0, 0)).unwrap();
    let feet = ellipse.project([[1.0, 0.0], [1.8, 0.0], [3e9, 4e9]]).unwrap();
    assert_eq!(feet.converged(), [true; 3]);
    // From far away, the nearest point has its normal (x, 4y) along the way.
    let expected =
        dmatrix![4.0 / 3.0, 5f64.sqrt() / 3.0; 2.0, 0.0; 6.0 / 13f64.sqrt(), 2.0 / 13f64.sqrt()];
    assert_relative_eq!(feet.points().abs(), expected, epsilon = 1e-4);
}

#[test]
fn a_progress_function_may_use_rayon() {
    let (points, ring) = (gaussian(20_000, 2, 0), redundant_circle());
    let probes = circle(300, 0.0, 0);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    for _ in 0..30 {
        let watch = |_| {
            assert!(ring.distances(&probes).unwrap()[0] < 1e-9);
            std::ops::ControlFlow::Continue(())
        };
        let settings = Abm::new(0.0).max_degree(2);
        assert_eq!(
            pool.install(|| settings.fit_with_progress(&points, watch)),
            settings.fit(&points)
        );
    }
}
