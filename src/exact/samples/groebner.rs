//! Buchberger's algorithm modulo a prime, as far as a budget allows.
//!
//! It tells whether a polynomial follows from others, and which leading terms they have together.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::sync::Arc;

use foldhash::HashMap;

use crate::linalg::modular::Field;
use crate::{Term, TermOrder};

/// Ascending terms with residues from 1 to p − 1. The last is 1.
pub(super) type Sparse = Vec<(Term, u32)>;
/// Numbers of terms with their coefficients.
type Row = Arc<[(usize, u32)]>;

/// What it costs to look a term up or to sort it, in multiplications.
const LOOKUP: usize = 30;

pub(super) struct Groebner {
    field: Field,
    order: TermOrder,
    members: Vec<Sparse>,
    /// The degree of the least common multiple of two leading terms, and their members.
    pairs: BinaryHeap<Reverse<(usize, usize, usize)>>,
    numbers: HashMap<Term, usize>,
    slots: Vec<Slot>,
    /// The multiplications so far.
    pub work: usize,
}

/// A term that has occurred.
struct Slot {
    term: Term,
    /// Its coefficient in the polynomial that is being reduced, if it has one.
    sum: Option<u128>,
    /// The lower terms of a member's multiple that it leads, and how many members were tried.
    reducer: Option<Row>,
    tried: usize,
}

/// A term that waits to be reduced, the largest first.
#[derive(PartialEq, Eq)]
struct Waiting(Term, TermOrder, usize);

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.compare(&self.0, &other.0)
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Groebner {
    pub fn new(field: Field, order: TermOrder) -> Self {
        let (members, pairs, numbers, slots) = Default::default();
        Self { field, order, members, pairs, numbers, slots, work: 0 }
    }

    pub fn leading_terms(&self) -> impl Iterator<Item = &Term> {
        self.members.iter().map(|g| &g[g.len() - 1].0)
    }

    /// Whether a leading term divides `term`.
    pub fn covers(&self, term: &Term) -> bool {
        self.leading_terms().any(|leading| leading.divides(term))
    }

    /// Whether the members are a Gröbner basis.
    pub fn is_complete(&self) -> bool {
        self.pairs.is_empty()
    }

    /// What is left of `g` when no leading term divides its terms.
    pub fn reduced(&mut self, g: &[(Term, u32)]) -> Sparse {
        let row = self.row(g, None);
        self.remainder(&[(1, row)])
    }

    pub fn add(&mut self, g: &[(Term, u32)]) {
        let remainder = self.reduced(g);
        self.insert(remainder);
    }

    /// Reduces the S-polynomial of the lowest pair. False if there is none up to `degree`.
    pub fn advance(&mut self, degree: usize) -> bool {
        let Some(&Reverse((own, i, j))) = self.pairs.peek().filter(|pair| pair.0.0 <= degree)
        else {
            return false;
        };
        self.pairs.pop();
        let [a, b] = [i, j].map(|k| self.members[k][self.members[k].len() - 1].0.clone());
        let multiple = a.product(&b.without(&a));
        // Buchberger's second criterion: two lower pairs with a third member stand for this one.
        let is_between =
            |c: &Term| c.divides(&multiple) && joint_degree(c, &a).max(joint_degree(c, &b)) < own;
        self.work += LOOKUP + self.members.len();
        if !self.leading_terms().any(is_between) {
            let minus_one = self.field.modulus() - 1;
            let parts =
                [(1, self.multiple(i, &multiple)), (minus_one, self.multiple(j, &multiple))];
            let remainder = self.remainder(&parts);
            self.insert(remainder);
        }
        true
    }

    fn insert(&mut self, mut g: Sparse) {
        let Some((leading, c)) = g.last().cloned() else { return };
        let inverse = u64::from(self.field.unsigned(self.field.inverse(c.into())));
        g.iter_mut()
            .for_each(|(_, c)| *c = (u64::from(*c) * inverse % self.field.modulus()) as u32);
        for (i, other) in self.members.iter().map(|h| &h[h.len() - 1].0).enumerate() {
            // Buchberger's first criterion: coprime leading terms give nothing new.
            let degree = joint_degree(&leading, other);
            if degree < leading.degree() + other.degree() {
                self.pairs.push(Reverse((degree, i, self.members.len())));
            }
        }
        self.work += self.members.len();
        self.members.push(g);
    }

    /// The lower terms of the multiple of member `i` that `term` leads.
    fn multiple(&mut self, i: usize, term: &Term) -> Row {
        let member = std::mem::take(&mut self.members[i]);
        let (lower, leading) = member.split_at(member.len() - 1);
        let row = self.row(lower, Some(&term.without(&leading[0].0)));
        self.members[i] = member;
        row
    }

    fn row(&mut self, g: &[(Term, u32)], factor: Option<&Term>) -> Row {
        self.work += LOOKUP * g.len();
        let entry = |(term, c): &(Term, u32)| {
            let term = factor.map_or_else(|| term.clone(), |factor| term.product(factor));
            let number = self.numbers.entry(term).or_insert_with_key(|term| {
                self.slots.push(Slot { term: term.clone(), sum: None, reducer: None, tried: 0 });
                self.slots.len() - 1
            });
            (*number, *c)
        };
        g.iter().map(entry).collect()
    }

    /// What is left of a sum of rows times factors, when no leading term divides its terms.
    fn remainder(&mut self, parts: &[(u64, Row)]) -> Sparse {
        let (mut waiting, mut left, modulus) =
            (BinaryHeap::new(), Vec::new(), self.field.modulus());
        parts.iter().for_each(|(factor, row)| self.accumulate(*factor, row, &mut waiting));
        while let Some(Waiting(term, _, number)) = waiting.pop() {
            self.work += LOOKUP;
            let c =
                (self.slots[number].sum.take().unwrap_or_default() % u128::from(modulus)) as u64;
            if c != 0 {
                match self.reducer(number) {
                    Some(row) => self.accumulate(modulus - c, &row, &mut waiting),
                    None => left.push((term, c as u32)),
                }
            }
        }
        left.reverse();
        left
    }

    fn accumulate(&mut self, factor: u64, row: &Row, waiting: &mut BinaryHeap<Waiting>) {
        self.work += row.len();
        for &(number, c) in row.iter() {
            let Slot { term, sum, .. } = &mut self.slots[number];
            *sum.get_or_insert_with(|| {
                waiting.push(Waiting(term.clone(), self.order, number));
                0
            }) += u128::from(factor * u64::from(c));
        }
    }

    fn reducer(&mut self, number: usize) -> Option<Row> {
        let Slot { term, reducer: None, tried, .. } = &self.slots[number] else {
            return self.slots[number].reducer.clone();
        };
        let (term, count) = (term.clone(), self.members.len());
        self.work += count - tried;
        let leads = |&i: &usize| self.members[i][self.members[i].len() - 1].0.divides(&term);
        let shortest = (*tried..count).filter(leads).min_by_key(|&i| self.members[i].len());
        let row = shortest.map(|i| self.multiple(i, &term));
        (self.slots[number].reducer, self.slots[number].tried) = (row.clone(), count);
        row
    }
}

/// The degree of the least common multiple.
fn joint_degree(a: &Term, b: &Term) -> usize {
    a.exponents().iter().zip(b.exponents()).map(|(a, b)| *a.max(b) as usize).sum()
}
