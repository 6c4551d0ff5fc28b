//! Files that the tool opens, so that no output destroys anything by mistake.

use std::fs::{File, OpenOptions};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use same_file::Handle;

/// A file that is known to be writable, but whose old contents stand until [`Output::start`].
pub struct Output {
    path: PathBuf,
    handle: Handle,
    /// It was created only to try the path, and goes again unless it is started.
    provisional: bool,
}

impl Output {
    /// Refuses a path that is one of the files `in_use`, under any name.
    pub fn reserve<'a>(path: &Path, in_use: impl IntoIterator<Item = &'a Handle>) -> Result<Self> {
        let provisional = path.symlink_metadata().is_err();
        let handle = (OpenOptions::new().write(true).create(true).truncate(false).open(path))
            .and_then(Handle::from_file)
            .with_context(|| format!("cannot write {}", path.display()))?;
        if is_regular(&handle) && in_use.into_iter().any(|other| *other == handle) {
            bail!("cannot write {}: this command also reads or writes that file", path.display());
        }
        Ok(Self { path: path.to_owned(), handle, provisional })
    }

    pub fn handle(&self) -> &Handle {
        &self.handle
    }

    /// Empties the file, for writing from its start.
    pub fn start(&mut self) -> Result<File> {
        self.provisional = false;
        File::create(&self.path).with_context(|| self.complaint())
    }

    pub fn complaint(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if self.provisional {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

/// Opens a file, or standard input for `-`. Returns it with its name for messages.
pub fn open_input(path: &Path) -> Result<(Handle, String)> {
    let (handle, name) = if path == Path::new("-") {
        (Handle::stdin(), "standard input".to_owned())
    } else {
        (Handle::from_path(path), path.display().to_string())
    };
    Ok((handle.with_context(|| format!("cannot read {name}"))?, name))
}

/// False for pipes, terminals and devices.
pub fn is_regular(handle: &Handle) -> bool {
    handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file())
}
