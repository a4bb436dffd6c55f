//! Feeds the feature map to logistic regression, and prints the accuracy on held-out points.
//!
//! It runs on two noisy rings, and on htru2 and skin if `VANISHING_DATA` names their folder.

#[path = "../tests/suite/datasets.rs"]
#[expect(dead_code, reason = "shared with the tests")]
mod datasets;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};
use rayon::prelude::*;
use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Abm, Candidates, Error, FeatureMap};

const SPLITS: u64 = 10;
const FOLDS: u64 = 3;
const TOLERANCES: [f64; 6] = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003];
const RIDGES: [f64; 3] = [10.0, 1.0, 0.01];

/// Points, with `true` for those of one of the two classes.
struct Data {
    points: DMatrix<f64>,
    labels: Vec<bool>,
}

impl Data {
    /// A random part with this share of the points, and the rest.
    fn split(&self, share: f64, seed: u64) -> [Self; 2] {
        let mut rows = Vec::from_iter(0..self.labels.len());
        rows.shuffle(&mut StdRng::seed_from_u64(seed));
        <[&[usize]; 2]>::from(rows.split_at((share * rows.len() as f64) as usize)).map(|rows| {
            Self {
                points: self.points.select_rows(rows),
                labels: rows.iter().map(|&row| self.labels[row]).collect(),
            }
        })
    }
}

/// The share of `test` that is classified correctly. Nothing is learnt from it.
fn accuracy(train: &Data, test: &Data, (eps, ridge): (f64, f64)) -> Result<f64, Error> {
    let ranges = Vec::from_iter(train.points.column_iter().map(|c| (c.min(), c.max() - c.min())));
    let scaled =
        |data: &Data| data.points.map_with_location(|_, k, x| (x - ranges[k].0) / ranges[k].1);
    let settings = Abm::new(eps).candidates(Candidates::Corners);
    let map = FeatureMap::fit(&settings, scaled(train), &train.labels)?;
    let features = map.evaluate(scaled(train))?;
    let means = features.row_mean();
    let with_bias = |features: DMatrix<f64>| {
        features.map_with_location(|_, j, x| x / means[j]).insert_column(0, 1.0)
    };
    let weights = logistic_regression(&with_bias(features), &train.labels, ridge);
    let scores = with_bias(map.evaluate(scaled(test))?) * weights;
    let right = scores.iter().zip(&test.labels).filter(|(score, label)| (**score > 0.0) == **label);
    Ok(right.count() as f64 / test.labels.len() as f64)
}

/// Damped Newton steps on the logistic loss with a ridge.
fn logistic_regression(features: &DMatrix<f64>, labels: &[bool], ridge: f64) -> DVector<f64> {
    let signs =
        DVector::from_iterator(labels.len(), labels.iter().map(|&l| if l { 1.0 } else { -1.0 }));
    let margins = |weights: &DVector<f64>| (features * weights).component_mul(&signs);
    let loss = |weights: &DVector<f64>| {
        let each = margins(weights).map(|m| (-m).max(0.0) + (-m.abs()).exp().ln_1p());
        each.sum() + ridge / 2.0 * weights.norm_squared()
    };
    let (size, transposed) = (features.ncols(), features.transpose());
    let mut weights = DVector::zeros(size);
    for _ in 0..50 {
        let misses = margins(&weights).map(|margin| 1.0 / (1.0 + margin.exp()));
        let gradient = ridge * &weights - &transposed * misses.component_mul(&signs);
        let weighted = features.map_with_location(|i, _, x| x * misses[i] * (1.0 - misses[i]));
        let hessian = &transposed * weighted + DMatrix::identity(size, size) * ridge;
        let Some(step) = hessian.cholesky().map(|factor| factor.solve(&gradient)) else { break };
        let enough = loss(&weights) - 1e-3;
        let mut trials = (0..12).map(|halvings| &weights - &step * 0.5f64.powi(halvings));
        let Some(better) = trials.find(|trial| loss(trial) < enough) else { break };
        weights = better;
    }
    weights
}

fn report(name: &str, data: &Data) -> Result<(), Error> {
    let run = |seed| {
        // The tolerance and the ridge are chosen by cross-validation within the training part.
        let [train, test] = data.split(0.6, seed);
        let folds = Vec::from_iter((0..FOLDS).map(|fold| train.split(2.0 / 3.0, fold)));
        let mut best = (0.0, (TOLERANCES[0], RIDGES[0]));
        for choice in TOLERANCES.into_iter().flat_map(|eps| RIDGES.map(|ridge| (eps, ridge))) {
            let scores = folds.iter().map(|[inner, held_out]| accuracy(inner, held_out, choice));
            let score = scores.sum::<Result<f64, Error>>()?;
            best = if score > best.0 { (score, choice) } else { best };
        }
        Ok(100.0 * accuracy(&train, &test, best.1)?)
    };
    let scores: Vec<f64> = (0..SPLITS).into_par_iter().map(run).collect::<Result<_, Error>>()?;
    let scores = DVector::from_vec(scores);
    let (mean, deviation) = (scores.mean(), scores.variance().sqrt());
    println!("{name}: {mean:.3}% ± {deviation:.3} over {SPLITS} splits");
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut rng = StdRng::seed_from_u64(0);
    let labels = Vec::from_iter((0..1000).map(|i| i % 2 == 0));
    let points = DMatrix::from_fn(1000, 2, |i, k| {
        let on_circle = [(i as f64).cos(), (i as f64).sin()][k];
        on_circle * if labels[i] { 1.0 } else { 1.3 } + rng.random_range(-0.1..0.1)
    });
    report("rings", &Data { points, labels })?;
    for name in
        ["htru2.csv", "skin.txt"].into_iter().filter(|_| std::env::var("VANISHING_DATA").is_ok())
    {
        let table = datasets::load(name);
        let last = table.ncols() - 1;
        let labels = table.column(last).iter().map(|&class| class == 1.0).collect();
        report(name, &Data { points: table.remove_column(last), labels })?;
    }
    Ok(())
}
