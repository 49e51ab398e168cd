//! The back end that computes in the lanes of the CPU's vectors. A lane is a member of a call, or a run of a sweep.
//!
//! The JIT and the interpreter hand it the calls for which that pays, and run everything else themselves. A machine
//! that is written in safe, portable vector code runs them. Where the JIT has AVX2, they are compiled instead.

#[cfg(feature = "jit")]
mod avx2;
mod calls;
mod code;
mod convert;
mod cost;
mod forms;
mod function;
mod graph;
mod machine;
mod members;
mod paths;
mod runs;
mod schedule;
mod tiles;
mod vector;

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::Level;

pub(crate) use self::runs::{Exit, RunLanes};
#[cfg(feature = "jit")]
pub(crate) use self::{
    avx2::{Environment, VECTOR_BYTES, WideCode, WideCompiler},
    function::RowCall,
};
use self::{
    code::{Assembler, Code, Pass},
    cost::Rival,
};
use super::{Backend, Interpreter, Vectors};
use crate::{
    error::{Error, Result},
    kernel::{Address, Kernel, RoutineId, Status, Storage},
    limits,
    run::LINE_CELLS,
    support::{Id, heap_bytes},
};

/// The status when some member is about to fault. No fault has it.
const FAULT_AHEAD: Status = Status::MAX;
/// Bounds the work of converting routines to about a second.
const CONVERSION_BUDGET: usize = 20_000_000;

/// Why something does not run in lanes.
enum Refusal {
    Unsuitable,
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal::Failed(error)
    }
}

type Attempt<T> = core::result::Result<T, Refusal>;

fn if_suitable<T>(attempt: Attempt<T>) -> Result<Option<T>> {
    match attempt {
        Ok(result) => Ok(Some(result)),
        Err(Refusal::Unsuitable) => Ok(None),
        Err(Refusal::Failed(error)) => Err(error),
    }
}

/// Consecutive members of a routine.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Members {
    routine: RoutineId,
    range: Range<u32>,
}

/// Consecutive calls that run in lanes. Nothing jumps to any but the first.
struct Batch {
    calls: Range<Address>,
    passes: Range<usize>,
}

/// All that running the batches takes.
pub(crate) struct Batches {
    code: Code,
    /// In the order of their addresses.
    batches: Vec<Batch>,
    passes: Vec<Pass>,
    /// What each pass runs.
    members: Vec<Members>,
}

/// The calls of a kernel that run in lanes.
#[derive(Default)]
pub(crate) struct Lanes {
    /// At most one. It is on the heap, where machine code can hold its address.
    batches: Vec<Batches>,
    scratch_cells: usize,
    /// How the lanes were chosen, which goes for the runs of a sweep too.
    choice: Option<Choice>,
}

#[derive(Clone, Copy)]
struct Choice {
    level: Level,
    /// Without one, lanes are used wherever they can be.
    rival: Option<Rival>,
    /// If the JIT compiles the calls itself, the vectors that its code has.
    compiled_level: Option<Level>,
}

impl Choice {
    fn new(vectors: Vectors, backend: Backend) -> Option<Choice> {
        let level = Level::new();
        let has_jit = cfg!(feature = "jit") && backend != Backend::Interpreter;
        let (level, rival) = match vectors {
            Vectors::Auto if !level.is_fallback() => {
                (level, Some(if has_jit { Rival::Jit } else { Rival::Interpreter }))
            }
            Vectors::Off | Vectors::Auto => return None,
            #[cfg(target_arch = "x86_64")]
            Vectors::Forced { most_bits: ..256 } => (level.as_sse2().map_or(level, fearless_simd::Simd::level), None),
            #[cfg(target_arch = "x86_64")]
            Vectors::Forced { most_bits: 256..512 } => (as_avx2(level).unwrap_or(level), None),
            Vectors::Forced { .. } => (level, None),
        };
        // The compiled code does not keep the registers that Windows asks a function to.
        Some(Choice { level, rival, compiled_level: as_avx2(level).filter(|_| has_jit && cfg!(not(windows))) })
    }
}

#[cfg(target_arch = "x86_64")]
fn as_avx2(level: Level) -> Option<Level> {
    level.as_avx2().map(fearless_simd::Simd::level)
}

#[cfg(not(target_arch = "x86_64"))]
fn as_avx2(_: Level) -> Option<Level> {
    None
}

impl Lanes {
    /// Plans the calls that `entry` can reach, and appends the cells that they need to the kernel's.
    pub fn new(kernel: &mut Kernel, entry: Option<RoutineId>, vectors: Vectors, backend: Backend) -> Result<Lanes> {
        let (mut lanes, own_cells) =
            (Lanes { choice: Choice::new(vectors, backend), ..Lanes::default() }, kernel.cells.len());
        let choice = lanes.choice.filter(|choice| choice.compiled_level.is_none());
        let (Some(choice), Some(entry)) = (choice, entry) else { return Ok(lanes) };
        let first_cell = own_cells.next_multiple_of(LINE_CELLS);
        let assembler = Assembler::new(choice.level, kernel.half_period, first_cell)?;
        let (batches, cells) = calls::plan(kernel, entry, choice.rival, assembler)?;
        if batches.batches.is_empty() || first_cell + cells.len() > limits::CELLS {
            return Ok(lanes);
        }
        kernel.add_cells(cells.len(), 0, Storage::Memory)?;
        kernel.add_cells((first_cell + cells.len()).saturating_sub(kernel.cells.len()), 0, Storage::Memory)?;
        kernel.cells[first_cell..][..cells.len()].copy_from_slice(&cells);
        lanes.scratch_cells = kernel.cells.len() - own_cells;
        lanes.batches.try_reserve_exact(1)?;
        lanes.batches.push(batches);
        Ok(lanes)
    }

    /// Whether it has left all calls for the JIT to compile.
    pub fn relies_on_jit(&self) -> bool {
        self.choice.is_some_and(|choice| choice.compiled_level.is_some())
    }

    pub fn batches(&self) -> Option<&Batches> {
        self.batches.first()
    }

    pub fn heap_bytes(&self) -> usize {
        let of_batches = |Batches { code, batches, passes, members }: &Batches| {
            code.heap_bytes() + heap_bytes(batches) + heap_bytes(passes) + heap_bytes(members)
        };
        heap_bytes(&self.batches) + self.batches().map_or(0, of_batches)
    }

    pub fn call_count(&self) -> usize {
        let batches = self.batches.iter().flat_map(|all| &all.batches);
        batches.map(|batch| batch.calls.end.index() - batch.calls.start.index()).sum()
    }

    /// The last cells of a block, which hold no state.
    pub fn scratch_cells(&self) -> usize {
        self.scratch_cells
    }

    /// Whether the instruction at an address runs in lanes. The first of a batch has its number, and stands for all.
    pub fn takes(&self, address: Address) -> Option<Option<u32>> {
        let batches = &self.batches()?.batches;
        let number = batches.partition_point(|batch| batch.calls.end <= address);
        let batch = batches.get(number).filter(|batch| batch.calls.contains(&address))?;
        Some((batch.calls.start == address).then_some(number as u32))
    }

    /// The status with which a run of the kernel ends. If a batch stopped it, the interpreter runs the members that
    /// were left, one of which faults. So the state after a fault is the same as without lanes.
    #[inline]
    pub fn conclude(&self, status: Status, kernel: &Kernel, interpreter: &Interpreter, cells: &mut [u64]) -> Status {
        let Some(batches) = self.batches().filter(|_| status == FAULT_AHEAD) else { return status };
        let note = &cells[batches.code.work_row as usize..];
        let Members { routine, range } = &batches.members[note[0] as usize];
        let first = range.start + note[1] as u32;
        interpreter.run(kernel, *routine, first, range.end - first, cells)
    }
}

impl Batches {
    /// Returns 0, or else a status for [`Lanes::conclude`].
    #[inline]
    pub fn run(&self, batch: u32, cells: &mut [u64]) -> Status {
        let passes = self.batches[batch as usize].passes.clone();
        let Some(stop) = machine::run(&self.code, &self.passes[passes.clone()], cells) else { return 0 };
        let note = [passes.start as u64 + u64::from(stop.pass), stop.offset.into()];
        cells[self.code.work_row as usize..][..note.len()].copy_from_slice(&note);
        FAULT_AHEAD
    }
}
