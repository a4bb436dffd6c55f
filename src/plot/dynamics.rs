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
    let (cloud, names) = (Cloud::new(&points)?, checked_names(names, found.variable_count())?);
    checked_names(&names, cloud.extents.len())?;
    let (dots, series) = (Dots::new(&cloud, &[]), found.series(&cloud)?);
    let (traces, count) = (found.traces(&series), found.rates().len().min(MOST_STATES));
    let column = |k: usize| Vec::from_iter(dots.points.iter().map(|point| point[k]));
    let (times, mut legend) = (column(found.time()), dots.legend.clone());
    for (rate, colour) in found.rates()[..count].iter().zip(COLOURS) {
        let text = rate.display().named(&names);
        legend.push((colour, format!("{} = {text}", text.target())));
    }
    picture(PANEL_HEIGHT * count as u32, &legend, |area| {
        for (j, panel) in area.split_evenly((count, 1)).iter().enumerate() {
            let (k, mut curves) = (found.states()[j].column(), Vec::new());
            let (values, up) = (column(k), span(&column(k)));
            for trace in &traces {
                let heights = trace.states.iter().map(|state| state[j].clamp(up.start, up.end));
                curves.push((
                    series.times[trace.first..].iter().copied().zip(heights).collect(),
                    COLOURS[j],
                ));
            }
            let axes = [(&names[found.time()][..], span(&times)), (&names[k][..], up)];
            dots.draw(panel, axes, curves, &Vec::from_iter(times.iter().copied().zip(values)))?;
        }
        Ok(())
    })
}
