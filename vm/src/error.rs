//! The one error type: of loading a program, of misusing an instance, and of a fault in a run.

use alloc::string::String;
use core::fmt::{self, Write};

use crate::{
    bytecode::{Module, Name, Position},
    support::{self, Thin},
};

pub(crate) type Result<T, E = Error> = core::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The bytes are not valid bytecode of a format that this release reads.
    Bytecode,
    /// The model breaks a rule of the language.
    Model,
    /// The model is beyond one of hvm's limits, or one that the host has set.
    Limit,
    /// An allocation failed.
    OutOfMemory,
    /// The options cannot be met.
    Options,
    /// The program has nothing of that name, or what was named belongs to another program.
    Name,
    /// A value is missing, has the wrong type, is outside its range or cannot be set now.
    Value,
    /// The host's syscalls do not fit the model, or a signature is not valid.
    Syscall,
    /// A snapshot cannot be taken, is damaged, or is of another program.
    Snapshot,
    /// The run has stopped.
    Fault(FaultKind),
}

/// Why a run stopped. It displays as the word in `fault[...]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// An invariant is false and no transition helped.
    Invariant,
    /// No transition is enabled at an entry or a named exit, or such transitions cycle.
    Blocked,
    /// A variable is NaN or infinite at the end of an instant, or a guard or an invariant compares a NaN.
    NotFinite,
    /// Integer overflow, whole division by zero, or an index out of range.
    Arithmetic,
    /// Two active equations define one variable, or active equations form a loop.
    Conflict,
    /// A syscall failed, or an input is NaN or outside its range.
    Host,
    /// Instants, or the switches of an equation, accumulate.
    Zeno,
    /// The solver cannot meet its tolerance, or cannot go on within the domain of a function.
    Solver,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            FaultKind::Invariant => "invariant",
            FaultKind::Blocked => "blocked",
            FaultKind::NotFinite => "not-finite",
            FaultKind::Arithmetic => "arithmetic",
            FaultKind::Conflict => "conflict",
            FaultKind::Host => "host",
            FaultKind::Zeno => "zeno",
            FaultKind::Solver => "solver",
        })
    }
}

/// An error with a message for people. It prints its cause and, where it has one, its place in the model.
#[derive(Clone)]
pub struct Error(Thin<Detail>);

// A result of nothing then fits in one register and that of a number in two, which shortens every `?`.
const _: () = assert!(size_of::<Result<()>>() == size_of::<usize>());

#[derive(Clone)]
struct Detail {
    kind: ErrorKind,
    /// A headline, and then a note on each further line.
    reason: String,
    place: Option<(Name, Position)>,
    file: String,
}

impl Detail {
    const fn new(kind: ErrorKind, reason: String) -> Detail {
        Detail { kind, reason, place: None, file: String::new() }
    }
}

/// An error with no message but its kind. It allocates nothing.
macro_rules! bare {
    ($kind:expr) => {
        Error(Thin::constant(const { &Detail::new($kind, String::new()) }))
    };
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, reason: fmt::Arguments<'_>) -> Error {
        support::format(reason).and_then(|reason| Error::with_reason(kind, reason)).unwrap_or_else(|error| error)
    }

    #[cold]
    pub(crate) fn out_of_memory() -> Error {
        bare!(ErrorKind::OutOfMemory)
    }

    /// A fault with no message but its kind. It allocates nothing.
    pub(crate) fn bare_fault(kind: FaultKind) -> Error {
        match kind {
            FaultKind::Invariant => bare!(ErrorKind::Fault(FaultKind::Invariant)),
            FaultKind::Blocked => bare!(ErrorKind::Fault(FaultKind::Blocked)),
            FaultKind::NotFinite => bare!(ErrorKind::Fault(FaultKind::NotFinite)),
            FaultKind::Arithmetic => bare!(ErrorKind::Fault(FaultKind::Arithmetic)),
            FaultKind::Conflict => bare!(ErrorKind::Fault(FaultKind::Conflict)),
            FaultKind::Host => bare!(ErrorKind::Fault(FaultKind::Host)),
            FaultKind::Zeno => bare!(ErrorKind::Fault(FaultKind::Zeno)),
            FaultKind::Solver => bare!(ErrorKind::Fault(FaultKind::Solver)),
        }
    }

    fn with_reason(kind: ErrorKind, reason: String) -> Result<Error> {
        Thin::try_boxed(Detail::new(kind, reason)).map(Error).ok_or_else(Error::out_of_memory)
    }

    /// Gives it a place in the model, unless it has one.
    #[cold]
    pub(crate) fn at(mut self, module: &Module, file: Name, position: Position) -> Error {
        if let Some(detail) = self.0.boxed_mut().filter(|detail| detail.place.is_none()) {
            let Ok(name) = support::format(format_args!("{}", module.name(file))) else {
                return Error::out_of_memory();
            };
            (detail.place, detail.file) = (Some((file, position)), name);
        }
        self
    }
}

/// Room for one error, taken in advance so that a tick can report a fault without allocating.
pub(crate) struct SpareError(Error);

impl SpareError {
    const MESSAGE_BYTES: usize = 1024;

    pub fn new() -> Result<SpareError> {
        let mut reason = String::new();
        reason.try_reserve_exact(SpareError::MESSAGE_BYTES)?;
        Error::with_reason(ErrorKind::OutOfMemory, reason).map(SpareError)
    }

    pub const fn heap_bytes() -> usize {
        SpareError::MESSAGE_BYTES + size_of::<Detail>()
    }

    /// A message that does not fit is cut short.
    pub fn fill(self, kind: ErrorKind, message: &dyn fmt::Display) -> Error {
        let mut error = self.0;
        if let Some(detail) = error.0.boxed_mut() {
            detail.kind = kind;
            if write!(WithinCapacity(&mut detail.reason), "{message}").is_err() {
                detail.reason.push_str(WithinCapacity::ELLIPSIS);
            }
        }
        error
    }
}

struct WithinCapacity<'a>(&'a mut String);

impl WithinCapacity<'_> {
    const ELLIPSIS: &'static str = "...";
}

impl Write for WithinCapacity<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let room = self.0.capacity() - self.0.len() - WithinCapacity::ELLIPSIS.len();
        self.0.push_str(&piece[..piece.floor_char_boundary(room)]);
        if piece.len() <= room { Ok(()) } else { Err(fmt::Error) }
    }
}

/// The file and position of an error in a model.
pub fn place(error: &Error) -> Option<(Name, Position)> {
    error.0.place
}

/// The message of an error without its place. The first line is the headline, and any others are notes.
pub fn reason(error: &Error) -> &str {
    match error.kind() {
        _ if error.0.is_boxed() => &error.0.reason,
        ErrorKind::Fault(_) => "the instance has stopped at a fault",
        _ => "out of memory",
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Detail { reason, place: Some((_, position)), file, .. } = &*self.0 else {
            return formatter.write_str(reason(self));
        };
        let mut lines = reason.lines();
        write!(formatter, "{}\n  --> {file}:{}:{}", lines.next().unwrap_or(""), position.line, position.column)?;
        lines.try_for_each(|note| write!(formatter, "\n  = {note}"))
    }
}

/// The same as `Display`, so that `unwrap` and a `main` that returns the error print a readable message.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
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
