//! The report on formulas.

use super::Page;
use crate::polynomial::number;
use crate::{Doubt, Evidence, Formula, Formulas};

/// Noise so many times below the spread is that of the arithmetic.
const ROUNDING: f64 = 1e10;

impl Page<'_> {
    pub(super) fn formulas(&mut self, found: &Formulas) {
        let best = found.best();
        if best.stated.is_some() {
            self.stated(best);
        } else {
            self.formula(best, "");
            self.fit_of(best);
        }
        self.outliers(best.outliers());
        for &k in found.labels() {
            let name = &self.names()[k];
            self.line(format!("{name} seems only to label blocks of rows, and is left out."));
        }
        if found.all().len() > 1 {
            self.line("");
            self.line("Pick  Constants  Residual   Behind  Formula");
            for (j, formula) in found.all().iter().enumerate() {
                let (size, text) =
                    (formula.constants().len(), formula.display().named(self.names()));
                let (residual, text) =
                    (number(formula.residual(), Some(3)), self.sum(text.to_string()));
                let behind =
                    format!("{:.*}", usize::from(formula.behind().abs() < 100.0), formula.behind());
                self.line(format!("{:>4}  {size:>9}  {residual:>8}  {behind:>7}  {text}", j + 1));
            }
        }
    }

    /// The formula after an `indent`, and its constants.
    pub(super) fn formula(&mut self, formula: &Formula, indent: &str) {
        let text = formula.display().named(self.names());
        let right = self.sum(text.to_string());
        self.line(format!("{indent}{} = {right}", text.target()));
        if formula.evidence() != Evidence::Exact
            && formula.narrowing < ROUNDING
            && !formula.constants().is_empty()
        {
            let named = text.constant_names().into_iter().zip(formula.constants());
            let constants =
                self.list(named.map(|(name, c)| {
                    format!("{name} = {}", measured(c.value(), c.standard_error()))
                }));
            let template = self.sum(text.template().to_string());
            self.line(format!("    {template}, with {constants}"));
        }
    }

    /// The evidence, the noise and R².
    pub(super) fn fit_of(&mut self, formula: &Formula) {
        let noise = noise(formula.noise(), formula.is_relative());
        self.line(match formula.evidence() {
            Evidence::None => {
                format!("    no relation found; this is the mean, and the spread is {noise}")
            }
            Evidence::Exact => "    exact to rounding".into(),
            evidence if formula.narrowing >= ROUNDING => {
                let rows = if formula.outliers().is_empty() { "" } else { " but for its outliers" };
                format!("    exact{rows}; {}", verdict(evidence, formula.doubts()))
            }
            evidence => {
                let verdict = verdict(evidence, formula.doubts());
                let rows = if formula.outliers().is_empty() { "" } else { " without the outliers" };
                format!("    noise about {noise}; R² = {}{rows}; {verdict}", r_squared(formula))
            }
        });
    }
}

/// The evidence with its reason.
pub(super) fn verdict(evidence: Evidence, doubts: &[Doubt]) -> String {
    format!(
        "{evidence} evidence{}",
        Doubt::reason(doubts).map_or(String::new(), |why| format!(": {why}"))
    )
}

pub(super) fn r_squared(formula: &Formula) -> String {
    let digits = (2.0 - (1.0 - formula.r_squared()).log10()).clamp(2.0, 6.0) as usize;
    format!("{:.digits$}", formula.r_squared())
}

/// A value with its error.
pub(super) fn measured(value: f64, error: f64) -> String {
    format!("{} ± {}", to_error(value, error), number(error, Some(2)))
}

/// A value to the two digits of its error.
pub(super) fn to_error(value: f64, error: f64) -> String {
    let digits = (value.abs().log10().floor() - error.log10().floor() + 2.0).clamp(1.0, 17.0);
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{}", number(value.abs(), Some(digits as usize)))
}

pub(super) fn noise(level: f64, is_relative: bool) -> String {
    if is_relative { percent(level) + " of the value" } else { number(level, Some(2)) }
}

pub(super) fn percent(share: f64) -> String {
    number(100.0 * share, Some(2)) + "%"
}
