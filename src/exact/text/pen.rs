//! Sums of many terms with long coefficients, written quickly.

use std::sync::OnceLock;

use num_traits::Signed;

use super::decimal::Decimal;
use crate::Syntax;
use crate::exact::ExactPolynomial;
use crate::exact::rational::Parts;
use crate::polynomial::{GROUP, powers, product, symbol};

/// Python reads no decimal literal of over 4,300 digits, but a hexadecimal one.
const PYTHON_BITS: u64 = 14_000;

/// Writes polynomials that share their list of terms.
pub(super) struct Pen {
    symbols: Vec<String>,
    syntax: Syntax,
    /// For each term, its text alone and after a coefficient.
    terms: Vec<OnceLock<[String; 2]>>,
    decimal: Decimal,
}

impl Pen {
    pub fn new(polynomials: &[ExactPolynomial], names: &[String], syntax: Syntax) -> Self {
        let symbols = names.iter().enumerate().map(|(k, name)| symbol(name, k, syntax)).collect();
        let ends = polynomials.iter().flat_map(|g| [g.coefficients.first(), g.coefficients.last()]);
        // Other coefficients are seldom much longer than these, and are then only slower.
        let bits = ends.flatten().map(|c| c.bits()[0]).max().unwrap_or_default();
        let terms = vec![OnceLock::new(); polynomials.first().map_or(0, |g| g.terms.len())];
        Self { symbols, syntax, terms, decimal: Decimal::new(bits + bits / 8 + 64) }
    }

    /// The numerator, from the largest term down. `is_for_python` keeps it within that parser's limits.
    pub fn sum(&self, g: &ExactPolynomial, is_for_python: bool) -> String {
        let (count, mut buffer) = (g.places.len(), itoa::Buffer::new());
        let digits = g.coefficients.last().map_or(0, |c| c.bits()[0] as usize / 3);
        let mut text = String::with_capacity(count * (digits + 32));
        let is_grouped = is_for_python && count > GROUP;
        for (j, (&place, c)) in g.places.iter().zip(&g.coefficients).rev().enumerate() {
            let is_first = j == 0 || is_grouped && j % GROUP == 0;
            if is_first && is_grouped {
                text += if j == 0 { "(" } else { ") + (" };
            }
            let is_negative = match &c.0 {
                Parts::Small(c, _) => *c < 0,
                Parts::Large(parts) => parts[0].is_negative(),
            };
            match is_first {
                true => text += if is_negative { "-" } else { "" },
                false => text += &[" + ", " - "][usize::from(is_negative)][..3],
            }
            let [alone, after] = self.term(g, place as usize);
            match &c.0 {
                Parts::Small(-1 | 1, _) => {
                    text += alone;
                    continue;
                }
                Parts::Small(c, _) => text += buffer.format(c.unsigned_abs()),
                Parts::Large(parts) if is_for_python && parts[0].bits() > PYTHON_BITS => {
                    text += &format!("{:#x}", parts[0].magnitude());
                }
                Parts::Large(parts) => self.decimal.write(parts[0].magnitude(), &mut text),
            }
            text += after;
        }
        text + if count == 0 {
            "0"
        } else if is_grouped {
            ")"
        } else {
            ""
        }
    }

    fn term(&self, g: &ExactPolynomial, place: usize) -> &[String; 2] {
        self.terms[place].get_or_init(|| {
            let mut factors = powers(&g.terms[place], &self.symbols, self.syntax);
            let alone =
                if factors.is_empty() { "1".into() } else { product(&factors, self.syntax) };
            factors.insert(0, String::new());
            [alone, product(&factors, self.syntax)]
        })
    }
}

/// Hands `take` the numerators in SymPy's syntax, without brackets, and as `finish` leaves them. Meanwhile
/// the other threads write the next few.
#[cfg(feature = "serde")]
pub(crate) fn flat_texts<T: Send, E>(
    polynomials: &[ExactPolynomial],
    names: &[String],
    finish: impl Fn(String) -> T + Sync,
    mut take: impl FnMut(&ExactPolynomial, T) -> Result<(), E>,
) -> Result<(), E> {
    use rayon::prelude::*;
    let mut ready = Vec::new();
    let mut hand_over = |texts: Vec<_>| texts.into_iter().try_for_each(|(g, text)| take(g, text));
    for alike in polynomials.chunk_by(|g, h| std::sync::Arc::ptr_eq(&g.terms, &h.terms)) {
        let pen = Pen::new(alike, names, Syntax::SymPy);
        for some in alike.chunks(4 * rayon::current_num_threads()) {
            let earlier = std::mem::take(&mut ready);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    ready = some.par_iter().map(|g| (g, finish(pen.sum(g, false)))).collect()
                });
                hand_over(earlier)
            })?;
        }
    }
    hand_over(ready)
}
