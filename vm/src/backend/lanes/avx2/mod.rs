//! Compiles calls to AVX2 code for the JIT, since Cranelift has only 128-bit vectors.
//!
//! It starts from the same graph as the machine does, but keeps values in registers and has no steps to dispatch. It
//! only writes bytes: the JIT makes them executable.

mod body;
mod emit;
mod encoding;
mod registers;

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use self::{
    body::{Body, Step},
    emit::Emitter,
};
use super::{
    Attempt, Lanes, Refusal,
    code::Widths,
    cost::{self, Cycles, Rival},
    function::{Function, RowCall, row_function},
    graph::Node,
    if_suitable,
    members::{Outline, Outliner},
};
use crate::{
    error::Result,
    kernel::{Kernel, RoutineId},
    operation::Operation,
};

const LANES: usize = 4;
pub(crate) const VECTOR_BYTES: usize = LANES * size_of::<u64>();
/// Where a routine calls functions, so many vectors share each call.
const VECTORS_PER_CALL: usize = 4;
/// It keeps a frame within 32 KiB.
const MOST_SLOTS: u32 = 1024;

/// How the code calls a function: with its `RowCall`, the address of the left operands, and their count. The right
/// operands follow them.
#[allow(unsafe_code)]
pub(crate) type RowEntry = unsafe extern "C" fn(&RowCall, *mut u64, usize);

/// What the code calls. It must outlive the code, as must the tables.
pub(crate) struct Environment {
    entry: RowEntry,
    calls: Box<[RowCall]>,
}

impl Environment {
    /// The address to call, and its first argument.
    fn entry_of(&self, function: Function) -> (u64, u64) {
        let call = self.calls.iter().find(|call| call.function == function).expect("every function has its call");
        (self.entry as usize as u64, core::ptr::from_ref(call) as u64)
    }
}

/// A function of the System V convention. It takes the block of cells, and returns the first member that it has not
/// run. That is short of the end only if one of the next few is about to fault.
pub(crate) struct WideCode {
    pub bytes: Vec<u8>,
    pub may_stop_early: bool,
}

pub(crate) struct WideCompiler<'a> {
    outliner: Outliner<'a>,
    rival: Option<Rival>,
    pub environment: Environment,
}

impl<'a> WideCompiler<'a> {
    pub fn new(kernel: &'a Kernel, lanes: &Lanes, entry: RowEntry) -> Option<WideCompiler<'a>> {
        let choice = lanes.choice?;
        let (level, half_period) = (choice.compiled_level?, kernel.half_period);
        let functions = Operation::ALL.iter().copied().map(Function::Operation).chain([Function::Seconds]);
        let calls = functions.map(|function| RowCall { function, level, half_period }).collect();
        let environment = Environment { entry, calls };
        Some(WideCompiler { outliner: Outliner::new(kernel), rival: choice.rival, environment })
    }

    /// `tables` is a copy of the kernel's, whose address the code may hold.
    pub fn compile(&mut self, routine: RoutineId, members: Range<u32>, tables: &[u32]) -> Result<Option<WideCode>> {
        if_suitable(self.attempt(routine, members, tables))
    }

    fn attempt(&mut self, routine: RoutineId, members: Range<u32>, tables: &[u32]) -> Attempt<WideCode> {
        let outline = self.outliner.outline(routine, members.clone())?;
        let mut emitter = Emitter::new(&self.environment, tables, &outline.flags);
        let mut cycles = cost::WIDE_ENTRY;
        for segment in outline.places(tables).segments(members.clone(), widths_for(&outline))? {
            let body = Body::new(&outline, &segment, tables);
            cycles += cost_of(&body);
            emitter.add_body(&body);
        }
        if emitter.slot_count > MOST_SLOTS || !self.outliner.pays(cycles, routine, members.len(), self.rival)? {
            return Err(Refusal::Unsuitable);
        }
        Ok(WideCode { bytes: emitter.finish(members.end), may_stop_early: outline.faults.is_some() })
    }
}

fn widths_for(outline: &Outline) -> Widths {
    let has_calls = outline.used_values().any(|value| matches!(outline.graph[value], Node::Call(..)));
    let lanes = (LANES * if has_calls { VECTORS_PER_CALL } else { 1 }) as u32;
    Widths { wide: lanes, narrow: lanes }
}

fn cost_of(body: &Body) -> Cycles {
    let of_step = |step: &Step| match *step {
        Step::Call { function, ref slots } => {
            let is_elementary = matches!(function, Function::Operation(operation) if row_function(operation).is_some());
            let each = if is_elementary { cost::ELEMENTARY_FUNCTION } else { cost::OTHER_FUNCTION * LANES as Cycles };
            cost::CALL + each * slots.len() as Cycles
        }
        Step::Gather(_) | Step::Scatter(..) => cost::GATHER_PER_LANE * LANES as Cycles,
        Step::Binary(encoding::DIVIDE, ..) | Step::Unary(encoding::SQRT, _) => cost::OTHER_FUNCTION,
        _ => cost::WIDE_INSTRUCTION,
    };
    let round = body.steps.iter().position(|step| matches!(step, Step::BeginLoop)).unwrap_or(0);
    let [before, each] = [&body.steps[..round], &body.steps[round..]].map(|steps| steps.iter().map(of_step));
    let rounds = body.stride.map_or(1, |stride| body.members.len() as u32 / stride);
    before.sum::<Cycles>() + each.sum::<Cycles>() * Cycles::from(rounds)
}
