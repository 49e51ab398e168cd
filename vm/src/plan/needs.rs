//! Finds the algebraic equations that some code needs, so that no others are evaluated for it.

use alloc::vec::Vec;

use super::*;
use crate::support::Interner;

/// Needs are few if finding them takes no more than this many edges, and some more for each variable that is read.
pub(super) const FEW_EDGES: usize = 64;
const FEW_EDGES_PER_READ: usize = 4;

/// Variables, and then all that they are computed from. It can be emptied at no cost and used again.
pub(super) struct Needs<'a> {
    system: &'a System,
    dependencies: &'a Dependencies,
    marks: Vec<u32>,
    mark: u32,
    found: Vec<u32>,
    /// Arrays that are read with a computed index. Their elements are added once, however often they are read.
    arrays: Interner<Span<VariableId>>,
}

impl<'a> Needs<'a> {
    pub fn new(planner: &Planner<'a>) -> Result<Needs<'a>> {
        let Planner { system, dependencies, .. } = *planner;
        let marks = filled(0, dependencies.reads.vertex_count())?;
        Ok(Needs { system, dependencies, marks, mark: 1, found: Vec::new(), arrays: Interner::default() })
    }

    /// Begins again with what `add` adds, and completes it if that is little. Otherwise it goes to `shared` instead.
    pub fn find_few(&mut self, shared: &mut Self, add: &dyn Fn(&mut Self) -> Result<()>) -> Result<bool> {
        self.mark += 1;
        self.found.clear();
        add(self)?;
        let are_few = self.complete(FEW_EDGES + FEW_EDGES_PER_READ * self.found.len())?;
        if are_few { Ok(true) } else { add(shared).map(|()| false) }
    }

    pub fn vertices(&self) -> &[u32] {
        &self.found
    }

    pub fn contains(&self, variable: VariableId) -> bool {
        self.marks[variable.index()] == self.mark
    }

    pub fn contains_group(&self, group: GroupId) -> bool {
        self.marks[self.dependencies.members(group)[0] as usize] == self.mark
    }

    fn add_vertex(&mut self, vertex: u32) -> Result<()> {
        let is_new = core::mem::replace(&mut self.marks[vertex as usize], self.mark) != self.mark;
        self.found.try_extend(is_new.then_some(vertex))
    }

    pub fn add(&mut self, variables: Span<VariableId>) -> Result<()> {
        if variables.len() == 1 {
            self.add_vertex(variables.start.number())
        } else {
            self.arrays.intern(variables).map(drop)
        }
    }

    pub fn add_reads(&mut self, nodes: Span<NodeId>, value: Option<Term>) -> Result<()> {
        self.system.visit_reads_of(nodes, value, &mut |read| self.add(read))
    }

    /// Adds what the variables so far are computed from, and says whether that took no more than `budget` edges.
    pub fn complete(&mut self, mut budget: usize) -> Result<bool> {
        for array in core::mem::take(&mut self.arrays).into_items() {
            let Some(left) = budget.checked_sub(array.len() as usize) else { return Ok(false) };
            array.iter().try_for_each(|element| self.add_vertex(element.number()))?;
            budget = left;
        }
        let mut next = 0;
        while let Some(&vertex) = self.found.get(next) {
            let reads = self.dependencies.reads.successors(vertex);
            let Some(left) = budget.checked_sub(reads.len()) else { return Ok(false) };
            reads.iter().try_for_each(|&read| self.add_vertex(read))?;
            (next, budget) = (next + 1, left);
        }
        Ok(true)
    }

    /// In the order of evaluation.
    pub fn groups(&self) -> Result<Vec<GroupId>> {
        let mut groups = collect(self.found.iter().filter_map(|&vertex| self.dependencies.group_of(vertex)))?;
        groups.sort_unstable();
        groups.dedup();
        Ok(groups)
    }
}
