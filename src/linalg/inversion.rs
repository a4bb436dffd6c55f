//! Shift and inversion for a matrix A whose Cholesky factor is bordered by one more column.
//!
//! If A = G − σDᵀD, then D A⁻¹Dᵀ has the eigenvalues 1/(λ − σ), for each λ of G v = λ DᵀD v. The
//! decision on a column has factored A for σ = ε². A column that vanishes has one λ below ε², and the
//! nearer that is, the faster it is found. One that is far below ε² is found faster with σ = 0.

use std::ops::ControlFlow;

use super::lanczos::{Found, Lanczos, USUAL_STEPS};
use super::{Triangle, Weights, add_multiple, dot, scale};

/// The relative error of an eigenvector.
pub(super) const TOLERANCE: f64 = 1e-8;
/// The least and the most by which an iteration's own tolerance may be larger.
const LEEWAY: (f64, f64) = (1e-5, 30.0);
/// A λ that these steps have not shown to be above ε²/2 is left to σ = 0.
const TRIAL_STEPS: usize = 2;

/// What a column would add to the Cholesky factor U of those before it.
#[derive(Clone, Debug)]
pub(super) struct Border {
    /// U⁻ᵀ times its entries.
    pub row: Vec<f64>,
    pub pivot: f64,
}

/// The factor of A and the matrix D, for the columns that were kept.
pub(super) struct Inversion<'a> {
    pub u: &'a Triangle,
    pub weights: &'a Weights,
    /// Whether σ is ε², so that each border's pivot is negative. Otherwise σ is 0.
    pub is_shifted: bool,
    /// ε². Where it is infinite, no λ is left to σ = 0.
    pub square: f64,
}

/// The search for one column's eigenpair.
struct Search<'a> {
    border: &'a Border,
    weight: &'a [f64],
    lanczos: Lanczos,
    /// ±A⁻¹Dᵀ times each of Lanczos' vectors. The eigenvector v is a combination of these.
    images: Vec<f64>,
    found: &'a mut Found,
}

impl Search<'_> {
    /// The image of this step, without its last entry.
    fn head(&mut self) -> &mut [f64] {
        let end = self.images.len() - 1;
        &mut self.images[end - self.border.row.len()..end]
    }
}

impl Inversion<'_> {
    /// For each border and its column of D: 1/|λ − σ| for the least λ, and a multiple of its v.
    /// The searches share their triangular solves.
    pub fn solve(&self, columns: &[(&Border, &[f64])]) -> Vec<Found> {
        let mut all = vec![None; columns.len()];
        let start = |(&(border, weight), found)| {
            let size = Border::size(border);
            let lanczos = Lanczos::from_last_axis(size);
            let lanczos = if self.is_shifted { lanczos.with_tolerance(TOLERANCE) } else { lanczos };
            let images = Vec::with_capacity(USUAL_STEPS * size);
            Search { border, weight, lanczos, images, found }
        };
        let (mut active, mut step) = (Vec::from_iter(columns.iter().zip(&mut all).map(start)), 0);
        while !active.is_empty() {
            self.invert(&mut active, step == 0);
            step += 1;
            active.retain_mut(|Search { border, weight, lanczos, images, found }| {
                let image = &images[images.len() - border.size()..];
                lanczos.set_tolerance(self.tolerance(lanczos));
                let outcome = lanczos.step(&mut self.weights.times(image, Some(weight)));
                let is_far = self.is_shifted && lanczos.least_value() * self.square < 2.0;
                let ControlFlow::Break(pair) = outcome else {
                    return !(is_far && step >= TRIAL_STEPS);
                };
                **found = pair.filter(|_| !is_far).map(|(x, _)| (x, lanczos.combination(images)));
                false
            });
        }
        all
    }

    /// Gives each search the image of its newest vector.
    fn invert(&self, searches: &mut [Search<'_>], is_first: bool) {
        for Search { border, weight, lanczos, images, .. } in searches.iter_mut() {
            let start = images.len();
            images.resize(start + border.size(), 0.0);
            self.weights.transposed_times(lanczos.vector(), Some(weight), &mut images[start..]);
        }
        // All but the last entry of the first vector are zero.
        if !is_first {
            self.u.solve_together(&mut Vec::from_iter(searches.iter_mut().map(Search::head)), true);
        }
        for Search { border: Border { row, pivot }, images, .. } in searches.iter_mut() {
            let start = images.len() - row.len() - 1;
            let x = &mut images[start..];
            x[row.len()] = (x[row.len()] - dot(row, x)) / pivot;
            let last = x[row.len()];
            add_multiple(x, -last, row);
            scale(x, if self.is_shifted { -1.0 } else { 1.0 });
        }
        self.u.solve_together(&mut Vec::from_iter(searches.iter_mut().map(Search::head)), false);
    }

    /// Lanczos' vector is off by its tolerance over the gap to the other eigenvalues, and the
    /// combination of images is nearer by their ratio to the wanted one. They are negative if A
    /// is shifted, and otherwise below 1/ε².
    fn tolerance(&self, lanczos: &Lanczos) -> f64 {
        let leeway = match self.is_shifted {
            true => 1.0 + lanczos.least_value() / lanczos.others().abs().max(f64::MIN_POSITIVE),
            false => lanczos.least_value() * self.square - 1.0,
        };
        TOLERANCE * leeway.clamp(LEEWAY.0, LEEWAY.1)
    }
}

impl Border {
    /// The number of columns with this one.
    fn size(&self) -> usize {
        self.row.len() + 1
    }
}
