//! Where a program meets its host: the syscall table, and the CPU's floating-point mode.

mod floating_point;
mod function;
mod syscalls;

pub use floating_point::DefaultFloatingPoint;
pub(crate) use function::{ArgumentType, CallCells, HostFunction, Outcome, Signature};
pub use syscalls::{Argument, Arguments, SyscallResult, Syscalls};
