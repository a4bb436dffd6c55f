//! A formula against its rows, and its errors.

use std::ops::Range;

use super::{COLOURS, Dots, picture, span};
use crate::points::Cloud;
use crate::polynomial::checked_names;
use crate::{Error, Formula, Points};

const CURVE_POINTS: usize = 400;

/// The curve through the `points` if the formula holds one column, and otherwise the measured
/// values against the predicted ones. Below that are the residuals. The rows `outliers`, which
/// ascend, are marked.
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
    let (cloud, names) = (Cloud::new(&points)?, checked_names(names, formula.width())?);
    checked_names(&names, cloud.extents.len())?;
    let (dots, target) = (Dots::new(&cloud, outliers), formula.target());
    let values = Vec::from_iter(formula.predict(&dots.points)?.iter().map(|p| p.value()));
    let column = |k: usize| Vec::from_iter(dots.points.iter().map(|point| point[k]));
    let (x_name, x) = match formula.columns()[..] {
        [] => ("row".into(), dots.rows.iter().map(|&row| (row + 1) as f64).collect()),
        [k] => (names[k].clone(), column(k)),
        _ => (format!("predicted {}", names[target]), values.clone()),
    };
    let (y, across) = (column(target), span(&x));
    let share = |f: f64| if formula.is_relative() { f.abs() / 100.0 } else { 1.0 };
    let residuals = Vec::from_iter(y.iter().zip(&values).map(|(y, &f)| (y - f) / share(f)));
    let residual_name = if formula.is_relative() { "residual, %" } else { "residual" };
    let (text, mut legend) = (formula.display().named(&names), dots.legend.clone());
    legend.push((COLOURS[0], format!("{} = {text}", text.target())));
    let (curve, zero) =
        (curve(formula, &across, &span(&y))?, vec![(across.start, 0.0), (across.end, 0.0)]);
    picture(600, &legend, |area| {
        let (top, bottom) = area.split_vertically(390);
        let panels =
            [(top, &names[target][..], y, curve), (bottom, residual_name, residuals, vec![zero])];
        for (area, name, heights, lines) in panels {
            let up = span(&heights);
            let within = |x: f64, range: &Range<f64>| x.max(range.start).min(range.end);
            let places = Vec::from_iter(
                x.iter().zip(heights).map(|(&x, y)| (within(x, &across), within(y, &up))),
            );
            let lines = lines.into_iter().map(|line| (line, COLOURS[0])).collect();
            dots.draw(&area, [(&x_name, across.clone()), (name, up)], lines, &places)?;
        }
        Ok(())
    })
}

/// The pieces of the line that the rows should lie on, within the chart.
fn curve(
    formula: &Formula,
    across: &Range<f64>,
    up: &Range<f64>,
) -> Result<Vec<Vec<(f64, f64)>>, Error> {
    let at = |j: usize| across.start + (across.end - across.start) / CURVE_POINTS as f64 * j as f64;
    let mut line = Vec::from_iter((0..=CURVE_POINTS).map(|j| (at(j), at(j))));
    if formula.columns().len() < 2 {
        let rows = Vec::from_iter(line.iter().map(|&(x, _)| vec![x; formula.variables]));
        line.iter_mut().zip(formula.predict(&rows)?).for_each(|((_, y), p)| *y = p.value());
    }
    Ok(line
        .split(|(_, y)| !up.contains(y))
        .filter(|piece| piece.len() > 1)
        .map(<[_]>::to_vec)
        .collect())
}
