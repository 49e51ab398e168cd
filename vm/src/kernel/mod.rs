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
    /// The first and the second operand that it reads, and the one that it writes.
    #[cfg_attr(feature = "std", inline(always))]
    fn operands(&mut self) -> [Option<(&mut O, Usage)>; 3] {
        use {Class::Whole, Instruction::*};
        let read = |operand, class| Some((operand, Usage::Read(class)));
        let write = |operand, class| Some((operand, Usage::Write(class)));
        match self {
            Compute { operation, target, left, right } => {
                let class = operation.operands()[0].into();
                [read(left, class), read(right, class), write(target, operation.result().into())]
            }
            Move { class, target, source } => [read(source, *class), None, write(target, *class)],
            Seconds { target, half_periods } => [read(half_periods, Whole), None, write(target, Class::Real)],
            Lookup { target, .. } => [None, None, write(target, Whole)],
            Load { class, target, .. } => [None, None, write(target, *class)],
            Store { class, source, .. } => [read(source, *class), None, None],
            LoadAt { class, target, cell } => [read(cell, Whole), None, write(target, *class)],
            StoreAt { class, cell, source } => [read(cell, Whole), read(source, *class), None],
            Branch { operation, left, right, .. } => {
                let class = operation.operands()[0].into();
                [read(left, class), read(right, class), None]
            }
            Call { first, count, .. } => [read(first, Whole), read(count, Whole), None],
            Fault { status } => [read(status, Whole), None, None],
            Jump { .. } | Syscall { .. } | Return => [None, None, None],
        }
    }

    /// Replaces each operand, and last the one that it writes.
    pub fn replace_operands(&mut self, replace: &mut dyn FnMut(O, Usage) -> Result<O>) -> Result<()> {
        for (operand, usage) in self.operands().iter_mut().flatten() {
            **operand = replace(**operand, *usage)?;
        }
        Ok(())
    }

    /// The same, with operands of another type.
    pub fn map<P: Copy + From<Cell>>(
        mut self,
        replace: &mut dyn FnMut(O, Usage) -> Result<P>,
    ) -> Result<Instruction<P>> {
        use Instruction::*;
        let mut replaced = [P::from(Cell::default()); 3];
        for (index, operand) in self.operands().iter().enumerate() {
            if let Some((operand, usage)) = operand {
                replaced[index] = replace(**operand, *usage)?;
            }
        }
        let [first, second, target] = replaced;
        Ok(match self {
            Compute { operation, .. } => Compute { operation, target, left: first, right: second },
            Move { class, .. } => Move { class, target, source: first },
            Seconds { .. } => Seconds { target, half_periods: first },
            Lookup { column, .. } => Lookup { target, column },
            Load { class, column, .. } => Load { class, target, column },
            Store { class, column, .. } => Store { class, column, source: first },
            LoadAt { class, .. } => LoadAt { class, target, cell: first },
            StoreAt { class, .. } => StoreAt { class, cell: first, source: second },
            Jump { to } => Jump { to },
            Branch { operation, when, to, .. } => Branch { operation, left: first, right: second, when, to },
            Call { routine, .. } => Call { routine, first, count: second },
            Syscall { syscall } => Syscall { syscall },
            Return => Return,
            Fault { .. } => Fault { status: first },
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
