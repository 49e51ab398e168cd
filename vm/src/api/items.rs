//! The named things of a program: variables, modes and channels, and the steps between modes.

use core::fmt::{self, Display};

use super::Program;
use crate::{
    bytecode::{Access, Kind},
    error::{Result, error},
    run::Run,
    state::StepRecord,
    support::{Id, display},
    system::{ChannelId, ModeId, Origin, ROOT, Referent, ScopeId, VariableId},
    value::{Type, Value},
};

/// What a variable or a channel is to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A parameter of the root agent. The host may set it before the start.
    Parameter,
    /// The root agent reads it, and the host sets or posts it.
    Input,
    /// The root agent writes it.
    Output,
    /// It is the model's own.
    Private,
}

impl Role {
    fn of(access: Access) -> Role {
        match access {
            Access::Read => Role::Input,
            Access::Write => Role::Output,
            Access::Private => Role::Private,
        }
    }
}

/// One name of a scalar, of an element of an array, or of a parameter of the root.
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub(crate) program: &'a Program,
    pub(crate) id: VariableId,
    /// The declaration through which it is named.
    named_by: Origin,
}

impl<'a> Variable<'a> {
    /// Its path from the root, such as `x`, `temp[3]` or `car[2].top.gap`.
    pub fn name(self) -> impl Display + 'a {
        display(move |output| match self.named_by {
            Origin::Declared(scope, declaration) => {
                self.program.names().declared(scope, declaration, self.id).fmt(output)
            }
            _ => self.program.names().variable(self.id).fmt(output),
        })
    }

    /// Its number for [`Program::variable_at`], which is the same for all its names.
    pub fn index(self) -> usize {
        self.program.named_variables.partition_point(|&id| id < self.id)
    }

    /// The type of its values.
    #[inline]
    pub fn value_type(self) -> Type {
        self.program.system.variables[self.id].value_type
    }

    /// What it is to the host, by whatever name.
    #[inline]
    pub fn role(self) -> Role {
        self.program.names().declaration_of(self.id).map_or(Role::Parameter, |declaration| Role::of(declaration.access))
    }

    /// Whether this name is the root agent's own.
    pub fn is_root(self) -> bool {
        matches!(self.named_by, Origin::Parameter(_) | Origin::Declared(ROOT, _))
    }

    /// Whether this is another name of a variable that is made further out.
    pub fn is_port(self) -> bool {
        self.named_by != self.program.system.variables[self.id].origin
    }

    /// An `int` widens to a `real`.
    #[inline(always)]
    pub(crate) fn cell_for(self, value: Value) -> Result<u64> {
        match (self.value_type(), value) {
            (wanted, _) if wanted == value.value_type() => Ok(value.to_cell()),
            (Type::Real, Value::Int(int)) => Ok(Value::Real(int.into()).to_cell()),
            (wanted, _) => Err(error!(Value, "`{}` is of type {wanted}, and cannot be {value}", self.name())),
        }
    }

    #[inline(always)]
    pub(crate) fn set_in(self, run: &mut Run, value: Value) -> Result<()> {
        run.set(self.program, self.id, self.role() == Role::Input, self.cell_for(value)?)
    }
}

/// An instance of a mode.
#[derive(Clone, Copy)]
pub struct Mode<'a> {
    pub(super) program: &'a Program,
    pub(super) id: ModeId,
}

impl<'a> Mode<'a> {
    /// Its path from the root, such as `top` or `leg[0].top.swing`.
    pub fn name(self) -> impl Display + 'a {
        self.program.names().scope(self.program.system.modes[self.id].scope)
    }

    /// Its place among [`Program::modes`].
    pub fn index(self) -> usize {
        self.id.index()
    }
}

/// How the transitions on a channel fire together. It displays as its keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelKind {
    /// A sender and one receiver.
    Channel,
    /// A sender and every receiver that is ready.
    Broadcast,
    /// Every agent that declares it.
    Rendezvous,
}

impl Display for ChannelKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ChannelKind::Channel => Kind::Channel,
            ChannelKind::Broadcast => Kind::Broadcast,
            ChannelKind::Rendezvous => Kind::Rendezvous,
        }
        .fmt(formatter)
    }
}

/// A channel of the root agent.
#[derive(Clone, Copy)]
pub struct Channel<'a> {
    pub(crate) program: &'a Program,
    pub(crate) id: ChannelId,
    name: &'a str,
}

impl<'a> Channel<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// Its place among [`Program::channels`].
    pub fn index(self) -> usize {
        self.id.index()
    }

    /// The host sends on an input and receives on an output.
    pub fn role(self) -> Role {
        Role::of(self.program.system.channels[self.id].access)
    }

    /// How the transitions on it fire together.
    pub fn kind(self) -> ChannelKind {
        match self.program.system.channels[self.id].kind {
            Kind::Broadcast => ChannelKind::Broadcast,
            Kind::Rendezvous => ChannelKind::Rendezvous,
            _ => ChannelKind::Channel,
        }
    }

    pub(crate) fn require_input(self) -> Result<()> {
        match self.role() {
            Role::Input => Ok(()),
            _ => Err(error!(Value, "`{}` is not a `read` channel of the root, so the host cannot post it", self.name)),
        }
    }
}

/// A step that an agent has taken.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub(super) program: &'a Program,
    pub(super) record: StepRecord,
}

impl<'a> Step<'a> {
    fn of_agent(self) -> &'a crate::system::Agent {
        &self.program.system.agents[self.program.system.modes[self.record.from].agent]
    }

    fn path_to(self, mode: ModeId) -> impl Display + 'a {
        let modes = &self.program.system.modes;
        self.program.names().path(modes[self.of_agent().top].scope, modes[mode].scope)
    }

    /// The agent's path from the root, or the name of its definition if it is the root.
    pub fn agent(self) -> impl Display + 'a {
        self.program.names().scope(self.of_agent().scope)
    }

    /// The name of the step's first transition. It is empty if that has none.
    pub fn transition(self) -> &'a str {
        let name = self.program.names().written(&self.program.system.transitions[self.record.transition]).name;
        name.map_or("", |name| self.program.module.name(name))
    }

    /// The path of the agent's active modes before the step, below its top mode.
    pub fn from(self) -> impl Display + 'a {
        self.path_to(self.record.from)
    }

    /// The same after the step.
    pub fn to(self) -> impl Display + 'a {
        self.path_to(self.record.to)
    }

    /// The innermost mode that the agent was in.
    pub fn from_mode(self) -> Mode<'a> {
        Mode { program: self.program, id: self.record.from }
    }

    /// The innermost mode that the agent has come to rest in.
    pub fn to_mode(self) -> Mode<'a> {
        Mode { program: self.program, id: self.record.to }
    }
}

impl Program {
    /// Refuses a name that was looked up in another program.
    #[inline]
    pub(crate) fn require_own(&self, program: &Program) -> Result<()> {
        if core::ptr::eq(program, self) { Ok(()) } else { Err(error!(Name, "that name belongs to another program")) }
    }

    /// Every name of every variable. The root's parameters come first, then its variables, then those of each instance.
    pub fn variables(&self) -> impl Iterator<Item = Variable<'_>> {
        self.parameters().chain(self.system.scopes.ids().flat_map(|scope| self.variables_of(scope)))
    }

    fn parameters(&self) -> impl Iterator<Item = Variable<'_>> {
        let variable = |id| Variable { program: self, id, named_by: self.system.variables[id].origin };
        let variables = self.system.root_variables.iter().map(variable);
        let parameters = variables.filter(|variable| matches!(variable.named_by, Origin::Parameter(_)));
        parameters.take(self.names().unit(ROOT).parameters.len())
    }

    fn variables_of(&self, scope: ScopeId) -> impl Iterator<Item = Variable<'_>> {
        (0..self.names().unit(scope).declarations.len() as u32).flat_map(move |declaration| {
            let named_by = Origin::Declared(scope, declaration);
            self.system.referent(scope, declaration).variables().iter().map(move |id| Variable {
                program: self,
                id,
                named_by,
            })
        })
    }

    /// The variable or parameter at a path, such as `x`, `temp[3]` or `car[2].top.gap`.
    pub fn variable(&self, name: &str) -> Result<Variable<'_>> {
        let names = self.names();
        if let Some((scope, declaration, id)) = names.find_variable(name) {
            return Ok(Variable { program: self, id, named_by: Origin::Declared(scope, declaration) });
        }
        let index = names.unit(ROOT).parameters.iter().position(|parameter| self.module.name(parameter.name) == name);
        let parameter = index.and_then(|index| self.parameters().nth(index));
        parameter.ok_or_else(|| error!(Name, "the model has no variable or parameter `{}`", name.escape_debug()))
    }

    /// The count of variables and parameters, where each counts once however many names it has.
    pub fn variable_count(&self) -> usize {
        self.named_variables.len()
    }

    /// A variable or parameter by its number, under the name of the declaration that makes it.
    #[inline]
    pub fn variable_at(&self, index: usize) -> Option<Variable<'_>> {
        self.named_variables.get(index).map(|&id| Variable {
            program: self,
            id,
            named_by: self.system.variables[id].origin,
        })
    }

    /// A mode by its place among [`Program::modes`].
    pub fn mode_at(&self, index: usize) -> Option<Mode<'_>> {
        (index < self.system.modes.len()).then(|| Mode { program: self, id: ModeId::from_number(index as u32) })
    }

    /// Every instance of a mode, each before those inside it.
    pub fn modes(&self) -> impl ExactSizeIterator<Item = Mode<'_>> {
        self.system.modes.ids().map(|id| Mode { program: self, id })
    }

    /// The instance of a mode at a path, such as `top` or `leg[0].top.swing`.
    pub fn mode(&self, name: &str) -> Result<Mode<'_>> {
        let id = self.names().find_scope(name).and_then(|scope| self.system.scopes[scope].mode);
        id.map(|id| Mode { program: self, id })
            .ok_or_else(|| error!(Name, "the model has no mode `{}`", name.escape_debug()))
    }

    /// The channels of the root agent.
    pub fn channels(&self) -> impl Iterator<Item = Channel<'_>> {
        (0..).zip(&self.names().unit(ROOT).declarations).filter_map(|(index, declaration)| {
            let Referent::Channel(id) = self.system.referent(ROOT, index) else { return None };
            Some(Channel { program: self, id, name: self.module.name(declaration.name) })
        })
    }

    /// A channel of the root agent.
    pub fn channel(&self, name: &str) -> Result<Channel<'_>> {
        let channel = self.channels().find(|channel| channel.name == name);
        channel.ok_or_else(|| error!(Name, "the root agent has no channel `{}`", name.escape_debug()))
    }
}

macro_rules! debug_by_name {
    ($($item:ident),*) => {$(
        impl fmt::Debug for $item<'_> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(formatter, "{}({})", stringify!($item), self.name())
            }
        }
    )*};
}

debug_by_name!(Variable, Mode, Channel);

impl fmt::Debug for Step<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Step({}: {} from {} to {})", self.agent(), self.transition(), self.from(), self.to())
    }
}
