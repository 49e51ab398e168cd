//! Folds the loads and stores of strided columns into the instructions that use them.

use alloc::vec::Vec;

use crate::{
    error::Result,
    kernel::{Cell, Column, Instruction, Kernel, Storage, Usage},
    support::{Id, TryGrow, filled},
};

/// The cell `base + member * stride`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub base: u32,
    pub stride: i32,
}

impl From<Cell> for Place {
    fn from(cell: Cell) -> Place {
        Place { base: cell.number(), stride: 0 }
    }
}

/// A kernel's instruction whose operands may differ from member to member.
pub(super) type Folded = Instruction<Place>;

/// Knows which cells only carry a value from one instruction to another.
pub(super) struct Folder<'a> {
    kernel: &'a Kernel,
    /// How many operands read each cell, up to the most that a byte holds.
    reads: Vec<u8>,
}

impl<'a> Folder<'a> {
    pub fn new(kernel: &'a Kernel) -> Result<Folder<'a>> {
        let mut reads = filled(0u8, kernel.cells.len())?;
        for instruction in kernel.code.iter() {
            instruction.map(&mut |cell, usage| {
                if let (Usage::Read(_), Some(reads)) = (usage, reads.get_mut(cell.index())) {
                    *reads = reads.saturating_add(1);
                }
                Ok(Place::from(cell))
            })?;
        }
        Ok(Folder { kernel, reads })
    }

    fn is_local(&self, place: Place) -> bool {
        place.stride == 0 && self.kernel.storage.get(place.base as usize) == Some(&Storage::Local)
    }

    /// Whether nothing looks at a place but so many operands.
    pub fn is_read_only_by(&self, place: Place, operands: u8) -> bool {
        self.is_local(place) && self.reads[place.base as usize] == operands
    }

    /// Appends an instruction to a block that is entered only at its start.
    pub fn append(&self, block: &mut Vec<Folded>, instruction: Instruction) -> Result<()> {
        use Instruction::*;
        let mut instruction = match instruction.map(&mut |cell, _| Ok(Place::from(cell)))? {
            Load { class, target, column: Column::Strided { base, stride } } => {
                Move { class, target, source: Place { base, stride } }
            }
            Store { class, column: Column::Strided { base, stride }, source } => {
                Move { class, target: Place { base, stride }, source }
            }
            other => other,
        };
        self.absorb_copies(block, &mut instruction);
        if let Move { target: copy, source, .. } = instruction
            && let Some(target) = block.last_mut().and_then(target_of)
            && *target == source
            && self.is_read_only_by(source, 1)
        {
            *target = copy;
            return Ok(());
        }
        block.try_push(instruction).map(drop)
    }

    /// Makes an instruction read the originals of the copies that were made for it alone.
    fn absorb_copies(&self, block: &mut Vec<Folded>, reader: &mut Folded) {
        /// A copy from further back stays, so that the work is linear.
        const NEARBY: usize = 8;
        let (left, right) = match reader {
            Instruction::Compute { left, right, .. }
            | Instruction::Branch { left, right, .. }
            | Instruction::Call { first: left, count: right, .. } => (left, Some(right)),
            Instruction::Move { source, .. } | Instruction::Store { source, .. } => (source, None),
            Instruction::Seconds { half_periods, .. } => (half_periods, None),
            _ => return,
        };
        let mut operands = [Some(left), right];
        for index in (block.len().saturating_sub(NEARBY)..block.len()).rev() {
            // Only a write to something other than a local cell could have changed an original.
            let Some(&mut copy) = target_of(&mut block[index]).filter(|target| self.is_local(**target)) else { return };
            let is_copy = |operand: &Option<&mut Place>| operand.as_deref() == Some(&copy);
            let readers = u8::from(is_copy(&operands[0])) + u8::from(is_copy(&operands[1]));
            if let Instruction::Move { source, .. } = block[index]
                && self.is_read_only_by(copy, readers)
                && !self.is_local(source)
            {
                for operand in operands.iter_mut().flatten().filter(|operand| ***operand == copy) {
                    **operand = source;
                }
                block.remove(index);
            }
        }
    }
}

/// The one place that an instruction writes, if that is all that it does.
fn target_of(instruction: &mut Folded) -> Option<&mut Place> {
    use Instruction::*;
    match instruction {
        Compute { target, .. }
        | Move { target, .. }
        | Seconds { target, .. }
        | Lookup { target, .. }
        | Load { target, .. }
        | LoadAt { target, .. } => Some(target),
        _ => None,
    }
}
