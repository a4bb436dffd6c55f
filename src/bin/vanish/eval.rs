//! A saved model at the rows of a table, as CSV.

use std::io::Write;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Discovery, Error, Formula, Formulas, Model};

use crate::commands::{load, picked, read, read_for_model};
use crate::{Failure, arguments, fail, ideal, report, tell};

/// Rows that are evaluated and written at a time.
const CHUNK_ROWS: usize = 8192;

pub fn run(arguments: &arguments::Eval, out: &mut impl Write) -> Result<(), Failure> {
    let model = load(&arguments.model)?;
    if model.dynamics().is_some() {
        return fail("the model holds rates; `vanish simulate` runs it".into());
    }
    // The formulas of a discovery are evaluated if it has no polynomial, or if one is picked.
    let discovered = model.discovery().filter(|found| {
        !found.formulas().is_empty() && (found.equations().is_empty() || arguments.pick.is_some())
    });
    let formulas = model.formulas().map(Formulas::all).or(discovered.map(Discovery::formulas));
    match (formulas, arguments.pick, arguments.distance) {
        (Some(_), _, true) => {
            fail("--distance is for polynomials, and the model is a formula".into())
        }
        (Some(all), pick, _) => predict(&model, &all[picked(pick, all.len())?], arguments, out),
        (None, Some(_), _) => fail("--pick is for models that hold formulas".into()),
        _ => match model.ideal() {
            Some(found) => ideal::eval(&model, found, arguments, out),
            None => polynomials(&model, arguments, out),
        },
    }
}

fn predict(
    model: &Model,
    formula: &Formula,
    arguments: &arguments::Eval,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let columns = formula.columns();
    let needed =
        model.names().map(|names| Vec::from_iter(columns.iter().map(|&k| names[k].clone())));
    let needed = needed.filter(|names| !names.is_empty());
    let optional = formula.errors_column().zip(model.names()).map(|(k, names)| names[k].clone());
    let input = arguments::Input {
        optional: optional.filter(|_| needed.is_some()),
        ..arguments.input.clone()
    };
    let table = read_for_model(&input, needed.as_deref(), model)?;
    let (points, has_errors) = (table.points(), table.names.last() == input.optional.as_ref());
    let width = points.ncols() - usize::from(has_errors);
    let (inputs, errors) = (
        points.columns(0, width),
        Vec::from_iter(points.column(points.ncols() - 1).iter().copied().filter(|_| has_errors)),
    );
    if let Some(name) = input.optional.as_ref().filter(|_| !has_errors) {
        tell(format_args!(
            "note: the intervals are for a row with the median {name:?} of the fit; a column of that name gives each row its own"
        ));
    }
    let predictions = formula.predict_with_errors(inputs, &errors).or_else(|error| match error {
        Error::WrongVariableCount { expected, found } => fail(format!(
            "the formula needs {expected} columns, but the table has {found}; choose them with --columns"
        )),
        _ => Err(error.into()),
    })?;
    writeln!(out, "prediction,low,high,outside")?;
    for p in &predictions {
        let [low, high] = p.interval();
        writeln!(out, "{:?},{low:?},{high:?},{}", p.value(), u8::from(p.is_outside()))?;
    }
    let outside = predictions.iter().filter(|p| p.is_outside()).count();
    if outside > 0 {
        tell(format_args!(
            "note: {outside} of {} rows lie outside the fitted range",
            predictions.len()
        ));
    }
    Ok(())
}

fn polynomials(
    model: &Model,
    arguments: &arguments::Eval,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let table = read(&arguments.input, model.names())?;
    table.check_width(model.variable_count()).or_else(fail)?;
    if model.discovery().is_some_and(|found| !found.formulas().is_empty()) {
        tell("note: some laws are no polynomials; --pick 1 evaluates the first of them");
    }
    let points = table.points();
    let values = |start: usize| {
        let rows = points.rows(start, CHUNK_ROWS.min(points.nrows() - start));
        let column = |distances: Vec<f64>| DMatrix::from_vec(distances.len(), 1, distances);
        match (model.basis(), model.discovery(), arguments.distance) {
            (Some(basis), _, false) => basis.evaluate(rows),
            (Some(basis), _, true) => basis.distances(rows).map(column),
            (_, Some(found), false) => found.evaluate(rows),
            (_, Some(found), true) => found.distances(rows).map(column),
            _ => Err(Error::InvalidModel("it holds no polynomials".into())),
        }
    };
    for start in (0..points.nrows()).step_by(CHUNK_ROWS) {
        let values = values(start).or_else(|error| match error {
            Error::ValueOverflow { row } => {
                fail(format!("a polynomial overflows at data row {}", start + row + 1))
            }
            _ => Err(error.into()),
        })?;
        if values.ncols() == 0 {
            return fail("the model has no polynomial to evaluate".into());
        } else if start == 0 {
            let names = Vec::from_iter((1..=values.ncols()).map(|j| format!("g{j}")));
            writeln!(
                out,
                "{}",
                if arguments.distance { "distance".into() } else { names.join(",") }
            )?;
        }
        report::rows(&values, out)?;
    }
    Ok(())
}
