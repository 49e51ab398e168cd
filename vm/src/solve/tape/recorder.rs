//! Runs routines of the kernel as the interpreter would, and writes down what depends on the leaves.
//!
//! It knows nothing of modes. Whatever they choose is simply the path that the kernel takes.

use super::{switches::Known, *};
use crate::{
    kernel::{Address, Cell, Instruction, Kernel, RoutineId, Status, build::Callee},
    limits::CALL_DEPTH,
    support::Id,
};

pub(in crate::solve) struct Recorder<'a> {
    pub kernel: &'a Kernel,
    pub cells: &'a mut [u64],
    /// For each cell, the slot that its value has, unless that is a constant.
    pub slots: &'a mut [Option<Slot>],
    pub tape: &'a mut Tape,
    /// For the first cells, the unknown of the implicit method that each is.
    pub intermediates: &'a [Option<u32>],
    pub present_site: Cell,
}

#[derive(Clone, Copy, Default)]
struct Frame {
    start: Address,
    next: Address,
    member: u32,
    end: u32,
}

impl Recorder<'_> {
    /// Records the rates, given which leaves move. Returns a hash of all that they depend on but those leaves.
    pub fn record_flow(&mut self, flow: &RecordedFlow) -> Result<u64, Status> {
        self.tape.clear();
        self.slots.fill(None);
        self.run(flow.activity)?;
        let is_running =
            |cells: &[u64], leaf: usize| leaf >= flow.variables.len() || cells[flow.is_running.index() + leaf] != 0;
        for (leaf, cell) in flow.leaves.iter().enumerate() {
            self.slots[cell.index()] = is_running(self.cells, leaf).then_some(leaf as Slot);
        }
        self.run(flow.equations)?;
        for state in 0..flow.state_count {
            let rate = is_running(self.cells, state).then(|| self.known(flow.rates.plus(state as u32)).slot);
            self.tape.rates[state] = rate.unwrap_or(self.tape.zero);
            self.tape.mix(self.tape.rates[state].into());
        }
        self.tape.flow_watches = self.tape.watches.len();
        Ok(self.tape.fingerprint)
    }

    pub fn run(&mut self, callee: Callee) -> Result<(), Status> {
        let Some(routine) = callee.routine() else { return Ok(()) };
        let (mut frame, mut callers, mut depth) = (self.frame(routine, 0, 1), [Frame::default(); CALL_DEPTH], 0);
        loop {
            let instruction = self.kernel.code[frame.next];
            frame.next = frame.next.plus(1);
            match instruction {
                Instruction::Jump { to } => frame.next = to,
                Instruction::Branch { operation, left, right, when, to } => {
                    if (self.compute(operation, left, right).0 != 0) == when {
                        frame.next = to;
                    }
                }
                Instruction::Call { routine, first, count } => {
                    let callee = self.frame(routine, self.read(first) as u32, self.read(count) as u32);
                    callers[depth] = core::mem::replace(&mut frame, callee);
                    depth += 1;
                }
                Instruction::Return if frame.member + 1 < frame.end => {
                    (frame.member, frame.next) = (frame.member + 1, frame.start);
                }
                Instruction::Return if depth == 0 => return Ok(()),
                Instruction::Return => (frame, depth) = (callers[depth - 1], depth - 1),
                Instruction::Fault { status } => return Err(self.read(status) as Status),
                _ => self.execute(instruction, frame.member),
            }
        }
    }

    fn frame(&self, routine: RoutineId, first: u32, count: u32) -> Frame {
        let start = self.kernel.routines[routine].code.start;
        Frame { start, next: start, member: first, end: first + count }
    }

    #[inline]
    fn execute(&mut self, instruction: Instruction, member: u32) {
        use Instruction::*;
        let kernel = self.kernel;
        let in_column = |column: crate::kernel::Column| Cell::from_number(column.at(member, &kernel.tables));
        let numbered = |number: u64| Cell::from_number(number.min(kernel.cells.len() as u64 - 1) as u32);
        match instruction {
            Compute { operation, target, left, right } => {
                let (bits, slot) = self.compute(operation, left, right);
                self.write(target, bits, slot);
            }
            Seconds { target, half_periods } => {
                self.write(target, kernel.half_period.times(self.read(half_periods)).to_bits(), None);
            }
            Lookup { target, column } => self.write(target, column.at(member, &kernel.tables).into(), None),
            Move { target, source, .. } => self.copy(target, source),
            Load { target, column, .. } => self.copy(target, in_column(column)),
            Store { column, source, .. } => self.copy(in_column(column), source),
            LoadAt { target, cell, .. } => self.copy(target, numbered(self.read(cell))),
            StoreAt { cell, source, .. } => self.copy(numbered(self.read(cell)), source),
            Syscall { syscall } => self.call_host(syscall),
            Jump { .. } | Branch { .. } | Call { .. } | Return | Fault { .. } => {}
        }
    }

    #[inline]
    fn read(&self, cell: Cell) -> u64 {
        self.cells[cell.index()]
    }

    #[inline]
    fn write(&mut self, cell: Cell, bits: u64, slot: Option<Slot>) {
        self.cells[cell.index()] = bits;
        self.slots[cell.index()] = match (slot, self.intermediates.get(cell.index())) {
            (Some(slot), Some(&Some(unknown))) => Some(self.tape.copy(Formula::Intermediate(unknown), slot)),
            _ => slot,
        };
    }

    #[inline]
    fn copy(&mut self, target: Cell, source: Cell) {
        self.write(target, self.read(source), self.slots[source.index()]);
    }

    fn known(&mut self, cell: Cell) -> Known {
        let value = f64::from_bits(self.read(cell));
        Known { slot: self.slots[cell.index()].unwrap_or_else(|| self.tape.constant(value)), value }
    }

    #[inline]
    fn compute(&mut self, operation: Operation, left: Cell, right: Cell) -> (u64, Option<Slot>) {
        let bits = Operation::apply_nth(operation.index(), self.read(left), self.read(right));
        let moves = self.slots[left.index()].or(self.slots[right.index()]).is_some();
        if !moves || operation == Operation::Unordered || operation.operands()[0] != Type::Real {
            return (bits, None);
        }
        let (left, right) = (self.known(left), self.known(right));
        if operation.can_switch() {
            return (bits, self.tape.freeze(operation, left, right, self.read(self.present_site) as u32));
        }
        (bits, Some(self.tape.smooth(operation, left.slot, right.slot)))
    }

    #[cold]
    fn call_host(&mut self, syscall: u32) {
        let (function, row) = (&self.kernel.syscalls[syscall as usize], self.kernel.call_cells);
        self.cells[row.index()..].first_chunk_mut().into_iter().for_each(|cells| function.call(cells));
        let result = row.plus(HostFunction::RESULT);
        let arguments = (HostFunction::FIRST_ARGUMENT..).map(|offset| row.plus(offset)).zip(&function.parameters);
        self.slots[result.index()] = None;
        if arguments.clone().all(|(cell, _)| self.slots[cell.index()].is_none()) {
            return;
        }
        let (first, site) = (self.tape.next_slot(), self.read(self.present_site) as u32);
        for (cell, &parameter) in arguments {
            let argument = match parameter {
                ArgumentType::Value(Type::Real) => self.known(cell).slot,
                _ => self.tape.constant(self.read(cell).cast_signed() as f64),
            };
            self.tape.copy(Formula::Copy, argument);
        }
        let slot = self.tape.push(Formula::Call { syscall, site }, first, first, Rule::Unknown);
        self.tape.has_limited_domain = true;
        if function.result == Some(Type::Real) {
            self.slots[result.index()] = Some(slot);
        } else {
            let present = self.tape.known_constant(self.read(result).cast_signed() as f64);
            self.tape.keep_equal(Known { slot, ..present }, present, site);
        }
    }
}
