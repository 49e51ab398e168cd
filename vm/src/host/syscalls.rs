//! The table of functions that a host offers to models.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::{ffi::CStr, fmt};

use super::{ArgumentType, HostFunction, Signature};
use crate::{
    bytecode::Module,
    error::{Error, Result, error},
    support::{self, TryGrow, display},
    value::Value,
};

/// An argument of a syscall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Argument<'a> {
    /// A `real`, an `int` or a `bool`.
    Value(Value),
    /// A `text`, which is valid UTF-8. Only a binding passes one.
    Text(&'a CStr),
}

/// The arguments of a syscall, whose types are those of its signature. Asking for another type, or for an argument that
/// is not there, gives zero, `false` or empty text.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub(super) function: &'a HostFunction,
    pub(super) cells: &'a [u64],
}

impl<'a> Arguments<'a> {
    /// The argument at an index, counted from 0.
    pub fn get(self, index: usize) -> Option<Argument<'a>> {
        let cell = *self.cells.get(index)?;
        match *self.function.parameters.get(index)? {
            ArgumentType::Value(value_type) => Some(Argument::Value(Value::from_cell(value_type, cell))),
            ArgumentType::Text => {
                CStr::from_bytes_until_nul(self.function.texts.get(cell as usize)?.as_bytes()).ok().map(Argument::Text)
            }
        }
    }

    /// All the arguments, in order.
    pub fn iter(self) -> impl Iterator<Item = Argument<'a>> {
        (0..).map_while(move |index| self.get(index))
    }

    /// A `real` argument.
    pub fn real(self, index: usize) -> f64 {
        if let Some(Argument::Value(Value::Real(real))) = self.get(index) { real } else { 0.0 }
    }

    /// An `int` argument.
    pub fn int(self, index: usize) -> i32 {
        if let Some(Argument::Value(Value::Int(int))) = self.get(index) { int } else { 0 }
    }

    /// A `bool` argument.
    pub fn bool(self, index: usize) -> bool {
        self.get(index) == Some(Argument::Value(Value::Bool(true)))
    }

    /// A `text` argument.
    pub fn text(self, index: usize) -> &'a str {
        if let Some(Argument::Text(text)) = self.get(index) { text.to_str().unwrap_or("") } else { "" }
    }
}

impl fmt::Debug for Arguments<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

/// What a syscall may return: `f64`, `i32`, `bool`, `()` or `Option<Value>`, alone or in a `Result` whose error is an
/// `i32` of the host's choosing. An error is the fault `host`, whose message shows that number.
pub trait SyscallResult {
    /// The result in its most general form.
    fn into_result(self) -> Result<Option<Value>, i32>;
}

macro_rules! syscall_results {
    ($($type:ty: $convert:expr;)*) => {$(
        impl SyscallResult for $type {
            fn into_result(self) -> Result<Option<Value>, i32> {
                Ok($convert(self))
            }
        }

        impl SyscallResult for Result<$type, i32> {
            fn into_result(self) -> Result<Option<Value>, i32> {
                self.map($convert)
            }
        }
    )*};
}

syscall_results! {
    f64: |real| Some(Value::Real(real));
    i32: |int| Some(Value::Int(int));
    bool: |boolean| Some(Value::Bool(boolean));
    (): |()| None;
    Option<Value>: core::convert::identity;
}

pub(crate) trait Callback: Send + Sync {
    fn call(&self, arguments: Arguments<'_>) -> Result<Option<Value>, i32>;
}

/// An array of one can be boxed fallibly, by way of a `Vec`.
impl<F: Fn(Arguments<'_>) -> R + Send + Sync, R: SyscallResult> Callback for [F; 1] {
    fn call(&self, arguments: Arguments<'_>) -> Result<Option<Value>, i32> {
        self[0](arguments).into_result()
    }
}

/// The functions that a host offers. A model's `extern` functions and its bindings are resolved against them at load,
/// by name and signature.
///
/// ```
/// let mut syscalls = hybridvm::Syscalls::default();
/// syscalls.add("real drag(real)", |arguments| 0.3 * arguments.real(0).abs())?;
/// syscalls.add("void set_joint(text, int)", |arguments| println!("{} {}", arguments.text(0), arguments.int(1)))?;
/// # Ok::<(), hybridvm::Error>(())
/// ```
#[derive(Default)]
pub struct Syscalls {
    /// Each signature is spelled as [`Signature::text`] would.
    entries: Vec<(String, Option<Box<dyn Callback>>)>,
}

impl Syscalls {
    /// Offers a function. The signature is written as in an `extern`, with `text` as a further type of parameter. One
    /// name may have several signatures.
    ///
    /// All instances of a program share the function, on whatever threads they run. One that is used in an equation or
    /// a guard must be pure, since it is called as often as hvm finds convenient.
    pub fn add<F, R>(&mut self, signature: &str, function: F) -> Result<()>
    where
        F: Fn(Arguments<'_>) -> R + Send + Sync + 'static,
        R: SyscallResult,
    {
        let mut one = Vec::new();
        one.try_reserve_exact(1)?;
        one.push(function);
        let callback = Box::<[F; 1]>::try_from(one).map_err(|_| Error::out_of_memory())?;
        self.add_callback(signature, callback)
    }

    fn add_callback(&mut self, signature: &str, callback: Box<dyn Callback>) -> Result<()> {
        let Some(spelling) = respell(signature) else {
            let example = "real read_joint(text, int)";
            return Err(error!(Syscall, "`{}` is not a signature, such as `{example}`", signature.escape_debug()));
        };
        let signature = support::format(format_args!("{spelling}"))?;
        if self.entries.iter().any(|(other, _)| *other == signature) {
            return Err(error!(Syscall, "the table already has `{signature}`"));
        }
        self.entries.try_push((signature, Some(callback))).map(drop)
    }

    /// Gives each function its callback. One error lists all that the table lacks, unless that is allowed.
    #[inline(never)]
    pub(crate) fn resolve(
        mut self,
        module: &Module,
        signatures: &[Signature],
        functions: &mut [HostFunction],
        may_be_missing: bool,
    ) -> Result<()> {
        for (signature, function) in signatures.iter().zip(functions.iter_mut()) {
            let wanted = support::format(format_args!("{}", signature.text(module)))?;
            let entry = self.entries.iter_mut().find(|(offered, _)| *offered == wanted);
            function.callback = entry.and_then(|(_, callback)| callback.take());
        }
        let missing = || signatures.iter().zip(functions.iter()).filter(|(_, function)| function.callback.is_none());
        if may_be_missing || missing().next().is_none() {
            return Ok(());
        }
        let list = display(|output| missing().try_for_each(|(signature, _)| self.explain(output, module, signature)));
        Err(error!(Syscall, "the model needs syscalls that the host does not offer:{list}"))
    }

    fn explain(&self, output: &mut fmt::Formatter<'_>, module: &Module, wanted: &Signature) -> fmt::Result {
        let has_name = |offered: &&String| split(offered).is_some_and(|(_, name, _)| name == module.name(wanted.name));
        let mut namesakes = self.entries.iter().map(|(offered, _)| offered).filter(has_name);
        match namesakes.next() {
            Some(first) => write!(output, "\n  `{}` does not match the host's `{first}`", wanted.text(module))?,
            None => write!(output, "\n  `{}` is missing", wanted.text(module))?,
        }
        namesakes.try_for_each(|other| write!(output, " or `{other}`"))
    }
}

impl fmt::Debug for Syscalls {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.entries.iter().map(|(signature, _)| signature)).finish()
    }
}

/// The result, the name and the parameters.
fn split(signature: &str) -> Option<(&str, &str, &str)> {
    let (head, parameters) = signature.trim().strip_suffix(')')?.split_once('(')?;
    let (result, name) = head.split_once(' ')?;
    Some((result, name.trim(), parameters.trim()))
}

/// A signature with its spaces in the usual places, or `None` if it is none.
fn respell(signature: &str) -> Option<impl fmt::Display> {
    let (result, name, parameters) = split(signature)?;
    let parameters = parameters.split(',').map(str::trim).filter(move |_| !parameters.is_empty());
    let is_type = |word: &str, or: &str| ["real", "int", "bool", or].contains(&word);
    let is_name = !name.is_empty() && !name.contains(|letter: char| letter.is_whitespace() || letter.is_control());
    let is_valid = is_name && is_type(result, "void") && parameters.clone().all(|word| is_type(word, "text"));
    is_valid.then_some(display(move |output| {
        write!(output, "{result} {name}(")?;
        for (index, parameter) in parameters.clone().enumerate() {
            write!(output, "{}{parameter}", if index == 0 { "" } else { ", " })?;
        }
        output.write_str(")")
    }))
}
