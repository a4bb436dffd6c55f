//! What a user should know of a fit, beside its constants.

use super::{Estimates, Limits, Optimum, Problem};
use crate::Doubt;
use crate::laws::evidence::AHEAD;
use crate::polynomial::number;

/// Constants with so high a correlation are known only together.
const TOGETHER: f64 = 0.99;
/// Another optimum is as good within this χ², and is another one so many errors away.
const AS_GOOD: f64 = 4.0;
const APART: f64 = 3.0;

/// A sentence, and the doubt that it raises.
#[derive(Clone, PartialEq)]
pub(crate) struct Remark(pub Option<Doubt>, pub String);

impl Remark {
    pub fn not_random(what: &str) -> Self {
        Self(
            Some(Doubt::Misfit),
            format!(
                "the residuals{what} are not random: neighbours agree, so the model lacks something and the errors are too small"
            ),
        )
    }

    /// For noise that `is_relative` or not, if the other kind `gains` so many nats.
    pub fn other_noise(is_relative: bool, gains: f64) -> Option<Self> {
        let other = if is_relative { "absolute" } else { "relative" };
        (gains > AHEAD).then(|| {
            Self(
                Some(Doubt::OtherNoise),
                format!("{other} noise suits the rows far better, by {gains:.0} nats"),
            )
        })
    }

    /// The doubts, each once, and the sentences.
    pub fn split(all: Vec<Self>) -> (Vec<Doubt>, Vec<String>) {
        let doubts =
            Doubt::ALL.into_iter().filter(|doubt| all.iter().any(|own| own.0 == Some(*doubt)));
        (doubts.collect(), all.into_iter().map(|own| own.1).collect())
    }
}

/// The nats by which relative errors with these `squares` are likelier than absolute ones, for these `values`.
pub(crate) fn gain_of_relative_noise([absolute, relative]: [f64; 2], values: &[f64]) -> f64 {
    values.len() as f64 / 2.0 * (absolute / relative).ln()
        - values.iter().map(|y| y.abs().ln()).sum::<f64>()
}

impl Estimates {
    /// On the constants that the rows leave open, and those at a bound. The errors have
    /// noise of this `level`, and `costs` gives the [`Self::costs`] of a constant on all rows that it acts on.
    pub fn remarks(
        &self,
        costs: &dyn Fn(usize) -> [f64; 2],
        limits: &Limits,
        level: f64,
    ) -> Vec<Remark> {
        let (open, mut remarks) = (limits.open(), Vec::new());
        let error = |j: usize| self.constant(j).standard_error();
        let mut loose =
            Vec::from_iter(open.iter().copied().filter(|&j| error(j) > self.values[j].abs()));
        while let Some(&j) = loose.first() {
            let is_tied = |i: &mut usize| {
                let is_together = self.covariance_with(*i, self, j, usize::MAX).abs()
                    > TOGETHER * error(*i) * error(j);
                *i == j
                    || is_together
                    || self.blind.iter().any(|change| change[*i] != 0.0 && change[j] != 0.0)
            };
            let names = Vec::from_iter(loose.extract_if(.., is_tied).map(|i| &self.names[i][..]));
            let text = match names[..] {
                [name]
                    if self.is_blind_to(j) || costs(j).iter().any(|&cost| cost < level * level) =>
                {
                    format!("the rows do not determine {name}")
                }
                [_] => continue,
                _ => format!("the rows determine only a combination of {}", names.join(", ")),
            };
            remarks.push(Remark(Some(Doubt::Undetermined), text));
        }
        let at_bound = open.into_iter().filter(|&j| limits.bounds[j].contains(&self.values[j]));
        remarks.extend(at_bound.map(|j| {
            Remark(None, format!("{} is at its bound, which its error ignores", self.names[j]))
        }));
        remarks
    }

    /// What the squares gain if a constant alone moves by two errors either way. For the rate of a
    /// decay that is over, one way costs nothing.
    pub fn costs(&self, problem: &impl Problem, j: usize) -> [f64; 2] {
        let squares = |steps: f64| {
            let mut values = self.values.clone();
            values[j] += steps * self.constant(j).standard_error();
            problem.measured(values).map_or(f64::INFINITY, |moved| moved.squares)
        };
        let least = squares(0.0);
        [-2.0, 2.0].map(|steps| squares(steps) - least)
    }

    /// The first of the later `optima` that is as good as the first, and no mere image of it. Along a blind
    /// direction all are, and so they are along a valley in which no constant has a sign.
    pub fn rival<'a>(
        &self,
        problem: &impl Problem,
        optima: &'a [Optimum],
        level: f64,
    ) -> Option<(&'a Optimum, Remark)> {
        let (best, others) = optima.split_first().filter(|_| self.blind.is_empty())?;
        let far = |other: &Optimum| {
            let is_far = |&j: &usize| {
                (other.values[j] - best.values[j]).abs()
                    > APART * self.constant(j).standard_error() + 1e-3 * best.values[j].abs()
            };
            let is_known = |&j: &usize| self.constant(j).standard_error() <= best.values[j].abs();
            let far = Vec::from_iter((0..self.values.len()).filter(is_far));
            if far.iter().any(is_known) { far } else { Vec::new() }
        };
        let is_image = |other: &Optimum| {
            let is_known = |x: &f64| {
                best.values.iter().any(|own| (own.abs() - x.abs()).abs() <= 1e-3 * x.abs())
            };
            let is_ruled_out =
                other.negatives() > best.negatives() || problem.cycles(&best.values) > 0.0;
            other.ties(best) && (is_ruled_out || other.values.iter().all(is_known))
        };
        let is_rival = |other: &&Optimum| {
            other.squares <= best.squares + AS_GOOD * level * level
                && !is_image(other)
                && !far(other).is_empty()
        };
        let rival = others.iter().find(is_rival)?;
        let signed =
            |x: f64| format!("{}{}", if x < 0.0 { "-" } else { "" }, number(x.abs(), Some(3)));
        let values = Vec::from_iter(
            far(rival)
                .into_iter()
                .map(|j| format!("{} = {}", self.names[j], signed(rival.values[j]))),
        );
        Some((
            rival,
            Remark(
                Some(Doubt::NearRival),
                format!("another optimum is as good, with {}", values.join(", ")),
            ),
        ))
    }
}
