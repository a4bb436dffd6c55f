//! The neighbours of a set of terms.

use super::rows::{REACH, Rows, Scratch};
use super::{Monomial, Support, WIDTH};
use crate::laws::budget::formula::{BEAM_ADDITIONS, BEAM_CLIMBERS};
use crate::laws::numeric::Orthogonal;
use crate::linalg::{dot, vectorized};
use foldhash::HashMap;

/// Up to this many terms, every subset is multiplied by every variable.
const FEW_TERMS: usize = 5;

pub(super) fn neighbours(support: &Support, rows: &Rows) -> Vec<Support> {
    let size = support.len();
    let mut found = Vec::from_iter((0..size).map(|j| [&support[..j], &support[j + 1..]].concat()));
    for subset in subsets(support) {
        for step in
            steps(rows.width(), if subset.count_ones() == 1 { &[1, -1, 2, -2] } else { &[1, -1] })
        {
            let moved = |(j, term): (usize, &Monomial)| {
                if subset >> j & 1 == 1 { sum(term, &step, 1) } else { *term }
            };
            found.push(support.iter().enumerate().map(moved).collect());
        }
    }
    // A root of the law and its square, term by term.
    found.push(support.iter().map(|term| term.map(|e| e / 2)).collect());
    found.push(support.iter().map(|term| term.map(|e| e * 2)).collect());
    found.extend(additions(support, rows).into_iter().map(|term| [&support[..], &[term]].concat()));
    found
}

/// Sets of terms as bits. Of a set and its complement, one is enough.
fn subsets(support: &Support) -> Vec<u32> {
    let size = support.len();
    let holding = (0..size).filter(|&j| support[j][0] > 0).map(|j| 1 << j).sum();
    let mut subsets = Vec::from_iter((0..size).map(|j| 1u32 << j).chain([holding]));
    if size <= FEW_TERMS {
        subsets.extend(
            (1..1u32 << (size - 1))
                .filter(|bits| (2..size as u32 - 1).contains(&bits.count_ones())),
        );
    }
    subsets
}

fn steps(width: usize, powers: &[i32]) -> impl Iterator<Item = Monomial> + Clone {
    (0..width).flat_map(move |slot| {
        powers.iter().map(move |&e| std::array::from_fn(|s| if s == slot { e } else { 0 }))
    })
}

fn sum(a: &Monomial, b: &Monomial, factor: i32) -> Monomial {
    std::array::from_fn::<_, WIDTH, _>(|s| a[s] + factor * b[s])
}

/// The terms that would take most from the residuals, to first order. They start as an old term
/// times one or two variables, or as t·u/v of old terms, and change exponents while that helps.
fn additions(support: &Support, rows: &Rows) -> Vec<Monomial> {
    let Some(mut trial) = Trial::new(support, rows) else { return Vec::new() };
    let singles = Vec::from_iter(steps(rows.width(), &[1, -1]));
    let mut moves = Vec::from_iter(steps(rows.width(), &[1, -1, 2, -2]));
    for (j, a) in singles.iter().enumerate() {
        moves.extend(singles[..j / 2 * 2].iter().map(|b| sum(a, b, 1)));
    }
    for (j, t) in support.iter().enumerate() {
        moves.iter().for_each(|step| _ = trial.gain(sum(t, step, 1)));
        for (u, v) in support[..=j].iter().flat_map(|u| support.iter().map(move |v| (u, v))) {
            trial.gain(sum(&sum(t, u, 1), v, -1));
        }
    }
    let mut tops = Vec::new();
    for mut term in trial.best(BEAM_CLIMBERS) {
        loop {
            let near = moves.iter().map(|step| sum(&term, step, 1)).chain([term]);
            let best = near.map(|next| (trial.gain(next), next)).max_by(|a, b| a.0.total_cmp(&b.0));
            match best {
                Some((_, next)) if next != term => term = next,
                _ => break,
            }
        }
        tops.push(term);
    }
    tops.extend(trial.best(BEAM_ADDITIONS));
    tops
}

/// A fitted support, linearized at its foot points.
struct Trial<'a> {
    rows: &'a Rows,
    feet: Vec<Vec<f64>>,
    factors: Vec<f64>,
    /// The changes that the old terms can make to the residuals.
    basis: Orthogonal,
    residuals: Vec<f64>,
    gains: HashMap<Monomial, f64>,
    values: Vec<f64>,
}

impl<'a> Trial<'a> {
    fn new(support: &Support, rows: &'a Rows) -> Option<Self> {
        let mut scratch = Scratch::default();
        let fitted = rows.fit(support, &mut scratch)?;
        let Scratch { factors, mut residuals, .. } = scratch;
        let feet = rows.feet(&residuals);
        let weighted = |term: &Monomial| {
            let mut values = factors.clone();
            rows.multiply(term, Some(&feet), &mut values);
            values
        };
        // At the feet the terms cancel, so the largest one is a combination of the others.
        let mut columns = Vec::from_iter(support.iter().map(weighted));
        let size = |j: &usize| dot(&columns[*j], &columns[*j]) * fitted.coefficients[*j].powi(2);
        columns.remove((0..support.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?);
        let basis = Orthogonal::of(columns);
        basis.reduce(&mut residuals);
        Some(Self {
            rows,
            feet,
            values: factors.clone(),
            factors,
            basis,
            residuals,
            gains: HashMap::default(),
        })
    }

    /// The sum of squares that the term would remove.
    fn gain(&mut self, term: Monomial) -> f64 {
        if term.iter().map(|e| e.abs()).sum::<i32>() > REACH {
            return -1.0;
        }
        *self.gains.entry(term).or_insert_with(|| {
            self.values.copy_from_slice(&self.factors);
            vectorized(
                #[inline(always)]
                || self.rows.multiply(&term, Some(&self.feet), &mut self.values),
            );
            let whole = dot(&self.values, &self.values);
            let outside = whole - self.basis.inside(&self.values);
            let gain = dot(&self.values, &self.residuals).powi(2) / outside;
            if outside > 1e-13 * whole && gain.is_finite() { gain } else { 0.0 }
        })
    }

    fn best(&self, count: usize) -> Vec<Monomial> {
        let mut all = Vec::from_iter(self.gains.iter().map(|(term, gain)| (*gain, *term)));
        all.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        all.into_iter().take(count).map(|(_, term)| term).collect()
    }
}
