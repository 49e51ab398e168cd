//! A bound on the instructions that a routine runs for one member.
//!
//! It counts every instruction as often as the loops around it may repeat, whichever way the branches go.

use alloc::vec::Vec;

use super::*;
use crate::support::filled;

impl Builder {
    /// Begins code that may run up to `times` times, because something in it jumps back.
    pub fn begin_repeats(&mut self, times: u32) {
        self.push(Line::BeginRepeats(times));
    }

    pub fn end_repeats(&mut self) {
        self.push(Line::EndRepeats);
    }

    pub(super) fn work_of(&self, code: &Code, members: u32) -> Result<u64> {
        // The column of each temporary that is looked up.
        let mut columns = filled(None, code.temporaries as usize)?;
        let (mut work, mut repeats, mut outer_repeats) = (0u64, 1u64, Vec::new());
        for &line in &code.lines {
            let cost = match line {
                Line::Label(_) => 0,
                Line::BeginRepeats(times) => {
                    outer_repeats.try_push(repeats)?;
                    repeats = repeats.saturating_mul(times.into());
                    0
                }
                Line::EndRepeats => {
                    repeats = outer_repeats.pop().unwrap_or(1);
                    0
                }
                Line::Do(Instruction::Lookup { target: Operand::Temporary(target), column }) => {
                    columns[target as usize] = Some(column);
                    1
                }
                Line::Do(Instruction::Call { routine, count, .. }) => {
                    let largest =
                        |column: Column| (0..members).map(|member| column.at(member, &self.kernel.tables)).max();
                    let count = match count {
                        Operand::Constant(count) => count,
                        Operand::Temporary(count) => {
                            columns[count as usize].and_then(largest).map_or(u64::MAX, u64::from)
                        }
                        Operand::Cell(_) => u64::MAX,
                    };
                    count.saturating_mul(self.kernel.routines[routine].work).saturating_add(1)
                }
                Line::Do(_) => 1,
            };
            work = work.saturating_add(cost.saturating_mul(repeats));
        }
        Ok(work)
    }
}
