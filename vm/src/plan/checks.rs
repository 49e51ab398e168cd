//! What must hold of the inputs when an instant begins, and of the whole state when it ends.

use alloc::vec::Vec;

use super::*;
use crate::{support::Interner, value::Type};

/// The real variables, by what can make them other than finite. Each is in one list.
pub(super) struct Changing {
    /// Causes come before their effects, so that a fault names the first variable to go wrong.
    pub by_equations: Vec<VariableId>,
    pub by_statements: Vec<VariableId>,
    pub only_at_start: Vec<VariableId>,
}

impl Planner<'_> {
    pub(super) fn find_changing_variables(&self) -> Result<Changing> {
        let (system, dependencies) = (self.system, self.dependencies);
        let is_unlisted =
            |variable: &Variable| variable.value_type == Type::Real && matches!(variable.origin, Origin::Declared(..));
        let mut unlisted = collect(system.variables.iter().map(is_unlisted))?;
        let mut claim = |variable: &VariableId| core::mem::take(&mut unlisted[variable.index()]);

        let algebraic = dependencies.groups.ids().flat_map(|group| dependencies.members(group));
        let algebraic = algebraic.filter_map(|&vertex| dependencies.variable(vertex));
        let by_equations =
            collect(self.variables_with(Rate::Integrated)?.into_iter().chain(algebraic).filter(&mut claim))?;
        let mut assigned = Interner::default();
        for node in system.transitions.iter().flat_map(|transition| transition.action.iter()) {
            system.assigned_by(node).map(|variables| assigned.intern(variables)).transpose()?;
        }
        let by_statements = collect(assigned.iter().flat_map(|variables| variables.iter()).filter(&mut claim))?;
        let only_at_start = collect(system.variables.ids().filter(claim))?;
        Ok(Changing { by_equations, by_statements, only_at_start })
    }

    /// Makes the instant eventful and wakes every agent if a variable may not be finite. A sum is finite only if all
    /// its terms are.
    pub(super) fn suspect_not_finite(&mut self, variables: &[VariableId]) -> Result<Code> {
        const TERMS_OF_ONE_SUM: usize = 32;
        const TERMS_OF_EACH_SUM: usize = 4;
        let layout = self.layout;
        let mut cells = collect(variables.iter().map(|&variable| layout.values.of(variable).number()))?;
        cells.sort_unstable();
        // Neighbouring sums take neighbouring cells, as vectors need. The last sum takes what is left over.
        let sums = if cells.len() > TERMS_OF_ONE_SUM { cells.len() / TERMS_OF_EACH_SUM } else { 0 };
        let (spread, left_over) = cells.split_at(sums * TERMS_OF_EACH_SUM);
        let code = self.each(sums + 1, Order::Any, &mut |planner, item| {
            let (cells, step) = if item < sums { (&spread[item..], sums) } else { (left_over, 1) };
            let terms = cells.iter().step_by(step).map(|&cell| Cell::from_number(cell).into());
            if let Some(sum) = terms.reduce(|sum, term| planner.compute(Operation::Add, sum, term)) {
                let is_not_finite = planner.is_not_finite(sum);
                let finite = planner.skip_if(!is_not_finite);
                planner.set(layout.is_eventful, true);
                planner.set(layout.wakes_all, true);
                planner.bind(finite);
            }
            Ok(())
        })?;
        self.for_reuse(code)
    }

    /// The checks that follow steps, or a suspicion. `suspect_flowing` covers the variables that equations change.
    pub(super) fn check_after_steps(&mut self, changing: &Changing, suspect_flowing: &Code) -> Result<()> {
        let (layout, suspect_assigned) = (self.layout, self.suspect_not_finite(&changing.by_statements)?);
        self.check_hand_overs()?;
        self.set(layout.wakes_all, false);
        self.append(&suspect_assigned)?;
        self.append(suspect_flowing)?;
        let finite = self.skip_if(!Test::set(layout.wakes_all));
        self.check_finite(&collect(changing.by_statements.iter().chain(&changing.by_equations).copied())?)?;
        self.bind(finite);
        self.set(layout.is_eventful, false);
        Ok(())
    }

    pub(super) fn check_finite(&mut self, variables: &[VariableId]) -> Result<()> {
        let checks = self.routines(variables.len(), &mut |planner, item| {
            planner.require_finite(variables[item]);
            Ok(())
        })?;
        self.call_in_order(&checks)
    }

    fn is_not_finite(&mut self, value: Operand) -> Test {
        let zero_or_nan = self.compute(Operation::Subtract, value, value);
        Test::new(zero_or_nan, Operation::Unordered, zero_or_nan)
    }

    fn require_finite(&mut self, variable: VariableId) {
        let is_not_finite = self.is_not_finite(self.layout.values.of(variable).into());
        self.fault_if(is_not_finite, Cause::NotFinite, variable.number());
    }

    /// Every variable has been found finite.
    pub(super) fn check_invariants(&mut self) -> Result<Code> {
        let system = self.system;
        let ids = collect(system.invariants.ids())?;
        let agent_of = |id: InvariantId| system.modes[system.invariants[id].mode].agent;
        let by_agent = collect(ids.chunk_by(|&a, &b| agent_of(a) == agent_of(b)))?;
        let check: WriteItem<'_, Self> = &mut |planner, agent| {
            let modes = collect(by_agent[agent].iter().map(|&id| system.invariants[id].mode))?;
            planner.for_active(&modes, &mut |planner, items| {
                let ids = &by_agent[agent][items];
                planner.in_turn(ids.len(), &mut |planner, item| {
                    let (broken, end) = (planner.skip_unless(system.invariants[ids[item]].condition)?, planner.label());
                    planner.jump(end);
                    planner.bind(broken);
                    planner.fault(Cause::Invariant, ids[item].number());
                    planner.bind(end);
                    Ok(())
                })
            })
        };
        let situation = Situation { is_finite: true, ..Situation::default() };
        let checks = self.within(situation, |planner| planner.each(by_agent.len(), Order::Given, check))?;
        self.for_reuse(checks)
    }

    /// Of the agents that have equations for one variable, at most one may be defining it when an instant ends.
    fn check_hand_overs(&mut self) -> Result<()> {
        let system = self.system;
        let shared = collect(system.variables.ids().filter(|&id| system.equations_by_agent(id).nth(1).is_some()))?;
        self.in_turn(shared.len(), &mut |planner, item| {
            let is_defined = planner.temporary();
            planner.set(is_defined, false);
            system.equations_by_agent(shared[item]).try_for_each(|equations| {
                planner.for_active_equation(equations, &mut |planner, _| {
                    planner.fault_if(Test::set(is_defined), Cause::DefinedTwice, shared[item].number());
                    planner.set(is_defined, true);
                    Ok(())
                })
            })
        })
    }

    pub(super) fn sample_inputs(&mut self) -> Result<()> {
        let inputs = collect(self.system.root_variables.iter().filter(|&variable| self.names.is_input(variable)))?;
        if !inputs.is_empty() {
            self.builder.set(self.layout.inputs_changed, false);
        }
        self.in_turn(inputs.len(), &mut |planner, item| {
            planner.sample(inputs[item]);
            Ok(())
        })
    }

    fn sample(&mut self, input: VariableId) {
        let (value, is_real) = (self.layout.values.of(input), self.class_of(input) == Class::Real);
        self.assign(input, self.layout.next_inputs.of(input).into());
        if let Some(range) = self.system.range_of(input) {
            let number = if is_real { value.into() } else { self.compute(Operation::ToReal, value, value) };
            for (lower, upper) in [(self.fixed(range.low), number), (number, self.fixed(range.high))] {
                self.fault_if(!Test::new(lower, Operation::LessOrEqual, upper), Cause::Input, input.number());
            }
        }
        if is_real {
            self.fault_if(Test::new(value, Operation::Unordered, value), Cause::Input, input.number());
            self.require_finite(input);
        }
    }
}
