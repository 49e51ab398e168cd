//! The two ways of writing: a stream that grows in place, and a whole file that appears at once.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, IsTerminal, Write},
    path::Path,
};

use super::{
    destination::Destination,
    identity::{folder_of, follow_links},
};
use crate::failure::Result;

const NULL_DEVICE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

/// A stream. A file keeps its old contents until the first write, and one that was made for nothing is removed,
/// so a command can open all its outputs before it changes any.
pub struct Output {
    destination: Destination,
    /// `None` is standard output.
    file: Option<File>,
    is_new: bool,
    is_written: bool,
    is_closed: bool,
}

impl Output {
    pub fn open(destination: &Destination) -> Result<Output> {
        let mut output =
            Output { destination: destination.clone(), file: None, is_new: false, is_written: false, is_closed: false };
        if let Destination::File(path) = destination {
            let is_new = matches!(path.try_exists(), Ok(false));
            let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
            output.file = Some(file.map_err(|error| destination.failure(&error))?);
            output.is_new = is_new;
        }
        Ok(output)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.as_ref().map_or_else(|| io::stdout().is_terminal(), File::is_terminal)
    }

    /// Whether this is a pipe whose reader has seen enough. That is no error, and later writes are dropped.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// Whether anyone can still get what is written.
    pub fn is_wanted(&self) -> bool {
        !self.is_closed && !matches!(&self.destination, Destination::File(path) if path == Path::new(NULL_DEVICE))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.is_closed {
            return Ok(());
        }
        match self.try_write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            written => written.map_err(|error| self.destination.failure(&error))?,
        }
        Ok(())
    }

    fn try_write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(file) = &mut self.file else {
            return io::stdout().write_all(bytes).and_then(|()| io::stdout().flush());
        };
        if !self.is_written && file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        self.is_written = true;
        file.write_all(bytes)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let (Destination::File(path), true) = (&self.destination, self.is_new && !self.is_written) {
            // The command has already failed for another reason, which is the one to report.
            let _ = follow_links(path).and_then(fs::remove_file);
        }
    }
}

/// Writes text to standard output.
pub fn print(text: &str) -> Result<()> {
    Output::open(&Destination::StandardOutput)?.write(text.as_bytes())
}

/// Writes a whole file, so that a reader finds the old contents or the new and never a part.
pub fn replace(destination: &Destination, bytes: &[u8]) -> Result<()> {
    match destination {
        // Renaming onto a device or a pipe would put a plain file in its place.
        Destination::File(path) if fs::metadata(path).map_or(true, |metadata| metadata.is_file()) => {
            write_and_rename(path, bytes).map_err(|error| destination.failure(&error))
        }
        _ => Output::open(destination)?.write(bytes),
    }
}

fn write_and_rename(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = follow_links(path)?;
    // Renaming ignores the old file's write protection, so that is tested by opening it.
    let permissions = match OpenOptions::new().write(true).open(&target) {
        Ok(old) => Some(old.metadata()?.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    // `create_new` gives the usual permissions, where a temporary file would be private to its owner.
    let mut draft =
        tempfile::Builder::new().prefix(".hvm").make_in(folder_of(&target), |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(&target)?;
    Ok(())
}
