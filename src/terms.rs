//! Terms, their orderings and their borders. Nothing here is floating point.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::sorting;

/// A product of powers of the variables, such as x²y, held as its exponents.
///
/// ```
/// let term = vanishing_ideal::Term::new([2, 1]);
/// assert_eq!((term.degree(), term.to_string()), (3, "x^2*y".to_string()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(Arc<[u32]>);

impl Term {
    /// The term with these exponents, one for each variable.
    pub fn new(exponents: impl IntoIterator<Item = u32>) -> Self {
        Self(exponents.into_iter().collect())
    }

    /// The exponent of each variable.
    pub fn exponents(&self) -> &[u32] {
        &self.0
    }

    /// The sum of the exponents.
    pub fn degree(&self) -> usize {
        self.0.iter().map(|&e| e as usize).sum()
    }

    pub(crate) fn one(variables: usize) -> Self {
        Self::new(std::iter::repeat_n(0, variables))
    }

    /// This term times the `k`-th variable.
    pub(crate) fn times(&self, k: usize) -> Self {
        Self::new((self.0.iter().enumerate()).map(|(i, &e)| e + u32::from(i == k)))
    }

    /// The product of two terms.
    pub(crate) fn product(&self, other: &Self) -> Self {
        Self::new(self.0.iter().zip(other.exponents()).map(|(a, b)| a + b))
    }

    /// This term over the `k`-th variable, which must occur in it.
    pub(crate) fn over(&self, k: usize) -> Self {
        Self::new((self.0.iter().enumerate()).map(|(i, &e)| e - u32::from(i == k)))
    }

    /// Whether `other` is a multiple of this term.
    pub(crate) fn divides(&self, other: &Self) -> bool {
        self.0.iter().zip(other.exponents()).all(|(a, b)| a <= b)
    }

    /// This term over what it has in common with `other`.
    #[cfg(feature = "exact")]
    pub(crate) fn without(&self, other: &Self) -> Self {
        Self::new(self.0.iter().zip(other.exponents()).map(|(a, b)| a.saturating_sub(*b)))
    }

    /// The variables that occur, each with its exponent.
    pub(crate) fn powers(&self) -> impl Iterator<Item = (usize, u32)> + '_ {
        self.0.iter().copied().enumerate().filter(|&(_, e)| e > 0)
    }

    /// The divisors of one degree less, each with the variable taken out.
    pub(crate) fn divisors(&self) -> impl Iterator<Item = (usize, Term)> + '_ {
        self.powers().map(|(k, _)| (k, self.over(k)))
    }

    /// Whether all divisors of one degree less are order terms.
    pub(crate) fn is_corner(&self, order_terms: &HashSet<&Term>) -> bool {
        self.divisors().all(|(_, d)| order_terms.contains(&d))
    }
}

/// An ordering of terms, with x₁ > x₂ > ….
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TermOrder {
    /// By degree, then the smaller exponent of the last variable that differs wins.
    #[default]
    GrevLex,
    /// By degree, then the larger exponent of the first variable that differs wins.
    GrLex,
    /// The larger exponent of the first variable that differs wins, whatever the degree. It eliminates
    /// variables, and is only for the exact ideal of a finite set.
    Lex,
}

impl TermOrder {
    /// Compares two terms in the same variables.
    pub fn compare(self, a: &Term, b: &Term) -> Ordering {
        let by_degree = || a.degree().cmp(&b.degree());
        match self {
            Self::GrevLex => by_degree().then_with(|| b.0.iter().rev().cmp(a.0.iter().rev())),
            Self::GrLex => by_degree().then_with(|| a.0.cmp(&b.0)),
            Self::Lex => a.0.cmp(&b.0),
        }
    }
}

/// Which border terms are tested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Candidates {
    /// Every border term, as in the paper. The order terms need not form an order ideal.
    #[default]
    Border,
    /// Only border terms whose divisors are all order terms. The order terms always form an
    /// order ideal, and the polynomials are the short list that generates the rest.
    Corners,
}

/// The candidates that follow `layer`, the order terms of one degree, in ascending order.
/// Gives up with `None` as soon as there are more than `limit`.
pub(crate) fn border(
    layer: &[Term],
    order: TermOrder,
    rule: Candidates,
    limit: usize,
) -> Option<Vec<Term>> {
    let members: HashSet<&Term> = match rule {
        Candidates::Border => HashSet::default(),
        Candidates::Corners => layer.iter().collect(),
    };
    let mut found = HashSet::default();
    for k in 0..layer.first().map_or(0, |term| term.0.len()) {
        // A corner above degree 1 has each of its variables in one of its divisors.
        if rule == Candidates::Corners && layer.iter().all(|t| t.0[k] == 0) && layer[0].degree() > 0
        {
            continue;
        }
        for term in layer.iter().map(|term| term.times(k)) {
            if rule == Candidates::Border || term.is_corner(&members) {
                found.insert(term);
            }
            if found.len() > limit {
                return None;
            }
        }
    }
    let mut found: Vec<Term> = found.into_iter().collect();
    found.sort_unstable_by(|a, b| order.compare(a, b));
    Some(found)
}

/// A function that is shown leading terms in ascending order, and says of each whether it is a
/// corner, which no earlier one divides.
pub(crate) fn corner_test<'a>() -> impl FnMut(&'a Term) -> bool {
    let mut corners = Vec::<(usize, &Term)>::new();
    move |term| {
        let degree = term.degree();
        let mut lower = corners.iter().take_while(|(own, _)| *own < degree);
        let is_corner = !lower.any(|(_, corner)| corner.divides(term));
        corners.extend(is_corner.then_some((degree, term)));
        is_corner
    }
}

/// The end of `terms`, which ascend by degree, that has at least this degree.
pub(crate) fn from_degree(terms: &[Term], degree: usize) -> &[Term] {
    &terms[terms.partition_point(|term| term.degree() < degree)..]
}

/// The number of terms up to `degree`.
pub(crate) fn count_up_to(variables: usize, degree: usize) -> usize {
    (1..=degree).fold(1usize, |size, d| size.saturating_mul(variables + d) / d)
}

/// All terms up to `degree` in ascending order, or `None` if there are more than `limit`.
pub(crate) fn all_terms(variables: usize, degree: usize, limit: usize) -> Option<Vec<Term>> {
    if variables > limit {
        return None;
    }
    let mut terms = vec![Term::one(variables)];
    for d in 0..degree {
        let room = limit.checked_sub(terms.len())?;
        let layer = from_degree(&terms, d);
        terms.extend(border(layer, TermOrder::GrevLex, Candidates::Border, room)?);
    }
    Some(terms)
}

/// One multiplication: term number `target` is term number `source` times a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Product {
    pub target: usize,
    pub source: usize,
    pub variable: usize,
}

/// Numbered terms, with the multiplications that build them all from the constant.
#[derive(Clone, Debug, Default)]
pub(crate) struct TermTable {
    terms: Vec<Term>,
    positions: HashMap<Term, usize>,
    products: Vec<Product>,
    constant: Option<usize>,
}

impl TermTable {
    /// Numbers the distinct `terms` as they come. Any that are missing between them and the
    /// constant are added at the end.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut table = Self::default();
        for term in terms {
            table.insert(term);
        }
        let mut target = 0;
        while let Some(term) = table.terms.get(target).cloned() {
            let known = term.divisors().find(|(_, d)| table.position(d).is_some());
            if let Some((variable, divisor)) = known.or_else(|| term.divisors().next()) {
                let source = table.insert(divisor);
                table.products.push(Product { target, source, variable });
            } else {
                table.constant = Some(target);
            }
            target += 1;
        }
        sorting::sort_by_key(&mut table.products, |product| table.terms[product.target].degree());
        table
    }

    fn insert(&mut self, term: Term) -> usize {
        *self.positions.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            self.terms.len() - 1
        })
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn position(&self, term: &Term) -> Option<usize> {
        self.positions.get(term).copied()
    }

    /// The number of a term that is known to be in the table.
    pub fn index(&self, term: &Term) -> usize {
        self.positions[term]
    }

    /// The number of the term 1, which only an empty table lacks.
    pub fn constant(&self) -> Option<usize> {
        self.constant
    }

    /// The multiplications, each after the one that builds its source.
    pub fn products(&self) -> &[Product] {
        &self.products
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn term() -> impl Strategy<Value = Term> {
        prop::array::uniform3(0..4u32).prop_map(Term::new)
    }

    fn order() -> impl Strategy<Value = TermOrder> {
        prop::sample::select(vec![TermOrder::GrevLex, TermOrder::GrLex])
    }

    #[test]
    fn the_orderings_differ_on_xz_and_y_squared() {
        let (xz, yy) = (Term::new([1, 0, 1]), Term::new([0, 2, 0]));
        assert_eq!(TermOrder::GrLex.compare(&xz, &yy), Ordering::Greater);
        assert_eq!(TermOrder::GrevLex.compare(&xz, &yy), Ordering::Less);
    }

    #[test]
    fn the_number_of_terms_is_a_binomial_coefficient() {
        assert_eq!(all_terms(3, 6, 84).unwrap().len(), 84);
        assert!(all_terms(3, 6, 83).is_none());
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn orderings_are_total_graded_and_multiplicative(
            a in term(), b in term(), c in term(), k in 0..3usize, order in order(),
        ) {
            let ab = order.compare(&a, &b);
            prop_assert_eq!(ab.is_eq(), a == b);
            prop_assert_eq!(ab.reverse(), order.compare(&b, &a));
            prop_assert_eq!(ab, order.compare(&a.times(k), &b.times(k)));
            prop_assert!(a.degree() >= b.degree() || ab.is_lt());
            if ab.is_le() && order.compare(&b, &c).is_le() {
                prop_assert!(order.compare(&a, &c).is_le());
            }
        }

        #[test]
        fn the_border_has_some_divisor_in_the_layer_and_a_corner_has_all(
            degree in 0..4usize, keep in prop::array::uniform10(any::<bool>()), order in order(),
        ) {
            let cube = (0..125).map(|i| Term::new([i % 5, i / 5 % 5, i / 25]));
            let layer: Vec<Term> = cube.clone().filter(|t| t.degree() == degree)
                .zip(keep).filter_map(|(t, keep)| keep.then_some(t)).collect();
            for rule in [Candidates::Border, Candidates::Corners] {
                let mut expected: Vec<Term> = cube.clone().filter(|t| {
                    let inside = t.divisors().filter(|(_, d)| layer.contains(d)).count();
                    inside > 0 && (rule == Candidates::Border || inside == t.powers().count())
                }).collect();
                expected.sort_by(|a, b| order.compare(a, b));
                prop_assert_eq!(border(&layer, order, rule, usize::MAX), Some(expected));
            }
        }
    }
}
