//! How many equations there are, and of which degrees.

use super::Evidence;
use super::evidence::{Probes, smooth_share};
use super::fit::{Fit, Space, Weights};
use super::pivots::Reduction;
use super::sample::{Sample, offsets, scatter};
use crate::{Error, Polynomial, Term};

/// The largest [`Probes::thickness`] of a law. A cloud has about 1.
const THIN: f64 = 0.4;
/// The same where something else speaks for the law: the caller's noise, or another equation.
const FAIRLY_THIN: f64 = 0.5;
/// How many degrees past a law are tried for a far better one.
const LOOK_AHEAD: usize = 2;

/// Equations of one degree and one level of noise.
pub(super) struct Group {
    pub degree: usize,
    pub count: usize,
    pub weights: Weights,
    /// The share of the offsets that is a smooth error of the data or the law, not noise.
    pub smooth: f64,
    pub evidence: Evidence,
}

pub(super) struct Findings {
    pub groups: Vec<Group>,
    /// The polynomial that came nearest to the points in the last round.
    pub nearest: Option<Polynomial>,
}

/// The best polynomial up to one degree.
struct Trial {
    degree: usize,
    space: Space,
    fit: Fit,
    /// Its distance from the points, corrected for the degrees of freedom.
    scatter: f64,
    thickness: f64,
    thin: bool,
    /// Its [`smooth_share`].
    smooth: f64,
    /// Whether noise explains that distance.
    explained: bool,
}

/// Finds groups of equations, each within the zero set of those before, until none is left.
pub(super) fn search(sample: &Sample, all_terms: &[Term]) -> Result<Findings, Error> {
    let (mut findings, mut known) = (Findings { groups: Vec::new(), nearest: None }, Vec::new());
    for _ in 0..sample.variables() {
        let probes = Probes::new(sample, &Vec::from_iter(&known))?;
        let mut reduction = Reduction::new(all_terms, &known, 0);
        let mut trials: Vec<Trial> = Vec::new();
        while probes.have_freedom() && !is_settled(sample, &trials) && reduction.advance() {
            trials.push(Trial::new(sample, &probes, &reduction.terms, trials.len() + 1)?);
        }
        let Some(trial) = choose(sample, &trials) else {
            let nearest = trials.into_iter().min_by(|a, b| a.scatter.total_cmp(&b.scatter));
            findings.nearest = nearest.map(|trial| trial.fit.polynomial);
            break;
        };
        let (equations, next) = trial.equations(sample, &known)?;
        let lower = trials[..trial.degree - 1].last().map_or(f64::INFINITY, |t| t.scatter);
        let stands_out = lower > 1.5 * trial.scatter && next > 1.5 * trial.scatter;
        let evidence = if trial.scatter <= sample.rounding {
            Evidence::Exact
        } else if trial.explained && stands_out && trial.thickness < THIN / 3.0 {
            Evidence::Strong
        } else {
            Evidence::Weak
        };
        findings.groups.push(Group {
            degree: trial.degree,
            count: equations.len(),
            weights: trial.fit.weights.shared(),
            smooth: trial.smooth,
            evidence,
        });
        known.extend(equations);
    }
    Ok(findings)
}

fn is_settled(sample: &Sample, trials: &[Trial]) -> bool {
    trials.iter().filter(|trial| trial.thin && trial.explained).any(|trial| {
        let certain = sample.noise.is_some() || trial.scatter <= sample.rounding;
        certain || trials.len() >= trial.degree + LOOK_AHEAD
    })
}

/// The lowest degree at which the distance has come down to the noise.
fn choose<'a>(sample: &Sample, trials: &'a [Trial]) -> Option<&'a Trial> {
    let thin = || trials.iter().filter(|trial| trial.thin);
    // With d sheets, a zero set can come d times nearer to any band of points.
    let cost = |trial: &Trial| trial.degree as f64 * trial.scatter;
    let beaten =
        |trial: &Trial| thin().any(|t| t.degree > trial.degree && 3.0 * cost(t) < cost(trial));
    // Where errors are not quite random, a law still shows as the start of a plateau: after a
    // sharp fall of the distance, or where higher degrees gain next to nothing.
    let on_plateau = |trial: &Trial| {
        let lower = trials[..trial.degree - 1].last();
        let higher = &trials[trial.degree..trials.len().min(trial.degree + LOOK_AHEAD)];
        let fell = lower.map_or(trial.thickness < 0.01, |t| t.scatter > 10.0 * trial.scatter);
        let residual = |trial: &Trial| trial.fit.spectrum.residuals[0];
        let flat = higher.iter().all(|t| 1.2 * residual(t) > residual(trial));
        fell && higher.iter().all(|t| 2.0 * cost(t) > cost(trial))
            || flat && !higher.is_empty() && trial.thickness < THIN / 2.0
    };
    match sample.noise {
        Some(_) => thin().find(|trial| trial.explained),
        None => thin().find(|trial| trial.explained && !beaten(trial) || on_plateau(trial)),
    }
}

impl Trial {
    fn new(sample: &Sample, probes: &Probes, terms: &[Term], degree: usize) -> Result<Self, Error> {
        let (count, size) = (sample.points.len(), terms.len());
        let space = Space::new(sample, terms, &sample.origin())?;
        let fit = space.fit(sample, &Weights::equal(count))?;
        let offsets = offsets(&fit.polynomial, &sample.points, &sample.shape)?;
        let (count, freedom) = (count as f64, sample.freedom(size));
        let scatter = scatter(offsets.iter().map(|o| o.distance())) * (count / freedom).sqrt();
        // The best of many polynomials is thin by luck, the more so the fewer points are to spare.
        let luck = (1.0 - (size as f64 / count).sqrt()) * 1e-4f64.powf(1.0 / freedom);
        let thickness = probes.thickness(&fit.polynomial)? / luck;
        let thin = match sample.noise {
            Some(_) => degree == 1 || thickness <= FAIRLY_THIN,
            None => thickness <= THIN,
        };
        let smooth = if thin { smooth_share(sample, &fit.polynomial, scatter)? } else { 1.0 };
        let explained = match sample.noise {
            Some(noise) => scatter <= (noise * (1.15 + 2.5 / freedom.sqrt())).max(sample.rounding),
            None => smooth == 0.0,
        };
        Ok(Self { degree, space, fit, scatter, thickness, thin, smooth, explained })
    }

    /// All polynomials of this degree that vanish about as well as the best, and the residual
    /// of the first that does not.
    fn equations(
        &self,
        sample: &Sample,
        known: &[Polynomial],
    ) -> Result<(Vec<Polynomial>, f64), Error> {
        let spectrum = self.space.solve(sample, &self.fit.weights.shared())?;
        let (residuals, best) = (&spectrum.residuals, &self.fit.polynomial);
        let size = residuals.len();
        // Equal residuals spread out, as the eigenvalues of a random matrix do.
        let spread = 1.0 + 2.0 * (size as f64 / sample.points.len() as f64).sqrt();
        let level = residuals[0].max(sample.noise.unwrap_or(0.0));
        let limit = (1.5 * spread * level).max(sample.rounding);
        let within = residuals.partition_point(|&r| r <= limit).min(size - 1);
        let mut equations: Vec<Polynomial> =
            (0..within).map(|j| self.space.polynomial(&spectrum, j)).collect::<Result<_, _>>()?;
        if sample.noise.is_none() && self.explained {
            let mut undecided = 1..within;
            while !undecided.is_empty() {
                let j = undecided.start.midpoint(undecided.end);
                match smooth_share(sample, &equations[j], residuals[j])? == 0.0 {
                    true => undecided.start = j + 1,
                    false => undecided.end = j,
                }
            }
            equations.truncate(undecided.start);
        }
        // Several equations of the lowest degree have no common factor, so they cut more than
        // one does. If they do not, they are variations of one law.
        let mut cuts = self.degree == 1 && sample.noise.is_some();
        if equations.len() > 1 {
            let probes = Probes::new(sample, &Vec::from_iter(known.iter().chain([best])))?;
            for g in equations.iter().take(4) {
                cuts |= probes.have_freedom() && probes.thickness(g)? <= FAIRLY_THIN;
            }
        }
        if !cuts || equations.is_empty() {
            equations = vec![best.clone()];
        }
        let next = residuals[equations.len()];
        Ok((equations, next))
    }
}
