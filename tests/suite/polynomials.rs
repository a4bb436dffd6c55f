//! What a polynomial can do.

use approx::assert_relative_eq;
use vanishing_ideal::nalgebra::{dmatrix, dvector};
use vanishing_ideal::{Abm, Error, Normalization, Polynomial, Syntax, Term};

use crate::common::{SIX_POINTS, distance, gaussian, polynomial};

fn example() -> Polynomial {
    polynomial(&[([2, 1], 2.0), ([0, 1], -1.0), ([0, 0], 0.5)])
}

#[test]
fn values_and_gradients_are_those_of_the_formula() {
    let points = [[1, 2], [-3, 1]];
    assert_eq!(example().evaluate(points).unwrap(), dvector![2.5, 17.5]);
    assert_eq!(example().gradient(points).unwrap(), dmatrix![8.0, 1.0; -12.0, 17.0]);
    let many = gaussian(5000, 2, 0);
    for (p, value) in many.row_iter().zip(&example().evaluate(&many).unwrap()) {
        assert_relative_eq!(*value, 2.0 * p[0] * p[0] * p[1] - p[1] + 0.5, epsilon = 1e-13);
    }
}

#[test]
fn the_norms_are_those_of_the_definitions() {
    // ∇(x²y) is (4, 1) and (−6, 9) at the points, and Z² = 5.
    let norm = |normalization| example().norm(normalization, [[1, 2], [-3, 1]]).unwrap().powi(2);
    assert_relative_eq!(norm(Normalization::Coefficient), 5.25, max_relative = 1e-14);
    assert_relative_eq!(
        norm(Normalization::GradientWeighted),
        4.0 * 134.0 / 5.0 + 2.0,
        max_relative = 1e-14
    );
    assert_relative_eq!(
        norm(Normalization::GradientWeightedUnscaled),
        4.0 * 134.0 + 2.0,
        max_relative = 1e-14
    );
    assert_relative_eq!(norm(Normalization::Gradient), 498.0, max_relative = 1e-14);
}

#[test]
fn bad_points_for_evaluation_are_errors() {
    assert_eq!(
        example().evaluate([[1, 2, 3]]),
        Err(Error::WrongVariableCount { expected: 2, found: 3 })
    );
    assert_eq!(example().evaluate([[1.0, f64::NAN]]), Err(Error::NonFinite { row: 0, column: 1 }));
    assert_eq!(
        example().evaluate([[1.0, 1.0], [1e200, 1.0]]),
        Err(Error::ValueOverflow { row: 1 })
    );
    assert_eq!(example().evaluate(Vec::<[f64; 2]>::new()).unwrap().len(), 0);
}

#[test]
fn a_centred_polynomial_prints_its_shift_and_expands() {
    let basis = Abm::new(1e-9).center(true).max_degree(2).fit([[1], [5]]).unwrap();
    let g = basis.polynomials()[0].monic().unwrap();
    assert!(g.to_string().starts_with("(x - 3)^2 "));
    assert!(
        distance(&g.expanded().unwrap(), &polynomial(&[([2], 1.0), ([1], -6.0), ([0], 5.0)]))
            < 1e-15
    );
}

#[test]
fn each_syntax_writes_its_own_powers_and_numbers() {
    let g = polynomial(&[([2, 1], -1.0), ([0, 1], 1.0 / 3.0), ([0, 0], 2e-7)]);
    let text = |syntax| g.display().syntax(syntax).to_string();
    assert_eq!(text(Syntax::Plain), "-x^2*y + 0.333*y + 2e-7");
    assert_eq!(text(Syntax::SymPy), "-x**2*y + 0.3333333333333333*y + 2e-7");
    assert_eq!(text(Syntax::Singular), "-x^2*y + 0.3333333333333333*y + 2.0e-7");
    assert_eq!(text(Syntax::Latex), r"-x^{2} y + 0.333 y + 2 \cdot 10^{-7}");
    assert_eq!(polynomial(&[([1], 0.0)]).to_string(), "0");
}

#[test]
fn names_stay_text() {
    let g = polynomial(&[([1, 1], 1.0)]);
    let text = |syntax| g.display().names(&["E", "a'\\b"]).unwrap().syntax(syntax).to_string();
    assert_eq!(text(Syntax::Plain), r#"E*"a'\\b""#);
    assert_eq!(text(Syntax::SymPy), r"Symbol('E')*Symbol('a\U00000027\U0000005cb')");
    assert_eq!(text(Syntax::Singular), "var(1)*var(2)");
    assert_eq!(text(Syntax::Latex), r"\text{E} \cdot \text{a'\textbackslash{}b}");
    assert_eq!(
        g.display().names(&["x"]).unwrap_err(),
        Error::WrongVariableCount { expected: 2, found: 1 }
    );
}

#[test]
fn impossible_polynomials_and_scales_are_refused() {
    assert_eq!(Polynomial::new([]), Err(Error::NoVariables));
    assert!(Polynomial::new([(Term::new([u32::MAX]), 1.0)]).is_err());
    assert!(Polynomial::new([(Term::new([1]), 1.0), (Term::new([1, 0]), 1.0)]).is_err());
    assert!(Abm::new(0.1).fit(SIX_POINTS).unwrap().rescaled(0.0).is_err());
    let coefficient =
        Abm::new(0.1).normalization(Normalization::Coefficient).fit(SIX_POINTS).unwrap();
    assert!(coefficient.rescaled(2.0).is_err());
}

#[test]
fn arithmetic_agrees_with_arithmetic_on_values() {
    let points = crate::common::gaussian(20, 3, 1);
    let g = Polynomial::parse("(x - 2)^2*(y + 0.5) - 3", &["x", "y"]).unwrap();
    let h: Polynomial = "x*z - y^3/4 + 1".parse().unwrap();
    let (a, b) = (g.evaluate(points.columns(0, 2)).unwrap(), h.evaluate(&points).unwrap());
    let combined = (2.0 - &g * &h) / 4.0 + -&h * 3.0 - g.clone();
    let expected = a.zip_map(&b, |a, b| (2.0 - a * b) / 4.0 - 3.0 * b - a);
    approx::assert_relative_eq!(combined.evaluate(&points).unwrap(), expected, epsilon = 1e-11);
    assert_eq!((&h - &h).to_string(), "0");
    assert_eq!(h.derivative(1).unwrap().to_string(), "-0.75*y^2");
    assert!(h.derivative(3).is_err());
    let high: Polynomial = "z^600".parse().unwrap();
    for lost in [&high * &high, &h * 1e200 * 1e200, &h / 0.0] {
        assert_eq!(lost.to_string(), "NaN");
        assert!(lost.evaluate(&points).is_err());
    }
}

#[test]
fn a_polynomial_is_read_back_from_its_text_to_the_last_bit() {
    let points = crate::common::gaussian(200, 4, 2).add_scalar(1e5) * 1e-7;
    let basis = Abm::new(0.0).center(true).fit(&points).unwrap();
    let g = &**basis.polynomials().last().unwrap();
    assert_eq!(&format!("{g:.17}").parse::<Polynomial>().unwrap(), g);
    let names = ["e", "R_0", "mass (\"kg\")", "θ"];
    for syntax in [Syntax::Plain, Syntax::SymPy, Syntax::Singular] {
        let text = format!("{:.17}", g.display().names(&names).unwrap().syntax(syntax));
        assert_eq!(&Polynomial::parse(&text, &names).unwrap(), g);
    }
    let text = g.display().names(&["a", "bb", "cc", "d"]).unwrap().syntax(Syntax::Macaulay2);
    assert_eq!(&Polynomial::parse(&text.to_string(), &["a", "bb", "cc", "d"]).unwrap(), g);
}

#[test]
fn a_text_that_is_no_polynomial_is_refused_at_its_fault() {
    let deep = "(".repeat(5000);
    for (text, place) in [
        ("", 0),
        ("2x", 1),
        ("x +", 3),
        ("x^-1", 2),
        ("x^1.5", 2),
        ("1/x", 2),
        ("x/0", 2),
        ("(x", 2),
        ("x + é", 4),
        ("1e999", 0),
        ("1.2.3", 0),
        ("x^600*x^600", 11),
        (&deep, 100),
        ("x^2^3", 3),
    ] {
        let error = text.parse::<Polynomial>().unwrap_err();
        assert!(
            matches!(error, vanishing_ideal::Error::Syntax { at, .. } if at == place),
            "{text}: {error}"
        );
    }
}
