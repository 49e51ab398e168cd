//! Computes nothing twice, and nothing that is not used. It changes no result.

use alloc::vec::Vec;

use super::{tidy::Uses, *};
use crate::support::filled;

/// A longer routine is left as it is, since the tables would take several times its own memory.
const SIMPLIFIED_LINES: usize = 50_000;

/// What has been computed on every way to the present line. Lines count from 1, so that 0 is "never".
#[derive(Default)]
struct Known {
    /// Instructions without their targets.
    computations: Interner<Instruction<Operand>>,
    /// For each computation, the temporary that holds its result and the line that made it.
    results: Vec<Option<(Operand, u32)>>,
    /// The computations that have a result, with their lines, in order.
    recent: Vec<(u32, u32)>,
    cells: Interner<u32>,
    cell_writes: Vec<u32>,
    temporary_writes: Vec<u32>,
    /// The last line that wrote any cell, and the last that may have written every cell.
    any_write: u32,
    unknown_write: u32,
}

impl Known {
    fn last_write(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Constant(_) => 0,
            Operand::Temporary(temporary) => self.temporary_writes[temporary as usize],
            Operand::Cell(cell) => self
                .cells
                .find(&cell.number())
                .map_or(0, |cell| self.cell_writes[cell as usize])
                .max(self.unknown_write),
        }
    }

    fn note_write(&mut self, operand: Operand, line: u32) -> Result<()> {
        match operand {
            Operand::Constant(_) => {}
            Operand::Temporary(temporary) => self.temporary_writes[temporary as usize] = line,
            Operand::Cell(cell) => {
                let index = self.cells.intern(cell.number())? as usize;
                self.cell_writes.try_extend((index == self.cell_writes.len()).then_some(0))?;
                (self.cell_writes[index], self.any_write) = (line, line);
            }
        }
        Ok(())
    }

    /// A jump from that line passes over all that came after it.
    fn forget_since(&mut self, line: u32) {
        while let Some((computation, _)) = self.recent.pop_if(|&mut (_, made)| made >= line) {
            self.results[computation as usize] = None;
        }
    }

    /// The temporary that already holds what an instruction gives. If none does, `target` will.
    fn find_or_add(&mut self, instruction: Instruction<Operand>, target: Operand, line: u32) -> Result<Operand> {
        let reads_memory = matches!(instruction, Instruction::Load { .. } | Instruction::LoadAt { .. });
        let mut changed = if reads_memory { self.any_write } else { 0 };
        let mut computation = instruction;
        computation.replace_operands(&mut |operand, usage| {
            changed = changed.max(self.last_write(operand));
            Ok(if let Usage::Write(_) = usage { Operand::Constant(0) } else { operand })
        })?;
        let index = self.computations.intern(computation)?;
        self.results.try_extend((index as usize == self.results.len()).then_some(None))?;
        if let Some((holder, _)) = self.results[index as usize].filter(|&(_, made)| made > changed) {
            return Ok(holder);
        }
        self.results[index as usize] = Some((target, line));
        self.recent.try_push((index, line)).map(|_| target)
    }
}

impl Code {
    pub(super) fn simplify(&mut self) -> Result<()> {
        if self.lines.len() > SIMPLIFIED_LINES {
            return Ok(());
        }
        self.reuse_results()?;
        self.remove_unused_results()
    }

    /// Makes those who read a repeated result read the first one.
    fn reuse_results(&mut self) -> Result<()> {
        let (uses, first_jumps) = (self.uses()?, self.first_jumps()?);
        let mut known = Known { temporary_writes: filled(0, uses.len())?, ..Known::default() };
        let mut stand_ins = filled(None, uses.len())?;
        for (number, line) in (1..).zip(&mut self.lines) {
            let instruction = match line {
                Line::Do(instruction) => instruction,
                Line::Label(label) => {
                    known.forget_since(first_jumps[label.index()]);
                    continue;
                }
                Line::BeginRepeats(_) | Line::EndRepeats => continue,
            };
            instruction.replace_operands(&mut |operand, _| match operand {
                Operand::Temporary(temporary) => Ok(stand_ins[temporary as usize].unwrap_or(operand)),
                _ => Ok(operand),
            })?;
            match instruction.target() {
                Some(target @ Operand::Temporary(temporary)) if uses[temporary as usize].writes == 1 => {
                    stand_ins[temporary as usize] = Some(known.find_or_add(*instruction, target, number)?);
                }
                Some(target) => known.note_write(target, number)?,
                None if instruction.may_write_any_cell() => (known.any_write, known.unknown_write) = (number, number),
                None => {}
            }
        }
        Ok(())
    }

    /// For each label the first line that jumps to it, or 0 if a later line does.
    fn first_jumps(&self) -> Result<Vec<u32>> {
        let (mut first, mut is_bound) = (filled(u32::MAX, self.labels as usize)?, filled(false, self.labels as usize)?);
        for (number, mut line) in (1..).zip(self.lines.iter().copied()) {
            match &mut line {
                Line::Label(label) => is_bound[label.index()] = true,
                Line::Do(instruction) => instruction.destination().into_iter().for_each(|to| {
                    first[to.index()] = if is_bound[to.index()] { 0 } else { first[to.index()].min(number) };
                }),
                Line::BeginRepeats(_) | Line::EndRepeats => {}
            }
        }
        Ok(first)
    }

    fn remove_unused_results(&mut self) -> Result<()> {
        let (mut uses, mut kept) = (self.uses()?, self.lines.len());
        for index in (0..self.lines.len()).rev() {
            if let Line::Do(instruction) = self.lines[index]
                && let Some(Operand::Temporary(target)) = instruction.target()
                && uses[target as usize].reads == 0
            {
                Uses::count(&mut uses, instruction, -1)?;
            } else {
                kept -= 1;
                self.lines[kept] = self.lines[index];
            }
        }
        self.lines.drain(..kept);
        Ok(())
    }
}
