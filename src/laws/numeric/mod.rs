//! Least squares that is nonlinear, that selects its terms, or that has banded weights. It knows no laws.

mod banded;
mod bordered;
mod descent;
mod estimate;
mod forward;
mod orthogonal;
mod spectrum;

pub(crate) use banded::{Banded, Strip};
pub(crate) use bordered::Part;
pub(crate) use descent::{Linear, Residuals, descend};
pub(crate) use estimate::Estimate;
pub(crate) use forward::{Forward, centered, hessian_of, regression};
pub(crate) use orthogonal::Orthogonal;
pub(crate) use spectrum::{peaks, periodogram};
