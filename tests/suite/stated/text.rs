//! The parser.

use proptest::prelude::*;
use vanishing_ideal::{Error, Formulate, Statement};

use super::{assert_near, fitted, statement};
use crate::common::seeded;

const X: f64 = 0.7;

/// What `y = text` predicts at x = 0.7, and how it prints.
fn value(text: &str) -> Option<(f64, String)> {
    let settings = Formulate::default().model(statement(&format!("y = {text}")), &["x", "y"]);
    let found = settings.fit([[X, 1.0], [X, 2.0]]).ok()?;
    Some((found.best().predict([[X, 0.0]]).ok()?[0].value(), found.best().display().to_string()))
}

/// A text in x with its value.
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![
        Just(("x".to_string(), X)),
        (1..40).prop_map(|n| (format!("{}", f64::from(n) / 8.0), f64::from(n) / 8.0))
    ];
    leaf.prop_recursive(4, 24, 2, |part| {
        (part.clone(), part, 0..12).prop_map(|((a, x), (b, y), kind)| match kind {
            0 => (format!("({a}) + ({b})"), x + y),
            1 => (format!("({a})-({b})"), x - y),
            2 => (format!("({a}) * ({b})"), x * y),
            3 => (format!("({a})/(1 + abs({b}))"), x / (1.0 + y.abs())),
            4 => (format!("(1 + abs({a}))^sin({b})"), (1.0 + x.abs()).powf(y.sin())),
            5 => (format!("-({a})**2"), -x * x),
            6 => (format!("min({a}, {b})"), x.min(y)),
            7 => (format!("max({a}, {b})"), x.max(y)),
            8 => (format!("sqrt(1 + ({a})^2)"), x.hypot(1.0)),
            9 => (format!("2^-tanh({a})"), 2f64.powf(-x.tanh())),
            10 => (format!("log10(2 + cos({a}))"), (2.0 + x.cos()).log10()),
            _ => (format!("atan({a})/pi"), x.atan() / std::f64::consts::PI),
        })
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_text_and_its_print_have_the_value_of_the_arithmetic((text, expected) in expression()) {
        let (own, printed) = value(&text).unwrap();
        for found in [own, value(&printed).unwrap().0] {
            prop_assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{printed}");
        }
    }

    #[test]
    fn any_text_is_read_or_refused_at_a_place_in_it(text in r#"(y ?'? ?= ?)?(x|a|é|1|0|\.|e|exp|min|pi|\(|\)|\^|\*|/|\+|-|,|;|'|"|\\| |\n){0,16}"#) {
        match Statement::new(&text) {
            Ok(model) => drop(Formulate::default().model(model, &["x", "y"]).fit([[1, 2], [2, 3], [3, 7], [4, 9]])),
            Err(error) => prop_assert!(matches!(error, Error::Syntax { at, .. } if at <= text.chars().count()), "{error}"),
        }
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-x^2", -0.49),
        ("2^3^2", 512.0),
        ("8/2/2*x", 1.4),
        ("1 - 2 - x", -1.7),
        ("2**-1*x", 0.35),
        ("1e-1*x + 2E2", 200.07),
        ("log(x) - ln(x) + sign(-x)", -1.0),
    ];
    for (text, expected) in cases {
        assert_near(&[value(text).unwrap().0], &[expected], 1e-14);
    }
}

#[test]
fn an_error_points_at_its_place() {
    let cases = [
        ("y = a*(x + b", 12),
        ("y = a x", 6),
        ("y = a*foo(x)", 6),
        ("y = a + * x", 8),
        ("ln(y) = a", 2),
        ("y = \"a b", 4),
        ("y = x)", 5),
        ("y = min(x)", 9),
        ("y = 1e999", 4),
        ("", 0),
    ];
    for (text, place) in cases {
        assert!(
            matches!(Statement::new(text), Err(Error::Syntax { at, .. }) if at == place),
            "{text}"
        );
    }
    assert!(Statement::new("y = a x").unwrap_err().to_string().ends_with("y = a ▶x"));
}

#[test]
fn length_and_nesting_have_limits() {
    let nested = |depth: usize| format!("y = {}x{}", "sin(".repeat(depth), ")".repeat(depth));
    let long = [
        nested(15),
        nested(2000),
        format!("y = {}x", "x+".repeat(600)),
        format!("y = {}x", "x^".repeat(4000)),
        " ".repeat(10_001),
    ];
    assert!(long.iter().all(|text| matches!(Statement::new(text), Err(Error::Syntax { .. }))));
    #[cfg(feature = "serde")]
    {
        let deepest = statement(&nested(14).replace('x', "a*x/b")).fix("b", 2.0);
        let settings = Formulate::default().model(deepest, &["x", "y", "g"]).by(2);
        let model =
            vanishing_ideal::Model::from(settings.fit([[1.0, 0.2, 0.0], [2.0, 0.3, 0.0]]).unwrap());
        assert_eq!(vanishing_ideal::Model::from_json(&model.to_json().unwrap()).unwrap(), model);
    }
}

#[test]
fn a_name_is_a_column_if_there_is_one_and_else_a_constant() {
    let found = fitted(statement("y = e*x"), &[vec![1.0, 3.0], vec![2.0, 6.0]]);
    assert_eq!(found.to_string(), "y = 3*x");
    let (model, names) =
        (statement("\"dry mass\" = a*pi*`leaf area`"), ["leaf area", "pi", "dry mass"]);
    let found = Formulate::default().model(model, &names).fit([[1, 2, 8], [2, 3, 24]]).unwrap();
    assert_near(&[found.best().constants()[0].value()], &[4.0], 1e-14);
    let notes =
        statement("rate = Vmax*Conc/(Km + tme)").near_misses(&["rate", "conc", "time", "K"]);
    assert!(
        notes.len() == 2 && notes[0].contains("\"conc\"") && notes[1].contains("\"time\""),
        "{notes:?}"
    );
}
