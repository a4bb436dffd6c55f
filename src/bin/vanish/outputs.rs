//! The files of `--save` and `--plot`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::replace::{destination, replace};
use crate::{Failure, fail};

/// Whether an output takes the place of the report on standard output.
pub fn is_dash(target: &Option<PathBuf>) -> bool {
    target.as_ref().is_some_and(|path| path.as_os_str() == "-")
}

/// No output may overwrite the table or another output, and each needs its folder.
pub fn check(table: &Path, targets: &[&Option<PathBuf>], prints_data: bool) -> Result<(), Failure> {
    if targets.iter().filter(|target| is_dash(target)).count() + usize::from(prints_data) > 1 {
        return fail(
            "only one result can go to standard output; give a file's name in place of -".into(),
        );
    }
    let mut taken = Vec::from_iter(table.canonicalize());
    for target in targets.iter().copied().filter(|target| !is_dash(target)).flatten() {
        let name = target.display();
        match destination(target).map(|path| path.canonicalize().unwrap_or(path)) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return fail(format!("{name}: its folder does not exist"));
            }
            Err(error) => return fail(format!("{name}: {error}")),
            Ok(path) if taken.contains(&path) => {
                return fail(format!(
                    "{name}: it is the table or another output; choose a new name"
                ));
            }
            Ok(path) => taken.push(path),
        }
    }
    Ok(())
}

pub fn write(target: &Path, action: &str, text: &str, out: &mut impl Write) -> Result<(), Failure> {
    // Through a second handle, the text and the report would overwrite each other.
    if target.as_os_str() == "-" || is_standard_output(target) {
        return Ok(out.write_all(text.as_bytes())?);
    }
    uninterrupted(|| replace(target, text.as_bytes()))
        .or_else(|error| fail(format!("{}: cannot {action}: {error}", target.display())))
}

#[cfg(unix)]
fn is_standard_output(target: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(target).is_some_and(|own| identity(Path::new("/dev/stdout")) == Some(own))
}

#[cfg(not(unix))]
fn is_standard_output(_: &Path) -> bool {
    false
}

/// Holds back one Ctrl-C until `work` is done, so that no draft of a file is left behind.
fn uninterrupted(work: impl FnOnce() -> std::io::Result<()>) -> std::io::Result<()> {
    let (ends_at_once, heard) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    let mut hooks = Vec::new();
    for signal in [SIGINT, SIGTERM] {
        hooks.push(flag::register_conditional_default(signal, ends_at_once.clone())?);
        hooks.push(flag::register(signal, ends_at_once.clone())?);
        hooks.push(flag::register_usize(signal, heard.clone(), signal as usize)?);
    }
    // Hooks that are taken away leave their signal ignored, so the latest ones stay.
    static EARLIER: std::sync::Mutex<Vec<signal_hook::SigId>> = std::sync::Mutex::new(Vec::new());
    if let Ok(mut earlier) = EARLIER.lock() {
        std::mem::replace(&mut *earlier, hooks)
            .into_iter()
            .for_each(|hook| _ = low_level::unregister(hook));
    }
    let result = work();
    ends_at_once.store(true, Ordering::SeqCst);
    match heard.load(Ordering::SeqCst) {
        0 => result,
        signal => low_level::emulate_default_handler(signal as i32),
    }
}
