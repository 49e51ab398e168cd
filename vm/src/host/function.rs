//! A syscall as a kernel sees it: a signature, and a call through a row of cells.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::fmt::{self, Display};

use super::{Arguments, DefaultFloatingPoint, syscalls::Callback};
use crate::{
    bytecode::{Module, Name},
    limits,
    support::display,
    value::{Type, Value},
};

/// A model has no text, but a binding may pass some, such as the locator of a joint.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ArgumentType {
    Value(Type),
    Text,
}

/// A syscall that a program needs.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub name: Name,
    pub parameters: Vec<ArgumentType>,
    pub result: Option<Type>,
}

impl Signature {
    /// As an `extern` declares it: `void set_joint(text, int)`.
    pub fn text<'a>(&'a self, module: &'a Module) -> impl Display + 'a {
        display(move |output| {
            match self.result {
                Some(result) => write!(output, "{result} {}(", module.name(self.name))?,
                None => write!(output, "void {}(", module.name(self.name))?,
            }
            for (index, parameter) in self.parameters.iter().enumerate() {
                write!(output, "{}{parameter}", if index == 0 { "" } else { ", " })?;
            }
            output.write_str(")")
        })
    }
}

impl Display for ArgumentType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ArgumentType::Value(value_type) => value_type.fmt(formatter),
            ArgumentType::Text => formatter.write_str("text"),
        }
    }
}

/// How a call ended.
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Success = 0,
    /// The result is the host's code for the failure.
    Failed,
    WrongType,
    Panicked,
    Missing,
}

impl Outcome {
    pub fn from_cell(cell: u64) -> Outcome {
        use Outcome::*;
        [Success, Failed, WrongType, Panicked].into_iter().find(|&outcome| outcome as u64 == cell).unwrap_or(Missing)
    }
}

/// The [`Outcome`], the result, and then the arguments.
pub(crate) type CallCells = [u64; HostFunction::CELLS];

/// A syscall with what the host has given for it.
pub(crate) struct HostFunction {
    pub parameters: Vec<ArgumentType>,
    pub result: Option<Type>,
    /// The cell of a text argument is an index into these. Each ends in a NUL, for C.
    pub texts: Vec<String>,
    pub callback: Option<Box<dyn Callback>>,
}

impl HostFunction {
    pub const RESULT: u32 = 1;
    pub const FIRST_ARGUMENT: u32 = 2;
    pub const CELLS: usize = HostFunction::FIRST_ARGUMENT as usize + limits::SYSCALL_ARGUMENTS;

    pub extern "C" fn call(&self, [outcome, result, arguments @ ..]: &mut CallCells) {
        let (ended, value) = match self.invoke(Arguments { function: self, cells: arguments }) {
            Ok(Ok(value)) if value.map(Value::value_type) == self.result => (Outcome::Success, value),
            Ok(Ok(_)) => (Outcome::WrongType, None),
            Ok(Err(code)) => (Outcome::Failed, Some(Value::Int(code))),
            Err(outcome) => (outcome, None),
        };
        DefaultFloatingPoint::insist();
        (*outcome, *result) = (ended as u64, value.map_or(0, Value::to_cell));
    }

    /// A panic cannot unwind through compiled code, so it ends here on every back end.
    fn invoke(&self, arguments: Arguments<'_>) -> Result<Result<Option<Value>, i32>, Outcome> {
        let callback = self.callback.as_ref().ok_or(Outcome::Missing)?;
        #[cfg(feature = "std")]
        return std::panic::catch_unwind(core::panic::AssertUnwindSafe(|| callback.call(arguments)))
            .map_err(|_| Outcome::Panicked);
        #[cfg(not(feature = "std"))]
        Ok(callback.call(arguments))
    }
}
