//! Keeps the algebraic equations true.

use alloc::vec::Vec;

use super::*;
use crate::{
    kernel::Storage,
    support::{Graph, Interner},
};

/// How many edges, beyond a few for each variable that the agent itself changes, are followed to find what a step
/// affects. An agent that affects more has all equations evaluated.
const FOLLOWED_EDGES: usize = 64;
const FOLLOWED_EDGES_PER_VARIABLE: usize = 4;

/// A search of the vertices that some changes reach. The marks are kept, so that each search costs only what it finds.
struct Search {
    marks: Vec<u32>,
    mark: u32,
    found: Vec<u32>,
}

impl Search {
    fn new(vertex_count: usize) -> Result<Search> {
        Ok(Search { marks: filled(0, vertex_count)?, mark: 1, found: Vec::new() })
    }

    fn restart(&mut self) {
        self.mark += 1;
        self.found.clear();
    }

    fn add(&mut self, vertex: u32) -> Result<()> {
        let is_new = core::mem::replace(&mut self.marks[vertex as usize], self.mark) != self.mark;
        self.found.try_extend(is_new.then_some(vertex))
    }

    /// Adds all that the vertices so far reach, and says whether that took no more than `budget` edges.
    fn spread(&mut self, graph: &Graph, mut budget: usize) -> Result<bool> {
        let mut next = 0;
        while let Some(&vertex) = self.found.get(next) {
            let Some(left) = budget.checked_sub(graph.successors(vertex).len()) else { return Ok(false) };
            graph.successors(vertex).iter().try_for_each(|&successor| self.add(successor))?;
            (next, budget) = (next + 1, left);
        }
        Ok(true)
    }

    /// The groups of the vertices found, in the order of evaluation.
    fn groups(&self, dependencies: &Dependencies) -> Result<Vec<GroupId>> {
        let mut groups = collect(self.found.iter().filter_map(|&vertex| dependencies.group_of(vertex)))?;
        groups.sort_unstable();
        groups.dedup();
        Ok(groups)
    }
}

impl Planner<'_> {
    pub(super) fn evaluate_groups(&mut self, groups: &[GroupId]) -> Result<Code> {
        self.each(groups.len(), Order::Given, &mut |planner, item| planner.evaluate_group(groups[item]))
    }

    /// The groups that a solver's stages need, and for each variable whether they read it.
    pub(super) fn find_stage_reads(&self) -> Result<(Vec<GroupId>, Vec<bool>)> {
        let (mut search, mut arrays) = (Search::new(self.dependencies.reads.vertex_count())?, Interner::default());
        for equation in self.system.equations.iter().filter(|equation| !equation.is_algebraic()) {
            self.system.visit_reads(equation.value, &mut |read| match read.len() {
                1 => search.add(read.start.number()),
                _ => arrays.intern(read).map(drop),
            })?;
        }
        arrays.iter().flat_map(|array| array.iter()).try_for_each(|element| search.add(element.number()))?;
        search.spread(&self.dependencies.reads, usize::MAX)?;
        Ok((search.groups(self.dependencies)?, collect(search.marks.iter().map(|&mark| mark == search.mark))?))
    }

    /// For each agent, what to call for the equations to hold again after it has changed modes or run statements.
    pub(super) fn plan_refreshes(&mut self) -> Result<Vec<Callee>> {
        let (system, dependencies) = (self.system, self.dependencies);
        if dependencies.groups.is_empty() {
            return filled(Callee::default(), system.agents.len());
        }
        let groups = self.within(Situation { is_moving: true, ..Situation::default() }, |planner| {
            let write = &mut |planner: &mut Self, group| planner.evaluate_group(GroupId::from_number(group as u32));
            planner.routines(dependencies.groups.len(), write)
        })?;
        let everything = self.routine(&mut |planner| planner.call_in_order(&groups))?;

        let agent_of = |equation: &Equation| system.modes[equation.mode].agent.number();
        let defined =
            collect(system.equations.iter().map(|equation| (agent_of(equation), equation.variable.number())))?;
        let defined = Graph::new(system.agents.len(), &defined)?;
        let mut search = Search::new(dependencies.reads.vertex_count())?;
        self.routines(system.agents.len(), &mut |planner, agent| {
            search.restart();
            defined.successors(agent as u32).iter().try_for_each(|&variable| search.add(variable))?;
            if !planner.find_affected(AgentId::from_number(agent as u32), &mut search)? {
                planner.call(everything);
                return Ok(());
            }
            planner.call_in_order(&collect(search.groups(dependencies)?.iter().map(|group| groups[group.index()]))?)
        })
    }

    /// Adds all that an agent's statements and resets can affect, unless that is too much to list.
    fn find_affected(&self, agent: AgentId, search: &mut Search) -> Result<bool> {
        let system = self.system;
        system.modes[system.agents[agent].top].variables.iter().try_for_each(|own| search.add(own.number()))?;
        for transition in system.transitions.slice(system.agents[agent].transitions) {
            for assigned in transition.action.iter().filter_map(|node| system.assigned_by(node)) {
                if assigned.len() as usize > FOLLOWED_EDGES {
                    return Ok(false);
                }
                assigned.iter().try_for_each(|variable| search.add(variable.number()))?;
            }
        }
        search.spread(&self.dependencies.readers, FOLLOWED_EDGES + FOLLOWED_EDGES_PER_VARIABLE * search.found.len())
    }

    fn evaluate_group(&mut self, group: GroupId) -> Result<()> {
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
        self.bind(pass);
        self.copy(Class::Whole, before, waiting);
        self.in_turn(members.len(), &mut |planner, item| planner.try_member(members[item], &flag, waiting))?;
        let end = self.skip_if(Test::equal(waiting, 0));
        self.jump_if(Test::new(waiting, Operation::IntLess, before), pass);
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
