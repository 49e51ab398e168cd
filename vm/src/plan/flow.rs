//! The flow: all active differential equations advance together over one period.

use alloc::vec::Vec;

use super::{
    affine::Methods,
    needs::Needs,
    rates::{Rates, States},
    stage::{Stage, State, add_scaled},
    *,
};
use crate::settings::Solver;

/// Each stage gets code of its own if its equations are at most this many lines.
const COPIED_LINES: usize = 400;

/// What the stages of RK4 are made of.
struct Stages {
    methods: Methods,
    states: States,
    rates: Rates,
    /// The algebraic equations that some derivative depends on.
    equations: Family,
    rows: [Cell; 2],
}

impl Planner<'_> {
    /// The algebraic equations hold before this. They are evaluated again afterwards, once the inputs are sampled.
    /// `groups` are those that a flow can change.
    pub(super) fn flow(&mut self, is_flowing: &[bool], groups: &[GroupId]) -> Result<()> {
        let (mut variables, clocks) = (self.variables_with(Rate::Integrated)?, self.variables_with(Rate::Clock)?);
        if self.settings.solver == Solver::Rk4 {
            let methods = self.choose_methods(&variables, is_flowing)?;
            self.advance_collapsed(&methods)?;
            variables.retain(|&variable| !methods.is_collapsed(variable));
            if !variables.is_empty() {
                return self.runge_kutta(variables, methods, groups, clocks);
            }
        }
        self.euler(variables, &clocks)
    }

    pub(super) fn variables_with(&self, rate: Rate) -> Result<Vec<VariableId>> {
        let system = self.system;
        let mut variables =
            collect(system.variables.ids().filter(|&variable| system.variables[variable].rate == rate))?;
        variables.sort_unstable_by_key(|&variable| system.likeness(variable));
        Ok(variables)
    }

    fn euler(&mut self, variables: Vec<VariableId>, clocks: &[VariableId]) -> Result<()> {
        let (period, states) = (self.settings.period.seconds(), self.add_states(variables)?);
        let rates = self.write_rates(&states, Rounding::AsWritten)?;
        let rates = self.code_of(&rates.family, Order::Any)?;
        let update = self.each(states.variables.len(), Order::Any, &mut |planner, place| {
            let value = planner.layout.values.of(states.variables[place]);
            add_scaled(planner, value, value, period, states.rates.plus(place as u32).into());
            Ok(())
        })?;
        let time = self.pass_time(2, clocks)?;
        [&rates, &update, &time].into_iter().try_for_each(|code| self.append(code))
    }

    fn runge_kutta(
        &mut self,
        variables: Vec<VariableId>,
        methods: Methods,
        groups: &[GroupId],
        mut clocks: Vec<VariableId>,
    ) -> Result<()> {
        let (needs, states) = (self.find_stage_needs()?, self.add_states(variables)?);
        let groups = collect(groups.iter().copied().filter(|&group| needs.contains_group(group)))?;
        let (rates, equations) = (self.write_rates(&states, Rounding::Free)?, self.write_groups(&groups)?);
        let rows = [states.add_row(&mut self.kernel)?, states.add_row(&mut self.kernel)?];
        let half = self.pass_time(1, &collect(clocks.iter().copied().filter(|&clock| needs.contains(clock)))?)?;
        let half = self.for_reuse(half)?;

        let stages = Stages { methods, states, rates, equations, rows };
        let families = [&stages.rates.family, &stages.equations];
        if families.iter().all(|family| family.can_move())
            && families.map(Family::length).iter().sum::<usize>() <= COPIED_LINES
        {
            self.write_alternating_stages(&stages, &half)?;
        } else {
            self.write_stages_in_place(&stages, &half)?;
        }
        clocks.retain(|&clock| !needs.contains(clock));
        let other_clocks = self.advance_clocks(2, &clocks)?;
        self.append(&other_clocks)
    }

    /// Each stage reads the states from one row and writes them to another, and so can update a state as soon as it
    /// has its rate. The variables keep their values until the last stage, and the row of rates is free for the sums.
    fn write_alternating_stages(&mut self, stages: &Stages, half: &Code) -> Result<()> {
        let (Stages { states, equations, rows: [odd, even], .. }, (items, groups)) =
            (stages, stages.rates.groups(self.system)?);
        let rows = [None, Some(*odd), Some(*even), Some(*odd), None];
        for (stage, &rows) in Stage::ALL.into_iter().zip(rows.array_windows()) {
            if stage.moves_time() {
                self.append(half)?;
            }
            let stale = if stage == Stage::First { 0 } else { equations.item_count() };
            let code = self.each(stale, Order::Given, &mut |planner, item| {
                planner.append_item(equations, item, &|cell| states.moved_to(rows[0], cell).into())
            })?;
            self.append(&code)?;
            let code = self.each(groups.len(), Order::Any, &mut |planner, group| {
                let mut items = items[groups[group].clone()].iter();
                items.try_for_each(|&item| planner.advance_bundle(stages, item as usize, stage, rows))
            })?;
            self.append(&code)?;
        }
        Ok(())
    }

    fn advance_bundle(
        &mut self,
        stages: &Stages,
        item: usize,
        stage: Stage,
        [from, to]: [Option<Cell>; 2],
    ) -> Result<()> {
        let (Stages { states, rates, .. }, layout, period) = (stages, self.layout, self.settings.period.seconds());
        let (bundle, rate_cell) =
            (rates.bundle(item), |own| states.moved_to(Some(states.rates), layout.values.of(own)));
        let first_rate = self.temporaries(bundle.len() as u32);
        self.append_item(&rates.family, item, &|cell| {
            let rate = (first_rate..).zip(bundle).find(|&(_, &own)| rate_cell(own) == cell);
            rate.map_or_else(|| states.moved_to(from, cell).into(), |(rate, _)| Operand::Temporary(rate))
        })?;
        for (rate, &variable) in (first_rate..).map(Operand::Temporary).zip(bundle) {
            let (start, sum) = (layout.values.of(variable), stages.sum_of(variable, rate_cell(variable)));
            stage.update(self, State { start, rate, sum, next: states.moved_to(to, start) }, period);
        }
        Ok(())
    }

    /// The variables themselves go through the stages, which share one copy of the equations. A computed index needs
    /// that, and so does the report of a fault.
    fn write_stages_in_place(&mut self, stages: &Stages, half: &Code) -> Result<()> {
        let (Stages { states, rows: [starts, sums], .. }, period) = (stages, self.settings.period.seconds());
        let (equations, rates) =
            (self.code_of(&stages.equations, Order::Given)?, self.code_of(&stages.rates.family, Order::Any)?);
        let (equations, rates) = (self.for_reuse(equations)?, self.for_reuse(rates)?);
        for stage in Stage::ALL {
            let update = self.each(states.variables.len(), Order::Any, &mut |planner, place| {
                let (variable, [rate, start, sum]) =
                    (states.variables[place], [states.rates, *starts, *sums].map(|row| row.plus(place as u32)));
                let next = planner.layout.values.of(variable);
                if stage == Stage::First {
                    planner.copy(Class::Real, start, next);
                }
                stage.update(
                    planner,
                    State { start, rate: rate.into(), sum: stages.sum_of(variable, sum), next },
                    period,
                );
                Ok(())
            })?;
            let parts = [
                stage.moves_time().then_some(half),
                (stage != Stage::First).then_some(&equations),
                Some(&rates),
                Some(&update),
            ];
            parts.into_iter().flatten().try_for_each(|code| self.append(code))?;
        }
        Ok(())
    }
}

impl Stages {
    fn sum_of(&self, variable: VariableId, cell: Cell) -> Option<Cell> {
        (!self.methods.is_affine(variable)).then_some(cell)
    }
}

impl<'a> Planner<'a> {
    /// The stages need only the algebraic variables and the clocks that some derivative depends on.
    pub(super) fn find_stage_needs(&self) -> Result<Needs<'a>> {
        let mut needs = Needs::new(self)?;
        for equation in self.system.equations.iter().filter(|equation| !equation.is_algebraic()) {
            needs.add_reads(equation.value.nodes, Some(equation.value.value))?;
        }
        needs.complete(usize::MAX).map(|_| needs)
    }
}
