//! The eigenproblem G v = λ D² v of a Gram matrix G = MᵀM that grows by many columns at a time.
//!
//! Every residual exceeds ε exactly when G − ε²D² is positive definite. So the decisions are the
//! pivots of one Cholesky factorization, which leaves out each column whose pivot is not positive.
//! That takes a fraction of the operations of a [`Pencil`](super::Pencil), but errors of δ‖L v‖² in
//! vᵀG v, where L holds the columns' lengths, change a residual² by the share δκ, with
//! κ = ‖L v‖²/vᵀG v. Each result therefore comes with its κ.

mod cholesky;
mod eigen;

use super::inversion::Border;
use super::{Triangle, Weights, norm};
use crate::Error;
use cholesky::Cholesky;
pub(crate) use cholesky::Entries;
use eigen::Bordered;

/// So many steps find the largest eigenvalue within a factor of about 2.
const POWER_STEPS: usize = 6;

/// G and D² for the kept columns, and then the new ones.
pub(crate) struct Matrices<'a> {
    /// The upper half of a matrix that has these columns at `places`.
    pub gram: &'a Triangle,
    pub places: Vec<usize>,
    /// The diagonal of D², and its upper half if it has entries off the diagonal.
    pub squares: Vec<f64>,
    pub dense: Option<Triangle>,
}

impl Matrices<'_> {
    /// The entries of G − `shift` · D². The rows that are asked for ascend, up to `j` at most.
    pub fn shifted(&self, shift: f64) -> impl Fn(&[usize], usize, &mut [f64]) + Sync {
        move |rows, j, out| {
            let own = self.places[j];
            let column = self.gram.column(own);
            for (x, &i) in out.iter_mut().zip(rows) {
                let place = self.places[i];
                *x = column.get(place).copied().unwrap_or_else(|| self.gram.column(place)[own]);
            }
            match &self.dense {
                Some(upper) => {
                    out.iter_mut().zip(rows).for_each(|(x, &i)| *x -= shift * upper.column(j)[i])
                }
                None if rows.last() == Some(&j) => out[rows.len() - 1] -= shift * self.squares[j],
                None => {}
            }
        }
    }
}

/// The kept columns, whose residual exceeds ε.
pub(crate) struct GramPencil {
    /// ε².
    shift: f64,
    /// The factors of G − ε²D² and of G.
    shifted: Cholesky,
    plain: Cholesky,
    weights: Weights,
    /// The squared lengths of each kept column of M and of D.
    sizes: Vec<[f64; 2]>,
    /// The numbers that the kept columns have in the last [`Matrices`].
    kept: Vec<usize>,
    /// The columns that the last offer left out.
    left: Vec<Bordered>,
}

impl GramPencil {
    pub fn new(eps: f64, weights: Weights) -> Self {
        let (shifted, plain, sizes, kept, left) = Default::default();
        Self { shift: eps * eps, shifted, plain, weights, sizes, kept, left }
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
            let (place, square) = (matrices.places[column], matrices.squares[column]);
            let above = matrices
                .dense
                .as_ref()
                .map(|upper| self.kept.iter().map(|&i| upper.column(column)[i]).collect());
            let (weight, pivot) = self.weights.next_column(above.unwrap_or_default(), square);
            // Only the first column may have norm zero.
            if pivot <= 0.0 && column > 0 {
                return Ok(None);
            }
            let sizes = [matrices.gram.column(place)[place], square];
            if let Some(border) = outcome {
                self.left.push(Bordered { column, border, weight, sizes });
            } else {
                self.weights.push(&weight);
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
            let unit = 1.0 / norm(&x);
            r.solve(&mut x);
            x.iter_mut().zip(&self.sizes).for_each(|(x, [square, _])| *x *= square * unit);
            r.solve_transposed(&mut x, 0);
            growth = norm(&x);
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
