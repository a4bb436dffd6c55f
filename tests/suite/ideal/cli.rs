//! `vanish ideal` and its models.

use tempfile::TempDir;
use vanishing_ideal::{Interpolate, Model};

use crate::cli::{run, vanish};

const SAMPLE: &str = include_str!("../../../examples/squares.csv");
const STORED: &str = include_str!("../../data/ideal_format_1.json");

#[test]
fn the_example_gives_its_law_solved() {
    let out = run("ideal -", SAMPLE).out;
    assert!(
        out.contains("total = (2*n*square + n + 3*square)/6") && out.contains("dimension 1"),
        "{out}"
    );
    let first = &run("ideal - --json", SAMPLE).json()["equations"][0];
    assert_eq!(first["sympy"], "n**2 - Symbol('square')");
    assert_eq!(first["solved"], "Eq(Symbol('square'), n**2)");
}

#[test]
fn cells_are_read_exactly_however_they_are_written() {
    let long = "123456789012345678901234567890123456789";
    for (flags, table, expected) in [
        ("", format!("x,y\n{long},0.1\n"), format!("10*y - 1\nx - {long}\n")),
        ("", "x;y\n−1/3;2,5e-1\n".into(), "4*y - 1\n3*x + 1\n".into()),
        ("", "x y\n1/3 -2/7\n".into(), "7*y + 2\n3*x - 1\n".into()),
        ("", "name,x\nfirst,$0.30\nsecond,$0.30\n".into(), "10*x - 3\n".into()),
        (
            " --decimal point",
            "x\ty\n1,000,001\t1e400\n".into(),
            format!("y - 1{}\nx - 1000001\n", "0".repeat(400)),
        ),
        (
            "",
            format!("x,y\n{}", "-1/3,9007199254740993\n".repeat(900)),
            "y - 9007199254740993\n3*x + 1\n".into(),
        ),
    ] {
        let found = run(&format!("ideal - --finite --syntax singular{flags}"), &table);
        assert_eq!(found.out, expected, "{}", found.err);
    }
}

#[test]
fn a_refusal_names_its_place() {
    for (flags, table, expected) in [
        (
            "",
            "x,y\n1,2\n3,1e999999999\n",
            "line 3, column 2 (\"y\"): \"1e999999999\": its exponent passes",
        ),
        ("", "x,y\n1,2\n3,4/0\n", "line 3, column 2 (\"y\"): \"4/0\": it divides by zero"),
        (
            " --modulus 3",
            "x,y\n1,2\n3,1/6\n",
            "data row 2, column \"y\": its denominator is a multiple of 3",
        ),
        (" --modulus 9", "x,y\n1,2\n", "must be a prime"),
    ] {
        let found = run(&format!("ideal -{flags}"), table);
        assert!(found.status == 1 && found.err.contains(expected), "{}", found.err);
    }
}

#[test]
fn each_face_of_the_core_points_to_the_other() {
    assert!(
        run("ideal -", include_str!("../../../examples/oscillator.csv")).out.contains("`discover`")
    );
    let pairs =
        String::from_iter(crate::exact::fibonacci(40).iter().map(|[a, b]| format!("{a},{b}\n")));
    assert!(run("fit - --eps 0 --json", &pairs).err.contains("`vanish ideal`"));
}

#[test]
fn eval_tells_where_a_saved_equation_fails() {
    let folder = TempDir::new().unwrap();
    assert_eq!(vanish(&folder, "ideal - --save law.json", SAMPLE).status, 0);
    let found = vanish(&folder, "eval law.json -", "total,square,n\n338350,10000,100\n14.5,9,3\n");
    assert_eq!(found.out, "g1,g2\n0,0\n0,-3\n");
    assert_eq!(found.err, "note: g2 fails at 1 of 2 data rows, counted from 1: 2\n");
}

#[test]
fn an_ideal_of_format_1_opens() {
    let found = Interpolate::new().separators(true).fit([[0, 0], [1, 0], [0, 2], [3, 5]]).unwrap();
    assert_eq!(Model::from_json(STORED), Model::from(found).with_names(&["x", "a - b"]));
    for (whole, damaged) in [
        ("\"sympy\":\"", "\"sympy\":\"q*"),
        ("x**2", "x**2000"),
        ("\"modulus\":null", "\"modulus\":4"),
    ] {
        assert!(Model::from_json(&STORED.replacen(whole, damaged, 1)).is_err(), "{damaged}");
    }
}

#[test]
fn a_model_reads_back_whole() {
    let rows = Vec::from_iter((1..200i128).map(|t| [t % 3, t.pow(9) + 1, t * t % 17, t.pow(11)]));
    for settings in
        [Interpolate::new(), Interpolate::new().finite(true).modulus(7).homogeneous(true)]
    {
        let model = Model::from(settings.fit(&rows).unwrap())
            .with_names(&["it's", "α*β", "a + b", "1"])
            .unwrap();
        assert_eq!(Model::from_json(&model.to_json().unwrap()), Ok(model));
    }
}
