//! Evaluates the derivatives of the states that a solver takes through its stages.

use alloc::vec::Vec;
use core::ops::Range;

use super::*;
use crate::kernel::Storage;

/// Up to this many variables that are defined alike share one test of the mode, and their subexpressions. More are
/// likely to be an array, which is better off in a loop of its own.
pub(super) const BUNDLED_VARIABLES: usize = 16;

/// The states, in the order of their cells. Each row has a scratch cell for each.
pub(super) struct States {
    pub variables: Vec<VariableId>,
    /// For each cell from the first state's to the last one's, its place among the states.
    places: Vec<Option<u32>>,
    first_cell: Cell,
    pub rates: Cell,
}

impl States {
    /// The cell that stands for a state's own in a row, if there is a row. Any other cell stays as it is.
    #[inline]
    pub fn moved_to(&self, row: Option<Cell>, cell: Cell) -> Cell {
        let place = self.places.get(cell.index().wrapping_sub(self.first_cell.index())).copied().flatten();
        row.zip(place).map_or(cell, |(row, place)| row.plus(place))
    }

    pub fn add_row(&self, kernel: &mut Kernel) -> Result<Cell> {
        kernel.add_cells(self.variables.len(), 0, Storage::Memory)
    }
}

/// Code that leaves each state's derivative in its cell of `States::rates`. Each item is for one bundle.
pub(super) struct Rates {
    pub family: Family,
    variables: Vec<VariableId>,
    /// Where each bundle begins and ends among the variables.
    bundles: Vec<(u32, u32)>,
}

impl Rates {
    /// The bundles in groups that are best evaluated together. An agent's few bundles test the same position.
    pub fn groups(&self, system: &System) -> Result<(Vec<u32>, Vec<Range<usize>>)> {
        const GROUPED_BUNDLES: usize = 8;
        let agent_of = |item: u32| system.modes[system.equations_of(self.bundle(item as usize)[0])[0].mode].agent;
        let (mut items, mut groups, mut start) = (collect(0..self.bundles.len() as u32)?, Vec::new(), 0);
        items.sort_unstable_by_key(|&item| (agent_of(item), item));
        for own in items.chunk_by(|&first, &second| agent_of(first) == agent_of(second)) {
            for group in own.chunks(if own.len() <= GROUPED_BUNDLES { own.len() } else { 1 }) {
                groups.try_push(start..start + group.len())?;
                start += group.len();
            }
        }
        groups.sort_unstable_by_key(|group| items[group.start]);
        Ok((items, groups))
    }

    pub fn bundle(&self, item: usize) -> &[VariableId] {
        let (start, end) = self.bundles[item];
        &self.variables[start as usize..end as usize]
    }
}

impl Planner<'_> {
    pub(super) fn add_states(&mut self, mut variables: Vec<VariableId>) -> Result<States> {
        let cell_of = |&variable: &VariableId| self.layout.values.of(variable);
        variables.sort_unstable_by_key(cell_of);
        let [first_cell, last_cell] =
            [variables.first(), variables.last()].map(|end| end.map(cell_of).unwrap_or_default());
        let mut places = filled(None, last_cell.index() + 1 - first_cell.index())?;
        (0..).zip(&variables).for_each(|(place, own)| places[cell_of(own).index() - first_cell.index()] = Some(place));
        let rates = self.kernel.add_cells(variables.len(), 0, Storage::Memory)?;
        Ok(States { variables, places, first_cell, rates })
    }

    pub(super) fn write_rates(&mut self, states: &States, rounding: Rounding) -> Result<Rates> {
        let mut rates = self.bundle(states)?;
        let mut coefficients = Coefficients::for_items(rates.bundles.len());
        rates.family = Family::write(self, rates.bundles.len(), &mut |planner, item| {
            let bundle = rates.bundle(item);
            planner.with_tuned_definition(bundle[0], rounding, coefficients.of_item(item), &mut |planner, place| {
                // Nothing is stored until all is computed, since a store to a column might change any cell.
                let values = planner.evaluate_bundle(bundle, place)?;
                for (&variable, value) in bundle.iter().zip(values) {
                    let rate = states.moved_to(Some(states.rates), planner.layout.values.of(variable));
                    planner.builder.copy(Class::Real, rate, value);
                }
                Ok(())
            })
        })?;
        Ok(rates)
    }

    fn bundle(&self, states: &States) -> Result<Rates> {
        let (system, mut variables) = (self.system, collect(states.variables.iter().copied())?);
        let modes = |variable| (system.equations_of(variable)[0].mode, system.equations_of(variable).len());
        variables.sort_unstable_by_key(|&variable| (modes(variable), variable));
        let (mut bundles, mut start) = (Vec::new(), 0);
        for alike in variables.chunk_by(|&first, &second| self.are_defined_alike(first, second)) {
            for bundle in alike.chunks(if alike.len() <= BUNDLED_VARIABLES { alike.len() } else { 1 }) {
                bundles.try_push((start, start + bundle.len() as u32))?;
                start += bundle.len() as u32;
            }
        }
        bundles.sort_unstable_by_key(|&(start, _)| system.likeness(variables[start as usize]));
        Ok(Rates { family: Family::default(), variables, bundles })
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
}
