//! The groups of a formula, as they are stored.

use serde::{Deserialize, Serialize};

use super::StoredFormula;
use crate::laws::formula::Grouping;
use crate::model::require;
use crate::{Comparison, Error, Group};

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
