//! What happens once, before the first instant of a new run or of one that has been restored or swapped in.

use super::{layout::INITIAL_ENTRY, *};

impl Planner<'_> {
    pub(super) fn plan_statements(&mut self, blocks: &[Span<NodeId>]) -> Result<Callee> {
        self.within(Situation { is_starting: true, ..Situation::default() }, |planner| {
            planner.routine(&mut |planner| {
                planner.in_turn(blocks.len(), &mut |planner, block| planner.execute(blocks[block]))
            })
        })
    }

    pub(super) fn plan_entry(&mut self, parts: &Parts) -> Result<Callee> {
        let layout = self.layout;
        self.routine(&mut |planner| {
            planner.call(parts.sample);
            planner.in_turn(parts.steps.len(), &mut |planner, index| {
                let agent = AgentId::from_number(index as u32);
                let has_entered = planner.skip_if(!Test::equal(layout.choices.of(agent), INITIAL_ENTRY));
                planner.call(parts.steps[index]);
                planner.bind(has_entered);
                Ok(())
            })?;
            planner.check_finite(&parts.unchanging)?;
            planner.call_in_order(&parts.tunings)?;
            planner.append(&parts.steady_equations)
        })
    }

    pub(super) fn plan_settling(&mut self, parts: &Parts) -> Result<Callee> {
        self.routine(&mut |planner| {
            planner.call(parts.after_steps);
            planner.append(&parts.invariants)
        })
    }
}
