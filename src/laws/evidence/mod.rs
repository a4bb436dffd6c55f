//! How clearly rows show a law, and why not more so.

mod judge;
mod misfit;

use std::fmt;

pub(crate) use judge::{AHEAD_OF_LONGER, differ, doubts, has_few_inputs, is_confounded, rivals};
pub(crate) use misfit::{Neighbours, smoothness};

/// The nats by which a law must beat saying nothing, to be beyond accident.
pub(crate) const CLEAR: f64 = 15.0;
/// A strong law is this many nats ahead of any rival: odds of 400 to 1.
pub(crate) const AHEAD: f64 = 6.0;
/// A formula that narrows the target less than so many times is a trend.
pub(crate) const TIGHT: f64 = 4.5;
/// One that narrows it so many times needs fewer rows.
pub(crate) const PRECISE: f64 = 100.0;

/// How clearly the rows show a law. The variants ascend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Evidence {
    /// No relation was found.
    None,
    /// The law fits, but it may be an accident or an approximation. A [`Doubt`] says why.
    Weak,
    /// A short law leaves small random noise, and no rival comes near.
    Strong,
    /// The law holds to rounding.
    Exact,
}

impl Evidence {
    /// That for a law with these doubts, which may hold to rounding.
    pub(crate) fn of(doubts: &[Doubt], is_exact: bool) -> Self {
        match doubts {
            [] if is_exact => Self::Exact,
            [] => Self::Strong,
            _ => Self::Weak,
        }
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Weak => "weak",
            Self::Strong => "strong",
            Self::Exact => "exact",
        })
    }
}

/// A reason why evidence is weak. It prints as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// There are few rows for so many constants.
    FewRows,
    /// Another law does nearly as well, or better.
    NearRival,
    /// The errors are smooth, or larger than those given, so the law is an approximation.
    Misfit,
    /// The noise is so large that many laws would fit.
    Loose,
    /// The law is long, or its last terms are small corrections, as those of a series are.
    Series,
    /// The law fails on many rows.
    Outliers,
    /// The samples of a time series are too far apart for its motion, or hold only noise.
    Coarse,
    /// An input was never changed without another, so their effects cannot be told apart.
    Confounded,
    /// It is not the answer of the search, which does clearly better.
    Behind,
    /// The rows do not determine some constant of a stated model, or only a combination of several.
    Undetermined,
    /// The other kind of noise, relative or absolute, suits a stated model far better.
    OtherNoise,
}

impl Doubt {
    pub(crate) const ALL: [Self; 11] = [
        Self::FewRows,
        Self::NearRival,
        Self::Misfit,
        Self::Loose,
        Self::Series,
        Self::Outliers,
        Self::Coarse,
        Self::Confounded,
        Self::Behind,
        Self::Undetermined,
        Self::OtherNoise,
    ];

    /// Its name in JSON and in Python, such as `few-rows`.
    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    fn words(self) -> [&'static str; 2] {
        match self {
            Self::FewRows => ["few-rows", "there are few rows for so many constants"],
            Self::NearRival => ["near-rival", "a rival does nearly as well"],
            Self::Misfit => ["misfit", "the errors are more than random noise"],
            Self::Loose => ["loose", "the relation is loose"],
            Self::Series => ["series", "its terms may be those of a series"],
            Self::Outliers => ["outliers", "it fails on many rows"],
            Self::Confounded => ["confounded", "some inputs only ever move together"],
            Self::Behind => ["behind", "another formula does clearly better"],
            Self::Undetermined => ["undetermined", "the rows do not determine all constants"],
            Self::OtherNoise => ["other-noise", "the other kind of noise suits far better"],
            Self::Coarse => {
                ["coarse", "the samples are too far apart for the motion, or hold only noise"]
            }
        }
    }

    /// The doubts in words, if there are any.
    pub(crate) fn reason(doubts: &[Self]) -> Option<String> {
        (!doubts.is_empty()).then(|| Vec::from_iter(doubts.iter().map(|d| d.words()[1])).join("; "))
    }

    /// Those that apply.
    pub(crate) fn among(tests: impl IntoIterator<Item = (Self, bool)>) -> Vec<Self> {
        tests.into_iter().filter_map(|(doubt, applies)| applies.then_some(doubt)).collect()
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.words()[1])
    }
}
