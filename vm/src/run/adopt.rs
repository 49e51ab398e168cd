//! Makes a run of a program from saved state. A restore demands that everything fits; a swap takes what does.
//!
//! The state is not trusted. Only the model's own terms are read from it, and the result must pass the checks that end
//! an instant.

use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display};

use super::{
    saved::{SavedMode, SavedVariable},
    *,
};
use crate::{
    plan::NO_TRANSITION,
    settings::Settings,
    support::{self, Interner, TryGrow, filled},
    system::{Agent, AgentId, ModeId, Origin},
    value::Value,
};

/// Something that did not carry over in a swap.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What happened to it.
    pub kind: ChangeKind,
    /// Its path from the root.
    pub name: String,
}

/// How something failed to carry over in a swap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The new program has no variable or parameter of this name and type.
    VariableDropped,
    /// The old program had none, so it has its initial value.
    VariableAdded,
    /// This mode was active or in a history, but the new program lacks it.
    ModeDropped,
    /// No active mode carried over to this agent, so it has entered its top mode through `init`.
    AgentStarted,
    /// This mode stays active, but none of its submodes carried over, so it has entered one by its default entry.
    ModeEntered,
    /// This channel was posted, and is no input of the new program.
    PostDropped,
}

impl Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (noun, fate) = match self.kind {
            ChangeKind::VariableDropped => ("the variable", "is gone or has another type"),
            ChangeKind::VariableAdded => ("the variable", "is new"),
            ChangeKind::ModeDropped => ("the mode", "cannot be carried over"),
            ChangeKind::AgentStarted => ("the agent", "starts from `init`"),
            ChangeKind::ModeEntered => ("the mode", "takes its default entry"),
            ChangeKind::PostDropped => ("the post on", "is dropped"),
        };
        write!(formatter, "{noun} `{}` {fate}", self.name.escape_debug())
    }
}

impl Run {
    pub fn restore(program: &Program, saved: &Saved) -> Result<Run> {
        let settings = program.settings();
        if saved.fingerprint != program.fingerprint {
            return Err(error!(Snapshot, "the snapshot is of another program"));
        }
        if !saved.settings.runs_like(&settings) {
            let Settings { period, solver, events, rtol, atol, .. } = saved.settings;
            let (rtol, atol) = (Value::Real(rtol), Value::Real(atol));
            return Err(error!(
                Snapshot,
                "the snapshot is of a run with other settings: period {period}, solver {solver}, events {events}, \
                 rtol {rtol}, atol {atol}"
            ));
        }
        let adopted = Adoption::new(program, saved, Strictness::Exact).and_then(Adoption::finish);
        adopted.map(|(run, _)| run).map_err(|error| match error.kind() {
            ErrorKind::OutOfMemory => error,
            _ => error!(Snapshot, "the snapshot holds no state that the program can be in: {error}"),
        })
    }

    pub fn take_over(program: &Program, saved: &Saved) -> Result<(Run, Vec<Change>)> {
        Adoption::new(program, saved, Strictness::ByName)?.finish()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Strictness {
    Exact,
    ByName,
}

struct Adoption<'a> {
    program: &'a Program,
    saved: &'a Saved,
    strictness: Strictness,
    run: Run,
    changes: Vec<Change>,
}

impl<'a> Adoption<'a> {
    fn new(program: &'a Program, saved: &'a Saved, strictness: Strictness) -> Result<Adoption<'a>> {
        Ok(Adoption { program, saved, strictness, run: Run::new(program)?, changes: Vec::new() })
    }

    fn note(&mut self, kind: ChangeKind, name: &dyn Display) -> Result<()> {
        let change = Change { kind, name: support::format(format_args!("{name}"))? };
        match self.strictness {
            Strictness::Exact => Err(error!(Snapshot, "`{}` does not fit", change.name.escape_debug())),
            Strictness::ByName => self.changes.try_push(change).map(drop),
        }
    }

    /// A count of the saved periods as whole periods of the program, and whether that is exact.
    fn convert(&self, ticks: u64) -> Option<(u64, bool)> {
        self.saved
            .settings
            .period
            .multiple_in_periods(ticks, self.program.settings().period)
            .filter(|&(ticks, _)| ticks <= LAST_TICK)
    }

    fn finish(mut self) -> Result<(Run, Vec<Change>)> {
        let (program, variables) = (self.program, self.match_variables()?);
        // Once a run has started, only a parameter and what a mode resets still look at what the host gave.
        let still_counts = |id: VariableId| match program.system.variables[id].origin {
            Origin::Declared(scope, _) => program.system.scopes[scope].mode.is_some(),
            _ => true,
        };
        let takes_all = self.saved.tick.is_none() || self.strictness == Strictness::Exact;
        for &(id, variable) in variables.iter().filter(|&&(id, _)| takes_all || still_counts(id)) {
            variable
                .given
                .map_or(Ok(()), |given| self.run.set(program, id, program.names().is_input(id), given.to_cell()))?;
        }
        if let Some(tick) = self.saved.tick {
            let Some((tick, true)) = self.convert(tick) else {
                return Err(error!(
                    Options,
                    "the present time is no whole number of periods of {}",
                    program.settings().period
                ));
            };
            self.run.begin(program, tick)?;
            self.saved.later_time.map_or(Ok(()), |time| self.carry_later_time(tick, time))?;
            self.run.write(program.plan.layout.event_count, self.saved.event_count.min(LAST_TICK));
            self.run.write(program.plan.layout.is_muted, true);
            self.resume(&variables)?;
            self.run.write(program.plan.layout.is_muted, false);
        }
        for name in &self.saved.posts {
            match program.channels().find(|channel| channel.name() == name && channel.role() == crate::Role::Input) {
                Some(channel) => self.run.post(program, channel.id),
                None => self.note(ChangeKind::PostDropped, name)?,
            }
        }
        Ok((self.run, self.changes))
    }

    /// Only a driver can go on from between two ticks.
    fn carry_later_time(&mut self, tick: u64, time: f64) -> Result<()> {
        let period = self.program.settings().period;
        if self.run.solving.get().is_none() || !(period.times(tick)..period.times(tick + 1)).contains(&time) {
            return Err(error!(Options, "the present time lies between two ticks: finish the tick first"));
        }
        self.run.write(self.program.plan.layout.time, time.to_bits());
        Ok(())
    }

    fn resume(&mut self, variables: &[(VariableId, &SavedVariable)]) -> Result<()> {
        let (program, plan) = (self.program, &self.program.plan);
        if self.strictness == Strictness::ByName {
            self.run.interpret(program, plan.init_blocks)?;
        }
        let inputs = program.system.root_variables.iter().filter(|&id| program.names().is_input(id)).count();
        if variables.iter().filter(|&&(id, _)| program.names().is_input(id)).count() < inputs {
            self.run.interpret(program, plan.read_inputs)?;
        }
        variables
            .iter()
            .filter(|(_, variable)| !variable.is_parameter)
            .try_for_each(|&(id, variable)| self.carry(id, variable))?;
        let active = self.carry_modes()?;
        self.run.interpret(program, plan.enter)?;
        // A mode that has only entered a submode has been active all along.
        active.into_iter().for_each(|(id, mode)| self.carry_entry_time(id, mode));
        if let Some(solving) = self.run.solving.get_mut().filter(|_| self.strictness == Strictness::Exact) {
            solving.load(program, &mut self.run.cells, &self.saved.solver_history)?;
        }
        // A new model may have narrowed an invariant and added the transition that leaves in time.
        match (self.run.status_of(program, plan.settle), self.strictness) {
            (status, Strictness::ByName) if matches!(Cause::from_status(status), Some((Cause::Invariant, _))) => {
                self.run.advance(program, Advance::InstantOnly, 0)?;
            }
            (status, _) => self.run.conclude(program, status)?,
        }
        let pending = variables.iter().filter_map(|&(id, variable)| Some((id, variable.next?)));
        pending
            .filter(|&(id, _)| program.names().is_input(id))
            .try_for_each(|(id, next)| self.run.set(program, id, true, next.to_cell()))
    }

    fn match_variables(&mut self) -> Result<Vec<(VariableId, &'a SavedVariable)>> {
        let (program, saved) = (self.program, &self.saved.variables);
        let (names, mut is_used) = (index(saved.iter().map(|variable| &variable.name))?, filled(false, saved.len())?);
        let mut matches = Vec::new();
        for &id in &program.named_variables {
            let (variable, name) = (&program.system.variables[id], program.names().variable(id));
            let fits = |old: &SavedVariable| {
                let mut values = [Some(old.value), old.given, old.next].into_iter().flatten();
                old.is_parameter == matches!(variable.origin, Origin::Parameter(_))
                    && values.all(|value: Value| value.value_type() == variable.value_type)
            };
            match find(&names, &name)?.filter(|&old| fits(&saved[old])) {
                Some(old) => {
                    is_used[old] = true;
                    matches.try_push((id, &saved[old]))?;
                }
                None => self.note(ChangeKind::VariableAdded, &name)?,
            }
        }
        let mut unused = saved.iter().zip(is_used).filter(|(_, is_used)| !is_used);
        unused.try_for_each(|(old, _)| self.note(ChangeKind::VariableDropped, &old.name)).map(|()| matches)
    }

    fn carry(&mut self, id: VariableId, variable: &SavedVariable) -> Result<()> {
        let layout = &self.program.plan.layout;
        if !variable.value.number().is_finite() || variable.clock.is_some_and(|clock| !clock.assigned.is_finite()) {
            return Err(error!(Snapshot, "`{}` is not finite", variable.name.escape_debug()));
        }
        self.run.write(layout.values.of(id), variable.value.to_cell());
        if self.program.names().is_input(id) {
            self.run.write(layout.next_inputs.of(id), variable.value.to_cell());
        }
        // Otherwise the clock counts on from its present value.
        if let Some(clock) = variable.clock.filter(|_| self.program.system.is_clock(id))
            && let Some((ticks, true)) = self.convert(clock.ticks)
            && layout.driver.get().is_none()
        {
            self.run.write(layout.clock_base(id), clock.assigned.to_bits());
            self.run.write(layout.clock_count(id), 2 * ticks);
        }
        Ok(())
    }

    /// Returns the modes that stay active.
    fn carry_modes(&mut self) -> Result<Vec<(ModeId, &'a SavedMode)>> {
        let (program, saved) = (self.program, &self.saved.modes);
        let (names, mut is_used) = (index(saved.iter().map(|mode| &mode.name))?, filled(false, saved.len())?);
        let mut active = Vec::new();
        for agent in program.system.agents.ids() {
            let mut matches = Vec::new();
            for id in program.system.modes[program.system.agents[agent].top].subtree.iter() {
                let old = find(&names, &program.names().scope(program.system.modes[id].scope))?;
                old.into_iter().for_each(|old| is_used[old] = true);
                matches.try_extend(old.map(|old| (id, &saved[old])))?;
            }
            self.carry_agent(agent, &matches)?;
            active.try_extend(matches.into_iter().filter(|(_, mode)| mode.is_active))?;
        }
        let mut lost = saved.iter().zip(is_used).filter(|(old, is_used)| !is_used && (old.is_active || old.is_history));
        lost.try_for_each(|(old, _)| self.note(ChangeKind::ModeDropped, &old.name)).map(|()| active)
    }

    fn carry_agent(&mut self, agent: AgentId, modes: &[(ModeId, &SavedMode)]) -> Result<()> {
        let (names, layout) = (self.program.names(), &self.program.plan.layout);
        let (all, Agent { top, scope, .. }) = (&names.system.modes, &names.system.agents[agent]);
        let active = || modes.iter().filter(|(_, mode)| mode.is_active).map(|&(id, _)| id);
        let innermost = active().try_fold(None, |outer, id| (all[id].parent == outer).then_some(Some(id)));
        let innermost =
            innermost.ok_or_else(|| error!(Snapshot, "the active modes of `{}` do not nest", names.scope(*scope)))?;
        let Some(innermost) = innermost.filter(|&mode| mode != *top || all[mode].is_leaf()) else {
            return self.note(ChangeKind::AgentStarted, &names.scope(*scope));
        };
        // An active mode is its parent's history, whatever was saved.
        for id in modes.iter().filter(|(_, mode)| mode.is_history).map(|&(id, _)| id).chain(active()) {
            all[id]
                .parent
                .into_iter()
                .for_each(|parent| self.run.write(layout.histories.of(parent), id.number() - parent.number()));
        }
        modes.iter().for_each(|&(id, mode)| self.carry_entry_time(id, mode));
        self.run.write(layout.positions.of(agent), innermost.number() - top.number());
        if !all[innermost].is_leaf() {
            return self.note(ChangeKind::ModeEntered, &names.scope(all[innermost].scope));
        }
        self.run.write(layout.choices.of(agent), i64::from(NO_TRANSITION).cast_unsigned());
        Ok(())
    }

    /// Between two ticks of a new period it takes the later, so that `after` is never early.
    fn carry_entry_time(&mut self, id: ModeId, mode: &SavedMode) {
        let layout = &self.program.plan.layout;
        let entered = self.convert(mode.entered).map_or(LAST_TICK, |(tick, is_exact)| tick + u64::from(!is_exact));
        let now = self.run.read(layout.now);
        self.run
            .write(layout.entry_times.of(id), (2 * entered).min(now + 2 * u64::from(self.saved.later_time.is_some())));
        if let Some(cells) = layout.driver.get() {
            let counted = self.program.plan.kernel.half_period.times(now.saturating_sub(2 * entered));
            let waited = mode.waited.filter(|waited| (0.0..f64::INFINITY).contains(waited)).unwrap_or(counted);
            self.run.write(cells.waits.of(id), waited.to_bits());
        }
    }
}

fn index<'s>(names: impl Iterator<Item = &'s String>) -> Result<Interner<&'s str>> {
    let mut index = Interner::default();
    for (count, name) in names.enumerate() {
        if index.intern(name.as_str())? as usize != count {
            return Err(error!(Snapshot, "`{}` is there twice", name.escape_debug()));
        }
    }
    Ok(index)
}

fn find(index: &Interner<&str>, name: &dyn Display) -> Result<Option<usize>> {
    Ok(index.find(&support::format(format_args!("{name}"))?.as_str()).map(|number| number as usize))
}
