//! How well a fit with no tolerance recovers known varieties, and how its coefficients converge.
//!
//! `cargo run --release --example recovery`

#[path = "support/generated.rs"]
mod generated;
#[path = "support/varieties.rs"]
#[expect(dead_code, reason = "shared with other examples")]
mod varieties;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use vanishing_ideal::{Abm, Error, Polynomial, variety};
use varieties::{Variety, distance, matrix, noisy};

/// The rows, and the noise as a share of the points' size.
const LEVELS: [(usize, f64); 3] = [(1000, 0.002), (3000, 0.01), (50_000, 0.03)];
const SEEDS: u64 = 3;
const RUNS: u64 = 9;

fn median(mut values: Vec<f64>) -> String {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or("–".into(), |x| format!("{x:.2e}"))
}

fn scoreboard() -> Result<(), Error> {
    println!("| Rows | Noise | Right | Stop short | Wrong | Median error |");
    for (rows, share) in LEVELS {
        let (mut errors, mut short, mut wrong) = (Vec::new(), Vec::new(), Vec::new());
        for (case, j) in generated::cases().iter().zip(0..) {
            for seed in 0..SEEDS {
                let drawn = case.drawn(rows, share, SEEDS * j + seed);
                let found = variety(&drawn.table)?;
                let counts = found.counts_by_degree();
                if case.is_found(&found) && (found.noise() / drawn.noise - 1.0).abs() < 0.15 {
                    errors.push(drawn.error(&found));
                } else if counts.len() < case.generators.len()
                    && case.generators.starts_with(&counts)
                {
                    short.push(case.name);
                } else {
                    wrong.push(case.name);
                }
            }
        }
        println!(
            "| {rows} | {share} | {} | {short:?} | {wrong:?} | {} |",
            errors.len(),
            median(errors)
        );
    }
    Ok(())
}

/// g with a polynomial put in for each variable.
fn substituted(g: &Polynomial, values: &[Polynomial]) -> Result<Polynomial, Error> {
    let (g, zero) = (g.expanded()?, &values[0] * 0.0);
    let part = |(term, &c): (&vanishing_ideal::Term, &f64)| {
        let factors =
            term.exponents().iter().zip(values).flat_map(|(&e, x)| (0..e).map(move |_| x));
        factors.fold(&zero + c, |product, x| product * x)
    };
    Ok(g.terms().zip(g.coefficients()).map(part).fold(zero.clone(), |sum, part| sum + part))
}

/// The distances from the true equation of the top degree: with no tolerance, and at the best one.
fn run(kind: Variety, rows: usize, seed: u64) -> Result<[Option<f64>; 2], Error> {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut points = matrix(&Vec::from_iter((0..rows).map(|_| kind.point(rng.random()))));
    let means = points.row_mean();
    points.row_iter_mut().for_each(|mut row| row -= &means);
    let unit = points.row_iter().map(|row| row.norm()).sum::<f64>() / rows as f64;
    let points = noisy(&(points / unit), 0.01, seed);
    let names = &["x", "y", "z"][..means.len()];
    let parse = |text: &str| Polynomial::parse(text, names);
    let variables: Vec<_> = names.iter().map(|name| parse(name)).collect::<Result<_, _>>()?;
    let raw = Vec::from_iter(variables.iter().zip(&means).map(|(x, &mean)| x * unit + mean));
    // The cubic of V₂ is only known up to multiples of its plane, so z = x + y is put in.
    let mut reduced = variables;
    if kind == Variety::V2 {
        reduced[2] = parse("x + y")?;
    }
    let text = match kind {
        Variety::V1 => "(x^2 + y^2)^3 - 4*x^2*y^2",
        Variety::V2 => "x^3 - 9*(x^2 - 3*y^2)",
        Variety::V3 => "x^2 - y^2*z^2 + z^3",
    };
    let (truth, counts) = (substituted(&parse(text)?, &raw)?, kind.configuration());
    let from_truth = |g: &Polynomial| substituted(g, &reduced).map(|g| distance(&g, &truth));
    let found = variety(&points)?;
    let is_right = found.counts_by_degree().starts_with(counts);
    let ours = found.equations().last().filter(|_| is_right).map(from_truth).transpose()?;
    let mut best = None::<f64>;
    for range in Abm::new(0.0).tolerances_for(&points, counts)? {
        let basis =
            Abm::new(range.start.midpoint(range.end)).max_degree(counts.len() - 1).fit(&points)?;
        let own = basis.corner_polynomials().last().map(|g| from_truth(g)).transpose()?;
        best = own.into_iter().chain(best).reduce(f64::min);
    }
    Ok([ours, best])
}

fn convergence() -> Result<(), Error> {
    println!("| | Rows | Found | Distance | Found at some ε | Distance |");
    for kind in Variety::ALL {
        for rows in [50, 500, 5000, 50_000] {
            let runs: Vec<_> =
                (0..RUNS).map(|seed| run(kind, rows, seed)).collect::<Result<_, _>>()?;
            let [ours, theirs] =
                [0, 1].map(|j| Vec::from_iter(runs.iter().filter_map(|run| run[j])));
            let (a, b) = (ours.len(), theirs.len());
            println!("| {kind:?} | {rows} | {a} | {} | {b} | {} |", median(ours), median(theirs));
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    scoreboard()?;
    println!();
    convergence()
}
