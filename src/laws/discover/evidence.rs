//! How clearly the rows show a law: its margins over no law and over its rivals.
//!
//! The judge of formulas reads the errors of a target, which an equation does not have.

use super::sample::Sample;
use super::score::{CLEAR, Judge, Scored, THIN};
use crate::laws::evidence::AHEAD;
use crate::laws::sample::quantile;
use crate::{Doubt, Evidence};

/// The margin that a weak law needs. Among the many forms that are tried, chance gives less.
const SOME: f64 = 4.0;
/// Above degree 2, this many coefficients can follow most smooth functions.
const LONG: usize = 8;
/// No law in doubt has more than a full quartic in space.
const LONGEST: usize = 35;
/// Above this degree, even two terms can follow a sum of several.
const STEEP: usize = 6;
/// A quadric can follow most too, unless it has this many rows for each coefficient.
const AMPLE: usize = 20;
/// Each term of a series brings it a little nearer, while a law falls into place with its last
/// term. So a shorter candidate may have at most this share of a law's thinness.
const LEAP: f64 = 0.65;
/// A quadric follows any short arc. It is in doubt if a shorter law is as thin but for this many nats.
const HAIR: f64 = 0.05;
/// Shares of outliers that differ by less than this are alike.
const FEW: f64 = 0.05;
/// Zero sets whose normals have this cosine describe the same relation.
const SAME_RELATION: f64 = 0.95;

/// A law that has won its round.
#[derive(Clone)]
pub(super) struct Finding {
    pub scored: Scored,
    /// The nats by which it is shorter than unrelated columns, and than a smooth function.
    pub margin: f64,
    /// The first of those two.
    own: f64,
    pub rival: Option<Scored>,
    /// The nats by which it is shorter than its rival.
    pub lead: f64,
    /// Whether a candidate with fewer coefficients is nearly as thin.
    is_correction: bool,
}

impl Finding {
    /// `others` are the candidates of its round. A member of a family has none, and its siblings
    /// would tell its column too, so only its own columns count against it.
    pub fn new(judge: &Judge<'_>, scored: Scored, others: &[Scored]) -> Self {
        let margin = if judge.given.is_some() {
            f64::INFINITY
        } else {
            judge.margin_over_smooth(&scored, !others.is_empty())
        };
        let is_rival = |other: &&Scored| {
            says_something_else(&scored, other) && same_relation(judge.sample, &scored, other)
        };
        // Where the rows count in full, a longer rival of a curved law comes nearer.
        let lead = |other: &Scored| {
            let discount = (other.cost - scored.cost).max(0.0) * (1.0 - 1.0 / judge.coarsening());
            (scored.score()
                - other.score()
                - if scored.law.form().degree() > 2 { discount } else { 0.0 })
            .max(0.0)
        };
        let rivals = others.iter().take_while(|other| other.score() > 0.0).filter(is_rival);
        let rival = rivals.min_by(|a, b| lead(a).total_cmp(&lead(b))).cloned();
        let lead = rival.as_ref().map_or(f64::INFINITY, lead);
        let is_shorter = |other: &&Scored| other.law.space.unknowns < scored.law.space.unknowns;
        let is_close = |other: &Scored| {
            let is_as_thin = match scored.law.form().degree() {
                0..=2 => {
                    other.thinness > scored.thinness - HAIR && says_something_else(&scored, other)
                }
                _ => other.thinness > LEAP * scored.thinness,
            };
            is_as_thin && same_relation(judge.sample, &scored, other)
        };
        let is_correction = others
            .iter()
            .filter(is_shorter)
            .filter(|other| other.mixture.share <= scored.mixture.share + FEW)
            .any(is_close);
        // Rows that agree in the law's own columns are one point.
        let share =
            judge.sample.distinct(&scored.law.space.columns) as f64 / judge.sample.rows as f64;
        let own = share * (scored.score() + scored.cost) - scored.cost;
        Self { margin: margin.min(own), own, rival, lead, is_correction, scored }
    }

    /// Whether it is worth returning. A smooth function can follow the lumps of a thin line, plane
    /// or quadric, and so beat it, and the shape is still the answer. But among many `columns` some
    /// trend is always left, and that is no further law.
    pub fn is_law(&self, is_first: bool, columns: usize) -> bool {
        let (scored, form, is_early) =
            (&self.scored, self.scored.law.form(), is_first || columns <= 3);
        let is_shape = self.own > CLEAR
            && (form.degree() == 1 || form.degree() == 2 && scored.thinness >= THIN);
        let is_clear = match self.is_long() {
            true => {
                self.margin >= CLEAR
                    && scored.law.space.unknowns <= LONGEST
                    && scored.thinness >= THIN
                    && !self.doubts().contains(&Doubt::Misfit)
            }
            false => self.margin > 0.0 && self.own > SOME || is_shape && is_early,
        };
        is_clear
            && !form.is_product()
            && (is_early || self.has_ample_rows() && self.own >= CLEAR && !self.is_long())
            && (is_first || scored.mean_thinness() >= THIN)
    }

    /// Whether it is in doubt, and has the length of an approximation.
    pub fn is_long(&self) -> bool {
        let space = &self.scored.law.space;
        let has_length = match space.form.degree() {
            0 | 1 => false,
            2 => space.columns.len() > 3 && space.unknowns > 4,
            degree => space.unknowns > 2 || degree > STEEP,
        };
        has_length && self.evidence() == Evidence::Weak
    }

    fn has_ample_rows(&self) -> bool {
        let (scored, space) = (&self.scored, &self.scored.law.space);
        space.unknowns < LONG
            || space.form.degree() == 1
            || scored.is_exact()
            || scored.inliers().count() >= AMPLE * space.unknowns
    }

    pub fn doubts(&self) -> Vec<Doubt> {
        let (scored, space) = (&self.scored, &self.scored.law.space);
        let (degree, is_noisy) = (space.form.degree(), !scored.is_exact());
        let is_lumpy = scored.deviation.unwrap_or(0.0) != 0.0 || self.margin < self.own.min(CLEAR);
        // A series can hold to rounding, but for a corner that it takes for outliers.
        let may_be_series =
            degree > 2 && space.unknowns >= LONG && (is_noisy || scored.mixture.share > 0.0);
        Doubt::among([
            (Doubt::FewRows, self.own < CLEAR || degree == 2 && !self.has_ample_rows()),
            (Doubt::NearRival, is_noisy && self.lead < AHEAD),
            (Doubt::Misfit, is_lumpy),
            (Doubt::Loose, is_noisy && scored.thinness < THIN),
            (Doubt::Series, is_noisy && degree > 1 && self.is_correction || may_be_series),
        ])
    }

    pub fn evidence(&self) -> Evidence {
        Evidence::of(&self.doubts(), self.scored.is_exact())
    }
}

/// A law with further terms that the data does not need says nothing else. Nor does the same
/// shape with a term more or less, such as a plane with a small slope and one without.
fn says_something_else(law: &Scored, other: &Scored) -> bool {
    let (ours, theirs) = (law.law.form(), other.law.form());
    let is_shape = ours.degree() <= 2 && ours.columns().iter().all(|&k| ours.is_movable(k));
    let is_same_shape = is_shape
        && theirs.degree() == ours.degree()
        && theirs.columns() == ours.columns()
        && ours.contains(theirs);
    !(theirs.contains(ours) || theirs.is_power_of(ours) || is_same_shape)
}

/// Whether two laws are about one relation, and not two that both hold.
fn same_relation(sample: &Sample, a: &Scored, b: &Scored) -> bool {
    let head = sample.head(64);
    let [ours, theirs] = [a, b].map(|scored| {
        let mut normals = vec![vec![0.0; sample.columns.len()]; head.rows];
        for (&k, slopes) in scored.law.space.columns.iter().zip(scored.law.jets(&head).gradient) {
            normals
                .iter_mut()
                .zip(slopes)
                .for_each(|(normal, slope)| normal[k] = slope * sample.columns[k].spread);
        }
        normals
    });
    let cosine = |(x, y): (&Vec<f64>, &Vec<f64>)| {
        (crate::linalg::dot(x, y) / crate::linalg::norm(x) / crate::linalg::norm(y)).abs()
    };
    quantile(ours.iter().zip(&theirs).map(cosine), 0.5) > SAME_RELATION
}
