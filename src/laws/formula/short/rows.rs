//! A quick fit of a few terms that are linear in the response, which holds the noise.

use super::{Monomial, Support};
use crate::laws::sample::rms;
use crate::linalg::{Triangle, add_multiple, dot, scale, vectorized};

/// The largest exponent in size that a term can have while it is moved about.
pub(super) const REACH: i32 = 20;
/// Stands for zero, so that terms can be divided by it.
const TINY: f64 = 1e-9;
/// Inner products hold half of the digits, so a smaller relative residual is as good as none.
const EXACT: f64 = 1e-9;

/// The powers of the response, in slot 0, and of the other columns.
pub(crate) struct Rows {
    pub count: usize,
    /// Indexed by slot, exponent + `REACH` and row.
    tables: Vec<Vec<Vec<f64>>>,
    /// The unit of the noise at each row, over the response.
    pub(super) units: Vec<f64>,
    /// The mean square below which a fit is exact.
    floor: f64,
}

#[derive(Clone)]
pub(crate) struct Fitted {
    pub coefficients: Vec<f64>,
    /// The nats saved on the rows.
    pub saving: f64,
    pub is_exact: bool,
}

/// Working space. After a fit, `factors` turn the polynomial's values into `residuals`.
#[derive(Default)]
pub(crate) struct Scratch {
    terms: Vec<Vec<f64>>,
    weighted: Vec<Vec<f64>>,
    /// g and y·∂g/∂y.
    jets: [Vec<f64>; 2],
    pub factors: Vec<f64>,
    pub residuals: Vec<f64>,
}

impl Rows {
    /// The slots have sizes of about 1. At each row, the response's `noise` is that of a fit that
    /// saves nothing.
    pub fn new(mut slots: Vec<Vec<f64>>, noise: &[f64]) -> Self {
        slots.iter_mut().flatten().filter(|x| **x == 0.0).for_each(|x| *x = TINY);
        let (y, count) = (&slots[0], noise.len());
        let units = Vec::from_iter(noise.iter().zip(y).map(|(noise, y)| noise / y));

        let floor = (EXACT * rms(&Vec::from_iter(units.iter().map(|unit| 1.0 / unit)))).powi(2);
        Self { count, tables: slots.iter().map(|x| table(x)).collect(), units, floor }
    }

    pub fn width(&self) -> usize {
        self.tables.len()
    }

    fn response(&self) -> &[f64] {
        self.slot(0)
    }

    pub(super) fn slot(&self, slot: usize) -> &[f64] {
        &self.tables[slot][REACH as usize + 1]
    }

    /// The powers of the response, moved by these residuals onto a law.
    pub fn feet(&self, residuals: &[f64]) -> Vec<Vec<f64>> {
        let moved = self.response().iter().zip(&self.units).zip(residuals);
        table(&Vec::from_iter(moved.map(|((y, unit), r)| y - r * unit * y)))
    }

    /// Multiplies `out` by a term, with other powers of the `response` if there are any.
    #[inline(always)]
    pub fn multiply(&self, term: &Monomial, response: Option<&[Vec<f64>]>, out: &mut [f64]) {
        for (slot, (table, &e)) in
            self.tables.iter().zip(term).enumerate().filter(|(_, (_, e))| **e != 0)
        {
            let table = response.filter(|_| slot == 0).unwrap_or(table);
            out.iter_mut().zip(&table[(e + REACH) as usize]).for_each(|(t, x)| *t *= x);
        }
    }

    /// Steps of inverse iteration towards the least residuals, each with new weights.
    pub fn fit(&self, support: &Support, scratch: &mut Scratch) -> Option<Fitted> {
        vectorized(
            #[inline(always)]
            || {
                self.start(support, scratch);
                let is_regression = support.iter().map(|term| term[0]).sum::<i32>() == 1;
                let (mut coefficients, mut squares) = (Vec::new(), f64::INFINITY);
                for _ in 0..if is_regression { 1 } else { 5 } {
                    coefficients = self.solve(support, scratch)?;
                    self.measure(support, &coefficients, scratch);
                    let before = std::mem::replace(
                        &mut squares,
                        dot(&scratch.residuals, &scratch.residuals),
                    );
                    if (before / squares - 1.0).abs() < 0.02 {
                        break;
                    }
                }
                let freedom = (self.count + 1 - support.len()) as f64;
                let variance = (squares / freedom).max(self.floor);
                let saving = -variance.ln() / 2.0 * freedom;
                squares.is_finite().then_some(Fitted {
                    coefficients,
                    saving,
                    is_exact: variance == self.floor,
                })
            },
        )
    }

    /// The terms' values, and first weights from the sizes of those that hold the response.
    #[inline(always)]
    fn start(&self, support: &Support, scratch: &mut Scratch) {
        let Scratch { terms, weighted, jets, factors, residuals } = scratch;
        terms.resize(terms.len().max(support.len()), Vec::new());
        weighted.resize(terms.len(), Vec::new());
        for vector in
            terms.iter_mut().chain(weighted).chain(&mut *jets).chain([&mut *factors, residuals])
        {
            vector.resize(self.count, 0.0);
        }
        factors.fill(0.0);
        for (term, values) in support.iter().zip(terms) {
            values.fill(1.0);
            self.multiply(term, None, values);
            if term[0] > 0 {
                let unit = 1.0 / dot(values, values).sqrt();
                factors.iter_mut().zip(&*values).for_each(|(f, t)| *f += t.abs() * unit);
                jets[1].copy_from_slice(values);
            }
        }
        factors.iter_mut().zip(&self.units).for_each(|(f, unit)| *f = 1.0 / (*f * unit));
    }

    #[inline(always)]
    fn solve(&self, support: &Support, scratch: &mut Scratch) -> Option<Vec<f64>> {
        let Scratch { terms, weighted, jets, factors, residuals: pull } = scratch;
        for (((pull, f), slope), unit) in
            pull.iter_mut().zip(&*factors).zip(&jets[1]).zip(&self.units)
        {
            *pull = f * slope * unit * unit;
        }
        let (mut r, mut solution) = (Triangle::default(), Vec::with_capacity(support.len()));
        let mut column = Vec::with_capacity(support.len());
        for (j, term) in support.iter().enumerate() {
            weighted[j].iter_mut().zip(&terms[j]).zip(&*factors).for_each(|((w, t), f)| *w = t * f);
            column.clear();
            column.extend(weighted[..j].iter().map(|earlier| dot(earlier, &weighted[j])));
            let square = dot(&weighted[j], &weighted[j]);
            r.border(&mut column, square, 1e-20 * square);
            solution.push(if term[0] > 0 { dot(&weighted[j], pull) } else { 0.0 });
        }
        r.solve_transposed(&mut solution, 0);
        r.solve(&mut solution);
        let largest = solution.iter().fold(0f64, |most, c| most.max(c.abs()));
        scale(&mut solution, 1.0 / largest);
        largest.is_normal().then_some(solution)
    }

    /// The distances to the root.
    #[inline(always)]
    fn measure(&self, support: &Support, coefficients: &[f64], scratch: &mut Scratch) {
        let Scratch { terms, jets, factors, residuals, .. } = scratch;
        jets.iter_mut().for_each(|jet| jet.fill(0.0));
        for ((term, values), &c) in support.iter().zip(&*terms).zip(coefficients) {
            for (jet, factor) in jets.iter_mut().zip([1, term[0]]).filter(|(_, f)| *f != 0) {
                add_multiple(jet, c * f64::from(factor), values);
            }
        }
        let [values, slopes] = &*jets;
        factors
            .iter_mut()
            .zip(slopes)
            .zip(&self.units)
            .for_each(|((f, slope), unit)| *f = 1.0 / (slope * unit));
        residuals.iter_mut().zip(values).zip(&*factors).for_each(|((r, g), f)| *r = g * f);
    }
}

fn table(x: &[f64]) -> Vec<Vec<f64>> {
    let mut table = vec![vec![1.0; x.len()]; 2 * REACH as usize + 1];
    for e in 1..=REACH as usize {
        table[REACH as usize + e] =
            table[REACH as usize + e - 1].iter().zip(x).map(|(p, x)| p * x).collect();
        table[REACH as usize - e] = table[REACH as usize + e].iter().map(|p| 1.0 / p).collect();
    }
    table
}
