//! The integration tests, as one program so that they build once.

mod algebra;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod columns;
mod common;
mod datasets;
mod discovery;
mod dynamics;
mod eigenproblem;
mod evidence;
mod exact;
mod formula;
#[path = "../../examples/support/generated.rs"]
mod generated;
#[cfg(feature = "exact")]
mod ideal;
mod input;
#[path = "../../examples/support/laws.rs"]
mod laws;
mod meaning;
#[cfg(feature = "serde")]
mod model;
mod oracle;
mod oracle_cases;
mod paper;
mod path;
#[cfg(feature = "plot")]
mod plot;
mod polynomials;
mod real_data;
#[path = "../../examples/support/retrieval.rs"]
mod retrieval;
mod scale;
mod score;
#[cfg(feature = "serde")]
mod simulation;
mod situations;
mod stated;
mod tables;
mod textbook;
#[cfg(feature = "cli")]
mod times;
#[path = "../../examples/support/varieties.rs"]
mod varieties;
mod variety;
mod whole;
mod zero_set;
