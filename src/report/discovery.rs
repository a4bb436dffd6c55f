//! The report on a discovery.

use super::formula::verdict;
use super::{POLYNOMIALS, Page};
use crate::{Discovery, Doubt, Equation, Evidence, Formula, NoiseModel};

impl Page<'_> {
    pub(super) fn discovery(&mut self, found: &Discovery) {
        let (count, degree) = (found.equations().len(), found.complete_degree());
        for formula in found.formulas() {
            self.solved_law(formula);
            self.outliers(formula.outliers());
        }
        let kept = self.keep(count, POLYNOMIALS);
        found.equations()[..kept].iter().for_each(|g| self.equation(g));
        if kept < count {
            self.line(format!("… and {} more equations", count - kept));
        }
        let (names, columns) = (self.names(), self.names().len());
        if let Some(curve) = found.curve() {
            let names = self.list(curve.variables().iter().map(|&k| names[k].clone()));
            self.line(format!("Together, in ({names}): {curve}"));
        }
        if let Some(&first) = found.related().first() {
            let (related, first) =
                (self.list(found.related().iter().map(|&k| names[k].clone())), &names[first]);
            self.line(format!("The columns {related} are related, but by no short law. A formula for {first} may approximate it."));
        }
        let counts = found.whole_counts().iter().enumerate().filter(|(_, count)| **count > 0);
        let counts =
            Vec::from_iter(counts.map(|(degree, count)| format!("{count} of degree {degree}")));
        if !counts.is_empty() {
            let start = if count + found.formulas().len() == 0 {
                "No short law was found, but the points satisfy longer equations"
            } else {
                "This list is not complete. In all, the points satisfy these equations"
            };
            self.line(format!("{start}: {}.", counts.join(", ")));
            self.line("A fit with no tolerance gives them: `vanish fit FILE`, `abm(X)` in Python, `variety` in Rust.");
        }
        match found.evidence() {
            Evidence::None if !counts.is_empty() => {}
            Evidence::None if !found.formulas().is_empty() || !found.related().is_empty() => return,
            Evidence::None if degree == 0 => {
                let needed = columns + 2;
                return self.line(format!("No relation found: degree 1 needs {needed} distinct rows and a degree limit above 0."));
            }
            Evidence::None => {
                return self.line(format!(
                    "No relation found: no short law, and none up to degree {degree}."
                ));
            }
            _ if found
                .equations()
                .iter()
                .all(|g| g.formula().is_some() && g.display_whole().is_none()) => {}
            Evidence::Exact => self.line("Exact to rounding; there is no noise."),
            _ => self.column_noise(found),
        }
        if let Some(dimension) = found.dimension() {
            self.line(format!("The zero set has dimension {dimension}, in {columns} columns."));
        }
        self.outliers(found.outliers());
    }

    fn heading(&mut self, mut columns: Vec<usize>) {
        columns.sort_unstable();
        let all = self.names();
        let names = self.list(columns.into_iter().map(|k| all[k].clone()));
        self.line(format!("In {names}:"));
    }

    fn solved_law(&mut self, formula: &Formula) {
        self.heading([formula.columns(), vec![formula.target()]].concat());
        self.formula(formula, "    ");
        self.fit_of(formula);
    }

    /// The solved law or the shape leads, where there is one.
    fn equation(&mut self, g: &Equation) {
        let names = self.names();
        let text = g.display().named(names);
        let implicit = self.sum(text.to_string()) + " = 0";
        if let Some(formula) = g.formula().filter(|_| g.display_whole().is_none()) {
            self.solved_law(formula);
            return self.line(format!("    as an equation: {implicit}"));
        }
        let shape =
            g.shape().filter(|shape| shape.normal().is_none() || shape.variables().len() <= 3);
        let is_round = shape.as_ref().is_some_and(|shape| shape.normal().is_none());
        match text.solved(g.subject).filter(|_| !is_round) {
            Some(solved) => {
                let solved = self.sum(solved);
                self.heading(g.occurring());
                self.line(format!("    {solved}"));
                self.line(format!("    as an equation: {implicit}"));
            }
            None => self.line(implicit),
        }
        if let Some(shape) = shape {
            let names = self.list(shape.variables().iter().map(|&k| names[k].clone()));
            self.line(format!("    in ({names}): {shape}"));
            let errors = shape.errors_in_words().filter(|_| g.evidence() != Evidence::Exact);
            errors.into_iter().for_each(|errors| self.line(format!("    {errors}")));
        }
        if g.evidence() == Evidence::Exact {
            return;
        }
        let error = |&error: &f64| if error == 0.0 { "0".into() } else { format!("{error:.1e}") };
        let errors = self.list(g.standard_errors().iter().rev().map(error));
        self.line(format!("    RMS distance {:.2e}; standard errors {errors}", g.rms_distance()));
        self.line(format!("    {}", verdict(g.evidence(), g.doubts())));
        if let Some(rival) = g.rival().filter(|_| g.doubts().contains(&Doubt::NearRival)) {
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
