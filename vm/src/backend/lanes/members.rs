//! Plans one call with its members in lanes.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    Attempt, CONVERSION_BUDGET, Refusal,
    code::{Assembler, Context, Flag, Pass, Widths},
    convert::{self, Effects, Lane},
    cost::{self, Cycles, Rival},
    graph::{Graph, Mask, Node, Place, Value},
    schedule::{Draft, Scheduler, count_uses},
    tiles::{Places, Segment, Usage},
};
use crate::{
    error::Result,
    kernel::{Column, Kernel, RoutineId},
    support::{Id, TryGrow, collect, filled},
};

/// A routine's effects, in the order in which a tile has them.
pub(super) struct Outline {
    pub graph: Graph,
    /// A tile in which a lane faults is left before it has changed anything.
    pub faults: Option<Value>,
    /// The mask of each flag, in order.
    flag_masks: Vec<Value>,
    pub flags: Vec<Flag>,
    pub stores: Vec<(Place, Value)>,
    pub uses: Vec<u32>,
    usages: Vec<Usage>,
}

pub(super) type Schedule = Vec<(Segment, Vec<Draft>)>;

/// Outlines the calls of one kernel, within a budget of work for them all.
pub(super) struct Outliner<'a> {
    pub kernel: &'a Kernel,
    budget: usize,
    /// A clear bit for each cell, once some call needs them.
    marks: Vec<u64>,
}

impl<'a> Outliner<'a> {
    pub fn new(kernel: &'a Kernel) -> Outliner<'a> {
        Outliner { kernel, budget: CONVERSION_BUDGET, marks: Vec::new() }
    }

    /// It is unsuitable unless the members are independent.
    pub fn outline(&mut self, routine: RoutineId, members: Range<u32>) -> Attempt<Outline> {
        let outline = Outline::new(convert::convert(self.kernel, routine, Lane::Member, &[], &mut self.budget)?)?;
        if self.marks.is_empty() {
            self.marks = filled(0, self.kernel.cells.len().div_ceil(u64::BITS as usize))?;
        }
        let flags = collect(outline.flags.iter().map(|flag| flag.column))?;
        let are_independent = outline.places(&self.kernel.tables).are_independent(members, &flags, &mut self.marks);
        if are_independent { Ok(outline) } else { Err(Refusal::Unsuitable) }
    }

    /// Whether lanes that take so long beat the rival, if there is one.
    pub fn pays(&self, cycles: Cycles, routine: RoutineId, members: usize, rival: Option<Rival>) -> Result<bool> {
        let beats = |rival| Ok(cycles <= cost::of_member(self.kernel, routine, rival)? * members as Cycles);
        rival.map_or(Ok(true), beats)
    }
}

impl Outline {
    fn new(Effects { mut graph, stores: changes, faults }: Effects) -> Result<Outline> {
        let faults = (faults.known() != Some(false)).then(|| graph.realize(faults));
        let uses = count_uses(&graph, changes.iter().map(|&(_, value)| value).chain(faults))?;
        let (mut stores, mut flags) = (Vec::new(), Vec::new());
        for (place, value) in changes {
            match as_flag(&graph, &uses, place, value) {
                Some((mask, flag)) => flags.try_push((graph.realize(mask), flag))?,
                None => stores.try_push((place, value))?,
            };
        }
        graph.check()?;
        flags.sort_unstable_by_key(|&(mask, _)| mask);
        let (flag_masks, flags) =
            (collect(flags.iter().map(|flag| flag.0))?, collect(flags.iter().map(|flag| flag.1))?);
        let masks = flag_masks.chunk_by(Value::eq).map(|equal| equal[0]);
        let uses = count_uses(&graph, stores.iter().map(|&(_, value)| value).chain(faults).chain(masks))?;
        let mut usages = filled(Usage::Unused, graph.places.len())?;
        for value in graph.values().filter(|value| uses[value.index()] > 0) {
            if let Node::Load(place) = graph[value] {
                usages[place.index()] = Usage::Read;
            }
        }
        stores.iter().for_each(|(place, _)| usages[place.index()] = Usage::Written);
        Ok(Outline { graph, faults, flag_masks, flags, stores, uses, usages })
    }

    pub fn places<'a>(&'a self, tables: &'a [u32]) -> Places<'a> {
        Places { columns: &self.graph.places, usages: &self.usages, tables }
    }

    #[cfg(feature = "jit")]
    pub fn used_values(&self) -> impl Iterator<Item = Value> {
        self.graph.values().filter(|value| self.uses[value.index()] > 0)
    }

    pub fn flags_by_mask(&self) -> impl Iterator<Item = (Value, Range<usize>)> {
        self.flag_masks.chunk_by(Value::eq).scan(0, |end, equal| {
            *end += equal.len();
            Some((equal[0], *end - equal.len()..*end))
        })
    }

    pub fn schedule(&self, members: Range<u32>, tables: &[u32], widths: Widths) -> Result<Schedule> {
        let mut schedule = Vec::new();
        for segment in self.places(tables).segments(members, widths)? {
            let drafts = self.drafts(&segment)?;
            schedule.try_push((segment, drafts))?;
        }
        Ok(schedule)
    }

    fn drafts(&self, segment: &Segment) -> Result<Vec<Draft>> {
        let mut scheduler = Scheduler::new(&self.graph, &self.uses, &segment.accesses)?;
        self.faults.into_iter().try_for_each(|faults| scheduler.leave(faults))?;
        self.flags_by_mask().try_for_each(|(mask, flags)| scheduler.raise(mask, flags))?;
        scheduler.store_all(&self.stores)?;
        Ok(scheduler.drafts)
    }

    pub fn assemble(&self, segment: &Segment, drafts: &[Draft], tables: &[u32], into: &mut Assembler) -> Result<Pass> {
        into.add_pass(drafts, &Context { segment, columns: &self.graph.places, flags: &self.flags, tables })
    }
}

pub(super) fn cost_of(schedule: &Schedule, widths: Widths) -> Cycles {
    let of_segment = |(Segment { members, lanes, .. }, drafts): &(Segment, Vec<Draft>)| {
        let count = members.len() as u32;
        Cycles::from(count.div_ceil(*lanes)) * cost::of_tile(drafts, count.min(*lanes), widths)
    };
    cost::ENTRY + schedule.iter().map(of_segment).sum::<Cycles>()
}

/// A flag is a place that is not read, and that some members set to one constant. Members may share it.
fn as_flag(graph: &Graph, uses: &[u32], place: Place, value: Value) -> Option<(Mask, Flag)> {
    let (column, old) = (graph.places[place.index()], graph.find(Node::Load(place))?);
    let (mask, new, reads) = match graph.as_choice(value) {
        Some((mask, new, kept)) if kept == old && uses[value.index()] == 1 => (mask, new, 1),
        Some((mask, kept, new)) if kept == old && uses[value.index()] == 1 => (!mask, new, 1),
        None if matches!(column, Column::Strided { stride: 0, .. }) => (Mask::constant(true), value, 0),
        _ => return None,
    };
    let value = graph.as_constant(new).filter(|_| uses[old.index()] == reads)?;
    Some((mask, Flag { column, value }))
}
