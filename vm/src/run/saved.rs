//! The state of a run by name, which does not depend on how a release lays out its cells. Stored snapshots hold this,
//! and a swap passes it from one program to the next.

use alloc::{string::String, vec::Vec};

use super::*;
use crate::{
    bytecode::{
        container::Container,
        wire::{Output, wire_struct},
    },
    settings::Settings,
    support::{self, TryGrow},
    system::{ModeId, Origin},
    value::Value,
};

const SNAPSHOT: Container = Container { magic: *b"\x89HSN", version: 1, noun: "snapshot", error: ErrorKind::Snapshot };

wire_struct! {
    pub struct Saved {
        /// Of the bytecode.
        pub fingerprint: u64,
        pub settings: Settings,
        /// `None` before the start, when only what the host has given and posted counts.
        pub tick: Option<u64>,
        /// The time in seconds, if it lies between that tick and the next.
        pub later_time: Option<f64>,
        pub variables: Vec<SavedVariable>,
        /// Each before those inside it.
        pub modes: Vec<SavedMode>,
        /// The channels that are posted.
        pub posts: Vec<String>,
        pub event_count: u64,
        /// The solver's history, in a form of the release that wrote it. A run can do without.
        pub solver_history: Vec<u8>,
    }

    pub struct SavedVariable {
        pub name: String,
        pub is_parameter: bool,
        pub value: Value,
        /// The parameter's value or the initial value, if the host has set it.
        pub given: Option<Value>,
        /// For an input, what the next instant will sample.
        pub next: Option<Value>,
        /// For a clock that has run since it was last assigned.
        pub clock: Option<SavedClock>,
    }

    #[derive(Copy)]
    pub struct SavedClock {
        pub assigned: f64,
        pub ticks: u64,
    }

    pub struct SavedMode {
        pub name: String,
        pub is_active: bool,
        /// Whether it is its parent's history.
        pub is_history: bool,
        /// The tick in which it was last entered.
        pub entered: u64,
        /// The seconds since then, if an `after` asks and the run has entries between ticks.
        pub waited: Option<f64>,
    }
}

impl Saved {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        SNAPSHOT.write(self, Output::fallible())
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Saved> {
        SNAPSHOT.read(bytes)
    }
}

impl Run {
    pub fn save(&self, program: &Program) -> Result<Saved> {
        let tick = match self.phase {
            Phase::New => None,
            Phase::Running => Some(self.read(program.plan.layout.now) / 2),
            Phase::Faulted(_) => {
                return Err(error!(Snapshot, "the instance has stopped at a fault: reset or restore it first"));
            }
        };
        let (mut variables, mut modes, mut posts) = (Vec::new(), Vec::new(), Vec::new());
        for &variable in &program.named_variables {
            variables.try_push(self.save_variable(program, variable)?)?;
        }
        for mode in program.system.modes.ids() {
            modes.try_push(self.save_mode(program, mode)?)?;
        }
        for channel in program.channels().filter(|channel| self.read(program.plan.layout.is_posted.of(channel.id)) != 0)
        {
            posts.try_push(support::format(format_args!("{}", channel.name()))?)?;
        }
        let (state, solving) = (program.state(&self.cells), self.solving.get().filter(|_| tick.is_some()));
        Ok(Saved {
            fingerprint: program.fingerprint,
            settings: program.settings(),
            later_time: solving.map(|_| state.time()).filter(|&time| time != state.time_of_tick()),
            event_count: self.read(program.plan.layout.event_count),
            solver_history: solving.map_or(Ok(Vec::new()), |solving| solving.store(program, &self.cells))?,
            tick,
            variables,
            modes,
            posts,
        })
    }

    fn save_variable(&self, program: &Program, id: VariableId) -> Result<SavedVariable> {
        let (variable, layout, has_started) =
            (&program.system.variables[id], &program.plan.layout, self.phase != Phase::New);
        let value_in = |cell: Cell| Value::from_cell(variable.value_type, self.read(cell));
        let initial = if has_started { layout.initial_values.of(id) } else { layout.values.of(id) };
        let count = if program.system.is_clock(id) { self.read(layout.clock_count(id)) } else { 0 };
        let assigned = || f64::from_bits(self.read(layout.clock_base(id)));
        Ok(SavedVariable {
            name: support::format(format_args!("{}", program.names().variable(id)))?,
            is_parameter: matches!(variable.origin, Origin::Parameter(_)),
            value: value_in(layout.values.of(id)),
            given: self.is_pinned(program, id).then(|| value_in(initial)),
            next: (has_started && program.names().is_input(id)).then(|| value_in(layout.next_inputs.of(id))),
            clock: (count > 0).then(|| SavedClock { assigned: assigned(), ticks: count / 2 }),
        })
    }

    fn save_mode(&self, program: &Program, id: ModeId) -> Result<SavedMode> {
        let (mode, layout) = (&program.system.modes[id], &program.plan.layout);
        let is_history_of =
            |parent: ModeId| self.read(layout.histories.of(parent)) == (id.number() - parent.number()).into();
        let wait = layout.driver.get().map(|cells| cells.waits.of(id));
        let wait = wait.filter(|&cell| program.plan.recorded_flow.get().is_some_and(|flow| flow.is_wait(cell)));
        Ok(SavedMode {
            name: support::format(format_args!("{}", program.names().scope(mode.scope)))?,
            is_active: program.state(&self.cells).is_active(id),
            is_history: mode.parent.is_some_and(is_history_of),
            entered: self.read(layout.entry_times.of(id)) / 2,
            waited: wait.map(|cell| f64::from_bits(self.read(cell))),
        })
    }
}
