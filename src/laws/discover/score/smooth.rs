//! Rows count as far as they are independent.
//!
//! Where a shape is slightly out of true, neighbouring rows share their offsets. A Gaussian
//! process over the foot points codes those once. So a plain ellipse gets the same credit for
//! its lumps as a quintic that follows them, and stays the cheaper one. The same process, put in
//! the place of the whole law, is the rival "some smooth function".

use faer::Mat;

use super::{CLEAR, Judge, Scored};
use crate::laws::discover::fit::Law;
use crate::laws::discover::sample::{Column, Sample};
use crate::laws::expression::ln_binomial;
use crate::laws::sample::rms;
use crate::linalg::{add_multiple, dot, gram, scale, symmetric_eigen};

/// The nats that it takes to state that there is a process, and its length. Its amplitude is
/// priced as a coefficient.
const PROCESS_COST: f64 = 5.0;
/// The variance of a deviation is at most this many times that of the offsets. A larger one could
/// read a row's own offset from the last digits of its foot.
const LARGEST_DEVIATION: f64 = 100.0;
/// Feet must be this much nearer to the zero set than their rows.
const ARRIVED: f64 = 0.1;
/// The lengths of the Gaussian kernel that are tried, in spreads of the columns.
const LENGTHS: [f64; 7] = [8.0, 3.0, 1.5, 0.75, 0.375, 0.19, 0.1];
/// The most basis functions of a process.
const RANK: usize = 96;
/// A shape that is not at least e times as thin as its columns is more than slightly out of true.
const SLIGHTLY: f64 = 1.0;

/// A process that was fitted to some values.
struct Process {
    /// The logarithm of its marginal likelihood, over that of independent values.
    saving: f64,
    length: f64,
    /// Its mean is a sum of kernels: their rows and weights.
    kernels: Vec<(usize, f64)>,
}

/// The inliers of a law, moved onto its zero set. All lists are by slot, then by row, in spreads.
struct Feet {
    points: Vec<Vec<f64>>,
    /// How each foot moves with the explained column.
    tangents: Vec<Vec<f64>>,
    /// How the offset changes with the explained column.
    slopes: Vec<f64>,
    offsets: Vec<f64>,
    have_arrived: bool,
}

impl Judge<'_> {
    /// What a smooth deviation from the law saves on its offsets, or 0.
    pub fn deviation(&self, scored: &Scored) -> f64 {
        if self.given.is_some() || scored.is_exact() || scored.thinness < SLIGHTLY {
            return 0.0;
        }
        let feet = self.feet(scored);
        if !feet.have_arrived {
            return 0.0;
        }
        let mut inputs = vec![feet.points.clone()];
        inputs.extend(self.with_other_columns(scored, &feet.points));
        let saving = |inputs: &Vec<Vec<f64>>| {
            let process = Process::fit(inputs, &feet.offsets, LARGEST_DEVIATION)?;
            Some(
                process.saving + process.change_of_variables(inputs, &feet)
                    - PROCESS_COST
                    - scored.thinness,
            )
        };
        inputs.iter().filter_map(saving).fold(0.0, f64::max)
    }

    /// By how many nats the law is shorter than a process that gives the explained column from
    /// the others, to the same precision. With `from_all`, the process may use columns that the law
    /// does not hold.
    pub fn margin_over_smooth(&self, scored: &Scored, from_all: bool) -> f64 {
        let Feet { mut points, slopes, offsets, .. } = self.feet(scored);
        let Some(slot) =
            scored.law.space.slot(scored.column).filter(|_| points.len() > 1 && !scored.is_exact())
        else {
            return f64::INFINITY;
        };
        let count = offsets.len() as f64;
        let width =
            (-slopes.iter().map(|slope| slope.abs().max(1e-100).ln()).sum::<f64>() / count).exp();
        let mut values = points.remove(slot);
        add_multiple(&mut values, width, &offsets);
        let mean = values.iter().sum::<f64>() / count;
        values.iter_mut().for_each(|x| *x -= mean);
        let narrowing =
            count / 2.0 * (dot(&values, &values) / dot(&offsets, &offsets) / (width * width)).ln();
        let choice = ln_binomial(self.sample.continuous().len(), points.len() + 1);
        // From a column that a known law explains, the process would learn that law again.
        let mut others = scored.law.space.columns.iter().filter(|&&k| k != scored.column);
        points.retain(|_| others.next().is_some_and(|&k| !self.known.explains(k)));
        let mut inputs = vec![(choice, points.clone())];
        inputs.extend(
            self.with_other_columns(scored, &points).filter(|_| from_all).map(|all| (0.0, all)),
        );
        let saving = |(choice, inputs): &(f64, Vec<Vec<f64>>)| {
            Some(Process::fit(inputs, &values, f64::INFINITY)?.saving - choice)
        };
        // The process has its mean and its amplitude to state as well.
        let mean_cost = narrowing / count + count.ln() / 2.0;
        let smooth =
            inputs.iter().filter_map(saving).fold(0.0, f64::max) - PROCESS_COST - 2.0 * mean_cost;
        let margin =
            narrowing + scored.deviation.unwrap_or(0.0) - scored.cost / self.coarsening() - smooth;
        if margin > CLEAR {
            return margin;
        }
        // On a curve in space, the process also profits from the equation that is still to come.
        let rest =
            Process::fit(&points, &offsets, f64::INFINITY).map_or(0.0, |process| process.saving);
        margin + (rest - PROCESS_COST - scored.thinness - scored.deviation.unwrap_or(0.0)).max(0.0)
    }

    /// `points` with the free columns that the law does not hold, if there are any. In a log of
    /// slow signals, those tell which rows are neighbours.
    fn with_other_columns(&self, scored: &Scored, points: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
        let is_other = |k: &usize| scored.law.space.slot(*k).is_none() && !self.known.explains(*k);
        let in_spreads = |k: usize| {
            let column = &self.sample.columns[k];
            scored.inliers().map(|i| (column.values[i] - column.median) / column.spread).collect()
        };
        let mut all = points.to_vec();
        all.extend(
            self.sample.continuous().into_iter().filter(is_other).take(RANK / 3).map(in_spreads),
        );
        (all.len() > points.len()).then_some(all)
    }

    fn feet(&self, scored: &Scored) -> Feet {
        let (law, rows) = (&scored.law, Vec::from_iter(scored.inliers()));
        let (space, noise, mut moved) = (&*law.space, law.noise(), self.sample.select(&rows));
        let earlier = self.known.explaining(&space.columns);
        let (before, mut after) = (step_onto(law, &mut moved), 0.0);
        for _ in 0..if earlier.is_empty() { 3 } else { 8 } {
            earlier.iter().for_each(|law| _ = step_onto(law, &mut moved));
            after = step_onto(law, &mut moved);
        }

        let (own, jets) = (space.slot(scored.column).unwrap_or(0), law.jets(&moved));
        let variances =
            Vec::from_iter(jets.variances(space, &moved, noise).iter().map(|v| v.max(1e-300)));
        let own_slope = |i: usize| jets.gradient[own][i] * moved.columns[space.columns[own]].spread;
        let (mut points, mut tangents) = (Vec::new(), Vec::new());
        for (slot, &k) in space.columns.iter().enumerate() {
            let column = &moved.columns[k];
            let direction = |i: usize| {
                noise.scale(k, column.values[i]).powi(2) * jets.gradient[slot][i] / variances[i]
            };
            points
                .push(column.values.iter().map(|x| (x - column.median) / column.spread).collect());
            tangents.push(
                (0..moved.rows)
                    .map(|i| f64::from(slot == own) - direction(i) * own_slope(i) / column.spread)
                    .collect(),
            );
        }
        let slopes = (0..moved.rows).map(|i| own_slope(i) / variances[i].sqrt()).collect();
        let offsets = rows.iter().map(|&i| scored.offsets[i]).collect();
        Feet { points, tangents, slopes, offsets, have_arrived: after <= ARRIVED * before }
    }
}

/// Takes a Newton step, along the direction in which the noise most likely moved each row. Returns
/// the RMS of the offsets before it.
fn step_onto(law: &Law, rows: &mut Sample) -> f64 {
    let (noise, jets) = (law.noise(), law.jets(rows));
    let variances =
        Vec::from_iter(jets.variances(&law.space, rows, noise).iter().map(|v| v.max(1e-300)));
    for (&k, slopes) in law.space.columns.iter().zip(&jets.gradient) {
        let Column { values, spread, .. } = &mut rows.columns[k];
        for (i, x) in values.iter_mut().enumerate() {
            let direction = noise.scale(k, *x).powi(2) * slopes[i] / variances[i];
            *x -= (direction * jets.values[i]).clamp(-*spread, *spread);
        }
    }
    rms(&Vec::from_iter(jets.values.iter().zip(&variances).map(|(g, v)| g / v.sqrt())))
}

impl Process {
    /// The best of the lengths, from the longest down for as long as there is hope, which
    /// on a curve in the plane there always is. The
    /// process has at most `largest` times the variance of the values.
    fn fit(inputs: &[Vec<f64>], values: &[f64], largest: f64) -> Option<Self> {
        inputs.first()?;
        let mut best: Option<Self> = None;
        for length in LENGTHS.map(|length| length * (inputs.len() as f64 / 2.0).max(1.0).sqrt()) {
            let Some(process) = Self::with_length(inputs, values, length, largest) else { break };
            let is_full = process.kernels.len() == RANK.min(values.len());
            if best.as_ref().is_none_or(|best| process.saving > best.saving + 1.0) {
                best = Some(process);
            } else if is_full && inputs.len() > 2 {
                break;
            }
        }
        best
    }

    /// The kernel matrix is taken as L Lᵀ, by Cholesky factorization with pivoting. The values
    /// then have the covariance s²(I + ρ L Lᵀ), with s and ρ at their most likely.
    fn with_length(inputs: &[Vec<f64>], values: &[f64], length: f64, largest: f64) -> Option<Self> {
        let count = values.len();
        let (mut left, mut pivots, mut factor) =
            (vec![1.0f64; count], Vec::new(), Mat::<f64>::zeros(count, RANK.min(count)));
        while pivots.len() < factor.ncols() {
            let pivot = (0..count).max_by(|&a, &b| left[a].total_cmp(&left[b]))?;
            if left[pivot] < 1e-12 {
                break;
            }
            let mut column = kernel(inputs, pivot, length);
            (0..pivots.len()).for_each(|j| {
                add_multiple(&mut column, -factor[(pivot, j)], factor.col_as_slice(j))
            });
            scale(&mut column, 1.0 / left[pivot].sqrt());
            left.iter_mut().zip(&column).for_each(|(left, x)| *left -= x * x);
            factor.col_as_slice_mut(pivots.len()).copy_from_slice(&column);
            pivots.push(pivot);
        }
        let (rank, total) = (pivots.len(), dot(values, values));
        let (strengths, vectors) = symmetric_eigen(gram(factor.subcols(0, rank)).as_ref())?;
        let along = Vec::from_iter((0..rank).map(|j| dot(factor.col_as_slice(j), values)));
        let parts = Vec::from_iter(
            (0..rank).map(|j| (strengths[j].max(0.0), dot(vectors.col_as_slice(j), &along))),
        );
        let noise_share = |ratio: f64| {
            let explained: f64 = parts.iter().map(|(s, b)| b * b * ratio / (1.0 + ratio * s)).sum();
            (1.0 - explained / total).max(1e-14)
        };
        let saving = |ratio: f64| {
            let volume: f64 = parts.iter().map(|(s, _)| (ratio * s).ln_1p()).sum();
            -(count as f64 * noise_share(ratio).ln() + volume) / 2.0
        };
        let ratios = (-10..32).map(|power| f64::from(power).exp());
        let ratios = ratios.take_while(|&ratio| ratio * noise_share(ratio) <= largest);
        let (saving, ratio) =
            ratios.map(|ratio| (saving(ratio), ratio)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut weights = vec![0.0; rank];
        for (j, (s, b)) in parts.iter().enumerate() {
            add_multiple(&mut weights, b * ratio / (1.0 + ratio * s), vectors.col_as_slice(j));
        }
        // From the columns of L to the kernels at the pivots.
        for j in (0..rank).rev() {
            let later: f64 = (j + 1..rank).map(|l| factor[(pivots[l], j)] * weights[l]).sum();
            weights[j] = (weights[j] - later) / factor[(pivots[j], j)];
        }
        saving.is_finite().then(|| Self {
            saving,
            length,
            kernels: pivots.into_iter().zip(weights).collect(),
        })
    }

    /// The deviation tilts the zero set, which changes dz/dx. Without this term a wrong law could
    /// claim the narrowness of its own slope. No credit is given for it.
    fn change_of_variables(&self, inputs: &[Vec<f64>], feet: &Feet) -> f64 {
        let mut tilts = vec![0.0; feet.slopes.len()];
        for &(pivot, weight) in &self.kernels {
            let heights = kernel(inputs, pivot, self.length);
            for (x, tangents) in inputs.iter().zip(&feet.tangents) {
                for (i, tilt) in tilts.iter_mut().enumerate() {
                    *tilt -=
                        weight * heights[i] * (x[i] - x[pivot]) * tangents[i] / self.length.powi(2);
                }
            }
        }
        // Near a tangent both slopes are next to nothing, and their ratio is an accident.
        let floor = 0.04 * dot(&feet.slopes, &feet.slopes) / tilts.len() as f64;
        let change = |(slope, tilt): (&f64, &f64)| {
            (((slope - tilt).powi(2) + floor) / (slope * slope + floor)).ln() / 2.0
        };
        feet.slopes.iter().zip(&tilts).map(change).sum::<f64>().min(0.0)
    }
}

/// The Gaussian kernel between one row and all.
fn kernel(inputs: &[Vec<f64>], row: usize, length: f64) -> Vec<f64> {
    let mut squares = vec![0.0; inputs[0].len()];
    for x in inputs {
        squares.iter_mut().zip(x).for_each(|(sum, other)| *sum += (other - x[row]).powi(2));
    }
    squares.into_iter().map(|square: f64| (-0.5 * square / (length * length)).exp()).collect()
}
