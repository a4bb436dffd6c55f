//! The report on an exact ideal.

use super::{POLYNOMIALS, Page, TERMS};
use crate::exact::{MOST_ROWS, TERM_LIMIT};
use crate::polynomial::term_text;
use crate::{ExactPolynomial, Ideal, Termination};

/// Unless the report is uncut, a number of more digits shows only so many at each end.
const DIGITS: (usize, usize) = (60, 12);

impl Page<'_> {
    pub(super) fn ideal(&mut self, ideal: &Ideal) {
        let kind = if ideal.is_homogeneous() { "projective point" } else { "point" };
        let plural = if ideal.points == 1 { "" } else { "s" };
        let field = ideal.modulus().map_or(String::new(), |p| format!(" modulo {p}"));
        let points = format!("{} distinct {kind}{plural}{field}", ideal.points);
        if ideal.is_finite() {
            self.finite_set(ideal, &points);
        } else {
            self.samples(ideal, &points);
        }
        let counts = self.list(ideal.hilbert_function().iter().map(usize::to_string));
        if !counts.is_empty() {
            self.line(format!("Hilbert function from degree 0: {counts}"));
        }
    }

    fn finite_set(&mut self, ideal: &Ideal, points: &str) {
        let cut = match ideal.termination() {
            Termination::Complete => String::new(),
            _ => format!(", up to degree {}", ideal.complete_degree()),
        };
        let count = ideal.degree().filter(|&count| count > ideal.points as u64);
        let multiple = count
            .map_or(String::new(), |count| format!(", which are {count} with their derivatives"));
        let title = format!("Reduced Gröbner basis of {points}{multiple}{cut}");
        self.exact_list(&title, ideal.equations(), POLYNOMIALS, " = 0");
        if !ideal.others.is_empty() {
            self.exact_list("The border basis also has", &ideal.others, POLYNOMIALS / 4, " = 0");
        } else if !ideal.border_basis().is_empty() {
            self.line("The border basis is the same.");
        }
        if !ideal.separators().is_empty() {
            self.exact_list(
                "Separators, in the order of the rows",
                ideal.separators(),
                POLYNOMIALS,
                "",
            );
        }
        let names = self.names();
        let terms = self.list(ideal.order_terms().iter().map(|term| term_text(term, names)));
        self.line(format!("Order terms ({}): {terms}", ideal.order_terms().len()));
    }

    fn samples(&mut self, ideal: &Ideal, points: &str) {
        let (degree, equations) = (ideal.complete_degree(), ideal.equations());
        let among = if ideal.weights.is_empty() {
            ""
        } else {
            ", among the polynomials that are homogeneous in the weights"
        };
        if equations.is_empty() && degree == 0 {
            self.line(format!("No degree can be settled on {points}."));
        } else if equations.is_empty() {
            let sure = if ideal.doubtful.is_empty() { "holds" } else { "is confirmed" };
            self.line(format!("No equation {sure} up to degree {degree}{among}, on {points}."));
        } else {
            self.line(format!("Equations ({}), proven on {points}:", equations.len()));
            let kept = self.keep(equations.len(), POLYNOMIALS);
            for g in &equations[..kept] {
                self.exact(g, " = 0");
                let is_short = g.terms().len() <= TERMS || self.report.is_uncut;
                if let Some(text) =
                    is_short.then(|| g.display().named(self.names()).solved()).flatten()
                {
                    let text = self.abridged(&text);
                    self.line(format!("      {text}"));
                }
            }
            self.rest(equations.len() - kept);
        }
        if !ideal.doubtful.is_empty() {
            let count = ideal.doubtful.len();
            self.line(format!("These hold on all rows too, but may be accidents ({count}):"));
            let kept = self.keep(count, POLYNOMIALS / 2);
            for (g, reason) in ideal.doubtful().take(kept) {
                self.exact(g, &format!(" = 0    ({reason})"));
            }
            self.rest(count - kept);
            self.line(format!("With these, the list is complete up to degree {degree}{among}."));
        } else if !equations.is_empty() {
            self.line(format!("The list is complete up to degree {degree}{among}."));
        }
        self.line(why_it_stopped(ideal));
        self.accidents(ideal);
        if equations.is_empty() && ideal.has_fractions {
            self.line(
                "The numbers were taken as exact. If they are rounded or measured, use `discover`.",
            );
        }
        if let (Some(dimension), Some(degree), false) =
            (ideal.dimension(), ideal.degree(), equations.is_empty())
        {
            let kind = if ideal.is_homogeneous() { "projective dimension" } else { "dimension" };
            self.line(match ideal.is_dimension_a_bound {
                true => format!("The {kind} is at most {dimension}. The leading terms so far show that, and degree {degree}; further ones may lower it."),
                false => format!("The leading terms show {kind} {dimension} and degree {degree}."),
            });
        }
    }

    fn accidents(&mut self, ideal: &Ideal) {
        let names = self.names();
        let few = |(columns, count): &(Vec<usize>, usize)| {
            let columns = Vec::from_iter(columns.iter().map(|&k| names[k].as_str()));
            format!(
                "{count} of {}",
                if let [one] = columns[..] {
                    one.into()
                } else {
                    format!("({})", columns.join(", "))
                }
            )
        };
        if !ideal.few_values.is_empty() {
            let all = self.list(ideal.few_values.iter().map(few));
            self.line(format!("Some columns take few values: {all}."));
        }
        if let Some((degree, rows)) = &ideal.lone_rows {
            let (word, rows) = (if rows.len() == 1 { "row" } else { "rows" }, self.data_rows(rows));
            self.line(format!(
                "Without data {word} {rows}, counted from 1, more would hold at degree {degree}."
            ));
        }
    }

    fn exact_list(&mut self, title: &str, all: &[ExactPolynomial], most: usize, end: &str) {
        self.line(format!("{title} ({}):", all.len()));
        let kept = self.keep(all.len(), most);
        all[..kept].iter().for_each(|g| self.exact(g, end));
        self.rest(all.len() - kept);
    }

    fn exact(&mut self, g: &ExactPolynomial, end: &str) {
        let text = g.display().named(self.names()).to_string();
        // The bracket of a separator would keep its sum from being cut.
        let text = match text.strip_prefix('(').and_then(|rest| rest.rsplit_once(")/")) {
            Some((above, below)) => format!("({})/{below}", self.sum(above.into())),
            None => self.sum(text),
        };
        let text = self.abridged(&text);
        self.line(format!("  {text}{end}"));
    }

    /// The text with the middle of each long number left out.
    fn abridged(&mut self, text: &str) -> String {
        let piece = |piece: &str| {
            let digits = piece.bytes().take_while(u8::is_ascii_digit).count();
            match self.keep(digits, DIGITS.0) < digits {
                true => format!(
                    "{}…[{digits} digits]…{}",
                    &piece[..DIGITS.1],
                    &piece[digits - DIGITS.1..]
                ),
                false => piece.into(),
            }
        };
        text.split_inclusive(|c: char| !c.is_ascii_digit()).map(piece).collect()
    }
}

fn why_it_stopped(ideal: &Ideal) -> String {
    let next = ideal.complete_degree() + 1;
    let rows = ideal
        .rows_needed()
        .map_or("more distinct rows".into(), |rows| format!("about {rows} distinct rows"));
    let is_too_large = ideal.has_too_many_terms || ideal.rows_needed() > Some(MOST_ROWS);
    match ideal.termination() {
        Termination::FewRows | Termination::SizeLimit
            if is_too_large && ideal.weights.is_empty() =>
        {
            format!(
                "Degree {next} passes the limit of {TERM_LIMIT} terms. It takes fewer columns, or weights that split the terms into blocks."
            )
        }
        Termination::SizeLimit if is_too_large => format!(
            "Degree {next} passes the limit on terms, in one block or in all. It takes fewer columns or more weights."
        ),
        Termination::SizeLimit | Termination::MaxDegree if ideal.rows_needed().is_none() => {
            format!(
                "Degree {next} was not tried. With a degree limit of {next} or more, the search goes on."
            )
        }
        Termination::MaxDegree if is_too_large => "That is the degree limit.".into(),
        Termination::FewRows => {
            format!("The rows are too few for degree {next}, which needs {rows}.")
        }
        Termination::FewRuns => format!(
            "Degree {next} would only fit the few runs or values that the rows have. It needs {rows} that are spread more widely."
        ),
        Termination::SizeLimit => format!(
            "Degree {next}, which needs {rows}, was left out for speed. With a degree limit the search goes on, up to 10,000 terms."
        ),
        _ => format!("That is the degree limit. Degree {next} would need {rows}."),
    }
}
