//! Fits with no tolerance.

#[cfg(feature = "cli")]
mod cli;
mod noise;

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use proptest::prelude::*;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{
    Error, Normalization, Polynomial, Recover, Remark, Summary, Termination, Variety, variety,
};

use crate::common::{circle, distance, gaussian, on_threads, seeded, table};
use crate::generated::{Case, cases};

fn case(name: &str) -> Case {
    cases().into_iter().find(|case| case.name == name).unwrap()
}

fn degrees(found: &Variety) -> Vec<usize> {
    found.equations().iter().map(Polynomial::degree).collect()
}

#[test]
fn known_varieties_get_their_generators_dimension_and_noise() {
    for (case, seed) in cases().iter().zip(0..) {
        let drawn = case.drawn(3000, 0.01, seed);
        let found = variety(&drawn.table).unwrap();
        assert!(
            case.is_found(&found) && found.remarks().is_empty(),
            "{}: {}",
            case.name,
            found.report()
        );
        assert_relative_eq!(found.noise(), drawn.noise, max_relative = 0.06);
        assert!(drawn.error(&found) < 2.0 && found.outliers().len() < 3, "{}", case.name);
    }
}

#[test]
fn hilbert_functions_are_those_of_the_true_ideals() {
    for (name, expected) in [
        ("twisted cubic", &[1, 4, 7, 10, 13, 16][..]),
        ("rotations", &[1, 10, 35, 84]),
        ("Veronese's surface", &[1, 6, 15, 28]),
        ("five clusters", &[1, 3, 5, 5]),
    ] {
        let found = variety(case(name).drawn(1000, 0.002, 1).table).unwrap();
        assert!(found.hilbert_function().starts_with(expected), "{:?}", found.hilbert_function());
    }
}

#[test]
fn coefficients_converge_to_the_true_ones() {
    let truth: Polynomial = "(x^2 + y^2)^3 - 4*x^2*y^2".parse().unwrap();
    let [few, many] = [1000, 100_000].map(|rows| {
        let rose = table(rows, |_, dice| {
            let t = dice.uniform(0.0, std::f64::consts::TAU);
            vec![
                (2.0 * t).sin() * t.cos() + dice.normal(0.007),
                (2.0 * t).sin() * t.sin() + dice.normal(0.007),
            ]
        });
        distance(&variety(&rose).unwrap().equations()[0], &truth)
    });
    assert!(few < 0.05 && many < 0.005, "{few}, {many}");
}

#[test]
fn turning_moving_and_scaling_the_points_does_the_same_to_the_answer() {
    for name in ["torus", "V₂", "twisted cubic"] {
        let drawn = case(name).drawn(1500, 0.005, 2);
        let turn = gaussian(3, 3, 3).qr().q();
        let moved = |points: &DMatrix<f64>| (points * &turn * 1e-7).add_scalar(drawn.noise * 1e-2);
        let (found, other) =
            (variety(&drawn.table).unwrap(), variety(moved(&drawn.table)).unwrap());
        assert_eq!(found.counts_by_degree(), other.counts_by_degree());
        assert_relative_eq!(
            found.noise() * 1e-7,
            other.noise(),
            epsilon = 0.0,
            max_relative = 1e-6
        );
        let feet = moved(found.project(&drawn.clean).unwrap().points());
        let mut offsets = other.distances(&feet).unwrap();
        offsets.sort_by(f64::total_cmp);
        // Three noisy quadrics miss each other by their errors, and so does any basis of them.
        assert!(offsets[450] < other.noise() * if name == "twisted cubic" { 0.1 } else { 1e-4 });
    }
}

#[test]
fn the_border_basis_has_an_order_ideal_and_holds_within_the_noise() {
    for name in ["V₂", "five clusters", "Veronese's surface", "a quadric and a cubic", "rotations"]
    {
        let drawn = case(name).drawn(1000, 0.002, 4);
        let found = variety(&drawn.table).unwrap();
        let (basis, degree) = (found.basis(), found.basis().degree());
        assert!(basis.is_order_ideal());
        assert_eq!(basis.order_terms().len(), found.hilbert_function()[degree]);
        assert_eq!(
            basis.prebasis(&drawn.table).unwrap().polynomials().len(),
            basis.polynomials().len()
        );
        for g in basis.polynomials() {
            assert_relative_eq!(
                g.norm(Normalization::Gradient, &drawn.table).unwrap(),
                1.0,
                epsilon = 1e-6
            );
            assert_relative_eq!(
                g.evaluate(&drawn.table).unwrap().norm(),
                g.residual(),
                max_relative = 1e-6
            );
            assert!(g.residual() < 1.2 * drawn.noise, "{name}: {g}");
        }
        assert!(
            found.project(&drawn.table).unwrap().converged().iter().filter(|x| !**x).count() <= 10,
            "{name}"
        );
    }
}

#[test]
fn the_zeros_of_clusters_are_their_centres() {
    let drawn = case("five clusters").drawn(500, 0.01, 5);
    let found = variety(&drawn.table).unwrap();
    assert_eq!(found.termination(), Termination::Complete);
    let zeros = found.basis().prebasis(&drawn.table).unwrap().zeros().unwrap();
    assert_eq!(zeros.len(), 5);
    for centre in drawn.clean.row_iter() {
        let offset = |zero: Vec<f64>| (zero[0] - centre[0]).hypot(zero[1] - centre[1]);
        assert!(zeros.iter().any(|zero| offset(zero.real().unwrap()) < drawn.noise / 2.0));
    }
}

#[test]
fn tables_that_fill_their_space_get_no_equation() {
    for (rows, width) in [(60, 2), (400, 3), (3000, 2)] {
        let blob = gaussian(rows, width, 6);
        let units =
            DMatrix::from_fn(rows, width, |i, k| blob[(i, k)].tanh() * 1e3f64.powi(k as i32));
        for points in [blob.map(f64::exp), blob.map(f64::tanh), units, blob] {
            let found = variety(&points).unwrap();
            assert_eq!((degrees(&found), found.dimension()), (vec![], width));
        }
    }
}

#[test]
fn exact_points_of_a_curve_that_is_not_algebraic_get_no_equation() {
    for curve in [f64::sin, f64::exp] {
        let found = variety(table(2000, |i, _| vec![i / 320.0, curve(i / 320.0)])).unwrap();
        assert_eq!((degrees(&found), found.termination()), (vec![], Termination::Noise));
    }
}

#[test]
fn a_misfit_counts_against_an_equation_only_where_a_higher_degree_explains_it() {
    let curve = |radius: fn(f64) -> f64| {
        variety(table(2000, |i, dice| {
            [i.cos(), i.sin()].map(|x| x * radius(i) + dice.normal(0.003)).to_vec()
        }))
        .unwrap()
    };
    let gear = curve(|t| 1.0 + 0.03 * (9.0 * t).cos());
    assert_eq!((degrees(&gear), gear.remarks()), (vec![2], &[Remark::Misfit][..]));
    let rounded_square = curve(|t| (t.cos().powi(4) + t.sin().powi(4)).powf(-0.25));
    let close_rings = curve(|t| 1.0 + 0.1 * (t % 2.0));
    let faint_ring = curve(|t| if t % 15.0 == 0.0 { 1.5 } else { 1.0 });
    for found in [rounded_square, close_rings, faint_ring] {
        assert_eq!(
            (degrees(&found), found.remarks(), found.outliers()),
            (vec![4], &[][..], &[][..])
        );
    }
}

#[test]
fn a_summary_gives_the_ideal_of_its_points() {
    for name in ["torus", "V₂", "twisted cubic", "five clusters", "Clifford's torus"] {
        let (case, width) = (case(name), case(name).drawn(1, 0.0, 0).table.ncols());
        let drawn = case.drawn(20_000, 0.005, 7);
        let mut summary = Summary::new(width, case.generators.len() + 1).unwrap();
        (0..4).for_each(|part| summary.add(drawn.table.rows(5000 * part, 5000)).unwrap());
        let found = Recover::new().fit_summary(&summary).unwrap();
        assert!(case.is_found(&found) && drawn.error(&found) < 4.0, "{name}: {}", found.report());
        assert_relative_eq!(found.noise(), drawn.noise, max_relative = 0.05);
        let too_high = Recover::new().max_degree(20).fit_summary(&summary);
        assert!(matches!(too_high, Err(Error::SummaryMismatch(_))));
    }
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    for name in ["Whitney's umbrella", "Veronese's surface"] {
        let points = case(name).drawn(30_000, 0.01, 8).table;
        assert_eq!(
            on_threads(1, || variety(&points)).unwrap(),
            on_threads(3, || variety(&points)).unwrap()
        );
    }
}

#[test]
fn a_fit_can_be_cancelled_at_any_report() {
    let (points, mut reports) = (circle(300, 0.01, 9), 0);
    let count = |_| {
        reports += 1;
        ControlFlow::Continue(())
    };
    Recover::new().fit_with_progress(&points, count).unwrap();
    for mut left in [0, reports / 2, reports - 1] {
        let watch = |_| {
            left -= 1;
            if left < 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        assert_eq!(Recover::new().fit_with_progress(&points, watch), Err(Error::Cancelled));
    }
}

#[test]
fn the_end_of_the_list_has_its_reason() {
    let end = |found: Result<Variety, Error>| found.map(|x| (x.complete_degree(), x.termination()));
    assert_eq!(
        end(Recover::new().max_degree(3).fit(circle(300, 0.01, 1))),
        Ok((3, Termination::MaxDegree))
    );
    assert_eq!(end(variety([[1, 2], [3, 5]])), Ok((0, Termination::FewRows)));
    assert_eq!(end(variety(gaussian(2000, 40, 1))), Ok((1, Termination::SizeLimit)));
    assert_eq!(end(variety([[1, 2]; 9])), Ok((1, Termination::Complete)));
    assert!(matches!(variety(gaussian(2, 1001, 1)), Err(Error::TooLarge(_))));
    assert_eq!(variety([[1.0, f64::NAN]]), Err(Error::NonFinite { row: 0, column: 1 }));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_table_makes_it_panic(
        entries in prop::collection::vec(prop_oneof![8 => (-2..3).prop_map(f64::from), 2 => -1.0..1.0, 1 => prop::sample::select(vec![1e300, -1e150, 1e-300, 1e9])], 1..60),
        width in 1..4usize, repeats in 1..4usize, is_tame in any::<bool>(), degree in prop::option::of(0..5usize),
    ) {
        let entry = |i: usize| Some(entries[i % entries.len()]).filter(|x| !is_tame || x.abs() < 3.0).unwrap_or(0.0);
        let points = DMatrix::from_fn(entries.len().div_ceil(width) * repeats, width, |i, k| entry(i * width + k));
        let settings = degree.into_iter().fold(Recover::new(), Recover::max_degree);
        let mut summary = Summary::new(width, 4).unwrap();
        summary.add(&points).unwrap();
        for outcome in [settings.fit(&points), settings.fit_summary(&summary)] {
            match outcome {
                Ok(found) => {
                    prop_assert!(found.dimension() <= width && found.noise().is_finite());
                    prop_assert!(found.basis().is_order_ideal() && !found.report().to_string().is_empty());
                    prop_assert_eq!(found.counts_by_degree().iter().sum::<usize>(), found.equations().len());
                }
                Err(error) => prop_assert!(!is_tame && matches!(error, Error::Overflow { .. }), "{error}"),
            }
        }
    }
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn rotations_and_cyclooctane_get_their_known_equations() {
    let rotations = variety(crate::datasets::load("so3.csv")).unwrap();
    assert_eq!((rotations.counts_by_degree(), rotations.dimension()), (vec![0, 0, 20, 0], 3));
    let molecule =
        Recover::new().max_degree(2).fit(crate::datasets::load("cyclooctane.csv")).unwrap();
    assert_eq!((molecule.counts_by_degree(), molecule.dimension()), (vec![0, 6, 16], 2));
}
