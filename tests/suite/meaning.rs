//! What printed equations say.

use approx::assert_relative_eq;
use vanishing_ideal::{Polynomial, ShapeKind, Syntax, Term, discover};

use crate::common::{circle, polynomial};

/// The polynomial in x and y that plain text stands for.
fn parsed(text: &str) -> Polynomial {
    let term = |part: &str| {
        let (mut exponents, mut c) = ([0, 0], if part.starts_with('-') { -1.0 } else { 1.0 });
        for factor in part.trim_start_matches('-').split('*') {
            let (base, power) = factor.split_once('^').unwrap_or((factor, "1"));
            match "xy".find(base) {
                Some(k) => exponents[k] = power.parse().unwrap(),
                None => c *= base.parse::<f64>().unwrap(),
            }
        }
        (Term::new(exponents), c)
    };
    Polynomial::new(text.replace(" - ", " + -").split(" + ").map(term)).unwrap()
}

#[test]
fn a_printed_circle_is_as_near_to_its_points_as_the_fit() {
    for seed in 0..8 {
        let points =
            circle(60, 0.025, seed).map_with_location(|_, k, x| 20.0 * x + [60.0, 120.0][k]);
        let distance = |g: &Polynomial| {
            let (values, gradient) = (g.evaluate(&points).unwrap(), g.gradient(&points).unwrap());
            (0..60).map(|i| (values[i] / gradient.row(i).norm()).powi(2)).sum::<f64>().sqrt()
        };
        let found = discover(&points).unwrap();
        let g = &found.equations()[0];
        assert!(distance(&parsed(&g.display().to_string())) <= 1.05 * distance(g), "{g}");
    }
}

#[test]
fn a_slope_near_one_is_printed() {
    let line =
        Vec::from_iter((1..99).map(f64::from).map(|x| [x, 0.996 * x + 0.01 * (x * x).sin()]));
    assert_eq!(
        discover(&line).unwrap().equations()[0].display().solved(Some(1)).unwrap()[..9],
        *"y = 0.996"
    );
}

#[test]
fn laws_are_solved_for_a_variable() {
    let gravity = polynomial(&[([0, 0, 2, 1], 1.0), ([1, 1, 0, 0], -6.67e-11)]);
    let text = gravity.display().names(&["m1", "m2", "r", "F"]).unwrap();
    assert_eq!(text.solved(None).unwrap(), "F = 6.67e-11*m1*m2/r^2");
    assert_eq!(text.solved(Some(0)).unwrap(), "m1 = 1.499e10*r^2*F/m2");
    let saturation = polynomial(&[([1, 1], 1.0), ([0, 1], 2.0), ([1, 0], -5.0)]);
    assert_eq!(saturation.display().solved(Some(1)).unwrap(), "y = 5*x/(x + 2)");
    assert_eq!(
        polynomial(&[([2, 0], 1.0), ([0, 2], 1.0), ([0, 0], -1.0)]).display().solved(None),
        None
    );
}

#[test]
fn shapes_have_their_known_measures() {
    // (u/3)² + v² = 1, for u = 0.6(x − 1) + 0.8(y − 2) and v = 0.8(x − 1) − 0.6(y − 2).
    let ellipse =
        |t: f64| [1.0 + 1.8 * t.cos() + 0.8 * t.sin(), 2.0 + 2.4 * t.cos() - 0.6 * t.sin()];
    let shape = discover(Vec::from_iter((0..40).map(f64::from).map(ellipse))).unwrap().equations()
        [0]
    .shape()
    .unwrap();
    assert_eq!(shape.kind(), ShapeKind::Ellipsoid);
    let measures = [shape.center(), shape.radii(), &shape.axes().concat()].concat();
    assert_relative_eq!(
        measures[..],
        [1.0, 2.0, 3.0, 1.0, 0.6, 0.8, 0.8, -0.6][..],
        epsilon = 1e-9
    );
    let line =
        polynomial(&[([1, 0, 0], 3.0), ([0, 0, 1], 4.0), ([0, 0, 0], -10.0)]).shape().unwrap();
    assert_eq!(
        (line.variables(), &line.to_string()[..]),
        (&[0, 2][..], "line with normal (0.6, 0.8) and offset 2")
    );
    for sign in [1.0, -1.0] {
        assert_eq!(polynomial(&[([2, 0], 1.0), ([0, 2], sign), ([0, 0], 1.0)]).shape(), None);
    }
}

#[test]
fn a_long_sum_for_sympy_is_in_brackets() {
    let g = Polynomial::new((0..3000).map(|i| (Term::new([i / 60, i % 60]), -2.0))).unwrap();
    let text = g.display().syntax(Syntax::SymPy).to_string();
    assert!(
        text.split(") + (")
            .all(|group| group.starts_with(['(', '-']) && group.matches('-').count() == 100)
    );
}
