//! Equations from noisy points, with no tolerance to choose.
//!
//! Columns that follow from others are `explicit` laws, which [`formula`](crate::formula()) finds.
//! Shapes and systems are implicit. A candidate for one is a `form`, a set of terms, with a model of
//! the `noise`. `fit` gives it its coefficients, and `score` the nats that it saves. The modules in
//! `propose` suggest candidates, a `round` takes the best of its `pool`, and the `system` grows
//! until no round saves anything. `laws` puts the two kinds together. The core gives the `whole` ideal,
//! from which systems take their size and their dimension.

mod answer;
mod density;
mod evidence;
mod explicit;
mod figure;
mod fit;
mod form;
mod laws;
mod mixture;
mod noise;
mod pool;
mod propose;
mod result;
mod round;
mod sample;
mod score;
mod space;
mod system;
mod whole;
mod write;

use std::ops::ControlFlow;

pub use result::{Discovery, Equation, NoiseModel, Rival};

use crate::error::{require, require_column};
use crate::laws::budget::discover::{COMPARED_COLUMNS, SEARCHED_ROWS};
use crate::laws::formula::hall::Pause;
use crate::laws::sample::rms;
use crate::points::Cloud;
use crate::progress::cancellable;
use crate::{Error, Evidence, Points, Progress, Stage, Variety, sorting};
use explicit::Explicit;
pub(crate) use form::HIGHEST_DEGREE;
use laws::Laws;
use propose::SIZE_LIMIT;
use sample::Sample;
use system::Task;

/// The equations that `points` satisfy, and the noise on them.
///
/// This is [`Discover::fit`] with nothing known in advance.
///
/// # Errors
///
/// Those of [`Discover::fit`].
///
/// ```
/// let circle: Vec<[f64; 2]> = (0..500).map(f64::from).map(|t| [t.cos(), t.sin()]).collect();
/// let rounded: Vec<[f64; 2]> = circle.iter().map(|p| p.map(|x| (x * 1e3).round() / 1e3)).collect();
/// let found = vanishing_ideal::discover(&rounded)?;
/// assert_eq!(found.to_string(), "x^2 + y^2 - 1 = 0, noise about 0.0003");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn discover(points: impl Points) -> Result<Discovery, Error> {
    Discover::new().fit(points)
}

/// The settings of [`discover`], for callers who know something about their data.
///
/// ```
/// use vanishing_ideal::Discover;
///
/// // Times are exact, and heights are read to the centimetre.
/// let fall = |t: f64| [t, (490.5 * t * t).round() / 100.0];
/// let points: Vec<[f64; 2]> = (0..200).map(|i| fall(f64::from(i) / 70.0)).collect();
/// let found = Discover::new().noise_by_column(&[0.0, 0.003]).max_degree(3).fit(&points)?;
/// assert_eq!(format!("{:.3}", found.equations()[0]), "x^2 - 0.204*y = 0");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Discover {
    noise: Noise,
    target: Option<usize>,
    max_degree: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum Noise {
    #[default]
    Unknown,
    Equal(f64),
    ByColumn(Vec<f64>),
}

impl Discover {
    /// The settings that assume nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The standard deviation of the noise in every coordinate. The answer is then the shortest
    /// law that comes about this near to the points. By default the noise is learnt; see
    /// [`NoiseModel`].
    pub fn noise(self, noise: f64) -> Self {
        Self { noise: Noise::Equal(noise), ..self }
    }

    /// The same with one value for each column. An exact column has 0.
    pub fn noise_by_column(self, noise: &[f64]) -> Self {
        Self { noise: Noise::ByColumn(noise.to_vec()), ..self }
    }

    /// Says that this column, counted from 0, is measured as a function of the others. The first
    /// law is then the answer of [`formula`](crate::formula()) for it: an equation if that is a short
    /// polynomial one, and otherwise the first of [`Discovery::formulas`].
    pub fn target(self, column: usize) -> Self {
        Self { target: Some(column), ..self }
    }

    /// The highest degree of an equation. All terms at once are tried up to it, as far as there are more
    /// distinct points than terms and at most 1,000 terms. By default they are tried up to
    /// [`Discovery::complete_degree`], and only short laws up to degree 20.
    pub fn max_degree(self, degree: usize) -> Self {
        Self { max_degree: Some(degree), ..self }
    }

    /// Looks for equations. Finding none is no error.
    ///
    /// For shapes and systems, repeated points count once, the terms are chosen on at most 2,048 points, and the
    /// coefficients are fitted to at most 50,000, evenly spread.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and
    ///   [`Error::NonFinite`] for bad points.
    /// - [`Error::InvalidArgument`] and [`Error::WrongVariableCount`] for bad noise, a target that
    ///   is no column, a degree limit above 20, or 1,000 variables or more.
    /// - [`Error::TooManyEquations`] for a wide table whose columns mostly follow from a few.
    /// - [`Error::Overflow`] if coefficients leave the range of `f64`.
    pub fn fit(&self, points: impl Points) -> Result<Discovery, Error> {
        self.fit_with_progress(points, |_| ControlFlow::Continue(()))
    }

    /// [`Self::fit`], calling `watch` on the caller's thread between the steps of the search,
    /// with [`Stage::Searching`].
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::fit`].
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use vanishing_ideal::{Discover, Error};
    ///
    /// let result = Discover::new().fit_with_progress(&[[1, 2], [2, 4], [3, 6]], |_| ControlFlow::Break(()));
    /// assert_eq!(result, Err(Error::Cancelled));
    /// ```
    pub fn fit_with_progress(
        &self,
        points: impl Points,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Discovery, Error> {
        self.search(&Cloud::new(&points)?, true, &cancellable(watch))
    }

    /// The shapes and systems alone.
    pub(crate) fn implicit(&self, cloud: &Cloud<'_>, pause: Pause<'_>) -> Result<Discovery, Error> {
        self.search(cloud, false, &|_| pause())
    }

    fn search(
        &self,
        cloud: &Cloud<'_>,
        has_formulas: bool,
        watch: &dyn Fn(Progress) -> Result<(), Error>,
    ) -> Result<Discovery, Error> {
        let n = cloud.extents.len();
        let deviations = self.checked_noise(n)?;
        self.check(n)?;
        let sample = Sample::new(cloud)?;
        let searched = sample.head(SEARCHED_ROWS);
        let report = |degree: usize, found: usize| {
            watch(Progress::new(degree, Stage::Searching, found.min(n), n))
        };
        let given = deviations.as_ref().map(|given| noise::Noise::given(given, &sample));
        let target = self.target.filter(|&k| sample.columns[k].spread > 0.0);
        let (given, max_degree, continuous) =
            (given.as_ref(), self.max_degree, searched.continuous());
        let mut task =
            Task { sample: &searched, given, max_degree, parts_below: 0, report: &report };
        let explicit =
            has_formulas.then(|| Explicit::find(cloud, &searched, target, &|| report(0, 0)));
        let explicit = explicit.transpose()?.unwrap_or_default();
        let mut laws = Laws::find(explicit.clone(), &task, target)?;
        let is_compared = has_formulas && (2..=COMPARED_COLUMNS).contains(&continuous.len());
        let whole = (is_compared && laws.may_have_more())
            .then(|| task.variety(&searched, &continuous, None));
        let whole = whole.flatten().filter(|found| found.remarks().is_empty());
        task.parts_below =
            whole.iter().flat_map(Variety::equations).map(|g| g.degree()).max().unwrap_or(0);
        if laws.system.findings.iter().any(|finding| finding.scored.is_part(task.parts_below)) {
            laws = Laws::find(explicit, &task, target)?;
        }
        let mut found = answer::answer(cloud, &sample, &task, &laws)?;
        if self.max_degree == Some(0) {
            found = Discovery {
                equations: Vec::new(),
                evidence: Evidence::None,
                dimension: Some(n),
                ..found
            };
        }
        if let Some(k) = self.target {
            let holds = |g: &Equation| g.terms().any(|term| term.exponents()[k] > 0);
            sorting::sort_by_key(&mut found.equations, |g| (g.subject != Some(k), !holds(g)));
            found
                .equations
                .iter_mut()
                .take(1)
                .filter(|g| holds(g))
                .for_each(|g| g.subject = Some(k));
        }
        found.complete_degree =
            propose::usual_degree(sample.varying().len().max(1), searched.rows, self.max_degree);
        let highest =
            found.equations.iter().map(|g| g.degree()).fold(found.complete_degree, usize::max);
        found.max_degree = self.max_degree.unwrap_or(highest);
        if let Some(whole) = &whole {
            found.compare(whole, continuous.len(), laws.explained);
        }
        if let Some(deviations) = deviations {
            (found.noise_model, found.noise) = match self.noise {
                Noise::Equal(noise) => (NoiseModel::Equal, noise),
                _ => (
                    NoiseModel::ByColumn,
                    rms(&Vec::from_iter(deviations.iter().copied().filter(|x| *x > 0.0))),
                ),
            };
            found.column_noise = deviations;
        }
        Ok(found)
    }

    fn checked_noise(&self, expected: usize) -> Result<Option<Vec<f64>>, Error> {
        let noise = match &self.noise {
            Noise::Unknown => return Ok(None),
            Noise::Equal(noise) => vec![*noise; expected],
            Noise::ByColumn(noise) => noise.clone(),
        };
        if noise.len() != expected {
            return Err(Error::WrongVariableCount { expected, found: noise.len() });
        }
        let check = |x: &f64| {
            require((0.0..=f64::MAX).contains(x), "the noise", "finite and not negative", *x)
        };
        noise.iter().try_for_each(check).map(|()| Some(noise))
    }

    fn check(&self, n: usize) -> Result<(), Error> {
        let degree = self.max_degree.unwrap_or(0);
        require(n < SIZE_LIMIT, "the number of variables", "below 1000 for discovery", n as f64)?;
        require(
            degree <= HIGHEST_DEGREE,
            "`max_degree`",
            "at most 20 for discovery",
            degree as f64,
        )?;
        self.target.map_or(Ok(()), |k| require_column("the target", k, n))
    }
}
