//! The command line: from a table of measurements to equations.

#![forbid(unsafe_code)]

mod arguments;
mod commands;
mod eval;
mod fit;
mod flag_values;
mod ideal;
mod outputs;
mod path;
mod progress;
#[path = "../../model/replace.rs"]
mod replace;
mod report;
mod simulate;
mod stated;
mod table;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use arguments::Command;

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Message(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// The library's messages, in the words of the command line.
impl From<vanishing_ideal::Error> for Failure {
    fn from(error: vanishing_ideal::Error) -> Self {
        let message = error.to_string().replace("`max_degree`", "--max-degree");
        Self::Message(message.replace("the tolerance ε", "--eps").replace("`modulus`", "--modulus"))
    }
}

fn fail<T>(message: String) -> Result<T, Failure> {
    Err(Failure::Message(message))
}

/// Writes a line to standard error. If that is closed, there is no one left to tell.
fn tell(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

fn main() -> ExitCode {
    let command = Command::parse();
    // As one of the pool, this thread never sleeps while another is woken to do its work. If that
    // cannot be set up, rayon's own pool serves.
    let _ = rayon::ThreadPoolBuilder::new().use_current_thread().build_global();
    let mut out = BufWriter::new(io::stdout().lock());
    let result = match &command {
        Command::Fit(arguments) => fit::run(arguments, &mut out),
        Command::Ideal(arguments) => ideal::run(arguments, &mut out),
        Command::Discover(arguments) => commands::discover(arguments, &mut out),
        Command::Formula(arguments) => commands::formula(arguments, &mut out),
        Command::Dynamics(arguments) => commands::dynamics(arguments, &mut out),
        Command::Simulate(arguments) => simulate::run(arguments, &mut out),
        Command::Path(arguments) => path::run(arguments, &mut out),
        Command::Eval(arguments) => eval::run(arguments, &mut out),
    };
    match result.and_then(|()| Ok(out.flush()?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            tell(format_args!("error: {failure}"));
            ExitCode::FAILURE
        }
    }
}
