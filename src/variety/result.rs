//! The answer of a fit with no tolerance.

use nalgebra::DMatrix;

use crate::{Basis, Error, Points, Polynomial, PolynomialDisplay, Projection, Termination};

/// Something that a reader of a [`Variety`] should know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remark {
    /// The offsets from the equations are not plain noise. They or their size follow the place, or they
    /// are far from normal, and no equation of a higher degree explains that.
    Misfit,
    /// More than a tenth of the rows are outliers, so the equations may describe only a part of the points.
    ManyOutliers,
    /// The equations only say that some columns vary much less than the others. That means something
    /// only if all columns have one unit.
    OneUnit,
    /// The noise that was given is more than a third away from what the points show.
    OtherNoise,
}

/// The equations of what some noisy points were drawn from, from [`variety`](crate::variety()).
#[derive(Clone, Debug, PartialEq)]
pub struct Variety {
    pub(crate) basis: Basis,
    pub(crate) equations: Vec<Polynomial>,
    pub(crate) dimension: usize,
    pub(crate) hilbert_function: Vec<usize>,
    pub(crate) termination: Termination,
    pub(crate) column_noise: Vec<f64>,
    pub(crate) outliers: Vec<usize>,
    pub(crate) remarks: Vec<Remark>,
}

impl Variety {
    /// The generators, ascending by degree: none is a combination of multiples of lower ones. Each is
    /// monic, and in powers of x − [`Polynomial::center`].
    pub fn equations(&self) -> &[Polynomial] {
        &self.equations
    }

    /// Each equation for writing: without the terms that are only rounding, and with as many digits as
    /// keep it within 5% of its distance from the points.
    pub fn displays(&self) -> impl Iterator<Item = PolynomialDisplay<'_>> {
        let places = self.basis.generators.iter().flatten();
        self.equations.iter().zip(places).map(|(g, &j)| {
            let own = &self.basis.polynomials()[j];
            let Some((count, reach)) = &self.basis.extent else { return g.display().digits(17) };
            let leading = own.coefficient(own.leading_term());
            g.display_within(reach, own.residual() / leading / (*count as f64).sqrt())
        })
    }

    /// The number of generators of each degree, from 0 to [`Self::complete_degree`].
    pub fn counts_by_degree(&self) -> Vec<usize> {
        let count = |degree| self.equations.iter().filter(|g| g.degree() == degree).count();
        (0..=self.complete_degree()).map(count).collect()
    }

    /// The degree up to which the list of generators is complete.
    pub fn complete_degree(&self) -> usize {
        self.hilbert_function.len() - 1
    }

    /// Why the search ended at that degree. [`Termination::Complete`] means that the variety is a
    /// finite set, and has no further generator in any degree.
    pub fn termination(&self) -> Termination {
        self.termination
    }

    /// The dimension of the zero set at the points: 0 for clusters, 1 for a curve, 2 for a surface.
    /// With no equation it is the number of columns.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// For each degree from 0 to [`Self::complete_degree`], how many polynomials up to that degree are
    /// independent on the variety.
    pub fn hilbert_function(&self) -> &[usize] {
        &self.hilbert_function
    }

    /// The standard deviation of the noise in each column, as the points show it. With no equation it
    /// is 0. Where each row has a noise of its own, it is that of a typical row.
    pub fn column_noise(&self) -> &[f64] {
        &self.column_noise
    }

    /// The root of the mean square of [`Self::column_noise`].
    pub fn noise(&self) -> f64 {
        crate::linalg::length(&self.column_noise) / (self.column_noise.len() as f64).sqrt()
    }

    /// The rows, counted from 0, that are too far from the equations to be noise. They are not fitted.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// What limits the trust in the answer. It is empty if the equations leave only noise.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// A border basis of the equations, up to the degree of the last. That of a finite set is whole.
    ///
    /// Its order terms are an order ideal. They are chosen by pivoting, so a polynomial may hold any
    /// order term up to its own degree. Polynomials have [`Gradient`](crate::Normalization::Gradient)
    /// norm 1, and each residual is the RMS distance from the zero set. Both are measured on up to
    /// 1,000 rows that are no outliers. The basis's tolerance is the largest residual.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// As [`Basis::evaluate`], with a column for each polynomial of [`Self::basis`].
    ///
    /// # Errors
    ///
    /// Those of that method.
    pub fn evaluate(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        self.basis.evaluate(points)
    }

    /// Each point's distance to the zero set of the equations, as in [`Basis::distances`].
    ///
    /// # Errors
    ///
    /// Those of that method.
    pub fn distances(&self, points: impl Points) -> Result<Vec<f64>, Error> {
        self.basis.distances(points)
    }

    /// Moves each point to the zero set of the equations, as in [`Basis::project`].
    ///
    /// # Errors
    ///
    /// Those of that method.
    pub fn project(&self, points: impl Points) -> Result<Projection, Error> {
        self.basis.project(points)
    }
}
