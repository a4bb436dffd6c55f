//! Fits to a few rows at a time. One that holds no outlier is near half of all rows.

use faer::Mat;

use crate::laws::discover::fit::{Law, design};
use crate::laws::discover::form::Form;
use crate::laws::discover::noise::Noise;
use crate::laws::discover::sample::Sample;
use crate::laws::discover::space::Space;
use crate::laws::numeric::Orthogonal;
use crate::laws::sample::{quantile, scramble};
use crate::linalg::add_multiple;

/// The rows that the fits are compared on.
const ROWS: usize = 200;
/// The share of inliers that the number of draws allows for, and by which a fit is judged.
const INLIERS: f64 = 0.55;
const MOST_DRAWS: f64 = 2000.0;

/// The polynomial of a form that is nearest to half of the rows, among those through a few.
pub(in crate::laws::discover) fn by_consensus(
    sample: &Sample,
    form: Form,
    noise: Noise,
) -> Option<Law> {
    let (space, head) = (Space::new(sample, form), sample.head(ROWS));
    let (powers, even) = (space.powers(&space.points(&head), None), vec![1.0; head.rows]);
    let (values, _) = design(&space, &powers, None, &even);
    let slopes = |(slot, &k): (usize, &usize)| {
        let scales = Vec::from_iter(head.columns[k].values.iter().map(|&x| noise.scale(k, x)));
        design(&space, &powers, Some(slot), &scales)
    };
    let slopes = Vec::from_iter(space.columns.iter().enumerate().map(slopes));
    let best = best_draw(&values, |c| {
        let mut variances = vec![1e-300; head.rows];
        for (matrix, unknowns) in &slopes {
            let slope = combine(matrix, unknowns.iter().map(|&j| c[j]));
            variances.iter_mut().zip(slope).for_each(|(v, s)| *v += s * s);
        }
        variances
    })?;
    let coefficients = space.untied(&best);
    Law::from_coefficients(sample, space, coefficients, noise)
}

/// The combination of the columns that vanishes on one draw of rows, and has the least
/// quantile of its squares over its `variances`.
fn best_draw(values: &Mat<f64>, variances: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<f64>> {
    let (rows, size) = values.shape();
    if rows < 2 * size {
        return None;
    }
    // With this many, a draw without an outlier is missed in e⁻⁶ of all cases.
    let draws = (6.0 / INLIERS.powi(size as i32 - 1)).min(MOST_DRAWS) as usize;
    let share = INLIERS + (1.0 - INLIERS) * size as f64 / rows as f64;
    let fit = |draw: usize| {
        let row = |step: usize| (scramble((draw * size + step) as u64) >> 32) as usize % rows;
        let drawn = (0..size - 1).map(|step| values.row(row(step)).iter().copied().collect());
        // What is left of an arbitrary vector is orthogonal to all rows drawn.
        let mut c = Vec::from_iter((0..size).map(|j| ((j * j + 1) as f64).sin()));
        Orthogonal::of(drawn).reduce(&mut c);
        let squares = combine(values, c.iter().copied())
            .into_iter()
            .zip(variances(&c))
            .map(|(g, v)| g * g / v);
        Some((quantile(squares, share), c)).filter(|(square, _)| square.is_finite())
    };
    (0..draws).filter_map(fit).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, c)| c)
}

fn combine(matrix: &Mat<f64>, coefficients: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = vec![0.0; matrix.nrows()];
    coefficients.enumerate().for_each(|(j, c)| add_multiple(&mut sum, c, matrix.col_as_slice(j)));
    sum
}
