//! First guesses at a rate: the best few terms of a library, by linear least squares.
//!
//! A library is all terms up to a degree, in the columns and perhaps in some functions of them.
//! The constants inside those are on a grid, and the fit of each start sets them free.

use std::f64::consts::FRAC_PI_2;

use faer::Mat;

use crate::laws::budget::dynamics::KEPT_STARTS;
use crate::laws::expression::{Call, Factor, ONE, Product, Sum};
use crate::laws::fit::Table;
use crate::laws::numeric::{Forward, Orthogonal};
use crate::laws::sample::{quantile, typical_size};
use crate::linalg::{dot, gram, length, scale};
use crate::terms::all_terms;
use crate::{Function, parallel, sorting};

const HIGHEST_DEGREE: usize = 5;
/// The most terms in a library, and in a start.
const MOST_TERMS: usize = 250;
const LONGEST: usize = 10;
/// The most products of two columns, where they alone are more than a library holds.
const SCREENED: usize = 1000;
/// Up to so many columns, functions of each are tried.
const FEW_COLUMNS: usize = 6;
/// The most cycles of a wave over the range of a state, and of a driving input.
const CYCLES: [usize; 2] = [2, 200];

type Library = Vec<Vec<Factor>>;

pub(super) fn polynomials(table: &Table) -> Vec<Sum> {
    let mut libraries =
        Vec::from_iter((1..=HIGHEST_DEGREE).map(|degree| products(&columns(table), degree)));
    if libraries[1].is_empty() {
        libraries[1] = screened_quadratics(table);
    }
    best(table, libraries)
}

/// All sums of up to `longest` terms of degree 2 or less, by length and then by what they leave.
pub(super) fn quadratics(table: &Table, longest: usize) -> Vec<Sum> {
    let library = products(&columns(table), 2);
    let (products, mut sets, mut all) =
        (inner_products(table, &library), vec![Vec::new()], Vec::new());
    for _ in 0..longest {
        let longer = |set: &Vec<usize>| {
            Vec::from_iter(
                (set.last().unwrap_or(&0) + 1..=library.len()).map(|j| [&set[..], &[j]].concat()),
            )
        };
        sets = sets.iter().flat_map(longer).collect();
        all.extend(sets.iter().map(|set| fitted(&products, &library, set)));
    }
    ranked(all)
}

/// The linear terms, and the products of two columns that are most like the target.
fn screened_quadratics(table: &Table) -> Library {
    let columns = columns(table);
    let pair = |j: usize, k: usize| match j == k {
        true => vec![columns[j].to(2.0)],
        false => vec![columns[j].clone(), columns[k].clone()],
    };
    let rated = |term: Vec<Factor>| {
        let values = table.observed(table.values(&term));
        ((dot(&values, &table.target.values) / length(&values)).abs().max(0.0), term)
    };
    let pairs = (0..columns.len()).flat_map(|k| (0..=k).map(move |j| (j, k)));
    let mut all = Vec::from_iter(pairs.map(|(j, k)| rated(pair(j, k))));
    sorting::sort_by(&mut all, |a, b| b.0.total_cmp(&a.0));
    let kept = all.into_iter().take(SCREENED).map(|(_, term)| term);
    products(&columns, 1).into_iter().chain(kept).collect()
}

pub(super) fn lifted(table: &Table, is_driving: impl Fn(usize) -> bool) -> Vec<Sum> {
    let (columns, mut libraries) = (columns(table), Vec::new());
    let graded = (0..columns.len()).filter(|&k| columns.len() <= FEW_COLUMNS && table.is_graded(k));
    for lift in graded.clone().flat_map(|k| lifts(table, k)) {
        for (degree, own) in [(1, 0), (2, 0), (1, 1), (2, 2)] {
            let plain = products(&columns, degree);
            let times =
                products(&columns, own).into_iter().map(|term| [term, vec![lift.clone()]].concat());
            libraries.push(plain.into_iter().chain(times).collect());
        }
    }
    let pair =
        |angle: Product| [Call::Sin, Call::Cos].map(|call| Factor::call(call, angle.clone()));
    for k in graded.clone().filter(|_| table.allows(Function::Wave)) {
        let waves =
            loudest(table, k, CYCLES[usize::from(is_driving(k))]).into_iter().flat_map(pair);
        libraries
            .push(products(&columns, 1).into_iter().chain(waves.map(|wave| vec![wave])).collect());
    }
    let waves = Vec::from_iter(graded.clone().filter_map(|k| table.angle(k)).flat_map(pair));
    let inverses = graded.filter(|&k| table.is_positive(k)).map(|k| table.column(k).to(-1.0));
    let all = [&columns[..], &waves, &Vec::from_iter(inverses)].concat();
    libraries.extend((1..=3).flat_map(|degree| [products(&waves, degree), products(&all, degree)]));
    best(table, libraries)
}

fn columns(table: &Table) -> Vec<Factor> {
    (0..table.columns.len()).map(|k| table.column(k)).collect()
}

/// All products of up to `degree` of the factors, or none if they are too many.
fn products(factors: &[Factor], degree: usize) -> Library {
    let terms =
        (!factors.is_empty()).then(|| all_terms(factors.len(), degree, MOST_TERMS)).flatten();
    let product =
        |term: &crate::Term| term.powers().map(|(j, e)| factors[j].to(f64::from(e))).collect();
    terms.iter().flatten().map(product).collect()
}

/// The angle in column `k`, of up to so many `cycles`, whose wave explains most of what the columns
/// leave. The errors belong to windows and not to rows, so each wave is taken through those.
fn loudest(table: &Table, k: usize, cycles: usize) -> Option<Product> {
    let seen = |factors: &[Factor]| {
        let mut values = table.observed(table.values(factors));
        let unit = 1.0 / length(&values);
        scale(&mut values, if unit.is_finite() { unit } else { 0.0 });
        values
    };
    let (mut linear, mut rest) = (Orthogonal::default(), table.target.values.clone());
    products(&columns(table), 1).iter().for_each(|term| linear.push(seen(term)));
    linear.reduce(&mut rest);
    let gain = |angle: &Product| {
        let each = [Call::Sin, Call::Cos].map(|call| {
            let wave = seen(&[Factor::call(call, angle.clone())]);
            dot(&wave, &rest).powi(2) / (1.0 - linear.inside(&wave)).max(1e-9)
        });
        each[0] + each[1]
    };
    let ([low, high], most) = (table.inputs[k].range, cycles.min(table.inputs[k].levels / 4));
    let angle = |j: usize| Product::free(j as f64 * FRAC_PI_2 / (high - low), [table.near_zero(k)]);
    let gains = Vec::from_iter((1..=4 * most).map(angle).map(|angle| (gain(&angle), angle)));
    gains.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, angle)| angle)
}

/// Saturations, switches, exponentials and the logarithm of a column.
fn lifts(table: &Table, k: usize) -> Vec<Factor> {
    let (x, [low, high], size) =
        (table.column(k), table.inputs[k].range, typical_size(&table.columns[k]));
    let below = |term: Product| Factor::group(Sum::from(Product::new(ONE, [])).plus(term)).to(-1.0);
    let mut lifts = Vec::new();
    for knee in [0.03, 0.2, 1.0, 5.0].map(|share| share * size) {
        lifts.extend((low > -knee).then(|| below(Product::free(1.0 / knee, [x.clone()]))));
        lifts.push(below(Product::free(1.0 / knee / knee, [x.to(2.0)])));
    }
    for share in [0.1, 0.5, 0.9].into_iter().filter(|_| table.allows(Function::Exp)) {
        let middle = quantile(table.columns[k].iter().copied(), share);
        for rate in [4.0, 12.0, 40.0].map(|steepness| steepness / (high - low)) {
            let growth = Factor::call(Call::Exp, Product::free(rate, [x.clone()]));
            lifts.push(below(Product::free((-rate * middle).exp(), [growth])));
        }
    }
    for rate in [-12.0, -4.0, -1.5, 1.5, 4.0].into_iter().filter(|_| table.allows(Function::Exp)) {
        lifts.push(Factor::call(
            Call::Exp,
            Product::free(rate / (high - low), [table.near_zero(k)]),
        ));
    }
    lifts.extend(
        (table.is_positive(k) && table.allows(Function::Log)).then(|| Factor::call(Call::Ln, x)),
    );
    lifts
}

/// Those of each length that leave the least, from all libraries.
fn best(table: &Table, libraries: Vec<Library>) -> Vec<Sum> {
    let all = ranked(parallel::flat_map(&libraries, |library| subsets(table, library)));
    all.chunk_by(|a, b| a.terms.len() == b.terms.len())
        .flat_map(|same| same.iter().take(KEPT_STARTS).cloned())
        .collect()
}

/// Each form once, by length and then by the squares that it leaves.
fn ranked(mut all: Vec<(f64, Sum)>) -> Vec<Sum> {
    sorting::sort_by(&mut all, |a, b| {
        a.1.terms.len().cmp(&b.1.terms.len()).then(a.0.total_cmp(&b.0))
    });
    let mut forms = foldhash::HashSet::default();
    all.into_iter().map(|(_, sum)| sum).filter(|sum| forms.insert(sum.form())).collect()
}

/// Those of the target, and then of the terms.
fn inner_products(table: &Table, library: &Library) -> Mat<f64> {
    let mut vectors = vec![table.target.values.clone()];
    vectors.extend(library.iter().map(|term| table.observed(table.values(term))));
    gram(Mat::from_fn(vectors[0].len(), vectors.len(), |i, j| vectors[j][i]).as_ref())
}

/// The sum of the `chosen` terms, counted from 1, with the squares that it leaves.
fn fitted(products: &Mat<f64>, library: &Library, chosen: &[usize]) -> (f64, Sum) {
    let mut fit = Forward::new(products, 0, |j| chosen.contains(&j));
    fit.by_ref().for_each(drop);
    let mut terms = fit.coefficients();
    sorting::sort_by_key(&mut terms, |(j, _)| *j);
    (fit.left(), terms.into_iter().map(|(j, c)| Product::free(c, library[j - 1].clone())).collect())
}

/// The sums on the way up from no term and on the way down from all, with the squares they leave.
fn subsets(table: &Table, library: &Library) -> Vec<(f64, Sum)> {
    let products = inner_products(table, library);
    let mut all = Forward::new(&products, 0, |j| products[(j, j)].is_normal());
    let upward = Vec::from_iter(all.by_ref().take(table.target.values.len() / 2).map(|(j, _)| j));
    let heads = |order: &[usize]| {
        Vec::from_iter(
            (1..=order.len().min(LONGEST)).map(|count| fitted(&products, library, &order[..count])),
        )
    };
    [heads(&upward), heads(&all.by_need())].concat()
}
