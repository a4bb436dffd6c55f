//! Discovery on ordinary tables, and on round figures in space.

use std::f64::consts::TAU;

use vanishing_ideal::{Discover, Discovery, Doubt, Evidence, Shape, ShapeKind, discover};

use crate::common::{Dice, table};

fn found(count: usize, row: impl FnMut(f64, &mut Dice) -> Vec<f64>) -> Discovery {
    discover(table(count, row)).unwrap()
}

fn laws(found: &Discovery, digits: usize) -> Vec<String> {
    found.equations().iter().map(|g| format!("{:.digits$}", g.display())).collect()
}

#[test]
fn groups_and_flags_are_no_laws() {
    let places = table(5, |_, d| vec![d.uniform(1.0, 9.0), d.uniform(1.0, 9.0)]);
    let groups = found(50, |i, d| [&places[i as usize % 5][..], &[d.normal(1.0)]].concat());
    let flag = found(200, |_, d| vec![d.uniform(0.0, 2.0).floor(), d.normal(1.0)]);
    assert!(
        [groups, flag]
            .iter()
            .all(|found| found.equations().is_empty() && found.formulas().is_empty())
    );
}

#[test]
fn exact_is_checked_on_every_row() {
    let odd = [5, 77_777, 123_456];
    let volts = found(150_000, |i, d| {
        vec![if odd.contains(&(i as usize)) { 4.2 } else { 5.0 }, d.normal(1.0)]
    });
    assert_eq!((&laws(&volts, 3)[..], volts.outliers()), (&["x - 5".to_string()][..], &odd[..]));
    assert!(volts.evidence() < Evidence::Exact);
}

#[test]
fn a_tight_law_is_found_behind_a_loose_one() {
    let growth = found(200, |_, d| {
        let before = (8.0 + d.normal(1.5)).exp().round();
        let after = (before * (1.03 + d.normal(0.06))).round();
        vec![before, after, (1e4 * (after / before - 1.0)).round() / 1e4]
    });
    assert_eq!(laws(&growth, 3), ["x*z + x - y"]);
}

#[test]
fn a_total_shows_in_eight_rows() {
    let years = found(8, |i, d| {
        let parts =
            [0.1, 0.2, 0.3, 0.35].map(|rate| (300.0 * (rate * i + d.normal(0.05)).exp()).round());
        [&[1950.0 + 10.0 * i][..], &parts, &[parts.iter().sum()]].concat()
    });
    assert_eq!(laws(&years, 3), ["x2 + x3 + x4 + x5 - x6"]);
    assert_eq!(years.equations()[0].formula().unwrap().to_string(), "x6 = x2 + x3 + x4 + x5");
}

#[test]
fn three_runs_are_not_multiplied_into_a_law() {
    let runs = found(180, |i, _| {
        let (run, t) = ((i / 60.0).floor(), 0.05 * (i % 60.0));
        let (x, y) = ((1.3 + 0.7 * run) * (-t).exp(), (2.9 - 0.6 * run) * (-2.0 * t).exp());
        vec![x, y, x * y + x]
    });
    assert_eq!(laws(&runs, 6), ["x*y + x - z"]);
}

#[test]
fn an_exponential_is_a_formula_and_no_equation() {
    let points =
        table(300, |i, d| vec![i / 100.0, 2.3 * (-1.4 * i / 100.0).exp() + d.normal(0.002)]);
    for found in [discover(&points).unwrap(), Discover::new().target(1).fit(&points).unwrap()] {
        assert!(found.equations().is_empty());
        assert_eq!(format!("{:.2}", found.formulas()[0]), "y = 2.3*exp(-1.4*x)");
    }
}

#[test]
fn columns_without_a_short_law_are_called_related() {
    let zigzag = found(300, |i, d| {
        vec![i / 30.0, (i / 30.0 % 3.0 - 1.5).abs() + i / 30.0 + d.normal(0.001)]
    });
    assert!(zigzag.formulas().is_empty() && zigzag.equations().iter().all(|g| g.degree() == 1));
    assert!(zigzag.related().len() == 2 || zigzag.equations()[0].doubts().contains(&Doubt::Misfit));
}

#[test]
fn a_regular_polygon_in_single_precision_is_a_circle_in_any_unit() {
    for unit in [1.0, 1000.0] {
        let corner = |i: f64, _: &mut Dice| {
            vec![
                f64::from((3.0 * (i * TAU / 24.0).cos()) as f32) * unit,
                f64::from((3.0 * (i * TAU / 24.0).sin()) as f32),
            ]
        };
        let radii = found(24, corner).equations()[0].shape().unwrap().radii().to_vec();
        assert!((radii[0] / unit - 3.0).abs() < 1e-5 && (radii[1] - 3.0).abs() < 1e-5);
    }
}

#[test]
fn single_precision_is_known_after_it_was_written_with_fifteen_digits() {
    let written = |x: f32| format!("{:.14e}", f64::from(x)).parse().unwrap();
    let found = found(30, |_, d| {
        let [x, y] = [(); 2].map(|()| d.uniform(1.0, 9.0).exp() as f32);
        [x, y, x.ln(), y * y].map(written).to_vec()
    });
    assert_eq!((found.formulas().len(), found.equations().len()), (1, 1), "{found}");
    assert_eq!(found.formulas()[0].evidence(), Evidence::Exact);
    assert_eq!(found.equations()[0].evidence(), Evidence::Exact);
}

const AXIS: [f64; 3] = [2.0 / 7.0, 3.0 / 7.0, 6.0 / 7.0];
const CENTER: [f64; 3] = [3.0, -2.0, 0.0];

/// A noisy point at this place along the axis, on an ellipse with these radii.
fn around_axis(place: f64, radii: [f64; 2], d: &mut Dice) -> Vec<f64> {
    let (u, v, (sin, cos)) = ([3.0, -6.0, 2.0], [6.0, 2.0, -3.0], d.uniform(0.0, TAU).sin_cos());
    let exact = |k: usize| {
        CENTER[k] + place * AXIS[k] + (radii[0] * cos * u[k] + radii[1] * sin * v[k]) / 7.0
    };
    (0..3).map(|k| exact(k) + d.normal(0.005)).collect()
}

#[track_caller]
fn assert_figure(shape: &Shape, kind: ShapeKind, sizes: &[f64]) {
    assert_eq!(shape.kind(), kind, "{shape}");
    let own = [
        shape.axis().or(shape.normal()).unwrap(),
        shape.center(),
        shape.radii(),
        shape.angle().as_slice(),
    ]
    .concat();
    assert!(
        own.iter().zip([&AXIS, &CENTER, sizes].concat()).all(|(a, b)| (a - b).abs() < 0.006),
        "{shape}"
    );
}

#[test]
fn a_pipe_is_a_cylinder_and_a_funnel_a_cone() {
    let pipe = found(500, |_, d| around_axis(d.uniform(-3.0, 3.0), [1.5; 2], d)).equations()[0]
        .shape()
        .unwrap();
    assert_figure(&pipe, ShapeKind::Cylinder, &[1.5]);
    // The radius is a mean of 500 distances.
    assert!((pipe.standard_errors()[3] / (0.005 / 500f64.sqrt()) - 1.0).abs() < 0.15);
    let funnel =
        found(500, |i, d| around_axis(1.0 + i / 200.0, [(1.0 + i / 200.0) * 0.5f64.tan(); 2], d));
    assert_figure(&funnel.equations()[0].shape().unwrap(), ShapeKind::Cone, &[0.5]);
}

#[test]
fn a_circle_or_an_ellipse_in_space_comes_with_its_plane() {
    let curve = |radii: [f64; 2]| found(400, |_, d| around_axis(0.0, radii, d)).curve().unwrap();
    assert_figure(&curve([2.0, 2.0]), ShapeKind::Circle, &[2.0, 2.0]);
    assert_figure(&curve([2.5, 1.5]), ShapeKind::Ellipse, &[2.5, 1.5]);
}

#[test]
fn a_sum_with_a_root_is_cleared_to_a_polynomial() {
    let reach = found(300, |_, d| {
        let (x, y, z) = (d.uniform(1.0, 5.0), d.uniform(1.0, 5.0), d.uniform(1.0, 5.0));
        vec![x, y, z, z + x.hypot(y)]
    });
    // (x4 − x3)² = x1² + x2².
    assert_eq!(laws(&reach, 3), ["x1^2 + x2^2 - x3^2 + 2*x3*x4 - x4^2"]);
}

#[test]
fn a_law_is_found_where_a_few_rows_suggest_a_simpler_one() {
    // Friedmann's equation for the pressure.
    let cosmos = found(2000, |_, d| {
        let [g, k, r, h, a, c] = [(); 6].map(|_| d.uniform(1.0, 5.0));
        let p = (c.powi(4) * k / (r * r) + (h * c).powi(2) * (1.0 - 2.0 * a)) / (-25.0 * g);
        vec![g, k, r, h, a, c, p]
    });
    assert_eq!(cosmos.evidence(), Evidence::Exact);
    assert_eq!(laws(&cosmos, 3).len(), 1);
    assert_eq!(cosmos.equations()[0].terms().count(), 4, "{cosmos}");
}

#[test]
fn no_long_polynomial_stands_in_for_a_warped_ring_or_for_refraction() {
    for seed in [4, 8] {
        let mut d = Dice::new(seed);
        let ring = table(400, |_, _| {
            let t = d.uniform(0.0, TAU);
            let [u, v, w] = [10.0 * t.cos(), 10.0 * t.sin(), 0.05 * (3.0 * t).sin()];
            [6.0 + 0.8 * u + 0.6 * w, 8.0 - 0.6 * u + 0.8 * w, 3.0 + v]
                .map(|x| x + d.normal(0.06))
                .to_vec()
        });
        let snell = table(2000, |_, _| {
            let (n, angle) = (d.uniform(0.0, 1.0), d.uniform(1.0, 5.0));
            vec![n, angle, (n * angle.sin()).asin() + d.normal(0.0005)]
        });
        assert_eq!(discover(&ring).unwrap().curve().map(|c| c.kind()), Some(ShapeKind::Circle));
        assert!(discover(&snell).unwrap().equations().is_empty());
    }
}
