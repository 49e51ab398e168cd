//! What algebraic equations read, and the order in which to evaluate them.
//!
//! The graph covers all modes at once. Its vertices are the variables, followed by one for each array that is read
//! with a computed index, so that many such reads of a long array do not multiply the edges.

use alloc::vec::Vec;

use super::*;
use crate::support::{Graph, Interner, TryGrow, collect, filled};

pub(crate) struct Dependencies {
    variable_count: u32,
    arrays: Interner<Span<VariableId>>,
    /// From a vertex to those that it is computed from.
    pub reads: Graph,
    /// Each comes after all that it reads. Those that can be evaluated by the same code are neighbours.
    pub groups: List<GroupId, Group>,
    members: Vec<u32>,
    group_of: Vec<Option<GroupId>>,
}

/// One algebraic variable, or several whose order depends on the active modes.
pub(crate) struct Group {
    first_member: u32,
    member_count: u32,
    pub is_cyclic: bool,
    /// The length of the longest chain of reads that ends here.
    pub level: u32,
}

impl Dependencies {
    #[inline(never)]
    pub(super) fn new(system: &System) -> Result<Dependencies> {
        let variable_count = system.variables.len() as u32;
        let (mut arrays, mut edges) = (Interner::default(), Vec::new());
        for equation in system.equations.iter().filter(|equation| equation.is_algebraic()) {
            system.visit_reads(equation.value, &mut |read| {
                let vertex =
                    if read.len() == 1 { read.start.number() } else { variable_count + arrays.intern(read)? };
                edges.try_push((equation.variable.number(), vertex)).map(drop)
            })?;
        }
        for (vertex, array) in (variable_count..).zip(arrays.iter()) {
            edges.try_extend(array.iter().map(|element| (vertex, element.number())))?;
        }
        let vertex_count = variable_count as usize + arrays.len();
        let reads = Graph::new(vertex_count, &edges)?;
        let group_of = filled(None, vertex_count)?;
        let (groups, members) = (List::default(), Vec::new());
        let mut dependencies = Dependencies { variable_count, arrays, reads, groups, members, group_of };
        dependencies.find_groups(system)?;
        dependencies.sort_groups(system);
        Ok(dependencies)
    }

    fn find_groups(&mut self, system: &System) -> Result<()> {
        let Dependencies { variable_count, reads, groups, members, .. } = self;
        let mut levels = filled(0, reads.vertex_count())?;
        reads.components(&mut |component| {
            let below = component.iter().flat_map(|&member| reads.successors(member));
            let level = below.map(|&read| levels[read as usize] + 1).max().unwrap_or(0);
            component.iter().for_each(|&member| levels[member as usize] = level);
            let is_algebraic = |&member: &u32| member < *variable_count && system.is_algebraic(Id::from_number(member));
            if component.iter().any(is_algebraic) {
                let (first_member, member_count) = (members.len() as u32, component.len() as u32);
                members.try_extend(component.iter().copied())?;
                members[first_member as usize..].sort_unstable();
                groups.add(Group { first_member, member_count, is_cyclic: reads.is_cycle(component), level })?;
            }
            Ok(())
        })
    }

    fn sort_groups(&mut self, system: &System) {
        let members = &self.members;
        self.groups.sort_unstable_by_key(|group| {
            let first = VariableId::from_number(members[group.first_member as usize]);
            (group.level, system.likeness(first))
        });
        for id in self.groups.ids() {
            let Group { first_member, member_count, .. } = self.groups[id];
            let members = &self.members[first_member as usize..][..member_count as usize];
            members.iter().for_each(|&member| self.group_of[member as usize] = Some(id));
        }
    }

    /// For each vertex, whether a flow can change it. The others change only with inputs and steps.
    pub fn find_flowing(&self, system: &System) -> Result<Vec<bool>> {
        let mut is_flowing = filled(false, self.reads.vertex_count())?;
        // The host is asked every time, in case its function is less pure than it says.
        let moves = |node: &Node| matches!(node, Node::Time | Node::Elapsed(_) | Node::Syscall { .. });
        for equation in system.equations.iter() {
            is_flowing[equation.variable.index()] |=
                !equation.is_algebraic() || system.nodes.slice(equation.value.nodes).iter().any(moves);
        }
        self.reads.components(&mut |component| {
            let reads = component.iter().flat_map(|&member| self.reads.successors(member));
            let flows = reads.chain(component).any(|&vertex| is_flowing[vertex as usize]);
            component.iter().for_each(|&member| is_flowing[member as usize] = flows);
            Ok(())
        })?;
        Ok(is_flowing)
    }

    /// The vertices of a group. Variables come before arrays.
    pub fn members(&self, group: GroupId) -> &[u32] {
        &self.members[self.groups[group].first_member as usize..][..self.groups[group].member_count as usize]
    }

    pub fn group_of(&self, vertex: u32) -> Option<GroupId> {
        self.group_of[vertex as usize]
    }

    /// The variable that a vertex stands for, unless it stands for an array.
    pub fn variable(&self, vertex: u32) -> Option<VariableId> {
        (vertex < self.variable_count).then(|| VariableId::from_number(vertex))
    }

    /// The vertices of its own group that an algebraic equation reads, each once.
    pub fn reads_within_group(&self, system: &System, equation: &Equation) -> Result<Vec<u32>> {
        let (group, mut vertices) = (self.group_of(equation.variable.number()), Vec::new());
        system.visit_reads(equation.value, &mut |read| {
            let array = || self.arrays.find(&read).map(|array| self.variable_count + array);
            let vertex = if read.len() == 1 { Some(read.start.number()) } else { array() };
            vertices.try_extend(vertex.filter(|&vertex| self.group_of(vertex) == group))
        })?;
        vertices.sort_unstable();
        vertices.dedup();
        Ok(vertices)
    }

    /// The elements of an array's vertex that are in its own group.
    pub fn elements_within_group(&self, array: u32) -> Result<Vec<u32>> {
        let elements = self.reads.successors(array).iter().copied();
        collect(elements.filter(|&element| self.group_of(element) == self.group_of(array)))
    }
}

impl System {
    /// Sorting by this brings together variables whose equations come from the same text.
    pub fn likeness(&self, variable: VariableId) -> (Option<(u32, Position)>, VariableId) {
        let text = |equation: &Equation| (self.scopes[self.modes[equation.mode].scope].unit, equation.position);
        (self.equations_of(variable).first().map(text), variable)
    }
}
