//! What is no evidence for a form, and what must not change the choice of one.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use vanishing_ideal::{
    Constant, Doubt, Evidence, Formula, Formulate, Identify, NoiseModel, discover, dynamics,
    formula,
};

use crate::common::table;

fn best(points: &[Vec<f64>]) -> Formula {
    formula(points, points[0].len() - 1).unwrap().best().clone()
}

fn template(found: &Formula) -> String {
    found.display().template().to_string()
}

/// The RMS distance from the law of the first column.
fn distance(found: &Formula, points: &[Vec<f64>], law: impl Fn(f64) -> f64) -> f64 {
    let errors =
        found.predict(points).unwrap().into_iter().zip(points).map(|(p, x)| p.value() - law(x[0]));
    (errors.map(|e| e * e).sum::<f64>() / points.len() as f64).sqrt()
}

#[test]
fn repeats_are_no_evidence_for_a_form() {
    let three = table(30, |i, _| vec![1.0 + i % 3.0, [6.63, 9.07, 7.98][i as usize % 3]]);
    let doses = table(40, |i, d| vec![1.0 + i % 2.0, 7.3 / (1.0 + i % 2.0) + d.normal(0.05)]);
    for points in [three, doses] {
        assert!(best(&points).doubts().contains(&Doubt::FewRows));
    }
}

#[test]
fn a_series_is_not_exact_and_a_law_with_a_small_term_is_no_series() {
    for law in [f64::cosh, |x: f64| (-x * x / 2.0).exp()] {
        let points = table(20, |_, d| Some(d.uniform(-1.0, 1.0)).map(|x| vec![x, law(x)]).unwrap());
        let found = best(&points);
        let is_law = (found.predict([[4.0]]).unwrap()[0].value() - law(4.0)).abs() < 1e-9;
        assert!(is_law || found.evidence() == Evidence::Weak, "{found}");
    }
    let found = best(&table(80, |_, d| {
        let (a, b) = (d.uniform(0.0, 10.0), d.uniform(0.0, 10.0));
        vec![a, b, 2.2 + 0.3 * b + 5.3 * (-0.4 * a).exp() + d.normal(0.01)]
    }));
    assert_eq!(
        (&template(&found)[..], found.evidence()),
        ("a + b*y + c*exp(-d*x)", Evidence::Strong)
    );
}

#[test]
fn a_slow_exponential_does_not_stand_in_for_a_ratio() {
    for k in [1.0, 2.0, 3.0, 8.0, 51.0] {
        let points = table(20, |i, _| {
            let i = i + 1.0;
            let (x, y) = (3.0 * (k * i * i).sin(), 3.0 * (k * i + i * i * i).cos());
            vec![x, y, 8.0 / (2.0 + x * x + y * y)]
        });
        let found = best(&points);
        assert_eq!(found.evidence(), Evidence::Exact, "{found}");
        let far = found.predict([[3e4, 4e4]]).unwrap()[0].value();
        assert_relative_eq!(far * (2.0 + 25e8), 8.0, max_relative = 1e-9);
    }
}

#[test]
fn inputs_that_move_together_leave_a_doubt() {
    let points = table(100, |i, _| {
        let (t, (air, heat)) = (i % 50.0, if i < 50.0 { (20.0, 1.0) } else { (30.0, 3.0) });
        vec![t, air + 10.0 * heat * (1.0 - (-0.1 * t).exp()), air, heat, heat]
    });
    let found = Identify::new(0).run(4).inputs(&[2, 3]).fit(&points).unwrap();
    assert!(found.rates()[0].doubts().contains(&Doubt::Confounded));
}

#[test]
fn a_pick_is_told_how_far_behind_it_is() {
    let found =
        formula(table(60, |i, d| vec![i, 21.0 + 64.0 * (-0.04 * i).exp() + d.normal(0.15)]), 1)
            .unwrap();
    let far = found.all().iter().find(|f| f.behind() > 50.0).unwrap();
    assert_eq!(far.doubts(), [Doubt::Behind]);
}

#[test]
fn where_nothing_is_the_law_the_answer_is_still_near() {
    let logs = |x: f64| (x + 1.0).ln() + (x * x + 1.0).ln();
    let points = table(200, |i, _| vec![i / 100.0, logs(i / 100.0)]);
    assert!(distance(&best(&points), &points, logs) < 2e-3);
    let peaks = |x: f64| {
        9.0 * (-((x - 31.0) / 7.0).powi(2)).exp() + 5.0 * (-((x - 68.0) / 10.0).powi(2)).exp()
    };
    let points = table(200, |i, d| vec![i / 2.0, peaks(i / 2.0) + d.normal(0.05)]);
    assert!(distance(&best(&points), &points, peaks) < 0.025);
}

#[test]
fn calendar_years_and_long_logs_keep_their_laws() {
    let growth =
        best(&table(61, |i, d| vec![1960.0 + i, 3.3 * (0.02 * i + d.normal(0.003)).exp()]));
    assert!(template(&growth).starts_with("a*exp(b*"), "{growth}");
    let wave = |hour: f64| 10.3 + 8.2 * (TAU * hour / 24.0 + 1.0).sin();
    let points = table(24 * 300, |i, d| vec![i, wave(i) + d.normal(0.5)]);
    assert!(distance(&best(&points), &points, wave) < 0.05);
}

#[test]
fn a_wave_by_calendar_year_keeps_its_phase() {
    // Its phase is near 0 at the first row, and an overtone hides that it is not 0.
    let season = |t: f64| 49.0 - 11.5 * (TAU * t - 0.12).cos() + 1.5 * (2.0 * TAU * t).cos();
    let points = table(240, |i, d| vec![1920.0 + i / 12.0, season(i / 12.0) + d.normal(2.3)]);
    let found = best(&points);
    let is_frequency = |c: &Constant| (c.value() - TAU).abs() < 3.0 * c.standard_error();
    assert!(found.constants().iter().any(is_frequency), "{found}");
}

#[test]
fn times_are_not_the_default_target() {
    let points = table(20, |i, _| vec![3.0 * i + 1.0, i]);
    let target =
        |times: &[usize]| Formulate::default().times(times).fit(&points).unwrap().best().target();
    assert_eq!([target(&[]), target(&[1]), target(&[0, 1])], [1, 0, 1]);
}

#[test]
fn the_factor_of_a_law_is_rounded_in_any_decade() {
    for (unit, expected) in [(1.0, "z = x*y^2/2"), (1e3, "z = 0.0005*x*y^2")] {
        let found = best(&table(200, |_, d| {
            let (m, v) = (d.uniform(1.0, 5.0), d.uniform(1.0, 5.0));
            vec![m * unit, v, m * v * v / 2.0 + d.normal(0.01)]
        }));
        assert_eq!((&found.to_string()[..], found.constants().len()), (expected, 0));
    }
}

#[test]
fn rates_do_not_depend_on_units() {
    for unit in [1.0, 60.0] {
        let driven = |t: f64| {
            (0.5 * (1.3 * t).sin() - 1.3 * (1.3 * t).cos()) / 1.94 + 3.0 * (-t / 2.0).exp()
        };
        let points = table(300, |i, _| vec![unit * i / 10.0, driven(i / 10.0)]);
        let found = Identify::new(0).inputs(&[0]).fit(&points).unwrap();
        let rate = found.rates()[0].predict([[unit * 50.0, 2.0]]).unwrap()[0].value();
        assert_relative_eq!(rate * unit, 65f64.sin() - 1.0, max_relative = 1e-4);
    }
    let tiny = dynamics(table(100, |t, _| vec![t, 5e-120 * (-0.04 * t).exp()]), 0).unwrap();
    assert_eq!(format!("{tiny:.3}"), "y' = -0.04*y");
}

#[test]
fn noise_in_all_columns_is_not_put_in_one() {
    let points = table(3000, |_, d| {
        let (x, y) = (d.uniform(-1.0, 1.0), d.uniform(-1.0, 1.0));
        Vec::from([x, y, x * x - y * y].map(|exact| exact + d.normal(0.01)))
    });
    assert_eq!(discover(&points).unwrap().noise_model(), NoiseModel::Equal);
}

#[test]
fn what_is_printed_is_what_is_computed() {
    let powers = table(20, |_, d| {
        Some(d.uniform(-1.0, 1.0)).map(|x| vec![x, (1..=6).map(|k| x.powi(k)).sum()]).unwrap()
    });
    assert_eq!(best(&powers).to_string(), "y = x + x^2 + x^3 + x^4 + x^5 + x^6");
    let two_inputs = |law: &dyn Fn(f64, f64) -> f64| {
        best(&table(50, |_, d| {
            Some((d.uniform(1.0, 5.0), d.uniform(1.0, 5.0)))
                .map(|(x, y)| vec![x, y, law(x, y)])
                .unwrap()
        }))
    };
    for c in [7.0, 11.0, 13.0] {
        assert_eq!(template(&two_inputs(&|x, y| c * x + c * y * y)), "a*x + b*y^2");
    }
    let root = two_inputs(&|x, y| (x * y).sqrt());
    assert_eq!(
        (&root.to_string()[..], root.predict([[-2.0, -8.0]]).unwrap()[0].value()),
        ("z = sqrt(x*y)", 4.0)
    );
}

#[test]
fn no_fitted_row_is_outside_the_range() {
    let points = table(50_000, |i, d| vec![i, 3.3 * i + d.normal(1.0)]);
    assert!(best(&points).predict(&points).unwrap().iter().all(|p| !p.is_outside()));
}

#[test]
fn an_interval_has_the_sigma_of_its_row() {
    let points = table(200, |i, d| vec![i, 3.3 * i + d.normal(1.0 + i), 1.0 + i]);
    let found = Formulate::default().sigma(2).fit(&points).unwrap().best().clone();
    let whole = found.predict([[10.0, 0.0, 500.0]]).unwrap()[0];
    assert_relative_eq!(whole.interval()[1] - whole.value(), 1.96 * 500.0, max_relative = 1e-3);
    assert_eq!(found.predict_with_errors([[10.0]], &[500.0]).unwrap()[0], whole);
}
