//! What happens once, before the first instant.

use super::{checks::Changing, step::sees_equations, *};

impl Planner<'_> {
    pub(super) fn plan_setup(&mut self) -> Result<Callee> {
        self.routine(&mut |planner| planner.execute_at_start(&planner.system.setup))
    }

    fn execute_at_start(&mut self, blocks: &[Span<NodeId>]) -> Result<()> {
        self.within(Situation { is_starting: true, ..Situation::default() }, |planner| {
            planner.in_turn(blocks.len(), &mut |planner, block| planner.execute(blocks[block]))
        })
    }

    pub(super) fn plan_entry(
        &mut self,
        steps: &[Callee],
        refreshes: &[Callee],
        sample: Callee,
        changing: &Changing,
    ) -> Result<Callee> {
        let system = self.system;
        // The first instant evaluates all equations, so before it only a later agent's entry needs them. Leaving the
        // rest out keeps the start linear where every agent feeds one long sum.
        let is_watchful = |transition: &&Transition| {
            !matches!(transition.source, Point::DefaultExit(_)) && sees_equations(system, transition)
        };
        let last_watcher = system.transitions.iter().rfind(is_watchful).map(|last| system.modes[last.mode].agent);
        self.routine(&mut |planner| {
            planner.execute_at_start(&system.init_blocks)?;
            planner.call(sample);
            planner.in_turn(steps.len(), &mut |planner, agent| {
                planner.call(steps[agent]);
                if last_watcher.is_some_and(|watcher| agent < watcher.index()) {
                    planner.call(refreshes[agent]);
                }
                Ok(())
            })?;
            planner.check_finite(&changing.only_at_start)
        })
    }
}
