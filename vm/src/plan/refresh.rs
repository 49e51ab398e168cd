//! Makes the algebraic equations hold again between the steps of an instant, but only as far as the next guard or
//! action can tell. The rest wait for the end of the instant.
//!
//! An agent that needs only a few equations evaluates just those. What the other agents need is evaluated together,
//! and only if some step has made it stale. So a tick stays linear when many agents feed one sum, or many watch one.

use alloc::vec::Vec;

use super::{
    needs::{FEW_EDGES, Needs},
    *,
};
use crate::support::{Graph, Interner};

/// What one agent calls.
#[derive(Clone, Copy, Default)]
pub(super) struct Refresh {
    /// Before the guards that can begin a step.
    pub for_guards: Callee,
    /// Before any other guard or any action.
    pub for_steps: Callee,
    /// Whether its steps can change what is evaluated together.
    pub makes_stale: bool,
}

#[derive(Clone, Copy)]
enum Purpose {
    Guards,
    Steps,
}

/// `None` if there are many.
type FewGroups = Option<Vec<GroupId>>;

const PURPOSES: [Purpose; 2] = [Purpose::Guards, Purpose::Steps];

impl<'a> Planner<'a> {
    /// From each agent to the variables for which it has an equation, if they have any algebraic one.
    pub(super) fn find_defined_variables(&self) -> Result<Graph> {
        let system = self.system;
        let algebraic = system.variables.ids().filter(|&variable| system.is_algebraic(variable));
        let edge = |equation: &Equation| (system.modes[equation.mode].agent.number(), equation.variable.number());
        Graph::new(
            system.agents.len(),
            &collect(algebraic.flat_map(|variable| system.equations_of(variable)).map(edge))?,
        )
    }

    #[inline(never)]
    pub(super) fn plan_refreshes(&mut self, defined: &Graph) -> Result<Vec<Refresh>> {
        let (system, layout) = (self.system, self.layout);
        if self.dependencies.groups.is_empty() {
            return filled(Refresh::default(), system.agents.len());
        }
        let (lists, shared) = self.find_needs(defined)?;

        // Only the groups that someone needs get code that copes with agents between modes.
        let (mut needed, shared_groups) = (Interner::default(), shared.groups()?);
        lists.iter().flatten().flatten().chain(&shared_groups).try_for_each(|&group| needed.intern(group).map(drop))?;
        let routines = self.within(Situation { is_moving: true, ..Situation::default() }, |planner| {
            planner.routines(needed.len(), &mut |planner, item| planner.evaluate_group(needed[item]))
        })?;
        let evaluate = |planner: &mut Self, groups: &[GroupId]| {
            planner.call_in_order(&collect(
                groups.iter().filter_map(|group| needed.find(group)).map(|item| routines[item as usize]),
            )?)
        };
        let together = self.routine(&mut |planner| {
            let fresh = planner.skip_if(!Test::set(layout.is_stale));
            planner.set(layout.is_stale, false);
            evaluate(planner, &shared_groups)?;
            planner.bind(fresh);
            Ok(())
        })?;
        let callees = self.routines(lists.len(), &mut |planner, item| match &lists[item] {
            Some(groups) => evaluate(planner, groups),
            None => planner.call_in_order(&[together]),
        })?;
        collect(system.agents.ids().zip(callees.chunks(PURPOSES.len())).map(|(agent, callees)| Refresh {
            for_guards: callees[Purpose::Guards as usize],
            for_steps: callees[Purpose::Steps as usize],
            makes_stale: !shared_groups.is_empty() && self.can_change(agent, defined, &|own| shared.contains(own)),
        }))
    }

    /// For each agent and purpose the groups that it needs, if they are few, and then all that the others need.
    fn find_needs(&self, defined: &Graph) -> Result<(Vec<FewGroups>, Needs<'a>)> {
        let (mut lists, mut own, mut shared) = (Vec::new(), Needs::new(self)?, Needs::new(self)?);
        for (agent, purpose) in self.system.agents.ids().flat_map(|agent| PURPOSES.map(|purpose| (agent, purpose))) {
            let are_few = own.find_few(&mut shared, &|needs| self.add_needs(agent, purpose, defined, needs))?;
            lists.try_push(are_few.then(|| own.groups()).transpose()?)?;
        }
        shared.complete(usize::MAX)?;
        Ok((lists, shared))
    }

    fn add_needs(&self, agent: AgentId, purpose: Purpose, defined: &Graph, needs: &mut Needs<'_>) -> Result<()> {
        let system = self.system;
        for transition in system.transitions.slice(system.agents[agent].transitions) {
            if matches!(transition.source, Point::DefaultExit(_)) == matches!(purpose, Purpose::Guards) {
                needs.add_reads(transition.guard.nodes, Some(transition.guard.value))?;
            }
            if let Purpose::Steps = purpose {
                needs.add_reads(transition.action, None)?;
            }
        }
        // A variable keeps its last value when a step changes which equation it has, so that value must be fresh.
        let variables = defined.successors(agent.number()).iter().map(|&variable| VariableId::from_number(variable));
        let mut at_stake =
            variables.filter(|&own| matches!(purpose, Purpose::Steps) && self.may_change_hands(own, agent));
        at_stake.try_for_each(|variable| needs.add(Span::new(variable, 1)))
    }

    fn may_change_hands(&self, variable: VariableId, agent: AgentId) -> bool {
        !matches!(self.system.equations_of(variable), [only] if only.mode == self.system.agents[agent].top)
    }

    /// Whether a step of an agent might change a variable that matters, or the equation that it has.
    pub(super) fn can_change(&self, agent: AgentId, defined: &Graph, matters: &dyn Fn(VariableId) -> bool) -> bool {
        let (system, Agent { top, transitions, .. }) = (self.system, &self.system.agents[agent]);
        let actions = system.transitions.slice(*transitions).iter().flat_map(|transition| transition.action.iter());
        let mut assigned = actions.filter_map(|node| system.assigned_by(node));
        assigned.any(|variables| variables.len() as usize > FEW_EDGES || variables.iter().any(matters))
            || system.modes[*top].variables.iter().any(matters)
            || defined.successors(agent.number()).iter().any(|&variable| matters(Id::from_number(variable)))
    }

    /// Until the first step of an instant, all equations hold.
    pub(super) fn refresh_after_steps(&mut self, refresh: Callee) {
        if !refresh.is_empty() {
            let fresh = self.builder.skip_if(Test::equal(self.layout.step_count, 0));
            self.call(refresh);
            self.bind(fresh);
        }
    }

    pub(super) fn note_change(&mut self, refresh: Refresh) {
        if refresh.makes_stale {
            self.builder.set(self.layout.is_stale, true);
        }
    }
}
