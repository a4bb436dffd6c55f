//! The smallest sets of columns that satisfy an equation by themselves.
//!
//! A part of such a set shows nothing of its equation, so no greedy search leads there, and all
//! small sets are tried. A set has a residual below λ exactly when its block of G − λ²B is not
//! positive definite, and sets that start alike share the start of their Cholesky factor.

use faer::Mat;

use crate::laws::discover::space::Space;
use crate::linalg::Triangle;
use crate::{parallel, sorting};

/// The most multiply-adds that are spent on the largest sets.
const WORK_LIMIT: f64 = 5e8;

/// The terms of each such set. `shifted` is G − λ²B for `space`, which has all terms up to a degree.
pub(super) fn narrow(space: &Space, shifted: &Mat<f64>) -> Vec<Vec<usize>> {
    let slots = space.columns.len();
    let mut ending_in = vec![Vec::new(); slots];
    let mut constant = Vec::new();
    for (j, monomial) in space.monomials.iter().enumerate() {
        monomial.last().map_or(&mut constant, |&(slot, _)| &mut ending_in[slot]).push(j);
    }
    let search =
        Search { space, shifted, ending_in, size: largest_size(slots, space.form.degree()) };
    let from = |first: usize| {
        let mut set = Set { has_slot: vec![false; slots], ..Set::default() };
        let mut found = Vec::new();
        if constant.iter().all(|&j| set.take(j, shifted)) {
            search.extend(&mut set, first, 1, &mut found);
        }
        found
    };
    let mut found: Vec<Vec<usize>> = parallel::flat_map(0..slots, from);
    sorting::sort_by_key(&mut found, Vec::len);
    let mut smallest: Vec<Vec<usize>> = Vec::new();
    for terms in found {
        if !smallest.iter().any(|own| own.iter().all(|j| terms.contains(j))) {
            smallest.push(terms);
        }
    }
    smallest
}

fn largest_size(slots: usize, degree: usize) -> usize {
    let choices = |n: usize, k: usize| (0..k).fold(1.0, |c, i| c * (n - i) as f64 / (i + 1) as f64);
    let terms = |size: usize| choices(size + degree, degree);
    let work =
        |size: usize| choices(slots, size) * (terms(size).powi(3) - terms(size - 1).powi(3)) / 6.0;
    (1..slots).take_while(|&size| work(size) <= WORK_LIMIT).count()
}

struct Search<'a> {
    space: &'a Space,
    shifted: &'a Mat<f64>,
    /// For each slot, the terms that have no later one.
    ending_in: Vec<Vec<usize>>,
    size: usize,
}

/// Some slots, their terms, and the Cholesky factor of those.
#[derive(Default)]
struct Set {
    has_slot: Vec<bool>,
    terms: Vec<usize>,
    factor: Triangle,
}

impl Search<'_> {
    /// Tries `set` with `slot`, which makes `size` slots, and then with each later one as well.
    fn extend(&self, set: &mut Set, slot: usize, size: usize, found: &mut Vec<Vec<usize>>) {
        let before = set.terms.len();
        set.has_slot[slot] = true;
        let is_inside =
            |j: &&usize| self.space.monomials[**j].iter().all(|(s, _)| set.has_slot[*s]);
        let new = Vec::from_iter(self.ending_in[slot].iter().filter(is_inside).copied());
        if !new.iter().all(|&j| set.take(j, self.shifted)) {
            found.push([&set.terms[..before], &new].concat());
        } else if size < self.size {
            (slot + 1..set.has_slot.len()).for_each(|next| self.extend(set, next, size + 1, found));
        }
        set.has_slot[slot] = false;
        set.terms.truncate(before);
        set.factor.resize(before);
    }
}

impl Set {
    /// Takes the term in, and says whether the block is still positive definite.
    fn take(&mut self, term: usize, shifted: &Mat<f64>) -> bool {
        let column = shifted.col_as_slice(term);
        let above = Vec::from_iter(self.terms.iter().map(|&i| column[i]));
        self.terms.push(term);
        self.factor.border(above, column[term], 0.0)
    }
}
