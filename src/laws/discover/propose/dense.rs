//! All terms up to a degree, and then the subsets of them that the data needs.

use super::pivots::Reduction;
use super::subset::best_subsets;
use crate::Term;
use crate::laws::discover::fit::Law;
use crate::laws::discover::form::Form;
use crate::laws::discover::sample::Sample;

/// The most terms in one fit. The work grows as the cube of this number.
pub(in crate::laws::discover) const SIZE_LIMIT: usize = 1000;
/// By default, degrees above 2 are tried only while there are at most this many terms.
const USUAL_SIZE: usize = 300;
/// The most terms of a symmetric form, which is only a start for pruning.
const FEW_SYMMETRIC: usize = 16;
/// The χ² that a term must be worth, from the price of a term upward. Larger ones suit errors
/// that are not independent, and exact rows.
const PRICES: [f64; 7] = [10.0, 20.0, 50.0, 200.0, 1e3, 1e4, 1e6];

/// The degree up to which all terms are tried, and the highest that `asked` for can be.
pub(in crate::laws::discover) fn usual_degree(
    columns: usize,
    rows: usize,
    asked: Option<usize>,
) -> usize {
    let highest = asked.unwrap_or(if columns <= 2 { 8 } else { 6 });
    let (mut degree, mut size) = (0, 1);
    while degree < highest {
        size = size * (columns + degree + 1) / (degree + 1);
        let is_ample = asked.is_some() || degree < 2 || size <= USUAL_SIZE.min(rows / 2);
        // As many terms as rows always have a relation.
        if size >= rows || size > SIZE_LIMIT || !is_ample {
            break;
        }
        degree += 1;
    }
    degree
}

/// The terms up to `degree` in these columns, less the multiples of the known laws. Where those
/// are too many for the rows, there remain the terms of that degree alone, the terms without a
/// square, and the sphere.
pub(in crate::laws::discover) fn forms_of_degree(
    sample: &Sample,
    known: &[Law],
    columns: &[usize],
    degree: usize,
    complete: bool,
) -> Vec<Form> {
    let Some(all) = Form::full(sample.columns.len(), columns, degree, SIZE_LIMIT) else {
        return Vec::new();
    };
    let Some(form) = Reduction::new(sample, known).without_multiples(&all) else {
        return Vec::new();
    };
    let mut forms = Vec::from_iter(form.rounded());
    if complete || degree <= 2 && form.terms().len() <= sample.rows {
        forms.push(form);
    } else if columns.len() > degree {
        let terms = form.terms();
        let parts = [
            form.filtered(|j| terms[j].degree() == degree),
            form.filtered(|j| terms[j].powers().all(|(_, e)| e == 1)),
        ];
        forms.extend(
            parts.into_iter().filter(|part| part.terms().len() < USUAL_SIZE.min(sample.rows)),
        );
    }
    forms
}

/// For each degree from 3 up to that of `form`, all terms with its mirror symmetries, while they
/// are few. A dense form shows none, and gets them all.
pub(in crate::laws::discover) fn symmetric(sample: &Sample, form: &Form) -> Vec<Form> {
    let columns = form.columns();
    let even = Some(form.even_columns()).filter(|even| !even.is_empty()).unwrap_or(columns.clone());
    let up_to = |degree: usize| {
        let all = Form::full(sample.columns.len(), &columns, degree, USUAL_SIZE)?;
        let own = all.filtered(|j| even.iter().all(|&k| all.terms()[j].exponents()[k] % 2 == 0));
        (own.terms().len() <= FEW_SYMMETRIC.min(sample.rows / 2)).then_some(own)
    };
    let mut forms = Vec::from_iter((3..=form.degree()).map_while(up_to));
    forms.dedup();
    forms
}

/// Subsets of a law's terms. Far from the origin a term takes its divisors with it when it goes,
/// so subsets that hold all their divisors are sought as well, around the centre.
pub(in crate::laws::discover) fn pruned(sample: &Sample, law: &Law) -> Vec<Form> {
    let (form, Some(centered)) = (law.form(), law.estimates(sample)) else { return Vec::new() };
    let mut plain = centered.clone();
    law.space.uncenter(&mut plain);
    let multiples = |term: &Term| {
        law.space.columns.iter().filter_map(|&k| form.position(&term.times(k))).collect()
    };
    let mut paths = vec![(plain, vec![Vec::new(); centered.len()])];
    if form.degree() > 1 && law.space.columns.iter().all(|&k| form.is_movable(k)) {
        paths.push((centered, form.terms().iter().map(multiples).collect()));
    }
    let mut forms = Vec::new();
    for (rows, after) in paths {
        let subsets = best_subsets(rows, &after);
        for price in PRICES {
            let cost = |(misfit, kept): &&(f64, Vec<usize>)| misfit + price * kept.len() as f64;
            let best = subsets.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
            forms.extend(
                best.map(|(_, kept)| form.filtered(|j| kept.binary_search(&j).is_ok()).reduced()),
            );
        }
    }
    forms.dedup();
    forms
}
