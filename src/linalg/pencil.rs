//! The eigenproblem MᵀM v = λ DᵀD v, for matrices that grow a column at a time.
//!
//! With M = QR, the whitened factor is R D⁻¹ and the residuals √λ are its singular values.
//! Only its inverse W = D R⁻¹ is ever used, so D may be singular: a direction of norm zero,
//! such as the constant polynomial, is eliminated exactly. With K = WᵀW, every residual exceeds
//! ε exactly when I − ε²K is positive definite, so a new column costs one row of a Cholesky
//! factor, and the sign of its pivot decides.

use super::growing_qr::GrowingQr;
use super::{Triangle, add_multiple, dot, norm, scale};
use crate::Error;

/// A residual this close above ε counts as equal to it. Rounding then cannot break an exact
/// tie, and a reported residual, used as ε, lets its own column vanish.
const TIE: f64 = 1e-12;
/// From this many kept columns on, R outgrows the cache, and columns are decided in groups.
const LARGE: usize = 128;
const LARGEST_GROUP: usize = 48;
/// So many steps find the largest eigenvalue within a factor of about 2.
const POWER_STEPS: usize = 6;

/// One column of D. All columns of a pencil are of one kind.
#[derive(Clone, Debug)]
pub(crate) enum Weight {
    Diagonal(f64),
    Column(Vec<f64>),
}

/// D v, from the columns of D.
pub(crate) fn apply_weights<'a>(weights: impl Iterator<Item = &'a Weight>, v: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; v.len()];
    for (j, weight) in weights.enumerate() {
        match weight {
            Weight::Diagonal(d) => image[j] = d * v[j],
            Weight::Column(column) => {
                image.resize(image.len().max(column.len()), 0.0);
                add_multiple(&mut image, v[j], column);
            }
        }
    }
    image
}

/// A column whose residual is at most ε, with what its eigenvector needs.
#[derive(Clone, Debug)]
pub(crate) struct Vanishing {
    /// The least-squares combination of the kept columns and this one, with ‖D v‖ = 1.
    pub(super) direction: Vec<f64>,
    /// ‖M v‖ for that combination; zero if it is only rounding.
    pub(super) remainder: f64,
    /// Wᵀ D v.
    pub(super) coupling: Vec<f64>,
}

/// The kept columns, whose residual exceeds ε.
#[derive(Clone, Debug)]
pub(crate) struct Pencil {
    pub(super) eps: f64,
    rows: usize,
    pub(super) qr: GrowingQr,
    lengths: Vec<f64>,
    weights: Vec<Weight>,
    /// The upper half of K.
    pub(super) gram: Triangle,
    /// The Cholesky factor of I − ε²K.
    shifted: Triangle,
}

impl Pencil {
    /// An empty pencil for an M of this many rows.
    pub fn new(eps: f64, rows: usize) -> Self {
        let mut pencil = Self {
            eps,
            rows,
            qr: GrowingQr::default(),
            lengths: Vec::new(),
            weights: Vec::new(),
            gram: Triangle::default(),
            shifted: Triangle::default(),
        };
        pencil.raise_tolerance(eps);
        pencil
    }

    /// Takes the columns in turn. Keeps each with which the residual exceeds ε, and returns
    /// `None` for it. O(s²) for each column.
    pub fn offer<'a>(
        &mut self,
        mut columns: impl Iterator<Item = Result<(&'a [f64], Weight), Error>>,
    ) -> Result<Vec<Option<Vanishing>>, Error> {
        let (mut outcomes, mut group): (Vec<Option<Vanishing>>, _) = (Vec::new(), Vec::new());
        loop {
            // Outcomes come in streaks, so the last streak is the guess for the next.
            let keep = outcomes.last().is_none_or(Option::is_none);
            let streak =
                outcomes.iter().rev().take(LARGEST_GROUP).take_while(|o| o.is_none() == keep);
            let wanted = if self.gram.size() < LARGE { 1 } else { streak.count().max(1) };
            for column in columns.by_ref().take(wanted.saturating_sub(group.len())) {
                group.push(column?);
            }
            if group.is_empty() {
                return Ok(outcomes);
            }
            let before = outcomes.len();
            self.decide(&group[..wanted.min(group.len())], keep, &mut outcomes);
            group.drain(..outcomes.len() - before);
        }
    }

    /// Decides the group up to the first column that belies the guess `keep`. The guess fixes
    /// the columns that each is measured against, so that the group can share its solves.
    fn decide(
        &mut self,
        group: &[(&[f64], Weight)],
        keep: bool,
        outcomes: &mut Vec<Option<Vanishing>>,
    ) {
        let (base, floor) = (self.gram.size(), rounding_floor(self.rows));
        let mut trials = Vec::with_capacity(group.len());
        for (values, weight) in group {
            let (size, rotated, length) =
                (self.qr.r().size(), self.qr.rotate(values), norm(values));
            let remainder = if size < self.rows { norm(&rotated[size..]) } else { 0.0 };
            let direction = rotated[..size].iter().map(|x| -x).collect();
            trials.push((Vanishing { direction, remainder, coupling: Vec::new() }, length, 0.0));
            if keep && remainder <= floor * length {
                break;
            } else if keep {
                self.append(&rotated, length, weight);
            }
        }
        self.qr.r().solve_each(trials.iter_mut().map(|(t, ..)| &mut t.direction[..]), false);
        for ((trial, length, weighted), (_, weight)) in trials.iter_mut().zip(group) {
            let cancelled =
                trial.direction.iter().zip(&self.lengths).map(|(c, length)| c.abs() * length);
            if trial.remainder <= floor * (*length + cancelled.sum::<f64>()) {
                trial.remainder = 0.0;
            }
            trial.direction.push(1.0);
            (*weighted, trial.coupling) = self.weigh(&trial.direction, weight);
        }
        self.qr.r().solve_each(trials.iter_mut().map(|(t, ..)| &mut t.coupling[..]), true);

        // The new column of K is (coupling / remainder, (weighted / remainder)²).
        let column = |(trial, _, weighted): &(Vanishing, f64, f64)| {
            let possible = trial.remainder > self.eps * weighted;
            possible.then(|| trial.coupling.iter().map(|z| z / trial.remainder).collect())
        };
        let columns: Vec<Option<Vec<f64>>> = trials.iter().map(column).collect();
        let mut rows = columns.clone();
        self.shifted.solve_each(rows.iter_mut().flatten().map(|row| &mut row[..base]), true);
        for (i, (mut trial, length, weighted)) in trials.into_iter().enumerate() {
            let kept = columns[i].as_ref().zip(rows[i].take()).is_some_and(|(column, row)| {
                self.gram.push(column, (weighted / trial.remainder).powi(2));
                self.extend_shifted(row, base)
            });
            if kept && !keep {
                self.append(&self.qr.rotate(group[i].0), length, &group[i].1);
            }
            outcomes.push((!kept).then(|| {
                self.truncate(self.shifted.size());
                // A combination with no values and no norm cannot be normalized.
                let unit = if weighted > 0.0 { 1.0 / weighted } else { 1.0 };
                scale(&mut trial.direction, unit);
                scale(&mut trial.coupling, unit);
                Vanishing { remainder: trial.remainder * unit, ..trial }
            }));
            if kept != keep {
                return;
            }
        }
    }

    /// ‖L v‖² / ‖M v‖² for a vanishing column's combination, where L holds the columns' lengths.
    /// It is the factor by which errors in MᵀM grow in the residual.
    pub fn cancellation(&self, column: &Vanishing, length: f64) -> f64 {
        let lengths = self.lengths[..column.direction.len() - 1].iter().chain([&length]);
        column
            .direction
            .iter()
            .zip(lengths)
            .map(|(c, length)| (c * length / column.remainder).powi(2))
            .sum()
    }

    /// The largest such ratio over all combinations of the kept columns, by power iteration.
    pub fn condition(&self) -> f64 {
        let (r, mut growth) = (self.qr.r(), 0.0);
        let mut x = Vec::from_iter((1..=r.size()).map(|i| ((i * i) as f64).sin()));
        for _ in 0..POWER_STEPS {
            let unit = 1.0 / norm(&x);
            r.solve(&mut x);
            x.iter_mut().zip(&self.lengths).for_each(|(x, length)| *x *= length * length * unit);
            r.solve_transposed(&mut x, 0);
            growth = norm(&x);
        }
        growth
    }

    fn append(&mut self, rotated: &[f64], length: f64, weight: &Weight) {
        self.qr.push(rotated);
        self.lengths.push(length);
        self.weights.push(weight.clone());
    }

    /// ‖D v‖, and DᵀD v without its last entry, which belongs to the column `last`.
    fn weigh(&self, v: &[f64], last: &Weight) -> (f64, Vec<f64>) {
        let weights = &self.weights[..v.len() - 1];
        let image = apply_weights(weights.iter().chain([last]), v);
        let back = weights.iter().zip(&image).map(|pair| match pair {
            (Weight::Diagonal(d), x) => d * x,
            (Weight::Column(column), _) => dot(column, &image),
        });
        (norm(&image), back.collect())
    }

    /// Adds a row to the Cholesky factor, unless its pivot is not positive. `row` is the next
    /// column of K, with the forward substitution done for its first `solved` entries.
    fn extend_shifted(&mut self, mut row: Vec<f64>, solved: usize) -> bool {
        let (j, shift) = (self.shifted.size(), (self.eps * (1.0 + TIE)).powi(2));
        self.shifted.solve_transposed(&mut row, solved);
        scale(&mut row, -shift);
        let pivot = 1.0 - shift * self.gram.column(j)[j] - dot(&row, &row);
        if pivot > 0.0 {
            self.shifted.push(&row, pivot.sqrt());
        }
        pivot > 0.0
    }

    fn truncate(&mut self, size: usize) {
        self.qr.truncate(size);
        self.lengths.truncate(size);
        self.weights.truncate(size);
        self.gram.resize(size);
    }

    /// Drops the kept columns from the first whose residual is at most `eps`, and returns how
    /// many are left.
    pub fn raise_tolerance(&mut self, eps: f64) -> usize {
        // No finite residual is this large, and ε² must stay finite.
        self.eps = eps.min(1e150);
        self.shifted.resize(0);
        for j in 0..self.gram.size() {
            if !self.extend_shifted(self.gram.column(j)[..j].to_vec(), 0) {
                break;
            }
        }
        self.truncate(self.shifted.size());
        self.gram.size()
    }

    /// Takes the kept columns anew, in the orthonormal frame that later columns will come in.
    pub fn change_frame<'a>(&mut self, columns: impl Iterator<Item = (&'a [f64], Weight)>) {
        self.qr.truncate(0);
        self.weights.clear();
        for (column, weight) in columns {
            self.qr.push(&self.qr.rotate(column));
            self.weights.push(weight);
        }
    }
}

/// The share of the cancelling columns' lengths that rounding can leave behind.
fn rounding_floor(rows: usize) -> f64 {
    f64::EPSILON * f64::from(1 + rows.max(1).ilog2())
}
