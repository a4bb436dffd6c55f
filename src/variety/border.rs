//! A border basis of the equations that were found, in the user's own variables.
//!
//! The blocks are subspaces, and have no leading terms. Those are chosen here by pivoting, so that no
//! leading coefficient is small, however the points are turned.

use std::sync::Arc;

use faer::Mat;
use foldhash::HashMap;

use super::block::Block;
use super::quotient::Quotient;
use super::search::{Found, MOST_TERMS};
use super::space::{Space, Spaces};
use crate::linalg::{add_multiple, least_squares, norm, normalize, pivoted};
use crate::terms::{border, from_degree};
use crate::{Candidates, Error, Polynomial, Term, TermOrder};

/// The smallest candidate is taken that adds this share of what the best would add. The first share
/// that leads to an order ideal is used; the last all but follows the term ordering, which always does.
const PIVOTS: [f64; 3] = [0.3, 0.02, 1e-5];
/// What adds less than this, times the square of that share, is only the error of the equations.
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
        let (one, blocks) = (Term::one(variables.center.len()), self.nonlinear());
        let last = blocks.last().map_or(1, |block| block.space.degree);
        let images = HashMap::from_iter([(one.clone(), vec![1.0])]);
        let mut walk = Walk { found: self, variables, images, order_terms: vec![one] };
        let (mut rules, mut generators) = (Vec::new(), Vec::new());
        for degree in 1..=last.max(reach) {
            let layer = from_degree(&walk.order_terms, degree - 1).to_vec();
            let mut terms = border(&layer, TermOrder::GrevLex, Candidates::Border, usize::MAX)?;
            let space = spaces.get(self.principal.variables(), degree, MOST_TERMS);
            let Some(space) = space.filter(|_| !terms.is_empty()) else { break };
            for term in &terms {
                let (k, divisor) = term.divisors().find(|(_, d)| layer.contains(d))?;
                let image = space.times_linear(&walk.images[&divisor], &variables.linear[k]);
                walk.images.insert(term.clone(), image);
            }
            let quotient = Quotient::new(&space, &blocks)?;
            let chosen = walk.next_order_terms(&layer, &quotient, pivot)?;
            terms.retain(|term| !chosen.contains(term));
            walk.order_terms.extend(chosen);
            let new = walk.rules(terms, &quotient)?;
            generators.extend(walk.generators(&new, &space)?.into_iter().map(|j| rules.len() + j));
            rules.extend(new);
        }
        let order_terms: Arc<[Term]> = walk.order_terms.into();
        let unit = |term: &Term| {
            term.powers().map(|(k, e)| self.whitened.scales[k].powi(e as i32)).product::<f64>()
        };
        let units = Vec::from_iter(order_terms.iter().map(unit));
        let monic = |(b, tail): Rule| {
            let own = unit(&b);
            let factors =
                units[..tail.len()].iter().map(|unit| Some(own / unit).filter(|x| x.is_normal()));
            let scaled = factors.zip(tail).map(|(factor, c)| Some(c * factor?));
            let coefficients = scaled.chain([Some(1.0)]).collect::<Option<_>>()?;
            Polynomial::from_parts(order_terms.clone(), b, coefficients, variables.center.clone())
                .ok()
        };
        let polynomials = rules.into_iter().map(monic).collect::<Option<_>>()?;
        Some(Border { order_terms, polynomials, generators })
    }
}

/// A border term, and the coefficients of the order terms with which it vanishes.
type Rule = (Term, Vec<f64>);

/// The border basis so far, in whitened variables.
struct Walk<'a> {
    found: &'a Found,
    variables: &'a Variables,
    /// Each term as a polynomial on the principal chart.
    images: HashMap<Term, Vec<f64>>,
    order_terms: Vec<Term>,
}

impl Walk<'_> {
    fn classes(&self, terms: &[Term], quotient: &Quotient) -> Mat<f64> {
        quotient.classes(&Vec::from_iter(terms.iter().map(|term| self.images[term].clone())))
    }

    /// Terms that follow the `layer`, and that span the quotient together with the order terms.
    fn next_order_terms(
        &self,
        layer: &[Term],
        quotient: &Quotient,
        pivot: f64,
    ) -> Option<Vec<Term>> {
        let corners = border(layer, TermOrder::GrevLex, Candidates::Corners, usize::MAX)?;
        let (mut candidates, steps) =
            (self.classes(&corners, quotient), &self.found.principal.steps);
        // A variable is preferred for its length in units of the noise. Higher terms are all alike.
        let is_linear = self.order_terms.len() == 1;
        let slope = |k: usize| if is_linear { 1.0 } else { norm(&self.variables.linear[k][1..]) };
        let size = |term: &Term| term.powers().map(|(k, e)| slope(k).powi(e as i32)).product();
        for (k, step) in steps.iter().enumerate().filter(|_| is_linear) {
            (0..corners.len()).for_each(|j| candidates[(steps.len() - k, j)] *= step);
        }
        let (kept, sizes) =
            (self.classes(&self.order_terms, quotient), Vec::from_iter(corners.iter().map(size)));
        let wanted = quotient.dimension().saturating_sub(self.order_terms.len());
        Some(
            pivots(&kept, &candidates, &sizes, wanted, pivot)?
                .into_iter()
                .map(|j| corners[j].clone())
                .collect(),
        )
    }

    fn rules(&self, terms: Vec<Term>, quotient: &Quotient) -> Option<Vec<Rule>> {
        let (kept, lengths) = normalized(self.classes(&self.order_terms, quotient));
        let tails = least_squares(kept.as_ref(), self.classes(&terms, quotient).as_ref())?;
        let tail = |j: usize| {
            tails.col_as_slice(j).iter().zip(&lengths).map(|(c, length)| -c / length).collect()
        };
        Some(terms.into_iter().enumerate().map(|(j, term)| (term, tail(j))).collect())
    }

    /// The places of those rules of one degree that add most to the multiples of lower equations. Above
    /// degree 1, they hold only variables that are order terms.
    fn generators(&self, rules: &[Rule], space: &Space) -> Option<Vec<usize>> {
        let (own, lower): (Vec<&Block>, Vec<&Block>) = self
            .found
            .nonlinear()
            .into_iter()
            .filter(|block| block.space.degree <= space.degree)
            .partition(|block| block.space.degree == space.degree);
        let count = own.iter().map(|block| block.count()).sum();
        let is_kept =
            |(k, _): (usize, u32)| self.order_terms.contains(&self.order_terms[0].times(k));
        let free = Vec::from_iter(
            (0..rules.len()).filter(|&j| space.degree == 1 || rules[j].0.powers().all(is_kept)),
        );
        if space.degree == 1 || free.len() <= count {
            return Some(free);
        }
        let image = |&j: &usize| {
            let (mut sum, tail) = (self.images[&rules[j].0].clone(), &rules[j].1);
            self.order_terms
                .iter()
                .zip(tail)
                .for_each(|(term, &c)| add_multiple(&mut sum, c, &self.images[term]));
            normalize(&mut sum);
            sum
        };
        let added = Quotient::new(space, &lower)?.classes(&Vec::from_iter(free.iter().map(image)));
        let chosen = pivots(
            &Mat::zeros(added.nrows(), 0),
            &added,
            &vec![1.0; free.len()],
            count,
            PIVOTS[0],
        )?;
        Some(chosen.into_iter().map(|j| free[j]).collect())
    }
}

/// The columns with length 1, and the lengths that they had.
fn normalized(mut columns: Mat<f64>) -> (Mat<f64>, Vec<f64>) {
    let lengths =
        Vec::from_iter((0..columns.ncols()).map(|j| normalize(columns.col_as_slice_mut(j))));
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
    let (old, mut largest) = (kept.ncols(), 0f64);
    let all = pivoted([columns(kept), columns(candidates)].concat(), &mut |chosen, lengths| {
        if chosen.len() < old {
            return Some(chosen.len());
        }
        let remainders = || lengths[old..].iter().zip(sizes).map(|(length, size)| length / size);
        let best = remainders().fold(0.0, f64::max);
        largest = largest.max(best);
        let goes_on = chosen.len() < old + wanted && best > LEAST_PIVOT * pivot * pivot * largest;
        remainders().position(|remainder| goes_on && remainder >= pivot * best).map(|j| old + j)
    });
    let mut chosen = Vec::from_iter(all[old..].iter().map(|j| j - old));
    chosen.sort_unstable();
    (chosen.len() == wanted).then_some(chosen)
}
