//! Divides a call's members into tiles, and finds how each column lies in them.

use alloc::vec::Vec;
use core::ops::Range;

use super::code::Widths;
use crate::{
    error::Result,
    kernel::Column,
    support::{TryGrow, collect},
};

/// Tiles in which the columns lie differently get code of their own, while there are at most this many runs of them.
const MOST_SEGMENTS: usize = 6;
/// Patching a row is quicker than gathering it, up to one lane in this many.
const LANES_PER_PATCH: u32 = 6;

/// How the cells of a place lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Access {
    Unused,
    /// All lanes have this cell.
    Scalar(u32),
    /// They are consecutive from this one on.
    Row(u32),
    /// In each tile, all but a few are consecutive.
    Patched,
    Scattered,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    Unused,
    Read,
    Written,
}

/// Members whose tiles all run the same steps. Only a segment of one tile may have lanes to spare.
pub(super) struct Segment {
    pub members: Range<u32>,
    pub lanes: u32,
    /// For each place.
    pub accesses: Vec<Access>,
}

/// The places of a routine.
pub(super) struct Places<'a> {
    pub columns: &'a [Column],
    pub usages: &'a [Usage],
    pub tables: &'a [u32],
}

impl Places<'_> {
    /// Whether no cell that is written belongs to another member or column too. `marks` has a clear bit for each cell.
    pub fn are_independent(&self, members: Range<u32>, flags: &[Column], marks: &mut [u64]) -> bool {
        let with =
            |usage| self.columns.iter().zip(self.usages).filter(move |(_, has)| **has == usage).map(|pair| pair.0);
        let cells = |column: &Column, may_be_shared: bool| {
            let count =
                if may_be_shared && matches!(column, Column::Strided { stride: 0, .. }) { 1 } else { usize::MAX };
            let column = *column;
            members.clone().take(count).map(move |member| column.at(member, self.tables))
        };
        let flagged = flags.iter().flat_map(|flag| cells(flag, true));
        let written = with(Usage::Written).flat_map(|column| cells(column, false)).chain(flagged);
        let position = |cell: u32| ((cell / u64::BITS) as usize, 1 << (cell % u64::BITS));
        let are_distinct = written.clone().map(position).all(|(word, bit)| {
            marks[word] ^= bit;
            marks[word] & bit != 0
        });
        let mut read = with(Usage::Read).flat_map(|column| cells(column, true)).map(position);
        let are_independent = are_distinct && read.all(|(word, bit)| marks[word] & bit == 0);
        written.map(position).for_each(|(word, _)| marks[word] = 0);
        are_independent
    }

    pub fn segments(&self, members: Range<u32>, widths: Widths) -> Result<Vec<Segment>> {
        let rest = members.end - members.len() as u32 % widths.wide..members.end;
        let mut segments = Vec::new();
        let mut cuts = self.cuts(members.start..rest.start, widths.wide)?;
        cuts.try_push(rest.start)?;
        for pair in cuts.windows(2) {
            segments.try_push(self.segment(pair[0]..pair[1], widths.wide)?)?;
        }
        if !rest.is_empty() {
            let lanes = widths.for_count(rest.len() as u32);
            segments.try_push(self.segment(rest, lanes)?)?;
        }
        Ok(segments)
    }

    /// The first member of each segment of whole tiles. A column that would need too many has no say.
    fn cuts(&self, members: Range<u32>, lanes: u32) -> Result<Vec<u32>> {
        let mut cuts = collect(members.clone().take(1))?;
        for (&column, &usage) in self.columns.iter().zip(self.usages) {
            let differs_from_before = |&first: &u32| {
                let [before, here] = [first - lanes, first].map(|at| self.access(column, usage, at..at + lanes, lanes));
                here != if let Access::Row(cell) = before { Access::Row(cell + lanes) } else { before }
            };
            if let (Column::Listed { .. }, Usage::Read | Usage::Written) = (column, usage) {
                let firsts = members.clone().step_by(lanes as usize).skip(1);
                let own = collect(firsts.filter(differs_from_before).take(MOST_SEGMENTS))?;
                let new = collect(own.iter().copied().filter(|cut| !cuts.contains(cut)))?;
                if own.len() < MOST_SEGMENTS && cuts.len() + new.len() <= MOST_SEGMENTS {
                    cuts.try_extend(new)?;
                }
            }
        }
        cuts.sort_unstable();
        Ok(cuts)
    }

    fn segment(&self, members: Range<u32>, lanes: u32) -> Result<Segment> {
        let access = |(&column, &usage)| self.access(column, usage, members.clone(), lanes);
        Ok(Segment { accesses: collect(self.columns.iter().zip(self.usages).map(access))?, members, lanes })
    }

    fn access(&self, column: Column, usage: Usage, members: Range<u32>, lanes: u32) -> Access {
        let first = column.at(members.start, self.tables);
        let has_stride = |wanted: u32| match column {
            Column::Strided { stride, .. } if members.len() > 1 => stride.cast_unsigned() == wanted,
            _ => {
                (0..).zip(members.clone()).all(|(lane, member)| column.at(member, self.tables) == first + lane * wanted)
            }
        };
        let can_patch =
            |tile| Patches::new(column, self.tables, tile).exceptions().count() as u32 <= lanes / LANES_PER_PATCH;
        match usage {
            Usage::Unused => Access::Unused,
            Usage::Read if has_stride(0) => Access::Scalar(first),
            _ if has_stride(1) => Access::Row(first),
            Usage::Read if tiles(members.clone(), lanes).all(can_patch) => Access::Patched,
            _ => Access::Scattered,
        }
    }
}

/// The members of each tile.
pub(super) fn tiles(members: Range<u32>, lanes: u32) -> impl Iterator<Item = Range<u32>> + Clone {
    let end = members.end;
    members.step_by(lanes as usize).map(move |first| first..end.min(first + lanes))
}

/// A column's cells in one tile, as a row with exceptions.
pub(super) struct Patches<'a> {
    column: Column,
    tables: &'a [u32],
    members: Range<u32>,
    pub row: u32,
}

impl<'a> Patches<'a> {
    /// The row is the best of those through a few lanes, of which one is likely to be regular if most are.
    pub fn new(column: Column, tables: &'a [u32], members: Range<u32>) -> Patches<'a> {
        let through = |lane: u32| {
            let row = column.at(members.start + lane, tables).saturating_sub(lane);
            Patches { column, tables, members: members.clone(), row }
        };
        let better = |one: Self, other: Self| core::cmp::min_by_key(one, other, |patches| patches.exceptions().count());
        let count = members.len() as u32;
        better(through(count / 2), better(through(count / 3), through(count - 1)))
    }

    /// Each lane whose cell is not in the row, with that cell.
    pub fn exceptions(&self) -> impl Iterator<Item = [u32; 2]> {
        let cells = (0..).zip(self.members.clone()).map(|(lane, member)| [lane, self.column.at(member, self.tables)]);
        cells.filter(|&[lane, cell]| cell != self.row + lane)
    }
}
