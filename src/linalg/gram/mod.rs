//! The eigenproblem G v = λ D² v of a Gram matrix G = MᵀM that grows by many columns at a time.
//!
//! Every residual exceeds ε exactly when G − ε²D² is positive definite. So the decisions are the
//! pivots of one Cholesky factorization, which leaves out each column whose pivot is not positive.
//! That takes a fraction of the operations of a [`Pencil`](super::Pencil), but errors of δ‖L v‖² in
//! vᵀG v, where L holds the columns' lengths, change a residual² by the share δκ, with
//! κ = ‖L v‖²/vᵀG v. Each result therefore comes with its κ.

mod cholesky;
mod eigen;
mod norm;

use super::{Triangle, norm as length};
use crate::Error;
use cholesky::{Border, Cholesky};
use eigen::Bordered;
use norm::Norm;
pub(crate) use norm::Squares;

/// So many steps find the largest eigenvalue within a factor of about 2.
const POWER_STEPS: usize = 6;

/// G and D² for the kept columns, and then the new ones.
pub(crate) struct Matrices<'a> {
    /// The upper half of a matrix that has these columns at `places`.
    pub gram: &'a Triangle,
    pub places: Vec<usize>,
    pub squares: Squares,
}

impl Matrices<'_> {
    /// The entries of G − `shift` · D².
    fn shifted(&self, shift: f64) -> impl Fn(&[usize], usize, &mut [f64]) + Sync {
        move |rows, j, out| {
            let own = self.places[j];
            let column = self.gram.column(own);
            for (x, &i) in out.iter_mut().zip(rows) {
                let place = self.places[i];
                *x = column.get(place).copied().unwrap_or_else(|| self.gram.column(place)[own]);
            }
            self.squares.subtract(shift, rows, j, out);
        }
    }

    /// The squared lengths of a column of M and of D.
    fn sizes(&self, j: usize) -> [f64; 2] {
        [self.gram.column(self.places[j])[self.places[j]], self.squares.diagonal(j)]
    }
}

/// A v with ‖D v‖ = 1 that makes ‖M v‖ least.
#[derive(Clone, Default)]
pub(crate) struct Eigenpair {
    pub residual: f64,
    pub vector: Vec<f64>,
    pub kappa: f64,
}

/// The kept columns, whose residual exceeds ε.
#[derive(Default)]
pub(crate) struct GramPencil {
    /// ε².
    shift: f64,
    /// The factors of G − ε²D² and of G.
    shifted: Cholesky,
    plain: Cholesky,
    norm: Norm,
    /// The squared lengths of each kept column of M and of D.
    sizes: Vec<[f64; 2]>,
    /// The numbers that the kept columns have in the last [`Matrices`].
    kept: Vec<usize>,
    /// The columns that the last offer left out.
    left: Vec<Bordered>,
}

impl GramPencil {
    pub fn new(eps: f64) -> Self {
        Self { shift: eps * eps, ..Self::default() }
    }

    /// Takes the new columns in turn, and says of each whether its residual is at most ε. The
    /// others are kept. `None` if rounding has made G or D² indefinite.
    pub fn offer(
        &mut self,
        matrices: &Matrices<'_>,
        report: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<Option<Vec<bool>>, Error> {
        let base = self.sizes.len();
        let new = Vec::from_iter(base..matrices.places.len());
        let mut is_positive = |pivot: f64| report(1).map(|()| pivot > 0.0);
        let outcomes =
            self.shifted.extend(&matrices.shifted(self.shift), &new, &mut is_positive)?;
        let vanishes = Vec::from_iter(outcomes.iter().map(Option::is_some));
        (self.kept, self.left) = (Vec::from_iter(0..base), Vec::new());
        for (column, outcome) in new.into_iter().zip(outcomes) {
            let Some(weight) = self.norm.column(&matrices.squares, &self.kept, column) else {
                return Ok(None);
            };
            let sizes = matrices.sizes(column);
            if let Some(border) = outcome {
                self.left.push(Bordered { column, border, weight, sizes });
            } else {
                self.norm.push(&matrices.squares, &weight);
                self.sizes.push(sizes);
                self.kept.push(column);
            }
        }
        self.plain.take_all(&matrices.shifted(0.0), &self.kept[base..], report)?;
        Ok(self.plain.negative.is_empty().then_some(vanishes))
    }

    /// The largest κ over all combinations of the kept columns, by power iteration.
    pub fn condition(&self) -> f64 {
        let (r, mut growth) = (&self.plain.u, 0.0);
        let mut x = Vec::from_iter((1..=r.size()).map(|i| ((i * i) as f64).sin()));
        for _ in 0..POWER_STEPS {
            let unit = 1.0 / length(&x);
            r.solve(&mut x);
            x.iter_mut().zip(&self.sizes).for_each(|(x, [square, _])| *x *= square * unit);
            r.solve_transposed(&mut x, 0);
            growth = length(&x);
        }
        growth
    }

    /// Whether the kept columns, which are all of `matrices`, have no second residual below `limit`.
    /// There are as many as G − limit² D² has negative pivots.
    pub fn has_gap(
        &self,
        matrices: &Matrices<'_>,
        limit: f64,
        report: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let all = Vec::from_iter(0..self.sizes.len());
        Ok(Cholesky::of(&matrices.shifted(limit * limit), &all, report)?.negative.len() <= 1)
    }

    /// The same for the `chosen` ones of the columns that the last offer left out, each with the
    /// columns kept before it.
    pub fn have_gaps(
        &self,
        matrices: &Matrices<'_>,
        limit: f64,
        chosen: &[usize],
        report: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let entries = matrices.shifted(limit * limit);
        let factor = Cholesky::of(&entries, &self.kept, report)?;
        let Some(&first) = factor.negative.first() else { return Ok(true) };
        let places = chosen.iter().map(|&i| self.left[i].place());
        let later = Vec::from_iter(places.filter(|&(_, size)| size > first));
        let mut is_single = factor.negative.len() == 1;
        for batch in later.chunks(4 * eigen::BATCH) {
            report(0)?;
            let borders = factor.borders(&entries, &self.kept, batch);
            is_single &= borders.iter().all(|Border { pivot, .. }| *pivot > 0.0);
        }
        Ok(is_single)
    }
}
