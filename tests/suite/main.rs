//! The integration tests, as one program so that they build once.

mod common;
mod datasets;
mod eigenproblem;
mod exact;
mod input;
mod oracle;
mod paper;
mod polynomials;
mod real_data;
mod scale;
mod textbook;
