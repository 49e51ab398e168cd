//! Orders the unknowns by minimum degree, which keeps the factors sparse.

use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;

use crate::{
    error::{Result, error},
    limits::MATRIX_ENTRIES,
    support::{TryGrow, collect, filled},
};

/// It bounds both the time of loading and that of one factoring.
const MOST_OPERATIONS: usize = 2_000_000_000;

/// Returns each unknown's place, and its neighbours among those that come after it, with the fill.
pub(super) fn eliminate(size: usize, entries: &[(u32, u32)]) -> Result<(Vec<u32>, Vec<Vec<u32>>)> {
    let mut neighbours = find_neighbours(size, entries)?;
    // Hubs come last, as one dense block. Keeping their lists up to date would take quadratic time.
    let is_hub = collect(neighbours.iter().map(|list| list.len() > 16.max(4 * size.isqrt())))?;
    let mut queue =
        BinaryHeap::from(collect((0..size as u32).map(|own| Reverse((neighbours[own as usize].len(), own))))?);
    let (mut places, mut count, mut budget, mut merged) = (filled(None, size)?, 0, Budget::default(), Vec::new());
    while let Some(Reverse((degree, own))) = queue.pop() {
        if is_hub[own as usize] || places[own as usize].is_some() || degree != neighbours[own as usize].len() {
            continue;
        }
        (places[own as usize], count) = (Some(count), count + 1);
        let clique = core::mem::take(&mut neighbours[own as usize]);
        budget.spend(degree)?;
        for &other in clique.iter().filter(|&&other| !is_hub[other as usize]) {
            merge(&neighbours[other as usize], &clique, [own, other], &mut merged)?;
            budget.operations += merged.len();
            core::mem::swap(&mut neighbours[other as usize], &mut merged);
            queue.try_reserve(1)?;
            queue.push(Reverse((neighbours[other as usize].len(), other)));
        }
        neighbours[own as usize] = clique;
    }
    let hubs = collect((0..size as u32).filter(|&own| is_hub[own as usize]))?;
    for (index, &hub) in hubs.iter().enumerate() {
        budget.spend(hubs.len() - index)?;
        places[hub as usize] = Some(count + index as u32);
        neighbours[hub as usize] = collect(hubs[index + 1..].iter().copied())?;
    }
    Ok((collect(places.into_iter().flatten())?, neighbours))
}

fn find_neighbours(size: usize, entries: &[(u32, u32)]) -> Result<Vec<Vec<u32>>> {
    let mut neighbours = filled(Vec::new(), size)?;
    for &(row, column) in entries.iter().filter(|(row, column)| row != column) {
        neighbours[row as usize].try_push(column)?;
        neighbours[column as usize].try_push(row)?;
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    Ok(neighbours)
}

/// The union of two sorted lists.
fn merge<'a>(mut first: &'a [u32], mut second: &'a [u32], left_out: [u32; 2], union: &mut Vec<u32>) -> Result<()> {
    union.clear();
    while let Some(&least) = first.first().into_iter().chain(second.first()).min() {
        [first, second] = [first, second].map(|list| list.strip_prefix(&[least]).unwrap_or(list));
        union.try_extend((!left_out.contains(&least)).then_some(least))?;
    }
    Ok(())
}

#[derive(Default)]
struct Budget {
    entries: usize,
    operations: usize,
}

impl Budget {
    fn spend(&mut self, degree: usize) -> Result<()> {
        self.entries += 2 * degree + 1;
        self.operations = self.operations.saturating_add(degree.saturating_mul(degree));
        if self.entries > MATRIX_ENTRIES || self.operations > MOST_OPERATIONS { Err(too_dense()) } else { Ok(()) }
    }
}

pub(in crate::solve) fn too_dense() -> crate::Error {
    error!(
        Limit,
        "the states are too densely coupled for the solver `stiff`, whose matrix has a limit of {MATRIX_ENTRIES} \
         entries and {MOST_OPERATIONS} operations\nname a sum that many equations share in an algebraic variable, or \
         use `adaptive`"
    )
}
