//! Covers a graph with the machine's forms, orders them, and finds a row for each value that has to wait.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    cost::{self, Cycles},
    forms::{Action, Leaf, PATTERNS, Pattern},
    function::Function,
    graph::{Graph, Node, Place, Value},
    tiles::Access,
};
use crate::{
    error::Result,
    kernel::Column,
    support::{Id, TryGrow, filled},
};

/// The accumulator and three operands.
const MOST_LEAVES: usize = 4;
const MOST_OPERATORS: u32 = 3;

/// Where a step finds an operand, or leaves its result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Location {
    /// A row of scratch cells.
    Slot(u32),
    Place(Place),
    Constant(u64),
    Lookup(Column),
}

/// A step that has no cells yet.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub action: Action,
    pub operands: [Option<Location>; 3],
    pub target: Option<Location>,
    /// For a `Call`.
    pub function: Function,
    /// For a `Raise`.
    pub flags: Range<usize>,
    /// How many of the operands are rows.
    pub rows: u32,
}

impl Draft {
    fn new(action: Action, operand: Option<Location>) -> Draft {
        let (function, rows) = (Function::Seconds, (action == Action::Row).into());
        Draft { action, operands: [operand, None, None], target: None, function, flags: 0..0, rows }
    }
}

/// A way to compute a value in one step.
#[derive(Clone, Copy)]
struct Cover {
    action: Action,
    leaves: [Option<(Leaf, Value)>; MOST_LEAVES],
}

enum Task {
    /// Gets a value into the accumulator or into a row.
    Fetch(Leaf, Value),
    Emit(Leaf, Value, Cover),
}

#[derive(Clone, Copy, Default)]
struct State {
    /// The uses that are yet to be emitted.
    uses: u32,
    is_shared: bool,
    row: Option<Location>,
    cost: Cycles,
}

pub(super) struct Scheduler<'a> {
    graph: &'a Graph,
    accesses: &'a [Access],
    states: Vec<State>,
    accumulator: Option<Value>,
    free_slots: Vec<u32>,
    slot_count: u32,
    /// The stores to places whose old values were still needed.
    postponed: Vec<(Place, Value)>,
    pub drafts: Vec<Draft>,
}

/// How often each value is needed for the roots.
pub(super) fn count_uses(graph: &Graph, roots: impl Iterator<Item = Value>) -> Result<Vec<u32>> {
    let mut uses = filled(0, graph.values().len())?;
    roots.for_each(|root| uses[root.index()] += 1);
    for value in graph.values().rev() {
        if uses[value.index()] > 0 {
            graph[value].operands().iter().for_each(|operand| uses[operand.index()] += 1);
        }
    }
    Ok(uses)
}

impl<'a> Scheduler<'a> {
    /// Each root that `uses` counts must then be stored, raised or left on.
    pub fn new(graph: &'a Graph, uses: &[u32], accesses: &'a [Access]) -> Result<Scheduler<'a>> {
        let mut scheduler = Scheduler {
            graph,
            accesses,
            states: filled(State::default(), uses.len())?,
            accumulator: None,
            free_slots: Vec::new(),
            slot_count: 0,
            postponed: Vec::new(),
            drafts: Vec::new(),
        };
        for (value, &uses) in graph.values().zip(uses).filter(|&(_, &uses)| uses > 0) {
            let row = match graph[value] {
                Node::Load(place) if matches!(accesses[place.index()], Access::Row(_)) => Some(Location::Place(place)),
                Node::Lookup(column) => Some(Location::Lookup(column)),
                _ => None,
            };
            let cost = scheduler.best_cover(value).1;
            scheduler.states[value.index()] = State { uses, is_shared: uses > 1, row, cost };
        }
        Ok(scheduler)
    }

    pub fn leave(&mut self, mask: Value) -> Result<()> {
        self.consume(mask, Draft::new(Action::Leave, None))
    }

    pub fn raise(&mut self, mask: Value, flags: Range<usize>) -> Result<()> {
        self.consume(mask, Draft { flags, ..Draft::new(Action::Raise, None) })
    }

    pub fn store_all(&mut self, stores: &[(Place, Value)]) -> Result<()> {
        stores.iter().try_for_each(|&(place, value)| self.store(place, value))?;
        core::mem::take(&mut self.postponed).into_iter().try_for_each(|(place, value)| self.store(place, value))
    }

    fn consume(&mut self, value: Value, draft: Draft) -> Result<()> {
        self.fetch(value)?;
        self.release(value)?;
        self.accumulator = None;
        self.drafts.try_push(draft).map(drop)
    }

    fn store(&mut self, place: Place, value: Value) -> Result<()> {
        self.fetch(value)?;
        let location = Location::Place(place);
        let old = self.graph.find(Node::Load(place)).map(|old| self.states[old.index()]);
        if old.is_some_and(|old| old.uses > 0 && old.row.is_none_or(|row| row == location)) {
            if !matches!(self.states[value.index()].row, Some(Location::Slot(_))) {
                let slot = self.new_slot();
                self.save(value, slot)?;
            }
            self.postponed.try_push((place, value)).map(drop)
        } else if matches!(self.accesses[place.index()], Access::Row(_)) {
            self.save(value, location)?;
            self.release(value)
        } else {
            self.consume(value, Draft::new(Action::Scatter, Some(location)))
        }
    }

    /// Stores the accumulator, which holds `value`, in the row where that will be found from now on.
    fn save(&mut self, value: Value, row: Location) -> Result<()> {
        let former = self.states[value.index()].row.replace(row);
        let slot = former.filter(|former| matches!(former, Location::Slot(_)));
        self.free(slot)?;
        match self.drafts.last_mut() {
            Some(last) if last.target.is_none() || last.target == slot => last.target = Some(row),
            _ => drop(self.drafts.try_push(Draft { target: Some(row), ..Draft::new(Action::Keep, None) })?),
        }
        Ok(())
    }

    fn new_slot(&mut self) -> Location {
        Location::Slot(self.free_slots.pop().unwrap_or_else(|| {
            self.slot_count += 1;
            self.slot_count - 1
        }))
    }

    fn free(&mut self, row: Option<Location>) -> Result<()> {
        let Some(Location::Slot(slot)) = row else { return Ok(()) };
        self.free_slots.try_push(slot).map(drop)
    }

    fn release(&mut self, value: Value) -> Result<()> {
        let state = &mut self.states[value.index()];
        state.uses -= 1;
        let row = state.row.take_if(|_| state.uses == 0);
        self.free(row)
    }

    /// Gets a value into the accumulator. It has a stack of its own, since a formula may be very deep.
    fn fetch(&mut self, root: Value) -> Result<()> {
        let mut tasks = Vec::new();
        tasks.try_push(Task::Fetch(Leaf::Accumulator, root))?;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Fetch(Leaf::Accumulator, value) if self.accumulator == Some(value) => {}
                Task::Fetch(wanted, value) => match self.states[value.index()].row {
                    Some(_) if wanted == Leaf::Row => {}
                    Some(row) => {
                        self.drafts.try_push(Draft::new(Action::Row, Some(row)))?;
                        self.accumulator = Some(value);
                    }
                    None => {
                        let cover = self.best_cover(value).0;
                        tasks.try_push(Task::Emit(wanted, value, cover))?;
                        for kind in [Leaf::Accumulator, Leaf::Row] {
                            let leaves = cover.leaves.into_iter().flatten().rev().filter(|&(leaf, _)| leaf == kind);
                            tasks.try_extend(leaves.map(|(leaf, value)| Task::Fetch(leaf, value)))?;
                        }
                    }
                },
                Task::Emit(wanted, value, cover) => self.emit(wanted, value, cover)?,
            }
        }
        Ok(())
    }

    fn emit(&mut self, wanted: Leaf, value: Value, cover: Cover) -> Result<()> {
        let mut draft = Draft::new(cover.action, self.source(value));
        if let Node::Call(function, _) = self.graph[value] {
            draft.function = function;
        }
        let leaves = cover.leaves.into_iter().flatten();
        let operands = leaves.clone().filter(|&(leaf, _)| leaf != Leaf::Accumulator);
        for (operand, (leaf, value)) in draft.operands.iter_mut().zip(operands) {
            *operand = if leaf == Leaf::Row { self.states[value.index()].row } else { self.source(value) };
            draft.rows += u32::from(leaf == Leaf::Row);
        }
        leaves.into_iter().try_for_each(|(_, leaf)| self.release(leaf))?;
        self.drafts.try_push(draft)?;
        self.accumulator = Some(value);
        if wanted == Leaf::Row || self.states[value.index()].is_shared && !self.is_scalar(value) {
            let slot = self.new_slot();
            self.save(value, slot)?;
        }
        Ok(())
    }

    /// Where a value that is not computed comes from.
    fn source(&self, value: Value) -> Option<Location> {
        match self.graph[value] {
            Node::Constant(bits) => Some(Location::Constant(bits)),
            Node::Load(place) => Some(Location::Place(place)),
            _ => None,
        }
    }

    fn is_scalar(&self, value: Value) -> bool {
        match self.graph[value] {
            Node::Load(place) => matches!(self.accesses[place.index()], Access::Scalar(_)),
            node => matches!(node, Node::Constant(_)),
        }
    }

    fn best_cover(&self, value: Value) -> (Cover, Cycles) {
        let mut cover = Cover { action: Action::Scalar, leaves: [None; MOST_LEAVES] };
        match self.graph[value] {
            Node::Apply(operator, _) => {
                let mut best = (cover, Cycles::INFINITY);
                let has_operator = |pattern: &Pattern| matches!(pattern, Pattern::Apply(root, _) if *root == operator);
                for &(action, ref pattern) in PATTERNS.iter().filter(|(_, pattern)| has_operator(pattern)) {
                    for mut swaps in 0..1 << MOST_OPERATORS {
                        let mut cover = Cover { action, ..cover };
                        if self.matches(pattern, value, &mut swaps, &mut cover) && swaps == 0 {
                            let cost = self.cost_of(&cover);
                            best = if cost < best.1 { (cover, cost) } else { best };
                        }
                    }
                }
                return best;
            }
            Node::Call(function, [left, right]) => {
                cover.action = Action::Call;
                cover.leaves[0] = Some((Leaf::Accumulator, left));
                cover.leaves[1] = (function.arity() > 1).then_some((Leaf::Row, right));
            }
            Node::Load(place) if self.accesses[place.index()] == Access::Patched => cover.action = Action::Patch,
            Node::Load(place) if self.accesses[place.index()] == Access::Scattered => cover.action = Action::Gather,
            _ => {}
        }
        (cover, self.cost_of(&cover))
    }

    /// Each operator of the pattern takes one bit of `swaps`, which says whether to exchange its operands.
    fn matches(&self, pattern: &Pattern, value: Value, swaps: &mut u32, cover: &mut Cover) -> bool {
        match (pattern, self.graph[value]) {
            (&Pattern::Leaf(leaf), _) => {
                cover
                    .leaves
                    .iter_mut()
                    .filter(|leaf| leaf.is_none())
                    .take(1)
                    .for_each(|free| *free = Some((leaf, value)));
                leaf != Leaf::Scalar || self.is_scalar(value)
            }
            (&Pattern::Apply(wanted, parts), Node::Apply(operator, mut operands)) if wanted == operator => {
                let is_swapped = *swaps & 1 == 1;
                *swaps >>= 1;
                operands.swap(0, is_swapped.into());
                (!is_swapped || operator.commutes())
                    && parts.iter().zip(operands).all(|(part, operand)| {
                        let can_absorb = matches!(part, Pattern::Leaf(_)) || !self.states[operand.index()].is_shared;
                        can_absorb && self.matches(part, operand, swaps, cover)
                    })
            }
            _ => false,
        }
    }

    /// A shared value has to be computed and saved anyway, so that is no cost of any one user.
    fn cost_of(&self, cover: &Cover) -> Cycles {
        let of_leaf = |(leaf, value): (Leaf, Value)| {
            let State { is_shared, row, cost, .. } = self.states[value.index()];
            let is_free = row.is_some() || is_shared && !self.is_scalar(value);
            match leaf {
                Leaf::Scalar => 0.0,
                Leaf::Row if is_free => cost::WIDE_LOAD,
                Leaf::Row => cost + cost::WIDE_STORE + cost::WIDE_LOAD,
                Leaf::Accumulator if self.accumulator == Some(value) => 0.0,
                Leaf::Accumulator if row.is_some() => cost::STEP + cost::WIDE_LOAD,
                Leaf::Accumulator if is_free => 0.0,
                Leaf::Accumulator => cost,
            }
        };
        cost::STEP + cover.leaves.into_iter().flatten().map(of_leaf).sum::<Cycles>()
    }
}
