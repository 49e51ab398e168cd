//! The flow as the driver in `solve` needs it: routines that it records as a tape, and the cells that they read.

use alloc::vec::Vec;

use super::{needs::Needs, *};
use crate::{bytecode::Access, kernel::Storage, support::heap_bytes};

pub(crate) struct RecordedFlow {
    /// The variables that a solver integrates, and then the clocks.
    pub variables: Vec<VariableId>,
    pub state_count: usize,
    /// All that a flow changes by itself: those variables, the waits of modes, and last the time.
    pub leaves: Vec<Cell>,
    /// The algebraic variables that a flow changes and that some rate depends on.
    pub intermediates: Vec<VariableId>,
    pub inputs: Vec<Cell>,
    /// What the host has left for the next tick, which an extra instant must not see.
    pub deferred: Vec<Cell>,
    /// The rows that `activity` fills for each variable, and `equations` for each state.
    pub is_running: Cell,
    pub rates: Cell,
    pub activity: Callee,
    pub equations: Callee,
    /// Evaluates the active guards and invariants, after `equations`. It is empty unless events are exact.
    pub conditions: Callee,
}

impl RecordedFlow {
    /// Whether the driver keeps up the wait of a mode in this cell.
    pub fn is_wait(&self, cell: Cell) -> bool {
        self.leaves[self.variables.len()..self.leaves.len() - 1].binary_search(&cell).is_ok()
    }

    pub fn heap_bytes(&self) -> usize {
        heap_bytes(&self.variables)
            + heap_bytes(&self.leaves)
            + heap_bytes(&self.intermediates)
            + heap_bytes(&self.inputs)
            + heap_bytes(&self.deferred)
    }
}

impl Planner<'_> {
    /// `groups` are those that a flow can change.
    pub(super) fn plan_recorded_flow(&mut self, cells: &DriverCells, groups: &[GroupId]) -> Result<RecordedFlow> {
        let (system, layout, dependencies) = (self.system, self.layout, self.dependencies);
        let with_rate = |rate| system.variables.ids().filter(move |&variable| system.variables[variable].rate == rate);
        let variables = collect(with_rate(Rate::Integrated).chain(with_rate(Rate::Clock)))?;
        let state_count = with_rate(Rate::Integrated).count();
        let is_running = self.kernel.add_cells(variables.len(), 0, Storage::Memory)?;
        let rates = self.kernel.add_cells(state_count, 0, Storage::Memory)?;

        let needs = self.find_stage_needs()?;
        let own_groups = collect(groups.iter().copied().filter(|&group| needs.contains_group(group)))?;
        let other_groups = collect(groups.iter().copied().filter(|&group| !needs.contains_group(group)))?;
        let members = own_groups.iter().flat_map(|&group| dependencies.members(group));
        let situation = Situation { is_recorded: true, ..Situation::default() };
        let equations = self.within(situation, |planner| {
            planner.routine(&mut |planner| planner.record_rates(&own_groups, &variables[..state_count], rates))
        })?;
        let conditions = cells.has_exact_events.then(|| {
            self.within(situation, |planner| {
                planner.routine(&mut |planner| planner.record_conditions(cells, &other_groups))
            })
        });
        let posts = system.channels.ids().filter(|&channel| system.channels[channel].access == Access::Read);
        let inputs = system.root_variables.iter().filter(|&variable| self.names.is_input(variable));
        let flags = [layout.inputs_changed, layout.is_eventful];
        Ok(RecordedFlow {
            leaves: self.find_leaves(cells, &variables)?,
            intermediates: collect(members.filter_map(|&member| dependencies.variable(member)))?,
            inputs: collect(inputs.map(|input| layout.values.of(input)))?,
            deferred: collect(posts.map(|channel| layout.is_posted.of(channel)).chain(flags))?,
            activity: self.routine(&mut |planner| planner.find_running(&variables, is_running))?,
            conditions: conditions.transpose()?.unwrap_or_default(),
            variables,
            state_count,
            is_running,
            rates,
            equations,
        })
    }

    fn find_leaves(&self, cells: &DriverCells, variables: &[VariableId]) -> Result<Vec<Cell>> {
        let awaited = |node: &Node| if let Node::Elapsed(mode) = *node { Some(cells.waits.of(mode)) } else { None };
        let mut waits = collect(self.system.nodes.iter().filter_map(awaited))?;
        waits.sort_unstable();
        waits.dedup();
        collect(
            variables.iter().map(|&variable| self.layout.values.of(variable)).chain(waits).chain([self.layout.time]),
        )
    }

    fn find_running(&mut self, variables: &[VariableId], row: Cell) -> Result<()> {
        let code = self.each(variables.len(), Order::Any, &mut |planner, place| {
            planner.with_definition(variables[place], &mut |planner, equation| {
                planner.set(row.plus(place as u32), equation.is_some_and(|equation| !equation.is_algebraic()));
                Ok(())
            })
        })?;
        self.append(&code)
    }

    fn record_groups(&mut self, groups: &[GroupId]) -> Result<()> {
        let code = self.each(groups.len(), Order::Given, &mut |planner, item| planner.evaluate_group(groups[item]))?;
        self.append(&code)
    }

    fn record_rates(&mut self, groups: &[GroupId], states: &[VariableId], row: Cell) -> Result<()> {
        self.record_groups(groups)?;
        let code = self.each(states.len(), Order::Any, &mut |planner, place| {
            planner.with_definition(states[place], &mut |planner, equation| {
                let Some(equation) = equation.filter(|equation| !equation.is_algebraic()) else { return Ok(()) };
                let rate = planner.evaluate(equation.value)?;
                planner.copy(Class::Real, row.plus(place as u32), rate);
                Ok(())
            })
        })?;
        self.append(&code)
    }

    fn record_conditions(&mut self, cells: &DriverCells, groups: &[GroupId]) -> Result<()> {
        let (system, mut needs) = (self.system, Needs::new(self)?);
        let guards = system.agents.ids().flat_map(|agent| system.first_transitions(agent).iter());
        let guards = guards
            .map(|id| (system.transitions[id].source.mode(), system.transitions[id].guard, cells.is_enabled.of(id)));
        let invariants = system.invariants.iter().map(|own| (own.mode, own.condition, cells.probe));
        let conditions = collect(guards.chain(invariants))?;
        conditions.iter().try_for_each(|(_, condition, _)| needs.add_reads(condition.nodes, Some(condition.value)))?;
        needs.complete(usize::MAX)?;
        self.record_groups(&collect(groups.iter().copied().filter(|&group| needs.contains_group(group)))?)?;
        let code = self.each(conditions.len(), Order::Any, &mut |planner, item| {
            let (mode, condition, if_true) = conditions[item];
            planner.for_active(&[mode], &mut |planner, _| planner.record_condition(condition, if_true))
        })?;
        self.append(&code)
    }

    /// A fault is left to the instant, which knows whether the condition is preempted.
    fn record_condition(&mut self, condition: Expression, if_true: Cell) -> Result<()> {
        let faulted = self.label();
        let situation = Situation { on_fault: Some(faulted), is_finite: true, ..self.situation };
        let unmet = self.within(situation, |planner| planner.skip_unless(condition))?;
        self.set(if_true, true);
        [unmet, faulted].into_iter().for_each(|label| self.bind(label));
        Ok(())
    }
}
