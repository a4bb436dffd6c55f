//! How clearly the rows show a law: its margins over no law and over its rivals.

use super::Evidence;
use super::sample::Sample;
use super::score::{Judge, Scored};
use crate::sample::quantile;

/// A strong law is this many nats shorter than no law. By chance that happens to one table in e¹⁵.
pub(super) const CLEAR: f64 = 15.0;
/// And it is this many nats shorter than any rival: odds of 400 to 1.
const AHEAD: f64 = 6.0;
/// A law that narrows its column by less than e^1.5, about 4.5 times, is only a trend.
pub(super) const THIN: f64 = 1.5;
/// Above degree 2, this many coefficients can follow most smooth functions.
const LONG: usize = 8;
/// So can a quadric, unless it has this many rows for each coefficient.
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
        Self { margin: margin.min(scored.score()), rival, lead, is_correction, scored }
    }

    /// A smooth function can follow the lumps of a thin line, plane or quadric, and so beat it.
    /// The shape is still the answer.
    pub fn may_be_first(&self) -> bool {
        let scored = &self.scored;
        self.margin > 0.0
            || scored.law.form().degree() <= 2 && scored.thinness >= THIN && scored.score() > CLEAR
    }

    /// Among many columns some trend is always left, and it is no further law. Among three, a
    /// second equation only makes a curve of a surface.
    pub fn may_be_further(&self, columns: usize) -> bool {
        let is_clear = if columns <= 3 {
            self.may_be_first()
        } else {
            self.margin > 0.0 && self.has_ample_rows()
        };
        is_clear && self.scored.mean_thinness() >= THIN
    }

    fn has_ample_rows(&self) -> bool {
        let (scored, space) = (&self.scored, &self.scored.law.space);
        space.unknowns < LONG
            || space.form.degree() == 1
            || scored.is_exact()
            || scored.inliers().count() >= AMPLE * space.unknowns
    }

    pub fn evidence(&self) -> Evidence {
        let (scored, space) = (&self.scored, &self.scored.law.space);
        let is_short = match space.form.degree() {
            0..=1 => true,
            2 => self.has_ample_rows() && !self.is_correction,
            _ => space.unknowns < LONG && !self.is_correction,
        };
        let is_true = scored.deviation.unwrap_or(0.0) == 0.0;
        if self.margin < CLEAR {
            Evidence::Weak
        } else if scored.is_exact() {
            Evidence::Exact
        } else if self.lead >= AHEAD && scored.thinness >= THIN && is_short && is_true {
            Evidence::Strong
        } else {
            Evidence::Weak
        }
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
