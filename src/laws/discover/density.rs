//! The model without a law: each column has a density of its own, whatever the others hold.

use std::f64::consts::TAU;

/// Fewer rows than this show nothing of a density but its mean and variance.
const FEWEST_FOR_NEIGHBOURS: usize = 20;
/// Two values that agree to this share of their size are the same value.
const FINEST: f64 = 1e-11;

/// The width of the cell that `value` stands for. No density is above its inverse.
pub(super) fn cell(value: f64, resolution: f64) -> f64 {
    resolution.max(FINEST * value.abs().max(FINEST.sqrt()))
}

/// 1 / the density at each value, under the best of four estimates: a normal density or the
/// distance to the √N-th neighbour, each of the values or of their logarithms. A value that
/// repeats is at least as likely as its share of the other rows.
pub(super) fn rarities(values: &[f64], resolution: f64) -> Vec<f64> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let sorted = Vec::from_iter(order.iter().map(|&i| values[i]));
    let mut estimates = widths(&sorted);
    if sorted[0] * sorted[sorted.len() - 1] > 0.0 {
        let logarithms = Vec::from_iter(sorted.iter().map(|x| x.signum() * x.abs().ln()));
        for mut estimate in widths(&logarithms) {
            estimate.iter_mut().zip(&sorted).for_each(|(width, x)| *width *= x.abs());
            estimates.push(estimate);
        }
    }
    let others = (values.len() - 1) as f64;
    for estimate in &mut estimates {
        let runs =
            sorted.chunk_by(|a, b| a == b).flat_map(|run| run.iter().map(|x| (*x, run.len())));
        for (width, (x, count)) in estimate.iter_mut().zip(runs) {
            let cell = cell(x, resolution);
            let by_share = cell * others / (count - 1) as f64;
            // Where all neighbours are repeats, their distance says nothing.
            *width =
                (if *width == 0.0 { by_share } else { width.min(by_share) }).min(1e100).max(cell);
        }
    }
    let cost = |estimate: &Vec<f64>| estimate.iter().map(|width| width.ln()).sum::<f64>();
    let best = estimates.into_iter().map(|e| (cost(&e), e)).min_by(|a, b| a.0.total_cmp(&b.0));
    let mut result = vec![0.0; values.len()];
    order.into_iter().zip(best.unwrap_or_default().1).for_each(|(i, width)| result[i] = width);
    result
}

/// Estimates of 1 / density for ascending values.
fn widths(sorted: &[f64]) -> Vec<Vec<f64>> {
    let count = sorted.len() as f64;
    let mean = sorted.iter().sum::<f64>() / count;
    // The variance of a new value around the mean of the others.
    let squares: f64 = sorted.iter().map(|x| (x - mean).powi(2)).sum();
    let variance = squares / (count - 1.0).max(1.0) * (1.0 + 1.0 / count);
    let normal = |x: &f64| (TAU * variance).sqrt() * ((x - mean).powi(2) / (2.0 * variance)).exp();
    let mut estimates = vec![sorted.iter().map(normal).collect()];
    if sorted.len() >= FEWEST_FOR_NEIGHBOURS {
        let (rank, mut first) = (sorted.len().isqrt(), 0);
        let by_neighbours = |x: &f64| {
            while sorted.get(first + rank + 1).is_some_and(|next| next - x < x - sorted[first]) {
                first += 1;
            }
            let radius = (x - sorted[first]).max(sorted[first + rank] - x);
            // With the ½, the logarithm has no bias.
            2.0 * radius * (count - 1.0) / (rank as f64 - 0.5)
        };
        estimates.push(sorted.iter().map(by_neighbours).collect());
    }
    estimates
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entropy(values: impl Iterator<Item = f64>, resolution: f64) -> f64 {
        let rarities = rarities(&Vec::from_iter(values), resolution);
        rarities.iter().map(|rarity| rarity.ln()).sum::<f64>() / rarities.len() as f64
    }

    #[test]
    fn the_estimates_have_the_known_entropies() {
        let uniform = || (0..2000).map(|i| (f64::from(i) + 0.5) / 2000.0);
        assert!((entropy(uniform().map(|u| 3.0 * u - 1.0), 0.0) - 3f64.ln()).abs() < 0.03);
        assert!((entropy(uniform().map(|u| -u.ln()), 0.0) - 1.0).abs() < 0.03);
        assert!((entropy(uniform().map(f64::round), 1.0) - 2f64.ln()).abs() < 0.01);
    }
}
