//! The tolerance path, and the paper's experiments on it.

use approx::assert_relative_eq;
use proptest::prelude::*;
use vanishing_ideal::{Abm, Candidates, Error, Interval, Normalization};

use crate::common::{NORMALIZATIONS, SIX_POINTS, circle, gaussian, seeded};
use crate::retrieval::{SCALES, row, scaling_bound};
use crate::varieties::Variety;

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn intervals_leave_no_gap_and_match_fresh_fits(
        count in prop_oneof![2..14usize, 65..200usize],
        variables in 1..4usize,
        seed in any::<u64>(),
        normalization in prop::sample::select(&NORMALIZATIONS),
        candidates in prop::sample::select(&[Candidates::Border, Candidates::Corners]),
    ) {
        let points = gaussian(count, variables, seed);
        let settings = |eps| Abm::new(eps).normalization(normalization).candidates(candidates).max_degree(7 - variables);
        let mut path = settings(0.0).path(&points).unwrap();
        let (mut reached, mut previous) = (0.0, Vec::new());
        while let Some(interval) = path.next() {
            let interval = interval.unwrap();
            let range = interval.tolerance_range();
            prop_assert!(range.start == reached && range.end > reached);
            prop_assert_ne!(interval.order_terms(), &previous);
            let end = range.end.min(1e9);
            let margin = (1e-8 * end).min((end - range.start) / 2.0);
            for eps in [range.start + margin.min(1e-8 * range.start), end - margin] {
                let fresh = settings(eps).fit(&points).unwrap();
                prop_assert_eq!(fresh.order_terms(), interval.order_terms());
                prop_assert_eq!(fresh.corner_counts_by_degree(), interval.corner_counts_by_degree());
            }
            let basis = path.basis(&interval).unwrap();
            prop_assert_eq!(basis.order_terms(), interval.order_terms());
            (reached, previous) = (range.end, interval.order_terms().to_vec());
        }
        let last = if normalization == Normalization::Coefficient { (count as f64).sqrt() } else { f64::INFINITY };
        prop_assert_eq!(reached, last);
    }
}

#[test]
fn a_requested_range_is_tiled_exactly() {
    let intervals: Vec<Interval> =
        Abm::new(0.01).path(SIX_POINTS).unwrap().until(0.39).map(Result::unwrap).collect();
    assert_eq!(
        (
            intervals[0].tolerance_range().start,
            intervals[intervals.len() - 1].tolerance_range().end
        ),
        (0.01, 0.39)
    );
    let example =
        intervals.iter().find(|i| i.tolerance_range().contains(&0.1)).unwrap().tolerance_range();
    assert_relative_eq!(example.start, 0.049648, epsilon = 5e-7);
    assert_relative_eq!(example.end, 0.38132, epsilon = 5e-6);
}

#[test]
fn equal_residuals_of_symmetric_points_end_one_interval() {
    // x and y both have the residual √(1/2).
    let ranges = Abm::new(0.0).max_degree(1).path(circle(12, 0.0, 0)).unwrap();
    let ends: Vec<f64> = ranges.map(|interval| interval.unwrap().tolerance_range().end).collect();
    assert_eq!(ends.len(), 2);
    assert_relative_eq!(ends[0], 0.5f64.sqrt(), max_relative = 1e-14);
}

#[test]
fn a_path_ends_after_an_error() {
    let mut path = Abm::new(0.0).size_limit(5).path(SIX_POINTS).unwrap();
    assert_eq!(path.next(), Some(Err(Error::SizeLimit { degree: 2, limit: 5 })));
    assert_eq!(path.next(), None);
}

#[test]
fn gradient_weighted_retrieval_does_not_depend_on_the_scale() {
    for variety in Variety::ALL {
        for noise in [0.01, 0.05] {
            let rows = SCALES
                .map(|alpha| row(variety, Normalization::GradientWeighted, noise, alpha).unwrap());
            assert!(noise > 0.01 || rows[2].len() == 20, "{variety:?}");
            for (runs, alpha) in rows.iter().zip(SCALES) {
                assert_eq!(runs.len(), rows[2].len());
                for (run, unit) in runs.iter().zip(&rows[2]) {
                    assert_relative_eq!(
                        run.range.start,
                        alpha * unit.range.start,
                        max_relative = 1e-9
                    );
                    assert_relative_eq!(run.range.end, alpha * unit.range.end, max_relative = 1e-9);
                    assert_relative_eq!(run.vanishing, alpha * unit.vanishing, max_relative = 1e-6);
                    assert!(run.distance <= 2f64.sqrt());
                }
            }
        }
    }
}

#[test]
fn coefficient_retrieval_fails_on_small_points() {
    for variety in Variety::ALL {
        assert_eq!(row(variety, Normalization::Coefficient, 0.01, 0.01).unwrap().len(), 0);
    }
}

#[test]
fn coefficient_normalization_never_succeeds_below_the_bound() {
    for (alpha, seed) in
        [1.0, 5.0, 10.0].into_iter().flat_map(|alpha| (0..3).map(move |seed| (alpha, seed)))
    {
        let (xi, valid) = scaling_bound(alpha, seed).unwrap().unwrap();
        assert!(xi > 0.01 && valid.contains(&1.0) && valid.iter().all(|&beta| beta > xi));
    }
}
