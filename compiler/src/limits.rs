//! Limits that keep compiling bounded in time, memory and stack, whatever the source says.
//!
//! Limits on what a model expands to, such as its instances and variables, belong to the VM.

pub use hybridvm::internal::limits::{NAME_BYTES, SYSCALL_ARGUMENTS};

/// Bytes of source, in the root file and its imports together.
pub const SOURCE_BYTES: usize = 32 << 20;
/// Names, numbers and symbols, in the root file and its imports together.
pub const TOKENS: usize = 4_000_000;
/// Agents, modes, constants, functions and externs, in the root file and its imports together.
pub const DEFINITIONS: usize = 250_000;
/// Source files, counting the root.
pub const FILES: usize = 1000;
/// Files in a chain of imports, counting the root.
pub const IMPORT_DEPTH: usize = 64;
/// Levels of brackets, blocks and operators inside each other. A chain such as `a + b + c` is one level.
pub const NESTING: usize = 200;
/// Instructions and connections that the source implies without spelling them out: the middle of a chained
/// comparison, default arguments, and variables that are connected by name.
pub const IMPLIED_CODE: usize = 4_000_000;
/// Bytes in a binding file.
pub const BINDING_FILE_BYTES: usize = 4 << 20;
/// Errors that one run reports. Warnings have the same limit.
pub const DIAGNOSTICS: usize = 100;
