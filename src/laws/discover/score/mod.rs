//! The one score: the nats that a law saves on the rows, less the cost of stating it.
//!
//! Without a law, each column is coded by its own `density`. A law codes one column
//! given the others (`line`) and given the earlier laws (`known`), except in the rows that are
//! outliers (`mixture`). Offsets that neighbouring rows share are paid for once (`smooth`).

mod known;
mod line;
mod scored;
mod smooth;

pub(super) use known::Known;
pub(super) use line::THIN;
pub(super) use scored::Scored;

use super::fit::Law;
use super::form::Form;
use super::mixture::{Mixture, Offsets};
use super::noise::{Kind, Noise};
use super::sample::{Column, Sample};
pub(super) use crate::laws::evidence::CLEAR;
use crate::{Evidence, Formula, sorting};

/// No model is quite right, and its small faults add up with the rows. So N rows count as
/// N/(1 + N/this) against the cost of a law, as in the coarsened posterior of Miller and Dunson.
const TRUSTED_ROWS: f64 = 4000.0;
/// An offset of zero stands for a range of this many times the allowance for rounding.
const BLUR: f64 = 8.0;
/// Below this share of the spread, all laws are computed equally well.
const SHARP: f64 = 1e-7;
/// The offset of a row at which a formula is not defined.
const FAR: f64 = 1e6;
/// How many of a law's columns are tried as the one that it explains.
const COLUMNS_TRIED: usize = 2;

/// What candidates are scored on.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub sample: &'a Sample,
    pub known: &'a Known,
    /// The caller's noise.
    pub given: Option<&'a Noise>,
    pub max_degree: usize,
    /// See [`Scored::is_part`].
    pub parts_below: usize,
}

impl Judge<'_> {
    /// `None` if the law cannot explain a free column.
    pub fn score(&self, law: Law) -> Option<Scored> {
        let (sample, space, noise) = (self.sample, &*law.space, law.noise());
        if space.form.degree() > self.max_degree {
            return None;
        }
        let jets = law.jets(sample);
        let (gradient, variances) =
            (known::field(space, &jets), jets.variances(space, sample, noise));
        let values = Vec::from_iter((0..sample.rows).map(|i| jets.excess(i)));
        let conditioned = self.known.condition(sample, noise, values.clone(), &gradient);
        let (values, left) = conditioned.unwrap_or((values, variances.clone()));
        let offset = |(g, v): (&f64, &f64)| if *g == 0.0 { 0.0 } else { g / v.sqrt().max(1e-150) };
        let offsets = Vec::from_iter(values.iter().zip(&left).map(offset));
        let reduced = self.known.reduce(gradient.clone());

        let must = noise.only_column();
        let free = (0..space.columns.len()).map(|s| (s, space.columns[s]));
        let free =
            free.filter(|(_, k)| reduced.contains_key(k) && must.is_none_or(|must| must == *k));
        let promise = |(s, k): (usize, usize)| {
            let row = |i: usize| {
                (reduced[&k][i].abs() * sample.columns[k].rarities[i] / left[i].sqrt())
                    .max(1e-30)
                    .ln()
            };
            let rows = sample.rows.min(256);
            (
                (0..rows).map(row).sum::<f64>() / rows as f64
                    - (space.degrees[s] as f64).ln() / 2.0,
                s,
                k,
            )
        };
        let mut ranked = Vec::from_iter(free.map(promise));
        sorting::sort_by(&mut ranked, |a, b| b.0.total_cmp(&a.0));

        let explain_at = |slot: usize, k: usize, level: f64, is_fixed: bool| {
            let (column, line) = (&sample.columns[k], line::crossings(&law, sample, slot, level));
            let gain = |i: usize| {
                let mut factor = line.factors[i];
                if reduced[&k][i] != gradient[&k][i] || left[i] != variances[i] {
                    // Along the zero set of the known laws, only the first order is at hand.
                    let alone = gradient[&k][i].abs() / variances[i].sqrt();
                    factor = reduced[&k][i].abs() / left[i].sqrt()
                        * (factor / alone).min(1.0 / line.sheets[i]);
                }
                let gain = factor * column.rarities[i];
                if gain.is_finite() { gain.max(1e-100) } else { 1e-100 }
            };
            // No row is placed more finely than it was written down, or than the law is computed.
            let ceiling = |i: usize| {
                let blur = BLUR * jets.rounding[i] / reduced[&k][i].abs();
                let cell = column.cell(i);
                (column.rarities[i] / line.sheets[i] / cell.max(blur - SHARP * column.spread))
                    .max(1e-100)
            };
            let [gains, ceilings] = [&gain as &dyn Fn(usize) -> f64, &ceiling]
                .map(|f| Vec::from_iter((0..sample.rows).map(f)));
            let mut offsets = offsets.clone();
            for (offset, distance) in offsets.iter_mut().zip(line.distances.iter().flatten()) {
                *offset = if *offset == 0.0 { 0.0 } else { *distance };
            }
            let rows = Offsets {
                values: &offsets,
                gains: &gains,
                ceilings: Some(&ceilings),
                fitted: space.unknowns - 1,
            };
            let stated =
                law.form().cost(sample.continuous().len()) + noise.cost(sample, law.form());
            let (mixture, thinness, cost) =
                self.account(noise, stated, &rows, is_fixed.then_some(level))?;
            Some((
                Scored {
                    law: law.clone(),
                    column: k,
                    offsets,
                    mixture,
                    thinness,
                    cost,
                    deviation: None,
                },
                line.holds_at_any_level,
            ))
        };
        let explain = |&(_, slot, k): &(f64, usize, usize)| {
            let (scored, holds) = explain_at(slot, k, noise.level, noise.kind == Kind::Given)?;
            let level = scored.mixture.level;
            if holds || level == noise.level {
                Some(scored)
            } else {
                Some(explain_at(slot, k, level, true)?.0)
            }
        };
        let scored = ranked.iter().take(COLUMNS_TRIED).filter_map(explain);
        scored.filter(|s| s.score().is_finite()).max_by(|a, b| a.score().total_cmp(&b.score()))
    }

    /// The score of a formula, on the terms on which equations get theirs. It may be a polynomial
    /// of this `form`, and is then spelt in the cheaper way.
    pub fn score_formula(&self, formula: &Formula, form: Option<&Form>) -> Option<f64> {
        let (sample, target) = (self.sample, &self.sample.columns[formula.target]);
        let columns = Vec::from_iter(sample.columns.iter().map(Column::in_units));
        let (values, measured) =
            (formula.sum.values(&columns, sample.rows), &columns[formula.target]);
        let unit = |i: usize| formula.knee.map_or(target.unit, |knee| values[i].abs() + knee);
        let finite = |x: f64, otherwise: f64| if x.is_finite() { x } else { otherwise };
        let is_exact = formula.evidence == Evidence::Exact;
        let offset = |i: usize| {
            if is_exact { 0.0 } else { finite((measured[i] - values[i]) / unit(i), FAR) }
        };
        let gain = |i: usize| finite(target.rarities[i] * target.unit / unit(i), 0.0).max(1e-100);
        let ceiling = |i: usize| target.rarities[i] / target.cell(i);
        let [values, gains, ceilings] = [&offset as &dyn Fn(usize) -> f64, &gain, &ceiling]
            .map(|f| Vec::from_iter((0..sample.rows).map(f)));
        let rows = Offsets {
            values: &values,
            gains: &gains,
            ceilings: Some(&ceilings),
            fitted: formula.constants().len(),
        };
        let kind = if formula.is_relative() { Kind::RelativeIn } else { Kind::In };
        let (noise, available) =
            (Noise::new(kind(formula.target), sample, &[]), sample.continuous().len());
        let spelling =
            form.map_or(f64::MAX, |form| form.cost(available)).min(formula.sum.cost(available));
        let stated = spelling + noise.name_cost(sample, &formula.all_columns());
        let (mixture, _, cost) = self.account(&noise, stated, &rows, None)?;
        Some(mixture.saving - scored::SLACK * sample.rows as f64 - cost)
    }

    /// The likelihood of the rows, the thinness, and the cost of a law whose form and noise take so
    /// many nats to be `stated`.
    fn account(
        &self,
        noise: &Noise,
        stated: f64,
        rows: &Offsets<'_>,
        level: Option<f64>,
    ) -> Option<(Mixture, f64, f64)> {
        let count = self.sample.rows;
        let mut mixture = rows.mixture(level, noise.has_outliers);
        let inliers = Vec::from_iter((0..count).filter(|&i| mixture.inliers[i] > 0.5));
        if inliers.len() <= rows.fitted {
            return None;
        }
        if noise.kind == Kind::Given {
            // Coming nearer than the caller's noise earns nothing.
            let squares: f64 =
                inliers.iter().map(|&i| (rows.values[i] / mixture.level).powi(2)).sum();
            mixture.saving -= ((inliers.len() - rows.fitted) as f64 - squares).max(0.0) / 2.0;
        }
        let mut peaks = Vec::from_iter(inliers.iter().map(|&i| rows.peak(i, mixture.level).ln()));
        let thinness = peaks.iter().sum::<f64>() / peaks.len() as f64 - 0.5;
        // A coefficient can put the zero set through any one row, so it uses up the row that
        // would save the most. It is then known √N times better than from that row.
        sorting::sort_by(&mut peaks, |a, b| b.total_cmp(a));
        let each =
            |peak: &f64| peak.max(0.0) + (inliers.len() as f64 / rows.fitted as f64).ln() / 2.0;
        let coefficients: f64 = peaks[..rows.fitted].iter().map(each).sum();
        Some((mixture, thinness, (coefficients + stated) * self.coarsening()))
    }

    /// The factor on every cost.
    pub fn coarsening(&self) -> f64 {
        1.0 + self.sample.rows as f64 / TRUSTED_ROWS
    }

    /// The models of the noise that a law in these columns may have.
    pub fn noises(&self, columns: &[usize]) -> Vec<Noise> {
        if let Some(given) = self.given {
            return vec![given.clone()];
        }
        let signed = |k: &usize| self.sample.columns[*k].has_one_sign();
        let free = |k: &&usize| !self.known.explains(**k);
        let mut kinds = vec![Kind::Equal, Kind::ByColumn];
        kinds.extend(columns.iter().all(signed).then_some(Kind::Relative));
        for k in columns.iter().filter(free) {
            kinds.push(Kind::In(*k));
            kinds.extend(signed(k).then_some(Kind::RelativeIn(*k)));
        }
        kinds.into_iter().map(|kind| Noise::new(kind, self.sample, columns)).collect()
    }

    /// The model under which a form in these columns is first fitted.
    pub fn first_noise(&self, columns: &[usize]) -> Noise {
        self.given.cloned().unwrap_or_else(|| Noise::first_guess(self.sample, columns))
    }
}
