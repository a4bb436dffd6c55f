//! Fits that have a wrong optimum nearby, lopsided intervals, or a meaning that is easily missed.

use std::f64::consts::{PI, TAU};

use vanishing_ideal::{Formula, Formulate, Identify, Labels, Statement, Syntax};

use super::rates::solution;
use super::{assert_near, fitted, statement, values};
use crate::common::{Dice, table};

fn peak(x: f64, middle: f64, width: f64) -> f64 {
    (-((x - middle) / width).powi(2)).exp()
}

/// The fit to groups, whose column is the first.
fn grouped(model: Statement, points: &[Vec<f64>]) -> Formula {
    Formulate::default().model(model, &["g", "x", "y"]).by(0).fit(points).unwrap().best().clone()
}

#[test]
fn a_narrow_peak_is_found_between_the_searched_rows() {
    for middle in [5731.3, 1203.9, 7999.0] {
        let law = |x: f64| 300.0 * (-x / 2500.0).exp() + 80.0 * peak(x, middle, 2.5);
        let points = table(8192, |x, dice| vec![x, law(x) + dice.normal(3.0)]);
        let model = statement("y = b*exp(-x/tau) + a*exp(-((x-m)/w)^2)");
        for model in [model.clone(), model.start("m", middle).start("w", 2.5)] {
            let found = values(&fitted(model, &points).constants());
            assert!((found[3] - middle).abs() < 0.5 && (found[2] - 80.0).abs() < 9.0, "{found:?}");
        }
    }
}

#[test]
fn each_group_finds_its_own_peak_and_a_misfit_names_its_group() {
    let middle = |g: f64| 5.0 + 90.0 * (g * 0.618).fract();
    for count in [6, 40] {
        let points = table(100 * count, |i, dice| {
            let (g, x) = ((i / 100.0).floor(), i % 100.0);
            let extra = f64::from(g == 3.0) * 0.6 * (x / 9.0).sin();
            vec![g, x, 1.0 + 5.0 * peak(x, middle(g), 1.5) + extra + dice.normal(0.2)]
        });
        let found = grouped(statement("y = b + A*exp(-((x-m)/w)^2)"), &points);
        for group in found.groups() {
            assert!((group.formula().constants()[2].value() - middle(group.value())).abs() < 0.4);
        }
        assert!(found.notes().iter().any(|note| note.starts_with("in 3, the residuals")));
    }
}

#[test]
fn an_infection_finds_the_life_of_its_cells() {
    let (b, d, p) = (2.7e-5, 4.0, 1.2e-2);
    let rows = solution(17, 0.5, [4e8, 0.0, 0.093], |[t, i, v]| {
        [-b * t * v / 10.0, b * t * v / 10.0 - d * i, 10.0 * p * i - 3.0 * v]
    });
    let text = "T' = -b*T*V; I' = b*T*V - d*I; V' = p*I - 3*V";
    for mut dice in (0..3).map(Dice::new) {
        let points =
            Vec::from_iter(rows.iter().map(|row| [row[0], row[3] * dice.normal(0.1).exp()]));
        let model = statement(text).fix("T(0)", 4e8).fix("I(0)", 0.0);
        let settings = Identify::new(0).model(model, &["day", "V"]).relative_noise(true);
        let found = settings.fit(&points).unwrap();
        let truth: f64 =
            points.iter().zip(&rows).map(|(own, row)| (own[1] / row[3]).ln().powi(2)).sum();
        assert!(found.sum_of_squares().unwrap() < truth, "{:?}", found.constants());
    }
}

#[test]
fn a_start_is_at_the_first_row_unless_a_time_is_given() {
    let points = table(7, |i, _| vec![i + 1.0, 100.0 * (-0.3 * (i + 1.0)).exp()]);
    let model = statement("A' = -k*A").derive("A0 = A(0)").unwrap();
    let settings = Identify::new(0).model(model, &["t", "A"]);
    let [late, early] =
        [settings.clone(), settings.clone().start_time(0.0)].map(|own| own.fit(&points).unwrap());
    assert_near(
        &[&late, &early].map(|own| own.derived()[0].1.value()),
        &[points[0][1], 100.0],
        1e-7,
    );
    assert!(late.notes()[0].starts_with("A(0) is the value at the first row, where the time is 1"));
    assert_eq!((early.notes(), early.starts()[0].0), (&[][..], 0.0));
    let error = settings.start_time(2.0).fit(&points).unwrap_err();
    assert!(error.to_string().contains("before the start time"), "{error}");
}

#[test]
fn a_profile_is_the_image_of_the_interval_of_a_linear_model() {
    let points = table(9, |x, dice| vec![x, 0.8 * x + dice.normal(1.0)]);
    let line = fitted(statement("y = c + b*x").derive("run = 1/b").unwrap(), &points);
    let (slope, run) =
        (line.constants()[1], fitted(statement("y = c + x/r"), &points).constants()[1]);
    let expected = [1.0 / slope.interval()[1], 1.0 / slope.interval()[0]];
    assert!(slope.interval()[0] > 0.0 && !slope.is_profiled() && run.is_profiled());
    assert_near(&run.interval(), &expected, 0.01);
    assert_near(&line.derived()[0].1.interval(), &expected, 1e-9);
    assert_near(&[run.standard_error()], &[slope.standard_error() / slope.value().powi(2)], 1e-6);
    // The same for a constant that groups share, and for one of rates.
    let both = table(12, |i, dice| vec![i % 2.0, i, 0.6 * i + i % 2.0 + dice.normal(1.0)]);
    let [slope, run] = ["y = c + b*x", "y = c + x/b"]
        .map(|text| grouped(statement(text).share("b"), &both).constants()[2]);
    assert_near(&run.interval(), &[1, 0].map(|end| 1.0 / slope.interval()[end]), 0.02);
    let rates = Identify::new(0).model(statement("y' = 1/r"), &["x", "y"]).fit(&points).unwrap();
    assert_near(&rates.constants()[0].1.interval(), &expected, 0.01);
}

#[test]
fn profile_intervals_miss_as_often_on_either_side() {
    let (mut dice, mut misses) = (Dice::new(2), [0, 0]);
    for _ in 0..600 {
        let row = |x: f64| vec![x, 10.0 * x / (4.0 + x) + dice.normal(0.9)];
        let points = [0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 14.0, 20.0].map(row);
        let [low, high] = fitted(statement("y = V*x/(K + x)"), &points).constants()[1].interval();
        misses = [misses[0] + usize::from(low > 4.0), misses[1] + usize::from(high < 4.0)];
    }
    // Each count has the mean 15 and the deviation 3.8.
    assert!(misses.iter().all(|count| (6..=26).contains(count)), "{misses:?}");
}

#[test]
fn at_each_end_of_a_profile_the_squares_have_risen_by_the_quantile() {
    let (mut dice, model) = (Dice::new(3), statement("y = top/(1 + (K/x)^h)"));
    for _ in 0..120 {
        let doses = (0..14).map(|i| 10f64.powf(f64::from(i / 2) / 2.0 - 2.0));
        let points =
            Vec::from_iter(doses.map(|x| vec![x, 100.0 * x / (2.0 + x) + dice.normal(6.0)]));
        let found = fitted(model.clone(), &points);
        for end in found.constants()[1].interval().into_iter().filter(|end| end.is_finite()) {
            // A profile follows the valley of its optimum, and so this fit starts there.
            let near = model.clone().fix("K", end).start("h", found.constants()[2].value());
            let held = fitted(near, &points).sum_of_squares().unwrap();
            // Student's t for 11 degrees of freedom is 2.201.
            let t = (11.0 * (held / found.sum_of_squares().unwrap() - 1.0)).sqrt();
            assert!((t / 2.201 - 1.0).abs() <= 0.08, "{t} at {end} for {points:?}");
        }
    }
}

#[test]
fn a_noisy_group_has_the_errors_that_it_has_alone() {
    let points = table(60, |i, dice| {
        let (g, x) = ((i / 20.0).floor(), i % 20.0 / 2.0);
        vec![g, x, 10.0 * (-0.3 * x).exp() + dice.normal(if g == 1.0 { 1.0 } else { 0.05 })]
    });
    let found = grouped(statement("y = A*exp(-k*x)"), &points);
    assert!(found.notes().iter().any(|note| note.contains("differ in their noise")));
    for (group, rows) in found.groups().iter().zip(points.chunks(20)) {
        let alone = fitted(
            statement("y = A*exp(-k*x)"),
            &Vec::from_iter(rows.iter().map(|row| row[1..].to_vec())),
        );
        let figures = |own: &Formula| [own.noise(), own.constants()[1].standard_error()];
        assert_near(&figures(group.formula()), &figures(&alone), 1e-6);
    }
    let settings = Formulate::default().model(statement("y = A*exp(-k*x)"), &["g", "x", "y"]).by(0);
    let pooled = settings.noise_by_group(false).fit(&points).unwrap().best().clone();
    assert!(pooled.groups().iter().all(|own| own.formula().noise() == pooled.noise()));
    assert!(
        pooled
            .notes()
            .iter()
            .any(|note| note.contains("as large in 1 as") && note.contains("one level"))
    );
    let shared = grouped(statement("y = A*exp(-k*x)").share("k"), &points).constants()[3];
    assert!(shared.standard_error() < 0.002 && (shared.value() - 0.3).abs() < 0.005);
}

#[test]
fn a_shared_constant_near_0_is_determined() {
    let points =
        table(80, |i, dice| vec![i % 8.0, i / 8.0, (1.0 + i % 8.0) * i / 8.0 + dice.normal(1.0)]);
    let level = grouped(statement("y = c + b*x").share("c"), &points).constants()[0].value();
    let points = Vec::from_iter(points.iter().map(|row| vec![row[0], row[1], row[2] - level]));
    assert_eq!(grouped(statement("y = c + b*x").share("c"), &points).notes(), [""; 0]);
}

#[test]
fn a_quantity_may_hold_the_constants_of_two_groups() {
    let points =
        table(20, |i, dice| vec![i % 2.0, i, 1.0 + (2.0 + i % 2.0) * i + dice.normal(0.5)]);
    let model = statement("y = c + b*x").share("c");
    let found =
        grouped(model.clone().derive("half = b/2; gap = b[1] - 2*half[0]").unwrap(), &points);
    // The same model with the gap as a constant of its own.
    let direct = Formulate::default().model(statement("y = c + b*x + gap*g*x"), &["g", "x", "y"]);
    let [own, expected] =
        [found.derived()[2].1, direct.fit(&points).unwrap().best().constants()[2]];
    assert_eq!((found.derived().len(), &found.derived()[2].0[..]), (3, "gap"));
    assert_near(
        &[own.value(), own.standard_error()],
        &[expected.value(), expected.standard_error()],
        1e-7,
    );
    let unknown =
        Formulate::default().model(model.derive("r = b[7]").unwrap(), &["g", "x", "y"]).by(0);
    assert!(unknown.fit(&points).unwrap_err().to_string().contains("the group \"7\""));
}

#[test]
fn the_squares_and_the_criterion_are_those_of_the_textbook() {
    let points = table(10, |x, dice| vec![x, 5.0 + dice.normal(0.3)]);
    let criterion = |y: Vec<f64>| {
        let mean = y.iter().sum::<f64>() / 10.0;
        let squares: f64 = y.iter().map(|y| (y - mean).powi(2)).sum();
        [squares, 10.0 * ((TAU * squares / 10.0).ln() + 1.0) + 4.0]
    };
    let absolute = criterion(points.iter().map(|row| row[1]).collect());
    let found = fitted(statement("y = c"), &points);
    assert_near(&[found.sum_of_squares().unwrap(), found.aic().unwrap()], &absolute, 1e-10);
    let rates = Identify::new(0).model(statement("y' = 0"), &["x", "y"]).fit(&points).unwrap();
    assert_near(&[rates.sum_of_squares().unwrap(), rates.aic().unwrap()], &absolute, 1e-8);
    let logarithms = Vec::from_iter(points.iter().map(|row| row[1].ln()));
    let expected = criterion(logarithms.clone())[1] + 2.0 * logarithms.iter().sum::<f64>();
    let relative = Formulate::default().model(statement("y = c"), &["x", "y"]).relative_noise(true);
    assert_near(&[relative.fit(&points).unwrap().best().aic().unwrap()], &[expected], 1e-9);
}

#[test]
fn the_text_takes_pi_raised_digits_erf_and_named_parts() {
    // erf(0.5) and erf(1) are from Abramowitz and Stegun, table 7.1.
    let errors =
        [vec![1.0, 3.0 * 0.520_499_877_8], vec![2.0, 3.0 * 0.842_700_792_9], vec![0.0, 0.0]];
    assert_near(
        &values(&fitted(statement("y = a*erf(x/w)"), &errors).constants()),
        &[3.0, 2.0],
        1e-8,
    );
    let discs = table(6, |i, _| vec![i + 1.0, 2.0 * PI * (i + 1.0).powi(2)]);
    for text in
        ["y = a*π*x²", "y = a*pi*(x + 0)²", "y = a*π*x³*x⁻¹", "y = a*area; area = π*s; s = x^2"]
    {
        assert_near(&values(&fitted(statement(text), &discs).constants()), &[2.0], 1e-12);
    }
    let named =
        Formulate::default().model(statement("y = a*m²"), &["m²", "y"]).fit([[1, 3], [2, 6]]);
    assert_near(&values(&named.unwrap().best().constants()), &[3.0], 1e-12);
    for (model, cause) in [
        (statement("y = a*x").fix("a", 3.0).bound("a", 0.0, 1.0), "fixed outside its bounds"),
        (statement("y = u; u = v*x; v = u"), "both sides"),
        (statement("y = a*x²b"), "a product needs"),
    ] {
        let error = Formulate::default().model(model, &["x", "y"]).fit(&discs).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn latex_keeps_numbers_apart() {
    let found = fitted(statement("y = a*r^x"), &table(6, |x, _| vec![x, 64.0 * 0.75f64.powf(x)]));
    assert_eq!(format!("{:.3}", found.display().syntax(Syntax::Latex)), "64 \\cdot 0.75^{x}");
}

#[test]
fn a_measured_column_may_be_a_function_of_the_states() {
    let total = |t: f64| 2.0 * (-0.1 * t).exp() + 5.0 * (-0.9 * t).exp();
    let model = statement("V1' = -a*V1; V2' = -fast*V2; fast = a + more; V = V1 + V2")
        .bound("more", 0.0, 9.0);
    let points = table(20, |t, _| vec![t / 2.0, total(t / 2.0)]);
    let found = Identify::new(0).model(model, &["t", "V"]).fit(&points).unwrap();
    let [a, more] = [0, 1].map(|j| found.constants()[j].1.value());
    assert_near(&[a, more], &[0.1, 0.8], 1e-6);
    let path = found.simulate(&values(&found.starts()[0].1), &[0.0, 12.0]).unwrap();
    assert_near(&[path[(1, 2)]], &[total(12.0)], 1e-6);
}

#[test]
fn many_runs_have_the_errors_of_as_many_groups() {
    let points = table(240, |i, dice| {
        let (run, t) = ((i / 6.0).floor(), i % 6.0);
        vec![run, t, (5.0 + run / 9.0) * (-0.3 * t).exp() + dice.normal(0.05)]
    });
    let rates = Identify::new(1)
        .run(0)
        .model(statement("y' = -k*y"), &["g", "x", "y"])
        .fit(&points)
        .unwrap();
    let curves = grouped(statement("y = A*exp(-k*x)").share("k"), &points).constants();
    for (own, expected) in
        [(rates.constants()[0].1, curves[40]), (rates.starts()[17].1[0], curves[17])]
    {
        assert_near(
            &[own.value(), own.standard_error()],
            &[expected.value(), expected.standard_error()],
            1e-5,
        );
    }
}

#[test]
fn every_solution_on_a_narrow_peak_and_on_a_wave_is_counted() {
    let xs = |i: f64| if i < 50.0 { 200.0 * i } else { 5000.0 + (i - 50.0) / 10.0 };
    let points = table(90, |i, _| vec![xs(i), 1.0 + 8.0 * peak(xs(i), 5002.0, 0.4)]);
    let model = statement("y = b + a*exp(-((x - m)/w)^2)").start("m", 5002.0).start("w", 0.5);
    let found = fitted(model, &points).solve(0, [[5.0], [8.999], [9.1]], &[]).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|own| own.count())), [2, 2, 0]);
    assert_near(&[found[0].value()], &[5002.0 - 0.4 * 2f64.ln().sqrt()], 1e-10);
    let wave =
        fitted(statement("y = a*sin(w*x)"), &table(3000, |i, _| vec![i / 3.0, (i / 3.0).sin()]));
    // Each of the 159 whole turns up to 999.7 has two solutions, and the rest has one below 0.6.
    let counts = wave.solve(0, [[0.3], [0.9999], [-0.9999]], &[]).unwrap();
    assert_eq!(Vec::from_iter(counts.iter().map(|own| own.count())), [319, 318, 318]);
}

#[test]
fn labels_are_text() {
    for texts in [
        ["1.1", "1.10"],
        ["01", "1"],
        ["1234567890123456789", "1234567890123456788"],
        ["a b", "AB"],
    ] {
        let labels = Labels::new(&texts);
        assert!(labels.values()[0] < labels.values()[1]);
        assert_eq!(labels.notes().len(), usize::from(texts[0].len() < 19));
    }
}
