//! The polynomial equations that noisy points satisfy.
//!
//! Given N points X in n variables and a tolerance ε, the approximate Buchberger–Möller
//! algorithm walks through the terms by degree. For each candidate b it minimizes
//!
//! ```text
//! ‖g(X)‖   over   g ∈ span(O ∪ {b}),  ‖g‖ = 1.
//! ```
//!
//! If the minimum, the *residual*, is at most ε, then g joins the polynomials G. Otherwise b
//! joins the *order terms* O. With the gradient-weighted norm of H. Kera, *Border basis
//! computation with gradient-weighted normalization* (arXiv:2101.00401), the answer does not
//! depend on the unit of measurement.
//!
//! ```
//! use vanishing_ideal::{Normalization, TermOrder, abm};
//!
//! let points = [[0.39, 0.89], [-0.54, 0.93], [-0.94, -0.20], [-0.58, -0.91], [0.38, -0.81], [0.82, -0.01]];
//! let basis = abm(&points, 0.1, TermOrder::GrevLex, Normalization::GradientWeighted)?;
//! assert_eq!(
//!     basis.polynomials()[0].to_string(),
//!     "0.48*x^2 - 0.0296*x*y + 0.345*y^2 + 0.0885*x - 0.017*y - 0.373",
//! );
//! # Ok::<(), vanishing_ideal::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Get the true equations of noisy points, with no ε | [`variety()`], [`Recover`] |
//! | Get short laws among columns | [`discover()`], [`Discover`] |
//! | Get one column as a formula in the others, and predict it | [`formula()`], [`Formulate`] |
//! | Get the differential equations of a time series, and simulate them | [`dynamics()`], [`Identify`] |
//! | Fit a model of your own, with no starting values | [`Statement`] |
//! | Compute a border basis | [`abm()`], [`Abm`] |
//! | Get the exact ideal of integers or fractions | `ideal`, `Interpolate`, with the `exact` feature |
//! | See every ε at once | [`Abm::path`], [`Abm::tolerances_for`] |
//! | Fit data larger than memory | [`Summary`] |
//! | Reduce polynomials and find zeros | [`Basis::prebasis`] |
//! | Measure and remove the noise of points | [`Variety::distances`], [`Variety::project`] |
//! | Find unusual points, or classify | [`Scoring`], [`FeatureMap`] |
//! | Save a result, or draw it | `Model` with the `serde` feature, `plot` with the `plot` feature |
//!
//! A debug build runs about 40 times slower, unless your `Cargo.toml` has `opt-level = 3` under
//! `[profile.dev.package."*"]`.
//!
//! Work runs on rayon's current pool. A child process that is forked after a fit has none of the
//! global pool's threads, and a fit in it hangs. Give the child a `rayon::ThreadPool` of its own,
//! and call the library through that pool's `install`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// The tests of `abm` share files with those that use the crate from outside.
#[cfg(test)]
extern crate self as vanishing_ideal;

mod abm;
mod algebra;
mod error;
#[cfg(feature = "exact")]
mod exact;
mod features;
mod laws;
pub mod linalg;
#[cfg(feature = "serde")]
mod model;
mod parallel;
#[cfg(feature = "plot")]
pub mod plot;
mod points;
mod polynomial;
mod progress;
mod report;
mod score;
mod sorting;
mod terms;
mod variety;

pub use abm::{Abm, Basis, BasisPolynomial, Interval, Summary};
pub use abm::{Termination, TolerancePath, abm};
pub use algebra::{Prebasis, Zero};
pub use error::Error;
#[cfg(feature = "exact")]
pub use exact::{
    Accident, ExactDisplay, ExactPolynomial, Graded, Ideal, Interpolate, Rational, ideal,
};
pub use features::FeatureMap;
pub use laws::Function;
pub use laws::discover::{Discover, Discovery, Equation, NoiseModel, Rival, discover};
pub use laws::dynamics::{Dynamics, Identify, State, dynamics};
pub use laws::evidence::{Doubt, Evidence};
pub use laws::formula::{Comparison, Formula, FormulaDisplay, Formulas, Formulate, Group};
pub use laws::formula::{Prediction, Solution, formula};
pub use laws::stated::{Constant, Labels, Statement};
#[cfg(feature = "serde")]
pub use model::{Clock, DateOrder, Model, TimeReader, Times};
pub use nalgebra;
#[cfg(feature = "exact")]
pub use num_bigint;
pub use points::{Flat, Points};
pub use polynomial::{Normalization, Polynomial, PolynomialDisplay, Projection, Syntax};
pub use polynomial::{Shape, ShapeKind};
pub use progress::{Progress, Stage};
pub use report::Report;
pub use score::{Classifier, Novelty, Scoring};
pub use terms::{Candidates, Term, TermOrder};
pub use variety::{Recover, Remark, Variety, variety};

/// The manual's snippets, run as tests.
#[cfg(doctest)]
#[cfg_attr(feature = "exact", doc = include_str!("../README.md"))]
#[doc = include_str!("../docs/first-steps.md")]
#[doc = include_str!("../docs/variety.md")]
#[doc = include_str!("../docs/tolerance.md")]
#[doc = include_str!("../docs/using-a-basis.md")]
struct Manual;
