//! The flow: all active differential equations advance together over one period.

use alloc::vec::Vec;

use super::{affine::Methods, needs::Needs, *};
use crate::{
    kernel::Storage,
    operation::Operation::{Add, Multiply},
    settings::Solver,
};

/// Up to this many variables that are defined alike share one test of the mode, and their subexpressions. More are
/// likely to be an array, which is better off in a loop of its own.
const BUNDLED_VARIABLES: usize = 16;

/// The variables that a solver takes through its stages, in the order of their cells, with a row of scratch cells for
/// each thing that it keeps of them.
struct States {
    variables: Vec<VariableId>,
    rows: [Cell; 3],
}

/// The cells of one state.
#[derive(Clone, Copy)]
struct State {
    variable: VariableId,
    value: Cell,
    rate: Cell,
    /// The value at the beginning of the period.
    start: Cell,
    /// The weighted sum of the rates so far.
    sum: Cell,
}

impl States {
    fn get(&self, layout: &Layout, index: usize) -> State {
        let ([rate, start, sum], variable) = (self.rows.map(|row| row.plus(index as u32)), self.variables[index]);
        State { variable, value: layout.values.of(variable), rate, start, sum }
    }

    fn rate_of(&self, layout: &Layout, variable: VariableId) -> Cell {
        let index = self.variables.partition_point(|&other| layout.values.of(other) < layout.values.of(variable));
        self.get(layout, index).rate
    }
}

impl Planner<'_> {
    /// The algebraic equations hold before this. They are evaluated again afterwards, once the inputs are sampled.
    /// `equations` evaluates `groups`, which are those that a flow can change.
    pub(super) fn flow(&mut self, is_flowing: &[bool], groups: &[GroupId], equations: &Code) -> Result<()> {
        let (variables, clocks) = (self.variables_with(Rate::Integrated)?, self.variables_with(Rate::Clock)?);
        match self.settings.solver {
            Solver::Euler => self.euler(variables, &clocks),
            Solver::Rk4 => {
                let methods = self.choose_methods(&variables, is_flowing)?;
                self.advance_collapsed(&methods)?;
                let staged = collect(variables.into_iter().filter(|&variable| !methods.is_collapsed(variable)))?;
                if staged.is_empty() {
                    return self.euler(staged, &clocks);
                }
                let needs = self.find_stage_needs()?;
                let needed = collect(groups.iter().copied().filter(|&group| needs.contains_group(group)))?;
                let fewer = (needed.len() < groups.len()).then(|| self.evaluate_groups(&needed)).transpose()?;
                self.runge_kutta(staged, &methods, fewer.as_ref().unwrap_or(equations), &needs, clocks)
            }
        }
    }

    pub(super) fn variables_with(&self, rate: Rate) -> Result<Vec<VariableId>> {
        let system = self.system;
        let mut variables =
            collect(system.variables.ids().filter(|&variable| system.variables[variable].rate == rate))?;
        variables.sort_unstable_by_key(|&variable| system.likeness(variable));
        Ok(variables)
    }

    fn add_states(&mut self, mut variables: Vec<VariableId>) -> Result<States> {
        variables.sort_unstable_by_key(|&variable| self.layout.values.of(variable));
        let mut row = || self.kernel.add_cells(variables.len(), 0, Storage::Memory);
        Ok(States { rows: [row()?, row()?, row()?], variables })
    }

    fn evaluate_rates(&mut self, states: &States, rounding: Rounding) -> Result<Code> {
        let (system, mut variables) = (self.system, collect(states.variables.iter().copied())?);
        let modes = |variable| (system.equations_of(variable)[0].mode, system.equations_of(variable).len());
        variables.sort_unstable_by_key(|&variable| (modes(variable), variable));
        let alike = variables.chunk_by(|&first, &second| self.are_defined_alike(first, second));
        let size = |alike: &[VariableId]| if alike.len() <= BUNDLED_VARIABLES { alike.len() } else { 1 };
        let mut bundles = collect(alike.flat_map(|alike| alike.chunks(size(alike))))?;
        bundles.sort_unstable_by_key(|bundle| system.likeness(bundle[0]));

        let mut coefficients = Coefficients::for_items(bundles.len());
        self.each(bundles.len(), Order::Any, &mut |planner, item| {
            let bundle = bundles[item];
            planner.with_tuned_definition(bundle[0], rounding, coefficients.of_item(item), &mut |planner, place| {
                // Nothing is stored until all is computed, since a store to a column might change any cell.
                let rates = planner.evaluate_bundle(bundle, place)?;
                for (&variable, rate) in bundle.iter().zip(rates) {
                    planner.builder.copy(Class::Real, states.rate_of(planner.layout, variable), rate);
                }
                Ok(())
            })
        })
    }

    fn evaluate_bundle(&mut self, bundle: &[VariableId], place: Option<usize>) -> Result<[Operand; BUNDLED_VARIABLES]> {
        // Adding this zero, unlike the other, leaves every double as it is.
        let mut rates = [Operand::real(-0.0); BUNDLED_VARIABLES];
        for (&variable, rate) in bundle.iter().zip(&mut rates) {
            let equation = place.map(|place| &self.system.equations_of(variable)[place]);
            if let Some(equation) = equation.filter(|equation| !equation.is_algebraic()) {
                *rate = self.evaluate(equation.value)?;
            }
        }
        Ok(rates)
    }

    fn update(&mut self, states: &States, write: &dyn Fn(&mut Builder, State)) -> Result<Code> {
        self.each(states.variables.len(), Order::Any, &mut |planner, index| {
            write(&mut planner.builder, states.get(planner.layout, index));
            Ok(())
        })
    }

    fn euler(&mut self, variables: Vec<VariableId>, clocks: &[VariableId]) -> Result<()> {
        let (period, states) = (self.settings.period.seconds(), self.add_states(variables)?);
        let rates = self.evaluate_rates(&states, Rounding::AsWritten)?;
        let update = self.update(&states, &|code, x| add_scaled(code, x.value, x.value, period, x.rate.into()))?;
        let time = self.pass_time(2, clocks)?;
        [&rates, &update, &time].into_iter().try_for_each(|code| self.append(code))
    }

    fn runge_kutta(
        &mut self,
        variables: Vec<VariableId>,
        methods: &Methods,
        equations: &Code,
        needs: &Needs<'_>,
        mut clocks: Vec<VariableId>,
    ) -> Result<()> {
        let (period, states) = (self.settings.period.seconds(), self.add_states(variables)?);
        let rates = self.evaluate_rates(&states, Rounding::Free)?;
        let rates = self.for_reuse(rates)?;
        let half = self.pass_time(1, &collect(clocks.iter().copied().filter(|&clock| needs.contains(clock)))?)?;
        let half = self.for_reuse(half)?;
        for stage in [Stage::First, Stage::Second, Stage::Third, Stage::Last] {
            let update = self.update(&states, &|code, x| match methods.is_affine(x.variable) {
                true => stage.update_affine(code, x, period),
                false => stage.update(code, x, period),
            })?;
            let parts = [&half, equations, &rates, &update];
            let first = match stage {
                Stage::Second | Stage::Last => 0,
                Stage::Third => 1,
                Stage::First => 2,
            };
            parts[first..].iter().try_for_each(|code| self.append(code))?;
        }
        clocks.retain(|&clock| !needs.contains(clock));
        let other_clocks = self.advance_clocks(2, &clocks)?;
        self.append(&other_clocks)
    }
}

impl<'a> Planner<'a> {
    /// The stages need only the algebraic variables and the clocks that some derivative depends on.
    fn find_stage_needs(&self) -> Result<Needs<'a>> {
        let mut needs = Needs::new(self)?;
        for equation in self.system.equations.iter().filter(|equation| !equation.is_algebraic()) {
            needs.add_reads(equation.value.nodes, Some(equation.value.value))?;
        }
        needs.complete(usize::MAX).map(|_| needs)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    First,
    Second,
    Third,
    Last,
}

impl Stage {
    /// The classical method.
    fn update(self, code: &mut Builder, x: State, period: f64) {
        match self {
            Stage::First => {
                code.copy(Class::Real, x.sum, x.rate);
                self.reach(code, x, period / 2.0);
            }
            Stage::Second | Stage::Third => {
                add_scaled(code, x.sum, x.sum, 2.0, x.rate.into());
                self.reach(code, x, if self == Stage::Second { period / 2.0 } else { period });
            }
            Stage::Last => {
                let sum = code.compute(Add, x.sum, x.rate);
                add_scaled(code, x.value, x.start, period / 6.0, sum);
            }
        }
    }

    /// For affine equations the classical method is the Taylor polynomial of degree 4, and Horner's rule needs no sum.
    fn update_affine(self, code: &mut Builder, x: State, period: f64) {
        self.reach(code, x, period / f64::from(Stage::Last as u8 + 1 - self as u8));
    }

    fn reach(self, code: &mut Builder, x: State, step: f64) {
        if self == Stage::First {
            code.copy(Class::Real, x.start, x.value);
        }
        add_scaled(code, x.value, x.start, step, x.rate.into());
    }
}

/// `target = base + factor * value`
fn add_scaled(code: &mut Builder, target: Cell, base: Cell, factor: f64, value: Operand) {
    let product = code.compute(Multiply, Operand::real(factor), value);
    code.emit(Instruction::Compute { operation: Add, target: target.into(), left: base.into(), right: product });
}
