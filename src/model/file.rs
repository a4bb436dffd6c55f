//! Models on disk.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::{Model, SIZE_LIMIT, check_size, invalid};
use crate::Error;

impl Model {
    /// Writes [`Self::to_json`] to a file. The file is replaced in one step, so a failure leaves
    /// the old one whole.
    ///
    /// # Errors
    ///
    /// [`Error::File`], and those of [`Self::to_json`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, json) = (path.as_ref(), self.to_json()?);
        replace(path, json.as_bytes()).map_err(|cause| failure(path, "save", &cause))
    }

    /// Reads a file that [`Self::save`] or `vanish --save` wrote.
    ///
    /// # Errors
    ///
    /// [`Error::File`], and those of [`Self::from_json`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let failed = |cause| failure(path, "read", &cause);
        let file = File::open(path).map_err(failed)?;
        check_size(file.metadata().map_err(failed)?.len())?;
        file.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        Self::from_json(str::from_utf8(&bytes).map_err(invalid)?)
    }
}

fn failure(path: &Path, action: &str, cause: &io::Error) -> Error {
    Error::File { path: path.into(), cause: format!("cannot {action} the model: {cause}") }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A link keeps pointing to the file, and the file keeps its permissions.
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, bytes);
    } else if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    let mut draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}
