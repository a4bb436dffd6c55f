//! The answer among the candidates, those that are listed under it, and the doubts about each.

use super::expression::{Factor, Product, Sum};
use super::fit::{Candidate, Start};
use super::misfit::{may_be_series, smoothness};
use super::noise::Scale;
use super::table::Table;
use crate::Doubt;
use crate::linalg::length;
use crate::sample::quantile;

/// The nats by which a formula must beat the mean to be the answer, and to be beyond accident.
const BETTER: f64 = 3.0;
pub(crate) const CLEAR: f64 = 15.0;
/// A strong formula is this many nats ahead of any rival: odds of 400 to 1. Every law has longer
/// forms that are little more than their cost behind, so those count only when much nearer.
pub(crate) const AHEAD: f64 = 6.0;
const AHEAD_OF_LONGER: f64 = 2.0;
/// A formula that narrows the target less than so many times is a trend.
pub(crate) const TIGHT: f64 = 4.5;
/// One that narrows it so many times needs fewer rows.
pub(crate) const PRECISE: f64 = 100.0;
/// Each term of a series brings it a little nearer, while a law falls into place with its last
/// one. So a shorter formula may explain at most this share of the digits that a law does.
const LEAP: f64 = 0.8;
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
    candidates.sort_by(|a, b| a.score.total_cmp(&b.score));
    let is_level = |candidate: &&Candidate| table.is_blank(&candidate.sum);
    let level =
        |&scale: &Scale| table.fit_as_is(&blank(table, scale), 0.01).map(|level| level.score);
    let baseline = table.target.scales.iter().filter_map(level).fold(f64::MAX, f64::min);
    candidates.retain(|candidate| !is_level(&candidate));
    level_off(table, &mut candidates, baseline);
    let mean = mean(table).map(|mean| Candidate { score: baseline, ..mean });
    let is_related = candidates.first().is_some_and(|best| best.score < baseline - BETTER);
    let place = if is_related { candidates.len() } else { 0 };
    mean.into_iter().for_each(|mean| candidates.insert(place, mean));
    let Some(answer) = candidates.first() else { return Vec::new() };
    let choice = |j: usize| {
        let candidate = candidates[j].clone();
        let (behind, margin) = (candidate.score - answer.score, baseline - candidate.score);
        let doubts =
            if j == 0 { doubts(table, &candidates, margin) } else { vec![Doubt::NearRival] };
        Choice { candidate, behind, margin, doubts }
    };
    listed(table, &candidates).into_iter().map(choice).collect()
}

/// The plain mean, which takes no row for an outlier, or a rate of 0.
fn mean(table: &Table) -> Option<Candidate> {
    let mut plain = table.clone();
    plain.target.is_robust = false;
    plain.fit_as_is(&blank(table, Scale::Absolute), 1e-9)
}

pub(super) fn blank(table: &Table, scale: Scale) -> Start {
    let level = quantile(table.target.values.iter().copied(), 0.5);
    let sum = Sum::from_iter((!table.is_rate()).then(|| Product::free(level, [])));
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

/// Whether two formulas are more than two spellings of one function.
fn differ(table: &Table, a: &Candidate, b: &Candidate) -> bool {
    let [ours, theirs] = [a, b].map(|c| table.observed(c.sum.values(&table.columns, table.rows)));
    let gap = |i: usize| (ours[i] - theirs[i]) / table.target.unit(a.scale, i) / a.noise.level;
    a.sum.form() != b.sum.form()
        && length(&Vec::from_iter((0..ours.len()).map(gap).filter(|gap| gap.is_finite()))) > 0.2
}

/// The places of the candidates that are near the first one.
fn rivals<'a>(table: &'a Table, candidates: &'a [Candidate]) -> impl Iterator<Item = usize> {
    let answer = &candidates[0];
    (1..candidates.len()).filter(move |&j| {
        let other = &candidates[j];
        let lead = if other.size > answer.size { AHEAD_OF_LONGER } else { AHEAD };
        other.score < answer.score + lead && differ(table, answer, other)
    })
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
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut places =
        Vec::from_iter([0].into_iter().chain(steps.iter().take(SIZES).map(|(_, j)| *j)));
    places[1..].sort_by_key(|&j| candidates[j].size);
    let most = places.len() + RIVALS;
    for j in rivals(table, candidates) {
        if places.len() < most
            && places.iter().all(|&i| differ(table, &candidates[i], &candidates[j]))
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

/// Those about the first candidate.
fn doubts(table: &Table, candidates: &[Candidate], margin: f64) -> Vec<Doubt> {
    let (answer, target) = (&candidates[0], &table.target);
    let (noise, count) = (&answer.noise, target.values.len());
    let digits = |c: &Candidate| (target.spread[c.scale as usize] / c.noise.level).ln();
    let is_close =
        |other: &Candidate| other.size < answer.size && digits(other) > LEAP * digits(answer);

    let enough = 4 * (answer.size + 1) + if digits(answer) < PRECISE.ln() { 6 } else { 0 };
    let exceeds_errors = target.is_known && noise.level > 1.0 + 2.0 / (count as f64).sqrt();
    Doubt::among([
        (Doubt::FewRows, count < enough && !noise.is_finest || margin < CLEAR),
        (Doubt::NearRival, rivals(table, candidates).next().is_some()),
        (Doubt::Misfit, exceeds_errors || smoothness(table, answer).1),
        (Doubt::Loose, digits(answer) < TIGHT.ln()),
        (Doubt::Series, may_be_series(answer) && candidates.iter().any(is_close)),
        (Doubt::Outliers, 10 * noise.outliers.len() > count),
    ])
}
