//! Makes one routine of pieces of code that differ only in their cells and constants.
//!
//! Each cell and constant of a piece is a *hole* in its shape. A hole that differs among the members becomes a column.

use alloc::vec::Vec;

use super::*;
use crate::support::{collect, filled};

/// Members are written out in place while all of them together are at most this many lines.
const INLINE_LINES: usize = 160;
/// So many members share a loop however short it is, since vectors can run it. Fewer do if it calls costly functions.
const VECTOR_MEMBERS: u32 = 8;
const COSTLY_VECTOR_MEMBERS: u32 = 4;
/// How far back an equal column of constants is looked for.
const NEARBY_COLUMNS: usize = 32;
/// Code that is needed in several places is copied to each while it is at most this many lines.
const REPEATED_LINES: usize = 48;
/// Code that grows past this many lines is moved to a routine, since compile time grows badly with function size.
const ROUTINE_LINES: usize = 1000;
/// A longer piece becomes a routine at once, since its holes would take several times its own memory.
const SHAPED_LINES: usize = 50_000;
/// Beyond this many calls, and this many for each shape, they are made by a loop over a table.
const LISTED_CALLS: usize = 64;
const LISTED_CALLS_PER_SHAPE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// The items are independent, so all with one shape can go in one loop.
    Any,
    Given,
}

/// One member of a routine, or nothing to do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Callee(Option<(RoutineId, u32)>);

impl Callee {
    pub fn is_empty(self) -> bool {
        self.0.is_none()
    }

    pub fn routine(self) -> Option<RoutineId> {
        self.0.map(|(routine, _)| routine)
    }
}

/// What each member has in one hole. Most holes step evenly from member to member, and those take no memory.
#[derive(PartialEq)]
struct Hole {
    first: u64,
    stride: u64,
    irregular: Vec<u64>,
}

impl Hole {
    fn at(&self, member: u32) -> u64 {
        let regular = self.first.wrapping_add(self.stride.wrapping_mul(member.into()));
        self.irregular.get(member as usize).copied().unwrap_or(regular)
    }

    #[inline]
    fn push(&mut self, member: u32, value: u64) -> Result<()> {
        if member == 1 {
            self.stride = value.wrapping_sub(self.first);
        }
        if self.irregular.is_empty() {
            if self.at(member) == value {
                return Ok(());
            }
            self.irregular = collect((0..member).map(|earlier| self.at(earlier)))?;
        }
        self.irregular.try_push(value).map(drop)
    }

    fn is_uniform(&self) -> bool {
        self.stride == 0 && self.irregular.is_empty()
    }

    fn fill(&self, blank: Operand, member: u32) -> Operand {
        match blank {
            Operand::Cell(_) => Operand::Cell(Cell::from_number(self.at(member) as u32)),
            _ => Operand::Constant(self.at(member)),
        }
    }
}

#[derive(Default)]
struct Members {
    count: u32,
    holes: Vec<Hole>,
}

/// Consecutive members of one shape.
#[derive(Clone, Copy, Default)]
struct Run {
    shape: u32,
    first: u32,
    count: u32,
    first_item: u32,
    /// Whether it stays apart from the run before it.
    is_fenced: bool,
}

/// Pieces of code, sorted by shape.
#[derive(Default)]
pub(crate) struct Family {
    shapes: Interner<Code>,
    members: Vec<Members>,
    /// The items, in order.
    runs: Vec<Run>,
    /// Room for what one item has in its holes.
    values: Vec<u64>,
    is_fenced: bool,
}

impl Family {
    pub fn write<W: Writer>(writer: &mut W, count: usize, write: WriteItem<'_, W>) -> Result<Family> {
        let (mut family, mut code) = (Family::default(), Code::default());
        for item in 0..count {
            code.lines.clear();
            code = writer.piece_in(Code { lines: code.lines, ..Code::default() }, &mut |writer| write(writer, item))?;
            if code.lines.len() > SHAPED_LINES {
                code = writer.builder().for_reuse(code)?;
            }
            family.is_fenced = core::mem::take(&mut writer.builder().is_fenced);
            family.add(&mut code)?;
        }
        Ok(family)
    }

    /// It keeps the code only if its shape is new.
    pub(super) fn add(&mut self, code: &mut Code) -> Result<()> {
        let (values, is_fenced) = (&mut self.values, self.is_fenced);
        values.clear();
        for line in &mut code.lines {
            if let Line::Do(instruction) = line {
                instruction.replace_operands(&mut |operand, _| match operand {
                    Operand::Cell(cell) => values.try_push(cell.number().into()).map(|_| Cell::default().into()),
                    Operand::Constant(bits) => values.try_push(bits).map(|_| Operand::Constant(0)),
                    Operand::Temporary(_) => Ok(operand),
                })?;
            }
        }
        let like_the_last = self.runs.last().map(|run| run.shape).filter(|&last| self.shapes[last as usize] == *code);
        let shape = match like_the_last.or_else(|| self.shapes.find(code)) {
            Some(shape) => shape,
            None => self.shapes.intern(core::mem::take(code))?,
        };
        if shape as usize == self.members.len() {
            let holes = collect(values.iter().map(|&first| Hole { first, stride: 0, irregular: Vec::new() }))?;
            self.members.try_push(Members { count: 0, holes })?;
        }
        let Members { count, holes } = &mut self.members[shape as usize];
        holes.iter_mut().zip(values).try_for_each(|(hole, value)| hole.push(*count, *value))?;
        let first_item = self.item_count() as u32;
        let Members { count, .. } = &mut self.members[shape as usize];
        match self.runs.last_mut() {
            Some(run) if run.shape == shape && !is_fenced => run.count += 1,
            _ => drop(self.runs.try_push(Run { shape, first: *count, count: 1, first_item, is_fenced })?),
        }
        *count += 1;
        Ok(())
    }

    pub fn item_count(&self) -> usize {
        self.runs.last().map_or(0, |last| (last.first_item + last.count) as usize)
    }

    /// Whether its items can be given other cells: they name all that they use, and leave no fault to report.
    pub fn can_move(&self) -> bool {
        use Instruction::*;
        let pins = |line: &Line| matches!(line, Line::Do(LoadAt { .. } | StoreAt { .. } | Call { .. } | Fault { .. }));
        !self.shapes.iter().flat_map(|shape| &shape.lines).any(pins)
    }

    /// About how many lines of code running all its items takes.
    pub fn length(&self) -> usize {
        let copies = |shape, count| if is_worth_a_loop(shape, count) { 1 } else { count as usize };
        self.shapes.iter().zip(&self.members).map(|(shape, own)| shape.lines.len() * copies(shape, own.count)).sum()
    }

    /// The runs that have anything to do, as few as the order allows.
    fn runs_in(&self, order: Order) -> Result<Vec<Run>> {
        let whole = |(shape, members): (u32, &Members)| Run { shape, count: members.count, ..Run::default() };
        let mut runs = match order {
            Order::Any => collect((0..).zip(&self.members).map(whole))?,
            Order::Given => collect(self.runs.iter().copied())?,
        };
        runs.retain(|run| !self.shapes[run.shape as usize].is_empty());
        runs.dedup_by(|next, run| {
            let joins = next.shape == run.shape && !next.is_fenced;
            run.count += if joins { next.count } else { 0 };
            joins
        });
        Ok(runs)
    }
}

fn is_worth_a_loop(shape: &Code, members: u32) -> bool {
    let is_costly =
        |line: &Line| matches!(line, Line::Do(Instruction::Compute { operation, .. }) if operation.is_costly());
    members >= VECTOR_MEMBERS
        || members >= COSTLY_VECTOR_MEMBERS && shape.lines.iter().any(is_costly)
        || members > 1 && members as usize * shape.lines.len() > INLINE_LINES
}

impl Writer for Builder {
    fn builder(&mut self) -> &mut Builder {
        self
    }
}

impl Builder {
    /// Makes the item being written begin a new call. Vectors can run a call only if its members are independent.
    pub fn fence(&mut self) {
        self.is_fenced = true;
    }

    pub fn call(&mut self, callee: Callee) {
        self.call_consecutive(callee, 1);
    }

    /// Calls a member and those after it, `count` in all. The routine must have that many.
    pub fn call_consecutive(&mut self, first: Callee, count: u32) {
        if let Some((routine, member)) = first.0 {
            self.emit(Instruction::Call { routine, first: Operand::whole(member), count: Operand::whole(count) });
        }
    }

    /// Calls each in turn, with one instruction for those that are consecutive members of a routine.
    pub fn call_in_order(&mut self, callees: &[Callee]) -> Result<()> {
        let follows = |a: &Callee, b: &Callee| a.0.is_some_and(|(routine, member)| b.0 == Some((routine, member + 1)));
        let runs =
            collect(callees.chunk_by(follows).filter(|run| !run[0].is_empty()).map(|run| (run[0], run.len() as u32)))?;
        self.in_turn(runs.len(), &mut |builder, item| {
            builder.call_consecutive(runs[item].0, runs[item].1);
            Ok(())
        })
    }

    /// Code that is about to be placed several times. If it is long, it becomes a call.
    pub fn for_reuse(&mut self, code: Code) -> Result<Code> {
        if code.lines.len() <= REPEATED_LINES {
            return Ok(code);
        }
        let callee = self.callee(code)?;
        self.piece(&mut |builder| {
            builder.call(callee);
            Ok(())
        })
    }

    pub(super) fn callee(&mut self, code: Code) -> Result<Callee> {
        Ok(Callee(if code.is_empty() { None } else { Some((self.assemble(code, 1)?, 0)) }))
    }

    pub(super) fn callees(&mut self, family: &Family) -> Result<Vec<Callee>> {
        let routines = self.routines_of(family, &|_, _| true)?;
        let of_run = |run: &Run| {
            let routine = routines[run.shape as usize];
            (run.first..run.first + run.count).map(move |member| Callee(routine.map(|routine| (routine, member))))
        };
        collect(family.runs.iter().flat_map(of_run))
    }

    fn routines_of(&mut self, family: &Family, wanted: &dyn Fn(&Code, u32) -> bool) -> Result<Vec<Option<RoutineId>>> {
        let mut routines = filled(None, family.members.len())?;
        for ((routine, shape), members) in routines.iter_mut().zip(family.shapes.iter()).zip(&family.members) {
            if !shape.is_empty() && wanted(shape, members.count) {
                let code = self.piece(&mut |builder| builder.write_shared(shape, members))?;
                *routine = Some(self.assemble(code, members.count)?);
            }
        }
        Ok(routines)
    }

    /// Code that deals with each item of a family.
    pub fn code_of(&mut self, family: &Family, order: Order) -> Result<Code> {
        self.piece(&mut |builder| builder.run_family(family, order))
    }

    /// Continues with one item of a family, which may be given other cells.
    pub fn append_item(&mut self, family: &Family, item: usize, relocate: &dyn Fn(Cell) -> Operand) -> Result<()> {
        let run = family.runs[family.runs.partition_point(|run| run.first_item as usize <= item) - 1];
        let offset = item as u32 - run.first_item;
        self.is_fenced |= run.is_fenced && offset == 0;
        self.write_member(family, run.shape, run.first + offset, relocate)
    }

    fn run_family(&mut self, family: &Family, order: Order) -> Result<()> {
        let runs = family.runs_in(order)?;
        if runs.len() > LISTED_CALLS.max(LISTED_CALLS_PER_SHAPE * family.shapes.len()) {
            let routines = self.routines_of(family, &|_, _| true)?;
            return self.call_from_table(&runs, &routines);
        }
        let routines = self.routines_of(family, &is_worth_a_loop)?;
        let mut finished = Vec::new();
        for Run { shape, first, count, .. } in runs {
            match routines[shape as usize] {
                Some(routine) => {
                    self.emit(Instruction::Call {
                        routine,
                        first: Operand::whole(first),
                        count: Operand::whole(count),
                    });
                }
                None => (first..first + count)
                    .try_for_each(|member| self.write_member(family, shape, member, &Operand::Cell))?,
            }
            if self.code.lines.len() > ROUTINE_LINES {
                let code = core::mem::take(&mut self.code);
                finished.try_push(self.callee(code)?)?;
            }
        }
        let rest = core::mem::take(&mut self.code);
        finished.into_iter().for_each(|callee| self.call(callee));
        self.append(&rest)
    }

    fn write_member(
        &mut self,
        family: &Family,
        shape: u32,
        member: u32,
        relocate: &dyn Fn(Cell) -> Operand,
    ) -> Result<()> {
        let mut holes = family.members[shape as usize].holes.iter();
        let fill = &mut |blank| match holes.next().map_or(blank, |hole| hole.fill(blank, member)) {
            Operand::Cell(cell) => relocate(cell),
            constant => constant,
        };
        self.append_with(&family.shapes[shape as usize], fill)
    }

    fn call_from_table(&mut self, runs: &[Run], routines: &[Option<RoutineId>]) -> Result<()> {
        let dispatch = self.piece(&mut |builder| {
            let mut field = |field: fn(&Run) -> u32| {
                let (column, target) = (builder.listed(collect(runs.iter().map(field))?)?, builder.temporary());
                builder.emit(Instruction::Lookup { target, column });
                Ok::<_, Error>(target)
            };
            let (shape, first, count) = (field(|run| run.shape)?, field(|run| run.first)?, field(|run| run.count)?);
            let cases = collect((0..routines.len() as i64).map(|shape| shape..shape + 1))?;
            builder.select(shape, 0..routines.len() as i64, &cases, &mut |builder, case| {
                routines[case]
                    .into_iter()
                    .for_each(|routine| builder.emit(Instruction::Call { routine, first, count }));
                Ok(())
            })
        })?;
        let routine = self.assemble(dispatch, runs.len() as u32)?;
        self.emit(Instruction::Call { routine, first: Operand::whole(0), count: Operand::whole(runs.len() as u32) });
        Ok(())
    }

    /// Writes a shape for all its members at once: it loads before, and stores after, each use of a hole that differs.
    fn write_shared(&mut self, shape: &Code, members: &Members) -> Result<()> {
        (self.code.temporaries, self.code.labels) = (shape.temporaries, shape.labels);
        let (mut holes, mut rows) = (members.holes.iter(), Vec::new());
        for &line in &shape.lines {
            let Line::Do(mut instruction) = line else {
                self.push(line);
                continue;
            };
            let mut store = None;
            instruction.replace_operands(&mut |operand, usage| {
                let hole = if let Operand::Temporary(_) = operand { None } else { holes.next() };
                let Some(hole) = hole else { return Ok(operand) };
                if hole.is_uniform() {
                    return Ok(hole.fill(operand, 0));
                }
                let temporary = self.temporary();
                match usage {
                    Usage::Read(class) => {
                        let is_small = || (0..members.count).all(|member| u32::try_from(hole.at(member)).is_ok());
                        let (target, count) = (temporary, members.count);
                        let read = match operand {
                            Operand::Cell(_) => Instruction::Load { class, target, column: self.column(hole, count)? },
                            _ if class == Class::Whole && is_small() => {
                                Instruction::Lookup { target, column: self.column(hole, count)? }
                            }
                            _ => {
                                Instruction::Load { class, target, column: self.constants_in(hole, count, &mut rows)? }
                            }
                        };
                        self.emit(read);
                    }
                    Usage::Write(class) => {
                        let column = self.column(hole, members.count)?;
                        store = Some(Instruction::Store { class, column, source: temporary });
                    }
                }
                Ok(temporary)
            })?;
            [instruction].into_iter().chain(store).for_each(|instruction| self.emit(instruction));
        }
        Ok(())
    }

    /// Puts a hole's constants in a row of cells, unless an equal hole has one.
    fn constants_in<'h>(&mut self, hole: &'h Hole, count: u32, rows: &mut Vec<(&'h Hole, Column)>) -> Result<Column> {
        if let Some(&(_, column)) = rows.iter().rev().take(NEARBY_COLUMNS).find(|(other, _)| *other == hole) {
            return Ok(column);
        }
        let first = self.kernel.add_cells(count as usize, 0, Storage::Constant)?;
        (0..count).for_each(|member| self.kernel.cells[first.plus(member).index()] = hole.at(member));
        let column = Column::Strided { base: first.number(), stride: 1 };
        rows.try_push((hole, column)).map(|_| column)
    }

    /// The column for a hole whose values fit in 32 bits.
    fn column(&mut self, hole: &Hole, count: u32) -> Result<Column> {
        match i32::try_from(hole.stride.cast_signed()) {
            Ok(stride) if hole.irregular.is_empty() => Ok(Column::Strided { base: hole.first as u32, stride }),
            _ => self.listed(collect((0..count).map(|member| hole.at(member) as u32))?),
        }
    }

    fn listed(&mut self, numbers: Vec<u32>) -> Result<Column> {
        let offset = self.kernel.tables.len() as u32;
        let list = self.lists.intern(numbers)? as usize;
        if list == self.list_offsets.len() {
            self.list_offsets.try_push(offset)?;
            self.kernel.tables.try_extend(self.lists[list].iter().copied())?;
        }
        Ok(Column::Listed { offset: self.list_offsets[list] })
    }
}
