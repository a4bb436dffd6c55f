//! Models on disk.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::replace::replace;
use super::{Model, SIZE_LIMIT, check_size, invalid};
use crate::Error;

impl Model {
    /// Writes [`Self::to_json`] to a file. The file is replaced in one step, so a failure leaves
    /// the old one whole. A link is followed, and a stream such as `/dev/stdout` is appended to.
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
