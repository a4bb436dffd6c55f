//! From the degrees and numbers of equations to short ones in the caller's coordinates.

use std::sync::Arc;

use rayon::prelude::*;

use super::fit::{Fit, Space, Weights};
use super::pivots::Reduction;
use super::sample::{Sample, inlier_weight, scatter};
use super::search::Group;
use super::subset::best_subset;
use super::{Equation, Evidence, rms};
use crate::linalg::{length, scale};
use crate::{Error, Polynomial, Term};

/// Up to this many variables, each is tried as the one that lower equations eliminate.
const FEW_VARIABLES: usize = 4;
/// Data is far from the origin if its mean is this many spreads away.
const FAR: f64 = 3.0;
/// The number of independent errors that smooth offsets are taken to have.
const SMOOTH_ERRORS: f64 = 30.0;

/// An equation, with the noise that it shows: its RMS distance without outliers.
pub(super) struct Shortened {
    pub equation: Equation,
    pub noise: f64,
    pub evidence: Evidence,
    fit: Fit,
}

/// The coordinates that equations are written in: (x − center) / spread = u + shift.
#[derive(Clone)]
struct Writer<'a> {
    sample: &'a Sample,
    center: Arc<[f64]>,
    shift: Vec<f64>,
}

pub(super) fn shorten(
    sample: &Sample,
    all_terms: &[Term],
    groups: &[Group],
) -> Result<Vec<Shortened>, Error> {
    let (writer, n) = (Writer::new(sample, groups), sample.variables());
    let several = groups.iter().map(|group| group.count).sum::<usize>() > 1;
    let firsts = 0..if several && n <= FEW_VARIABLES { n } else { 1 };
    let systems: Vec<Vec<Shortened>> =
        firsts.map(|first| writer.system(all_terms, groups, first)).collect::<Result<_, _>>()?;
    let size = |system: &Vec<Shortened>| {
        let terms: usize = system.iter().map(|s| s.equation.coefficients().len()).sum();
        (std::cmp::Reverse(system.len()), terms)
    };
    let system = systems.into_iter().min_by_key(size).unwrap_or_default();
    if let ([only], [group]) = (&system[..], groups)
        && only.equation.coefficients().len() > 3
        && only.evidence != Evidence::Exact
        && let Some(law) = writer.power_law(all_terms, group, only)?
    {
        return Ok(vec![law]);
    }
    Ok(system)
}

impl<'a> Writer<'a> {
    /// The centre is the origin, unless powers of x would cancel so badly that the equations
    /// drown in rounding. Then it is a round point among the data.
    fn new(sample: &'a Sample, groups: &[Group]) -> Self {
        let around = |center: Arc<[f64]>| {
            let shift = |k: usize| (sample.mean[k] - center[k]) / sample.spread[k];
            Self { sample, shift: (0..center.len()).map(shift).collect(), center }
        };
        let plain = around(sample.origin());
        let safe = |g: &Group| plain.rounding(g.degree) < (0.01 * g.weights.noise).max(1e-5);
        if groups.iter().all(safe) {
            return plain;
        }
        let round = |k: usize| {
            let (mean, spread) = (sample.mean[k], sample.spread[k]);
            let digits = (mean.abs().log10().floor() - spread.log10().floor()).clamp(0.0, 16.0);
            let rounded = format!("{mean:.*e}", digits as usize).parse().unwrap_or(mean);
            if mean.abs() > 10.0 * spread { rounded } else { 0.0 }
        };
        around((0..sample.variables()).map(round).collect())
    }

    /// The error that writing a polynomial of this degree in shifted terms causes.
    fn rounding(&self, degree: usize) -> f64 {
        let farthest = self.shift.iter().fold(0f64, |most, shift| most.max(shift.abs()));
        f64::EPSILON * (1.0 + farthest).powi(degree as i32)
    }

    /// All equations, with variable number `first` as the first to be eliminated.
    fn system(
        &self,
        all: &[Term],
        groups: &[Group],
        first: usize,
    ) -> Result<Vec<Shortened>, Error> {
        let (mut system, mut known) = (Vec::new(), Vec::new());
        for group in groups {
            let mut reduction = Reduction::new(all, &known, first);
            if !(0..group.degree).all(|_| reduction.advance()) {
                continue;
            }
            let space = Space::new(self.sample, &reduction.terms, &self.sample.origin())?;
            let spectrum = space.solve(self.sample, &group.weights)?;
            let count = group.count.min(reduction.terms.len());
            let mixed: Vec<Polynomial> =
                (0..count).map(|j| space.polynomial(&spectrum, j)).collect::<Result<_, _>>()?;
            // In echelon form, each equation is the only one without the others' pivots.
            let (pivots, terms) = (reduction.pivots_of(&mixed), reduction.terms);
            let equation = |pivot: &Term| {
                let own = |term: &&Term| *term == pivot || !pivots.contains(term);
                let terms: Vec<Term> = terms.iter().filter(own).cloned().collect();
                let needed = terms.iter().position(|term| term == pivot && pivots.len() > 1);
                self.equation(group, &terms, needed.as_slice())
            };
            for shortened in pivots.par_iter().map(equation).collect::<Vec<_>>() {
                let shortened = shortened?;
                known.push(shortened.fit.polynomial.clone());
                system.push(shortened);
            }
        }
        Ok(system)
    }

    /// The one equation in the span of `terms`, without those that the data does not support.
    fn equation(
        &self,
        group: &Group,
        terms: &[Term],
        needed: &[usize],
    ) -> Result<Shortened, Error> {
        let pick = |kept: Vec<usize>| kept.into_iter().map(|j| terms[j].clone()).collect();
        let space = Space::new(self.sample, terms, &self.shift)?;
        let shortened = |weights: &Weights, needed: &[usize]| {
            self.refit(group, pick(self.select(group, terms, &space, weights, needed)?), weights)
        };
        // A short equation has its singular points right, so its weights are the better ones.
        let long = space.fit(self.sample, &group.weights)?;
        let weights = shortened(&long.weights, needed)?.fit.weights;
        let short = shortened(&weights, needed)?;
        if self.shift.iter().all(|shift| shift.abs() < FAR) {
            return Ok(short);
        }
        // Far from the origin, a term takes its divisors with it when it goes, which tempts too
        // much. Terms of the highest degree are the same around any point, so if the equation
        // is shorter around the mean, they are decided there.
        let around_mean = Writer { shift: vec![0.0; self.shift.len()], ..self.clone() };
        let centered = Space::new(self.sample, terms, &around_mean.shift)?;
        let mut kept = around_mean.select(group, terms, &centered, &weights, needed)?;
        if kept.len() >= short.equation.coefficients().len() {
            return Ok(short);
        }
        kept.retain(|&j| terms[j].degree() == group.degree);
        shortened(&weights, &kept)
    }

    /// The numbers of the terms that the data supports. `space` is their span at this shift.
    fn select(
        &self,
        group: &Group,
        terms: &[Term],
        space: &Space,
        weights: &Weights,
        needed: &[usize],
    ) -> Result<Vec<usize>, Error> {
        let spectrum = space.solve(self.sample, weights)?;
        let exact = if group.evidence == Evidence::Exact { self.sample.rounding } else { 0.0 };
        let error = self.error(group, spectrum.residuals[0], terms.len());
        let rows = space.estimates(&spectrum, error.max(exact).max(self.rounding(group.degree)));
        Ok(best_subset(self.relative(terms, rows), self.most_reward(terms.len()), needed))
    }

    /// A law with two terms, if one fits as well as the longer equation. Over a narrow range, a
    /// power law such as y² = x³ is within the noise of a conic, which the search meets first.
    fn power_law(
        &self,
        all: &[Term],
        group: &Group,
        long: &Shortened,
    ) -> Result<Option<Shortened>, Error> {
        let space = Space::new(self.sample, all, &self.shift)?;
        let Some(pair) = space.best_pair(self.sample, &group.weights)? else { return Ok(None) };
        let short = self.refit(group, pair.into(), &group.weights)?;
        let [ours, theirs] = [&short, long].map(|s| s.fit.spectrum.residuals[0]);
        let misfit = (ours * ours - theirs * theirs) / self.error(group, theirs, 2).powi(2);
        let saved = (long.equation.coefficients().len() - 2) as f64;
        let reward = saved * self.most_reward(all.len());
        let evidence = Evidence::Weak;
        Ok((misfit < reward && ours < 1.5 * theirs).then_some(Shortened { evidence, ..short }))
    }

    /// σ/√N, for a fit of `size` terms.
    fn error(&self, group: &Group, residual: f64, size: usize) -> f64 {
        let share = 1.0 / self.sample.freedom(size) + group.smooth / SMOOTH_ERRORS;
        residual.max(self.sample.noise.unwrap_or(0.0)) * share.sqrt()
    }

    /// The penalty of the extended Bayesian information criterion, for a choice among `size` terms.
    fn most_reward(&self, size: usize) -> f64 {
        (self.sample.points.len() as f64).ln() + 2.0 * (size as f64).ln()
    }

    /// Scales estimates so that the largest term is 1 at the edge of the data. Variables in one
    /// unit share one edge, since a law does not know how far each was varied.
    fn relative(&self, terms: &[Term], mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let own = || self.shift.iter().map(|shift| shift.hypot(1.0)).zip(&self.sample.shape);
        let shared = own().map(|(edge, shape)| edge / shape).fold(0.0, f64::max);
        let edges = Vec::from_iter(own().map(|(edge, shape)| (shared * shape).min(10.0 * edge)));
        for (term, row) in terms.iter().zip(&mut rows) {
            scale(row, term.powers().map(|(k, e)| edges[k].powi(e as i32)).product());
        }
        let largest = rows.iter().fold(f64::MIN_POSITIVE, |most, row| most.max(row[0].abs()));
        rows.iter_mut().for_each(|row| scale(row, 1.0 / largest));
        rows
    }

    /// The equation with exactly these terms.
    fn refit(
        &self,
        group: &Group,
        terms: Vec<Term>,
        weights: &Weights,
    ) -> Result<Shortened, Error> {
        let sample = self.sample;
        let space = Space::new(sample, &terms, &self.shift)?;
        let fit = space.fit(sample, weights)?;
        let error = self.error(group, fit.spectrum.residuals[0], terms.len());
        let rows = space.estimates(&fit.spectrum, error);
        let (polynomial, standard_errors) = self.monic(&terms, &rows)?;
        let size = |(term, row): (&Term, &Vec<f64>)| {
            let powers = term.powers().map(|(k, e)| self.shift[k].hypot(1.0).powi(e as i32));
            row[0].abs() * powers.product::<f64>()
        };
        let cancelled: f64 = terms.iter().zip(&rows).map(size).sum();
        let accuracy = fit.spectrum.residuals[0].max(sample.rounding).max(1e-9);
        let digits = ((cancelled / accuracy).log10().max(3.0) as usize).min(17);
        let distances = sample.distances(&fit.polynomial)?;
        let scatter = scatter(distances.iter().copied());
        let inliers = Vec::from_iter(distances.iter().map(|&d| d * inlier_weight(d, scatter)));
        let noise = length(&inliers) / sample.freedom(terms.len()).sqrt();
        let rms_distance = rms(&distances);
        let equation = Equation { polynomial, standard_errors, rms_distance, digits };
        Ok(Shortened { equation, noise, evidence: group.evidence, fit })
    }

    /// The monic polynomial in the caller's units, and its standard errors.
    fn monic(&self, terms: &[Term], rows: &[Vec<f64>]) -> Result<(Polynomial, Vec<f64>), Error> {
        let (leading, top) = (&terms[terms.len() - 1], &rows[rows.len() - 1]);
        let (mut coefficients, mut errors) = (Vec::new(), Vec::new());
        for (term, row) in terms.iter().zip(rows) {
            let power = |k: usize| leading.exponents()[k] as i32 - term.exponents()[k] as i32;
            let units = self.sample.spread.iter().enumerate().map(|(k, s)| s.powi(power(k)));
            let (unit, ratio) = (units.product::<f64>(), row[0] / top[0]);
            let parts = Vec::from_iter(row.iter().zip(top).map(|(a, b)| (a - ratio * b) / top[0]));
            coefficients.push(ratio * unit);
            errors.push(length(&parts[1..]) * unit);
            if !unit.is_normal() || errors.iter().any(|error| !error.is_finite()) {
                return Err(Error::Overflow { degree: leading.degree() });
            }
        }
        let lower = terms[..terms.len() - 1].into();
        let g = Polynomial::from_parts(lower, leading.clone(), coefficients, self.center.clone())?;
        Ok((g, errors))
    }
}
