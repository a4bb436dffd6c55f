//! The quotient algebra: normal forms and multiplication matrices.

mod clusters;
mod complete;
mod eigen;
mod zeros;

use std::sync::Arc;

use faer::Mat;
use foldhash::HashMap;
use nalgebra::DMatrix;

pub use zeros::Zero;

use crate::linalg::add_multiple;
use crate::points::{Cloud, Frame};
use crate::terms::TermTable;
use crate::{Basis, BasisPolynomial, Error, Points, Polynomial, Term, Termination, sorting};

/// The number of combinations of the multiplication matrices that are tried for the zeros.
const TRIES: usize = 4;

/// An order ideal O with one polynomial for each term of its border. Those rewrite any
/// polynomial as a combination of O.
///
/// ```
/// use vanishing_ideal::{Abm, Candidates, Polynomial, Term};
///
/// let points = [[0, 0], [1, 0], [0, 2]];
/// let prebasis = Abm::new(0.0).candidates(Candidates::Corners).fit(&points)?.prebasis(&points)?;
/// let y_cubed = Polynomial::new([(Term::new([0, 3]), 1.0)])?;
/// assert!((prebasis.normal_form(&y_cubed)?.coefficient(&Term::new([0, 1])) - 4.0).abs() < 1e-12);
/// assert!(prebasis.commutation_error()? < 1e-12);
/// assert_eq!(prebasis.zeros()?.len(), 3);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prebasis {
    order_terms: Arc<[Term]>,
    polynomials: Vec<BasisPolynomial>,
    frame: Frame,
    /// The degree at which `max_degree` ended the fit, if it did.
    cut_off: Option<usize>,
    /// Where each order term and border term is found.
    places: HashMap<Term, Place>,
    /// The basis and a copy of its points, which the zeros need. A fit that was cut off has no zeros.
    fit: Option<Arc<(Basis, DMatrix<f64>)>>,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Order(usize),
    Border(usize),
}

impl Basis {
    /// The full border prebasis, up to the fitted degree if `max_degree` ended the fit.
    /// `points` are those of the fit. The prebasis of a complete fit keeps a copy of them.
    ///
    /// A border term without a polynomial, as [`Candidates::Corners`](crate::Candidates::Corners)
    /// leaves them, gets its least-squares fit by the order terms below it, scaled to norm 1.
    /// The residual of that may exceed ε.
    ///
    /// # Errors
    ///
    /// [`Error::NoOrderIdeal`], [`Error::WrongVariableCount`], [`Error::SizeLimit`] for more than
    /// 10,000 missing border terms, and those of [`Abm::fit`](crate::Abm::fit) for bad points.
    pub fn prebasis(&self, points: impl Points) -> Result<Prebasis, Error> {
        if let Some((term, divisor)) = self.missing_divisor() {
            return Err(Error::NoOrderIdeal { term: term.clone(), divisor });
        }
        let cloud = Cloud::with_variables(&points, self.center().len())?;
        if cloud.count == 0 {
            return Err(Error::NoPoints);
        }
        let frame = Frame::new(self.center().to_vec(), &cloud.reach(self.center()))?;
        let cut_off = (self.termination() == Termination::MaxDegree).then(|| self.degree());
        let (missing, mut polynomials) =
            (complete::missing_terms(self, cut_off)?, self.polynomials().to_vec());
        polynomials.extend(complete::fitted(self, &missing, self.normalization(), &cloud, &frame)?);
        sorting::sort_by(&mut polynomials, |a, b| {
            self.order().compare(a.leading_term(), b.leading_term())
        });
        let prebasis = Prebasis::new(self.order_terms().into(), polynomials, frame, cut_off);
        let fit = cut_off.is_none().then(|| Arc::new((self.clone(), cloud.at_most(cloud.count))));
        Ok(Prebasis { fit, ..prebasis })
    }
}

impl Prebasis {
    fn new(
        order_terms: Arc<[Term]>,
        polynomials: Vec<BasisPolynomial>,
        frame: Frame,
        cut_off: Option<usize>,
    ) -> Self {
        let order = order_terms.iter().cloned().zip((0..).map(Place::Order));
        let border = polynomials.iter().map(|g| g.leading_term().clone());
        let places = order.chain(border.zip((0..).map(Place::Border))).collect();
        Self { order_terms, polynomials, frame, cut_off, places, fit: None }
    }

    fn whole_fit(&self) -> Result<&(Basis, DMatrix<f64>), Error> {
        let fitted = self.cut_off.unwrap_or(0);
        self.fit.as_deref().ok_or(Error::CutOff { needed: fitted + 1, fitted })
    }

    /// As [`Basis::order_terms`]. They are powers of x − [`Basis::center`].
    pub fn order_terms(&self) -> &[Term] {
        &self.order_terms
    }

    /// One polynomial for each border term, ascending.
    pub fn polynomials(&self) -> &[BasisPolynomial] {
        &self.polynomials
    }

    /// The combination of order terms that equals `polynomial` modulo the prebasis, and so
    /// nearly equals it on the points.
    ///
    /// # Errors
    ///
    /// [`Error::CutOff`] above the degree at which `max_degree` ended the fit,
    /// [`Error::WrongVariableCount`], and [`Error::Overflow`].
    pub fn normal_form(&self, polynomial: &Polynomial) -> Result<Polynomial, Error> {
        let (expected, found) = (self.frame.center.len(), polynomial.center().len());
        if found != expected {
            return Err(Error::WrongVariableCount { expected, found });
        }
        if let Some(fitted) = self.cut_off.filter(|&fitted| fitted < polynomial.degree()) {
            return Err(Error::CutOff { needed: polynomial.degree(), fitted });
        }
        let polynomial = polynomial.around(&self.frame.center)?;
        let table = TermTable::new(polynomial.terms().cloned());
        let known = |term| self.places.contains_key(term).then(|| self.rewritten(term));
        let mut forms: Vec<Option<Vec<f64>>> = table.terms().iter().map(known).collect();
        for product in table.products() {
            if let (None, Some(source)) = (&forms[product.target], &forms[product.source]) {
                forms[product.target] = Some(self.times(source, product.variable));
            }
        }
        let mut sum = vec![0.0; self.order_terms.len()];
        for (form, &c) in forms.iter().flatten().zip(polynomial.coefficients()) {
            add_multiple(&mut sum, c, form);
        }
        let terms = self.order_terms.iter().cloned().zip(sum);
        Polynomial::collect(terms.collect(), self.frame.center.as_slice().into())
    }

    /// An order term or a border term, as its coefficients on the order terms.
    fn rewritten(&self, term: &Term) -> Vec<f64> {
        let mut form = vec![0.0; self.order_terms.len()];
        self.add_rewritten(&mut form, 1.0, term);
        form
    }

    fn add_rewritten(&self, form: &mut [f64], factor: f64, term: &Term) {
        match self.places.get(term) {
            Some(&Place::Order(i)) => form[i] += factor,
            Some(&Place::Border(j)) => {
                if let Some((leading, lower)) = self.polynomials[j].coefficients().split_last() {
                    add_multiple(form, -factor / leading, lower);
                }
            }
            None => {}
        }
    }

    /// A combination of order terms times the centred variable `k`.
    fn times(&self, form: &[f64], k: usize) -> Vec<f64> {
        let mut product = vec![0.0; form.len()];
        for (term, &c) in self.order_terms.iter().zip(form).filter(|(_, c)| **c != 0.0) {
            self.add_rewritten(&mut product, c, &term.times(k));
        }
        product
    }

    /// For each variable xₖ, the matrix whose column j is the normal form of xₖ times order term j.
    ///
    /// # Errors
    ///
    /// [`Error::CutOff`] if `max_degree` ended the fit, and [`Error::Overflow`].
    pub fn multiplication_matrices(&self) -> Result<Vec<DMatrix<f64>>, Error> {
        let mut matrices = self.centered_matrices()?;
        for (matrix, center) in matrices.iter_mut().zip(&self.frame.center) {
            (0..matrix.nrows()).for_each(|i| matrix[(i, i)] += center);
        }
        Ok(matrices)
    }

    fn centered_matrices(&self) -> Result<Vec<DMatrix<f64>>, Error> {
        if let Some(fitted) = self.cut_off {
            return Err(Error::CutOff { needed: fitted + 1, fitted });
        }
        let size = self.order_terms.len();
        let matrix = |k: usize| {
            let columns = self.order_terms.iter().flat_map(|term| self.rewritten(&term.times(k)));
            self.finite(DMatrix::from_iterator(size, size, columns))
        };
        (0..self.frame.center.len()).map(matrix).collect()
    }

    fn finite(&self, matrix: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        if matrix.iter().all(|x| x.is_finite()) { Ok(matrix) } else { Err(self.overflow()) }
    }

    fn overflow(&self) -> Error {
        Error::Overflow { degree: self.polynomials.last().map_or(0, |g| g.degree()) }
    }

    /// The δ for which this is a δ-approximate border basis: the longest column of any
    /// MₖMₗ − MₗMₖ. Each such column is the remainder of an S-polynomial of two neighbouring
    /// monic polynomials. It is 0 for an exact border basis, and depends on the unit.
    ///
    /// # Errors
    ///
    /// Those of [`Self::multiplication_matrices`].
    pub fn commutation_error(&self) -> Result<f64, Error> {
        let (matrices, mut longest) = (self.centered_matrices()?, 0f64);
        for (k, a) in matrices.iter().enumerate() {
            for b in &matrices[..k] {
                let commutator = self.finite(a * b - b * a)?;
                let columns = commutator.as_slice().chunks(a.nrows());
                longest = columns.map(crate::linalg::length).fold(longest, f64::max);
            }
        }
        Ok(longest)
    }
}

/// The frame around the middle of the points, in which zeros are best conditioned.
fn middle_frame(cloud: &Cloud<'_>) -> Result<Frame, Error> {
    let middle = Vec::from_iter(cloud.extents.iter().map(|extent| extent.min.midpoint(extent.max)));
    let reach = cloud.reach(&middle);
    Frame::new(middle, &reach)
}

/// A combination of the matrices that is unlikely to take two zeros to the same value.
fn combination(matrices: &[Mat<f64>], attempt: usize) -> Option<Mat<f64>> {
    let (size, weight) =
        (matrices.first()?.nrows(), |k: usize| ((1 + k * TRIES + attempt) as f64).powi(2).sin());
    let weights = Vec::from_iter((0..matrices.len()).map(weight));
    let sum = Mat::from_fn(size, size, |i, j| {
        matrices.iter().zip(&weights).map(|(matrix, w)| matrix[(i, j)] * w).sum::<f64>()
    });
    sum.is_all_finite().then_some(sum)
}
