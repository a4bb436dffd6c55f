//! The score with no cut, and the classifier.

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Error, Scoring};

use crate::common::{circle, gaussian, on_threads};

#[test]
fn at_degree_1_the_score_is_the_smoothed_distance_of_mahalanobis() {
    // With 4 rows there are fewer than terms, which takes the other way to the eigenpairs.
    for rows in [4, 300] {
        let (points, others) = (gaussian(rows, 6, 0) * gaussian(6, 6, 1), gaussian(5, 6, 2));
        let ranges = DVector::from_fn(6, |k, _| points.column(k).max() - points.column(k).min());
        let offsets = |x: &DMatrix<f64>| {
            DMatrix::from_fn(x.nrows(), 6, |i, k| (x[(i, k)] - points.column(k).mean()) / ranges[k])
        };
        let scatter = offsets(&points).tr_mul(&offsets(&points)) / rows as f64;
        let inverse = (scatter + DMatrix::identity(6, 6) * 0.01).try_inverse().unwrap();
        let expected = offsets(&others) * inverse * offsets(&others).transpose();
        let novelty = Scoring::new().degree(1).smoothing(0.1).novelty(&points).unwrap();
        for (i, score) in novelty.scores(&others).unwrap().into_iter().enumerate() {
            assert_relative_eq!(score, 1.0 + expected[(i, i)], max_relative = 1e-9);
        }
    }
}

#[test]
fn points_off_a_circle_score_above_all_on_it_in_any_unit() {
    for unit in [1e-100, 1.0, 1e100] {
        let novelty = Scoring::new().novelty(circle(500, 0.01, 0) * unit).unwrap();
        let on =
            novelty.scores(circle(200, 0.01, 1) * unit).unwrap().into_iter().fold(0.0, f64::max);
        for radius in [0.0, 0.8, 1.2] {
            let off = novelty.scores(circle(50, 0.0, 0) * radius * unit).unwrap();
            assert!(off.iter().all(|&score| score > on), "{radius}");
        }
    }
}

#[test]
fn the_classifier_raises_its_degree_for_a_checkerboard() {
    let board = |seed: u64| {
        let points = gaussian(3000, 2, seed).map(|x| (100.0 * x).rem_euclid(3.0));
        let labels = Vec::from_iter(points.row_iter().map(|x| (x[0] as u8 + x[1] as u8) % 2));
        (points, labels)
    };
    let ((points, labels), (others, truth)) = (board(0), board(1));
    let classifier = Scoring::new().classifier(&points, &labels).unwrap();
    let predicted = classifier.predict(&others).unwrap();
    let right = predicted.iter().zip(&truth).filter(|(a, b)| a == b).count();
    assert!(right > 2800 && classifier.novelties()[0].degree() > 2, "{right}");
    let sums = classifier.probabilities(&others).unwrap().column_sum();
    assert!(sums.add_scalar(-1.0).amax() < 1e-12);
    assert_eq!(on_threads(1, || Scoring::new().classifier(&points, &labels).unwrap()), classifier);
}

#[test]
fn single_rows_and_constant_columns_are_classified() {
    let points = [[0, 7], [5, 7], [9, 7], [9, 7]];
    let classifier = Scoring::new().classifier(points, &["a", "b", "c", "c"]).unwrap();
    assert_eq!(classifier.predict([[1, 7], [5, 7], [10, 7]]).unwrap(), ["a", "b", "c"]);
    assert_eq!(Scoring::new().classifier([[1.0]], &[3]).unwrap().predict([[2.0]]).unwrap(), [3]);
}

#[test]
fn bad_settings_and_points_are_named() {
    let (points, settings) = (gaussian(9, 30, 0), Scoring::new());
    assert!(matches!(settings.degree(0).novelty(&points), Err(Error::InvalidArgument { .. })));
    assert!(matches!(settings.smoothing(0.0).novelty(&points), Err(Error::InvalidArgument { .. })));
    assert!(matches!(settings.degree(3).novelty(&points), Err(Error::TooLarge(_))));
    assert!(matches!(settings.classifier(&points, &[1]), Err(Error::InvalidArgument { .. })));
    let far = settings.novelty(circle(9, 0.0, 0)).unwrap().scores([[0.0, 0.0], [1e200, 0.0]]);
    assert_eq!(far, Err(Error::ValueOverflow { row: 1 }));
}

#[cfg(feature = "serde")]
#[test]
fn stored_scores_load_and_score_as_they_did() {
    use vanishing_ideal::Model;
    let points = DMatrix::from_fn(44, 2, |i, k| {
        circle(44, 0.01, 0)[(i, k)] * if i < 40 { 1.0 } else { 3.0 }
    });
    let labels = Vec::from_iter((0..44).map(|i| if i < 40 { "ring" } else { "far" }));
    let classifier = Scoring::new().degree(2).classifier(&points, &labels).unwrap();
    let loaded = Model::from_json(&Model::from(classifier.clone()).to_json().unwrap()).unwrap();
    assert_eq!(
        loaded.classifier().unwrap().probabilities(&points),
        classifier.probabilities(&points)
    );

    let stored = Model::from_json(include_str!("../data/classifier_format_1.json")).unwrap();
    assert_eq!(
        stored.classifier().unwrap().predict([[0.6, 0.8], [3.0, 0.0]]).unwrap(),
        ["ring", "far"]
    );
    let json = include_str!("../data/novelty_format_1.json");
    let scores = Model::from_json(json)
        .unwrap()
        .novelty()
        .unwrap()
        .scores([[0.6, 0.8], [0.0, 0.0]])
        .unwrap();
    assert!(scores[1] > 10.0 * scores[0]);
    let damaged = Model::from_json(&json.replace("\"degree\":2", "\"degree\":3"));
    assert!(matches!(damaged, Err(Error::InvalidModel(_))));
}

#[test]
fn classes_with_fewer_rows_than_terms_are_told_apart() {
    for variables in [6, 13, 25] {
        let blobs = |seed: u64| {
            let shift = |i: usize, k: usize| 4.0 * f64::from(k % 3 == i % 3);
            crate::common::gaussian(60, variables, seed)
                + nalgebra::DMatrix::from_fn(60, variables, shift)
        };
        let labels = Vec::from_iter((0..60).map(|i| i % 3));
        let found =
            Scoring::new().classifier(blobs(0), &labels).unwrap().predict(blobs(1)).unwrap();
        assert!(found.iter().zip(&labels).filter(|(a, b)| a == b).count() >= 58, "{found:?}");
    }
}
