//! Formulas and rates, as Python asks for them and reads them.

use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vanishing_ideal::{Formulate, Function, Identify, Prediction};

use crate::convert::{doubt_names, set, syntax_of};
use crate::model::Model;
use crate::work::{Array, Stop, detached, named, raised, view};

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
        .fold(given.target.map_or_else(Formulate::default, Formulate::new), Formulate::sigma);
    let mut settings = given.weights.into_iter().fold(settings, Formulate::weights);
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
    /// Of the list, of the rates, or of a discovery; or the one that an equation states.
    #[new]
    fn new(model: &Model, names: Vec<String>, number: usize, is_equation: bool) -> PyResult<Self> {
        let own = match (model.0.formulas(), model.0.dynamics(), model.0.discovery()) {
            (Some(found), ..) => found.all().get(number),
            (_, Some(found), _) => found.rates().get(number),
            (.., Some(found)) if is_equation => {
                found.equations().get(number).and_then(|g| g.formula())
            }
            (.., found) => found.and_then(|found| found.formulas().get(number)),
        };
        Ok(Self {
            own: own.ok_or_else(|| PyIndexError::new_err("there is no such formula"))?.clone(),
            names,
        })
    }

    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (facts, f) = (PyDict::new(py), &self.own);
        let text = f.display().names(&self.names).map_err(raised)?;
        let constants = text.constant_names().into_iter().zip(f.constants());
        let constants =
            constants.map(|(name, c)| (name, c.value(), c.standard_error(), c.interval()));
        set!(facts, variables: text.variables(), target: f.target(), columns: f.columns(), constants: Vec::from_iter(constants));
        set!(facts, noise: f.noise(), is_relative: f.is_relative(), residual: f.residual(), r_squared: f.r_squared());
        set!(facts, evidence: f.evidence().to_string(), doubts: doubt_names(f.doubts()), outliers: f.outliers(), behind: f.behind());
        set!(facts, errors_column: f.errors_column(), rival: f.rival().map(|rival| rival.display().names(&self.names).map(|text| text.to_string())).transpose().map_err(raised)?);
        Ok(facts)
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
        let points = view(&points)?;
        let blocks = detached(py, || {
            let done = std::cell::Cell::new(0);
            stop.by_blocks(points, 1 << 17, |rows| {
                let own = errors.get(done.replace(done.get() + rows.nrows())..);
                self.own.predict_with_errors(rows, own.unwrap_or_default())
            })
        })?;
        let row = |p: &Prediction| {
            [p.value(), p.standard_error(), p.interval()[0], p.interval()[1], p.is_outside().into()]
        };
        Vec::from_iter(blocks.iter().flatten().flat_map(row))
            .into_pyarray(py)
            .reshape([points.nrows(), 5])
    }
}
