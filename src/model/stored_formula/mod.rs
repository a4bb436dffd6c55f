//! Formulas as they are stored.

mod groups;

use serde::{Deserialize, Serialize};

use super::stored_expression::StoredSum;
use super::stored_stated::{StoredConstant, StoredEstimates, StoredGoodness, covariance};
use super::{EvidenceName, doubts_named, invalid, require};
use crate::laws::expression::Base;
use crate::laws::formula::Stated;
use crate::laws::noise::ErrorColumn;
use crate::{Doubt, Error, Evidence, Formula, Formulas, Syntax};
use groups::StoredGrouping;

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
    #[serde(skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    covariance: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    derived: Vec<StoredConstant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    /// With these, the constants are columns of `expression` after the variables and the hidden states.
    #[serde(skip_serializing_if = "Option::is_none")]
    estimates: Option<StoredEstimates>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hidden: Vec<String>,
    #[serde(flatten)]
    grouping: StoredGrouping,
    #[serde(flatten)]
    goodness: StoredGoodness,
}

#[derive(Serialize, Deserialize)]
struct StoredErrors {
    column: usize,
    weights: bool,
    unit: f64,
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
        let (stated, constants) = (formula.stated.as_deref(), formula.constants());
        let sum = stated.map_or(&formula.sum, |stated| &stated.form);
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
            target: text.variables()[formula.target].clone(),
            sympy: text.clone().syntax(Syntax::SymPy).to_string(),
            covariance: stated
                .map_or(Vec::new(), |_| covariance(constants.len(), || formula.covariance())),
            constants: StoredConstant::all(text.constant_names().into_iter().zip(constants)),
            derived: StoredConstant::all(formula.derived().to_vec()),
            notes: formula.notes().to_vec(),
            estimates: stated.map(|stated| StoredEstimates::new(&stated.estimates)),
            hidden: formula.hidden().to_vec(),
            grouping: formula
                .grouping()
                .map_or_else(StoredGrouping::default, |own| StoredGrouping::new(own, names)),
            goodness: StoredGoodness::new(stated.and_then(|own| own.goodness)),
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
            expression: StoredSum::new(sum),
            constant_numbers: Some(sum.numbers().into_iter().filter_map(sum.places()).collect()),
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
        require(all.iter().all(|own| own.hidden.is_empty()), || {
            format!("`{key}` has hidden states, which only rates can have")
        })?;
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
        let estimates = self.estimates.map(|stored| stored.checked(place)).transpose()?;
        let parameters = estimates.as_ref().map_or(0, |own| own.values.len());
        let is_known = |base: &Base| !matches!(base, Base::Column(k, _) if *k >= n + parameters);
        let has_arguments = |base: &Base| !matches!(base, Base::Call(call, sum) if call.takes_two() && sum.terms.len() != 2);
        check(
            sum.factors().all(|f| has_arguments(&f.base)),
            "has a function that needs two arguments",
        )?;
        check(
            estimates.is_none() || sum.constants().is_empty(),
            "has free numbers beside its `estimates`",
        )?;
        check(self.hidden.len() < n, "has more hidden states than variables")?;
        check(
            target < n && sum.factors().all(|f| is_known(&f.base)),
            "has a column that is no variable",
        )?;
        let size = sum.constants().len();
        let is_square = deviations.len() == size && deviations.iter().all(|row| row.len() == size);
        check(is_square, "needs one row and column of `deviations` for each constant")?;
        check(noise >= 0.0 && knee.is_none_or(|knee| knee > 0.0), "has a negative noise or knee")?;
        check(freedom != Some(0), "has no degree of freedom")?;
        check(outliers.is_sorted_by(|a, b| a < b), "has outliers that do not ascend")?;
        let mut formula = Formula { sum: sum.clone(), ..Formula::blank(target, n) };
        if let Some(estimates) = estimates {
            let like = |group: &Formula| {
                group.target == target
                    && group.hidden().is_empty()
                    && group.stated.as_ref().is_some_and(|own| {
                        own.form == sum && own.estimates.names == estimates.names
                    })
            };
            let (grouping, derived) = (
                self.grouping.checked(place, n, like)?,
                StoredConstant::loaded(self.derived, freedom),
            );
            formula = Formula::of(
                Stated {
                    form: sum,
                    estimates,
                    derived,
                    notes: self.notes,
                    hidden: self.hidden,
                    grouping,
                    goodness: self.goodness.loaded(),
                },
                target,
                n,
            );
        }
        check(
            ranges.len() == formula.columns().len(),
            "needs one range for each column that occurs",
        )?;
        Ok(Formula {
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
            ..formula
        })
    }
}
