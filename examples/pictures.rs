//! Draws the paper's six points with their polynomials, and the tolerance path of a noisy rose.
//!
//! `cargo run --release --features plot --example pictures -- [FOLDER]`

#[path = "support/varieties.rs"]
#[expect(dead_code, reason = "shared with other examples")]
mod varieties;

use vanishing_ideal::{Abm, plot};
use varieties::{Variety, perturbed};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::args().nth(1).unwrap_or(".".into());
    let points =
        [[0.39, 0.89], [-0.54, 0.93], [-0.94, -0.20], [-0.58, -0.91], [0.38, -0.81], [0.82, -0.01]];
    let basis = Abm::new(0.1).fit(points)?;
    let svg = plot::zero_curves(points, basis.corner_polynomials(), &["x", "y"])?;
    std::fs::write(format!("{folder}/unit_circle.svg"), svg)?;

    let rose = perturbed(&Variety::V1.paper_sample(), 0.01, 0);
    let intervals = Abm::new(0.0).max_degree(6).path(&rose)?.collect::<Result<Vec<_>, _>>()?;
    std::fs::write(format!("{folder}/path.svg"), plot::path(&intervals)?)?;
    println!("wrote unit_circle.svg and path.svg to {folder}");
    Ok(())
}
