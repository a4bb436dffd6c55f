//! Finds the energy of a Duffing oscillator, x″ = x − x³, from one noisy trajectory.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::{Error, discover};

const NOISE: f64 = 0.005;

fn main() -> Result<(), Error> {
    let (mut x, mut v, dt): (f64, f64, f64) = (1.6, 0.0, 1e-3);
    let mut rng = StdRng::seed_from_u64(0);
    let mut measured = Vec::new();
    while measured.len() < 2000 {
        for _ in 0..20 {
            // Leapfrog steps, whose error in the energy stays far below the noise.
            v += dt / 2.0 * (x - x.powi(3));
            x += dt * v;
            v += dt / 2.0 * (x - x.powi(3));
        }
        measured.push([x, v].map(|exact| exact + NOISE * rng.sample::<f64, _>(StandardNormal)));
    }

    let found = discover(&measured)?;
    println!(
        "true:  x^4 - 2*x^2 + 2*v^2 - {:.4} = 0, noise {NOISE}",
        1.6f64.powi(4) - 2.0 * 1.6 * 1.6
    );
    for equation in found.equations() {
        let text = equation.display().names(&["x", "v"])?;
        println!("found: {text:.4} = 0, noise {:.4}, {} evidence", found.noise(), found.evidence());
        for (c, error) in equation.coefficients().iter().zip(equation.standard_errors()).rev() {
            println!("  {c:>8.4} ± {error:.4}");
        }
    }
    Ok(())
}
