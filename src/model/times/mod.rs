//! Dates, times of day and durations.
//!
//! `cell` reads one text in a given spelling, `column` finds the spelling of a whole column, and a
//! `clock` makes numbers of the times.

mod cell;
mod clock;
mod column;

pub use cell::DateOrder;
use cell::Spelling;
pub use clock::Clock;
pub use column::TimeReader;
use serde::{Deserialize, Serialize};

use crate::Error;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// A column of dates or of durations, to the nanosecond. A time of day is the duration since
/// midnight. A [`Clock`] makes numbers of them. Needs the `serde` feature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Times {
    nanoseconds: Vec<i128>,
    are_dates: bool,
    habits: Habits,
    notes: Vec<String>,
}

/// What a column has shown of the way in which its times are written, and a single one may not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Habits {
    /// The seconds by which the zone of its last row is ahead of UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<i32>,
    /// The order of a date, if it is not the usual one for its marks.
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<DateOrder>,
    /// The first of the hundred years that two digits stand for.
    #[serde(skip_serializing_if = "Option::is_none")]
    first_year: Option<i16>,
    /// Whether `2:02` is minutes and seconds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    minutes: bool,
    /// If times of day pass midnight, those before this second are of the next day.
    #[serde(skip_serializing_if = "Option::is_none")]
    day_starts: Option<u32>,
}

impl Times {
    /// From seconds and nanoseconds. Those of dates count from the start of 1970.
    pub fn new(times: impl IntoIterator<Item = (i64, i64)>, are_dates: bool) -> Self {
        let whole = |(seconds, rest): (i64, i64)| i128::from(seconds) * SECOND + i128::from(rest);
        let nanoseconds = times.into_iter().map(whole).collect();
        Self { nanoseconds, are_dates, habits: Habits::default(), notes: Vec::new() }
    }

    /// Says that the times, which are in UTC, come from a zone that is so many `seconds` ahead of it.
    #[must_use]
    pub fn with_offset(self, seconds: i32) -> Self {
        Self { habits: Habits { offset: Some(seconds), ..self.habits }, ..self }
    }

    /// Whether a text is a date, a time of day or a duration.
    pub fn is_time(text: &str) -> bool {
        let reads =
            |order: DateOrder| cell::read(text, Spelling { order, ..Spelling::USUAL }).is_some();
        [DateOrder::Day, DateOrder::Month, DateOrder::Year].into_iter().any(reads)
    }

    /// Whether a column of times is the time of a series, if the user names none. It `changes` so
    /// often from row to row in its first `rows`, and the table starts with the numbers `leading`,
    /// if with any. Those are the time if they rise. The day of an experiment repeats in most rows,
    /// as only the times of several runs may.
    pub fn is_default(changes: usize, rows: usize, leading: &[f64], has_runs: bool) -> bool {
        let is_led = !leading.is_empty() && leading.is_sorted_by(|a, b| a < b);
        if has_runs { changes > 0 } else { 2 * changes >= rows && !is_led }
    }

    /// [`TimeReader::parse`], with nothing known but perhaps whether the day or the month is first.
    ///
    /// # Errors
    ///
    /// Those of [`TimeReader::parse`].
    pub fn parse(texts: &[impl AsRef<str>], day_first: Option<bool>) -> Result<Self, Error> {
        let order = day_first.map(|day| if day { DateOrder::Day } else { DateOrder::Month });
        order.into_iter().fold(TimeReader::new(), TimeReader::order).parse(texts)
    }
}
