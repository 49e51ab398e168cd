//! The `--log` file: one row per step.

use hybridvm::{Instance, Program, Value};

use super::csv::CsvWriter;
use crate::{failure::Result, files::Output};

pub struct Log {
    writer: CsvWriter,
}

impl Log {
    pub fn new(output: Output) -> Result<Log> {
        let mut writer = CsvWriter::new(output);
        for label in ["time", "agent", "transition", "from", "to"] {
            writer.name(label);
        }
        writer.end_row()?;
        Ok(Log { writer })
    }

    /// Writes the steps of the last instant.
    pub fn write_steps(&mut self, instance: &Instance<&Program>) -> Result<()> {
        for step in instance.steps() {
            self.writer.value(Value::Real(instance.time()));
            self.writer.name(step.agent());
            self.writer.name(step.transition());
            self.writer.name(step.from());
            self.writer.name(step.to());
            self.writer.end_row()?;
        }
        Ok(())
    }

    pub fn output(&self) -> &Output {
        self.writer.output()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush()
    }
}
