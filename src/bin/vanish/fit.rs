//! `vanish fit`, with a tolerance and without.

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use indicatif::ProgressBar;
use vanishing_ideal::{Error, Model, Progress, Recover, Stage};

use crate::arguments::Fit;
use crate::commands::{column, deliver, located, read_for};
use crate::table::Table;
use crate::{Failure, fail, progress, tell};

pub fn run(arguments: &Fit, out: &mut impl Write) -> Result<(), Failure> {
    if let (None, Some(flag)) = (arguments.eps, arguments.settings.needing_eps()) {
        let message = format!("{flag} is a setting of the fit at a tolerance, so it needs --eps\n");
        clap::Error::raw(clap::error::ErrorKind::MissingRequiredArgument, message).exit();
    }
    let mut table = read_for(&arguments.input, &arguments.output)?;
    let bar = progress::bar("{msg} {wide_bar} {pos}/{len}", "fitting");
    let start = Instant::now();
    let model = match arguments.eps {
        Some(eps) => at_tolerance(arguments, eps, &table, &bar)?,
        None => without_tolerance(arguments, &mut table, &bar)?,
    };
    let seconds = start.elapsed().as_secs_f64();
    drop(bar);
    if arguments.timing {
        tell(format_args!("fit: {seconds:.6} s"));
    }
    deliver(model, &table, &arguments.output, out)
}

fn at_tolerance(
    arguments: &Fit,
    eps: f64,
    table: &Table,
    bar: &ProgressBar,
) -> Result<Model, Failure> {
    let settings = arguments.settings.at(eps);
    let _slow = progress::if_slow(bar, "still fitting, since many terms do not vanish within --eps; a larger --eps or a --max-degree ends sooner".into());
    let basis = match bar.is_hidden() {
        true => settings.fit(table.points()),
        false => settings.fit_with_progress(table.points(), |progress| show(bar, progress)),
    }?;
    if basis.rounding_decided() && basis.tolerance() == 0.0 {
        tell("note: rounding decided on some terms; `vanish ideal` gives the exact answer");
    } else if basis.rounding_decided() {
        tell(
            "note: rounding decided on some terms; remove wild rows, or try --center, a lower --max-degree or a larger --eps",
        );
    }
    Ok(basis.into())
}

fn without_tolerance(
    arguments: &Fit,
    table: &mut Table,
    bar: &ProgressBar,
) -> Result<Model, Failure> {
    let (given, columns) = (arguments.noise.len(), table.names.len());
    let settings = match (&arguments.noise[..], column(table, "--sigma", &arguments.sigma)?) {
        (_, Some(_)) if columns == 1 => {
            return fail("--sigma takes the only column, and leaves no variable".into());
        }
        (_, Some(k)) => {
            let sigmas = Vec::from_iter(table.points().column(k).iter().copied());
            if let Some(row) = sigmas.iter().position(|sigma| *sigma <= 0.0) {
                let cause = "a standard deviation must be positive".into();
                return Err(located(Error::InvalidEntry { row, column: k, cause }, table));
            }
            table.remove_column(k);
            Recover::new().noise_by_row(&sigmas)
        }
        ([], _) => Recover::new(),
        (&[noise], _) => Recover::new().noise(noise),
        (all, _) if given == columns => Recover::new().noise_by_column(all),
        _ => {
            return fail(format!(
                "--noise has {given} values; give 1, or {columns}, one for each column"
            ));
        }
    };
    let settings = arguments.settings.max_degree.into_iter().fold(settings, Recover::max_degree);
    let _slow = progress::if_slow(
        bar,
        "still fitting; a lower --max-degree, fewer --columns or a given --noise ends sooner"
            .into(),
    );
    let found = match bar.is_hidden() {
        true => settings.fit(table.points()),
        false => settings.fit_with_progress(table.points(), |progress| show(bar, progress)),
    };
    Ok(found?.into())
}

fn show(bar: &ProgressBar, progress: Progress) -> ControlFlow<()> {
    let items = match progress.stage() {
        Stage::Factoring => "points",
        Stage::Testing => "candidates",
        _ => "polynomials",
    };
    bar.set_message(format!("degree {}, {items}", progress.degree()));
    bar.set_length(progress.total() as u64);
    bar.set_position(progress.done() as u64);
    ControlFlow::Continue(())
}
