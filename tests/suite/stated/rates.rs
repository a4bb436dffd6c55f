//! Rates that are fitted by simulation.

use vanishing_ideal::{Doubt, Dynamics, Error, Evidence, Identify, Statement};

use super::{assert_near, covers, statement, values};
use crate::common::{Dice, on_threads, table};

fn fit(model: Statement, names: &[&str], points: &[Vec<f64>]) -> Dynamics {
    Identify::new(0).model(model, names).fit(points).unwrap()
}

fn constants(found: &Dynamics) -> Vec<f64> {
    found.constants().iter().map(|(_, c)| c.value()).collect()
}

/// The time and the state at so many rows, by the classical rule in small steps.
pub fn solution<const N: usize>(
    rows: usize,
    step: f64,
    mut x: [f64; N],
    f: impl Fn([f64; N]) -> [f64; N],
) -> Vec<Vec<f64>> {
    let (h, moved) =
        (step / 200.0, |x: [f64; N], d: [f64; N], h: f64| std::array::from_fn(|k| x[k] + h * d[k]));
    table(rows, |i, _| {
        let row = [&[i * step], &x[..]].concat();
        for _ in 0..200 {
            let a = f(x);
            let b = f(moved(x, a, h / 2.0));
            let c = f(moved(x, b, h / 2.0));
            let d = f(moved(x, c, h));
            x = std::array::from_fn(|k| x[k] + h / 6.0 * (a[k] + 2.0 * b[k] + 2.0 * c[k] + d[k]));
        }
        row
    })
}

#[test]
fn an_epidemic_shows_its_hidden_state_in_any_units() {
    let rows = solution(15, 1.0, [760.0, 3.0], |[s, i]| [-0.002 * s * i, 0.002 * s * i - 0.45 * i]);
    for (u, v) in [(1.0, 1.0), (86400.0, 1e-4)] {
        let points = Vec::from_iter(rows.iter().map(|row| vec![u * row[0], v * row[2]]));
        let model = statement("S' = -b*S*I\nI' = b*S*I - g*I").derive("R = b*S(0)/g").unwrap();
        let found = fit(model, &["t", "I"], &points);
        assert_near(&constants(&found), &[0.002 / u / v, 0.45 / u], 1e-6);
        assert_near(&values(&found.starts()[0].1), &[760.0 * v, 3.0 * v], 1e-6);
        assert_near(&[found.derived()[0].1.value()], &[1.52 / 0.45], 1e-6);
        let end = found.simulate(&values(&found.starts()[0].1), &[0.0, 14.0 * u]).unwrap();
        assert_near(&[end[(1, 0)]], &[rows[14][1] * v], 1e-5);
    }
}

#[test]
fn a_second_derivative_has_a_hidden_velocity() {
    let points =
        table(400, |i, _| vec![i / 20.0, (-0.2 * i / 20.0).exp() * (3.0 * i / 20.0).cos()]);
    let [one, three] = [1, 3].map(|count| {
        on_threads(count, || fit(statement("x'' = -k*x - c*x'"), &["t", "x"], &points))
    });
    assert_near(
        &[constants(&one), values(&one.starts()[0].1)].concat(),
        &[9.04, 0.4, 1.0, -0.2],
        1e-6,
    );
    assert_eq!(one, three);
}

#[test]
fn runs_share_constants_and_columns_have_gaps_and_their_own_noise() {
    let points = table(400, |i, dice| {
        let (t, start) = ((i / 2.0).floor() / 20.0, 1.0 + 2.0 * (i % 2.0));
        let left = start * (-0.3 * t).exp();
        let made = if i % 3.0 == 0.0 { f64::NAN } else { start - left + dice.normal(0.2) };
        vec![t, left + dice.normal(0.002), made, i % 2.0]
    });
    let settings = Identify::new(0)
        .run(3)
        .model(statement("a' = -k*a; b' = k*a").fix("b(0)", 0.0), &["t", "a", "b", "run"]);
    let found = settings.fit(&points).unwrap();
    assert_near(&constants(&found), &[0.3], 1e-3);
    assert_near(&[found.states()[0].noise(), found.states()[1].noise()], &[0.002, 0.2], 0.15);
    assert_near(&values(&found.starts()[1].1), &[3.0, 0.0], 1e-3);
}

#[test]
fn an_input_can_be_held_between_rows() {
    let (mut x, decay) = (0.0, (-0.5f64).exp());
    let points = table(40, |t, dice| {
        let (u, now) = (dice.uniform(0.0, 1.0), x);
        x = x * decay + 4.0 * u * (1.0 - decay);
        vec![t, now, u]
    });
    let settings = Identify::new(0).model(statement("x' = g*u - k*x"), &["t", "x", "u"]);
    let found = settings.clone().hold(&[2]).fit(&points).unwrap();
    assert_near(&constants(&found), &[2.0, 0.5], 1e-7);
    assert_near(
        &[found.simulate_with(&[0.0], &[0.0, 1.0], [[1.0], [9.0]]).unwrap()[(1, 0)]],
        &[4.0 * (1.0 - decay)],
        1e-6,
    );
    assert!(settings.fit(&points).unwrap().states()[0].simulation_error() > 0.1);
}

#[test]
fn chaos_is_fitted_in_stretches() {
    let mut points = solution(1500, 0.02, [1.0, 5.0, 20.0], |[x, y, z]| {
        [10.0 * (y - x), x * (28.0 - z) - y, x * y - 2.5 * z]
    });
    let mut dice = Dice::new(0);
    points.iter_mut().flat_map(|row| &mut row[1..]).for_each(|x| *x += dice.normal(0.1));
    let found = fit(
        statement("x' = s*(y - x); y' = x*(r - z) - y; z' = x*y - b*z"),
        &["t", "x", "y", "z"],
        &points,
    );
    assert_near(&constants(&found), &[10.0, 28.0, 2.5], 0.003);
    assert!(
        found.notes().iter().any(|note| note.contains("stretches")) && found.starts().len() == 1
    );
}

#[test]
fn a_hidden_scale_is_said_to_be_open() {
    let points = table(20, |t, dice| vec![t, 5.0 * (1.0 - (-0.3 * t).exp()) + dice.normal(0.05)]);
    let found = fit(statement("h' = -k*h; x' = g*h"), &["t", "x"], &points);
    assert_eq!(found.notes(), ["the rows determine only a combination of g, h(0)"]);
    assert!(
        found.rates()[0].doubts() == [Doubt::Undetermined]
            && found.constants()[0].1.standard_error() < 0.02
    );
}

#[test]
fn intervals_of_rates_cover_95_times_in_100() {
    let (mut dice, mut counts) = (Dice::new(1), [0; 2]);
    for _ in 0..600 {
        let row = |t: f64| vec![t, 9.0 * (-0.2 * t).exp() + dice.normal(0.2)];
        let points = Vec::from_iter((0..12).map(f64::from).map(row));
        let found = fit(statement("x' = -k*x").start("k", 0.3), &["t", "x"], &points);
        counts[0] += covers(found.constants()[0].1.interval(), 0.2);
        counts[1] += covers(found.starts()[0].1[0].interval(), 9.0);
    }
    assert!(counts.iter().all(|count| (558..=582).contains(count)), "{counts:?}");
}

#[test]
fn rates_that_do_not_suit_are_refused_with_their_cause() {
    let mut points = table(9, |t, _| vec![t, 1.0 + t]);
    let error = |text: &str, points: &[Vec<f64>]| {
        Identify::new(0).model(statement(text), &["t", "x"]).fit(points).unwrap_err()
    };
    for (text, cause) in [
        ("x = a*t", "prime"),
        ("h' = a*h", "none of its states"),
        ("t' = a", "the time"),
        ("x' = a; x' = b", "two equations"),
        ("x' = sqrt(-1 - a^2)", "simulated"),
    ] {
        assert!(
            matches!(error(text, &points), Error::Statement(text) if text.contains(cause)),
            "{text}"
        );
    }
    points[4][0] = f64::NAN;
    assert_eq!(error("x' = a", &points), Error::NonFinite { row: 4, column: 0 });
}

#[test]
fn fourteen_rows_show_predator_and_prey() {
    let points = solution(14, 20.0 / 13.0, [30.0, 6.0], |[x, y]| {
        [0.55 * x - 0.028 * x * y, 0.026 * x * y - 0.8 * y]
    });
    let found = vanishing_ideal::dynamics(&points, 0).unwrap();
    assert_eq!(format!("{found:.4}"), "y' = 0.55*y - 0.028*y*z\nz' = 0.026*y*z - 0.8*z");
    assert_eq!(found.evidence(), Evidence::Strong);
}
