//! Models that the user states.

#[cfg(feature = "cli")]
mod cli;
mod curves;
mod faults;
mod groups;
mod rates;
mod text;

use vanishing_ideal::{Constant, Formula, Formulate, Statement};

fn statement(text: &str) -> Statement {
    Statement::new(text).unwrap()
}

/// The fit to columns named x, y and z.
fn fitted(model: Statement, points: &[Vec<f64>]) -> Formula {
    Formulate::default()
        .model(model, &["x", "y", "z"][..points[0].len()])
        .fit(points)
        .unwrap()
        .best()
        .clone()
}

fn values(constants: &[Constant]) -> Vec<f64> {
    constants.iter().map(Constant::value).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= share * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

fn covers([low, high]: [f64; 2], truth: f64) -> usize {
    usize::from(low < truth && truth < high)
}
