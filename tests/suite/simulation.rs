//! Simulations against closed forms, invariants and published values.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Error, Identify, Model, dynamics};

use crate::common::table;

#[test]
fn a_tiny_start_is_as_accurate_as_any_on_any_grid() {
    let logistic = |start: f64, t: f64| 50.0 / (1.0 + (50.0 / start - 1.0) * (-0.7 * t).exp());
    let found = dynamics(table(200, |i, _| vec![i / 20.0, logistic(2.0, i / 20.0)]), 0).unwrap();
    for steps in [1, 100] {
        let times = Vec::from_iter((0..=steps).map(|i| 55.0 * i as f64 / steps as f64));
        let end = found.simulate(&[1e-15], &times).unwrap()[(steps, 0)];
        assert_relative_eq!(end, logistic(1e-15, 55.0), max_relative = 1e-6);
    }
}

/// The values are those of SciPy's Radau method at a tolerance of 10⁻¹².
#[test]
fn robertsons_stiff_reactions_run_to_their_end() {
    let model = Model::from_json(include_str!("../data/robertson_format_1.json")).unwrap();
    let path = model.dynamics().unwrap().simulate(&[1.0, 0.0, 0.0], &[0.0, 1e5]).unwrap();
    for (found, known) in path.row(1).iter().zip([0.017_865_921, 7.274_751_5e-8, 0.982_134_01]) {
        assert_relative_eq!(*found, known, max_relative = 1e-6);
    }
}

#[test]
fn an_oscillator_comes_to_rest_off_centre_and_can_be_stopped() {
    let swing = |t: f64| vec![t, 2.0 + (-0.2 * t).exp() * (3.0 * t).cos()];
    let found = Identify::new(0).order(2).fit(table(300, |i, _| swing(i / 30.0))).unwrap();
    let end = found.simulate(&[3.0, 0.0], &[0.0, 1e4]).unwrap();
    assert!((end[(1, 0)] - 2.0).abs() < 1e-6 && end[(1, 1)].abs() < 1e-9);
    let (none, stop) = (DMatrix::<f64>::zeros(2, 0), |_| ControlFlow::Break(()));
    let stopped = found.simulate_with_progress(&[3.0, 0.0], &[0.0, 1e4], none, stop);
    assert_eq!(stopped, Err(Error::Cancelled));
}

#[test]
fn no_long_step_damps_a_wave() {
    let found = dynamics(table(300, |i, _| vec![i / 20.0, (i / 20.0).sin(), (i / 20.0).cos()]), 0);
    let found = found.unwrap();
    let end = found.simulate(&[0.0, 1.0], &[0.0, 1e3]).unwrap();
    assert_relative_eq!(end[(1, 0)], 1e3f64.sin(), max_relative = 1e-4);
    assert!(matches!(found.simulate(&[0.0, 1.0], &[0.0, 1e9]), Err(Error::Simulation { .. })));
}

#[test]
fn the_report_says_what_was_simulated_and_skips_no_run() {
    let circling = |t: f64| vec![t, t.cos(), t.sin()];
    let found = dynamics(table(20_000, |i, _| circling(0.3 * i)), 0).unwrap();
    assert!(found.report().to_string().contains("stretches of the runs"));
    let row = |i: f64| {
        let (run, t) = ((i / 40.0).floor(), i % 40.0 / 10.0);
        let (start, rate) = if run == 16.0 { (0.4, 0.3) } else { (1.0 + run / 20.0, -0.5) };
        vec![run, t, start * (rate * t).exp()]
    };
    let found = Identify::new(1).run(0).fit(table(17 * 40, |i, _| row(i))).unwrap();
    assert!(found.horizon().is_some(), "{}", found.report());
}
