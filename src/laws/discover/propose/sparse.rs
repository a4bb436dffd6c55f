//! A basis of a space W whose vectors have few entries.
//!
//! A short member is a few axes whose parts outside W cancel, so forward selection finds it.
//! Where noise blurs W, a selection is only a hint, and the rows confirm it.

use faer::Mat;

use super::pivots::CANCELLED;
use crate::laws::numeric::{Forward, Orthogonal};
use crate::linalg::{add_multiple, dot, norm, product};
use crate::{parallel, sorting};

/// The most terms in a short member.
const SHORT: usize = 24;
/// A space that leaves more than this share of a member's squared length outside is blurred.
const SHARP: f64 = 1e-4;
/// In a confirmed member, entries below this share of the length may be noise.
const SMALL: f64 = 0.01;
/// A confirmed member is new if this share of it is outside those before.
const NEW: f64 = 0.1;

/// The member with only these entries, if the rows show one.
type Confirm<'a> = dyn Fn(&[usize]) -> Option<Vec<f64>> + Sync + 'a;

/// The entries of short members of `whole` that complete `old` to it. `tolerance` is the share of
/// a member's squared length that noise may leave outside. `hints` gives further sets of entries to
/// confirm, where selection falls short.
pub(super) fn shortest(
    size: usize,
    mut old: Orthogonal,
    whole: &Orthogonal,
    tolerance: f64,
    confirm: &Confirm<'_>,
    hints: impl FnOnce() -> Vec<Vec<usize>>,
) -> Vec<Vec<usize>> {
    let (search, wanted) =
        (Search::new(size, whole, tolerance), whole.units().len() - old.units().len());
    let members = if tolerance > SHARP {
        let mut selected = search.short(|term| search.confirmed(term, confirm));
        if take(&mut old.clone(), selected.clone(), wanted, NEW).len() < wanted {
            let hinted = hints().into_iter().filter_map(|hint| trimmed(&hint, confirm));
            selected.extend(hinted.filter(|member| entries(member).len() <= SHORT));
            sorting::sort_by_key(&mut selected, |member| entries(member).len());
        }
        let first = take(&mut old.clone(), selected, wanted, NEW);
        // These span a sharp space, which may hold shorter ones still.
        let mut sharp = Orthogonal::default();
        first.iter().for_each(|member| _ = sharp.extend(member.clone(), 0.0));
        let again = Search::new(size, &sharp, SHARP);
        let mut all = again.short(|term| again.confirmed(term, confirm));
        all.extend(first);
        sorting::sort_by_key(&mut all, |member| entries(member).len());
        take(&mut old, all, wanted, NEW)
    } else {
        take(
            &mut old,
            search.short(|term| search.member(term)),
            wanted,
            CANCELLED.max(3.0 * tolerance.sqrt()),
        )
    };
    // Every selection may end in a member that is known. Each of the rest is the only one among
    // its own pivot and the entries that are no pivots.
    let known = old.units().len();
    for _ in members.len()..wanted {
        let fresh = whole.units().iter().map(|unit| old.outside(unit.clone()));
        let Some(vector) = fresh.max_by(|a, b| norm(a).total_cmp(&norm(b))) else { break };
        old.extend(vector, 0.0);
    }
    let pivots = if old.units().len() > known { pivots(&old) } else { Vec::new() };
    let long = pivots
        .iter()
        .skip(known)
        .map(|own| (0..size).filter(|j| j == own || !pivots.contains(j)).collect());
    members.iter().map(|member| entries(member)).chain(long).collect()
}

fn entries(vector: &[f64]) -> Vec<usize> {
    (0..vector.len()).filter(|&j| vector[j] != 0.0).collect()
}

struct Search {
    /// The inner products of the axes' parts outside the space.
    outside: Mat<f64>,
    /// The axes that occur in it, the last first.
    terms: Vec<usize>,
    tolerance: f64,
}

impl Search {
    fn new(size: usize, space: &Orthogonal, tolerance: f64) -> Self {
        let basis = Mat::from_fn(size, space.units().len(), |i, j| space.units()[j][i]);
        let inside = product(basis.as_ref(), basis.transpose());
        let outside = Mat::from_fn(size, size, |i, j| f64::from(i == j) - inside[(i, j)]);
        let terms = (0..size).rev().filter(|&j| inside[(j, j)] > tolerance).collect();
        Self { outside, terms, tolerance }
    }

    /// What `find` makes of each term, the shortest first.
    fn short(&self, find: impl Fn(usize) -> Option<Vec<f64>> + Sync) -> Vec<Vec<f64>> {
        let mut found: Vec<Vec<f64>> = parallel::flat_map(self.terms.iter().copied(), find);
        sorting::sort_by_key(&mut found, |member| entries(member).len());
        found
    }

    /// A short member that holds `term`.
    fn member(&self, term: usize) -> Option<Vec<f64>> {
        let mut steps = Forward::new(&self.outside, term, |_| true);
        (1..SHORT).find(|&count| {
            steps.next().is_some_and(|(_, left)| left <= self.tolerance * count as f64)
        })?;
        let mut vector = vec![0.0; self.outside.nrows()];
        steps.coefficients().into_iter().chain([(term, -1.0)]).for_each(|(j, c)| vector[j] = c);
        // A term that was taken early may have lost its use.
        let least = 0.01 * self.tolerance * dot(&vector, &vector);
        let is_used = |j: usize, c: f64| c * c * self.outside[(j, j)] >= least;
        Some(
            vector
                .into_iter()
                .enumerate()
                .map(|(j, c)| if is_used(j, c) { c } else { 0.0 })
                .collect(),
        )
    }

    /// The member on the shortest start of the selection from `term` that the rows confirm.
    fn confirmed(&self, term: usize, confirm: &Confirm<'_>) -> Option<Vec<f64>> {
        let steps = Forward::new(&self.outside, term, |_| true).map(|(j, _)| j);
        let order = Vec::from_iter([term].into_iter().chain(steps).take(SHORT));
        let lengths = Vec::from_iter(2..=order.len());
        let length =
            lengths.get(lengths.partition_point(|&length| confirm(&order[..length]).is_none()))?;
        trimmed(&order[..*length], confirm)
    }
}

/// The member with only these entries, less those that it does not need.
fn trimmed(allowed: &[usize], confirm: &Confirm<'_>) -> Option<Vec<f64>> {
    let member = confirm(allowed)?;
    let (mut large, least) = (entries(&member), SMALL * norm(&member));
    large.retain(|&j| member[j].abs() > least);
    confirm(&large).or(Some(member))
}

/// For each vector in turn, an entry that eliminates it.
fn pivots(span: &Orthogonal) -> Vec<usize> {
    let (mut rest, mut pivots) = (Vec::from_iter(span.units().iter().rev().cloned()), Vec::new());
    while let Some(vector) = rest.pop() {
        let largest =
            (0..vector.len()).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs()));
        let Some(pivot) = largest else { break };
        for other in &mut rest {
            let factor = -other[pivot] / vector[pivot];
            add_multiple(other, factor, &vector);
        }
        pivots.push(pivot);
    }
    pivots
}

/// Takes into `span`, and returns, the first `count` vectors of which the share `least` is outside it.
fn take(span: &mut Orthogonal, vectors: Vec<Vec<f64>>, count: usize, least: f64) -> Vec<Vec<f64>> {
    vectors.into_iter().filter(|vector| span.extend(vector.clone(), least)).take(count).collect()
}
