//! Discovery on the kinds of trouble that tables have. Each law is known from how its rows are made.

use std::f64::consts::TAU;

use vanishing_ideal::{Discover, Discovery, Error, Evidence, NoiseModel, Term, discover};

use crate::common::{Dice, table};

fn found(count: usize, row: impl FnMut(f64, &mut Dice) -> Vec<f64>) -> Discovery {
    discover(table(count, row)).unwrap()
}

fn unit(vector: Vec<f64>) -> Vec<f64> {
    let length = vector.iter().fold(0.0, |length, &x| f64::hypot(length, x));
    vector.iter().map(|x| x / length).collect()
}

#[track_caller]
fn assert_laws(found: &Discovery, digits: usize, expected: &[&str]) {
    let texts =
        Vec::from_iter(found.equations().iter().map(|g| format!("{:.digits$}", g.display())));
    assert_eq!(texts, expected);
}

/// The centre, then the radii.
#[track_caller]
fn assert_round(found: &Discovery, expected: &[f64], within: f64) {
    let [g] = found.equations() else { panic!("{found}") };
    let shape = g.shape().unwrap_or_else(|| panic!("{found}"));
    let measures = shape.center().iter().chain(shape.radii());
    assert!(measures.zip(expected).all(|(a, b)| (a - b).abs() <= within), "{shape}");
}

fn degrees(found: &Discovery) -> Vec<usize> {
    found.equations().iter().map(|g| g.degree()).collect()
}

#[test]
fn few_rows_show_short_laws() {
    assert_laws(&found(15, |x, _| vec![x, x * x * x + 2.0 * x + 5.0]), 9, &["x^3 + 2*x - y + 5"]);
    let circle = found(8, |i, d| {
        vec![
            3.0 + 10.0 * (0.8 * i).cos() + d.normal(0.02),
            4.0 + 10.0 * (0.8 * i).sin() + d.normal(0.02),
        ]
    });
    assert_round(&circle, &[3.0, 4.0, 10.0], 0.05);
    let pixels = found(9, |i, _| {
        vec![
            (400.0 + 200.0 * (0.4 * i - 1.2).cos()).round(),
            (300.0 + 60.0 * (0.4 * i - 1.2).sin()).round(),
        ]
    });
    assert_round(&pixels, &[400.0, 300.0, 200.0, 60.0], 6.0);
    let sphere = found(9, |_, d| {
        unit(d.normals(3))
            .iter()
            .zip([1.0, 2.0, 3.0])
            .map(|(x, c)| c + 5.0 * x + d.normal(0.001))
            .collect()
    });
    assert_round(&sphere, &[1.0, 2.0, 3.0, 5.0], 0.005);
}

#[test]
fn a_short_law_may_have_degree_fourteen() {
    let rows = table(60, |_, d| {
        let (x, y) = (d.uniform(1.0, 3.0), d.uniform(1.0, 3.0));
        vec![x, y, x.powi(9) * y.powi(5)]
    });
    assert_laws(&discover(&rows).unwrap(), 6, &["x^9*y^5 - z"]);
    assert!(
        degrees(&Discover::new().max_degree(3).fit(&rows).unwrap())
            .iter()
            .all(|&degree| degree <= 3)
    );
}

#[test]
fn the_noise_is_learnt() {
    let gravity = found(30, |_, d| {
        let [m1, m2, r] = [(20.0, 26.0), (20.0, 26.0), (7.0, 10.0)]
            .map(|(low, high)| 10f64.powf(d.uniform(low, high)));
        vec![m1, m2, r, 6.674e-11 * m1 * m2 / (r * r) * d.normal(0.03).exp()]
    });
    assert_laws(&gravity, 1, &["x3^2*x4 - 7e-11*x1*x2"]);
    assert_eq!(gravity.noise_model(), NoiseModel::Relative);
    let rows = table(500, |_, d| {
        let [q, v, r] = [(); 3].map(|()| d.uniform(1.0, 5.0));
        vec![q, v, r, q * v * r / 2.0 + d.normal(0.3)]
    });
    for settings in [Discover::new(), Discover::new().target(3)] {
        let moment = settings.fit(&rows).unwrap();
        assert_laws(&moment, 2, &["x1*x2*x3 - 2*x4"]);
        assert!(
            moment.noise_model() == NoiseModel::OneColumn(3)
                && (moment.column_noise()[3] - 0.3).abs() < 0.03
        );
    }
    let flat = found(200, |_, d| [d.ring(10.0, 0.07), vec![d.normal(0.11)]].concat());
    assert_laws(&flat, 2, &["z", "x^2 + y^2 - 100"]);
    assert_eq!(flat.dimension(), Some(1));
    assert_round(&found(2000, |_, d| d.ring(1.0, 0.2)), &[0.0, 0.0, 1.0], 0.04);
}

#[test]
fn outliers_are_named_and_bend_nothing() {
    let mistyped = found(301, |i, d| if i == 17.0 { vec![10.0, 0.5] } else { d.ring(1.0, 0.01) });
    assert_laws(&mistyped, 2, &["x^2 + y^2 - 1"]);
    assert_eq!(mistyped.outliers(), [17]);
    for clutter in [75, 200] {
        let ring = found(500, |i, d| {
            if i < clutter as f64 {
                vec![d.uniform(-1.5, 1.5), d.uniform(-1.5, 1.5)]
            } else {
                d.ring(1.0, 0.01)
            }
        });
        assert_round(&ring, &[0.0, 0.0, 1.0], 0.005);
        assert!(ring.outliers().iter().filter(|&&row| row < clutter).count() > clutter * 8 / 10);
    }
    let top = found(200, |i, d| {
        let (x, y, thing) = (
            d.uniform(-1.0, 1.0),
            d.uniform(-1.0, 1.0),
            if i < 50.0 { d.uniform(0.05, 0.8) } else { 0.0 },
        );
        vec![x, y, 0.5 * x + 0.25 * y + 1.0 + d.normal(0.005) + thing]
    });
    assert_laws(&top, 2, &["x + 0.5*y - 2*z + 2"]);
}

#[test]
fn a_shape_that_is_out_of_true_is_still_the_answer() {
    let warped = found(400, |i, d| {
        let [u, v, w] =
            [10.0 * i.cos(), 10.0 * i.sin(), 0.05 * (3.0 * i).sin()].map(|x| x + d.normal(0.06));
        vec![6.0 + 0.8 * u + 0.6 * w, 8.0 - 0.6 * u + 0.8 * w, 3.0 + v]
    });
    assert_eq!(degrees(&warped), [1, 2]);
    let oval = found(300, |i, _| {
        let t = TAU * i / 300.0;
        let radius =
            1.0 + (3..9).map(f64::from).map(|k| 0.03 / k * (k * t + k * k).sin()).sum::<f64>();
        vec![(300.0 + 100.0 * radius * t.cos()).round(), (200.0 + 140.0 * radius * t.sin()).round()]
    });
    assert_round(&oval, &[300.0, 200.0, 140.0, 100.0], 2.0);
    let band = found(150, |i, d| {
        let height = if i < 15.0 { d.uniform(-0.3, 0.0) } else { d.normal(0.03) };
        let point = [d.ring(200.0 * height.cos(), 0.0), vec![200.0 * height.sin()]].concat();
        point.iter().zip([30.0, -60.0, 400.0]).map(|(x, c)| c + x + d.normal(2.0)).collect()
    });
    assert_round(&band, &[30.0, -60.0, 400.0, 200.0], 12.0);
    let two = found(2000, |i, d| {
        if i < 1000.0 {
            d.ring(1.0, 0.005)
        } else {
            d.ring(0.5, 0.005).iter().zip([2.0, 0.0]).map(|(x, c)| x + c).collect()
        }
    });
    assert_eq!(degrees(&two), [4]);
}

#[test]
fn columns_that_do_not_matter_are_passed_over() {
    let cubic = found(1000, |_, d| {
        let x = d.uniform(-1.0, 1.0);
        [vec![x + d.normal(0.005), x * x * x - x + d.normal(0.005)], d.normals(10)].concat()
    });
    assert_laws(&cubic, 2, &["x1^3 - x1 - x2"]);
    let wide = found(300, |_, d| {
        let mut row = Vec::from_iter((0..40).map(|_| d.uniform(1.0, 5.0)));
        row[7] = (1e4 * row[3] * row[21] / row[30].powi(2)).round() / 1e4;
        row[12] = (1e2 * (row[1] + 2.0 * row[35])).round() / 1e2;
        row
    });
    assert_laws(&wide, 2, &["x2 - x13 + 2*x36", "x8*x31^2 - x4*x22"]);
    let rounded = |row: Vec<f64>| Vec::from_iter(row.iter().map(|x| (1e4 * x).round() / 1e4));
    let stamped = found(200, |i, d| {
        [
            vec![1.7e9 + 0.05 * i, d.normal(1.0)],
            rounded(unit([0.6, 0.6, -0.4, 0.3].map(|x| x + d.normal(0.03)).into())),
        ]
        .concat()
    });
    assert_laws(&stamped, 3, &["x3^2 + x4^2 + x5^2 + x6^2 - 1"]);
    let slow = |i: f64, k: i32| {
        (1..12)
            .map(|j| f64::from(j * j * 7 + k * k * j))
            .map(|phase| (phase + 0.1 * i * (1.3 * phase).sin()).sin() / 2.5)
            .sum::<f64>()
    };
    let log = found(300, |i, _| {
        rounded(
            [
                vec![0.1 * i],
                unit((1..5).map(|k| slow(i, k) + f64::from(2 * i32::from(k == 1))).collect()),
                (5..9).map(|k| slow(i, k)).collect(),
            ]
            .concat(),
        )
    });
    assert_laws(&log, 3, &["x2^2 + x3^2 + x4^2 + x5^2 - 1"]);
}

#[test]
fn what_is_no_polynomial_is_never_strong() {
    let mut walker = vec![0.0; 4];
    for result in [
        found(1000, |i, d| vec![0.003 * i, (-0.003 * i).exp() + d.normal(0.002)]),
        found(1000, |i, d| vec![0.003 * i + d.normal(0.002), (-0.003 * i).exp() + d.normal(0.002)]),
        found(1000, |i, d| vec![i / 80.0, (i / 80.0).sin() + d.normal(0.01)]),
        found(500, |_, d| {
            walker.iter_mut().for_each(|x| *x += d.normal(1.0));
            walker.clone()
        }),
        found(6, |_, d| (0..3).map(|_| d.uniform(100.0, 900.0).round() / 100.0).collect()),
    ] {
        assert!(
            result.evidence() <= Evidence::Weak
                && result.equations().iter().all(|g| g.evidence() == Evidence::Weak),
            "{result}"
        );
    }
}

#[test]
fn singular_matrices_give_their_determinant() {
    let found = found(200, |_, d| {
        let factors = d.normals(12);
        (0..9)
            .map(|k| factors[k / 3] * factors[3 + k % 3] + factors[6 + k / 3] * factors[9 + k % 3])
            .collect()
    });
    let [g] = found.equations() else { panic!("{found}") };
    let diagonal = g.coefficient(&Term::new([1, 0, 0, 0, 1, 0, 0, 0, 1]));
    assert!(g.coefficients().len() == 6 && (diagonal + 1.0).abs() < 1e-9, "{g}");
}

#[test]
fn a_wide_table_of_low_rank_is_refused_with_advice() {
    let points = crate::common::gaussian(1000, 10, 0) * crate::common::gaussian(10, 500, 1);
    assert_eq!(discover(points), Err(Error::TooManyEquations { equations: 490, columns: 500 }));
}

#[test]
fn discovery_has_the_same_bits_on_any_number_of_threads() {
    let rows =
        table(600, |i, d| [d.ring(1.0, if i < 60.0 { 0.5 } else { 0.01 }), d.normals(1)].concat());
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| discover(&rows))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_lumpy_ellipse_keeps_its_tilt() {
    let (sin, cos) = 0.2f64.sin_cos();
    let lumpy = found(600, |i, d| {
        let size = 1.0 + 0.025 * (3.0 * i).sin() + 0.015 * (5.0 * i).cos();
        let (u, v) = (3.0 * size * i.cos(), 2.3 * size * i.sin());
        vec![8.0 + u * cos - v * sin + d.normal(0.01), 5.0 + u * sin + v * cos + d.normal(0.01)]
    });
    assert_round(&lumpy, &[8.0, 5.0, 3.0, 2.3], 0.05);
    assert_ne!(lumpy.equations()[0].coefficient(&vanishing_ideal::Term::new([1, 1])), 0.0);
}
