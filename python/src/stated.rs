//! A stated model, as Python gives it.

use pyo3::prelude::*;
use vanishing_ideal::{Constant, Labels};

use crate::work::raised;

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Statement(pub vanishing_ideal::Statement);

#[pymethods]
impl Statement {
    #[new]
    fn new(
        text: &str,
        fix: Vec<(String, f64)>,
        bounds: Vec<(String, f64, f64)>,
        start: Vec<(String, f64)>,
        derive: Vec<String>,
        share: Vec<String>,
    ) -> PyResult<Self> {
        let mut model = vanishing_ideal::Statement::new(text).map_err(raised)?;
        model = fix.iter().fold(model, |model, (name, value)| model.fix(name, *value));
        model = start.iter().fold(model, |model, (name, value)| model.start(name, *value));
        model =
            bounds.iter().fold(model, |model, (name, low, high)| model.bound(name, *low, *high));
        model = share.iter().fold(model, |model, name| model.share(name));
        derive.iter().try_fold(model, |model, text| model.derive(text)).map(Self).map_err(raised)
    }

    fn names(&self) -> Vec<String> {
        self.0.names().to_vec()
    }

    fn near_misses(&self, columns: Vec<String>) -> Vec<String> {
        self.0.near_misses(&columns)
    }
}

/// The values and the notes for the different texts of groups or runs.
#[pyfunction]
pub fn labels(texts: Vec<String>) -> (Vec<f64>, Vec<String>) {
    let labels = Labels::new(&texts);
    (labels.values(), labels.notes())
}

/// A name, a value, its error and its interval.
type Row = (String, f64, f64, [f64; 2]);

pub fn rows(named: impl IntoIterator<Item = (String, Constant)>) -> Vec<Row> {
    named.into_iter().map(|(name, c)| (name, c.value(), c.standard_error(), c.interval())).collect()
}
