//! How clearly rows show a law, and why not more so.

use std::fmt;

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
}

impl Doubt {
    #[cfg(feature = "serde")]
    pub(crate) const ALL: [Self; 7] = [
        Self::FewRows,
        Self::NearRival,
        Self::Misfit,
        Self::Loose,
        Self::Series,
        Self::Outliers,
        Self::Coarse,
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
