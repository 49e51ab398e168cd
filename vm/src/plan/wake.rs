//! Leaves quiet agents out of the rounds of an instant.
//!
//! An agent is awake if the scan found that one of its guards might hold, or if it has just stepped. A step that can
//! change another agent's guard wakes them all.

use alloc::vec::Vec;

use super::{needs::Needs, *};
use crate::support::Graph;

/// With more agents than this, a round first asks whether any of so many neighbours is awake.
const NEIGHBOURS: usize = 16;

/// What each agent does once it has come to rest.
pub(super) struct Aftermath {
    wakes_all: Vec<bool>,
    pub tunings: Vec<Callee>,
    /// From an agent to the tunings that depend on its modes.
    own_tunings: Graph,
}

/// Whose guards depend on a variable.
#[derive(Clone, Copy, PartialEq)]
enum Watchers {
    None,
    Only(AgentId),
    Several,
}

impl Planner<'_> {
    /// All code that has coefficients has been written.
    #[inline(never)]
    pub(super) fn plan_aftermath(&mut self, defined: &Graph) -> Result<Aftermath> {
        let (watchers, (tunings, owners)) = (self.find_watchers()?, self.take_tunings()?);
        let wakes_all = collect(self.system.agents.ids().map(|agent| {
            let watched_by_others =
                |variable: VariableId| ![Watchers::None, Watchers::Only(agent)].contains(&watchers[variable.index()]);
            self.can_change(agent, defined, &watched_by_others)
        }))?;
        let owned = collect(owners.into_iter().zip(0..).filter_map(|(owner, tuning)| Some((owner?, tuning))))?;
        Ok(Aftermath { wakes_all, tunings, own_tunings: Graph::new(self.system.agents.len(), &owned)? })
    }

    fn find_watchers(&self) -> Result<Vec<Watchers>> {
        let (system, mut own, mut shared) = (self.system, Needs::new(self)?, Needs::new(self)?);
        let mut watchers = filled(Watchers::None, self.dependencies.reads.vertex_count())?;
        for agent in system.agents.ids() {
            let are_few = own.find_few(&mut shared, &|needs| {
                let transitions = system.transitions.slice(system.first_transitions(agent));
                transitions.iter().try_for_each(|own| needs.add_reads(own.guard.nodes, Some(own.guard.value)))
            })?;
            for &vertex in if are_few { own.vertices() } else { &[] } {
                let watchers = &mut watchers[vertex as usize];
                *watchers = if *watchers == Watchers::None { Watchers::Only(agent) } else { Watchers::Several };
            }
        }
        shared.complete(usize::MAX)?;
        shared.vertices().iter().for_each(|&vertex| watchers[vertex as usize] = Watchers::Several);
        Ok(watchers)
    }

    pub(super) fn after_step(&mut self, agent: AgentId, aftermath: &Aftermath) -> Result<()> {
        let layout = self.layout;
        self.set(layout.is_awake.of(agent), true);
        if aftermath.wakes_all[agent.index()] {
            self.set(layout.wakes_all, true);
        }
        let tunings = aftermath.own_tunings.successors(agent.number()).iter();
        self.call_in_order(&collect(tunings.map(|&tuning| aftermath.tunings[tuning as usize]))?)
    }

    /// Skips what follows, up to the label returned, unless one of the agents is awake.
    pub(super) fn skip_if_asleep(&mut self, agents: Span<AgentId>) -> Label {
        let layout = self.layout;
        let add = |sum, agent| self.compute(Operation::IntAdd, sum, layout.is_awake.of(agent));
        let awake = agents.iter().fold(layout.wakes_all.into(), add);
        self.skip_if(Test::equal(awake, 0))
    }

    /// Gives each agent its turn, in declaration order.
    pub(super) fn take_turns(&mut self, turns: &[Callee]) -> Result<()> {
        if turns.len() <= NEIGHBOURS {
            return self.call_in_order(turns);
        }
        let code = self.each(turns.len().div_ceil(NEIGHBOURS), Order::Given, &mut |planner, item| {
            let (first, end) = (item * NEIGHBOURS, turns.len().min((item + 1) * NEIGHBOURS));
            let asleep = planner.skip_if_asleep(Span::new(AgentId::from_number(first as u32), (end - first) as u32));
            planner.call_in_order(&turns[first..end])?;
            planner.bind(asleep);
            Ok(())
        })?;
        self.append(&code)
    }
}
