//! The rows that the walk sees, and those among them that only confirm.

use crate::linalg::GOLDEN_RATIO;
use crate::linalg::modular::Field;

/// One in so many rows, and at least so many, must add no rank.
const TAIL: (usize, usize) = (8, 5);
/// In a small field, the tail also has this many bits, since a false equation holds on one row in p.
const TAIL_BITS: f64 = 24.0;

/// Distinct rows in the order of the table. Those after the head must add no rank to an
/// equation. They are the table's last, and so mostly come from runs that the head has not seen.
pub(super) struct Sample {
    pub rows: Vec<usize>,
    pub head: usize,
    /// The first row of the table's own tail.
    boundary: usize,
}

impl Sample {
    /// All `points`, or about `size` of them.
    pub fn new(points: &[usize], size: usize, field: Option<Field>) -> Self {
        let (head, tail) = points.split_at(points.len().saturating_sub(tail(points.len(), field)));
        let size = size.min(points.len());
        let of_tail = self::tail(size, field).min(size);
        let mut rows = spread(head, size - of_tail);
        let head = rows.len();
        rows.extend(spread(tail, of_tail));
        Self { rows, head, boundary: tail[0] }
    }

    /// Takes in rows that the others did not foretell.
    pub fn extend(&mut self, rows: impl IntoIterator<Item = usize>) {
        self.rows.extend(rows);
        self.rows.sort_unstable();
        self.rows.dedup();
        self.head = self.rows.partition_point(|&row| row < self.boundary);
    }
}

fn tail(count: usize, field: Option<Field>) -> usize {
    let by_chance = field.map_or(0.0, |field| TAIL_BITS / (field.modulus() as f64).log2());
    (count / TAIL.0).max(TAIL.1).max(by_chance.ceil() as usize)
}

/// The rows that settle a degree with this many order terms.
pub(super) fn rows_needed(order_terms: usize, field: Option<Field>) -> usize {
    order_terms.saturating_add(tail(order_terms.saturating_add(order_terms / (TAIL.0 - 1)), field))
}

/// One row of each of `count` equal stretches, at places that follow no period of the table.
fn spread(rows: &[usize], count: usize) -> Vec<usize> {
    let count = count.min(rows.len());
    let pick = |i: usize| {
        let stretch = &rows[i * rows.len() / count..(i + 1) * rows.len() / count];
        stretch[(((i * i) as f64 * GOLDEN_RATIO).fract() * stretch.len() as f64) as usize]
    };
    (0..count).map(pick).collect()
}
