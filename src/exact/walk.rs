//! The Buchberger–Möller algorithm modulo a prime: ABM, with a rank test for the eigenvalue.
//!
//! A prime can make independent terms look dependent, but never the reverse. So the order terms
//! are proven once the polynomials are.

use faer::Mat;

use super::rows::Rows;
use super::values::Values;
use super::{Interpolate, Job};
use crate::linalg::modular::{Echelon, Field};
use crate::progress::Stage;
use crate::terms::{border, from_degree};
use crate::{Candidates, Error, Term};

/// The candidates between two chances to stop.
pub(super) const BATCH: usize = 512;

pub(super) struct Walk {
    settings: Interpolate,
    pub field: Field,
    values: Values,
    height: usize,
    pub echelon: Echelon,
    /// The columns of the echelon form: all order terms, or for projective points those of the
    /// last degree.
    pub order_terms: Vec<Term>,
    /// The last degree tested.
    pub degree: usize,
}

/// Terms that are combinations of order terms.
pub(super) struct Relations {
    pub leading_terms: Vec<Term>,
    /// One column for each, on the first order terms.
    pub combinations: Mat<f64>,
}

impl Walk {
    /// A walk that has tested the constant. `None` if the prime divides a denominator.
    pub fn new(settings: Interpolate, field: Field, rows: &Rows, chosen: &[usize]) -> Option<Self> {
        let (values, height) = (Values::new(field, rows, chosen)?, chosen.len());
        let (mut echelon, order_terms) = (Echelon::new(field, height), vec![Term::one(rows.width)]);
        echelon.offer(1, |_, column| values.fill(&order_terms[0], column));
        Some(Self { settings, field, values, height, echelon, order_terms, degree: 0 })
    }

    /// The terms of the next degree, or `None` if there are more than `limit`.
    pub fn candidates(&self, rule: Candidates, limit: usize) -> Option<Vec<Term>> {
        border(from_degree(&self.order_terms, self.degree), self.settings.order, rule, limit)
    }

    /// Sorts the candidates of the next degree into order terms and leading terms. Gives up with
    /// `None` once the rank is above `most`.
    pub fn step(
        &mut self,
        candidates: &[Term],
        most: usize,
        job: &Job<'_>,
    ) -> Result<Option<Vec<Relations>>, Error> {
        self.degree += 1;
        if self.settings.is_homogeneous {
            (self.echelon, self.order_terms) = (Echelon::new(self.field, self.height), Vec::new());
        }
        self.values.prepare(candidates);
        let mut found = Vec::new();
        for (i, batch) in candidates.chunks(BATCH).enumerate() {
            job.report(self.degree, Stage::Testing, i * BATCH, candidates.len())?;
            let outcome = self.echelon.offer(batch.len(), |j, to| self.values.fill(&batch[j], to));
            let mut leading_terms = Vec::new();
            for (b, is_kept) in batch.iter().zip(outcome.is_kept) {
                if is_kept { &mut self.order_terms } else { &mut leading_terms }.push(b.clone());
            }
            if self.order_terms.len() > most {
                return Ok(None);
            } else if !leading_terms.is_empty() {
                let mut combinations = outcome.dependent;
                self.echelon.solve(&mut combinations);
                found.push(Relations { leading_terms, combinations });
            }
        }
        Ok(Some(found))
    }
}
