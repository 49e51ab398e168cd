//! Evaluates algebraic equations, each after those that it reads.

use alloc::vec::Vec;

use super::*;
use crate::kernel::Storage;

/// A cyclic group with more members is swept in both directions.
const SWEPT_ONE_WAY: usize = 4;
/// So many equations that cannot read each other are kept apart from the rest, so that vectors can evaluate them.
const WIDE_LEVEL: usize = 4;

impl Planner<'_> {
    /// Every agent is at rest.
    pub(super) fn evaluate_groups(&mut self, groups: &[GroupId]) -> Result<Code> {
        let family = self.write_groups(groups)?;
        let code = self.code_of(&family, Order::Given)?;
        self.for_reuse(code)
    }

    pub(super) fn write_groups(&mut self, groups: &[GroupId]) -> Result<Family> {
        let (dependencies, mut coefficients) = (self.dependencies, Coefficients::for_items(groups.len()));
        let level = |item: usize| groups.get(item).map(|&group| dependencies.groups[group].level);
        let begins_wide_level = |item: usize| {
            level(item) == level(item.wrapping_add(WIDE_LEVEL - 1)) && level(item) != level(item.wrapping_sub(1))
        };
        let follows_wide_level = |item: usize| {
            item >= WIDE_LEVEL && level(item - WIDE_LEVEL) == level(item - 1) && level(item - 1) != level(item)
        };
        Family::write(self, groups.len(), &mut |planner, item| {
            if dependencies.groups[groups[item]].is_cyclic {
                return planner.evaluate_cyclic_group(groups[item]);
            }
            if begins_wide_level(item) || follows_wide_level(item) {
                planner.fence();
            }
            let variable = VariableId::from_number(dependencies.members(groups[item])[0]);
            let equations = planner.system.equations_of(variable);
            planner.with_tuned_definition(
                variable,
                Rounding::AsWritten,
                coefficients.of_item(item),
                &mut |planner, place| planner.apply_if_algebraic(place.map(|place| &equations[place])),
            )
        })
    }

    pub(super) fn evaluate_group(&mut self, group: GroupId) -> Result<()> {
        if self.dependencies.groups[group].is_cyclic {
            return self.evaluate_cyclic_group(group);
        }
        let variable = VariableId::from_number(self.dependencies.members(group)[0]);
        self.with_definition(variable, &mut Self::apply_if_algebraic)
    }

    fn apply_if_algebraic(&mut self, equation: Option<&Equation>) -> Result<()> {
        if let Some(equation) = equation.filter(|equation| equation.is_algebraic()) {
            let value = self.evaluate(equation.value)?;
            self.assign(equation.variable, value);
        }
        Ok(())
    }

    /// The order within the group depends on the modes. Each pass evaluates the members that wait for no other, and a
    /// pass that evaluates none has found a loop.
    fn evaluate_cyclic_group(&mut self, group: GroupId) -> Result<()> {
        let (dependencies, layout) = (self.dependencies, self.layout);
        let members = dependencies.members(group);
        let variables = members.partition_point(|&member| dependencies.variable(member).is_some());
        // The count of waiting members, and then whether each array is waiting.
        let waiting = self.kernel.add_cells(1 + members.len() - variables, 0, Storage::Memory)?;
        let flag = |vertex: u32| match dependencies.variable(vertex) {
            Some(variable) => layout.is_waiting.of(variable),
            None => waiting.plus(1 + members[variables..].partition_point(|&array| array < vertex) as u32),
        };
        self.in_turn(members.len(), &mut |planner, item| {
            planner.set(flag(members[item]), true);
            Ok(())
        })?;
        self.set(waiting, members.len() as u32);

        let (pass, before) = (self.label(), self.temporary());
        self.begin_repeats(members.len() as u32 + 1);
        self.bind(pass);
        self.copy(Class::Whole, before, waiting);
        self.in_turn(members.len(), &mut |planner, item| planner.try_member(members[item], &flag, waiting))?;
        // A chain whose direction follows the mode then takes one pass either way.
        if members.len() > SWEPT_ONE_WAY {
            let backwards = |item: usize| members[members.len() - 1 - item];
            self.in_turn(members.len(), &mut |planner, item| planner.try_member(backwards(item), &flag, waiting))?;
        }
        let end = self.skip_if(Test::equal(waiting, 0));
        self.jump_if(Test::new(waiting, Operation::IntLess, before), pass);
        self.end_repeats();
        self.fault(Cause::Loop, 0);
        self.bind(end);
        Ok(())
    }

    fn try_member(&mut self, member: u32, flag: &dyn Fn(u32) -> Cell, waiting: Cell) -> Result<()> {
        let (system, dependencies) = (self.system, self.dependencies);
        let later = self.skip_if(!Test::set(flag(member)));
        let wait_for = |planner: &mut Self, vertices: Vec<u32>| {
            vertices.into_iter().for_each(|vertex| planner.jump_if(Test::set(flag(vertex)), later));
        };
        match dependencies.variable(member) {
            Some(variable) => self.with_definition(variable, &mut |planner, equation| {
                if let Some(equation) = equation.filter(|equation| equation.is_algebraic()) {
                    wait_for(planner, dependencies.reads_within_group(system, equation)?);
                }
                planner.apply_if_algebraic(equation)
            })?,
            None => wait_for(self, dependencies.elements_within_group(member)?),
        }
        self.set(flag(member), false);
        self.increase(waiting, -1);
        self.bind(later);
        Ok(())
    }
}
