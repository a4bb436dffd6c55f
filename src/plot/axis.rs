//! An axis of a chart, which may be logarithmic.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

use super::tick;

/// On a logarithmic axis, the range and all places are logarithms to the base 10.
#[derive(Clone)]
pub(super) struct Axis<'a> {
    pub name: &'a str,
    pub range: Range<f64>,
    pub is_log: bool,
}

impl<'a> From<(&'a str, Range<f64>)> for Axis<'a> {
    fn from((name, range): (&'a str, Range<f64>)) -> Self {
        Self { name, range, is_log: false }
    }
}

impl Axis<'_> {
    pub fn label(&self, place: f64) -> String {
        let value = 10f64.powf(place);
        if self.is_log {
            tick(value, &(0.0..value * (self.range.end - self.range.start).min(1.0)))
        } else {
            tick(place, &self.range)
        }
    }
}

impl Ranged for Axis<'_> {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range.clone()).map(place, pixels)
    }

    /// Powers of ten; over few decades also their doubles and fives, and within one any round values.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (Range { start, end }, most) = (self.range.clone(), hint.max_num_points().max(1));
        if !self.is_log {
            return RangedCoordf64::from(start..end).key_points(hint);
        } else if end - start < 1.0 {
            return RangedCoordf64::from(10f64.powf(start)..10f64.powf(end))
                .key_points(hint)
                .into_iter()
                .map(f64::log10)
                .collect();
        }
        let leads =
            if 3.0 * (end - start) <= (most + 2) as f64 { &[1.0, 2.0, 5.0][..] } else { &[1.0] };
        let decades =
            (start.floor() as i32..=end as i32).step_by(((end - start) as usize).div_ceil(most));
        let places = decades.flat_map(|decade| {
            leads.iter().map(move |lead: &f64| f64::from(decade) + lead.log10())
        });
        places.filter(|place| self.range.contains(place)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
