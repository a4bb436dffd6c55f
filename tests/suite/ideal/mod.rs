//! The ideal of exact points.

#[cfg(feature = "cli")]
mod cli;
mod doubtful;
mod finite;
mod further;
#[cfg(feature = "cli")]
mod peers;
mod samples;

use vanishing_ideal::Ideal;

fn texts(ideal: &Ideal) -> Vec<String> {
    ideal.equations().iter().map(ToString::to_string).collect()
}
