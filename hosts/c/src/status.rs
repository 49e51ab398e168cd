//! How a failure reaches C: as a status, and as a message in the caller's `hvm_error`.

use core::{
    ffi::{c_char, c_int},
    fmt::{self, Display},
};

use hybridvm::{ErrorKind, FaultKind, Type};

use crate::text::write_message;

pub type Result<T = ()> = core::result::Result<T, Failure>;

pub type Status = c_int;

macro_rules! statuses {
    ($($name:ident = $number:literal,)*) => {
        $(pub const $name: Status = $number;)*

        #[unsafe(no_mangle)]
        extern "C" fn hvm_status_name(status: Status) -> *const c_char {
            match status {
                $($name => concat!("HVM_", stringify!($name), "\0").as_ptr().cast(),)*
                _ => c"unknown".as_ptr(),
            }
        }
    };
}

statuses! {
    OK = 0,
    ERROR_ARGUMENT = 1,
    ERROR_BUSY = 2,
    ERROR_CAPACITY = 3,
    ERROR_BYTECODE = 4,
    ERROR_MODEL = 5,
    ERROR_LIMIT = 6,
    ERROR_MEMORY = 7,
    ERROR_OPTIONS = 8,
    ERROR_NAME = 9,
    ERROR_VALUE = 10,
    ERROR_SYSCALL = 11,
    ERROR_SNAPSHOT = 12,
    ERROR_INTERNAL = 13,
    FAULT = 100,
    FAULT_INVARIANT = 101,
    FAULT_BLOCKED = 102,
    FAULT_NOT_FINITE = 103,
    FAULT_ARITHMETIC = 104,
    FAULT_CONFLICT = 105,
    FAULT_HOST = 106,
    FAULT_ZENO = 107,
    FAULT_SOLVER = 108,
}

/// Why a call failed. Arguments are named as in the header.
pub enum Failure {
    Vm(hybridvm::Error),
    Plain(Status, &'static str),
    Null {
        argument: &'static str,
    },
    WrongHandle {
        wanted: &'static str,
    },
    UnknownConstant {
        argument: &'static str,
        number: c_int,
    },
    Index {
        index: usize,
        count: usize,
    },
    Capacity {
        needed: usize,
        capacity: usize,
    },
    Type {
        wanted: Type,
        found: Type,
    },
    #[cfg(feature = "std")]
    Owned(Status, alloc::string::String),
}

impl Failure {
    fn status(&self) -> Status {
        match self {
            Failure::Vm(error) => status_of(error),
            Failure::Plain(status, _) => *status,
            Failure::Null { .. }
            | Failure::WrongHandle { .. }
            | Failure::UnknownConstant { .. }
            | Failure::Index { .. } => ERROR_ARGUMENT,
            Failure::Capacity { .. } => ERROR_CAPACITY,
            Failure::Type { .. } => ERROR_VALUE,
            #[cfg(feature = "std")]
            Failure::Owned(status, _) => *status,
        }
    }
}

impl From<hybridvm::Error> for Failure {
    #[inline]
    fn from(error: hybridvm::Error) -> Failure {
        Failure::Vm(error)
    }
}

impl Display for Failure {
    fn fmt(&self, output: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Vm(error) => error.fmt(output),
            Failure::Plain(_, message) => output.write_str(message),
            Failure::Null { argument } => write!(output, "`{argument}` is NULL"),
            Failure::WrongHandle { wanted } => write!(output, "the argument is not a `{wanted}` that hvm has made"),
            Failure::UnknownConstant { argument, number } => write!(output, "`{argument}` cannot be {number}"),
            Failure::Index { index, count } => write!(output, "the index {index} is not below the count of {count}"),
            Failure::Capacity { needed, capacity } => {
                write!(output, "the buffer has {capacity} bytes and needs {needed}")
            }
            Failure::Type { wanted, found } => write!(output, "the variable is of type {found}, not {wanted}"),
            #[cfg(feature = "std")]
            Failure::Owned(_, message) => output.write_str(message),
        }
    }
}

pub fn status_of(error: &hybridvm::Error) -> Status {
    match error.kind() {
        ErrorKind::Bytecode => ERROR_BYTECODE,
        ErrorKind::Model => ERROR_MODEL,
        ErrorKind::Limit => ERROR_LIMIT,
        ErrorKind::OutOfMemory => ERROR_MEMORY,
        ErrorKind::Options => ERROR_OPTIONS,
        ErrorKind::Name => ERROR_NAME,
        ErrorKind::Value => ERROR_VALUE,
        ErrorKind::Syscall => ERROR_SYSCALL,
        ErrorKind::Snapshot => ERROR_SNAPSHOT,
        ErrorKind::Fault(FaultKind::Invariant) => FAULT_INVARIANT,
        ErrorKind::Fault(FaultKind::Blocked) => FAULT_BLOCKED,
        ErrorKind::Fault(FaultKind::NotFinite) => FAULT_NOT_FINITE,
        ErrorKind::Fault(FaultKind::Arithmetic) => FAULT_ARITHMETIC,
        ErrorKind::Fault(FaultKind::Conflict) => FAULT_CONFLICT,
        ErrorKind::Fault(FaultKind::Host) => FAULT_HOST,
        ErrorKind::Fault(FaultKind::Zeno) => FAULT_ZENO,
        ErrorKind::Fault(FaultKind::Solver) => FAULT_SOLVER,
        ErrorKind::Fault(_) => FAULT,
        _ => ERROR_INTERNAL,
    }
}

const MESSAGE_CAPACITY: usize = 2048;

#[repr(C)]
struct Error {
    status: Status,
    message: [u8; MESSAGE_CAPACITY],
}

/// A `hvm_error *`, which may be null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Report(*mut Error);

impl Report {
    /// Runs the body of an exported function.
    #[inline(always)]
    pub fn of(self, body: impl FnOnce() -> Result) -> Status {
        self.of_status(|| body().map(|()| OK))
    }

    /// The same for a body that may already have [told](Self::tell) of a failure.
    #[inline(always)]
    pub fn of_status(self, body: impl FnOnce() -> Result<Status>) -> Status {
        let conclude = || body().unwrap_or_else(|failure| self.fail(failure));
        #[cfg(feature = "std")]
        return std::panic::catch_unwind(core::panic::AssertUnwindSafe(conclude))
            .unwrap_or_else(|payload| self.panicked(payload));
        #[cfg(not(feature = "std"))]
        conclude()
    }

    #[cold]
    fn fail(self, failure: Failure) -> Status {
        self.tell(failure.status(), &failure)
    }

    #[cfg(feature = "std")]
    #[cold]
    fn panicked(self, payload: alloc::boxed::Box<dyn core::any::Any + Send>) -> Status {
        let formatted = payload.downcast_ref::<alloc::string::String>().map(|text| text.as_str());
        let reason = formatted.or(payload.downcast_ref().copied()).unwrap_or("a panic");
        self.fail(Failure::Owned(ERROR_INTERNAL, alloc::format!("a bug in hvm: {reason}")))
    }

    #[cold]
    pub fn tell(self, status: Status, message: &dyn Display) -> Status {
        if !self.0.is_null() {
            // SAFETY: the caller has given a `hvm_error` to be written. It may be uninitialised, so it is not borrowed.
            unsafe {
                (*self.0).status = status;
                write_message((&raw mut (*self.0).message).cast(), MESSAGE_CAPACITY, message);
            }
        }
        status
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        let mut error = Error { status: OK, message: [b'?'; MESSAGE_CAPACITY] };
        assert_eq!(Report(&raw mut error).of(|| panic!("off by {}", core::hint::black_box(1))), ERROR_INTERNAL);
        assert_eq!(error.status, ERROR_INTERNAL);
        assert!(error.message.starts_with(b"a bug in hvm: off by 1\0"));
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        let mut error = Error { status: OK, message: [b'?'; MESSAGE_CAPACITY] };
        Report(&raw mut error).tell(ERROR_NAME, &"€".repeat(MESSAGE_CAPACITY));
        let message = core::ffi::CStr::from_bytes_until_nul(&error.message).unwrap().to_str().unwrap();
        assert_eq!(message.strip_suffix("..."), Some(&*"€".repeat((MESSAGE_CAPACITY - 4) / 3)));
    }
}
