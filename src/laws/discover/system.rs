//! One equation after another, each given those before, until none saves anything.

use super::evidence::Finding;
use super::fit::{Law, Weights};
use super::form::{Form, HIGHEST_DEGREE};
use super::noise::{Kind, Noise};
use super::pool::Pool;
use super::propose::{self, SIZE_LIMIT};
use super::round::Round;
use super::sample::Sample;
use super::score::{Judge, Known, Scored, THIN};
use crate::laws::budget::discover::ROUNDS;
use crate::{Error, parallel};

/// A member of a family, once shortened, has at most this many times the residual of the first.
const AS_WELL: f64 = 10.0;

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
    /// Hears the degree being tried and the number of equations so far, and may end the work.
    pub report: &'a dyn Fn(usize, usize) -> Result<(), Error>,
}

impl Task<'_> {
    pub fn highest_degree(&self) -> usize {
        self.max_degree.unwrap_or(HIGHEST_DEGREE)
    }

    /// The `hints` are forms to try, each with the column that holds its noise.
    pub fn solve(&self, hints: &[(usize, Form)]) -> Result<System, Error> {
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
                asked: self.max_degree,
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
        Judge { sample: self.sample, known, given: self.given, max_degree: self.highest_degree() }
    }

    /// The system with the finding, or with the whole family of equations that hold as well, if
    /// that explains more columns.
    fn extended(&self, system: &System, finding: Finding) -> Result<System, Error> {
        let mut alone = system.clone();
        alone.push(self.sample, finding.clone());
        let (law, all) = (&finding.scored.law, self.sample.continuous());
        if alone.known.len() + 1 >= all.len() {
            return Ok(alone);
        }
        let fits = |columns: &[usize]| {
            Form::full(
                self.sample.columns.len(),
                columns,
                law.form().degree(),
                SIZE_LIMIT.min(self.sample.rows / 2),
            )
            .is_some()
        };
        let columns =
            if law.form().degree() == 1 || fits(&all) { all } else { law.space.columns.clone() };
        if law.form().degree()
            > propose::usual_degree(columns.len(), self.sample.rows, self.max_degree)
        {
            return Ok(alone);
        }
        let weights = Weights::even(
            self.judge(&alone.known).first_noise(&columns),
            finding.scored.mixture.inliers.clone(),
        );
        let (mut whole, level) = (system.clone(), residual(self.sample, law, &weights));
        for degree in 1..=law.form().degree() {
            (self.report)(degree, whole.findings.len())?;
            let forms =
                propose::family(self.sample, &whole.laws(), &columns, degree, &weights, level)?;
            if degree == law.form().degree()
                && forms.len() + whole.findings.len() <= alone.findings.len()
            {
                break;
            }
            self.admit(&mut whole, forms, &weights, level)?;
        }
        Ok(if whole.known.len() > alone.known.len() { whole } else { alone })
    }

    /// Each member must be a law by itself. Those that explain no further column are kept too,
    /// since they cut away components that the others leave.
    fn admit(
        &self,
        system: &mut System,
        forms: Vec<Form>,
        weights: &Weights,
        level: f64,
    ) -> Result<(), Error> {
        let nothing = Known::default();
        let judge = self.judge(&nothing);
        let member = |form: Form| {
            let mut pool = Pool::new(judge);
            pool.offer(vec![(form, weights.clone())]);
            pool.shorten();
            let finding = Finding::new(&judge, pool.candidates().first()?.clone(), &[]);
            let holds = residual(self.sample, &finding.scored.law, weights) <= AS_WELL * level;
            let is_law =
                finding.margin > 0.0 && finding.scored.thinness >= THIN && !finding.is_long();
            (holds && is_law).then_some(finding)
        };
        let before = (system.findings.len(), system.known.len());
        for batch in forms.chunks(16) {
            (self.report)(batch[0].degree(), system.findings.len())?;
            let members: Vec<Finding> = parallel::flat_map(batch.iter().cloned(), member);
            for finding in members {
                if system
                    .findings
                    .iter()
                    .any(|old| old.scored.law.form() == finding.scored.law.form())
                {
                    continue;
                }
                let judge = self.judge(&system.known);
                let has_room = system.known.len() + 1 < self.sample.continuous().len()
                    && system.known.is_crossed_by(&finding.scored.law, self.sample);
                if let Some(cutting) = judge
                    .score(finding.scored.law.clone())
                    .filter(|s| has_room && s.score() > 0.0 && s.thinness >= THIN)
                {
                    system.known.push(&cutting, self.sample);
                }
                system.findings.push(finding);
            }
        }
        if system.known.len() == before.1 {
            system.findings.truncate(before.0);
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

/// The law's √λ in the eigenproblem with these weights, with rounding as its floor.
fn residual(sample: &Sample, law: &Law, weights: &Weights) -> f64 {
    let jets = law.jets(sample);
    let variances = jets.variances(&law.space, sample, &weights.noise);
    let total = |value: &dyn Fn(usize) -> f64| {
        (0..sample.rows).filter(|&i| weights.inliers[i] > 0.5).map(value).sum::<f64>()
    };
    let own = (total(&|i| jets.values[i].powi(2) + jets.rounding[i].powi(2))
        / total(&|i| variances[i]))
    .sqrt();
    if weights.noise.kind == Kind::Given { own.max(weights.noise.level) } else { own }
}
