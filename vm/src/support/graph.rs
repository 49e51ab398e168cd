//! Directed graphs and their strongly connected components.

use alloc::vec::Vec;

use super::{Interner, TryGrow, collect, filled};
use crate::error::Result;

pub(crate) struct Graph {
    /// Where each vertex's successors begin, and then where the last one's end.
    offsets: Vec<u32>,
    successors: Vec<u32>,
}

impl Graph {
    /// Successors keep the order that they have in `edges`.
    pub fn new(vertex_count: usize, edges: &[(u32, u32)]) -> Result<Graph> {
        let mut offsets = filled(0, vertex_count + 1)?;
        edges.iter().for_each(|&(from, _)| offsets[from as usize] += 1);
        (1..offsets.len()).for_each(|vertex| offsets[vertex] += offsets[vertex - 1]);
        let mut successors = filled(0, edges.len())?;
        for &(from, to) in edges.iter().rev() {
            offsets[from as usize] -= 1;
            successors[offsets[from as usize] as usize] = to;
        }
        Ok(Graph { offsets, successors })
    }

    pub fn vertex_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn successors(&self, vertex: u32) -> &[u32] {
        &self.successors[self.offsets[vertex as usize] as usize..self.offsets[vertex as usize + 1] as usize]
    }

    pub fn is_cycle(&self, component: &[u32]) -> bool {
        component.len() > 1 || self.successors(component[0]).contains(&component[0])
    }

    /// Visits each strongly connected component after all those that it reaches. This is Tarjan's algorithm with a
    /// stack of its own, since a chain of equations may be longer than the thread's stack is deep.
    pub fn components(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        const UNSEEN: u32 = 0;
        const FINISHED: u32 = u32::MAX;
        // For an open vertex, the least height on the stack `open` that it is known to reach, counted from 1.
        let mut lowest = filled(UNSEEN, self.vertex_count())?;
        let mut open = Vec::new();
        let mut path: Vec<(u32, u32, core::slice::Iter<'_, u32>)> = Vec::new();
        for root in 0..self.vertex_count() as u32 {
            let mut next = Some(root).filter(|_| lowest[root as usize] == UNSEEN);
            loop {
                if let Some(vertex) = next.take() {
                    lowest[vertex as usize] = open.try_push(vertex)? + 1;
                    path.try_push((vertex, lowest[vertex as usize], self.successors(vertex).iter()))?;
                }
                let Some((vertex, height, successors)) = path.last_mut() else { break };
                let (vertex, height) = (*vertex as usize, *height);
                match successors.as_slice().first() {
                    Some(&successor) if lowest[successor as usize] == UNSEEN => next = Some(successor),
                    Some(&successor) => {
                        lowest[vertex] = lowest[vertex].min(lowest[successor as usize]);
                        successors.next();
                    }
                    None => {
                        path.pop();
                        if lowest[vertex] == height {
                            visit(&open[height as usize - 1..])?;
                            open.drain(height as usize - 1..).for_each(|member| lowest[member as usize] = FINISHED);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// The members of one cycle among `edges`, or none. The work does not depend on how large the vertices' numbers are.
pub(crate) fn find_cycle(edges: &[(u32, u32)]) -> Result<Vec<u32>> {
    let (mut vertices, mut renumbered) = (Interner::default(), Vec::new());
    for &(from, to) in edges {
        renumbered.try_push((vertices.intern(from)?, vertices.intern(to)?))?;
    }
    let graph = Graph::new(vertices.len(), &renumbered)?;
    let mut cycle = Vec::new();
    graph.components(&mut |component| {
        if cycle.is_empty() && graph.is_cycle(component) {
            cycle = collect(component.iter().map(|&member| vertices[member as usize]))?;
        }
        Ok(())
    })?;
    Ok(cycle)
}

#[cfg(test)]
mod tests {
    use std::{vec, vec::Vec};

    use super::Graph;

    #[test]
    fn components_agree_with_the_transitive_closure() {
        const SIZE: usize = 9;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let count = random.usize(..20);
            let edges: Vec<_> = (0..count).map(|_| (random.u32(..SIZE as u32), random.u32(..SIZE as u32))).collect();
            let mut reaches = [[false; SIZE]; SIZE];
            (0..SIZE).for_each(|vertex| reaches[vertex][vertex] = true);
            edges.iter().for_each(|&(from, to)| reaches[from as usize][to as usize] = true);
            let pairs = || (0..SIZE).flat_map(|from| (0..SIZE).map(move |to| (from, to)));
            for via in 0..SIZE {
                pairs().for_each(|(from, to)| reaches[from][to] |= reaches[from][via] && reaches[via][to]);
            }

            let (mut rank, mut next) = (vec![usize::MAX; SIZE], 0);
            let mut number = |component: &[u32]| {
                component.iter().for_each(|&member| rank[member as usize] = next);
                next += 1;
                Ok(())
            };
            Graph::new(SIZE, &edges).unwrap().components(&mut number).unwrap();
            for (from, to) in pairs() {
                assert_eq!(rank[from] == rank[to], reaches[from][to] && reaches[to][from]);
                assert!(!reaches[from][to] || rank[to] <= rank[from]);
            }
        }
    }
}
