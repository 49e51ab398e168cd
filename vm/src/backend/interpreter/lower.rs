//! Writes the interpreter's words for a kernel, and checks all that running them relies on.

use alloc::vec::Vec;

use super::{
    CALL_DEPTH, Entry, Interpreter, Lanes,
    fold::{Folded, Folder, Place},
    opcode::{Link, Opcode, Plain, STRIDED, Test},
};
use crate::{
    error::{Result, error},
    host::HostFunction,
    kernel::{Address, Column, Instruction, Kernel},
    operation::Operation,
    support::{Id, Span, TryGrow, filled},
};

/// What follows an opcode.
#[derive(Clone, Copy)]
enum Operand {
    Place(Place),
    Number(u32),
    /// Where a column starts in the tables.
    Offset(u32),
    /// The distance to an instruction of the same routine.
    To(Address),
    /// The distance to a word that has been written.
    Back(u32),
    Absent,
}

struct Lowering<'a> {
    kernel: &'a Kernel,
    folder: Folder<'a>,
    output: Interpreter,
    /// The routine being written.
    entry: Entry,
    /// Its distances that are still to be filled in: the index of each word, and where it leads.
    jumps: Vec<(u32, Address)>,
    /// The place whose value the machine also holds as its last real result.
    held: Option<Place>,
}

/// Only a mistake in the planner can fail one of these checks.
fn require(holds: bool, what: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(error!(Limit, "hvm has planned {what} out of range, which is a bug in hvm")) }
}

impl Interpreter {
    #[inline(never)]
    pub fn new(kernel: &Kernel, lanes: Lanes) -> Result<Interpreter> {
        let (cell_count, table_count) = (kernel.cells.len(), kernel.tables.len());
        require(cell_count > 0 && u32::try_from(cell_count | table_count).is_ok(), "a cell")?;
        let mut lowering = Lowering {
            kernel,
            folder: Folder::new(kernel)?,
            output: Interpreter { cell_count, table_count, lanes, ..Interpreter::default() },
            entry: Entry { start: 0, members: 0, depth: 0 },
            jumps: Vec::new(),
            held: None,
        };
        for routine in kernel.routines.iter() {
            lowering.routine(routine.code)?;
        }
        Ok(lowering.output)
    }
}

impl Lowering<'_> {
    fn next_word(&self) -> u32 {
        self.output.words.len() as u32
    }

    fn routine(&mut self, span: Span<Address>) -> Result<()> {
        const NO_TARGET: u32 = u32::MAX;
        let code = self.kernel.code.slice(span);
        require(code.last().is_some_and(|last| !last.falls_through()), "a routine's end")?;
        self.entry = Entry { start: self.next_word(), members: u32::MAX, depth: 0 };
        // The first word of each instruction that is jumped to.
        let mut targets = filled(NO_TARGET, code.len())?;
        for mut instruction in code.iter().copied() {
            if let Some(&mut to) = instruction.destination() {
                require(span.contains(to), "a jump")?;
                targets[span.offset_of(to) as usize] = 0;
            }
        }
        let mut block = Vec::new();
        for ((&instruction, target), address) in code.iter().zip(&mut targets).zip(span.iter()) {
            if *target != NO_TARGET {
                self.flush(&mut block)?;
                *target = self.next_word();
            }
            match self.output.lanes.takes(address) {
                Some(Some(batch)) => {
                    self.flush(&mut block)?;
                    self.emit(Opcode::Plain(Plain::Lanes), &[Operand::Number(batch)])?;
                }
                Some(None) => {}
                None => self.folder.append(&mut block, instruction)?,
            }
        }
        self.flush(&mut block)?;
        while let Some((word, to)) = self.jumps.pop() {
            self.output.words[word as usize] = targets[span.offset_of(to) as usize].wrapping_sub(word);
        }
        require(i32::try_from(self.output.words.len()).is_ok(), "a jump")?;
        self.output.entries.add(self.entry).map(drop)
    }

    /// Writes a block that is entered only at its start, and empties it.
    fn flush(&mut self, block: &mut Vec<Folded>) -> Result<()> {
        self.held = None;
        let mut index = 0;
        while let Some(instruction) = block.get(index) {
            index += 1 + usize::from(self.write(instruction, block.get(index + 1))?);
        }
        block.clear();
        Ok(())
    }

    /// Writes an instruction, and says whether the next has been fused with it.
    fn write(&mut self, instruction: &Folded, next: Option<&Folded>) -> Result<bool> {
        use {Instruction::*, Operand::*};
        let held = self.held.take();
        let (plain, operands): (_, &[Operand]) = match *instruction {
            Compute { operation: Operation::IntAdd, target, left, right } => {
                (Plain::IntAdd, &[Place(left), Place(right), Place(target)])
            }
            Compute { operation, target, left, right } => {
                if let Some(link) = Link::of(operation) {
                    return self.chain(held, link, [left, right, target], next);
                }
                self.held = Some(target);
                (Plain::Apply, &[Number(operation.index()), Place(left), Place(right), Place(target)])
            }
            Branch { operation, left, right, when, to } => {
                if let Some(test) = Test::of(operation) {
                    self.held = held;
                    return self.branch(test, [left, right], when, to, next);
                }
                (Plain::BranchOn, &[Number(operation.index()), Place(left), Place(right), Number(when.into()), To(to)])
            }
            Move { target, source, .. } => {
                if let Some(&Move { target: next_target, source: next_source, .. }) = next {
                    let operands = [Place(source), Place(target), Place(next_source), Place(next_target)];
                    return self.emit(Opcode::Plain(Plain::MoveTwice), &operands).map(|()| true);
                }
                self.held = held.filter(|held| held.stride == target.stride && held.base != target.base);
                (Plain::Move, &[Place(source), Place(target)])
            }
            Seconds { target, half_periods } => {
                self.held = Some(target);
                (Plain::Seconds, &[Place(half_periods), Place(target)])
            }
            Lookup { target, column: Column::Strided { base, stride } } => {
                (Plain::LookupStrided, &[Number(base), Number(stride.cast_unsigned()), Place(target)])
            }
            Lookup { target, column: Column::Listed { offset } } => {
                (Plain::LookupListed, &[Offset(offset), Place(target)])
            }
            Load { target, column: Column::Listed { offset }, .. } => {
                self.held = Some(target);
                (Plain::LoadListed, &[Offset(offset), Place(target)])
            }
            Store { column: Column::Listed { offset }, source, .. } => {
                (Plain::StoreListed, &[Place(source), Offset(offset)])
            }
            Load { .. } | Store { .. } => return require(false, "a column").map(|()| false),
            LoadAt { target, cell, .. } => (Plain::LoadAt, &[Place(cell), Place(target)]),
            StoreAt { cell, source, .. } => (Plain::StoreAt, &[Place(source), Place(cell)]),
            Jump { to } if !matches!(self.kernel.code[to], Return) => (Plain::Jump, &[To(to)]),
            Jump { .. } | Return => (Plain::Return, &[Back(self.entry.start)]),
            Call { routine, first, count } => {
                require(routine < self.output.entries.next_id(), "a call")?;
                let callee = self.output.entries[routine];
                require((callee.depth as usize) < CALL_DEPTH, "a call")?;
                self.entry.depth = self.entry.depth.max(callee.depth + 1);
                (Plain::Call, &[Place(first), Place(count), Number(callee.members), Back(callee.start)])
            }
            Syscall { syscall } => {
                let row = self.kernel.call_cells;
                let fits = self.output.cell_count.saturating_sub(row.index()) >= HostFunction::CELLS;
                require(fits && (syscall as usize) < self.kernel.syscalls.len(), "a syscall")?;
                (Plain::Syscall, &[Number(syscall), Number(row.number())])
            }
            Fault { status } => (Plain::Fault, &[Place(status)]),
        };
        self.emit(Opcode::Plain(plain), operands).map(|()| false)
    }

    /// Takes in the next operation too, if that alone uses the result.
    fn chain(&mut self, held: Option<Place>, link: Link, places: [Place; 3], next: Option<&Folded>) -> Result<bool> {
        let [left, right, mut target] = places;
        let (first, start, operand) =
            if held == Some(right) { (link.reversed(), right, left) } else { (link, left, right) };
        let (mut second, mut second_operand) = (None, Operand::Absent);
        if let Some(&Instruction::Compute { operation, target: result, left, right }) = next
            && let Some(link) = Link::of(operation)
            && (left == target || right == target)
            && self.folder.is_read_only_by(target, 1)
        {
            let (link, operand) = if left == target { (link, right) } else { (link.reversed(), left) };
            (second, second_operand, target) = (Some(link), Operand::Place(operand), result);
        }
        let continues = held == Some(start);
        let start = if continues { Operand::Absent } else { Operand::Place(start) };
        let operands = [start, Operand::Place(operand), second_operand, Operand::Place(target)];
        self.held = Some(target);
        self.emit(Opcode::Chain { continues, first, second }, &operands).map(|()| second.is_some())
    }

    /// Takes in the next branch too, if this one only keeps a NaN from it.
    fn branch(
        &mut self,
        (test, is_reversed, is_opposite): (Test, bool, bool),
        [left, right]: [Place; 2],
        when: bool,
        to: Address,
        next: Option<&Folded>,
    ) -> Result<bool> {
        let mut branch = (test, is_reversed, when != is_opposite, Operand::Absent, to);
        if let Some(&Instruction::Branch {
            operation,
            left: next_left,
            right: next_right,
            when: next_when,
            to: next_to,
        }) = next
            && (test, when) == (Test::Unordered, true)
            && (left, right) == (next_left, next_right)
            && let Some((test, is_reversed, is_opposite)) = Test::of(operation)
            && let Some(ordered) = test.ordered()
        {
            branch = (ordered, is_reversed, next_when != is_opposite, Operand::To(to), next_to);
        }
        let (test, is_reversed, when, on_nan, to) = branch;
        let (left, right) = if is_reversed { (right, left) } else { (left, right) };
        let operands = [Operand::Place(left), Operand::Place(right), on_nan, Operand::To(to)];
        self.emit(Opcode::Branch { test, when }, &operands).map(|()| test.is_ordered())
    }

    fn emit(&mut self, opcode: Opcode, operands: &[Operand]) -> Result<()> {
        let is_strided = operands.iter().any(|operand| matches!(operand, Operand::Place(place) if place.stride != 0));
        self.push((opcode.number() + if is_strided { STRIDED } else { 0 }).into())?;
        for &operand in operands {
            match operand {
                Operand::Place(place) => {
                    self.allow_members(self.members_within_block(place))?;
                    self.push(place.base)?;
                    if is_strided {
                        self.push(place.stride.cast_unsigned())?;
                    }
                }
                Operand::Number(number) => self.push(number)?,
                Operand::Offset(offset) => {
                    self.allow_members((self.output.table_count as u32).saturating_sub(offset))?;
                    self.push(offset)?;
                }
                Operand::To(to) => {
                    self.jumps.try_push((self.next_word(), to))?;
                    self.push(0)?;
                }
                Operand::Back(word) => self.push(word.wrapping_sub(self.next_word()))?,
                Operand::Absent => {}
            }
        }
        Ok(())
    }

    fn push(&mut self, word: u32) -> Result<()> {
        self.output.words.try_push(word).map(drop)
    }

    /// For how many members, from 0 on, a place is a cell of the block.
    fn members_within_block(&self, Place { base, stride }: Place) -> u32 {
        let Some(above) = (self.output.cell_count as u32 - 1).checked_sub(base) else { return 0 };
        let room = if stride < 0 { base } else { above };
        room.checked_div(stride.unsigned_abs()).map_or(u32::MAX, |steps| steps + 1)
    }

    fn allow_members(&mut self, members: u32) -> Result<()> {
        self.entry.members = self.entry.members.min(members);
        require(members > 0, "a cell")
    }
}
