//! `vanish fit` with no tolerance, and its stored models.

use serde_json::{Value, json};
use tempfile::TempDir;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Model, variety};

use super::case;
use crate::cli::{run, vanish};
use crate::common::circle;

const STORED: &str = include_str!("../../data/variety_format_1.json");

fn csv(points: &DMatrix<f64>) -> String {
    let line = |i: usize| Vec::from_iter(points.row(i).iter().map(f64::to_string)).join(",") + "\n";
    (0..points.nrows()).map(line).collect()
}

#[test]
fn a_fit_with_no_tolerance_prints_saves_draws_and_evaluates() {
    let (folder, mut points) = (TempDir::new().unwrap(), circle(400, 0.01, 1));
    points[(6, 0)] = 3.0;
    let table = format!("u,v\n{}", csv(&points));
    let out = vanish(&folder, "fit - --save m.json --plot m.svg", &table).out;
    for part in
        ["1 equation of degree 2", "a curve", "with centre", "Outliers (1), by data row from 1: 7"]
    {
        assert!(out.contains(part), "{out}");
    }
    assert!(std::fs::read_to_string(folder.path().join("m.svg")).unwrap().contains("<svg"));
    let distance = vanish(&folder, "eval m.json - --distance", "v,u\n0,1.01\n").out;
    assert!((distance.lines().nth(1).unwrap().parse::<f64>().unwrap() - 0.01).abs() < 0.004);
    assert!(run("fit - --syntax sympy", &table).out.starts_with("u**2"));
    let model = run("fit - --json --max-degree 3", &table).json();
    assert_eq!(
        ["dimension", "complete_degree", "outliers"].map(|key| &model[key]),
        [&json!(1), &json!(3), &json!([6])]
    );
    assert_eq!(model["equations"][0]["terms"][5], json!([2, 0]));
}

#[test]
fn the_report_on_twenty_quadrics_fits_one_screen() {
    let out = run("fit -", &csv(&case("rotations").drawn(1000, 0.002, 0).table)).out;
    let lines: usize = out.lines().map(|line| line.chars().count().div_ceil(100)).sum();
    assert!(out.starts_with("20 equations of degree 2") && lines <= 24, "{out}");
}

#[test]
fn the_column_of_sigmas_is_no_variable_and_flags_that_clash_are_refused() {
    let table = format!("u,s,v\n{}", csv(&circle(400, 0.01, 2).insert_column(1, 0.01)));
    let model = run("fit - --sigma s --json", &table).json();
    assert_eq!(
        (&model["variables"], &model["dimension"], &model["remarks"]),
        (&json!(["u", "v"]), &json!(1), &json!([]))
    );
    for (flags, status, cause) in [
        ("--eps 0.1 --noise 0.1", 2, "--noise"),
        ("--normalization gradient", 2, "needs --eps"),
        ("--noise 1,2", 1, "one for each column"),
        ("--sigma u", 1, "column \"u\": a standard deviation must be positive"),
        ("--sigma s --columns s", 1, "no variable"),
    ] {
        let refused = run(&format!("fit - {flags}"), &table);
        assert!(
            refused.status == status && refused.err.contains(cause),
            "{flags}: {}",
            refused.err
        );
    }
}

#[test]
fn a_reloaded_variety_is_equal() {
    for name in ["V₂", "five clusters", "rotations"] {
        let model = Model::from(variety(case(name).drawn(1000, 0.002, 3).table).unwrap());
        assert_eq!(Model::from_json(&model.to_json().unwrap()), Ok(model));
    }
}

/// It is the fit of a unit circle in the plane z = x, with noise 0.01 and an outlier in row 4.
#[test]
fn a_variety_of_format_1_opens_and_damage_to_it_is_refused() {
    let model = Model::from_json(STORED).unwrap();
    let found = model.variety().unwrap();
    assert_eq!(
        (found.counts_by_degree(), found.dimension(), found.outliers()),
        (vec![0, 1, 1, 0], 1, &[4][..])
    );
    assert!(found.distances([[0.6, 0.8, 0.6]]).unwrap()[0] < 0.005);
    for (pointer, value) in [
        ("/equations/0/polynomial", json!(1)),
        ("/equations/1/polynomial", json!(99)),
        ("/equations/1/coefficients", json!([])),
        ("/dimension", json!(4)),
        ("/column_noise", json!([0.1])),
        ("/hilbert_function", json!([])),
        ("/outliers", json!([5, 4])),
        ("/termination", json!("never")),
    ] {
        let mut damaged: Value = serde_json::from_str(STORED).unwrap();
        *damaged.pointer_mut(pointer).unwrap() = value;
        assert!(Model::from_json(&damaged.to_string()).is_err(), "{pointer}");
    }
}
