//! Tells whether two paths are one file, through links and other spellings, even before it exists.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(PartialEq, Eq)]
pub enum Identity {
    #[cfg(unix)]
    Node {
        device: u64,
        inode: u64,
    },
    Path(PathBuf),
}

#[cfg(unix)]
impl Identity {
    /// `None` for a terminal or `/dev/null`, where sharing loses nothing.
    pub fn of(path: &Path) -> Option<Identity> {
        fs::metadata(path).map_or_else(|_| Identity::by_name(path), Identity::of_node)
    }

    pub fn of_standard_input() -> Option<Identity> {
        Identity::of_stream(io::stdin())
    }

    pub fn of_standard_output() -> Option<Identity> {
        Identity::of_stream(io::stdout())
    }

    fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Identity> {
        Identity::of_node(fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?)
    }

    fn of_node(metadata: fs::Metadata) -> Option<Identity> {
        use std::os::unix::fs::{FileTypeExt, MetadataExt};
        let is_shared_freely = metadata.file_type().is_char_device() || metadata.file_type().is_socket();
        (!is_shared_freely).then(|| Identity::Node { device: metadata.dev(), inode: metadata.ino() })
    }
}

#[cfg(not(unix))]
impl Identity {
    pub fn of(path: &Path) -> Option<Identity> {
        fs::canonicalize(path).ok().map(Identity::Path).or_else(|| Identity::by_name(path))
    }

    pub fn of_standard_input() -> Option<Identity> {
        None
    }

    pub fn of_standard_output() -> Option<Identity> {
        None
    }
}

impl Identity {
    fn by_name(path: &Path) -> Option<Identity> {
        let target = follow_links(path).ok()?;
        Some(Identity::Path(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?)))
    }
}

/// Where a chain of symbolic links ends. Unlike `canonicalize`, it needs no file to be there.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("Too many levels of symbolic links"))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
