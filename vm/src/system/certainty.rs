//! Finds the double definitions and algebraic loops that are certain. The others are left to be faults.
//!
//! A conflict is certain if it holds whenever some one mode is active, or whatever modes are active.

use alloc::vec::Vec;

use super::*;
use crate::{
    error::{Error, error},
    support::{TryGrow, collect, display, find_cycle},
};

/// The members of a loop that its error lists.
const LISTED_MEMBERS: usize = 12;
/// The edges that the search for loops within single modes may look at. A loop that it misses is still a fault.
const SEARCHED_EDGES: usize = 4_000_000;

type Edges = Vec<(u32, u32)>;

#[inline(never)]
pub(super) fn refuse_certain_conflicts(names: Names<'_>, dependencies: &Dependencies) -> Result<()> {
    names.system.variables.ids().try_for_each(|variable| refuse_double_definition(names, variable))?;
    let cyclic = dependencies.groups.ids().filter(|&group| dependencies.groups[group].is_cyclic);
    cyclic.into_iter().try_fold(SEARCHED_EDGES, |budget, group| refuse_loop(names, dependencies, group, budget))?;
    Ok(())
}

/// Whether some equations of one agent, in modes that exclude each other, leave none of its leaves out.
fn cover_their_agent(system: &System, mut modes: impl Iterator<Item = ModeId>) -> bool {
    let Some(first) = modes.next() else { return false };
    let leaves = |mode: ModeId| system.modes[mode].leaves;
    leaves(first) + modes.map(leaves).sum::<u32>() == leaves(system.agents[system.modes[first].agent].top)
}

fn refuse_double_definition(names: Names<'_>, variable: VariableId) -> Result<()> {
    let system = names.system;
    // The modes are sorted outer first, so if any two are nested then two neighbours are.
    let nested = |pair: &&[Equation]| system.modes[pair[0].mode].subtree.contains(pair[1].mode);
    if let Some([first, second]) = system.equations_of(variable).windows(2).find(nested) {
        return Err(defined_twice(names, first, second, "a mode and its active submodes may define a variable once"));
    }
    let covering = |equations: &&[Equation]| cover_their_agent(system, equations.iter().map(|equation| equation.mode));
    let mut always = system.equations_by_agent(variable).filter(covering);
    match (always.next(), always.next()) {
        (Some([first, ..]), Some([second, ..])) => {
            Err(defined_twice(names, first, second, "both agents define it in every one of their modes"))
        }
        _ => Ok(()),
    }
}

fn defined_twice(names: Names<'_>, first: &Equation, second: &Equation, rule: &str) -> Error {
    let [first_source, second_source] = [first, second].map(|equation| names.source_of_equation(equation));
    let error = error!(
        Model,
        "`{}` is defined twice: in `{}` and in `{}`\nthe other equation, for `{}`, is at {}\n{rule}",
        names.variable(first.variable),
        names.scope(first_source.scope),
        names.scope(second_source.scope),
        names.local(first_source.scope, first.variable),
        names.place(first_source),
    );
    names.locate(error, second_source)
}

/// Returns what is left of the budget.
fn refuse_loop(names: Names<'_>, dependencies: &Dependencies, group: GroupId, mut budget: usize) -> Result<usize> {
    let system = names.system;
    let mut permanent = Edges::new();
    // Each edge of the group, with the mode whose equation gives it.
    let mut by_mode: Vec<(ModeId, u32, u32)> = Vec::new();
    for &vertex in dependencies.members(group) {
        match dependencies.variable(vertex) {
            Some(variable) => add_edges(system, dependencies, variable, &mut permanent, &mut by_mode)?,
            None => permanent.try_extend(dependencies.elements_within_group(vertex)?.iter().map(|&to| (vertex, to)))?,
        }
    }
    refuse_cycle(names, dependencies, &permanent, None)?;

    permanent.retain(|&(from, _)| dependencies.variable(from).is_none());
    by_mode.sort_unstable();
    for own in by_mode.chunk_by(|a, b| a.0 == b.0) {
        let mut edges = collect(permanent.iter().copied())?;
        for mode in core::iter::successors(Some(own[0].0), |&mode| system.modes[mode].parent) {
            let from_mode = by_mode[by_mode.partition_point(|edge| edge.0 < mode)..].iter();
            edges.try_extend(from_mode.take_while(|edge| edge.0 == mode).map(|&(_, from, to)| (from, to)))?;
        }
        let Some(left) = budget.checked_sub(edges.len()) else { return Ok(0) };
        budget = left;
        refuse_cycle(names, dependencies, &edges, Some(own[0].0))?;
    }
    Ok(budget)
}

fn add_edges(
    system: &System,
    dependencies: &Dependencies,
    variable: VariableId,
    permanent: &mut Edges,
    by_mode: &mut Vec<(ModeId, u32, u32)>,
) -> Result<()> {
    for equations in system.equations_by_agent(variable) {
        let mut reads = Vec::new();
        for equation in equations.iter().filter(|equation| equation.is_algebraic()) {
            let vertices = dependencies.reads_within_group(system, equation)?;
            reads.try_extend(vertices.iter().map(|&read| (read, equation.mode.number())))?;
        }
        by_mode.try_extend(reads.iter().map(|&(read, mode)| (ModeId::from_number(mode), variable.number(), read)))?;
        reads.sort_unstable();
        for same_read in reads.chunk_by(|a, b| a.0 == b.0) {
            if cover_their_agent(system, same_read.iter().map(|&(_, mode)| ModeId::from_number(mode))) {
                permanent.try_push((variable.number(), same_read[0].0))?;
            }
        }
    }
    Ok(())
}

fn refuse_cycle(names: Names<'_>, dependencies: &Dependencies, edges: &Edges, mode: Option<ModeId>) -> Result<()> {
    let system = names.system;
    let holds = |equation: &&Equation| {
        equation.is_algebraic() && mode.is_none_or(|mode| system.modes[equation.mode].subtree.contains(mode))
    };
    let cycle = find_cycle(edges)?;
    let variables = cycle.iter().filter_map(|&vertex| dependencies.variable(vertex));
    let equations = collect(variables.filter_map(|variable| system.equations_of(variable).iter().find(holds)))?;
    let Some(first) = equations.first() else { return Ok(()) };
    let listed = &equations[..equations.len().min(LISTED_MEMBERS)];
    let members = display(|output| {
        for (index, equation) in listed.iter().enumerate() {
            write!(output, "{}`{}`", if index == 0 { "" } else { ", " }, names.variable(equation.variable))?;
        }
        if listed.len() < equations.len() {
            write!(output, " and {} more", equations.len() - listed.len())?;
        }
        listed.iter().try_for_each(|equation| {
            let source = names.source_of_equation(equation);
            write!(output, "\n`{}` is defined at {}", names.local(source.scope, equation.variable), names.place(source))
        })
    });
    let advice = match cycle.iter().all(|&vertex| dependencies.variable(vertex).is_some()) {
        true => "solve the equations for one of the variables, or give one a `diff` equation instead",
        false => {
            "reading an array with a computed index depends on all its elements: keep the result in another variable"
        }
    };
    let error = error!(Model, "algebraic equations form a loop through {members}\n{advice}");
    Err(names.locate(error, names.source_of_equation(first)))
}
