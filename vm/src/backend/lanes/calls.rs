//! Finds the calls that run in lanes.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    Attempt, Batch, Batches, Members, Refusal,
    code::{Assembler, Pass},
    cost::Rival,
    if_suitable,
    members::{self, Outliner},
};
use crate::{
    error::Result,
    kernel::{Instruction, Kernel, RoutineId},
    support::{Id, Interner, TryGrow, filled},
};

/// Each pass of a call, with its members.
type Passes = Vec<(Pass, Range<u32>)>;

struct Planner<'a> {
    kernel: &'a Kernel,
    rival: Option<Rival>,
    assembler: Assembler,
    outliner: Outliner<'a>,
    /// The calls that have been looked at, and the passes of those that run in lanes.
    calls: Interner<Members>,
    plans: Vec<Option<Passes>>,
    batches: Vec<Batch>,
    passes: Vec<Pass>,
    members: Vec<Members>,
}

/// Returns the cells that the batches need too.
pub(super) fn plan(
    kernel: &Kernel,
    entry: RoutineId,
    rival: Option<Rival>,
    assembler: Assembler,
) -> Result<(Batches, Vec<u64>)> {
    let mut planner = Planner {
        kernel,
        rival,
        assembler,
        outliner: Outliner::new(kernel),
        calls: Interner::default(),
        plans: Vec::new(),
        batches: Vec::new(),
        passes: Vec::new(),
        members: Vec::new(),
    };
    let mut is_reached = filled(false, entry.index() + 1)?;
    is_reached[entry.index()] = true;
    for caller in kernel.routines.ids().take(is_reached.len()).rev() {
        if is_reached[caller.index()] {
            planner.plan_calls_of(caller, &mut is_reached)?;
        }
    }
    let Planner { assembler: Assembler { code, cells, .. }, mut batches, passes, members, .. } = planner;
    batches.sort_unstable_by_key(|batch| batch.calls.start);
    Ok((Batches { code, batches, passes, members }, cells))
}

impl Planner<'_> {
    fn plan_calls_of(&mut self, caller: RoutineId, is_reached: &mut [bool]) -> Result<()> {
        let (kernel, code) = (self.kernel, self.kernel.routines[caller].code);
        let mut is_destination = filled(false, code.len() as usize)?;
        for to in kernel.code.slice(code).iter().filter_map(|&instruction| { instruction }.destination().copied()) {
            is_destination[code.offset_of(to) as usize] = true;
        }
        for (address, is_destination) in code.iter().zip(is_destination) {
            let Instruction::Call { routine, first, count } = kernel.code[address] else { continue };
            let first_pass = self.passes.len();
            let is_taken = match (kernel.constant(first), kernel.constant(count)) {
                (Some(first), Some(count @ 2..)) => {
                    self.add_passes(Members { routine, range: first as u32..(first + count) as u32 })?
                }
                _ => false,
            };
            let (calls, passes) = (address..address.plus(1), first_pass..self.passes.len());
            match self.batches.last_mut() {
                _ if !is_taken => is_reached[routine.index()] = true,
                Some(batch) if batch.calls.end == address && !is_destination => {
                    (batch.calls.end, batch.passes.end) = (calls.end, passes.end);
                }
                _ => drop(self.batches.try_push(Batch { calls, passes })?),
            }
        }
        Ok(())
    }

    /// Returns whether the call runs in lanes.
    fn add_passes(&mut self, call: Members) -> Result<bool> {
        let number = self.calls.intern(call.clone())? as usize;
        if number == self.plans.len() {
            let plan = if_suitable(self.plan(&call))?;
            self.plans.try_push(plan)?;
        }
        for (pass, range) in self.plans[number].iter().flatten().cloned() {
            self.passes.try_push(pass)?;
            self.members.try_push(Members { routine: call.routine, range })?;
        }
        Ok(self.plans[number].is_some())
    }

    fn plan(&mut self, Members { routine, range }: &Members) -> Attempt<Passes> {
        let (kernel, widths) = (self.kernel, self.assembler.widths);
        let outline = self.outliner.outline(*routine, range.clone())?;
        let schedule = outline.schedule(range.clone(), &kernel.tables, widths)?;
        if !self.outliner.pays(members::cost_of(&schedule, widths), *routine, range.len(), self.rival)? {
            return Err(Refusal::Unsuitable);
        }
        let mut passes = Vec::new();
        for (segment, drafts) in schedule {
            let pass = outline.assemble(&segment, &drafts, &kernel.tables, &mut self.assembler)?;
            passes.try_push((pass, segment.members))?;
        }
        Ok(passes)
    }
}
