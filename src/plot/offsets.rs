//! The signed distances from the points to each zero set, row by row.

use super::{COLOURS, Dots, picture};
use crate::{Error, Polynomial};

const MOST_PANELS: usize = 6;
const PANEL_HEIGHT: u32 = 260;
/// An axis reaches at most this many times as far as the inliers. Outliers beyond sit at its end.
const ROOM: f64 = 4.0;

pub(super) fn draw(
    dots: &Dots,
    polynomials: &[Polynomial],
    names: &[String],
) -> Result<String, Error> {
    let (mut legend, mut panels) = (dots.legend.clone(), Vec::new());
    for (g, colour) in polynomials.iter().take(MOST_PANELS).zip(COLOURS) {
        legend.push((colour, dots.equation(g, names)?));
        let (values, gradient) = (g.evaluate(&dots.points)?, g.gradient(&dots.points)?);
        let offset = |i: usize| {
            Some(values[i] / gradient.row(i).norm()).filter(|x| x.is_finite()).unwrap_or(0.0)
        };
        let offsets = Vec::from_iter((0..values.len()).map(offset));
        let largest = |with_outliers: bool| {
            let shown = offsets
                .iter()
                .zip(&dots.is_outlier)
                .filter(|(_, is_outlier)| with_outliers || !**is_outlier);
            shown.fold(0f64, |most, (offset, _)| most.max(offset.abs()))
        };
        let reach = largest(true).min(ROOM * largest(false)).clamp(1e-16, 1e290);
        let place = |(row, offset): (&usize, &f64)| ((row + 1) as f64, offset.clamp(-reach, reach));
        panels.push((
            colour,
            1.1 * reach,
            Vec::from_iter(dots.rows.iter().zip(&offsets).map(place)),
        ));
    }
    match polynomials.len() {
        0 => legend[0].1 += ", and no equation",
        count if count > MOST_PANELS => {
            legend[0].1 += &format!(", and the first {MOST_PANELS} of {count} equations")
        }
        _ => {}
    }
    let end = dots.rows.last().map_or(1.0, |row| (row + 2) as f64);
    picture(PANEL_HEIGHT * panels.len() as u32 + 8, &legend, |area| {
        for (area, (colour, reach, places)) in
            area.split_evenly((panels.len().max(1), 1)).iter().zip(panels)
        {
            let zero = (vec![(0.0, 0.0), (end, 0.0)], colour);
            dots.draw(area, [("row", 0.0..end), ("offset", -reach..reach)], vec![zero], &places)?;
        }
        Ok(())
    })
}
