//! Where output goes, and the rule that it never goes where something else comes from or goes.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

use super::{STANDARD_STREAM, identity::Identity};
use crate::{
    failure::{Failure, Result},
    message::{self, Message},
};

#[derive(Clone, PartialEq)]
pub enum Destination {
    StandardOutput,
    File(PathBuf),
}

impl Destination {
    /// Any name for standard output counts as that, so that `/dev/stdout` is neither truncated nor replaced.
    pub fn new(path: &Path) -> Destination {
        let is_standard_output = |identity| Some(identity) == Identity::of_standard_output();
        if path == Path::new(STANDARD_STREAM) || Identity::of(path).is_some_and(is_standard_output) {
            Destination::StandardOutput
        } else {
            Destination::File(path.to_owned())
        }
    }

    fn identity(&self) -> Option<Identity> {
        match self {
            Destination::StandardOutput => Identity::of_standard_output(),
            Destination::File(path) => Identity::of(path),
        }
    }

    pub(super) fn failure(&self, error: &io::Error) -> Failure {
        Message::error(format!("cannot write {self}: {}", message::reason(error))).into()
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Destination::StandardOutput => formatter.write_str("standard output"),
            Destination::File(path) => write!(formatter, "`{}`", path.display()),
        }
    }
}

/// Refuses an output that is one of the inputs or another of the outputs. Each output comes with what it holds.
pub fn refuse_overlap(outputs: &[(&str, &Destination)], inputs: &[&Path]) -> Result<()> {
    let refuse = |text: String| Err(Failure::Usage(Message::error(text).help("write it to another file")));
    let identify = |input: &Path| {
        if input == Path::new(STANDARD_STREAM) { Identity::of_standard_input() } else { Identity::of(input) }
    };
    for (index, (contents, destination)) in outputs.iter().enumerate() {
        let Some(identity) = destination.identity() else { continue };
        let is_same = |other: Option<Identity>| other.as_ref() == Some(&identity);
        if let Some(input) = inputs.iter().find(|input| is_same(identify(input))) {
            return refuse(format!("the {contents} would overwrite `{}`, which is also an input", input.display()));
        }
        if let Some((other, _)) = outputs[..index].iter().find(|(_, other)| is_same(other.identity())) {
            return refuse(format!("the {contents} would go to the same file as the {other}: {destination}"));
        }
    }
    Ok(())
}
