//! Many points, many terms, threads, summaries and progress.

use std::ops::ControlFlow;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Basis, Error, Normalization, Stage, Summary};

use crate::common::{NORMALIZATIONS, circle, gaussian};
use crate::oracle_cases::{cases, disagreement, oracle_disagreement};
use crate::textbook;

fn summary_of(points: &DMatrix<f64>, degree: usize, chunk: usize) -> Summary {
    let mut halves = [0, 1].map(|_| Summary::new(points.ncols(), degree).unwrap());
    for (i, start) in (0..points.nrows()).step_by(chunk).enumerate() {
        halves[i % 2].add(points.rows(start, chunk.min(points.nrows() - start))).unwrap();
    }
    let [mut all, other] = halves;
    all.merge(&other).unwrap();
    all
}

fn expected(basis: &Basis) -> Vec<(f64, Vec<f64>)> {
    basis.polynomials().iter().map(|g| (g.residual(), g.coefficients().to_vec())).collect()
}

#[test]
fn oracle_cases_agree_when_their_points_are_repeated_enough_to_be_factored() {
    for (i, (settings, points, mut answer)) in cases().into_iter().enumerate() {
        // 64 copies multiply values and gradients by 8, but leave coefficient norms alone.
        let copies = DMatrix::from_fn(64 * points.nrows(), points.ncols(), |i, j| {
            points[(i % points.nrows(), j)]
        });
        if settings.normalization(Normalization::Coefficient) == settings {
            continue;
        }
        for g in answer["polynomials"].as_array_mut().unwrap() {
            g["coefficients"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|c| *c = (c.as_f64().unwrap() / 8.0).into());
        }
        assert_eq!(
            oracle_disagreement(&copies, &settings.fit(&copies).unwrap(), &answer),
            None,
            "case {i}"
        );
    }
}

#[test]
fn hundreds_of_terms_agree_with_the_textbook_solver() {
    let points = gaussian(400, 9, 4);
    let (basis, reference) =
        (Abm::new(0.2).max_degree(3).fit(&points).unwrap(), textbook::fit(&points, 0.2, 3));
    assert!(reference.order_terms.len() > 150 && reference.polynomials.len() > 24);
    assert_eq!(basis.order_terms(), reference.order_terms);
    assert_eq!(disagreement(&points, &basis, &reference.polynomials), None);
}

#[test]
fn generic_points_have_as_many_order_terms_as_points() {
    let points = gaussian(300, 5, 5);
    let basis = Abm::new(0.0).fit(&points).unwrap();
    assert_eq!(basis.order_terms().len(), 300);
    assert!(basis.evaluate(&points).unwrap().amax() < 1e-12);
}

#[test]
fn the_result_has_the_same_bits_on_any_number_of_threads() {
    let points = gaussian(20_000, 8, 6);
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let basis = Abm::new(0.8).center(true).max_degree(3).fit(&points).unwrap();
            (basis.evaluate(&points).unwrap(), basis)
        })
    });
    assert!(one.1.polynomials().len() > 48);
    assert!(one == two && one == five);
}

#[test]
fn a_summary_gives_the_answer_of_its_points_at_any_tolerance() {
    // Later chunks reach further than earlier ones, and the first has a column of zeros.
    let mut points = gaussian(3000, 3, 7);
    points.row_iter_mut().enumerate().for_each(|(i, mut row)| row *= 1e-3 * (i + 1) as f64);
    points.view_mut((0, 1), (500, 1)).fill(0.0);
    let summary = summary_of(&points, 4, 250);
    assert_eq!(summary.count(), 3000);
    for normalization in NORMALIZATIONS {
        for eps in [0.0, 0.4, 0.9, 1.7, 45.0] {
            let settings = Abm::new(eps).normalization(normalization);
            let (direct, summarized) = (
                settings.max_degree(4).fit(&points).unwrap(),
                settings.fit_summary(&summary).unwrap(),
            );
            assert_eq!(direct.order_terms(), summarized.order_terms());
            assert_eq!(disagreement(&points, &summarized, &expected(&direct)), None);
        }
    }
}

#[test]
fn many_small_chunks_add_no_order_term() {
    let mut summary = Summary::new(2, 3).unwrap();
    (0..50_000).for_each(|_| summary.add([[0.1, 0.7], [1.3, -0.9], [0.3, 0.3]]).unwrap());
    assert_eq!(Abm::new(0.0).fit_summary(&summary).unwrap().order_terms().len(), 3);
}

#[test]
fn a_centred_summary_recovers_a_far_circle() {
    let mut summary = Summary::centered(&[4e6 + 0.5, 4e6], 2).unwrap();
    summary.add(circle(100, 1e-5, 0).add_scalar(4e6)).unwrap();
    let basis = Abm::new(1e-4).fit_summary(&summary).unwrap();
    let value = basis.polynomials()[0].monic().unwrap().evaluate([[4e6, 4e6]]).unwrap()[0];
    assert!((value + 1.0).abs() < 1e-4);
}

#[test]
fn what_does_not_match_a_summary_is_refused_and_changes_nothing() {
    let mut summary = summary_of(&circle(50, 0.01, 0), 2, 20);
    let before = Abm::new(0.1).fit_summary(&summary).unwrap();
    for other in [Summary::new(3, 2), Summary::new(2, 3), Summary::centered(&[1.0, 0.0], 2)] {
        assert!(matches!(summary.merge(&other.unwrap()), Err(Error::SummaryMismatch(_))));
    }
    assert_eq!(summary.add([[1, 2, 3]]), Err(Error::WrongVariableCount { expected: 2, found: 3 }));
    assert_eq!(
        summary.add([[1.0, 2.0], [f64::NAN, 0.0]]),
        Err(Error::NonFinite { row: 1, column: 0 })
    );
    for settings in [Abm::new(0.1).max_degree(3), Abm::new(0.1).center(true)] {
        assert!(matches!(settings.fit_summary(&summary), Err(Error::SummaryMismatch(_))));
    }
    assert_eq!(Abm::new(0.1).fit_summary(&summary).unwrap(), before);
    assert_eq!(Abm::new(0.1).fit_summary(&Summary::new(2, 2).unwrap()), Err(Error::NoPoints));
    assert!(matches!(Summary::new(usize::MAX, usize::MAX), Err(Error::SizeLimit { .. })));
}

#[cfg(feature = "serde")]
#[test]
fn a_summary_survives_serialization_and_damage_is_noticed() {
    let summary = summary_of(&circle(500, 0.01, 0), 3, 70);
    let json = serde_json::to_value(&summary).unwrap();
    let loaded: Summary = serde_json::from_str(&json.to_string()).unwrap();
    assert_eq!(Abm::new(0.1).fit_summary(&loaded), Abm::new(0.1).fit_summary(&summary));
    for (key, value, message) in
        [("format", 2, "format 2"), ("degree", 2, "one column"), ("count", 9000, "`count`")]
    {
        let mut damaged = json.clone();
        damaged[key] = value.into();
        assert!(
            serde_json::from_value::<Summary>(damaged).unwrap_err().to_string().contains(message)
        );
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_format_1_summary_still_loads() {
    // The points 1 and 3, divided by 4: the columns (1, 1), (1/4, 3/4) and (1/16, 9/16).
    let summary: Summary =
        serde_json::from_str(include_str!("../data/summary_format_1.json")).unwrap();
    let g = Abm::new(0.0).fit_summary(&summary).unwrap().polynomials()[0].monic().unwrap();
    assert_eq!(format!("{g:.10}"), "x^2 - 4*x + 3");
}

#[test]
fn progress_covers_every_stage_and_a_break_cancels_at_once() {
    let (settings, points) = (Abm::new(0.05).max_degree(3), circle(30_000, 0.01, 0));
    let mut finished = Vec::new();
    let watched = settings.fit_with_progress(&points, |progress| {
        finished.extend((progress.done() == progress.total()).then(|| progress.stage()));
        ControlFlow::Continue(())
    });
    assert_eq!(watched, settings.fit(&points));
    assert!(
        [Stage::Factoring, Stage::Testing, Stage::Solving]
            .iter()
            .all(|stage| finished.contains(stage))
    );
    let mut calls = 0;
    let cancelled = settings.fit_with_progress(&points, |_| {
        calls += 1;
        ControlFlow::Break(())
    });
    assert_eq!((cancelled, calls), (Err(Error::Cancelled), 1));
}

#[test]
fn a_wide_fit_with_crowded_residuals_has_the_true_residuals_on_any_threads() {
    let points = (crate::common::gaussian(1500, 6, 0) * crate::common::gaussian(6, 46, 1))
        .map(|x| (x / 2.5).tanh());
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Abm::new(0.002).max_degree(2).fit(&points).unwrap())
    });
    assert!(one == three && one.order_terms().len() > 400 && one.polynomials().len() > 100);
    let normalization = vanishing_ideal::Normalization::GradientWeighted;
    for g in one.polynomials().iter().step_by(60) {
        let norm = g.norm(normalization, &points).unwrap();
        approx::assert_relative_eq!(norm, 1.0, max_relative = 1e-8);
        approx::assert_relative_eq!(
            g.evaluate(&points).unwrap().norm(),
            g.residual(),
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_wild_row_makes_no_residual_false() {
    let settings =
        Abm::new(0.05).normalization(vanishing_ideal::Normalization::Coefficient).max_degree(4);
    for (noise, seed) in [(0.01, 0), (0.01, 1), (0.0, 2)] {
        let points = crate::common::circle(3000, noise, seed).insert_row(1000, -9999.0);
        let basis = settings.fit(&points).unwrap();
        // The rows of the noisy circle alone leave every residual above ε.
        assert_eq!(basis.polynomials().is_empty(), noise > 0.0);
        for (g, values) in
            basis.polynomials().iter().zip(basis.evaluate(&points).unwrap().column_iter())
        {
            assert!(values.norm() <= 0.05 || basis.rounding_decided() && g.residual() > 0.05);
        }
    }
    assert!(!Abm::new(0.0).fit(crate::common::circle(30, 0.0, 0)).unwrap().rounding_decided());
}
