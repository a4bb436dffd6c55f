//! How often `discover`, `formula` and `dynamics` find generated laws, and how long they take.
//!
//! `cargo bench --bench laws`. A law is found if the answer has the true number of constants or
//! terms, and agrees with the truth on other rows.

use std::time::Instant;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::{Error, Evidence, Formula, discover, dynamics, formula};

const SEEDS: u64 = 5;
const ROWS: usize = 300;
/// The noise, as a share of each value or of the size of a shape.
const NOISE: f64 = 0.003;

/// A function of two columns, and its number of constants.
type Law = (fn(f64, f64) -> f64, usize);
/// A curve by its parameter, and the number of terms in its equation.
type Curve = (fn(f64) -> [f64; 2], usize);
/// Whether the answer is right, and its evidence.
type Outcome = Result<(bool, Evidence), Error>;

const FORMULAS: [Law; 6] = [
    (|x, y| 1.7 * x * y * y, 1),
    (|x, _| 2.3 + 7.1 * (-0.83 * x).exp(), 3),
    (|x, _| 4.4 * x / (x + 0.62), 2),
    (|x, y| 3.3 * x * (-1.4 * x / y).exp(), 2),
    (|x, y| 1.3 * (x * x + 2.7 * y * y).sqrt(), 2),
    (|x, y| 2.2 + 0.31 * y + 5.4 * (-0.9 * x).exp(), 4),
];

const CURVES: [Curve; 4] = [
    (|t| [t.cos(), t.sin()], 3),
    (|t| [1.7 * t.cos(), 0.6 * t.sin()], 3),
    (|t| [t.cos(), t.cos() * t.sin()], 3),
    (|t| [t.cos(), (3.0 * t).cos()], 3),
];

/// The rates of two states.
const SYSTEMS: [[Law; 2]; 3] = [
    [(|x, y| 1.1 * x - 0.43 * x * y, 2), (|x, y| 0.37 * x * y - 0.9 * y, 2)],
    [(|_, y| 1.3 * y, 1), (|x, y| -2.2 * x.sin() - 0.14 * y, 2)],
    [(|x, _| 0.8 * x - 0.17 * x * x, 2), (|x, y| 0.6 * x - 1.4 * y, 2)],
];

fn noise(rng: &mut StdRng) -> f64 {
    NOISE * rng.sample::<f64, _>(StandardNormal)
}

fn agrees(
    found: &Formula,
    (law, constants): Law,
    rows: &[[f64; 3]],
    columns: [usize; 2],
) -> Result<bool, Error> {
    let truth = Vec::from_iter(rows.iter().map(|row| law(row[columns[0]], row[columns[1]])));
    let error: f64 =
        found.predict(rows)?.iter().zip(&truth).map(|(p, y)| (p.value() - y).powi(2)).sum();
    Ok(found.constants().len() == constants
        && error < 1e-3 * truth.iter().map(|y| y * y).sum::<f64>())
}

fn by_formula(law: Law, rng: &mut StdRng) -> Outcome {
    let mut rows = |top: f64| {
        let row = |_| {
            let (x, y) = (rng.random_range(0.3..top), rng.random_range(0.3..top));
            [x, y, law.0(x, y) * (1.0 + noise(rng))]
        };
        Vec::from_iter((0..ROWS).map(row))
    };
    let found = formula(rows(5.0), 2)?;
    Ok((agrees(found.best(), law, &rows(10.0), [0, 1])?, found.best().evidence()))
}

fn by_discover((curve, terms): Curve, rng: &mut StdRng) -> Outcome {
    let exact =
        Vec::from_iter((0..ROWS).map(|_| curve(rng.random_range(0.0..std::f64::consts::TAU))));
    let found = discover(Vec::from_iter(exact.iter().map(|point| point.map(|x| x + noise(rng)))))?;
    let is_near = found.distances(&exact)?.iter().sum::<f64>() < NOISE * ROWS as f64;
    Ok((
        is_near && matches!(found.equations(), [g] if g.coefficients().len() == terms),
        found.evidence(),
    ))
}

fn by_dynamics(system: [Law; 2], rng: &mut StdRng) -> Outcome {
    const SUBSTEPS: usize = 500;
    let (step, mut state) =
        (0.05 / SUBSTEPS as f64, [rng.random_range(0.5..1.0), rng.random_range(1.0..1.5)]);
    let moved = |from: [f64; 2], at: [f64; 2], by: f64| {
        [0, 1].map(|j| from[j] + by * system[j].0(at[0], at[1]))
    };
    let row = |i: usize| {
        let row = [0.05 * i as f64, state[0] * (1.0 + noise(rng)), state[1] * (1.0 + noise(rng))];
        (0..SUBSTEPS).for_each(|_| state = moved(state, moved(state, state, step / 2.0), step));
        row
    };
    let found = dynamics(Vec::from_iter((0..ROWS).map(row)), 0)?;
    let others = Vec::from_iter((0..ROWS).map(|_| [(); 3].map(|()| rng.random_range(0.0..4.0))));
    let each =
        found.rates().iter().zip(system).map(|(rate, law)| agrees(rate, law, &others, [1, 2]));
    Ok((each.collect::<Result<Vec<_>, _>>()? == [true; 2], found.evidence()))
}

fn score<C: Copy>(
    verb: &str,
    cases: &[C],
    run: fn(C, &mut StdRng) -> Outcome,
) -> Result<(), Error> {
    let (mut right, mut wrong_and_strong, mut times) = (0, 0, Vec::new());
    for (&case, seed) in cases.iter().flat_map(|case| (0..SEEDS).map(move |seed| (case, seed))) {
        let start = Instant::now();
        let (is_right, evidence) = run(case, &mut StdRng::seed_from_u64(seed))?;
        times.push(start.elapsed().as_secs_f64());
        right += usize::from(is_right);
        wrong_and_strong += usize::from(!is_right && evidence >= Evidence::Strong);
    }
    times.sort_by(f64::total_cmp);
    let (count, median) = (times.len(), times[times.len() / 2]);
    println!(
        "{verb:<9} {right} of {count} right, {wrong_and_strong} wrong and strong; median {median:.2} s"
    );
    Ok(())
}

fn main() -> Result<(), Error> {
    score("discover", &CURVES, by_discover)?;
    score("formula", &FORMULAS, by_formula)?;
    score("dynamics", &SYSTEMS, by_dynamics)
}
