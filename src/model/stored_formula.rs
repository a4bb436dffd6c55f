//! Formulas as they are stored.

use serde::{Deserialize, Serialize};

use super::stored_expression::StoredSum;
use super::{EvidenceName, doubts_named, invalid, require};
use crate::laws::expression::Base;
use crate::laws::noise::ErrorColumn;
use crate::{Doubt, Error, Evidence, Formula, Formulas, Syntax};

/// The most numbers in one formula.
const MOST_NUMBERS: usize = 2000;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredFormulas {
    formulas: Vec<StoredFormula>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    labels: Vec<usize>,
}

/// `expression` is what is loaded. The keys that only say it in other words are not read.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredFormula {
    #[serde(skip_deserializing)]
    target: String,
    #[serde(skip_deserializing)]
    sympy: String,
    #[serde(skip_deserializing)]
    template: String,
    #[serde(skip_deserializing)]
    constants: Vec<StoredConstant>,
    #[serde(with = "EvidenceName")]
    evidence: Evidence,
    doubts: Vec<String>,
    #[serde(skip_deserializing)]
    reason: Option<String>,
    noise: f64,
    #[serde(skip_deserializing)]
    relative: bool,
    residual: f64,
    r_squared: f64,
    behind: f64,
    margin: f64,
    narrowing: f64,
    outliers: Vec<usize>,
    column: usize,
    expression: StoredSum,
    /// For each free number of the expression, which of `constants` it is.
    constant_numbers: Option<Vec<usize>>,
    digits: usize,
    deviations: Vec<Vec<f64>>,
    knee: Option<f64>,
    freedom: Option<usize>,
    ranges: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<StoredErrors>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rival: Option<Box<StoredFormula>>,
}

#[derive(Serialize, Deserialize)]
struct StoredErrors {
    column: usize,
    weights: bool,
    unit: f64,
}

#[derive(Serialize)]
struct StoredConstant {
    name: String,
    value: f64,
    standard_error: f64,
}

impl StoredFormulas {
    pub fn new(found: &Formulas, names: &[String]) -> Self {
        Self {
            labels: found.labels().to_vec(),
            formulas: found
                .all()
                .iter()
                .map(|formula| StoredFormula::new(formula, names))
                .collect(),
        }
    }

    pub fn checked(self, n: usize) -> Result<Formulas, Error> {
        require(self.labels.iter().all(|&k| k < n), || "one of `labels` is no variable".into())?;
        Formulas::new(StoredFormula::all_checked(self.formulas, "formulas", n)?)
            .map(|found| found.with_labels(self.labels))
            .ok_or_else(|| invalid("`formulas` is empty"))
    }
}

impl StoredFormula {
    pub fn new(formula: &Formula, names: &[String]) -> Self {
        let text = formula.display().named(names);
        let constant = |(name, constant): (String, crate::Constant)| StoredConstant {
            name,
            value: constant.value(),
            standard_error: constant.standard_error(),
        };
        let &Formula {
            evidence,
            noise,
            residual,
            r_squared,
            behind,
            margin,
            digits,
            knee,
            freedom,
            ..
        } = formula;
        Self {
            target: names[formula.target].clone(),
            sympy: text.clone().syntax(Syntax::SymPy).to_string(),
            constants: text
                .constant_names()
                .into_iter()
                .zip(formula.constants())
                .map(constant)
                .collect(),
            template: text.template().to_string(),
            evidence,
            doubts: formula.doubts.iter().map(|doubt| doubt.name().into()).collect(),
            reason: Doubt::reason(&formula.doubts),
            noise,
            relative: formula.is_relative(),
            residual,
            r_squared,
            behind,
            margin,
            narrowing: formula.narrowing,
            outliers: formula.outliers.clone(),
            column: formula.target,
            expression: StoredSum::new(&formula.sum),
            constant_numbers: Some(
                formula.sum.numbers().into_iter().filter_map(formula.sum.places()).collect(),
            ),
            errors: formula.errors.map(|(kind, unit)| StoredErrors {
                column: kind.number(),
                weights: matches!(kind, ErrorColumn::Weight(_)),
                unit,
            }),
            rival: formula.rival().map(|rival| Self::new(rival, names).into()),
            digits,
            deviations: formula.deviations.clone(),
            knee,
            freedom,
            ranges: formula.ranges.clone(),
        }
    }

    /// The list under a `key`, in `n` variables.
    pub fn all_checked(all: Vec<Self>, key: &str, n: usize) -> Result<Vec<Formula>, Error> {
        all.into_iter()
            .enumerate()
            .map(|(j, stored)| stored.checked(&format!("{key}[{j}]"), n))
            .collect()
    }

    pub fn checked(self, place: &str, n: usize) -> Result<Formula, Error> {
        let Self { evidence, noise, residual, r_squared, behind, margin, knee, freedom, .. } = self;
        let Self { column: target, deviations, ranges, outliers, .. } = self;
        let check = |holds: bool, what: &str| require(holds, || format!("`{place}` {what}"));
        let sum = self.expression.loaded(self.constant_numbers.as_deref());
        check(sum.numbers().len() <= MOST_NUMBERS, "has too long an expression")?;
        let sum = sum.with_constants(&sum.constants());
        let are_errors =
            self.errors.iter().all(|e| e.column < n && e.column != target && e.unit > 0.0);
        check(are_errors, "has `errors` that are no other column with a positive unit")?;
        let kind = |e: &StoredErrors| {
            if e.weights { ErrorColumn::Weight(e.column) } else { ErrorColumn::Sigma(e.column) }
        };
        let rival =
            self.rival.map(|rival| rival.checked(&format!("{place}.rival"), n)).transpose()?;
        let is_known = |base: &Base| !matches!(base, Base::Column(k, _) if *k >= n);
        check(
            target < n && sum.factors().all(|f| is_known(&f.base)),
            "has a column that is no variable",
        )?;
        let size = sum.constants().len();
        let is_square = deviations.len() == size && deviations.iter().all(|row| row.len() == size);
        check(is_square, "needs one row and column of `deviations` for each constant")?;
        check(ranges.len() == sum.columns().len(), "needs one range for each column that occurs")?;
        check(noise >= 0.0 && knee.is_none_or(|knee| knee > 0.0), "has a negative noise or knee")?;
        check(freedom != Some(0), "has no degree of freedom")?;
        check(outliers.is_sorted_by(|a, b| a < b), "has outliers that do not ascend")?;
        Ok(Formula {
            sum,
            target,
            variables: n,
            order: 0,
            velocities: Vec::new(),
            errors: self.errors.map(|e| (kind(&e), e.unit)),
            rival: rival.map(Box::new),
            deviations,
            noise,
            knee,
            freedom,
            residual,
            r_squared,
            digits: self.digits.min(17),
            narrowing: self.narrowing,
            evidence,
            doubts: doubts_named(&self.doubts),
            behind,
            margin,
            ranges,
            outliers,
        })
    }
}
