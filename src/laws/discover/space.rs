//! The polynomials of a form, and their values on the rows.

use super::form::Form;
use super::noise::Noise;
use super::sample::Sample;
use crate::linalg::{add_multiple, vectorized};

/// A value below this share of the terms that cancel in it is rounding.
const CANCELLATION: f64 = 1e-12;
/// So is what a change of the coordinates by this share of their size can do.
const LAST_DIGITS: f64 = 16.0 * f64::EPSILON;

/// The span of a form. Its columns are numbered by *slots*, and each is counted from its median
/// where that leaves the span as it is.
pub(super) struct Space {
    pub form: Form,
    pub columns: Vec<usize>,
    pub center: Vec<f64>,
    /// The highest exponent in each slot.
    pub degrees: Vec<usize>,
    /// Each term as its slots and their exponents.
    pub monomials: Vec<Vec<(usize, usize)>>,
    /// For each term: the unknown that its coefficient is a multiple of, and the factor.
    pub ties: Vec<(usize, f64)>,
    pub unknowns: usize,
}

/// The powers of each slot at some points.
pub(super) struct Powers {
    rows: usize,
    /// Indexed by slot, exponent − 1 and row.
    tables: Vec<Vec<Vec<f64>>>,
}

/// A polynomial on the rows.
#[derive(Clone)]
pub(super) struct Jets {
    pub values: Vec<f64>,
    /// How much of each value may be rounding.
    pub rounding: Vec<f64>,
    /// Indexed by slot and row.
    pub gradient: Vec<Vec<f64>>,
}

impl Space {
    pub fn new(sample: &Sample, form: Form) -> Self {
        let mut space = Self::uncentered(sample, form);
        for (center, &k) in space.center.iter_mut().zip(&space.columns) {
            if space.form.is_movable(k) {
                *center = sample.columns[k].median;
            }
        }
        space
    }

    pub fn uncentered(sample: &Sample, form: Form) -> Self {
        let columns = form.columns();
        let slot = |k: usize| columns.partition_point(|&own| own < k);
        let (mut degrees, mut monomials) = (vec![0; columns.len()], Vec::new());
        let (mut ties, mut unknowns, mut shared) = (Vec::new(), 0, None);
        for term in form.terms() {
            let monomial = Vec::from_iter(term.powers().map(|(k, e)| (slot(k), e as usize)));
            monomial.iter().for_each(|&(s, e)| degrees[s] = degrees[s].max(e));
            let (mut unknown, mut factor) = (unknowns, 1.0);
            if form.is_tied(term) {
                let unit = sample.columns[columns[monomial[0].0]].unit;
                let (first, first_unit) = *shared.get_or_insert((unknowns, unit));
                (unknown, factor) = (first, (unit / first_unit).powi(2));
            }
            unknowns = unknowns.max(unknown + 1);
            ties.push((unknown, factor));
            monomials.push(monomial);
        }
        Self { center: vec![0.0; columns.len()], form, columns, degrees, monomials, ties, unknowns }
    }

    pub fn slot(&self, column: usize) -> Option<usize> {
        self.columns.binary_search(&column).ok()
    }

    /// The coefficient of each term, from the unknowns.
    pub fn untied(&self, unknowns: &[f64]) -> Vec<f64> {
        self.ties.iter().map(|&(unknown, factor)| unknowns[unknown] * factor).collect()
    }

    /// The sample's rows, slot by slot.
    pub fn points<'a>(&self, sample: &'a Sample) -> Vec<&'a [f64]> {
        self.columns.iter().map(|&k| &sample.columns[k].values[..]).collect()
    }

    /// With `noise`, the powers are Hermite polynomials, whose means are the powers of the
    /// noiseless coordinates.
    pub fn powers(&self, points: &[impl AsRef<[f64]>], noise: Option<&Noise>) -> Powers {
        let table = |(s, x): (usize, &[f64])| {
            let mut table = vec![Vec::from_iter(x.iter().map(|x| x - self.center[s]))];
            for e in 1..self.degrees[s] {
                let mut next =
                    Vec::from_iter(table[e - 1].iter().zip(&table[0]).map(|(a, b)| a * b));
                if let Some(noise) = noise {
                    for (i, next) in next.iter_mut().enumerate() {
                        let deviation = noise.level * noise.scale(self.columns[s], x[i]);
                        let before = if e == 1 { 1.0 } else { table[e - 2][i] };
                        *next -= e as f64 * deviation * deviation * before;
                    }
                }
                table.push(next);
            }
            table
        };
        let rows = points.first().map_or(0, |x| x.as_ref().len());
        Powers { rows, tables: points.iter().map(AsRef::as_ref).enumerate().map(table).collect() }
    }

    /// The partial derivative by `slot`.
    pub fn partial(&self, coefficients: &[f64], powers: &Powers, slot: usize) -> Vec<f64> {
        let (mut sum, mut term) = (vec![0.0; powers.rows], vec![0.0; powers.rows]);
        for (monomial, &c) in self.monomials.iter().zip(coefficients) {
            if powers.write(monomial, Some(slot), None, &mut term) {
                add_multiple(&mut sum, c, &term);
            }
        }
        sum
    }

    pub fn jets(&self, coefficients: &[f64], sample: &Sample) -> Jets {
        let powers = self.powers(&self.points(sample), None);
        let [mut values, mut rounding, mut term] = [(); 3].map(|()| vec![0.0; sample.rows]);
        for (monomial, &c) in self.monomials.iter().zip(coefficients) {
            powers.write(monomial, None, None, &mut term);
            add_multiple(&mut values, c, &term);
            rounding.iter_mut().zip(&term).for_each(|(r, t)| *r += CANCELLATION * (c * t).abs());
        }
        let gradient =
            Vec::from_iter((0..self.columns.len()).map(|s| self.partial(coefficients, &powers, s)));
        for (&k, slopes) in self.columns.iter().zip(&gradient) {
            let column = &sample.columns[k];
            let base = 1.0 + (column.origin / column.unit).abs();
            for ((r, slope), x) in rounding.iter_mut().zip(slopes).zip(&column.values) {
                *r += LAST_DIGITS * slope.abs() * (base + x.abs());
            }
        }
        Jets { values, rounding, gradient }
    }

    /// The polynomial, or its derivative `by` another slot, as one in `slot` alone: for each
    /// exponent, its coefficient at each row.
    pub fn along(
        &self,
        coefficients: &[f64],
        powers: &Powers,
        slot: usize,
        by: Option<usize>,
    ) -> Vec<Vec<f64>> {
        let mut sums = vec![vec![0.0; powers.rows]; self.degrees[slot] + 1];
        let mut term = vec![0.0; powers.rows];
        for (monomial, &c) in self.monomials.iter().zip(coefficients) {
            if powers.write(monomial, by, Some(slot), &mut term) {
                let exponent = monomial.iter().find(|(s, _)| *s == slot).map_or(0, |(_, e)| *e);
                add_multiple(&mut sums[exponent - usize::from(by == Some(slot))], c, &term);
            }
        }
        sums
    }

    /// Rewrites something that is linear in the coefficients, one row for each term, from the
    /// centred terms to the plain ones.
    pub fn uncenter(&self, rows: &mut [Vec<f64>]) {
        let terms = self.form.terms();
        for (&k, &center) in self.columns.iter().zip(&self.center).filter(|(_, c)| **c != 0.0) {
            // Ascending, so that each term is expanded before it receives from its multiples.
            for j in (0..terms.len()).filter(|&j| terms[j].exponents()[k] > 0) {
                let (row, power) = (rows[j].clone(), terms[j].exponents()[k]);
                let (mut term, mut factor) = (terms[j].clone(), 1.0);
                for taken in 1..=power {
                    term = term.over(k);
                    factor *= -center * f64::from(power - taken + 1) / f64::from(taken);
                    if let Some(lower) = self.form.position(&term) {
                        add_multiple(&mut rows[lower], factor, &row);
                    }
                }
            }
        }
    }
}

impl Powers {
    /// Writes the values of a term, or of its derivative `by` a slot, leaving out the factor of
    /// the slot `without`. Returns false, and writes nothing, if the derivative is zero.
    pub fn write(
        &self,
        monomial: &[(usize, usize)],
        by: Option<usize>,
        without: Option<usize>,
        out: &mut [f64],
    ) -> bool {
        let own = |slot: usize| monomial.iter().find(|(s, _)| *s == slot).map(|(_, e)| *e);
        let Some(factor) = by.map_or(Some(1), own) else { return false };
        vectorized(
            #[inline(always)]
            || {
                out.fill(factor as f64);
                for &(slot, exponent) in monomial.iter().filter(|(s, _)| Some(*s) != without) {
                    if let Some(e) = (exponent - 1).checked_sub(usize::from(by == Some(slot))) {
                        out.iter_mut().zip(&self.tables[slot][e]).for_each(|(t, x)| *t *= x);
                    }
                }
            },
        );
        true
    }
}

impl Jets {
    /// The value at row `i`, less what may be rounding.
    #[inline]
    pub fn excess(&self, i: usize) -> f64 {
        (self.values[i].abs() - self.rounding[i]).max(0.0).copysign(self.values[i])
    }

    /// At each row, the variance of the value under noise of level 1.
    pub fn variances(&self, space: &Space, sample: &Sample, noise: &Noise) -> Vec<f64> {
        let mut variances = vec![0.0; sample.rows];
        for (&k, slopes) in
            space.columns.iter().zip(&self.gradient).filter(|(k, _)| noise.shape[**k] > 0.0)
        {
            for ((v, slope), &x) in variances.iter_mut().zip(slopes).zip(&sample.columns[k].values)
            {
                *v += (slope * noise.scale(k, x)).powi(2);
            }
        }
        variances
    }
}
