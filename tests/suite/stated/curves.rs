//! One formula on all rows.

use std::f64::consts::{LN_2, TAU};

use vanishing_ideal::{Doubt, Error, Evidence, Formulate};

use super::{assert_near, covers, fitted, statement, values};
use crate::common::{Dice, on_threads, table};

fn exact(count: usize, step: f64, f: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
    table(count, |i, _| vec![(i + 1.0) * step, f((i + 1.0) * step)])
}

#[test]
fn a_line_has_the_covariance_of_the_textbook_and_keeps_its_wild_row() {
    let points =
        table(12, |x, dice| vec![x, 1.0 - 2.0 * x + dice.normal(0.1) + 9.0 * f64::from(x == 4.0)]);
    let (mean, sxx) = (5.5, 143.0);
    let slope = points.iter().map(|p| (p[0] - mean) * p[1]).sum::<f64>() / sxx;
    let level = points.iter().map(|p| p[1]).sum::<f64>() / 12.0 - slope * mean;
    let variance = points.iter().map(|p| (p[1] - level - slope * p[0]).powi(2)).sum::<f64>() / 10.0;
    let found = fitted(statement("y = a + b*x").derive("end = a + 11*b").unwrap(), &points);
    assert_near(&values(&found.constants()), &[level, slope], 1e-12);
    let expected = [1.0 / 12.0 + mean * mean / sxx, -mean / sxx, -mean / sxx, 1.0 / sxx];
    assert_near(found.covariance().as_slice(), &expected.map(|x| x * variance), 1e-10);
    assert_near(&[found.derived()[0].1.standard_error().powi(2)], &[expected[0] * variance], 1e-10);
    assert!(found.outliers().is_empty() && found.display().template().to_string() == "a + b*x");
}

#[test]
fn constants_are_found_in_any_units() {
    let peak = |x: f64, middle: f64, width: f64| (-((x - middle) / width).powi(2)).exp();
    for (u, v) in [(1.0, 1.0), (1e-6, 1e9), (86400.0, 1e-12)] {
        type Case<'a> = (&'a str, &'a dyn Fn(f64) -> f64, &'a [f64]);
        let cases: [Case<'_>; 4] = [
            (
                "y = a*x^n/(K^n + x^n)",
                &|x| 9.0 * x.powf(2.5) / (7f64.powf(2.5) + x.powf(2.5)),
                &[9.0 * v, 2.5, 7.0 * u],
            ),
            (
                "y = a*exp(b/(x + c))",
                &|x| 0.01 * (300.0 / (x + 35.0)).exp(),
                &[0.01 * v, 300.0 * u, 35.0 * u],
            ),
            (
                "y = a + b*max(x - c, 0)",
                &|x| 2.0 + (x - 13.1).max(0.0),
                &[2.0 * v, v / u, 13.1 * u],
            ),
            (
                "y = a*exp(-((x - m)/s)^2) + b*exp(-((x - n)/t)^2)",
                &|x| 3.0 * peak(x, 6.0, 0.8) + peak(x, 21.0, 2.0),
                &[3.0 * v, 6.0 * u, 0.8 * u, v, 21.0 * u, 2.0 * u],
            ),
        ];
        for (text, f, expected) in cases {
            assert_near(
                &values(
                    &fitted(statement(text), &exact(100, 0.3 * u, |x| v * f(x / u))).constants(),
                ),
                expected,
                1e-6,
            );
        }
    }
}

#[test]
fn of_equal_optima_the_positive_and_slowest_is_given() {
    let found = fitted(
        statement("y = a*sin(w*x + p)"),
        &exact(60, 1.0, |x| -2.0 * ((TAU - 0.9) * x + 1.0).sin()),
    );
    assert_near(&values(&found.constants()), &[2.0, 0.9, TAU - 1.0], 1e-8);
    let found = fitted(
        statement("y = A*(exp(-a*x) - exp(-b*x))"),
        &exact(12, 1.0, |x| 4.0 * ((-0.1 * x).exp() - (-x).exp())),
    );
    assert_near(&values(&found.constants()), &[4.0, 0.1, 1.0], 1e-8);
    assert_eq!((found.evidence(), found.notes()), (Evidence::Strong, &[][..]));
}

#[test]
fn constants_can_be_fixed_bounded_and_started() {
    let points = exact(10, 1.0, |x| 3.0 * x - 1.0);
    // With a = 0, b is Σxy/Σx².
    for model in
        [statement("y = a + b*x").fix("a", 0.0), statement("y = a + b*x").bound("a", 0.0, 5.0)]
    {
        assert_near(
            &[fitted(model, &points).constants().last().unwrap().value()],
            &[3.0 - 55.0 / 385.0],
            1e-12,
        );
    }
    let bounded = fitted(
        statement("y = a*exp(-k*x)").bound("k", 0.5, f64::INFINITY),
        &exact(10, 1.0, |x| (-0.2 * x).exp()),
    );
    assert!(
        bounded.constants()[1].value() == 0.5 && bounded.notes()[0].contains("k is at its bound")
    );
    let started = fitted(statement("y = cos(w*x)").start("w", 5.28), &exact(20, 1.0, f64::cos));
    assert_near(&values(&started.constants()), &[TAU - 1.0], 1e-9);
}

#[test]
fn errors_and_relative_noise_weight_the_rows() {
    let points = [[1.0, 2.0, 1.0], [2.0, 8.0, 3.0], [3.0, 4.0, 2.0]];
    let settings = Formulate::default().model(statement("y = c"), &["x", "y", "s"]);
    let relative = settings.clone().relative_noise(true).fit(points).unwrap();
    assert_near(&values(&relative.best().constants()), &[4.0], 1e-7);
    assert_near(&[relative.best().noise()], &[LN_2], 1e-9);
    let (mean, weight) =
        (settings.sigma(2).fit(points).unwrap().best().constants()[0], 49.0 / 36.0);
    assert_near(
        &[mean.value(), mean.standard_error()],
        &[(2.0 + 8.0 / 9.0 + 1.0) / weight, 1.0 / weight.sqrt()],
        1e-12,
    );
}

#[test]
fn it_says_what_the_rows_leave_open() {
    let line = table(30, |x, dice| vec![x + 1.0, 6.0 * (x + 1.0) + dice.normal(1.0)]);
    let product = fitted(statement("y = a*b*x").derive("slope = a*b").unwrap(), &line);
    assert_eq!(product.notes(), ["the rows determine only a combination of a, b"]);
    assert!(product.constants()[0].standard_error().is_infinite());
    let plain = fitted(statement("y = c*x"), &line);
    assert_near(
        &[product.derived()[0].1.standard_error()],
        &[plain.constants()[0].standard_error()],
        1e-6,
    );
    assert!(plain.doubts().is_empty());
    assert_eq!(fitted(statement("y = V*x/(K + x)"), &line).doubts(), [Doubt::Undetermined]);
    let curved = table(40, |x, dice| vec![x, 50.0 + x + 0.01 * x * x + dice.normal(0.1)]);
    assert_eq!(fitted(statement("y = a + b*x"), &curved).doubts(), [Doubt::Misfit]);
    let growth = table(60, |x, dice| vec![x, (0.1 * x + dice.normal(0.05)).exp()]);
    assert!(fitted(statement("y = a*exp(k*x)"), &growth).doubts().contains(&Doubt::OtherNoise));
}

#[test]
fn another_optimum_that_is_as_good_is_listed() {
    // Absorption and elimination can change places.
    let points =
        table(20, |x, dice| vec![x, 5.0 * ((-0.1 * x).exp() - (-x).exp()) + dice.normal(0.02)]);
    let model = statement("y = a/(a - b)*(exp(-b*x) - exp(-a*x))/V");
    let found = Formulate::default().model(model, &["x", "y"]).fit(&points).unwrap();
    assert_eq!((found.all().len(), found.best().doubts()), (2, &[Doubt::NearRival][..]));
    let [first, second] = [0, 1].map(|j| values(&found.all()[j].constants()));
    assert_near(&first[..2], &[second[1], second[0]], 1e-5);
}

#[test]
fn an_input_is_read_back_with_its_solutions_counted() {
    let noisy = |f: fn(f64) -> f64| table(30, |x, dice| vec![x, f(x) + dice.normal(0.01)]);
    let saturation = fitted(statement("y = V*x/(K + x)"), &noisy(|x| 10.0 * x / (4.0 + x)));
    let found = saturation.solve(0, [[5.0], [9.5], [11.0], [9.999]], &[]).unwrap();
    assert_near(&[found[0].value(), found[1].value()], &[4.0, 76.0], 0.02);
    assert_eq!(
        Vec::from_iter(found[..3].iter().map(|s| (s.count(), s.is_outside()))),
        [(1, false), (1, true), (0, false)]
    );
    let band = saturation.predict(found[0].interval().map(|x| [x])).unwrap();
    assert_near(&[band[0].interval()[1], band[1].interval()[0]], &[5.0, 5.0], 1e-12);
    let parabola = fitted(statement("y = a*(x - m)^2"), &noisy(|x| (x - 12.0).powi(2)));
    let found = parabola.solve(0, [[25.0]], &[]).unwrap()[0];
    assert!(found.count() == 2 && (found.value() - 7.0).abs() < 0.01);
}

#[test]
fn intervals_cover_95_times_in_100() {
    let (mut dice, mut counts) = (Dice::new(1), [0; 4]);
    for _ in 0..1000 {
        let mut measure = |x: f64| 80.0 * (-0.1 * x).exp() + dice.normal(1.5);
        let (points, new) = (
            Vec::from_iter((0..12).map(f64::from).map(|x| vec![2.0 * x, measure(2.0 * x)])),
            measure(9.0),
        );
        let found = fitted(statement("y = a*exp(-k*x)").derive("half = ln(2)/k").unwrap(), &points);
        counts[0] += covers(found.constants()[0].interval(), 80.0);
        counts[1] += covers(found.constants()[1].interval(), 0.1);
        counts[2] += covers(found.derived()[0].1.interval(), LN_2 / 0.1);
        counts[3] += covers(found.solve(0, [[new]], &[]).unwrap()[0].interval(), 9.0);
    }
    assert!(counts.iter().all(|count| (930..=970).contains(count)), "{counts:?}");
}

#[test]
fn the_fit_has_the_same_bits_on_any_number_of_threads() {
    let points =
        table(3000, |x, dice| vec![x, (-x / 900.0).exp() * (x / 7.0).cos() + dice.normal(0.1)]);
    let [one, three] = [1, 3]
        .map(|count| on_threads(count, || fitted(statement("y = a*exp(-x/t)*cos(w*x)"), &points)));
    assert_eq!(one, three);
    assert_near(&values(&one.constants()), &[1.0, 900.0, 1.0 / 7.0], 0.03);
}

#[test]
fn a_model_that_does_not_suit_is_refused_with_its_cause() {
    let points = [[0.0, 1.0], [1.0, 2.0], [2.0, 5.0]];
    let error = |model| Formulate::default().model(model, &["x", "y"]).fit(points).unwrap_err();
    let line = || statement("y = a*x");
    for (model, cause) in [
        (statement("w = a*x"), "no column"),
        (statement("y' = a*x"), "dynamics"),
        (statement("y = a*y"), "both sides"),
        (statement("y = a + b*x + c*x^2"), "more than 3 rows"),
        (line().fix("k", 1.0), "none of its constants"),
        (line().bound("a", 2.0, f64::NAN), "must ascend"),
        (line().bound("a", 2.0, 3.0).start("a", 1.0), "outside its bounds"),
        (line().share("a"), "groups"),
        (line().derive("q = a*x").unwrap(), "needs \"x\""),
    ] {
        assert!(matches!(error(model), Error::Statement(text) if text.contains(cause)), "{cause}");
    }
    assert!(matches!(error(statement("y = a/x")), Error::InvalidEntry { row: 0, column: 0, .. }));
}

#[test]
fn a_search_can_be_told_the_noise_and_to_keep_everything() {
    let points = table(60, |x, dice| {
        vec![x + 1.0, 2.0 * (x + 1.0) + dice.normal(0.1) + 9.0 * f64::from(x == 7.0)]
    });
    let usual = Formulate::new(1).fit(&points).unwrap();
    assert!(usual.best().outliers() == [7] && usual.best().constants().is_empty());
    let plain = Formulate::new(1).keep_all().relative_noise(false).fit(&points).unwrap();
    assert!(
        plain.all().iter().all(|f| f.outliers().is_empty() && !f.is_relative())
            && !plain.best().constants().is_empty()
    );
    assert!(Formulate::new(1).relative_noise(true).fit(&points).unwrap().best().is_relative());
}
