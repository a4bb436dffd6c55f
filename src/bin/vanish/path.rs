//! `vanish path`: the intervals, printed as they come.

use std::io::Write;

use vanishing_ideal::{Error, Interval, Term, plot};

use crate::table::Table;
use crate::{Failure, arguments, commands, outputs, progress};

/// Plain output has this many intervals in a row. After them it skips ahead by `SKIP`.
const IN_A_ROW: usize = 60;
const SKIP: f64 = 2.0;
/// A plot cannot show intervals that are closer than this factor.
const VISIBLE: f64 = 1.002;

pub fn run(arguments: &arguments::Path, out: &mut impl Write) -> Result<(), Failure> {
    outputs::check(&arguments.input.file, &[&arguments.plot], arguments.json)?;
    let table = commands::read(&arguments.input, None)?;
    let bar = progress::bar("{spinner} {msg} {pos} {elapsed}", "intervals:");
    let note = "the path starts with its largest fit, and may have very many intervals; a --max-degree or a larger --eps shortens it";
    let slow = progress::if_slow(&bar, note.into());
    let (mut count, mut drawn) = (0, Vec::<Interval>::new());
    let walked = walk(arguments, &table, |interval| {
        if !outputs::is_dash(&arguments.plot) {
            bar.suspend(|| print(&interval, count, arguments, out))?;
        }
        let range = interval.tolerance_range();
        if arguments.plot.is_some()
            && drawn.last().is_none_or(|last| range.end > VISIBLE * last.tolerance_range().end)
        {
            drawn.push(interval);
        }
        count += 1;
        bar.inc(1);
        Ok(())
    });
    drop((slow, bar));
    if arguments.json && count > 0 {
        writeln!(out, "\n]}}")?;
    }
    walked?;
    arguments
        .plot
        .iter()
        .try_for_each(|file| outputs::write(file, "write the plot", &plot::path(&drawn)?, out))
}

fn is_complete(arguments: &arguments::Path) -> bool {
    arguments.all || arguments.json
}

fn walk(
    arguments: &arguments::Path,
    table: &Table,
    mut visit: impl FnMut(Interval) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let start = |eps: f64| arguments.settings.at(eps).path(table.points());
    let (mut path, mut count) = (start(arguments.eps)?, 0);
    while let Some(interval) = path.next().transpose()? {
        let range = interval.tolerance_range();
        visit(interval)?;
        count += 1;
        if count >= IN_A_ROW && !is_complete(arguments) && range.end < SKIP * range.start {
            path = match start(SKIP * range.start) {
                Err(Error::ConstantVanishes { .. }) => break,
                path => path?,
            };
        }
    }
    Ok(())
}

fn print(
    interval: &Interval,
    number: usize,
    arguments: &arguments::Path,
    out: &mut impl Write,
) -> Result<(), Failure> {
    #[derive(serde::Serialize)]
    struct Entry<'a> {
        tolerance_range: [f64; 2],
        order_terms: Vec<&'a [u32]>,
        corner_counts_by_degree: Vec<usize>,
    }
    let (range, counts) = (interval.tolerance_range(), interval.corner_counts_by_degree());
    if arguments.json {
        let order_terms = interval.order_terms().iter().map(Term::exponents).collect();
        let entry = Entry {
            tolerance_range: [range.start, range.end],
            order_terms,
            corner_counts_by_degree: counts,
        };
        writeln!(out, "{}", if number == 0 { "{\"intervals\":[" } else { "," })?;
        serde_json::to_writer(&mut *out, &entry).map_err(std::io::Error::from)?;
    } else {
        if number == 0 {
            writeln!(
                out,
                "{:<28} {:>11}  corner polynomials of degree 1, 2, …",
                "tolerance range", "order terms"
            )?;
        } else if number == IN_A_ROW && !is_complete(arguments) {
            writeln!(
                out,
                "From here on, the tolerance at least doubles from line to line; --all prints every interval."
            )?;
        }
        let counts = Vec::from_iter(counts.iter().skip(1).map(usize::to_string));
        writeln!(
            out,
            "{:<28} {:>11}  {}",
            format!("[{:.6e}, {:.6e})", range.start, range.end),
            interval.order_terms().len(),
            counts.join(", ")
        )?;
    }
    Ok(out.flush()?)
}
