//! The Hilbert series of the terms that no leading term divides.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use crate::Term;

/// The exponents that may be read. The problem is as hard as counting the independent sets of a graph.
const BUDGET: usize = 50_000_000;
/// Deeper recursion could overflow the stack.
const DEPTH_LIMIT: usize = 1000;

/// The series is numerator(t)/(1 − t)^dimension, in lowest terms.
pub(super) struct Series {
    numerator: Vec<BigInt>,
    pub dimension: usize,
}

impl Series {
    /// `None` if it takes too long.
    pub fn new(leading_terms: &[Term], variables: usize) -> Option<Self> {
        let mut budget = BUDGET;
        let mut terms = minimal(leading_terms.to_vec(), &mut budget)?;
        // A variable that leads an equation occurs in no other term, and only lowers the dimension.
        let mut dimension = variables - terms.iter().filter(|term| term.degree() == 1).count();
        terms.retain(|term| term.degree() > 1);
        let mut numerator = numerator(terms, &mut budget, 0)?;
        while dimension > 0 && numerator.iter().sum::<BigInt>().is_zero() {
            accumulate(&mut numerator);
            dimension -= 1;
        }
        numerator.truncate(1 + numerator.iter().rposition(|c| !c.is_zero())?);
        Some(Self { numerator, dimension })
    }

    /// The degree of the variety.
    pub fn degree(&self) -> Option<u64> {
        self.numerator.iter().sum::<BigInt>().to_u64()
    }

    /// The degree from which the Hilbert function is a polynomial, at the latest.
    pub fn regularity(&self) -> usize {
        self.numerator.len() - 1
    }

    /// For each degree up to `last`, the terms of that degree, or `is_cumulative` of at most that.
    pub fn function(&self, last: usize, is_cumulative: bool) -> Vec<usize> {
        let mut counts = self.numerator.clone();
        counts.resize(last + 1, BigInt::ZERO);
        (0..self.dimension + usize::from(is_cumulative)).for_each(|_| accumulate(&mut counts));
        counts.iter().map(|count| count.to_usize().unwrap_or(usize::MAX)).collect()
    }
}

/// Divides a power series by 1 − t.
fn accumulate(series: &mut [BigInt]) {
    for i in 1..series.len() {
        series[i] = &series[i] + &series[i - 1];
    }
}

/// The terms that no other divides.
fn minimal(mut terms: Vec<Term>, budget: &mut usize) -> Option<Vec<Term>> {
    terms.sort_by_cached_key(Term::degree);
    let mut kept = Vec::<Term>::new();
    for term in terms {
        *budget = budget.checked_sub(kept.len() + term.exponents().len())?;
        if !kept.iter().any(|other| other.divides(&term)) {
            kept.push(term);
        }
    }
    Some(kept)
}

/// The numerator over (1 − t)ⁿ. For a power p of a variable that several terms share, it is that
/// of the terms with p, plus t^deg p times that of the terms divided by p.
fn numerator(terms: Vec<Term>, budget: &mut usize, depth: usize) -> Option<Vec<BigInt>> {
    let variables = terms.first().map_or(0, |term| term.exponents().len());
    let mut counts = vec![0; variables];
    terms.iter().flat_map(Term::powers).for_each(|(k, _)| counts[k] += 1);
    let Some(k) = (0..variables).filter(|&k| counts[k] > 1).max_by_key(|&k| counts[k]) else {
        let mut product = vec![BigInt::from(1)];
        for term in &terms {
            *budget = budget.checked_sub(product.len())?;
            let negated = product.iter().map(|c| -c).collect();
            add_shifted(&mut product, negated, term.degree());
        }
        return Some(product);
    };
    let e = terms.iter().map(|term| term.exponents()[k]).filter(|&e| e > 0).min()?;
    let power = Term::new((0..variables).map(|i| if i == k { e } else { 0 }));
    let divided = minimal(terms.iter().map(|term| term.without(&power)).collect(), budget)?;
    let joined = terms.into_iter().filter(|term| !power.divides(term)).chain([power.clone()]);
    let depth = (depth < DEPTH_LIMIT).then_some(depth + 1)?;
    let mut sum = numerator(joined.collect(), budget, depth)?;
    add_shifted(&mut sum, numerator(divided, budget, depth)?, e as usize);
    Some(sum)
}

fn add_shifted(sum: &mut Vec<BigInt>, other: Vec<BigInt>, shift: usize) {
    sum.resize(sum.len().max(other.len() + shift), BigInt::ZERO);
    sum[shift..].iter_mut().zip(other).for_each(|(sum, c)| *sum += c);
}
