//! `vanish ideal`, and `vanish eval` for its models: tables of exact numbers.

use std::io::Write;
use std::ops::ControlFlow;

use vanishing_ideal::{
    ExactPolynomial, Ideal, Interpolate, Model, Rational, Stage, Syntax, TermOrder,
};

use crate::commands::{located, read};
use crate::table::Table;
use crate::{Failure, arguments, fail, outputs, progress, report, tell};

/// The most rows that a note lists.
const LISTED: usize = 20;

pub fn run(arguments: &arguments::Ideal, out: &mut impl Write) -> Result<(), Failure> {
    let arguments::Ideal { input, output, .. } = arguments;
    outputs::check(&input.file, &[&output.save], output.json || output.syntax.is_some())?;
    if arguments.border && arguments.order == Some(TermOrder::Lex) {
        return fail("--border needs an ordering by degree, and lex is none".into());
    }
    let mut table: Table<Rational> = read(input, None)?;
    let multiplicity =
        arguments.multiplicity.as_ref().map(|name| table.position("--multiplicity", name));
    let (multiplicity, mut names) = (multiplicity.transpose().or_else(fail)?, table.names.clone());
    multiplicity.into_iter().for_each(|k| drop(names.remove(k)));
    let parse = |text: &String| {
        ExactPolynomial::parse(text, &names)
            .or_else(|error| fail(format!("--normal-form {text:?}: {error}")))
    };
    let given = arguments.normal_form.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
    let settings = (Interpolate::new()
        .finite(arguments.finite || arguments.border || !given.is_empty()))
    .homogeneous(arguments.homogeneous)
    .separators(arguments.separators)
    .order(arguments.order.unwrap_or_default());
    let settings = arguments.modulus.into_iter().fold(settings, Interpolate::modulus);
    let settings = arguments.max_degree.into_iter().fold(settings, Interpolate::max_degree);
    let settings = multiplicity
        .into_iter()
        .fold(settings, Interpolate::multiplicity)
        .weights(&arguments.weights);
    let bar = progress::bar("{spinner} {msg} {elapsed}", "solving");
    let slow =
        progress::if_slow(&bar, "still solving; --max-degree or --modulus ends sooner".into());
    let found = settings.fit_with_progress(table.rows(), |progress| {
        let (degree, done, total) = (progress.degree(), progress.done(), progress.total());
        if !bar.is_hidden() {
            bar.set_message(match progress.stage() {
                Stage::Lifting => format!("degree {degree}, coefficients modulo {done} primes"),
                Stage::Checking => {
                    format!("degree {degree}, proof modulo {done} of {total} primes")
                }
                _ => format!("degree {degree}, {done} of {total} terms"),
            });
        }
        ControlFlow::Continue(())
    });
    drop((slow, bar));
    let found = found.map_err(|error| located(error, &table))?;
    table.names = names;
    let model = table.named(found.into())?;
    if let Some(file) = &output.save {
        outputs::write(file, "save the model", &model.to_json()?, out)?;
    }
    match (output.syntax, model.ideal()) {
        _ if outputs::is_dash(&output.save) => Ok(()),
        (syntax, Some(ideal)) if !given.is_empty() => given.iter().try_for_each(|g| {
            let form = ideal.normal_form(g)?;
            Ok(writeln!(
                out,
                "{}",
                form.display().names(&table.names)?.syntax(syntax.unwrap_or_default())
            )?)
        }),
        (Some(syntax), Some(ideal)) => export(ideal, arguments, &table.names, syntax, out),
        _ if output.json => Ok(model.write_json(out)?),
        _ => report::plain(&model, &table, output.all, out),
    }
}

fn export(
    ideal: &Ideal,
    arguments: &arguments::Ideal,
    names: &[String],
    syntax: Syntax,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let polynomials = match (arguments.separators, arguments.border) {
        (true, _) => ideal.separators().iter().collect(),
        (_, true) => ideal.border_basis(),
        _ => ideal.equations().iter().collect(),
    };
    if polynomials.is_empty() {
        tell("note: there is no equation to print");
    }
    if ideal.doubtful().len() > 0 {
        tell("note: further equations hold, but may be accidents; the report and --json have them");
    }
    let end = if syntax == Syntax::Latex && !arguments.separators { " = 0" } else { "" };
    polynomials
        .iter()
        .try_for_each(|g| Ok(writeln!(out, "{}{end}", g.display().names(names)?.syntax(syntax))?))
}

/// The exact value of each equation at each row, and a note on the rows where one fails.
pub fn eval(
    model: &Model,
    ideal: &Ideal,
    arguments: &arguments::Eval,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let count = ideal.equations().len();
    if arguments.distance {
        return fail("--distance is for measured points, and the model is exact".into());
    } else if count == 0 {
        return fail("the model has no polynomial to evaluate".into());
    }
    let table: Table<Rational> = read(&arguments.input, model.names())?;
    table.check_width(model.variable_count()).or_else(fail)?;
    let values = ideal.evaluate(table.rows()).map_err(|error| located(error, &table))?;
    writeln!(out, "{}", Vec::from_iter((1..=count).map(|j| format!("g{j}"))).join(","))?;
    for row in &values {
        for (j, value) in row.iter().enumerate() {
            write!(out, "{value}{}", if j + 1 == count { "\n" } else { "," })?;
        }
    }
    out.flush()?;
    let failing = |j: usize| Vec::from_iter((0..values.len()).filter(|&i| !values[i][j].is_zero()));
    let failures =
        Vec::from_iter((1..).zip((0..count).map(failing)).filter(|(_, rows)| !rows.is_empty()));
    for (j, rows) in &failures {
        let listed =
            Vec::from_iter(rows.iter().take(LISTED).map(|&i| table.data_row(i).to_string()));
        let more = if rows.len() > LISTED { ", …" } else { "" };
        let (count, total) = (rows.len(), values.len());
        tell(format_args!(
            "note: g{j} fails at {count} of {total} data rows, counted from 1: {}{more}",
            listed.join(", ")
        ));
    }
    if failures.is_empty() {
        tell(format_args!("note: every equation holds at all {} rows", values.len()));
    }
    Ok(())
}
