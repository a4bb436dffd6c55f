//! The columns of dates, times of day and durations.

use vanishing_ideal::{Clock, DateOrder, Error, TimeReader, Times};

use super::cells::is_missing;
use super::layout::{Content, Layout};
use super::{Table, quoted};

/// Which columns of times are read without being named.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Wanted {
    /// Times are text, even where they are named.
    #[default]
    Never,
    Named,
    /// The first that is the time of a series by default.
    First,
    All,
}

/// The cells of a column of times, each with its line.
#[derive(Debug, Default, PartialEq)]
pub struct Cells {
    pub texts: Vec<String>,
    pub lines: Vec<usize>,
}

/// The columns that hold times.
pub fn columns(layout: &Layout, wanted: Wanted) -> Vec<usize> {
    let holds_times = |&k: &usize| {
        let present = layout.samples[k].iter().filter(|cell| !is_missing(cell));
        2 * present.clone().filter(|cell| Times::is_time(cell)).count() > present.count()
    };
    (0..layout.width).filter(|_| wanted != Wanted::Never).filter(holds_times).collect()
}

/// Those of the columns of `times` that are `wanted`.
pub fn unnamed(layout: &Layout, times: &[usize], wanted: Wanted, has_runs: bool) -> Vec<usize> {
    let first = layout.samples[0].iter().filter(|_| layout.contents[0] == Content::Numbers);
    let leading = Vec::from_iter(first.filter_map(|cell| cell.parse().ok()));
    let is_default = |&k: &usize| {
        let changes = layout.samples[k].windows(2).filter(|pair| pair[0] != pair[1]).count();
        Times::is_default(changes, layout.samples[k].len(), &leading, has_runs)
    };
    match wanted {
        Wanted::All => times.to_vec(),
        Wanted::First => Vec::from_iter(times.iter().copied().find(is_default)),
        _ => Vec::new(),
    }
}

impl Table {
    /// Puts numbers in place of the times, by the clock that is `known` for a variable's name, or
    /// else by one that suits them. The result has the notes on how they were read.
    pub fn count_times(
        &mut self,
        order: Option<DateOrder>,
        known: impl Fn(&str) -> Option<Clock>,
    ) -> Result<Vec<String>, String> {
        let labels = self.labelled.into_iter().flat_map(|at| self.rows().map(move |row| row[at]));
        let (reader, mut notes) = (TimeReader::new().runs(&Vec::from_iter(labels)), Vec::new());
        let reader = order.into_iter().fold(reader, TimeReader::order);
        for (at, cells) in std::mem::take(&mut self.times) {
            let (name, width) = (&self.names[at], self.names.len());
            let located = |error: Error| {
                let Error::Times { row, cause } = error else { return error.to_string() };
                let (line, column) = (cells.lines[row], self.places[at] + 1);
                let reads =
                    |order: DateOrder| TimeReader::new().order(order).parse(&cells.texts).is_ok();
                let is_open = Times::parse(&cells.texts, None).is_err()
                    && [DateOrder::Day, DateOrder::Month].into_iter().any(reads);
                let advice = match is_open {
                    true => "say which comes first with --date-order day, month or year",
                    false => "correct it, or leave the column out with --columns",
                };
                format!("line {line}, column {column} ({}): {cause}; {advice}", quoted(name))
            };
            let times = known(name)
                .into_iter()
                .fold(reader.clone(), TimeReader::like)
                .parse(&cells.texts)
                .map_err(located)?;
            let clock = known(name).unwrap_or_else(|| Clock::suiting(&times));
            let counts = clock.count(&times).map_err(located)?;
            notes.extend(
                clock.notes(&times).iter().map(|note| format!("in {}, {note}", quoted(name))),
            );
            self.values[at..].iter_mut().step_by(width).zip(counts).for_each(|(x, t)| *x = t);
            self.clocks.push((at, clock));
        }
        Ok(notes)
    }
}
