//! The flow: all active differential equations advance together over one period.

use alloc::vec::Vec;

use super::{needs::Needs, *};
use crate::{
    kernel::Storage,
    operation::Operation::{Add, Multiply},
    settings::Solver,
};

/// The variables that a solver integrates, with a row of scratch cells for each thing that it keeps of them.
struct States {
    variables: Vec<VariableId>,
    scratch: Cell,
}

/// The cells of one state.
#[derive(Clone, Copy)]
struct State {
    value: Cell,
    rate: Cell,
    /// The value at the beginning of the period.
    start: Cell,
    /// The weighted sum of the rates so far.
    sum: Cell,
}

impl States {
    const ROWS: usize = 3;

    fn get(&self, layout: &Layout, index: usize) -> State {
        let row = |row: usize| self.scratch.plus((row * self.variables.len() + index) as u32);
        State { value: layout.values.of(self.variables[index]), rate: row(0), start: row(1), sum: row(2) }
    }
}

impl Planner<'_> {
    /// The algebraic equations hold before this. They are evaluated again afterwards, once the inputs are sampled.
    pub(super) fn flow(&mut self) -> Result<()> {
        let variables = self.variables_with(Rate::Integrated)?;
        let scratch = self.kernel.add_cells(States::ROWS * variables.len(), 0, Storage::Memory)?;
        let states = States { variables, scratch };
        let rates = self.each(states.variables.len(), Order::Any, &mut |planner, index| {
            planner.evaluate_rate(states.variables[index], states.get(planner.layout, index).rate)
        })?;
        let clocks = self.variables_with(Rate::Clock)?;
        match self.settings.solver {
            Solver::Rk4 if !states.variables.is_empty() => self.runge_kutta(&states, rates, clocks),
            Solver::Rk4 | Solver::Euler => self.euler(&states, &rates, &clocks),
        }
    }

    pub(super) fn variables_with(&self, rate: Rate) -> Result<Vec<VariableId>> {
        let system = self.system;
        let mut variables =
            collect(system.variables.ids().filter(|&variable| system.variables[variable].rate == rate))?;
        variables.sort_unstable_by_key(|&variable| system.likeness(variable));
        Ok(variables)
    }

    fn evaluate_rate(&mut self, variable: VariableId, rate: Cell) -> Result<()> {
        self.with_definition(variable, &mut |planner, equation| {
            let value = match equation.filter(|equation| !equation.is_algebraic()) {
                Some(equation) => planner.evaluate(equation.value)?,
                // Adding this zero, unlike the other, leaves every double as it is.
                None => Operand::real(-0.0),
            };
            planner.copy(Class::Real, rate, value);
            Ok(())
        })
    }

    fn update(&mut self, states: &States, write: &dyn Fn(&mut Builder, State)) -> Result<Code> {
        self.each(states.variables.len(), Order::Any, &mut |planner, index| {
            write(&mut planner.builder, states.get(planner.layout, index));
            Ok(())
        })
    }

    fn euler(&mut self, states: &States, rates: &Code, clocks: &[VariableId]) -> Result<()> {
        let period = self.settings.period.seconds();
        let update = self.update(states, &|code, x| add_scaled(code, x.value, x.value, period, x.rate.into()))?;
        let time = self.pass_time(2, clocks)?;
        [rates, &update, &time].into_iter().try_for_each(|code| self.append(code))
    }

    fn runge_kutta(&mut self, states: &States, rates: Code, mut clocks: Vec<VariableId>) -> Result<()> {
        let period = self.settings.period.seconds();
        let first = self.update(states, &|code, x| {
            code.copy(Class::Real, x.start, x.value);
            code.copy(Class::Real, x.sum, x.rate);
            add_scaled(code, x.value, x.start, period / 2.0, x.rate.into());
        })?;
        let mut middle = |reach: f64| {
            self.update(states, &|code, x| {
                add_scaled(code, x.sum, x.sum, 2.0, x.rate.into());
                add_scaled(code, x.value, x.start, reach, x.rate.into());
            })
        };
        let (second, third) = (middle(period / 2.0)?, middle(period)?);
        let last = self.update(states, &|code, x| {
            let sum = code.compute(Add, x.sum, x.rate);
            add_scaled(code, x.value, x.start, period / 6.0, sum);
        })?;

        // The stages need only the algebraic variables and the clocks that some derivative depends on.
        let mut needs = Needs::new(self)?;
        for equation in self.system.equations.iter().filter(|equation| !equation.is_algebraic()) {
            needs.add_reads(equation.value.nodes, Some(equation.value.value))?;
        }
        needs.complete(usize::MAX)?;
        let algebraic = self.evaluate_groups(&needs.groups()?)?;
        let (algebraic, rates) = (self.for_reuse(algebraic)?, &self.for_reuse(rates)?);
        let half = self.pass_time(1, &collect(clocks.iter().copied().filter(|&clock| needs.contains(clock)))?)?;
        let half = self.for_reuse(half)?;
        clocks.retain(|&clock| !needs.contains(clock));
        let other_clocks = self.advance_clocks(2, &clocks)?;
        let stages: [&[&Code]; 4] = [
            &[rates, &first],
            &[&half, &algebraic, rates, &second],
            &[&algebraic, rates, &third],
            &[&half, &algebraic, rates, &last, &other_clocks],
        ];
        stages.into_iter().flatten().try_for_each(|code| self.append(code))
    }

    fn pass_time(&mut self, half_periods: i32, clocks: &[VariableId]) -> Result<Code> {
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
    fn advance_clocks(&mut self, half_periods: i32, clocks: &[VariableId]) -> Result<Code> {
        let layout = self.layout;
        self.each(clocks.len(), Order::Any, &mut |planner, index| {
            let clock = clocks[index];
            let (value, base, count) =
                (layout.values.of(clock), layout.clock_bases.of(clock), layout.clock_counts.of(clock));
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
                operation: Add,
                target: value.into(),
                left: base.into(),
                right: elapsed,
            });
            planner.bind(end);
            Ok(())
        })
    }
}

/// `target = base + factor * value`
fn add_scaled(code: &mut Builder, target: Cell, base: Cell, factor: f64, value: Operand) {
    let product = code.compute(Multiply, Operand::real(factor), value);
    code.emit(Instruction::Compute { operation: Add, target: target.into(), left: base.into(), right: product });
}
