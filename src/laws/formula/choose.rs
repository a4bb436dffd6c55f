//! The answer among the candidates, those that are listed under it, and the doubts about each.

use crate::laws::evidence::{AHEAD, differ, doubts, rivals, smoothness};
use crate::laws::expression::{Factor, Product, Sum};
use crate::laws::fit::{Candidate, Start, Table};
use crate::laws::noise::{Scale, Weighed};
use crate::laws::sample::quantile;
use crate::linalg::length;
use crate::{Doubt, sorting};

/// The nats by which a formula must beat the mean to be the answer.
const BETTER: f64 = 3.0;
/// No answer is so many times farther from the rows than a formula of up to so many constants, with
/// so many rows for each.
const FAR: f64 = 3.0;
const SHORT: (usize, usize) = (5, 3);
/// The most sizes and rivals in the list.
const SIZES: usize = 7;
const RIVALS: usize = 4;

pub(crate) struct Choice {
    pub candidate: Candidate,
    /// The nats by which it is behind the answer, and ahead of the mean.
    pub behind: f64,
    pub margin: f64,
    pub doubts: Vec<Doubt>,
}

impl Choice {
    pub fn renumbered(mut self, places: &[usize]) -> Self {
        self.candidate.sum = self.candidate.sum.renumbered(places);
        self
    }
}

/// The answer, then the best of each size, then the near rivals.
pub(crate) fn choose(table: &Table, mut candidates: Vec<Candidate>) -> Vec<Choice> {
    let is_defined = |c: &Candidate| {
        let values = c.sum.values(&table.columns, table.rows);
        values
            .iter()
            .enumerate()
            .all(|(i, f)| f.is_finite() || c.noise.outliers.binary_search(&i).is_ok())
    };
    candidates.retain(is_defined);
    sorting::sort_by(&mut candidates, |a, b| a.score.total_cmp(&b.score));
    let is_level = |candidate: &&Candidate| table.is_blank(&candidate.sum);
    let levels =
        table.target.scales.iter().filter_map(|&s| table.fit_as_is(&blank(table, s), 0.01));
    let level = levels.min_by(|a, b| a.score.total_cmp(&b.score));
    let (baseline, loss) =
        level.map_or((f64::MAX, f64::MAX), |level| (level.score, level.noise.loss));
    candidates.retain(|candidate| !is_level(&candidate));
    level_off(table, &mut candidates, baseline);
    let mean = mean(table).map(|mean| Candidate {
        score: baseline,
        noise: Weighed { loss, ..mean.noise },
        ..mean
    });
    let is_related = candidates.first().is_some_and(|best| best.score < baseline - BETTER);
    let place = if is_related { candidates.len() } else { 0 };
    mean.into_iter().for_each(|mean| candidates.insert(place, mean));
    keep_near(table, &mut candidates);
    let Some(answer) = candidates.first() else { return Vec::new() };
    let choice = |j: usize| {
        let candidate = candidates[j].clone();
        let (behind, margin) = (candidate.score - answer.score, baseline - candidate.score);
        let doubts = match j {
            0 => doubts(table, &candidates, margin),
            _ if behind < AHEAD => vec![Doubt::NearRival],
            _ => vec![Doubt::Behind],
        };
        Choice { candidate, behind, margin, doubts }
    };
    listed(table, &candidates).into_iter().map(choice).collect()
}

/// The plain mean, which takes no row for an outlier, or 0.
fn mean(table: &Table) -> Option<Candidate> {
    let mut plain = table.clone();
    plain.target.is_robust = false;
    plain.fit_as_is(&blank(table, Scale::Absolute), 1e-9)
}

pub(super) fn blank(table: &Table, scale: Scale) -> Start {
    let level = quantile(table.target.values.iter().copied(), 0.5);
    let sum = Sum::from_iter(table.has_level.then(|| Product::free(level, [])));
    Start { sum, scale, suspects: Vec::new() }
}

/// Where even the best formula has smooth errors, none is the law, and more constants always come
/// nearer. Neighbouring rows then repeat each other, so they count for less, and a formula is
/// put first whose gain is worth its length on fewer rows.
fn level_off(table: &Table, candidates: &mut [Candidate], baseline: f64) {
    let Some(best) = candidates.first() else { return };
    let (correlation, is_smooth) = smoothness(table, best);
    if is_smooth && !best.noise.is_finest {
        let share = (1.0 - correlation) / (1.0 + correlation);
        let score = |c: &Candidate| c.score - (1.0 - share) * c.noise.loss;
        let related = (0..candidates.len()).filter(|&j| candidates[j].score < baseline - BETTER);
        let first =
            related.min_by(|&a, &b| score(&candidates[a]).total_cmp(&score(&candidates[b])));
        candidates[..=first.unwrap_or(0)].rotate_right(1);
    }
}

/// The score asks which form is the likeliest law. Where that is plainly none, the shortest formula
/// that comes near is put first.
fn keep_near(table: &Table, candidates: &mut [Candidate]) {
    let short = candidates.iter().filter(|c| c.size <= SHORT.0.min(table.rows / SHORT.1));
    let limit = short.map(|c| c.noise.loss).fold(f64::MAX, f64::min) + table.rows as f64 * FAR.ln();
    let near = (0..candidates.len()).filter(|&j| candidates[j].noise.loss <= limit);
    if table.window.is_none()
        && near.clone().next() != Some(0)
        && let Some(first) = near.min_by_key(|&j| candidates[j].size)
    {
        candidates[..=first].rotate_right(1);
    }
}

fn listed(table: &Table, candidates: &[Candidate]) -> Vec<usize> {
    let (answer, mut steps, mut least) = (&candidates[0], Vec::new(), [f64::MAX; 2]);
    let other = if answer.scale == Scale::Absolute { Scale::Relative } else { Scale::Absolute };
    let distance =
        |j: usize, scale: Scale| {
            length(&table.target.errors(
                scale,
                &table.observed(candidates[j].sum.values(&table.columns, table.rows)),
            ))
        };
    for size in 0..=answer.size.max(2) + 2 {
        // The other kind of noise is listed too where it leads to a much nearer formula.
        for (scale, gain) in [(answer.scale, 0.99), (other, 0.9)] {
            let Some(j) = nearest(candidates, size, scale) else { continue };
            if distance(j, scale) < gain * least[scale as usize] {
                let share = if least[0] == f64::MAX {
                    0.9
                } else {
                    distance(j, scale) / least[scale as usize]
                };
                least = [Scale::Absolute, Scale::Relative]
                    .map(|s| least[s as usize].min(distance(j, s)));
                steps
                    .extend((j > 0 && differ(table, answer, &candidates[j])).then_some((share, j)));
            }
        }
    }
    sorting::sort_by(&mut steps, |a, b| a.0.total_cmp(&b.0));
    let mut places =
        Vec::from_iter([0].into_iter().chain(steps.iter().take(SIZES).map(|(_, j)| *j)));
    sorting::sort_by_key(&mut places[1..], |&j| candidates[j].size);
    let most = places.len() + RIVALS;
    for j in rivals(table, candidates) {
        if places.len() < most
            && places.iter().all(|&i| i > j || differ(table, &candidates[i], &candidates[j]))
        {
            places.push(j);
        }
    }
    places
}

/// The best of a size, or one that the score cannot rule out and that is clearly nearer.
fn nearest(candidates: &[Candidate], size: usize, scale: Scale) -> Option<usize> {
    // Waves need no constant to follow a smooth curve, so they would seem shorter than they are.
    let has_wave = |j: usize| candidates[j].sum.factors().any(Factor::is_wave);
    let is_fair = |j: usize| size >= candidates[0].size || has_wave(0) || !has_wave(j);
    let mut all = (0..candidates.len())
        .filter(|&j| candidates[j].size == size && candidates[j].scale == scale && is_fair(j));
    let (first, level) = (all.next()?, |j: &usize| candidates[*j].noise.level);
    let fair = all.filter(|&j| candidates[j].score < candidates[first].score + AHEAD);
    fair.min_by(|a, b| level(a).total_cmp(&level(b)))
        .filter(|j| level(j) < 0.95 * level(&first))
        .or(Some(first))
}
