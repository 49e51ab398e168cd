//! Writes code that depends on which modes are active.
//!
//! An agent's modes are numbered outer first, so a mode is active exactly when the agent's position lies in a range.

use alloc::vec::Vec;
use core::ops::Range;

use super::{layout::NOWHERE, *};
use crate::kernel::build::{Choice, Values};

/// Writes the code of those items that belong to one mode.
type WriteItems<'w, 'a> = &'w mut dyn FnMut(&mut Planner<'a>, Range<usize>) -> Result<()>;

impl<'a> Planner<'a> {
    /// The position of an agent whose innermost active mode this is.
    pub(super) fn position_of(&self, mode: ModeId) -> i64 {
        i64::from(mode.number() - self.system.agents[self.system.modes[mode].agent].top.number())
    }

    /// The positions at which a mode is active.
    fn positions_of(&self, mode: ModeId) -> Values {
        let (own, subtree) = (self.position_of(mode), self.system.modes[mode].subtree);
        // At rest, control is in a mode without submodes.
        let first = if self.situation.is_moving { mode } else { self.first_leaf(subtree) };
        self.position_of(first)..own + i64::from(subtree.len())
    }

    /// The first of some modes that has no submodes, or their end.
    fn first_leaf(&self, modes: Span<ModeId>) -> ModeId {
        modes.iter().find(|&mode| self.system.modes[mode].is_leaf()).unwrap_or(modes.end)
    }

    /// Continues with the items whose modes are active, from the top down. They are sorted by mode, in one agent.
    pub(super) fn for_active(&mut self, modes: &[ModeId], write: WriteItems<'_, 'a>) -> Result<()> {
        let Some(&first) = modes.first() else { return Ok(()) };
        let mut possible = self.positions_of(self.system.agents[self.system.modes[first].agent].top);
        if self.situation.is_moving {
            possible.start = NOWHERE.into();
        }
        self.descend(modes, 0..modes.len(), possible, write)
    }

    fn descend(
        &mut self,
        modes: &[ModeId],
        mut items: Range<usize>,
        possible: Values,
        write: WriteItems<'_, 'a>,
    ) -> Result<()> {
        // For each outermost mode among the items: its positions, its own items, and those of the modes inside it.
        let (mut cases, mut contents) = (Vec::new(), Vec::new());
        while let Some(&mode) = modes[items.clone()].first() {
            let end_of = |end: ModeId| items.start + modes[items.clone()].partition_point(|&other| other < end);
            let (own_end, inner_end) = (end_of(mode.plus(1)), end_of(self.system.modes[mode].subtree.end));
            cases.try_push(self.positions_of(mode))?;
            contents.try_push((items.start..own_end, own_end..inner_end))?;
            items.start = inner_end;
        }
        if cases.is_empty() {
            return Ok(());
        }
        let position = self.layout.positions.of(self.system.modes[modes[0]].agent);
        self.select(position.into(), possible, &cases, &mut |planner, case| {
            let (own, inner) = contents[case].clone();
            write(planner, own)?;
            planner.descend(modes, inner, cases[case].clone(), write)
        })
    }

    /// Continues with the one of an agent's equations for a variable that is active, if any is.
    pub(super) fn for_active_equation(
        &mut self,
        equations: &[Equation],
        write: &mut dyn FnMut(&mut Self, &Equation) -> Result<()>,
    ) -> Result<()> {
        let modes = collect(equations.iter().map(|equation| equation.mode))?;
        self.for_active(&modes, &mut |planner, items| write(planner, &equations[items.start]))
    }

    /// Continues with the equation that defines a variable, or with `None`. While two agents hand a variable over,
    /// the later one's equation holds.
    pub(super) fn with_definition(
        &mut self,
        variable: VariableId,
        write: &mut dyn FnMut(&mut Self, Option<&Equation>) -> Result<()>,
    ) -> Result<()> {
        let end = self.label();
        for equations in self.system.equations_by_agent(variable).rev() {
            self.for_active_equation(equations, &mut |planner, equation| {
                write(planner, Some(equation))?;
                planner.jump(end);
                Ok(())
            })?;
        }
        write(self, None)?;
        self.bind(end);
        Ok(())
    }

    /// Whether one agent defines both variables, and in the same modes.
    pub(super) fn are_defined_alike(&self, first: VariableId, second: VariableId) -> bool {
        let modes = |variable| self.system.equations_of(variable).iter().map(|equation| equation.mode);
        self.system.equations_by_agent(first).nth(1).is_none() && modes(first).eq(modes(second))
    }

    /// [`Planner::with_definition`] for code that a tick runs, when every agent is at rest. It gives the place of the
    /// equation among the variable's, which serves for all that are defined alike.
    pub(super) fn with_tuned_definition(
        &mut self,
        variable: VariableId,
        rounding: Rounding,
        coefficients: &mut Coefficients,
        write: &mut dyn FnMut(&mut Self, Option<usize>) -> Result<()>,
    ) -> Result<()> {
        let (system, equations) = (self.system, self.system.equations_of(variable));
        if system.equations_by_agent(variable).nth(1).is_some() {
            let place = |equation: &Equation| equations.partition_point(|other| other.mode < equation.mode);
            return self.with_definition(variable, &mut |planner, equation| write(planner, equation.map(place)));
        }
        let agent = system.modes[equations[0].mode].agent;
        let all = system.modes[system.agents[agent].top].subtree;
        let boundary = |start| i64::from(all.offset_of(self.first_leaf(Span { start, end: all.end })));
        let (mut cases, mut places, mut next) = (Vec::new(), Vec::new(), boundary(all.start));
        let subtrees = equations.iter().map(|equation| system.modes[equation.mode].subtree).enumerate();
        let ends = subtrees.flat_map(|(place, modes)| [(None, modes.start), (Some(place), modes.end)]);
        for (place, end) in ends.chain([(None, all.end)]) {
            let values = next..boundary(end);
            if !values.is_empty() {
                next = values.end;
                cases.try_push(values).and(places.try_push(place))?;
            }
        }
        let choice =
            Choice { selector: self.layout.positions.of(agent), cases: &cases, owner: agent.number(), rounding };
        self.choose(&choice, coefficients, &mut |planner, case| write(planner, places[case]))
    }
}
