//! The tolerance path as stacked bars.

use plotters::prelude::*;

use super::{COLOURS, chart, picture};
use crate::{Error, Interval};

/// The corner polynomials by degree, stacked, against the logarithm of the tolerance.
///
/// # Errors
///
/// [`Error::Plot`] without an interval.
pub fn path(intervals: &[Interval]) -> Result<String, Error> {
    let counts: Vec<Vec<usize>> = intervals.iter().map(Interval::corner_counts_by_degree).collect();
    let tallest = counts.iter().map(|counts| counts.iter().sum::<usize>()).max();
    let tallest = tallest.ok_or_else(|| Error::Plot("the path has no interval".into()))?;
    let ranges = || {
        intervals.iter().map(|i| i.tolerance_range().start.log10()..i.tolerance_range().end.log10())
    };
    let ends = || ranges().flat_map(|range| [range.start, range.end]).filter(|end| end.is_finite());
    let (low, high) =
        (ends().reduce(f64::min).unwrap_or(0.0), ends().reduce(f64::max).unwrap_or(0.0));
    let x = (low - 0.2).floor()..(high + 0.2).ceil();
    let occurs = |d: &usize| counts.iter().any(|counts| counts.get(*d).is_some_and(|&n| n > 0));
    let degrees = (0..counts.iter().map(Vec::len).max().unwrap_or(0)).filter(occurs);
    let layers: Vec<(usize, RGBColor)> = degrees.zip(COLOURS.into_iter().cycle()).collect();
    let legend: Vec<_> =
        layers.iter().map(|(d, colour)| (*colour, format!("degree {d}"))).collect();
    picture(400, &legend, |area| {
        let mut chart = chart(area).build_cartesian_2d(x.clone(), 0..tallest + 1)?;
        // Plotters never returns from an integer axis with `max_light_lines(0)`.
        (chart.configure_mesh().max_light_lines(1).light_line_style(TRANSPARENT))
            .bold_line_style(BLACK.mix(0.1))
            .x_labels(((x.end - x.start) as usize + 1).min(10))
            .x_label_formatter(&|power| format!("1e{power:.0}"))
            .x_desc("tolerance ε")
            .y_desc("corner polynomials")
            .label_style(("sans-serif", 15))
            .draw()?;
        // Neighbours with equal counts are one bar, and a bar thinner than a pixel joins the next.
        let mut left = x.start.max(ranges().next().map_or(x.start, |range| range.start));
        for (i, range) in ranges().enumerate() {
            let (right, next) = (range.end.min(x.end), counts.get(i + 1));
            if next
                .is_some_and(|next| *next == counts[i] || right - left < (x.end - x.start) / 540.0)
            {
                continue;
            }
            let mut bottom = 0;
            for &(degree, colour) in &layers {
                let top = bottom + counts[i].get(degree).unwrap_or(&0);
                chart
                    .draw_series((top > bottom).then(|| {
                        Rectangle::new([(left, bottom), (right, top)], colour.filled())
                    }))?;
                bottom = top;
            }
            left = right;
        }
        Ok(())
    })
}
