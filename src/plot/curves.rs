//! Points of the plane with zero curves.

use std::ops::Range;

use contour::ContourBuilder;

use super::{COLOURS, Dots, picture};
use crate::points::Cloud;
use crate::{Error, Points, Polynomial};

/// Grid points along each side when a zero curve is traced.
const GRID: usize = 400;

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
    match Cloud::new(&points)?.extents.len() {
        2 => super::fit(points, polynomials, &[], names),
        found => Err(Error::Plot(format!("zero curves need 2 variables, not {found}"))),
    }
}

pub(super) fn draw(
    cloud: &Cloud<'_>,
    dots: &Dots,
    polynomials: &[Polynomial],
    names: &[String],
) -> Result<String, Error> {
    let ([x, y], mut legend, mut curves) = (window(cloud)?, dots.legend.clone(), Vec::new());
    for (g, colour) in polynomials.iter().zip(COLOURS.into_iter().cycle()) {
        legend.push((colour, dots.equation(g, names)?));
        curves.extend(trace(g, &x, &y)?.into_iter().map(|curve| (curve, colour)));
    }
    let places = Vec::from_iter(dots.points.iter().map(|point| (point[0], point[1])));
    picture(620, &legend, |area| dots.draw(area, [(&names[0], x), (&names[1], y)], curves, &places))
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
