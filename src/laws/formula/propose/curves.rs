//! Small ratios of polynomials in one function of one argument, over a grid of its rate.

use std::f64::consts::TAU;

use super::argument::splits;
use super::question::{Question, Response};
use crate::laws::budget::formula::{GRID_ROWS, GRID_STARTS};
use crate::laws::expression::{Call, Factor, Number, Product};
use crate::laws::fit::{Start, Table};
use crate::laws::formula::short::{Monomial, Scratch, Support, list_cost};
use crate::laws::noise::Scale;
use crate::laws::sample::quantile;
use crate::{Function, parallel, sorting};

const CYCLES: i32 = 12;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Itself,
    Exp,
    Power,
    Ln,
    Wave,
}

/// y / divisor as a function of an argument.
struct Curve {
    scale: Scale,
    divisor: Vec<Factor>,
    argument: Vec<Factor>,
    /// Whether the argument may also stand outside its function.
    is_rich: bool,
}

pub(in crate::laws::formula) fn curves(
    table: &Table,
    columns: &[usize],
    scales: &[Scale],
) -> Vec<Start> {
    let mut curves = Vec::new();
    for &scale in scales {
        if let Some(&k) = columns.first().filter(|&&k| table.is_graded(k)) {
            let own = |e: f64| Curve {
                scale,
                divisor: Vec::new(),
                argument: vec![table.column(k).to(e)],
                is_rich: e == 1.0,
            };
            curves.extend([1.0, -1.0, 2.0].map(own));
        }
        if columns.len() > 1 {
            curves.extend(monomial_curves(table, columns, scale));
        }
    }
    let part = table.head(GRID_ROWS);
    let kinds = [Kind::Itself, Kind::Exp, Kind::Power, Kind::Ln, Kind::Wave];
    // Curves that differ in the divisor or the scale cannot be compared at so rough a rate.
    let groups = curves.chunk_by(|a, b| a.scale == b.scale && a.divisor == b.divisor);
    let tasks = Vec::from_iter(groups.flat_map(|group| kinds.map(|kind| (group, kind))));
    let offers = |(group, kind): (&[Curve], Kind)| {
        let mut found = Vec::from_iter(group.iter().flat_map(|curve| curve.scan(&part, kind)));
        sorting::sort_by(&mut found, |a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let count = if group[0].is_rich { GRID_STARTS } else { 1 + usize::from(kind == Kind::Exp) };
        let by_size = found.chunk_by(|a, b| a.0 == b.0);
        Vec::from_iter(
            by_size.flat_map(|list| list.iter().take(count).map(|(_, _, start)| start.clone())),
        )
    };
    parallel::flat_map(tasks, offers)
}

/// The function may hold any power of its argument, so the few shortest divisors are tried.
fn monomial_curves(table: &Table, columns: &[usize], scale: Scale) -> Vec<Curve> {
    let factors = Vec::from_iter(columns.iter().map(|&k| table.column(k)));
    let monomial = |powers: &[f64]| {
        Vec::from_iter(
            factors.iter().zip(powers).filter(|(_, e)| **e != 0.0).map(|(f, &e)| f.to(e)),
        )
    };
    let mut curves = Vec::new();
    for split in splits(table, &factors, scale) {
        let u = Vec::from_iter(split.argument.iter().map(|&e| f64::from(e)));
        let shifted = |j: i32| {
            let power = |(a, e): (&f64, &f64)| (2.0 * a + f64::from(j) * e).round() / 2.0;
            Vec::from_iter(split.outside.iter().zip(&u).map(power))
        };
        let length = |powers: &Vec<f64>| {
            powers
                .iter()
                .map(|e| {
                    (2.0 * e.abs() + 8.0 * e.fract().abs()) as usize + 2 * usize::from(*e != 0.0)
                })
                .sum::<usize>()
        };
        let mut divisors = Vec::from_iter((-10..=10).map(shifted));
        sorting::sort_by_key(&mut divisors, length);
        for (divisor, e) in
            divisors.iter().take(3).flat_map(|d| [1.0, -1.0, 2.0, -2.0].map(|e| (d, e)))
        {
            let argument = monomial(&Vec::from_iter(u.iter().map(|u| u * e)));
            curves.push(Curve { scale, divisor: monomial(divisor), argument, is_rich: false });
        }
    }
    curves
}

impl Curve {
    /// Each template at its best rate: its number of terms, its promise and its start.
    fn scan(&self, table: &Table, kind: Kind) -> Vec<(usize, f64, Start)> {
        let (templates, mut scratch) = (templates(kind, self.is_rich), Scratch::default());
        let responses = match kind {
            Kind::Itself => &[Response::Plain, Response::Square, Response::Log][..],
            Kind::Exp | Kind::Power | Kind::Ln if self.is_rich => &[Response::Plain, Response::Log],
            _ => &[Response::Plain],
        };
        let (grid, mut found) = (self.grid(table, kind), Vec::new());
        for &response in responses {
            let question = |slots: &Vec<Vec<Factor>>| Question {
                response,
                scale: self.scale,
                divisor: self.divisor.clone(),
                slots: slots.clone(),
            };
            let posed = Vec::from_iter(grid.iter().filter_map(|slots| question(slots).pose(table)));
            for support in templates.iter().filter(|support| support.len() < table.rows) {
                let fits = posed
                    .iter()
                    .filter_map(|(posed, rows)| Some((posed, rows.fit(support, &mut scratch)?)));
                if let Some((posed, fitted)) = fits.max_by(|a, b| a.1.saving.total_cmp(&b.1.saving))
                {
                    let terms = Vec::from_iter(support.iter().map(|term| &term[..3]));
                    let promise = fitted.saving - list_cost(&terms) / 2.0;
                    found.push((
                        support.len(),
                        promise,
                        posed.start(support, &fitted.coefficients),
                    ));
                }
            }
        }
        found
    }

    /// The slots at each rate: the function, and then its partner or its argument.
    fn grid(&self, table: &Table, kind: Kind) -> Vec<Vec<Vec<Factor>>> {
        let (u, argument) = (table.values(&self.argument), &self.argument);
        let at = |share: f64| quantile(u.iter().copied(), share);
        let (width, half) = (at(0.97) - at(0.03), at(0.5) - at(0.0));
        let is_first_power = argument.iter().any(|factor| factor.exponent.value().abs() == 1.0);
        let call = |call: Call, rate: Number| {
            let own = if call == Call::Ln { argument.clone() } else { self.near_zero(table) };
            vec![Factor::call(call, Product::new(rate, own))]
        };
        let functions = match kind {
            Kind::Itself => {
                let mut both = vec![argument.clone(), self.near_zero(table)];
                both.dedup();
                both
            }
            Kind::Exp if table.allows(Function::Exp) => {
                let rates = (0..14).map(|j| -0.1 / width * 1.8f64.powi(j));
                let rates = rates.take_while(|rate| -rate * half.min(width) < 20.0);
                rates.map(|rate| call(Call::Exp, Number::free(rate))).collect()
            }
            Kind::Power if table.allows(Function::Power) && self.is_rich && at(0.0) >= 0.0 => {
                let power =
                    |e: f64| vec![Factor { exponent: Number::free(e), ..argument[0].clone() }];
                [0.1, 0.3, 0.55, 0.8, 1.2, 1.6, 2.2, 3.1, 4.5, 7.0].map(power).to_vec()
            }
            Kind::Ln if table.allows(Function::Log) && is_first_power => {
                vec![call(Call::Ln, Number::Fixed(1.0))]
            }
            Kind::Wave
                if table.allows(Function::Wave) && (is_first_power || self.divisor.is_empty()) =>
            {
                let cycles = (1..4 * CYCLES.min(table.rows as i32 / 4)).map(|j| f64::from(j) / 4.0);
                let rates =
                    [0.02, 0.1].into_iter().chain(cycles).map(|c| Number::free(c * TAU / width));
                return rates
                    .map(|rate| vec![call(Call::Sin, rate), call(Call::Cos, rate)])
                    .collect();
            }
            _ => Vec::new(),
        };
        functions.into_iter().map(|function| vec![function, argument.clone()]).collect()
    }

    fn near_zero(&self, table: &Table) -> Vec<Factor> {
        let column = crate::laws::expression::Sum::from(self.argument[0].clone()).columns();
        match column[..] {
            [k] if self.is_rich => vec![table.near_zero(k)],
            _ => self.argument.clone(),
        }
    }
}

/// The supports to try, in the response and two slots.
fn templates(kind: Kind, is_rich: bool) -> Vec<Support> {
    let (powers, most): (&[[i32; 2]], u32) = match (kind, is_rich) {
        (Kind::Itself, true) => return dense(),
        (Kind::Wave, _) => (&[[0, 0], [1, 0], [0, 1], [2, 0], [0, 2]], 4),
        (Kind::Exp, true) => (&[[0, 0], [1, 0], [2, 0], [0, 1], [1, 1]], 4),
        (Kind::Ln, true) => (&[[0, 0], [1, 0], [2, 0], [3, 0]], 4),
        (Kind::Power | Kind::Ln, _) => (&[[0, 0], [1, 0]], 4),
        _ => (&[[0, 0], [1, 0], [2, 0]], 4),
    };
    let terms =
        Vec::from_iter((0..2).flat_map(|y| powers.iter().map(move |&[a, b]| monomial([y, a, b]))));
    let subset =
        |set: u32| Vec::from_iter((0..terms.len()).filter(|j| set >> j & 1 == 1).map(|j| terms[j]));
    let is_wanted = |support: &Support| {
        let count = |slot: usize, e: i32| support.iter().filter(|term| term[slot] == e).count();
        let is_reduced = (0..3).all(|slot| count(slot, 0) > 0);
        let is_small = match kind {
            Kind::Wave => {
                count(0, 1) == 1
                    && support.contains(&monomial([1, 0, 0]))
                    && count(1, 2) + count(2, 2) + support.len() <= 4
            }
            _ => count(1, 1) > 0 && (support.len() < 4 || count(2, 1) == 0 || count(1, 2) == 0),
        };
        let has_function =
            count(1, 0) < support.len() || kind == Kind::Wave && count(2, 0) < support.len();
        is_reduced && count(0, 1) > 0 && has_function && is_small
    };
    (1..1u32 << terms.len())
        .filter(|set| set.count_ones() <= most)
        .map(subset)
        .filter(is_wanted)
        .collect()
}

/// All terms up to a degree above the line, and up to another below it.
fn dense() -> Vec<Support> {
    let side = |y: i32, degree: i32| (0..=degree).map(move |e| monomial([y, e, 0]));
    let degrees = (0..=5).flat_map(|top| (0..=4).map(move |bottom| (top, bottom)));
    degrees.skip(1).map(|(top, bottom)| side(0, top).chain(side(1, bottom)).collect()).collect()
}

fn monomial(powers: [i32; 3]) -> Monomial {
    std::array::from_fn(|slot| powers.get(slot).copied().unwrap_or(0))
}
