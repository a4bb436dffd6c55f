//! An exact ideal as it is stored. A polynomial is its text, since digits are most of the file.

use serde::ser::SerializeSeq;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::stored_basis::{OrderName, TerminationName};
use super::{checked_term, exponents, invalid, require};
use crate::exact::{Parser, degree_limit, flat_texts};
use crate::{Accident, Error, ExactPolynomial, Ideal, Interpolate, TermOrder, Termination};

/// `P` is a list of polynomials: [`Texts`] to write, and [`StoredPolynomial`]s to read.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredIdeal<P> {
    ideal: Settings,
    points: usize,
    complete_degree: usize,
    #[serde(with = "TerminationName")]
    termination: Termination,
    rows_needed: Option<usize>,
    hilbert_function: Vec<usize>,
    dimension: Option<usize>,
    degree: Option<u64>,
    dimension_is_a_bound: bool,
    few_values: Vec<FewValues>,
    lone_rows: Option<LoneRows>,
    has_fractions: bool,
    order_terms: Vec<Vec<u32>>,
    #[serde(default)]
    too_many_terms: bool,
    equations: P,
    doubtful: Option<P>,
    other_border_polynomials: P,
    separators: P,
}

#[derive(Serialize, Deserialize)]
struct Settings {
    finite: bool,
    homogeneous: bool,
    modulus: Option<u64>,
    #[serde(with = "OrderName")]
    order: TermOrder,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    weights: Vec<Vec<i64>>,
}

#[derive(Serialize, Deserialize)]
struct FewValues {
    columns: Vec<usize>,
    values: usize,
}

#[derive(Serialize, Deserialize)]
struct LoneRows {
    degree: usize,
    rows: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredPolynomial<T = String> {
    sympy: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    denominator: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// For other programs only.
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    solved: Option<String>,
}

/// Polynomials that are written as they are needed.
pub(super) struct Texts<'a> {
    polynomials: &'a [ExactPolynomial],
    names: Vec<String>,
    is_solved: bool,
    reasons: &'a [Accident],
}

impl Serialize for Texts<'_> {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        let mut list = output.serialize_seq(Some(self.polynomials.len()))?;
        let mut reasons = self.reasons.iter().map(|reason| reason.name().to_string());
        // To look for characters that need an escape takes as long as to write the text.
        let is_plain = self.names.iter().all(|name| name.chars().all(char::is_alphanumeric));
        let quoted = |text: String| match is_plain {
            true => RawValue::from_string(["\"", &text, "\""].concat()),
            false => to_raw_value(&text),
        };
        flat_texts(self.polynomials, &self.names, quoted, |g, sympy| {
            let denominator = (g.denominator().bits() > 1).then(|| g.denominator().to_string());
            let solved = || g.display().named(&self.names).syntax(crate::Syntax::SymPy).solved();
            let solved = self.is_solved.then(solved).flatten();
            list.serialize_element(&StoredPolynomial {
                sympy: sympy.map_err(serde::ser::Error::custom)?,
                denominator,
                reason: reasons.next(),
                solved,
            })
        })?;
        list.end()
    }
}

impl<'a> StoredIdeal<Texts<'a>> {
    pub fn new(ideal: &'a Ideal, names: &[String]) -> Self {
        let texts = |polynomials| Texts {
            polynomials,
            names: names.to_vec(),
            is_solved: !ideal.is_finite(),
            reasons: &[],
        };
        let few_values =
            ideal.few_values.iter().cloned().map(|(columns, values)| FewValues { columns, values });
        Self {
            ideal: Settings {
                finite: ideal.is_finite(),
                homogeneous: ideal.is_homogeneous(),
                modulus: ideal.modulus(),
                order: ideal.order(),
                weights: ideal.weights.clone(),
            },
            points: ideal.points,
            complete_degree: ideal.complete_degree,
            termination: ideal.termination,
            rows_needed: ideal.rows_needed,
            hilbert_function: ideal.hilbert_function.clone(),
            dimension: ideal.dimension,
            degree: ideal.degree,
            dimension_is_a_bound: ideal.is_dimension_a_bound,
            few_values: few_values.collect(),
            lone_rows: ideal.lone_rows.clone().map(|(degree, rows)| LoneRows { degree, rows }),
            has_fractions: ideal.has_fractions,
            order_terms: exponents(&ideal.order_terms),
            too_many_terms: ideal.has_too_many_terms,
            equations: texts(&ideal.equations),
            doubtful: Some(Texts { reasons: &ideal.reasons, ..texts(&ideal.doubtful) }),
            other_border_polynomials: texts(&ideal.others),
            separators: texts(&ideal.separators),
        }
    }
}

impl StoredIdeal<Vec<StoredPolynomial>> {
    pub fn checked(self, names: &[String]) -> Result<Ideal, Error> {
        let (Settings { finite, homogeneous, modulus, order, weights }, n) =
            (self.ideal, names.len());
        let settings = Interpolate::new().finite(finite).homogeneous(homogeneous).order(order);
        let settings = modulus.into_iter().fold(settings, Interpolate::modulus);
        settings.field().map_err(invalid)?;
        require(weights.iter().all(|own| own.len() == n), || {
            format!("each list of `weights` needs {n} numbers")
        })?;
        let (highest, doubtful) = (degree_limit(order), self.doubtful.unwrap_or_default());
        // A reason that this version does not know counts as the most general one.
        let reason = |g: &StoredPolynomial| {
            let mut known = [Accident::FewValues, Accident::SingleRow].into_iter();
            known.find(|own| g.reason.as_deref() == Some(own.name())).unwrap_or(Accident::FewRuns)
        };
        require(self.complete_degree <= highest, || {
            format!("`complete_degree` is above {highest}")
        })?;
        let columns_exist = self.few_values.iter().flat_map(|few| &few.columns).all(|&k| k < n);
        require(columns_exist, || format!("`few_values` has a column beyond the {n} variables"))?;
        let rows_exist =
            self.lone_rows.iter().flat_map(|lone| &lone.rows).all(|&row| row < usize::MAX / 2);
        require(rows_exist, || "`lone_rows` has an impossible row".into())?;
        let mut parser = Parser::new(names, order);
        let mut parsed = |key: &str, list: &[StoredPolynomial]| {
            let one = |(i, stored): (usize, &StoredPolynomial)| {
                let denominator = stored.denominator.as_deref().filter(|_| key == "separators");
                parser.polynomial(&stored.sympy, denominator).ok_or_else(|| {
                    invalid(format!(
                        "`{key}[{i}]` is no sum of descending terms with integer coefficients"
                    ))
                })
            };
            list.iter().enumerate().map(one).collect::<Result<Vec<_>, _>>()
        };
        let term = |(i, exponents): (usize, &Vec<u32>)| {
            checked_term(exponents, n, highest, || format!("`order_terms[{i}]`"))
        };
        Ok(Ideal {
            settings,
            variables: n,
            points: self.points,
            equations: parsed("equations", &self.equations)?,
            doubtful: parsed("doubtful", &doubtful)?,
            reasons: doubtful.iter().map(reason).collect(),
            weights,
            has_too_many_terms: self.too_many_terms,
            others: parsed("other_border_polynomials", &self.other_border_polynomials)?,
            separators: parsed("separators", &self.separators)?,
            order_terms: self.order_terms.iter().enumerate().map(term).collect::<Result<_, _>>()?,
            hilbert_function: self.hilbert_function,
            dimension: self.dimension,
            degree: self.degree,
            is_dimension_a_bound: self.dimension_is_a_bound || self.dimension > Some(1),
            complete_degree: self.complete_degree,
            termination: self.termination,
            rows_needed: self.rows_needed,
            few_values: self.few_values.into_iter().map(|few| (few.columns, few.values)).collect(),
            lone_rows: self.lone_rows.map(|lone| (lone.degree, lone.rows)),
            has_fractions: self.has_fractions,
        })
    }
}
