//! Polynomials for the border terms that a fit did not test.

use std::sync::Arc;

use foldhash::HashSet;

use crate::abm::{EvaluationMatrix, NormalizationMatrix, SIZE_LIMIT};
use crate::linalg::{factor_of_entries, norm, power_of_two};
use crate::points::{Cloud, Frame};
use crate::{Abm, Basis, BasisPolynomial, Error, Normalization, Polynomial, Term, sorting};

/// The least-squares fit of each of the ascending terms `missing` by the order terms below it, in
/// powers of x − the centre of `frame`.
pub(super) fn fitted(
    basis: &Basis,
    missing: &[Term],
    normalization: Normalization,
    cloud: &Cloud<'_>,
    frame: &Frame,
) -> Result<Vec<BasisPolynomial>, Error> {
    let (order_terms, Some(last)) = (basis.order_terms(), missing.last()) else {
        return Ok(Vec::new());
    };
    let settings = Abm::new(0.0).normalization(normalization).max_degree(last.degree());
    let mut m = EvaluationMatrix::from_points(Arc::new(cloud.source), frame.clone(), cloud.count);
    if let Some(table) = m.next_table(&settings, order_terms, missing, false) {
        m.evaluate(&settings, table, &|_| Ok(()))?;
    }
    let values = Vec::from_iter(order_terms.iter().chain(missing).map(|term| m.values(term)));
    let height = values.iter().map(|column| column.len()).max().unwrap_or(0);
    let r =
        factor_of_entries(height, values.len(), |i, j| values[j].get(i).copied().unwrap_or(0.0))?;
    let d = NormalizationMatrix { m: &m, normalization };
    let weights = d.columns(order_terms)?;
    let exponent = m.residual_exponent(normalization);
    let (shared, center): (Arc<[Term]>, Arc<[f64]>) =
        (order_terms.into(), frame.center.as_slice().into());
    let fit = |(b, j): (&Term, usize)| {
        let below = order_terms.partition_point(|term| basis.order().compare(term, b).is_lt());
        let (inside, outside) = r.column(j).split_at(below);
        let mut coefficients: Vec<f64> = inside.iter().map(|x| -x).collect();
        r.solve(&mut coefficients);
        coefficients.push(1.0);
        let size = norm(&weights.times(&coefficients, Some(&d.column(b)?)));
        for (c, term) in coefficients.iter_mut().zip(order_terms[..below].iter().chain([b])) {
            *c *= power_of_two(exponent - frame.exponent_of(term)) / size;
        }
        let g = Polynomial::from_parts(shared.clone(), b.clone(), coefficients, center.clone())?;
        Ok(BasisPolynomial::new(g, norm(outside) / size * power_of_two(exponent)))
    };
    missing.iter().zip(order_terms.len()..).map(fit).collect()
}

/// The border terms that lead no polynomial, ascending.
pub(super) fn missing_terms(basis: &Basis, cut_off: Option<usize>) -> Result<Vec<Term>, Error> {
    let leading = basis.polynomials().iter().map(|g| g.leading_term());
    let mut seen: HashSet<Term> = basis.order_terms().iter().chain(leading).cloned().collect();
    let mut missing = Vec::new();
    for term in basis.order_terms().iter().filter(|term| Some(term.degree()) != cut_off) {
        let multiples = (0..basis.center().len()).map(|k| term.times(k));
        missing.extend(multiples.filter(|multiple| seen.insert(multiple.clone())));
        if missing.len() > SIZE_LIMIT {
            return Err(Error::SizeLimit { degree: term.degree() + 1, limit: SIZE_LIMIT });
        }
    }
    sorting::sort_by(&mut missing, |a, b| basis.order().compare(a, b));
    Ok(missing)
}
