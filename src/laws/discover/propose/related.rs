//! Which columns belong together, in a table where most do not.

use faer::Mat;

use crate::laws::discover::sample::Sample;
use crate::laws::numeric::{Forward, centered};
use crate::linalg::gram;
use crate::{parallel, sorting};

const ROWS: usize = 512;
/// Products of two columns are among the features for up to this many columns.
const MOST_FOR_PRODUCTS: usize = 48;
/// Values are cut off at this many spreads, so that no wild one decides.
const FENCE: f64 = 4.0;
const MOST_FEATURES: usize = 12;

/// A column, and those that tell something about it.
pub(in crate::laws::discover) struct Dependence {
    pub column: usize,
    /// The most telling first.
    pub others: Vec<usize>,
    /// The nats a row that a regression on them saves.
    pub saving: f64,
}

/// Regressions of each column and of its square on a few powers and products of the others, and
/// of its logarithm on their logarithms. The clearest come first.
pub(in crate::laws::discover) fn dependences(
    sample: &Sample,
    varying: &[usize],
) -> Vec<Dependence> {
    let sample = sample.head(ROWS);
    let standard = |k: usize| {
        let column = &sample.columns[k];
        Vec::from_iter(
            column
                .values
                .iter()
                .map(|x| ((x - column.median) / column.spread).clamp(-FENCE, FENCE)),
        )
    };
    let standard = Vec::from_iter((0..sample.columns.len()).map(standard));
    // Each feature is the product of a list of columns.
    let mut features =
        Vec::from_iter((1..=3).flat_map(|e| varying.iter().map(move |&k| vec![k; e])));
    if varying.len() <= MOST_FOR_PRODUCTS {
        features.extend(
            varying
                .iter()
                .flat_map(|&k| varying.iter().filter(move |&&l| l < k).map(move |&l| vec![k, l])),
        );
    }
    let product = |list: &Vec<usize>| {
        (0..sample.rows).map(|i| list.iter().map(|&k| standard[k][i]).product()).collect()
    };
    let signed = Vec::from_iter(
        varying.iter().filter(|&&k| !sample.columns[k].values.contains(&0.0)).map(|&k| vec![k]),
    );
    let logarithm =
        |list: &Vec<usize>| sample.columns[list[0]].values.iter().map(|x| x.abs().ln()).collect();

    let even = vec![1.0; sample.rows];
    let powers = gram(centered(&Vec::from_iter(features.iter().map(product)), &even).as_ref());
    let logarithms = gram(centered(&Vec::from_iter(signed.iter().map(logarithm)), &even).as_ref());
    let mut found: Vec<Dependence> =
        parallel::map(0..2 * varying.len(), |j| regress(&powers, &features, j, sample.rows));
    found.extend((0..signed.len()).map(|j| regress(&logarithms, &signed, j, sample.rows)));
    found.retain(|dependence| !dependence.others.is_empty());
    sorting::sort_by(&mut found, |a, b| b.saving.total_cmp(&a.saving));
    found
}

/// Takes features for as long as each saves the cost of naming it and its coefficient.
fn regress(gram: &Mat<f64>, features: &[Vec<usize>], target: usize, rows: usize) -> Dependence {
    let column = features[target][0];
    let steps = Forward::new(gram, target, |j| !features[j].contains(&column));
    let (total, price) = (steps.left(), (features.len() as f64).ln() + (rows as f64).ln() / 2.0);
    let (mut others, mut kept, mut best) = (Vec::new(), 0, 0.0);
    for ((feature, left), count) in steps.zip(1..=MOST_FEATURES.min(rows / 2)) {
        for k in &features[feature] {
            if !others.contains(k) {
                others.push(*k);
            }
        }
        let saving = (rows - count) as f64 / 2.0 * (total / left.max(1e-12 * total)).ln()
            - price * count as f64;
        if saving > best {
            (kept, best) = (others.len(), saving);
        }
    }
    others.truncate(kept);
    Dependence { column, others, saving: best / rows as f64 }
}
