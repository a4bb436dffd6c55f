//! The eigenpairs of a [`GramPencil`], by shift and inversion.
//!
//! With A = G − σD², the matrix D A⁻¹Dᵀ has the eigenvalues 1/(λ − σ), and the decisions have
//! factored A for σ = ε². A column that vanishes has one λ below ε², and the nearer that is, the
//! faster it is found. One that is far below ε² is found faster, and more accurately, with σ = 0.

use rayon::prelude::*;

use super::cholesky::Border;
use super::norm::Weight;
use super::{Eigenpair, GramPencil, Matrices};
use crate::Error;
use crate::linalg::lanczos::{Lanczos, USUAL_STEPS};
use crate::linalg::{add_multiple, dot, norm, scale};

/// Up to this many iterations share their triangular solves. A small factor gains little by that,
/// and its batches are small enough to keep the threads equally busy.
pub(super) const BATCH: usize = 96;
/// With fewer, a batch is not worth a thread.
const LEAST_BATCH: usize = 4;
/// The relative error of an eigenvector.
const TOLERANCE: f64 = 1e-8;
/// The least and the most by which an iteration's own tolerance may be larger.
const LEEWAY: (f64, f64) = (1e-5, 30.0);
/// A λ that these steps have not shown to be above ε²/2 is left to σ = 0.
const TRIAL_STEPS: usize = 2;
/// So is one whose failed pivot adds more than this to its κ.
const GROWTH: f64 = 1e6;

/// A column that was left out.
pub(super) struct Bordered {
    pub column: usize,
    pub border: Border,
    pub weight: Weight,
    /// The squared lengths of its parts in M and in D.
    pub sizes: [f64; 2],
}

impl Bordered {
    /// Its number, and that of the columns kept before it.
    pub fn place(&self) -> (usize, usize) {
        (self.column, self.border.row.len())
    }
}

/// The search for one column's eigenpair.
struct Iteration<'a> {
    column: &'a Bordered,
    border: &'a Border,
    lanczos: Lanczos,
    /// ±A⁻¹Dᵀ times each of Lanczos' vectors. The eigenvector v is a combination of these.
    images: Vec<f64>,
    found: &'a mut Option<Eigenpair>,
}

impl Iteration<'_> {
    /// That of this step.
    fn image(&mut self) -> &mut [f64] {
        let start = self.images.len() - self.border.row.len() - 1;
        &mut self.images[start..]
    }

    /// The same without its last entry.
    fn head(&mut self) -> &mut [f64] {
        let size = self.border.row.len();
        &mut self.image()[..size]
    }
}

impl GramPencil {
    /// The least eigenpair of the kept columns. Its residual is infinite if they all have norm zero.
    pub fn minimum(&self) -> Eigenpair {
        if self.sizes.iter().all(|[_, weight]| *weight == 0.0) {
            return Eigenpair { residual: f64::INFINITY, ..Eigenpair::default() };
        }
        let mut lanczos = Lanczos::generic(self.sizes.len()).with_tolerance(TOLERANCE / 100.0);
        let solved = |y: &[f64]| {
            let mut x = y.to_vec();
            self.norm.multiply_transposed(&mut x, &[]);
            self.shifted.u.solve_transposed(&mut x, 0);
            self.shifted.u.solve(&mut x);
            x
        };
        loop {
            let mut product = solved(lanczos.vector());
            self.norm.multiply(&mut product, &[]);
            if let Some((value, y)) = lanczos.step(&mut product) {
                return self.eigenpair(self.shift + 1.0 / value, solved(&y), None);
            }
        }
    }

    /// The eigenpair of each column that the last offer left out, with the columns kept before it.
    /// The last entry of each vector is positive. `None` if one depends on those to rounding.
    pub fn solve(
        &self,
        matrices: &Matrices<'_>,
        report: &(dyn Fn(usize) -> Result<(), Error> + Sync),
    ) -> Result<Option<Vec<Eigenpair>>, Error> {
        let most = (self.sizes.len() / 3).clamp(LEAST_BATCH, BATCH);
        let batches = self.left.len().div_ceil(most).next_multiple_of(2).max(1);
        let size = self.left.len().div_ceil(batches).max(LEAST_BATCH);
        let solve = |batch: &[Bordered]| {
            report(batch.len())?;
            let mut found = vec![None; batch.len()];
            self.iterate(batch.iter().map(|column| (column, &column.border)).zip(&mut found), true);
            let (far, rest): (Vec<_>, Vec<_>) =
                batch.iter().zip(&mut found).filter(|(_, found)| found.is_none()).unzip();
            let places = Vec::from_iter(far.iter().map(|column| column.place()));
            let borders = self.plain.borders(&matrices.shifted(0.0), &self.kept, &places);
            if borders.iter().all(|border| border.pivot > 0.0) {
                self.iterate(far.into_iter().zip(&borders).zip(rest), false);
            }
            Ok(found)
        };
        let found: Result<Vec<_>, Error> =
            self.left.par_chunks(size).with_max_len(1).map(solve).collect();
        Ok(found?.into_iter().flatten().collect())
    }

    /// Finds eigenpairs with σ = ε² if they are `near`, and otherwise with σ = 0.
    fn iterate<'a>(
        &self,
        columns: impl Iterator<Item = ((&'a Bordered, &'a Border), &'a mut Option<Eigenpair>)>,
        near: bool,
    ) {
        let (u, shift, sign) =
            if near { (&self.shifted.u, self.shift, -1.0) } else { (&self.plain.u, 0.0, 1.0) };
        let mut active = Vec::from_iter(columns.map(|((column, border), found)| {
            let lanczos = Lanczos::from_last_axis(border.row.len() + 1);
            let lanczos = if near { lanczos.with_tolerance(TOLERANCE) } else { lanczos };
            Iteration {
                column,
                border,
                lanczos,
                images: Vec::with_capacity(USUAL_STEPS * (border.row.len() + 1)),
                found,
            }
        }));
        let mut x = Vec::new();
        for step in 1.. {
            for iteration in &mut active {
                iteration.images.extend_from_slice(iteration.lanczos.vector());
                let weight = &iteration.column.weight;
                self.norm.multiply_transposed(iteration.image(), weight);
            }
            // All but the last entry of the start are zero.
            if step > 1 {
                u.solve_together(active.iter_mut().map(Iteration::head), true);
            }
            for iteration in &mut active {
                let (Border { row, pivot }, x) = (iteration.border, iteration.image());
                let last = (x[row.len()] - dot(row, x)) / pivot;
                add_multiple(x, -last, row);
                x[row.len()] = last;
                scale(x, sign);
            }
            u.solve_together(active.iter_mut().map(Iteration::head), false);
            active.retain_mut(|iteration| {
                iteration.image().clone_into(&mut x);
                self.norm.multiply(&mut x, &iteration.column.weight);
                iteration.lanczos.set_tolerance(self.tolerance(&iteration.lanczos, near));
                let found = iteration.lanczos.step(&mut x);
                let is_far = near && iteration.lanczos.least_value() * shift < 2.0;
                let Some((value, _)) = found else { return !(is_far && step >= TRIAL_STEPS) };
                let vector = iteration.lanczos.combination(&iteration.images);
                let mut pair = self.eigenpair(shift + sign / value, vector, Some(iteration.column));
                // A negative pivot is the difference of two numbers that are as large as it is.
                let last = pair.vector[iteration.border.row.len()];
                let growth = (-iteration.border.pivot).max(0.0) * (last / pair.residual).powi(2);
                pair.kappa += growth;
                *iteration.found = (!is_far && growth <= GROWTH).then_some(pair);
                false
            });
            if active.is_empty() {
                return;
            }
        }
    }

    /// Lanczos' vector is off by its tolerance over the gap to the other eigenvalues, and the
    /// combination of images is nearer by their ratio to the wanted one. They are negative if it
    /// is `near`, and otherwise below 1/ε².
    fn tolerance(&self, lanczos: &Lanczos, near: bool) -> f64 {
        let leeway = match near {
            true => 1.0 + lanczos.least_value() / lanczos.others().abs().max(f64::MIN_POSITIVE),
            false => lanczos.least_value() * self.shift - 1.0,
        };
        TOLERANCE * leeway.clamp(LEEWAY.0, LEEWAY.1)
    }

    /// Normalizes a combination of the first kept columns and the `last` one.
    fn eigenpair(&self, lambda: f64, mut vector: Vec<f64>, last: Option<&Bordered>) -> Eigenpair {
        let mut image = vector.clone();
        self.norm.multiply(&mut image, last.map_or(&[], |column| &column.weight));
        let sign = vector.last().map_or(1.0, |x| x.signum());
        scale(&mut vector, sign / norm(&image));
        let kept = &self.sizes[..vector.len() - usize::from(last.is_some())];
        let sizes = kept.iter().chain(last.map(|column| &column.sizes));
        let kappa = vector.iter().zip(sizes).map(|(x, [m, d])| x * x * (m / lambda + d)).sum();
        Eigenpair { residual: lambda.sqrt(), vector, kappa }
    }
}
