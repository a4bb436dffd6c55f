//! Whether the rows confirm an equation, or whether it was only fitted to them.
//!
//! Some rows are *needed* if more polynomials would vanish without them. Then they have set a
//! coefficient that no other row confirms, and a new row like them would probably refute it. The
//! question is put to all terms of a degree first, and only then to the terms of each equation.

use faer::Mat;
use foldhash::HashMap;

use super::draw::Sample;
use super::groebner::Sparse;
use crate::Term;
use crate::exact::values::Values;
use crate::exact::walk::Walk;
use crate::exact::{Accident, ExactPolynomial, Job};
use crate::linalg::modular::{Echelon, Field};

/// A coefficient of more bits may hold what was fitted to a single run.
const SHORT: u64 = 16;
/// The runs to try, and the largest share of the rows in one. Two halves are a variety's components.
const RUNS: (usize, f64) = (16, 0.4);
/// The runs that must be needed if the coefficients are short. One or two may be special cases of a law.
pub(super) const MANY_RUNS: usize = 3;
/// A column is tried value by value if it has up to so many values, or one for every so many rows. One
/// of two is a flag, and has no others.
const LEVELS: (usize, usize) = (100, 4);
/// Among so few values, small numbers often agree by chance. So unless an equation gives a column as a
/// polynomial in the others, it must be confirmed by two values that it does not need.
const PAIRED: std::ops::RangeInclusive<usize> = 4..=8;
/// In a smaller field, a coefficient is zero by chance, and runs cannot be seen.
const LARGE_FIELD: u64 = 1 << 20;
/// More rows that each add rank alone are a sign of few rows, and not of stray ones.
const LONE_ROWS: usize = 3;

/// What the needed rows are.
#[derive(Clone, Copy, Default)]
pub(super) struct Needed {
    single_row: bool,
    tail: bool,
    values: bool,
    runs: usize,
}

impl Needed {
    /// The reason for doubt, if so many needed runs are one.
    pub fn accident(self, runs: usize) -> Option<Accident> {
        let reasons = [
            (self.values, Accident::FewValues),
            (self.single_row, Accident::SingleRow),
            (self.tail || self.runs >= runs, Accident::FewRuns),
        ];
        reasons.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
    }
}

pub(super) struct Scrutiny {
    field: Field,
    values: Values,
    height: usize,
    head: usize,
    /// For each column with few values, the number of each row's value. Where a column has both signs,
    /// there is a second list that ignores the sign, since x and −x confirm nothing in an even power.
    levels: Vec<Vec<usize>>,
}

impl Scrutiny {
    pub fn new(job: &Job<'_>, field: Field, sample: &Sample) -> Option<Self> {
        let (values, height) = (Values::new(field, job.rows, &sample.rows)?, sample.rows.len());
        let (mut levels, most) = (Vec::new(), LEVELS.0.max(height / LEVELS.1));
        for k in 0..job.rows.width {
            let numbered = |key: fn(i64) -> i64| {
                let mut numbers = HashMap::default();
                let number = |&x: &f64| {
                    let next = numbers.len();
                    Some(*numbers.entry(key(field.nearest_zero(x))).or_insert(next))
                        .filter(|_| next <= most)
                };
                let all = values.variable(k).iter().map(number).collect::<Option<Vec<usize>>>();
                all.filter(|_| (3..=most).contains(&numbers.len()))
            };
            levels.extend([numbered(|x| x), numbered(i64::abs)].into_iter().flatten());
        }
        levels.dedup();
        Some(Self { field, values, height, head: sample.head, levels })
    }

    /// The rows that the terms of `g` need.
    pub fn of_equation(&mut self, g: &Sparse) -> Needed {
        let terms: Vec<&Term> = g[..g.len() - 1].iter().map(|(term, _)| term).collect();
        self.values.prepare(terms.iter().copied());
        let mut echelon = Echelon::new(self.field, self.height);
        echelon.offer(terms.len(), |j, column| self.values.fill(terms[j], column));
        let mut needed = self.of_terms(&echelon);
        let is_alone = |term: &Term| {
            let holds = |other: &&(Term, u32)| term.divides(&other.0);
            term.degree() == 1 && g.iter().filter(holds).count() == 1
        };
        needed.values = needed.values
            || !g.iter().any(|(term, _)| is_alone(term)) && self.needs_pairs(&echelon);
        // Nothing was fitted to the values of a column if all coefficients are ±1.
        let is_unit = |&(_, c): &(Term, u32)| c == 1 || u64::from(c) + 1 == self.field.modulus();
        if g.iter().all(is_unit) { Needed { values: false, runs: 0, ..needed } } else { needed }
    }

    /// Whether several pairs of values of a column are needed.
    fn needs_pairs(&self, echelon: &Echelon) -> bool {
        let rows = Rows { field: self.field, echelon, others: echelon.other_rows(None) };
        self.levels.iter().any(|levels| {
            let count = levels.iter().max().map_or(0, |last| last + 1);
            let pairs = (0..count)
                .filter(|_| PAIRED.contains(&count))
                .flat_map(|a| (0..a).map(move |b| [a, b]));
            pairs.filter(|pair| rows.needs(|row| pair.contains(&levels[row]))).nth(1).is_some()
        })
    }

    /// The rows that the columns of `echelon` need.
    pub fn of_terms(&self, echelon: &Echelon) -> Needed {
        let rows = Rows { field: self.field, echelon, others: echelon.other_rows(None) };
        let is_alone = |i: usize| rows.others.row(i).iter().all(|&c| c == 0.0);
        let needs_values = |levels: &Vec<usize>| {
            let mut held = Vec::from_iter(echelon.pivots().iter().map(|&row| levels[row]));
            held.sort_unstable();
            held.dedup();
            held.into_iter()
                .filter(|&level| rows.needs(|row| levels[row] == level))
                .nth(1)
                .is_some()
        };
        Needed {
            single_row: (0..rows.others.nrows()).any(is_alone),
            tail: echelon.pivots().iter().any(|&row| row >= self.head),
            values: self.levels.iter().any(needs_values),
            runs: if self.field.modulus() > LARGE_FIELD { rows.needed_runs() } else { 0 },
        }
    }
}

/// The rows that are no pivots, as combinations of the pivots.
struct Rows<'a> {
    field: Field,
    echelon: &'a Echelon,
    others: Mat<f64>,
}

impl Rows<'_> {
    fn needs(&self, is_among: impl Fn(usize) -> bool) -> bool {
        let (pivots, rest) = (self.echelon.pivots(), self.echelon.rest());
        let inside = Vec::from_iter((0..pivots.len()).filter(|&i| is_among(pivots[i])));
        !self.can_replace(&inside, &Vec::from_iter((0..rest.len()).filter(|&j| !is_among(rest[j]))))
    }

    /// Whether these of the other rows can take the place of these pivots.
    fn can_replace(&self, pivots: &[usize], others: &[usize]) -> bool {
        let fill = |i: usize, to: &mut [f64]| {
            to.iter_mut().zip(others).for_each(|(x, &j)| *x = self.others[(pivots[i], j)])
        };
        others.len() >= pivots.len().max(1)
            && !Echelon::new(self.field, others.len())
                .offer(pivots.len(), fill)
                .is_kept
                .contains(&false)
    }

    /// The number of needed runs, up to [`MANY_RUNS`]. A run shows in any order of the rows: one of
    /// its rows is a combination of few others, which then span the rest of it.
    fn needed_runs(&self) -> usize {
        let (rank, count) = self.others.shape();
        let support = |j: usize| Vec::from_iter((0..rank).filter(|&i| self.others[(i, j)] != 0.0));
        let supports = Vec::from_iter((0..count).map(support));
        let total = rank + supports.iter().filter(|span| !span.is_empty()).count();
        let mut spans =
            Vec::from_iter(supports.iter().filter(|span| (1..=rank / 2 + 1).contains(&span.len())));
        spans.sort_unstable_by_key(|&span| (span.len(), span));
        spans.dedup();
        let is_needed = |span: &&&Vec<usize>| {
            let is_outside =
                |j: &usize| supports[*j].iter().any(|i| span.binary_search(i).is_err());
            let outside = Vec::from_iter((0..count).filter(is_outside));
            let inside = total - (rank - span.len()) - outside.len();
            inside as f64 <= RUNS.1 * total as f64 && !self.can_replace(span, &outside)
        };
        // The shortest combinations may be of rows that several runs share, such as their starts.
        let tried = spans.iter().step_by(spans.len().div_ceil(RUNS.0).max(1));
        tried.filter(is_needed).take(MANY_RUNS).count()
    }
}

/// Whether `g` has room for what was fitted. Where it gives a column as a polynomial in the others,
/// that would show in the divisor, beyond the column's own denominators.
pub(super) fn is_long(g: &ExactPolynomial, job: &Job<'_>) -> bool {
    let gives_column = |(term, c): (&Term, &crate::Rational)| {
        let Some((k, _)) = term.powers().next().filter(|_| term.degree() == 1) else {
            return false;
        };
        g.terms().filter(|other| other.exponents()[k] > 0).count() == 1
            && c.bits()[0] <= job.rows.bits[k][1] + SHORT / 2
    };
    g.pairs().any(|(_, c)| c.bits()[0] > SHORT) && !g.pairs().any(gives_column)
}

/// The few rows of the table without which the rank would fall: no other row needs them.
pub(super) fn lone_rows(walk: &Walk, sample: &Sample) -> Option<Vec<usize>> {
    let (field, pivots) = (walk.field, walk.echelon.pivots());
    // In a small field, a sum is zero by chance.
    if field.modulus() < LARGE_FIELD || 2 * pivots.len() > sample.rows.len() {
        return None;
    }
    let weight = |i: usize| field.inverse(field.reduce((i * i + 12_345) as f64));
    let sum = walk.echelon.other_rows(Some(&weight));
    let lone = pivots.iter().zip(sum.col_as_slice(0)).filter(|(_, c)| **c == 0.0);
    let mut rows = Vec::from_iter(lone.map(|(&position, _)| sample.rows[position]));
    rows.sort_unstable();
    (1..=LONE_ROWS).contains(&rows.len()).then_some(rows)
}
