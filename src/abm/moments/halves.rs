//! All moments up to twice a degree, by matrix products that hold each about once.
//!
//! With the constant as one more variable, a term up to degree d is a word of d letters in
//! descending order, and a moment is one of 2d. Cut in the middle, it has a high half, and a low
//! half with no letter above the high one's last. Those low halves are the first words of the
//! dictionary, so high halves that end alike share one product with its first columns.

use std::iter::repeat_n;

use crate::abm::SIZE_LIMIT;
use crate::linalg::{Fill, Strip, Triangle, strip_products};
use crate::terms::{TermTable, all_terms};
use crate::{Error, Term, sorting};

/// The columns in one matrix product.
pub(super) const STRIP: usize = 96;
/// The share of all pairs of terms beyond which looking up their moments costs what it saves.
const MOST_PRODUCTS: f64 = 0.75;

pub(super) struct Halves {
    degree: usize,
    /// All terms up to that degree, in the order of their words.
    table: TermTable,
    /// What a letter at each position adds to its word's number.
    steps: Vec<Vec<usize>>,
    strips: Vec<Strip>,
    /// The place of each word among the strips' columns.
    places: Vec<usize>,
}

/// The letters count from 1, and a 0 ends the word.
fn word(term: &Term, degree: usize) -> Vec<usize> {
    let mut letters = vec![0];
    letters.extend(repeat_n(1, degree - term.degree()));
    letters.extend(term.powers().flat_map(|(k, exponent)| repeat_n(k + 2, exponent as usize)));
    letters.reverse();
    letters
}

impl Halves {
    /// `None` if these terms are too few of their degree for it to pay, unless it `is_forced`.
    pub fn new(terms: &[Term], is_forced: bool) -> Option<Self> {
        let degree = terms.iter().map(Term::degree).max().filter(|&degree| degree > 1)?;
        let variables = terms.first()?.exponents().len();
        let mut all =
            all_terms(variables, degree, if is_forced { SIZE_LIMIT } else { 2 * terms.len() })?;
        sorting::sort_by_key(&mut all, |term| word(term, degree));
        let words = Vec::from_iter(all.iter().map(|term| word(term, degree)));
        let before = |position: usize, letter: usize| {
            let is_padded = |word: &&Vec<usize>| word[..position].iter().all(|&x| x > variables);
            words.iter().filter(is_padded).filter(|word| word[position] < letter).count()
        };
        let steps = Vec::from_iter(
            (0..degree).map(|i| Vec::from_iter((0..variables + 3).map(|x| before(i, x)))),
        );
        let last = |j: usize| words[j][degree - 1];
        let (mut highs, mut places) = (Vec::from_iter(0..all.len()), vec![0; all.len()]);
        sorting::sort_by_key(&mut highs, |&j| std::cmp::Reverse(last(j)));
        highs.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let strips = Vec::from_iter(highs.chunks(STRIP).map(|columns| Strip {
            height: steps[0][last(columns[0]) + 1],
            columns: columns.to_vec(),
        }));
        let products: usize = strips.iter().map(|strip| strip.height * strip.columns.len()).sum();
        let pays = (products as f64) < MOST_PRODUCTS * (terms.len() as f64).powi(2) / 2.0;
        (pays || is_forced).then(|| Self {
            degree,
            table: TermTable::new(all),
            steps,
            strips,
            places,
        })
    }

    /// The terms that [`Self::gram`] needs the values of.
    pub fn table(&self) -> &TermTable {
        &self.table
    }

    /// The upper half of the Gram matrix of `terms`.
    pub fn gram(&self, terms: &[Term], count: usize, fill: &Fill<'_>) -> Result<Triangle, Error> {
        let moments = strip_products(count, self.places.len(), &self.strips, fill)?;
        let words = Vec::from_iter(terms.iter().flat_map(|term| word(term, self.degree)));
        let words = words.chunks_exact(self.degree + 1);
        Ok(Triangle::from_columns(terms.len(), &|j, column| {
            let Some(own) = words.clone().nth(j) else { return };
            for (x, other) in column.iter_mut().zip(words.clone()) {
                let [high, low] = self.halves(own, other);
                *x = moments[self.places[high] / STRIP][(low, self.places[high] % STRIP)];
            }
        }))
    }

    /// The numbers of the high and the low half of the product of two words.
    #[inline(always)]
    fn halves(&self, a: &[usize], b: &[usize]) -> [usize; 2] {
        let (mut i, mut j, mut numbers) = (0, 0, [0; 2]);
        for number in &mut numbers {
            for steps in &self.steps {
                *number += steps[a[i].max(b[j])];
                (i, j) = if a[i] >= b[j] { (i + 1, j) } else { (i, j + 1) };
            }
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small integers keep every sum exact.
    #[test]
    fn each_entry_is_the_inner_product_of_its_terms() {
        for (variables, degree, kept) in [(40, 2, 9), (14, 3, 4), (6, 6, 7)] {
            let all = all_terms(variables, degree, 2000).unwrap();
            let some = all.into_iter().enumerate().filter(|(j, _)| j % kept != 1);
            let terms = Vec::from_iter(some.map(|(_, term)| term));
            let value = |term: &Term, row: usize| -> f64 {
                let x = |k: usize| ((row + 3) * (k + 2) * (row + k) % 11 % 5) as f64 - 2.0;
                term.powers().map(|(k, exponent)| x(k).powi(exponent as i32)).product()
            };
            let halves = Halves::new(&terms, false).unwrap();
            let fill = |rows: std::ops::Range<usize>, block: &mut [f64], stride: usize| {
                for (term, column) in halves.table().terms().iter().zip(block.chunks_mut(stride)) {
                    rows.clone().zip(column).for_each(|(row, x)| *x = value(term, row));
                }
                Ok(())
            };
            let gram = halves.gram(&terms, 400, &fill).unwrap();
            let values = Vec::from_iter(
                terms.iter().map(|term| Vec::from_iter((0..400).map(|row| value(term, row)))),
            );
            for (j, own) in values.iter().enumerate() {
                for (other, entry) in values.iter().zip(gram.column(j)) {
                    assert_eq!(*entry, own.iter().zip(other).map(|(x, y)| x * y).sum::<f64>());
                }
            }
        }
    }

    #[test]
    fn few_terms_of_a_high_degree_take_plain_products() {
        let powers = Vec::from_iter((0..500).map(|exponent| Term::new([exponent, 0, 0])));
        assert!(Halves::new(&powers, false).is_none());
    }
}
