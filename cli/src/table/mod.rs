//! Input tables, as people and spreadsheets save them.
//!
//! Bytes become `lines`, one of which is the `header`. Its `labels` give the `columns` their uses. The `rows` below
//! are split into `cells`, whose `numbers` and `time` go into a `schedule` that the run plays back.

mod cells;
mod columns;
mod comments;
mod header;
mod labels;
mod lines;
mod numbers;
mod rows;
mod schedule;
#[cfg(test)]
mod tests;
mod time;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use hybridvm::Type;
pub use schedule::Schedule;
pub use time::Ticks;

use crate::{files::STANDARD_STREAM, message::Message};

/// Something that a column may drive.
pub struct Input {
    pub name: String,
    /// `None` for a channel.
    pub value_type: Option<Type>,
    /// Whether `--set` has fixed its value.
    pub is_constant: bool,
}

impl Input {
    pub fn needs_column(&self) -> bool {
        self.value_type.is_some() && !self.is_constant
    }
}

/// What a table is read against.
pub struct Schema<'a> {
    pub inputs: &'a [Input],
    /// Whether the model has a variable of exactly this name.
    pub is_variable: &'a dyn Fn(&str) -> bool,
    pub ticks: Ticks,
}

/// Reads and checks the whole table, and prints its warnings.
pub fn read_file(path: &Path, schema: &Schema<'_>) -> Result<Schedule, Message> {
    let warn = &mut |warning: Message| warning.print();
    if path == Path::new(STANDARD_STREAM) {
        return read("<stdin>", io::stdin().lock(), schema, warn);
    }
    let name = path.to_string_lossy();
    read(&name, File::open(path).map_err(|error| lines::unreadable(&name, &error))?, schema, warn)
}

/// Reads and checks a whole table from any source.
pub fn read(
    name: &str,
    source: impl Read,
    schema: &Schema<'_>,
    warn: &mut dyn FnMut(Message),
) -> Result<Schedule, Message> {
    let mut lines = lines::Lines::new(name, source)?;
    let labels = labels::Labels::new(schema);
    let header = header::find(&mut lines, &labels)?;
    let columns = columns::bind(&header, &lines, &labels, warn)?;
    let mut recorder = schedule::Recorder::new(schema.inputs.len());
    rows::RowReader::new(lines, &header, &columns, schema.inputs, schema.ticks).read(&mut recorder, warn)?;
    recorder.finish()
}
