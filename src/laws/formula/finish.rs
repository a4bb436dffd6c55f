//! A chosen formula as it is returned: with simple numbers, standard errors and faithful digits.

use super::choose::Choice;
use super::result::Formula;
use crate::laws::evidence::{CLEAR, has_few_inputs};
use crate::laws::expression::{Factor, Number, Sum};
use crate::laws::fit::{Candidate, Fit, Table};
use crate::laws::noise::Scale;
use crate::laws::sample::{deviation, quantile, rms};
use crate::linalg::length;
use crate::polynomial::{AS_PRINTED, rounded};
use crate::{Doubt, Evidence, sorting};

/// The nats within which the last fit settles.
const PRECISE: f64 = 1e-12;
/// A constant this many standard errors from a simple number may be that number.
const NEAR: f64 = 2.5;
/// With more constants than this, functions and brackets can follow most smooth laws.
const MOST_CONSTANTS: usize = 5;
/// Simple numbers, with the relative error up to which it is no accident to be near one.
const SIMPLE: [(&[f64], f64); 4] = [
    (&[1.0], 0.03),
    (&[2.0, 0.5], 0.015),
    (&[3.0, 4.0, 1.5, 0.25, 1.0 / 3.0], 0.005),
    (&[5.0, 6.0, 8.0, 10.0, 12.0, 2.5, 0.75, 0.125, 2.0 / 3.0, 4.0 / 3.0], 0.001),
];

pub(crate) struct Finished {
    pub choice: Choice,
    /// Whether the rows that are no outliers fit to their last digits.
    pub is_exact: bool,
    pub outliers: Vec<usize>,
}

impl Finished {
    pub fn new(table: &Table, mut choice: Choice) -> Option<Self> {
        let mut plain = None;
        if table.is_blank(&choice.candidate.sum) {
            plain.insert(table.clone()).target.is_robust = false;
        }
        let table = plain.as_ref().unwrap_or(table);
        let fitted = |sum: Sum| table.fit_as_is(&choice.candidate.start(sum), PRECISE);
        let sum = choice.candidate.sum.tidy(&table.domains);
        // A denominator that cancels would leave holes where it is 0.
        let quotient = choice.candidate.noise.is_finest.then(|| sum.divided(table.columns.len()));
        let sum = if table.has_level { sum.factored(&table.domains) } else { sum }.with_one_line();
        let quotient = quotient.flatten().and_then(fitted).filter(|fit| fit.noise.is_finest);
        let mut candidate = quotient.or_else(|| fitted(sum))?;
        while table.may_round
            && let Some(simpler) = simplified(table, &candidate)
        {
            candidate = simpler;
        }
        let readable = candidate.sum.with_one_root();
        candidate.sum = readable.with_constants(&readable.constants());
        choice.candidate = candidate;
        Some(Self { is_exact: is_exact(table, &choice.candidate), choice, outliers: Vec::new() })
    }

    /// The table's columns are these `inputs` among so many `variables`.
    pub fn formula(
        self,
        table: &Table,
        inputs: &[usize],
        target: usize,
        variables: usize,
    ) -> Formula {
        let Choice { candidate, behind, margin, mut doubts } = self.choice;
        let (mut fit, count) = (Fit::of(table, &candidate), table.target.values.len());
        let inliers = Vec::from_iter(
            (0..count).filter(|i| candidate.noise.outliers.binary_search(i).is_err()),
        );
        let freedom = inliers.len().saturating_sub(candidate.size).max(1);
        let own = length(&Vec::from_iter(inliers.iter().map(|&i| fit.errors[i])))
            / (freedom as f64).sqrt();
        let is_known = table.target.is_known && !doubts.contains(&Doubt::Misfit);
        let level = if is_known { 1.0 } else { own };
        let y = Vec::from_iter(inliers.iter().map(|&i| table.target.values[i]));
        let spread = deviation(&y);
        let residual =
            rms(&Vec::from_iter(inliers.iter().zip(&y).map(|(&i, y)| y - fit.values[i])));
        let is_level = table.is_blank(&candidate.sum);
        let is_exact = self.is_exact && self.outliers.is_empty();
        // The judge saw it before its constants became simple numbers.
        if self.is_exact && candidate.size == 0 && margin >= CLEAR {
            doubts.retain(|doubt| !matches!(doubt, Doubt::FewRows | Doubt::Series));
        }
        let is_long =
            candidate.size > MOST_CONSTANTS && !candidate.sum.factors().all(Factor::is_plain);
        let more = [
            (Doubt::FewRows, has_few_inputs(table, &candidate)),
            (Doubt::Series, is_long && !self.is_exact),
        ];
        doubts.extend(Doubt::among(
            more.map(|(doubt, applies)| (doubt, applies && !doubts.contains(&doubt))),
        ));
        doubts.retain(|doubt| !(self.is_exact && matches!(doubt, Doubt::Misfit | Doubt::Loose)));
        let evidence = match is_level {
            true if is_exact && count > 1 && spread <= 1e-14 * rms(&y) => Evidence::Exact,
            true => Evidence::None,
            false => Evidence::of(&doubts, is_exact),
        };
        let is_relative = candidate.scale == Scale::Relative;
        let unit =
            if is_relative { 1.0 } else { quantile(table.target.units.iter().copied(), 0.5) };
        Formula {
            sum: candidate.sum.renumbered(inputs),
            deviations: fit.linear(false).deviations(level),
            noise: level * unit,
            knee: is_relative.then_some(table.target.knee),
            freedom: (!is_known).then_some(freedom),
            residual,
            r_squared: if spread > 0.0 { 1.0 - (residual / spread).powi(2) } else { 0.0 },
            digits: digits(table, &candidate, &fit),
            evidence,
            doubts: if evidence == Evidence::Weak { doubts } else { Vec::new() },
            behind,
            margin: margin.min(f64::MAX),
            narrowing: (table.target.spread[candidate.scale as usize] / candidate.noise.level)
                .min(f64::MAX),
            ranges: candidate.sum.columns().into_iter().map(|k| table.inputs[k].range).collect(),
            outliers: self.outliers,
            ..Formula::blank(target, variables)
        }
    }
}

/// The candidate with one more constant as a simple number, if the rows cannot tell them apart.
fn simplified(table: &Table, candidate: &Candidate) -> Option<Candidate> {
    let mut fit = Fit::of(table, candidate);
    // Whole numbers that fit without any error were not rounded.
    let finest = 1e-12 * table.target.spread[candidate.scale as usize];
    let level = if rms(&fit.errors) < finest {
        finest.min(candidate.noise.level)
    } else {
        candidate.noise.level
    };
    let deviations = fit.linear(false).deviations(level);
    let is_factor = table.has_level
        && candidate.size == 1
        && matches!(&candidate.sum.terms[..], [term] if term.coefficient.is_free() && !term.factors.is_empty());
    let mut near = Vec::new();
    for (j, c) in candidate.sum.constants().into_iter().enumerate() {
        let error = length(&Vec::from_iter(deviations.iter().map(|change| change[j])));
        // Sums over windows blur which number is meant, so there only 1 is taken, as in x′ = v.
        let simple = if table.window.is_some() { &[(&[1.0][..], 0.005)][..] } else { &SIMPLE };
        let allowed = simple.iter().filter(|(_, most)| error < most * c).flat_map(|(all, _)| *all);
        // The one factor of a law is as simple in grams as in kilograms. One decade away,
        // as 0.4 is from 4, is too common to mean anything.
        let in_decade = |&x: &f64| match (c / x).log10().round() {
            decades if is_factor && decades.abs() > 1.0 => rounded(x * 10f64.powf(decades), 15),
            _ => x,
        };
        let all = allowed.map(in_decade).chain(candidate.noise.is_finest.then_some(0.0));
        near.extend(
            all.filter(|x| (c - x).abs() <= NEAR * error)
                .map(|x| (error / c * f64::from(x > 0.0), j, x)),
        );
    }
    sorting::sort_by(&mut near, |a, b| a.0.total_cmp(&b.0));
    near.into_iter().find_map(|(_, constant, simple)| {
        let change = |j: usize, c: Number| if j == constant { Number::Fixed(simple) } else { c };
        let sum = candidate.sum.map_constants(change);
        let sum = if simple == 0.0 { sum.tidy(&table.domains) } else { sum };
        let simpler = table.fit_as_is(&candidate.start(sum.unbracketed()), PRECISE)?;
        (simpler.noise.loss < candidate.noise.loss + NEAR * NEAR).then_some(simpler)
    })
}

/// Whether every inlier's error is within what the last decimals of its row allow. Those of an
/// input count only where it has many, since round settings are exact.
fn is_exact(table: &Table, candidate: &Candidate) -> bool {
    let (mut fit, target) = (Fit::of(table, candidate), &table.target);
    if table.window.is_some() {
        return false;
    }
    let is_fine = |step: f64, spread: f64| step < spread / 100.0;
    let step = target.rounding.step;
    let mut room = vec![if is_fine(step, target.spread[0]) { step / 2.0 } else { 0.0 }; table.rows];
    fit.tape.jacobian(true);
    for (k, input) in table.inputs.iter().enumerate() {
        if input.rounding.step != 1.0 && is_fine(10.0 * input.rounding.step, input.place.spread) {
            let slopes = fit.tape.by_column(k);
            room.iter_mut()
                .zip(slopes)
                .for_each(|(room, d)| *room += d.abs() * input.rounding.step / 2.0);
        }
    }
    // The constants have errors of their own.
    let slack = 1.0 + 2.0 * (candidate.size as f64 / table.rows as f64).sqrt();
    let fits = |(i, error): (usize, f64)| {
        let gap = error.abs() * target.unit(candidate.scale, i);
        fit.weights[i] == 0.0
            || gap <= slack * room[i] + 1e-12 * (target.values[i].abs() + target.spread[0])
    };
    fit.excess().into_iter().enumerate().all(fits)
}

/// The fewest digits, from 3, that leave the printed formula nearly as close to the rows.
fn digits(table: &Table, candidate: &Candidate, fit: &Fit<'_>) -> usize {
    let distance = |sum: &Sum| {
        let errors = Fit::new(table, sum, candidate.scale).errors;
        rms(&Vec::from_iter(errors.iter().zip(&fit.weights).map(|(e, w)| e * w)))
    };
    let finest = 1e-12 * table.target.spread[candidate.scale as usize];
    let limit = AS_PRINTED * distance(&candidate.sum).max(finest);
    let printed = |digits: usize| {
        candidate.sum.map_constants(|_, c| Number::Fixed(rounded(c.value(), digits)))
    };
    (3..17).find(|&digits| distance(&printed(digits)) <= limit).unwrap_or(17)
}
