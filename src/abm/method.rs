//! The ways to compute one and the same answer. A fit chooses by size, and tests force each in turn.

use crate::linalg::Solver;

/// The form in which a fit has the evaluation matrix M. The last three give MᵀM, from moments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    Values,
    /// The triangular factor of M.
    Factor,
    /// Each distinct moment is summed once, from any pair of terms that has it.
    Tiles,
    /// Each moment is summed about once, from its two halves.
    Halves,
    /// Every pair of terms is multiplied.
    Pairs,
}

impl Layout {
    pub fn has_moments(self) -> bool {
        !matches!(self, Self::Values | Self::Factor)
    }
}

/// What is not left to the fit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Method {
    pub layout: Option<Layout>,
    pub solver: Option<Solver>,
}
