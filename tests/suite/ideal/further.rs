//! Lex order, multiple points, gradings and normal forms.

use vanishing_ideal::{Abm, Error, ExactPolynomial, Interpolate, Rational, Syntax, TermOrder};

use super::texts;
use crate::common::Dice;

const NAMES: [&str; 3] = ["x", "y", "z"];

fn lex() -> Interpolate {
    Interpolate::new().finite(true).order(TermOrder::Lex)
}

#[test]
fn lex_order_eliminates_the_first_variables() {
    let found = lex().fit([[1, 1], [4, 2], [9, 3], [0, 0]]).unwrap();
    assert_eq!(texts(&found), ["y^4 - 6*y^3 + 11*y^2 - 6*y", "x - y^2"]);
    assert_eq!(found.equations()[1].degree(), 2);
    assert_eq!(texts(&lex().fit([[0, 0], [1, 0], [0, 1]]).unwrap()), ["y^2 - y", "x*y", "x^2 - x"]);
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    let rows = [[1, 1], [2, 1]];
    for error in [
        lex().finite(false).fit(rows).unwrap_err(),
        lex().max_degree(2).fit(rows).unwrap_err(),
        lex().separators(true).multiplicity(1).fit(rows).unwrap_err(),
        Interpolate::new().finite(true).weights([[1, 1]]).fit(rows).unwrap_err(),
        Abm::new(0.1).order(TermOrder::Lex).fit(rows).unwrap_err(),
        Abm::new(0.1).order(TermOrder::Lex).path(rows).unwrap_err(),
    ] {
        assert!(matches!(error, Error::Unsupported(_)), "{error}");
    }
    assert!(matches!(
        Interpolate::new().weights([[1]]).fit(rows),
        Err(Error::InvalidArgument { .. })
    ));
    let error = Interpolate::new().multiplicity(0).fit([[1, 5], [0, 6]]).unwrap_err();
    assert!(matches!(error, Error::InvalidEntry { row: 1, column: 0, .. }));
    assert!(matches!(
        Interpolate::new().multiplicity(0).fit([[9999, 5, 6]]),
        Err(Error::TooLarge(_))
    ));
}

#[test]
fn a_multiple_point_has_a_power_of_its_ideal_in_any_field() {
    let settings = Interpolate::new().multiplicity(2);
    let found = settings.fit([[1, 0, 1], [1, 0, 2]]).unwrap();
    assert_eq!(texts(&found), ["y^2", "x*y - y", "x^2 - 2*x + 1"]);
    assert_eq!((found.point_count(), found.degree()), (1, Some(3)));
    // The derivative of x² is 0 modulo 2, but its Taylor coefficient is not.
    assert_eq!(
        texts(&Interpolate::new().multiplicity(1).modulus(2).fit([[0, 3]]).unwrap()),
        ["x^3"]
    );
    assert_eq!(
        texts(&settings.homogeneous(true).fit([[2, 4, 2]]).unwrap()),
        ["4*x^2 - 4*x*y + y^2"]
    );
}

#[test]
fn a_grid_has_two_short_equations() {
    let found = Interpolate::new().finite(true).fit((0..400).map(|i| [i / 20, i % 20])).unwrap();
    let product = |x: &str| Vec::from_iter((0..20).map(|root| format!("({x} - {root})"))).join("*");
    let expected = ["y", "x"].map(|x| ExactPolynomial::parse(&product(x), &NAMES[..2]).unwrap());
    assert_eq!((found.equations(), found.border_basis().len()), (&expected[..], 40));
}

#[test]
fn a_normal_form_agrees_on_the_points_and_has_only_order_terms() {
    let mut dice = Dice::new(0);
    let points = Vec::from_iter((0..15).map(|_| [(); 3].map(|()| dice.uniform(-9.0, 9.0) as i64)));
    let g = ExactPolynomial::parse("x^9*y/4 - 0.5*(y + z)^3 + 1", &NAMES).unwrap();
    for settings in [lex(), lex().order(TermOrder::GrevLex)] {
        let found = settings.fit(&points).unwrap();
        let form = found.normal_form(&g).unwrap();
        assert!(form.terms().all(|term| found.order_terms().contains(term)));
        for [x, y, z] in &points {
            let at =
                form.to_string().replace('x', &format!("({x})")).replace('y', &format!("({y})"));
            let value =
                ExactPolynomial::parse(&at.replace('z', &format!("({z})")), &NAMES).unwrap();
            let expected: Rational =
                format!("{}/4", x.pow(9) * y - 2 * (y + z).pow(3) + 4).parse().unwrap();
            assert_eq!(value.to_string(), expected.to_string());
        }
        let zero = found.normal_form(&found.equations()[0]).unwrap();
        assert!(zero.is_zero() && zero.to_string() == "0");
    }
    let samples = vanishing_ideal::ideal(&points).unwrap();
    assert!(matches!(samples.normal_form(&g), Err(Error::Unsupported(_))));
    let half = ExactPolynomial::parse("x*z^2/2", &NAMES).unwrap();
    assert_eq!(half.display().syntax(Syntax::Singular).to_string(), "(x*z^2)/2");
}

#[test]
fn a_grading_gives_strassens_quartics_from_200_rows() {
    let (mut dice, index) = (Dice::new(0), |cell: usize, mode: u32| cell / 3usize.pow(mode) % 3);
    let mut tensor = || {
        let factors: Vec<i64> = (0..27).map(|_| dice.uniform(-99.0, 99.0) as i64).collect();
        let part = |cell, r: usize| {
            (0..3).map(|m| factors[9 * r + 3 * m as usize + index(cell, m)]).product::<i64>()
        };
        Vec::from_iter((0..27).map(|cell| (0..3).map(|r| part(cell, r)).sum::<i64>()))
    };
    let rows = Vec::from_iter((0..210).map(|_| tensor()));
    let weights = (0..9).map(|w| {
        Vec::from_iter((0..27).map(|cell| i64::from(index(cell, w / 3) == w as usize % 3)))
    });
    let found = Interpolate::new()
        .homogeneous(true)
        .max_degree(4)
        .weights(weights)
        .fit(&rows[..200])
        .unwrap();
    assert!(found.equations().len() == 27 && found.equations().iter().all(|g| g.degree() == 4));
    assert_eq!(found.hilbert_function(), [1, 27, 378, 3654, 27_405 - 27]);
    assert!(found.evaluate(&rows[200..]).unwrap().concat().iter().all(Rational::is_zero));
    let report = found.report().to_string();
    assert!(
        found.is_dimension_a_bound()
            && report.contains("homogeneous in the weights")
            && report.contains("at most")
    );
}

#[test]
fn the_weight_0_gives_the_hilbert_function_of_no_grading() {
    let rows = Vec::from_iter((1..60i64).map(|t| [t, t * t + 1, t.pow(3)]));
    let settings = Interpolate::new().max_degree(5);
    let [graded, plain] =
        [settings.weights([[0; 3]]).fit(&rows), settings.fit(&rows)].map(Result::unwrap);
    assert_eq!(graded.hilbert_function(), plain.hilbert_function());
    assert_eq!(
        (graded.equations().len(), graded.dimension(), graded.degree()),
        (3, Some(1), Some(3))
    );
}

#[cfg(feature = "serde")]
#[test]
fn every_kind_of_ideal_saves_and_loads() {
    use vanishing_ideal::Model;
    let levels = Vec::from_iter((0..120i64).map(|i| [i % 4, i / 4, (i % 4).pow(2)]));
    for (found, stored) in [
        (
            lex().multiplicity(2).fit([[0, 1, 2], [3, 5, 1]]),
            include_str!("../../data/ideal_lex_format_1.json"),
        ),
        (
            Interpolate::new().max_degree(4).weights([[0, 1, 0]]).fit(&levels),
            include_str!("../../data/ideal_graded_format_1.json"),
        ),
    ] {
        let model = Model::from(found.unwrap());
        assert_eq!(Model::from_json(&model.to_json().unwrap()).as_ref(), Ok(&model));
        assert_eq!(Model::from_json(stored), Ok(model));
    }
    let long = Model::from(lex().modulus(32_003).fit((0..1100).map(|t| [t * t, t])).unwrap());
    assert_eq!(Model::from_json(&long.to_json().unwrap()), Ok(long));
}
