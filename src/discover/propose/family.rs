//! All equations of one degree that hold as well as one that was found, in their shortest forms.
//!
//! They are the solutions of the eigenproblem at the level of its noise. Together with the
//! multiples of known laws they span a space W of polynomials, of which any basis would do. A
//! short member is a few terms whose parts outside W cancel, so forward selection finds it.

use faer::Mat;
use rayon::prelude::*;

use super::dense::SIZE_LIMIT;
use super::forward::Forward;
use super::pivots::{CANCELLED, Reduction, multiples};
use crate::Error;
use crate::discover::fit::{Law, Problem, Spectrum, Weights};
use crate::discover::form::Form;
use crate::discover::sample::Sample;
use crate::discover::space::Space;
use crate::linalg::{add_multiple, dot, norm, product, scale};

/// Residuals within this factor count as equal, beyond the spread that chance gives them.
const ALIKE: f64 = 1.5;
/// Members are sought among sets of this many terms first.
const SHORT: usize = 40;
/// The most equations × columns² that are worked through.
const WORK_LIMIT: usize = 10_000_000;

/// The forms of the equations of this degree whose residual is about `level` or less.
pub(in crate::discover) fn family(sample: &Sample, known: &[Law], columns: &[usize], degree: usize, weights: &Weights, level: f64) -> Result<Vec<Form>, Error> {
    let solved = Form::full(sample.columns.len(), columns, degree, SIZE_LIMIT).and_then(|all| {
        let space = Space::new(sample, Reduction::new(sample, known).without_multiples(&all)?);
        let spectrum = (space.unknowns < sample.rows).then(|| Problem::new(sample, &space, weights)?.spectrum(&space))??;
        Some((all, space, spectrum))
    });
    let Some((all, space, Spectrum { residuals, mut vectors })) = solved else { return Ok(Vec::new()) };
    // Equal residuals spread out, as the eigenvalues of a random matrix do.
    let spread = 1.0 + 2.0 * (space.unknowns as f64 / sample.rows as f64).sqrt();
    let count = residuals.partition_point(|&r| r <= ALIKE * spread * level).min(residuals.len() - 1);
    if count * columns.len().pow(2) > WORK_LIMIT {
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
    let mut rows = Vec::from_iter((0..space.unknowns).map(|t| vectors.iter().map(|v| v[t]).collect::<Vec<f64>>()));
    space.uncenter(&mut rows);
    for (j, vector) in vectors.iter_mut().enumerate() {
        *vector = embed(&mut space.form.terms().iter().cloned().zip(rows.iter().map(|row| row[j])));
    }
    let mut old = Span::default();
    for (g, factor) in multiples(known, &all) {
        old.extend(embed(&mut g.form().terms().iter().map(|t| t.product(factor)).zip(g.plain_coefficients())), CANCELLED);
    }
    let mut whole = old.clone();
    let weakest = vectors[..count].iter().map(|v| norm(&old.outside(v.clone()))).fold(f64::MAX, f64::min);
    vectors[..count].iter().for_each(|v| _ = whole.extend(v.clone(), 0.0));
    // A solution errs along each of the others by 1/√N of that one.
    let errors: f64 = vectors[count..].iter().map(|v| norm(&whole.outside(v.clone())).powi(2)).sum();
    let tolerance = (9.0 * errors / sample.rows as f64 / (weakest * weakest)).clamp(1e-13, 1e-2);
    Ok(shortest(&all, old, &whole, tolerance))
}

/// Short members of `whole` that complete `old` to it. `tolerance` is the share of a member's
/// squared length that noise may leave outside.
fn shortest(all: &Form, mut old: Span, whole: &Span, tolerance: f64) -> Vec<Form> {
    let size = all.terms().len();
    let basis = Mat::from_fn(size, whole.0.len(), |i, j| whole.0[j][i]);
    let inside = product(basis.as_ref(), basis.transpose());
    let outside = Mat::from_fn(size, size, |i, j| f64::from(i == j) - inside[(i, j)]);
    let member = |term: usize, most: usize| {
        let mut steps = Forward::new(&outside, term, |_| true);
        (1..most).find(|&count| steps.next().is_some_and(|(_, left)| left <= tolerance * count as f64))?;
        let mut vector = vec![0.0; size];
        steps.coefficients().into_iter().chain([(term, -1.0)]).for_each(|(j, c)| vector[j] = c);
        // A term that was taken early may have lost its use.
        let least = tolerance * dot(&vector, &vector);
        (0..size).filter(|&j| vector[j].powi(2) * outside[(j, j)] < 0.01 * least).collect::<Vec<_>>().into_iter().for_each(|j| vector[j] = 0.0);
        Some((vector.iter().filter(|c| **c != 0.0).count(), vector))
    };
    let terms = Vec::from_iter((0..size).rev().filter(|&j| inside[(j, j)] > tolerance));
    let mut short: Vec<(usize, Vec<f64>)> = terms.par_iter().filter_map(|&term| member(term, SHORT)).collect();
    short.sort_by_key(|(count, _)| *count);
    let long = terms.iter().filter_map(|&term| member(term, size));
    let (mut members, mut forms) = (short.into_iter().chain(long), Vec::new());
    while old.0.len() < whole.0.len() && let Some((_, vector)) = members.next() {
        let form = all.filtered(|j| vector[j] != 0.0);
        if old.extend(vector, CANCELLED.max(3.0 * tolerance.sqrt())) {
            forms.push(form);
        }
    }
    forms
}

/// An orthonormal basis.
#[derive(Clone, Default)]
struct Span(Vec<Vec<f64>>);

impl Span {
    fn outside(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for unit in &self.0 {
            let along = dot(unit, &vector);
            add_multiple(&mut vector, -along, unit);
        }
        vector
    }

    /// Takes the vector in, if more than the share `least` of it is outside.
    fn extend(&mut self, vector: Vec<f64>, least: f64) -> bool {
        let whole = norm(&vector);
        let mut rest = self.outside(self.outside(vector));
        let size = norm(&rest);
        scale(&mut rest, 1.0 / size);
        self.0.extend((size > least * whole).then_some(rest));
        size > least * whole
    }
}
