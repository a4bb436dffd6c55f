//! The terms that would take most from a formula's errors, to first order.
//!
//! A new term may join any sum in the formula. It starts as 1 or an old term, times one atom, and
//! takes on more atoms while that pays. In the outermost sum, t + c·t·m may also be the start of
//! t/(1 − c·m), t·exp(c·m) or a root, so those are offered too.

use super::atoms::{Atom, Atoms};
use super::waves;
use crate::laws::budget::formula::{ADDITIONS, CLIMBERS, CYCLES, SUMMED};
use crate::laws::expression::{Base, Call, Factor, Number, ONE, Product, Sum};
use crate::laws::fit::{Fit, Table};
use crate::laws::numeric::Linear;
use crate::laws::sample::typical_size;
use crate::linalg::{dot, vectorized};
use crate::sorting;

/// Beyond this many constants, such as those of a total of many columns, only terms are changed.
pub(super) const LONG: usize = 5;
const MOST_ATOMS: usize = 6;

/// A term that new ones start from, and what it does to the formula, over its `size`.
struct Stem<'a> {
    sum: &'a Sum,
    term: Product,
    pull: Vec<f64>,
    size: f64,
}

/// A stem times powers of atoms.
#[derive(Clone)]
struct Shoot<'a> {
    stem: &'a Stem<'a>,
    powers: Vec<(&'a Atom, i32)>,
    /// The nats that it would gain, less its cost.
    worth: f64,
    coefficient: f64,
}

struct Trial<'a> {
    table: &'a Table,
    linear: Linear,
    factors: Vec<f64>,
    squares: f64,
    buffer: Vec<f64>,
    work: usize,
}

/// Adds larger formulas to those `found`, and returns the work done.
pub(super) fn extend(
    mut fit: Fit<'_>,
    linear: Linear,
    atoms: &Atoms,
    whole: &Sum,
    found: &mut Vec<Sum>,
) -> usize {
    let table = fit.table;
    let (stems, own) = (stems(&mut fit, whole), own_atoms(table, whole));
    let plain = Vec::from_iter(atoms.plain.iter().chain(&own));
    let squares = dot(&linear.rest, &linear.rest);
    let mut trial =
        Trial { table, linear, factors: fit.factors(), squares, buffer: Vec::new(), work: 0 };
    let (mut shoots, mut scanned) = (Vec::new(), Vec::new());
    for stem in &stems {
        shoots.push(trial.weigh(stem, Vec::new()));
        shoots.extend(steps(&plain).map(|step| trial.weigh(stem, vec![step])));
        if stem.sum == whole {
            scanned.extend(atoms.scanned.iter().map(|atom| trial.weigh(stem, vec![(atom, 1)])));
        }
    }
    let tops = best(shoots.clone(), CLIMBERS).into_iter().enumerate();
    shoots.extend(Vec::from_iter(tops.map(|(rank, shoot)| trial.climb(shoot, &plain, rank < 2))));
    let is_series = |shoot: &&Shoot<'_>| shoot.stem.sum == whole && !shoot.powers.is_empty();
    for shoot in best(shoots.iter().filter(is_series).cloned().collect(), SUMMED) {
        found.extend(shoot.summed(whole));
    }
    for shoot in best(shoots, ADDITIONS).into_iter().chain(best(scanned, SUMMED)) {
        found.push(shoot.added(whole));
    }
    let outer = Vec::from_iter(
        stems.iter().filter(|stem| stem.sum == whole).map(|stem| (&stem.term, &stem.pull[..])),
    );
    let errors = waves::Errors { table, rest: &trial.linear.rest, factors: &trial.factors };
    found.extend(errors.with_wave(whole, &atoms.scanned_columns, &outer, CYCLES));
    trial.work
}

fn stems<'a>(fit: &mut Fit<'_>, whole: &'a Sum) -> Vec<Stem<'a>> {
    let (sums, mut stems) = (whole.sums(), Vec::new());
    fit.tape.jacobian(true);
    for (number, &sum) in sums.iter().enumerate().filter(|(j, sum)| !sums[..*j].contains(sum)) {
        let mut terms = vec![Product::new(ONE, [])];
        terms.extend(sum.terms.iter().take(LONG + 1).filter(|t| !t.factors.is_empty()).cloned());
        if number == 0 && sum.terms.len() > 1 {
            terms.push(Product::new(ONE, [Factor::group(sum.clone())]));
        }
        for term in terms {
            let mut pull = Sum::from(term.clone()).values(&fit.table.columns, fit.table.rows);
            pull.iter_mut().zip(fit.tape.by_sum(number)).for_each(|(x, slope)| *x *= slope);
            let size = typical_size(&pull);
            pull.iter_mut().for_each(|x| *x = if x.is_finite() { *x / size } else { 0.0 });
            stems.push(Stem { sum, term, pull, size });
        }
    }
    stems
}

/// The formula's own functions, each wave with its partner.
fn own_atoms(table: &Table, whole: &Sum) -> Vec<Atom> {
    let mut factors = Vec::new();
    for factor in whole.factors() {
        let own = match &factor.base {
            Base::Call(Call::Sin | Call::Cos, argument) => {
                [Call::Sin, Call::Cos].map(|call| Factor::call(call, argument.clone())).to_vec()
            }
            Base::Call(call @ (Call::Exp | Call::Ln), sum) => {
                vec![Factor::call(*call, sum.clone())]
            }
            Base::Column(..) if factor.exponent.is_free() => vec![factor.clone()],
            _ => Vec::new(),
        };
        factors.extend(Vec::from_iter(own.into_iter().filter(|new| !factors.contains(new))));
    }
    factors.into_iter().filter_map(|factor| Atom::new(table, factor, 1.5)).collect()
}

fn steps<'a>(atoms: &[&'a Atom]) -> impl Iterator<Item = (&'a Atom, i32)> {
    let powers = |atom: &Atom| if atom.factor.is_plain() { &[1, -1, 2, -2][..] } else { &[1, -1] };
    atoms.iter().flat_map(move |&atom| powers(atom).iter().map(move |&e| (atom, e)))
}

/// The best, without those that only spell a better one in another way.
fn best(mut shoots: Vec<Shoot<'_>>, count: usize) -> Vec<Shoot<'_>> {
    shoots.retain(|shoot| shoot.coefficient.is_normal());
    sorting::sort_by(&mut shoots, |a, b| b.worth.total_cmp(&a.worth));
    shoots.dedup_by(|a, b| (a.worth - b.worth).abs() < 1e-9 && a.stem.term == b.stem.term);
    shoots.truncate(count);
    shoots
}

impl Trial<'_> {
    fn weigh<'a>(&mut self, stem: &'a Stem<'a>, powers: Vec<(&'a Atom, i32)>) -> Shoot<'a> {
        let (mut values, linear) = (std::mem::take(&mut self.buffer), &self.linear);
        values.clone_from(&stem.pull);
        vectorized(
            #[inline(always)]
            || powers.iter().for_each(|&(atom, e)| multiply(&mut values, &atom.values, e)),
        );
        let mut values = self.table.observed(values);
        multiply(&mut values, &self.factors, 1);
        let whole = dot(&values, &values);
        let (outside, along) = (whole - linear.basis.inside(&values), dot(&values, &linear.rest));
        let left = (1.0 - along / outside * along / self.squares).max(1e-12);
        let cost = |&(atom, e): &(&Atom, i32)| atom.cost + f64::from(e.abs()).ln();
        let worth = -left.ln() * values.len() as f64 / 2.0 - powers.iter().map(cost).sum::<f64>();
        let sizes: f64 = powers.iter().map(|&(atom, e)| atom.size.powi(e)).product();
        let coefficient = along / outside / stem.size / sizes;
        self.work += self.table.rows * (powers.len() + linear.along.len() + 4) / 4;
        self.buffer = values;
        match outside > 1e-12 * whole && coefficient.is_finite() {
            true => Shoot { stem, powers, worth, coefficient },
            false => Shoot { stem, powers, worth: f64::MIN, coefficient: 0.0 },
        }
    }

    /// Changes one power at a time, and `by_pairs` those of two columns where that stalls.
    fn climb<'a>(&mut self, mut shoot: Shoot<'a>, atoms: &[&'a Atom], by_pairs: bool) -> Shoot<'a> {
        let singles = Vec::from_iter(steps(atoms).map(|step| vec![step]));
        let columns = atoms.iter().filter(|atom| by_pairs && atom.factor.is_plain());
        let (columns, mut pairs) = (Vec::from_iter(columns.copied().take(9)), Vec::new());
        for (j, &a) in columns.iter().enumerate() {
            let powers = [(1, 1), (1, -1), (-1, 1), (-1, -1), (2, -2), (-2, 2)];
            pairs.extend(
                columns[..j].iter().flat_map(|&b| powers.map(|(e, f)| vec![(a, e), (b, f)])),
            );
        }
        for _ in 0..MOST_ATOMS {
            let mut better = |steps: &Vec<Vec<(&'a Atom, i32)>>| {
                let near = steps.iter().map(|step| self.weigh(shoot.stem, shoot.times(step)));
                near.max_by(|a, b| a.worth.total_cmp(&b.worth)).filter(|b| b.worth > shoot.worth)
            };
            let Some(next) = better(&singles).or_else(|| better(&pairs)) else { break };
            shoot = next;
        }
        shoot
    }
}

#[inline(always)]
fn multiply(values: &mut [f64], by: &[f64], exponent: i32) {
    for _ in 0..exponent.abs() {
        match exponent > 0 {
            true => values.iter_mut().zip(by).for_each(|(value, x)| *value *= x),
            false => values.iter_mut().zip(by).for_each(|(value, x)| *value /= x),
        }
    }
}

impl<'a> Shoot<'a> {
    fn times(&self, step: &[(&'a Atom, i32)]) -> Vec<(&'a Atom, i32)> {
        let mut powers = self.powers.clone();
        for &(atom, e) in step {
            match powers.iter_mut().find(|(other, _)| std::ptr::eq(*other, atom)) {
                Some((_, power)) => *power += e,
                None => powers.push((atom, e)),
            }
        }
        powers.retain(|(_, e)| *e != 0);
        powers
    }

    fn factors(&self) -> impl Iterator<Item = Factor> {
        self.powers.iter().map(|(atom, e)| atom.factor.to(f64::from(*e)))
    }

    /// An inner term starts small, since the other constants have yet to make room for it.
    fn added(&self, whole: &Sum) -> Sum {
        let Stem { sum, term, .. } = self.stem;
        let share = if *sum == whole { 1.0 } else { 1e-3 };
        let coefficient = Number::free(share * self.coefficient * term.coefficient.value());
        match &term.factors[..] {
            [Factor { base: Base::Group(all), .. }] if all == whole => self.bracketed(whole, 1.0),
            _ => {
                whole.replaced(sum, &sum.plus(Product { coefficient, ..term.with(self.factors()) }))
            }
        }
    }

    /// The change c·m of the stem, kept small enough for any function of 1 + c·m.
    fn change(&self, factor: f64) -> Product {
        let mut values = vec![1.0; self.stem.pull.len()];
        self.powers.iter().for_each(|&(atom, e)| multiply(&mut values, &atom.values, e));
        let sizes: f64 = self.powers.iter().map(|&(atom, e)| atom.size.powi(e)).product();
        let most = 0.5 / sizes / values.iter().fold(1e-300, |most, x| x.abs().max(most));
        let coefficient = factor * self.coefficient;
        Product::free(coefficient.abs().min(most).copysign(coefficient), self.factors())
    }

    fn bracketed(&self, whole: &Sum, power: f64) -> Sum {
        let sum = Sum::from(Product::new(ONE, [])).plus(self.change(1.0 / power));
        self.scaled(whole, Factor::group(sum).to(power))
    }

    /// The formula with the stem times a factor.
    fn scaled(&self, whole: &Sum, factor: Factor) -> Sum {
        let (mut new, stem) = (whole.clone(), &self.stem.term);
        match new.terms.iter_mut().find(|term| term.factors == stem.factors) {
            Some(term) => term.factors.push(factor),
            None if stem.factors.is_empty() => new.terms.push(Product::free(1e-30, [factor])),
            None => new = stem.with([factor]).into(),
        }
        new
    }

    fn summed(&self, whole: &Sum) -> Vec<Sum> {
        let is_plain = self.powers.iter().all(|(atom, _)| atom.factor.is_plain());
        let powers = if is_plain { &[-1.0, -0.5, 0.5][..] } else { &[-1.0] };
        let brackets = powers.iter().map(|&power| self.bracketed(whole, power));
        brackets.chain([self.scaled(whole, Factor::call(Call::Exp, self.change(1.0)))]).collect()
    }
}
