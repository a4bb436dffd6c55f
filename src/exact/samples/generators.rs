//! A walk over samples, which keeps of each degree's polynomials those that do not follow from earlier ones.

use super::draw::Sample;
use super::few_values::FewValues;
use super::groebner::{Groebner, Sparse};
use crate::exact::Job;
use crate::exact::walk::{Relations, Walk};
use crate::linalg::modular::Field;
use crate::progress::Stage;
use crate::{Error, Term};

/// The multiplications that may go into multiples up to a polynomial's own degree.
const BUDGET: usize = 2_000_000_000;
/// Multiples of higher degree can cancel down to it too, as y·(x² − y) − x·(xy − z) does. They are
/// tried up to so many degrees more, and with so many multiplications in all.
const LOOKAHEAD: (usize, usize) = (2, 30_000_000);

pub(super) struct Generators {
    pub walk: Walk,
    /// All that was found, accidents too.
    known: Groebner,
    is_homogeneous: bool,
    lookahead: usize,
    pub few_values: FewValues,
}

/// The polynomials of one degree that do not follow from earlier ones.
#[derive(Default)]
pub(super) struct News {
    /// The leading terms of all polynomials of the degree.
    pub corners: Vec<Term>,
    pub laws: Vec<Sparse>,
    pub accidents: Vec<Sparse>,
}

impl News {
    /// Whether another prime has led to the same terms.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let terms = |all: &[Sparse]| {
            Vec::from_iter(
                all.iter().map(|g| Vec::from_iter(g.iter().map(|(term, _)| term.clone()))),
            )
        };
        self.corners == other.corners
            && terms(&self.laws) == terms(&other.laws)
            && terms(&self.accidents) == terms(&other.accidents)
    }
}

impl Generators {
    /// `None` if the prime divides a denominator.
    pub fn new(job: &Job<'_>, field: Field, sample: &Sample) -> Option<Self> {
        Some(Self {
            walk: Walk::new(job.settings, field, job.rows, &sample.rows)?,
            known: Groebner::new(field, job.settings.order),
            is_homogeneous: true,
            lookahead: LOOKAHEAD.1,
            few_values: FewValues::default(),
        })
    }

    /// Tests the next degree. `None` if the rows are too few for it.
    pub fn step(
        &mut self,
        candidates: &[Term],
        job: &Job<'_>,
        sample: &Sample,
    ) -> Result<Option<News>, Error> {
        let Some(relations) = self.walk.step(candidates, sample.head, job)? else {
            return Ok(None);
        };
        let corners = relations.iter().flat_map(|found| &found.leading_terms).cloned().collect();
        let mut news = News { corners, ..News::default() };
        let mut polynomials = Vec::from_iter(relations.iter().flat_map(|found| self.sparse(found)));
        polynomials.sort_by_key(Vec::len);
        let (mut uncovered, total) = (news.corners.clone(), polynomials.len());
        for (i, g) in polynomials.into_iter().enumerate() {
            let report = || job.report(g[g.len() - 1].0.degree(), Stage::Solving, i, total);
            if self.follows(&g, &mut uncovered, report)? {
                continue;
            }
            let short = self.few_values.shortened(
                g.clone(),
                &mut self.known,
                self.walk.field,
                job.settings.order,
            );
            self.known.add(&g);
            self.is_homogeneous &= g[0].0.degree() == self.walk.degree;
            let g = short;
            match self.few_values.explain(&g, self.walk.field, job, sample) {
                true => news.accidents.push(g),
                false => news.laws.push(g),
            }
        }
        Ok(Some(news))
    }

    /// Whether `g` is a combination of multiples of what is known. Everything is, once the known
    /// leading terms cover all corners.
    fn follows(
        &mut self,
        g: &Sparse,
        uncovered: &mut Vec<Term>,
        report: impl Fn() -> Result<(), Error>,
    ) -> Result<bool, Error> {
        loop {
            report()?;
            while uncovered.pop_if(|corner| self.known.covers(corner)).is_some() {}
            if uncovered.is_empty() {
                return Ok(true);
            }
            let (degree, before) = (self.walk.degree, self.known.work);
            if before < BUDGET && self.known.advance(degree) {
                continue;
            } else if self.is_homogeneous
                || self.lookahead == 0
                || !self.known.advance(degree + LOOKAHEAD.0)
            {
                return Ok(self.known.reduced(g).is_empty());
            }
            self.lookahead = self.lookahead.saturating_sub(self.known.work - before);
        }
    }

    fn sparse<'a>(&'a self, found: &'a Relations) -> impl Iterator<Item = Sparse> {
        found.leading_terms.iter().enumerate().map(|(j, leading)| {
            sparse(
                self.walk.field,
                self.walk.order_terms.iter(),
                found.combinations.col_as_slice(j),
                leading,
            )
        })
    }
}

/// The polynomial which says that the `leading` term is this `combination` of the `lower` ones.
pub(super) fn sparse<'a>(
    field: Field,
    lower: impl Iterator<Item = &'a Term>,
    combination: &[f64],
    leading: &Term,
) -> Sparse {
    let lower = lower.zip(combination).filter(|(_, c)| **c != 0.0);
    lower
        .map(|(term, c)| (term.clone(), field.unsigned(-c)))
        .chain([(leading.clone(), 1)])
        .collect()
}
