//! The polynomials of least residual in a space, corrected for the bias that noise causes.
//!
//! Let G hold the inner products of terms on the noisy points, and L(G) those of their
//! gradients. `Gradient` normalization solves G f = λ L(G) f. Under Gaussian noise σ, the inner
//! products on the noiseless points are estimated without bias by exp(−σ²L)(G), taken on
//! F = exp(−σ²Δ/2) f. That is singular where G F = σ² B F, with B = L(G) − σ²L²(G)/2 + ….

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, Par, Scale, Side};

use super::sample::{Sample, feet, inlier_weight, offsets, quantile, scatter};
use crate::linalg::{Triangle, factor_of_entries, triangular_factor};
use crate::points::Frame;
use crate::terms::TermTable;
use crate::{Error, Polynomial, Term};

/// How often the points are weighted anew.
const ROUNDS: usize = 3;

/// The span of some terms in the coordinates u + shift, with an orthonormal basis in u.
pub(super) struct Space {
    /// The terms with all their divisors.
    table: TermTable,
    /// For each variable, its derivative times its noise: (term, divisor, factor).
    derivatives: Vec<Vec<(usize, usize, f64)>>,
    /// The shifted terms are `basis` · `triangle`.
    basis: Mat<f64>,
    triangle: Mat<f64>,
}

/// The solutions of the eigenproblem, the best first.
pub(super) struct Spectrum {
    /// √λ: about the RMS distance from the points to each zero set.
    pub residuals: Vec<f64>,
    /// The solutions in the basis of the space, with ‖F(X)‖ = 1.
    vectors: Mat<f64>,
}

/// The best polynomial of a space, with the weights that it gives the points.
pub(super) struct Fit {
    pub polynomial: Polynomial,
    pub spectrum: Spectrum,
    pub weights: Weights,
}

/// What one fit hands to the next.
#[derive(Clone)]
pub(super) struct Weights {
    /// Each point's weight as an inlier.
    pub inliers: Vec<f64>,
    /// The inverse variance of the polynomial's value at each point.
    pub precisions: Vec<f64>,
    pub noise: f64,
}

impl Weights {
    pub fn equal(count: usize) -> Self {
        Self { inliers: vec![1.0; count], precisions: vec![1.0; count], noise: 0.0 }
    }

    /// The part that holds for any polynomial of the same points.
    pub fn shared(&self) -> Self {
        Self { precisions: vec![1.0; self.inliers.len()], ..self.clone() }
    }

    /// Variances are taken at the foot points. At the points themselves they would depend on
    /// the very offsets that they weigh, which is a bias.
    fn of(g: &Polynomial, sample: &Sample, residual: f64) -> Result<Self, Error> {
        let here = offsets(g, &sample.points, &sample.shape)?;
        let scatter = scatter(here.iter().map(|o| o.distance())).max(sample.rounding);
        let there = offsets(g, &feet(&here, &sample.points, &sample.shape), &sample.shape)?;
        let variances = there.iter().map(|o| o.slope().powi(2) + (2.0 * scatter * o.bend).powi(2));
        let typical = quantile(variances.clone(), 0.5).max(1e-200);
        Ok(Self {
            inliers: here.iter().map(|o| inlier_weight(o.distance(), scatter)).collect(),
            precisions: variances.map(|v| 1.0 / (v / typical + 1e-2)).collect(),
            noise: residual.min(2.0 * scatter).min(0.5),
        })
    }
}

impl Space {
    pub fn new(sample: &Sample, terms: &[Term], shift: &[f64]) -> Result<Self, Error> {
        let mut closed = terms.to_vec();
        let mut seen: foldhash::HashSet<Term> = terms.iter().cloned().collect();
        let mut next = 0;
        while let Some(term) = closed.get(next).cloned() {
            closed.extend(term.divisors().map(|(_, d)| d).filter(|d| seen.insert(d.clone())));
            next += 1;
        }
        let table = TermTable::new(closed);
        let mut derivatives = vec![Vec::new(); shift.len()];
        for (j, term) in table.terms().iter().enumerate() {
            for (k, divisor) in term.divisors() {
                let factor = f64::from(term.exponents()[k]) * sample.shape[k];
                derivatives[k].push((j, table.index(&divisor), factor));
            }
        }
        let mut shifted = Mat::zeros(table.terms().len(), terms.len());
        for (j, term) in terms.iter().enumerate() {
            let center = shift.iter().map(|s| -s).collect();
            for (part, c) in Polynomial::collect([(term.clone(), 1.0)], center)?.expanded()?.pairs()
            {
                shifted[(table.index(part), j)] = c;
            }
        }
        let qr = shifted.qr();
        Ok(Self {
            table,
            derivatives,
            basis: qr.compute_thin_Q(),
            triangle: qr.thin_R().to_owned(),
        })
    }

    /// Solves and reweights in turn, which makes the residual the geometric distance.
    pub fn fit(&self, sample: &Sample, start: &Weights) -> Result<Fit, Error> {
        let mut spectrum = self.solve(sample, start)?;
        let mut weights = start.clone();
        for _ in 0..ROUNDS {
            weights = Weights::of(&self.polynomial(&spectrum, 0)?, sample, spectrum.residuals[0])?;
            spectrum = self.solve(sample, &weights)?;
        }
        Ok(Fit { polynomial: self.polynomial(&spectrum, 0)?, spectrum, weights })
    }

    pub fn solve(&self, sample: &Sample, weights: &Weights) -> Result<Spectrum, Error> {
        let (r, variance) = (self.factor(sample, weights)?, weights.noise.powi(2));
        let degree = self.table.terms().iter().map(Term::degree).max().unwrap_or(0);
        let (mut hermite, mut part) = (self.basis.clone(), self.basis.clone());
        for j in 1..=degree / 2 {
            part = self.laplacian(&part) * Scale(-variance / (2 * j) as f64);
            hermite += &part;
        }
        let mut part = self.gradient_products(&(r.transpose() * &r));
        let mut b = part.clone();
        for j in 2..=degree {
            part = self.gradient_products(&part) * Scale(-variance / j as f64);
            b += &part;
        }
        // Whitening by the factor of G, not of B, keeps residuals accurate down to rounding.
        let t = regular_factor(&(&r * &hermite))?;
        let mut whitened = hermite.transpose() * &b * &hermite;
        solve_lower_triangular_in_place(t.transpose(), whitened.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(t.transpose(), whitened.as_mut().transpose_mut(), Par::Seq);
        let eigen = whitened.is_all_finite().then(|| whitened.self_adjoint_eigen(Side::Lower).ok());
        let eigen = eigen.flatten().ok_or(Error::Overflow { degree })?;
        let mut vectors = eigen.U().reverse_cols().to_owned();
        solve_upper_triangular_in_place(t.as_ref(), vectors.as_mut(), Par::Seq);
        let inverses = eigen.S().column_vector().iter().rev();
        Ok(Spectrum { residuals: inverses.map(|x| x.max(1e-60).powf(-0.5)).collect(), vectors })
    }

    /// The two terms whose combination has the least residual. The space must hold the divisors
    /// of its terms.
    pub fn best_pair(
        &self,
        sample: &Sample,
        weights: &Weights,
    ) -> Result<Option<[Term; 2]>, Error> {
        let (r, shifted) = (self.factor(sample, weights)?, &self.basis * &self.triangle);
        let products = r.transpose() * &r;
        let [g, b] = [&products, &self.gradient_products(&products)]
            .map(|matrix| shifted.transpose() * matrix * &shifted);
        // The smaller root of det(G − λB) on two terms.
        let least = |&(i, j): &(usize, usize)| {
            let [c, a] = [&g, &b].map(|m| m[(i, i)] * m[(j, j)] - m[(i, j)].powi(2));
            let half =
                (g[(i, i)] * b[(j, j)] + g[(j, j)] * b[(i, i)]) / 2.0 - g[(i, j)] * b[(i, j)];
            (c / (half + (half * half - a * c).max(0.0).sqrt())).abs()
        };
        let terms = self.table.terms();
        // The others factor: x·y − x and x⁴ − y² are no laws of their own.
        let irreducible = |&(i, j): &(usize, usize)| {
            let exponents = || terms[i].exponents().iter().zip(terms[j].exponents());
            let is_power = |root: u32| exponents().all(|(a, b)| (a + b) % root == 0);
            exponents().all(|(a, b)| a * b == 0) && !(2..=terms[j].degree() as u32).any(is_power)
        };
        let pairs = (0..terms.len()).flat_map(|j| (0..j).map(move |i| (i, j))).filter(irreducible);
        let best = pairs.min_by(|x, y| least(x).total_cmp(&least(y)));
        Ok(best.map(|(i, j)| [terms[i].clone(), terms[j].clone()]))
    }

    /// The triangular factor of all terms on the points, with weights that sum to 1.
    fn factor(&self, sample: &Sample, weights: &Weights) -> Result<Mat<f64>, Error> {
        let each = || weights.inliers.iter().zip(&weights.precisions).map(|(a, b)| a * b);
        let total = each().sum::<f64>().max(1e-300);
        let roots: Vec<f64> = each().map(|weight| (weight / total).sqrt()).collect();
        let (frame, width) = (Frame::unscaled(sample.origin().to_vec()), self.table.terms().len());
        let r = triangular_factor(0..roots.len(), width, &|rows, block, stride| {
            frame.evaluate(&sample.points, &self.table, rows.clone(), block, stride);
            for column in block.chunks_mut(stride).take(width) {
                column.iter_mut().zip(&roots[rows.clone()]).for_each(|(x, root)| *x *= root);
            }
            Ok(())
        })?;
        Ok(square(&r))
    }

    /// L: from inner products of terms to those of their gradients.
    fn gradient_products(&self, products: &Mat<f64>) -> Mat<f64> {
        let mut result = Mat::zeros(products.nrows(), products.ncols());
        for derivative in &self.derivatives {
            for &(j, below_j, factor_j) in derivative {
                for &(i, below_i, factor_i) in derivative {
                    result[(i, j)] += factor_i * factor_j * products[(below_i, below_j)];
                }
            }
        }
        result
    }

    /// Δ of the polynomials whose coefficients are the columns.
    fn laplacian(&self, columns: &Mat<f64>) -> Mat<f64> {
        let mut result = Mat::zeros(columns.nrows(), columns.ncols());
        for derivative in &self.derivatives {
            for &(term, below, first) in derivative {
                // The entries ascend by term.
                if let Ok(at) = derivative.binary_search_by_key(&below, |entry| entry.0) {
                    let (_, lowest, second) = derivative[at];
                    let mut row = result.row_mut(lowest);
                    row += columns.row(term) * Scale(first * second);
                }
            }
        }
        result
    }

    /// Solution number `j`, in the coordinates u, with a gradient of about 1.
    pub fn polynomial(&self, spectrum: &Spectrum, j: usize) -> Result<Polynomial, Error> {
        let coefficients = &self.basis * spectrum.vectors.col(j) * Scale(spectrum.residuals[j]);
        let terms = self.table.terms().iter().cloned().zip(coefficients.iter().copied());
        Polynomial::collect(terms, vec![0.0; self.derivatives.len()].into())
    }

    /// One row for each shifted term: its coefficient in the best solution, then the parts of
    /// that coefficient's error, which are independent and have variance 1. `error` is σ/√N.
    pub fn estimates(&self, spectrum: &Spectrum, error: f64) -> Vec<Vec<f64>> {
        let least = spectrum.residuals[0];
        let factor = |j: usize| match j {
            0 => least,
            _ => error / (1.0 - (least / spectrum.residuals[j]).powi(2)).max(1e-3),
        };
        let vectors = &spectrum.vectors;
        let mut parts =
            Mat::from_fn(vectors.nrows(), vectors.ncols(), |i, j| vectors[(i, j)] * factor(j));
        solve_upper_triangular_in_place(self.triangle.as_ref(), parts.as_mut(), Par::Seq);
        parts.row_iter().map(|row| row.iter().copied().collect()).collect()
    }
}

/// The triangular factor of `values`, kept invertible by a change at the level of rounding.
fn regular_factor(values: &Mat<f64>) -> Result<Mat<f64>, Error> {
    let (height, size) = values.shape();
    let entry = |i: usize, j: usize| match i.checked_sub(height) {
        None => values[(i, j)],
        Some(i) => f64::from(i == j) * f64::EPSILON,
    };
    Ok(square(&factor_of_entries(height + size, size, entry)?))
}

fn square(r: &Triangle) -> Mat<f64> {
    Mat::from_fn(r.size(), r.size(), |i, j| r.column(j).get(i).copied().unwrap_or(0.0))
}
