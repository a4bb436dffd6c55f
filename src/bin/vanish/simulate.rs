//! The simulation of a saved model, as CSV.

use std::io::Write;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Clock, TimeReader};

use crate::arguments::{Input, Simulate};
use crate::commands::{load, read_for_model};
use crate::{Failure, fail, report, tell};

/// The most rows that are simulated and written at a time.
const CHUNK_ROWS: usize = 8192;

pub fn run(arguments: &Simulate, out: &mut impl Write) -> Result<(), Failure> {
    let model = load(&arguments.model)?;
    let Some(found) = model.dynamics() else {
        return fail("the model holds no rates; `vanish eval` evaluates it".into());
    };
    let text = found.rates()[0].display();
    let text = model.names().into_iter().try_fold(text, |text, names| text.names(names))?;
    let (all, name) = (text.variables(), |k: usize| text.variables()[k].clone());
    let columns = found.states().iter().map(|state| state.column());
    let states = Vec::from_iter(
        columns.chain((model.variable_count()..all.len()).filter(|_| found.order() == 2)).map(name),
    );
    let fitted = found.starts().first().filter(|_| arguments.start.is_empty());
    let mut state = fitted
        .map_or(arguments.start.clone(), |(_, start)| start.iter().map(|c| c.value()).collect());
    if state.len() != states.len() {
        return fail(format!("--start needs one value for each of {states:?}"));
    }
    let needed = Vec::from_iter([found.time()].iter().chain(found.inputs()).copied().map(name));
    let clock = model.clock(found.time());
    let (table, [from, until]) = match (&arguments.times, &arguments.until) {
        (Some(file), _) => {
            let input = Input { file: file.clone(), ..Input::default() };
            let table = read_for_model(&input, Some(&needed), &model)?;
            table.check_width(needed.len()).or_else(fail)?;
            (Some(table), [0.0; 2])
        }
        (None, Some(until)) if needed.len() == 1 => {
            let from =
                arguments.from.as_ref().map(|from| time("--from", from, clock)).transpose()?;
            (
                None,
                [
                    from.or(fitted.map(|(time, _)| *time)).unwrap_or(0.0),
                    time("--until", until, clock)?,
                ],
            )
        }
        _ => return fail(format!("the rates have inputs; give --times a table of {needed:?}")),
    };
    let last = table.as_ref().map_or(arguments.steps as usize, |table| table.rows().len() - 1);
    let entry = |i: usize, k: usize| match &table {
        Some(table) => table.points()[(i, k)],
        None => from + (until - from) * i as f64 / last as f64,
    };
    if let Some((time, _)) = fitted.filter(|(time, _)| *time != entry(0, 0)) {
        tell(format_args!("note: the start is that of the first run, which was at {time}"));
    }
    clock.inspect(|clock| tell(format_args!("note: {:?} counts {clock}", needed[0])));

    // Each chunk starts from the last row of the one before.
    for first in (0..last.max(1)).step_by(CHUNK_ROWS) {
        let count = 1 + CHUNK_ROWS.min(last - first);
        let times = Vec::from_iter((0..count).map(|i| entry(first + i, 0)));
        let inputs = DMatrix::from_fn(count, needed.len() - 1, |i, k| entry(first + i, k + 1));
        let path = found.simulate_with(&state, &times, inputs)?;
        state = path.row(count - 1).iter().copied().take(states.len()).collect();
        if first == 0 {
            let outputs = found.outputs().iter().map(|own| &all[own.target()]);
            let names = needed[..1].iter().chain(&states).chain(outputs).map(|name| cell(name));
            writeln!(out, "{}", Vec::from_iter(names).join(","))?;
        }
        let mut rows = path.insert_column(0, 0.0);
        rows.column_mut(0).copy_from_slice(&times);
        report::rows(&rows.remove_rows(0, usize::from(first > 0)), out)?;
    }
    Ok(())
}

/// A number, or a time that the model's clock counts.
pub fn time(flag: &str, text: &str, clock: Option<Clock>) -> Result<f64, Failure> {
    match (text.parse(), clock) {
        (Ok(number), _) => Ok(number),
        (_, Some(clock)) => match TimeReader::new()
            .like(clock)
            .parse(&[text])
            .and_then(|t| Ok((clock.count(&t)?, clock.notes(&t))))
        {
            Ok((counts, notes)) => {
                notes.iter().for_each(|note| tell(format_args!("note: in {flag}, {note}")));
                Ok(counts[0])
            }
            Err(_) => fail(format!("{flag} {text:?}: give a number of {clock}, or an ISO time")),
        },
        _ => fail(format!("{flag} {text:?}: the model's time is a number")),
    }
}

/// A name for CSV. An apostrophe keeps a spreadsheet from taking it for a formula.
fn cell(name: &str) -> String {
    let name = name.replace(char::is_control, " ");
    let name =
        if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name };
    if name.contains([',', ';', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}
