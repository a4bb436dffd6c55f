//! What linear regression finds: the columns that matter, their sums, and products of their powers.

use crate::laws::expression::{Call, Factor, Number, Product, Sum};
use crate::laws::fit::Table;
use crate::laws::formula::short::WIDTH;
use crate::laws::noise::Scale;
use crate::laws::numeric::{Forward, centered};
use crate::laws::sample::{ranks, typical_size};
use crate::linalg::gram;

/// Beside the target, a beam needs room for a sine and a cosine.
const RELEVANT: usize = WIDTH - 3;
const MOST_TERMS: usize = 40;

/// The coefficients after each step of forward selection. The first of the `vectors` is explained.
pub(super) fn forward(vectors: &[Vec<f64>], weights: &[f64]) -> Vec<Vec<(usize, f64)>> {
    let products = gram(centered(vectors, weights).as_ref());
    let (mut steps, mut found) = (Forward::new(&products, 0, |_| true), Vec::new());
    let (mut left, mut idle) = (steps.left(), 0);
    while idle < 2
        && found.len() < MOST_TERMS.min(weights.len().saturating_sub(2))
        && let Some((_, now)) = steps.next()
    {
        let gain = (std::mem::replace(&mut left, now) / now).ln() * weights.len() as f64 / 2.0;
        idle = if gain > 3.0 && now > 1e-14 * products[(0, 0)] { 0 } else { idle + 1 };
        found.push(steps.coefficients());
    }
    found
}

/// The logarithms of the sizes. A zero has none, so its row gets no weight.
pub(super) fn logarithms(values: &[f64], weights: &mut [f64]) -> Vec<f64> {
    let logarithm = |(x, weight): (&f64, &mut f64)| {
        *weight = if x.is_normal() { *weight } else { 0.0 };
        if x.is_normal() { x.abs().ln() } else { 0.0 }
    };
    values.iter().zip(weights).map(logarithm).collect()
}

/// The weights of the rows in a regression of ln |y|.
pub(super) fn weights_of_logarithms(table: &Table, scale: Scale) -> Vec<f64> {
    let target = &table.target;
    let sizes = Vec::from_iter((0..table.rows).map(|i| target.values[i] / target.unit(scale, i)));
    let largest = sizes.iter().fold(f64::MIN_POSITIVE, |most, size| size.abs().max(most));
    sizes.into_iter().map(|size| (size / largest).powi(2)).collect()
}

fn normalized(mut values: Vec<f64>) -> Vec<f64> {
    let size = typical_size(&values);
    values.iter_mut().for_each(|x| *x /= size);
    values
}

/// The few columns that tell most about the target, in that order.
pub(in crate::laws::formula) fn relevant_columns(table: &Table) -> Vec<usize> {
    let (count, even) = (table.columns.len(), vec![1.0; table.rows]);
    let sizes = |x: &Vec<f64>| x.iter().map(|x| x.abs().max(1e-300).ln()).collect();
    let all = || [&table.target.values].into_iter().chain(&table.columns);
    let mut bent = Vec::from_iter(all().map(|x| ranks(x)));
    let squares = bent[1..].iter().map(|x| x.iter().map(|x| (x - 0.5).powi(2)).collect());
    bent.extend(Vec::from_iter(squares));
    let views = [all().map(|x| normalized(x.clone())).collect(), all().map(sizes).collect(), bent];
    let orders = views.map(|view: Vec<Vec<f64>>| forward(&view, &even).pop().unwrap_or_default());
    let places = (0..MOST_TERMS).flat_map(|place| orders.iter().filter_map(move |o| o.get(place)));
    let mut columns = Vec::new();
    for k in places.map(|(j, _)| (j - 1) % count).chain(0..count) {
        if !columns.contains(&k) && columns.len() < RELEVANT {
            columns.push(k);
        }
    }
    columns
}

pub(in crate::laws::formula) fn regressions(
    table: &Table,
    relevant: &[usize],
    scale: Scale,
) -> Vec<Sum> {
    let columns = Vec::from_iter(relevant.iter().map(|&k| table.column(k)));
    let mut with_waves = columns.clone();
    for angle in relevant.iter().filter_map(|&k| table.angle(k)) {
        let half = Product::new(angle.coefficient.times(Number::Fixed(0.5)), angle.factors.clone());
        let both =
            |angle: Product| [Call::Sin, Call::Cos].map(|call| Factor::call(call, angle.clone()));
        with_waves.extend(both(angle).into_iter().chain(both(half)));
    }
    let mut found = sums(table, scale);
    if let Some(&k) = relevant.first().filter(|&&k| table.near_zero(k) != table.column(k)) {
        let power = |e: i32| Product::free(1.0, (e > 0).then(|| table.near_zero(k).to(e.into())));
        found.extend((2..=3).map(|degree| (0..=degree).map(power).collect()));
    }
    found.extend(products(table, &columns, scale, false));
    if with_waves.len() > columns.len() {
        found.extend(products(table, &with_waves, scale, true));
    }
    // Under noise, the waves of one angle stand in for each other, so each is also tried alone.
    for wave in &with_waves[columns.len()..] {
        let others = columns.iter().filter(|c| !Sum::from(wave.clone()).factors().any(|f| f == *c));
        let factors = Vec::from_iter(others.chain([wave]).cloned());
        found.extend(products(table, &factors, scale, true).pop());
    }
    found
}

fn sums(table: &Table, scale: Scale) -> Vec<Sum> {
    let all = [&table.target.values].into_iter().chain(&table.columns);
    let units = normalized((0..table.rows).map(|i| table.target.unit(scale, i)).collect());
    let weights = Vec::from_iter(units.iter().map(|unit| unit.powi(-2)));
    let steps = forward(&Vec::from_iter(all.map(|x| normalized(x.clone()))), &weights);
    let sum = |chosen: Vec<(usize, f64)>| {
        let term = |(j, _): (usize, f64)| Product::free(1.0, [table.column(j - 1)]);
        chosen.into_iter().map(term).chain([Product::free(1.0, [])]).collect()
    };
    steps.into_iter().map(sum).collect()
}

/// Powers of the `factors`, with exponents that are whole, halves or, unless `are_fixed`, free.
fn products(table: &Table, factors: &[Factor], scale: Scale, are_fixed: bool) -> Vec<Sum> {
    let mut weights = weights_of_logarithms(table, scale);
    let mut vectors = vec![logarithms(&table.target.values, &mut weights)];
    for factor in factors {
        // A column that is often zero would leave too few rows.
        let values = table.values(std::slice::from_ref(factor));
        let is_usable = 4 * values.iter().filter(|&&x| x == 0.0).count() < table.rows;
        vectors.push(if is_usable {
            logarithms(&values, &mut weights)
        } else {
            vec![0.0; table.rows]
        });
    }
    let mut found = Vec::new();
    for chosen in forward(&vectors, &weights) {
        for parts in [1.0, 2.0, 0.0].into_iter().take(if are_fixed { 1 } else { 3 }) {
            let power = |&(j, e): &(usize, f64)| {
                let fixed = Number::Fixed((e * parts).round() / parts + 0.0);
                Factor {
                    exponent: if parts > 0.0 { fixed } else { Number::free(e) },
                    ..factors[j - 1].clone()
                }
            };
            found.push(Product::free(1.1, chosen.iter().map(power)).into());
        }
    }
    found
}
