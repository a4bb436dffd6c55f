//! The report on a discovery.

use super::{POLYNOMIALS, Page};
use crate::{Discovery, Equation, Evidence, NoiseModel};

impl Page<'_> {
    pub(super) fn discovery(&mut self, found: &Discovery) {
        let (count, degree) = (found.equations().len(), found.complete_degree());
        let kept = self.keep(count, POLYNOMIALS);
        found.equations()[..kept].iter().for_each(|g| self.equation(g));
        if kept < count {
            self.line(format!("… and {} more equations", count - kept));
        }
        let columns = self.names().len();
        match found.evidence() {
            Evidence::None if degree == 0 => {
                let needed = columns + 2;
                return self.line(format!("No relation found: degree 1 needs {needed} distinct rows and a degree limit above 0."));
            }
            Evidence::None => {
                return self.line(format!(
                    "No relation found: no short law, and none up to degree {degree}."
                ));
            }
            Evidence::Exact => self.line("Exact to rounding; there is no noise."),
            _ => self.column_noise(found),
        }
        if let Some(dimension) = found.dimension() {
            self.line(format!("The zero set has dimension {dimension}, in {columns} columns."));
        }
        self.outliers(found.outliers());
    }

    fn equation(&mut self, g: &Equation) {
        let (names, shape) = (self.names(), g.shape());
        let text = g.display().named(names);
        let implicit = self.sum(text.to_string());
        self.line(format!("{implicit} = 0"));
        let is_round = shape.as_ref().is_some_and(|shape| shape.normal().is_none());
        if let Some(solved) = text.solved(g.subject).filter(|_| !is_round) {
            let solved = self.sum(solved);
            self.line(format!("    {solved}"));
        }
        if let Some(shape) = shape {
            let names = self.list(shape.variables().iter().map(|&k| names[k].clone()));
            self.line(format!("    in ({names}): {shape}"));
        }
        if g.evidence() == Evidence::Exact {
            return;
        }
        let error = |&error: &f64| if error == 0.0 { "0".into() } else { format!("{error:.1e}") };
        let errors = self.list(g.standard_errors().iter().rev().map(error));
        let (evidence, distance) = (g.evidence(), g.rms_distance());
        self.line(format!(
            "    {evidence} evidence; RMS distance {distance:.2e}; standard errors {errors}"
        ));
        if let Some(rival) = g.rival() {
            let text = self.sum(rival.display().named(names).to_string());
            self.line(format!("    nearest rival, {:.1} nats behind: {text}", rival.margin()));
        }
    }

    fn column_noise(&mut self, found: &Discovery) {
        let levels =
            self.names().iter().zip(found.column_noise()).filter(|(_, level)| **level > 0.0);
        let levels = Vec::from_iter(levels.map(|(name, level)| format!("{level:.1e} in {name}")));
        let (is_single, each) = (levels.len() == 1, self.list(levels.into_iter()));
        self.line(match found.noise_model() {
            NoiseModel::Equal => {
                format!("The noise is about {:.1e}, equal in all columns.", found.noise())
            }
            NoiseModel::Relative => {
                format!("The noise is relative to the values: typically {each}.")
            }
            _ if is_single => format!("The noise is in one column: about {each}."),
            _ => format!("The noise differs by column: about {each}."),
        });
    }
}
