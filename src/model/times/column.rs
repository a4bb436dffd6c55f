//! The one spelling in which a whole column of times is read.

use chrono::Datelike;
use foldhash::HashMap;

use super::cell::{self, Cell, DateOrder, Spelling};
use super::{Clock, DAY, Habits, SECOND, Times};
use crate::Error;

/// A step over midnight is at most so many times the longest other step.
const LONGER: i128 = 3;

/// What is known of a column of times before it is read. Needs the `serde` feature.
///
/// ```
/// use vanishing_ideal::{Clock, DateOrder, TimeReader};
///
/// let times = TimeReader::new().order(DateOrder::Year).parse(&["24-03-01", "24-03-02"])?;
/// assert_eq!(Clock::suiting(&times).to_string(), "days since 2024-03-01");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct TimeReader {
    order: Option<DateOrder>,
    runs: Vec<f64>,
    habits: Habits,
}

impl TimeReader {
    /// Knows nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The part that comes first in a date such as `01/02/03`.
    pub fn order(self, order: DateOrder) -> Self {
        Self { order: Some(order), ..self }
    }

    /// The run or the group of each row. Midnight is looked for within each.
    pub fn runs(self, labels: &[f64]) -> Self {
        Self { runs: labels.to_vec(), ..self }
    }

    /// Reads new times as those were read that this `clock` was made for.
    pub fn like(self, clock: Clock) -> Self {
        Self { habits: clock.habits, ..self }
    }

    /// Reads ISO 8601 and the spellings of spreadsheets: `2024-03-01T12:00Z`, `1.3.2024`,
    /// `3/1/24 1:05 PM`, `1 Mar 2024`, `Mar-24`, `12:00:30.5`, `2 days 03:00:00`, `PT90S`. A time with an
    /// offset is moved to UTC. Where a column could be read in another way, [`Clock::notes`] says so.
    ///
    /// # Errors
    ///
    /// [`Error::Times`] for a text that is no time, for dates among durations, for times with a zone
    /// among others, and if the order of a date is open.
    pub fn parse(&self, texts: &[impl AsRef<str>]) -> Result<Times, Error> {
        let texts = Vec::from_iter(texts.iter().map(AsRef::as_ref));
        let first_year = self.habits.first_year.map_or(Spelling::USUAL.first_year, i32::from);
        let spelling = Spelling { first_year, minutes: self.habits.minutes, ..Spelling::USUAL };
        let mut column =
            Column { texts, spelling, cells: Vec::new(), habits: self.habits, notes: Vec::new() };
        column.choose_order(self.order)?;
        column.check_kinds()?;
        column.choose_century();
        column.choose_minutes();
        column.pass_midnight(&self.runs);
        let Column { cells, habits, notes, .. } = column;
        let last = cells.last();
        Ok(Times {
            nanoseconds: cells.iter().map(|cell| cell.time).collect(),
            are_dates: last.is_some_and(|cell| cell.date.is_some()),
            habits: Habits { offset: last.and_then(|cell| cell.offset), ..habits },
            notes,
        })
    }
}

struct Column<'a> {
    texts: Vec<&'a str>,
    spelling: Spelling,
    cells: Vec<Cell>,
    habits: Habits,
    notes: Vec<String>,
}

impl Column<'_> {
    /// All cells, or the first row that cannot be read.
    fn read(&self, spelling: Spelling) -> Result<Vec<Cell>, usize> {
        (0..self.texts.len()).map(|row| cell::read(self.texts[row], spelling).ok_or(row)).collect()
    }

    fn quoted(&self, row: usize) -> String {
        format!("{:?}", String::from_iter(self.texts[row].chars().take(40)))
    }

    fn fault(&self, row: usize, what: &str) -> Error {
        Error::Times { row, cause: format!("{} {what}", self.quoted(row)) }
    }

    /// The order is the `given` one, or the only one in which all dates exist. Dates with dots have
    /// the day first if they can.
    fn choose_order(&mut self, given: Option<DateOrder>) -> Result<(), Error> {
        use DateOrder::{Day, Month, Year};
        let read = |order: DateOrder| Ok((order, self.read(Spelling { order, ..self.spelling })?));
        let date = |row: usize| self.texts[row].split_whitespace().next().unwrap_or_default();
        let has = |mark: char| (0..self.texts.len()).any(|row| date(row).matches(mark).count() > 1);
        let known = given.map(read).or(self.habits.order.map(read).filter(Result::is_ok));
        let (has_dots, has_dashes) = (has('.'), has('-'));
        let all: Vec<Result<_, usize>> =
            known.map_or_else(|| [Day, Month, Year].map(read).into(), |own| vec![own]);
        let failed = all.iter().filter_map(|own| own.as_ref().err()).max().copied().unwrap_or(0);
        let mut all = all.into_iter().flatten();
        let (order, cells) = all
            .next()
            .ok_or_else(|| self.fault(failed, "is no date or time like those before it"))?;
        for (other, rival) in all {
            let Some(row) = cells.iter().zip(&rival).position(|(a, b)| a.time != b.time) else {
                continue;
            };
            // The year first is a rival only where it brings the rows nearer together.
            let is_nearer = span(&rival) < span(&cells);
            let has_name = self.texts[row].contains(|c: char| c.is_lowercase());
            match other {
                Month if !has_dots => {
                    return Err(self.fault(row, "may have the day or the month first"));
                }
                Year if is_nearer && has_dashes && !has_name => {
                    return Err(self.fault(row, "may have the year first or last"));
                }
                Year if is_nearer => self.notes.push(format!(
                    "{} is read with the year last, but may have it first",
                    self.quoted(row)
                )),
                Month if is_nearer => self.notes.push(format!(
                    "{} is read with the day first, but may have the month first",
                    self.quoted(row)
                )),
                _ => {}
            }
        }
        let is_unusual = order == Year || order == Month && has_dots;
        self.habits.order = self.habits.order.or(is_unusual.then_some(order));
        (self.spelling.order, self.cells) = (order, cells);
        Ok(())
    }

    fn check_kinds(&mut self) -> Result<(), Error> {
        let Some(first) = self.cells.first() else { return Ok(()) };
        let other =
            |kind: fn(&Cell) -> bool| self.cells.iter().position(|cell| kind(cell) != kind(first));
        if let Some(row) = other(|cell| cell.date.is_some()) {
            return Err(self.fault(row, "mixes dates with times of day or durations"));
        } else if let Some(row) = other(|cell| cell.offset.is_some()) {
            return Err(self.fault(row, "mixes times that have a zone with times that have none"));
        }
        let month = |cell: &Cell| cell.date.map(|date| date.month());
        let is_short = |text: &str| text.matches('-').count() == 1 && text.len() < 7;
        let mut later = self.cells.iter().filter(|cell| cell.date != first.date);
        if is_short(self.texts[0]) && later.next().is_some_and(|next| month(next) == month(first)) {
            self.notes.push(format!(
                "{} is read as a month and a year, but may be a month and a day",
                self.quoted(0)
            ));
        }
        Ok(())
    }

    /// Years of two digits lie as near together as they can, and the last is at most 2068.
    fn choose_century(&mut self) {
        let short = self.cells.iter().filter(|cell| cell.has_short_year);
        let mut years = Vec::from_iter(short.filter_map(|cell| Some(cell.date?.year())));
        years.sort_unstable();
        years.dedup();
        let (Some(&last), None) = (years.last(), self.habits.first_year) else { return };
        years.insert(0, last - 100);
        let gaps = years.windows(2).rev().map(|pair| (pair[1] - pair[0], pair[1]));
        let (gap, earliest) = gaps.max_by_key(|(gap, _)| *gap).unwrap_or_default();
        let earliest = if earliest == years[1] { earliest } else { earliest - 100 };
        let spelling = Spelling { first_year: earliest - gap / 2, ..self.spelling };
        let Ok(cells) = self.read(spelling) else { return };
        if earliest != years[1] {
            self.notes
                .push(format!("the years are read as {earliest} to {}", earliest + 100 - gap));
        }
        (self.spelling, self.cells) = (spelling, cells);
        self.habits.first_year = i16::try_from(spelling.first_year).ok();
    }

    /// `2:02` is minutes and seconds beside `2:00.5`, and where only that keeps the rows in order.
    fn choose_minutes(&mut self) {
        let is_open = |cell: &Cell| cell.is_pair && !self.spelling.minutes;
        let has_fraction =
            |text: &&str| text.matches(':').count() == 1 && text.contains(['.', ',']);
        let is_duration = |cell: &Cell| cell.date.is_none();
        let is_stopwatch =
            self.cells.iter().all(is_duration) && self.texts.iter().any(has_fraction);
        self.habits.minutes |= is_stopwatch;
        let Some(row) = self.cells.iter().position(is_open) else { return };
        let Ok(other) = self.read(Spelling { minutes: true, ..self.spelling }) else { return };
        let rises = |cells: &[Cell]| cells.is_sorted_by_key(|cell| cell.time);
        let is_plain = self.cells.iter().all(|cell| cell.is_pair);
        if is_stopwatch || !is_plain && rises(&other) && !rises(&self.cells) {
            (self.cells, self.habits.minutes) = (other, true);
        } else {
            let text = self.quoted(row);
            self.notes.push(format!(
                "{text} is read as hours and minutes; write minutes and seconds as 0:02:30"
            ));
        }
    }

    /// Times of day go on into the next day where they fall, if every fall is a usual step over midnight.
    fn pass_midnight(&mut self, runs: &[f64]) {
        if self.habits.minutes || !self.cells.iter().all(|cell| cell.is_of_day) {
            return;
        }
        let mut last = HashMap::default();
        let earlier = |row: usize| last.insert(runs.get(row).map(|run| (run + 0.0).to_bits()), row);
        let before = Vec::from_iter((0..self.cells.len()).map(earlier));
        let step = |row: usize| Some(self.cells[row].time - self.cells[before[row]?].time);
        let steps = Vec::from_iter((0..before.len()).map(|row| step(row).unwrap_or(0)));
        let falls = Vec::from_iter((0..steps.len()).filter(|&row| steps[row] < 0));
        let longest = steps.iter().copied().max().filter(|&step| step > 0).unwrap_or(DAY);
        let passes =
            falls.iter().all(|&row| DAY + steps[row] <= (LONGER * longest).min(DAY / 2 - 1));
        let dawn = self.habits.day_starts.map_or(-DAY, |second| i128::from(second) * SECOND);
        let is_known = self.habits.day_starts.is_some();
        for row in 0..steps.len() {
            self.cells[row].time = match (before[row].filter(|_| passes), self.cells[row].time) {
                (Some(before), _) => self.cells[before].time + steps[row].rem_euclid(DAY),
                (None, time) => time + if time < dawn { DAY } else { 0 },
            };
        }
        let Some(&row) = falls.first().filter(|_| !is_known) else { return };
        let text = self.quoted(row);
        if passes {
            let times = || self.cells.iter().map(|cell| cell.time);
            let (first, last) = (times().min().unwrap_or(0), times().max().unwrap_or(0));
            self.habits.day_starts =
                u32::try_from(first.min((first + last - DAY) / 2) / SECOND).ok();
            self.notes
                .push(format!("the times pass midnight, so {text} is read as of the next day"));
        } else if 4 * falls.len() <= steps.len() {
            self.notes.push(format!("{text} is read as earlier on the same day; if it is of the next, give the dates too"));
        }
    }
}

fn span(cells: &[Cell]) -> i128 {
    let times = || cells.iter().map(|cell| cell.time);
    times().max().unwrap_or(0) - times().min().unwrap_or(0)
}
