//! The equations of one degree, in their shortest forms. The core says how many there are.
//!
//! Together with the multiples of known laws they span a space W of polynomials, of which any basis
//! would do.

use super::dense::SIZE_LIMIT;
use super::narrow::narrow;
use super::pivots::{CANCELLED, Reduction, multiples};
use super::sparse::shortest;
use crate::Error;
use crate::laws::budget::discover::FAMILY_WORK;
use crate::laws::discover::fit::{Law, Problem, Spectrum, Weights, shifted_products};
use crate::laws::discover::form::Form;
use crate::laws::discover::sample::Sample;
use crate::laws::discover::space::Space;
use crate::laws::numeric::Orthogonal;
use crate::linalg::norm;

/// A set of terms holds an equation if its residual is within this factor of the family's.
const ALIKE: f64 = 1.5;
const ROUNDING: f64 = 1e-10;
/// The rows on which a set of terms is checked.
const CHECKED_ROWS: usize = 256;

/// The forms of the equations of this degree beside the `known` ones, if so many polynomials up to it
/// are `free`, which is the Hilbert function.
pub(in crate::laws::discover) fn family(
    sample: &Sample,
    known: &[Law],
    columns: &[usize],
    degree: usize,
    weights: &Weights,
    free: usize,
) -> Result<Vec<Form>, Error> {
    let solved = Form::full(sample.columns.len(), columns, degree, SIZE_LIMIT).and_then(|all| {
        let space = Space::new(sample, Reduction::new(sample, known).without_multiples(&all)?);
        let spectrum = (space.unknowns < sample.rows)
            .then(|| Problem::new(sample, &space, weights)?.spectrum(&space))??;
        Some((all, space, spectrum))
    });
    let Some((all, space, Spectrum { residuals, mut vectors })) = solved else {
        return Ok(Vec::new());
    };
    let count = space.unknowns.saturating_sub(free);
    if count * columns.len().pow(2) > FAMILY_WORK {
        return Err(Error::TooManyEquations { equations: count, columns: columns.len() });
    } else if count == 0 {
        return Ok(Vec::new());
    }

    // Coefficients of all terms, each times the size of its term.
    let sizes = Vec::from_iter(sample.columns.iter().map(|column| column.size()));
    let embed = |terms: &mut dyn Iterator<Item = (crate::Term, f64)>| {
        let mut vector = vec![0.0; all.terms().len()];
        for (term, c) in terms {
            let size: f64 = term.powers().map(|(k, e)| sizes[k].powi(e as i32)).product();
            all.position(&term).into_iter().for_each(|j| vector[j] = c * size);
        }
        vector
    };
    let mut rows = Vec::from_iter(
        (0..space.unknowns).map(|t| vectors.iter().map(|v| v[t]).collect::<Vec<f64>>()),
    );
    space.uncenter(&mut rows);
    for (j, vector) in vectors.iter_mut().enumerate() {
        *vector = embed(&mut space.form.terms().iter().cloned().zip(rows.iter().map(|row| row[j])));
    }
    let mut old = Orthogonal::default();
    for (g, factor) in multiples(known, &all) {
        old.extend(
            embed(
                &mut g.form().terms().iter().map(|t| t.product(factor)).zip(g.plain_coefficients()),
            ),
            CANCELLED,
        );
    }
    let mut whole = old.clone();
    let weakest =
        vectors[..count].iter().map(|v| norm(&old.outside(v.clone()))).fold(f64::MAX, f64::min);
    vectors[..count].iter().for_each(|v| _ = whole.extend(v.clone(), 0.0));
    // A solution errs along each of the others by 1/√N of that one.
    let errors: f64 =
        vectors[count..].iter().map(|v| norm(&whole.outside(v.clone())).powi(2)).sum();
    let tolerance = (9.0 * errors / sample.rows as f64 / (weakest * weakest)).clamp(1e-13, 1e-2);

    let limit = ALIKE * residuals[count - 1].max(ROUNDING);
    let head = sample.head(CHECKED_ROWS);
    let weights = Weights::even(weights.noise.clone(), weights.inliers[..head.rows].to_vec());
    let fit = |terms: &[usize]| {
        let space = Space::uncentered(&head, all.filtered(|j| terms.contains(&j)));
        let Spectrum { residuals, vectors } =
            Problem::new(&head, &space, &weights)?.spectrum(&space)?;
        let holds = residuals[0] <= limit && 2 * space.unknowns < head.rows;
        holds
            .then(|| embed(&mut space.form.terms().iter().cloned().zip(vectors[0].iter().copied())))
    };
    let hints = || {
        let space = Space::new(&head, all.clone());
        narrow(&space, &shifted_products(&head, &space, &weights, limit))
    };
    let members = shortest(all.terms().len(), old, &whole, tolerance, &fit, hints);
    Ok(members.iter().map(|member| all.filtered(|j| member.binary_search(&j).is_ok())).collect())
}
