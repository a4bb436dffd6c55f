//! How a column of dates or durations is counted.

use std::fmt;

use chrono::{DateTime, NaiveDateTime, NaiveTime};
use serde::{Deserialize, Serialize};

use super::cell::nanoseconds;
use super::{DAY, Habits, SECOND, Times};
use crate::Error;

/// The units with their lengths. A year is the Julian one.
const UNITS: [(Unit, i128); 5] = [
    (Unit::Seconds, SECOND),
    (Unit::Minutes, 60 * SECOND),
    (Unit::Hours, 3600 * SECOND),
    (Unit::Days, DAY),
    (Unit::Years, 1461 * DAY / 4),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Unit {
    Seconds,
    Minutes,
    Hours,
    Days,
    Years,
}

/// The unit of a column of [`Times`], and for dates its origin. It keeps their zone and their
/// spelling too, for [`TimeReader::like`](crate::TimeReader::like). Needs the `serde` feature.
///
/// ```
/// use vanishing_ideal::{Clock, Times};
///
/// let times = Times::parse(&["2024-02-28 18:00", "2024-02-29 00:00", "2024-02-29 06:00"], None)?;
/// let clock = Clock::suiting(&times);
/// assert_eq!(clock.to_string(), "hours since 2024-02-28 18:00:00");
/// assert_eq!(clock.count(&times)?, [0.0, 6.0, 12.0]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock {
    unit: Unit,
    #[serde(skip_serializing_if = "Option::is_none")]
    since: Option<NaiveDateTime>,
    #[serde(flatten)]
    pub(super) habits: Habits,
}

/// Durations in seconds.
impl Default for Clock {
    fn default() -> Self {
        Self { unit: Unit::Seconds, since: None, habits: Habits::default() }
    }
}

impl Clock {
    /// The longest unit, from seconds to years, that the usual step reaches. Dates count from the
    /// earliest, rounded down to the unit or the day.
    pub fn suiting(times: &Times) -> Self {
        let mut sorted = times.nanoseconds.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let mut steps = Vec::from_iter(sorted.windows(2).map(|pair| pair[1] - pair[0]));
        steps.sort_unstable();
        let usual = steps.get(steps.len() / 2).copied().unwrap_or(0);
        // A common year is a little short of the unit, and a logger's steps may be.
        let is_reached = |(_, length): &(Unit, i128)| usual >= length - length / 20;
        let (unit, length) = UNITS.into_iter().rfind(is_reached).unwrap_or(UNITS[0]);
        let first = sorted.first().map_or(0, |first| first - first.rem_euclid(length.min(DAY)));
        let date = i64::try_from(first / SECOND).ok().and_then(|s| DateTime::from_timestamp(s, 0));
        Self {
            unit,
            since: times.are_dates.then(|| date.unwrap_or_default().naive_utc()),
            habits: times.habits,
        }
    }

    /// The times as numbers. Durations count from the origin. Times with no zone are taken to be in
    /// that of the clock.
    ///
    /// # Errors
    ///
    /// [`Error::Times`] for dates, if the clock is one of durations.
    pub fn count(&self, times: &Times) -> Result<Vec<f64>, Error> {
        let origin = match (times.are_dates, self.since) {
            (false, _) => 0,
            (true, Some(since)) => nanoseconds(since),
            (true, None) => {
                let cause = "these are dates, but the model was not fitted to dates".into();
                return Err(Error::Times { row: 0, cause });
            }
        };
        let origin = origin + i128::from(self.assumed_offset(times).unwrap_or(0)) * SECOND;
        let length = UNITS[self.unit as usize].1 as f64;
        Ok(times.nanoseconds.iter().map(|time| (time - origin) as f64 / length).collect())
    }

    /// What a user should know of how these times were read, and of how they are counted.
    pub fn notes(&self, times: &Times) -> Vec<String> {
        let assumed = self.assumed_offset(times).map(|seconds| {
            let (sign, minutes) =
                (if seconds < 0 { '-' } else { '+' }, seconds.unsigned_abs() / 60);
            let zone = format!("UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60);
            format!("the times have no zone, and are read in that of the model, {zone}")
        });
        let moved = (self.habits.offset.is_none()
            && times.habits.offset.is_some_and(|own| own != 0))
        .then(|| "the times are moved to UTC, but those of the model had no known zone".into());
        times.notes.iter().cloned().chain(assumed).chain(moved).collect()
    }

    /// Its own offset, for times of its kind that have none.
    fn assumed_offset(&self, times: &Times) -> Option<i32> {
        let is_alike = times.are_dates == self.since.is_some();
        self.habits.offset.filter(|_| is_alike && times.habits.offset.is_none())
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:?}", self.unit).to_lowercase())?;
        match self.since {
            Some(since) if since.time() == NaiveTime::MIN => write!(f, " since {}", since.date()),
            Some(since) => write!(f, " since {since}"),
            None => Ok(()),
        }
    }
}
