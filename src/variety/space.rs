//! All polynomials up to one degree, as columns of coefficients.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::{Mat, MatRef};
use foldhash::HashMap;

use super::moments::Plan;
use crate::abm::codes;
pub(super) use crate::terms::count_up_to as size;
use crate::terms::{Product, TermTable, all_terms};

/// The terms up to a degree. They ascend, so those of a lower degree are the first of them.
pub(super) struct Space {
    pub variables: usize,
    pub degree: usize,
    pub table: TermTable,
    /// The number of each term below the top degree times variable k, at `[k][term]`.
    up: Vec<Vec<usize>>,
    codes: Vec<u64>,
    plan: OnceLock<Plan>,
}

/// The spaces that a fit has used so far.
#[derive(Default)]
pub(super) struct Spaces(Mutex<HashMap<[usize; 2], Option<Arc<Space>>>>);

impl Spaces {
    /// `None` if there are more than `limit` terms, or if their moments cannot be numbered.
    pub fn get(&self, variables: usize, degree: usize, limit: usize) -> Option<Arc<Space>> {
        if size(variables, degree) > limit {
            return None;
        }
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .entry([variables, degree])
            .or_insert_with(|| Space::new(variables, degree).map(Arc::new))
            .clone()
    }
}

impl Space {
    fn new(variables: usize, degree: usize) -> Option<Self> {
        let table = TermTable::new(all_terms(variables, degree, usize::MAX)?);
        let codes = codes(table.terms())?;
        let mut space =
            Self { variables, degree, table, up: Vec::new(), codes, plan: OnceLock::new() };
        let places: HashMap<u64, usize> = space.codes.iter().copied().zip(0..).collect();
        let lower = &space.codes[..space.below(1)];
        let times = |k: usize| {
            lower.iter().map(|code| places[&(code * space.codes[space.variable(k)])]).collect()
        };
        space.up = (0..variables).map(times).collect();
        Some(space)
    }

    pub fn size(&self) -> usize {
        self.codes.len()
    }

    /// The number of terms that are at least `steps` degrees below the top.
    pub fn below(&self, steps: usize) -> usize {
        self.degree.checked_sub(steps).map_or(0, |degree| size(self.variables, degree))
    }

    /// The number of the term that is variable `k`.
    pub fn variable(&self, k: usize) -> usize {
        self.variables - k
    }

    pub fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::new(self, &self.codes))
    }

    /// The multiplications that give the first `count` terms.
    pub fn products(&self, count: usize) -> &[Product] {
        &self.table.products()[..count - 1]
    }

    /// The term that has term `i` as its derivative by variable `k`, and the factor in that.
    pub fn antiderivative(&self, i: usize, k: usize) -> (usize, f64) {
        (self.up[k][i], f64::from(self.table.terms()[i].exponents()[k] + 1))
    }

    /// The gradients of polynomials, in coordinates that are these `steps` long. They have the first
    /// `height` terms, and column `j * variables + k` is the derivative of polynomial j by variable k.
    pub fn gradients(
        &self,
        polynomials: MatRef<'_, f64>,
        steps: &[f64],
        height: usize,
    ) -> Mat<f64> {
        Mat::from_fn(height, polynomials.ncols() * self.variables, |i, column| {
            let (j, k) = (column / self.variables, column % self.variables);
            let (above, factor) = self.antiderivative(i, k);
            factor * steps[k] * polynomials[(above, j)]
        })
    }

    /// A polynomial below the top degree times a linear one.
    pub fn times_linear(&self, polynomial: &[f64], linear: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size()];
        for (i, &c) in polynomial.iter().enumerate().take(self.below(1)).filter(|(_, c)| **c != 0.0)
        {
            product[i] += c * linear[0];
            for (k, up) in self.up.iter().enumerate() {
                product[up[i]] += c * linear[self.variable(k)];
            }
        }
        product
    }

    /// Bombieri's norm of each term, in which turning the coordinates changes no norm. It is taken in
    /// the unit in which a point whose coordinates are all ±1 has length 1.
    pub fn bombieri(&self) -> Vec<f64> {
        let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
        let norm = |term: &crate::Term| {
            let own: f64 = term.powers().map(|(_, e)| factorial(e as usize)).product();
            let unit = (self.variables as f64).powi(term.degree() as i32);
            (unit * own * factorial(self.degree - term.degree()) / factorial(self.degree)).sqrt()
        };
        self.table.terms().iter().map(norm).collect()
    }
}
