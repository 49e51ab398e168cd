//! Turns a routine into straight-line code: every path is computed, and where paths meet each lane chooses its own.

use alloc::vec::Vec;

use super::{
    Attempt, Refusal,
    function::Function,
    graph::{Graph, Mask, Node, Place, Value},
    paths::{PathId, Paths},
};
use crate::{
    kernel::{Address, Cell, Column, Instruction, Kernel, RoutineId, Storage},
    support::{Id, Interner, TryGrow, collect},
};

/// A larger graph would take much memory to make, and its rows would not fit in the CPU's caches.
const MOST_VALUES: usize = 20_000;
const DEEPEST_CALLS: u32 = 16;

/// What a lane stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lane {
    Member,
    /// A run of its own, in which calls are unrolled and every place is a plain cell.
    Run,
}

/// What a routine does.
pub(super) struct Effects {
    pub graph: Graph,
    /// The last value of each place that changes.
    pub stores: Vec<(Place, Value)>,
    /// The lanes that reach a `Fault`. The stores mean nothing for them.
    pub faults: Mask,
}

/// A path that is being followed.
#[derive(Default)]
struct Walker {
    path: PathId,
    /// What it has written to each of the converter's `written` columns.
    values: Vec<Option<Value>>,
}

struct Converter<'a> {
    kernel: &'a Kernel,
    lane: Lane,
    graph: Graph,
    paths: Paths,
    written: Interner<Column>,
    /// These have one value on all paths.
    locals: Interner<Cell>,
    local_values: Vec<Value>,
    faults: Mask,
    budget: &'a mut usize,
}

/// `zeros` are cells that hold 0 at the start. The work is taken from `budget`, since
/// it can grow with the square of the routine's length.
pub(super) fn convert(
    kernel: &Kernel,
    routine: RoutineId,
    lane: Lane,
    zeros: &[Cell],
    budget: &mut usize,
) -> Attempt<Effects> {
    let mut converter = Converter {
        kernel,
        lane,
        graph: Graph::new()?,
        paths: Paths::new()?,
        written: Interner::default(),
        locals: Interner::default(),
        local_values: Vec::new(),
        faults: Mask::constant(false),
        budget,
    };
    let mut start = Walker::default();
    zeros.iter().try_for_each(|&cell| converter.store(&mut start, plain(cell), Value::default()))?;
    let end = converter.follow(routine, 0, start, 0)?.ok_or(Refusal::Unsuitable)?;
    let mut stores = Vec::new();
    for (index, value) in end.values.into_iter().enumerate() {
        let column = converter.written[index];
        if let Some(value) = value
            && converter.initial_value(column)?.is_some_and(|initial| initial != value)
        {
            stores.try_push((converter.place(column)?, value))?;
        }
    }
    converter.graph.check()?;
    Ok(Effects { graph: converter.graph, stores, faults: converter.faults })
}

pub(super) fn plain(cell: Cell) -> Column {
    Column::Strided { base: cell.number(), stride: 0 }
}

impl Converter<'_> {
    fn spend(&mut self, work: usize) -> Attempt<()> {
        *self.budget = self.budget.saturating_sub(work + 1);
        if *self.budget == 0 || self.graph.values().len() > MOST_VALUES { Err(Refusal::Unsuitable) } else { Ok(()) }
    }

    /// Returns what reaches the routine's end, unless all lanes fault. `member` matters only where lanes are runs.
    fn follow(&mut self, routine: RoutineId, member: u32, walker: Walker, depth: u32) -> Attempt<Option<Walker>> {
        let code = self.kernel.routines[routine].code;
        let (mut here, mut waiting) = (Some(walker), Vec::new());
        for address in code.iter() {
            let Some(mut walker) = self.gather(address, here.take(), &mut waiting)? else { continue };
            let (to, is_taken) = match self.kernel.code[address] {
                Instruction::Jump { to } => (to, Mask::constant(true)),
                Instruction::Return => (code.end, Mask::constant(true)),
                Instruction::Branch { operation, left, right, when, to } => {
                    let (left, right) = (self.read(&walker, left)?, self.read(&walker, right)?);
                    (to, self.graph.test(operation, left, right).negated_if(!when))
                }
                Instruction::Fault { .. } => {
                    self.faults = self.graph.or(self.faults, self.paths.lanes(walker.path));
                    self.paths.end(walker.path);
                    continue;
                }
                Instruction::Call { routine, first, count } if self.lane == Lane::Run && depth < DEEPEST_CALLS => {
                    here = self.call(routine, [first, count], walker, depth + 1)?;
                    continue;
                }
                instruction => {
                    self.execute(instruction, member, &mut walker)?;
                    (code.end, Mask::constant(false))
                }
            };
            match is_taken.known() {
                _ if to <= address => return Err(Refusal::Unsuitable),
                Some(false) => here = Some(walker),
                Some(true) => drop(waiting.try_push((to, walker))?),
                None => {
                    self.spend(walker.values.len() + self.paths.depth(walker.path) as usize)?;
                    let [taken, onward] = self.paths.split(&mut self.graph, walker.path, is_taken)?;
                    waiting.try_push((to, Walker { path: taken, values: collect(walker.values.iter().copied())? }))?;
                    here = Some(Walker { path: onward, ..walker });
                }
            }
        }
        self.gather(code.end, here, &mut waiting)
    }

    fn call(&mut self, routine: RoutineId, operands: [Cell; 2], walker: Walker, depth: u32) -> Attempt<Option<Walker>> {
        let (first, count) = (self.read(&walker, operands[0])?, self.read(&walker, operands[1])?);
        let [Some(first), Some(count)] = [first, count].map(|value| self.graph.as_constant(value)) else {
            return Err(Refusal::Unsuitable);
        };
        let mut here = Some(walker);
        for member in first..first + count {
            let Some(walker) = here else { break };
            here = self.follow(routine, member as u32, walker, depth)?;
        }
        Ok(here)
    }

    /// Joins all that arrives at an address. Those that parted last are joined first.
    fn gather(
        &mut self,
        address: Address,
        here: Option<Walker>,
        waiting: &mut Vec<(Address, Walker)>,
    ) -> Attempt<Option<Walker>> {
        self.spend(waiting.len())?;
        let (mut earlier, mut last): (Vec<Walker>, _) = (Vec::new(), None::<Walker>);
        let arrivals = waiting.extract_if(.., |(to, _)| *to == address).map(|(_, walker)| walker).chain(here);
        for next in arrivals.map(Some).chain([None]) {
            while let (Some(before), Some(after)) = (earlier.last(), &last) {
                let fork_depth = |other: &Walker| self.paths.depth(self.paths.fork([after.path, other.path]));
                if next.as_ref().is_some_and(|next| fork_depth(next) > fork_depth(before)) {
                    break;
                }
                last = earlier.pop().zip(last).map(|(before, after)| self.join(before, after)).transpose()?;
            }
            if next.is_some() {
                earlier.try_extend(core::mem::replace(&mut last, next))?;
            }
        }
        Ok(last)
    }

    fn join(&mut self, mut first: Walker, second: Walker) -> Attempt<Walker> {
        let count = first.values.len().max(second.values.len());
        self.spend(count + (self.paths.depth(first.path) + self.paths.depth(second.path)) as usize)?;
        let (path, is_first) = self.paths.join(&mut self.graph, [first.path, second.path])?;
        first.values.try_extend((first.values.len()..count).map(|_| None))?;
        for (index, value) in first.values.iter_mut().enumerate() {
            let other = second.values.get(index).copied().flatten();
            if *value != other {
                let initial = self.initial_value(self.written[index])?;
                *value = match (value.or(initial), other.or(initial)) {
                    (Some(value), Some(other)) => Some(self.graph.choose(is_first, value, other)),
                    (value, other) => value.or(other),
                };
            }
        }
        Ok(Walker { path, ..first })
    }

    fn execute(&mut self, instruction: Instruction, member: u32, walker: &mut Walker) -> Attempt<()> {
        let (lane, tables) = (self.lane, &self.kernel.tables);
        let resolve = |column: Column| match lane {
            Lane::Member => column,
            Lane::Run => plain(Cell::from_number(column.at(member, tables))),
        };
        let (target, value) = match instruction {
            Instruction::Compute { operation, target, left, right } => {
                let (left, right) = (self.read(walker, left)?, self.read(walker, right)?);
                (plain(target), self.graph.compute(operation, left, right))
            }
            Instruction::Move { target, source, .. } => (plain(target), self.read(walker, source)?),
            Instruction::Seconds { target, half_periods } => {
                let count = self.read(walker, half_periods)?;
                (plain(target), self.graph.add(Node::Call(Function::Seconds, [count; 2])))
            }
            Instruction::Lookup { target, column } => match resolve(column) {
                Column::Strided { base, stride: 0 } => (plain(target), self.graph.constant(base.into())),
                column => (plain(target), self.graph.add(Node::Lookup(column))),
            },
            Instruction::Load { target, column, .. } => (plain(target), self.load(walker, resolve(column))?),
            Instruction::Store { column, source, .. } => (resolve(column), self.read(walker, source)?),
            _ => return Err(Refusal::Unsuitable),
        };
        self.store(walker, target, value)
    }

    /// The cell of a plain column, and what may be assumed of it.
    fn storage(&self, column: Column) -> Option<(Cell, Storage)> {
        let Column::Strided { base, stride: 0 } = column else { return None };
        Some((Cell::from_number(base), self.kernel.storage[base as usize]))
    }

    fn place(&mut self, column: Column) -> Attempt<Place> {
        Ok(Place::from_number(self.graph.places.intern(column)?))
    }

    /// What a column holds if it has not been written. A temporary then holds nothing.
    fn initial_value(&mut self, column: Column) -> Attempt<Option<Value>> {
        Ok(match self.storage(column) {
            Some((_, Storage::Temporary)) => None,
            Some((cell, Storage::Local)) => self.locals.find(&cell).map(|index| self.local_values[index as usize]),
            Some((cell, Storage::Constant)) => Some(self.graph.constant(self.kernel.cells[cell.index()])),
            _ => Some(self.place(column).map(|place| self.graph.add(Node::Load(place)))?),
        })
    }

    fn read(&mut self, walker: &Walker, cell: Cell) -> Attempt<Value> {
        self.load(walker, plain(cell))
    }

    fn load(&mut self, walker: &Walker, column: Column) -> Attempt<Value> {
        match self.written.find(&column).and_then(|index| *walker.values.get(index as usize)?) {
            Some(value) => Ok(value),
            None => self.initial_value(column)?.ok_or(Refusal::Unsuitable),
        }
    }

    fn store(&mut self, walker: &mut Walker, column: Column, value: Value) -> Attempt<()> {
        if let Some((cell, Storage::Local)) = self.storage(column) {
            let index = self.locals.intern(cell)? as usize;
            self.local_values.try_extend((self.local_values.len()..=index).map(|_| value))?;
            self.local_values[index] = value;
        } else {
            let index = self.written.intern(column)? as usize;
            walker.values.try_extend((walker.values.len()..=index).map(|_| None))?;
            walker.values[index] = Some(value);
        }
        Ok(())
    }
}
