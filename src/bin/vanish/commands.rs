//! What each command does, between the table and the report.

use std::io::Write;
use std::ops::ControlFlow;

use vanishing_ideal::{Clock, Discover, Error, Formulate, Identify, Labels, Model};

use crate::arguments::{self, Input, Output};
use crate::table::{self, Choices, Needs, Number, Table, Wanted};
use crate::{Failure, fail, outputs, progress, report, simulate, stated, tell};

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
    let target = column(&table, "--target", &arguments.target)?;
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

pub fn formula(arguments: &arguments::Formula, out: &mut impl Write) -> Result<(), Failure> {
    let model = arguments
        .stated
        .statement()?
        .map(|model| arguments.share.iter().fold(model, |model, name| model.share(name.trim())));
    let (names, columns) = stated::needed(
        &model,
        [&arguments.target, &arguments.sigma, &arguments.by].into_iter().flatten(),
    );
    let needs = Needs { names, columns, has_groups: true, ..Needs::default() };
    let input = Input {
        times: (Wanted::All, Vec::new()),
        labels: arguments.by.clone(),
        needs,
        ..arguments.input.clone()
    };
    let mut table = read_for(&input, &arguments.output)?;
    let by = column(&table, "--by", &arguments.by)?;
    let labels = by.map_or(Vec::new(), |k| table.number_labels(k));
    let sigma = column(&table, "--sigma", &arguments.sigma)?;
    let target = column(&table, "--target", &arguments.target)?;
    if sigma.is_some() && sigma == target {
        return fail("--sigma must be another column than the target".into());
    }
    let settings = sigma
        .into_iter()
        .fold(target.map_or_else(Formulate::default, Formulate::new), Formulate::sigma);
    let settings = settings.times(&Vec::from_iter(table.clocks.iter().map(|(k, _)| *k)));
    let settings =
        arguments.family.functions().iter().fold(settings, |s, allowed| s.functions(allowed));
    let settings = by.into_iter().fold(settings.names(&table.names).labels(&labels), Formulate::by);
    let mut settings =
        arguments.stated.is_relative.into_iter().fold(settings, Formulate::relative_noise);
    settings = arguments.group_noise.into_iter().fold(settings, Formulate::noise_by_group);
    if arguments.keep_all {
        settings = settings.keep_all();
    }
    if let Some(model) = model {
        stated::note_near_misses(&model, &table);
        settings = settings.model(model, &table.names);
    }
    let bar = progress::bar("{spinner} {msg} {elapsed}", "searching");
    let mut pulse = progress::Pulse::new(&bar);
    let found = settings.fit_with_progress(table.points(), |progress| {
        pulse.show(format!("searching, step {}", progress.done()));
        ControlFlow::Continue(())
    });
    drop(bar);
    let found = found.map_err(|error| located(error, &table))?;
    let place = picked(arguments.pick, found.all().len())?;
    let logarithmic = [0, 1].map(|axis| arguments.log.contains(&axis));
    deliver_on(found.pick(place)?.into(), &table, &arguments.output, logarithmic, out)
}

pub fn dynamics(arguments: &arguments::Dynamics, out: &mut impl Write) -> Result<(), Failure> {
    let wanted = if arguments.time.is_some() { Wanted::Named } else { Wanted::First };
    let times = (wanted, arguments.time.iter().chain(&arguments.inputs).cloned().collect());
    let model = arguments.stated.statement()?;
    let errors = arguments.sigma.iter().map(|(_, column)| column);
    let (names, columns) = stated::needed(
        &model,
        arguments.time.iter().chain(&arguments.run).chain(&arguments.inputs).chain(errors),
    );
    let needs = Needs {
        names,
        columns,
        has_first: arguments.time.is_none(),
        has_gaps: model.is_some(),
        has_groups: false,
    };
    let input = Input { labels: arguments.run.clone(), times, needs, ..arguments.input.clone() };
    let mut table = read_for(&input, &arguments.output)?;
    let run = column(&table, "--run", &arguments.run)?;
    if let Some(k) = run {
        table.number_labels(k);
        Labels::new(&table.labels)
            .notes()
            .iter()
            .for_each(|note| tell(format_args!("note: {note}")));
    }
    let time = column(&table, "--time", &arguments.time)?;
    let position = |flag: &str, name: &str| table.position(flag, name).or_else(fail);
    let all = |flag: &str, names: &[String]| {
        names.iter().map(|name| position(flag, name)).collect::<Result<Vec<_>, _>>()
    };
    let (inputs, held) = (all("--input", &arguments.inputs)?, all("--hold", &arguments.hold)?);
    let settings = run
        .into_iter()
        .fold(time.map_or_else(Identify::default, Identify::new), Identify::run)
        .inputs(&inputs)
        .order(arguments.order);
    let settings =
        arguments.family.functions().iter().fold(settings, |s, allowed| s.functions(allowed));
    let mut settings = arguments
        .stated
        .is_relative
        .into_iter()
        .fold(settings.hold(&held), Identify::relative_noise);
    if let Some(from) = &arguments.from {
        let time = time.unwrap_or(usize::from(run == Some(0)));
        let clock = table.clocks.iter().find(|(k, _)| *k == time).map(|(_, clock)| *clock);
        settings = settings.start_time(simulate::time("--from", from, clock)?);
    }
    for (state, errors) in &arguments.sigma {
        settings = settings.sigma(position("--sigma", state)?, position("--sigma", errors)?);
    }
    if let Some(model) = model {
        stated::note_near_misses(&model, &table);
        settings = settings.model(model, &table.names);
    }
    let bar = progress::bar("{spinner} {msg} {elapsed}", "searching");
    let mut pulse = progress::Pulse::new(&bar);
    let found = settings.fit_with_progress(table.points(), |progress| {
        pulse.show(format!("searching, {} of {} rates found", progress.done(), progress.total()));
        ControlFlow::Continue(())
    });
    drop(bar);
    deliver(found.map_err(|error| located(error, &table))?.into(), &table, &arguments.output, out)
}

pub fn load(file: &std::path::Path) -> Result<Model, Failure> {
    Model::load(file).or_else(|error| match error {
        Error::File { .. } => Err(error.into()),
        _ => fail(format!("{}: {error}", file.display())),
    })
}

/// The place, counted from 0, that `--pick` means among so many formulas.
pub fn picked(pick: Option<usize>, count: usize) -> Result<usize, Failure> {
    match pick.unwrap_or(1) {
        pick if (1..=count).contains(&pick) => Ok(pick - 1),
        pick => fail(format!("--pick {pick}: the formulas go from 1 to {count}")),
    }
}

/// The column that a flag names, if it was given.
pub fn column(table: &Table, flag: &str, name: &Option<String>) -> Result<Option<usize>, Failure> {
    name.as_ref().map(|name| table.position(flag, name)).transpose().or_else(fail)
}

/// An error about an entry, with its place as the file has it.
pub fn located<T>(error: Error, table: &Table<T>) -> Failure {
    let (row, column, cause) = match error {
        Error::InvalidEntry { row, column, cause } => (row, column, cause),
        Error::NonFinite { row, column } => (
            row,
            column,
            "this value cannot be missing; --drop-missing leaves such rows out".into(),
        ),
        _ => return error.into(),
    };
    let (row, name) = (table.data_row(row), &table.names[column]);
    Failure::Message(format!("data row {row}, column {name:?}: {cause}"))
}

pub fn read<T: Number>(input: &Input, variables: Option<&[String]>) -> Result<Table<T>, Failure> {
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
    let choices = Choices {
        lists: &input.columns,
        variables,
        labels: input.labels.as_deref(),
        optional: input.optional.as_deref(),
        needs: input.needs.clone(),
        times: input.times.0,
        named_times: &input.times.1,
        header,
        drop_missing,
        separator,
        decimal,
    };
    let table = (source.map_err(|error| format!("cannot open it: {error}")))
        .and_then(|source| table::read(bar.wrap_read(source), &choices))
        .or_else(|message| fail(format!("{name}: {message}")))?;
    bar.finish_and_clear();
    table.notes.iter().for_each(|note| tell(format_args!("note: {name}: {note}")));
    Ok(table)
}

/// Reads these variables of a model, and counts times as it does.
pub fn read_for_model(
    input: &Input,
    variables: Option<&[String]>,
    model: &Model,
) -> Result<Table, Failure> {
    let clocks = Vec::from_iter((0..model.variable_count()).filter_map(|k| model.clock(k)));
    let wanted = if clocks.is_empty() { Wanted::Never } else { Wanted::All };
    let input = Input { times: (wanted, Vec::new()), ..input.clone() };
    let own = |name: &str| model.clock(model.names()?.iter().position(|own| own == name)?);
    with_clocks(read(&input, variables)?, &input, |name| own(name).or(clocks.first().copied()))
}

fn with_clocks(
    mut table: Table,
    input: &Input,
    known: impl Fn(&str) -> Option<Clock>,
) -> Result<Table, Failure> {
    let notes = table.count_times(input.date_order, known);
    let notes = notes.or_else(|message| fail(format!("{}: {message}", input.file.display())))?;
    notes.iter().for_each(|note| tell(format_args!("note: {note}")));
    Ok(table)
}

/// Reads the table, and refuses before the work what could not be delivered after it.
pub fn read_for(input: &Input, output: &Output) -> Result<Table, Failure> {
    outputs::check(
        &input.file,
        &[&output.text.save, &output.plot],
        output.text.json || output.text.syntax.is_some(),
    )?;
    let table = with_clocks(read(input, None)?, input, |_| None)?;
    if output.plot.is_some() && table.names.len() < 2 {
        return fail("--plot needs 2 columns or more, not 1".into());
    }
    Ok(table)
}

/// Saves, draws and prints as asked.
pub fn deliver(
    model: Model,
    table: &Table,
    output: &Output,
    out: &mut impl Write,
) -> Result<(), Failure> {
    deliver_on(model, table, output, [false; 2], out)
}

/// The same, with some axes `logarithmic`.
fn deliver_on(
    model: Model,
    table: &Table,
    output: &Output,
    logarithmic: [bool; 2],
    out: &mut impl Write,
) -> Result<(), Failure> {
    let model = table.named(model)?;
    if let Some(file) = &output.text.save {
        outputs::write(file, "save the model", &model.to_json()?, out)?;
    }
    if let Some(file) = &output.plot {
        outputs::write(
            file,
            "write the plot",
            &model.plot_on(table.points(), true, logarithmic)?,
            out,
        )?;
    }
    match output.text.syntax {
        _ if outputs::is_dash(&output.text.save) || outputs::is_dash(&output.plot) => Ok(()),
        Some(syntax) => report::export(&model, &table.names, syntax, out),
        None if output.text.json => Ok(out.write_all(model.to_json()?.as_bytes())?),
        None => report::plain(&model, table, output.text.all, out),
    }
}
