//! Formulas without their least needed terms.
//!
//! Terms that nearly cancel cannot just be left out. So the other constants move as they would to
//! first order, which also shows the term to leave out next.

use crate::formula::expression::{Number, Sum};
use crate::linalg::{add_multiple, length};

/// How many terms are each left out alone.
const SINGLES: usize = 3;

/// Constants, and changes of them whose outer products sum to their covariance.
#[derive(Clone)]
struct Estimate {
    values: Vec<f64>,
    deviations: Vec<Vec<f64>>,
}

pub(super) fn pruned(whole: &Sum, deviations: Vec<Vec<f64>>) -> Vec<Sum> {
    let old = whole.constants();
    let sums = whole.sums().into_iter().filter(|sum| sum.terms.len() > 1);
    let coefficients =
        Vec::from_iter(sums.flat_map(|sum| &sum.terms).map(|t| t.coefficient.value().abs()));
    let mut open = Vec::from_iter((0..old.len()).filter(|&j| coefficients.contains(&old[j])));
    let written = |estimate: &Estimate| {
        let value = |c: f64| old.iter().position(|&x| x == c).map_or(c, |j| estimate.values[j]);
        whole.map_constants(|c| {
            if value(c) == 0.0 { Number::Fixed(0.0) } else { Number::Free(value(c)) }
        })
    };
    let (mut estimate, mut found) = (Estimate { values: old.clone(), deviations }, Vec::new());
    while open.len() > 1 {
        open.sort_by(|&a, &b| estimate.need(b).total_cmp(&estimate.need(a)));
        let count = if found.is_empty() { SINGLES } else { 1 };
        found.extend(open.iter().rev().take(count).map(|&j| written(&estimate.without(j))));
        estimate = open.pop().map_or(estimate.clone(), |j| estimate.without(j));
    }
    found
}

impl Estimate {
    fn error(&self, j: usize) -> f64 {
        length(&Vec::from_iter(self.deviations.iter().map(|change| change[j])))
    }

    fn need(&self, j: usize) -> f64 {
        self.values[j].abs() / self.error(j)
    }

    /// The estimate, given that constant `j` is 0.
    fn without(&self, j: usize) -> Self {
        let (mut new, error, mut along) =
            (self.clone(), self.error(j), vec![0.0; self.values.len()]);
        self.deviations
            .iter()
            .for_each(|change| add_multiple(&mut along, change[j] / error, change));
        add_multiple(&mut new.values, -self.values[j] / error, &along);
        for change in &mut new.deviations {
            let share = change[j] / error;
            add_multiple(change, -share, &along);
            change[j] = 0.0;
        }
        new.values[j] = 0.0;
        new
    }
}
