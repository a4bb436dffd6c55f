//! The choices among candidates whose scores cannot be compared to the nat. The best is first.

use std::ops::Range;

use crate::laws::discover::noise::Kind;
use crate::laws::discover::sample::Sample;
use crate::laws::discover::score::{CLEAR, Judge, Scored};

/// Two equations of one curve have scores within this share of each other.
const ALIKE: f64 = 0.8;
/// They have thinnesses within this many nats.
const AS_THIN: f64 = 0.1;
/// An equation of higher degree can lean towards one column, and narrow it by up to ln √2 more.
const LEANING: f64 = 0.35;
/// So few outliers are the tail of the noise, as it looks near a singular point.
const STRAY: f64 = 0.005;
/// The thinness that brings a shape a quarter nearer to its rows.
const THINNER: f64 = 0.29;
/// The shares of outliers that are clutter, and neither a few wild rows nor half of the table.
const CLUTTER: Range<f64> = 0.03..0.42;

/// On a curve in space many equations hold equally well, and their scores differ by the column
/// that each explains. Of those that are as near to the rows, the cheapest is put first.
pub(super) fn prefer_cheapest(judge: &Judge<'_>, candidates: &mut [Scored]) {
    let Some(best) = candidates.first() else { return };
    let alike = (0..candidates.len())
        .filter(|&j| candidates[j].cost < best.cost && is_alike(judge, &candidates[j], best));
    if let Some(j) = alike.min_by(|&a, &b| candidates[a].cost.total_cmp(&candidates[b].cost)) {
        candidates[..=j].rotate_right(1);
    }
}

fn is_alike(judge: &Judge<'_>, other: &Scored, best: &Scored) -> bool {
    let (form, loss) = (other.law.form(), loss(judge.sample, other, best));
    // In the plane, a curve has one equation. Other terms must be no farther from the rows.
    let may_differ =
        judge.sample.continuous().len() > 2 || loss <= 0.0 || best.law.form().contains(form);
    // Equations that meet at an angle see different parts of the noise.
    let luck = if judge.known.len() > 0 { 2.0 * (judge.sample.rows as f64).sqrt() } else { 0.0 };
    let cost = |c: &Scored| c.cost - c.deviation.unwrap_or(0.0);
    let is_as_near = match best.is_exact() {
        true => other.is_exact() && other.mixture.share <= best.mixture.share,
        false => {
            let is_equal = other.law.noise().kind == Kind::Equal && other.mixture.share < STRAY;
            is_equal && (loss < cost(best) - cost(other) + luck || leaves_only_noise(other, best))
        }
    };
    form.degree() <= best.law.form().degree()
        && may_differ
        && other.score() > ALIKE * best.score()
        && is_as_near
}

/// The nats that another's distance from the rows loses, which are infinite unless it can be told.
fn loss(sample: &Sample, other: &Scored, best: &Scored) -> f64 {
    // Under noise by column, the rows are at least as far off as the quietest column says.
    let level = |c: &Scored| {
        let scale = |&k: &usize| c.law.noise().shape[k] * sample.columns[k].unit;
        c.mixture.level * c.law.space.columns.iter().map(scale).fold(f64::MAX, f64::min)
    };
    match best.law.noise().kind {
        Kind::Equal | Kind::ByColumn if best.mixture.share < STRAY => {
            sample.rows as f64 * (level(other) / level(best)).ln()
        }
        _ => f64::INFINITY,
    }
}

fn leaves_only_noise(other: &Scored, best: &Scored) -> bool {
    let degree = other.law.form().degree();
    let slack = if degree <= 2 { LEANING } else { AS_THIN };
    degree < best.law.form().degree()
        && other.deviation == Some(0.0)
        && other.thinness > best.thinness - slack
}

/// Where there is clutter either way, a law that is no thinner than one of lower degree has
/// only put a further sheet through the clutter, such as a wall beside a floor.
pub(super) fn leave_clutter(candidates: &mut Vec<Scored>) {
    let Some(best) = candidates.first().filter(|best| best.mixture.share > CLUTTER.start) else {
        return;
    };
    let degree = |candidate: &Scored| candidate.law.form().degree();
    let is_sheet = |c: &&Scored| {
        let is_lower = degree(c) < degree(best) && c.law.space.columns == best.law.space.columns;
        is_lower
            && c.score() > CLEAR
            && CLUTTER.contains(&c.mixture.share)
            && c.thinness > best.thinness
    };
    if let Some(sheet) = candidates.iter().find(is_sheet) {
        let (lowest, share) = (degree(sheet), sheet.mixture.share);
        candidates.retain(|c| degree(c) <= lowest || c.mixture.share > share - CLUTTER.start);
    }
}

/// A deviation stands for lumps, and not for a term of the shape itself, such as the tilt of an
/// ellipse. So a shape yields to one with further terms of its degree that is much thinner.
pub(super) fn keep_whole_shape(candidates: &mut [Scored]) {
    let Some(best) = candidates.first().filter(|best| best.deviation > Some(0.0)) else { return };
    let (form, space) = (best.law.form(), &best.law.space);
    let is_whole = |c: &Scored| {
        c.law.form().degree() == form.degree()
            && c.law.space.columns == space.columns
            && c.law.form().contains(form)
            && c.mixture.share <= best.mixture.share
            && c.thinness > best.thinness + THINNER
    };
    if let Some(j) = candidates.iter().position(is_whole).filter(|_| form.degree() <= 2) {
        candidates[..=j].rotate_right(1);
    }
}
