//! The passing of time, which is counted in half periods and never summed.

use super::*;

impl Planner<'_> {
    pub(super) fn pass_time(&mut self, half_periods: i32, clocks: &[VariableId]) -> Result<Code> {
        let (layout, clocks) = (self.layout, self.advance_clocks(half_periods, clocks)?);
        self.piece(&mut |planner| {
            planner.increase(layout.now, half_periods);
            if planner.system.nodes.iter().any(|node| matches!(node, Node::Time)) {
                planner.emit(Instruction::Seconds { target: layout.time.into(), half_periods: layout.now.into() });
            }
            planner.append(&clocks)
        })
    }

    /// A clock counts its running time and does not sum it, so it cannot drift.
    pub(super) fn advance_clocks(&mut self, half_periods: i32, clocks: &[VariableId]) -> Result<Code> {
        let layout = self.layout;
        self.each(clocks.len(), Order::Any, &mut |planner, index| {
            let clock = clocks[index];
            let (value, base, count) = (layout.values.of(clock), layout.clock_base(clock), layout.clock_count(clock));
            let (running, end) = (planner.label(), planner.label());
            planner.with_definition(clock, &mut |planner, equation| {
                planner.jump(if equation.is_some_and(|equation| !equation.is_algebraic()) { running } else { end });
                Ok(())
            })?;
            planner.bind(running);
            let counted = planner.skip_if(Test::set(count));
            planner.copy(Class::Real, base, value);
            planner.bind(counted);
            planner.increase(count, half_periods);
            let elapsed = planner.seconds(count);
            planner.emit(Instruction::Compute {
                operation: Operation::Add,
                target: value.into(),
                left: base.into(),
                right: elapsed,
            });
            planner.bind(end);
            Ok(())
        })
    }
}
