//! Where the state of an instance lies in its block of cells.

use core::marker::PhantomData;

use super::{
    placement::{Placed, place_agents, place_modes, place_variables},
    sites::DriverCells,
};
use crate::{
    error::Result,
    host::HostFunction,
    kernel::{Cell, Kernel, Storage},
    settings::Settings,
    support::{Id, IfSolving, Span},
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
    pub(super) fn starting_at(first: Cell) -> Cells<I> {
        Cells(first, PhantomData)
    }

    pub fn of(&self, id: I) -> Cell {
        self.0.plus(id.number())
    }
}

pub(crate) struct Layout {
    pub values: Placed<VariableId>,
    /// The values of the parameters, and of what is derived from them.
    pub fixed: Span<Cell>,
    /// The values that `init` resets to.
    pub initial_values: Cells<VariableId>,
    /// Whether the host has given the initial value.
    pub is_pinned: Cells<VariableId>,
    /// For the root's inputs, what the next instant will sample.
    pub next_inputs: Cells<VariableId>,
    /// How far the two rows that clocks have lie behind the values, if there are clocks.
    clock_distances: Option<[u32; 2]>,
    /// For the members of a cyclic group, whether they have yet to be evaluated.
    pub is_waiting: Cells<VariableId>,
    waiting_variables: usize,

    /// Each agent's innermost active mode, counted from its top mode.
    pub positions: Placed<AgentId>,
    /// Whether each agent might be able to begin a step.
    pub is_awake: Placed<AgentId>,
    /// The transition that each agent is about to take, counted from its first.
    pub choices: Cells<AgentId>,
    /// The submode that each mode was last in, counted from the mode, or 0.
    pub histories: Cells<ModeId>,
    /// `now` when each mode was last entered.
    pub entry_times: Placed<ModeId>,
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
    /// The time in seconds, if the model reads it or there is a driver.
    pub time: Cell,
    /// Counts the instants in which a transition might fire.
    pub instant: Cell,
    /// Whether a transition might fire in this instant.
    pub is_eventful: Cell,
    /// Whether every agent counts as awake: a step may have changed the guards of others, or a value may not be finite.
    pub wakes_all: Cell,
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
    /// Counts the instants in which an agent has stepped.
    pub event_count: Cell,
    pub driver: IfSolving<DriverCells>,
}

impl Layout {
    #[inline(never)]
    pub(super) fn new(
        system: &System,
        dependencies: &Dependencies,
        settings: &Settings,
        kernel: &mut Kernel,
    ) -> Result<Layout> {
        let variables = system.variables.len();
        let through_last = |last: Option<VariableId>| last.map_or(0, |last| last.index() + 1);
        let ((values, fixed), entry_times) = (place_variables(system, kernel)?, place_modes(system, kernel)?);
        let (positions, is_awake) = (place_agents(system, kernel, NOWHERE)?, place_agents(system, kernel, 0)?);
        let cyclic = through_last(system.variables.ids().rfind(|variable| {
            dependencies.group_of(variable.number()).is_some_and(|group| dependencies.groups[group].is_cyclic)
        }));
        // No transition begins two steps of one instant.
        let steps = system.agents.ids().map(|agent| system.first_transitions(agent).len() as usize).sum();
        let driver = IfSolving::new(|| settings.needs_driver().then(|| DriverCells::new(system, settings, kernel)))?;
        let mut add = |count, value: i32| kernel.add_cells(count, i64::from(value).cast_unsigned(), Storage::Memory);
        // A computed index may reach any element of an array that holds a clock, and so these cover all variables.
        let mut clock_row = || add(variables, 0).map(|first| first.number() + variables as u32 - fixed.end.number());
        let has_clocks = system.variables.ids().any(|variable| system.is_clock(variable));
        let clock_distances = if has_clocks { Some([clock_row()?, clock_row()?]) } else { None };
        // One check after all the fields takes much less code than one after each.
        let mut outcome = Ok(());
        let mut add = |count, value| match outcome {
            Ok(()) => add(count, value).map_err(|error| outcome = Err(error)).unwrap_or_default(),
            Err(_) => Cell::default(),
        };
        let layout = Layout {
            values,
            fixed,
            initial_values: Cells::starting_at(add(variables, 0)),
            is_pinned: Cells::starting_at(add(variables, 0)),
            next_inputs: Cells::starting_at(add(system.root_variables.len() as usize, 0)),
            clock_distances,
            is_waiting: Cells::starting_at(add(cyclic, 0)),
            waiting_variables: cyclic,
            positions,
            is_awake,
            choices: Cells::starting_at(add(system.agents.len(), INITIAL_ENTRY)),
            histories: Cells::starting_at(add(system.modes.len(), 0)),
            entry_times,
            last_fired: Cells::starting_at(add(system.transitions.len(), 0)),
            is_posted: Cells::starting_at(add(system.channels.len(), 0)),
            last_refused: Cells::starting_at(add(system.channels.len(), 0)),
            step_transitions: add(steps, 0),
            step_sources: add(steps, 0),
            step_targets: add(steps, 0),
            step_count: add(1, 0),
            now: add(1, 0),
            time: add(1, 0),
            instant: add(1, 0),
            is_eventful: add(1, 0),
            wakes_all: add(1, 1),
            is_stale: add(1, 1),
            is_muted: add(1, 0),
            inputs_changed: add(1, 0),
            skips_flow: add(1, 0),
            ticks_left: add(1, 0),
            stops_at_step: add(1, 0),
            initiator: add(1, 0),
            has_partners: add(1, 0),
            fault_detail: add(1, 0),
            call: add(if system.syscalls.is_empty() { 0 } else { HostFunction::CELLS }, 0),
            event_count: add(1, 0),
            driver,
        };
        outcome?;
        for variable in system.variables.ids() {
            kernel.cells[layout.values.of(variable).index()] = system.variables[variable].initial;
        }
        Ok(layout)
    }

    pub fn has_clocks(&self) -> bool {
        self.clock_distances.is_some()
    }

    /// The value that a clock was last assigned. It is valid only while some half periods have been counted.
    pub fn clock_base(&self, clock: VariableId) -> Cell {
        self.values.of(clock).plus(self.clock_distances.unwrap_or_default()[0])
    }

    /// The half periods for which a clock has run since.
    pub fn clock_count(&self, clock: VariableId) -> Cell {
        self.values.of(clock).plus(self.clock_distances.unwrap_or_default()[1])
    }

    pub fn heap_bytes(&self) -> usize {
        self.values.heap_bytes()
            + self.positions.heap_bytes()
            + self.is_awake.heap_bytes()
            + self.entry_times.heap_bytes()
            + self.driver.get().map_or(0, |driver| crate::support::heap_bytes(&driver.sites))
    }

    /// Whether a variable has a cell in `is_waiting`.
    pub fn may_wait(&self, variable: VariableId) -> bool {
        variable.index() < self.waiting_variables
    }
}
