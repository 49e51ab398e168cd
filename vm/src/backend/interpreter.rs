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
        #[cfg(test)]
        tests::EXECUTED.set(tests::EXECUTED.get() + 1);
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
            Instruction::Syscall { syscall } => {
                let row = cells[kernel.call_cells.index()..].first_chunk_mut();
                row.into_iter().for_each(|row| kernel.syscalls[syscall as usize].call(row));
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

#[cfg(test)]
mod tests {
    use std::{cell::Cell, thread_local};

    use crate::{Backend, Instance, Options, Program};

    thread_local!(pub static EXECUTED: Cell<u64> = const { Cell::new(0) });

    /// In each tick a token passes against the declaration order, one agent to a round, and each step turns the order
    /// of a group of equations round and passes through a mode.
    const BUSY: &str = "
        mode Idle() {}
        mode Through() { exit out; mode a = Idle(); trans from default to out }
        mode Up() { write real y[9]; alge { y[0] == time; for i in 1..9 { y[i] == y[i - 1]; } } }
        mode Down() { write real y[9]; alge { y[8] == time; for i in 0..8 { y[i] == y[i + 1]; } } }
        mode Top(int me) {
          write int token; private real y[9];
          mode up = Up(); mode down = Down(); mode through = Through();
          trans from default to up
          trans from up to through when token == me
          trans from through.out to down
          trans from down to up do { token = (me + 39) % 40; }
        }
        agent Link(int me) { write int token; mode top = Top(me); }
        agent Main() { write int token; for i in 0..40 { agent link[i] = Link(i); } }";

    #[test]
    fn no_tick_does_more_work_than_its_bound() {
        let compiled = hybridvm_compiler::compile(
            "busy.cn",
            BUSY.as_bytes(),
            &Default::default(),
            &mut hybridvm_compiler::NoImports,
        );
        let options = Options { backend: Backend::Interpreter, ..Options::default() };
        let program = Program::load_with(&compiled.bytecode.unwrap(), &options).unwrap();
        let mut instance = Instance::new(&program).unwrap();
        instance.start().unwrap();
        EXECUTED.set(0);
        instance.tick().unwrap();
        assert_eq!(instance.steps().count(), 80);
        assert!(EXECUTED.get() <= program.work_per_tick(), "{} > {}", EXECUTED.get(), program.work_per_tick());
    }
}
