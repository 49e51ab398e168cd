//! Limits that keep loading bounded in time, memory and stack, whatever the bytecode says.

use crate::error::{Result, error};

/// Bytes in a `.hbc` file.
pub const BYTECODE_BYTES: usize = 64 << 20;
/// Bytes in a name or a file name.
pub const NAME_BYTES: usize = 1024;
/// Levels of agents and modes inside each other, counting the root.
pub const HIERARCHY_DEPTH: usize = 100;
/// Instances of agents and modes.
pub const INSTANCES: usize = 2_000_000;
/// Variables, counting each element of an array.
pub const VARIABLES: usize = 4_000_000;
/// Operations, equations, invariants, transitions and connections after loops are unrolled and functions are inlined.
pub const UNROLLED_CODE: usize = 8_000_000;
/// Bytecode instructions that unrolling may visit, including those that leave no code behind.
pub const UNROLLING_STEPS: usize = 60_000_000;
/// Kernel instructions that planning may write, before instances with the same code come to share it.
pub const PLANNED_CODE: usize = 100_000_000;
/// The same, for what cannot be split: one expression, one statement, or the transitions of one agent.
pub const PLANNED_PIECE: usize = 4_000_000;
/// Kernel instructions that the JIT compiles, after sharing.
pub const COMPILED_CODE: usize = 500_000;
/// The same when the choice of back end is left to hvm. More would take seconds, and so is interpreted.
pub const CHOSEN_COMPILED_CODE: usize = 100_000;
/// Eight-byte cells in an instance: its state, constants and scratch space.
pub const CELLS: usize = 100_000_000;
/// Arguments of a syscall.
pub const SYSCALL_ARGUMENTS: usize = 16;

/// Numbers in the factors of the matrix of the solver `stiff`.
pub const MATRIX_ENTRIES: usize = 20_000_000;
/// How deeply routines may call each other. The planner's own structure fixes the depth, whatever the model.
pub(crate) const CALL_DEPTH: usize = 32;

/// The bytes that the host allows a program and one instance. It is also checked while they are being built, so that a
/// small file cannot make loading take much more.
#[derive(Clone, Copy, Default)]
pub(crate) struct MemoryLimit(pub Option<usize>);

impl MemoryLimit {
    pub fn check(self, needed: usize) -> Result<()> {
        match self.0 {
            Some(limit) if needed > limit => Err(error!(
                Limit,
                "the model needs at least {needed} bytes, which is beyond the host's memory limit of {limit}"
            )),
            _ => Ok(()),
        }
    }
}
