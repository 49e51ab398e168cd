//! The system: a model with every instance made, every loop unrolled and every name resolved.
//!
//! Bytecode describes definitions. Elaboration turns them into the flat lists here, which the planner reads and
//! fault messages refer to.

mod certainty;
mod code;
mod dependencies;
mod elaborate;
mod names;

use alloc::vec::Vec;

pub(crate) use self::{
    code::{Expression, Node, Term},
    dependencies::Dependencies,
    names::{Names, ROOT},
};
use crate::{
    bytecode::{self, Access, Direction, Entry, Kind, Module, Name, Position},
    error::{ErrorKind, Result},
    host::Signature,
    limits::MemoryLimit,
    support::{Id, List, Span, heap_bytes, ids},
    value::Type,
};

ids!(ScopeId, VariableId, ChannelId, AgentId, ModeId, TransitionId, EquationId, InvariantId, NodeId, GroupId);

#[derive(Default)]
pub(crate) struct System {
    /// Instances of agents and modes, each before those inside it. The first is the root.
    pub scopes: List<ScopeId, Scope>,
    pub referents: Vec<Referent>,
    /// The root's parameters and variables come first.
    pub variables: List<VariableId, Variable>,
    pub root_variables: Span<VariableId>,
    pub channels: List<ChannelId, Channel>,
    /// Each atomic agent with each channel that it or one of its modes declares, sorted.
    pub channel_members: Vec<(ChannelId, AgentId)>,
    /// The atomic agents, in declaration order.
    pub agents: List<AgentId, Agent>,
    /// Instances of modes, each before those inside it.
    pub modes: List<ModeId, Mode>,
    /// Sorted by agent, then by source, then as written.
    pub transitions: List<TransitionId, Transition>,
    /// Sorted by variable and then by mode.
    pub equations: List<EquationId, Equation>,
    /// Sorted by mode.
    pub invariants: List<InvariantId, Invariant>,
    pub nodes: List<NodeId, Node>,
    pub constants: Vec<u64>,
    /// Each entry holds from its node up to the next entry's.
    pub node_sources: Vec<(NodeId, Source)>,
    /// Statements that compute, in order, all that depends on the root's parameters.
    pub setup: Vec<Span<NodeId>>,
    /// The `init` blocks, children before parents.
    pub init_blocks: Vec<Span<NodeId>>,
    /// Sorted by variable.
    pub ranges: Vec<Range>,
    /// What the code and the bindings call, each once.
    pub syscalls: Vec<Signature>,
    pub bound: Vec<Bound>,
}

/// What checking a module makes of it. Loading the same module can begin from this.
pub struct Elaboration {
    pub(crate) system: System,
    pub(crate) dependencies: Dependencies,
}

/// Verifies and elaborates a module, for the errors that only its instances show. A library whose root cannot be
/// elaborated without the value of a parameter is only verified.
pub fn check(module: &Module) -> Result<Option<Elaboration>> {
    bytecode::verify(module)?;
    match Elaboration::new(module, MemoryLimit::default()) {
        Err(error) if error.kind() == ErrorKind::Value => Ok(None),
        result => result.map(Some),
    }
}

/// Whether a module has no root, or one that cannot be elaborated without the value of a parameter.
pub fn is_library(module: &Module) -> bool {
    let Some(root) = module.root.and_then(|root| module.units.get(root as usize)) else { return true };
    root.parameters.iter().any(|parameter| parameter.default.is_empty()) && matches!(check(module), Ok(None))
}

impl Elaboration {
    /// Elaborates a verified module. One without a root gives an empty system.
    pub(crate) fn new(module: &Module, memory_limit: MemoryLimit) -> Result<Elaboration> {
        let system = elaborate::elaborate(module, memory_limit)?;
        let dependencies = Dependencies::new(&system)?;
        certainty::refuse_certain_conflicts(Names { module, system: &system }, &dependencies)?;
        Ok(Elaboration { system, dependencies })
    }
}

impl System {
    pub fn referent(&self, scope: ScopeId, declaration: u32) -> Referent {
        self.referents[(self.scopes[scope].first_referent + declaration) as usize]
    }

    pub fn equations_of(&self, variable: VariableId) -> &[Equation] {
        self.equations.slice(self.variables[variable].equations)
    }

    /// A variable's equations, one slice for each agent that has any.
    pub fn equations_by_agent(&self, variable: VariableId) -> impl DoubleEndedIterator<Item = &[Equation]> {
        self.equations_of(variable).chunk_by(|a, b| self.modes[a.mode].agent == self.modes[b.mode].agent)
    }

    pub fn is_algebraic(&self, variable: VariableId) -> bool {
        self.equations_of(variable).iter().any(Equation::is_algebraic)
    }

    /// Whether it is a parameter of the root or derived from those, and so never changes during a run.
    pub fn is_fixed(&self, variable: VariableId) -> bool {
        !matches!(self.variables[variable].origin, Origin::Declared(..))
    }

    /// Whether it has `diff` equations, and each is literally `d(c) == 1`.
    pub fn is_clock(&self, variable: VariableId) -> bool {
        self.variables[variable].rate == Rate::Clock
    }

    /// The transitions that start at a point, as written.
    pub fn transitions_from(&self, point: Point) -> Span<TransitionId> {
        let all = self.agents[self.modes[point.mode()].agent].transitions;
        let transitions = self.transitions.slice(all);
        let before = transitions.partition_point(|transition| transition.source < point);
        let count = transitions[before..].partition_point(|transition| transition.source == point);
        Span::new(all.start.plus(before as u32), count as u32)
    }

    /// The transitions that can begin a step of an agent: outer ones first, and otherwise as written.
    pub fn first_transitions(&self, agent: AgentId) -> Span<TransitionId> {
        let all = self.agents[agent].transitions;
        let begins_step = |transition: &Transition| matches!(transition.source, Point::DefaultExit(_));
        Span::new(all.start, self.transitions.slice(all).partition_point(begins_step) as u32)
    }

    /// The direct submodes of a mode.
    pub fn submodes(&self, mode: ModeId) -> impl Iterator<Item = ModeId> {
        let inside = move |next: ModeId| self.modes[mode].subtree.contains(next).then_some(next);
        core::iter::successors(inside(mode.plus(1)), move |&submode| inside(self.modes[submode].subtree.end))
    }

    pub fn range_of(&self, variable: VariableId) -> Option<&Range> {
        let after = self.ranges.partition_point(|range| range.variables.start <= variable);
        self.ranges[..after].last().filter(|range| range.variables.contains(variable))
    }

    pub fn source_of(&self, node: NodeId) -> Source {
        self.node_sources[self.node_sources.partition_point(|&(first, _)| first <= node) - 1].1
    }

    pub fn heap_bytes(&self) -> usize {
        let hierarchy = self.scopes.heap_bytes() + self.agents.heap_bytes() + self.modes.heap_bytes();
        let data = self.variables.heap_bytes() + heap_bytes(&self.referents) + heap_bytes(&self.ranges);
        let channels = self.channels.heap_bytes() + heap_bytes(&self.channel_members);
        let rules = self.transitions.heap_bytes() + self.equations.heap_bytes() + self.invariants.heap_bytes();
        let code = self.nodes.heap_bytes() + heap_bytes(&self.constants) + heap_bytes(&self.node_sources);
        hierarchy
            + data
            + channels
            + rules
            + code
            + heap_bytes(&self.setup)
            + heap_bytes(&self.init_blocks)
            + heap_bytes(&self.syscalls)
            + self.syscalls.iter().map(|signature| heap_bytes(&signature.parameters)).sum::<usize>()
            + heap_bytes(&self.bound)
    }
}

/// An instance of an agent or a mode, as far as names are concerned.
pub(crate) struct Scope {
    pub unit: u32,
    /// The root has none.
    pub instance: Option<InstanceName>,
    /// Where the referents of the unit's declarations begin.
    pub first_referent: u32,
    /// The first scope that is not inside this one.
    pub end: ScopeId,
    pub mode: Option<ModeId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct InstanceName {
    pub parent: ScopeId,
    pub name: Name,
    pub index: Option<i32>,
}

/// What a declaration names in one instance.
#[derive(Clone, Copy)]
pub(crate) enum Referent {
    Variables(Span<VariableId>),
    Channel(ChannelId),
}

impl Referent {
    /// None for a channel.
    pub fn variables(self) -> Span<VariableId> {
        match self {
            Referent::Variables(variables) => variables,
            Referent::Channel(_) => Span::default(),
        }
    }
}

/// A place in the model's text, in one instance.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Source {
    pub scope: ScopeId,
    pub position: Position,
}

/// A scalar, or one element of an array.
pub(crate) struct Variable {
    pub origin: Origin,
    pub value_type: Type,
    pub rate: Rate,
    pub equations: Span<EquationId>,
    /// Its initial value, unless the setup computes one.
    pub initial: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// A parameter of the root.
    Parameter(u32),
    /// Made by a declaration of a scope.
    Declared(ScopeId, u32),
    /// A value that depends only on the root's parameters, such as an argument. It has no name.
    Derived,
}

/// How a variable changes during a flow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rate {
    None,
    Clock,
    Integrated,
}

pub(crate) struct Channel {
    pub kind: Kind,
    /// As the declaration that makes it says, so it is private unless the host takes part.
    pub access: Access,
}

pub(crate) struct Agent {
    pub scope: ScopeId,
    pub top: ModeId,
    pub transitions: Span<TransitionId>,
}

pub(crate) struct Mode {
    pub scope: ScopeId,
    pub agent: AgentId,
    pub parent: Option<ModeId>,
    /// The mode and all those inside it.
    pub subtree: Span<ModeId>,
    /// How many modes of the subtree have no submodes.
    pub leaves: u32,
    /// The variables that the subtree makes.
    pub variables: Span<VariableId>,
}

impl Mode {
    pub fn is_leaf(&self) -> bool {
        self.subtree.len() == 1
    }
}

/// A control point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Point {
    DefaultExit(ModeId),
    Entry(ModeId, Entry),
    Exit(ModeId, u32),
}

impl Point {
    pub fn mode(self) -> ModeId {
        match self {
            Point::DefaultExit(mode) | Point::Entry(mode, _) | Point::Exit(mode, _) => mode,
        }
    }
}

pub(crate) struct Transition {
    /// The mode in whose definition it stands.
    pub mode: ModeId,
    /// Its place among that definition's transitions.
    pub index: u32,
    pub source: Point,
    pub target: Point,
    pub guard: Expression,
    pub label: Option<(ChannelId, Direction)>,
    pub action: Span<NodeId>,
}

pub(crate) struct Equation {
    pub variable: VariableId,
    pub mode: ModeId,
    pub position: Position,
    /// `None` for an algebraic equation.
    pub rate: Rate,
    pub value: Expression,
}

impl Equation {
    pub fn is_algebraic(&self) -> bool {
        self.rate == Rate::None
    }
}

pub(crate) struct Invariant {
    pub mode: ModeId,
    pub position: Position,
    pub condition: Expression,
}

/// The stated range of a parameter or of variables. The bounds are constants, parameters or derived variables.
pub(crate) struct Range {
    pub variables: Span<VariableId>,
    pub low: Term,
    pub high: Term,
    pub name: Name,
    pub source: Source,
}

/// An input or an output that a binding ties to a syscall.
pub(crate) struct Bound {
    /// Among the module's.
    pub binding: u32,
    pub variable: VariableId,
    pub syscall: u32,
    pub is_input: bool,
}
