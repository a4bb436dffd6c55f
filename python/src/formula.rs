//! Formulas and rates, as Python asks for them and reads them.

use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vanishing_ideal::{Formulate, Function, Group, Identify, Prediction, Solution};

use crate::convert::{doubt_names, set, syntax_of};
use crate::model::Model;
use crate::stated::{Statement, rows};
use crate::work::{Array, Stop, View, detached, named, raised, view};

type Names = Option<Vec<String>>;

fn functions(names: &[String]) -> PyResult<Vec<Function>> {
    names.iter().map(|name| named("each of functions", name, Function::NAMED)).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FormulaSettings {
    target: Option<usize>,
    sigma: Option<usize>,
    weights: Option<usize>,
    model: Option<Statement>,
    by: Option<usize>,
    times: Vec<usize>,
    labels: Vec<(f64, String)>,
    is_relative: Option<bool>,
    has_own_noise: Option<bool>,
    keep_all: bool,
    functions: Names,
}

#[pyfunction]
pub fn formula(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    given: FormulaSettings,
    stop: &Stop,
) -> PyResult<Model> {
    let settings = given
        .sigma
        .into_iter()
        .fold(given.target.map_or_else(Formulate::default, Formulate::new), Formulate::sigma)
        .times(&given.times);
    let own_names = names.clone().unwrap_or_default();
    let settings = given.weights.into_iter().fold(settings, Formulate::weights).names(&own_names);
    let settings = given.by.into_iter().fold(settings, Formulate::by).labels(&given.labels);
    let settings = given.is_relative.into_iter().fold(settings, Formulate::relative_noise);
    let settings = given.model.into_iter().fold(settings, |s, model| s.model(model.0, &own_names));
    let settings = given.has_own_noise.into_iter().fold(settings, Formulate::noise_by_group);
    let mut settings = if given.keep_all { settings.keep_all() } else { settings };
    if let Some(names) = given.functions {
        settings = settings.functions(&functions(&names)?);
    }
    let points = view(&points)?;
    Model::new(detached(py, || settings.fit_with_progress(points, |p| stop.hear(p)))?.into(), names)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct DynamicsSettings {
    time: Option<usize>,
    run: Option<usize>,
    inputs: Vec<usize>,
    order: usize,
    model: Option<Statement>,
    hold: Vec<usize>,
    start_time: Option<f64>,
    sigma: Vec<(usize, usize)>,
    is_relative: Option<bool>,
    functions: Names,
}

#[pyfunction]
pub fn dynamics(
    py: Python<'_>,
    points: Array<'_>,
    names: Names,
    given: DynamicsSettings,
    stop: &Stop,
) -> PyResult<Model> {
    let settings = given
        .time
        .map_or_else(Identify::default, Identify::new)
        .inputs(&given.inputs)
        .order(given.order);
    let own_names = names.clone().unwrap_or_default();
    let settings = given.model.into_iter().fold(settings, |s, model| s.model(model.0, &own_names));
    let settings = given.sigma.iter().fold(settings, |s, &(state, column)| s.sigma(state, column));
    let settings =
        given.is_relative.into_iter().fold(settings.hold(&given.hold), Identify::relative_noise);
    let settings = given.start_time.into_iter().fold(settings, Identify::start_time);
    let mut settings = given.run.into_iter().fold(settings, Identify::run);
    if let Some(names) = given.functions {
        settings = settings.functions(&functions(&names)?);
    }
    let points = view(&points)?;
    Model::new(detached(py, || settings.fit_with_progress(points, |p| stop.hear(p)))?.into(), names)
}

/// One formula of a model, with the model's names.
#[pyclass(frozen)]
pub struct Formula {
    own: vanishing_ideal::Formula,
    names: Vec<String>,
}

#[pymethods]
impl Formula {
    /// Of the list, of the rates, or of a discovery; or the one that an equation states. It may
    /// be that of one of its groups.
    #[new]
    #[pyo3(signature = (model, names, number, is_equation, group = None))]
    fn new(
        model: &Model,
        names: Vec<String>,
        number: usize,
        is_equation: bool,
        group: Option<usize>,
    ) -> PyResult<Self> {
        let own = match (model.0.formulas(), model.0.dynamics(), model.0.discovery()) {
            (Some(found), ..) => found.all().get(number),
            (_, Some(found), _) => found.rates().iter().chain(found.outputs()).nth(number),
            (.., Some(found)) if is_equation => {
                found.equations().get(number).and_then(|g| g.formula())
            }
            (.., found) => found.and_then(|found| found.formulas().get(number)),
        };
        let own = group.map_or(own, |g| own?.groups().get(g).map(Group::formula));
        Ok(Self {
            own: own.ok_or_else(|| PyIndexError::new_err("there is no such formula"))?.clone(),
            names,
        })
    }

    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (facts, f) = (PyDict::new(py), &self.own);
        let text = f.display().names(&self.names).map_err(raised)?;
        let constants = rows(text.constant_names().into_iter().zip(f.constants()));
        let tests = f
            .comparisons()
            .iter()
            .map(|test| (test.constants(), test.f(), test.freedom(), test.p()));
        set!(facts, variables: text.variables(), target: f.target(), columns: f.columns(), constants: constants);
        set!(facts, derived: rows(f.derived().to_vec()), notes: f.notes(), comparisons: Vec::from_iter(tests));
        set!(facts, sum_of_squares: f.sum_of_squares(), aic: f.aic());
        set!(facts, by: f.by(), groups: Vec::from_iter(f.groups().iter().map(Group::label)));
        set!(facts, noise: f.noise(), is_relative: f.is_relative(), residual: f.residual(), r_squared: f.r_squared());
        set!(facts, evidence: f.evidence().to_string(), doubts: doubt_names(f.doubts()), outliers: f.outliers(), behind: f.behind());
        set!(facts, errors_column: f.errors_column(), rival: f.rival().map(|rival| rival.display().names(&self.names).map(|text| text.to_string())).transpose().map_err(raised)?);
        Ok(facts)
    }

    fn covariance<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        crate::model::matrix(py, self.own.covariance())
    }

    /// The value that stands for a group's label.
    fn group(&self, label: &str) -> Option<f64> {
        self.own.group(label).map(Group::value)
    }

    /// For each row: the value, the ends of its interval, the solutions, and whether it is outside.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        column: usize,
        points: Array<'_>,
        errors: Vec<f64>,
        stop: &Stop,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let row = |s: &Solution| {
            [s.value(), s.interval()[0], s.interval()[1], s.count() as f64, s.is_outside().into()]
        };
        by_rows(py, &points, &errors, (stop, 256), |rows, errors| {
            Ok(self.own.solve(column, rows, errors)?.iter().map(row).collect())
        })
    }

    /// The two sides. With other `symbols`, those stand for the columns of the table.
    fn text(
        &self,
        syntax: &str,
        digits: Option<u8>,
        is_template: bool,
        symbols: Names,
    ) -> PyResult<(String, String)> {
        let text =
            self.own.display().names(symbols.as_ref().unwrap_or(&self.names)).map_err(raised)?;
        let text = if is_template { text.template() } else { text }.syntax(syntax_of(syntax)?);
        let right = digits
            .map_or_else(|| text.to_string(), |digits| format!("{text:.0$}", usize::from(digits)));
        Ok((text.target(), right))
    }

    /// The text for a program that reads only polynomials, and whether it is the right-hand side.
    fn export(&self, syntax: &str) -> PyResult<(String, bool)> {
        let text = self.own.export(&self.names, syntax_of(syntax)?).map_err(raised)?;
        Ok((text, self.own.polynomial().is_some()))
    }

    /// For each row: the value, its error, the ends of its interval, and whether it is outside.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        points: Array<'_>,
        errors: Vec<f64>,
        stop: &Stop,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let row = |p: &Prediction| {
            [p.value(), p.standard_error(), p.interval()[0], p.interval()[1], p.is_outside().into()]
        };
        by_rows(py, &points, &errors, (stop, 1 << 17), |rows, errors| {
            Ok(self.own.predict_with_errors(rows, errors)?.iter().map(row).collect())
        })
    }
}

/// Five figures for each row, from work on blocks of rows of some size with their errors.
fn by_rows<'py>(
    py: Python<'py>,
    points: &Array<'_>,
    errors: &[f64],
    (stop, size): (&Stop, usize),
    work: impl Fn(View<'_>, &[f64]) -> Result<Vec<[f64; 5]>, vanishing_ideal::Error> + Send,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let points = view(points)?;
    let blocks = detached(py, move || {
        let done = std::cell::Cell::new(0);
        stop.by_blocks(points, size, |rows| {
            work(rows, errors.get(done.replace(done.get() + rows.nrows())..).unwrap_or_default())
        })
    })?;
    blocks.concat().into_flattened().into_pyarray(py).reshape([points.nrows(), 5])
}
