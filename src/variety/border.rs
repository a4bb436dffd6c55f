//! A border basis of the equations that were found, in the user's own variables.
//!
//! The blocks are subspaces, and have no leading terms. Those are chosen here by pivoting, so that no
//! leading coefficient is small, however the points are turned.

use std::sync::Arc;

use faer::Mat;
use foldhash::HashMap;

use super::quotient::Quotient;
use super::search::{Found, MOST_TERMS};
use super::space::Spaces;
use crate::linalg::{add_multiple, dot, least_squares, norm, scale};
use crate::terms::{border, from_degree};
use crate::{Candidates, Error, Polynomial, Term, TermOrder};

/// The smallest candidate is taken that adds this share of what the best would add. The first share
/// that leads to an order ideal is used; the last all but follows the term ordering, which always does.
const PIVOTS: [f64; 3] = [0.3, 0.02, 1e-5];
/// What adds less than this is only the error of the equations.
const LEAST_PIVOT: f64 = 1e-3;

pub(super) struct Border {
    pub order_terms: Arc<[Term]>,
    /// Monic, and ascending by leading term.
    pub polynomials: Vec<Polynomial>,
    /// The places of those that generate the others.
    pub generators: Vec<usize>,
}

/// The whitened variables, less the `center`, as linear polynomials on the principal chart.
struct Variables {
    center: Arc<[f64]>,
    linear: Vec<Vec<f64>>,
}

impl Found {
    /// The basis in powers of x − `center`, up to the degree of the last equations, and on up to the
    /// degree `reach` as far as it has a border.
    pub fn border(&self, spaces: &Spaces, center: &[f64], reach: usize) -> Result<Border, Error> {
        let failed =
            Error::Overflow { degree: self.blocks.last().map_or(1, |block| block.space.degree) };
        let variables =
            Variables { center: center.into(), linear: self.linear(center).ok_or(failed.clone())? };
        // Equations that fit badly may have no consistent multiples, and then end with their own degree.
        let attempts = [reach, 0].into_iter().flat_map(|reach| PIVOTS.map(|pivot| (reach, pivot)));
        let mut borders =
            attempts.map(|(reach, pivot)| self.border_by(spaces, &variables, reach, pivot));
        borders.find_map(|border| border).ok_or(failed)
    }

    /// Solves the linear equations and the definitions of the principal coordinates for the variables.
    fn linear(&self, center: &[f64]) -> Option<Vec<Vec<f64>>> {
        let (chart, whitened) = (&self.principal, &self.whitened);
        let (n, m) = (center.len(), chart.variables());
        let shift = |j: usize, origin: &[f64]| (chart.center[j] - origin[j]) / chart.scales[j];
        let (mut left, mut right) = (Mat::zeros(n, n), Mat::zeros(n, m + 1));
        for k in 0..m {
            (0..n).for_each(|j| left[(k, j)] = chart.axis(j, k));
            right[(k, m - k)] = 1.0 / chart.steps[k];
        }
        let blocks = self.blocks.iter().filter(|block| block.space.degree == 1);
        let equations =
            blocks.flat_map(|block| (0..block.count()).map(|j| block.polynomials.col_as_slice(j)));
        for (g, row) in equations.zip(m..n) {
            (0..n).for_each(|j| left[(row, j)] = g[n - j]);
            right[(row, 0)] =
                -g[0] - (0..n).map(|j| g[n - j] * shift(j, &whitened.center)).sum::<f64>();
        }
        let solved = least_squares(left.as_ref(), right.as_ref())?;
        let variable = |j: usize| {
            (0..=m).map(|i| solved[(j, i)] + f64::from(i == 0) * shift(j, center)).collect()
        };
        Some((0..n).map(variable).collect())
    }

    fn border_by(
        &self,
        spaces: &Spaces,
        variables: &Variables,
        reach: usize,
        pivot: f64,
    ) -> Option<Border> {
        let (n, m, blocks) = (variables.center.len(), self.principal.variables(), self.nonlinear());
        let last = blocks.last().map_or(1, |block| block.space.degree);
        let (mut order_terms, mut leading, mut generators) =
            (vec![Term::one(n)], Vec::new(), Vec::new());
        // Each term as a polynomial on the principal chart.
        let mut images = HashMap::from_iter([(Term::one(n), vec![1.0])]);
        for degree in 1.. {
            let layer = from_degree(&order_terms, degree - 1);
            let all = border(layer, TermOrder::GrevLex, Candidates::Border, usize::MAX)?;
            let corners = border(layer, TermOrder::GrevLex, Candidates::Corners, usize::MAX)?;
            if all.is_empty() || degree > last.max(reach) {
                break;
            }
            let Some(space) = spaces.get(m, degree, MOST_TERMS) else { break };
            for term in &all {
                let (k, divisor) = term.divisors().find(|(_, d)| layer.contains(d))?;
                images.insert(
                    term.clone(),
                    space.times_linear(&images[&divisor], &variables.linear[k]),
                );
            }
            let quotient = Quotient::new(&space, &blocks)?;
            let classes = |terms: &[Term]| {
                quotient.classes(&Vec::from_iter(terms.iter().map(|t| images[t].clone())))
            };
            // A variable is preferred for its length in units of the noise. Higher terms are alike.
            let slope = |k: usize| match degree {
                1 => 1.0,
                _ => norm(&variables.linear[k][1..]),
            };
            let sizes = Vec::from_iter(
                corners.iter().map(|t| t.powers().map(|(k, e)| slope(k).powi(e as i32)).product()),
            );
            let mut candidates = classes(&corners);
            if degree == 1 {
                (0..m).for_each(|k| {
                    (0..n).for_each(|j| candidates[(m - k, j)] *= self.principal.steps[k])
                });
            }
            let wanted = quotient.dimension().saturating_sub(order_terms.len());
            let chosen = pivots(&classes(&order_terms), &candidates, &sizes, wanted, pivot)?;
            order_terms.extend(chosen.iter().map(|&j| corners[j].clone()));
            let new = Vec::from_iter(
                all.into_iter().filter(|term| !from_degree(&order_terms, degree).contains(term)),
            );
            let (kept, lengths) = normalized(classes(&order_terms));
            let tails = least_squares(kept.as_ref(), classes(&new).as_ref())?;
            let tails = Vec::from_iter((0..new.len()).map(|j| {
                Vec::from_iter(
                    tails.col_as_slice(j).iter().zip(&lengths).map(|(c, length)| -c / length),
                )
            }));
            // The generators are those that add most to the multiples of lower equations.
            let count = blocks
                .iter()
                .filter(|block| block.space.degree == degree)
                .map(|block| block.count())
                .sum();
            let is_free = |j: &usize| {
                degree == 1
                    || new[*j].powers().all(|(k, _)| order_terms.contains(&Term::one(n).times(k)))
            };
            let mut free = Vec::from_iter((0..new.len()).filter(is_free));
            if degree > 1 && free.len() > count {
                let image = |&j: &usize| {
                    let mut sum = images[&new[j]].clone();
                    order_terms
                        .iter()
                        .zip(&tails[j])
                        .for_each(|(term, &c)| add_multiple(&mut sum, c, &images[term]));
                    let length = norm(&sum);
                    scale(&mut sum, 1.0 / length);
                    sum
                };
                let lower = Vec::from_iter(
                    blocks.iter().copied().filter(|block| block.space.degree < degree),
                );
                let added =
                    Quotient::new(&space, &lower)?.classes(&Vec::from_iter(free.iter().map(image)));
                let chosen = pivots(
                    &Mat::zeros(added.nrows(), 0),
                    &added,
                    &vec![1.0; free.len()],
                    count,
                    PIVOTS[0],
                )?;
                free = chosen.into_iter().map(|j| free[j]).collect();
            }
            generators.extend(free.into_iter().map(|j| leading.len() + j));
            leading.extend(new.into_iter().zip(tails));
        }
        let order_terms: Arc<[Term]> = order_terms.into();
        let unit = |term: &Term| {
            term.powers().map(|(k, e)| self.whitened.scales[k].powi(e as i32)).product::<f64>()
        };
        let units = Vec::from_iter(order_terms.iter().map(unit));
        let monic = |(b, tail): (Term, Vec<f64>)| {
            let own = Some(unit(&b)).filter(|own| {
                own.is_normal() && units.iter().all(|unit| (own / unit).is_normal())
            })?;
            let coefficients =
                tail.iter().zip(&units).map(|(c, unit)| c * (own / unit)).chain([1.0]).collect();
            Polynomial::from_parts(order_terms.clone(), b, coefficients, variables.center.clone())
                .ok()
        };
        let polynomials = leading.into_iter().map(monic).collect::<Option<_>>()?;
        Some(Border { order_terms, polynomials, generators })
    }
}

/// The columns with length 1, and the lengths that they had.
fn normalized(mut columns: Mat<f64>) -> (Mat<f64>, Vec<f64>) {
    let lengths = Vec::from_iter((0..columns.ncols()).map(|j| norm(columns.col_as_slice(j))));
    lengths
        .iter()
        .enumerate()
        .for_each(|(j, length)| scale(columns.col_as_slice_mut(j), 1.0 / length));
    (columns, lengths)
}

/// The ascending places of `wanted` candidates that are independent of the `kept` columns and of each
/// other. Each is the first whose remainder, over its size, is the share `pivot` of the largest.
fn pivots(
    kept: &Mat<f64>,
    candidates: &Mat<f64>,
    sizes: &[f64],
    wanted: usize,
    pivot: f64,
) -> Option<Vec<usize>> {
    let columns = |matrix: &Mat<f64>| {
        Vec::from_iter((0..matrix.ncols()).map(|j| matrix.col_as_slice(j).to_vec()))
    };
    let mut rest = [columns(kept), columns(candidates)].concat();
    let mut remove = |j: usize| {
        let mut unit = std::mem::take(&mut rest[j]);
        let length = norm(&unit);
        scale(&mut unit, 1.0 / length);
        for x in &mut rest {
            let along = dot(&unit, x);
            add_multiple(x, -along, &unit);
        }
        Vec::from_iter(rest[kept.ncols()..].iter().zip(sizes).map(|(x, size)| norm(x) / size))
    };
    let first =
        Vec::from_iter((0..sizes.len()).map(|j| norm(candidates.col_as_slice(j)) / sizes[j]));
    let mut remainders = (0..kept.ncols()).fold(first, |_, j| remove(j));
    let mut chosen = Vec::new();
    let largest = remainders.iter().copied().fold(0.0, f64::max);
    for _ in 0..wanted {
        let best = remainders.iter().copied().fold(0.0, f64::max);
        if best <= LEAST_PIVOT * pivot * pivot * largest {
            return None;
        }
        let j = remainders.iter().position(|&remainder| remainder >= pivot * best)?;
        remainders = remove(kept.ncols() + j);
        chosen.push(j);
    }
    chosen.sort_unstable();
    Some(chosen)
}
