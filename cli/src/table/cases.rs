//! A table of cases that has been checked. Its values wait in a schedule whose ticks are the numbers of the rows.

use hybridvm::Value;

use super::Schedule;
use crate::message::Message;

pub struct CaseTable {
    schedule: Schedule,
    inputs: Vec<usize>,
    rows: u64,
    next_row: u64,
}

impl CaseTable {
    pub(super) fn new(schedule: Schedule, inputs: Vec<usize>, rows: u64) -> CaseTable {
        CaseTable { schedule, inputs, rows, next_row: 0 }
    }

    /// For each column in use, its index among the schema's inputs.
    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Replaces the values with those of the next row.
    pub fn read_row(&mut self, values: &mut Vec<Value>) -> Result<(), Message> {
        values.clear();
        while let Some(change) = self.schedule.take_due(self.next_row)? {
            values.push(change.value);
        }
        self.next_row += 1;
        Ok(())
    }
}
