//! Saved models.

use approx::assert_relative_eq;
use proptest::prelude::*;
use serde_json::{Value, json};
use vanishing_ideal::{Abm, Candidates, Error, Model, discover};

use crate::common::{NORMALIZATIONS, SIX_POINTS, circle, gaussian, seeded};

/// Files of format 1, which every later version must open. They are never rewritten.
const BASIS: &str = include_str!("../data/basis_format_1.json");
const DISCOVERY: &str = include_str!("../data/discovery_format_1.json");
const CENTERED: &str = include_str!("../data/discovery_centered_format_1.json");

fn reloaded(model: &Model) -> Model {
    Model::from_json(&model.to_json().unwrap()).unwrap()
}

fn edited(json: &str, pointer: &str, value: Value) -> String {
    let mut model: Value = serde_json::from_str(json).unwrap();
    *model.pointer_mut(pointer).unwrap() = value;
    model.to_string()
}

#[test]
fn files_of_format_1_open() {
    let model = Model::from_json(BASIS).unwrap();
    let basis = model.basis().unwrap();
    assert_eq!(model.names().unwrap(), ["x", "y"]);
    assert_eq!(basis.counts_by_degree(), [0, 0, 1, 2, 2]);
    assert_relative_eq!(basis.polynomials()[0].coefficients()[5], 0.47988, epsilon = 1e-5);
    assert_relative_eq!(
        basis.polynomials()[0].evaluate(SIX_POINTS).unwrap().norm(),
        0.049648,
        epsilon = 1e-6
    );

    let printed = |json| {
        format!("{:.2}", Model::from_json(json).unwrap().discovery().unwrap().equations()[0])
    };
    assert_eq!(printed(DISCOVERY), "x^4 - 2*x^2 + 2*y^2 - 1.4 = 0");
    assert_eq!(printed(CENTERED), "(x - 500000)^2 + (y - 4000000)^2 - 4 = 0");
    assert_eq!(Model::from_json(CENTERED).unwrap().names(), None);
}

#[test]
fn a_reloaded_discovery_is_equal() {
    let far = circle(100, 0.001, 0).add_scalar(1e7);
    for points in [circle(100, 0.01, 0), far, gaussian(30, 2, 0)] {
        let model = Model::from(discover(&points).unwrap());
        assert_eq!(reloaded(&model), model);
    }
}

#[test]
fn unbounded_ends_are_null_and_names_stay_text() {
    let names = ["=cmd|\"a\"\n", "</svg>é"];
    let model =
        Model::from(Abm::new(f64::INFINITY).fit(SIX_POINTS).unwrap()).with_names(&names).unwrap();
    let json: Value = serde_json::from_str(&model.to_json().unwrap()).unwrap();
    assert!(json["tolerance"].is_null() && json["tolerance_range"][1].is_null());
    assert_eq!(json["variables"], json!(names));
    assert_eq!(reloaded(&model), model);
    assert_eq!(serde_json::to_value(&model).unwrap(), json);
    assert_eq!(serde_json::from_value::<Model>(json).unwrap(), model);
}

#[test]
fn a_newer_format_is_named_and_unknown_keys_are_not() {
    let error = Model::from_json(r#"{"variables": 3, "format": 2}"#).unwrap_err();
    assert_eq!(error, Error::NewerFormat { found: 2, known: 1 });
    assert_eq!(
        Model::from_json(&BASIS.replacen('{', r#"{"note": [1],"#, 1)),
        Model::from_json(BASIS)
    );
}

#[test]
fn damage_is_reported_with_its_place() {
    let cases = [
        (BASIS[..200].to_string(), "line 1 column 200"),
        (edited(BASIS, "/center", json!([0])), "`center`"),
        (edited(BASIS, "/variables/1", json!("x")), "two variables"),
        (edited(BASIS, "/order", json!("lex")), "unknown variant `lex`"),
        (edited(BASIS, "/tolerance", json!(-1)), "`tolerance`"),
        (edited(BASIS, "/tolerance_range/1", json!(0)), "`tolerance_range`"),
        (edited(BASIS, "/order_terms/5", json!([4_000_000_000u32, 0])), "`order_terms[5]`"),
        (edited(BASIS, "/order_terms/2", json!([0, 1])), "`order_terms[2]`"),
        (
            edited(BASIS, "/polynomials/4/leading_term", json!([9, 9])),
            "`polynomials[4].leading_term`",
        ),
        (
            edited(BASIS, "/polynomials/1/coefficients", json!([1])),
            "`polynomials[1]` has 1 coefficients",
        ),
        (edited(BASIS, "/polynomials/0/coefficients/0", json!(null)), "expected f64"),
        (edited(DISCOVERY, "/equations/0/terms/0", json!([1])), "`equations[0].terms[0]`"),
        (
            edited(DISCOVERY, "/equations/0/coefficients", json!([])),
            "one coefficient for each term",
        ),
        (
            edited(CENTERED, "/equations/0/centered/center", json!([1])),
            "centre of the wrong length",
        ),
    ];
    for (json, expected) in cases {
        let message = Model::from_json(&json).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn saving_replaces_a_file_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("model.json"), folder.path().join("old.json"));
    let [old, new] = [BASIS, DISCOVERY].map(|json| Model::from_json(json).unwrap());
    old.save(&path).unwrap();
    // Writing in place would change the file under its second name too.
    std::fs::hard_link(&path, &link).unwrap();
    new.save(&path).unwrap();
    assert_eq!(
        (Model::load(&link).unwrap(), Model::load(&path).unwrap()),
        (old.clone(), new.clone())
    );

    let mut permissions = std::fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    assert!(matches!(old.save(&path), Err(Error::File { .. })));
    assert!(matches!(old.save(folder.path()), Err(Error::File { .. })));
    assert_eq!(Model::load(&path).unwrap(), new);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
}

/// The JSON pointers of all values within `value`.
fn pointers(value: &Value, at: String) -> Vec<String> {
    let inner: Vec<String> = match value {
        Value::Array(items) => {
            (0..).zip(items).flat_map(|(i, v)| pointers(v, format!("{at}/{i}"))).collect()
        }
        Value::Object(items) => {
            items.iter().flat_map(|(key, v)| pointers(v, format!("{at}/{key}"))).collect()
        }
        _ => Vec::new(),
    };
    [inner, vec![at]].concat()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_reloaded_basis_evaluates_bit_for_bit(
        count in 1..30usize,
        variables in 1..4usize,
        seed in any::<u64>(),
        eps in 0.0..0.3,
        normalization in prop::sample::select(&NORMALIZATIONS),
        candidates in prop::sample::select(&[Candidates::Border, Candidates::Corners]),
        center in any::<bool>(),
    ) {
        let settings = Abm::new(eps).normalization(normalization).candidates(candidates).center(center);
        let basis = settings.fit(gaussian(count, variables, seed)).unwrap();
        let (loaded, fresh) = (reloaded(&basis.clone().into()), gaussian(20, variables, !seed));
        prop_assert_eq!(loaded.basis(), Some(&basis));
        let [ours, theirs] = [&basis, loaded.basis().unwrap()].map(|b| b.evaluate(&fresh).unwrap().map(f64::to_bits));
        prop_assert_eq!(ours, theirs);
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_mutated_model_is_refused_or_works(
        json in prop::sample::select(&[BASIS, DISCOVERY, CENTERED][..]),
        place in any::<prop::sample::Index>(),
        value in prop::sample::select(vec![
            json!(0), json!(1), json!(3), json!(-1), json!(1e308), json!(5e-324), json!(u64::MAX),
            json!(null), json!("grlex"), json!([]), json!([[]]), json!([0, 0]), json!({}),
        ]),
        byte in prop::option::weighted(0.3, 32..127u8),
    ) {
        let mutated = match byte {
            None => edited(json, place.get::<String>(&pointers(&serde_json::from_str(json).unwrap(), String::new())), value),
            Some(byte) => {
                let at = place.index(json.len());
                format!("{}{}{}", &json[..at], char::from(byte), &json[at + 1..])
            }
        };
        let Ok(model) = Model::from_json(&mutated) else { return Ok(()) };
        let (text, distances) = match (model.basis(), model.discovery()) {
            (Some(basis), _) => {
                let zeros = basis.prebasis(SIX_POINTS).and_then(|prebasis| prebasis.zeros());
                prop_assert!(zeros.map_or(true, |zeros| zeros.len() == basis.order_terms().len()));
                (basis.to_string(), basis.project(SIX_POINTS).and(basis.distances(SIX_POINTS)))
            }
            (_, found) => (found.unwrap().to_string(), found.unwrap().distances(SIX_POINTS)),
        };
        prop_assert!(!text.contains("NaN") && distances.unwrap_or_default().iter().all(|d| *d >= 0.0));
    }
}

const FORMULAS: &str = include_str!("../data/formulas_format_1.json");
const DYNAMICS: &str = include_str!("../data/dynamics_format_1.json");

/// They were fitted to the examples, whose laws are 21 + 64 exp(−0.04 t) and x″ = x − x³.
#[test]
fn formulas_and_rates_of_format_1_open() {
    let (cooling, swing) =
        (Model::from_json(FORMULAS).unwrap(), Model::from_json(DYNAMICS).unwrap());
    let [low, high] = cooling.formulas().unwrap().best().predict([[25.0]]).unwrap()[0].interval();
    assert!((low..high).contains(&(21.0 + 64.0 / std::f64::consts::E)) && high - low < 1.0);
    let end =
        swing.dynamics().unwrap().simulate(&[1.6, 0.0], &[0.0, 1.0]).unwrap().row(1).into_owned();
    let energy = |x: f64, v: f64| x.powi(4) - 2.0 * x * x + 2.0 * v * v;
    assert!(end[0] < 1.0 && (energy(end[0], end[1]) - energy(1.6, 0.0)).abs() < 0.01);
    assert!([cooling, swing].iter().all(|model| reloaded(model) == *model));
}

#[test]
fn damaged_formulas_and_rates_are_refused() {
    for (json, pointer, value, cause) in [
        (FORMULAS, "/formulas/0/column", json!(7), "`formulas[0]` has a column"),
        (FORMULAS, "/formulas/0/deviations", json!([[1.0]]), "`deviations`"),
        (DYNAMICS, "/rates/1/ranges", json!([]), "`rates[1]` needs one range"),
        (DYNAMICS, "/order", json!(0), "`order`"),
        (DYNAMICS, "/time", json!(1), "not all different"),
        (DYNAMICS, "/sizes", json!([1.0]), "`sizes`"),
    ] {
        let message = Model::from_json(&edited(json, pointer, value)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
