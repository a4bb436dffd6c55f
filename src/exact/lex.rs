//! The order terms of a finite set in the lexicographic ordering.
//!
//! They follow from which coordinates are equal, with no arithmetic (Cerlienco and Mureddu, 1995). The
//! points that agree in all later variables form a fibre. The order terms with xᵉ are xᵉ times those of the
//! fibres that have more than e points. A derivative counts as a further value of its coordinate.

use foldhash::{HashMap, HashSet};

use super::rows::Rows;
use crate::{Term, TermOrder, sorting};

/// The order terms of the distinct `points`, and their corners. Both ascend.
pub(super) fn terms(rows: &Rows, points: &[usize]) -> [Vec<Term>; 2] {
    // Points with equal numbers in `tails[k]` agree in all variables after k.
    let mut tails = vec![vec![0; points.len()]; rows.width];
    for k in (1..rows.width).rev() {
        let mut numbers = HashMap::default();
        for (i, &row) in points.iter().enumerate() {
            let (key, next) =
                ((tails[k][i], &rows.row(row)[k], rows.derivative(row, k)), numbers.len());
            tails[k - 1][i] = *numbers.entry(key).or_insert(next);
        }
    }
    // A point's exponent is its place in its fibre, among the points with the same earlier exponents.
    let (mut exponents, mut heads) = (vec![Vec::new(); points.len()], vec![0; points.len()]);
    for tails in &tails {
        let (mut sizes, mut numbers) = (HashMap::<_, u32>::default(), HashMap::default());
        for ((own, head), tail) in exponents.iter_mut().zip(&mut heads).zip(tails) {
            let (size, next) = (sizes.entry((*head, tail)).or_default(), numbers.len());
            own.push(*size);
            *head = *numbers.entry((*head, *size)).or_insert(next);
            *size += 1;
        }
    }
    let order_terms = Vec::from_iter(exponents.into_iter().map(Term::new));
    let members: HashSet<&Term> = order_terms.iter().collect();
    let multiples = order_terms.iter().flat_map(|term| (0..rows.width).map(|k| term.times(k)));
    let corners: HashSet<Term> =
        multiples.filter(|term| !members.contains(term) && term.is_corner(&members)).collect();
    [order_terms, Vec::from_iter(corners)].map(|mut all| {
        sorting::sort_by(&mut all, |a, b| TermOrder::Lex.compare(a, b));
        all
    })
}
