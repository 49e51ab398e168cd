//! The `.hbc` format: what a file holds, how it is written, and what makes it valid.
//!
//! Bytecode keeps one unit per definition, with its loops and array sizes still symbolic. Loading expands it into
//! instances, so a thousand rooms take no more bytes than one.

pub(crate) mod container;
mod disassemble;
mod instruction;
mod module;
mod verify;
pub(crate) mod wire;

pub use container::{FORMAT_VERSION, MAGIC, decode, encode, seal};
pub use disassemble::{describe_binding, disassemble};
pub use instruction::{Code, Instruction};
pub use module::*;
pub use verify::verify;
