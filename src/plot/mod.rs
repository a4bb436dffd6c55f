//! Pictures as SVG text. Needs the `plot` feature.

mod axis;
mod curves;
mod dynamics;
mod formula;
mod offsets;
mod path;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

pub use curves::zero_curves;
pub use dynamics::dynamics;
pub use formula::{formula, formula_on};
pub use path::path;

use crate::points::Cloud;
use crate::polynomial::checked_names;
use crate::{Error, Points, Polynomial};
use axis::Axis;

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

/// Plotters has whole pixels only, so curves are drawn this many times too large and then shrunk.
const FINE: u32 = 20;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Curve = (Vec<(f64, f64)>, RGBColor);
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// The picture that suits some polynomials: [`zero_curves`] for two variables, and otherwise each
/// point's offset from each of the first six, against its row. The rows `outliers`, which ascend,
/// are marked.
///
/// # Errors
///
/// Those of [`zero_curves`], for any number of variables.
///
/// ```
/// let points: Vec<[f64; 3]> = (0..60).map(f64::from).map(|t| [t.sin(), t.sqrt(), t.sin() + t.sqrt()]).collect();
/// let found = vanishing_ideal::discover(&points)?;
/// let svg = vanishing_ideal::plot::fit(&points, found.equations(), found.outliers(), &["x", "y", "z"])?;
/// assert!(svg.contains("offset"));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn fit(
    points: impl Points,
    polynomials: impl IntoIterator<Item = impl AsRef<Polynomial>>,
    outliers: &[usize],
    names: &[impl AsRef<str>],
) -> Result<String, Error> {
    let polynomials: Vec<Polynomial> =
        polynomials.into_iter().map(|g| g.as_ref().clone()).collect();
    let cloud = Cloud::new(&points)?;
    let (names, dots) = (checked_names(names, cloud.extents.len())?, Dots::new(&cloud, outliers));
    match names.len() {
        2 => curves::draw(&cloud, &dots, &polynomials, &names),
        _ => offsets::draw(&dots, &polynomials, &names),
    }
}

/// What lies under the points of a chart.
#[derive(Default)]
struct Marks {
    curves: Vec<Curve>,
    /// Outlines that are filled.
    bands: Vec<Curve>,
    bars: Vec<Vec<(f64, f64)>>,
}

impl From<Vec<Curve>> for Marks {
    fn from(curves: Vec<Curve>) -> Self {
        Self { curves, ..Self::default() }
    }
}

/// The points that are drawn.
struct Dots {
    rows: Vec<usize>,
    points: Vec<Vec<f64>>,
    is_outlier: Vec<bool>,
    /// Empty if all are black.
    colours: Vec<RGBColor>,
    legend: Vec<(RGBColor, String)>,
}

impl Dots {
    fn new(cloud: &Cloud<'_>, outliers: &[usize]) -> Self {
        let thinned = outliers.iter().copied().step_by(outliers.len().div_ceil(MOST_POINTS).max(1));
        let mut rows = Vec::from_iter(
            (0..cloud.count)
                .step_by(cloud.count.div_ceil(MOST_POINTS))
                .chain(thinned.filter(|&row| row < cloud.count)),
        );
        rows.sort_unstable();
        rows.dedup();
        let selection =
            if rows.len() < cloud.count { format!("{} of ", rows.len()) } else { String::new() };
        let mut legend = vec![(BLACK, format!("{selection}{} points", cloud.count))];
        legend.extend(
            (!outliers.is_empty()).then(|| (RED, format!("× outliers: {}", outliers.len()))),
        );
        Self {
            points: rows
                .iter()
                .map(|&row| cloud.source.read_row(row, cloud.extents.len()))
                .collect(),
            is_outlier: rows.iter().map(|row| outliers.binary_search(row).is_ok()).collect(),
            colours: Vec::new(),
            rows,
            legend,
        }
    }

    /// The legend's line for a polynomial.
    fn equation(&self, g: &Polynomial, names: &[String]) -> Result<String, Error> {
        let inliers =
            self.points.iter().zip(&self.is_outlier).filter(|(_, is_outlier)| !**is_outlier);
        let inliers = Vec::from_iter(inliers.map(|(point, _)| &point[..]));
        Ok(format!("0 = {}", g.display().names(names)?.faithful_to(inliers)?))
    }

    /// Draws the grid, the curves, and on top of them the points at these places.
    fn draw(
        &self,
        area: &Area<'_>,
        axes: [(&str, Range<f64>); 2],
        curves: Vec<Curve>,
        places: &[(f64, f64)],
    ) -> Drawn {
        self.draw_marks(area, axes.map(Axis::from), curves.into(), places)
    }

    fn draw_marks(
        &self,
        area: &Area<'_>,
        [across, up]: [Axis<'_>; 2],
        marks: Marks,
        places: &[(f64, f64)],
    ) -> Drawn {
        let (x, y) = (across.range.clone(), up.range.clone());
        let mut chart = chart(area).build_cartesian_2d(across.clone(), up.clone())?;
        let (x_label, y_label) = (|v: &f64| across.label(*v), |v: &f64| up.label(*v));
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.1)))
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .x_desc(label(across.name))
            .y_desc(label(up.name))
            .label_style(("sans-serif", 15))
            .draw()?;
        let corner = (x.start, y.start);
        let [(left, bottom), (right, top)] =
            [corner, (x.end, y.end)].map(|point| chart.backend_coord(&point));
        let fine = |value: f64, range: &Range<f64>, from: i32, to: i32| {
            let share = ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0);
            (f64::from(FINE) * (f64::from(from) + share * f64::from(to - from))).round() as i32
        };
        let vertex = |(u, v)| (fine(u, &x, left, right) - left, fine(v, &y, bottom, top) - bottom);
        chart.draw_series(
            marks.bands.into_iter().map(|(outline, colour)| Polygon::new(outline, colour.mix(0.2))),
        )?;
        chart
            .draw_series(marks.bars.into_iter().map(|bar| PathElement::new(bar, BLACK.mix(0.5))))?;
        chart.draw_series(marks.curves.into_iter().map(|(curve, colour)| {
            let vertices = Vec::from_iter(curve.into_iter().map(vertex));
            EmptyElement::at(corner) + PathElement::new(vertices, colour.stroke_width(2 * FINE))
        }))?;
        let (radius, ink) = if places.len() > 300 { (2.0, 0.35) } else { (3.0, 0.85) };
        let those = |outliers: bool| {
            (0..places.len())
                .filter(move |&i| self.is_outlier[i] == outliers && !places[i].1.is_nan())
        };
        let dot = |i: usize| {
            Circle::new(places[i], radius, self.colours.get(i).unwrap_or(&BLACK).mix(ink).filled())
        };
        chart.draw_series(those(false).map(dot))?;
        chart.draw_series(those(true).map(|i| Cross::new(places[i], 4, RED.stroke_width(1))))?;
        Ok(())
    }
}

/// The range of the finite values, with a margin.
fn span(values: &[f64]) -> Range<f64> {
    let finite = || values.iter().map(|x| x.clamp(-1e290, 1e290)).filter(|x| !x.is_nan());
    let (low, high) =
        (finite().reduce(f64::min).unwrap_or(0.0), finite().reduce(f64::max).unwrap_or(0.0));
    let margin = (0.04 * (high - low)).max(1e-9 * high.abs()).max(1e-290);
    low - margin..high + margin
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
    Ok(svg.lines().map(|line| in_pixels(line).unwrap_or_else(|| line.into()) + "\n").collect())
}

/// The line of a curve that was drawn [`FINE`] times too large, at its true size.
fn in_pixels(line: &str) -> Option<String> {
    let mark = format!("stroke-width=\"{}\" points=\"", 2 * FINE);
    let (style, rest) = line.split_once(&mark).filter(|_| line.starts_with("<polyline"))?;
    let (points, end) = rest.split_once('"')?;
    let pixels = |text: &str| Some(text.parse::<f64>().ok()? / f64::from(FINE));
    let vertex = |pair: &str| {
        let (u, v) = pair.split_once(',')?;
        Some(format!("{},{} ", pixels(u)?, pixels(v)?))
    };
    let points: String = points.split_whitespace().map(vertex).collect::<Option<_>>()?;
    Some(format!("{style}stroke-width=\"2\" points=\"{points}\"{end}"))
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
