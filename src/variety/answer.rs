//! From the blocks that were found to a [`Variety`].

use std::sync::Arc;

use super::border::Border;
use super::result::{Remark, Variety};
use super::search::Found;
use super::space::Spaces;
use super::thresholds::{OTHER_NOISE, STRAY};
use super::verdict::Misfit;
use crate::abm::{EvaluationMatrix, NormalizationMatrix};
use crate::linalg::{add_multiple, norm, power_of_two};
use crate::{Abm, Basis, BasisPolynomial, Error, Normalization, Polynomial, Term, Termination};

/// What is known of the points, beside the blocks.
pub(super) struct Facts<'a> {
    pub count: usize,
    /// The highest degree that `m` can give.
    pub degree: usize,
    pub dimension: usize,
    pub outliers: Vec<usize>,
    /// The level that the user gave.
    pub given: Option<f64>,
    pub needs_one_unit: bool,
    /// The evaluation matrix of some rows that are no outliers. Its centre is that of the answer.
    pub m: EvaluationMatrix<'a>,
}

impl Found {
    pub fn answer(self, spaces: &Spaces, facts: Facts<'_>) -> Result<Variety, Error> {
        let Facts { count, degree, dimension, outliers, given, needs_one_unit, m } = facts;
        let is_finite = self.termination == Termination::Complete || dimension == 0;
        let border = self.border(spaces, &m.frame.center, if is_finite { degree } else { 0 })?;
        let equations = border.generators.iter().map(|&j| border.polynomials[j].clone()).collect();
        // Exact equations beside noisy ones say nothing of the noise.
        let is_exact = self.is_exact();
        let blocks = || self.blocks.iter().filter(|block| is_exact || !block.is_exact());
        let total: usize = blocks().map(|block| block.count()).sum();
        let level = blocks()
            .fold(0.0, |sum, block| sum + block.noise() * block.count() as f64 / total as f64);
        let remarks = [
            (Remark::Misfit, self.misfit != Misfit::None),
            (Remark::ManyOutliers, outliers.len() as f64 > STRAY * count as f64),
            (Remark::OneUnit, needs_one_unit && total > 0),
            (
                Remark::OtherNoise,
                total > 0
                    && given
                        .is_some_and(|given| (level / given).ln().abs() > 2.0 * OTHER_NOISE.ln()),
            ),
        ];
        Ok(Variety {
            basis: measured(border, m, count)?,
            equations,
            dimension: if is_finite { 0 } else { dimension },
            column_noise: self.whitened.scales.iter().map(|scale| scale * level.sqrt()).collect(),
            hilbert_function: self.hilbert,
            termination: self.termination,
            outliers,
            remarks: remarks
                .into_iter()
                .filter_map(|(remark, applies)| applies.then_some(remark))
                .collect(),
        })
    }
}

/// The basis with the norms and residuals that it would have on `count` rows like those of `m`.
fn measured(border: Border, mut m: EvaluationMatrix<'_>, count: usize) -> Result<Basis, Error> {
    let Border { order_terms, polynomials, generators } = border;
    let settings = Abm::new(0.0).normalization(Normalization::Gradient);
    let leading = Vec::from_iter(polynomials.iter().map(|g| g.leading_term().clone()));
    if let Some(last) = leading.last()
        && let Some(table) =
            m.next_table(&settings.max_degree(last.degree()), &order_terms, &leading, false)
    {
        m.evaluate(&settings, table, &|_| Ok(()))?;
    }
    let (center, frame): (Arc<[f64]>, _) = (m.frame.center.as_slice().into(), &m.frame);
    let d = NormalizationMatrix { m: &m, normalization: Normalization::Gradient };
    let weights = d.columns(if leading.is_empty() { &[] } else { &order_terms })?;
    let units = Vec::from_iter(order_terms.iter().map(|term| frame.exponent_of(term)));
    let measure = |g: Polynomial| {
        // In the frame, and with a leading coefficient of 1 there.
        let (b, own): (&Term, _) = (g.leading_term(), frame.exponent_of(g.leading_term()));
        let lower = g.coefficients().iter().zip(&units[..g.lower_terms().len()]);
        let v = Vec::from_iter(lower.map(|(c, unit)| c * power_of_two(unit - own)).chain([1.0]));
        let mut values = Vec::new();
        for (term, &c) in g.terms().zip(&v) {
            values.resize(values.len().max(m.values(term).len()), 0.0);
            add_multiple(&mut values, c, m.values(term));
        }
        let size = norm(&weights.times(&v, Some(&d.column(b)?)));
        let factor =
            power_of_two(frame.typical - own) / size * (m.count as f64 / count as f64).sqrt();
        let g = g.with(g.coefficients().iter().map(|c| c * factor).collect(), center.clone())?;
        Ok(BasisPolynomial::new(g, norm(&values) / size * power_of_two(frame.typical)))
    };
    let polynomials: Vec<_> = polynomials.into_iter().map(measure).collect::<Result<_, Error>>()?;
    let largest = polynomials.iter().map(BasisPolynomial::residual).fold(0.0, f64::max);
    let settings = Abm::new(largest).normalization(Normalization::Gradient);
    let reach = frame.exponents.iter().map(|&exponent| power_of_two(exponent)).collect();
    let mut basis = Basis::new(settings, center, order_terms, polynomials, largest..largest);
    (basis.extent, basis.generators) = (Some((count, reach)), Some(generators));
    Ok(basis)
}
