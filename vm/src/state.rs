//! Reads an instance's block of cells in the terms of the model.

use crate::{
    duration::Duration, host::DefaultFloatingPoint, kernel::Cell, plan::Layout, support::Id, system::*, value::Value,
};

#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub names: Names<'a>,
    pub layout: &'a Layout,
    pub half_period: Duration,
    pub cells: &'a [u64],
}

/// A step of the last instant.
#[derive(Clone, Copy)]
pub(crate) struct StepRecord {
    pub transition: TransitionId,
    pub from: ModeId,
    pub to: ModeId,
}

impl<'a> State<'a> {
    #[inline]
    pub fn cell(self, cell: Cell) -> u64 {
        self.cells[cell.index()]
    }

    pub fn time(self) -> f64 {
        if self.layout.driver.get().is_some() {
            return f64::from_bits(self.cell(self.layout.time));
        }
        self.time_of_tick()
    }

    pub fn time_of_tick(self) -> f64 {
        let _mode = DefaultFloatingPoint::enter();
        // The division must not be moved past the end of the mode.
        core::hint::black_box(self.half_period.times(self.cell(self.layout.now)))
    }

    #[inline]
    pub fn value(self, variable: VariableId) -> Value {
        Value::from_cell(self.names.system.variables[variable].value_type, self.cell(self.layout.values.of(variable)))
    }

    pub fn range(self, variable: VariableId) -> Option<(f64, f64)> {
        let system = self.names.system;
        let bound = |term| match term {
            Term::Constant(index) => Some(f64::from_bits(system.constants[index as usize])),
            _ => term.variable().map(|variable| self.value(variable).number()),
        };
        system.range_of(variable).and_then(|range| bound(range.low).zip(bound(range.high)))
    }

    fn mode_at(self, agent: AgentId, position: u64) -> Option<ModeId> {
        let modes = self.names.system.modes[self.names.system.agents[agent].top].subtree;
        (position < modes.len().into()).then(|| modes.start.plus(position as u32))
    }

    /// `None` before the agent has entered its top mode.
    pub fn innermost_mode(self, agent: AgentId) -> Option<ModeId> {
        self.mode_at(agent, self.cell(self.layout.positions.of(agent)))
    }

    pub fn is_active(self, mode: ModeId) -> bool {
        let Mode { agent, subtree, .. } = self.names.system.modes[mode];
        self.innermost_mode(agent).is_some_and(|innermost| subtree.contains(innermost))
    }

    /// There are two while agents hand the variable over, and then the last one holds.
    pub fn active_equations(self, variable: VariableId) -> impl DoubleEndedIterator<Item = &'a Equation> + Clone {
        self.names.system.equations_of(variable).iter().filter(move |equation| self.is_active(equation.mode))
    }

    pub fn steps(self) -> impl Iterator<Item = StepRecord> {
        (0..).map_while(move |index| self.step(index))
    }

    pub fn step(self, index: usize) -> Option<StepRecord> {
        let (system, layout) = (self.names.system, self.layout);
        let index = u32::try_from(index).ok().filter(|&index| u64::from(index) < self.cell(layout.step_count))?;
        let transition = TransitionId::from_number(self.cell(layout.step_transitions.plus(index)) as u32);
        let agent = system.modes[system.transitions[transition].mode].agent;
        let mode = |list: Cell| self.mode_at(agent, self.cell(list.plus(index)));
        Some(StepRecord { transition, from: mode(layout.step_sources)?, to: mode(layout.step_targets)? })
    }
}
