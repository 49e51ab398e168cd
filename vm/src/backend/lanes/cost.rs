//! Rough times, by which lanes are weighed against scalar code. They decide only speed, never a result.

use super::{
    code::{NARROW, WIDE, Widths},
    forms::Action,
    function::{Function, row_function},
    schedule::Draft,
};
use crate::{
    error::Result,
    kernel::{Instruction, Kernel, RoutineId},
    operation::Operation,
    support::{Id, filled},
};

pub(super) type Cycles = f64;

/// Going from one step to the next.
pub(super) const STEP: Cycles = 4.0;
pub(super) const WIDE_LOAD: Cycles = 3.0;
pub(super) const WIDE_STORE: Cycles = 6.0;
/// Entering the machine and leaving it.
pub(super) const ENTRY: Cycles = 25.0;
/// Taking a run from its lane to the scalar engine, and back.
pub(super) const VISIT: Cycles = 150.0;
pub(super) const VISIT_PER_CELL: Cycles = 3.0;
pub(super) const GATHER_PER_LANE: Cycles = 1.2;
const PATCH: Cycles = 15.0;
pub(super) const CALL: Cycles = 20.0;
/// For one value, or for one vector of them.
pub(super) const ELEMENTARY_FUNCTION: Cycles = 35.0;
pub(super) const OTHER_FUNCTION: Cycles = 5.0;
/// For compiled code: calling it, and one instruction on one vector.
#[cfg(feature = "jit")]
pub(super) const WIDE_ENTRY: Cycles = 8.0;
#[cfg(feature = "jit")]
pub(super) const WIDE_INSTRUCTION: Cycles = 0.4;

/// What would run the code otherwise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rival {
    Jit,
    Interpreter,
}

impl Rival {
    fn instruction(self) -> Cycles {
        if self == Rival::Jit { 0.7 } else { 2.5 }
    }
}

/// The time of one tile.
pub(super) fn of_tile(drafts: &[Draft], live_lanes: u32, widths: Widths) -> Cycles {
    let vectors = if widths.for_count(live_lanes) == widths.wide { WIDE } else { NARROW };
    let live_vectors = Cycles::from(live_lanes.div_ceil(widths.wide / WIDE as u32));
    let of_draft = |draft: &Draft| {
        let memory = Cycles::from(draft.rows) * WIDE_LOAD + draft.target.map_or(0.0, |_| WIDE_STORE);
        let special = match (draft.action, draft.function) {
            (Action::Gather, _) => GATHER_PER_LANE * Cycles::from(widths.for_count(live_lanes)),
            (Action::Scatter, _) => CALL + GATHER_PER_LANE * Cycles::from(live_lanes),
            (Action::Patch, _) => PATCH,
            (Action::Call, Function::Seconds) => CALL + OTHER_FUNCTION * live_vectors,
            (Action::Call, Function::Operation(operation)) if row_function(operation).is_some() => {
                CALL + ELEMENTARY_FUNCTION * live_vectors
            }
            (Action::Call, _) => CALL + OTHER_FUNCTION * Cycles::from(live_lanes),
            _ => 0.0,
        };
        STEP + memory * vectors as Cycles / WIDE as Cycles + special
    };
    drafts.iter().map(of_draft).sum()
}

/// The expected time of one member, in a routine whose jumps all go forward. A branch is as likely as not, unless it
/// looks for a fault.
pub(super) fn of_member(kernel: &Kernel, routine: RoutineId, rival: Rival) -> Result<Cycles> {
    let code = kernel.routines[routine].code;
    let is_fault = |address| matches!(kernel.code[address], Instruction::Fault { .. });
    let (mut chances, mut cycles) = (filled(0.0, code.len() as usize + 1)?, 0.0);
    chances[0] = 1.0;
    for (index, address) in code.iter().enumerate() {
        let (chance, mut instruction) = (chances[index], kernel.code[address]);
        let (extra, odds_of_jump) = match instruction {
            Instruction::Compute { operation, .. } if row_function(operation).is_some() => (ELEMENTARY_FUNCTION, 0.0),
            Instruction::Seconds { .. } => (OTHER_FUNCTION, 0.0),
            Instruction::Compute { operation, .. } if is_slow(operation) => (OTHER_FUNCTION, 0.0),
            Instruction::Call { routine, count, .. } => {
                (of_member(kernel, routine, rival)? * kernel.constant(count).unwrap_or(1) as Cycles, 0.0)
            }
            Instruction::Branch { to, .. } if is_fault(to) => (0.0, 0.0),
            Instruction::Branch { .. } if is_fault(address.plus(1)) => (0.0, 1.0),
            Instruction::Branch { operation: Operation::Unordered, when, .. } => (0.0, Cycles::from(!when)),
            Instruction::Branch { .. } => (0.0, 0.5),
            _ => (0.0, Cycles::from(!instruction.falls_through())),
        };
        cycles += chance * (rival.instruction() + extra);
        chances[index + 1] += chance * (1.0 - odds_of_jump);
        if let Some(&mut to) = instruction.destination() {
            chances[code.offset_of(to) as usize] += chance * odds_of_jump;
        }
    }
    Ok(cycles)
}

fn is_slow(operation: Operation) -> bool {
    use Operation::*;
    matches!(operation, Divide | Sqrt | Modulo | Sign | Floor | Ceil | Round | IntDivide | IntModulo)
}
