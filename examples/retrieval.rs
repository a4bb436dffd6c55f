//! Prints both tables of the paper's configuration retrieval test.

#[path = "support/retrieval.rs"]
#[expect(dead_code, reason = "shared with `scaling_bound`")]
mod retrieval;
#[path = "support/varieties.rs"]
#[expect(dead_code, reason = "shared with other examples")]
mod varieties;

use retrieval::{RUNS, SCALES, Success};
use vanishing_ideal::{Error, Normalization};
use varieties::Variety;

fn main() -> Result<(), Error> {
    for noise in [0.01, 0.05] {
        println!("\n{}% noise\n", 100.0 * noise);
        println!("| Variety | Normalization | α | Range | Coeff. dist. | e.v. | Success |");
        println!("| --- | --- | --- | --- | --- | --- | --- |");
        for variety in Variety::ALL {
            for normalization in [Normalization::Coefficient, Normalization::GradientWeighted] {
                for alpha in SCALES {
                    let runs = retrieval::row(variety, normalization, noise, alpha)?;
                    let mean = |of: fn(&Success) -> f64| {
                        runs.iter().map(of).sum::<f64>() / runs.len() as f64
                    };
                    let (low, high) = (mean(|s| s.range.start), mean(|s| s.range.end));
                    let figures = match runs.len() {
                        0 => "– | – | –".to_string(),
                        _ => format!(
                            "[{low:.2e}, {high:.2e}] | {:.3} | {:.2e}",
                            mean(|s| s.distance),
                            mean(|s| s.vanishing)
                        ),
                    };
                    println!(
                        "| {variety:?} | {normalization:?} | {alpha} | {figures} | {}/{RUNS} |",
                        runs.len()
                    );
                }
            }
        }
    }
    Ok(())
}
