//! Dates, labels and odd names on their way from a table to the answer and back.

use approx::assert_relative_eq;
use serde_json::json;
use tempfile::TempDir;
use vanishing_ideal::{Clock, Model, Times};

use crate::cli::{run, vanish};
use crate::common::Dice;

/// x′ = −0.04x under these names, with a time for each row.
fn decay(header: &str, time: impl Fn(usize) -> String) -> String {
    let row = |i: usize| format!("{},{}\n", time(i), 5.0 * (-0.04 * i as f64).exp());
    format!("{header}\n") + &(0..31).map(row).collect::<String>()
}

fn last_number(csv: &str, column: usize) -> f64 {
    csv.lines().last().unwrap().split(',').nth(column).unwrap().parse().unwrap()
}

#[test]
fn each_spelling_of_a_time_has_its_value() {
    let dates = Clock::suiting(&Times::new([(0, 0)], true));
    // 1 March 2024 is 19,783 days after the start of 1970.
    let (day, noon) = (19_783.0 * 86_400.0, 43_200.0);
    for (text, seconds) in [
        ("2024-03-01", day),
        ("2024/3/1", day),
        ("2024-03", day),
        ("1.3.24", day),
        ("01-Mar-24", day),
        ("March 1, 2024", day),
        ("Mar 2024", day),
        ("2/29/2024 12:00 PM", day - noon),
        ("29/02/2024 12:30:15.5 am", day - 86_400.0 + 1815.5),
        ("2024-03-01T12:00:00Z", day + noon),
        ("2024-03-01 12:00:00-05:30", day + noon + 19_800.0),
        ("36:00:01", 129_601.0),
        ("-0:01:30", -90.0),
        ("2:03.5", 123.5),
        ("-1 days +23:00:00", -3600.0),
        ("1 day, 2:00:00", 93_600.0),
        ("P1DT1M0.25S", 86_460.25),
    ] {
        let counts = dates.count(&Times::parse(&[text], None).unwrap()).unwrap();
        assert_relative_eq!(counts[0], seconds, max_relative = 1e-15);
    }
    for text in ["", "-", "P", "PT", "P1", "2024-02-30", "1:99", "1,234,56", "May", "3", "é:00"] {
        assert!(!Times::is_time(text), "{text}");
    }
}

#[test]
fn dates_and_durations_are_the_time_in_a_unit_that_suits() {
    let spellings: [(&dyn Fn(usize) -> String, _); 4] = [
        (&|i| format!("2024-01-{:02}", i + 1), "days since 2024-01-01"),
        (&|i| format!("1/{}/24", i + 1), "days since 2024-01-01"),
        (&|i| format!("2024-01-01T08:{i:02}:00+01:00"), "minutes since 2024-01-01 07:00:00"),
        (&|i| format!("{i}:00:00"), "hours"),
    ];
    for (time, unit) in spellings {
        let (table, counts) = (decay("when,x", time), format!("when counts {unit}."));
        let out = run("dynamics -", &table).out;
        assert!(out.starts_with("x' = -0.04*x\n") && out.contains(&counts), "{out}");
        assert!(out.contains("The time is when."));
        let out = run("formula -", &table).out;
        assert!(out.starts_with("x = 5*exp(-0.04*when)\n") && out.contains(&counts), "{out}");
    }
}

#[test]
fn an_open_order_of_day_and_month_is_asked_for() {
    let table = decay("when,x", |i| format!("01/{:02}/{}", 1 + i % 12, 2020 + i / 12));
    let refused = run("formula -", &table);
    assert!(refused.status != 0 && refused.err.contains("line 3, column 1"), "{}", refused.err);
    assert!(refused.err.contains("--date-order"));
    let model = run("formula - --date-order day --json", &table).json();
    assert_eq!(model["clocks"], json!({"0": {"unit": "days", "since": "2020-01-01T00:00:00"}}));
}

#[test]
fn a_saved_model_counts_new_dates_as_it_did_the_old() {
    let (folder, table) =
        (TempDir::new().unwrap(), decay("when,x", |i| format!("{}.1.2024", i + 1)));
    vanish(&folder, "formula - --save f.json", &table);
    let out = vanish(&folder, "eval f.json -", "when\n2024-01-11 12:00\n").out;
    assert_relative_eq!(last_number(&out, 0), 5.0 * (-0.42f64).exp(), max_relative = 1e-9);
    let stored = include_str!("../data/dynamics_dated_format_1.json");
    let clock = Model::from_json(stored).unwrap().clock(0).unwrap();
    assert_eq!(clock.to_string(), "days since 2024-01-01");
    std::fs::write(folder.path().join("d.json"), stored).unwrap();
    let out = vanish(&folder, "simulate d.json --start 5 --until 2024-02-01", "").out;
    assert_relative_eq!(last_number(&out, 1), 5.0 * (-1.24f64).exp(), max_relative = 1e-3);
}

#[test]
fn runs_may_have_any_label_and_short_ones_are_counted() {
    let mut table = decay("dose,t,x", |i| format!("none,{i}"));
    table += &decay("", |i| format!("-,{i}"));
    table += &decay("", |i| format!("1,{i}"));
    let found = run("dynamics - --run dose --drop-missing", &(table + "2,0,1\n2,1,1\n"));
    assert_eq!(found.err, "");
    assert!(found.out.starts_with("x' = -0.04*x\n") && found.out.contains("fewer than 3: 2."));
}

#[test]
fn a_column_of_labels_is_left_out_and_an_outer_loop_is_not() {
    let table = |factor: &dyn Fn(usize) -> f64| {
        let mut dice = Dice::new(0);
        let row = |i: usize| {
            let x = dice.uniform(1.0, 5.0);
            format!("{},{x},{}\n", 1 + i / 10, factor(i / 10) * x + dice.normal(0.05))
        };
        "subject,x,y\n".to_string() + &(0..80).map(row).collect::<String>()
    };
    let by_subject = [3.6, 2.6, 3.1, 2.5, 3.2, 2.9, 2.4, 3.0];
    let model = run("formula - --json", &table(&|j| by_subject[j])).json();
    assert_eq!(model["labels"], json!([0]));
    let mut formulas = model["formulas"].as_array().unwrap().iter();
    assert!(formulas.all(|f| !f["template"].as_str().unwrap().contains("subject")));
    let model = run("formula - --json", &table(&|j| 1.7 * (j + 1) as f64)).json();
    assert_eq!(model["formulas"][0]["template"], "a*subject*x");
}

#[test]
fn a_long_simulation_has_each_row_once_and_no_live_name() {
    let folder = TempDir::new().unwrap();
    vanish(&folder, "dynamics - --save d.json", &decay("=1+1,@SUM(A1)", |i| i.to_string()));
    let out = vanish(&folder, "simulate d.json --start 5 --until 20 --steps 20000", "").out;
    assert_eq!((out.lines().next(), out.lines().count()), (Some("'=1+1,'@SUM(A1)"), 20_002));
    assert_relative_eq!(last_number(&out, 1), 5.0 * (-0.8f64).exp(), max_relative = 1e-6);
}

fn curve(law: fn(f64) -> f64) -> String {
    let row = |i: i32| format!("{},{}\n", f64::from(i) / 3.0, law(f64::from(i) / 3.0));
    "x,y\n".to_string() + &(1..60).map(row).collect::<String>()
}

#[test]
fn singular_gets_only_polynomials() {
    let export = |law| run("formula - --syntax singular", &curve(law));
    assert_eq!(export(|x| x * x / 2.0).out, "0.5*x^2\n");
    let cleared = export(|x| 3.0 * x / (x + 2.0));
    assert!(cleared.out == "-x*y + 3*x - 2*y\n" && cleared.err.contains("cleared equation"));
    let refused = export(|x| (-x).exp());
    assert!(refused.status != 0 && refused.out.is_empty() && refused.err.contains("no polynomial"));
}

#[test]
fn a_discovered_formula_is_evaluated() {
    let folder = TempDir::new().unwrap();
    vanish(&folder, "discover - --save d.json", &curve(|x| 1.2 + 5.3 * (-0.3 * x).exp()));
    let out = vanish(&folder, "eval d.json -", "x\n2\n").out;
    assert_relative_eq!(last_number(&out, 0), 1.2 + 5.3 * (-0.6f64).exp(), max_relative = 1e-9);
}
