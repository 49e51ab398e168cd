//! Which lanes are on each path through a routine.
//!
//! The paths form a tree, in which each has its parent's lanes for which one more condition holds. So where paths meet,
//! only the conditions since they parted are needed to tell them apart, and they often add up to an earlier path.

use super::graph::{Graph, Mask};
use crate::{
    error::Result,
    support::{List, ids},
};

ids!(PathId);

#[derive(Clone, Copy, Default)]
struct Path {
    parent: PathId,
    depth: u32,
    condition: Mask,
    /// How many tests the condition is made of.
    tests: u32,
    /// The conditions of it and all its ancestors.
    lanes: Mask,
    /// The paths now being followed that are it or descend from it.
    followed: u32,
    /// Whether some of its lanes have joined a path that does not descend from it.
    has_leaked: bool,
}

/// The way down to a path from one of its ancestors.
#[derive(Clone, Copy)]
struct Descent {
    first: Mask,
    rest: Mask,
    tests: u32,
}

/// The default `PathId` is the root, which has all lanes.
pub(super) struct Paths(List<PathId, Path>);

impl Paths {
    pub fn new() -> Result<Paths> {
        let mut paths = List::default();
        paths.add(Path { lanes: Mask::constant(true), followed: 1, ..Path::default() })?;
        Ok(Paths(paths))
    }

    pub fn lanes(&self, path: PathId) -> Mask {
        self.0[path].lanes
    }

    pub fn depth(&self, path: PathId) -> u32 {
        self.0[path].depth
    }

    /// Replaces a path by those on which a condition holds and fails.
    pub fn split(&mut self, graph: &mut Graph, path: PathId, condition: Mask) -> Result<[PathId; 2]> {
        let path = self.widen(path);
        self.end(path);
        Ok([self.begin(graph, path, condition, 1)?, self.begin(graph, path, !condition, 1)?])
    }

    /// Stops following a path. Nothing that is computed for its lanes matters any more.
    pub fn end(&mut self, path: PathId) {
        self.for_ancestors(path, |path| path.followed -= 1);
    }

    /// Replaces two paths by their union. Among its lanes, the mask has those that come from the first.
    pub fn join(&mut self, graph: &mut Graph, paths: [PathId; 2]) -> Result<(PathId, Mask)> {
        let paths = paths.map(|path| self.widen(path));
        let fork = self.fork(paths);
        let [one, other] = paths.map(|path| self.leave(graph, path, fork));
        let (condition, is_first) = if one.first == !other.first {
            (graph.choose_mask(one.first, one.rest, other.rest), one.first)
        } else {
            let [first, second] = [one, other].map(|descent| graph.and(descent.first, descent.rest));
            (graph.or(first, second), if one.tests <= other.tests { first } else { !second })
        };
        let union = self.begin(graph, fork, condition, one.tests.saturating_add(other.tests))?;
        Ok((self.widen(union), is_first))
    }

    /// The last ancestor that two paths have in common.
    pub fn fork(&self, [mut one, mut other]: [PathId; 2]) -> PathId {
        while one != other {
            let deeper = if self.depth(one) >= self.depth(other) { &mut one } else { &mut other };
            *deeper = self.0[*deeper].parent;
        }
        one
    }

    fn begin(&mut self, graph: &mut Graph, parent: PathId, condition: Mask, tests: u32) -> Result<PathId> {
        let (lanes, depth) = (graph.and(self.lanes(parent), condition), self.depth(parent) + 1);
        let path = self.0.add(Path { parent, depth, condition, tests, lanes, followed: 0, has_leaked: false })?;
        self.for_ancestors(path, |path| path.followed += 1);
        Ok(path)
    }

    /// Ends a path whose lanes go on as a child of one of its ancestors.
    fn leave(&mut self, graph: &mut Graph, mut path: PathId, ancestor: PathId) -> Descent {
        self.end(path);
        let mut descent = Descent { first: Mask::constant(true), rest: Mask::constant(true), tests: 0 };
        while path != ancestor {
            let Path { parent, condition, tests, .. } = self.0[path];
            let rest = graph.and(descent.first, descent.rest);
            descent = Descent { first: condition, rest, tests: descent.tests.saturating_add(tests) };
            self.0[path].has_leaked = true;
            path = parent;
        }
        descent
    }

    /// The earliest ancestor whose other lanes have all ended.
    fn widen(&self, mut path: PathId) -> PathId {
        while let Path { parent, depth: 1.., .. } = self.0[path]
            && let Path { followed: 1, has_leaked: false, .. } = self.0[parent]
        {
            path = parent;
        }
        path
    }

    /// Visits the path itself too.
    fn for_ancestors(&mut self, mut path: PathId, visit: impl Fn(&mut Path)) {
        for _ in 0..=self.depth(path) {
            visit(&mut self.0[path]);
            path = self.0[path].parent;
        }
    }
}
