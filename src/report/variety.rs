//! The report on a variety.

use super::Page;
use crate::{Remark, Termination, Variety};

/// Unless it is uncut: the most equations, and the terms that they may have together and each alone.
const EQUATIONS: usize = 8;
const TERMS: usize = 32;
const FEWEST_TERMS: usize = 4;
const OUTLIERS: usize = 10;
/// Noise below this share of the points' reach is the rounding of `f64`.
const ROUNDING: f64 = 1e-13;

impl Page<'_> {
    pub(super) fn variety(&mut self, found: &Variety) {
        let (degree, columns) = (found.complete_degree(), self.names().len());
        if found.equations().is_empty() {
            self.line(format!("No equation up to degree {degree}."));
            return self.line(end(found));
        }
        self.generators(found);
        let kind = match found.dimension() {
            0 if found.termination() == Termination::Complete => {
                match found.hilbert_function()[degree] {
                    1 => "one point".into(),
                    count => format!("{count} points"),
                }
            }
            0 => "a finite set".into(),
            1 => "a curve".into(),
            2 => "a surface".into(),
            _ => "a variety".into(),
        };
        self.line(format!(
            "The zero set is {kind}, of dimension {} in {columns} columns.",
            found.dimension()
        ));
        self.noise_of_variety(found);
        let values = self.list(found.hilbert_function().iter().map(usize::to_string));
        self.line(format!("Hilbert function, from degree 0: {values}"));
        match found.termination() {
            Termination::Complete => self.line("The list of equations is complete."),
            _ => self.line(format!("The list is complete up to degree {degree}. {}", end(found))),
        }
        let (count, kept) = (found.outliers().len(), self.keep(found.outliers().len(), OUTLIERS));
        if count > 0 {
            let rows =
                self.data_rows(&found.outliers()[..kept]) + if kept < count { ", …" } else { "" };
            self.line(format!("Outliers ({count}), by data row from 1: {rows}"));
        }
        found.remarks().iter().for_each(|remark| self.line(format!("Note: {remark}")));
    }

    fn generators(&mut self, found: &Variety) {
        let (all, names) = (found.equations(), self.names());
        let groups = Vec::from_iter(all.chunk_by(|a, b| a.degree() == b.degree()));
        let (each, shown) = ((EQUATIONS / groups.len()).max(1), all.len().min(EQUATIONS));
        let mut first = 0;
        for group in groups {
            let plural = if group.len() == 1 { "" } else { "s" };
            self.line(format!("{} equation{plural} of degree {}:", group.len(), group[0].degree()));
            let kept = self.keep(group.len(), each);
            for text in found.displays().skip(first).take(kept) {
                let text = self.sum_of_at_most(
                    text.named(names).to_string(),
                    (TERMS / shown).max(FEWEST_TERMS),
                );
                self.line(format!("  {text} = 0"));
            }
            self.rest(group.len() - kept);
            first += group.len();
        }
        let shape = match all {
            [g] => g.shape(),
            [plane, g] => g.curve_in(plane),
            _ => None,
        };
        if let Some(shape) = shape.filter(|shape| shape.normal().is_none()) {
            let names = self.list(shape.variables().iter().map(|&k| names[k].clone()));
            self.line(format!("In ({names}): {shape}"));
        }
    }

    fn noise_of_variety(&mut self, found: &Variety) {
        let (levels, reach) =
            (found.column_noise(), found.basis.extent.iter().flat_map(|(_, reach)| reach));
        let center = found.basis.center().iter();
        if levels
            .iter()
            .zip(reach.zip(center))
            .all(|(level, (reach, c))| *level <= ROUNDING * (reach + c.abs()))
        {
            self.line("The points are exact to rounding.");
        } else if levels.iter().all(|level| *level == levels[0]) {
            self.line(format!("The noise is about {:.2e} in every column.", levels[0]));
        } else {
            let each = self
                .names()
                .iter()
                .zip(levels)
                .map(|(name, level)| format!("{level:.1e} in {name}"));
            let each = self.list(each);
            self.line(format!("The noise differs by column: about {each}."));
        }
    }
}

/// Why the search ended.
fn end(found: &Variety) -> String {
    let next = found.complete_degree() + 1;
    match found.termination() {
        Termination::Noise => format!(
            "At degree {next}, equations cannot be told from polynomials that only fit the noise."
        ),
        Termination::FewRows => format!("Degree {next} needs more rows."),
        Termination::SizeLimit => {
            format!("Degree {next} has too many terms; setting the last degree allows up to 2000.")
        }
        _ => "That is the last degree that was searched.".into(),
    }
}

impl std::fmt::Display for Remark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Misfit => "the offsets from the equations are not plain noise. They or their size follow the place, or they are far from normal, and no equation of a higher degree explains that.",
            Self::ManyOutliers => "over a tenth of the rows are outliers, so the equations may describe only a part of the points.",
            Self::OneUnit => "the equations only say that some columns vary far less than others. If the columns have different units, give the noise of each.",
            Self::OtherNoise => "the noise that was given is more than a third away from what the points show.",
        })
    }
}
