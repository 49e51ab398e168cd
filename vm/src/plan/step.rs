//! A step: control leaves a mode, and moves through entries and exits until it rests in a leaf.

use alloc::vec::Vec;

use super::{
    layout::{INITIAL_ENTRY, NO_TRANSITION, NOWHERE},
    *,
};
use crate::{bytecode::Entry, fault::point_code, support::Interner};

/// What entering through `init` calls, for each mode and for each variable.
struct Resets {
    forget_history: Vec<Callee>,
    restore_variable: Vec<Callee>,
}

/// The code of one agent's steps, as it is being written.
struct Journey<'r> {
    resets: &'r Resets,
    agent: AgentId,
    refresh: Refresh,
    /// The control points that the code so far can reach, each with the label of its own code.
    points: Interner<Point>,
    labels: Vec<Label>,
    rest: Label,
}

impl Planner<'_> {
    /// For each agent, what to call for it to take the step that it has chosen.
    pub(super) fn plan_steps(&mut self, refreshes: &[Refresh], aftermath: &Aftermath) -> Result<Vec<Callee>> {
        let resets = self.plan_resets()?;
        self.routines(refreshes.len(), &mut |planner, agent| {
            let id = AgentId::from_number(agent as u32);
            planner.take_step(id, refreshes[agent], &resets)?;
            planner.after_step(id, aftermath)
        })
    }

    /// What an agent has chosen when it is about to take this transition.
    pub(super) fn choice_of(&self, transition: TransitionId) -> u32 {
        let agent = self.system.modes[self.system.transitions[transition].mode].agent;
        self.system.agents[agent].transitions.offset_of(transition)
    }

    fn take_step(&mut self, agent: AgentId, refresh: Refresh, resets: &Resets) -> Result<()> {
        let (system, layout) = (self.system, self.layout);
        let (choice, first_transitions) = (layout.choices.of(agent), system.first_transitions(agent));
        let mut journey =
            Journey { resets, agent, refresh, points: Interner::default(), labels: Vec::new(), rest: self.label() };
        for transition in system.agents[agent].transitions.iter().filter(|&id| passes_through(&system.transitions[id]))
        {
            self.set(layout.last_fired.of(transition), false);
        }
        let entering = self.skip_if(Test::equal(choice, INITIAL_ENTRY));
        self.refresh_after_steps(refresh.for_steps);
        let transition = self.compute(Operation::IntAdd, choice, Operand::whole(first_transitions.start.number()));
        self.record(layout.step_transitions, transition);
        self.record(layout.step_sources, layout.positions.of(agent).into());
        let cases = collect((0..i64::from(first_transitions.len())).map(|choice| choice..choice + 1))?;
        self.select(choice.into(), 0..cases.len() as i64, &cases, &mut |planner, case| {
            let id = first_transitions.start.plus(case as u32);
            planner.copy(Class::Whole, layout.last_fired.of(id), layout.instant);
            planner.move_to(system.transitions[id].mode);
            planner.take(&mut journey, id)
        })?;
        self.bind(entering);
        self.enter_first(&mut journey)?;

        // Control comes to each point at most once on each way out and in again.
        let turns =
            system.transitions.slice(system.agents[agent].transitions).iter().filter(|&own| passes_through(own));
        self.begin_repeats(turns.count() as u32 + 1);
        let mut written = 0;
        while let Some(&point) = journey.points.get(written) {
            self.bind(journey.labels[written]);
            self.arrive(&mut journey, point)?;
            written += 1;
        }
        self.end_repeats();
        self.bind(journey.rest);
        self.come_to_rest(&journey);
        Ok(())
    }

    /// An agent begins at its top mode's `init`. After a swap it may be in a mode that has yet to enter a submode.
    fn enter_first(&mut self, journey: &mut Journey<'_>) -> Result<()> {
        let (system, top) = (self.system, self.system.agents[journey.agent].top);
        let composite =
            collect(system.modes[top].subtree.iter().skip(1).filter(|&mode| !system.modes[mode].is_leaf()))?;
        let cases =
            collect(composite.iter().map(|&mode| self.position_of(mode)).map(|position| position..position + 1))?;
        let (position, possible) =
            (self.layout.positions.of(journey.agent), NOWHERE.into()..system.modes[top].subtree.len().into());
        self.select(position.into(), possible, &cases, &mut |planner, case| {
            planner.go_to(journey, Point::Entry(composite[case], Entry::Default))
        })?;
        self.go_to(journey, Point::Entry(top, Entry::Init))
    }

    fn record(&mut self, list: Cell, source: Operand) {
        let cell = self.builder.cell_at(list, self.layout.step_count);
        self.emit(Instruction::StoreAt { class: Class::Whole, cell, source });
    }

    fn come_to_rest(&mut self, journey: &Journey<'_>) {
        let (layout, choice) = (self.layout, self.layout.choices.of(journey.agent));
        self.note_change(journey.refresh);
        let entered = self.skip_if(Test::equal(choice, INITIAL_ENTRY));
        self.record(layout.step_targets, layout.positions.of(journey.agent).into());
        self.increase(layout.step_count, 1);
        self.bind(entered);
        self.set(choice, NO_TRANSITION);
    }

    fn move_to(&mut self, mode: ModeId) {
        let (position, cell) = (self.position_of(mode), self.layout.positions.of(self.system.modes[mode].agent));
        self.set(cell, position);
    }

    fn go_to(&mut self, journey: &mut Journey<'_>, point: Point) -> Result<()> {
        let index = journey.points.intern(point)? as usize;
        if index == journey.labels.len() {
            journey.labels.try_push(self.label())?;
        }
        self.jump(journey.labels[index]);
        Ok(())
    }

    fn take(&mut self, journey: &mut Journey<'_>, transition: TransitionId) -> Result<()> {
        let Transition { action, target, .. } = self.system.transitions[transition];
        self.execute(action)?;
        self.go_to(journey, target)
    }

    fn arrive(&mut self, journey: &mut Journey<'_>, point: Point) -> Result<()> {
        match point {
            Point::Entry(mode, entry) => self.enter(journey, mode, entry),
            Point::Exit(mode, _) | Point::DefaultExit(mode) => {
                self.builder.set(self.layout.histories.of(mode), 0);
                self.system.modes[mode].parent.into_iter().for_each(|parent| self.move_to(parent));
                self.continue_from(journey, point)
            }
        }
    }

    /// A mode's history is written as each submode is entered, so leaving by a default exit has nothing to do, and a
    /// named entry forgets by overwriting.
    fn enter(&mut self, journey: &mut Journey<'_>, id: ModeId, entry: Entry) -> Result<()> {
        let (system, layout) = (self.system, self.layout);
        let mode = &system.modes[id];
        // Only the initial entry reaches a top mode, and it finds everything as a reset would leave it.
        if let Some(parent) = mode.parent {
            if entry == Entry::Init {
                self.reset(journey.resets, mode);
            }
            self.set(layout.histories.of(parent), id.number() - parent.number());
        }
        self.move_to(id);
        self.copy(Class::Whole, layout.entry_times.of(id), layout.now);
        layout.driver.get().into_iter().for_each(|cells| self.set(cells.waits.of(id), 0));
        match entry {
            _ if mode.is_leaf() => self.jump(journey.rest),
            Entry::Init if system.transitions_from(Point::Entry(id, entry)).is_empty() => {
                self.go_to(journey, Point::Entry(id, Entry::Default))?;
            }
            Entry::Default if mode.parent.is_some() => {
                self.resume(journey, id)?;
                self.continue_from(journey, Point::Entry(id, entry))?;
            }
            _ => self.continue_from(journey, Point::Entry(id, entry))?,
        }
        Ok(())
    }

    /// Goes on to the submode in a mode's history, if it has one.
    fn resume(&mut self, journey: &mut Journey<'_>, mode: ModeId) -> Result<()> {
        let (submodes, subtree) = (collect(self.system.submodes(mode))?, self.system.modes[mode].subtree);
        let within = |submode: ModeId| i64::from(subtree.offset_of(submode));
        let cases = collect(submodes.iter().map(|&own| within(own)..within(self.system.modes[own].subtree.end)))?;
        self.select(self.layout.histories.of(mode).into(), 0..subtree.len().into(), &cases, &mut |planner, case| {
            planner.go_to(journey, Point::Entry(submodes[case], Entry::Default))
        })
    }

    fn reset(&mut self, resets: &Resets, mode: &Mode) {
        let (modes, variables) = (mode.subtree, mode.variables);
        if !mode.is_leaf() {
            self.call_consecutive(resets.forget_history[modes.start.index()], modes.len());
        }
        if !variables.is_empty() {
            self.call_consecutive(resets.restore_variable[variables.start.index()], variables.len());
        }
    }

    /// Every mode and every variable gets the same code, so that resetting a whole hierarchy is one call.
    fn plan_resets(&mut self) -> Result<Resets> {
        let (system, layout) = (self.system, self.layout);
        let is_needed =
            system.transitions.iter().any(|transition| matches!(transition.target, Point::Entry(_, Entry::Init)));
        let count = |all: usize| if is_needed { all } else { 0 };
        let forget_history = self.routines(count(system.modes.len()), &mut |planner, mode| {
            planner.set(layout.histories.of(ModeId::from_number(mode as u32)), 0);
            Ok(())
        })?;
        let restore_variable = self.routines(count(system.variables.len()), &mut |planner, index| {
            let variable = VariableId::from_number(index as u32);
            planner.copy(Class::Whole, layout.values.of(variable), layout.initial_values.of(variable));
            if layout.has_clocks() {
                planner.set(layout.clock_count(variable), 0);
            }
            Ok(())
        })?;
        Ok(Resets { forget_history, restore_variable })
    }

    /// Takes the first enabled transition from an entry or a named exit.
    fn continue_from(&mut self, journey: &mut Journey<'_>, point: Point) -> Result<()> {
        let (system, layout) = (self.system, self.layout);
        let transitions = system.transitions_from(point);
        if system.transitions.slice(transitions).first().is_some_and(|first| sees_equations(system, first)) {
            self.note_change(journey.refresh);
            self.call(journey.refresh.for_steps);
        }
        for id in transitions.iter() {
            let disabled = self.skip_unless(system.transitions[id].guard)?;
            if passes_through(&system.transitions[id]) {
                self.fault_if(Test::set(layout.last_fired.of(id)), Cause::Cycle, id.number());
                self.set(layout.last_fired.of(id), true);
            }
            self.take(journey, id)?;
            self.bind(disabled);
        }
        self.set(layout.fault_detail, point_code(point));
        self.fault(Cause::Blocked, point.mode().number());
        Ok(())
    }
}

/// Within a step, control can only turn from going inwards to going outwards by such a transition. So every cycle holds
/// one, and a step in which each is taken at most once is bounded.
fn passes_through(transition: &Transition) -> bool {
    matches!((transition.source, transition.target), (Point::Entry(..), Point::Exit(..)))
}

/// Whether it matters that the algebraic equations hold when this transition is tried. If it goes inwards with nothing
/// to evaluate, whatever is active now will be evaluated later.
fn sees_equations(system: &System, transition: &Transition) -> bool {
    !(system.is_always_true(transition.guard)
        && transition.action.is_empty()
        && matches!(transition.target, Point::Entry(..)))
}
