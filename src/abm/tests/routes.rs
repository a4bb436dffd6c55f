//! Moments against the QR, at the sizes where a fit chooses them.

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

use super::{NORMALIZATIONS, wide_points};
use crate::{Abm, Basis, Candidates, Error, Normalization, Polynomial, Stage, Term};

/// Two free columns, and two that follow from them with noise of their own, which may be none.
fn points(rng: &mut StdRng) -> DMatrix<f64> {
    let mut pick = |choices: &[f64]| choices[rng.random_range(0..choices.len())];
    let noises = [pick(&[0.1, 1e-2, 1e-3]), pick(&[1.0, 0.03, 3e-3, 1e-4, 1e-7, 0.0])];
    let (shift, tails, unit) =
        (pick(&[0.0, 0.0, 1.0, 30.0]), pick(&[0.0, 0.0, 0.7]), pick(&[1.0, 0.2, 7.0]));
    let mut points = DMatrix::from_fn(3000, 4, |_, _| rng.sample::<f64, _>(StandardNormal));
    for mut p in points.row_iter_mut() {
        let [x, y] = [p[0], p[1]].map(|t| 0.5 * t * (tails * t.abs()).exp());
        p.copy_from_slice(&[x, y, x * y + noises[0] * p[2], x - y * y + noises[1] * p[3]]);
    }
    points.add_scalar(shift) * unit
}

/// The oracle's agreement.
fn assert_agree(ours: &Basis, theirs: &Basis, points: &DMatrix<f64>) {
    assert_eq!(
        (ours.order_terms(), ours.counts_by_degree()),
        (theirs.order_terms(), theirs.counts_by_degree())
    );
    approx::assert_relative_eq!(
        ours.tolerance_range().end,
        theirs.tolerance_range().end,
        max_relative = 1e-6
    );
    let size = |term: &Term| {
        Polynomial::new([(term.clone(), 1.0)]).unwrap().evaluate(points).unwrap().norm()
    };
    let sizes = Vec::from_iter(ours.order_terms().iter().map(size));
    for (g, h) in ours.polynomials().iter().zip(theirs.polynomials()) {
        let sizes =
            sizes[..g.coefficients().len() - 1].iter().copied().chain([size(g.leading_term())]);
        let (mut length, mut error) = (0f64, 0f64);
        for ((a, b), size) in g.coefficients().iter().zip(h.coefficients()).zip(sizes) {
            (length, error) = (length.hypot(b * size), error.hypot((a - b) * size));
        }
        assert!(error <= 1e-6 * length, "{g} for {h}");
        approx::assert_relative_eq!(g.residual(), h.residual(), epsilon = 0.0, max_relative = 1e-6);
    }
}

#[test]
fn moments_agree_with_the_qr_wherever_they_are_taken() {
    let mut rng = StdRng::seed_from_u64(0);
    // For each normalization, the fits by the QR and by moments.
    let mut routes = [[0; 2]; 4];
    for case in 0..480 {
        let (points, kind) = (points(&mut rng), case % 4);
        let power = [1, 2, 1, 3, 2, 4, 1, 5, 2, 6, 3, 7, 8, 9, 10, 11, 12][case % 17];
        let candidates = if rng.random() { Candidates::Border } else { Candidates::Corners };
        let at = |eps: f64| {
            Abm::new(eps).normalization(NORMALIZATIONS[kind]).candidates(candidates).max_degree(3)
        };
        let both = |settings: Abm| {
            let columns = settings.evaluation_matrix(Arc::new(&points)).unwrap();
            (
                settings.by_moments(&mut columns.clone(), None).unwrap(),
                settings.by_qr(columns, None).unwrap(),
            )
        };
        let (quick, exact) = both(at(points.column(0).variance().sqrt() * 0.1f64.powi(power)));
        routes[kind][usize::from(quick.is_some())] += 1;
        let Some(quick) = quick else { continue };
        assert_agree(&quick, &exact, &points);
        // The range that moments report means what the QR's does.
        let own = quick.tolerance_range();
        assert_eq!(at(own.start).fit(&points).unwrap().order_terms(), quick.order_terms());
        assert_ne!(
            at(own.end).fit(&points).ok().as_ref().map(Basis::order_terms),
            Some(quick.order_terms())
        );
        let range = exact.tolerance_range();
        for eps in [
            range.start,
            range.end.next_down(),
            range.start * (1.0 + 1e-5),
            range.end * (1.0 - 1e-5),
            range.start * (1.0 + 1e-8),
            range.end * (1.0 - 1e-8),
        ] {
            if let (Some(quick), exact) = both(at(eps)) {
                assert_agree(&quick, &exact, &points);
            }
        }
    }
    assert!(routes.as_flattened().iter().all(|&count| count >= 10), "{routes:?}");
}

#[test]
fn moments_agree_where_residuals_crowd_the_tolerance() {
    let mut crowded = 0;
    for seed in 0..8 {
        let mut rng = StdRng::seed_from_u64(seed);
        let random = DMatrix::from_fn(3000, 12, |_, _| rng.random_range(-1.0..1.0));
        let points = DMatrix::from_fn(3000, 10, |i, k| {
            let angle = k as f64;
            let phase = 1.5 * (random[(i, 10)] * angle.cos() + random[(i, 11)] * angle.sin());
            f64::sin(phase + angle * angle) + 0.005 * random[(i, k)]
        });
        let settings = Abm::new(1e-3).max_degree(3);
        let columns = settings.evaluation_matrix(Arc::new(&points)).unwrap();
        if let Some(quick) = settings.by_moments(&mut columns.clone(), None).unwrap() {
            assert_agree(&quick, &settings.by_qr(columns, None).unwrap(), &points);
            let range = quick.tolerance_range();
            crowded += usize::from(range.end < range.start * 1.0001);
        }
    }
    assert!(crowded > 0);
}

#[test]
fn a_pilot_that_is_misled_changes_no_result() {
    let mut rng = StdRng::seed_from_u64(1);
    for (noise, wild) in [(1e-2, 0), (1e-2, 3), (0.0, 3), (0.0, 0)] {
        let mut points = DMatrix::from_fn(70_000, 3, |_, _| rng.random_range(-1.0..1.0));
        for mut p in points.row_iter_mut().skip(1 + wild) {
            p[2] = p[0] * p[1] + noise * p[2];
        }
        points.row_mut(0).fill(0.0);
        let settings = Abm::new(5e-3).max_degree(4);
        let exact =
            settings.by_qr(settings.evaluation_matrix(Arc::new(&points)).unwrap(), None).unwrap();
        let either = settings.fit(&points).unwrap();
        assert_eq!(either.order_terms(), exact.order_terms());
        if noise > 0.0 {
            assert_agree(&either, &exact, &points);
        }
    }
}

#[test]
fn moments_have_the_same_bits_on_any_number_of_threads_and_any_shape() {
    let mut rng = StdRng::seed_from_u64(2);
    for (count, variables, degree) in [(70_000, 1, 9), (70_000, 3, 6), (9000, 7, 3), (2500, 300, 1)]
    {
        let mut points = DMatrix::from_fn(count, variables, |_, _| rng.random_range(-1.0..1.0));
        for mut p in points.row_iter_mut() {
            p[variables - 1] = p[0] + 0.01 * p[variables - 1];
        }
        let settings = Abm::new(0.01).max_degree(degree);
        let columns = settings.evaluation_matrix(Arc::new(&points)).unwrap();
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| settings.by_moments(&mut columns.clone(), None)).unwrap().unwrap()
        });
        assert_eq!(one, three);
        assert_agree(&one, &settings.by_qr(columns, None).unwrap(), &points);
    }
}

#[test]
fn moments_agree_where_most_rows_repeat() {
    let mut by_moments = 0;
    for seed in 0..60 {
        let mut rng = StdRng::seed_from_u64(seed);
        let (noise, levels) =
            ([1e-2, 1e-3, 2e-4][seed as usize % 3], [1, 1, 1, 4][seed as usize % 4]);
        let mut points = DMatrix::from_fn(5000, 2, |_, _| rng.random_range(-1.0..1.0));
        for i in 0..5000 {
            points[(i, 1)] = 0.7 * points[(i, 0)] + 0.3 + noise * points[(i, 1)];
            if i >= 500 {
                let repeated = points.row(i % levels).into_owned();
                points.set_row(i, &repeated);
            }
        }
        let settings = Abm::new(0.01).max_degree(1);
        let columns = settings.evaluation_matrix(Arc::new(&points)).unwrap();
        let Some(quick) = settings.by_moments(&mut columns.clone(), None).unwrap() else {
            continue;
        };
        assert_agree(&quick, &settings.by_qr(columns, None).unwrap(), &points);
        let again = Abm::new(quick.tolerance_range().start).max_degree(1).fit(&points).unwrap();
        assert_eq!(again.counts_by_degree(), [0, 1], "seed {seed}");
        by_moments += 1;
    }
    assert!(by_moments >= 30, "{by_moments}");
}

#[test]
fn wide_fits_agree_with_the_qr_and_have_the_same_bits_on_any_number_of_threads() {
    for (variables, rank, normalization) in [(56, 9, NORMALIZATIONS[1]), (32, 4, NORMALIZATIONS[3])]
    {
        let points = wide_points(2100, variables, rank, 3);
        let settings = Abm::new(0.003).normalization(normalization).max_degree(2);
        let columns = settings.evaluation_matrix(Arc::new(&points)).unwrap();
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| settings.by_moments(&mut columns.clone(), None)).unwrap().unwrap()
        });
        assert_eq!(one, three);
        assert!(one.order_terms().len() > 100 && one.polynomials().len() > 100);
        assert_agree(&one, &settings.by_qr(columns, None).unwrap(), &points);
    }
}

#[test]
fn residuals_too_near_the_tolerance_for_moments_are_measured() {
    let points = wide_points(2500, 8, 7, 4);
    for normalization in &NORMALIZATIONS[..3] {
        let at = |eps: f64| Abm::new(eps).normalization(*normalization).max_degree(4);
        let columns = || at(0.0).evaluation_matrix(Arc::new(&points)).unwrap();
        let eps = if *normalization == Normalization::Coefficient { 0.1 } else { 0.005 };
        let range = at(eps).by_qr(columns(), None).unwrap().tolerance_range();
        // Moments alone have an error of 1.4e-11 at least.
        for eps in [range.start * (1.0 + 1e-11), range.end * (1.0 - 1e-11)] {
            let quick = at(eps).by_moments(&mut columns(), None).unwrap().unwrap();
            assert_agree(&quick, &at(eps).by_qr(columns(), None).unwrap(), &points);
            let own = quick.tolerance_range();
            assert!(range.start <= own.start && own.start <= eps && range.end <= own.end);
        }
        assert_eq!(at(range.start).by_moments(&mut columns(), None), Ok(None));
    }
}

#[test]
fn a_fit_that_meets_the_size_limit_on_moments_is_not_made_again() {
    let (points, mut degrees) = (wide_points(3000, 8, 7, 5), Vec::new());
    let result = Abm::new(0.005).size_limit(300).fit_with_progress(&points, |progress| {
        degrees.extend((progress.stage() == Stage::Testing).then_some(progress.degree()));
        std::ops::ControlFlow::Continue(())
    });
    assert_eq!(result, Err(Error::SizeLimit { degree: 4, limit: 300 }));
    assert!(degrees.is_sorted() && degrees.last() == Some(&3));
}
