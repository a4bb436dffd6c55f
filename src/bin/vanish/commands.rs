//! What each command does, between the table and the report.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use vanishing_ideal::{Basis, Discover, Discovery, Error, Interval, Model, Stage, plot};

use crate::arguments::{self, Input, Output};
use crate::table::{self, Table};
use crate::{Failure, report, tell};

/// The most intervals of a path, and the most order terms in all of them together.
const PATH_LIMITS: (usize, usize) = (100_000, 20_000_000);
/// Rows that are evaluated and written at a time.
const CHUNK_ROWS: usize = 8192;

pub fn fit(arguments: &arguments::Fit, out: &mut impl Write) -> Result<(), Failure> {
    let table = read_for(&arguments.input, &arguments.output)?;
    let (bar, start) = (progress("{msg} {wide_bar} {pos}/{len}", "fitting"), Instant::now());
    let settings = arguments.settings.at(arguments.eps);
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
    let seconds = start.elapsed().as_secs_f64();
    drop(bar);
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
    let target = arguments.target.as_ref().map(|name| table.position(name)).transpose();
    let settings = target.or_else(fail)?.into_iter().fold(settings, Discover::target);
    let bar = progress("{spinner} {msg} {elapsed}", "searching");
    let found = settings.fit_with_progress(table.points(), |progress| {
        bar.set_message(format!("searching, {} equations so far", progress.done()));
        ControlFlow::Continue(())
    })?;
    drop(bar);
    deliver(found.into(), &table, &arguments.output, out)
}

pub fn path(arguments: &arguments::Path, out: &mut impl Write) -> Result<(), Failure> {
    check_targets(&arguments.input, &[&arguments.plot])?;
    let table = read(&arguments.input, None)?;
    let bar = progress("{spinner} {msg} {pos} {elapsed}", "intervals:");
    let (mut intervals, mut terms) = (Vec::<Interval>::new(), 0);
    for interval in arguments.settings.at(arguments.eps).path(table.points())? {
        let interval = interval?;
        terms += interval.order_terms().len();
        if intervals.len() == PATH_LIMITS.0 || terms > PATH_LIMITS.1 {
            let (limit, reached) = (intervals.len(), interval.tolerance_range().start);
            let error = Error::PathLimit { limit, reached };
            return fail(format!("{error} (--eps, --max-degree)"));
        }
        intervals.push(interval);
        bar.inc(1);
    }
    drop(bar);
    if let Some(target) = &arguments.plot {
        write_picture(target, &plot::path(&intervals)?)?;
    }
    if arguments.json { report::path_json(&intervals, out) } else { report::path(&intervals, out) }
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

fn fail<T>(message: String) -> Result<T, Failure> {
    Err(Failure::Message(message))
}

/// A display on standard error that shows on a terminal only, and clears when it is dropped.
fn progress(template: &str, message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_spinner());
    let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar.with_message(message)
}

fn read(input: &Input, variables: Option<&[String]>) -> Result<Table, Failure> {
    let bar = progress("{spinner} {msg} {bytes}", "reading");
    let (name, source): (_, std::io::Result<Box<dyn std::io::Read>>) = match input.file.to_str() {
        Some("-") => ("standard input".into(), Ok(Box::new(std::io::stdin()))),
        _ => (
            input.file.to_string_lossy(),
            std::fs::File::open(&input.file).map(|f| Box::new(f) as _),
        ),
    };
    let table = (source.map_err(|error| format!("cannot open it: {error}")))
        .and_then(|source| table::read(bar.wrap_read(source), &input.columns, variables))
        .or_else(|message| fail(format!("{name}: {message}")))?;
    bar.finish_and_clear();
    table.notes.iter().for_each(|note| tell(format_args!("note: {name}: {note}")));
    Ok(table)
}

/// Reads the table, and refuses before the work what could not be delivered after it.
fn read_for(input: &Input, output: &Output) -> Result<Table, Failure> {
    check_targets(input, &[&output.save, &output.plot])?;
    let table = read(input, None)?;
    if output.plot.is_some() && table.names.len() != 2 {
        let found = table.names.len();
        return fail(format!("--plot needs 2 columns, not {found}; choose them with --columns"));
    }
    Ok(table)
}

/// No output may overwrite the table or another output, and each needs its folder.
fn check_targets(input: &Input, targets: &[&Option<PathBuf>]) -> Result<(), Failure> {
    let resolve = |path: &Path| {
        path.canonicalize().ok().or_else(|| {
            let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
            Some(folder.join(path.file_name()?))
        })
    };
    let mut taken = Vec::from_iter(resolve(&input.file));
    for target in targets.iter().copied().flatten() {
        let name = target.display();
        match resolve(target) {
            None => return fail(format!("{name}: its folder does not exist")),
            Some(path) if taken.contains(&path) => {
                return fail(format!(
                    "{name}: it is the table or another output; choose a new name"
                ));
            }
            Some(path) => taken.push(path),
        }
    }
    Ok(())
}

/// Saves, draws and prints as asked.
fn deliver(
    model: Model,
    table: &Table,
    output: &Output,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let model = if table.named { model.with_names(&table.names)? } else { model };
    if let Some(target) = &output.save {
        model.save(target)?;
    }
    if let Some(target) = &output.plot {
        let corners = model.basis().into_iter().flat_map(Basis::corner_polynomials);
        let equations = model.discovery().into_iter().flat_map(Discovery::equations);
        let curves = corners.map(|g| &**g).chain(equations.map(|g| &**g));
        write_picture(target, &plot::zero_curves(table.points(), curves, &table.names)?)?;
    }
    match (model.basis(), model.discovery()) {
        (Some(basis), _) if !output.json => report::basis(basis, table, out),
        (_, Some(found)) if !output.json => report::discovery(found, table, out),
        _ => Ok(out.write_all(model.to_json()?.as_bytes())?),
    }
}

fn write_picture(target: &Path, svg: &str) -> Result<(), Failure> {
    std::fs::write(target, svg)
        .or_else(|error| fail(format!("{}: cannot write the plot: {error}", target.display())))
}
