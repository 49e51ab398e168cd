//! What a table does to a run: a list of changes in the order of their ticks.
//!
//! A long list moves to a temporary file. So memory stays bounded, a pipe can be checked in full before the run,
//! and the run sees what was checked even if the table is edited meanwhile.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use hybridvm::Value;
use tempfile::SpooledTempFile;

use crate::message::{self, Message};

const MOST_BYTES_IN_MEMORY: usize = 1 << 20;

/// The tags of the three types in a stored change.
const REAL: u8 = 0;
const INT: u8 = 1;
const BOOL: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub tick: u64,
    /// An index among the schema's inputs.
    pub input: usize,
    /// For a channel, `true`.
    pub value: Value,
}

pub struct Recorder {
    store: BufWriter<SpooledTempFile>,
    held: Vec<Option<(u8, u64)>>,
}

impl Recorder {
    pub fn new(inputs: usize) -> Recorder {
        Recorder { store: BufWriter::new(SpooledTempFile::new(MOST_BYTES_IN_MEMORY)), held: vec![None; inputs] }
    }

    /// Records a value unless the input has it already, so that the run need not stop for it.
    pub fn hold(&mut self, change: Change) -> Result<(), Message> {
        let stored = stored(change.value);
        if self.held[change.input].replace(stored) == Some(stored) { Ok(()) } else { self.push(change) }
    }

    pub fn has_value(&self, input: usize) -> bool {
        self.held[input].is_some()
    }

    pub fn push(&mut self, change: Change) -> Result<(), Message> {
        let (tag, bits) = stored(change.value);
        let fields: [&[u8]; 4] = [&change.tick.to_ne_bytes(), &change.input.to_ne_bytes(), &[tag], &bits.to_ne_bytes()];
        fields.iter().try_for_each(|field| self.store.write_all(field)).map_err(store_failed)
    }

    pub fn finish(self) -> Result<Schedule, Message> {
        let mut store = self.store.into_inner().map_err(|error| store_failed(error.into_error()))?;
        store.rewind().map_err(store_failed)?;
        let mut schedule = Schedule { store: BufReader::new(store), next: None };
        schedule.next = schedule.read().map_err(store_failed)?;
        Ok(schedule)
    }
}

pub struct Schedule {
    store: BufReader<SpooledTempFile>,
    next: Option<Change>,
}

impl Schedule {
    pub fn next_tick(&self) -> Option<u64> {
        self.next.map(|change| change.tick)
    }

    /// Takes the next change if it is due by this tick.
    pub fn take_due(&mut self, tick: u64) -> Result<Option<Change>, Message> {
        let due = self.next.filter(|change| change.tick <= tick);
        if due.is_some() {
            self.next = self.read().map_err(store_failed)?;
        }
        Ok(due)
    }

    fn read(&mut self) -> io::Result<Option<Change>> {
        if self.store.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (tick, input) = (u64::from_ne_bytes(self.field()?), usize::from_ne_bytes(self.field()?));
        let value = match (self.field()?, u64::from_ne_bytes(self.field()?)) {
            ([REAL], bits) => Value::Real(f64::from_bits(bits)),
            ([INT], bits) => Value::Int(bits as i32),
            (_, bits) => Value::Bool(bits != 0),
        };
        Ok(Some(Change { tick, input, value }))
    }

    fn field<const BYTES: usize>(&mut self) -> io::Result<[u8; BYTES]> {
        let mut bytes = [0; BYTES];
        self.store.read_exact(&mut bytes).map(|()| bytes)
    }
}

/// Unlike values, bits tell 0 from -0.
fn stored(value: Value) -> (u8, u64) {
    match value {
        Value::Real(real) => (REAL, real.to_bits()),
        Value::Int(int) => (INT, int as u64),
        Value::Bool(boolean) => (BOOL, boolean.into()),
    }
}

fn store_failed(error: io::Error) -> Message {
    Message::error(format!("cannot keep the table in a temporary file: {}", message::reason(&error)))
        .help("set TMPDIR to a folder with free space")
}
