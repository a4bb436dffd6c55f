//! The zeros of a prebasis, the points that each stands for, and the exact basis through them.

use std::sync::Arc;

use faer::Mat;
use nalgebra::{Complex, DMatrix};

use super::Prebasis;
use super::clusters::{Clusters, centres};
use crate::linalg::{least_squares, power_of_two};
use crate::points::Cloud;
use crate::terms::TermTable;
use crate::{Abm, Basis, BasisPolynomial, Error, Polynomial, Term, sorting};

/// A common zero of the polynomials of a [`Prebasis`].
#[derive(Clone, Debug, PartialEq)]
pub struct Zero {
    coordinates: Vec<Complex<f64>>,
    count: usize,
    radius: f64,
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

    /// The number of points that it stands for, which are those that are nearer to it than to any
    /// other real zero. It is 0 for a complex zero.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The root mean square of its distances from those points, and 0 if there are none.
    pub fn radius(&self) -> f64 {
        self.radius
    }
}

impl Prebasis {
    /// One zero for each order term, ascending by the real part of the first coordinate.
    ///
    /// At a zero p, the vector of the order terms' values is an eigenvector of every Mₖᵀ, with the
    /// eigenvalue pₖ. That gives the zeros of an exact fit and of a variety. Polynomials that vanish only
    /// within a tolerance have no exact common zeros. Theirs are real, and each is the mean of its points.
    ///
    /// # Errors
    ///
    /// [`Error::UnreliableZeros`] if the points are much farther from the zeros than from each
    /// polynomial, or if rounding could move a zero by a ten-thousandth of the points' extent. Otherwise
    /// those of [`Self::multiplication_matrices`].
    pub fn zeros(&self) -> Result<Vec<Zero>, Error> {
        let (basis, points) = self.whole_fit()?;
        let cloud = Cloud::new(points)?;
        let places = if basis.generators.is_some() {
            self.eigenvalues()?
        } else if is_exact(basis) {
            self.around_the_middle(basis, &cloud)?.eigenvalues()?
        } else {
            let real = |centre: Vec<f64>| centre.into_iter().map(Complex::from).collect();
            centres(basis, points)?.into_iter().map(real).collect()
        };
        let zero = |coordinates| Zero { coordinates, count: 0, radius: 0.0 };
        let mut zeros = Vec::from_iter(places.into_iter().map(zero));
        sorting::sort_by(&mut zeros, |a, b| a.coordinates[0].re.total_cmp(&b.coordinates[0].re));
        let clusters = Clusters::around(zeros.iter().filter_map(Zero::real).collect(), points);
        for (j, zero) in zeros.iter_mut().filter(|zero| zero.real().is_some()).enumerate() {
            (zero.count, zero.radius) = (clusters.counts[j], clusters.radius(j));
        }
        Ok(zeros)
    }

    /// The border basis with these order terms whose common zeros are exactly [`Self::zeros`]. It
    /// generates an exact ideal near the approximate one. Each polynomial has norm 1 on the fitted
    /// points, and may hold any order term, also one above its border term.
    ///
    /// # Errors
    ///
    /// Those of [`Self::zeros`], and [`Error::UnreliableZeros`] if a combination of the order terms
    /// vanishes on all zeros.
    ///
    /// ```
    /// use vanishing_ideal::{Abm, Candidates};
    ///
    /// let points = [[0.0, 0.0], [0.02, 0.0], [1.0, 0.0], [1.0, 0.02], [0.0, 2.0], [0.02, 2.02]];
    /// let basis = Abm::new(0.1).candidates(Candidates::Corners).fit(&points)?;
    /// let exact = basis.prebasis(&points)?.exact_basis()?;
    /// assert!(exact.evaluate(&[[0.01, 0.0], [1.0, 0.01], [0.01, 2.01]])?.amax() < 1e-12);
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn exact_basis(&self) -> Result<Basis, Error> {
        let (basis, points) = self.whole_fit()?;
        let polynomials = if is_exact(basis) {
            self.polynomials.clone()
        } else {
            self.through(&self.zeros()?, basis, points)?
        };
        let settings = Abm::new(0.0).order(basis.order()).normalization(basis.normalization());
        let generators = Some((0..polynomials.len()).collect());
        let mut exact = Basis::new(
            settings,
            basis.center().into(),
            self.order_terms.clone(),
            polynomials,
            0.0..0.0,
        );
        exact.generators = generators;
        Ok(exact)
    }

    /// For each border term, the combination of order terms that equals it on the zeros.
    fn through(
        &self,
        zeros: &[Zero],
        basis: &Basis,
        points: &DMatrix<f64>,
    ) -> Result<Vec<BasisPolynomial>, Error> {
        let zeros: Vec<Vec<f64>> = (zeros.iter().map(Zero::real).collect::<Option<_>>())
            .ok_or(Error::UnreliableZeros("some are complex, though the points are noisy"))?;
        // In powers of x less any other centre, a polynomial would hold several border terms.
        let (size, frame) = (zeros.len(), &self.frame);
        let border = Vec::from_iter(self.polynomials.iter().map(|g| g.leading_term()));
        let table = TermTable::new(self.order_terms.iter().chain(border.iter().copied()).cloned());
        let mut values = vec![0.0; size * table.terms().len()];
        frame.evaluate(&zeros, &table, 0..size, &mut values, size);
        let values = Mat::from_fn(size, size + border.len(), |i, j| values[j * size + i]);
        let dependent = "a combination of the order terms vanishes on them; raise the tolerance, or give a `center`";
        let solved = least_squares(values.get(.., ..size), values.get(.., size..))
            .ok_or(Error::UnreliableZeros(dependent))?;
        let center: Arc<[f64]> = frame.center.as_slice().into();
        let polynomial = |(j, &b): (usize, &&Term)| {
            let unit = |term| power_of_two(frame.exponent_of(b) - frame.exponent_of(term));
            let lower = self.order_terms.iter().zip(solved.col_as_slice(j));
            let monic = lower.map(|(term, c)| -c * unit(term)).chain([1.0]).collect();
            let g =
                Polynomial::from_parts(self.order_terms.clone(), b.clone(), monic, center.clone())?;
            let norm = g.norm(basis.normalization(), points)?;
            let scaled = g.coefficients().iter().map(|c| c / norm).collect();
            Ok(BasisPolynomial::new(g.with(scaled, basis.center().into())?, 0.0))
        };
        border.iter().enumerate().map(polynomial).collect()
    }
}

fn is_exact(basis: &Basis) -> bool {
    basis.polynomials().iter().all(|g| g.residual() == 0.0)
}
