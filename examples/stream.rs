//! Fits 100 million points of a noisy torus without ever holding more than a chunk for each thread.

use rand::{RngExt, SeedableRng, rngs::SmallRng};
use rayon::prelude::*;
use vanishing_ideal::{Abm, Candidates, Error, Normalization, Summary};

const CHUNKS: u64 = 1000;
const CHUNK: usize = 100_000;

fn chunk(seed: u64) -> Vec<[f64; 3]> {
    let mut rng = SmallRng::seed_from_u64(seed);
    let point = |_| {
        let [u, v] = [0, 1].map(|_| rng.random_range(0.0..std::f64::consts::TAU));
        let radius = 2.0 + 0.7 * v.cos();
        [radius * u.cos(), radius * u.sin(), 0.7 * v.sin()]
            .map(|x| x + rng.random_range(-1e-3..1e-3))
    };
    (0..CHUNK).map(point).collect()
}

fn main() -> Result<(), Error> {
    // Map and reduce. Any engine can do the same, since summaries serialize and merge.
    let empty = Summary::new(3, 4)?;
    let map = |seed| {
        let mut part = empty.clone();
        part.add(chunk(seed)).map(|()| part)
    };
    let reduce = |mut all: Summary, part: Summary| all.merge(&part).map(|()| all);
    let summary = (0..CHUNKS).into_par_iter().map(map).try_reduce(|| empty.clone(), reduce)?;

    let settings =
        Abm::new(1e-3).normalization(Normalization::Gradient).candidates(Candidates::Corners);
    let basis = settings.fit_summary(&summary)?;
    println!("{} points, {} order terms", summary.count(), basis.order_terms().len());
    for g in basis.polynomials() {
        println!("residual {:.2e}: {:.4}", g.residual(), g.monic()?);
    }
    Ok(())
}
