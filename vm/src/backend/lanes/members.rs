//! Plans one call with its members in lanes.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    Attempt, Refusal,
    code::{Assembler, Context, Flag, Pass, Widths},
    convert::Effects,
    cost::{self, Cycles},
    graph::{Graph, Mask, Node, Place, Value},
    schedule::{Draft, Scheduler, count_uses},
    tiles::{Places, Segment, Usage},
};
use crate::{
    error::Result,
    kernel::Column,
    support::{Id, TryGrow, collect, filled},
};

/// A routine's effects, in the order in which a tile has them.
pub(super) struct Outline {
    graph: Graph,
    /// A tile in which a lane faults is left before it has changed anything.
    faults: Option<Value>,
    /// The mask of each flag, in order.
    flag_masks: Vec<Value>,
    flags: Vec<Flag>,
    stores: Vec<(Place, Value)>,
    uses: Vec<u32>,
    usages: Vec<Usage>,
}

pub(super) type Schedule = Vec<(Segment, Vec<Draft>)>;

impl Outline {
    pub fn new(Effects { mut graph, stores: changes, faults }: Effects) -> Result<Outline> {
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

    /// `marks` has a clear bit for each cell.
    pub fn schedule(
        &self,
        members: Range<u32>,
        tables: &[u32],
        widths: Widths,
        marks: &mut [u64],
    ) -> Attempt<Schedule> {
        let places = Places { columns: &self.graph.places, usages: &self.usages, tables };
        if !places.are_independent(members.clone(), &collect(self.flags.iter().map(|flag| flag.column))?, marks) {
            return Err(Refusal::Unsuitable);
        }
        let mut schedule = Vec::new();
        for segment in places.segments(members, widths)? {
            let drafts = self.drafts(&segment)?;
            schedule.try_push((segment, drafts))?;
        }
        Ok(schedule)
    }

    fn drafts(&self, segment: &Segment) -> Result<Vec<Draft>> {
        let mut scheduler = Scheduler::new(&self.graph, &self.uses, &segment.accesses)?;
        self.faults.into_iter().try_for_each(|faults| scheduler.leave(faults))?;
        let mut first = 0;
        for equal in self.flag_masks.chunk_by(Value::eq) {
            scheduler.raise(equal[0], first..first + equal.len())?;
            first += equal.len();
        }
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
