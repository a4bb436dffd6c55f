//! The terms of a law, and what it costs to name them.

use crate::laws::expression::{FLAG, ln_binomial};
use crate::laws::formula::short::list_cost;
use crate::terms::all_terms;
use crate::{Term, TermOrder, sorting};

/// No higher degree can be told from rounding.
pub(crate) const HIGHEST_DEGREE: usize = 20;

/// A set of terms whose coefficients are still to be fitted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// Ascending in grevlex.
    terms: Vec<Term>,
    /// Whether the squares share one coefficient, as in a circle or a sphere.
    round: bool,
}

impl Form {
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut terms = Vec::from_iter(terms);
        sorting::sort_by(&mut terms, |a, b| TermOrder::GrevLex.compare(a, b));
        terms.dedup();
        Self { terms, round: false }
    }

    /// All terms up to `degree` in these of `variables` columns, unless there are more than `limit`.
    pub fn full(variables: usize, columns: &[usize], degree: usize, limit: usize) -> Option<Self> {
        let terms = all_terms(columns.len(), degree, limit)?;
        Some(Self::new(terms.iter().map(|t| spread_out(variables, columns, t.exponents()))))
    }

    /// The sphere among the quadrics of this form, if it has the square of each of its columns.
    pub fn rounded(&self) -> Option<Self> {
        let terms = self.terms.iter().filter(|term| term.degree() < 2 || is_square(term));
        let round = Self { terms: terms.cloned().collect(), round: true };
        let squares = round.terms.iter().filter(|term| is_square(term)).count();
        (self.degree() == 2 && squares > 1 && squares == round.columns().len()).then_some(round)
    }

    /// The columns that can be mirrored, since they have even exponents only.
    pub fn even_columns(&self) -> Vec<usize> {
        let is_even = |k: &usize| self.terms.iter().all(|term| term.exponents()[*k] % 2 == 0);
        self.columns().into_iter().filter(is_even).collect()
    }

    /// The terms that `keep` accepts, by their positions.
    pub fn filtered(&self, keep: impl Fn(usize) -> bool) -> Self {
        let form =
            Self::new((0..self.terms.len()).filter(|&j| keep(j)).map(|j| self.terms[j].clone()));
        form.rounded().filter(|_| self.round).unwrap_or(form)
    }

    /// The form without a factor that all terms share.
    pub fn reduced(&self) -> Self {
        let least = |k: usize| self.terms.iter().map(|t| t.exponents()[k]).min().unwrap_or(0);
        let common = Vec::from_iter((0..self.variables()).map(least));
        let over = |t: &Term| Term::new(t.exponents().iter().zip(&common).map(|(e, c)| e - c));
        Self { terms: self.terms.iter().map(over).collect(), round: self.round }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn position(&self, term: &Term) -> Option<usize> {
        self.terms.binary_search_by(|own| TermOrder::GrevLex.compare(own, term)).ok()
    }

    pub fn is_tied(&self, term: &Term) -> bool {
        self.round && term.degree() == 2
    }

    pub fn degree(&self) -> usize {
        self.terms.last().map_or(0, Term::degree)
    }

    fn variables(&self) -> usize {
        self.terms.first().map_or(0, |term| term.exponents().len())
    }

    /// The columns that occur, ascending.
    pub fn columns(&self) -> Vec<usize> {
        (0..self.variables()).filter(|&k| self.terms.iter().any(|t| t.exponents()[k] > 0)).collect()
    }

    /// Whether moving the origin of column `k` leaves the span of the terms as it is.
    pub fn is_movable(&self, k: usize) -> bool {
        if self.degree() == 1 {
            return self.terms[0].degree() == 0;
        }
        let mut holding = self.terms.iter().filter(|term| term.exponents()[k] > 0);
        holding.all(|term| self.position(&term.over(k)).is_some())
    }

    /// Whether column `k` occurs in one power only, so that the law can be solved for it.
    pub fn is_solvable(&self, k: usize) -> bool {
        let mut exponents = self.terms.iter().map(|term| term.exponents()[k]).filter(|&e| e > 0);
        exponents.next().is_some_and(|first| exponents.all(|e| e == first))
    }

    /// Whether every polynomial of this form has factors, since it is one in a single ratio of
    /// terms. Its zeros are then a few levels of that ratio, as a few runs or groups give.
    pub fn is_product(&self) -> bool {
        let step = |term: &Term| {
            Vec::from_iter(
                term.exponents()
                    .iter()
                    .zip(self.terms[0].exponents())
                    .map(|(&e, &f)| i64::from(e) - i64::from(f)),
            )
        };
        let [_, second, rest @ ..] = &self.terms[..] else { return false };
        let (a, dot) =
            (step(second), |a: &[i64], b: &[i64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<i64>());
        let is_parallel = |b: Vec<i64>| dot(&a, &b).pow(2) == dot(&a, &a) * dot(&b, &b);
        self.degree() > 2 && !rest.is_empty() && rest.iter().map(step).all(is_parallel)
    }

    /// Whether both have two terms, and these are a power of the other's, as in x²y² = c².
    pub fn is_power_of(&self, other: &Self) -> bool {
        let power = (self.degree() / other.degree().max(1)) as u32;
        let raised =
            other.terms.iter().map(|term| Term::new(term.exponents().iter().map(|e| e * power)));
        self.terms.len() == 2 && self.terms.iter().cloned().eq(raised)
    }

    /// Whether every polynomial of `other` is one of this form.
    pub fn contains(&self, other: &Self) -> bool {
        (other.round || !self.round) && other.terms.iter().all(|t| self.position(t).is_some())
    }

    /// The nats that it takes to name the form among `available` columns: which of them occur,
    /// and then the shortest description that applies.
    pub fn cost(&self, available: usize) -> f64 {
        let columns = self.columns();
        let (width, degree) = (columns.len(), self.degree());
        if degree == 1 {
            return ln_binomial(available.max(width), width) + 2.0 * FLAG;
        }
        let exponents = |term: &Term| columns.iter().map(|&k| term.exponents()[k] as i32).collect();
        let list = |terms: Vec<&Term>| {
            list_cost(&terms.into_iter().map(exponents).collect::<Vec<Vec<i32>>>())
        };
        let (count, by_degree) = (self.terms.len(), FLAG * (1 + degree) as f64);
        let all =
            |width: usize| ln_binomial(width + degree, degree).exp().round().min(1e15) as usize;
        let is_alone = |&k: &usize| {
            self.terms.iter().filter(|t| t.exponents()[k] > 0).map(Term::degree).eq([1])
        };
        // Laws pass through the origin about as often as not, though spheres do not.
        let one = Some(Term::one(self.variables())).filter(|_| !self.round);
        let closed = Self::new(self.terms.iter().cloned().chain(one));
        let mut terms = list(self.terms.iter().collect());
        if count == if self.round { 2 * width + 1 } else { all(width) } {
            terms = terms.min(by_degree);
        } else {
            // A choice among all terms up to the degree: how many, and which.
            let size = all(width);
            terms = terms.min(
                by_degree
                    + (size as f64).ln()
                    + FLAG * (count + 3) as f64
                    + ln_binomial(size, count),
            );
        }
        let even = self.even_columns().len();
        let symmetric = |half: usize| {
            ln_binomial(even + half - 1, half)
                + ln_binomial(width - even + degree - 2 * half, width - even)
        };
        if even > 0
            && count as f64
                == (0..=degree / 2).map(|half| symmetric(half).exp()).sum::<f64>().round()
        {
            // All terms that mirroring some of the columns leaves as they are.
            terms = terms.min(by_degree + FLAG * (1 + width) as f64);
        }
        if columns.iter().any(is_alone) {
            // One column as a polynomial in the others, less some of its lower terms.
            let lower = all(width - 1) - 1;
            let lacking = (lower + 2).saturating_sub(count);
            terms = terms.min(
                by_degree
                    + (width as f64).ln()
                    + FLAG * lacking as f64
                    + ln_binomial(lower, lacking),
            );
        }
        if columns.iter().all(|&k| closed.is_movable(k)) {
            // The terms that divide no other one imply the rest.
            let is_top = |t: &&Term| columns.iter().all(|&k| self.position(&t.times(k)).is_none());
            terms = terms.min(FLAG + list(self.terms.iter().filter(is_top).collect()));
        }
        ln_binomial(available.max(width), width) + terms
    }
}

/// The term with these exponents in these of `variables` columns.
fn spread_out(variables: usize, columns: &[usize], exponents: &[u32]) -> Term {
    let mut all = vec![0; variables];
    columns.iter().zip(exponents).for_each(|(&k, &e)| all[k] = e);
    Term::new(all)
}

fn is_square(term: &Term) -> bool {
    term.degree() == 2 && term.powers().count() == 1
}
