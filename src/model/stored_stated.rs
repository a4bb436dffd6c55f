//! What stated models and groups store beside a formula or its rates.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::require;
use super::stored_formula::StoredFormula;
use crate::laws::formula::stated::Grouping;
use crate::laws::stated::Estimates;
use crate::{Comparison, Constant, Error, Group};

/// The most constants whose covariance is written out. It follows from their deviations.
const MOST_COVARIED: usize = 200;

/// JSON has null for a number that is not finite.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredConstant {
    name: String,
    value: Option<f64>,
    standard_error: Option<f64>,
    #[serde(skip_deserializing)]
    interval: [f64; 2],
}

impl StoredConstant {
    pub fn all(named: impl IntoIterator<Item = (String, Constant)>) -> Vec<Self> {
        let stored = |(name, c): (String, Constant)| Self {
            name,
            value: Some(c.value()),
            standard_error: Some(c.standard_error()),
            interval: c.interval(),
        };
        named.into_iter().map(stored).collect()
    }

    pub fn loaded(all: Vec<Self>, freedom: Option<usize>) -> Vec<(String, Constant)> {
        let loaded = |c: Self| {
            (
                c.name,
                Constant::new(
                    c.value.unwrap_or(f64::NAN),
                    c.standard_error.unwrap_or(f64::INFINITY),
                    freedom,
                ),
            )
        };
        all.into_iter().map(loaded).collect()
    }
}

pub(super) fn covariance(count: usize, matrix: impl FnOnce() -> DMatrix<f64>) -> Vec<Vec<f64>> {
    let rows =
        |matrix: DMatrix<f64>| matrix.row_iter().map(|row| row.iter().copied().collect()).collect();
    if count <= MOST_COVARIED { rows(matrix()) } else { Vec::new() }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredEstimates {
    names: Vec<String>,
    values: Vec<f64>,
    deviations: Vec<Vec<f64>>,
    blind: Vec<Vec<f64>>,
    freedom: Option<usize>,
}

impl StoredEstimates {
    pub fn new(estimates: &Estimates) -> Self {
        let Estimates { names, values, deviations, blind, freedom } = estimates.clone();
        Self { names, values, deviations, blind, freedom }
    }

    pub fn checked(self, place: &str) -> Result<Estimates, Error> {
        let Self { names, values, deviations, blind, freedom } = self;
        let fits =
            deviations.iter().chain(&blind).chain([&values]).all(|row| row.len() == names.len());
        require(fits && freedom != Some(0), || {
            format!(
                "`{place}` needs one entry for each name in its `estimates`, and a degree of freedom"
            )
        })?;
        Ok(Estimates { names, values, deviations, blind, freedom })
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredGrouping {
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<By>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<StoredGroup>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    comparisons: Vec<StoredComparison>,
}

#[derive(Serialize, Deserialize)]
struct By {
    column: usize,
    shared: Vec<usize>,
    common: usize,
}

#[derive(Serialize, Deserialize)]
struct StoredGroup {
    label: String,
    value: f64,
    #[serde(flatten)]
    formula: StoredFormula,
}

#[derive(Serialize, Deserialize)]
struct StoredComparison {
    constants: Vec<String>,
    f: f64,
    freedom: [usize; 2],
    p: f64,
}

impl StoredGrouping {
    pub fn new(grouping: &Grouping, names: &[String]) -> Self {
        let group = |own: &Group| StoredGroup {
            label: own.label.clone(),
            value: own.value,
            formula: StoredFormula::new(&own.formula, names),
        };
        let comparison =
            |Comparison { constants, f, freedom, p }| StoredComparison { constants, f, freedom, p };
        Self {
            by: Some(By {
                column: grouping.column,
                shared: grouping.shared.clone(),
                common: grouping.common,
            }),
            groups: grouping.groups.iter().map(group).collect(),
            comparisons: grouping.comparisons.iter().cloned().map(comparison).collect(),
        }
    }

    /// For a formula in `n` variables, each of whose groups must be `like` it.
    pub fn checked(
        self,
        place: &str,
        n: usize,
        like: impl Fn(&crate::Formula) -> bool,
    ) -> Result<Option<Grouping>, Error> {
        let Some(By { column, shared, common }) = self.by else { return Ok(None) };
        let group = |(g, own): (usize, StoredGroup)| {
            let place = format!("{place}.groups[{g}]");
            let formula = own.formula.checked(&place, n)?;
            require(like(&formula) && formula.by().is_none(), || {
                format!("`{place}` has another form than all groups")
            })?;
            Ok(Group { value: own.value + 0.0, label: own.label, formula })
        };
        let groups =
            self.groups.into_iter().enumerate().map(group).collect::<Result<Vec<_>, Error>>()?;
        let ascend = !groups.is_empty() && groups.is_sorted_by(|a, b| a.value < b.value);
        require(ascend && column < n, || {
            format!("`{place}` needs a variable in `by`, and groups whose values ascend")
        })?;
        let comparison =
            |StoredComparison { constants, f, freedom, p }| Comparison { constants, f, freedom, p };
        Ok(Some(Grouping {
            column,
            shared,
            common,
            groups,
            comparisons: self.comparisons.into_iter().map(comparison).collect(),
        }))
    }
}
