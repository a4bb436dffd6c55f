//! One equation after another, each given those before, until none saves anything.

use super::evidence::Finding;
use super::fit::{Law, Weights};
use super::form::{Form, HIGHEST_DEGREE};
use super::noise::Noise;
use super::pool::Pool;
use super::propose::{self, SIZE_LIMIT};
use super::round::Round;
use super::sample::Sample;
use super::score::{Judge, Known, Scored, THIN};
use crate::abm::exact_degree;
use crate::laws::budget::discover::ROUNDS;
use crate::terms::count_up_to;
use crate::{Error, Evidence, parallel};

#[derive(Clone, Default)]
pub(super) struct System {
    pub findings: Vec<Finding>,
    /// The findings that lower the dimension.
    pub known: Known,
    /// The best candidate of the round that found nothing.
    pub nearest: Option<Scored>,
}

/// What the caller knows.
pub(super) struct Task<'a> {
    pub sample: &'a Sample,
    pub given: Option<&'a Noise>,
    pub max_degree: Option<usize>,
    /// The highest degree among the equations that the core finds, or 0.
    pub parts_below: usize,
    /// Hears the degree being tried and the number of equations so far, and may end the work.
    pub report: &'a dyn Fn(usize, usize) -> Result<(), Error>,
}

impl Task<'_> {
    pub fn highest_degree(&self) -> usize {
        self.max_degree.unwrap_or(HIGHEST_DEGREE)
    }

    /// The `hints` are forms to try, each with the column that holds its noise.
    pub fn solve(&self, hints: &[(usize, Form)]) -> Result<System, Error> {
        let system = self.solve_up_to(self.max_degree, hints)?;
        // A law in doubt may be a series for an exact one whose degree is past the usual search.
        let is_open = self.max_degree.is_none()
            && system.findings.iter().all(|finding| finding.evidence() == Evidence::Weak)
            && (system.known.len() > 0 || system.nearest.iter().any(|best| best.thinness >= THIN));
        let (all, rows) = (self.sample.continuous(), self.sample.rows);
        let [usual, highest] = [None, Some(HIGHEST_DEGREE)].map(|asked| {
            propose::usual_degree(all.len(), asked.map_or(rows, |_| rows.min(600) / 2), asked)
        });
        let degree =
            (is_open && highest > usual).then(|| exact_degree(&self.sample.points(&all), highest));
        match degree.flatten().filter(|&degree| degree > usual) {
            Some(degree) => self.solve_up_to(Some(degree), hints),
            None => Ok(system),
        }
    }

    fn solve_up_to(&self, asked: Option<usize>, hints: &[(usize, Form)]) -> Result<System, Error> {
        let (mut system, columns) = (System::default(), self.sample.continuous().len());
        if columns < 2 {
            return Ok(system);
        }

        let dependences = propose::dependences(self.sample, &self.sample.continuous());
        for _ in 0..ROUNDS {
            // A further equation of a curve would leave only points.
            if system.known.len() > 0 && system.known.len() + 1 >= columns {
                break;
            }
            let (judge, laws) = (self.judge(&system.known), system.laws());
            let report = |degree: usize| (self.report)(degree, laws.len());
            let pool = Round {
                judge,
                laws: &laws,
                dependences: &dependences,
                hints,
                asked,
                report: &report,
            }
            .run()?;
            let Some(best) = pool.candidates().first() else { break };
            let is_new = |form: &Form| {
                !laws.iter().any(|law| form == law.form() || form.is_power_of(law.form()))
            };
            let is_law =
                |f: &Finding| f.is_law(laws.is_empty(), columns) && is_new(f.scored.law.form());
            let shape = pool.candidates().iter().find(|other| is_lumpy_shape(other, best));
            let contenders = [best].into_iter().chain(shape).filter(|c| c.score() > 0.0);
            let finding =
                contenders.map(|c| Finding::new(&judge, c.clone(), pool.candidates())).find(is_law);
            match finding {
                Some(finding) => system = self.extended(&system, finding)?,
                None => {
                    system.nearest = Some(best.clone());
                    break;
                }
            }
        }
        Ok(system)
    }

    pub fn judge<'b>(&'b self, known: &'b Known) -> Judge<'b> {
        let Self { sample, given, parts_below, .. } = *self;
        Judge { sample, known, given, max_degree: self.highest_degree(), parts_below }
    }

    /// The system with the finding, or with all equations up to its degree that the core finds, if
    /// that explains more columns.
    fn extended(&self, system: &System, finding: Finding) -> Result<System, Error> {
        let mut alone = system.clone();
        alone.push(self.sample, finding.clone());
        let (law, all) = (&finding.scored.law, self.sample.continuous());
        if alone.known.len() + 1 >= all.len() {
            return Ok(alone);
        }
        let (degree, rows) = (law.form().degree(), self.sample.rows);
        let fits = degree == 1 || count_up_to(all.len(), degree) <= SIZE_LIMIT.min(rows / 2);
        let columns = if fits { all } else { law.space.columns.clone() };
        let inliers = self.sample.select(&Vec::from_iter(finding.scored.inliers()));
        let found = (degree <= propose::usual_degree(columns.len(), rows, self.max_degree))
            .then(|| self.variety(&inliers, &columns, Some(degree)));
        let Some(found) = found.flatten().filter(|found| found.equations().len() > 1) else {
            return Ok(alone);
        };
        let outside = system.known.len() - system.known.explaining(&columns).len();
        let most = outside + (columns.len() - found.dimension()).min(columns.len() - 1);
        let weights = Weights::even(
            self.judge(&alone.known).first_noise(&columns),
            finding.scored.mixture.inliers.clone(),
        );
        let mut whole = system.clone();
        for (degree, &free) in found.hilbert_function().iter().enumerate().skip(1) {
            (self.report)(degree, whole.findings.len())?;
            if most > alone.known.len() && found.counts_by_degree()[degree] > 0 {
                let forms =
                    propose::family(self.sample, &whole.laws(), &columns, degree, &weights, free)?;
                self.admit(&mut whole, forms, &weights, most)?;
            }
        }
        Ok(if whole.known.len() > alone.known.len() { whole } else { alone })
    }

    /// Each member must be a law by itself. The `most` that explain a column do so. The others are kept
    /// too, since they cut away components that those leave.
    fn admit(
        &self,
        system: &mut System,
        forms: Vec<Form>,
        weights: &Weights,
        most: usize,
    ) -> Result<(), Error> {
        let nothing = Known::default();
        let judge = self.judge(&nothing);
        let member = |form: Form| {
            let mut pool = Pool::new(judge);
            pool.offer(vec![(form, weights.clone())]);
            pool.shorten();
            let finding = Finding::new(&judge, pool.candidates().first()?.clone(), &[]);
            let is_law =
                finding.margin > 0.0 && finding.scored.thinness >= THIN && !finding.is_long();
            is_law.then_some(finding)
        };
        for batch in forms.chunks(16) {
            (self.report)(batch[0].degree(), system.findings.len())?;
            let members: Vec<Finding> = parallel::flat_map(batch.iter().cloned(), member);
            for finding in members {
                let law = &finding.scored.law;
                if system.findings.iter().any(|old| old.scored.law.form() == law.form()) {
                    continue;
                }
                let cut = (system.known.len() < most)
                    .then(|| self.judge(&system.known).score(law.clone()));
                if let Some(cut) = cut.flatten().filter(|s| s.score() > 0.0 && s.thinness >= THIN) {
                    system.known.push(&cut, self.sample);
                }
                system.findings.push(finding);
            }
        }
        Ok(())
    }
}

impl System {
    fn push(&mut self, sample: &Sample, finding: Finding) {
        self.known.push(&finding.scored, sample);
        self.findings.push(finding);
    }

    fn laws(&self) -> Vec<Law> {
        self.findings.iter().map(|finding| finding.scored.law.clone()).collect()
    }
}

/// Whether the best candidate only follows the lumps of a plane or a quadric: it does not halve the
/// distance to the rows. If it is no law, that shape may be one.
fn is_lumpy_shape(shape: &Scored, best: &Scored) -> bool {
    (shape.law.form().degree() <= 2 && best.law.form().degree() > 2)
        && shape.thinness >= THIN.max(best.thinness - std::f64::consts::LN_2)
}
