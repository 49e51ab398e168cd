//! Writes the function for one call: its frame, the code of each body, and the constants that follow them.

use alloc::{collections::BTreeMap, vec::Vec};
use core::{array, ops::Range};

use super::{
    Environment, LANES, VECTOR_BYTES,
    body::{Body, Cells, Seats, Step, row_of},
    encoding::*,
    registers::{Registers, SCRATCH, slot_address},
};
use crate::{
    backend::lanes::{code::Flag, function::Function},
    kernel::Column,
};

// What the code keeps in the registers that calls preserve.
const BLOCK: Register = RBX;
const MEMBER: Register = R12;
const CONSTANTS: Register = R13;
const SAVED: [Register; 4] = [BLOCK, MEMBER, CONSTANTS, RBP];

const CELL_BYTES: u8 = size_of::<u64>() as u8;
const ENTRY_BYTES: u8 = size_of::<u32>() as u8;
const PAGE_BYTES: usize = 4096;

/// What is seldom done, and so stands after all the bodies.
enum Detour {
    Leave { member: Option<u32> },
    Raise { flags: Range<usize>, seats: Seats, back: usize },
    Gather { target: Register, cells: Cells, back: usize },
}

pub(super) struct Emitter<'a> {
    environment: &'a Environment,
    tables: &'a [u32],
    flags: &'a [Flag],
    code: Encoder,
    /// The bytes that follow the code, and where each broadcast constant is among them.
    data: Vec<u8>,
    constants: BTreeMap<u64, usize>,
    detours: Vec<(Reference, Detour)>,
    pub slot_count: u32,
}

impl<'a> Emitter<'a> {
    pub fn new(environment: &'a Environment, tables: &'a [u32], flags: &'a [Flag]) -> Emitter<'a> {
        let (code, data, constants, detours) = Default::default();
        Emitter { environment, tables, flags, code, data, constants, detours, slot_count: 0 }
    }

    pub fn add_body(&mut self, body: &Body) {
        let (mut registers, mut round) = (Registers::new(body), 0);
        for (position, step) in body.steps.iter().enumerate() {
            if let Some(home) = self.home_of(step, &body.members) {
                registers.set_home(position, home);
            } else if let Step::BeginLoop = step {
                registers.begin_loop(&mut self.code, &body.steps, position);
                self.code.set(MEMBER, body.members.start.into());
                round = self.code.position();
            } else {
                self.add_step(position, step, body, &mut registers);
                registers.recycle(step);
            }
        }
        if let Some(stride) = body.stride {
            self.code.add(MEMBER, stride as i32);
            self.code.compare(MEMBER, body.members.end as i32);
            let again = self.code.jump_if(Condition::Below);
            self.code.aim(again, round);
        }
        self.slot_count = self.slot_count.max(registers.slot_count);
    }

    fn home_of(&mut self, step: &Step, members: &Range<u32>) -> Option<Operand> {
        Some(match *step {
            Step::Constant(bits) => {
                let start = self.constants.get(&bits).copied().unwrap_or_else(|| self.add_data([bits; LANES]));
                Operand::at(CONSTANTS, *self.constants.entry(bits).or_insert(start) as i32)
            }
            Step::Numbers(Cells { column, seats }) => {
                let number = |member| u64::from(column.at(member, self.tables));
                let (start, first) = match seats {
                    Seats::Fixed(members) => (self.add_data(members.map(number)), 0),
                    Seats::Looped(_) => (self.add_data(members.clone().map(number)), members.start),
                };
                row_address(CONSTANTS, (start / usize::from(CELL_BYTES)) as i64 - i64::from(first), seats)
            }
            Step::Row(row, seats) => row_address(BLOCK, row, seats),
            Step::Returned { slot } => slot_address(slot),
            _ => return None,
        })
    }

    fn add_data(&mut self, values: impl IntoIterator<Item = u64>) -> usize {
        let start = self.data.len();
        self.data.extend(values.into_iter().flat_map(u64::to_le_bytes));
        start
    }

    fn add_step(&mut self, position: usize, step: &Step, body: &Body, registers: &mut Registers) {
        let code = &mut self.code;
        let (opcode, middle, last) = match *step {
            Step::Broadcast(cell) => (BROADCAST, 0, cell_address(cell)),
            Step::Unary(opcode, value) => (opcode, 0, registers.operand(code, value)),
            Step::Binary(opcode, left, right) => {
                let mirrored = opcode.mirrored().filter(|_| !registers.holds(left));
                let (opcode, left, right) = mirrored.map_or((opcode, left, right), |opcode| (opcode, right, left));
                (opcode, registers.fetch(code, left), registers.operand(code, right))
            }
            Step::Choose { mask, first, second } => {
                let opcode = BLEND_BY_MASK.with(registers.fetch(code, mask) << 4);
                (opcode, registers.fetch(code, second), registers.operand(code, first))
            }
            Step::Gather(cells) => {
                let target = registers.assign(code, position);
                return self.gather_or_load(target, cells, &body.members);
            }
            Step::Call { function, ref slots } => {
                registers.evict_all(code);
                return self.call(function, slots);
            }
            _ => return self.add_effect(step, body, registers),
        };
        registers.release(step);
        let target = registers.assign(code, position);
        code.vector(opcode, target, middle, last);
    }

    /// A step that takes one value and gives none.
    fn add_effect(&mut self, step: &Step, body: &Body, registers: &mut Registers) {
        let Some(source) = step.operands().next().map(|value| registers.fetch(&mut self.code, value)) else { return };
        match *step {
            Step::Argument { slot, .. } => self.code.vector(STORE, source, 0, slot_address(slot)),
            Step::Store { row, seats, former, .. } => {
                former.into_iter().for_each(|former| registers.leave_home(&mut self.code, former));
                self.code.vector(STORE, source, 0, row_address(BLOCK, row, seats));
            }
            Step::Scatter(cells, _) => self.scatter(source, cells),
            Step::Raise { ref flags, seats, .. } => {
                let jump = self.jump_if_any(source);
                self.detours.push((jump, Detour::Raise { flags: flags.clone(), seats, back: self.code.position() }));
            }
            _ => {
                let (jump, member) = (self.jump_if_any(source), body.stride.is_none().then_some(body.members.start));
                self.detours.push((jump, Detour::Leave { member }));
            }
        }
        registers.release(step);
    }

    /// Leaves a bit for each lane of the mask in `RCX`.
    fn jump_if_any(&mut self, mask: Register) -> Reference {
        self.code.vector(SIGN_BITS, RCX, 0, Operand::Register(mask));
        self.code.test(RCX, -1);
        self.code.jump_if(Condition::NotZero)
    }

    /// The address of one lane's cell. Those of a vector are asked for in order, and may need `RAX` and `RDX`.
    fn lane_address(&mut self, Cells { column, seats }: Cells, lane: usize) -> Operand {
        let indexed = |cell: u32| Operand::Memory { base: BLOCK, index: Some((RAX, CELL_BYTES)), offset: bytes(cell) };
        match (seats, column) {
            (Seats::Fixed(members), _) => cell_address(column.at(members[lane], self.tables)),
            (Seats::Looped(ahead), Column::Strided { base, stride }) => {
                self.code.load_address(RAX, Operand::at(MEMBER, (ahead + lane as u32) as i32));
                self.code.multiply(RAX, RAX, stride);
                indexed(base)
            }
            (Seats::Looped(ahead), Column::Listed { offset }) => {
                if lane == 0 {
                    self.code.set(RDX, self.tables[(offset + ahead) as usize..].as_ptr() as u64);
                }
                let (index, offset) = (Some((MEMBER, ENTRY_BYTES)), lane as i32 * i32::from(ENTRY_BYTES));
                self.code.load_32_bits(RAX, Operand::Memory { base: RDX, index, offset });
                indexed(0)
            }
        }
    }

    /// Where most vectors of a loop find their cells in a row, as on a grid, a table says which do.
    fn gather_or_load(&mut self, target: Register, cells: Cells, members: &Range<u32>) {
        const NO_ROW: u32 = u32::MAX;
        let Seats::Looped(ahead) = cells.seats else { return self.gather(target, cells) };
        let row_at = |first| row_of(cells.column, array::from_fn(|lane| first + lane as u32), self.tables);
        let rows: Vec<_> = members.clone().step_by(LANES).map(row_at).collect();
        if rows.iter().flatten().count() * 2 <= rows.len() {
            return self.gather(target, cells);
        }
        // An entry has a byte for each member of its vector.
        let offset = (self.data.len() + ahead as usize) as i32 - members.start as i32;
        self.data.extend(rows.into_iter().flat_map(|row| row.unwrap_or(NO_ROW).to_le_bytes()));
        self.data.resize(self.data.len().next_multiple_of(VECTOR_BYTES), 0);
        self.code.load_32_bits(RAX, Operand::Memory { base: CONSTANTS, index: Some((MEMBER, 1)), offset });
        self.code.test(RAX, i32::MIN);
        let jump = self.code.jump_if(Condition::NotZero);
        self.code.vector(LOAD, target, 0, Operand::Memory { base: BLOCK, index: Some((RAX, CELL_BYTES)), offset: 0 });
        self.detours.push((jump, Detour::Gather { target, cells, back: self.code.position() }));
    }

    /// The CPU's own gather is slower than this on most models.
    fn gather(&mut self, target: Register, cells: Cells) {
        let first = self.lane_address(cells, 0);
        self.code.vector(BROADCAST, target, 0, first);
        for lane in 1..live_lanes(cells.seats) {
            let (address, lanes_from_here) = (self.lane_address(cells, lane), (1 << LANES) - (1 << lane));
            self.code.vector(BROADCAST, SCRATCH, 0, address);
            self.code.vector(BLEND.with(lanes_from_here), target, target, Operand::Register(SCRATCH));
        }
    }

    fn scatter(&mut self, source: Register, cells: Cells) {
        for lane in 0..live_lanes(cells.seats) {
            if lane == LANES / 2 {
                self.code.vector(EXTRACT_UPPER_HALF, source, 0, Operand::Register(SCRATCH));
            }
            let (address, half) = (self.lane_address(cells, lane), if lane < LANES / 2 { source } else { SCRATCH });
            self.code.vector([STORE_FIRST, STORE_SECOND][lane % 2], half, 0, address);
        }
    }

    fn call(&mut self, function: Function, slots: &Range<u32>) {
        let (entry, context) = self.environment.entry_of(function);
        self.code.clear_upper_halves();
        self.code.set(RDI, context);
        self.code.load_address(RSI, slot_address(slots.start));
        self.code.set(RDX, (slots.len() * LANES) as u64);
        self.code.set(RAX, entry);
        self.code.call(RAX);
    }

    fn add_detour(&mut self, detour: Detour, exit: usize) {
        let onward = match detour {
            Detour::Leave { member } => {
                match member {
                    Some(member) => self.code.set(RAX, member.into()),
                    None => self.code.load(RAX, Operand::Register(MEMBER)),
                }
                exit
            }
            Detour::Gather { target, cells, back } => {
                self.gather(target, cells);
                back
            }
            Detour::Raise { flags, seats, back } => {
                self.flags[flags].iter().for_each(|&flag| self.raise(flag, seats));
                back
            }
        };
        let jump = self.code.jump();
        self.code.aim(jump, onward);
    }

    fn raise(&mut self, Flag { column, value }: Flag, seats: Seats) {
        self.code.set(RSI, value);
        for lane in 0..live_lanes(seats) {
            let address = self.lane_address(Cells { column, seats }, lane);
            self.code.test(RCX, 1 << lane);
            let skip = self.code.jump_if(Condition::Zero);
            self.code.store(address, RSI);
            self.code.aim_here(skip);
        }
    }

    /// `end` is what the function returns when it has done all its members.
    pub fn finish(mut self, end: u32) -> Vec<u8> {
        self.code.set(RAX, end.into());
        let exit = self.code.position();
        self.code.load(RSP, Operand::Register(RBP));
        SAVED.iter().rev().for_each(|&register| self.code.pop(register));
        self.code.clear_upper_halves();
        self.code.return_to_caller();
        for (jump, detour) in core::mem::take(&mut self.detours) {
            self.code.aim_here(jump);
            self.add_detour(detour, exit);
        }
        let (mut function, constants) = prologue(self.slot_count as usize * VECTOR_BYTES);
        function.bytes.extend(self.code.bytes);
        function.bytes.resize(function.position().next_multiple_of(VECTOR_BYTES), 0);
        function.aim_here(constants);
        function.bytes.extend(self.data);
        function.bytes
    }
}

/// Also returns the reference to the constants.
fn prologue(frame_bytes: usize) -> (Encoder, Reference) {
    let mut code = Encoder::default();
    SAVED.iter().for_each(|&register| code.push(register));
    code.load(RBP, Operand::Register(RSP));
    code.load(BLOCK, Operand::Register(RDI));
    code.and(RSP, -(VECTOR_BYTES as i32));
    // Each page is touched in turn, so that none lies beyond the stack's guard.
    for made in (0..frame_bytes).step_by(PAGE_BYTES / 2) {
        code.add(RSP, -((frame_bytes - made).min(PAGE_BYTES / 2) as i32));
        code.store(Operand::at(RSP, 0), RAX);
    }
    let constants = code.load_own_address(CONSTANTS);
    (code, constants)
}

fn live_lanes(seats: Seats) -> usize {
    if let Seats::Fixed(members) = seats { (members[LANES - 1] - members[0]) as usize + 1 } else { LANES }
}

/// The limit on cells keeps this within 32 bits.
fn bytes(cells: impl Into<i64>) -> i32 {
    (cells.into() * i64::from(CELL_BYTES)) as i32
}

fn cell_address(cell: u32) -> Operand {
    Operand::at(BLOCK, bytes(cell))
}

fn row_address(base: Register, row: i64, seats: Seats) -> Operand {
    match seats {
        Seats::Fixed(_) => Operand::at(base, bytes(row)),
        Seats::Looped(ahead) => {
            Operand::Memory { base, index: Some((MEMBER, CELL_BYTES)), offset: bytes(row + i64::from(ahead)) }
        }
    }
}
