//! The eigenproblem MᵀM v = λ DᵀD v, for matrices that grow a column at a time.
//!
//! With M = QR, the whitened factor is R D⁻¹ and the residuals √λ are its singular values.
//! Only its inverse W = D R⁻¹ is ever used, so D may be singular: a direction of norm zero,
//! such as the constant polynomial, is eliminated exactly. With K = WᵀW, every residual exceeds
//! ε exactly when I − ε²K is positive definite, so a new column costs one row of a Cholesky
//! factor, and the sign of its pivot decides.

use super::growing_qr::GrowingQr;
use super::inversion::Border;
use super::{Solver, Triangle, Weights, dot, norm, scale};
use crate::Error;

/// A residual this close above ε counts as equal to it. Rounding then cannot break an exact
/// tie, and a reported residual, used as ε, lets its own column vanish.
pub(crate) const TIE: f64 = 1e-12;
/// From this many kept columns on, R outgrows the cache, and columns are decided in groups.
const LARGE: usize = 128;
const LARGEST_GROUP: usize = 384;

/// A column of M and of D.
#[derive(Clone)]
pub(crate) struct Column {
    pub values: Vec<f64>,
    pub weight: Vec<f64>,
    /// Whether it is known to be no combination of the earlier ones, whatever rounding suggests.
    pub is_independent: bool,
}

impl AsMut<Vec<f64>> for Column {
    fn as_mut(&mut self) -> &mut Vec<f64> {
        &mut self.values
    }
}

/// A remainder that rounding alone could have left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blur {
    pub computed: f64,
    pub floor: f64,
}

/// A column whose residual is at most ε, with what its eigenvector needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vanishing {
    /// The least-squares combination of the kept columns and this one, with ‖D v‖ = 1.
    pub(super) direction: Vec<f64>,
    /// ‖M v‖ for that combination; zero if it is only rounding.
    pub(super) remainder: f64,
    /// Wᵀ D v.
    pub(super) coupling: Vec<f64>,
    /// The row and the pivot at which the Cholesky factor of I − ε²K failed, if it came to that.
    pub(super) failed: Option<Border>,
    pub blur: Option<Blur>,
}

/// A column that is being decided. Its combination still has 1 as the last entry.
struct Trial {
    vanishing: Vanishing,
    rotated: Vec<f64>,
    length: f64,
    /// ‖D v‖.
    weighted: f64,
}

impl Trial {
    fn normalized(self) -> Vanishing {
        // A combination with no values and no norm cannot be normalized.
        let (unit, mut v) =
            (if self.weighted > 0.0 { 1.0 / self.weighted } else { 1.0 }, self.vanishing);
        scale(&mut v.direction, unit);
        scale(&mut v.coupling, unit);
        let blur = v.blur.map(|b| Blur { computed: b.computed * unit, floor: b.floor * unit });
        Vanishing { remainder: v.remainder * unit, blur, ..v }
    }
}

/// The kept columns, whose residual exceeds ε.
#[derive(Clone, Debug)]
pub(crate) struct Pencil {
    pub(super) eps: f64,
    rows: usize,
    /// The size from which columns are decided in groups, and solved with the shift where they can be.
    pub(super) large: usize,
    pub(super) qr: GrowingQr,
    pub(super) lengths: Vec<f64>,
    pub(super) weights: Weights,
    /// The upper half of K, whose eigenvalues are the 1/λ.
    pub(super) inverse: Triangle,
    /// The Cholesky factor of I − ε²K.
    pub(super) shifted: Triangle,
    /// Whether a column was kept on a remainder that rounding could have left.
    pub has_kept_blur: bool,
}

impl Pencil {
    /// An empty pencil for an M of this many rows.
    pub fn new(eps: f64, rows: usize, weights: Weights, solver: Option<Solver>) -> Self {
        let large = solver.map_or(LARGE, |s| if s == Solver::Shifted { 1 } else { usize::MAX });
        let (qr, lengths, inverse, shifted, has_kept_blur) = Default::default();
        let mut pencil =
            Self { eps, rows, large, qr, lengths, weights, inverse, shifted, has_kept_blur };
        pencil.raise_tolerance(eps);
        pencil
    }

    /// Takes the columns in turn. Keeps each with which the residual exceeds ε, and returns
    /// `None` for it. O(s²) for each column.
    pub fn offer(
        &mut self,
        mut columns: impl Iterator<Item = Result<Column, Error>>,
    ) -> Result<Vec<Option<Vanishing>>, Error> {
        let (mut outcomes, mut waiting, mut done) = (Vec::new(), Vec::<Column>::new(), 0);
        let (mut keep, mut streak) = (true, 0);
        loop {
            // In a large pencil, reading R takes as long as the arithmetic of several columns.
            let (size, large) = (self.inverse.size(), self.large);
            let most = if size < large { 1 } else { LARGEST_GROUP };
            let wanted = streak.max(size / large).clamp(1, most);
            if waiting.len() < wanted {
                let first = waiting.len();
                for column in columns.by_ref().take(most) {
                    waiting.push(column?);
                }
                self.qr.rotate_by_blocks(0..done, &mut waiting[first..]);
            }
            if waiting.is_empty() {
                return Ok(outcomes);
            }
            done = self.qr.catch_up(done, &mut waiting);
            let before = outcomes.len();
            self.decide(&waiting[..wanted.min(waiting.len())], done, keep, &mut outcomes);
            waiting.drain(..outcomes.len() - before);
            // Outcomes come in streaks, with a stray one now and then. That is the guess for the next.
            let alike = |kept: bool| {
                outcomes
                    .iter()
                    .rev()
                    .take(LARGEST_GROUP)
                    .take_while(|o| o.is_none() == kept)
                    .count()
            };
            keep ^= alike(!keep) > 1;
            streak = alike(keep);
        }
    }

    /// Decides the group up to the first column that belies the guess `keep`. The guess fixes
    /// the columns that each is measured against, so that the group can share its solves. Its
    /// values have had the first `done` reflections.
    fn decide(
        &mut self,
        group: &[Column],
        done: usize,
        keep: bool,
        outcomes: &mut Vec<Option<Vanishing>>,
    ) {
        let base = self.inverse.size();
        let trials = self.measure(group, done, keep);
        // The new column of K is (coupling / remainder, (weighted / remainder)²).
        let column =
            |Trial { vanishing: Vanishing { coupling, remainder, .. }, weighted, .. }: &Trial| {
                (*remainder > self.eps * weighted)
                    .then(|| coupling.iter().map(|z| z / remainder).collect())
            };
        let columns: Vec<Option<Vec<f64>>> = trials.iter().map(column).collect();
        let mut rows = columns.clone();
        self.shifted.solve_each(rows.iter_mut().flatten().map(|row| &mut row[..base]), true);
        for (i, mut trial) in trials.into_iter().enumerate() {
            let kept = columns[i].as_ref().zip(rows[i].take()).is_some_and(|(column, row)| {
                self.inverse.push(column, (trial.weighted / trial.vanishing.remainder).powi(2));
                trial.vanishing.failed = self.extend_shifted(row, base).err();
                trial.vanishing.failed.is_none()
            });
            if kept && !keep {
                self.append(&trial.rotated, trial.length, &group[i].weight);
            }
            self.has_kept_blur |= kept && trial.vanishing.blur.is_some();
            outcomes.push((!kept).then(|| {
                self.truncate(self.shifted.size());
                trial.normalized()
            }));
            if kept != keep {
                return;
            }
        }
    }

    /// Each column's least-squares combination with those before it, which are appended to the
    /// QR if the guess is to `keep` them.
    fn measure(&mut self, group: &[Column], mut done: usize, keep: bool) -> Vec<Trial> {
        let (floor, mut trials) = (rounding_floor(self.rows), Vec::with_capacity(group.len()));
        let mut rest = Vec::from_iter(group.iter().map(|c| c.values.clone()));
        for (i, column) in group.iter().enumerate() {
            done = self.qr.catch_up(done, &mut rest[i..]);
            let rotated = self.qr.rotate_from(done, std::mem::take(&mut rest[i]));
            let (size, length) = (self.qr.r().size(), norm(&column.values));
            let remainder = if size < self.rows { norm(&rotated[size..]) } else { 0.0 };
            let direction = rotated[..size].iter().map(|x| -x).collect();
            let may_be_kept = remainder > if column.is_independent { 0.0 } else { floor * length };
            if keep && may_be_kept {
                self.append(&rotated, length, &column.weight);
            }
            let vanishing = Vanishing { direction, remainder, ..Vanishing::default() };
            trials.push(Trial { vanishing, rotated, length, weighted: 0.0 });
            if keep && !may_be_kept {
                break;
            }
        }
        self.qr.r().solve_each(trials.iter_mut().map(|t| &mut t.vanishing.direction[..]), false);
        for (Trial { vanishing: v, length, weighted, .. }, column) in trials.iter_mut().zip(group) {
            let cancelled =
                v.direction.iter().zip(&self.lengths).map(|(c, length)| c.abs() * length);
            let floor = floor * (*length + cancelled.sum::<f64>());
            v.blur = (v.remainder <= floor).then_some(Blur { computed: v.remainder, floor });
            if v.blur.is_some() && !column.is_independent {
                v.remainder = 0.0;
            }
            v.direction.push(1.0);
            let image = self.weights.times(&v.direction, Some(&column.weight));
            (*weighted, v.coupling) = (norm(&image), vec![0.0; v.direction.len() - 1]);
            self.weights.transposed_times(&image, None, &mut v.coupling);
        }
        self.qr.r().solve_each(trials.iter_mut().map(|t| &mut t.vanishing.coupling[..]), true);
        trials
    }

    fn append(&mut self, rotated: &[f64], length: f64, weight: &[f64]) {
        self.qr.push(rotated);
        self.lengths.push(length);
        self.weights.push(weight);
    }

    /// Adds a row to the Cholesky factor, unless its pivot is not positive. `row` is the next
    /// column of K, with the forward substitution done for its first `solved` entries.
    fn extend_shifted(&mut self, mut row: Vec<f64>, solved: usize) -> Result<(), Border> {
        let (j, shift) = (self.shifted.size(), self.shift());
        self.shifted.solve_transposed(&mut row, solved);
        scale(&mut row, -shift);
        let pivot = 1.0 - shift * self.inverse.column(j)[j] - dot(&row, &row);
        if pivot > 0.0 {
            self.shifted.push(&row, pivot.sqrt());
            return Ok(());
        }
        Err(Border { row, pivot })
    }

    /// ε², with room for a tie.
    pub(super) fn shift(&self) -> f64 {
        (self.eps * (1.0 + TIE)).powi(2)
    }

    fn truncate(&mut self, size: usize) {
        self.qr.truncate(size);
        self.lengths.truncate(size);
        self.weights.truncate(size);
        self.inverse.resize(size);
    }

    /// Drops the kept columns from the first whose residual is at most `eps`, and returns how
    /// many are left.
    pub fn raise_tolerance(&mut self, eps: f64) -> usize {
        // No finite residual is this large, and ε² must stay finite.
        self.eps = eps.min(1e150);
        self.shifted.resize(0);
        for j in 0..self.inverse.size() {
            if self.extend_shifted(self.inverse.column(j)[..j].to_vec(), 0).is_err() {
                break;
            }
        }
        self.truncate(self.shifted.size());
        self.inverse.size()
    }

    /// Takes the kept columns anew, in the orthonormal frame that later columns will come in.
    pub fn change_frame(&mut self, mut values: Vec<Vec<f64>>, weights: Weights) {
        self.qr.truncate(0);
        self.weights = weights;
        for group in values.chunks_mut(LARGEST_GROUP) {
            let mut done = 0;
            for i in 0..group.len() {
                done = self.qr.catch_up(done, &mut group[i..]);
                self.qr.push(&self.qr.rotate_from(done, std::mem::take(&mut group[i])));
            }
        }
    }
}

/// The share of the cancelling columns' lengths that rounding can leave behind.
pub(crate) fn rounding_floor(rows: usize) -> f64 {
    f64::EPSILON * f64::from(1 + rows.max(1).ilog2())
}
