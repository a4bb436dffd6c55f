//! The `vanish` program, run as a user runs it.

use std::io::Write;
use std::process::{Command, Stdio};

use approx::assert_relative_eq;
use serde_json::{Value, json};
use tempfile::TempDir;
use vanishing_ideal::Model;

const SIX: &str = "u,v\n0.39,0.89\n-0.54,0.93\n-0.94,-0.20\n-0.58,-0.91\n0.38,-0.81\n0.82,-0.01\n";
const SAMPLE: &str = include_str!("../../examples/oscillator.csv");

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}", self.err))
    }
}

fn command(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vanish"));
    command.current_dir(folder).args(arguments.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn vanish(folder: &TempDir, arguments: &str, input: &str) -> Run {
    let mut child = command(folder, arguments).spawn().unwrap();
    // The program may stop before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}

pub fn run(arguments: &str, input: &str) -> Run {
    vanish(&TempDir::new().unwrap(), arguments, input)
}

#[test]
fn fit_prints_equations_in_the_column_names() {
    let Run { status, out, err } = run("fit - --eps 0.1", SIX);
    assert_eq!((status, &err[..]), (0, ""));
    assert!(
        out.starts_with("Corner polynomials (2):\n  0.4799*u^2 - 0.02959*u*v + 0.3445*v^2"),
        "{out}"
    );
    assert!(out.contains("[4.9648e-2, 3.8132e-1)") && !out.contains("Hint"));
    let out = run("fit - --eps 0.2", "-5.9 -0.2\n-4.3 0.5\n2.7 0.8\n-2.6 0.3").out;
    assert!(out.contains("Order terms (3): 1, y, x*y") && out.contains("--candidates corners"));
}

#[test]
fn a_cylinder_is_not_called_an_ellipsoid() {
    // (x − y)² + z² = 1, with few or many decimals.
    for decimals in [3, 4, 5, 6, 17] {
        let rows = String::from_iter((0..200).map(f64::from).map(|i| {
            let (y, (z, gap)) = ((i * 0.618).fract() * 2.0, i.sin_cos());
            format!("{:.decimals$},{y:.decimals$},{z:.decimals$}\n", y + gap)
        }));
        let out = run("discover -", &rows).out;
        assert!(out.contains("x*y") && !out.contains("ellipsoid"), "{out}");
    }
    let point = |i| format!("{},{}\n", 1000.0 * f64::from(i).cos(), f64::from(i).sin());
    let out = run("discover -", &String::from_iter((0..200).map(point))).out;
    assert!(out.contains("ellipse with centre (0, 0), radii 1000, 1 "), "{out}");
}

#[test]
fn json_is_the_saved_model_and_holds_the_settings() {
    let folder = TempDir::new().unwrap();
    let settings = "--order grlex --normalization gradient-weighted-unscaled --candidates corners --max-degree 2 --center";
    let fit = vanish(
        &folder,
        &format!("fit - --eps 0.1 {settings} --json --save m.json --plot p.svg --timing"),
        SIX,
    );
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("m.json"), fit.out);
    assert!(
        read("p.svg").starts_with("<svg")
            && fit.err.starts_with("fit: 0.")
            && fit.err.ends_with(" s\n")
    );
    let json = fit.json();
    let keys = ["format", "variables", "order", "normalization", "candidates"];
    assert_eq!(
        json!(keys.map(|key| &json[key])),
        json!([1, ["u", "v"], "grlex", "gradient-weighted-unscaled", "corners"])
    );
    assert_relative_eq!(json["center"][0].as_f64().unwrap(), -0.47 / 6.0, epsilon = 1e-15);
    assert_eq!(json["polynomials"].as_array().unwrap().len(), 1);
}

#[test]
fn eval_matches_columns_by_name_and_keeps_every_bit() {
    let folder = TempDir::new().unwrap();
    vanish(&folder, "fit - --eps 0.1 --save m.json", SIX);
    let model = Model::load(folder.path().join("m.json")).unwrap();
    let expected = model.basis().unwrap().evaluate([[0.3, 2.0]]).unwrap();
    for table in ["note,v,u\nfine,2,0.3\n", "0.3 2\n"] {
        let out = vanish(&folder, "eval m.json -", table).out;
        let (header, row) = out.trim().split_once('\n').unwrap();
        assert_eq!(header, "g1,g2,g3,g4,g5");
        assert!(
            row.split(',').map(|cell| cell.parse::<f64>().unwrap()).eq(expected.iter().copied())
        );
    }
    assert!(vanish(&folder, "eval m.json -", "u,w\n1,2\n").err.contains("needs a column \"v\""));
    assert!(vanish(&folder, "eval m.json -", "1,2,3\n").err.contains("choose 2 with --columns"));
}

#[test]
fn discover_finds_the_energy_in_the_sample_file() {
    let folder = TempDir::new().unwrap();
    let json = vanish(&folder, "discover - --json --save m.json", SAMPLE).json();
    assert_eq!(json["equations"][0]["terms"], json!([[0, 0], [0, 2], [2, 0], [4, 0]]));
    for (j, expected) in [-1.4336, 2.0, -2.0, 1.0].into_iter().enumerate() {
        assert_relative_eq!(
            json["equations"][0]["coefficients"][j].as_f64().unwrap(),
            expected,
            epsilon = 0.02
        );
    }
    let out = vanish(&folder, "eval m.json - --distance", "1.61 0").out;
    assert_relative_eq!(
        out.strip_prefix("distance\n").unwrap().trim().parse::<f64>().unwrap(),
        0.01,
        epsilon = 0.002
    );
}

#[test]
fn no_relation_is_a_success() {
    let cloud: String = crate::common::gaussian(99, 2, 0)
        .row_iter()
        .map(|p| format!("{},{}\n", p[0], p[1]))
        .collect();
    let found = run("discover - --json", &cloud);
    assert!(found.status == 0 && found.json()["equations"] == json!([]));
    assert!(run("discover -", &cloud).out.starts_with("No relation found"));
}

#[test]
fn the_path_ascends_from_zero_to_null() {
    let json = run("path - --json", SIX).json();
    let mut reached = json!(0.0);
    for interval in json["intervals"].as_array().unwrap() {
        assert!(
            interval["tolerance_range"][0] == reached
                && interval["order_terms"][0] == json!([0, 0])
        );
        reached = interval["tolerance_range"][1].clone();
    }
    assert!(reached.is_null());
}

#[test]
fn failures_have_status_1_and_usage_errors_2() {
    for (arguments, status, expected) in [
        ("fit - --order grlex", 2, "--eps"),
        ("fit - --eps 0.1 --order lex", 2, "grevlex"),
        ("fit - --eps -1", 1, "zero or positive"),
        ("fit absent.csv --eps 0.1", 1, "absent.csv: cannot open"),
        ("fit - --eps 0.1 --columns u --plot p.svg", 1, "--plot needs 2 columns"),
        ("fit - --eps 0.1 --save absent/m.json", 1, "folder does not exist"),
        ("discover - --noise 1,2,3", 1, "--noise has 3 values"),
        ("discover - --max-degree 99", 1, "--max-degree must be at most 20"),
        ("eval absent.json -", 1, "absent.json: cannot read"),
    ] {
        let run = run(arguments, SIX);
        assert!(
            run.status == status && run.out.is_empty() && run.err.contains(expected),
            "{}",
            run.err
        );
    }
}

#[test]
fn the_table_is_never_overwritten() {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("t.csv"), SIX).unwrap();
    assert_eq!(vanish(&folder, "fit t.csv --eps 0.1 --save ./t.csv", "").status, 1);
    assert_eq!(std::fs::read_to_string(folder.path().join("t.csv")).unwrap(), SIX);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = TempDir::new().unwrap();
    let mut child = command(&folder, "fit - --eps 0.1").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(SIX.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
#[ignore = "needs VANISHING_DATA"]
fn the_real_files_are_read_as_they_are() {
    let data = std::env::var("VANISHING_DATA").unwrap();
    for (name, columns, variables) in [
        ("so3.csv", "1-", 9),
        ("cyclooctane.csv", "1-", 24),
        ("htru2.csv", "1-8", 8),
        ("skin.txt", "1-3", 3),
    ] {
        let arguments = format!("fit --eps 0 --max-degree 1 --center --json --columns {columns}");
        let output = command(&TempDir::new().unwrap(), &arguments)
            .current_dir(&data)
            .arg(name)
            .output()
            .unwrap();
        let model = Model::from_json(str::from_utf8(&output.stdout).unwrap()).unwrap();
        let means = crate::datasets::load(name).row_mean();
        assert_relative_eq!(
            model.basis().unwrap().center(),
            &means.as_slice()[..variables],
            epsilon = 1e-9
        );
    }
}

#[test]
fn discover_says_what_an_equation_means() {
    let rows = (1..40)
        .map(f64::from)
        .map(|t| format!("{t},{}\n", 4.9 * t * t + if t == 7.0 { 900.0 } else { 0.0 }));
    let table = "t,h\n".to_string() + &rows.collect::<String>();
    let out = run("discover - --target h", &table).out;
    assert!(
        out.contains("\n    h = 4.9*t^2\n") && out.contains("by data row from 1: 7\n"),
        "{out}"
    );
    assert!(run("discover - --syntax sympy", &table).out.starts_with("t**2 - 0.2040816"));
    assert_eq!(run("fit - --eps 0.1 --syntax singular", SIX).out.lines().count(), 5);
}

#[test]
fn long_output_is_cut_and_says_how_to_get_all() {
    let cloud: String = crate::common::gaussian(70, 3, 0)
        .row_iter()
        .map(|p| format!("{},{},{}\n", p[0], p[1], p[2]))
        .collect();
    for command in ["fit - --eps 0", "path - --max-degree 5"] {
        let [short, all] = ["", " --all"].map(|flag| run(&format!("{command}{flag}"), &cloud).out);
        assert!(
            short.contains("--all") && short.lines().count() < 100 && short.len() < all.len(),
            "{short}"
        );
    }
}

#[test]
fn a_dash_is_standard_output() {
    let folder = TempDir::new().unwrap();
    assert!(Model::from_json(&vanish(&folder, "fit - --eps 0.1 --save -", SIX).out).is_ok());
    assert!(vanish(&folder, "fit - --eps 0.1 --plot -", SIX).out.trim().ends_with("</svg>"));
    assert_eq!(vanish(&folder, "fit - --eps 0.1 --plot - --json", SIX).status, 1);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn outputs_keep_logs_and_links() {
    for (flag, start) in [("--save", "{"), ("--plot", "<svg")] {
        let folder = TempDir::new().unwrap();
        let path = |name: &str| folder.path().join(name);
        std::fs::write(path("t.csv"), SIX).unwrap();
        for stream in ["stdout", "stderr"] {
            std::fs::write(path("log"), "earlier\n").unwrap();
            let log = std::fs::File::options().append(true).open(path("log")).unwrap();
            let mut command =
                command(&folder, &format!("fit t.csv --eps 0.1 {flag} /dev/{stream}"));
            let command =
                if stream == "stdout" { command.stdout(log) } else { command.stderr(log) };
            assert!(command.output().unwrap().status.success());
            assert!(
                std::fs::read_to_string(path("log"))
                    .unwrap()
                    .starts_with(&format!("earlier\n{start}"))
            );
        }
        std::os::unix::fs::symlink("absent", path("link")).unwrap();
        assert_eq!(vanish(&folder, &format!("fit t.csv --eps 0.1 {flag} link"), "").status, 0);
        assert!(
            path("link").is_symlink()
                && std::fs::read_to_string(path("absent")).unwrap().starts_with(start)
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_during_a_save_leaves_no_draft() {
    use std::os::unix::process::ExitStatusExt;
    let points = crate::common::gaussian(500, 8, 0);
    let line = |i| Vec::from_iter(points.row(i).iter().map(f64::to_string)).join(",") + "\n";
    let table = String::from_iter((0..points.nrows()).map(line));
    // The signal may come after the program has ended, which shows nothing.
    let is_interrupted = |_| {
        let folder = TempDir::new().unwrap();
        let names =
            || Vec::from_iter(std::fs::read_dir(&folder).unwrap().map(|e| e.unwrap().file_name()));
        let mut child =
            command(&folder, "fit - --eps 0 --save model").stdout(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(table.as_bytes()).unwrap();
        while names().is_empty() {
            assert!(child.try_wait().unwrap().is_none_or(|status| status.success()));
        }
        let _ = Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status();
        let status = child.wait().unwrap();
        assert_eq!(names(), ["model"]);
        Model::load(folder.path().join("model")).unwrap();
        status.signal().is_some()
    };
    assert!((0..10).any(is_interrupted));
}

#[test]
fn a_report_is_safe_for_a_terminal_and_its_figures_hold() {
    // A plane at UTM coordinates, with the rows 0.005 from it.
    let noise = crate::common::gaussian(200, 3, 0);
    let points = Vec::from_iter(noise.row_iter().map(|p| {
        [
            512_345.0 + 30.0 * p[0],
            4_123_456.0 + 30.0 * p[1],
            700.0 + 9.0 * p[0] - 6.0 * p[1] + 0.005 * p[2],
        ]
    }));
    let rows = String::from_iter(points.iter().map(|[x, y, z]| format!("{x},{y},{z}\n")));
    let out = run("discover -", &format!("east,\u{1b}[2Jnorth,up\n{rows}")).out;
    assert!(!out.contains('\u{1b}'), "{out}");
    let shape =
        vanishing_ideal::discover(&points).unwrap().equations()[0].shape().unwrap().to_string();
    let plane = Vec::from_iter(
        shape.split([' ', '(', ')', ',']).filter_map(|word| word.parse::<f64>().ok()),
    );
    let offset = |p: &[f64; 3]| (0..3).map(|k| plane[k] * p[k]).sum::<f64>() - plane[3];
    assert!(points.iter().all(|p| offset(p).abs() < 0.02), "{shape}");
}

#[test]
fn a_cut_sum_counts_its_terms_and_not_their_brackets() {
    let points = crate::common::gaussian(40, 3, 0).add_scalar(5.0);
    let rows =
        String::from_iter(points.row_iter().map(|p| format!("{},{},{}\n", p[0], p[1], p[2])));
    // 40 order terms and the leading one, of which 30 are shown.
    assert!(run("fit - --eps 0 --center", &rows).out.contains("(11 more terms)"));
}

#[test]
fn a_saved_formula_predicts_from_its_inputs_alone() {
    let folder = TempDir::new().unwrap();
    let fit = vanish(
        &folder,
        "formula - --save m.json --plot m.svg",
        include_str!("../../examples/cooling.csv"),
    );
    assert!(
        fit.out.contains("a + b*exp(-c*minutes)") && fit.out.contains("strong evidence"),
        "{}",
        fit.out
    );
    let Run { out, err, .. } = vanish(&folder, "eval m.json -", "id,minutes\n1,25\n2,900\n");
    let rows: Vec<Vec<f64>> = out
        .lines()
        .skip(1)
        .map(|row| row.split(',').map(|x| x.parse().unwrap()).collect())
        .collect();
    assert_relative_eq!(rows[0][0], 21.0 + 64.0 / std::f64::consts::E, epsilon = 0.1);
    assert_eq!([rows[0][3], rows[1][3]], [0.0, 1.0]);
    assert!(err.contains("1 of 2 rows lie outside"));
}

#[test]
fn saved_rates_of_labelled_runs_are_simulated() {
    let row = |i: usize| {
        let (t, (name, size)) = ((i % 50) as f64 / 10.0, [("cold", -1.0), ("hot", 4.0)][i / 50]);
        format!("{name},{t},{:.5}\n", 2.0 + size * (-0.7 * t).exp())
    };
    let (folder, table) = (
        TempDir::new().unwrap(),
        "trial,t,x\n".to_string() + &String::from_iter((0..100).map(row)),
    );
    let fit = vanish(
        &folder,
        "dynamics - --time t --run trial --save m.json --plot m.svg --json",
        &table,
    )
    .json();
    assert_eq!([&fit["rates"][0]["variable"], &fit["rates"][0]["template"]], ["x", "a - b*x"]);
    let out = vanish(&folder, "simulate m.json --start 12 --until 1 --steps 1", "").out;
    let end: f64 = out.strip_prefix("t,x\n0.0,12.0\n1.0,").unwrap().trim().parse().unwrap();
    assert_relative_eq!(end, 2.0 + 10.0 * (-0.7f64).exp(), epsilon = 1e-3);
    let Run { status, err, .. } = run("dynamics - --time t", &table);
    assert!(
        status == 1 && err.contains("data row 51, column \"t\": the time falls from 4.9 to 0"),
        "{err}"
    );
}
