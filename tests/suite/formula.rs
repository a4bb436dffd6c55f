//! Formulas for one column. Each law is known from how its rows are made.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use vanishing_ideal::{Doubt, Error, Evidence, Formula, Formulate, Syntax, formula};

use crate::common::{Dice, gaussian, is_true_overflow, on_threads, table};

/// The answer for the last column.
fn best(points: &[Vec<f64>]) -> Formula {
    formula(points, points[0].len() - 1).unwrap().best().clone()
}

fn curve(law: impl Fn(f64) -> f64, noise: f64) -> Vec<Vec<f64>> {
    table(120, |i, d| vec![0.5 + i / 12.0, law(0.5 + i / 12.0) + d.normal(noise)])
}

#[track_caller]
fn assert_law(found: &Formula, template: &str, constants: &[f64]) {
    assert_eq!(found.display().template().to_string(), template, "{found}");
    for (c, truth) in found.constants().iter().zip(constants) {
        assert!((c.value() - truth).abs() <= 4.0 * c.standard_error() + 1e-9 * truth, "{found}");
    }
}

#[test]
fn the_usual_curves_are_found_with_their_constants() {
    let check = |law: fn(f64) -> f64, template, constants: &[f64]| {
        assert_law(&best(&curve(law, 0.002)), template, constants);
    };
    check(|x| 8.1 + 10.3 * (-0.48 * x).exp(), "a + b*exp(-c*x)", &[8.1, 10.3, 0.48]);
    check(|x| 1.7 * x.powf(0.73), "a*x^b", &[1.7, 0.73]);
    check(|x| 4.4 * x / (x + 0.62), "a*x/(x + b)", &[4.4, 0.62]);
    check(|x| 7.3 / (1.0 + 41.0 * (-0.8 * x).exp()), "a/(1 + b*exp(-c*x))", &[7.3, 41.0, 0.8]);
    check(|x| 2.6 * (-0.7 * (x - 4.3).powi(2)).exp(), "a*exp(-b*(x - c)^2)", &[2.6, 0.7, 4.3]);
    check(|x| 3.3 + 1.2 * x.ln(), "a + b*ln(x)", &[3.3, 1.2]);
}

#[test]
fn constants_that_are_simple_numbers_become_those() {
    let energy = table(200, |_, d| {
        let (m, v) = (d.uniform(1.0, 5.0), d.uniform(1.0, 5.0));
        vec![m, v, m * v * v / 2.0 + d.normal(0.01)]
    });
    assert_eq!(best(&energy).to_string(), "z = x*y^2/2");
}

#[test]
fn an_exact_law_has_no_term_to_spare() {
    let points = table(180, |_, d| {
        let (x, y) = (d.uniform(0.1, 3.0), d.uniform(0.0, 3.0));
        vec![x, x * y + x, y]
    });
    let found = best(&points);
    assert_eq!((&found.to_string()[..], found.evidence()), ("z = y/x - 1", Evidence::Exact));
}

#[test]
fn a_line_has_the_errors_of_the_textbook() {
    let points = curve(|x| 3.7 + 1.3 * x, 0.3);
    let (n, sum) =
        (120.0, |f: &dyn Fn(f64, f64) -> f64| points.iter().map(|p| f(p[0], p[1])).sum::<f64>());
    let (mean, level) = (sum(&|x, _| x) / n, sum(&|_, y| y) / n);
    let squares = sum(&|x, _| (x - mean).powi(2));
    let slope = sum(&|x, y| (x - mean) * y) / squares;
    let noise = (sum(&|x, y| (y - level - slope * (x - mean)).powi(2)) / (n - 2.0)).sqrt();
    let found = best(&points);
    assert_relative_eq!(found.constants()[1].value(), slope, max_relative = 1e-9);
    assert_relative_eq!(
        found.constants()[1].standard_error(),
        noise / squares.sqrt(),
        max_relative = 1e-9
    );
    let far = found.predict([[20.0]]).unwrap()[0];
    // Student's quantile for 118 degrees of freedom.
    let reach = 1.98027 * noise * (1.0 + 1.0 / n + (20.0 - mean).powi(2) / squares).sqrt();
    assert_relative_eq!(far.interval()[1] - far.value(), reach, max_relative = 1e-4);
    assert!(far.is_outside() && !found.predict([[3.0, 0.0]]).unwrap()[0].is_outside());
}

#[test]
fn units_and_the_order_of_columns_change_no_form() {
    let points = table(200, |_, d| {
        let (q, r) = (d.uniform(-3.0, 3.0), 10f64.powf(d.uniform(-2.0, 2.0)));
        vec![q, d.normal(1.0), r, 8.99 * q / (r * r) * d.normal(0.01).exp()]
    });
    let found = best(&points);
    assert_law(&found, "a*x1/x3^2", &[8.99]);
    assert!(found.is_relative() && (found.noise() - 0.01).abs() < 0.002);
    let changed =
        Vec::from_iter(points.iter().map(|p| vec![p[2] * 1e-15, p[1], p[0] * 1e9, p[3] * 1e3]));
    assert_law(&best(&changed), "a*x3/x1^2", &[8.99e-36]);
}

#[test]
fn wild_rows_are_named_among_more_rows_than_are_fitted() {
    let mut points =
        table(50_000, |i, d| vec![i / 1e4, 2.3 * (-0.9 * i / 1e4).exp() + d.normal(0.01)]);
    [7, 31_234].into_iter().for_each(|row| points[row][1] = -9999.0);
    let found = best(&points);
    assert_law(&found, "a*exp(-b*x)", &[2.3, 0.9]);
    assert_eq!(found.outliers(), [7, 31_234]);
}

#[test]
fn an_independent_target_gets_its_mean() {
    for seed in 0..5 {
        let points = gaussian(60, 4, seed);
        let found = formula(&points, 3).unwrap().best().clone();
        assert_eq!((found.evidence(), found.columns()), (Evidence::None, vec![]));
        assert_relative_eq!(
            found.predict(&points).unwrap()[0].value(),
            points.column(3).mean(),
            epsilon = 1e-6
        );
    }
}

#[test]
fn weak_evidence_says_why() {
    let has = |points: &[Vec<f64>], doubt: Doubt| {
        let found = best(points);
        assert!(found.evidence() == Evidence::Weak && found.doubts().contains(&doubt), "{found:?}");
    };
    has(
        &curve(|x| 3.7 + 1.3 * x, 0.05)[..7]
            .iter()
            .map(|p| vec![p[0], 9.0 * p[1] + 40.0 * p[0]])
            .collect::<Vec<_>>(),
        Doubt::FewRows,
    );
    has(&curve(|x| 1.3 * x, 2.0), Doubt::Loose);
    has(&curve(|x| x * x % 17.0 / 17.0 + x, 1e-4), Doubt::Misfit);
}

#[test]
fn known_errors_weigh_the_rows_and_functions_can_be_left_out() {
    let points = table(100, |i, d| {
        let sigma = if i % 2.0 == 0.0 { 1e-3 } else { 1.0 };
        vec![i / 20.0, sigma, 2.3 * (-0.9 * i / 20.0).exp() + d.normal(sigma)]
    });
    let found = Formulate::new(2).sigma(1).fit(&points).unwrap();
    assert_law(found.best(), "a*exp(-b*x)", &[2.3, 0.9]);
    assert!(found.best().constants()[1].standard_error() < 1e-3);
    for rational in Formulate::new(2).sigma(1).functions(&[]).fit(&points).unwrap().all() {
        let text = rational.display().syntax(Syntax::SymPy).to_string();
        assert!(
            !["exp", "log", "sqrt", "sin", "cos"].iter().any(|name| text.contains(name)),
            "{text}"
        );
    }
}

#[test]
fn bad_input_is_an_error_and_the_search_can_be_cancelled() {
    let points = [[1.0, 0.5, 2.0], [2.0, 0.0, 3.0]];
    assert!(matches!(formula(points, 3), Err(Error::InvalidArgument { name: "the target", .. })));
    let zero = Formulate::new(2).sigma(1).fit(points);
    assert!(matches!(zero, Err(Error::InvalidEntry { row: 1, column: 1, .. })));
    assert_eq!(formula([[1.0, f64::NAN]], 0), Err(Error::NonFinite { row: 0, column: 1 }));
    let mut calls = 0;
    let third = |_| {
        calls += 1;
        if calls < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    assert_eq!(
        Formulate::new(1).fit_with_progress(curve(f64::sqrt, 0.1), third),
        Err(Error::Cancelled)
    );
}

#[test]
fn extreme_tables_give_finite_formulas_or_an_overflow() {
    let mut dice = Dice::new(3);
    let values = [0.0, -0.0, 1.0, -1.0, 1e-300, 1e300, -1e308, 5e-324, 1e15, 0.1];
    for case in 0..60 {
        let (rows, columns) = (1 + case % 12, 1 + case % 3);
        let mut entry = |_| values[dice.uniform(0.0, 4.0 + (case % 7) as f64) as usize];
        let points =
            Vec::from_iter((0..rows).map(|_| Vec::from_iter((0..columns).map(&mut entry))));
        match formula(&points, 0) {
            Ok(found) => assert!(
                found.best().constants().iter().all(|c| c.value().is_finite()),
                "{points:?}"
            ),
            Err(error) => assert!(is_true_overflow(&error, &points.concat()), "{points:?}"),
        }
    }
}

#[test]
fn formulas_have_the_same_bits_on_any_number_of_threads() {
    let points = table(300, |_, d| {
        let (x, y) = (d.uniform(1.0, 5.0), d.uniform(1.0, 5.0));
        vec![x, y, x * (-x / y).exp() + d.normal(0.01)]
    });
    assert_eq!(on_threads(1, || formula(&points, 2)), on_threads(5, || formula(&points, 2)));
}

#[test]
fn rows_where_the_law_is_undefined_are_outliers() {
    let mut points = table(300, |_, d| {
        let (x, y, z) = (d.uniform(3.0, 9.0), d.uniform(3.0, 9.0), d.uniform(2.0, 5.0));
        vec![x, y, z, 170.0 * z / (x + y) + d.normal(0.03)]
    });
    points[40] = vec![0.0, 0.0, 0.0, 61.0];
    let found = best(&points);
    assert_law(&found, "a*x3/(x1 + x2)", &[170.0]);
    assert_eq!(found.outliers(), [40]);
}

#[test]
fn perfect_squares_are_written_as_such() {
    let bell = table(400, |_, d| {
        let (x, mean, width) = (d.uniform(1.0, 3.0), d.uniform(1.0, 3.0), d.uniform(1.0, 3.0));
        vec![x, mean, width, 0.4 * (-((x - mean) / width).powi(2) / 2.0).exp() / width]
    });
    assert_eq!(best(&bell).to_string(), "x4 = 0.4*exp(-(x1 - x2)^2/(2*x3^2))/x3");
    let boost = table(400, |_, d| {
        let [x, u, c, t] =
            [(5.0, 10.0), (1.0, 2.0), (3.0, 20.0), (1.0, 2.0)].map(|(a, b)| d.uniform(a, b));
        vec![x, u, c, t, (x - u * t) / (1.0 - (u / c).powi(2)).sqrt()]
    });
    assert_eq!(best(&boost).to_string(), "x5 = (x1 - x2*x4)/sqrt(1 - x2^2/x3^2)");
}

#[test]
fn a_series_is_not_strong_for_calling_its_corner_outliers() {
    let points = table(1000, |_, d| {
        let x = d.uniform(0.0, 1.0).powi(3);
        vec![x, (1.0 - 0.9 * x).sqrt() + d.normal(1e-7)]
    });
    let found = Formulate::new(1).functions(&[]).fit(&points).unwrap();
    assert!(
        found.best().constants().len() > 3 && found.best().evidence() == Evidence::Weak,
        "{found}"
    );
}
