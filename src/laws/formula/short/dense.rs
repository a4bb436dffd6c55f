//! Starts from all terms of a low degree, less those that are not needed.
//!
//! A beam changes one term at a time, and may never see that a sum of several fits at once.

use faer::Mat;

use super::{Monomial, Rows, Support};
use crate::laws::numeric::{Forward, centered, hessian_of};
use crate::linalg::gram;

/// A slot whose curvature is below this share of the largest one is a plain factor.
const FLAT: f64 = 0.15;
const MOST_TERMS: usize = 130;
const LONGEST_START: usize = 11;

impl Rows {
    /// The response or its reciprocal as a product of some slots times a polynomial in the others.
    /// The plain factors are those in whose logarithm that of the response is linear.
    pub fn dense_starts(&self) -> Vec<Support> {
        let ln = |slot: usize| self.slot(slot).iter().map(|x| x.abs().ln()).collect();
        let logarithms: Vec<Vec<f64>> = (0..self.width()).map(ln).collect();
        let weights = Vec::from_iter(self.units.iter().map(|unit| unit.powi(-2)));
        let (slopes, hessian) = hessian_of(&logarithms, &weights);
        let x = centered(&logarithms[1..], &vec![1.0; self.count]);
        let bend = |j: usize| {
            let parts = (0..slopes.len())
                .map(|i| hessian[(i, j)] * x.col(i).norm_l2() * x.col(j).norm_l2());
            parts.fold(0.0, f64::hypot)
        };
        let most = (0..slopes.len()).map(bend).fold(0.0, f64::max);
        let (mut plain, mut upward, mut along) = ([0; _], Vec::new(), Vec::new());
        for (j, slope) in slopes.iter().enumerate() {
            if bend(j) < FLAT * most && (slope - slope.round()).abs() < 0.25 {
                plain[j + 1] = slope.round().clamp(-8.0, 8.0) as i32;
            } else {
                upward.push((j + 1, 1));
                along.push((j + 1, slope.signum() as i32));
            }
        }
        let all = Vec::from_iter((1..self.width()).map(|slot| (slot, 1)));
        let mut starts = Vec::new();
        for side in [1, -1] {
            let along = Vec::from_iter(along.iter().map(|&(slot, e)| (slot, side * e)));
            for (factor, steps) in [(plain, &upward), (plain, &along), ([0; _], &all)] {
                let mut response: Monomial = factor.map(|e| -side * e);
                response[0] = side;
                starts.extend(self.thinned(response, terms(steps, MOST_TERMS.min(self.count / 2))));
            }
        }
        starts.extend(self.ratios(&all));
        starts
    }

    /// In few slots, the response as a ratio of quadratics. Some term must have the coefficient 1,
    /// so the response alone and times each slot are tried for it.
    fn ratios(&self, steps: &[(usize, i32)]) -> Vec<Support> {
        let top = terms(steps, (steps.len() + 1) * (steps.len() + 2) / 2);
        if 2 * top.len() > (MOST_TERMS / 2).min(self.count / 2) {
            return Vec::new();
        }
        let bottom = Vec::from_iter(
            top.iter().map(|term| std::array::from_fn(|s| term[s] + i32::from(s == 0))),
        );
        let others = |own: &Monomial| {
            top.iter().chain(&bottom).copied().filter(|term| term != own).collect()
        };
        let firsts = bottom.iter().filter(|term: &&Monomial| term.iter().sum::<i32>() <= 2);
        firsts.flat_map(|own| self.thinned(*own, others(own))).collect()
    }

    /// The supports on the way from all `terms` down to one, as a fit of the `response`.
    fn thinned(&self, response: Monomial, terms: Vec<Monomial>) -> Vec<Support> {
        let values = |term: &Monomial, mut values: Vec<f64>| {
            self.multiply(term, None, &mut values);
            values
        };
        let relative = Vec::from_iter(self.units.iter().map(|unit| 1.0 / unit));
        let weights = values(&response.map(|e| -e), relative.clone());
        let vectors =
            [relative].into_iter().chain(terms.iter().map(|term| values(term, weights.clone())));
        let vectors = Vec::from_iter(vectors);
        let products = gram(Mat::from_fn(self.count, vectors.len(), |i, j| vectors[j][i]).as_ref());
        let mut all = Forward::new(&products, 0, |_| true);
        all.by_ref().for_each(drop);
        let order = all.by_need();
        let support =
            |count: usize| order[..count].iter().map(|j| terms[j - 1]).chain([response]).collect();
        (1..=order.len().min(LONGEST_START)).map(support).collect()
    }
}

/// All products of these powers of slots, up to the highest degree that leaves at most so many.
fn terms(steps: &[(usize, i32)], most: usize) -> Vec<Monomial> {
    let mut terms: Vec<Monomial> = vec![[0; _]];
    for _ in 0..4 {
        let times = |term: &Monomial, &(slot, e): &(usize, i32)| {
            std::array::from_fn(|s| term[s] + if s == slot { e } else { 0 })
        };
        let mut more = Vec::from_iter(
            terms.iter().flat_map(|t| steps.iter().map(|step| times(t, step)).chain([*t])),
        );
        more.sort_unstable();
        more.dedup();
        if more.len() > most {
            break;
        }
        terms = more;
    }
    terms
}
