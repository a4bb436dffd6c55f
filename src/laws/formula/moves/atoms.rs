//! The factors that new terms are made of, with their values.

use crate::Function;
use crate::laws::budget::formula::SCANNED;
use crate::laws::expression::{Call, Factor, Number, Product, Sum};
use crate::laws::fit::Table;
use crate::laws::numeric::{Forward, centered};
use crate::laws::sample::typical_size;
use crate::linalg::gram;

/// The most columns that join those in a sum.
const COLUMNS: usize = 16;

pub(super) struct Atom {
    pub factor: Factor,
    /// The values over their typical `size`.
    pub values: Vec<f64>,
    pub size: f64,
    /// About the nats that it adds to a term.
    pub cost: f64,
}

pub(in crate::laws::formula) struct Atoms {
    /// Columns, and their functions that hold no constant. These have powers.
    pub(super) plain: Vec<Atom>,
    /// Decays and peaks, on a grid of their constants.
    pub(super) scanned: Vec<Atom>,
    pub(super) scanned_columns: Vec<usize>,
}

impl Atom {
    pub fn new(table: &Table, factor: Factor, cost: f64) -> Option<Self> {
        let mut values = table.values(std::slice::from_ref(&factor));
        let size = match factor.is_plain() {
            true => typical_size(&values),
            false => values.iter().fold(0.0, |most, x| x.abs().max(most)),
        };
        values.iter_mut().for_each(|x| *x /= size);
        values.iter().all(|x| x.is_finite()).then_some(Self { factor, values, size, cost })
    }
}

impl Atoms {
    /// Sums of a few decays, peaks and columns, by forward selection. One of them alone may be far from the
    /// rows, so that no path of better and better formulas leads there.
    pub fn sums(&self, table: &Table) -> Vec<Sum> {
        let size = typical_size(&table.target.values);
        let mut vectors = vec![Vec::from_iter(table.target.values.iter().map(|y| y / size))];
        let columns = self.plain.iter().filter(|atom| atom.factor.is_plain()).take(COLUMNS);
        let atoms = Vec::from_iter(self.scanned.iter().chain(columns));
        vectors.extend(atoms.iter().map(|atom| atom.values.clone()));
        let products = gram(centered(&vectors, &vec![1.0; table.rows]).as_ref());
        let chosen =
            Vec::from_iter(Forward::new(&products, 0, |_| true).take(3).map(|(j, _)| j - 1));
        let term = |&j: &usize| Product::free(size, [atoms[j].factor.clone()]);
        let sums = (2..=chosen.len()).map(|count| Sum::from_iter(chosen[..count].iter().map(term)));
        sums.flat_map(|sum| [sum.plus(Product::free(size, [])), sum]).collect()
    }

    pub fn new(table: &Table, relevant: &[usize]) -> Self {
        let mut plain = Vec::from_iter((0..table.columns.len()).map(|k| (table.column(k), 2.0)));
        let graded = Vec::from_iter(relevant.iter().copied().filter(|&k| table.is_graded(k)));
        for &k in &graded {
            if let Some(angle) = table.angle(k) {
                plain.extend([Call::Sin, Call::Cos].map(|f| (Factor::call(f, angle.clone()), 5.0)));
            }
            if table.is_positive(k)
                && (table.allows(Function::Log) || table.allows(Function::Power))
            {
                plain.push((Factor::call(Call::Ln, table.column(k)), 5.0));
            }
        }
        let scanned_columns = Vec::from_iter(graded.into_iter().take(SCANNED));
        let with_exp = scanned_columns.iter().filter(|_| table.allows(Function::Exp));
        let scanned = with_exp.flat_map(|&k| decays(table, k).chain(peaks(table, k)));
        let atom = |(factor, cost): (Factor, f64)| Atom::new(table, factor, cost);
        Self {
            plain: plain.into_iter().filter_map(atom).collect(),
            scanned: scanned.filter_map(atom).collect(),
            scanned_columns,
        }
    }
}

fn decays(table: &Table, k: usize) -> impl Iterator<Item = (Factor, f64)> {
    let [low, high] = table.inputs[k].range;
    let rates = [-60.0, -25.0, -10.0, -4.0, -1.5, 1.5, 4.0, 10.0].into_iter();
    let argument = move |rate: f64| Product::free(rate / (high - low), [table.near_zero(k)]);
    rates.map(move |rate| (Factor::call(Call::Exp, argument(rate)), 9.0))
}

fn peaks(table: &Table, k: usize) -> impl Iterator<Item = (Factor, f64)> {
    let ([low, high], origin) = (table.inputs[k].range, table.inputs[k].place.origin);
    let places = [4, 12].into_iter().flat_map(|count| (0..count).map(move |j| (j, count)));
    places.map(move |(j, count)| {
        let width = (high - low) / f64::from(count);
        let centre = Product::new(Number::free(origin - low - width * (f64::from(j) + 0.51)), []);
        let square = Factor::group(Sum::from(table.column(k)).plus(centre)).to(2.0);
        (Factor::call(Call::Exp, Product::free(-width.powi(-2), [square])), 15.0)
    })
}
