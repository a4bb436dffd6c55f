//! Pictures as SVG text. Needs the `plot` feature.

use std::ops::Range;

use contour::ContourBuilder;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::points::Cloud;
use crate::polynomial::checked_names;
use crate::{Error, Interval, Points, Polynomial};

/// Grid points along each side when a zero curve is traced.
const GRID: usize = 400;
/// Of more points than this, an evenly spaced selection is drawn, and the legend says so.
const MOST_POINTS: usize = 5000;
/// Longer legend entries are cut.
const LABEL_LENGTH: usize = 84;
const LEGEND_LINE: u32 = 20;
/// The Okabe–Ito colours, which stay distinct under colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(240, 228, 66),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// Points of the plane with the zero curves of some polynomials. `names` label the axes.
///
/// Both axes have the same scale unless the points' extents differ more than fourfold. A zero
/// set is drawn where its polynomial changes sign, so isolated zeros do not show.
///
/// # Errors
///
/// [`Error::Plot`] unless there are two variables, [`Error::WrongVariableCount`] for names or
/// polynomials that do not match, and the errors of [`Abm::fit`](crate::Abm::fit) for bad points.
///
/// ```
/// use vanishing_ideal::{Abm, plot};
///
/// let points = [[5, 0], [3, 4], [0, 5], [-4, 3], [-3, -4], [4, -3]];
/// let basis = Abm::new(1e-9).max_degree(2).fit(&points)?;
/// let svg = plot::zero_curves(&points, basis.polynomials(), &["x", "y"])?;
/// assert!(svg.starts_with("<svg"));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn zero_curves(
    points: impl Points,
    polynomials: impl IntoIterator<Item = impl AsRef<Polynomial>>,
    names: &[impl AsRef<str>],
) -> Result<String, Error> {
    let polynomials: Vec<Polynomial> =
        polynomials.into_iter().map(|g| g.as_ref().clone()).collect();
    let cloud = Cloud::new(&points)?;
    if cloud.extents.len() != 2 {
        return Err(Error::Plot(format!(
            "zero curves need 2 variables, not {}",
            cloud.extents.len()
        )));
    }
    draw_curves(&cloud, &polynomials, &checked_names(names, 2)?)
}

fn draw_curves(
    cloud: &Cloud<'_>,
    polynomials: &[Polynomial],
    names: &[String],
) -> Result<String, Error> {
    let [x, y] = window(cloud)?;
    let mut shown = Vec::new();
    for row in (0..cloud.count).step_by(cloud.count.div_ceil(MOST_POINTS)) {
        let point = cloud.source.read_row(row, 2);
        shown.push((point[0], point[1]));
    }
    let selection =
        if shown.len() < cloud.count { format!("{} of ", shown.len()) } else { String::new() };
    let mut legend = vec![(BLACK, format!("{selection}{} points", cloud.count))];
    let mut curves = Vec::new();
    for (g, colour) in polynomials.iter().zip(COLOURS.into_iter().cycle()) {
        legend.push((colour, format!("0 = {}", g.display().names(names)?)));
        curves.extend(trace(g, &x, &y)?.into_iter().map(|curve| (curve, colour)));
    }
    picture(620, &legend, |area| {
        let mut chart = chart(area).build_cartesian_2d(x.clone(), y.clone())?;
        let (x_label, y_label) = (|v: &f64| tick(*v, &x), |v: &f64| tick(*v, &y));
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.1)))
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .x_desc(label(&names[0]))
            .y_desc(label(&names[1]))
            .label_style(("sans-serif", 15))
            .draw()?;
        let (radius, ink) = if shown.len() > 100 { (1.5, 0.4) } else { (4.0, 1.0) };
        chart
            .draw_series(shown.iter().map(|&p| Circle::new(p, radius, BLACK.mix(ink).filled())))?;
        chart.draw_series(
            curves.into_iter().map(|(c, colour)| PathElement::new(c, colour.stroke_width(2))),
        )?;
        Ok(())
    })
}

/// The ranges of the two axes.
fn window(cloud: &Cloud<'_>) -> Result<[Range<f64>; 2], Error> {
    let spans = [0, 1].map(|k| cloud.extents[k].max - cloud.extents[k].min);
    let (narrow, wide) = (spans[0].min(spans[1]), spans[0].max(spans[1]));
    let ranges = [0, 1].map(|k| {
        let middle = cloud.extents[k].min.midpoint(cloud.extents[k].max);
        let span = if wide <= 4.0 * narrow || spans[k] == 0.0 { wide } else { spans[k] };
        let half = if span > 0.0 { 0.62 * span } else { 1.0 }.max(1e-10 * middle.abs());
        middle - half..middle + half
    });
    if !ranges.iter().all(|range| (1e-290..1e290).contains(&(range.end - range.start))) {
        return Err(Error::Plot("the points' extent is too large or too small".into()));
    }
    Ok(ranges)
}

/// The pieces of g = 0 inside the window, by marching squares.
fn trace(g: &Polynomial, x: &Range<f64>, y: &Range<f64>) -> Result<Vec<Vec<(f64, f64)>>, Error> {
    // Contours are closed along the edge of the grid, so the grid overhangs the window. Its
    // values stand at the middles of its cells.
    let at = |range: &Range<f64>, cell: f64| {
        range.start + (range.end - range.start) * (cell - 2.0) / (GRID - 4) as f64
    };
    let node = |i: usize| [at(x, (i % GRID) as f64 + 0.5), at(y, (i / GRID) as f64 + 0.5)];
    let values = g.evaluate((0..GRID * GRID).map(node).collect::<Vec<_>>())?;
    let lines = ContourBuilder::new(GRID, GRID, true).lines(values.as_slice(), &[0.0]);
    let mut pieces = Vec::new();
    for ring in
        lines.map_err(|e| Error::Plot(e.to_string()))?.iter().flat_map(|line| line.geometry())
    {
        let ring: Vec<(f64, f64)> = ring.coords().map(|c| (at(x, c.x), at(y, c.y))).collect();
        let inside =
            ring.split(|(u, v)| !x.contains(u) || !y.contains(v)).filter(|piece| piece.len() > 1);
        // Vertices are rounded to whole pixels, which would make a line through all of them ragged.
        let thinned = |piece: &[(f64, f64)]| {
            piece
                .iter()
                .step_by((piece.len() / 16).clamp(1, 6))
                .chain(piece.last())
                .copied()
                .collect()
        };
        pieces.extend(inside.map(thinned));
    }
    Ok(pieces)
}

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

fn chart<'a, 'b>(area: &'a Area<'b>) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(12).margin_right(28).x_label_area_size(50).y_label_area_size(94);
    builder
}

/// A chart of this height above its legend.
fn picture(
    height: u32,
    legend: &[(RGBColor, String)],
    draw: impl FnOnce(&Area<'_>) -> Drawn,
) -> Result<String, Error> {
    let mut svg = String::new();
    let whole = || -> Drawn {
        let size = (680, height + LEGEND_LINE * legend.len() as u32 + 8);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let (top, bottom) = root.split_vertically(height);
        draw(&top)?;
        for ((colour, text), y) in legend.iter().zip((0..).step_by(LEGEND_LINE as usize)) {
            bottom.draw(&Rectangle::new([(24, y), (36, y + 12)], colour.filled()))?;
            bottom.draw(&Text::new(label(text), (44, y + 1), ("sans-serif", 15)))?;
        }
        Ok(root.present()?)
    };
    whole().map_err(|error| Error::Plot(error.to_string()))?;
    Ok(svg)
}

/// Plotters escapes markup, but XML has no way at all to write control characters.
fn label(text: &str) -> String {
    let writable =
        |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    let cut = (text.chars().count() > LABEL_LENGTH).then_some('…');
    text.chars().take(LABEL_LENGTH).map(writable).chain(cut).collect()
}

/// A tick's value with the digits that tell it from its neighbours.
fn tick(value: f64, range: &Range<f64>) -> String {
    let span = range.end - range.start;
    if value.abs() < 1e-6 * span {
        return "0".into();
    }
    let digits = ((value.abs() / span).log10() + 3.0).clamp(1.0, 16.0) as usize;
    let value: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    if (1e-3..1e7).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
