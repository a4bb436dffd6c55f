//! Which terms of later degrees to take along in a pass over the points.

use super::Abm;
use crate::sorting;
use crate::terms::{Term, border, from_degree};

/// Up to this many terms, a pass takes little longer than reading the points: by the QR, by
/// moments, and by moments that are known to be needed.
const NARROW: [usize; 3] = [24, 48, 100];

#[derive(Clone, Default)]
pub(super) struct Outlook {
    /// All terms that a run like this one has tested, by degree. It may be empty, or wrong.
    forecast: Vec<Term>,
}

impl Outlook {
    pub fn new(mut forecast: Vec<Term>) -> Self {
        sorting::sort_by_key(&mut forecast, Term::degree);
        Self { forecast }
    }

    /// The candidates of the next degrees, for as long as taking them along costs less than the
    /// passes it may save. The cost grows as the width squared. Without a forecast that still
    /// holds, nothing is supposed to vanish.
    pub fn ahead(
        &self,
        settings: &Abm,
        order_terms: &[Term],
        candidates: &[Term],
        by_moments: bool,
    ) -> Vec<Term> {
        let foreseen = candidates.first().map_or(&[][..], |term| self.layer(term.degree()));
        let is_foreseen = candidates.iter().all(|term| foreseen.contains(term));
        if !is_foreseen && !is_growing(order_terms) {
            return Vec::new();
        }
        let width = order_terms.len() + candidates.len();
        let narrow = NARROW[if by_moments { 1 + usize::from(is_foreseen) } else { 0 }];
        let always = (width * 7 / 5).max(narrow);
        let to_finish = always.max(match (is_foreseen, settings.max_degree) {
            (true, _) => width * 7 / 4,
            (false, Some(_)) => width * 5 / 2,
            (false, None) => 0,
        });
        let (mut ahead, mut cheap, mut layer) = (Vec::new(), 0, candidates.to_vec());
        while let Some(degree) = layer.first().map(Term::degree)
            && Some(degree) != settings.max_degree
        {
            let room = to_finish.min(settings.size_limit).saturating_sub(width + ahead.len());
            let next = if is_foreseen {
                Some(self.layer(degree + 1).to_vec()).filter(|next| next.len() <= room)
            } else {
                border(&layer, settings.order, settings.candidates, room)
            };
            let Some(next) = next else {
                ahead.truncate(cheap);
                break;
            };
            ahead.extend_from_slice(&next);
            if width + ahead.len() <= always {
                cheap = ahead.len();
            }
            layer = next;
        }
        ahead
    }

    fn layer(&self, degree: usize) -> &[Term] {
        let rest = from_degree(&self.forecast, degree);
        &rest[..rest.len() - from_degree(rest, degree + 1).len()]
    }
}

/// Whether the last degree has as many order terms as the one before, so that more will follow.
fn is_growing(order_terms: &[Term]) -> bool {
    let degree = order_terms.last().map_or(0, Term::degree);
    let last_two = from_degree(order_terms, degree.saturating_sub(1));
    2 * from_degree(last_two, degree).len() >= last_two.len()
}
