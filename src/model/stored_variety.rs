//! A variety as it is stored: the keys of its border basis, and then its own.

use serde::{Deserialize, Serialize};

use super::stored_basis::{StoredBasis, TerminationName};
use super::{exponents, require};
use crate::{Error, Polynomial, Remark, Termination, Variety};

const REMARKS: [(Remark, &str); 4] = [
    (Remark::Misfit, "misfit"),
    (Remark::ManyOutliers, "many-outliers"),
    (Remark::OneUnit, "one-unit"),
    (Remark::OtherNoise, "other-noise"),
];

#[derive(Serialize, Deserialize)]
pub(super) struct StoredVariety {
    /// It tells this kind of model from the others.
    variety: bool,
    equations: Vec<StoredEquation>,
    dimension: usize,
    column_noise: Vec<f64>,
    complete_degree: usize,
    #[serde(with = "TerminationName")]
    termination: Termination,
    hilbert_function: Vec<usize>,
    outliers: Vec<usize>,
    remarks: Vec<String>,
    #[serde(flatten)]
    basis: StoredBasis,
}

#[derive(Serialize, Deserialize)]
struct StoredEquation {
    /// Its place in `polynomials`, of which it is the monic multiple.
    polynomial: usize,
    terms: Vec<Vec<u32>>,
    coefficients: Vec<f64>,
}

impl StoredVariety {
    pub fn new(found: &Variety) -> Result<Self, Error> {
        let stored = |(g, &polynomial): (&Polynomial, &usize)| StoredEquation {
            polynomial,
            terms: exponents(g.terms()),
            coefficients: g.coefficients().to_vec(),
        };
        Ok(Self {
            variety: true,
            equations: found
                .equations
                .iter()
                .zip(found.basis.generators.iter().flatten())
                .map(stored)
                .collect(),
            dimension: found.dimension,
            column_noise: found.column_noise.clone(),
            complete_degree: found.complete_degree(),
            termination: found.termination,
            hilbert_function: found.hilbert_function.clone(),
            outliers: found.outliers.clone(),
            remarks: REMARKS
                .iter()
                .filter(|(remark, _)| found.remarks.contains(remark))
                .map(|(_, name)| name.to_string())
                .collect(),
            basis: StoredBasis::new(&found.basis)?,
        })
    }

    pub fn checked(self, n: usize) -> Result<Variety, Error> {
        let Self {
            equations,
            dimension,
            column_noise,
            hilbert_function,
            outliers,
            termination,
            ..
        } = self;
        let places = Vec::from_iter(equations.iter().map(|g| g.polynomial));
        require(places.is_sorted_by(|a, b| a < b), || "`equations` do not ascend".into())?;
        let basis = self.basis.checked(n, Some(places))?;
        let equation = |(i, stored): (usize, StoredEquation)| {
            let fits = |g: &&crate::BasisPolynomial| {
                exponents(g.terms()) == stored.terms
                    && stored.coefficients.len() == stored.terms.len()
            };
            let own = basis.polynomials().get(stored.polynomial).filter(fits);
            let own = own.ok_or_else(|| {
                super::invalid(format!(
                    "`equations[{i}]` does not have the terms of its polynomial"
                ))
            })?;
            own.with(stored.coefficients, own.center().into())
        };
        let equations =
            equations.into_iter().enumerate().map(equation).collect::<Result<_, _>>()?;
        require(dimension <= n, || format!("`dimension` is above {n}"))?;
        require(column_noise.len() == n && column_noise.iter().all(|x| *x >= 0.0), || {
            format!("`column_noise` needs {n} numbers that are not negative")
        })?;
        require(hilbert_function.len().checked_sub(1) == Some(self.complete_degree), || {
            "`hilbert_function` needs a number for each degree from 0 to `complete_degree`".into()
        })?;
        let count = basis.extent.as_ref().map_or(0, |(count, _)| *count);
        require(
            outliers.is_sorted_by(|a, b| a < b) && outliers.last().is_none_or(|&last| last < count),
            || "`outliers` must ascend, and be below `count`".into(),
        )?;
        // Names that this version does not know are passed over.
        let is_named = |(_, name): &&(Remark, &str)| self.remarks.iter().any(|own| own == name);
        let remarks = REMARKS.iter().filter(is_named).map(|(remark, _)| *remark).collect();
        Ok(Variety {
            basis,
            equations,
            dimension,
            hilbert_function,
            termination,
            column_noise,
            outliers,
            remarks,
        })
    }
}
