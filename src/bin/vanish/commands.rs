//! What each command does, between the table and the report.

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use vanishing_ideal::{Basis, Discover, Discovery, Error, Model, Polynomial, Stage, plot};

use crate::arguments::{self, Input, Output};
use crate::table::{self, Choices, Table};
use crate::{Failure, fail, outputs, progress, report, tell};

/// Rows that are evaluated and written at a time.
const CHUNK_ROWS: usize = 8192;

pub fn fit(arguments: &arguments::Fit, out: &mut impl Write) -> Result<(), Failure> {
    let table = read_for(&arguments.input, &arguments.output)?;
    let (bar, start) = (progress::bar("{msg} {wide_bar} {pos}/{len}", "fitting"), Instant::now());
    let settings = arguments.settings.at(arguments.eps);
    let slow = progress::if_slow(&bar, "still fitting, since many terms do not vanish within --eps; a larger --eps or a --max-degree ends sooner".into());
    let basis = match bar.is_hidden() {
        true => settings.fit(table.points()),
        false => settings.fit_with_progress(table.points(), |progress| {
            let items = match progress.stage() {
                Stage::Factoring => "points",
                Stage::Testing => "candidates",
                _ => "polynomials",
            };
            bar.set_message(format!("degree {}, {items}", progress.degree()));
            bar.set_length(progress.total() as u64);
            bar.set_position(progress.done() as u64);
            ControlFlow::Continue(())
        }),
    }?;
    if basis.rounding_decided() {
        tell(
            "note: rounding decided on some terms; remove wild rows, or try --center, a lower --max-degree or a larger --eps",
        );
    }
    let seconds = start.elapsed().as_secs_f64();
    drop((slow, bar));
    if arguments.timing {
        tell(format_args!("fit: {seconds:.6} s"));
    }
    deliver(basis.into(), &table, &arguments.output, out)
}

pub fn discover(arguments: &arguments::Discover, out: &mut impl Write) -> Result<(), Failure> {
    let table = read_for(&arguments.input, &arguments.output)?;
    let (given, columns) = (arguments.noise.len(), table.names.len());
    let settings = match arguments.noise[..] {
        [] => Discover::new(),
        [noise] => Discover::new().noise(noise),
        _ if given == columns => Discover::new().noise_by_column(&arguments.noise),
        _ => {
            return fail(format!(
                "--noise has {given} values; give 1, or {columns}, one for each column"
            ));
        }
    };
    let settings = arguments.max_degree.into_iter().fold(settings, Discover::max_degree);
    let target = arguments
        .target
        .as_ref()
        .map(|name| table.position("--target", name))
        .transpose()
        .or_else(fail)?;
    let settings = target.into_iter().fold(settings, Discover::target);
    let bar = progress::bar("{spinner} {msg} {elapsed}", "searching");
    let slow = progress::if_slow(
        &bar,
        "still searching; --target, --max-degree or fewer --columns shorten the search".into(),
    );
    let found = settings.fit_with_progress(table.points(), |progress| {
        bar.set_message(format!("searching, {} equations so far", progress.done()));
        ControlFlow::Continue(())
    })?;
    drop((slow, bar));
    deliver(found.into(), &table, &arguments.output, out)
}

pub fn eval(arguments: &arguments::Eval, out: &mut impl Write) -> Result<(), Failure> {
    let model = Model::load(&arguments.model).or_else(|error| match error {
        Error::File { .. } => Err(error.into()),
        _ => fail(format!("{}: {error}", arguments.model.display())),
    })?;
    let table = read(&arguments.input, model.names())?;
    let (points, expected) = (table.points(), model.variable_count());
    if points.ncols() != expected {
        let found = points.ncols();
        return fail(format!(
            "the model has {expected} variables, but the table has {found} columns; choose {expected} with --columns"
        ));
    }
    let values = |start: usize| {
        let rows = points.rows(start, CHUNK_ROWS.min(points.nrows() - start));
        let column = |distances: Vec<f64>| {
            vanishing_ideal::nalgebra::DMatrix::from_vec(distances.len(), 1, distances)
        };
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

pub fn read(input: &Input, variables: Option<&[String]>) -> Result<Table, Failure> {
    let bar = progress::bar("{spinner} {msg} {bytes}", "reading");
    let (name, source): (_, std::io::Result<Box<dyn std::io::Read>>) = match input.file.to_str() {
        Some("-") => ("standard input".into(), Ok(Box::new(std::io::stdin()))),
        _ => (
            input.file.to_string_lossy(),
            std::fs::File::open(&input.file).map(|f| Box::new(f) as _),
        ),
    };
    let header = (input.header || input.no_header).then_some(input.header);
    let &Input { drop_missing, separator, decimal, .. } = input;
    let choices =
        Choices { lists: &input.columns, variables, header, drop_missing, separator, decimal };
    let table = (source.map_err(|error| format!("cannot open it: {error}")))
        .and_then(|source| table::read(bar.wrap_read(source), &choices))
        .or_else(|message| fail(format!("{name}: {message}")))?;
    bar.finish_and_clear();
    table.notes.iter().for_each(|note| tell(format_args!("note: {name}: {note}")));
    Ok(table)
}

/// Reads the table, and refuses before the work what could not be delivered after it.
fn read_for(input: &Input, output: &Output) -> Result<Table, Failure> {
    outputs::check(
        &input.file,
        &[&output.save, &output.plot],
        output.json || output.syntax.is_some(),
    )?;
    let table = read(input, None)?;
    if output.plot.is_some() && table.names.len() < 2 {
        return fail("--plot needs 2 columns or more, not 1".into());
    }
    Ok(table)
}

/// Saves, draws and prints as asked.
fn deliver(
    model: Model,
    table: &Table,
    output: &Output,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let model = if table.named { model.with_names(&table.names)? } else { model };
    if let Some(file) = &output.save {
        outputs::write(file, "save the model", &model.to_json()?, out)?;
    }
    if let Some(file) = &output.plot {
        let corners = model.basis().into_iter().flat_map(Basis::corner_polynomials);
        let equations = model.discovery().into_iter().flat_map(Discovery::equations);
        let curves: Vec<&Polynomial> =
            corners.map(|g| &**g).chain(equations.map(|g| &**g)).collect();
        let outliers = model.discovery().map_or(&[][..], Discovery::outliers);
        outputs::write(
            file,
            "write the plot",
            &plot::fit(table.points(), curves, outliers, &table.names)?,
            out,
        )?;
    }
    match output.syntax {
        _ if outputs::is_dash(&output.save) || outputs::is_dash(&output.plot) => Ok(()),
        Some(syntax) => report::export(&model, &table.names, syntax, out),
        None if output.json => Ok(out.write_all(model.to_json()?.as_bytes())?),
        None => report::plain(&model, table, output.all, out),
    }
}
