//! The zeros of a border basis, from the eigenvectors of its multiplication matrices.

use faer::{Mat, c64};
use nalgebra::Complex;

use super::{Place, Prebasis, complete};
use crate::linalg::{eigen, power_of_two, product};
use crate::points::{Cloud, Frame};
use crate::{Basis, BasisPolynomial, Error, Normalization, Term, sorting};

/// The number of combinations of the matrices that are tried.
const TRIES: usize = 4;
/// As shares of the points' extent: how far rounding may move a zero, how far the matrices may
/// disagree about one, and the distance up to which a polynomial holds exactly.
const LARGEST_ERROR: f64 = 1e-4;
const LARGEST_MISFIT: f64 = 0.25;
const ROUNDING: f64 = 1e-8;

/// A common zero of the polynomials of a [`Prebasis`].
#[derive(Clone, Debug, PartialEq)]
pub struct Zero {
    coordinates: Vec<Complex<f64>>,
}

impl Zero {
    /// The coordinates. Zeros that are not real come in conjugate pairs.
    pub fn coordinates(&self) -> &[Complex<f64>] {
        &self.coordinates
    }

    /// The coordinates of a real zero, and `None` for a complex one.
    pub fn real(&self) -> Option<Vec<f64>> {
        self.coordinates.iter().map(|z| (z.im == 0.0).then_some(z.re)).collect()
    }
}

impl Prebasis {
    /// One zero for each order term, ascending by the real part of the first coordinate.
    ///
    /// At a zero p, the vector of the order terms' values is an eigenvector of every Mₖᵀ, with
    /// the eigenvalue pₖ. Where the matrices commute only nearly, the zeros are as approximate.
    ///
    /// # Errors
    ///
    /// [`Error::UnreliableZeros`] if rounding could move a zero by a ten-thousandth of the points'
    /// extent, or if the polynomials are far from having common zeros. Otherwise those of
    /// [`Self::multiplication_matrices`].
    pub fn zeros(&self) -> Result<Vec<Zero>, Error> {
        if let Some(centered) = &self.centered {
            return centered.as_ref().map_err(Error::clone)?.zeros();
        }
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
        let zero = |point: Vec<c64>| Zero {
            coordinates: point
                .into_iter()
                .enumerate()
                .map(in_units)
                .map(|z| Complex::new(z.re, z.im))
                .collect(),
        };
        let mut zeros = Vec::from_iter(points.into_iter().map(zero));
        if !zeros.iter().flat_map(Zero::coordinates).all(|z| z.is_finite()) {
            return Err(self.overflow());
        }
        sorting::sort_by(&mut zeros, |a, b| a.coordinates[0].re.total_cmp(&b.coordinates[0].re));
        Ok(zeros)
    }

    /// This prebasis in powers of x − the middle of the points. Moving a polynomial there would keep
    /// the digits that it has lost, so all but the approximate corner polynomials are fitted anew.
    pub(super) fn around_the_middle(
        &self,
        basis: &Basis,
        cloud: &Cloud<'_>,
    ) -> Result<Self, Error> {
        let middle =
            Vec::from_iter(cloud.extents.iter().map(|extent| extent.min.midpoint(extent.max)));
        let reach = cloud.reach(&middle);
        let frame = Frame::new(middle, &reach)?;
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
            if g.residual() > 0.0 || !cancels {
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
    let tried = (0..TRIES).filter_map(|attempt| decomposition(matrices, attempt));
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

/// The eigenvalues and eigenvectors of a combination that is unlikely to take two zeros to
/// the same value.
fn decomposition(matrices: &[Mat<f64>], attempt: usize) -> Option<(Vec<c64>, [Mat<f64>; 2])> {
    let (size, weight) =
        (matrices.first()?.nrows(), |k: usize| ((1 + k * TRIES + attempt) as f64).powi(2).sin());
    let weights = Vec::from_iter((0..matrices.len()).map(weight));
    let sum = Mat::from_fn(size, size, |i, j| {
        matrices.iter().zip(&weights).map(|(matrix, w)| matrix[(i, j)] * w).sum::<f64>()
    });
    sum.is_all_finite().then(|| eigen(sum.as_ref()))?
}

fn least_gap(values: &[c64]) -> f64 {
    let gaps =
        (0..values.len()).flat_map(|j| (0..j).map(move |i| (values[i] - values[j]).norm_sqr()));
    gaps.fold(f64::INFINITY, f64::min)
}
