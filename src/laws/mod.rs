//! The three searches for laws, and what they stand on. Each module uses only those below it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `dynamics` | Rates |
//! | `discover` | Implicit equations, and the columns that follow from others |
//! | `formula` | The search for a form |
//! | `stated` | A user's model: its names, its starts, its optima and its errors |
//! | `evidence` | How far to trust a form |
//! | `fit` | Its constants and its score |
//! | `expression`, `noise`, `sample` | Trees and their text; the likelihood; rows with their resolution |
//! | `numeric` | Least squares in the shapes that these need |
//! | `budget` | How much each search may see and do |

mod budget;
pub(crate) mod discover;
pub(crate) mod dynamics;
pub(crate) mod evidence;
pub(crate) mod expression;
mod fit;
pub(crate) mod formula;
pub(crate) mod noise;
mod numeric;
mod sample;
pub(crate) mod stated;

pub use expression::Function;
