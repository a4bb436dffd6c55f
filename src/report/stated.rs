//! The report on a stated model, and on groups.

use super::formula::{measured, noise, r_squared, to_error};
use super::{ITEMS, Page};
use crate::polynomial::number;
use crate::{Constant, Formula};

/// Smaller chances are all alike.
const LEAST_P: f64 = 1e-16;

impl Page<'_> {
    pub(super) fn stated(&mut self, formula: &Formula) {
        let text = formula.display().named(self.names());
        let right = self.sum(text.to_string());
        let groups = formula.by().map_or(String::new(), |k| {
            format!(", in {} groups by {}", formula.groups().len(), self.names()[k])
        });
        self.line(format!("{} = {right}{groups}", text.target()));
        self.quantities(text.constant_names().into_iter().zip(formula.constants()).collect());
        self.quantities(formula.derived().to_vec());
        let (noise, rows) = (noise(formula.noise(), formula.is_relative()), r_squared(formula));
        self.line(format!("    noise about {noise}; R² = {rows}"));
        self.goodness(formula.sum_of_squares(), formula.aic());
        for test in formula.comparisons() {
            let ([above, below], names) = (test.freedom(), test.constants().join(", "));
            let (f, p) = (number(test.f(), Some(3)), number(test.p().max(LEAST_P), Some(2)));
            let sign = if test.p() < LEAST_P { '<' } else { '=' };
            let verdict =
                if test.p() < 0.05 { "The groups differ in" } else { "The groups may agree in" };
            self.line(format!(
                "{verdict} {names}: F = {f} on {above} and {below} degrees of freedom, p {sign} {p}."
            ));
        }
        self.notes(formula.notes());
    }

    /// One a line, with its error and its interval.
    pub(super) fn quantities(&mut self, all: Vec<(String, Constant)>) {
        let (count, kept) = (all.len(), self.keep(all.len(), 2 * ITEMS));
        let lefts =
            Vec::from_iter(all[..kept].iter().map(|(name, c)| format!("{name} = {}", estimate(c))));
        let width = lefts.iter().map(|left| left.chars().count()).max().unwrap_or(0);
        for (left, (_, c)) in lefts.into_iter().zip(all) {
            let [low, high] = c.interval().map(|end| match end.is_finite() {
                // An end that is far nearer to 0 than the error keeps two digits of its own.
                true if c.is_profiled() => to_error(end, c.standard_error().min(end.abs())),
                true => to_error(end, c.standard_error()),
                false => end.to_string(),
            });
            let how = if c.is_profiled() { ", by profile" } else { "" };
            let has_interval = c.standard_error().is_normal();
            self.line(if has_interval {
                format!("    {left:width$}    95%: {low} to {high}{how}")
            } else {
                format!("    {left}")
            });
        }
        self.rest(count - kept);
    }

    pub(super) fn goodness(&mut self, squares: Option<f64>, aic: Option<f64>) {
        if let Some((squares, aic)) = squares.zip(aic) {
            self.line(format!("    sum of squares {}; AIC = {aic:.2}", number(squares, Some(5))));
        }
    }

    pub(super) fn notes(&mut self, notes: &[String]) {
        let kept = self.keep(notes.len(), ITEMS / 4);
        notes[..kept].iter().for_each(|note| self.line(format!("Note: {note}.")));
        self.rest(notes.len() - kept);
    }
}

pub(super) fn estimate(c: &Constant) -> String {
    let plain =
        format!("{}{}", if c.value() < 0.0 { "-" } else { "" }, number(c.value().abs(), Some(6)));
    match c.standard_error() {
        0.0 => plain,
        error if error.is_finite() => measured(c.value(), error),
        _ => plain + ", not determined",
    }
}
