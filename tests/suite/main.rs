//! The integration tests, as one program so that they build once.

mod common;
mod datasets;
mod eigenproblem;
mod exact;
mod input;
mod oracle;
mod paper;
mod path;
#[cfg(feature = "plot")]
mod plot;
mod polynomials;
mod real_data;
#[path = "../../examples/support/retrieval.rs"]
mod retrieval;
mod scale;
mod textbook;
#[path = "../../examples/support/varieties.rs"]
mod varieties;
