//! The portable back end. At load it lowers the kernel to a shorter code of its own and checks that once, so that a
//! tick need not. Running it neither recurses nor allocates.

mod fold;
mod lower;
mod machine;
mod opcode;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use super::Lanes;
use crate::{
    kernel::RoutineId,
    limits::CALL_DEPTH,
    support::{List, heap_bytes},
};

/// A kernel's routines as words: an [`Opcode`](opcode::Opcode), its operands, the next opcode, and so on.
///
/// Only `lower` makes one, and `machine` relies on what that checks:
///
/// - **Flow.** Each opcode is followed by the operands that it takes. A jump goes to an opcode of its own routine, a
///   call goes to the start of an earlier one, and no routine runs past its end.
/// - **Places.** For each member below its routine's [`Entry::members`], each place is below `cell_count` and each
///   index into the tables is below `table_count`. A syscall's whole row is below `cell_count`, which is not 0.
/// - **Depth.** No chain of calls is longer than [`CALL_DEPTH`].
#[derive(Default)]
pub(crate) struct Interpreter {
    words: Vec<u32>,
    entries: List<RoutineId, Entry>,
    cell_count: usize,
    table_count: usize,
    /// The calls that neither it nor the JIT makes itself.
    pub lanes: Lanes,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The index of the routine's first word.
    start: u32,
    /// It can be run for any member below this.
    members: u32,
    /// The longest chain of calls that it makes.
    depth: u32,
}

impl Interpreter {
    pub fn heap_bytes(&self) -> usize {
        heap_bytes(&self.words) + self.entries.heap_bytes() + self.lanes.heap_bytes()
    }
}
