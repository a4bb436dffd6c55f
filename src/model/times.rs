//! Dates, times of day and durations, from the ways in which they are written.

use chrono::{Month, NaiveDate, NaiveDateTime, NaiveTime};

use crate::Error;

pub(super) const SECOND: i128 = 1_000_000_000;
pub(super) const DAY: i128 = 86_400 * SECOND;

/// A column of dates or of durations, to the nanosecond. A time of day is the duration since
/// midnight. A [`Clock`](crate::Clock) makes numbers of them. Needs the `serde` feature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Times {
    pub(super) nanoseconds: Vec<i128>,
    pub(super) are_dates: bool,
}

impl Times {
    /// From seconds and nanoseconds. Those of dates count from the start of 1970.
    pub fn new(times: impl IntoIterator<Item = (i64, i64)>, are_dates: bool) -> Self {
        let whole = |(seconds, rest): (i64, i64)| i128::from(seconds) * SECOND + i128::from(rest);
        Self { nanoseconds: times.into_iter().map(whole).collect(), are_dates }
    }

    /// Whether a text is a date, a time of day or a duration.
    pub fn is_time(text: &str) -> bool {
        [true, false].into_iter().any(|day_first| time(text, day_first).is_some())
    }

    /// Whether a column of times is the time of a series, if the user names none. It `changes` so
    /// often from row to row in its first `rows`, and the table starts with the numbers `leading`,
    /// if with any. Those are the time if they rise. The day of an experiment repeats in most rows,
    /// as only the times of several runs may.
    pub fn is_default(changes: usize, rows: usize, leading: &[f64], has_runs: bool) -> bool {
        let is_led = !leading.is_empty() && leading.is_sorted_by(|a, b| a < b);
        if has_runs { changes > 0 } else { 2 * changes >= rows && !is_led }
    }

    /// Reads ISO 8601 and the spellings of spreadsheets: `2024-03-01T12:00Z`, `1.3.2024`,
    /// `3/1/24 1:05 PM`, `1 Mar 2024`, `12:00:30.5`, `2 days 03:00:00`, `PT90S`. A date with an
    /// offset is moved to UTC. Unless `day_first` says so, the column must show whether the day or
    /// the month comes first.
    ///
    /// # Errors
    ///
    /// [`Error::Times`] for a text that is no time, for dates among durations, and if both orders of
    /// day and month are possible.
    pub fn parse(texts: &[impl AsRef<str>], day_first: Option<bool>) -> Result<Self, Error> {
        let fault = |row: usize, what: &str| {
            let text = String::from_iter(texts[row].as_ref().chars().take(40));
            Error::Times { row, cause: format!("{text:?} {what}") }
        };
        let read = |day_first: bool| -> Result<Vec<(i128, bool)>, usize> {
            (0..texts.len()).map(|row| time(texts[row].as_ref(), day_first).ok_or(row)).collect()
        };
        let times = match (read(day_first != Some(false)), read(day_first == Some(true))) {
            (Ok(one), Ok(other)) => match one.iter().zip(&other).position(|(a, b)| a != b) {
                Some(row) => return Err(fault(row, "may have the day or the month first")),
                None => one,
            },
            (Ok(times), _) | (_, Ok(times)) => times,
            (Err(one), Err(other)) => {
                return Err(fault(one.max(other), "is no date or time like those before it"));
            }
        };
        let are_dates = times.first().is_some_and(|(_, is_date)| *is_date);
        match times.iter().position(|(_, is_date)| *is_date != are_dates) {
            Some(row) => Err(fault(row, "mixes dates with times of day or durations")),
            None => Ok(Self { nanoseconds: times.iter().map(|(t, _)| *t).collect(), are_dates }),
        }
    }
}

pub(super) fn nanoseconds(moment: NaiveDateTime) -> i128 {
    let moment = moment.and_utc();
    i128::from(moment.timestamp()) * SECOND + i128::from(moment.timestamp_subsec_nanos())
}

/// The time, and whether it is a date.
fn time(text: &str, day_first: bool) -> Option<(i128, bool)> {
    let text = text.trim();
    if let Some(duration) = iso_duration(text) {
        return Some((duration, false));
    }
    let before = text.find(':').map(|at| text[..at].trim_end_matches(|c: char| c.is_ascii_digit()));
    let (day, hours) = text.split_at(before.map_or(text.len(), str::len));
    let day = day.trim_end_matches([' ', 'T', ',', '+', '_']);
    let days = day.strip_suffix(" days").or(day.strip_suffix(" day"));
    let within = if hours.is_empty() && !day.is_empty() { 0 } else { zoned(hours)? };
    Some(match (day, days) {
        ("", _) => (within, false),
        ("-", _) if !hours.is_empty() => (-within, false),
        (_, Some(days)) => (i128::from(days.parse::<i32>().ok()?) * DAY + within, false),
        _ => (nanoseconds(date(day, day_first)?.and_time(NaiveTime::MIN)) + within, true),
    })
}

fn date(text: &str, day_first: bool) -> Option<NaiveDate> {
    let parts = Vec::from_iter(text.split(['-', '/', '.', ' ', ',']).filter(|p| !p.is_empty()));
    let name = |part: &str| part.parse::<Month>().ok().map(|month| month.number_from_month());
    let [year, month, day] = match parts[..] {
        [month, year] if name(month).is_some() && year.len() == 4 => [year, month, "1"],
        [month, day, year] if name(month).is_some() => [year, month, day],
        [day, month, year] if name(month).is_some() && day.len() < 4 => [year, month, day],
        _ if text.contains([' ', ',']) || text.starts_with('-') => return None,
        [year, month] if year.len() == 4 && month.len() == 2 && text.contains('-') => {
            [year, month, "1"]
        }
        [year, month, day] if year.len() == 4 => [year, month, day],
        [day, month, year] if day_first || text.contains('.') => [year, month, day],
        [month, day, year] => [year, month, day],
        _ => return None,
    };
    // Two digits stand for 1969 to 2068, as in POSIX.
    let year = match (year.len(), whole(year)?) {
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        (4, year) => year,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year as i32, name(month).or(whole(month))?, whole(day)?)
}

/// Hours, with the half of the day or the offset from UTC that may follow them.
fn zoned(text: &str) -> Option<i128> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (figures, rest) = text.split_at(end.unwrap_or(text.len()));
    let (time, half) = (hours(figures)?, DAY / 2);
    let rest = rest.trim().to_ascii_uppercase();
    let offset = |text: &str| match text.len() {
        2 => hours(&format!("{text}:00")),
        4 => hours(&format!("{}:{}", text.get(..2)?, text.get(2..)?)),
        _ => hours(text),
    };
    match &rest[..] {
        "" | "Z" | "UTC" | "GMT" => Some(time),
        "AM" => Some(time % half),
        "PM" => Some(time % half + half),
        _ => match rest.split_at_checked(1)? {
            ("+", zone) => Some(time - offset(zone)?),
            ("-", zone) => Some(time + offset(zone)?),
            _ => None,
        },
    }
}

/// `h:mm`, `h:mm:ss.f` or `m:ss.f`.
fn hours(text: &str) -> Option<i128> {
    let (hours, minutes, rest) = match Vec::from_iter(text.split(':'))[..] {
        [minutes, rest] if rest.contains(['.', ',']) => ("0", minutes, rest),
        [hours, minutes] if minutes.len() == 2 && minutes < "60" => (hours, minutes, "0"),
        [hours, minutes, rest] if minutes.len() == 2 && minutes < "60" => (hours, minutes, rest),
        _ => return None,
    };
    let minutes = 60 * i128::from(whole(hours)?) + i128::from(whole(minutes)?);
    Some(60 * SECOND * minutes + billionths(rest).filter(|&rest| rest < 61 * SECOND)?)
}

/// As `P1DT2H30M`. Months and years have no fixed length.
fn iso_duration(text: &str) -> Option<i128> {
    let text = text.strip_prefix('P').filter(|rest| rest.contains(|c: char| c.is_ascii_digit()))?;
    let (days, hours) = text.split_once('T').unwrap_or((text, ""));
    let sum = |text: &str, units: &[(char, i128)]| -> Option<i128> {
        let part = |part: &str| {
            let (unit, seconds) = units.iter().find(|(unit, _)| part.ends_with(*unit))?;
            Some(billionths(part.strip_suffix(*unit)?)? * seconds)
        };
        text.split_inclusive(char::is_alphabetic).map(part).sum()
    };
    let days = sum(days, &[('W', 604_800), ('D', 86_400)])?;
    Some(days + sum(hours, &[('H', 3600), ('M', 60), ('S', 1)])?)
}

fn billionths(text: &str) -> Option<i128> {
    let (before, after) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let fraction = whole(format!("{after:0<9}").get(..9)?)?;
    Some(i128::from(whole(before)?) * SECOND + i128::from(fraction))
}

fn whole(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
}
