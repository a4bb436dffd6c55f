//! Prints how often `discover` finds known laws, and how often it invents one.
//!
//! `cargo run --release --example scoreboard -- [laws|others|many|moved|clouds]…`

#[path = "support/laws.rs"]
mod laws;
#[path = "support/varieties.rs"]
#[expect(dead_code, reason = "shared with other examples")]
mod varieties;

use laws::{ARC, Law, OTHERS, TORUS, V1, V2, V3};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Error, discover};

/// The runs in a row: 20, or the value of the variable `SEEDS`.
fn seeds() -> u64 {
    std::env::var("SEEDS").ok().and_then(|count| count.parse().ok()).unwrap_or(20).max(1)
}

/// One row: `count` points with this noise, moved by so many widths and then scaled.
fn row(law: &Law, count: usize, noise: f64, widths: f64, scale: f64) -> Result<(), Error> {
    let run = |seed| {
        let points = law.sample(count, noise, seed) * scale;
        let shift = Vec::from_iter(points.column_iter().map(|c| widths * (c.max() - c.min())));
        let found = discover(points.map_with_location(|_, k, x| x + shift[k]))?;
        Ok((law.score(&found, scale, &shift), found.noise() / scale / noise))
    };
    let mut runs: Vec<_> = (0..seeds()).into_par_iter().map(run).collect::<Result<_, Error>>()?;
    runs.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
    let bound = if noise < 0.01 { 0.02 } else { 0.05 };
    let right = runs.iter().filter(|(score, _)| score.distance.is_finite());
    let near = right.clone().filter(|(score, _)| score.distance <= bound);
    // Moved equations have all their lower terms, so none of those is spurious.
    let clean = near.clone().filter(|(score, ratio)| {
        (score.spurious <= 1 || widths > 0.0) && (ratio - 1.0).abs() <= 0.3
    });
    let change = match (widths, scale) {
        (0.0, 1.0) => String::new(),
        (0.0, _) => format!(" × {scale:e}"),
        _ => format!(" + {widths} widths"),
    };
    let (name, median) = (law.name, runs[runs.len() / 2].0.distance);
    let [right, near, clean] = [right.count(), near.count(), clean.count()];
    println!("| {name}{change} | {count} | {noise} | {right} | {near} | {clean} | {median:.1e} |");
    Ok(())
}

fn clouds() -> Result<(), Error> {
    for (gaussian, variables) in
        [false, true].into_iter().flat_map(|g| (2..=5).map(move |n| (g, n)))
    {
        let run = |seed| {
            let mut rng = StdRng::seed_from_u64(seed);
            let draw = |_, _| if gaussian { rng.sample(StandardNormal) } else { rng.random() };
            let found = discover(DMatrix::<f64>::from_fn(2000, variables, draw))?;
            Ok(usize::from(found.equations().is_empty()))
        };
        let empty: usize = (0..seeds()).into_par_iter().map(run).sum::<Result<_, Error>>()?;
        let kind = if gaussian { "Gaussian" } else { "uniform" };
        println!("{kind} cloud in {variables} variables: no equation in {empty} of {}", seeds());
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let wants = |section: &str| wanted.is_empty() || wanted.iter().any(|word| word == section);
    println!("| Law | Points | Noise | Degrees | Near | Clean | Median distance |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let five = [ARC, TORUS, V1, V2, V3];
    for (section, laws) in [("laws", &five[..]), ("others", &OTHERS)] {
        for law in laws.iter().filter(|_| wants(section)) {
            row(law, 2000, 0.001, 0.0, 1.0)?;
            row(law, 2000, 0.01, 0.0, 1.0)?;
        }
    }
    for law in [V1, V3].iter().filter(|_| wants("many")) {
        row(law, 20_000, 0.01, 0.0, 1.0)?;
    }
    let moved =
        five.iter().map(|law| (law, 0.001)).chain([&ARC, &TORUS, &V2].map(|law| (law, 0.01)));
    for (law, noise) in moved.filter(|_| wants("moved")) {
        for (widths, scale) in [(10.0, 1.0), (0.0, 1e6), (0.0, 1e-6)] {
            row(law, 2000, noise, widths, scale)?;
        }
    }
    if wants("clouds") { clouds() } else { Ok(()) }
}
