//! Where the state of an instance lies in its block of cells.

use core::marker::PhantomData;

use crate::{
    error::Result,
    host::HostFunction,
    kernel::{Cell, Kernel, Storage},
    support::Id,
    system::*,
};

/// The position of an agent that has not entered its top mode.
pub(crate) const NOWHERE: i32 = -1;
/// What an agent has chosen when it is not about to step.
pub(crate) const NO_TRANSITION: i32 = -1;
/// What an agent has chosen before it has entered its top mode.
pub(super) const INITIAL_ENTRY: i32 = -2;

/// One cell for each of some kind of thing.
pub(crate) struct Cells<I>(Cell, PhantomData<I>);

impl<I: Id> Cells<I> {
    pub fn of(&self, id: I) -> Cell {
        self.0.plus(id.number())
    }
}

pub(crate) struct Layout {
    pub values: Cells<VariableId>,
    /// The values that `init` resets to.
    pub initial_values: Cells<VariableId>,
    /// Whether the host has given the initial value.
    pub is_pinned: Cells<VariableId>,
    /// For the root's inputs, what the next instant will sample.
    pub next_inputs: Cells<VariableId>,
    /// For clocks, the value that was last assigned. It is valid only while some half periods have been counted.
    pub clock_bases: Cells<VariableId>,
    /// For clocks, the half periods for which they have run since.
    pub clock_counts: Cells<VariableId>,
    /// For the members of a cyclic group, whether they have yet to be evaluated.
    pub is_waiting: Cells<VariableId>,

    /// Each agent's innermost active mode, counted from its top mode.
    pub positions: Cells<AgentId>,
    /// The transition that each agent is about to take, counted from its first.
    pub choices: Cells<AgentId>,
    /// The submode that each mode was last in, counted from the mode, or 0.
    pub histories: Cells<ModeId>,
    /// `now` when each mode was last entered.
    pub entry_times: Cells<ModeId>,
    /// The instant in which each transition last began a step. For one from an entry to an exit, whether the present
    /// step has taken it.
    pub last_fired: Cells<TransitionId>,
    pub is_posted: Cells<ChannelId>,
    /// For a rendezvous, the instant and the count of steps at which some member was last found not ready.
    pub last_refused: Cells<ChannelId>,
    /// The steps of the last instant: their first transitions, and the agent's position before and after.
    pub step_transitions: Cell,
    pub step_sources: Cell,
    pub step_targets: Cell,
    pub step_count: Cell,

    /// The time in half periods, which is the finest step of any solver's stages.
    pub now: Cell,
    /// The time in seconds, if the model reads it.
    pub time: Cell,
    /// Counts the instants in which a transition might fire.
    pub instant: Cell,
    /// Whether a transition might fire in this instant.
    pub is_eventful: Cell,
    /// Whether a step may have changed the equations that agents with many needs share.
    pub is_stale: Cell,
    /// Whether a swap is under way, in which `init` blocks and bindings have no effect on the platform.
    pub is_muted: Cell,
    pub inputs_changed: Cell,
    /// Whether the run begins with an instant instead of a flow.
    pub skips_flow: Cell,
    pub ticks_left: Cell,
    pub stops_at_step: Cell,
    /// The agent that is looking for partners, and whether it has found them.
    pub initiator: Cell,
    pub has_partners: Cell,
    /// More about a fault than its status says.
    pub fault_detail: Cell,
    /// The row through which the host is called.
    pub call: Cell,
}

impl Layout {
    pub(super) fn new(system: &System, dependencies: &Dependencies, kernel: &mut Kernel) -> Result<Layout> {
        let variables = system.variables.len();
        let through_last = |last: Option<VariableId>| last.map_or(0, |last| last.index() + 1);
        // A computed index may reach any element of an array that holds a clock, and so these cover all variables.
        let clocks = if system.variables.ids().any(|variable| system.is_clock(variable)) { variables } else { 0 };
        let cyclic = through_last(system.variables.ids().rfind(|variable| {
            dependencies.group_of(variable.number()).is_some_and(|group| dependencies.groups[group].is_cyclic)
        }));
        // No transition begins two steps of one instant.
        let steps = system.agents.ids().map(|agent| system.first_transitions(agent).len() as usize).sum();
        let mut add = |count, value: i32| kernel.add_cells(count, i64::from(value).cast_unsigned(), Storage::Memory);
        fn cells<I>(first: Cell) -> Cells<I> {
            Cells(first, PhantomData)
        }
        let layout = Layout {
            values: cells(add(variables, 0)?),
            initial_values: cells(add(variables, 0)?),
            is_pinned: cells(add(variables, 0)?),
            next_inputs: cells(add(system.root_variables.len() as usize, 0)?),
            clock_bases: cells(add(clocks, 0)?),
            clock_counts: cells(add(clocks, 0)?),
            is_waiting: cells(add(cyclic, 0)?),
            positions: cells(add(system.agents.len(), NOWHERE)?),
            choices: cells(add(system.agents.len(), INITIAL_ENTRY)?),
            histories: cells(add(system.modes.len(), 0)?),
            entry_times: cells(add(system.modes.len(), 0)?),
            last_fired: cells(add(system.transitions.len(), 0)?),
            is_posted: cells(add(system.channels.len(), 0)?),
            last_refused: cells(add(system.channels.len(), 0)?),
            step_transitions: add(steps, 0)?,
            step_sources: add(steps, 0)?,
            step_targets: add(steps, 0)?,
            step_count: add(1, 0)?,
            now: add(1, 0)?,
            time: add(1, 0)?,
            instant: add(1, 0)?,
            is_eventful: add(1, 0)?,
            is_stale: add(1, 1)?,
            is_muted: add(1, 0)?,
            inputs_changed: add(1, 0)?,
            skips_flow: add(1, 0)?,
            ticks_left: add(1, 0)?,
            stops_at_step: add(1, 0)?,
            initiator: add(1, 0)?,
            has_partners: add(1, 0)?,
            fault_detail: add(1, 0)?,
            call: add(if system.syscalls.is_empty() { 0 } else { HostFunction::CELLS }, 0)?,
        };
        for variable in system.variables.ids() {
            kernel.cells[layout.values.of(variable).index()] = system.variables[variable].initial;
        }
        Ok(layout)
    }

    pub fn has_clocks(&self) -> bool {
        self.clock_bases.0 != self.clock_counts.0
    }

    /// Whether a variable has a cell in `is_waiting`.
    pub fn may_wait(&self, variable: VariableId) -> bool {
        self.is_waiting.of(variable) < self.positions.0
    }
}
