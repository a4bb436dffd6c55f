//! Dates and durations as numbers.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vanishing_ideal::{Error, TimeReader};

/// A row with what is wrong in it, as the arguments of a `ValueError`.
fn located(error: Error) -> PyErr {
    match error {
        Error::Times { row, cause } => PyValueError::new_err((row, cause)),
        _ => crate::work::raised(error),
    }
}

#[pyclass(frozen)]
pub struct Times(vanishing_ideal::Times);

#[pymethods]
impl Times {
    #[new]
    fn new(
        seconds: PyReadonlyArray1<'_, i64>,
        nanoseconds: PyReadonlyArray1<'_, i64>,
        are_dates: bool,
        offset: Option<i32>,
    ) -> PyResult<Self> {
        let pairs = seconds.as_slice()?.iter().zip(nanoseconds.as_slice()?);
        let times = vanishing_ideal::Times::new(pairs.map(|(&s, &n)| (s, n)), are_dates);
        Ok(Self(offset.into_iter().fold(times, vanishing_ideal::Times::with_offset)))
    }

    #[staticmethod]
    fn is_time(text: &str) -> bool {
        vanishing_ideal::Times::is_time(text)
    }

    #[staticmethod]
    fn is_default(changes: usize, rows: usize, leading: Vec<f64>, has_runs: bool) -> bool {
        vanishing_ideal::Times::is_default(changes, rows, &leading, has_runs)
    }

    #[staticmethod]
    fn parse(texts: Vec<String>, runs: Vec<f64>, clock: Option<&Clock>) -> PyResult<Self> {
        let reader =
            clock.into_iter().fold(TimeReader::new().runs(&runs), |own, clock| own.like(clock.0));
        reader.parse(&texts).map(Self).map_err(located)
    }

    fn notes(&self, clock: &Clock) -> Vec<String> {
        clock.0.notes(&self.0)
    }

    fn clock(&self) -> Clock {
        Clock(vanishing_ideal::Clock::suiting(&self.0))
    }

    fn counted<'py>(&self, py: Python<'py>, clock: &Clock) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(clock.0.count(&self.0).map_err(located)?.into_pyarray(py))
    }
}

#[pyclass(frozen)]
#[derive(Default)]
pub struct Clock(pub vanishing_ideal::Clock);

#[pymethods]
impl Clock {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
