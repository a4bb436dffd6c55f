//! What stated models store beside a formula or its rates.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::require;
use crate::laws::stated::Estimates;
use crate::{Constant, Error};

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
