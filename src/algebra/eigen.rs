//! The zeros of an exact border basis, from the eigenvectors of its multiplication matrices.

use faer::{Mat, c64};
use nalgebra::Complex;

use super::{Place, Prebasis, TRIES, combination, complete, middle_frame};
use crate::linalg::{eigen, power_of_two, product};
use crate::points::Cloud;
use crate::{Basis, BasisPolynomial, Error, Normalization, Term};

/// As shares of the points' extent: how far rounding may move a zero, how far the matrices may
/// disagree about one, and the distance up to which a polynomial holds exactly.
const LARGEST_ERROR: f64 = 1e-4;
const LARGEST_MISFIT: f64 = 0.25;
const ROUNDING: f64 = 1e-8;

impl Prebasis {
    /// For each common eigenvector of the Mₖᵀ, its eigenvalues.
    pub(super) fn eigenvalues(&self) -> Result<Vec<Vec<Complex<f64>>>, Error> {
        let (frame, size) = (&self.frame, self.order_terms.len());
        // In the frame of the fit all terms have like sizes, which eigenvectors need.
        let units: Vec<i64> = self.order_terms.iter().map(|t| frame.exponent_of(t)).collect();
        let balanced = |(matrix, exponent): (&nalgebra::DMatrix<f64>, &i64)| {
            Mat::from_fn(size, size, |i, j| {
                matrix[(j, i)] * power_of_two(units[j] - units[i] - exponent)
            })
        };
        let matrices: Vec<Mat<f64>> =
            self.centered_matrices()?.iter().zip(&frame.exponents).map(balanced).collect();
        let (points, misfit) = joint_eigenvalues(&matrices).ok_or_else(|| self.overflow())?;
        if misfit > LARGEST_MISFIT {
            return Err(Error::UnreliableZeros(
                "the polynomials are far from having common zeros; try another tolerance",
            ));
        }
        let shaken = |matrix: &Mat<f64>| {
            let error = |i: usize, j: usize| {
                8.0 * f64::EPSILON * ((i * i + 3 * j * j * j + 1) as f64).sin()
            };
            Mat::from_fn(size, size, |i, j| matrix[(i, j)] * (1.0 + error(i, j)))
        };
        let (others, _) = joint_eigenvalues(&Vec::from_iter(matrices.iter().map(shaken)))
            .ok_or_else(|| self.overflow())?;
        let is_near = |p: &[c64], q: &[c64]| {
            p.iter().zip(q).all(|(a, b)| (a - b).norm() <= LARGEST_ERROR * a.norm().max(1.0))
        };
        if !points.iter().all(|p| others.iter().any(|q| is_near(p, q))) {
            return Err(Error::UnreliableZeros(
                "rounding alone moves them; use fewer points or a larger tolerance",
            ));
        }
        let in_units =
            |(k, z): (usize, c64)| z * power_of_two(frame.exponents[k]) + frame.center[k];
        let zero = |point: Vec<c64>| {
            point.into_iter().enumerate().map(in_units).map(|z| Complex::new(z.re, z.im)).collect()
        };
        let zeros: Vec<Vec<Complex<f64>>> = points.into_iter().map(zero).collect();
        if zeros.iter().flatten().all(|z| z.is_finite()) { Ok(zeros) } else { Err(self.overflow()) }
    }

    /// This prebasis in powers of x − the middle of the points. Moving a polynomial there would keep
    /// the digits that it has lost, so those that vanish on the points are fitted anew.
    pub(super) fn around_the_middle(
        &self,
        basis: &Basis,
        cloud: &Cloud<'_>,
    ) -> Result<Self, Error> {
        let frame = middle_frame(cloud)?;
        let reach = cloud.reach(&frame.center);
        let border = Vec::from_iter(self.polynomials.iter().map(|g| g.leading_term().clone()));
        let mut polynomials =
            complete::fitted(basis, &border, Normalization::GradientWeighted, cloud, &frame)?;
        let rows = Vec::from_iter(
            (0..cloud.count.min(64)).map(|row| cloud.source.read_row(row, reach.len())),
        );
        let (own_reach, extent) =
            (cloud.reach(basis.center()), reach.iter().copied().fold(0.0, f64::max));
        for g in basis.corner_polynomials() {
            let Some(&Place::Border(j)) = self.places.get(g.leading_term()) else { continue };
            let size = |(term, c): (&Term, f64)| {
                term.powers().fold(c.abs(), |size, (k, e)| size * own_reach[k].powi(e as i32))
            };
            let cancels = g.evaluate(&rows)?.amax() <= ROUNDING * g.pairs().map(size).sum::<f64>();
            if !cancels {
                polynomials[j] = BasisPolynomial::new(g.around(&frame.center)?, g.residual());
            } else if polynomials[j].residual() > (ROUNDING * extent).max(basis.tolerance())
                && extent > 0.0
            {
                return Err(Error::UnreliableZeros(
                    "rounding ended the fit early; fit with `center`",
                ));
            }
        }
        Ok(Self::new(self.order_terms.clone(), polynomials, frame, None))
    }
}

/// For each common eigenvector, its eigenvalue under each matrix. And the largest ‖M v − λ v‖/‖v‖.
fn joint_eigenvalues(matrices: &[Mat<f64>]) -> Option<(Vec<Vec<c64>>, f64)> {
    let tried = (0..TRIES).filter_map(|attempt| eigen(combination(matrices, attempt)?.as_ref()));
    let (values, parts) = tried.max_by(|a, b| least_gap(&a.0).total_cmp(&least_gap(&b.0)))?;
    let column = |[re, im]: &[Mat<f64>; 2], j: usize| {
        Vec::from_iter((0..values.len()).map(|i| c64::new(re[(i, j)], im[(i, j)])))
    };
    let (mut points, mut misfit) = (vec![Vec::new(); values.len()], 0f64);
    for matrix in matrices {
        let images = parts.each_ref().map(|part| product(matrix.as_ref(), part.as_ref()));
        for (j, point) in points.iter_mut().enumerate() {
            let (vector, image) = (column(&parts, j), column(&images, j));
            let square: f64 = vector.iter().map(c64::norm_sqr).sum();
            let z = vector.iter().zip(&image).map(|(v, w)| v.conj() * w).sum::<c64>() / square;
            let left: f64 = vector.iter().zip(&image).map(|(v, w)| (w - z * v).norm_sqr()).sum();
            misfit = misfit.max((left / square).sqrt() / z.norm().max(1.0));
            point.push(c64::new(z.re, if values[j].im == 0.0 { 0.0 } else { z.im }));
        }
    }
    Some((points, misfit))
}

fn least_gap(values: &[c64]) -> f64 {
    let gaps =
        (0..values.len()).flat_map(|j| (0..j).map(move |i| (values[i] - values[j]).norm_sqr()));
    gaps.fold(f64::INFINITY, f64::min)
}
