//! Signs of life during long work.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// How long work may be silent.
const PATIENCE: Duration = Duration::from_secs(5);

/// A display on standard error that shows on a terminal only, and clears when it is dropped.
pub fn bar(template: &str, message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_spinner());
    let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar.with_message(message)
}

/// Tells `note` once, also into a pipe, unless the result is dropped soon.
pub fn if_slow(bar: &ProgressBar, note: String) -> Sender<()> {
    let ((guard, dropped), bar) = (mpsc::channel(), bar.downgrade());
    // Without a thread there is only no note.
    let _ = std::thread::Builder::new().spawn(move || {
        if dropped.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout)
            && let Some(bar) = bar.upgrade()
        {
            bar.suspend(|| crate::tell(format_args!("note: {note}")));
        }
    });
    guard
}

/// The state of a search: on the bar, or into a pipe at ever longer intervals.
pub struct Pulse<'a> {
    bar: &'a ProgressBar,
    start: Instant,
    due: Duration,
}

impl<'a> Pulse<'a> {
    pub fn new(bar: &'a ProgressBar) -> Self {
        Self { bar, start: Instant::now(), due: PATIENCE }
    }

    pub fn show(&mut self, state: String) {
        if self.bar.is_hidden() && self.start.elapsed() > self.due {
            self.due = 2 * self.start.elapsed();
            crate::tell(format_args!("note: still {state}"));
        }
        self.bar.set_message(state);
    }
}
