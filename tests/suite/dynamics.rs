//! Rates of time series. The runs come from closed forms, or from small steps of Runge–Kutta.

use std::ops::ControlFlow;

use vanishing_ideal::{Doubt, Dynamics, Error, Evidence, Identify, dynamics};

use crate::common::{Dice, is_true_overflow, on_threads, table};

/// Rows of a time and the states, with absolute noise.
fn run<const N: usize>(
    field: impl Fn([f64; N]) -> [f64; N],
    mut x: [f64; N],
    times: &[f64],
    noise: f64,
) -> Vec<Vec<f64>> {
    let moved = |x: [f64; N], h: f64, slope: [f64; N]| std::array::from_fn(|k| x[k] + h * slope[k]);
    table(times.len(), |i, dice| {
        let i = i as usize;
        let h = (times[i] - times[i.saturating_sub(1)]) / 50.0;
        for _ in 0..50 {
            let a = field(x);
            let b = field(moved(x, h / 2.0, a));
            let c = field(moved(x, h / 2.0, b));
            let d = field(moved(x, h, c));
            x = moved(x, h / 6.0, std::array::from_fn(|k| a[k] + 2.0 * (b[k] + c[k]) + d[k]));
        }
        [times[i]].into_iter().chain(x.map(|x| x + dice.normal(noise))).collect()
    })
}

fn even(count: usize, step: f64) -> Vec<f64> {
    (0..count).map(|i| i as f64 * step).collect()
}

fn hunt([x, y]: [f64; 2]) -> [f64; 2] {
    [1.3 * x - 0.6 * x * y, 0.4 * x * y - 0.8 * y]
}

#[track_caller]
fn assert_rates(found: &Dynamics, templates: &[&str], constants: &[f64]) {
    assert_eq!(
        Vec::from_iter(found.rates().iter().map(|r| r.display().template().to_string())),
        templates,
        "{found}"
    );
    for (c, truth) in found.rates().iter().flat_map(|rate| rate.constants()).zip(constants) {
        assert!((c.value() - truth).abs() <= 4.0 * c.standard_error() + 1e-6 * truth, "{found:.6}");
    }
}

#[track_caller]
fn assert_hunt(found: &Dynamics) {
    assert_rates(found, &["a*y - b*y*z", "b*y*z - a*z"], &[1.3, 0.6, 0.8, 0.4]);
}

#[test]
fn predators_and_prey_are_found_with_their_noise() {
    let found = dynamics(run(hunt, [5.0, 1.0], &even(400, 0.05), 0.05), 0).unwrap();
    assert_hunt(&found);
    assert_eq!((found.evidence(), found.horizon()), (Evidence::Strong, None));
    assert!(found.states().iter().all(|s| (s.noise() - 0.05).abs() < 0.01 && !s.is_relative()));
    assert!(found.states().iter().all(|s| s.simulation_error() < 0.1));
}

#[test]
fn steps_may_be_uneven_and_have_gaps() {
    let mut dice = Dice::new(1);
    let times = Vec::from_iter(
        (0..500).scan(0.0, |t, _| Some(std::mem::replace(t, *t + dice.uniform(0.005, 0.1)))),
    );
    let mut points = run(hunt, [5.0, 1.0], &times, 0.01);
    points.drain(200..260);
    assert_hunt(&dynamics(&points, 0).unwrap());
}

#[test]
fn runs_may_be_short_and_take_turns() {
    let decay = |i: f64, d: &mut Dice| {
        let (run, t) = (i % 10.0, (i / 10.0).floor() * 0.2);
        vec![t, (1.0 + run) * (-0.7 * t).exp() + d.normal(0.005), run]
    };
    assert_rates(&Identify::new(0).run(2).fit(table(70, decay)).unwrap(), &["-a*y"], &[0.7]);
}

#[test]
fn chaos_is_found_and_its_simulation_parts() {
    let lorenz = |[x, y, z]: [f64; 3]| [9.0 * (y - x), 28.0 * x - 1.2 * y - x * z, x * y - 2.7 * z];
    let found = dynamics(run(lorenz, [1.0, 5.0, 20.0], &even(1500, 0.02), 0.1), 0).unwrap();
    assert_eq!(
        format!("{found:.2}"),
        "x2' = 9*x3 - 9*x2\nx3' = 28*x2 - 1.2*x3 - x2*x4\nx4' = x2*x3 - 2.7*x4"
    );
    assert!(found.horizon().is_some_and(|time| time > 0.5));
}

#[test]
fn a_pendulum_is_found_from_its_angle_alone() {
    let swing = |[x, v]: [f64; 2]| [v, -1.7 * x.sin() - 0.1 * v];
    let points = run(swing, [2.5, 0.0], &even(600, 0.05), 0.005);
    let found =
        Identify::new(0).order(2).fit(Vec::from_iter(points.iter().map(|p| &p[..2]))).unwrap();
    assert_rates(&found, &["-a*y_dot - b*sin(y)"], &[0.1, 1.7]);
    let path = found.simulate(&[1.0, 0.5], &[0.0, 5.0]).unwrap();
    let truth = &run(swing, [1.0, 0.5], &even(11, 0.5), 0.0)[10];
    assert!((path[(1, 0)] - truth[1]).abs() < 0.01 && (path[(1, 1)] - truth[2]).abs() < 0.01);
}

#[test]
fn a_saturating_rate_is_rational() {
    let found = dynamics(run(|[x]| [-3.7 * x / (x + 1.6)], [20.0], &even(300, 0.03), 0.005), 0);
    assert_rates(&found.unwrap(), &["-a*y/(y + b)"], &[3.7, 1.6]);
}

#[test]
fn an_input_has_no_rate_and_drives_the_simulation() {
    let driven = |[x, t]: [f64; 2]| [1.4 * (t * t / 8.0).sin() - 0.6 * x, 1.0];
    let mut points = run(driven, [2.0, 0.0], &even(400, 0.04), 0.0);
    points.iter_mut().for_each(|p| p[2] = (p[0] * p[0] / 8.0).sin());
    let found = Identify::new(0).inputs(&[2]).fit(&points).unwrap();
    assert_eq!(format!("{found:.4}"), "y' = 1.4*z - 0.6*y");
    let inputs = Vec::from_iter(points.iter().map(|p| [p[2]]));
    let path = found.simulate_with(&[2.0], &even(400, 0.04), &inputs).unwrap();
    assert!(points.iter().zip(&path).all(|(p, x)| (p[1] - x).abs() < 2e-3));
    assert!(matches!(found.simulate(&[2.0], &[0.0, 1.0]), Err(Error::InvalidArgument { .. })));
}

#[test]
fn a_conserved_total_is_stated_and_the_rates_are_the_shortest() {
    let epidemic = |[s, i, _]: [f64; 3]| [-1.6 * s * i, 1.6 * s * i - 0.4 * i, 0.4 * i];
    let found = dynamics(run(epidemic, [0.99, 0.01, 0.0], &even(300, 0.06), 0.0), 0).unwrap();
    assert_rates(&found, &["-a*x2*x3", "b*x2*x3 - a*x3", "a*x3"], &[1.6, 0.4, 1.6, 0.4]);
    assert_eq!(format!("{:.4}", found.constraints()[0]), "x2 + x3 + x4 - 1 = 0");
}

#[test]
fn a_dense_log_is_averaged_and_a_long_one_sampled() {
    for step in [1e-4, 0.1] {
        let wave = |i: f64, d: &mut Dice| {
            let (sin, cos) = (1.3 * step * i).sin_cos();
            vec![1.7e9 + step * i, cos + d.normal(0.05), -2.0 * sin + d.normal(0.05)]
        };
        let found = dynamics(table(100_000, wave), 0).unwrap();
        assert_rates(&found, &["a*z", "-a*y"], &[0.65, 2.6]);
        assert!((found.states()[0].noise() - 0.05).abs() < 0.01);
    }
}

#[test]
fn random_walks_and_white_noise_get_no_rate() {
    for seed in 0..3 {
        let (mut dice, mut walk) = (Dice::new(seed), 0.0);
        let points = table(300, |i, _| {
            walk += dice.normal(1.0);
            vec![i, walk, dice.normal(1.0)]
        });
        let found = dynamics(&points, 0).unwrap();
        assert!(found.rates().iter().all(|rate| rate.evidence() == Evidence::None), "{found}");
        assert!(found.rates()[1].doubts().contains(&Doubt::Coarse));
    }
}

#[test]
fn a_simulation_is_accurate_until_it_blows_up() {
    let found = dynamics(table(200, |i, _| vec![i / 100.0, 1.0 / (3.0 - i / 100.0)]), 0).unwrap();
    assert_eq!(found.to_string(), "y' = y^2");
    assert!((found.simulate(&[1.0], &[5.0, 5.99]).unwrap()[(1, 0)] - 100.0).abs() < 1e-5);
    let Err(Error::Simulation { time, cause }) = found.simulate(&[1.0], &[5.0, 7.0]) else {
        panic!()
    };
    assert!((time - 6.0).abs() < 1e-6 && cause.contains("blows up"));
    for (start, times) in
        [(&[1.0, 2.0][..], [0.0, 1.0]), (&[f64::NAN], [0.0, 1.0]), (&[1.0], [1.0, 0.0])]
    {
        assert!(matches!(found.simulate(start, &times), Err(Error::InvalidArgument { .. })));
    }
}

#[test]
fn bad_times_and_settings_are_errors() {
    let mut points = run(hunt, [5.0, 1.0], &even(20, 0.1), 0.0);
    let message =
        |settings: Identify, points: &[Vec<f64>]| settings.fit(points).unwrap_err().to_string();
    assert!(message(Identify::new(0), &points[..7]).contains("at least 8"));
    assert!(message(Identify::new(0).order(3), &points).contains("1 or 2"));
    assert!(message(Identify::new(0).inputs(&[1, 2]), &points).contains("at least 1"));
    assert!(message(Identify::new(3), &points).contains("the time"));
    assert_eq!(
        Identify::new(0).fit_with_progress(&points, |_| ControlFlow::Break(())),
        Err(Error::Cancelled)
    );
    points[5][0] = 0.4;
    assert!(
        message(Identify::new(0), &points)
            .starts_with("row 5, column 0 (counted from 0): the time 0.4 repeats")
    );
    points[5][0] = 0.0;
    assert!(message(Identify::new(0), &points).contains("falls from 0.4 to 0"));
}

#[test]
fn extreme_series_give_finite_rates_or_an_error() {
    let mut dice = Dice::new(5);
    let values = [0.0, 1.0, -1.0, 1e-300, 1e15, 1e300, -1e308];
    for case in 0..42 {
        let step = [1.0, 1e-300, 1e300][case % 3];
        let mut entry = || values[dice.uniform(0.0, 1.0 + (case % 7) as f64) as usize];
        let points = Vec::from_iter((0..9 + case % 4).map(|i| [i as f64 * step, entry(), entry()]));
        match Identify::new(0).order(1 + case % 2).fit(&points) {
            Ok(found) => {
                assert!(found.rates().iter().all(|r| r.residual().is_finite()), "{points:?}")
            }
            Err(error) => assert!(is_true_overflow(&error, &points.concat()), "{points:?}"),
        }
    }
}

#[test]
fn rates_have_the_same_bits_on_any_number_of_threads() {
    let points = run(hunt, [5.0, 1.0], &even(150, 0.1), 0.05);
    assert_eq!(on_threads(1, || dynamics(&points, 0)), on_threads(5, || dynamics(&points, 0)));
}

#[test]
fn a_sensor_that_wanders_leaves_the_pendulum_its_rates() {
    for swing in [1.2, 1.3, 1.4, 1.5] {
        let mut points = run(|[x, v]| [v, -1.3 * x.sin()], [swing, 0.0], &even(200, 0.17), 0.001);
        points.iter_mut().for_each(|row| row[2] += 0.01 * (0.43 * row[0]).sin());
        let found = dynamics(&points, 0).unwrap();
        assert_rates(&found, &["z", "-a*sin(y)"], &[1.3]);
        assert!(found.rates().iter().all(|rate| rate.doubts().contains(&Doubt::Misfit)), "{found}");
    }
}
