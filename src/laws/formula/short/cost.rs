//! The nats that it takes to name a list of terms.

use std::f64::consts::LN_2;

use crate::laws::expression::FLAG;

/// Laws are short: about one in eight goes on to each term after the second.
const FURTHER_TERM: f64 = 3.0 * LN_2;

/// The cost of a list of terms. Each is given by its exponents, or by how they differ from
/// those of an earlier term.
pub(crate) fn list_cost(terms: &[impl AsRef<[i32]>]) -> f64 {
    /// Terms are compared with this many before them.
    const MEMORY: usize = 16;
    let cost = |(j, term): (usize, &[i32])| {
        let earlier = &terms[j.saturating_sub(MEMORY)..j];
        let change = |(a, b): (&i32, &i32)| match (a - b).abs() {
            0 => exponent_cost(0),
            step => exponent_cost(step) + FLAG,
        };
        let from = |base: &[i32]| term.iter().zip(base).map(change).sum::<f64>();
        let by_changes =
            earlier.iter().map(|base| from(base.as_ref()) + (earlier.len() as f64).ln());
        let another = if j < 2 { FLAG } else { FURTHER_TERM };
        another + by_changes.fold(term.iter().map(|&e| exponent_cost(e)).sum(), f64::min)
    };
    terms.iter().map(AsRef::as_ref).enumerate().map(cost).sum()
}

/// −ln of the chances 0.55, 0.25 and 0.12 for 0, 1 and 2, and of about 0.2/e² above. They sum to 1.
fn exponent_cost(exponent: i32) -> f64 {
    match exponent {
        0 => 0.6,
        1 => 1.4,
        2 => 2.1,
        _ => 1.6 + 2.0 * f64::from(exponent).ln(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chances_of_exponents_sum_to_one() {
        let total: f64 = (0..10_000).map(|e| (-exponent_cost(e)).exp()).sum();
        assert!((0.98..=1.0).contains(&total), "{total}");
    }
}
