//! Orders the state that a tick reads so that the same thing of like instances lies side by side, as vectors need.

use alloc::vec::Vec;

use super::*;
use crate::kernel::Storage;

/// An array up to this long is spread over the instances like so many scalars, unless an index into it is computed.
const SPREAD_ELEMENTS: u32 = 16;

/// Things of one kind are neighbours, in the order of their numbers.
type Kind = [u32; 5];

/// One cell for each of some kind of thing, in an order of their own.
pub(crate) struct Placed<I> {
    cells: Vec<Cell>,
    things: core::marker::PhantomData<I>,
}

impl<I: Id> Placed<I> {
    #[inline]
    pub fn of(&self, id: I) -> Cell {
        self.cells[id.index()]
    }

    pub fn heap_bytes(&self) -> usize {
        crate::support::heap_bytes(&self.cells)
    }

    fn new(kernel: &mut Kernel, count: usize, value: i32, kind: &dyn Fn(u32) -> Kind) -> Result<Placed<I>> {
        Ok(Placed { cells: place(kernel, count, value, kind)?, things: core::marker::PhantomData })
    }
}

fn place(kernel: &mut Kernel, count: usize, value: i32, kind: &dyn Fn(u32) -> Kind) -> Result<Vec<Cell>> {
    let first = kernel.add_cells(count, i64::from(value).cast_unsigned(), Storage::Memory)?;
    let mut order = collect((0..count as u32).map(|number| (kind(number), number)))?;
    order.sort_unstable();
    let mut cells = filled(first, count)?;
    (0..).zip(order).for_each(|(offset, (_, number))| cells[number as usize] = first.plus(offset));
    Ok(cells)
}

/// The definition of a mode's agent, and the mode's place in it.
fn role_of(system: &System, mode: ModeId) -> (u32, u32) {
    let Agent { scope, top, .. } = system.agents[system.modes[mode].agent];
    (system.scopes[scope].unit, mode.number() - top.number())
}

pub(super) fn place_modes(system: &System, kernel: &mut Kernel) -> Result<Placed<ModeId>> {
    Placed::new(kernel, system.modes.len(), 0, &|mode| {
        let (agent, position) = role_of(system, ModeId::from_number(mode));
        [agent, position, 0, 0, 0]
    })
}

pub(super) fn place_agents(system: &System, kernel: &mut Kernel, value: i32) -> Result<Placed<AgentId>> {
    Placed::new(kernel, system.agents.len(), value, &|agent| {
        [role_of(system, system.agents[AgentId::from_number(agent)].top).0, 0, 0, 0, 0]
    })
}

/// Variables that one loop deals with come together.
enum Section {
    Integrated,
    Algebraic,
    Other,
    Fixed,
}

/// Also returns the cells of the parameters and of what is derived from them.
pub(super) fn place_variables(system: &System, kernel: &mut Kernel) -> Result<(Placed<VariableId>, Span<Cell>)> {
    let mut is_indexed = filled(false, system.variables.len())?;
    for node in system.nodes.iter() {
        if let Node::Element(array, _) | Node::Index(array, _) = node {
            is_indexed.get_mut(array.start.index()).into_iter().for_each(|is_indexed| *is_indexed = true);
        }
    }
    let placed = Placed::new(kernel, system.variables.len(), 0, &|number| {
        let variable = VariableId::from_number(number);
        let Origin::Declared(scope, declaration) = system.variables[variable].origin else {
            return [Section::Fixed as u32, 0, 0, 0, 0];
        };
        let array = system.referent(scope, declaration).variables();
        let is_whole = array.len() > SPREAD_ELEMENTS || is_indexed[array.start.index()];
        let (typical, element) =
            if is_whole { (array.start.plus(array.len() / 2), 0) } else { (variable, array.offset_of(variable)) };
        let section = match system.variables[typical].rate {
            Rate::Integrated => Section::Integrated,
            _ if system.is_algebraic(typical) => Section::Algebraic,
            _ => Section::Other,
        };
        let Scope { unit, mode, .. } = system.scopes[scope];
        let (unit, position) = mode.map_or((unit, u32::MAX), |mode| role_of(system, mode));
        [section as u32, unit, position, declaration, element]
    })?;
    let fixed = system.variables.ids().filter(|&variable| system.is_fixed(variable)).count();
    let cell = |index: usize| Cell::from_number(index as u32);
    Ok((placed, Span { start: cell(kernel.cells.len() - fixed), end: cell(kernel.cells.len()) }))
}
