//! The eigenpairs of a [`GramPencil`], by shift and inversion.

use super::{GramPencil, Matrices};
use crate::linalg::inversion::{Border, Inversion, TOLERANCE};
use crate::linalg::lanczos::Lanczos;
use crate::linalg::{Eigenpair, Solver, norm, scale};
use crate::progress::Counter;
use crate::{Error, parallel};

/// Up to this many iterations share their triangular solves. A small factor gains little by that,
/// and its batches are small enough to keep the threads equally busy.
pub(super) const BATCH: usize = 96;
/// With fewer, a batch is not worth a thread.
const LEAST_BATCH: usize = 4;
/// A column whose failed pivot adds more than this to its κ is solved without the shift.
const GROWTH: f64 = 1e6;

/// A column that was left out.
pub(super) struct Bordered {
    pub column: usize,
    pub border: Border,
    pub weight: Vec<f64>,
    /// The squared lengths of its parts in M and in D.
    pub sizes: [f64; 2],
}

impl Bordered {
    /// Its number, and that of the columns kept before it.
    pub fn place(&self) -> (usize, usize) {
        (self.column, self.border.row.len())
    }
}

impl GramPencil {
    /// The least eigenpair of the kept columns, or `None` if its iteration fails. The residual is
    /// infinite if they all have norm zero.
    pub fn minimum(&self) -> Option<Eigenpair> {
        if self.sizes.iter().all(|[_, weight]| *weight == 0.0) {
            return Some(Eigenpair { residual: f64::INFINITY, ..Eigenpair::default() });
        }
        let solved = |y: &[f64]| {
            let mut x = vec![0.0; y.len()];
            self.weights.transposed_times(y, None, &mut x);
            self.shifted.u.solve_transposed(&mut x, 0);
            self.shifted.u.solve(&mut x);
            x
        };
        let lanczos = Lanczos::generic(self.sizes.len()).with_tolerance(TOLERANCE / 100.0);
        let (value, y) = lanczos.run(|y| self.weights.times(&solved(y), None))?;
        Some(self.eigenpair(self.shift + 1.0 / value, solved(&y), None))
    }

    /// The eigenpair of each column that the last offer left out, with the columns kept before it.
    /// The last entry of each vector is positive. `None` if one depends on those to rounding, or
    /// if its iteration fails.
    pub fn solve(
        &self,
        matrices: &Matrices<'_>,
        solver: Option<Solver>,
        report: &Counter<'_>,
    ) -> Result<Option<Vec<Eigenpair>>, Error> {
        let most = (self.sizes.len() / 3).clamp(LEAST_BATCH, BATCH);
        let batches = self.left.len().div_ceil(most).next_multiple_of(2).max(1);
        let size = self.left.len().div_ceil(batches).max(LEAST_BATCH);
        let solve = |batch: &[Bordered]| {
            report(batch.len())?;
            let mut found = match solver.unwrap_or(Solver::Shifted) {
                Solver::Shifted => {
                    self.iterate(batch.iter().map(|x| (x, &x.border)).collect(), true)
                }
                _ => vec![None; batch.len()],
            };
            let (far, rest): (Vec<_>, Vec<_>) =
                batch.iter().zip(&mut found).filter(|(_, found)| found.is_none()).unzip();
            let places = Vec::from_iter(far.iter().map(|column| column.place()));
            let borders = self.plain.borders(&matrices.shifted(0.0), &self.kept, &places);
            if borders.iter().all(|border| border.pivot > 0.0) {
                let pairs = self.iterate(far.into_iter().zip(&borders).collect(), false);
                rest.into_iter().zip(pairs).for_each(|(found, pair)| *found = pair);
            }
            Ok(found)
        };
        let found: Result<Vec<_>, Error> =
            parallel::map(self.left.chunks(size), solve).into_iter().collect();
        Ok(found?.into_iter().flatten().collect())
    }

    fn iterate(
        &self,
        columns: Vec<(&Bordered, &Border)>,
        is_shifted: bool,
    ) -> Vec<Option<Eigenpair>> {
        let u = if is_shifted { &self.shifted.u } else { &self.plain.u };
        let inversion = Inversion { u, weights: &self.weights, is_shifted, square: self.shift };
        let all =
            inversion.solve(&Vec::from_iter(columns.iter().map(|(x, b)| (*b, &x.weight[..]))));
        let pairs = all.into_iter().zip(columns).map(|(found, (column, border))| {
            let (value, vector) = found?;
            let lambda = if is_shifted { self.shift - 1.0 / value } else { 1.0 / value };
            let pair = self.eigenpair(lambda, vector, Some(column));
            // A negative pivot is the difference of two numbers that are as large as it is.
            let growth = (-border.pivot).max(0.0) * pair.vector[border.row.len()].powi(2) / lambda;
            (growth <= GROWTH).then_some(Eigenpair { kappa: pair.kappa + growth, ..pair })
        });
        pairs.collect()
    }

    /// Normalizes a combination of the first kept columns and the `last` one.
    fn eigenpair(&self, lambda: f64, mut vector: Vec<f64>, last: Option<&Bordered>) -> Eigenpair {
        let length = norm(&self.weights.times(&vector, last.map(|column| &column.weight[..])));
        let sign = vector.last().map_or(1.0, |x| x.signum());
        scale(&mut vector, sign / length);
        let kept = &self.sizes[..vector.len() - usize::from(last.is_some())];
        let sizes = kept.iter().chain(last.map(|column| &column.sizes));
        let kappa = vector.iter().zip(sizes).map(|(x, [m, d])| x * x * (m / lambda + d)).sum();
        Eigenpair { residual: lambda.sqrt(), vector, kappa }
    }
}
