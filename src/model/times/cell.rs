//! One date, time of day or duration, from the ways in which it is written.

use chrono::{Month, NaiveDate, NaiveDateTime, NaiveTime};
use serde::{Deserialize, Serialize};

use super::{DAY, SECOND};

/// The part that comes first in a date such as `01/02/03`. Needs the `serde` feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Day,
    /// Month, day, year.
    Month,
    /// Year, month, day.
    Year,
}

/// The choices that a text leaves open.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    pub order: DateOrder,
    /// The first of the hundred years that two digits stand for.
    pub first_year: i32,
    /// Whether `2:02` is minutes and seconds.
    pub minutes: bool,
}

impl Spelling {
    /// The years are those of POSIX.
    pub const USUAL: Self = Self { order: DateOrder::Day, first_year: 1969, minutes: false };
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    /// In nanoseconds, and in UTC if it has an `offset`, which is in seconds.
    pub time: i128,
    pub offset: Option<i32>,
    pub date: Option<NaiveDate>,
    pub has_short_year: bool,
    /// Whether it may be a time of day alone, and whether it is just two whole numbers, as `2:02` is.
    pub is_of_day: bool,
    pub is_pair: bool,
}

pub(super) fn nanoseconds(moment: NaiveDateTime) -> i128 {
    let moment = moment.and_utc();
    i128::from(moment.timestamp()) * SECOND + i128::from(moment.timestamp_subsec_nanos())
}

pub(super) fn read(text: &str, spelling: Spelling) -> Option<Cell> {
    let marked = with_marks(text.trim());
    let text = marked.as_deref().unwrap_or(text.trim());
    if let Some(time) = iso_duration(text) {
        return Some(Cell { time, ..Cell::default() });
    }
    let before = text.find(':').map(|at| text[..at].trim_end_matches(|c: char| c.is_ascii_digit()));
    let (day, hours) = text.split_at(before.map_or(text.len(), str::len));
    let day = day.trim_end_matches([' ', 'T', ',', '+', '_']);
    let days = day.strip_suffix(" days").or(day.strip_suffix(" day"));
    let is_pair = matches!(day, "" | "-")
        && hours.split_once(':').is_some_and(|(_, rest)| whole(rest).is_some());
    let (local, offset) = match hours {
        "" if !day.is_empty() => (0, None),
        _ if is_pair && spelling.minutes => (zoned(hours)?.0 / 60, None),
        _ => zoned(hours)?,
    };
    let within = local - offset.map_or(0, |seconds| i128::from(seconds) * SECOND);
    let cell = Cell { time: within, offset, is_pair, ..Cell::default() };
    Some(match (day, days) {
        ("", _) => Cell { is_of_day: local < DAY, ..cell },
        ("-", _) if !hours.is_empty() => Cell { time: -within, ..cell },
        (_, Some(days)) => {
            Cell { time: i128::from(days.parse::<i32>().ok()?) * DAY + within, ..cell }
        }
        _ => {
            let (date, has_short_year) = date(day, spelling)?;
            let time = nanoseconds(date.and_time(NaiveTime::MIN)) + within;
            Cell { time, date: Some(date), has_short_year, ..cell }
        }
    })
}

/// ISO's `20240305T140530Z` as `2024-03-05T14:05:30Z`.
fn with_marks(text: &str) -> Option<String> {
    let (day, time) = text.split_once('T').filter(|_| text.is_ascii())?;
    let (digits, rest) =
        time.split_at(time.find(|c: char| !c.is_ascii_digit()).unwrap_or(time.len()));
    let day = match day.len() {
        8 if whole(day).is_some() => format!("{}-{}-{}", &day[..4], &day[4..6], &day[6..]),
        _ => day.into(),
    };
    let time = match digits.len() {
        4 if !rest.starts_with(['.', ',', ':']) => format!("{}:{}", &digits[..2], &digits[2..]),
        6 => format!("{}:{}:{}", &digits[..2], &digits[2..4], &digits[4..]),
        _ => digits.into(),
    };
    (!day.starts_with('P')).then(|| format!("{day}T{time}{rest}"))
}

/// The date, and whether its year has two digits.
fn date(text: &str, Spelling { order, first_year, .. }: Spelling) -> Option<(NaiveDate, bool)> {
    let parts = Vec::from_iter(text.split(['-', '/', '.', ' ', ',']).filter(|p| !p.is_empty()));
    let name = |part: &str| part.parse::<Month>().ok().map(|month| month.number_from_month());
    let is_spaced = text.contains([' ', ',']);
    let [year, month, day] = match parts[..] {
        [month, year] if name(month).is_some() && (year.len() == 4 || text.contains('-')) => {
            [year, month, "1"]
        }
        [month, day, year] if name(month).is_some() => [year, month, day],
        [year, month, day] if order == DateOrder::Year && !is_spaced && !text.starts_with('-') => {
            [year, month, day]
        }
        [day, month, year] if name(month).is_some() && day.len() < 4 => [year, month, day],
        _ if is_spaced || text.starts_with('-') => return None,
        [year, month] if year.len() == 4 && month.len() == 2 && text.contains('-') => {
            [year, month, "1"]
        }
        [year, month, day] if year.len() == 4 => [year, month, day],
        [day, month, year] if order == DateOrder::Day => [year, month, day],
        [month, day, year] => [year, month, day],
        _ => return None,
    };
    let full = match (year.len(), whole(year)? as i32) {
        (2, year) => first_year + (year - first_year).rem_euclid(100),
        (4, year) => year,
        _ => return None,
    };
    let day = whole(day).filter(|_| day.len() < 4)?;
    Some((NaiveDate::from_ymd_opt(full, name(month).or(whole(month))?, day)?, year.len() == 2))
}

/// Hours, with the half of the day that may follow them, and the seconds of their offset from UTC.
fn zoned(text: &str) -> Option<(i128, Option<i32>)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (figures, rest) = text.split_at(end.unwrap_or(text.len()));
    let (time, half) = (hours(figures)?, DAY / 2);
    let rest = rest.trim().to_ascii_uppercase();
    let offset = |text: &str| {
        let offset = match text.len() {
            2 => hours(&format!("{text}:00")),
            4 => hours(&format!("{}:{}", text.get(..2)?, text.get(2..)?)),
            _ => hours(text),
        };
        i32::try_from(offset? / SECOND).ok()
    };
    match &rest[..] {
        "" => Some((time, None)),
        "Z" | "UTC" | "GMT" => Some((time, Some(0))),
        "AM" => Some((time % half, None)),
        "PM" => Some((time % half + half, None)),
        _ => match rest.split_at_checked(1)? {
            ("+", zone) => Some((time, Some(offset(zone)?))),
            ("-", zone) => Some((time, Some(-offset(zone)?))),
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
