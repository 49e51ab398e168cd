//! Turns a piece of code into a routine: labels become addresses, and constants and temporaries get cells.

use super::*;
use crate::support::filled;

impl Builder {
    pub(super) fn assemble(&mut self, mut code: Code, members: u32) -> Result<RoutineId> {
        code.lines.try_push(Line::Do(Instruction::Return))?;
        code.simplify()?;
        code.tidy()?;
        let (start, work) = (self.kernel.code.next_id(), self.work_of(&code, members)?);
        let (uses, mut cells) = (code.uses()?, filled(None, code.temporaries as usize)?);
        let mut addresses = filled(start, code.labels as usize)?;
        for line in code.lines {
            match line {
                Line::Label(label) => addresses[label.index()] = self.kernel.code.next_id(),
                Line::BeginRepeats(_) | Line::EndRepeats => {}
                Line::Do(instruction) => {
                    let instruction = instruction.map(&mut |operand, _| match operand {
                        Operand::Cell(cell) => Ok(cell),
                        Operand::Constant(bits) => self.constant_cell(bits),
                        Operand::Temporary(temporary) => {
                            self.temporary_cell(&mut cells[temporary as usize], uses[temporary as usize].writes)
                        }
                    })?;
                    self.kernel.code.add(instruction)?;
                }
            }
        }
        let code = self.kernel.code.since(start);
        let destinations = self.kernel.code.slice_mut(code).iter_mut().filter_map(Instruction::destination);
        destinations.for_each(|to| *to = addresses[to.index()]);
        self.kernel.routines.add(Routine { code, work })
    }

    fn constant_cell(&mut self, bits: u64) -> Result<Cell> {
        let index = self.constants.intern(bits)? as usize;
        if index == self.constant_cells.len() {
            self.constant_cells.try_push(self.kernel.add_cells(1, bits, Storage::Constant)?)?;
        }
        Ok(self.constant_cells[index])
    }

    fn temporary_cell(&mut self, cell: &mut Option<Cell>, writes: i32) -> Result<Cell> {
        let storage = if writes == 1 { Storage::Local } else { Storage::Temporary };
        match *cell {
            Some(cell) => Ok(cell),
            None => self.kernel.add_cells(1, 0, storage).map(|new| *cell.insert(new)),
        }
    }
}
