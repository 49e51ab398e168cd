use std::{thread_local, vec, vec::Vec};

use super::{Interpreter, opcode::Opcode};
use crate::{
    Backend, Duration, Instance, Options, Program,
    kernel::{Address, Cell, Class, Column, Instruction, Kernel, Routine, RoutineId, Status, Storage, build::Builder},
    limits::MemoryLimit,
    operation::Operation,
    support::Id,
};

thread_local!(pub static EXECUTED: core::cell::Cell<u64> = const { core::cell::Cell::new(0) });

const MEMORY_CELLS: u32 = 12;
const MEMBERS: u32 = 3;

fn empty_kernel() -> Kernel {
    let mut kernel = Builder::new(Duration::new(1, 8).unwrap(), MemoryLimit(None)).kernel;
    kernel.add_cells(MEMORY_CELLS as usize, 0, Storage::Memory).unwrap();
    kernel.tables = vec![7, 2, 9, 2, 0];
    kernel
}

/// Its jumps count from its own start.
fn add_routine(kernel: &mut Kernel, code: &[Instruction]) -> RoutineId {
    let start = kernel.code.next_id();
    for mut instruction in code.iter().copied() {
        instruction.destination().into_iter().for_each(|to| *to = to.plus(start.number()));
        kernel.code.add(instruction).unwrap();
    }
    kernel.routines.add(Routine { code: kernel.code.since(start), work: 0 }).unwrap()
}

/// The kernel's instructions as their documentation gives them, for the only routine and one member.
fn reference(kernel: &Kernel, member: u32, cells: &mut [u64]) -> Status {
    use Instruction::*;
    let (mut next, at) = (0, |column: Column| column.at(member, &kernel.tables) as usize);
    loop {
        next += 1;
        match kernel.code[Address::from_number(next - 1)] {
            Compute { operation, target, left, right } => {
                cells[target.index()] = operation.apply(cells[left.index()], cells[right.index()]);
            }
            Move { target, source, .. } => cells[target.index()] = cells[source.index()],
            Lookup { target, column } => cells[target.index()] = at(column) as u64,
            Load { target, column, .. } => cells[target.index()] = cells[at(column)],
            Store { column, source, .. } => cells[at(column)] = cells[source.index()],
            Branch { operation, left, right, when, to } => {
                if (operation.apply(cells[left.index()], cells[right.index()]) != 0) == when {
                    next = to.number();
                }
            }
            Return => return 0,
            other => panic!("{other:?} is not generated"),
        }
    }
}

struct Generator {
    random: fastrand::Rng,
    kernel: Kernel,
    code: Vec<Instruction>,
    /// The local cells that are sure to have been written.
    locals: Vec<Cell>,
}

impl Generator {
    fn memory(&mut self) -> Cell {
        Cell::from_number(self.random.u32(..MEMORY_CELLS))
    }

    fn source(&mut self) -> Cell {
        match (self.locals.len(), self.random.u8(..6)) {
            (0, _) | (_, 0) => self.memory(),
            (count, 1) => self.locals[self.random.usize(..count)],
            (count, _) => self.locals.remove(count - 1 - self.random.usize(..count.min(2))),
        }
    }

    fn target(&mut self) -> Cell {
        if self.random.u8(..4) == 0 {
            return self.memory();
        }
        self.locals.push(self.kernel.add_cells(1, 0, Storage::Local).unwrap());
        self.locals[self.locals.len() - 1]
    }

    fn column(&mut self) -> Column {
        match self.random.u8(..5) {
            0 => Column::Listed { offset: self.random.u32(..=2) },
            _ => Column::Strided { base: self.random.u32(4..8), stride: self.random.i32(-2..=2) },
        }
    }

    fn straight(&mut self) {
        use {Instruction::*, Operation::*};
        let (class, column) = (Class::Real, self.column());
        let operation = self.random.choice([Add, Subtract, Multiply, Divide, Min]).unwrap();
        let instruction = match self.random.u8(..10) {
            0..=2 => Load { class, column, target: self.target() },
            3 => Store { class, column, source: self.source() },
            4 => Move { class, source: self.source(), target: self.target() },
            5 if self.random.bool() => Lookup { column, target: self.target() },
            _ => Compute { operation, left: self.source(), right: self.source(), target: self.target() },
        };
        self.code.push(instruction);
    }

    /// Skips a few instructions, perhaps after a test for NaN.
    fn conditional(&mut self) {
        let is_on_reals = |operation: &Operation| operation.operands()[0] == crate::Type::Real;
        let tests: Vec<_> = Operation::ALL.iter().filter(|operation| operation.result() == crate::Type::Bool).collect();
        let (operation, skipped) = (*self.random.choice(tests).unwrap(), self.random.u32(1..4));
        // The bits of a computed NaN are not fixed, so whole numbers come from cells that nothing else writes.
        let [left, right] = [(); 2].map(|()| match is_on_reals(&operation) {
            true => self.source(),
            false => self.kernel.add_cells(1, self.random.i64(-1..=1).cast_unsigned(), Storage::Constant).unwrap(),
        });
        let mut to = Address::from_number(self.code.len() as u32 + 1 + skipped);
        let when = self.random.bool();
        if self.random.bool() {
            self.code.push(Instruction::Branch { operation: Operation::Unordered, left, right, when: true, to });
            to = to.plus(1);
        }
        self.code.push(Instruction::Branch { operation, left, right, when, to });
        let before = self.locals.clone();
        (1..skipped).for_each(|_| self.straight());
        self.locals.clone_from(&before);
        self.straight();
        self.locals = before;
    }
}

#[test]
fn random_routines_do_what_their_instructions_say() {
    for seed in 0..3000 {
        let random = fastrand::Rng::with_seed(seed);
        let mut generator = Generator { random, kernel: empty_kernel(), code: Vec::new(), locals: Vec::new() };
        for _ in 0..20 {
            if generator.random.u8(..8) == 0 { generator.conditional() } else { generator.straight() }
        }
        let Generator { mut random, mut kernel, mut code, .. } = generator;
        code.push(Instruction::Return);
        let routine = add_routine(&mut kernel, &code);
        let values = [f64::NAN, 0.0, 1.0, 1.0, -0.3, 0.7, 2.1, 3.3, -5.9, 11.0];
        kernel.cells[..MEMORY_CELLS as usize].fill_with(|| random.choice(values).unwrap().to_bits());

        let (mut expected, mut cells) = (kernel.cells.clone(), kernel.cells.clone());
        let first = random.u32(..MEMBERS);
        (first..MEMBERS).for_each(|member| assert_eq!(reference(&kernel, member, &mut expected), 0));
        assert_eq!(
            Interpreter::new(&kernel, Default::default()).unwrap().run(
                &kernel,
                routine,
                first,
                MEMBERS - first,
                &mut cells
            ),
            0
        );
        let memory = |cells: &[u64]| -> Vec<_> {
            cells[..MEMORY_CELLS as usize]
                .iter()
                .map(|&cell| (!f64::from_bits(cell).is_nan()).then_some(cell))
                .collect()
        };
        assert_eq!(memory(&cells), memory(&expected), "seed {seed}: {code:#?}");
    }
}

#[test]
fn opcodes_keep_their_numbers() {
    let last = Opcode::from_number(u8::MAX).number();
    (0..=last).for_each(|number| assert_eq!(Opcode::from_number(number).number(), number));
}

#[test]
fn what_is_out_of_range_is_refused() {
    use Instruction::*;
    let (class, cell, beyond) = (Class::Whole, Cell::default(), Cell::from_number(MEMORY_CELLS));
    let is_accepted = |code: &[Instruction]| {
        let mut kernel = empty_kernel();
        add_routine(&mut kernel, code);
        Interpreter::new(&kernel, Default::default()).is_ok()
    };
    assert!(is_accepted(&[Move { class, target: cell, source: cell }, Return]));
    assert!(!is_accepted(&[Move { class, target: cell, source: cell }]));
    for wrong in [
        Move { class, target: beyond, source: cell },
        Move { class, target: cell, source: beyond },
        Load { class, target: cell, column: Column::Strided { base: MEMORY_CELLS, stride: -1 } },
        Lookup { target: cell, column: Column::Listed { offset: 5 } },
        Jump { to: Address::from_number(2) },
        Call { routine: RoutineId::default(), first: cell, count: cell },
        Syscall { syscall: 0 },
    ] {
        assert!(!is_accepted(&[wrong, Return]), "{wrong:?}");
    }
}

#[test]
fn calls_may_nest_only_as_deeply_as_there_is_room_for() {
    let mut kernel = empty_kernel();
    let (first, count) = (Cell::default(), kernel.add_cells(1, 1, Storage::Constant).unwrap());
    let mut routine = add_routine(&mut kernel, &[Instruction::Fault { status: count }]);
    for _ in 0..super::CALL_DEPTH {
        routine = add_routine(&mut kernel, &[Instruction::Call { routine, first, count }, Instruction::Return]);
    }
    assert_eq!(
        Interpreter::new(&kernel, Default::default()).unwrap().run(&kernel, routine, 0, 1, &mut kernel.cells.clone()),
        1
    );
    add_routine(&mut kernel, &[Instruction::Call { routine, first, count }, Instruction::Return]);
    assert!(Interpreter::new(&kernel, Default::default()).is_err());
}

#[test]
fn a_routine_has_as_many_members_as_its_columns_allow() {
    let columns = [
        (Column::Strided { base: 1, stride: 5 }, 3),
        (Column::Strided { base: 2, stride: 5 }, 2),
        (Column::Strided { base: 6, stride: -2 }, 4),
        (Column::Listed { offset: 1 }, 4),
    ];
    for (column, members) in columns {
        let mut kernel = empty_kernel();
        let load = Instruction::Load { class: Class::Real, target: Cell::default(), column };
        let routine = add_routine(&mut kernel, &[load, Instruction::Return]);
        assert_eq!(Interpreter::new(&kernel, Default::default()).unwrap().entries[routine].members, members);
    }
}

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
    let compiled =
        hybridvm_compiler::compile("busy.cn", BUSY.as_bytes(), &Default::default(), &mut hybridvm_compiler::NoImports);
    let options = Options { backend: Backend::Interpreter, ..Options::default() };
    let program = Program::load_with(&compiled.bytecode.unwrap(), &options).unwrap();
    let mut instance = Instance::new(&program).unwrap();
    instance.start().unwrap();
    EXECUTED.set(0);
    instance.tick().unwrap();
    assert_eq!(instance.steps().count(), 80);
    assert!(EXECUTED.get() <= program.work_per_tick(), "{} > {}", EXECUTED.get(), program.work_per_tick());
}
