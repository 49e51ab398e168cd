//! Tables of inputs and of cases, as people and spreadsheets save them.
//!
//! Bytes become `lines`, one of which is the `header`. Its `labels` give the `columns` their uses. The `rows` below
//! are split into `cells`, whose `numbers` and `time` go into a `schedule` that the run plays back. A table
//! of `cases` is read in the same way, but has no time.

mod cases;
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

pub use cases::CaseTable;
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
    /// `None` for a table of cases, whose columns may be any of the inputs and whose cells must all be filled.
    pub ticks: Option<Ticks>,
}

/// A table that has been read and checked.
pub struct Table {
    pub schedule: Schedule,
    columns: columns::Columns,
    rows: u64,
}

impl Table {
    pub fn into_cases(self) -> CaseTable {
        CaseTable::new(self.schedule, self.columns.inputs.iter().map(|&(_, input)| input).collect(), self.rows)
    }
}

/// Reads and checks a whole table of inputs, and prints its warnings.
pub fn read_file(path: &Path, schema: &Schema<'_>) -> Result<Schedule, Message> {
    read_path(path, schema).map(|table| table.schedule)
}

/// The same for a table of cases.
pub fn read_cases(path: &Path, schema: &Schema<'_>) -> Result<CaseTable, Message> {
    read_path(path, schema).map(Table::into_cases)
}

fn read_path(path: &Path, schema: &Schema<'_>) -> Result<Table, Message> {
    let warn = &mut |warning: Message| warning.print();
    if path == Path::new(STANDARD_STREAM) {
        return read("<stdin>", io::stdin().lock(), schema, warn);
    }
    let name = path.to_string_lossy();
    read(&name, File::open(path).map_err(|error| lines::unreadable(&name, &error))?, schema, warn)
}

pub fn read(
    name: &str,
    source: impl Read,
    schema: &Schema<'_>,
    warn: &mut dyn FnMut(Message),
) -> Result<Table, Message> {
    let mut lines = lines::Lines::new(name, source)?;
    let labels = labels::Labels::new(schema);
    let header = header::find(&mut lines, &labels)?;
    let columns = columns::bind(&header, &lines, &labels, warn)?;
    let mut recorder = schedule::Recorder::new(schema.inputs.len());
    let rows = rows::RowReader::new(lines, &header, &columns, schema).read(&mut recorder, warn)?;
    Ok(Table { schedule: recorder.finish()?, columns, rows })
}
