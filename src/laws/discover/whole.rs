//! The whole ideal of the rows, which the core finds. It says how many equations a system has, what
//! its dimension is, and whether a list of short laws lacks any.

use nalgebra::DMatrix;

use super::laws::Laws;
use super::result::Discovery;
use super::sample::Sample;
use super::score::Scored;
use super::system::Task;
use crate::{Recover, Variety};

/// The share of the rows that the core takes for stray ones.
const STRAY: f64 = 0.1;

impl Scored {
    /// Whether it is only a part of a variety of this `degree`: it has a lower one, and leaves out many rows.
    pub fn is_part(&self, degree: usize) -> bool {
        self.law.form().degree() < degree && self.mixture.share > STRAY
    }
}

impl Laws {
    /// Whether there may be a system or a long equation. If there is at most one formula, and nothing
    /// else saves any nats, the core need not be asked.
    pub fn may_have_more(&self) -> bool {
        self.explained > 1
            || !self.system.findings.is_empty()
            || self.system.nearest.iter().any(|best| best.score() > 0.0)
            || !self.related().is_empty()
    }
}

impl Task<'_> {
    /// The variety of some columns, up to a degree or as far as the core goes by itself.
    pub fn variety(
        &self,
        rows: &Sample,
        columns: &[usize],
        degree: Option<usize>,
    ) -> Option<Variety> {
        let mut settings = degree.into_iter().fold(Recover::new(), Recover::max_degree);
        if let Some(noise) = self.given.filter(|noise| noise.level > 0.0) {
            let deviation = |&k: &usize| noise.level * noise.shape[k] * rows.columns[k].unit;
            settings = settings.noise_by_column(&Vec::from_iter(columns.iter().map(deviation)));
        }
        let is_allowed = |found: &Variety| {
            found.equations().last().is_some_and(|g| g.degree() <= self.highest_degree())
        };
        settings.fit(rows.points(columns)).ok().filter(is_allowed)
    }
}

impl Sample {
    /// Some columns in the caller's units.
    pub fn points(&self, columns: &[usize]) -> DMatrix<f64> {
        let values = columns.iter().flat_map(|&k| self.columns[k].in_units());
        DMatrix::from_iterator(self.rows, columns.len(), values)
    }
}

impl Discovery {
    /// Notes the ideal of the `continuous` columns, if the `explained` columns or the equations are fewer than it has.
    pub(super) fn compare(&mut self, whole: &Variety, continuous: usize, explained: usize) {
        let (counts, codimension) = (whole.counts_by_degree(), continuous - whole.dimension());
        // Polynomials that follow a formula within the noise are no further laws.
        let lacks_some = self.formulas.is_empty() && self.equations.len() < whole.equations().len();
        if explained < codimension || explained == codimension && lacks_some {
            let own =
                |degree: usize| self.equations.iter().filter(|g| g.degree() == degree).count();
            let first = (1..counts.len()).find(|&degree| own(degree) < counts[degree]).unwrap_or(1);
            self.complete_degree = self.complete_degree.min(first - 1);
            self.dimension =
                self.dimension.map(|own| (own + explained).saturating_sub(codimension));
            self.whole_counts = counts;
        }
    }
}
