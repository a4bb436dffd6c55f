//! From the degrees and numbers of equations to short ones in the caller's coordinates.

use std::sync::Arc;

use super::fit::{Fit, Space};
use super::pivots::Reduction;
use super::sample::{Sample, inlier_weight, scatter};
use super::search::Group;
use super::subset::best_subset;
use super::{Equation, Evidence};
use crate::evaluate::length;
use crate::{Error, Polynomial, Term};

/// Up to this many variables, each is tried as the one that lower equations eliminate.
const FEW_VARIABLES: usize = 4;
/// The number of independent errors that smooth offsets are taken to have.
const SMOOTH_ERRORS: f64 = 30.0;

/// An equation, with the noise that it shows: its RMS distance without outliers.
pub(super) struct Shortened {
    pub equation: Equation,
    pub noise: f64,
    pub exact: bool,
}

/// The coordinates that equations are written in: (x − center) / spread = u + shift.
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
    Ok(systems.into_iter().min_by_key(size).unwrap_or_default())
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
    fn system(&self, all: &[Term], groups: &[Group], first: usize) -> Result<Vec<Shortened>, Error> {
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
            for pivot in &pivots {
                let own = |term: &&Term| *term == pivot || !pivots.contains(term);
                let terms: Vec<Term> = terms.iter().filter(own).cloned().collect();
                let needed = terms.iter().position(|term| term == pivot && pivots.len() > 1);
                let (polynomial, shortened) = self.equation(group, &terms, needed)?;
                known.push(polynomial);
                system.push(shortened);
            }
        }
        Ok(system)
    }

    /// The one equation in the span of `terms`: in the coordinates u, and for the caller.
    fn equation(
        &self,
        group: &Group,
        terms: &[Term],
        needed: Option<usize>,
    ) -> Result<(Polynomial, Shortened), Error> {
        let (sample, count) = (self.sample, self.sample.points.len() as f64);
        let error = |residual: f64, size: usize| {
            let freedom = (count + 1.0 - size as f64).max(1.0);
            let independent = if group.random { freedom } else { freedom.min(SMOOTH_ERRORS) };
            residual.max(sample.noise.unwrap_or(0.0)) / independent.sqrt()
        };
        let exact = group.evidence == Evidence::Exact;
        let floor = self.rounding(group.degree).max(if exact { sample.rounding } else { 0.0 });
        // The extended Bayesian information criterion, which allows for the number of subsets.
        let penalty = count.ln() + 2.0 * (terms.len() as f64).ln();
        let whole = Space::new(sample, terms, &self.shift)?;
        let select = |weights| -> Result<(Vec<Term>, Space, Fit), Error> {
            let spectrum = whole.solve(sample, weights)?;
            let error = error(spectrum.residuals[0], terms.len()).max(floor);
            let kept = best_subset(whole.estimates(&spectrum, error), penalty, needed);
            let kept: Vec<Term> = kept.into_iter().map(|j| terms[j].clone()).collect();
            let space = Space::new(sample, &kept, &self.shift)?;
            let fit = space.fit(sample, weights)?;
            Ok((kept, space, fit))
        };
        // A short equation has its singular points right, so its weights are the better ones.
        let long = whole.fit(sample, &group.weights)?;
        let (_, _, draft) = select(&long.weights)?;
        let (kept, space, fit) = select(&draft.weights)?;

        let rows = space.estimates(&fit.spectrum, error(fit.spectrum.residuals[0], kept.len()));
        let (polynomial, errors) = self.monic(&kept, &rows)?;
        let distances = sample.distances(&fit.polynomial)?;
        let scatter = scatter(distances.iter().copied());
        let inliers = Vec::from_iter(distances.iter().map(|&d| d * inlier_weight(d, scatter)));
        let noise = length(&inliers) / (count + 1.0 - kept.len() as f64).max(1.0).sqrt();
        let equation = Equation::new(polynomial, errors, length(&distances) / count.sqrt());
        Ok((fit.polynomial, Shortened { equation, noise, exact }))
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
