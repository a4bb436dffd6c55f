//! Results as text for people, the same in every front end.

mod basis;
mod discovery;
mod dynamics;
mod formula;
#[cfg(feature = "exact")]
mod ideal;
mod score;
mod stated;
mod variety;

use std::fmt;

use crate::polynomial::{checked_names, default_names};
use crate::{Basis, Discovery, Dynamics, Error, Formulas, Novelty, Variety};

/// Unless it is uncut: the most polynomials in a list, terms in one, and other items in a list.
const POLYNOMIALS: usize = 24;
const TERMS: usize = 30;
const ITEMS: usize = 40;

/// A result as a few screens of text, with as many digits as keep it true. Its wording may change.
///
/// ```
/// let points: Vec<[f64; 2]> = (0..50).map(f64::from).map(|t| [3.0 + t.cos(), t.sin()]).collect();
/// let text = vanishing_ideal::discover(&points)?.report().names(&["u", "v"])?.to_string();
/// assert!(text.contains("circle with centre (3, 0) and radius 1"));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    subject: Subject<'a>,
    names: Vec<String>,
    left_out: Vec<usize>,
    /// What some columns count.
    units: Vec<(usize, String)>,
    is_uncut: bool,
}

#[derive(Clone, Copy, Debug)]
enum Subject<'a> {
    Basis(&'a Basis),
    Variety(&'a Variety),
    /// The first score, and the classes if it is a classifier's.
    Score(&'a Novelty, &'a [String]),
    Discovery(&'a Discovery),
    Formulas(&'a Formulas),
    Dynamics(&'a Dynamics),
    #[cfg(feature = "exact")]
    Ideal(&'a crate::Ideal),
}

impl Basis {
    /// The polynomials with their residuals, the order terms and the tolerance range.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Basis(self), self.center().len())
    }
}

impl Variety {
    /// The equations, the dimension, the noise, how far the list is complete, and the outliers.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Variety(self), self.column_noise.len())
    }
}

impl Novelty {
    /// The degree and the smoothing.
    pub fn report(&self) -> Report<'_> {
        self.report_among(&[])
    }

    pub(crate) fn report_among<'a>(&'a self, classes: &'a [String]) -> Report<'a> {
        Report::new(Subject::Score(self, classes), self.center.len())
    }
}

impl Discovery {
    /// The equations with what they mean, the noise and the outliers.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Discovery(self), self.center.len())
    }
}

impl Formulas {
    /// The answer with its constants, noise, evidence and outliers, and the list of the others.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Formulas(self), self.best().variables)
    }
}

impl Dynamics {
    /// The rates with their constants and evidence, the noise, and how well simulation follows.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Dynamics(self), self.variable_count())
    }
}

#[cfg(feature = "exact")]
impl crate::Ideal {
    /// The equations, how far the list is complete, and the Hilbert function.
    pub fn report(&self) -> Report<'_> {
        Report::new(Subject::Ideal(self), self.variables)
    }
}

impl<'a> Report<'a> {
    fn new(subject: Subject<'a>, variables: usize) -> Self {
        let names = default_names(variables);
        Self { subject, names, left_out: Vec::new(), units: Vec::new(), is_uncut: false }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn units(self, units: impl Iterator<Item = (usize, String)>) -> Self {
        Self { units: units.collect(), ..self }
    }

    /// Uses these names for the variables.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`] unless there is one for each.
    pub fn names(self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        Ok(Self { names: checked_names(names, self.names.len())?, ..self })
    }

    /// Numbers rows as in a table from which some were left out. For each of those, in their
    /// order, this takes the number of points before it.
    pub fn left_out(self, points_before: &[usize]) -> Self {
        Self { left_out: points_before.to_vec(), ..self }
    }

    /// Prints everything, however long.
    pub fn uncut(self) -> Self {
        Self { is_uncut: true, ..self }
    }

    /// Whether some list or sum is cut short.
    pub fn is_cut(&self) -> bool {
        self.page().has_cut
    }

    fn page(&self) -> Page<'_> {
        let mut page = Page { report: self, lines: Vec::new(), has_cut: false };
        match self.subject {
            Subject::Basis(basis) => page.basis(basis),
            Subject::Variety(found) => page.variety(found),
            Subject::Score(novelty, classes) => page.score(novelty, classes),
            Subject::Discovery(found) => page.discovery(found),
            Subject::Formulas(found) => page.formulas(found),
            Subject::Dynamics(found) => page.dynamics(found),
            #[cfg(feature = "exact")]
            Subject::Ideal(ideal) => page.ideal(ideal),
        }
        for (k, unit) in &self.units {
            page.line(format!("{} counts {unit}.", self.names[*k]));
        }
        page
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // No name may send a terminal a command.
        let lines = self.page().lines.into_iter().map(|line| line.replace(char::is_control, " "));
        f.write_str(&Vec::from_iter(lines).join("\n"))
    }
}

/// A report that is being written.
struct Page<'a> {
    report: &'a Report<'a>,
    lines: Vec<String>,
    has_cut: bool,
}

impl<'a> Page<'a> {
    fn names(&self) -> &'a [String] {
        &self.report.names
    }

    fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    /// How many of `count` items to show.
    fn keep(&mut self, count: usize, most: usize) -> usize {
        self.has_cut |= !self.report.is_uncut && count > most;
        if self.report.is_uncut { count } else { count.min(most) }
    }

    fn list(&mut self, items: impl ExactSizeIterator<Item = String>) -> String {
        let (count, kept) = (items.len(), self.keep(items.len(), ITEMS));
        Vec::from_iter(items.take(kept)).join(", ") + if kept < count { ", …" } else { "" }
    }

    /// A sum, cut at a sign that is outside all brackets and quotes.
    fn sum(&mut self, text: String) -> String {
        self.sum_of_at_most(text, TERMS)
    }

    fn sum_of_at_most(&mut self, text: String, terms: usize) -> String {
        let (mut signs, mut depth, mut is_quoted, mut is_escaped) = (Vec::new(), 0, false, false);
        for (at, c) in text.char_indices() {
            match c {
                '"' if !is_escaped => is_quoted = !is_quoted,
                _ if is_quoted => {}
                '(' => depth += 1,
                ')' => depth -= 1,
                _ if depth == 0 && [" + ", " - "].iter().any(|s| text[at..].starts_with(s)) => {
                    signs.push(at)
                }
                _ => {}
            }
            is_escaped = c == '\\' && !is_escaped;
        }
        match self.keep(signs.len() + 1, terms) {
            kept if kept > signs.len() => text,
            kept => {
                format!("{} + … ({} more terms)", &text[..signs[kept - 1]], signs.len() + 1 - kept)
            }
        }
    }

    /// The end of a list that was cut.
    fn rest(&mut self, count: usize) {
        if count > 0 {
            self.line(format!("  … and {count} more"));
        }
    }

    /// Points as the table numbers them.
    fn data_rows(&mut self, points: &[usize]) -> String {
        let left_out = &self.report.left_out;
        let row = |&point: &usize| 1 + point + left_out.partition_point(|&before| before <= point);
        self.list(points.iter().map(|point| row(point).to_string()))
    }

    fn outliers(&mut self, points: &[usize]) {
        if !points.is_empty() {
            let rows = self.data_rows(points);
            self.line(format!("Outliers ({}), by data row from 1: {rows}", points.len()));
        }
    }
}
