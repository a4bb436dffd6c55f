//! The rows of a table as runs in the order of time, cut at their gaps.

use std::ops::Range;

use super::stencil::around;
use crate::error::require;
use crate::laws::sample::{quantile, rms};
use crate::points::Cloud;
use crate::{Error, sorting};

/// A step so many times the usual one nearby is a gap.
const GAP: f64 = 6.0;
/// The fewest samples between gaps that are of use, and the fewest in all.
const SHORTEST: usize = 3;
const FEWEST: usize = 8;

#[derive(Clone)]
pub(crate) struct Series {
    pub times: Vec<f64>,
    /// All columns of the table.
    pub columns: Vec<Vec<f64>>,
    /// Stretches without a gap. They cover the samples.
    pub pieces: Vec<Range<usize>>,
}

impl Series {
    /// The series, and the number of its runs.
    pub(super) fn new(
        cloud: &Cloud<'_>,
        time: usize,
        run: Option<usize>,
    ) -> Result<(Self, usize), Error> {
        let times = cloud.column(time);
        let labels = run.map_or_else(|| vec![0.0; cloud.count], |k| cloud.column(k));
        let mut rows = Vec::from_iter(0..cloud.count);
        sorting::sort_by(&mut rows, |&a, &b| (labels[a] + 0.0).total_cmp(&(labels[b] + 0.0)));
        let (mut pieces, mut runs) = (Vec::new(), 0);
        for rows in rows.chunk_by(|&a, &b| labels[a] == labels[b]) {
            if let Some(pair) = rows.windows(2).find(|pair| times[pair[1]] <= times[pair[0]]) {
                return Err(disorder(&times, [pair[0], pair[1]], time, run.is_some()));
            }
            runs += usize::from(rows.len() >= SHORTEST);
            pieces.extend(between_gaps(rows, &times).filter(|piece| piece.len() >= SHORTEST));
        }
        let rows = pieces.concat();
        let name = "the number of rows in runs of 3 or more";
        require(rows.len() >= FEWEST, name, "at least 8", rows.len() as f64)?;
        let columns = Vec::from_iter((0..cloud.extents.len()).map(|k| cloud.entries(&rows, k)));
        let lengths = pieces.iter().map(|piece| piece.len());
        Ok((Self::of(columns[time].clone(), columns, lengths), runs))
    }

    pub(super) fn of(
        times: Vec<f64>,
        columns: Vec<Vec<f64>>,
        lengths: impl Iterator<Item = usize>,
    ) -> Self {
        let piece =
            |end: &mut usize, length: usize| Some(std::mem::replace(end, *end + length)..*end);
        Self { times, columns, pieces: lengths.scan(0, piece).collect() }
    }

    /// These stretches as pieces.
    pub(super) fn select(&self, pieces: &[Range<usize>]) -> Self {
        let pick =
            |all: &Vec<f64>| pieces.iter().flat_map(|piece| &all[piece.clone()]).copied().collect();
        Self::of(
            pick(&self.times),
            self.columns.iter().map(pick).collect(),
            pieces.iter().map(Range::len),
        )
    }

    /// The RMS change of a column from one sample to the next.
    pub(super) fn step(&self, k: usize) -> f64 {
        let pairs = self.pieces.iter().flat_map(|piece| self.columns[k][piece.clone()].windows(2));
        rms(&Vec::from_iter(pairs.map(|pair| pair[1] - pair[0])))
    }

    /// Each sample with its piece.
    pub(super) fn samples(&self) -> impl Iterator<Item = (usize, &Range<usize>)> {
        self.pieces.iter().flat_map(|piece| piece.clone().map(move |i| (i, piece)))
    }
}

pub(super) fn disorder(
    times: &[f64],
    [before, row]: [usize; 2],
    column: usize,
    has_runs: bool,
) -> Error {
    let fault = match (times[before], times[row]) {
        (a, b) if a == b => format!("the time {a} repeats"),
        (a, b) => format!("the time falls from {a} to {b}"),
    };
    let advice = if has_runs { "" } else { ", or name the column that tells the runs apart" };
    let cause = format!("{fault} within a run; sort the rows and merge repeats{advice}");
    Error::InvalidEntry { row, column, cause }
}

fn between_gaps<'a>(
    rows: &'a [usize],
    times: &[f64],
) -> impl Iterator<Item = &'a [usize]> + use<'a> {
    let steps = Vec::from_iter(rows.windows(2).map(|pair| times[pair[1]] - times[pair[0]]));
    let shortest = steps.iter().copied().fold(f64::MAX, f64::min);
    let usual = |i: usize| quantile(steps[around(&(0..steps.len()), i, 17)].iter().copied(), 0.5);
    let is_gap = |&i: &usize| steps[i] > GAP * shortest && steps[i] > GAP * usual(i);
    let ends = Vec::from_iter((0..steps.len()).filter(is_gap).map(|i| i + 1).chain([rows.len()]));
    ends.into_iter().scan(0, move |start, end| Some(&rows[std::mem::replace(start, end)..end]))
}
