//! The portable back end. It neither recurses nor allocates: each routine has cells of its own to return through.

use crate::{
    kernel::{Cell, Instruction, Kernel, RoutineId, Status},
    support::Id,
};

/// A routine being run.
#[derive(Clone, Copy)]
struct Activation {
    routine: RoutineId,
    next: u32,
    member: u32,
    members_left: u32,
}

impl Activation {
    fn save(self, frame: Cell, cells: &mut [u64]) {
        let pair = |high: u32, low: u32| u64::from(high) << u32::BITS | u64::from(low);
        cells[frame.index()] = pair(self.routine.number(), self.next);
        cells[frame.index() + 1] = pair(self.member, self.members_left);
    }

    fn restore(frame: Cell, cells: &[u64]) -> Activation {
        let split = |cell: u64| ((cell >> u32::BITS) as u32, cell as u32);
        let ((routine, next), (member, members_left)) = (split(cells[frame.index()]), split(cells[frame.index() + 1]));
        Activation { routine: RoutineId::from_number(routine), next, member, members_left }
    }
}

/// Runs a routine that has one member.
pub(crate) fn run(kernel: &Kernel, entry: Option<RoutineId>, cells: &mut [u64]) -> Status {
    let Some(entry) = entry else { return 0 };
    let (code, tables): (&[Instruction], _) = (&kernel.code, &kernel.tables[..]);
    let start_of = |routine: RoutineId| kernel.routines[routine].code.start.number();
    let last_cell = cells.len() as u64 - 1;
    let mut here = Activation { routine: entry, next: start_of(entry), member: 0, members_left: 1 };
    loop {
        let instruction = &code[here.next as usize];
        here.next += 1;
        match *instruction {
            Instruction::Compute { operation, target, left, right } => {
                cells[target.index()] = operation.apply(cells[left.index()], cells[right.index()]);
            }
            Instruction::Move { target, source, .. } => cells[target.index()] = cells[source.index()],
            Instruction::Seconds { target, half_periods } => {
                cells[target.index()] = kernel.half_period.times(cells[half_periods.index()]).to_bits();
            }
            Instruction::Lookup { target, column } => cells[target.index()] = column.at(here.member, tables).into(),
            Instruction::Load { target, column, .. } => {
                cells[target.index()] = cells[column.at(here.member, tables) as usize];
            }
            Instruction::Store { column, source, .. } => {
                cells[column.at(here.member, tables) as usize] = cells[source.index()];
            }
            Instruction::LoadAt { target, cell, .. } => {
                cells[target.index()] = cells[cells[cell.index()].min(last_cell) as usize];
            }
            Instruction::StoreAt { cell, source, .. } => {
                cells[cells[cell.index()].min(last_cell) as usize] = cells[source.index()];
            }
            Instruction::Jump { to } => here.next = to.number(),
            Instruction::Branch { operation, left, right, when, to } => {
                if (operation.apply(cells[left.index()], cells[right.index()]) != 0) == when {
                    here.next = to.number();
                }
            }
            Instruction::Call { routine, first, count } => {
                here.save(kernel.routines[routine].frame, cells);
                let (member, members_left) = (cells[first.index()] as u32, cells[count.index()] as u32);
                here = Activation { routine, next: start_of(routine), member, members_left };
            }
            Instruction::Return if here.members_left > 1 => {
                (here.next, here.member) = (start_of(here.routine), here.member + 1);
                here.members_left -= 1;
            }
            Instruction::Return if here.routine == entry => return 0,
            Instruction::Return => here = Activation::restore(kernel.routines[here.routine].frame, cells),
            Instruction::Fault { status } => return cells[status.index()] as Status,
        }
    }
}
