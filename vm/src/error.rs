//! The error of loading a program or of misusing an instance.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crate::fallible::{self, TryGrow};

pub(crate) type Result<T, E = Error> = core::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The bytes are not valid bytecode of a format that this release reads.
    Bytecode,
    /// The model breaks a rule of the language.
    Model,
    /// The model is beyond one of the limits.
    Limit,
    /// An allocation failed.
    OutOfMemory,
    /// The options cannot be met.
    Options,
}

/// An error with a message for people. It prints its cause and, where it has one, its place in the model.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    /// At most one. Unlike a `Box`, a `Vec` can be allocated fallibly, and the error stays small.
    message: Vec<String>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: fmt::Arguments<'_>) -> Error {
        let mut error = Error { kind, message: Vec::new() };
        match fallible::format(message).and_then(|text| error.message.try_push(text)) {
            Ok(_) => error,
            Err(out_of_memory) => out_of_memory,
        }
    }

    #[cold]
    pub(crate) fn out_of_memory() -> Error {
        Error { kind: ErrorKind::OutOfMemory, message: Vec::new() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message.first().map_or("out of memory", String::as_str))
    }
}

impl core::error::Error for Error {}

/// Builds an [`Error`] of the named kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)*) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format_args!($($message)*))
    };
}
pub(crate) use error;
