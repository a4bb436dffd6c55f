//! What stated models store beside a formula or its rates.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::require;
use crate::laws::stated::{Estimates, Goodness};
use crate::{Constant, Error};

/// The most constants whose covariance is written out. It follows from their deviations.
const MOST_COVARIED: usize = 200;

/// JSON has null for a number that is not finite.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredConstant {
    name: String,
    value: Option<f64>,
    standard_error: Option<f64>,
    interval: Option<Ends>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    profiled: bool,
}

type Ends = [Option<f64>; 2];

fn loaded_ends([low, high]: Ends) -> [f64; 2] {
    [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)]
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredGoodness {
    #[serde(skip_serializing_if = "Option::is_none")]
    sum_of_squares: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    aic: Option<f64>,
}

impl StoredGoodness {
    pub fn new(own: Option<Goodness>) -> Self {
        Self { sum_of_squares: own.map(|own| own.squares), aic: own.map(|own| own.aic) }
    }

    pub fn loaded(self) -> Option<Goodness> {
        Some(Goodness { squares: self.sum_of_squares?, aic: self.aic? })
    }
}

impl StoredConstant {
    pub fn all(named: impl IntoIterator<Item = (String, Constant)>) -> Vec<Self> {
        let stored = |(name, c): (String, Constant)| Self {
            name,
            value: Some(c.value()),
            standard_error: Some(c.standard_error()),
            interval: Some(c.interval().map(Some)),
            profiled: c.is_profiled(),
        };
        named.into_iter().map(stored).collect()
    }

    pub fn loaded(all: Vec<Self>, freedom: Option<usize>) -> Vec<(String, Constant)> {
        let loaded = |c: Self| {
            let error = c.standard_error.unwrap_or(f64::INFINITY);
            let plain = Constant::new(c.value.unwrap_or(f64::NAN), error, freedom);
            let ends = c.interval.filter(|_| error.is_finite()).map(loaded_ends);
            (c.name, ends.map_or(plain, |ends| plain.with_interval(ends, c.profiled)))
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    profiles: Vec<Option<Ends>>,
}

impl StoredEstimates {
    pub fn new(estimates: &Estimates) -> Self {
        let Estimates { names, values, deviations, blind, freedom, profiles } = estimates.clone();
        let profiles = profiles.into_iter().map(|ends| Some(ends?.map(Some))).collect();
        Self { names, values, deviations, blind, freedom, profiles }
    }

    pub fn checked(self, place: &str) -> Result<Estimates, Error> {
        let Self { names, values, deviations, blind, freedom, profiles } = self;
        let profiles = profiles.into_iter().map(|ends| ends.map(loaded_ends)).collect();
        let fits =
            deviations.iter().chain(&blind).chain([&values]).all(|row| row.len() == names.len());
        require(fits && freedom != Some(0), || {
            format!(
                "`{place}` needs one entry for each name in its `estimates`, and a degree of freedom"
            )
        })?;
        Ok(Estimates { names, values, deviations, blind, freedom, profiles })
    }
}
