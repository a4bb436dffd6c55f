//! Prints speed and memory as ratios to baselines measured in the same run.
//!
//! `cargo bench --bench speed [-- SECTION…]`. With `VANISHING_DATA` set it takes in the real data.

#[path = "../tests/suite/datasets.rs"]
mod datasets;
#[path = "../tests/suite/textbook.rs"]
mod textbook;

#[path = "../examples/support/generated.rs"]
#[expect(dead_code, reason = "the errors are not measured here")]
mod generated;
#[path = "../examples/support/varieties.rs"]
#[expect(dead_code, reason = "only V₁ is used")]
mod varieties;

use std::hint::black_box;
use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Abm, Basis, Candidates, Discover, Normalization, Recover, TermOrder};

/// The least time of at least three runs and two seconds.
fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let (begin, mut best, mut runs) = (Instant::now(), f64::INFINITY, 0);
    while runs < 3 || begin.elapsed().as_secs_f64() < 2.0 {
        (best, runs) = (best.min(once(&mut work)), runs + 1);
    }
    best
}

/// The least times of two pieces of work that take turns, so that both meet the same load.
fn race<A, B>(mut first: impl FnMut() -> A, mut second: impl FnMut() -> B) -> (f64, f64) {
    let (begin, mut best, mut runs) = (Instant::now(), (f64::INFINITY, f64::INFINITY), 0);
    while runs < 7 || begin.elapsed().as_secs_f64() < 4.0 {
        (best, runs) = ((best.0.min(once(&mut first)), best.1.min(once(&mut second))), runs + 1);
    }
    best
}

fn once<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

fn uniform(count: usize, variables: usize) -> DMatrix<f64> {
    let mut rng = StdRng::seed_from_u64(0);
    DMatrix::from_fn(count, variables, |_, _| rng.random_range(-1.0..1.0))
}

/// Points near the quintic z = x³y² − x + y⁴, so that polynomials appear at degrees 5 and 6.
fn surface(count: usize) -> DMatrix<f64> {
    let mut points = uniform(count, 3);
    for mut p in points.row_iter_mut() {
        p[2] = p[0].powi(3) * p[1].powi(2) - p[0] + p[1].powi(4) + 1e-6 * p[2];
    }
    points
}

/// Points near a 3-dimensional variety in 24 variables, where most quadrics vanish.
fn embedded(count: usize) -> DMatrix<f64> {
    let latent = uniform(count, 3);
    let product =
        |i: usize, j: usize| latent[(i, j % 3)] * latent[(i, j / 3 % 3)].powi(j as i32 / 9);
    DMatrix::from_fn(count, 24, product) * uniform(24, 24) + uniform(count, 24) * 1e-5
}

/// Points with noise 0.003 near a surface, so that terms vanish from a tolerance of about 0.001 on.
fn measured(count: usize, variables: usize) -> DMatrix<f64> {
    let noise = uniform(count, variables + 2);
    let (u, v) = (noise.column(variables), noise.column(variables + 1));
    let wave = |i: usize, k: f64| (1.5 * (u[i] * k.cos() + v[i] * k.sin()) + k * k).sin();
    DMatrix::from_fn(count, variables, |i, k| wave(i, k as f64) + 0.005 * noise[(i, k)])
}

fn fit(settings: Abm, points: &DMatrix<f64>) -> Basis {
    settings.fit(points).expect("the benchmark's input is valid")
}

/// Operations a second of a square matrix product, summed over all threads.
fn product_speed() -> f64 {
    let speeds = rayon::broadcast(|_| {
        let (a, mut c) = (Mat::<f64>::full(768, 768, 0.5), Mat::zeros(768, 768));
        2.0 * 768f64.powi(3) / seconds(|| matmul(&mut c, Accum::Replace, &a, &a, 1.0, Par::Seq))
    });
    speeds.iter().sum()
}

fn fits() {
    let speed = product_speed();
    println!("Whole fits against one QR (faer, one thread) of N × (|O| + |G|), and against that");
    println!("QR's operations at the speed of a matrix product ({:.0} GFLOP/s).", speed / 1e9);
    println!(
        "{:<22}{:>8}{:>6}{:>6}{:>10}{:>10}{:>15}",
        "input", "N", "|O|", "|G|", "fit, ms", "fit / QR", "fit / product"
    );
    let mut inputs = vec![
        ("tall", measured(400_000, 3), Abm::new(1e-3).max_degree(6)),
        ("6 variables", measured(30_000, 6), Abm::new(1e-3).max_degree(4)),
        ("12 variables", measured(5000, 12), Abm::new(1e-3).max_degree(3)),
        ("tall, nearly exact", surface(400_000), Abm::new(1e-5).max_degree(6)),
        ("tall, falls back", surface(400_000), Abm::new(1e-3).max_degree(6)),
        ("wide", embedded(6000), Abm::new(1e-3).max_degree(2)),
    ];
    if std::env::var_os("VANISHING_DATA").is_some() {
        inputs.push((
            "cyclooctane",
            datasets::load("cyclooctane.csv"),
            Abm::new(1e-3).max_degree(2),
        ));
        for (name, corners, file) in
            [("htru2", "htru2, corners", "htru2.csv"), ("skin", "skin, corners", "skin.txt")]
        {
            let points = datasets::scaled(file);
            let settings = Abm::new((1e-7 * points.nrows() as f64).sqrt())
                .normalization(Normalization::Coefficient)
                .order(TermOrder::GrLex)
                .candidates(Candidates::Corners);
            inputs.push((corners, datasets::reversed(&points), settings));
            inputs.push((name, points, Abm::new(1e-3)));
        }
    }
    for (name, points, settings) in inputs {
        let basis = fit(settings, &points);
        let (count, o, g) = (points.nrows(), basis.order_terms().len(), basis.polynomials().len());
        let ours = seconds(|| fit(settings, &points));
        let random = uniform(count, o + g);
        let matrix = faer::MatRef::from_column_major_slice(random.as_slice(), count, o + g);
        let width = (o + g) as f64;
        let product = 2.0 * width * width * (count as f64 - width / 3.0) / speed;
        let qr = seconds(|| matrix.qr());
        println!(
            "{name:<22}{count:>8}{o:>6}{g:>6}{:>10.2}{:>10.2}{:>15.2}",
            ours * 1e3,
            ours / qr,
            ours / product
        );
    }
}

/// The growth of the peak resident memory during `work`, in MB. Linux only.
fn extra_memory<T>(work: impl FnOnce() -> T) -> Option<f64> {
    let peak = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?
            .split_whitespace()
            .next()?
            .parse::<f64>()
            .ok()
    };
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    let before = peak()?;
    black_box(work());
    Some((peak()? - before) * 1024.0 / 1e6)
}

fn points() {
    let (settings, small, large) =
        (Abm::new(1e-3).max_degree(6), measured(1_000_000, 3), measured(10_000_000, 3));
    if let Some(extra) = extra_memory(|| fit(settings, &large)) {
        println!(
            "Ten million points, 3 variables, degree 6: {extra:.1} MB beyond the 240 MB of input"
        );
    }
    let ten_times = || (0..10).for_each(|_| drop(fit(settings, &small)));
    let (ten, long) = race(ten_times, || fit(settings, &large));
    let short = ten / 10.0;
    println!(
        "Ten million points against one million: {long:.3} s / {short:.3} s = {:.2}",
        long / short
    );
}

fn terms() {
    let series = |title: &str, inputs: [(Abm, DMatrix<f64>); 4]| {
        println!("Doubling the terms: {title}");
        let mut last = None;
        for (settings, points) in inputs {
            let basis = fit(settings, &points);
            let (o, g) = (basis.order_terms().len(), basis.polynomials().len());
            let (size, time) = ((o + g) as f64, seconds(|| fit(settings, &points)));
            let ratio =
                last.replace((size, time)).map(|(s, t)| (time / t).powf(1.0 / (size / s).log2()));
            let ratio = ratio.map_or(String::new(), |ratio| format!("{ratio:.1}× for a doubling"));
            println!("  |O| {o:>5}  |G| {g:>5}  {time:>7.3} s  {ratio}");
        }
    };
    let crowded = |variables| {
        let points = uniform(8000, variables);
        let least = fit(Abm::new(0.0).max_degree(3), &points).tolerance_range().end;
        (Abm::new(1.04 * least).max_degree(3), points)
    };
    series("8,000 points, degree 3, residuals crowding ε", [10, 13, 17, 22].map(crowded));
    let complete = |count| (Abm::new(0.0), uniform(count, 4));
    series("as many points as order terms, ε = 0", [250, 500, 1000, 2000].map(complete));
}

fn threads() {
    let (settings, points) = (Abm::new(1e-3).max_degree(6), measured(1_000_000, 3));
    let pool = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start")
    };
    let (pools, work) = ([1, 2].map(pool), || fit(settings, &points));
    let (one, two) = race(|| pools[0].install(work), || pools[1].install(work));
    println!("One thread against two: {one:.3} s / {two:.3} s = {:.2}", one / two);
}

fn small() {
    println!("50 points against the textbook solver");
    for (variables, eps, degree) in [(2, 0.1, 1), (2, 0.1, 2), (2, 0.01, 6), (3, 0.01, 9)] {
        let points = uniform(50, variables);
        let settings = Abm::new(eps).max_degree(degree);
        let (ours, theirs) =
            race(|| fit(settings, &points), || textbook::fit(&points, eps, degree));
        println!(
            "  {variables} variables, degree {degree}: {:>7.1} µs / {:>7.1} µs = {:.2}",
            ours * 1e6,
            theirs * 1e6,
            ours / theirs
        );
    }
}

fn evaluation() {
    let points = embedded(100_000);
    let basis = fit(Abm::new(1e-3).max_degree(2), &points);
    let (o, g) = (basis.order_terms().len(), basis.polynomials().len());
    let output = (points.nrows() * g * 8) as f64 / 1e6;
    if let Some(extra) = extra_memory(|| basis.evaluate(&points)) {
        println!(
            "Evaluating {g} polynomials at 100,000 points: {extra:.1} MB, of which the result is {output:.1} MB"
        );
    }
    let (terms, coefficients) =
        (Mat::<f64>::full(points.nrows(), o, 0.5), Mat::<f64>::full(o, g, 0.5));
    let (ours, product) = (seconds(|| basis.evaluate(&points)), seconds(|| &terms * &coefficients));
    println!(
        "Against one product of that shape on one thread: {ours:.3} s / {product:.3} s = {:.2}",
        ours / product
    );
}

fn path() {
    println!("V₁'s whole tolerance path against fits at the paper's thousand tolerances");
    let points = varieties::perturbed(&varieties::Variety::V1.paper_sample(), 0.01, 0);
    for degree in [6, 50] {
        let settings = |eps| Abm::new(eps).max_degree(degree);
        let walk = || {
            let path = settings(0.0).path(&points).expect("the points are valid");
            path.map(|interval| interval.expect("the path is small").corner_counts_by_degree())
                .collect::<Vec<_>>()
        };
        let grid = (0..1000).map(|i| (1e-5 + 1e-3 * f64::from(i)) / 50f64.sqrt());
        let (ours, fits) =
            race(walk, || grid.clone().for_each(|eps| drop(fit(settings(eps), &points))));
        let (intervals, ratio) = (walk().len(), fits / ours);
        println!(
            "  to degree {degree:>2}, {intervals:>4} intervals: {:.2} ms / {:.1} ms = 1/{ratio:.0}",
            ours * 1e3,
            fits * 1e3
        );
    }
}

fn no_tolerance() {
    println!(
        "Fits with no tolerance against one QR (faer, one thread) of the terms up to one degree more"
    );
    for (name, count, terms) in [("Whitney's umbrella", 1_000_000, 35), ("rotations", 100_000, 220)]
    {
        let case =
            generated::cases().into_iter().find(|case| case.name == name).expect("it is a case");
        let (points, random) = (case.drawn(count, 0.01, 0).table, uniform(count, terms));
        let work = || {
            assert!(
                case.is_found(&vanishing_ideal::variety(&points).expect("the points are valid"))
            )
        };
        let bytes = extra_memory(work).map_or(f64::NAN, |extra| extra * 1e6 / count as f64);
        let matrix = faer::MatRef::from_column_major_slice(random.as_slice(), count, terms);
        let (ours, qr) = (seconds(work), seconds(|| matrix.qr()));
        println!(
            "  {name}, {count} rows: {ours:.3} s / {qr:.3} s = {:.2}, and {bytes:.0} bytes a row",
            ours / qr
        );
    }
    if std::env::var_os("VANISHING_DATA").is_some() {
        let points = datasets::load("cyclooctane.csv");
        let ours = seconds(|| {
            let found = Recover::new().max_degree(2).fit(&points).expect("the points are valid");
            assert_eq!(found.counts_by_degree(), [0, 6, 16]);
        });
        let theirs =
            once(|| Discover::new().max_degree(2).fit(&points).expect("the points are valid"));
        println!(
            "  cyclooctane to degree 2, against `discover`: {ours:.3} s / {theirs:.1} s = 1/{:.0}",
            theirs / ours
        );
    }
}

/// The seconds of one fit, for the comparison with Python.
fn htru2() {
    if std::env::var_os("VANISHING_DATA").is_some() {
        let points = datasets::scaled("htru2.csv");
        println!("{:.6}", seconds(|| fit(Abm::new(1e-3), &points)));
    }
}

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let sections: [(&str, fn()); _] = [
        ("points", points),
        ("fits", fits),
        ("htru2", htru2),
        ("terms", terms),
        ("threads", threads),
        ("small", small),
        ("evaluation", evaluation),
        ("path", path),
        ("variety", no_tolerance),
    ];
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            section();
            println!();
        }
    }
}
