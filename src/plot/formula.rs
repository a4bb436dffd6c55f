//! A formula against its rows, and its errors.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::{COLOURS, Curve, Dots, Marks, picture, span};
use crate::laws::noise::student;
use crate::points::Cloud;
use crate::polynomial::checked_names;
use crate::{Error, Formula, Points, Prediction};

const CURVE_POINTS: usize = 400;
/// The most groups that get a curve, and the most that get a band too.
const MOST_CURVES: usize = 60;
const MOST_BANDS: usize = 7;

/// The curve through the `points` if the formula holds one column, and otherwise the measured
/// values against the predicted ones. Below that are the residuals. The rows `outliers`, which
/// ascend, are marked.
///
/// Each group has its colour. A stated model has the 95% confidence band of its curve, and rows with
/// standard deviations have bars.
///
/// # Errors
///
/// Those of [`Formula::predict`], [`Error::NoPoints`], and [`Error::WrongVariableCount`] unless
/// the points and the names are for all columns of the fit.
pub fn formula(
    points: impl Points,
    formula: &Formula,
    outliers: &[usize],
    names: &[impl AsRef<str>],
) -> Result<String, Error> {
    formula_on(points, formula, outliers, names, [false; 2])
}

/// [`formula()`], where the horizontal and the vertical axis may each be `logarithmic`. Rows that are
/// not positive then lie on the edge.
///
/// # Errors
///
/// Those of [`formula()`], and [`Error::Plot`] if a logarithmic axis has no positive value.
pub fn formula_on(
    points: impl Points,
    formula: &Formula,
    outliers: &[usize],
    names: &[impl AsRef<str>],
    logarithmic: [bool; 2],
) -> Result<String, Error> {
    let (cloud, names) = (Cloud::new(&points)?, checked_names(names, formula.width())?);
    checked_names(&names, cloud.extents.len())?;
    let (mut dots, target) = (Dots::new(&cloud, outliers), formula.target());
    let values = Vec::from_iter(formula.predict(&dots.points)?.iter().map(|p| p.value()));
    let column = |k: usize| Vec::from_iter(dots.points.iter().map(|point| point[k]));
    let (x_name, x) = match formula.sum.columns()[..] {
        [] => ("row".into(), dots.rows.iter().map(|&row| (row + 1) as f64).collect()),
        [k] => (names[k].clone(), column(k)),
        _ => (format!("predicted {}", names[target]), values.clone()),
    };
    let (y, sigmas) = (column(target), formula.sigma_column().map_or(Vec::new(), column));
    let ends = Vec::from_iter(y.iter().zip(&sigmas).flat_map(|(y, sigma)| [y - sigma, y + sigma]));
    let (across, up) = (
        axis(&x_name, &x, logarithmic[0])?,
        axis(&names[target], &[&y[..], &ends].concat(), logarithmic[1])?,
    );
    let share = |f: f64| if formula.is_relative() { f.abs() / 100.0 } else { 1.0 };
    let residuals = Vec::from_iter(y.iter().zip(&values).map(|(y, &f)| (y - f) / share(f)));
    let below =
        axis(if formula.is_relative() { "residual, %" } else { "residual" }, &residuals, false)?;
    if let Some(grouping) = formula.grouping() {
        dots.colours = dots
            .points
            .iter()
            .map(|point| colour(grouping.place(point[grouping.column]).unwrap_or(0)))
            .collect();
    }
    let (mut marks, places) =
        (lines(formula, [&across, &up]), |axis: &Axis<'_>, heights: &[f64]| {
            Vec::from_iter(
                x.iter().zip(heights).map(|(&x, &y)| (place(&across, x), place(axis, y))),
            )
        });
    let bar = |(&x, ends): (&f64, &[f64])| {
        ends.iter().map(|&end| (place(&across, x), place(&up, end))).collect()
    };
    marks.bars = x.iter().zip(ends.chunks(2)).map(bar).collect();
    let zero = vec![(vec![(across.range.start, 0.0), (across.range.end, 0.0)], COLOURS[0])];
    picture(600, &legend(formula, &dots, &names), |area| {
        let (top, bottom) = area.split_vertically(390);
        dots.draw_marks(&top, [across.clone(), up.clone()], marks, &places(&up, &y))?;
        dots.draw_marks(
            &bottom,
            [across.clone(), below.clone()],
            zero.into(),
            &places(&below, &residuals),
        )
    })
}

fn colour(group: usize) -> RGBColor {
    COLOURS[group % COLOURS.len()]
}

fn legend(formula: &Formula, dots: &Dots, names: &[String]) -> Vec<(RGBColor, String)> {
    let (mut legend, groups) = (dots.legend.clone(), formula.groups());
    let equation = |formula: &Formula| {
        let text = formula.display().named(names);
        format!("{} = {text}", text.target())
    };
    if groups.is_empty() || groups.len() > COLOURS.len() {
        let count =
            if groups.is_empty() { String::new() } else { format!("{} groups: ", groups.len()) };
        legend.push((COLOURS[0], count + &equation(formula)));
    } else {
        legend.extend(groups.iter().zip(COLOURS).map(|(own, colour)| {
            (colour, format!("{}: {}", own.label(), equation(own.formula())))
        }));
    }
    legend
}

fn axis<'a>(name: &'a str, values: &[f64], is_log: bool) -> Result<Axis<'a>, Error> {
    let places = Vec::from_iter(
        values.iter().filter(|&&x| !is_log || x > 0.0).map(|&x| if is_log { x.log10() } else { x }),
    );
    match places.is_empty() {
        true => Err(Error::Plot(format!("{name} has no positive value for a logarithmic axis"))),
        false => Ok(Axis { name, range: span(&places), is_log }),
    }
}

/// Where a value lies on an axis, or else the nearer edge.
fn place(axis: &Axis<'_>, value: f64) -> f64 {
    (if axis.is_log { value.log10() } else { value }).max(axis.range.start).min(axis.range.end)
}

/// The lines that the rows should lie on, with their bands.
fn lines(formula: &Formula, [across, up]: [&Axis<'_>; 2]) -> Marks {
    let step = (across.range.end - across.range.start) / CURVE_POINTS as f64;
    let places = Vec::from_iter((0..=CURVE_POINTS).map(|j| across.range.start + step * j as f64));
    let x = Vec::from_iter(places.iter().map(|&u| if across.is_log { 10f64.powf(u) } else { u }));
    let pieces = |heights: &[f64], colour| -> Vec<Curve> {
        let line = Vec::from_iter(
            places.iter().zip(heights).map(|(&u, &y)| (u, if up.is_log { y.log10() } else { y })),
        );
        line.split(|(_, v)| !up.range.contains(v))
            .filter(|piece| piece.len() > 1)
            .map(|piece| (piece.to_vec(), colour))
            .collect()
    };
    if formula.sum.columns().len() > 1 {
        return pieces(&x, COLOURS[0]).into();
    }
    let (mut marks, groups) = (Marks::default(), formula.groups());
    let each =
        groups.iter().map(|group| group.formula()).chain(groups.is_empty().then_some(formula));
    for (g, own) in each.enumerate().step_by(groups.len().div_ceil(MOST_CURVES).max(1)) {
        let band = own.predict_at(&vec![x.clone(); own.variables], &[], x.len());
        marks.curves.extend(pieces(&Vec::from_iter(band.iter().map(Prediction::value)), colour(g)));
        let factor = student(own.freedom);
        let side = |sign: f64| {
            let known = places
                .iter()
                .zip(&band)
                .filter(|(_, p)| (p.value() + p.standard_error()).is_finite());
            known.map(move |(&u, p)| (u, place(up, p.value() + sign * factor * p.standard_error())))
        };
        let has_band = own.stated.is_some() && groups.len() <= MOST_BANDS;
        marks
            .bands
            .extend(has_band.then(|| (side(1.0).chain(side(-1.0).rev()).collect(), colour(g))));
    }
    marks
}
