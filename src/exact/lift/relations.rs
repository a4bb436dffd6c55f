//! From the terms of polynomials modulo a prime to proven polynomials over the integers.
//!
//! Only the terms that occur are solved for, so a short polynomial is a small system.

use std::sync::Arc;

use super::{System, Target};
use crate::exact::check::{Check, Wanted};
use crate::exact::primes::Primes;
use crate::exact::values::Values;
use crate::exact::{ExactPolynomial, Job};
use crate::linalg::modular::{Echelon, Field};
use crate::{Error, Term, sorting};

/// A term, and the ascending terms that it is a combination of, as places in a list of terms.
pub(in crate::exact) struct Support {
    pub lower: Vec<usize>,
    pub leading: usize,
}

pub(in crate::exact) struct Lifter<'a> {
    pub job: &'a Job<'a>,
    /// The prime that showed the supports, and rows on which the lower terms of each are independent.
    pub field: Field,
    pub rows: &'a [usize],
    /// The rows to prove the polynomials on.
    pub points: &'a [usize],
}

/// Lower terms, and the supports that lie among them.
type Group = (Vec<usize>, Vec<usize>);

impl Lifter<'_> {
    /// One polynomial for each support, or `None` if the prime was unlucky. `independent` is the number
    /// of lower terms, if they stand first and are all independent of each other.
    pub fn proven(
        &self,
        terms: &Arc<[Term]>,
        supports: &[Support],
        independent: Option<usize>,
        primes: &mut Primes,
    ) -> Result<Option<Vec<ExactPolynomial>>, Error> {
        let mut all = vec![None; supports.len()];
        for (places, members) in grouped(supports, terms.len(), independent) {
            let known = Vec::from_iter(places.iter().map(|&place| terms[place].clone()));
            let Some(rows) = self.pivots(&known) else { return Ok(None) };
            let leading = Vec::from_iter(members.iter().map(|&j| supports[j].leading));
            let targets = Vec::from_iter(leading.iter().map(|&b| Target::Term(terms[b].clone())));
            let system = System { rows: &rows, known: &known, targets: &targets };
            let (solutions, bits) = system.lifted(self.job, primes)?;
            let equation = |(b, solution)| ExactPolynomial::equation(terms, &places, b, solution);
            let found = Vec::from_iter(leading.into_iter().zip(solutions).map(equation));
            let bits = if rows.len() == self.points.len() { bits } else { 0 };
            let failures =
                Check::failures(&found, self.points, bits, Wanted::Some(1), (self.job, primes))?;
            if !failures.is_empty() {
                return Ok(None);
            }
            members.into_iter().zip(found).for_each(|(j, g)| all[j] = Some(g));
        }
        Ok(all.into_iter().collect())
    }

    /// As many rows as terms, on which those are independent.
    fn pivots(&self, known: &[Term]) -> Option<Vec<usize>> {
        if known.len() == self.rows.len() {
            return Some(self.rows.to_vec());
        }
        let mut values = Values::new(self.field, self.job.rows, self.rows)?;
        values.prepare(known);
        let mut echelon = Echelon::new(self.field, self.rows.len());
        echelon.offer(known.len(), |j, column| values.fill(&known[j], column));
        let rows = Vec::from_iter(echelon.pivots().iter().map(|&i| self.rows[i]));
        (rows.len() == known.len()).then_some(rows)
    }
}

/// Each support joins the first longer one that holds it. One system of all terms is taken where that
/// is less work.
fn grouped(supports: &[Support], terms: usize, independent: Option<usize>) -> Vec<Group> {
    let mut order = Vec::from_iter(0..supports.len());
    sorting::sort_by_key(&mut order, |&j| terms - supports[j].lower.len());
    let (mut groups, mut holding) = (Vec::<Group>::new(), vec![Vec::<usize>::new(); terms]);
    for j in order {
        let lower = &supports[j].lower;
        let mut candidates = lower.last().into_iter().flat_map(|&last| &holding[last]).copied();
        match candidates.find(|group| lower.iter().all(|&place| holding[place].contains(group))) {
            Some(group) => groups[group].1.push(j),
            None => {
                lower.iter().for_each(|&place| holding[place].push(groups.len()));
                groups.push((lower.clone(), vec![j]));
            }
        }
    }
    groups.iter_mut().for_each(|(_, members)| members.sort_unstable());
    let work: f64 = groups.iter().map(|(places, _)| (places.len() as f64).powi(3)).sum();
    match independent.filter(|&size| 2.0 * work > (size as f64).powi(3)) {
        Some(size) => vec![((0..size).collect(), (0..supports.len()).collect())],
        None => groups,
    }
}
