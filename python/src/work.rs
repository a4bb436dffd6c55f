//! Arrays in place, and work without the interpreter's lock.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use vanishing_ideal::nalgebra::{DMatrixView, Dyn};
use vanishing_ideal::{Error, Progress};

pub type Array<'py> = PyReadonlyArray2<'py, f64>;
pub type View<'a> = DMatrixView<'a, f64, Dyn, Dyn>;

/// An array that is contiguous in either order.
pub fn view<'a>(array: &'a Array<'_>) -> PyResult<View<'a>> {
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
        // The error has no kind, so the system is asked again. Saving needs only the folder.
        Error::File { path, cause } => {
            let probe = match (cause.starts_with("cannot save"), path.parent()) {
                (true, Some(folder)) if !path.exists() => folder.join(".").metadata().err(),
                _ => std::fs::File::open(&path).err(),
            };
            std::io::Error::new(
                probe.map_or(std::io::ErrorKind::Other, |error| error.kind()),
                message,
            )
            .into()
        }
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

/// A stage, its degree, and how many of its items are done, out of how many.
type Step = (String, usize, usize, usize);

/// Asks work on another thread to end, and hears how far it has come.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Stop {
    is_set: AtomicBool,
    latest: Mutex<Option<(Option<Progress>, usize, usize)>>,
}

#[pymethods]
impl Stop {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.is_set.store(true, Ordering::Relaxed);
    }

    fn latest(&self) -> Option<Step> {
        let (progress, done, total) = (*self.latest.lock().ok()?)?;
        let stage = progress.map_or("rows".into(), |p| format!("{:?}", p.stage()).to_lowercase());
        Some((stage, progress.map_or(0, |p| p.degree()), done, total))
    }
}

impl Stop {
    pub fn hear(&self, progress: Progress) -> ControlFlow<()> {
        self.note(Some(progress), progress.done(), progress.total())
    }

    fn note(&self, progress: Option<Progress>, done: usize, total: usize) -> ControlFlow<()> {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((progress, done, total));
        match self.is_set.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Does work that treats each row by itself, on `size` rows at a time.
    pub fn by_blocks<T>(
        &self,
        points: View<'_>,
        size: usize,
        work: impl Fn(View<'_>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let count = points.nrows();
        let block = |start: usize| {
            if self.note(None, start, count).is_break() {
                return Err(Error::Cancelled);
            }
            work(points.rows(start, size.min(count - start))).map_err(|error| match error {
                Error::NonFinite { row, column } => Error::NonFinite { row: start + row, column },
                Error::InvalidEntry { row, column, cause } => {
                    Error::InvalidEntry { row: start + row, column, cause }
                }
                Error::ValueOverflow { row } => Error::ValueOverflow { row: start + row },
                _ => error,
            })
        };
        (0..count.max(1)).step_by(size).map(block).collect()
    }
}

/// The value of a setting that is given by name.
pub fn named<T: Copy>(setting: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names = Vec::from_iter(choices.iter().map(|(name, _)| *name));
    let unknown =
        || PyValueError::new_err(format!("{setting} must be one of {names:?}, not {given:?}"));
    choices.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or_else(unknown)
}
