//! A discovery as it is stored.

use std::sync::Arc;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::stored_formula::StoredFormula;
use super::{EvidenceName, check_entries, checked_term, doubts_named, exponents, invalid, require};
use crate::laws::discover::HIGHEST_DEGREE;
use crate::{
    Discovery, Doubt, Equation, Error, Evidence, NoiseModel, Polynomial, Rival, Term, TermOrder,
};

/// An equation without evidence of its own has that of the whole.
#[derive(Serialize, Deserialize)]
struct OwnEvidence(#[serde(with = "EvidenceName")] Evidence);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum NoiseName {
    Equal,
    ByColumn,
    Relative,
    OneColumn,
}

/// The optional keys are missing in some files of format 1.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredDiscovery {
    noise: f64,
    #[serde(with = "EvidenceName")]
    evidence: Evidence,
    max_degree: usize,
    complete_degree: Option<usize>,
    noise_model: Option<NoiseName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    noisy_column: Option<usize>,
    column_noise: Option<Vec<f64>>,
    dimension: Option<usize>,
    #[serde(default)]
    outliers: Vec<usize>,
    equations: Vec<StoredEquation>,
    #[serde(default)]
    formulas: Vec<StoredFormula>,
    #[serde(default)]
    related: Vec<usize>,
    #[serde(default)]
    whole_counts: Vec<usize>,
}

/// `terms` and `coefficients` are in powers of x. If there is a `centered` form, it is the one
/// that is loaded, and the one that `standard_errors` belong to.
#[derive(Serialize, Deserialize)]
struct StoredEquation {
    terms: Vec<Vec<u32>>,
    coefficients: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    centered: Option<Centered>,
    standard_errors: Vec<f64>,
    rms_distance: f64,
    digits: usize,
    evidence: Option<OwnEvidence>,
    #[serde(default)]
    doubts: Vec<String>,
    #[serde(skip_deserializing)]
    reason: Option<String>,
    formula: Option<StoredFormula>,
    margin: Option<f64>,
    rival: Option<StoredRival>,
    subject: Option<usize>,
    #[serde(default = "usual_shape_digits")]
    shape_digits: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shape_errors: Vec<f64>,
}

fn usual_shape_digits() -> Option<usize> {
    Some(6)
}

/// It is around the centre of its equation.
#[derive(Serialize, Deserialize)]
struct StoredRival {
    terms: Vec<Vec<u32>>,
    coefficients: Vec<f64>,
    digits: usize,
    margin: f64,
}

#[derive(Serialize, Deserialize)]
struct Centered {
    center: Vec<f64>,
    terms: Vec<Vec<u32>>,
    coefficients: Vec<f64>,
}

impl StoredDiscovery {
    pub fn new(discovery: &Discovery, names: &[String]) -> Result<Self, Error> {
        let stored = |equation: &Equation| {
            let (expanded, center) = (equation.expanded()?, equation.center());
            Ok(StoredEquation {
                terms: exponents(expanded.terms()),
                coefficients: expanded.coefficients().to_vec(),
                centered: center.iter().any(|&c| c != 0.0).then(|| Centered {
                    center: center.to_vec(),
                    terms: exponents(equation.terms()),
                    coefficients: equation.coefficients().to_vec(),
                }),
                standard_errors: equation.standard_errors.clone(),
                rms_distance: equation.rms_distance,
                digits: equation.digits,
                evidence: Some(OwnEvidence(equation.evidence)),
                doubts: equation.doubts.iter().map(|doubt| doubt.name().into()).collect(),
                reason: Doubt::reason(&equation.doubts),
                formula: equation.formula().map(|formula| StoredFormula::new(formula, names)),
                margin: equation.margin,
                subject: equation.subject,
                shape_digits: equation.shape_digits,
                shape_errors: equation.shape_errors.clone(),
                rival: equation.rival().map(|rival| StoredRival {
                    terms: exponents(rival.terms()),
                    coefficients: rival.coefficients().to_vec(),
                    digits: rival.digits,
                    margin: rival.margin,
                }),
            })
        };
        let &Discovery { noise, evidence, max_degree, dimension, .. } = discovery;
        let (noise_model, noisy_column) = match discovery.noise_model {
            NoiseModel::Equal => (NoiseName::Equal, None),
            NoiseModel::ByColumn => (NoiseName::ByColumn, None),
            NoiseModel::Relative => (NoiseName::Relative, None),
            NoiseModel::OneColumn(k) => (NoiseName::OneColumn, Some(k)),
        };
        Ok(Self {
            noise,
            evidence,
            max_degree,
            complete_degree: Some(discovery.complete_degree),
            noise_model: Some(noise_model),
            noisy_column,
            column_noise: Some(discovery.column_noise.clone()),
            dimension,
            outliers: discovery.outliers.clone(),
            formulas: discovery
                .formulas
                .iter()
                .map(|formula| StoredFormula::new(formula, names))
                .collect(),
            related: discovery.related.clone(),
            whole_counts: discovery.whole_counts.clone(),
            equations: discovery.equations.iter().map(stored).collect::<Result<_, Error>>()?,
        })
    }

    pub fn checked(self, n: usize) -> Result<Discovery, Error> {
        let Self { noise, evidence, max_degree, dimension, outliers, equations, .. } = self;
        let noise_model = match (self.noise_model, self.noisy_column) {
            (None | Some(NoiseName::Equal), _) => NoiseModel::Equal,
            (Some(NoiseName::ByColumn), _) => NoiseModel::ByColumn,
            (Some(NoiseName::Relative), _) => NoiseModel::Relative,
            (Some(NoiseName::OneColumn), Some(k)) if k < n => NoiseModel::OneColumn(k),
            _ => return Err(invalid("`noisy_column` must be the number of a variable")),
        };
        require(noise >= 0.0, || "`noise` is negative".into())?;
        let column_noise = self.column_noise.unwrap_or(vec![noise; n]);
        require(column_noise.len() == n && column_noise.iter().all(|&x| x >= 0.0), || {
            format!("`column_noise` needs {n} numbers that are not negative")
        })?;
        require(dimension.is_none_or(|d| d <= n), || format!("`dimension` is above {n}"))?;
        require(outliers.is_sorted_by(|a, b| a < b), || "`outliers` do not ascend".into())?;
        require(equations.is_empty() == (evidence == Evidence::None), || {
            "`evidence` does not match `equations`".into()
        })?;
        let centered = equations.first().and_then(|first| first.centered.as_ref());
        let center: Arc<[f64]> = centered.map_or(vec![0.0; n], |form| form.center.clone()).into();
        let checked =
            |(i, stored): (usize, StoredEquation)| stored.checked(i, &center, n, evidence);
        let equations: Vec<Equation> =
            equations.into_iter().enumerate().map(checked).collect::<Result<_, _>>()?;
        let terms: HashSet<&Term> = equations.iter().flat_map(|g| g.terms()).collect();
        check_entries(equations.len(), terms.len())?;
        check_entries(terms.len(), n * HIGHEST_DEGREE)?;
        let complete_degree = self.complete_degree.unwrap_or(max_degree);
        require(self.related.iter().all(|&k| k < n), || "`related` holds no variable".into())?;
        Ok(Discovery {
            formulas: StoredFormula::all_checked(self.formulas, "formulas", n)?,
            related: self.related,
            whole_counts: self.whole_counts,
            equations,
            center,
            noise,
            evidence,
            max_degree,
            complete_degree,
            noise_model,
            column_noise,
            outliers,
            dimension,
        })
    }
}

impl StoredEquation {
    fn checked(
        self,
        i: usize,
        center: &Arc<[f64]>,
        n: usize,
        overall: Evidence,
    ) -> Result<Equation, Error> {
        let Self {
            terms,
            coefficients,
            centered,
            standard_errors,
            rms_distance,
            digits,
            margin,
            ..
        } = self;
        let wrong = |what: &str| format!("`equations[{i}]` {what}");
        let polynomial = |form: Centered| {
            require(form.center.len() == n, || wrong("has a centre of the wrong length"))?;
            let term = |(j, exponents): (usize, &Vec<u32>)| {
                checked_term(exponents, n, HIGHEST_DEGREE, || {
                    format!("`equations[{i}].terms[{j}]`")
                })
            };
            let terms: Vec<Term> =
                form.terms.iter().enumerate().map(term).collect::<Result<_, _>>()?;
            let ascends = terms.is_sorted_by(|a, b| TermOrder::GrevLex.compare(a, b).is_lt());
            require(ascends, || wrong("has terms that do not ascend"))?;
            require(terms.len() == form.coefficients.len(), || {
                wrong("needs one coefficient for each term")
            })?;
            let (leading, lower) =
                terms.split_last().ok_or_else(|| invalid(wrong("has no term")))?;
            Polynomial::from_parts(
                lower.into(),
                leading.clone(),
                form.coefficients,
                form.center.into(),
            )
        };
        let rival = |StoredRival { terms, coefficients, digits, margin }| {
            let polynomial = polynomial(Centered { center: center.to_vec(), terms, coefficients })?;
            Ok::<_, Error>(Rival { polynomial, digits, margin })
        };
        let rival = self.rival.map(rival).transpose()?;
        let evidence = self.evidence.map_or(overall, |own| own.0);
        let plain = polynomial(Centered { center: vec![0.0; n], terms, coefficients })?;
        let polynomial = centered.map_or(Ok(plain), polynomial)?;
        require(*polynomial.center() == **center, || wrong("has another centre than the first"))?;
        require(standard_errors.len() == polynomial.coefficients().len(), || {
            wrong("needs one standard error for each term")
        })?;
        let signs = standard_errors.iter().chain([&rms_distance]).all(|&x| x >= 0.0);
        require(signs, || wrong("has a negative standard error or distance"))?;
        require(self.subject.is_none_or(|k| k < n), || wrong("has a subject that is no variable"))?;
        let (subject, shape_digits) =
            (self.subject, self.shape_digits.map(|digits| digits.min(17)));
        Ok(Equation {
            doubts: doubts_named(&self.doubts),
            formula: self
                .formula
                .map(|f| f.checked(&format!("equations[{i}].formula"), n))
                .transpose()?,
            polynomial,
            standard_errors,
            rms_distance,
            digits,
            evidence,
            margin,
            rival,
            subject,
            shape_digits,
            shape_errors: self.shape_errors,
        })
    }
}
