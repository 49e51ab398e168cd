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

    /// A sum is finite only if all its terms are, so the variables are looked at singly only if some sum is not.
    pub(super) fn check_finite(&mut self, variables: &[VariableId]) -> Result<()> {
        const TERMS: usize = 16;
        let layout = self.layout;
        let singly = self.routines(variables.len(), &mut |planner, item| {
            planner.require_finite(variables[item]);
            Ok(())
        })?;
        let singly = self.routine(&mut |planner| planner.call_in_order(&singly))?;
        let sums = self.each(variables.len().div_ceil(TERMS), Order::Any, &mut |planner, item| {
            let terms = variables[item * TERMS..].iter().take(TERMS).map(|&variable| layout.values.of(variable).into());
            let sum = terms.reduce(|sum, term| planner.compute(Operation::Add, sum, term));
            let is_not_finite = planner.is_not_finite(sum.unwrap_or(Operand::real(0.0)));
            let finite = planner.skip_if(!is_not_finite);
            planner.call(singly);
            planner.bind(finite);
            Ok(())
        })?;
        self.append(&sums)
    }

    fn is_not_finite(&mut self, value: Operand) -> Test {
        let zero_or_nan = self.compute(Operation::Subtract, value, value);
        Test::new(zero_or_nan, Operation::Unordered, zero_or_nan)
    }

    fn require_finite(&mut self, variable: VariableId) {
        let is_not_finite = self.is_not_finite(self.layout.values.of(variable).into());
        self.fault_if(is_not_finite, Cause::NotFinite, variable.number());
    }

    pub(super) fn check_invariants(&mut self) -> Result<()> {
        let system = self.system;
        let ids = collect(system.invariants.ids())?;
        let agent_of = |id: InvariantId| system.modes[system.invariants[id].mode].agent;
        let by_agent = collect(ids.chunk_by(|&a, &b| agent_of(a) == agent_of(b)))?;
        let checks = self.each(by_agent.len(), Order::Given, &mut |planner, agent| {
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
        })?;
        self.append(&checks)
    }

    /// Of the agents that have equations for one variable, at most one may be defining it when an instant ends.
    pub(super) fn check_hand_overs(&mut self) -> Result<()> {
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
