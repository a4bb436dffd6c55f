//! Reports from a running fit.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::Error;

/// What a fit is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the points. Progress counts points.
    Factoring,
    /// Deciding which terms vanish. Progress counts the candidates of the degree.
    Testing,
    /// Finding coefficients, after a degree or at the end. Progress counts polynomials.
    Solving,
    /// Discovery is trying candidates. Progress counts the equations found, out of the number
    /// of columns.
    Searching,
    /// Formulas are being improved. Progress counts the steps so far, and their total is not known.
    Improving,
    /// The rates of a time series are being sought. Progress counts the states.
    Rates,
    /// A simulation is running. Progress counts its times.
    Simulating,
    /// Exact coefficients are being found. Progress counts primes, and their total is not known.
    Lifting,
    /// Exact equations are being checked on all rows. Progress counts primes.
    Checking,
}

/// A report from [`Abm::fit_with_progress`](crate::Abm::fit_with_progress) or
/// [`Discover::fit_with_progress`](crate::Discover::fit_with_progress). The final degree is
/// not known in advance, so the counts are those of one stage of one degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    degree: usize,
    stage: Stage,
    done: usize,
    total: usize,
}

impl Progress {
    pub(crate) fn new(degree: usize, stage: Stage, done: usize, total: usize) -> Self {
        Self { degree, stage, done, total }
    }

    /// The degree being worked on.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// What is being done at that degree.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// How many of the stage's items are done or under way.
    pub fn done(&self) -> usize {
        self.done
    }

    /// How many items the stage has.
    pub fn total(&self) -> usize {
        self.total
    }
}

/// Where reports go. An error from it ends the fit.
pub(crate) type Watcher<'a> = Option<&'a (dyn Fn(Progress) -> Result<(), Error> + Sync)>;

/// Hears how many more items are under way. An error from it ends the work.
pub(crate) type Counter<'a> = dyn Fn(usize) -> Result<(), Error> + Sync + 'a;

/// A function that counts items of one stage, from any thread, and reports the sum.
pub(crate) fn counter(
    watcher: Watcher<'_>,
    degree: usize,
    stage: Stage,
    total: usize,
) -> impl Fn(usize) -> Result<(), Error> + Sync {
    let done = AtomicUsize::new(0);
    move |more| {
        let Some(watcher) = watcher else { return Ok(()) };
        let done = done.fetch_add(more, Ordering::Relaxed) + more;
        watcher(Progress { degree, stage, done, total })
    }
}

/// A caller's function as one that turns its wish to stop into an error.
pub(crate) fn cancellable(
    watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> impl Fn(Progress) -> Result<(), Error> {
    let watch = RefCell::new(watch);
    move |progress| {
        if watch.borrow_mut()(progress).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Hands reports from many threads to one function, without a lock while it runs. A thread that
/// finds it busy leaves its report for the thread that is calling it.
pub(crate) struct Relay<F>(Mutex<Desk<F>>);

struct Desk<F> {
    /// `None` while it runs.
    watch: Option<F>,
    waiting: VecDeque<Progress>,
    is_cancelled: bool,
}

impl<F: FnMut(Progress) -> ControlFlow<()>> Relay<F> {
    pub fn new(watch: F) -> Self {
        Self(Mutex::new(Desk { watch: Some(watch), waiting: VecDeque::new(), is_cancelled: false }))
    }

    pub fn send(&self, progress: Progress) -> Result<(), Error> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut desk = lock();
        desk.waiting.push_back(progress);
        if let Some(mut watch) = desk.watch.take() {
            while !desk.is_cancelled
                && let Some(next) = desk.waiting.pop_front()
            {
                drop(desk);
                let flow = watch(next);
                desk = lock();
                desk.is_cancelled = flow.is_break();
            }
            desk.watch = Some(watch);
        }
        if desk.is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }
}
