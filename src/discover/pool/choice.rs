//! The choices among candidates whose scores cannot be compared to the nat.

use std::ops::Range;

use super::{ALIKE, Pool};
use crate::discover::noise::Kind;
use crate::discover::score::{CLEAR, Scored};

/// Two equations of one curve have thinnesses within this many nats.
const AS_THIN: f64 = 0.1;
/// An equation of higher degree can lean towards one column, and narrow it by up to ln √2 more.
const LEANING: f64 = 0.35;
/// So few outliers are the tail of the noise, as it looks near a singular point.
const STRAY: f64 = 0.005;
/// The thinness that brings a shape a quarter nearer to its rows.
const THINNER: f64 = 0.29;
/// The shares of outliers that are clutter, and neither a few wild rows nor half of the table.
const CLUTTER: Range<f64> = 0.03..0.42;

impl Pool<'_> {
    /// A deviation stands for lumps, and not for a term of the shape itself, such as the tilt of an
    /// ellipse. So a shape yields to one with further terms of its degree that is much thinner.
    pub fn keep_whole_shape(&mut self) {
        let Some(best) = self.candidates.first().filter(|best| best.deviation > Some(0.0)) else {
            return;
        };
        let (form, space) = (best.law.form(), &best.law.space);
        let is_whole = |c: &Scored| {
            c.law.form().degree() == form.degree()
                && c.law.space.columns == space.columns
                && c.law.form().contains(form)
                && c.mixture.share <= best.mixture.share
                && c.thinness > best.thinness + THINNER
        };
        if let Some(j) = self.candidates.iter().position(is_whole).filter(|_| form.degree() <= 2) {
            self.candidates[..=j].rotate_right(1);
        }
    }

    /// On a curve in space many equations hold equally well, and their scores differ by the column
    /// that each explains. Of those that are as near to the rows, the cheapest is put first.
    pub fn prefer_cheapest(&mut self) {
        let Some(best) = self.candidates.first() else { return };
        let sample = self.judge.sample;
        // Under noise by column, the rows are at least as far off as the quietest column says.
        let level = |c: &Scored| {
            let scale = |&k: &usize| c.law.noise().shape[k] * sample.columns[k].unit;
            c.mixture.level * c.law.space.columns.iter().map(scale).fold(f64::MAX, f64::min)
        };
        let is_comparable = matches!(best.law.noise().kind, Kind::Equal | Kind::ByColumn)
            && best.mixture.share < STRAY;
        let is_equal = |c: &Scored| c.law.noise().kind == Kind::Equal && c.mixture.share < STRAY;
        // Equations that meet at an angle see different parts of the noise.
        let luck = if self.judge.known.len() > 0 { 2.0 * (sample.rows as f64).sqrt() } else { 0.0 };
        let has_its_level = |c: &Scored| {
            let loss = sample.rows as f64 * (level(c) / level(best)).ln();
            is_comparable
                && loss
                    < best.cost - c.cost + luck - best.deviation.unwrap_or(0.0)
                        + c.deviation.unwrap_or(0.0)
        };
        let leaves_only_noise = |c: &Scored| {
            c.law.form().degree() < best.law.form().degree()
                && c.deviation == Some(0.0)
                && c.thinness
                    > best.thinness - if c.law.form().degree() <= 2 { LEANING } else { AS_THIN }
        };
        let is_as_near = |c: &Scored| match best.is_exact() {
            true => c.is_exact() && c.mixture.share <= best.mixture.share,
            false => is_equal(c) && (has_its_level(c) || leaves_only_noise(c)),
        };
        // In the plane, a curve has one equation. Other terms must be no farther from the rows.
        let may_differ =
            |c: &Scored| sample.continuous().len() > 2 || is_comparable && level(c) <= level(best);
        let is_alike = |c: &Scored| {
            c.law.form().degree() <= best.law.form().degree()
                && (may_differ(c) || best.law.form().contains(c.law.form()))
                && c.score() > ALIKE * best.score()
                && is_as_near(c)
        };
        let alike = (0..self.candidates.len())
            .filter(|&j| self.candidates[j].cost < best.cost && is_alike(&self.candidates[j]));
        if let Some(j) =
            alike.min_by(|&a, &b| self.candidates[a].cost.total_cmp(&self.candidates[b].cost))
        {
            self.candidates[..=j].rotate_right(1);
        }
    }

    /// Where there is clutter either way, a law that is no thinner than one of lower degree has
    /// only put a further sheet through the clutter, such as a wall beside a floor.
    pub fn leave_clutter(&mut self) {
        let Some(best) = self.candidates.first().filter(|best| best.mixture.share > CLUTTER.start)
        else {
            return;
        };
        let degree = |candidate: &Scored| candidate.law.form().degree();
        let is_sheet = |c: &&Scored| {
            let is_lower =
                degree(c) < degree(best) && c.law.space.columns == best.law.space.columns;
            is_lower
                && c.score() > CLEAR
                && CLUTTER.contains(&c.mixture.share)
                && c.thinness > best.thinness
        };
        if let Some(sheet) = self.candidates.iter().find(is_sheet) {
            let (lowest, share) = (degree(sheet), sheet.mixture.share);
            self.candidates
                .retain(|c| degree(c) <= lowest || c.mixture.share > share - CLUTTER.start);
        }
    }
}
