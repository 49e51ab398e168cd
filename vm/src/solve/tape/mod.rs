//! The tape: the active equations and conditions as straight-line code, with every switch frozen as it stands.
//!
//! It is recorded by running the kernel, and holds for as long as all its *watches* do. Each entry gives its value by
//! the kernel's own operation, so the two agree to the bit, and its derivatives by a rule.

mod cone;
mod gradient;
mod recorder;
mod rules;
mod series;
mod switches;

use alloc::vec::Vec;

pub(super) use self::{
    cone::{Cone, Need},
    gradient::Adjoints,
    recorder::Recorder,
    series::{MOST_ORDER, Row, Series},
};
use crate::{
    error::Result,
    host::{ArgumentType, CallCells, HostFunction, Outcome},
    operation::Operation,
    plan::{DriverCells, RecordedFlow, SiteRole},
    support::filled,
    system::{Node, System},
    value::{Type, Value},
};

/// The place of a value. The leaves come first, then the entries, and then the constants, of which the first is zero.
pub(super) type Slot = u32;

#[derive(Clone, Copy)]
enum Formula {
    Apply(Operation),
    Copy,
    /// A copy that is the value of an intermediate variable, with that variable's place among the unknowns.
    Intermediate(u32),
    /// `%` without its jumps: the left operand less so many times the right one.
    Remainder(f64),
    /// `atan2` without its jump: it goes on past half a turn from the side with this sign.
    Angle(f64),
    /// Its arguments are the entries just before it.
    Call {
        syscall: u32,
        site: u32,
    },
}

/// How an entry `y` changes with its operands.
#[derive(Clone, Copy)]
enum Rule {
    /// `y' = factor u'`
    Scaled {
        of: Slot,
        factor: f64,
    },
    /// `y' = u' + factor v'`
    Sum {
        left: Slot,
        right: Slot,
        factor: f64,
    },
    Product(Slot, Slot),
    Quotient(Slot, Slot),
    /// `y' = factor slope u'`
    Chain {
        of: Slot,
        slope: Slot,
        factor: f64,
    },
    /// The sum of two such, each an operand and its slope.
    Chains([(Slot, Slot); 2]),
    /// `y' = factor z u'` and `z' = other_factor y u'`, where `z` is the next entry, whose rule is `Partner`.
    Pair {
        of: Slot,
        factor: f64,
        other_factor: f64,
    },
    Partner,
    Unknown,
}

#[derive(Clone, Copy)]
struct Entry {
    formula: Formula,
    left: Slot,
    right: Slot,
    rule: Rule,
    /// So many entries after it only compute its slopes.
    helpers: u32,
}

/// A condition on which the tape was recorded: one value is above another.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub above: Slot,
    pub below: Slot,
    pub may_equal: bool,
    /// Whether it keeps apart the operands of an `==` or a `!=`.
    pub is_equality: bool,
    pub site: u32,
}

impl Watch {
    #[inline]
    pub fn admits(self, gap: f64) -> bool {
        gap > 0.0 || self.may_equal && gap == 0.0
    }
}

/// The most that any combination of modes records.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    leaves: usize,
    states: usize,
    pub entries: usize,
    watches: usize,
}

impl Room {
    pub fn new(system: &System, flow: &RecordedFlow, cells: &DriverCells) -> Room {
        let (leaves, states) = (flow.leaves.len(), flow.state_count);
        let guards = system.transitions.iter().map(|transition| transition.guard);
        let conditions = guards.chain(system.invariants.iter().map(|invariant| invariant.condition));
        let expressions =
            system.equations.iter().map(|own| own.value).chain(conditions.filter(|_| cells.has_exact_events));
        let entries_for = |node: &Node| match *node {
            Node::Apply(operation, ..) => rules::most_entries(operation),
            Node::Argument { .. } | Node::Syscall { .. } => 1,
            _ => 0,
        };
        let entries: usize = expressions.flat_map(|own| system.nodes.slice(own.nodes)).map(entries_for).sum();
        // What a band or a tolerance adds to a comparison is as many entries as watches.
        const FOR_BAND: usize = 2;
        const FOR_TOLERANCE: usize = 10;
        let added = cells.sites.iter().map(|site| match site.role {
            SiteRole::Invariant(Some(_)) => FOR_TOLERANCE,
            _ => site.band.map_or(0, |_| FOR_BAND),
        });
        let added: usize = added.sum();
        Room {
            leaves,
            states,
            entries: entries + added + flow.intermediates.len(),
            watches: 2 * cells.sites.len() + added,
        }
    }

    /// The slots that have a series: all but the constants after the first.
    pub fn rows(self) -> usize {
        self.leaves + self.entries + 1
    }

    fn slots(self) -> usize {
        self.rows() + 2 * (self.entries + self.watches) + self.states
    }

    pub fn tape_bytes(self) -> usize {
        let values = self.slots() * size_of::<f64>() + self.states * size_of::<Slot>();
        values + self.entries * size_of::<Entry>() + self.watches * size_of::<Watch>()
    }
}

pub(super) fn with_room<T>(count: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(count).map(|()| list).map_err(Into::into)
}

pub(super) struct Tape {
    pub values: Vec<f64>,
    entries: Vec<Entry>,
    /// Each state's derivative. It is `zero` if, and only if, the state has no active equation.
    pub rates: Vec<Slot>,
    pub watches: Vec<Watch>,
    /// So many of the first watches belong to the rates and not just to conditions.
    pub flow_watches: usize,
    first_entry: Slot,
    pub zero: Slot,
    next_constant: Slot,
    /// A hash of all that has been recorded.
    fingerprint: u64,
    /// Whether some entry has no value for some finite operands, other than by overflow.
    pub has_limited_domain: bool,
    /// The site and the cells of the last call of the host that failed.
    pub failed_call: Option<(u32, CallCells)>,
}

impl Tape {
    pub fn new(room: Room) -> Result<Tape> {
        let zero = room.rows() as Slot - 1;
        Ok(Tape {
            values: filled(0.0, room.slots())?,
            entries: with_room(room.entries)?,
            rates: filled(zero, room.states)?,
            watches: with_room(room.watches)?,
            flow_watches: 0,
            first_entry: room.leaves as Slot,
            zero,
            next_constant: zero + 1,
            fingerprint: 0,
            has_limited_domain: false,
            failed_call: None,
        })
    }

    fn clear(&mut self) {
        self.entries.clear();
        self.watches.clear();
        (self.next_constant, self.fingerprint, self.has_limited_domain) = (self.zero + 1, 0, false);
    }

    #[inline]
    pub fn value(&self, slot: Slot) -> f64 {
        self.values[slot as usize]
    }

    #[inline]
    pub fn gap(&self, watch: Watch) -> f64 {
        self.value(watch.above) - self.value(watch.below)
    }

    pub fn is_broken(&self, watch: Watch) -> bool {
        !watch.admits(self.gap(watch))
    }

    /// Computes a cone's values from those of its leaves.
    #[inline]
    pub fn evaluate(&mut self, cone: &Cone, host: &[HostFunction]) {
        let mut place = 0;
        while let Some(&index) = cone.entries.get(place) {
            place += 1 + self.evaluate_entry(index, host) as usize;
        }
    }

    /// The same, with the helpers that derivatives need.
    pub fn evaluate_with_slopes(&mut self, cone: &Cone, host: &[HostFunction]) {
        for &index in &cone.entries {
            self.evaluate_entry(index, host);
        }
    }

    /// Returns its count of helpers.
    #[inline(always)]
    fn evaluate_entry(&mut self, index: u32, host: &[HostFunction]) -> u32 {
        let Entry { formula, left: first_operand, right, helpers, .. } = self.entries[index as usize];
        let (left, right) = (self.value(first_operand), self.value(right));
        self.values[(self.first_entry + index) as usize] = match formula {
            Formula::Apply(Operation::Multiply) => left * right,
            Formula::Apply(Operation::Add) => left + right,
            Formula::Apply(Operation::Subtract) => left - right,
            Formula::Apply(operation) => apply(operation, left, right),
            Formula::Copy | Formula::Intermediate(_) => left,
            Formula::Remainder(turns) => {
                let remainder = apply(Operation::Modulo, left, right);
                remainder + (count_turns(left, right, remainder) - turns) * right
            }
            Formula::Angle(side) => {
                let has_crossed = right < 0.0 && 1f64.copysign(left) != side;
                apply(Operation::Atan2, left, right) + if has_crossed { side * core::f64::consts::TAU } else { -0.0 }
            }
            Formula::Call { syscall, site } => self.call(&host[syscall as usize], first_operand, site),
        };
        helpers
    }

    /// A call that fails has no value, like a function outside its domain.
    #[cold]
    fn call(&mut self, function: &HostFunction, first_argument: Slot, site: u32) -> f64 {
        let mut cells: CallCells = [0; HostFunction::CELLS];
        let arguments = self.values[first_argument as usize..].iter().zip(&function.parameters);
        for (cell, (&argument, &parameter)) in cells[HostFunction::FIRST_ARGUMENT as usize..].iter_mut().zip(arguments)
        {
            let is_real = parameter == ArgumentType::Value(Type::Real);
            *cell = if is_real { argument.to_bits() } else { (argument as i64).cast_unsigned() };
        }
        function.call(&mut cells);
        match (Outcome::from_cell(cells[0]), function.result) {
            (Outcome::Success, Some(result)) => Value::from_cell(result, cells[HostFunction::RESULT as usize]).number(),
            _ => {
                self.failed_call = Some((site, cells));
                f64::NAN
            }
        }
    }
}

fn apply(operation: Operation, left: f64, right: f64) -> f64 {
    f64::from_bits(Operation::apply_nth(operation.index(), left.to_bits(), right.to_bits()))
}

/// How many times `%` has taken the divisor away.
fn count_turns(dividend: f64, divisor: f64, remainder: f64) -> f64 {
    libm::round((dividend - remainder) / divisor)
}
