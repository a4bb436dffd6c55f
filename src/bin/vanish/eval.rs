//! A saved model at the rows of a table, as CSV.

use std::io::Write;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Discovery, Error, Formula, Formulas, Group, Model, Prediction, Solution};

use crate::arguments::Input;
use crate::commands::{load, located, picked, read, read_for_model};
use crate::table::{Needs, Table};
use crate::{Failure, arguments, fail, ideal, progress, report, tell};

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
        (Some(all), pick, _) => match (&all[picked(pick, all.len())?], &arguments.solve) {
            (formula, Some(name)) => solve(&model, formula, name, &arguments.input, out),
            (formula, None) => predict(&model, formula, arguments, out),
        },
        _ if arguments.solve.is_some() => fail("--solve is for models that hold formulas".into()),
        (None, Some(_), _) => fail("--pick is for models that hold formulas".into()),
        _ => match model.ideal() {
            Some(found) => ideal::eval(&model, found, arguments, out),
            None if model.novelty().is_some() || model.classifier().is_some() => {
                scores(&model, arguments, out)
            }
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
    let (table, inputs, errors) = rows(model, formula, &formula.columns(), &arguments.input)?;
    let predictions =
        formula.predict_with_errors(inputs, &errors).map_err(|error| explained(error, &table))?;
    writeln!(out, "prediction,low,high,outside")?;
    for p in &predictions {
        let [low, high] = p.interval();
        writeln!(out, "{:?},{low:?},{high:?},{}", p.value(), u8::from(p.is_outside()))?;
    }
    note_rows(&predictions, Prediction::is_outside, "lie outside the fitted range");
    Ok(())
}

fn solve(
    model: &Model,
    formula: &Formula,
    name: &str,
    input: &Input,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let text =
        model.names().into_iter().try_fold(formula.display(), |text, names| text.names(names))?;
    let (mut columns, names) = (formula.columns(), text.variables());
    let Some(place) = columns.iter().position(|&k| names[k] == name || name.parse() == Ok(k + 1))
    else {
        return fail(format!(
            "--solve {name:?}: the formula holds {:?}",
            Vec::from_iter(columns.iter().map(|&k| &names[k]))
        ));
    };
    let unknown = std::mem::replace(&mut columns[place], formula.target());
    let (table, points, errors) = rows(model, formula, &columns, input)?;
    let (bar, mut solutions) = (progress::bar("{spinner} {msg} {elapsed}", "solving"), Vec::new());
    let mut pulse = progress::Pulse::new(&bar);
    for start in (0..points.nrows()).step_by(CHUNK_ROWS) {
        pulse.show(format!("solving, at row {start} of {}", points.nrows()));
        let part = points.rows(start, CHUNK_ROWS.min(points.nrows() - start));
        let found = formula.solve(unknown, part, errors.get(start..).unwrap_or_default());
        solutions.extend(found.map_err(|error| match error {
            Error::InvalidEntry { row, column, cause } => {
                located(Error::InvalidEntry { row: start + row, column, cause }, &table)
            }
            _ => explained(error, &table),
        })?);
    }
    drop(bar);
    writeln!(out, "value,low,high,solutions,outside")?;
    for s in &solutions {
        let [low, high] = s.interval();
        writeln!(
            out,
            "{:?},{low:?},{high:?},{},{}",
            s.value(),
            s.count(),
            u8::from(s.is_outside())
        )?;
    }
    note_rows(&solutions, |s| s.count() == 0, "have no solution");
    note_rows(&solutions, |s| s.count() > 1, "have several solutions, of which one is given");
    note_rows(&solutions, Solution::is_outside, "lie outside the fitted range");
    Ok(())
}

/// The table of a formula's `columns`, its points, and each row's error if it has those.
fn rows(
    model: &Model,
    formula: &Formula,
    columns: &[usize],
    input: &Input,
) -> Result<(Table, DMatrix<f64>, Vec<f64>), Failure> {
    let name = |k: usize| model.names().map(|names| names[k].clone());
    let needed = columns
        .iter()
        .map(|&k| name(k))
        .collect::<Option<Vec<_>>>()
        .filter(|names| !names.is_empty());
    let optional = formula.errors_column().and_then(name).filter(|_| needed.is_some());
    let needs = Needs { has_groups: true, ..Needs::default() };
    let input = Input { optional, labels: formula.by().and_then(name), needs, ..input.clone() };
    let mut table = read_for_model(&input, needed.as_deref(), model)?;
    if let Some(at) = table.names.iter().position(|name| Some(name) == input.labels.as_ref()) {
        let unknown = |label: &String| {
            Failure::Message(format!("the model has no group {label:?} in {:?}", table.names[at]))
        };
        let values = table
            .labels
            .iter()
            .map(|label| formula.group(label).map(Group::value).ok_or_else(|| unknown(label)));
        table.recode(at, &values.collect::<Result<Vec<_>, _>>()?);
    }
    let (points, has_errors) = (table.points(), table.names.last() == input.optional.as_ref());
    let errors =
        Vec::from_iter(points.column(points.ncols() - 1).iter().copied().filter(|_| has_errors));
    if let Some(name) = input.optional.as_ref().filter(|_| !has_errors) {
        tell(format_args!(
            "note: the intervals are for a row with the median {name:?} of the fit; a column of that name gives each row its own"
        ));
    }
    let points = points.columns(0, points.ncols() - usize::from(has_errors)).into_owned();
    Ok((table, points, errors))
}

fn explained(error: Error, table: &Table) -> Failure {
    let Error::WrongVariableCount { expected, found } = error else { return located(error, table) };
    Failure::Message(format!(
        "the formula needs {expected} columns, but the table has {found}; choose them with --columns"
    ))
}

fn note_rows<T>(rows: &[T], applies: impl Fn(&T) -> bool, what: &str) {
    if let count @ 1.. = rows.iter().filter(|row| applies(row)).count() {
        tell(format_args!("note: {count} of {} rows {what}", rows.len()));
    }
}

/// Each row's score, or its likeliest class with the probability of that.
fn scores(model: &Model, arguments: &arguments::Eval, out: &mut impl Write) -> Result<(), Failure> {
    if arguments.distance {
        return fail("--distance is for polynomials, and the model is a score".into());
    }
    let table = read(&arguments.input, model.names())?;
    table.check_width(model.variable_count()).or_else(fail)?;
    if let Some(novelty) = model.novelty() {
        let scores = novelty.scores(table.points())?;
        writeln!(out, "score")?;
        report::rows(&DMatrix::from_vec(scores.len(), 1, scores), out)?;
    } else if let Some(classifier) = model.classifier() {
        let chances = classifier.probabilities(table.points())?.transpose();
        writeln!(out, "class,probability")?;
        for (class, chance) in chances.column_iter().map(|row| row.argmax()) {
            writeln!(out, "\"{}\",{chance:?}", classifier.classes()[class].replace('"', "\"\""))?;
        }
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
