//! The places where an expression can switch during a flow, and the cells through which the driver and the kernel talk.

use alloc::vec::Vec;

use super::{layout::Cells, *};
use crate::{kernel::Storage, settings::Events, support::Interner, value::Type};

/// A comparison of reals, an operation with a kink or a jump, or a call of the host.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub node: NodeId,
    pub role: SiteRole,
    /// Operands that differ by no more than this cell count as equal. Comparisons of the same operands share one.
    pub band: Option<Cell>,
    /// Whether guards compare its operands with both `<=` and `>=`.
    pub has_opposite: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SiteRole {
    Equation,
    Guard,
    /// With the result of the comparison that helps the invariant to hold, if only one does.
    Invariant(Option<bool>),
}

pub(crate) struct DriverCells {
    pub has_exact_events: bool,
    /// Sorted by node.
    pub sites: Vec<Site>,
    pub bands: Span<Cell>,
    /// For each site, whether its operands have met at this instant.
    pub latches: Cell,
    /// The seconds since each mode was entered, if an `after` asks.
    pub waits: Cells<ModeId>,
    /// Whether each transition's source is active and its guard true, as of the last recording.
    pub is_enabled: Cells<TransitionId>,
    /// The [`Hold`] on each.
    pub holds: Cells<TransitionId>,
    /// Whether its own action has made its guard false.
    pub is_undone: Cells<TransitionId>,
    pub is_extra_instant: Cell,
    /// Whether the sender that is looking for a receiver is held.
    pub is_sender_held: Cell,
    /// Code that is recorded writes the number of each site here before it gets there.
    pub present_site: Cell,
    /// Writing this keeps the builder from dropping or sharing a comparison that is recorded.
    pub probe: Cell,
}

impl DriverCells {
    pub(super) fn new(system: &System, settings: &Settings, kernel: &mut Kernel) -> Result<DriverCells> {
        let has_exact_events = settings.events == Events::Exact;
        let mut finder = SiteFinder {
            system,
            has_exact_events,
            values: Interner::default(),
            pairs: Interner::default(),
            orders: Vec::new(),
            found: Vec::new(),
        };
        system.equations.iter().try_for_each(|equation| finder.add(equation.value, SiteRole::Equation))?;
        if has_exact_events {
            system.transitions.iter().try_for_each(|transition| finder.add(transition.guard, SiteRole::Guard))?;
            system.invariants.iter().try_for_each(|own| finder.add(own.condition, SiteRole::Invariant(None)))?;
        }
        finder.found.sort_unstable_by_key(|&(node, ..)| node);
        let mut add = |count| kernel.add_cells(count, 0, Storage::Memory);
        let bands = Span::new(add(finder.pairs.len())?, finder.pairs.len() as u32);
        let site = |&(node, role, pair): &(NodeId, SiteRole, Option<u32>)| Site {
            node,
            role,
            band: pair.map(|pair| bands.start.plus(pair)),
            has_opposite: pair.is_some_and(|pair| finder.orders[pair as usize] == [true; 2]),
        };
        Ok(DriverCells {
            has_exact_events,
            sites: collect(finder.found.iter().map(site))?,
            bands,
            latches: add(finder.found.len())?,
            waits: Cells::starting_at(add(system.modes.len())?),
            is_enabled: Cells::starting_at(add(system.transitions.len())?),
            holds: Cells::starting_at(add(system.transitions.len())?),
            is_undone: Cells::starting_at(add(system.transitions.len())?),
            is_extra_instant: add(1)?,
            is_sender_held: add(1)?,
            present_site: add(1)?,
            probe: add(1)?,
        })
    }

    pub fn site_at(&self, node: NodeId) -> Option<(u32, Site)> {
        let number = self.sites.binary_search_by_key(&node, |site| site.node).ok()?;
        Some((number as u32, self.sites[number]))
    }
}

/// Two terms with one of these have the same value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Constant(u64),
    Variable(VariableId),
    Apply(Operation, u32, u32),
    Time,
    Elapsed(ModeId),
    Other(NodeId),
}

struct SiteFinder<'a> {
    system: &'a System,
    has_exact_events: bool,
    values: Interner<Value>,
    /// The operands of the comparisons that have a band.
    pairs: Interner<(u32, u32)>,
    /// For each pair, whether it is compared in either order.
    orders: Vec<[bool; 2]>,
    found: Vec<(NodeId, SiteRole, Option<u32>)>,
}

impl SiteFinder<'_> {
    fn add(&mut self, expression: Expression, role: SiteRole) -> Result<()> {
        let (system, nodes) = (self.system, expression.nodes);
        let has_band = |node: &Node| matches!(*node, Node::Apply(operation, ..) if self.needs_band(operation, role));
        let values =
            if system.nodes.slice(nodes).iter().any(has_band) { self.number_values(nodes)? } else { Vec::new() };
        let helpful =
            if let SiteRole::Invariant(_) = role { find_helpful_results(system, expression)? } else { Vec::new() };
        for (offset, id) in nodes.iter().enumerate() {
            let role = helpful.get(offset).map_or(role, |&helps| SiteRole::Invariant(helps.only()));
            let pair = match system.nodes[id] {
                Node::Apply(operation, left, right) if self.needs_band(operation, role) => {
                    let (left, right) = (self.number_of(left, nodes, &values)?, self.number_of(right, nodes, &values)?);
                    Some(self.add_pair(operation, left, right)?)
                }
                Node::Apply(operation, ..) if operation.can_switch() => None,
                Node::Syscall { .. } => None,
                _ => continue,
            };
            self.found.try_push((id, role, pair))?;
        }
        Ok(())
    }

    fn add_pair(&mut self, operation: Operation, left: u32, right: u32) -> Result<u32> {
        let pair = self.pairs.intern((left.min(right), left.max(right)))?;
        self.orders.try_extend((pair as usize == self.orders.len()).then_some([false; 2]))?;
        if matches!(operation, Operation::LessOrEqual | Operation::GreaterOrEqual) {
            self.orders[pair as usize][usize::from((left < right) == (operation == Operation::LessOrEqual))] = true;
        }
        Ok(pair)
    }

    fn needs_band(&self, operation: Operation, role: SiteRole) -> bool {
        use Operation::*;
        match (operation, role) {
            (_, SiteRole::Invariant(_)) => false,
            (Equal | NotEqual, _) | (LessOrEqual | GreaterOrEqual, SiteRole::Guard) => self.has_exact_events,
            _ => false,
        }
    }

    fn number_values(&mut self, nodes: Span<NodeId>) -> Result<Vec<u32>> {
        let mut numbers = Vec::new();
        for id in nodes.iter() {
            let value = match self.system.nodes[id] {
                Node::Apply(operation, left, right) => Value::Apply(
                    operation,
                    self.number_of(left, nodes, &numbers)?,
                    self.number_of(right, nodes, &numbers)?,
                ),
                Node::Time => Value::Time,
                Node::Elapsed(mode) => Value::Elapsed(mode),
                _ => Value::Other(id),
            };
            numbers.try_push(self.values.intern(value)?)?;
        }
        Ok(numbers)
    }

    fn number_of(&mut self, term: Term, nodes: Span<NodeId>, numbers: &[u32]) -> Result<u32> {
        match term {
            Term::Constant(index) => self.values.intern(Value::Constant(self.system.constants[index as usize])),
            Term::Variable(variable) => self.values.intern(Value::Variable(variable)),
            Term::Node(node) => Ok(numbers[nodes.offset_of(node) as usize]),
        }
    }
}

/// Whether being false, and whether being true, can make a condition hold.
#[derive(Clone, Copy, Default)]
struct Helps([bool; 2]);

impl Helps {
    fn only(self) -> Option<bool> {
        (self.0[0] != self.0[1]).then_some(self.0[1])
    }
}

/// Follows `!`, `&&`, `||` and `?:` down from a condition's value.
fn find_helpful_results(system: &System, condition: Expression) -> Result<Vec<Helps>> {
    let mut helps = filled(Helps::default(), condition.nodes.len() as usize)?;
    let mut pending = filled((condition.value, true), 1)?;
    while let Some((term, wanted)) = pending.pop() {
        let Term::Node(id) = term else { continue };
        if core::mem::replace(&mut helps[condition.nodes.offset_of(id) as usize].0[usize::from(wanted)], true) {
            continue;
        }
        match system.nodes[id] {
            Node::Apply(Operation::Not, operand, _) => pending.try_extend([(operand, !wanted)])?,
            Node::If { condition: test, value_type: Some(Type::Bool), otherwise } => {
                let Node::Else { value: Some(first), end } = system.nodes[otherwise] else { continue };
                let Node::EndIf { value: Some(second) } = system.nodes[end] else { continue };
                let is = |arm, truth| matches!(arm, Term::Constant(index) if (system.constants[index as usize] != 0) == truth);
                let first_is_better = is(first, wanted) || is(second, !wanted);
                let second_is_better = is(second, wanted) || is(first, !wanted);
                pending.try_extend([(first, wanted), (second, wanted)])?;
                pending.try_extend((first_is_better || !second_is_better).then_some((test, true)))?;
                pending.try_extend((second_is_better || !first_is_better).then_some((test, false)))?;
            }
            _ => {}
        }
    }
    Ok(helps)
}
