//! The `.hbc` format: what a file holds, how it is written, and what makes it valid.
//!
//! Bytecode keeps one unit per definition, with its loops and array sizes still symbolic. Loading expands it into
//! instances, so a thousand rooms take no more bytes than one.

mod disassemble;
mod file;
mod instruction;
mod module;
mod verify;
mod wire;

pub use disassemble::disassemble;
pub use file::{FORMAT_VERSION, MAGIC, decode, encode, seal};
pub use instruction::{Code, Instruction};
pub use module::*;
pub use verify::verify;
