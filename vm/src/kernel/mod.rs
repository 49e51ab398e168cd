//! The kernel: a register program for the whole tick. The planner writes it, and the back ends run it.
//!
//! A kernel knows nothing of modes. It works on one flat block of 64-bit cells, and is made of routines that call only
//! earlier ones. A call runs a routine once for each of several consecutive *members*, such as the rooms of a building.
//! Through *columns* the routine finds the cells of the member at hand, which is how instances share code.

pub(crate) mod build;

use alloc::vec::Vec;

use crate::{
    duration::Duration,
    error::{Result, error},
    host::HostFunction,
    limits::{self, MemoryLimit},
    operation::Operation,
    support::{Id, List, Span, heap_bytes, ids},
    value::Type,
};

ids!(Cell, RoutineId, Address);

/// How a back end had best hold a value. Any cell can be read as either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    Real,
    Whole,
}

impl From<Type> for Class {
    fn from(value_type: Type) -> Class {
        if value_type == Type::Real { Class::Real } else { Class::Whole }
    }
}

/// A whole number for each member of a routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Strided {
        base: u32,
        stride: i32,
    },
    /// The numbers stand in the kernel's tables.
    Listed {
        offset: u32,
    },
}

impl Column {
    #[inline(always)]
    pub fn at(self, member: u32, tables: &[u32]) -> u32 {
        match self {
            Column::Strided { base, stride } => base.wrapping_add(member.wrapping_mul(stride.cast_unsigned())),
            Column::Listed { offset } => tables[(offset + member) as usize],
        }
    }
}

/// One instruction, with operands of type `O`. While code is being written, jumps go to labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Instruction<O = Cell> {
    Compute {
        operation: Operation,
        target: O,
        left: O,
        right: O,
    },
    Move {
        class: Class,
        target: O,
        source: O,
    },
    /// Turns a count of half periods into the nearest double of seconds.
    Seconds {
        target: O,
        half_periods: O,
    },
    /// Gives the member's number in a column.
    Lookup {
        target: O,
        column: Column,
    },
    /// Reads the cell that a column names for the member.
    Load {
        class: Class,
        target: O,
        column: Column,
    },
    Store {
        class: Class,
        column: Column,
        source: O,
    },
    /// Reads the cell with a computed number. A number beyond the block means its last cell.
    LoadAt {
        class: Class,
        target: O,
        cell: O,
    },
    StoreAt {
        class: Class,
        cell: O,
        source: O,
    },
    Jump {
        to: Address,
    },
    /// Jumps if an operation's result is `when`.
    Branch {
        operation: Operation,
        left: O,
        right: O,
        when: bool,
        to: Address,
    },
    /// Runs a routine for `count` members from `first` on. The count is at least 1.
    Call {
        routine: RoutineId,
        first: O,
        count: O,
    },
    /// Calls the host, with the kernel's row of call cells.
    Syscall {
        syscall: u32,
    },
    /// Ends the routine for this member.
    Return,
    /// Ends the run with a status other than 0.
    Fault {
        status: O,
    },
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Usage {
    Read(Class),
    Write(Class),
}

impl<O: Copy> Instruction<O> {
    /// Replaces each operand.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn map<P: Copy>(self, replace: &mut impl FnMut(O, Usage) -> Result<P>) -> Result<Instruction<P>> {
        // Loading spends much of its time here. A small CPU is better off with one copy of the code.
        #[cfg(not(feature = "std"))]
        let replace: &mut dyn FnMut(O, Usage) -> Result<P> = replace;
        self.map_with(replace)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn map_with<P: Copy>(self, replace: &mut (impl FnMut(O, Usage) -> Result<P> + ?Sized)) -> Result<Instruction<P>> {
        use {Class::Whole, Instruction::*, Usage::*};
        let operand = |operation: Operation| Read(operation.operands()[0].into());
        Ok(match self {
            Compute { operation, target, left, right } => Compute {
                operation,
                left: replace(left, operand(operation))?,
                right: replace(right, operand(operation))?,
                target: replace(target, Write(operation.result().into()))?,
            },
            Move { class, target, source } => {
                Move { class, source: replace(source, Read(class))?, target: replace(target, Write(class))? }
            }
            Seconds { target, half_periods } => Seconds {
                half_periods: replace(half_periods, Read(Whole))?,
                target: replace(target, Write(Class::Real))?,
            },
            Lookup { target, column } => Lookup { target: replace(target, Write(Whole))?, column },
            Load { class, target, column } => Load { class, target: replace(target, Write(class))?, column },
            Store { class, column, source } => Store { class, column, source: replace(source, Read(class))? },
            LoadAt { class, target, cell } => {
                LoadAt { class, cell: replace(cell, Read(Whole))?, target: replace(target, Write(class))? }
            }
            StoreAt { class, cell, source } => {
                StoreAt { class, cell: replace(cell, Read(Whole))?, source: replace(source, Read(class))? }
            }
            Jump { to } => Jump { to },
            Branch { operation, left, right, when, to } => Branch {
                operation,
                left: replace(left, operand(operation))?,
                right: replace(right, operand(operation))?,
                when,
                to,
            },
            Call { routine, first, count } => {
                Call { routine, first: replace(first, Read(Whole))?, count: replace(count, Read(Whole))? }
            }
            Syscall { syscall } => Syscall { syscall },
            Return => Return,
            Fault { status } => Fault { status: replace(status, Read(Whole))? },
        })
    }

    /// The operand that it writes. Such an instruction has no other effect.
    pub fn target(self) -> Option<O> {
        use Instruction::*;
        match self {
            Compute { target, .. } | Move { target, .. } | Seconds { target, .. } => Some(target),
            Lookup { target, .. } | Load { target, .. } | LoadAt { target, .. } => Some(target),
            _ => None,
        }
    }

    pub fn may_write_any_cell(self) -> bool {
        use Instruction::*;
        matches!(self, Store { .. } | StoreAt { .. } | Call { .. } | Syscall { .. })
    }

    pub fn destination(&mut self) -> Option<&mut Address> {
        match self {
            Instruction::Jump { to } | Instruction::Branch { to, .. } => Some(to),
            _ => None,
        }
    }

    pub fn falls_through(&self) -> bool {
        !matches!(self, Instruction::Jump { .. } | Instruction::Return | Instruction::Fault { .. })
    }
}

/// What a back end may assume of a cell.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    Memory,
    /// It keeps its initial value.
    Constant,
    /// One instruction writes it before any other of the same routine reads it, and nothing else looks at it.
    Local,
    /// The same, but each path to a read may have its own instruction that writes it.
    Temporary,
}

pub(crate) struct Routine {
    pub code: Span<Address>,
    /// A bound on the instructions that it runs for one member, with those of its callees.
    pub work: u64,
}

/// Every cell, address, routine and member that a kernel names exists, whatever the cells hold.
pub(crate) struct Kernel {
    pub code: List<Address, Instruction>,
    pub routines: List<RoutineId, Routine>,
    pub tables: Vec<u32>,
    /// The block as a new instance has it.
    pub cells: Vec<u64>,
    pub storage: Vec<Storage>,
    pub half_period: Duration,
    pub syscalls: Vec<HostFunction>,
    /// The first of the cells through which the host is called.
    pub call_cells: Cell,
    memory_limit: MemoryLimit,
}

/// How a run of a routine ended: 0, or the status of a `Fault`.
pub(crate) type Status = u32;

impl Kernel {
    pub fn heap_bytes(&self) -> usize {
        let code = self.code.heap_bytes() + self.routines.heap_bytes() + heap_bytes(&self.tables);
        let texts =
            self.syscalls.iter().flat_map(|function| &function.texts).map(|text| size_of_val(text) + text.capacity());
        code + heap_bytes(&self.syscalls) + texts.sum::<usize>() + heap_bytes(&self.cells) + heap_bytes(&self.storage)
    }

    #[cfg(feature = "simd")]
    pub fn constant(&self, cell: Cell) -> Option<u64> {
        (self.storage[cell.index()] == Storage::Constant).then(|| self.cells[cell.index()])
    }

    /// Allocates cells that start as `value`. A long row begins at a cache line, so that no vector straddles two.
    pub fn add_cells(&mut self, count: usize, value: u64, storage: Storage) -> Result<Cell> {
        const CACHE_LINE: usize = 8;
        const LONG_ROW: usize = 32;
        let first = self.cells.len().next_multiple_of(if count >= LONG_ROW { CACHE_LINE } else { 1 });
        if first.saturating_add(count) > limits::CELLS {
            return Err(error!(Limit, "the model is beyond the limit of {} cells of state", limits::CELLS));
        }
        self.memory_limit.check((first + count) * size_of::<u64>() + self.code.len() * size_of::<Instruction>())?;
        self.cells.try_reserve(first + count - self.cells.len())?;
        self.storage.try_reserve(first + count - self.storage.len())?;
        self.cells.resize(first + count, value);
        self.storage.resize(first + count, storage);
        Ok(Cell::from_number(first as u32))
    }
}
