//! The simulation of a saved model, as CSV.

use std::io::Write;

use vanishing_ideal::nalgebra::DMatrix;

use crate::arguments::{Input, Simulate};
use crate::commands::{load, read};
use crate::{Failure, fail, report};

pub fn run(arguments: &Simulate, out: &mut impl Write) -> Result<(), Failure> {
    let model = load(&arguments.model)?;
    let Some(found) = model.dynamics() else {
        return fail("the model holds no rates; `vanish eval` evaluates it".into());
    };
    let text = found.rates()[0].display();
    let text = model.names().into_iter().try_fold(text, |text, names| text.names(names))?;
    let (all, name) = (text.variables(), |k: usize| text.variables()[k].clone());
    let columns = found.states().iter().map(|state| state.column());
    let states = Vec::from_iter(columns.chain(model.variable_count()..all.len()).map(name));
    if arguments.start.len() != states.len() {
        return fail(format!("--start needs one value for each of {states:?}"));
    }
    let needed = Vec::from_iter([found.time()].iter().chain(found.inputs()).copied().map(name));
    let given = match (&arguments.times, arguments.until) {
        (Some(file), _) => {
            read(&Input { file: file.clone(), ..Input::default() }, Some(&needed))?.points().into()
        }
        (None, Some(until)) if needed.len() == 1 => {
            let (from, steps) = (arguments.from, f64::from(arguments.steps));
            DMatrix::from_fn(arguments.steps as usize + 1, 1, |i, _| {
                from + (until - from) * i as f64 / steps
            })
        }
        _ => return fail(format!("the rates have inputs; give --times a table of {needed:?}")),
    };
    let times = Vec::from_iter(given.column(0).iter().copied());
    let path =
        found.simulate_with(&arguments.start, &times, given.columns(1, given.ncols() - 1))?;
    writeln!(
        out,
        "{}",
        Vec::from_iter(needed[..1].iter().chain(&states).map(|name| cell(name))).join(",")
    )?;
    let mut rows = path.insert_column(0, 0.0);
    rows.set_column(0, &given.column(0));
    report::rows(&rows, out)
}

fn cell(name: &str) -> String {
    let name = name.replace(char::is_control, " ");
    if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}
