//! Discovery, on laws whose equations are known.

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Candidates, Discover, Error, Evidence, Normalization, Term, discover};

use crate::common::{circle, gaussian, is_true_overflow};
use crate::laws::{ARC, OTHERS, TORUS, V1, V2, V3};

fn equations(points: &DMatrix<f64>) -> Vec<String> {
    discover(points).unwrap().equations().iter().map(|g| format!("{g:.2}")).collect()
}

fn with_column(points: DMatrix<f64>, column: impl Fn(usize) -> f64) -> DMatrix<f64> {
    let last = points.ncols();
    points
        .insert_column(last, 0.0)
        .map_with_location(|i, k, x| if k == last { column(i) } else { x })
}

#[test]
fn a_noisy_circle_prints_as_its_equation() {
    let found = discover(circle(2000, 0.01, 0)).unwrap();
    assert_eq!(format!("{found:.2}"), "x^2 + y^2 - 1 = 0, noise about 0.01");
    assert_eq!(found.evidence(), Evidence::Strong);
    assert_relative_eq!(found.equations()[0].rms_distance(), 0.01, max_relative = 0.05);
}

#[test]
fn a_very_noisy_circle_is_found_on_weak_evidence() {
    let found = discover(circle(2000, 0.1, 0)).unwrap();
    assert_eq!(format!("{found:.1}"), "x^2 + y^2 - 1 = 0, noise about 0.1, on weak evidence");
}

#[test]
fn the_five_laws_and_their_noise_are_found() {
    for law in [ARC, TORUS, V1, V2, V3] {
        for (noise, bound) in [(0.001, 0.02), (0.01, 0.05)] {
            let found = discover(law.sample(2000, noise, 0)).unwrap();
            let score = law.score(&found, 1.0, &[]);
            assert!(score.distance <= bound && score.spurious <= 1, "{}: {found}", law.name);
            assert_relative_eq!(found.noise(), noise, max_relative = 0.3);
        }
    }
}

#[test]
fn exact_points_give_exact_equations() {
    for law in [ARC, TORUS, V1, V2, V3].iter().chain(&OTHERS) {
        let found = discover(law.sample(400, 0.0, 0)).unwrap();
        let score = law.score(&found, 1.0, &[]);
        assert!(score.distance < 1e-9 && score.spurious == 0, "{}: {found}", law.name);
        assert_eq!(found.evidence(), Evidence::Exact);
    }
}

#[test]
fn moving_and_scaling_keep_the_law() {
    for law in [ARC, V2, V3] {
        for (scale, shift) in [(1e6, 0.0), (1e-6, 0.0), (1.0, 200.0)] {
            let found = discover((law.sample(2000, 0.001, 1) * scale).add_scalar(shift)).unwrap();
            assert!(law.score(&found, scale, &[shift; 3]).distance < 0.02, "{}: {found}", law.name);
        }
    }
}

#[test]
fn a_moved_equation_holds_as_printed() {
    let found = discover(ARC.sample(200, 0.0, 0).add_scalar(20.0)).unwrap();
    assert_eq!(found.to_string(), "x^2 + 4*y^2 - 40*x - 160*y + 1996 = 0, exact to rounding");
}

#[test]
fn a_law_far_from_the_origin_keeps_a_centre() {
    let points = circle(1000, 0.001, 0).map_with_location(|_, k, x| 2.0 * x + [5e5, 4e6][k]);
    assert_eq!(equations(&points), ["(x - 500000)^2 + (y - 4000000)^2 - 4 = 0"]);
}

#[test]
fn clouds_have_no_relation() {
    for (count, variables) in [(5, 2), (12, 2), (60, 3), (1000, 2), (1000, 4)] {
        let normal = gaussian(count, variables, 3);
        let stretched = normal.map_with_location(|_, k, x| x * 1e3f64.powi(k as i32));
        for points in
            [normal.map(|x| (1e3 * x).rem_euclid(1.0)), normal.map(f64::exp), stretched, normal]
        {
            let found = discover(&points).unwrap();
            assert!(found.evidence() == Evidence::None && found.equations().is_empty(), "{found}");
        }
    }
}

#[test]
fn a_flat_sheet_beside_steep_ones_gains_nothing_on_a_cloud() {
    // Unless its density is normalized, x⁴y²(x² − v²) seems to describe these.
    assert_eq!(discover(gaussian(2000, 5, 4)).unwrap().evidence(), Evidence::None);
}

#[test]
fn a_noisy_cusp_keeps_its_two_terms() {
    let cusp = OTHERS.iter().find(|law| law.name == "cusp").unwrap();
    assert_eq!(equations(&cusp.sample(2000, 0.01, 2)), ["x^3 - y^2 = 0"]);
}

#[test]
fn a_power_law_beats_the_conic_that_also_fits() {
    let kepler = OTHERS.iter().find(|law| law.name.starts_with("Kepler")).unwrap();
    assert_eq!(equations(&kepler.sample(2000, 0.001, 0)), ["x^3 - y^2 = 0"]);
}

#[test]
fn a_third_column_is_a_law_only_if_it_is_flat() {
    let (ring, extra) = (circle(1000, 0.01, 0), gaussian(1000, 1, 9));
    let round = "x^2 + y^2 - 1 = 0";
    assert_eq!(equations(&with_column(ring.clone(), |i| extra[i])), [round]);
    assert_eq!(equations(&with_column(ring.clone(), |i| 0.01 * extra[i])), ["z = 0", round]);
    assert_eq!(equations(&with_column(ring, |_| 7.0)), ["z - 7 = 0", round]);
}

#[test]
fn columns_may_have_very_different_units() {
    let (spread, noise) = (gaussian(1000, 2, 0), gaussian(1000, 3, 1));
    let gas = DMatrix::from_fn(1000, 3, |i, k| {
        let (volume, temperature) = (0.03 + 0.005 * spread[(i, 0)], 300.0 + 40.0 * spread[(i, 1)]);
        [8.314 * temperature / volume, volume, temperature][k] * (1.0 + 0.002 * noise[(i, k)])
    });
    assert_eq!(equations(&gas), ["x*y - 8.3*z = 0"]);
}

#[test]
fn uniform_noise_on_a_line_is_no_pair_of_lines() {
    let wobble = gaussian(2000, 1, 0).map(|x| (1e3 * x).rem_euclid(1.0) - 0.5);
    let line =
        DMatrix::from_fn(2000, 2, |i, k| i as f64 / 2000.0 + k as f64 * (1.0 + 0.02 * wobble[i]));
    assert_eq!(equations(&line), ["x - y + 1 = 0"]);
}

#[test]
fn smooth_errors_are_weak_evidence() {
    let points =
        circle(1000, 0.0, 0).map_with_location(|i, _, x| x * (1.0 + 1e-4 * (i as f64 / 7.0).sin()));
    assert_eq!(
        discover(points).unwrap().to_string(),
        "x^2 + y^2 - 1 = 0, noise about 7e-5, on weak evidence"
    );
}

#[test]
fn standard_errors_match_the_scatter_over_seeds() {
    let mut squares = 0.0;
    for seed in 0..40 {
        let found = Discover::new().max_degree(2).fit(ARC.sample(300, 0.005, seed)).unwrap();
        let (g, term) = (&found.equations()[0], Term::new([0, 2]));
        let error = g.standard_errors()[g.terms().position(|t| *t == term).unwrap()];
        squares += ((g.coefficient(&term) - 4.0) / error).powi(2) / 40.0;
    }
    // The central 99.8% of χ² with 40 degrees of freedom, over 40.
    assert!((0.45..1.84).contains(&squares), "{squares}");
}

#[test]
fn given_noise_and_degree_limit_decide_the_answer() {
    let points = ARC.sample(500, 0.01, 0);
    let degrees = |settings: Discover| {
        Vec::from_iter(settings.fit(&points).unwrap().equations().iter().map(|g| g.degree()))
    };
    assert_eq!(degrees(Discover::new().noise(0.01)), [2]);
    assert_eq!(degrees(Discover::new().noise_by_column(&[0.01, 0.01])), [2]);
    assert_eq!(degrees(Discover::new().noise(0.2)), [1]);
    assert_eq!(degrees(Discover::new().noise(0.001)), [0; 0]);
    assert_eq!(degrees(Discover::new().noise(0.01).max_degree(1)), [0; 0]);
}

#[test]
fn the_tolerance_gives_abm_the_same_configuration() {
    let points = V2.sample(1000, 0.001, 0);
    let settings = Abm::new(discover(&points).unwrap().tolerance()).candidates(Candidates::Corners);
    let basis = settings.normalization(Normalization::Gradient).max_degree(3).fit(&points).unwrap();
    assert_eq!(basis.counts_by_degree(), [0, 1, 0, 1]);
}

#[test]
fn the_degree_limit_shrinks_with_many_variables_or_few_points() {
    for (count, variables, limit) in [(200, 2, 8), (200, 3, 6), (200, 11, 2), (25, 2, 3), (3, 2, 0)]
    {
        assert_eq!(discover(gaussian(count, variables, 0)).unwrap().max_degree(), limit);
    }
}

#[test]
fn the_result_does_not_depend_on_the_order_or_repeats_of_rows() {
    let points = ARC.sample(200, 0.01, 0);
    let rows = Vec::from_iter((0..400).rev().map(|i| i % 200));
    assert_eq!(discover(points.select_rows(&rows)), discover(&points));
}

#[test]
fn bad_settings_are_errors() {
    let fit = |settings: Discover| settings.fit(circle(20, 0.0, 0)).unwrap_err();
    assert!(fit(Discover::new().noise(-1.0)).to_string().contains("the noise must be"));
    assert!(fit(Discover::new().noise(f64::NAN)).to_string().contains("the noise must be"));
    assert!(fit(Discover::new().max_degree(usize::MAX)).to_string().contains("at most 20"));
    assert_eq!(
        fit(Discover::new().noise_by_column(&[1.0])),
        Error::WrongVariableCount { expected: 2, found: 1 }
    );
    assert_eq!(discover([[0.0, f64::NAN]]), Err(Error::NonFinite { row: 0, column: 1 }));
}

#[test]
fn extreme_points_give_finite_equations_or_an_overflow() {
    let sizes = [0.0, 1.0, -1.0, 2.0, 1e-300, 5e-324, 1e-9, 1e9, 1e300, f64::MAX];
    for seed in 0..300 {
        let (count, variables) = (1 + seed as usize % 23, 1 + seed as usize % 3);
        let reach = 2 + seed as usize % 9;
        let points =
            gaussian(count, variables, seed).map(|x| sizes[(x.abs() * 1e6) as usize % reach]);
        let noise = sizes[seed as usize % 10].abs();
        for settings in [Discover::new(), Discover::new().noise(noise)] {
            match settings.fit(&points) {
                Ok(found) => {
                    let mut figures = found.equations().iter().map(|g| g.rms_distance());
                    assert!(found.noise().is_finite() && figures.all(f64::is_finite), "{points}");
                }
                Err(error) => {
                    assert!(is_true_overflow(&error, points.as_slice()), "{error} {points}")
                }
            }
        }
    }
}

#[test]
fn a_law_beats_its_multiples_and_approximations() {
    let law = |name: &str| OTHERS.iter().find(|law| law.name.starts_with(name)).unwrap();
    for (law, count, noise, seed, shift) in [
        (law("lemniscate"), 2000, 0.001, 0, 0.0),
        (law("lemniscate"), 2000, 0.01, 2, 0.0),
        (law("Viviani"), 2000, 0.001, 2, 0.0),
        (law("Whitney"), 2000, 0.001, 0, 0.0),
        (&V1, 20_000, 0.01, 2, 0.0),
        (&ARC, 2000, 0.01, 0, 30.0),
    ] {
        let found = discover(law.sample(count, noise, seed).add_scalar(shift)).unwrap();
        assert!(law.score(&found, 1.0, &[shift; 3]).distance < 0.05, "{}: {found}", law.name);
        assert_relative_eq!(found.noise(), noise, max_relative = 0.3);
    }
}
