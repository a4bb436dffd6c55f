//! Sources of candidates. They only suggest; the score decides.
//!
//! `dense` fits all terms up to a degree and prunes them, on the columns that `related` groups.
//! `consensus` gives starts that outliers
//! cannot bend. `family` finds the other equations of a system, and `sparse` shortens them.

mod consensus;
mod dense;
mod family;
mod narrow;
mod pivots;
mod related;
mod sparse;
mod subset;

pub(super) use consensus::by_consensus;
pub(super) use dense::{SIZE_LIMIT, forms_of_degree, pruned, symmetric, usual_degree};
pub(super) use family::family;
pub(super) use related::{Dependence, dependences};

use super::fit::Weights;
use super::form::Form;

/// A form, and the weights for its first fit.
pub(super) type Proposal = (Form, Weights);
