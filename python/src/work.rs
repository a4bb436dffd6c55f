//! Arrays in place, and work without the interpreter's lock.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use vanishing_ideal::Error;
use vanishing_ideal::nalgebra::{DMatrixView, Dyn};

pub type Array<'py> = PyReadonlyArray2<'py, f64>;

/// An array that is contiguous in either order.
pub fn view<'a>(array: &'a Array<'_>) -> PyResult<DMatrixView<'a, f64, Dyn, Dyn>> {
    let (rows, columns) = (array.shape()[0], array.shape()[1]);
    let (down, across) = if array.is_c_contiguous() { (columns, 1) } else { (1, rows) };
    if rows == 0 || columns == 0 {
        return Ok(DMatrixView::from_slice_with_strides(&[0.0], rows, columns, 0, 0));
    }
    Ok(DMatrixView::from_slice_with_strides(array.as_slice()?, rows, columns, down, across))
}

pub fn raised(error: Error) -> PyErr {
    let message = error.to_string().replace("`Candidates::Corners`", "candidates=\"corners\"");
    match error {
        Error::File { .. } => PyOSError::new_err(message),
        _ => PyValueError::new_err(message.replace("`Summary::centered`", "`center`")),
    }
}

/// A forked child has none of its parent's threads, so each process starts its own.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut slot, process) =
        (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = slot.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool =
        ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(slot.insert((process, Box::leak(Box::new(pool)))).1)
}

pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    let pool = pool()?;
    py.detach(|| pool.install(work)).map_err(raised)
}

/// Asks work on another thread to end.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Stop(AtomicBool);

#[pymethods]
impl Stop {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Stop {
    pub fn flow(&self) -> ControlFlow<()> {
        if self.0.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// The value of a setting that is given by name.
pub fn named<T: Copy>(setting: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names = Vec::from_iter(choices.iter().map(|(name, _)| *name));
    let unknown =
        || PyValueError::new_err(format!("{setting} must be one of {names:?}, not {given:?}"));
    choices.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or_else(unknown)
}
