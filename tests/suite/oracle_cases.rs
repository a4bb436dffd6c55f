//! The answers of the algorithm in 120-digit arithmetic, and what it takes to agree with one.

use serde_json::Value;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Basis, Candidates, Normalization, Term, TermOrder};

use super::textbook;

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|x| x.as_f64().unwrap_or(f64::INFINITY)).collect()
}

fn term(value: &Value) -> Term {
    Term::new(numbers(value).into_iter().map(|e| e as u32))
}

/// The stored cases, or those of the file named by `VANISHING_CASES`.
pub fn cases() -> Vec<(Abm, DMatrix<f64>, Value)> {
    let text = match std::env::var("VANISHING_CASES") {
        Ok(path) => std::fs::read_to_string(path).unwrap(),
        Err(_) => include_str!("../data/oracle_cases.json").to_string(),
    };
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert!(cases.len() >= 80);
    let read = |case: Value| {
        let settings = Abm::new(case["eps"].as_f64().unwrap())
            .order(if case["order"] == "grlex" { TermOrder::GrLex } else { TermOrder::GrevLex })
            .candidates(if case["candidates"] == "corners" {
                Candidates::Corners
            } else {
                Candidates::Border
            })
            .normalization(match case["normalization"].as_str().unwrap() {
                "coefficient" => Normalization::Coefficient,
                "gradient-weighted" => Normalization::GradientWeighted,
                "gradient-weighted-unscaled" => Normalization::GradientWeightedUnscaled,
                _ => Normalization::Gradient,
            });
        let settings =
            case["max_degree"].as_u64().map_or(settings, |d| settings.max_degree(d as usize));
        let rows: Vec<Vec<f64>> = case["points"].as_array().unwrap().iter().map(numbers).collect();
        (
            settings,
            DMatrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j]),
            case["answer"].clone(),
        )
    };
    cases.into_iter().map(read).collect()
}

/// Coefficients, each times its term's ‖t(X)‖, agree to 1e-6 of that vector's length. Residuals
/// agree to 1e-6 relative plus 1e-12 of that length.
pub fn disagreement(
    points: &DMatrix<f64>,
    basis: &Basis,
    expected: &[(f64, Vec<f64>)],
) -> Option<String> {
    if basis.polynomials().len() != expected.len() {
        return Some("the number of polynomials".into());
    }
    basis.polynomials().iter().zip(expected).find_map(|(g, (residual, coefficients))| {
        let (mut length, mut error) = (0.0f64, 0.0f64);
        for ((term, ours), theirs) in g.terms().zip(g.coefficients()).zip(coefficients) {
            let size = textbook::values(points, term.exponents()).norm();
            (length, error) = (length.hypot(theirs * size), error.hypot((ours - theirs) * size));
        }
        let agrees = g.coefficients().len() == coefficients.len()
            && error <= 1e-6 * length
            && (g.residual() - residual).abs() <= 1e-6 * residual + 1e-12 * length;
        (!agrees).then(|| {
            format!(
                "{}: error {error:e} of {length:e}, residual {:e} for {residual:e}",
                g.leading_term(),
                g.residual()
            )
        })
    })
}

pub fn oracle_disagreement(points: &DMatrix<f64>, basis: &Basis, answer: &Value) -> Option<String> {
    let list = |key: &str| answer[key].as_array().unwrap().iter();
    if !list("order_terms").map(term).eq(basis.order_terms().iter().cloned())
        || !list("polynomials")
            .map(|g| term(&g["leading_term"]))
            .eq(basis.polynomials().iter().map(|g| g.leading_term().clone()))
        || answer["is_order_ideal"] != basis.is_order_ideal()
    {
        return Some(format!(
            "the terms: {} for {}",
            basis.order_terms().len(),
            list("order_terms").len()
        ));
    }
    let (high, ours) = (numbers(&answer["tolerance_range"])[1], basis.tolerance_range().end);
    if !approx::relative_eq!(high, ours, max_relative = 1e-6, epsilon = 1e-12) {
        return Some(format!("the range ends at {ours:e} for {high:e}"));
    }
    let expected =
        list("polynomials").map(|g| (g["residual"].as_f64().unwrap(), numbers(&g["coefficients"])));
    disagreement(points, basis, &expected.collect::<Vec<_>>())
}
