//! The calls that make results.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vanishing_ideal::{Abm, Candidates, Discover, Interval, Normalization, Recover, Scoring, plot};

use crate::convert::{exponents, order_of};
use crate::model::Model;
use crate::work::{Array, Stop, detached, named, raised, view};

type Names = Option<Vec<String>>;
/// An interval's ends, order terms and corner counts.
type Step = (f64, f64, Vec<Vec<u32>>, Vec<usize>);

#[derive(FromPyObject)]
pub struct Settings {
    eps: f64,
    order: String,
    normalization: String,
    candidates: String,
    max_degree: Option<usize>,
    center: bool,
    size_limit: usize,
}

impl Settings {
    fn checked(&self) -> PyResult<Abm> {
        let rules = [("border", Candidates::Border), ("corners", Candidates::Corners)];
        let norms = [
            ("gradient-weighted", Normalization::GradientWeighted),
            ("gradient-weighted-unscaled", Normalization::GradientWeightedUnscaled),
            ("gradient", Normalization::Gradient),
            ("coefficient", Normalization::Coefficient),
        ];
        let settings = (Abm::new(self.eps).center(self.center).size_limit(self.size_limit))
            .order(order_of(&self.order)?)
            .normalization(named("normalization", &self.normalization, &norms)?)
            .candidates(named("candidates", &self.candidates, &rules)?);
        Ok(self.max_degree.into_iter().fold(settings, Abm::max_degree))
    }
}

#[pyfunction]
pub fn abm(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    settings: Settings,
    stop: &Stop,
) -> PyResult<Model> {
    let (points, settings) = (view(&points)?, settings.checked()?);
    Model::new(detached(py, || settings.fit_with_progress(points, |p| stop.hear(p)))?.into(), names)
}

/// A class's number, which orders it, and its label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Class<'a>(usize, &'a str);

impl std::fmt::Display for Class<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.1)
    }
}

/// A novelty, or a classifier if there are `classes`: the number of each row's, and their labels.
#[pyfunction]
pub fn score(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    settings: (Option<usize>, Option<f64>),
    classes: Option<(Vec<usize>, Vec<String>)>,
    stop: &Stop,
) -> PyResult<Model> {
    let (degree, smoothing) = settings;
    let (points, settings) =
        (view(&points)?, degree.into_iter().fold(Scoring::new(), Scoring::degree));
    let settings = smoothing.into_iter().fold(settings, Scoring::smoothing);
    let Some((numbers, labels)) = classes else {
        return Model::new(detached(py, || settings.novelty(points))?.into(), names);
    };
    let classes = Vec::from_iter(numbers.iter().filter_map(|&c| Some(Class(c, labels.get(c)?))));
    let fit = || settings.classifier_with_progress(points, &classes, |p| stop.hear(p));
    Model::new(detached(py, fit)?.into(), names)
}

fn recover(noise: &[f64], max_degree: Option<usize>) -> Recover {
    let settings = match *noise {
        [] => Recover::new(),
        [noise] => Recover::new().noise(noise),
        _ => Recover::new().noise_by_column(noise),
    };
    max_degree.into_iter().fold(settings, Recover::max_degree)
}

#[pyfunction]
pub fn variety(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    noise: Vec<f64>,
    sigma: Option<numpy::PyReadonlyArray1<'_, f64>>,
    max_degree: Option<usize>,
    stop: &Stop,
) -> PyResult<Model> {
    let (points, mut settings) = (view(&points)?, recover(&noise, max_degree));
    if let Some(sigma) = sigma {
        settings = settings.noise_by_row(sigma.as_slice()?);
    }
    Model::new(detached(py, || settings.fit_with_progress(points, |p| stop.hear(p)))?.into(), names)
}

#[pyfunction]
pub fn discover(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    noise: Vec<f64>,
    target: Option<usize>,
    max_degree: Option<usize>,
    stop: &Stop,
) -> PyResult<Model> {
    let settings = match noise[..] {
        [] => Discover::new(),
        [noise] => Discover::new().noise(noise),
        _ => Discover::new().noise_by_column(&noise),
    };
    let settings = target.into_iter().fold(settings, Discover::target);
    let (points, settings) =
        (view(&points)?, max_degree.into_iter().fold(settings, Discover::max_degree));
    Model::new(detached(py, || settings.fit_with_progress(points, |p| stop.hear(p)))?.into(), names)
}

/// At most `limit` intervals, and their picture.
#[pyfunction]
pub fn path(
    py: Python<'_>,
    points: Array<'_>,
    settings: Settings,
    until: f64,
    limit: usize,
    stop: &Stop,
) -> PyResult<(Vec<Step>, String)> {
    let (points, settings) = (view(&points)?, settings.checked()?);
    let step = |interval: &Interval| {
        let range = interval.tolerance_range();
        (
            range.start,
            range.end,
            exponents(interval.order_terms()),
            interval.corner_counts_by_degree(),
        )
    };
    detached(py, || {
        let mut path = settings.path(points)?.until(until);
        let steps = std::iter::from_fn(|| path.next_with_progress(|p| stop.hear(p)));
        let intervals: Vec<Interval> = steps.take(limit).collect::<Result<_, _>>()?;
        Ok((intervals.iter().map(step).collect(), plot::path(&intervals)?))
    })
}

/// Each change makes a new one, so that threads can share it.
#[pyclass(frozen, module = "vanishing_ideal._core")]
pub struct Summary(vanishing_ideal::Summary);

#[pymethods]
impl Summary {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        serde_json::from_str(json)
            .map(Self)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((self.to_json()?,))
    }

    #[staticmethod]
    fn empty(center: Vec<f64>, degree: usize) -> PyResult<Self> {
        vanishing_ideal::Summary::centered(&center, degree).map(Self).map_err(raised)
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&self.0).map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn facts(&self) -> (usize, usize, Vec<f64>) {
        (self.0.count(), self.0.degree(), self.0.center().to_vec())
    }

    fn with_points(&self, py: Python<'_>, points: Array<'_>, stop: &Stop) -> PyResult<Self> {
        let (points, mut summary) = (view(&points)?, self.0.clone());
        detached(py, || summary.add_with_progress(points, |p| stop.hear(p)).map(|()| Self(summary)))
    }

    fn merged(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        let mut summary = self.0.clone();
        detached(py, || summary.merge(&other.0).map(|()| Self(summary)))
    }

    fn variety(
        &self,
        py: Python<'_>,
        names: Names,
        noise: Vec<f64>,
        max_degree: Option<usize>,
        stop: &Stop,
    ) -> PyResult<Model> {
        let settings = recover(&noise, max_degree);
        let found = detached(py, || settings.fit_summary_with_progress(&self.0, |p| stop.hear(p)))?;
        Model::new(found.into(), names)
    }

    fn fit(
        &self,
        py: Python<'_>,
        names: Names,
        settings: Settings,
        stop: &Stop,
    ) -> PyResult<Model> {
        let settings = settings.checked()?;
        Model::new(
            detached(py, || settings.fit_summary_with_progress(&self.0, |p| stop.hear(p)))?.into(),
            names,
        )
    }
}
