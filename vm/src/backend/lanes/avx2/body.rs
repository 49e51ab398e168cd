//! Orders a routine's graph as steps for a few vectors. A step's number stands for the value that it gives.

use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::{array, ops::Range};

use super::{LANES, encoding::*};
use crate::{
    backend::lanes::{
        function::Function,
        graph::{Node, Place, Value},
        members::Outline,
        tiles::{Access, Segment},
        vector::{Operator, SIGN_BIT},
    },
    kernel::Column,
    support::Id,
};

/// The whole numbers near this one are its neighbours among the doubles.
const AMID_WHOLES: f64 = (3u64 << 51) as f64;

/// The members in the lanes of one vector.
#[derive(Clone, Copy)]
pub(super) enum Seats {
    /// The last member fills any spare lanes, so that they do nothing of their own.
    Fixed([u32; LANES]),
    /// Consecutive ones, from so far after the member that the loop has reached.
    Looped(u32),
}

/// The cells of a column for one vector.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub column: Column,
    pub seats: Seats,
}

/// The first of some members' cells, if they are consecutive.
pub(super) fn row_of(column: Column, members: [u32; LANES], tables: &[u32]) -> Option<u32> {
    let cells = members.map(|member| column.at(member, tables));
    (cells == array::from_fn(|lane| cells[0] + lane as u32)).then_some(cells[0])
}

#[derive(Clone)]
pub(super) enum Step {
    // These four give a value that already lies in memory.
    Constant(u64),
    Numbers(Cells),
    /// With its first cell, in a loop less the member's number.
    Row(i64, Seats),
    Returned {
        slot: u32,
    },

    Broadcast(u32),
    Gather(Cells),
    Unary(Opcode, usize),
    Binary(Opcode, usize, usize),
    Choose {
        mask: usize,
        first: usize,
        second: usize,
    },
    Argument {
        slot: u32,
        value: usize,
    },
    /// Replaces the left operands in some slots by the results. Any right operands follow them.
    Call {
        function: Function,
        slots: Range<u32>,
    },

    /// Returns if a mask has any lane.
    Leave(usize),
    Raise {
        mask: usize,
        flags: Range<usize>,
        seats: Seats,
    },
    /// `former` is the value that the row held, if any step reads it.
    Store {
        row: i64,
        seats: Seats,
        value: usize,
        former: Option<usize>,
    },
    Scatter(Cells, usize),
    /// What comes before is the same for all members.
    BeginLoop,
}

impl Step {
    pub fn operands(&self) -> impl Iterator<Item = usize> {
        let operands = match *self {
            Step::Choose { mask, first, second } => [Some(mask), Some(first), Some(second)],
            Step::Binary(_, left, right) => [Some(left), Some(right), None],
            Step::Unary(_, value) | Step::Argument { value, .. } | Step::Leave(value) => [Some(value), None, None],
            Step::Raise { mask: value, .. } | Step::Store { value, .. } | Step::Scatter(_, value) => {
                [Some(value), None, None]
            }
            _ => [None; 3],
        };
        operands.into_iter().flatten()
    }

    pub fn is_in_memory(&self) -> bool {
        matches!(self, Step::Constant(_) | Step::Numbers(_) | Step::Row(..) | Step::Returned { .. })
    }
}

/// The steps for the members of a segment.
pub(super) struct Body {
    pub steps: Vec<Step>,
    pub members: Range<u32>,
    /// The members of one round, if it is a loop.
    pub stride: Option<u32>,
    /// The slots of the frame that calls use.
    pub call_slots: u32,
}

struct Writer<'a> {
    outline: &'a Outline,
    segment: &'a Segment,
    tables: &'a [u32],
    vectors: Vec<Seats>,
    is_invariant: Vec<bool>,
    /// For each vector, the step of each value so far. The first vector's stand for all if they are invariant.
    known: Vec<Vec<Option<usize>>>,
    constants: BTreeMap<u64, usize>,
    steps: Vec<Step>,
    call_slots: u32,
}

impl Body {
    pub fn new(outline: &Outline, segment: &Segment, tables: &[u32]) -> Body {
        let (members, graph) = (segment.members.clone(), &outline.graph);
        let stride = (members.len() > segment.lanes as usize).then_some(segment.lanes);
        let fixed = |first: u32| Seats::Fixed(array::from_fn(|lane| (first + lane as u32).min(members.end - 1)));
        let vectors: Vec<_> = match stride {
            Some(stride) => (0..stride).step_by(LANES).map(Seats::Looped).collect(),
            None => members.clone().step_by(LANES).map(fixed).collect(),
        };
        let mut is_invariant: Vec<bool> = Vec::new();
        for value in graph.values() {
            is_invariant.push(match graph[value] {
                Node::Load(place) => matches!(segment.accesses[place.index()], Access::Scalar(_)),
                Node::Lookup(_) => false,
                node => node.operands().iter().all(|operand| is_invariant[operand.index()]),
            });
        }
        let (known, constants) = (vec![vec![None; is_invariant.len()]; vectors.len()], BTreeMap::new());
        let mut writer =
            Writer { outline, segment, tables, vectors, is_invariant, known, constants, steps: vec![], call_slots: 0 };
        writer.write(stride.is_some());
        Body { steps: writer.steps, members, stride, call_slots: writer.call_slots }
    }
}

impl Writer<'_> {
    fn write(&mut self, is_loop: bool) {
        self.write_calls(true);
        if is_loop {
            for value in self.outline.used_values() {
                if self.is_invariant[value.index()] {
                    self.fetch(value, 0);
                }
            }
            self.push(Step::BeginLoop);
        }
        self.write_calls(false);
        for (faults, vector) in self.outline.faults.into_iter().cycle().zip(0..self.vectors.len()) {
            let mask = self.fetch(faults, vector);
            self.push(Step::Leave(mask));
        }
        (0..self.vectors.len()).for_each(|vector| self.write_effects(vector));
    }

    /// Calls of one function that do not wait for each other become one call, in which they overlap.
    fn write_calls(&mut self, invariant: bool) {
        let graph = &self.outline.graph;
        let (mut depths, mut calls) = (vec![0; self.is_invariant.len()], Vec::new());
        for value in self.outline.used_values() {
            let depth = graph[value].operands().iter().map(|operand| depths[operand.index()]).max().unwrap_or(0);
            depths[value.index()] = depth + u32::from(matches!(graph[value], Node::Call(..)));
            if let Node::Call(function, _) = graph[value]
                && self.is_invariant[value.index()] == invariant
            {
                calls.push((depth, function, value));
            }
        }
        calls.sort_by_key(|&(depth, function, _)| (depth, function.number()));
        let vectors = 0..if invariant { 1 } else { self.vectors.len() };
        for alike in calls.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let results = vectors.clone().flat_map(|vector| alike.iter().map(move |&(.., value)| (value, vector)));
            self.write_call(alike[0].1, &results.collect::<Vec<_>>());
        }
    }

    fn write_call(&mut self, function: Function, results: &[(Value, usize)]) {
        let slots = self.call_slots..self.call_slots + results.len() as u32;
        self.call_slots += (function.arity() * results.len()) as u32;
        for (slot, &(result, vector)) in slots.clone().zip(results) {
            for (slot, &operand) in (slot..).step_by(results.len()).zip(self.outline.graph[result].operands()) {
                let value = self.fetch(operand, vector);
                self.push(Step::Argument { slot, value });
            }
        }
        self.push(Step::Call { function, slots: slots.clone() });
        for (slot, &(result, vector)) in slots.zip(results) {
            *self.known(result, vector) = Some(self.push(Step::Returned { slot }));
        }
    }

    fn write_effects(&mut self, vector: usize) {
        let (outline, seats) = (self.outline, self.vectors[vector]);
        for (mask, flags) in outline.flags_by_mask() {
            let mask = self.fetch(mask, vector);
            self.push(Step::Raise { mask, flags, seats });
        }
        for &(place, value) in &outline.stores {
            let value = self.fetch(value, vector);
            let former = outline.graph.find(Node::Load(place)).filter(|former| outline.uses[former.index()] > 0);
            let former = former.map(|former| self.fetch(former, vector));
            self.push(match self.load(place, seats) {
                Step::Row(row, _) => Step::Store { row, seats, value, former },
                _ => Step::Scatter(Cells { column: outline.graph.places[place.index()], seats }, value),
            });
        }
    }

    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn known(&mut self, value: Value, vector: usize) -> &mut Option<usize> {
        &mut self.known[if self.is_invariant[value.index()] { 0 } else { vector }][value.index()]
    }

    /// Writes whatever a value still needs. It has a stack of its own, since a formula may be very deep.
    fn fetch(&mut self, root: Value, vector: usize) -> usize {
        let mut wanted = Vec::new();
        loop {
            if let Some(step) = *self.known(root, vector) {
                return step;
            }
            let value = wanted.pop().unwrap_or(root);
            let node = self.outline.graph[value];
            match node.operands().iter().find(|&&operand| self.known(operand, vector).is_none()) {
                Some(&missing) => wanted.extend([value, missing]),
                None => *self.known(value, vector) = Some(self.write_node(node, vector)),
            }
        }
    }

    fn write_node(&mut self, node: Node, vector: usize) -> usize {
        let seats = self.vectors[vector];
        match node {
            Node::Constant(bits) => self.constant(bits),
            Node::Load(place) => self.push(self.load(place, seats)),
            Node::Lookup(column) => self.push(Step::Numbers(Cells { column, seats })),
            Node::Apply(operator, operands) => {
                let operands = operands.map(|operand| self.fetch(operand, vector));
                self.apply(operator, operands)
            }
            Node::Call(..) => unreachable!("a call is written before what needs it"),
        }
    }

    fn constant(&mut self, bits: u64) -> usize {
        let step = self.constants.get(&bits).copied().unwrap_or_else(|| self.push(Step::Constant(bits)));
        *self.constants.entry(bits).or_insert(step)
    }

    fn load(&self, place: Place, seats: Seats) -> Step {
        let column = self.outline.graph.places[place.index()];
        match (self.segment.accesses[place.index()], seats) {
            (Access::Scalar(cell), _) => Step::Broadcast(cell),
            (Access::Row(cell), Seats::Looped(_)) => {
                Step::Row(i64::from(cell) - i64::from(self.segment.members.start), seats)
            }
            (_, Seats::Fixed(members)) if let Some(row) = row_of(column, members, self.tables) => {
                Step::Row(row.into(), seats)
            }
            _ => Step::Gather(Cells { column, seats }),
        }
    }

    /// An `int` has 32 bits. A lane in which one had more has faulted, or is not on the path that counts.
    fn apply(&mut self, operator: Operator, [a, b, c]: [usize; 3]) -> usize {
        let step = match operator {
            Operator::Add => Step::Binary(ADD, a, b),
            Operator::Subtract => Step::Binary(SUBTRACT, a, b),
            Operator::Multiply => Step::Binary(MULTIPLY, a, b),
            Operator::Divide => Step::Binary(DIVIDE, a, b),
            Operator::Min => {
                Step::Binary(OR, self.push(Step::Binary(LESSER, a, b)), self.push(Step::Binary(LESSER, b, a)))
            }
            Operator::Max => {
                let sign = self.constant(SIGN_BIT);
                let [a, b] = [a, b].map(|operand| self.push(Step::Binary(XOR, operand, sign)));
                Step::Binary(XOR, self.apply(Operator::Min, [a, b, b]), sign)
            }
            Operator::Sqrt => Step::Unary(SQRT, a),
            Operator::Floor => Step::Unary(FLOOR, a),
            Operator::Ceil => Step::Unary(CEIL, a),
            Operator::Equal => Step::Binary(EQUAL, a, b),
            Operator::Less => Step::Binary(LESS, a, b),
            Operator::AtMost => Step::Binary(AT_MOST, a, b),
            Operator::IsNan => Step::Binary(UNORDERED, a, a),
            Operator::IntAdd => Step::Binary(INT_ADD, a, b),
            Operator::IntSubtract => Step::Binary(INT_SUBTRACT, a, b),
            Operator::IntMultiply => Step::Binary(INT_MULTIPLY, a, b),
            Operator::IntEqual => Step::Binary(INT_EQUAL, a, b),
            Operator::IntLess => Step::Binary(INT_GREATER, b, a),
            Operator::ToReal => {
                let middle = self.constant(AMID_WHOLES.to_bits());
                Step::Binary(SUBTRACT, self.push(Step::Binary(INT_ADD, a, middle)), middle)
            }
            Operator::And => Step::Binary(AND, a, b),
            Operator::AndNot => Step::Binary(NOT_AND, b, a),
            Operator::Or => Step::Binary(OR, a, b),
            Operator::Xor => Step::Binary(XOR, a, b),
            Operator::Choose => Step::Choose { mask: a, first: b, second: c },
        };
        self.push(step)
    }
}
