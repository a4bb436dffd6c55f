//! Whether a fit at ε = 0 has made the decisions of exact arithmetic.
//!
//! A remainder below the rounding counts as zero. For points that are only exact to rounding, that
//! is all there is to know. But whole numbers and short decimals are meant as they stand, and a rank
//! modulo a prime shows whether a term that seemed to vanish really does.

use crate::linalg::modular::{Echelon, Field};
use crate::linalg::{GOLDEN_RATIO, vectorized};
use crate::points::Source;
use crate::{Basis, Term, sorting};

/// The largest prime below 2²³.
const PRIME: u32 = 8_388_593;
/// A decimal of more digits may be a rounded one that happens to be short.
const DIGITS: i32 = 13;
/// The rows that are read, beyond two for each term. At least one in `SHARE` must be exact.
const SPARE_ROWS: usize = 200;
const SHARE: usize = 4;

/// Whether the exact ones among the `count` points refute the order terms of `basis`.
pub(super) fn is_refuted(basis: &Basis, points: &dyn Source, count: usize) -> bool {
    let corners = Vec::from_iter(basis.corner_polynomials().map(|g| g.leading_term()));
    let mut terms = Vec::from_iter(basis.order_terms().iter().map(|term| (term, true)));
    terms.extend(corners.into_iter().map(|term| (term, false)));
    sorting::sort_by(&mut terms, |a, b| basis.order().compare(a.0, b.0));
    let (field, variables) = (Field::new(PRIME), basis.center().len());
    let read = count.min(2 * terms.len() + SPARE_ROWS);
    let place = |i: usize| match read == count {
        true => i,
        false => ((i as f64 * GOLDEN_RATIO).fract() * count as f64) as usize,
    };
    let residues =
        |i| points.read_row(place(i), variables).into_iter().map(|x| residue(field, x)).collect();
    let rows: Vec<Vec<f64>> = (0..read).filter_map(residues).collect();
    if SHARE * rows.len() < read {
        return false;
    }
    let columns =
        Vec::from_iter((0..variables).map(|k| Vec::from_iter(rows.iter().map(|row| row[k]))));
    let fill = |j: usize, values: &mut [f64]| evaluate(field, terms[j].0, &columns, values);
    let is_kept = Echelon::new(field, rows.len()).offer(terms.len(), fill).is_kept;
    // Terms that are independent on some rows are so on all. The reverse needs all rows.
    let differs = |(&(_, is_order_term), is_kept): (&(&Term, bool), bool)| {
        is_kept != is_order_term && (is_kept || rows.len() == count)
    };
    terms.iter().zip(is_kept).any(differs)
}

/// The residue of a whole number that `f64` holds in full, or of a short decimal.
fn residue(field: Field, x: f64) -> Option<f64> {
    let limit = |places: i32| if places == 0 { 2f64.powi(53) } else { 10f64.powi(DIGITS) };
    let as_fraction = |places: i32| {
        let (unit, whole) = (10f64.powi(places), (x * 10f64.powi(places)).round());
        (whole.abs() < limit(places) && whole / unit == x).then_some((whole, unit))
    };
    let (whole, unit) = (0..=DIGITS).find_map(as_fraction)?;
    Some(field.product(field.reduce(whole), field.inverse(field.reduce(unit))))
}

fn evaluate(field: Field, term: &Term, columns: &[Vec<f64>], values: &mut [f64]) {
    values.fill(1.0);
    vectorized(
        #[inline(always)]
        || {
            for (k, exponent) in term.powers() {
                for _ in 0..exponent {
                    field.multiply_all(values, &columns[k]);
                }
            }
        },
    );
}
