//! A basis as it is stored.

use std::sync::Arc;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::{check_entries, checked_term, exponents, require};
use crate::polynomial::DEGREE_LIMIT;
use crate::{Abm, Basis, BasisPolynomial, Error, Polynomial, Term};
use crate::{Candidates, Normalization, TermOrder, Termination};

#[derive(Serialize, Deserialize)]
#[serde(remote = "TermOrder", rename_all = "lowercase")]
pub(super) enum OrderName {
    GrevLex,
    GrLex,
    Lex,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Normalization", rename_all = "kebab-case")]
enum NormalizationName {
    Coefficient,
    GradientWeighted,
    GradientWeightedUnscaled,
    Gradient,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Candidates", rename_all = "lowercase")]
enum CandidatesName {
    Border,
    Corners,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Termination", rename_all = "kebab-case")]
pub(super) enum TerminationName {
    Complete,
    MaxDegree,
    FewRows,
    FewRuns,
    SizeLimit,
    Noise,
}

/// An infinite tolerance is `null`.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredBasis {
    center: Vec<f64>,
    #[serde(with = "OrderName")]
    order: TermOrder,
    #[serde(with = "NormalizationName")]
    normalization: Normalization,
    #[serde(with = "CandidatesName")]
    candidates: Candidates,
    // Naming the function makes the key a required one.
    #[serde(deserialize_with = "Option::deserialize")]
    tolerance: Option<f64>,
    tolerance_range: (f64, Option<f64>),
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rounding_decided: bool,
    count: Option<usize>,
    reach: Option<Vec<f64>>,
    /// As in a variety, which has this key itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generating: Option<Vec<usize>>,
    order_terms: Vec<Vec<u32>>,
    polynomials: Vec<StoredPolynomial>,
}

#[derive(Serialize, Deserialize)]
struct StoredPolynomial {
    leading_term: Vec<u32>,
    residual: f64,
    coefficients: Vec<f64>,
}

impl StoredBasis {
    pub fn new(basis: &Basis) -> Result<Self, Error> {
        check_entries(basis.polynomials().len(), basis.order_terms().len())?;
        let range = basis.tolerance_range();
        require(basis.degree() <= DEGREE_LIMIT && range.start.is_finite(), || {
            format!("its degree is above {DEGREE_LIMIT}, or a residual is infinite")
        })?;
        let bounded = |x: f64| x.is_finite().then_some(x);
        let stored = |g: &BasisPolynomial| StoredPolynomial {
            leading_term: g.leading_term().exponents().to_vec(),
            residual: g.residual(),
            coefficients: g.coefficients().to_vec(),
        };
        Ok(Self {
            center: basis.center().to_vec(),
            order: basis.order(),
            normalization: basis.normalization(),
            candidates: basis.candidates(),
            tolerance: bounded(basis.tolerance()),
            tolerance_range: (range.start, bounded(range.end)),
            rounding_decided: basis.rounding_decided(),
            count: basis.extent.as_ref().map(|(count, _)| *count),
            reach: basis
                .extent
                .as_ref()
                .map(|(_, reach)| reach.iter().map(|x| x.min(f64::MAX)).collect()),
            generating: None,
            order_terms: exponents(basis.order_terms()),
            polynomials: basis.polynomials().iter().map(stored).collect(),
        })
    }

    /// The basis of a variety comes with the places of its `generators`.
    pub fn checked(self, n: usize, generators: Option<Vec<usize>>) -> Result<Basis, Error> {
        let generators = generators.or(self.generating.clone());
        require(generators.iter().flatten().all(|&j| j < self.polynomials.len()), || {
            "a generator is not among `polynomials`".into()
        })?;
        let tolerance = self.tolerance.unwrap_or(f64::INFINITY);
        let range = self.tolerance_range.0..self.tolerance_range.1.unwrap_or(f64::INFINITY);
        require(self.center.len() == n, || format!("`center` needs {n} numbers"))?;
        require(self.order != TermOrder::Lex, || {
            "unknown variant `lex` for the `order` of a basis".into()
        })?;
        require(tolerance >= 0.0, || "`tolerance` is negative".into())?;
        require(0.0 <= range.start && range.start <= range.end, || {
            "`tolerance_range` must ascend from 0 or more".into()
        })?;
        check_entries(self.polynomials.len(), self.order_terms.len())?;
        let order_terms = self.checked_order_terms(n)?;
        let members: HashSet<&Term> = order_terms.iter().collect();
        let center: Arc<[f64]> = self.center.into();
        let mut polynomials: Vec<BasisPolynomial> = Vec::new();
        for (i, stored) in self.polynomials.into_iter().enumerate() {
            let StoredPolynomial { leading_term, residual, coefficients } = stored;
            let place = || format!("`polynomials[{i}].leading_term`");
            let b = checked_term(&leading_term, n, DEGREE_LIMIT, place)?;
            let on_border =
                !members.contains(&b) && b.divisors().any(|(_, d)| members.contains(&d));
            require(on_border, || format!("{} is no border term", place()))?;
            let is_below = |term: &Term| self.order.compare(term, &b).is_lt();
            let ascends = polynomials.last().is_none_or(|g| is_below(g.leading_term()));
            require(ascends, || format!("{} is not above the one before", place()))?;
            let is_held = |term: &Term| match generators {
                Some(_) => term.degree() <= b.degree(),
                None => is_below(term),
            };
            let (found, expected) = (coefficients.len(), order_terms.partition_point(is_held) + 1);
            let holds_all = generators.is_some() && found == order_terms.len() + 1;
            require(found == expected || holds_all, || {
                format!("`polynomials[{i}]` has {found} coefficients, not {expected}")
            })?;
            require(residual >= 0.0, || format!("`polynomials[{i}].residual` is negative"))?;
            let g = Polynomial::from_parts(order_terms.clone(), b, coefficients, center.clone())?;
            polynomials.push(BasisPolynomial::new(g, residual));
        }
        let settings = Abm::new(tolerance).order(self.order).normalization(self.normalization);
        let settings = settings.candidates(self.candidates);
        let mut basis = Basis::new(settings, center, order_terms.clone(), polynomials, range);
        let fits = |reach: &Vec<f64>| reach.len() == n && reach.iter().all(|x| *x >= 0.0);
        require(self.reach.iter().all(fits), || {
            format!("`reach` needs {n} numbers that are not negative")
        })?;
        (basis.rounding_decided, basis.extent) =
            (self.rounding_decided, self.count.zip(self.reach));
        basis.generators = generators;
        Ok(basis)
    }

    fn checked_order_terms(&self, n: usize) -> Result<Arc<[Term]>, Error> {
        require(!self.order_terms.is_empty(), || "`order_terms` is empty".into())?;
        let (mut terms, mut members) = (Vec::<Term>::new(), HashSet::default());
        for (i, exponents) in self.order_terms.iter().enumerate() {
            let place = || format!("`order_terms[{i}]`");
            let term = checked_term(exponents, n, DEGREE_LIMIT, place)?;
            let ascends = terms.last().is_none_or(|last| self.order.compare(last, &term).is_lt());
            require(ascends, || format!("{} is not above the one before", place()))?;
            let reached = term.degree() == 0 || term.divisors().any(|(_, d)| members.contains(&d));
            require(reached, || format!("{} is no variable times an order term", place()))?;
            members.insert(term.clone());
            terms.push(term);
        }
        Ok(terms.into())
    }
}
