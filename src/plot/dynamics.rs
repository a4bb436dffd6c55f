//! Measured runs with their simulations.

use super::{COLOURS, Dots, picture, span};
use crate::points::Cloud;
use crate::polynomial::checked_names;
use crate::{Dynamics, Error, Points};

const MOST_STATES: usize = 6;
const PANEL_HEIGHT: u32 = 230;

/// Each of the first six states against the time, with the simulation of each run from its start.
///
/// # Errors
///
/// Those of [`Identify::fit`](crate::Identify::fit) for bad rows, and
/// [`Error::WrongVariableCount`] unless the points and the names are for all columns of the fit.
pub fn dynamics(
    points: impl Points,
    found: &Dynamics,
    names: &[impl AsRef<str>],
) -> Result<String, Error> {
    let ((count, width), names) =
        (points.dimensions()?, checked_names(names, found.variable_count())?);
    checked_names(&names, width)?;
    // The simulations have checked the points, which may have gaps.
    let (runs, cloud) = (found.followed(&points)?, Cloud::unchecked(&points, count, width));
    // Each panel has its formula, its column, and its place in a row of the simulation.
    let rates =
        found.rates().iter().zip(found.states()).map(|(rate, state)| (rate, state.column()));
    let mut panels = Vec::from_iter(
        rates.chain(found.outputs().iter().map(|own| (own, own.target()))).enumerate(),
    );
    panels.rotate_right(found.outputs().len());
    let (dots, count) = (Dots::new(&cloud, &[]), panels.len().min(MOST_STATES));
    let variables = found.rates()[0].display().named(&names).variables().to_vec();
    let column = |k: usize| Vec::from_iter(dots.points.iter().map(|point| point[k]));
    let (times, mut legend) = (column(found.time()), dots.legend.clone());
    for ((_, (rate, _)), colour) in panels[..count].iter().zip(COLOURS) {
        let text = rate.display().named(&names);
        legend.push((colour, format!("{} = {text}", text.target())));
    }
    picture(PANEL_HEIGHT * count as u32, &legend, |area| {
        for ((panel, &(j, (_, k))), colour) in
            area.split_evenly((count, 1)).iter().zip(&panels).zip(COLOURS)
        {
            let simulated = || runs.iter().flatten().map(|(_, state)| state[j]).collect();
            let values = if k < width { column(k) } else { Vec::new() };
            let up = span(&if k < width { values.clone() } else { simulated() });
            let line = |run: &Vec<(f64, Vec<f64>)>| {
                (
                    run.iter().map(|(t, state)| (*t, state[j].clamp(up.start, up.end))).collect(),
                    colour,
                )
            };
            let curves = runs.iter().map(line).collect();
            let axes = [(&names[found.time()][..], span(&times)), (&variables[k][..], up)];
            dots.draw(panel, axes, curves, &Vec::from_iter(times.iter().copied().zip(values)))?;
        }
        Ok(())
    })
}
