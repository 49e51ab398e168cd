//! Writes kernels. The planner writes plain code for one agent or one equation at a time, and the builder finds what
//! has the same shape and makes it one routine.

mod assemble;
mod share;
mod simplify;
mod tidy;
mod variants;
mod work;

use alloc::vec::Vec;

pub(crate) use self::{
    share::{Callee, Family, Order},
    variants::{Choice, Coefficients, Rounding},
};
use super::*;
use crate::{
    error::{Error, error},
    limits,
    support::{Interner, TryGrow},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Cell(Cell),
    Constant(u64),
    /// A value that lives within one piece of code.
    Temporary(u32),
}

impl Operand {
    pub fn real(value: f64) -> Operand {
        Operand::Constant(value.to_bits())
    }

    pub fn whole(value: impl Into<i64>) -> Operand {
        Operand::Constant(value.into().cast_unsigned())
    }
}

impl From<Cell> for Operand {
    fn from(cell: Cell) -> Operand {
        Operand::Cell(cell)
    }
}

/// A place to jump to, within one piece of code.
#[derive(Clone, Copy)]
pub(crate) struct Label(Address);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Line {
    Label(Address),
    Do(Instruction<Operand>),
    /// These two only bound the work of what lies between them.
    BeginRepeats(u32),
    EndRepeats,
}

/// A piece of code that can be placed anywhere, any number of times.
#[derive(Default, PartialEq, Eq, Hash)]
pub(crate) struct Code {
    lines: Vec<Line>,
    temporaries: u32,
    labels: u32,
}

impl Code {
    pub fn is_empty(&self) -> bool {
        !self.lines.iter().any(|line| matches!(line, Line::Do(_)))
    }

    /// The first of `count` new temporaries.
    fn add_temporaries(&mut self, count: u32) -> u32 {
        self.temporaries += count;
        self.temporaries - count
    }
}

pub(crate) struct Builder {
    pub kernel: Kernel,
    /// The cells that never change once a run has started.
    pub fixed_cells: Span<Cell>,
    tunings: variants::Tunings,
    /// Whether the item being written may depend on those before it in its loop.
    is_fenced: bool,
    constants: Interner<u64>,
    constant_cells: Vec<Cell>,
    lists: Interner<Vec<u32>>,
    list_offsets: Vec<u32>,
    /// The piece being written.
    code: Code,
    lines_written: usize,
    /// Writing a line cannot fail. If it should have, the piece fails when it is finished.
    failure: Option<Error>,
}

/// What writes code through a builder of its own.
pub(crate) trait Writer: Sized {
    fn builder(&mut self) -> &mut Builder;

    /// Writes a piece of code apart from the present one.
    fn piece(&mut self, write: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<Code> {
        self.piece_in(Code::default(), write)
    }

    /// The same, in the memory of a piece that has been emptied.
    fn piece_in(&mut self, empty: Code, write: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<Code> {
        let outer = core::mem::replace(&mut self.builder().code, empty);
        write(self)?;
        let builder = self.builder();
        let code = core::mem::replace(&mut builder.code, outer);
        builder.failure.take().map_or(Ok(code), Err)
    }

    fn routine(&mut self, write: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<Callee> {
        let code = self.piece(write)?;
        self.builder().callee(code)
    }

    /// Writes something to call for each of `count` items.
    fn routines(&mut self, count: usize, write: WriteItem<'_, Self>) -> Result<Vec<Callee>> {
        let family = Family::write(self, count, write)?;
        self.builder().callees(&family)
    }

    /// Writes code that deals with each of `count` items.
    fn each(&mut self, count: usize, order: Order, write: WriteItem<'_, Self>) -> Result<Code> {
        let family = Family::write(self, count, write)?;
        self.builder().code_of(&family, order)
    }

    /// Continues the present piece with each of `count` items in order. An item cannot use the piece's labels.
    fn in_turn(&mut self, count: usize, write: WriteItem<'_, Self>) -> Result<()> {
        /// So few are written in place, which keeps the piece's shape like that of its siblings.
        const FEW: usize = 16;
        if count <= FEW {
            return (0..count).try_for_each(|item| write(self, item));
        }
        let code = self.each(count, Order::Given, write)?;
        self.builder().append(&code)
    }

    /// Continues with the code of the case that is chosen, leaving as much as possible to a tuning. A case cannot use
    /// the piece's labels or temporaries.
    fn choose(
        &mut self,
        choice: &Choice<'_>,
        coefficients: &mut Coefficients,
        write: WriteItem<'_, Self>,
    ) -> Result<()> {
        let mut pieces = Vec::new();
        for case in 0..choice.cases.len() {
            pieces.try_push(self.piece(&mut |writer| write(writer, case))?)?;
        }
        self.builder().write_variants(choice, pieces, coefficients)
    }

    /// Continues with the code of the case that holds `value`, if any does. The cases are sorted and disjoint, and
    /// the value is known to be among `possible`.
    fn select(&mut self, value: Operand, possible: Values, cases: &[Values], write: WriteItem<'_, Self>) -> Result<()> {
        let end = self.builder().label();
        // What is left of a binary search: where its code begins, the values, and the cases.
        let mut searches = Vec::new();
        searches.try_extend((!cases.is_empty()).then_some((None, possible, 0..cases.len())))?;
        while let Some((label, mut possible, mut among)) = searches.pop() {
            let builder = self.builder();
            label.into_iter().for_each(|label| builder.bind(label));
            while among.len() > 1 {
                let middle = among.start + among.len() / 2;
                let upper = builder.skip_if(!Test::less(value, cases[middle].start));
                searches.try_push((Some(upper), cases[middle].start..possible.end, middle..among.end))?;
                (possible.end, among.end) = (cases[middle].start, middle);
            }
            builder.jump_unless_within(value, &cases[among.start], &possible, end);
            write(self, among.start)?;
            self.builder().jump(end);
        }
        self.builder().bind(end);
        Ok(())
    }
}

pub(crate) type Values = core::ops::Range<i64>;

pub(crate) type WriteItem<'a, W> = &'a mut dyn FnMut(&mut W, usize) -> Result<()>;

impl Builder {
    pub fn new(half_period: Duration, memory_limit: MemoryLimit) -> Builder {
        let (code, routines) = (List::default(), List::default());
        let kernel = Kernel {
            code,
            routines,
            tables: Vec::new(),
            cells: Vec::new(),
            storage: Vec::new(),
            half_period,
            syscalls: Vec::new(),
            call_cells: Cell::default(),
            memory_limit,
        };
        Builder {
            kernel,
            fixed_cells: Span::default(),
            tunings: variants::Tunings::default(),
            is_fenced: false,
            constants: Interner::default(),
            constant_cells: Vec::new(),
            lists: Interner::default(),
            list_offsets: Vec::new(),
            code: Code::default(),
            lines_written: 0,
            failure: None,
        }
    }

    #[inline]
    fn push(&mut self, line: Line) {
        self.lines_written += 1;
        if self.code.lines.len() < self.code.lines.capacity() && self.lines_written <= limits::PLANNED_CODE {
            self.code.lines.push(line);
        } else if self.failure.is_none() {
            self.failure = self.grow_for(line).err();
        }
    }

    #[cold]
    fn grow_for(&mut self, line: Line) -> Result<()> {
        const LEAST_ROOM: usize = 16;
        let beyond =
            |limit, place| Err(error!(Limit, "the model is beyond the limit of {limit} planned instructions{place}"));
        let length = self.code.lines.len();
        if self.lines_written > limits::PLANNED_CODE {
            return beyond(limits::PLANNED_CODE, "");
        } else if length >= limits::PLANNED_PIECE {
            return beyond(limits::PLANNED_PIECE, " in one expression or agent");
        }
        self.kernel.memory_limit.check(length * size_of::<Instruction>())?;
        self.code.lines.try_reserve_exact(length.max(LEAST_ROOM).min(limits::PLANNED_PIECE - length))?;
        self.code.lines.push(line);
        Ok(())
    }

    #[inline]
    pub fn emit(&mut self, instruction: Instruction<Operand>) {
        self.push(Line::Do(instruction));
    }

    /// The first of `count` new temporaries.
    pub fn temporaries(&mut self, count: u32) -> u32 {
        self.code.add_temporaries(count)
    }

    pub fn temporary(&mut self) -> Operand {
        Operand::Temporary(self.temporaries(1))
    }

    pub fn label(&mut self) -> Label {
        self.code.labels += 1;
        Label(Address::from_number(self.code.labels - 1))
    }

    pub fn bind(&mut self, label: Label) {
        self.push(Line::Label(label.0));
    }

    pub fn append(&mut self, code: &Code) -> Result<()> {
        self.append_with(code, &mut |operand| operand)
    }

    /// Appends code whose cells and constants are replaced in the order in which they stand.
    fn append_with(&mut self, code: &Code, replace: &mut dyn FnMut(Operand) -> Operand) -> Result<()> {
        let (first_temporary, first_label) = (self.temporaries(code.temporaries), self.code.labels);
        self.code.labels += code.labels;
        for &line in &code.lines {
            match line {
                Line::Label(label) => self.push(Line::Label(label.plus(first_label))),
                Line::BeginRepeats(_) | Line::EndRepeats => self.push(line),
                Line::Do(mut instruction) => {
                    instruction.replace_operands(&mut |operand, _| match operand {
                        Operand::Temporary(temporary) => Ok(Operand::Temporary(first_temporary + temporary)),
                        _ => Ok(replace(operand)),
                    })?;
                    instruction.destination().into_iter().for_each(|to| *to = to.plus(first_label));
                    self.emit(instruction);
                }
            }
        }
        Ok(())
    }

    pub fn compute(&mut self, operation: Operation, left: impl Into<Operand>, right: impl Into<Operand>) -> Operand {
        self.compute_or_fold(operation, left.into(), right.into())
    }

    fn compute_or_fold(&mut self, operation: Operation, left: Operand, right: Operand) -> Operand {
        if let (Operand::Constant(left), Operand::Constant(right)) = (left, right)
            && let Some(result) = operation.fold(left, right)
        {
            return Operand::Constant(result);
        }
        let target = self.temporary();
        self.emit(Instruction::Compute { operation, target, left, right });
        target
    }

    pub fn copy(&mut self, class: Class, target: impl Into<Operand>, source: impl Into<Operand>) {
        self.emit(Instruction::Move { class, target: target.into(), source: source.into() });
    }

    pub fn set(&mut self, target: impl Into<Operand>, value: impl Into<i64>) {
        self.copy(Class::Whole, target, Operand::whole(value));
    }

    pub fn increase(&mut self, cell: Cell, by: i32) {
        let (target, right) = (cell.into(), Operand::whole(by));
        self.emit(Instruction::Compute { operation: Operation::IntAdd, target, left: target, right });
    }

    pub fn seconds(&mut self, half_periods: impl Into<Operand>) -> Operand {
        let target = self.temporary();
        self.emit(Instruction::Seconds { target, half_periods: half_periods.into() });
        target
    }

    /// The number of the cell that lies `offset` after `first`.
    pub fn cell_at(&mut self, first: Cell, offset: impl Into<Operand>) -> Operand {
        self.compute(Operation::IntAdd, Operand::whole(first.number()), offset)
    }

    pub fn jump(&mut self, label: Label) {
        self.emit(Instruction::Jump { to: label.0 });
    }

    pub fn jump_if(&mut self, test: Test, label: Label) {
        let Test { operation, left, right, when } = test;
        self.emit(Instruction::Branch { operation, left, right, when, to: label.0 });
    }

    fn jump_unless_within(&mut self, value: Operand, wanted: &Values, possible: &Values, label: Label) {
        let (may_be_lower, may_be_higher) = (possible.start < wanted.start, possible.end > wanted.end);
        if may_be_lower && may_be_higher && wanted.end - wanted.start == 1 {
            return self.jump_if(!Test::equal(value, wanted.start), label);
        }
        if may_be_lower {
            self.jump_if(Test::less(value, wanted.start), label);
        }
        if may_be_higher {
            self.jump_if(!Test::less(value, wanted.end), label);
        }
    }

    /// Skips what follows, up to the label returned, if the test holds.
    pub fn skip_if(&mut self, test: Test) -> Label {
        let label = self.label();
        self.jump_if(test, label);
        label
    }
}

/// Something to branch on.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    operation: Operation,
    left: Operand,
    right: Operand,
    when: bool,
}

impl Test {
    pub fn new(left: impl Into<Operand>, operation: Operation, right: impl Into<Operand>) -> Test {
        Test { operation, left: left.into(), right: right.into(), when: true }
    }

    pub fn equal(left: impl Into<Operand>, right: impl Into<i64>) -> Test {
        Test::new(left, Operation::IntEqual, Operand::whole(right))
    }

    pub fn less(left: impl Into<Operand>, right: impl Into<i64>) -> Test {
        Test::new(left, Operation::IntLess, Operand::whole(right))
    }

    /// Holds for `true` and for a number other than 0.
    pub fn set(value: impl Into<Operand>) -> Test {
        let value = value.into();
        Test { when: false, ..Test::new(value, Operation::Not, value) }
    }
}

impl core::ops::Not for Test {
    type Output = Test;

    fn not(self) -> Test {
        Test { when: !self.when, ..self }
    }
}
